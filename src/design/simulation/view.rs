//! What can be seen of the current state of a [`Simulation`].
//!
//! Each part of the view is computed when it is asked for, because some are costly in a large model
//! and a front end shows only a few of them at once.

use super::{ComponentView, Simulation};
use crate::base::budget::Limited;
use crate::design::blocks::possible_states;
use crate::design::caps;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Context, State};

/// The events of the alphabet that cannot occur in the current state.
pub struct DisabledEvents {
    /// The plants could do these events, and a spec or a supervisor disables them.
    pub prevented: EventSet,
    /// The plants cannot do these events.
    pub impossible: EventSet,
}

/// The state estimate: what an observer knows who sees the initial state and the observable events.
pub enum Estimate {
    /// The subject has no hidden events.
    FullyObserved,
    /// More than this many states are possible, so they were not listed.
    MoreThan(usize),
    /// The observer knows the state of each component, although some events are hidden.
    Certain,
    /// The observer cannot tell several states apart.
    Ambiguous {
        /// The possible states. Those that need the fewest hidden events come first.
        states: Vec<State>,
        /// The indices of the components in which a possible state differs from the true one.
        uncertain: Vec<usize>,
    },
}

impl Simulation {
    pub fn is_marked(&self) -> bool {
        self.network().is_marked(self.state())
    }

    /// Returns the current state of each component that has a named location or a variable.
    pub fn components(&self) -> Vec<ComponentView<'_>> {
        ComponentView::all_with_state(self.network(), self.state())
    }

    /// Returns the component with this index as it is in any state of the subject.
    pub fn component_in(&self, index: usize, state: &[i64]) -> ComponentView<'_> {
        ComponentView::new(self.network(), index, state)
    }

    /// Returns whether the component took part in the last event.
    pub fn took_last_step(&self, component: &ComponentView) -> bool {
        let last = self.word().last();
        last.is_some_and(|&event| self.network().users(event).contains(&component.index))
    }

    /// Returns whether the component is otherwise than at the start of the run.
    pub fn has_moved(&self, component: &ComponentView) -> bool {
        *component != self.component_in(component.index, self.trace().start())
    }

    /// Returns the events that can occur in the current state.
    pub fn enabled(&self) -> EventSet {
        self.network().enabled(self.state())
    }

    /// Returns the events that the current state disables, but another run of the same word allows.
    pub fn enabled_elsewhere(&self, cx: Context) -> Limited<EventSet> {
        let in_any_run = self.follower(cx).continuations(self.word())?;
        Ok(in_any_run.difference(&self.enabled()))
    }

    pub fn disabled(&self) -> DisabledEvents {
        let network = self.network();
        let possible = network.enabled_among(self.state(), network.plant_count());
        DisabledEvents {
            prevented: possible.difference(&self.enabled()),
            impossible: network.alphabet().difference(&possible),
        }
    }

    /// Returns the name of the component behind each obstacle to the event in the current state.
    pub fn objectors(&self, event: EventId) -> impl Iterator<Item = &str> {
        let network = self.network();
        let obstacles = network.step(self.state(), event).err().unwrap_or_default();
        obstacles
            .into_iter()
            .map(|obstacle| network.components()[obstacle.component].name())
    }

    /// Returns the states that look like the current one to an observer.
    pub fn estimate(&self, cx: Context) -> Limited<Estimate> {
        let network = self.network();
        let hidden = network.alphabet().intersection(cx.events.hidden());
        if hidden.is_empty() {
            return Ok(Estimate::FullyObserved);
        }
        let found = cx.budget.optional(caps::STEP_ESTIMATE, |budget| {
            possible_states(network, self.trace().start(), self.word(), &hidden, budget)
        })?;
        let Some(found) = found else {
            return Ok(Estimate::MoreThan(caps::STEP_ESTIMATE.most()));
        };
        let states: Vec<State> = found.into_iter().map(|(state, _)| state).collect();
        let mut uncertain = Vec::from_iter(0..network.components().len());
        uncertain.retain(|&index| {
            let now = self.component_in(index, self.state());
            states
                .iter()
                .any(|state| self.component_in(index, state) != now)
        });
        if uncertain.is_empty() {
            return Ok(Estimate::Certain);
        }
        Ok(Estimate::Ambiguous { states, uncertain })
    }
}
