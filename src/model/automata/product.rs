//! The synchronous product of any number of generators, explored on the fly.
//!
//! Each event is led by the first factor that has it. A state's successors come from the
//! leaders' edges, so the cost follows the events that are enabled and not the alphabet.

use super::{
    Contested, EventId, EventSet, Events, Generator, Layout, Ranks, StateId, StateSpace,
    Successors, explore,
};
use crate::base::budget::{Budget, Limited};

/// The most uncontrollable events that are checked ahead after a step. Checking more would cost
/// more than it saves.
const MOST_THREATS: usize = 6;

struct Rule {
    leader: u32,
    /// The other factors that have the event, plants first.
    followers: Vec<u32>,
    /// The index of the first factor that must not refuse the event. For an uncontrollable event in
    /// a supervised product that is the first spec, and otherwise it is `u32::MAX`.
    first_powerless: u32,
    /// The ranks of some uncontrollable events that a spec may refuse once this event has occurred.
    threats: Vec<u32>,
}

pub struct Product<'a> {
    factors: Vec<&'a Generator>,
    /// The number of factors that are plants. They come first.
    plant_count: usize,
    layout: Layout,
    alphabet: EventSet,
    ranks: Ranks,
    rules: Vec<Rule>,
    leaders: Vec<usize>,
    /// The factors that have an unmarked state. Only they can make a tuple unmarked.
    marking: Vec<usize>,
    /// The uncontrollable events that no plant has, each with the spec that leads it. The plants
    /// always allow such an event.
    unmodelled: Vec<(EventId, usize)>,
    start: Option<Vec<StateId>>,
}

impl<'a> Product<'a> {
    pub fn new(factors: impl IntoIterator<Item = &'a Generator>) -> Self {
        let factors: Vec<&Generator> = factors.into_iter().collect();
        let alphabet = EventSet::union_of(factors.iter().map(|factor| factor.alphabet()));
        let ranks = alphabet.ranks();
        let unled = |_| Rule {
            leader: u32::MAX,
            followers: Vec::new(),
            first_powerless: u32::MAX,
            threats: Vec::new(),
        };
        let mut rules: Vec<Rule> = alphabet.iter().map(unled).collect();
        let mut leaders = Vec::new();
        for (index, factor) in factors.iter().enumerate() {
            for rank in factor
                .alphabet()
                .iter()
                .filter_map(|event| ranks.get(event))
            {
                if rules[rank].leader == u32::MAX {
                    rules[rank].leader = index as u32;
                    leaders.push(index);
                } else {
                    rules[rank].followers.push(index as u32);
                }
            }
        }
        leaders.dedup();
        Self {
            layout: Layout::new(factors.iter().map(|factor| factor.state_count())),
            marking: (0..factors.len())
                .filter(|&index| !factors[index].is_all_marked())
                .collect(),
            start: factors.iter().map(|factor| factor.initial()).collect(),
            unmodelled: Vec::new(),
            plant_count: factors.len(),
            factors,
            alphabet,
            ranks,
            rules,
            leaders,
        }
    }

    /// A product that notices where a spec refuses an uncontrollable event of the plants. The
    /// plants are taken to always allow an event that none of them has.
    pub fn supervised(plants: &[&'a Generator], specs: &[&'a Generator], events: &Events) -> Self {
        let mut product = Self::new(plants.iter().chain(specs).copied());
        product.plant_count = plants.len();
        for (rule, event) in product.rules.iter_mut().zip(product.alphabet.iter()) {
            if !events.is_controllable(event) {
                let leader = rule.leader as usize;
                product
                    .unmodelled
                    .extend((leader >= plants.len()).then_some((event, leader)));
                rule.first_powerless = plants.len() as u32;
            }
        }
        product.find_threats();
        product
    }

    fn find_threats(&mut self) {
        let users = |rule: &Rule| [rule.leader].into_iter().chain(rule.followers.clone());
        let mut threats_of: Vec<Vec<u32>> = vec![Vec::new(); self.factors.len()];
        for (rank, (rule, event)) in self.rules.iter().zip(self.alphabet.iter()).enumerate() {
            let may_refuse = |&spec: &u32| {
                let graph = self.factors[spec as usize];
                spec >= rule.first_powerless
                    && graph
                        .states()
                        .any(|state| graph.step(state, event).is_none())
            };
            if rule.leader < rule.first_powerless && rule.followers.iter().any(may_refuse) {
                for user in users(rule) {
                    threats_of[user as usize].push(rank as u32);
                }
            }
        }
        threats_of
            .iter_mut()
            .filter(|threats| threats.len() > MOST_THREATS)
            .for_each(Vec::clear);
        for rule in &mut self.rules {
            rule.threats = users(rule)
                .flat_map(|user| threats_of[user as usize].iter().copied())
                .collect();
            rule.threats.sort_unstable();
            rule.threats.dedup();
            rule.threats.truncate(MOST_THREATS);
        }
    }

