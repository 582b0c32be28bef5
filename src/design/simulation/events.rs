//! A simulation that takes one event at a time.
//!
//! Mostly the events decide the state. They do not where a model has several initial states, or an
//! imported event has several outcomes. The simulation then shows one run of its word, and moves to
//! another run of the same word if only that one allows the next event.

use std::sync::Arc;

use super::Subject;
use crate::base::budget::Limited;
use crate::engine::query::{Follower, Stuck};
use crate::model::automata::{EventId, Word};
use crate::model::{Context, End, Network, State, Trace, Valuation};

/// [`StartChoice::Nth`] reaches only this many of the initial states.
const MOST_STARTS: usize = 10_000;

/// A longer random walk is cut to this many steps.
const LONGEST_WALK: usize = 100_000;

/// A word that has been taken in a generator or a closed loop, and one run along it.
#[derive(Clone)]
pub struct Simulation {
    subject: Arc<Subject>,
    /// The initial state that the user asked for. Without one, the run may move to any that fits.
    fixed_start: Option<State>,
    word: Word,
    trace: Trace,
    rng: fastrand::Rng,
}

/// One move forward in a [`Simulation`].
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Event(EventId),
    /// One of the events that the current state enables, drawn from the simulation's seed.
    Random,
}

/// What became of a [`Step`]. Unless it was taken, the word and the state are as they were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum StepOutcome {
    /// The event occurred, and is now the last of the word.
    Taken,
    /// No run of the word allows this event.
    Disabled(EventId),
    /// The current state enables no event for a random step to take.
    Deadlock,
}

/// The initial states from which a [`Simulation`] may run.
#[derive(Clone, Copy, Debug)]
pub enum StartChoice {
    /// The run begins in the first initial state, and moves to another if an event needs that.
    Any,
    /// The run keeps to the state with this index in [`Simulation::starts`].
    Nth(usize),
}

/// The refusal of a [`StartChoice`] whose index is too large.
#[derive(Debug, PartialEq, Eq)]
pub struct NoSuchStart {
    /// The number of initial states that can be chosen.
    pub count: usize,
}

/// How far a [`Simulation`] could follow a word.
#[derive(Debug, PartialEq, Eq)]
#[must_use]
pub enum Replay {
    Complete,
    /// The simulation has taken all events before this one, which is disabled.
    StoppedBefore(EventId),
}

impl Simulation {
    /// Starts in an initial state of the subject. Returns `None` if it has no initial state.
    pub fn new(subject: Subject, cx: Context) -> Limited<Option<Self>> {
        let Ok(trace) = Follower::new(&subject.network, cx).follow(&[], &[])? else {
            return Ok(None);
        };
        Ok(Some(Self {
            subject: Arc::new(subject),
            fixed_start: None,
            word: Word::new(),
            trace,
            rng: fastrand::Rng::with_seed(1),
        }))
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    pub fn network(&self) -> &Network {
        &self.subject.network
    }

    /// Returns the events that have been taken, in order.
    pub fn word(&self) -> &[EventId] {
        &self.word
    }

    /// Returns the run that is shown: its initial state, and the state after each event of the word.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    pub fn state(&self) -> &State {
        self.trace.end()
    }

    /// Returns a follower of the runs among which the simulation may move.
    pub(super) fn follower<'a>(&'a self, cx: Context<'a>) -> Follower<'a> {
        Follower::new(self.network(), cx).starting_at(self.fixed_start.as_deref())
    }

    /// Takes the step if some run of the word allows it.
    pub fn take(&mut self, step: Step, cx: Context) -> Limited<StepOutcome> {
        let event = match step {
            Step::Event(event) => event,
            Step::Random => match self.draw_event() {
                Some(event) => event,
                None => return Ok(StepOutcome::Deadlock),
            },
        };
        let network = &self.subject.network;
        let mut next = network.successors(self.state(), event).next();
        if next.is_none() {
            let ends = self.subject.closest_to_enabling(event);
            let other = self.follower(cx).follow(&self.word, &ends)?;
            let other = other.expect("the word has been taken");
            next = network.successors(other.end(), event).next();
            if next.is_some() {
                self.trace.states = other.states;
            }
        }
        let Some(next) = next else {
            return Ok(StepOutcome::Disabled(event));
        };
        self.word.push(event);
        self.trace.states.push(next);
        Ok(StepOutcome::Taken)
    }

    fn draw_event(&mut self) -> Option<EventId> {
        let enabled = self.enabled();
        let choice = self.rng.u32(..enabled.len().max(1) as u32);
        enabled.as_slice().get(choice as usize).copied()
    }

    /// Sets the seed of the random steps. The same seed gives the same steps from the same state.
    pub fn seed(&mut self, seed: u64) {
        self.rng.seed(seed);
    }

    /// Takes this many random steps, or fewer if it meets a deadlock.
    pub fn walk(&mut self, steps: usize, cx: Context) -> Limited<()> {
        for _ in 0..steps.min(LONGEST_WALK) {
            cx.budget.poll()?;
            if self.take(Step::Random, cx)? != StepOutcome::Taken {
                break;
            }
        }
        Ok(())
    }

    /// Takes back this many steps, or all of them if there are fewer.
    pub fn undo(&mut self, steps: usize) {
        let kept = self.word.len().saturating_sub(steps);
        self.word.truncate(kept);
        self.trace.states.truncate(kept + 1);
    }

    /// Takes back all steps. The choice of the initial state stays.
    pub fn reset(&mut self) {
        self.undo(self.word.len());
    }

    /// Returns the first `most` initial states of the subject.
    pub fn starts(&self, most: usize, cx: Context) -> Limited<Vec<State>> {
        Follower::new(self.network(), cx).starts(most)
    }

    /// Takes back all steps, and begins again in the chosen initial state.
    pub fn start_from(
        &mut self,
        choice: StartChoice,
        cx: Context,
    ) -> Limited<Result<(), NoSuchStart>> {
        let index = match choice {
            StartChoice::Any => 0,
            StartChoice::Nth(index) => index,
        };
        let starts = self.starts(index.min(MOST_STARTS - 1) + 1, cx)?;
        let Some(start) = starts.get(index) else {
            let count = starts.len();
            return Ok(Err(NoSuchStart { count }));
        };
        self.fixed_start = match choice {
            StartChoice::Any => None,
            StartChoice::Nth(_) => Some(start.clone()),
        };
        self.word.clear();
        self.trace.states = vec![start.clone()];
        Ok(Ok(()))
    }

    /// Replaces the history by as much of `word` as can occur from any initial state. Events that the
    /// subject does not have are left out. Of several runs, one that ends in `end` is preferred.
    pub fn replay(&mut self, word: &[EventId], end: &Valuation, cx: Context) -> Limited<Replay> {
        let mut word = self.network().alphabet().project(word);
        self.fixed_start = None;
        let follow = |word: &[EventId]| self.follower(cx).follow(word, &[End::Agrees(end)]);
        let mut replay = Replay::Complete;
        self.trace = match follow(&word)? {
            Ok(trace) => trace,
            Err(Stuck::After(done)) => {
                replay = Replay::StoppedBefore(word[done]);
                word.truncate(done);
                follow(&word)?.expect("this much of the word can occur")
            }
            Err(Stuck::NoStart) => unreachable!("a simulation has an initial state"),
        };
        self.word = word;
        Ok(replay)
    }
}
