//! The one handle that every long loop takes: limits, cancellation and progress.

mod cap;
mod impasse;
mod reprieve;
mod trial;
#[cfg(all(feature = "tuning", not(test)))]
mod tuning;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub use cap::Cap;
pub(crate) use cap::caps;
pub use impasse::{Impasse, Tie};
pub use reprieve::Reprieve;
pub(crate) use trial::trials;
pub use trial::{Spending, Trial, TrialError, TrialOutcome, TrialRecord};

/// Why a computation ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// An automaton grew past the user's limit, or past what 32-bit ids can number.
    States(u32),
    Memory,
    Time,
    Interrupted,
    /// A formula has too many combinations of values. [`Budget::wide_formula`] says which.
    Arithmetic,
    /// A trial has exceeded its cap, or has found nothing within it.
    TooCostly,
    /// The method of a trial cannot take a model of this kind, however small it is.
    Inapplicable,
}

/// What was being tried when a limit was reached, which decides the advice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// A function of the language was running on the symbolic engine.
    Diagrams,
    Synthesize,
    /// A `coordinate` block was being solved under clauses that rule out a tree.
    OneCoordinator,
    Coordinate,
    Verification,
    /// A property was being decided on all reachable states.
    Property,
    /// The checks of a `controller` block.
    Scans,
}

/// The formula at which a computation ended with [`Stop::Arithmetic`].
#[derive(Clone, Default)]
pub struct WideFormula {
    /// The offsets of the line that holds the formula. Both are 0 if the formula was computed and
    /// not written.
    pub place: Range<usize>,
    /// The name of each variable of the formula, with its number of values.
    pub variables: Vec<(String, usize)>,
}

pub type Limited<T> = Result<T, Stop>;

// Each operation on decision diagrams returns a 32-bit id or a `Stop`, which must fit a register.
const _: () = assert!(size_of::<Limited<u32>>() <= 8);

/// The most states or transitions that an automaton can have. They are numbered in 32 bits, with
/// one bit to spare for flags.
pub const MOST_IDS: usize = i32::MAX as usize;

/// A trial may take this many steps for each state that it may visit.
pub const TRIAL_STEPS_PER_STATE: usize = 32;

/// The number of steps after which a hot loop checks its budget. Tests check sooner, since their
/// models end after a few hundred steps.
pub const STEPS_BETWEEN_CHECKS: usize = if cfg!(test) { 1 << 6 } else { 1 << 12 };

/// Dispensable work that is over so soon is finished however close a limit is.
const GRACE: Duration = Duration::from_millis(100);

const RUNNING: u8 = 0;
const OUT_OF_MEMORY: u8 = 1;
const OUT_OF_TIME: u8 = 2;
const INTERRUPTED: u8 = 3;

#[derive(Default)]
struct Shared {
    signal: AtomicU8,
    /// Whether the run is close to its limit on time or memory.
    is_pressed: AtomicBool,
    progress: AtomicUsize,
    memory_limit: OnceLock<u64>,
    records_trials: AtomicBool,
    steps: Mutex<Steps>,
}

/// What `--timings` prints.
#[derive(Default)]
pub struct Timings {
    /// The name and the duration of each step of the run.
    pub steps: Vec<(String, Duration)>,
    /// The records of the trials, in the order in which they first ended.
    pub trials: Vec<TrialRecord>,
}

#[derive(Default)]
struct Steps {
    current: Option<(String, Instant)>,
    timings: Timings,
    failed_in: Option<Activity>,
    wide_formula: WideFormula,
    impasse: Option<Arc<Impasse>>,
}

#[derive(Clone)]
pub struct Budget {
    shared: Arc<Shared>,
    max_states: usize,
    /// The cap of the current trial, in states or nodes.
    trial_states: usize,
    /// A second cap, which holds only if this reprieve is refused.
    provisional_cap: Option<(usize, Reprieve)>,
    /// The largest size that the current trial has reached, if trials are recorded.
    largest_size: Option<Arc<AtomicUsize>>,
    /// Whether [`Budget::begin_step`] is ignored, so that all work counts as the current step.
    is_one_step: bool,
    /// If the work gives up when the run comes close to a limit, the time until which it goes on
    /// even then.
    grace: Option<Instant>,
    /// A flag with which another thread calls the work off.
    cancellation: Option<Arc<AtomicBool>>,
    #[cfg(test)]
    planted: Option<crate::testing::Planted>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(None)
    }
}