    pub fn starting_at(self, start: Option<Vec<StateId>>) -> Self {
        Self { start, ..self }
    }

    /// Whether the plants can do the uncontrollable event of this rank, and a spec cannot.
    #[inline]
    fn is_refused_by_a_spec(&self, rank: usize, state: &[u64]) -> bool {
        let (rule, event) = (&self.rules[rank], self.alphabet.as_slice()[rank]);
        if self.step(state, rule.leader as usize, event).is_none() {
            return false;
        }
        for &follower in &rule.followers {
            if self.step(state, follower as usize, event).is_none() {
                return follower >= rule.first_powerless;
            }
        }
        false
    }

    #[inline(always)]
    fn step(&self, state: &[u64], factor: usize, event: EventId) -> Option<StateId> {
        self.factors[factor].step(self.local(state, factor), event)
    }

    pub fn factor_count(&self) -> usize {
        self.factors.len()
    }

    /// One factor's state within a tuple.
    #[inline]
    pub fn local(&self, state: &[u64], factor: usize) -> StateId {
        self.layout.get(state, factor)
    }
}

impl StateSpace for Product<'_> {
    fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    fn width(&self) -> usize {
        self.layout.width()
    }

    fn initial(&self) -> Option<Vec<u64>> {
        Some(self.layout.pack(self.start.clone()?))
    }

    #[inline]
    fn is_marked(&self, state: &[u64]) -> bool {
        self.marking
            .iter()
            .all(|&index| self.factors[index].is_marked(self.local(state, index)))
    }

    #[inline]
    fn enters_refusal(&self, event: EventId, state: &[u64]) -> bool {
        let Some(rank) = self.ranks.get(event) else {
            return false;
        };
        let threats = &self.rules[rank].threats;
        threats
            .iter()
            .any(|&threat| self.is_refused_by_a_spec(threat as usize, state))
    }

    #[inline]
    fn expand(&self, state: &[u64], successors: &mut Successors) -> Option<EventId> {
        for &(event, spec) in &self.unmodelled {
            if self.step(state, spec, event).is_none() {
                return Some(event);
            }
        }
        for &leader in &self.leaders {
            'edges: for edge in self.factors[leader].edges(self.local(state, leader)) {
                let Some(rank) = self.ranks.get(edge.event) else {
                    continue;
                };
                let rule = &self.rules[rank];
                if rule.leader as usize != leader {
                    continue;
                }
                let count = successors.len();
                let next = successors.push(edge.event, state);
                self.layout.set(next, leader, edge.target);
                for &follower in &rule.followers {
                    let index = follower as usize;
                    match self.step(state, index, edge.event) {
                        Some(target) => self.layout.set(next, index, target),
                        None => {
                            successors.truncate(count, state.len());
                            if follower >= rule.first_powerless {
                                return Some(edge.event);
                            }
                            continue 'edges;
                        }
                    }
                }
            }
        }
        None
    }
}

impl Contested for Product<'_> {
    fn contest(&self, state: &[u64], successors: &mut Successors, forbidden: &mut Vec<EventId>) {
        for (rule, event) in self.rules.iter().zip(self.alphabet.iter()) {
            let count = successors.len();
            let next = successors.push(event, state);
            for &user in [rule.leader].iter().chain(&rule.followers) {
                let user = user as usize;
                let Some(target) = self.step(state, user, event) else {
                    successors.truncate(count, state.len());
                    if user >= self.plant_count {
                        forbidden.push(event);
                    }
                    break;
                };
                self.layout.set(next, user, target);
            }
        }
    }
}

/// The reachable part of the synchronous product.
pub fn sync<'a>(
    factors: impl IntoIterator<Item = &'a Generator>,
    budget: &Budget,
) -> Limited<Generator> {
    Ok(explore(&Product::new(factors), budget)?.graph)
}
