//! A network's edges, filed by component and event.

use rustc_hash::FxHashMap;

use super::meaning::{Edges, Meaning, Steps};
use crate::base::budget::Limited;
use crate::model::automata::EventId;
use crate::model::{Network, Transition};

pub struct EdgeTable<'a> {
    network: &'a Network,
    /// A component has an entry for each event of its alphabet, even if it has no edge on it.
    edges: FxHashMap<(usize, EventId), Vec<Transition>>,
}

impl<'a> EdgeTable<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut edges = FxHashMap::<_, Vec<Transition>>::default();
        for (index, component) in network.components().iter().enumerate() {
            let automaton = component.to_extended();
            for event in automaton.alphabet.iter() {
                edges.insert((index, event), Vec::new());
            }
            for edge in &automaton.edges {
                let own = edges.entry((index, edge.event)).or_default();
                own.push(edge.clone());
            }
        }
        Self { network, edges }
    }

    /// Frees the memory, once no more steps will be asked for.
    pub fn clear(&mut self) {
        self.edges = FxHashMap::default();
    }

    /// Returns the components that take part and have the event in their alphabet. Those that may
    /// set the same variable are in one team.
    pub fn teams(&self, event: EventId, takes_part: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let (mut teams, mut team_of) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
        for &user in self.network.users(event) {
            let Some(edges) = self.edges.get(&(user, event)).filter(|_| takes_part(user)) else {
                continue;
            };
            let mut team = vec![user];
            for (variable, _) in edges.iter().flat_map(Transition::updates) {
                let earlier = team_of
                    .insert(variable, user)
                    .filter(|other| !team.contains(other));
                if let Some(rivals) =
                    earlier.and_then(|other| teams.iter_mut().find(|it| it.contains(&other)))
                {
                    team.append(rivals);
                }
            }
            teams.push(team);
        }
        teams.retain(|team| !team.is_empty());
        teams
    }

    /// Returns the steps that the edges of one team allow on the event.
    pub fn steps(&self, team: &[usize], event: EventId, meaning: &mut Meaning) -> Limited<Steps> {
        let edges = |&user: &usize| Edges {
            location: &self.network.components()[user].location,
            list: &self.edges[&(user, event)],
        };
        meaning.steps(&team.iter().map(edges).collect::<Vec<_>>())
    }
}
