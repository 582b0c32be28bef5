//! Whether a network can reach a state that meets a condition, and by which shortest run.

use super::neighbourhood::{Finding, Neighbourhoods};
use super::whole::Whole;
use super::{Course, Evidence, Sequel};
use crate::base::budget::{Activity, Limited, Stop};
use crate::engine::caps;
use crate::engine::query::{Engine, Follower, Solver};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::Word;
use crate::model::{Formula, Network, State};

/// A [`Course`] that holds only the values in which its two ends differ from the first initial state.
/// Thousands of them fit in memory, however large the network is.
#[derive(Clone, Debug)]
pub struct Way {
    pub(super) start: Vec<(usize, i64)>,
    pub word: Word,
    pub(super) end: Vec<(usize, i64)>,
    pub is_shortest: bool,
}

impl Way {
    /// Returns the whole run. `first_start` is the [`Search::first_start`] of the search that found it.
    pub fn course(&self, first_start: &[i64]) -> Course {
        let state = |changes: &[(usize, i64)]| {
            let mut state = first_start.to_vec();
            for &(slot, value) in changes {
                state[slot] = value;
            }
            state
        };
        Course {
            start: state(&self.start),
            word: self.word.clone(),
            end: state(&self.end),
            is_shortest: self.is_shortest,
        }
    }
}

/// Answers any number of questions about one network, and keeps what it has explored.
pub struct Search<'a> {
    network: &'a Network,
    arrangement: Option<&'a Arrangement>,
    solver: Solver<'a>,
    first_start: State,
    neighbourhoods: Option<Neighbourhoods<'a>>,
    whole: Option<Whole<'a>>,
}

impl<'a> Search<'a> {
    /// Returns `None` if the network has no initial state.
    pub fn new(
        network: &'a Network,
        arrangement: Option<&'a Arrangement>,
        solver: Solver<'a>,
    ) -> Limited<Option<Self>> {
        let first_start = Follower::new(network, solver.cx).starts(1)?.pop();
        Ok(first_start.map(|first_start| Self {
            network,
            arrangement,
            solver,
            first_start,
            neighbourhoods: None,
            whole: None,
        }))
    }

    /// Finds a run to a state that meets the goal.
    pub fn way_to(&mut self, goal: &Formula) -> Limited<Option<Way>> {
        if goal.constant() == Some(0) {
            return Ok(None);
        }
        if self.whole.is_none() && self.solver.engine == Engine::Auto {
            match self.look_nearby(goal)? {
                Finding::Unreachable => return Ok(None),
                Finding::Reached(way) => return Ok(Some(way)),
                Finding::Open => {}
            }
        }
        let course = self.on_explored(Some(goal), |whole| whole.course_to(goal))?;
        let changes = |state: State| {
            let values = state.into_iter().enumerate();
            values
                .filter(|&(slot, value)| self.first_start[slot] != value)
                .collect()
        };
        Ok(course.map(|course| Way {
            start: changes(course.start),
            word: course.word,
            end: changes(course.end),
            is_shortest: course.is_shortest,
        }))
    }

    /// Tells whether a few components show that no reachable state meets the goal.
    pub fn is_ruled_out_nearby(&mut self, goal: &Formula) -> Limited<bool> {
        Ok(matches!(self.look_nearby(goal)?, Finding::Unreachable))
    }

    /// Asks the neighbourhoods. A wide disjunction is split, since each of its terms may be local.
    fn look_nearby(&mut self, goal: &Formula) -> Limited<Finding> {
        let (network, start, solver) = (self.network, &self.first_start, self.solver);
        let neighbourhoods = self
            .neighbourhoods
            .get_or_insert_with(|| Neighbourhoods::new(network, start.clone()));
        if !goal.reads_more_than(caps::NARROW_GUARD_VARIABLES.get()) {
            return neighbourhoods.look_for(goal, solver);
        }
        let mut ways: Vec<Way> = Vec::new();
        for term in goal.negated().conjuncts() {
            match neighbourhoods.look_for(&term.negated(), solver)? {
                Finding::Unreachable => {}
                Finding::Reached(way) if way.word.is_empty() => return Ok(Finding::Reached(way)),
                Finding::Reached(way) => ways.push(way),
                Finding::Open => return Ok(Finding::Open),
            }
        }
        let is_shortest = ways.iter().all(|way| way.is_shortest);
        let shortest = ways.into_iter().min_by_key(|way| way.word.len());
        Ok(shortest.map_or(Finding::Unreachable, |way| {
            Finding::Reached(Way { is_shortest, ..way })
        }))
    }

    pub fn first_start(&self) -> &[i64] {
        &self.first_start
    }

    pub(super) fn evidence(&mut self, goal: &Formula) -> Limited<Option<Evidence>> {
        Ok(self.way_to(goal)?.map(|way| Evidence {
            course: way.course(&self.first_start),
            sequel: Sequel::None,
        }))
    }

    pub(super) fn on_whole<T>(&mut self, ask: impl Fn(&mut Whole) -> Limited<T>) -> Limited<T> {
        self.on_explored(None, ask)
    }

    /// Puts a question to all reachable states, or to those up to the first that meets `until`.
    fn on_explored<T>(
        &mut self,
        until: Option<&Formula>,
        ask: impl Fn(&mut Whole) -> Limited<T>,
    ) -> Limited<T> {
        let (network, arrangement, solver) = (self.network, self.arrangement, self.solver);
        let answered = |mut whole: Whole<'a>| Ok((ask(&mut whole)?, whole));
        let known = self.whole.take();
        let work = || {
            let whole = known.map_or_else(|| Whole::new(network, arrangement, until, solver), Ok);
            match whole.and_then(answered) {
                Err(Stop::Arithmetic) if solver.engine == Engine::Auto => {
                    Whole::listed_instead(network, solver).and_then(answered)
                }
                result => result,
            }
        };
        let (answer, whole) = solver.cx.budget.during(Activity::Property, work)?;
        self.whole = Some(whole).filter(Whole::is_complete);
        Ok(answer)
    }
}
