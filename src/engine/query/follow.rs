//! From a word to the states that it passes through.
//!
//! Mostly a word decides them. It does not where a network has several initial states, or an
//! imported event has several outcomes. Then one run is chosen, by how it should end.

use super::Answer;
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::symbolic::{Space, reachable_overlap};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Context, End, Network, State, Trace};

/// The result of following a word: its trace, or else how far the word can be followed.
pub type Followed = Result<Trace, Stuck>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    NoStart,
    After(usize),
}

/// A network, and where its runs begin.
#[derive(Clone, Copy)]
pub struct Follower<'a> {
    network: &'a Network,
    /// The state in which runs begin, in place of the initial states.
    from: Option<&'a [i64]>,
    cx: Context<'a>,
}

impl<'a> Follower<'a> {
    pub fn new(network: &'a Network, cx: Context<'a>) -> Self {
        Self {
            network,
            from: None,
            cx,
        }
    }

    pub fn starting_at(self, from: Option<&'a [i64]>) -> Self {
        Self { from, ..self }
    }

    /// Returns a run along `word`. If there are several, it picks one with the first of the
    /// `preferred` ends that any run has.
    pub fn follow(self, word: &[EventId], preferred: &[End]) -> Limited<Followed> {
        if let Some(followed) = self.only_run(word)? {
            return Ok(followed);
        }
        let mut space = Space::new(self.network, self.cx)?;
        let sets = space.sets_along(self.from, word)?;
        if sets.len() <= word.len() {
            return Ok(Err(sets
                .len()
                .checked_sub(1)
                .map_or(Stuck::NoStart, Stuck::After)));
        }
        space.trace_through(&sets, word, preferred).map(Ok)
    }

    /// Returns the states in which the runs along `word` end, or `None` if there are many at some
    /// point. It builds nothing for the events.
    pub fn ends(self, word: &[EventId]) -> Limited<Option<Vec<State>>> {
        let most = caps::FOLLOWED_STATES.get();
        let mut states = self.starts(most + 1)?;
        for &event in word {
            self.cx.budget.poll()?;
            if states.len() > most {
                break;
            }
            let successors = states
                .iter()
                .flat_map(|it| self.network.successors(it, event).take(most + 1));
            states = successors.collect();
            if states.len() <= most {
                sorting::ascending(&mut states);
                states.dedup();
            }
        }
        Ok((states.len() <= most).then_some(states))
    }

    /// The events that can follow the word in at least one of its runs.
    pub fn continuations(self, word: &[EventId]) -> Limited<EventSet> {
        match self.only_run(word)? {
            Some(Ok(trace)) => Ok(self.network.enabled(trace.end())),
            Some(Err(_)) => Ok(EventSet::default()),
            None => Space::new(self.network, self.cx)?.continuations(self.from, word),
        }
    }

    /// Returns up to `most` of the initial states that no component forbids.
    pub fn starts(self, most: usize) -> Limited<Vec<State>> {
        match self.only_run(&[])? {
            Some(followed) => Ok(followed.map_or(Vec::new(), |trace| trace.states)),
            None => Space::without_steps(self.network, self.cx)?.starts(most),
        }
    }

    /// Follows `word` one state at a time. Returns `None` if the word may have several runs, which
    /// takes sets of states to decide.
    fn only_run(self, word: &[EventId]) -> Limited<Option<Followed>> {
        let start = match self.from {
            Some(state) => Some(state.to_vec()),
            None => {
                let Some(start) = self.network.declared_start() else {
                    return Ok(None);
                };
                start.filter(|state| self.network.is_legal(state))
            }
        };
        let Some(start) = start else {
            return Ok(Some(Err(Stuck::NoStart)));
        };
        let mut states = vec![start];
        for (done, &event) in word.iter().enumerate() {
            self.cx.budget.poll()?;
            let mut successors: Vec<State> = self
                .network
                .successors(&states[done], event)
                .take(2)
                .collect();
            match successors.pop() {
                None => return Ok(Some(Err(Stuck::After(done)))),
                Some(next) if successors.is_empty() => states.push(next),
                Some(_) => return Ok(None),
            }
        }
        Ok(Some(Ok(Trace {
            states,
            has_other_starts: false,
        })))
    }
}

/// Fails if an event can have several outcomes. Whatever follows a plant by its events alone could
/// not tell which one it was.
pub fn require_one_outcome(network: &Network, cx: Context) -> Answer<()> {
    let Some((automaton, (first, second))) = reachable_overlap(network, cx)? else {
        return Ok(());
    };
    let error = automaton.clash(first, second, cx.events);
    Err(error
        .note("code follows the plant by its events, so it could not tell which edge was taken")
        .help("give the edges different events, or guards that exclude each other")
        .into())
}
