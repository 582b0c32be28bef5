//! What it costs not to see the hidden events, and which sensors would help.
//!
//! Say that `trip`, `leak` and `wear` are hidden, and the closed loop is smaller than with all
//! seen. The search starts from seeing all three, and hides again whatever it can: first all, then
//! halves, then single events. Seeing more never hurts, so no event that is left can be spared.

use crate::base::budget::Stop;
use crate::design::blocks::{Design, Task};
use crate::design::caps;
use crate::engine::explicit::supremal;
use crate::engine::query::{Answer, Explicit, Solver};
use crate::engine::symbolic::{Solved, Space};
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Word, difference_witness};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Price {
    /// Seeing every event would change nothing.
    Nothing,
    /// The closed loop lacks the word `lost`. Observing the `sensors` would make it as permissive
    /// as under full observation.
    Smaller { lost: Word, sensors: EventSet },
    /// There is no supervisor, but observing the `sensors` would make one exist.
    Everything { sensors: EventSet },
}

impl Price {
    pub fn sensors(&self) -> EventSet {
        match self {
            Price::Nothing => EventSet::default(),
            Price::Smaller { sensors, .. } | Price::Everything { sensors } => sensors.clone(),
        }
    }
}

impl Design {
    /// Finds what the block loses through its hidden events, compared with the optimum under full
    /// observation, and a minimal set of sensors that would help.
    pub fn price(&self, solver: Solver) -> Answer<Price> {
        let best = if self.claims_maximality() {
            None
        } else {
            Some(self.hiding(self.task.hidden.clone(), solver)?)
        };
        let best = best.as_ref().unwrap_or(self);
        let seeing = self.hiding(EventSet::default(), solver)?;
        if !seeing.exists {
            return Ok(Price::Nothing);
        }
        if !best.exists {
            let sensors = self.needed_sensors(|design| Ok(design.exists), solver)?;
            return Ok(Price::Everything { sensors });
        }
        let lost_by = |design: &Design| design.word_lost_to_sight(&seeing, solver);
        let Some(lost) = lost_by(best)? else {
            return Ok(Price::Nothing);
        };
        let sensors = self.needed_sensors(|it| Ok(it.exists && lost_by(it)?.is_none()), solver)?;
        Ok(Price::Smaller { lost, sensors })
    }

    /// Returns what the block loses through its hidden events, as [`Self::price`] does, or `None`
    /// if that takes long to find.
    pub fn cheap_price(&self, solver: Solver) -> Answer<Option<Price>> {
        if self.task.hidden.len() * self.task.network()?.components().len()
            > caps::SENSOR_SEARCH_SIZE.get()
        {
            return Ok(None);
        }
        solver.cx.budget.optional(caps::SENSORS, |budget| {
            let cx = solver.cx.with(budget);
            self.price(Solver { cx, ..solver })
        })
    }

    /// Whether a supervisor exists if every event is observable. Returns `None` if that takes long
    /// to find.
    pub fn exists_when_all_is_seen(&self, solver: Solver) -> Answer<Option<bool>> {
        solver.cx.budget.optional(caps::ALL_SEEN, |budget| {
            let cx = solver.cx.with(budget);
            let seeing = self.hiding(EventSet::default(), Solver { cx, ..solver })?;
            Ok(seeing.exists)
        })
    }

    /// Solves the same plants and specs optimally, with just these events hidden.
    pub(in crate::design::blocks) fn hiding(
        &self,
        hidden: EventSet,
        solver: Solver,
    ) -> Answer<Design> {
        let task = Task {
            name: self.task.name.clone(),
            plants: self.task.plants.clone(),
            specs: self.task.specs.clone(),
            hidden,
            ..Task::default()
        };
        let budget = solver.cx.budget.as_one_step();
        let cx = solver.cx.with(&budget);
        let solver = Solver { cx, ..solver };
        if !self.is_coordinated() {
            return Design::synthesize(task, solver);
        }
        let design = Design::coordinate(task, solver)?;
        Ok(design.unwrap_or_else(|_| unreachable!("`extend auto` adds what it needs")))
    }

    /// Returns a word that this closed loop lacks, and that the optimum under full observation has.
    /// `seeing` is the design for that optimum.
    fn word_lost_to_sight(&self, seeing: &Design, solver: Solver) -> Answer<Option<Word>> {
        let (written, whole) = (self.task.network()?, self.network()?);
        if written.components().len() > caps::COMPONENTS_BEFORE_WALKS.get()
            && let Some(word) = self.word_lost_on_a_walk(seeing, solver.cx)?
        {
            return Ok(Some(word));
        }
        // Unless the user has asked, a large model is not solved as a whole just to show that nothing
        // is lost.
        if written.variables().len() > caps::FEW_VARIABLES.get() && solver.cx.budget.is_in_trial() {
            return Err(Stop::TooCostly.into());
        }
        let listed = |space: &Explicit, cx: Context| -> Answer<_> {
            let optimum = supremal(space, cx)?.with_all_marked();
            let closed_loop = self.closed_loop.generator(cx)?;
            let closed_loop = (*closed_loop).clone().with_all_marked();
            Ok(difference_witness(&optimum, &closed_loop, cx.budget)?)
        };
        solver.solve(&written, None, listed, || {
            Space::explored(&whole, solver.cx)?.lost_word(Solved::new(&written, solver.cx)?)
        })
    }

    /// Returns a minimal set of hidden events to observe so that the design `suffices`. The caller
    /// must know that observing all of them suffices, and that observing none does not.
    fn needed_sensors(
        &self,
        suffices: impl Fn(&Design) -> Answer<bool>,
        solver: Solver,
    ) -> Answer<EventSet> {
        let all = &self.task.hidden;
        let (mut spared, mut pending) = (EventSet::default(), vec![all.as_slice()]);
        while let Some(events) = pending.pop() {
            let hidden: EventSet = spared.iter().chain(events.iter().copied()).collect();
            if hidden != *all && suffices(&self.hiding(hidden.clone(), solver)?)? {
                spared = hidden;
            } else if events.len() > 1 {
                let (first, second): (&[EventId], _) = events.split_at(events.len() / 2);
                pending.extend([first, second]);
            }
        }
        Ok(all.difference(&spared))
    }
}
