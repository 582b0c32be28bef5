//! Nonblocking, by bringing the goals home one after another.
//!
//! A fan is marked when it is Off, and `fan_off` needs the smoke sensor to be Off. With the fan
//! alone that step is not sure, so the sensor joins the neighbourhood. It can always go Off, and
//! then the fan can. So from any state the fan can be brought home, and from now on it is taken to
//! be there. The lights need the fan to be Off, which is now sure without a look at the fan.
//!
//! A later goal may take an earlier one from home only if that is in its neighbourhood, and comes
//! back. Once all are home, every reachable state has a way to a marked one.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::closure::Growth;
use super::cuts::Lost;
use super::home::Home;
use super::local_view::{LocalView, all};
use super::rules::Predicate;
use super::way_goals::WayGoal;
use super::{Effort, Prover};
use crate::base::budget::{Limited, Stop};
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Evidence, Homing, Neighbourhood, Slot};
use crate::engine::symbolic::{Direction, EMPTY, Set};
use crate::model::Formula;

struct Goal {
    formula: Formula,
    predicate: Predicate,
    is_home: bool,
    is_queued: bool,
    failures: usize,
    /// The goal cannot be proved with fewer variables than this, until a goal near it has been
    /// proved.
    least_cap: usize,
}

impl Goal {
    fn new(formula: Formula, predicate: Predicate) -> Self {
        Self {
            least_cap: predicate.variables.len(),
            formula,
            predicate,
            is_home: false,
            is_queued: false,
            failures: 0,
        }
    }
}

enum Attempt {
    Home(Neighbourhood),
    /// The attempt failed. It gives the variables that it looked at or asked for, and the cap that
    /// it would need.
    Failed(Vec<Slot>, usize),
}

pub struct Search {
    goals: Vec<Goal>,
    pub home: Home,
    /// For each variable, the open goals that may succeed once a goal on that variable is proved.
    waiting: Vec<Vec<usize>>,
    /// The hubs that a goal could not move by the events in its neighbourhood.
    hubs_in_the_way: Vec<Slot>,
    hubs_at_rest: FxHashSet<Slot>,
    pub steps: Vec<Homing>,
    /// The variables of the subsystems that could not be solved.
    unsolved: Vec<Slot>,
}

impl Search {
    /// Returns the goals of the marking that are not yet proved, each with its number.
    pub fn open_goals(&self) -> impl Iterator<Item = (usize, &Predicate)> {
        let goals = self.goals.iter().enumerate();
        let open = goals.filter(|(_, goal)| !goal.is_home);
        open.map(|(number, goal)| (number, &goal.predicate))
    }

    pub fn open_variables(&self) -> Vec<Slot> {
        let open = self.open_goals();
        open.flat_map(|(_, goal)| goal.variables.clone()).collect()
    }

    pub fn is_done(&self) -> bool {
        self.open_goals().next().is_none()
    }

    pub fn is_home(&self, number: usize) -> bool {
        self.goals[number].is_home
    }

    pub fn predicate(&self, number: usize) -> &Predicate {
        &self.goals[number].predicate
    }

    pub fn note_unsolved(&mut self, variables: impl IntoIterator<Item = Slot>) {
        self.unsolved.extend(variables);
    }

    /// Returns the variables of the open goals, and those that they were found to depend on.
    pub fn stuck_variables(&self) -> Vec<Slot> {
        [self.open_variables(), self.unsolved.clone()].concat()
    }
}