impl Budget {
    pub fn new(max_states: Option<usize>) -> Self {
        Self {
            shared: Arc::default(),
            max_states: max_states.map_or(MOST_IDS, |limit| limit.min(MOST_IDS)),
            trial_states: usize::MAX,
            provisional_cap: None,
            largest_size: None,
            is_one_step: false,
            grace: None,
            cancellation: None,
            #[cfg(test)]
            planted: None,
        }
    }

    /// Fails once another thread has called [`Budget::stop`].
    #[inline]
    pub fn poll(&self) -> Limited<()> {
        match self.shared.signal.load(Relaxed) {
            RUNNING if self.is_called_off() => Err(Stop::TooCostly),
            RUNNING => Ok(()),
            OUT_OF_MEMORY => Err(Stop::Memory),
            OUT_OF_TIME => Err(Stop::Time),
            _ => Err(Stop::Interrupted),
        }
    }

    #[inline]
    fn is_called_off(&self) -> bool {
        let is_late = |grace| self.shared.is_pressed.load(Relaxed) && Instant::now() > grace;
        self.cancellation
            .as_ref()
            .is_some_and(|flag| flag.load(Relaxed))
            || self.grace.is_some_and(is_late)
    }

    #[inline]
    fn is_over_cap(&self, size: usize) -> bool {
        let holds = |(cap, reprieve): &(usize, Reprieve)| size > *cap && !reprieve.is_granted();
        size > self.trial_states || self.provisional_cap.as_ref().is_some_and(holds)
    }

    /// Reports the size of the current automaton or search, and fails if it may not go on.
    #[inline]
    pub fn check(&self, states: usize, transitions: usize) -> Limited<()> {
        self.note_size(states);
        if self.is_over_cap(states) {
            return Err(Stop::TooCostly);
        }
        self.check_effort(transitions)?;
        if states > self.max_states || transitions > MOST_IDS {
            return Err(Stop::States(self.max_states as u32));
        }
        self.report(states);
        Ok(())
    }

    /// Fails if a trial has taken too many steps, or the run was stopped.
    #[inline]
    pub fn check_effort(&self, steps: usize) -> Limited<()> {
        self.note_size(steps / TRIAL_STEPS_PER_STATE);
        if self.is_over_cap(steps / TRIAL_STEPS_PER_STATE) {
            return Err(Stop::TooCostly);
        }
        self.poll()
    }

    /// Feeds the progress line. Small counts are skipped so that threads do not fight over it.
    #[inline]
    pub fn report(&self, progress: usize) {
        if progress > 10_000 {
            self.shared.progress.store(progress, Relaxed);
        }
    }

    /// Returns this budget without the user's limit on states, for a trial that has a limit of its
    /// own.
    pub fn without_state_limit(&self) -> Self {
        Self {
            max_states: MOST_IDS,
            ..self.clone()
        }
    }

    /// Returns the user's limit on states, if there is one.
    pub fn state_limit(&self) -> Option<usize> {
        (self.max_states < MOST_IDS).then_some(self.max_states)
    }

    /// Records the memory limit, in bytes, so that the error can state it. The watchdog enforces
    /// it.
    pub fn set_memory_limit(&self, limit: u64) {
        let _ = self.shared.memory_limit.set(limit);
    }

    pub fn memory_limit(&self) -> Option<u64> {
        self.shared.memory_limit.get().copied()
    }

    pub fn blame(&self, formula: WideFormula) {
        self.steps().wide_formula = formula;
    }

    pub fn wide_formula(&self) -> WideFormula {
        self.steps().wide_formula.clone()
    }

    /// Records where the search for a supervisor has got stuck, or that it is no longer stuck. A
    /// search within a trial is not what the user waits for, and leaves no record.
    pub fn set_impasse(&self, impasse: Option<Impasse>) {
        if !self.is_in_trial() && !self.is_one_step {
            self.steps().impasse = impasse.map(Arc::new);
        }
    }

    pub fn is_in_trial(&self) -> bool {
        self.trial_states < usize::MAX
    }

