//! Steps of a network that cost only as much as the event touches.
//!
//! [`Network::step`] copies the state, evaluates every invariant, and explains a refusal. A
//! controller that is run through a long log needs none of that. So each event gets the condition
//! under which it is enabled, and the list of the edges that change something.

use std::sync::Arc;

use super::Enabling;
use crate::base::budget::Budget;
use crate::engine::query::{Answer, Fault};
use crate::model::automata::{EventId, StateId};
use crate::model::{Compiled, Formula, Network, State};

pub struct Stepper {
    network: Arc<Network>,
    /// The events, by their rank in the alphabet.
    events: Vec<PreparedEvent>,
}

struct PreparedEvent {
    /// The condition under which a legal state enables the event. It is `None` if the event has too
    /// many combinations of outcomes for a formula.
    enabled: Option<(Formula, Compiled)>,
    /// The components whose edges on the event change something.
    movers: Vec<usize>,
    /// The slots that a step may change.
    written: Vec<usize>,
}

impl PreparedEvent {
    fn new(event: EventId, enabled: Option<Formula>, network: &Network) -> Self {
        let (mut movers, mut written) = (Vec::new(), Vec::new());
        for &user in network.users(event) {
            let (component, before) = (&network.components()[user], written.len());
            let mut moves = component.graph().is_some();
            let edges = component.extended().into_iter().flat_map(|it| &it.edges);
            for edge in edges.filter(|it| it.event == event) {
                moves |= edge.from != edge.to;
                written.extend(edge.updates().map(|(variable, _)| network.slot(variable)));
            }
            written.extend(moves.then_some(user));
            movers.extend((written.len() > before).then_some(user));
        }
        let compiled = |formula: Formula| (formula.clone(), Compiled::new(&formula, network));
        Self {
            enabled: enabled.map(compiled),
            movers,
            written,
        }
    }
}

impl Stepper {
    pub fn new(network: Arc<Network>, budget: &Budget) -> Answer<Self> {
        let (mut enabling, mut events) = (Enabling::new(&network, budget), Vec::new());
        for event in network.alphabet().iter() {
            budget.poll()?;
            let enabled = match enabling.terms(event) {
                Ok(terms) => Some(Formula::all(terms)),
                Err(Fault::Unsolved(_)) => None,
                Err(fault) => return Err(fault),
            };
            events.push(PreparedEvent::new(event, enabled, &network));
        }
        Ok(Self { network, events })
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    fn prepared(&self, event: EventId) -> &PreparedEvent {
        &self.events[self.network.alphabet().rank(event)]
    }

    /// Returns the condition under which a legal state enables the event, if there is a formula for
    /// that.
    pub fn enabling(&self, event: EventId) -> Option<&Formula> {
        self.prepared(event).enabled.as_ref().map(|it| &it.0)
    }

    /// Returns the slots that a step on the event may change.
    pub fn written(&self, event: EventId) -> &[usize] {
        &self.prepared(event).written
    }

    /// Tells whether a legal state enables the event.
    pub fn allows(&self, state: &[i64], event: EventId) -> bool {
        match &self.prepared(event).enabled {
            Some((_, enabled)) => enabled.holds(state, &self.network),
            None => self.network.step(state, event).is_ok(),
        }
    }

    /// Takes the step of [`Network::step`] in place. The state must allow the event.
    pub fn take(&self, state: &mut State, event: EventId) {
        match self.writes(state, event) {
            Some(writes) => {
                for (slot, value) in writes {
                    state[slot] = value;
                }
            }
            None => *state = (self.network.step(state, event)).expect("the event is allowed"),
        }
    }

    /// Returns the new values, or `None` if some component has a choice of edges.
    fn writes(&self, state: &[i64], event: EventId) -> Option<Vec<(usize, i64)>> {
        let (network, mut writes) = (&*self.network, Vec::new());
        let value_of = |variable: &_| state[network.slot(variable)];
        for &mover in &self.prepared(event).movers {
            let (component, from) = (&network.components()[mover], state[mover] as StateId);
            if let Some(graph) = component.graph() {
                writes.push((mover, i64::from(graph.step(from, event)?)));
                continue;
            }
            let edges = component.edges_on(from, event);
            let mut open = edges.iter().filter(|edge| {
                edges.len() == 1 || edge.action.iter().all(|it| it.guard.holds(&value_of))
            });
            let edge = open.next().filter(|_| open.next().is_none())?;
            writes.push((mover, i64::from(edge.to)));
            for (variable, value) in edge.updates() {
                let value = value.value_in(&variable.domain, &value_of)?;
                writes.push((network.slot(variable), value));
            }
        }
        Some(writes)
    }
}

#[test]
fn a_prepared_step_is_the_step_of_the_network() {
    use crate::engine::query::Follower;
    use crate::testing::{Mix, World, seeds};

    for seed in seeds(3000) {
        let mut world = World::new(seed, 6);
        let mix = [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4];
        let network = Arc::new(world.task(3, mix).network().unwrap());
        let stepper = Stepper::new(network.clone(), &world.budget).unwrap();
        let starts = Follower::new(&network, world.cx()).starts(1).unwrap();
        let Some(mut state) = starts.into_iter().find(|it| network.is_legal(it)) else {
            continue;
        };
        for _ in 0..40 {
            let event = *world.pick(network.alphabet().as_slice());
            let expected = network.step(&state, event).ok();
            assert_eq!(
                stepper.allows(&state, event),
                expected.is_some(),
                "seed {seed}"
            );
            let Some(expected) = expected else { continue };
            let mut changed = (0..state.len()).filter(|&it| state[it] != expected[it]);
            assert!(
                changed.all(|it| stepper.written(event).contains(&it)),
                "seed {seed}"
            );
            stepper.take(&mut state, event);
            assert_eq!(state, expected, "seed {seed}");
        }
    }
}