impl Prover<'_> {
    pub(super) fn start_homing(&self) -> Search {
        let goal = |(formula, predicate): (&Formula, &Predicate)| {
            Goal::new(formula.clone(), predicate.clone())
        };
        let mut goals: Vec<Goal> = self
            .rules
            .goal_formulas
            .iter()
            .zip(&self.rules.goals.all)
            .map(goal)
            .collect();
        // This mixes plants and specs, so that a hasty sweep meets some of each.
        sorting::by_key(&mut goals, |goal| goal.predicate.variables.first().copied());
        let count = self.rules.variable_count();
        Search {
            goals,
            home: Home::new(&self.rules, self.methods.most_variables),
            waiting: vec![Vec::new(); count],
            hubs_in_the_way: Vec::new(),
            hubs_at_rest: FxHashSet::default(),
            steps: Vec::new(),
            unsolved: Vec::new(),
        }
    }

    /// Proves as many goals as it can with at most `cap` variables each. The result is valid only
    /// if no cut was added meanwhile, since an earlier path may cross the cut.
    pub(super) fn bring_goals_home(&mut self, search: &mut Search, cap: usize) -> Limited<()> {
        self.sweep(search, 0, cap)?;
        // A hub at rest may be in the way of other goals, so the thorough search does without.
        if cap >= caps::VARIABLES_BEFORE_HUBS.get() && self.methods.effort == Effort::Hasty {
            for hub in std::mem::take(&mut search.hubs_in_the_way) {
                if !search.is_done() && search.hubs_at_rest.insert(hub) {
                    let goals = self.way_goals_for_hub(hub)?;
                    self.pass_way_goals(search, goals, cap)?;
                }
            }
        }
        Ok(())
    }

    /// Proves as many of the goals on the way as it can. Those that fail are dropped, and the open
    /// goals of the marking get another try.
    pub(super) fn pass_way_goals(
        &mut self,
        search: &mut Search,
        goals: Vec<WayGoal>,
        cap: usize,
    ) -> Limited<()> {
        if goals.is_empty() {
            return Ok(());
        }
        let first = search.goals.len();
        let goal = |(formula, predicate)| Goal::new(formula, predicate);
        search.goals.extend(goals.into_iter().map(goal));
        self.sweep(search, first, cap)?;
        let has_gained = search.goals.drain(first..).any(|goal| goal.is_home);
        for waiting in &mut search.waiting {
            waiting.retain(|&number| number < first);
        }
        if has_gained {
            for goal in &mut search.goals {
                goal.least_cap = 0;
            }
            self.sweep(search, 0, cap)?;
        }
        Ok(())
    }

    /// Tries the open goals from the number `first` on.
    fn sweep(&mut self, search: &mut Search, first: usize, cap: usize) -> Limited<()> {
        let mut queue = VecDeque::new();
        for (number, goal) in search.goals.iter_mut().enumerate().skip(first) {
            goal.is_queued = !goal.is_home && goal.least_cap <= cap;
            queue.extend(goal.is_queued.then_some(number));
        }
        let (mut streak, mut has_turned) = (self.new_streak(), false);
        while let Some(number) = queue.pop_front() {
            if !self.proof.has_supervisor {
                break;
            }
            if !self.has_patience(streak) {
                // Along a line each goal may wait for the next, so the other end gets a try too.
                if std::mem::replace(&mut has_turned, true) {
                    break;
                }
                queue.push_front(number);
                queue.make_contiguous().reverse();
                streak = self.new_streak();
                continue;
            }
            let goal = &mut search.goals[number];
            goal.is_queued = false;
            let predicate = goal.predicate.clone();
            match self.attempt(search, &predicate, cap)? {
                Attempt::Home(neighbourhood) => {
                    streak = self.new_streak();
                    let evidence = Evidence::Neighbourhood(neighbourhood);
                    for other in self.record(search, &[number], evidence)? {
                        let goal = &mut search.goals[other];
                        if other < first || std::mem::replace(&mut goal.is_queued, true) {
                            continue;
                        } else if goal.failures < caps::EAGER_TRIES.get() {
                            queue.push_front(other);
                        } else {
                            queue.push_back(other);
                        }
                    }
                }
                Attempt::Failed(variables, least_cap) => {
                    streak.failures += 1;
                    search.goals[number].failures += 1;
                    search.goals[number].least_cap = least_cap;
                    for slot in variables {
                        search.waiting[slot].push(number);
                    }
                }
            }
        }
        Ok(())
    }

    /// Records that these goals are proved, and returns the open goals that waited for them.
    pub(super) fn record(
        &mut self,
        search: &mut Search,
        numbers: &[usize],
        evidence: Evidence,
    ) -> Limited<Vec<usize>> {
        let (mut goals, mut woken) = (Vec::new(), Vec::new());
        for &number in numbers {
            let goal = &mut search.goals[number];
            goal.is_home = true;
            search.home.add(&goal.predicate, &mut self.rules)?;
            goals.push(goal.formula.clone());
            for &slot in &goal.predicate.variables {
                woken.append(&mut search.waiting[slot]);
            }
        }
        search.steps.push(Homing { goals, evidence });
        woken.retain(|&number| !search.goals[number].is_home);
        for &number in &woken {
            search.goals[number].least_cap = 0;
        }
        Ok(woken)
    }

    fn attempt(&mut self, search: &mut Search, goal: &Predicate, cap: usize) -> Limited<Attempt> {
        let (mut neighbourhood, mut wanted) = (Neighbourhood::default(), goal.variables.clone());
        for _ in 0..4 * cap + 4 {
            if !self.proof.has_supervisor {
                break;
            }
            self.widen(&mut neighbourhood, &search.home.close(&wanted, cap));
            if neighbourhood.variables.len() > cap {
                let size = neighbourhood.variables.len();
                return Ok(Attempt::Failed(neighbourhood.variables, size));
            }
            match self.what_is_missing(search, &[goal.states], &mut neighbourhood) {
                Ok(None) => return Ok(Attempt::Home(neighbourhood)),
                Ok(Some(missing)) => wanted = missing,
                Err(Stop::TooCostly) if self.can_go_on() => break,
                Err(stop) => return Err(stop),
            }
        }
        Ok(Attempt::Failed(neighbourhood.variables, usize::MAX))
    }

    /// Returns `None` if the neighbourhood proves the goals. Otherwise it returns the variables to
    /// add. There may be none after a cut, or when an event has joined the neighbourhood.
    pub(super) fn what_is_missing(
        &mut self,
        search: &mut Search,
        goals: &[Set],
        neighbourhood: &mut Neighbourhood,
    ) -> Limited<Option<Vec<Slot>>> {
        let local_view = self.local_view(neighbourhood)?;
        let (rules, projector) = (&self.rules, &mut self.projector);
        let at_home = all(
            rules,
            projector,
            &search.home.within(&neighbourhood.variables),
        )?;
        let met = all(rules, projector, goals)?;
        let (starts, done) = (
            projector.diagrams.and(local_view.reachable, at_home)?,
            projector.diagrams.and(at_home, met)?,
        );
        let stuck = self.stuck_states(&mut search.home, &local_view, starts, done)?;
        let stuck_starts = self.projector.diagrams.and(starts, stuck)?;
        self.projector.check_limits()?;
        if stuck_starts == EMPTY {
            return Ok(None);
        }
        match self.deal_with_lost_states(&local_view, neighbourhood, true)? {
            Lost::Nothing => {}
            Lost::Cut => return Ok(Some(Vec::new())),
            Lost::UnreachableWith(variables) => return Ok(Some(variables)),
        }
        // The nearest way out comes first. One further on may only undo what the outside might do.
        let (free, mut near) = (
            self.projector.diagrams.minus(local_view.reachable, stuck)?,
            stuck_starts,
        );
        loop {
            if let Some(variables) = self.cheapest_way_out(&search.home, &local_view, near, free)? {
                return Ok(Some(variables));
            }
            if let Some((hub, event)) = self.stranger_between(near, free, &local_view)? {
                search.hubs_in_the_way.push(hub);
                neighbourhood.add_event(event);
                return Ok(Some(Vec::new()));
            }
            let mut further = near;
            for &moves in &local_view.moves {
                let next = self.projector.image(near, moves, Direction::Forward)?;
                further = self.projector.diagrams.or(further, next)?;
            }
            further = self.projector.diagrams.and(further, stuck)?;
            self.projector.check_limits()?;
            if further == near {
                break;
            }
            near = further;
        }
        self.doubts_about(stuck_starts, &local_view, neighbourhood)
            .map(Some)
    }

    /// Returns the reachable states from which must transitions do not lead to `done`. It does not
    /// look further if all the `starts` are done.
    fn stuck_states(
        &mut self,
        home: &mut Home,
        local_view: &LocalView,
        starts: Set,
        done: Set,
    ) -> Limited<Set> {
        let (reachable, mut free) = (local_view.reachable, done);
        if self.projector.diagrams.minus(starts, done)? != EMPTY {
            let mut growths = Vec::new();
            for &rank in &local_view.ranks {
                let step = home.sure_step(&mut self.rules, &mut self.projector, rank)?;
                growths.extend(step.map(|(sure, moves)| Growth::Forced(sure, moves)));
            }
            free = self.projector.grow(done, reachable, growths)?;
        }
        self.projector.diagrams.minus(reachable, free)
    }
}
