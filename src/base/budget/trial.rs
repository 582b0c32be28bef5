//! Trials: methods that run under a cap, and give way to something else if they pass it.
//!
//! Nothing tells in advance whether a product has a thousand states or a billion, so the cheap way
//! to find out is to try. Each trial has a name, and `--timings` lists how each one went.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Budget, Cap, Stop};

/// A method that may be given up. Its doc comment says what happens then.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// As `--timings` prints it.
    pub name: &'static str,
    /// Its cap on a small model. A run of the trial may fit that to the size of the model.
    pub cap: Cap,
    fitted: Option<usize>,
}

impl Trial {
    pub const fn new(name: &'static str, cap: Cap) -> Self {
        Self {
            name,
            cap,
            fitted: None,
        }
    }

    /// The most work that this run of the trial may do, in the unit of its cap.
    pub fn most(self) -> usize {
        self.fitted.unwrap_or_else(|| self.cap.get())
    }

    pub fn with_cap(self, most: usize) -> Self {
        Self {
            fitted: Some(most),
            ..self
        }
    }

    pub fn plus(self, more: usize) -> Self {
        self.with_cap(self.most().saturating_add(more))
    }

    pub fn at_most(self, ceiling: usize) -> Self {
        self.with_cap(self.most().min(ceiling))
    }
}

/// Declares trials as `NAME = "name", CAP;`, each under a doc comment. Tests get them all as `TRIALS`.
macro_rules! trials {
    ($($(#[doc = $purpose:literal])+ $name:ident = $text:literal, $cap:expr;)*) => {
        $(
            $(#[doc = $purpose])+
            pub const $name: $crate::base::budget::Trial = $crate::base::budget::Trial::new($text, $cap);
        )*

        #[cfg(test)]
        pub const TRIALS: &[($crate::base::budget::Trial, &str)] =
            &[$(($name, concat!($($purpose),+))),*];
    };
}

pub(crate) use trials;

/// How a run of a trial ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TrialOutcome {
    Won,
    OverCap,
    /// The method ended within its cap, and without a result.
    GaveUp,
    /// The method cannot take a model of this kind.
    Inapplicable,
    /// The whole run ended during the trial.
    Stopped,
}

/// An error that may end only the trial in which it occurs.
pub trait TrialError {
    /// How the trial is lost, or [`TrialOutcome::Stopped`] if the error must end the whole run.
    fn outcome(&self) -> TrialOutcome;
}

impl TrialError for Stop {
    fn outcome(&self) -> TrialOutcome {
        match self {
            // The next method may well stay within the user's limit on states.
            Stop::TooCostly | Stop::States(_) | Stop::Arithmetic => TrialOutcome::GaveUp,
            Stop::Inapplicable => TrialOutcome::Inapplicable,
            Stop::Memory | Stop::Time | Stop::Interrupted => TrialOutcome::Stopped,
        }
    }
}

/// The cap of one run of a trial, and the work that it did, both in the unit of the cap.
#[derive(Clone, Copy, Debug)]
pub struct Spending {
    pub cap: usize,
    pub work: usize,
}

/// The runs of one trial that had the same outcome.
#[derive(Clone, Debug)]
pub struct TrialRecord {
    pub name: &'static str,
    pub unit: &'static str,
    pub outcome: TrialOutcome,
    pub runs: usize,
    /// Of the run that did the most work.
    pub largest: Spending,
    /// Of all the runs together.
    pub time: Duration,
}

impl Budget {
    /// Runs `work` as a trial, and returns `None` if it is lost. It is lost as soon as one automaton
    /// in it has more states than the cap, or one store of decision diagrams has more nodes.
    pub fn attempt<T, E: TrialError>(
        &self,
        trial: Trial,
        work: impl FnOnce(&Budget) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        self.attempt_counting(trial, |spending| {
            let mut budget = self.capped(spending.cap);
            spending.cap = budget.trial_states;
            budget.largest_size = self.is_recording().then(Arc::default);
            let result = work(&budget);
            spending.work = budget.largest_size.map_or(0, |size| size.load(Relaxed));
            self.note_size(spending.work);
            result
        })
    }

    /// Like [`Budget::attempt`], for work that the answer can do without. The user's limit on states
    /// then also bounds the steps of the trial.
    pub fn optional<T, E: TrialError>(
        &self,
        trial: Trial,
        work: impl FnOnce(&Budget) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        self.attempt(trial.at_most(self.max_states), work)
    }

    /// Runs a trial that counts its own work, and keeps to its cap by itself.
    pub fn attempt_counting<T, E: TrialError>(
        &self,
        trial: Trial,
        work: impl FnOnce(&mut Spending) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let started = Instant::now();
        let mut spending = Spending {
            cap: trial.most(),
            work: 0,
        };
        let result = work(&mut spending);
        let outcome = result
            .as_ref()
            .map_or_else(E::outcome, |_| TrialOutcome::Won);
        self.record(trial, spending, outcome, started);
        match result {
            Err(error) if outcome == TrialOutcome::Stopped => Err(error),
            result => Ok(result.ok()),
        }
    }

    /// The same budget, but work under it fails with [`Stop::TooCostly`] past so many states or nodes.
    pub fn capped(&self, states: usize) -> Self {
        Self {
            trial_states: states.min(self.trial_states),
            ..self.clone()
        }
    }

    /// Has all later trials recorded for [`Budget::take_timings`].
    pub fn record_trials(&self) {
        self.shared.records_trials.store(true, Relaxed);
    }

    fn is_recording(&self) -> bool {
        self.shared.records_trials.load(Relaxed)
    }

    /// Tells the trial in hand, if it is recorded, that its work has reached this size.
    #[inline]
    pub(super) fn note_size(&self, size: usize) {
        let largest: Option<&AtomicUsize> = self.largest_size.as_deref();
        if let Some(largest) = largest.filter(|largest| size > largest.load(Relaxed)) {
            largest.fetch_max(size, Relaxed);
        }
    }

    fn record(&self, trial: Trial, spending: Spending, outcome: TrialOutcome, started: Instant) {
        if !self.is_recording() {
            return;
        }
        let outcome = match outcome {
            TrialOutcome::GaveUp if spending.work > spending.cap => TrialOutcome::OverCap,
            outcome => outcome,
        };
        let time = started.elapsed();
        let records = &mut self.steps().timings.trials;
        let is_alike = |it: &&mut TrialRecord| it.name == trial.name && it.outcome == outcome;
        match records.iter_mut().find(is_alike) {
            Some(record) => {
                record.runs += 1;
                record.time += time;
                if spending.work > record.largest.work {
                    record.largest = spending;
                }
            }
            None => records.push(TrialRecord {
                name: trial.name,
                unit: trial.cap.unit,
                outcome,
                runs: 1,
                largest: spending,
                time,
            }),
        }
    }
}
