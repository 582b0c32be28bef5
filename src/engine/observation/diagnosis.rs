//! Whether a fault comes to light, by the twin plant (Yoo and Lafortune, 2002).
//!
//! Two copies of the plant take the observable events together and the hidden ones alone. The
//! *suspect* may have a fault; the *sound* copy may not. A valve that does `open close` for ever,
//! with or without the hidden `stick` before, gives a cycle on which the suspect has had a fault
//! and still moves. So `stick` is not diagnosable.

use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{
    Edge, EventId, EventSet, Generator, Rows, StateId, TupleStore, Word, shortest_path,
    strong_components,
};

/// An infinite run: `word`, and then `cycle` repeated for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lasso {
    pub word: Word,
    pub cycle: Word,
}

/// A counterexample to diagnosability: a run with a fault and one without. Their words look alike,
/// and so do their cycles. Only the sound cycle may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Undiagnosable {
    pub faulty: Lasso,
    pub sound: Lasso,
}

/// Returns an automaton that is in state 0 until one of the `faults` occurs, and then in state 1.
pub fn fault_tracker(faults: &EventSet) -> Generator {
    let mut rows = Rows::default();
    for _ in 0..2 {
        for fault in faults.iter() {
            rows.edge(fault, 1);
        }
        rows.end_state(true);
    }
    rows.finish(faults.clone())
}

pub struct Twin<'a> {
    plant: &'a Generator,
    /// The twin plant, whose events are [`Twin::label`]s. A state is marked if the suspect has had
    /// a fault.
    graph: Generator,
    /// For each state of `graph`: the suspect's state, the sound copy's, and 1 after a fault.
    states: TupleStore,
    cx: Context<'a>,
}

impl<'a> Twin<'a> {
    /// Returns the twin plant's label for `event`. Each event has two labels, since either copy may
    /// take a hidden event alone.
    fn label(event: EventId, is_suspects: bool) -> EventId {
        EventId(2 * event.0 + u32::from(is_suspects))
    }

    fn is_suspects(label: EventId) -> bool {
        label.0 % 2 == 1
    }

    pub fn new(plant: &'a Generator, faults: &EventSet, cx: Context<'a>) -> Limited<Self> {
        let (mut states, mut rows) = (TupleStore::new(3), Rows::default());
        if let Some(initial) = plant.initial() {
            states.intern(&[initial.into(), initial.into(), 0]);
        }
        while rows.state_count() < states.len() {
            let state = states.get(rows.state_count() as StateId);
            let (suspect, sound) = (state[0] as StateId, state[1] as StateId);
            let is_faulty = state[2] == 1;
            let mut add = |label, suspect: StateId, sound: StateId, is_faulty: bool| {
                let next = [suspect.into(), sound.into(), is_faulty.into()];
                rows.edge(label, states.intern(&next));
            };
            for &Edge { event, target } in plant.edges(suspect) {
                let (label, is_fault) = (Self::label(event, true), faults.contains(event));
                if cx.events.is_hidden(event) {
                    add(label, target, sound, is_faulty || is_fault);
                } else if let Some(twin) = plant.step(sound, event).filter(|_| !is_fault) {
                    add(label, target, twin, is_faulty);
                }
            }
            for &Edge { event, target } in plant.edges(sound) {
                if cx.events.is_hidden(event) && !faults.contains(event) {
                    add(Self::label(event, false), suspect, target, is_faulty);
                }
            }
            rows.end_state(is_faulty);
            cx.budget.check(states.len(), rows.transition_count())?;
        }
        let labels = plant.alphabet().iter();
        let labels = labels.flat_map(|it| [Self::label(it, false), Self::label(it, true)]);
        let graph = rows.finish(labels.collect());
        Ok(Self {
            plant,
            graph,
            states,
            cx,
        })
    }

    fn path(
        &self,
        from: StateId,
        goal: impl Fn(StateId) -> bool,
    ) -> Limited<Option<(Word, StateId)>> {
        shortest_path(&self.graph, from, |_, _| true, goal, self.cx.budget)
    }

    /// Splits a run of the twin plant into the suspect's word and the sound copy's word.
    fn words(&self, labels: &[EventId]) -> (Word, Word) {
        let (mut suspect, mut sound) = (Word::new(), Word::new());
        for &label in labels {
            let event = EventId(label.0 / 2);
            if Self::is_suspects(label) {
                suspect.push(event);
            }
            if !Self::is_suspects(label) || !self.cx.events.is_hidden(event) {
                sound.push(event);
            }
        }
        (suspect, sound)
    }

    /// Returns a run that goes on for ever after a fault while it looks like one without, or `None`
    /// if there is none and the faults are diagnosable.
    pub fn undiagnosable(&self) -> Limited<Option<Undiagnosable>> {
        let Some(initial) = self.graph.initial() else {
            return Ok(None);
        };
        let components = strong_components(&self.graph, |_| true, self.cx.budget)?;
        let on_cycle = |state: StateId| {
            let stays =
                |edge: &&Edge| components[edge.target as usize] == components[state as usize];
            let mut edges = self.graph.edges(state).iter().filter(stays);
            edges.find(|edge| self.graph.is_marked(state) && Self::is_suspects(edge.event))
        };
        let Some((approach, state)) = self.path(initial, |it| on_cycle(it).is_some())? else {
            return Ok(None);
        };
        let first = on_cycle(state).expect("that was the goal");
        let back = self.path(first.target, |it| it == state)?;
        let cycle = [vec![first.event], back.expect("it is on a cycle").0].concat();
        let (words, cycles) = (self.words(&approach), self.words(&cycle));
        Ok(Some(Undiagnosable {
            faulty: Lasso {
                word: words.0,
                cycle: cycles.0,
            },
            sound: Lasso {
                word: words.1,
                cycle: cycles.1,
            },
        }))
    }

    /// Looks for a word with a fault after which the plant can do nothing, and a word without a
    /// fault that looks the same.
    pub fn silent_end(&self) -> Limited<Option<(Word, Word)>> {
        let Some(initial) = self.graph.initial() else {
            return Ok(None);
        };
        let is_end = |state: StateId| {
            let suspect = self.states.get(state)[0] as StateId;
            self.graph.is_marked(state) && self.plant.edges(suspect).is_empty()
        };
        let found = self.path(initial, is_end)?;
        Ok(found.map(|(labels, _)| self.words(&labels)))
    }
}