    pub fn impasse(&self) -> Option<Arc<Impasse>> {
        self.steps().impasse.clone()
    }

    /// Returns this budget for work that only makes a finished answer easier to read. Such work
    /// fails with [`Stop::TooCostly`] close to a limit, so that the answer is still delivered.
    pub fn dispensable(&self) -> Self {
        Self {
            grace: Some(Instant::now() + GRACE),
            ..self.clone()
        }
    }

    /// Returns this budget for work that fails with [`Stop::TooCostly`] once the flag is set.
    pub fn cancelled_by(&self, flag: &Arc<AtomicBool>) -> Self {
        Self {
            cancellation: Some(flag.clone()),
            ..self.clone()
        }
    }

    /// Records whether the run is close to its limit on time or memory.
    pub fn set_pressed(&self, is_pressed: bool) {
        self.shared.is_pressed.store(is_pressed, Relaxed);
    }

    pub fn stop(&self, why: Stop) {
        let signal = match why {
            Stop::Memory => OUT_OF_MEMORY,
            Stop::Time => OUT_OF_TIME,
            _ => INTERRUPTED,
        };
        self.shared.signal.store(signal, Relaxed);
    }

    /// Lets work go on after a stop, as the REPL does for its next input.
    pub fn resume(&self) {
        self.shared.signal.store(RUNNING, Relaxed);
        self.set_pressed(false);
        self.steps().impasse = None;
    }

    /// Returns a budget that ignores [`Budget::begin_step`], so that all its work counts as the
    /// current step.
    pub fn as_one_step(&self) -> Self {
        Self {
            is_one_step: true,
            ..self.clone()
        }
    }

    /// Names the work that starts now, for the progress line, `--timings` and limit errors.
    pub fn begin_step(&self, name: impl Into<String>) {
        if self.is_one_step {
            return;
        }
        self.end_step();
        let mut steps = self.steps();
        (steps.current, steps.failed_in) = (Some((name.into(), Instant::now())), None);
    }

    /// Runs `work`. If it fails, `activity` is recorded as the place of the failure, and replaces
    /// any activity recorded within it.
    pub fn during<T, E>(
        &self,
        activity: Activity,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let result = work();
        self.steps().failed_in = result.is_err().then_some(activity);
        result
    }

    /// Returns the activity in which the work failed, or `None` if it failed outside any, as in
    /// plain work on automata.
    pub fn failed_in(&self) -> Option<Activity> {
        self.steps().failed_in
    }

    pub fn end_step(&self) {
        self.shared.progress.store(0, Relaxed);
        let mut steps = self.steps();
        if let Some((name, start)) = steps.current.take() {
            let elapsed = start.elapsed();
            match steps.timings.steps.last_mut() {
                Some((last, total)) if *last == name => *total += elapsed,
                _ => steps.timings.steps.push((name, elapsed)),
            }
        }
    }

    /// Returns the current step, how long it has run, and its latest count of states or nodes.
    pub fn current_step(&self) -> Option<(String, Duration, usize)> {
        let progress = self.shared.progress.load(Relaxed);
        let steps = self.steps();
        let (name, start) = steps.current.as_ref()?;
        Some((name.clone(), start.elapsed(), progress))
    }

    pub fn take_timings(&self) -> Timings {
        self.end_step();
        std::mem::take(&mut self.steps().timings)
    }

    fn steps(&self) -> MutexGuard<'_, Steps> {
        self.shared
            .steps
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
impl Budget {
    pub fn with_planted(planted: Option<crate::testing::Planted>) -> Self {
        Self {
            planted,
            ..Self::default()
        }
    }

    pub fn has_planted(&self, fault: crate::testing::Planted) -> bool {
        self.planted == Some(fault)
    }
}

#[test]
fn only_dispensable_work_gives_way_close_to_a_limit() {
    let budget = Budget::default();
    let dispensable = Budget {
        grace: Instant::now().checked_sub(GRACE),
        ..budget.dispensable()
    };
    assert_eq!(dispensable.poll(), Ok(()));
    budget.set_pressed(true);
    assert_eq!(dispensable.poll(), Err(Stop::TooCostly));
    assert_eq!(budget.poll(), Ok(()));
}
