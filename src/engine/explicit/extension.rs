//! Grows a set of visible events until the projection is an observer, LCC, or both.
//!
//! The fewest events are NP-hard to find, and neither property is monotone. So each witness adds
//! the event that it blames, and events are then dropped again for as long as one can be.

use super::{is_observer, lcc_witness, observer_witness};
use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Generator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Observer,
    Lcc,
}

#[derive(Clone, Copy)]
pub struct Goal {
    /// Whether the projection must be an observer for the marked language. If so, the generator
    /// must be trim.
    pub observer: bool,
    /// Whether the projection must be LCC for the generated language.
    pub lcc: bool,
}

impl Goal {
    pub const OBSERVER: Self = Self {
        observer: true,
        lcc: false,
    };
    pub const LCC: Self = Self {
        observer: false,
        lcc: true,
    };
    pub const BOTH: Self = Self {
        observer: true,
        lcc: true,
    };

    /// Returns a wanted property that the projection onto `events` lacks, if there is one.
    pub fn unmet(
        self,
        graph: &Generator,
        events: &EventSet,
        cx: Context,
    ) -> Limited<Option<Property>> {
        if self.observer && !is_observer(graph, events, cx.budget)? {
            return Ok(Some(Property::Observer));
        }
        Ok((self.lcc && lcc_witness(graph, events, cx)?.is_some()).then_some(Property::Lcc))
    }

    /// Returns a hidden event from a counterexample to the goal, or `None` if the goal is met.
    fn culprit(
        self,
        graph: &Generator,
        events: &EventSet,
        cx: Context,
    ) -> Limited<Option<EventId>> {
        if self.observer
            && let Some(witness) = observer_witness(graph, events, cx.budget)?
        {
            let last_hidden =
                |word: &[EventId]| word.iter().copied().rfind(|&event| !events.contains(event));
            return Ok(last_hidden(&witness.word).or(last_hidden(&witness.twin)));
        }
        let witness = if self.lcc {
            lcc_witness(graph, events, cx)?
        } else {
            None
        };
        Ok(witness.and_then(|witness| {
            witness
                .detour
                .into_iter()
                .rfind(|&event| cx.events.is_controllable(event))
        }))
    }
}

/// Returns events to add to `events` so that the projection meets `goal`. Each comes with the
/// property that fails without it.
pub fn extend_events(
    graph: &Generator,
    events: &EventSet,
    goal: Goal,
    cx: Context,
) -> Limited<Vec<(EventId, Property)>> {
    let mut visible = graph.alphabet().intersection(events);
    let mut added = Vec::new();
    while let Some(event) = goal.culprit(graph, &visible, cx)? {
        visible.insert(event);
        added.push(event);
    }
    loop {
        let mut needed = Vec::new();
        for &event in &added {
            visible.remove(event);
            if let Some(property) = goal.unmet(graph, &visible, cx)? {
                visible.insert(event);
                needed.push((event, property));
            }
        }
        if needed.len() == added.len() {
            return Ok(needed);
        }
        added.retain(|&event| visible.contains(event));
    }
}
