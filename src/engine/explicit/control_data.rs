//! What a supervisor does in each of its states, as far as the plants ever put it to the test.
//!
//! A store's supervisor has the state Full with an edge for `take` alone. The plants can be Idle
//! there, so it *disables* `start`. They are never Busy there, so it says nothing about `finish`.

use fixedbitset::FixedBitSet;

use crate::base::budget::{Budget, Limited};
use crate::model::automata::{
    EventId, EventSet, Generator, StateId, StateSpace, Successors, TupleStore,
};

pub struct ControlData<'a> {
    pub supervisor: &'a Generator,
    /// The supervisor's states that are reached beside the plants, nearest first.
    pub reached: Vec<StateId>,
    /// The supervisor's events that no plant has. The plants always allow them.
    pub unmodelled: EventSet,
    /// For each state and event rank, whether the plants offer the event and the supervisor allows
    /// it.
    allowed: FixedBitSet,
    disabled: FixedBitSet,
    /// The states that the supervisor can be in while the plants are marked.
    asked_to_mark: FixedBitSet,
}

impl<'a> ControlData<'a> {
    pub fn new(
        supervisor: &'a Generator,
        plants: &impl StateSpace,
        budget: &Budget,
    ) -> Limited<Self> {
        let (states, alphabet) = (supervisor.state_count(), supervisor.alphabet());
        let mut control = Self {
            supervisor,
            reached: Vec::new(),
            unmodelled: alphabet.difference(plants.alphabet()),
            allowed: FixedBitSet::with_capacity(states * alphabet.len()),
            disabled: FixedBitSet::with_capacity(states * alphabet.len()),
            asked_to_mark: FixedBitSet::with_capacity(states),
        };
        // A pair is the plants' tuple, and then the supervisor's state.
        let (width, ranks) = (plants.width(), alphabet.ranks());
        let (mut pairs, mut pair) = (TupleStore::new(width + 1), Vec::new());
        if let Some((state, tuple)) = supervisor.initial().zip(plants.initial()) {
            pairs.intern(&[&tuple[..], &[state.into()]].concat());
        }
        let (mut offers, mut is_reached) = (Successors::default(), vec![false; states]);
        let (mut done, mut steps) = (0, 0);
        while done < pairs.len() {
            let (tuple, state) = pairs.get(done as StateId).split_at(width);
            let state = state[0] as StateId;
            if !std::mem::replace(&mut is_reached[state as usize], true) {
                control.reached.push(state);
            }
            if plants.is_marked(tuple) {
                control.asked_to_mark.insert(state as usize);
            }
            offers.truncate(0, width);
            plants.expand(tuple, &mut offers);
            for event in control.unmodelled.iter() {
                offers.push(event, tuple);
            }
            for (event, tuple) in offers.iter(width) {
                let target = match ranks.get(event) {
                    Some(rank) => control.answer(state, rank, event),
                    None => Some(state),
                };
                if let Some(target) = target {
                    pair.clear();
                    pair.extend_from_slice(tuple);
                    pair.push(target.into());
                    pairs.intern(&pair);
                }
            }
            (done, steps) = (done + 1, steps + offers.len());
            budget.check(pairs.len(), steps)?;
        }
        Ok(control)
    }

    /// Notes that the plants offer the event, and gives the supervisor's next state.
    fn answer(&mut self, state: StateId, rank: usize, event: EventId) -> Option<StateId> {
        let (target, place) = (self.supervisor.step(state, event), self.place(state, rank));
        match target {
            Some(_) => self.allowed.insert(place),
            None => self.disabled.insert(place),
        }
        target
    }

    #[inline]
    fn place(&self, state: StateId, rank: usize) -> usize {
        state as usize * self.supervisor.alphabet().len() + rank
    }

    #[inline]
    pub fn allows(&self, state: StateId, rank: usize) -> bool {
        self.allowed.contains(self.place(state, rank))
    }

    #[inline]
    pub fn disables(&self, state: StateId, rank: usize) -> bool {
        self.disabled.contains(self.place(state, rank))
    }

    pub fn disabled_in(&self, state: StateId) -> EventSet {
        let ranked = self.supervisor.alphabet().iter().enumerate();
        ranked
            .filter(|&(rank, _)| self.disables(state, rank))
            .map(|(_, event)| event)
            .collect()
    }

    /// Returns the events that the supervisor disables in at least one state.
    pub fn disabled(&self) -> EventSet {
        let alphabet = self.supervisor.alphabet().as_slice();
        let places = self.disabled.ones();
        places
            .map(|place| alphabet[place % alphabet.len()])
            .collect()
    }

    /// Returns whether the supervisor marks `state`, or `None` if the plants are never marked while
    /// it is there.
    pub fn marks(&self, state: StateId) -> Option<bool> {
        self.asked_to_mark
            .contains(state as usize)
            .then(|| self.supervisor.is_marked(state))
    }
}
