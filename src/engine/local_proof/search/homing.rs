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

use super::cuts::Lost;
use super::home::Home;
use super::local_view::{LocalView, all};
use super::rules::Predicate;
use super::{Effort, Prover};
use crate::base::budget::{Limited, Stop};
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Homing, Neighbourhood, Slot};
use crate::engine::symbolic::{Direction, EMPTY, Level, Set};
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

enum Attempt {
    Home(Neighbourhood),
    /// The attempt failed. It gives the variables that it looked at or asked for, and the cap that
    /// it would need.
    Failed(Vec<Slot>, usize),
}

pub struct Search {
    goals: Vec<Goal>,
    home: Home,
    /// For each variable, the open goals that may succeed once a goal on that variable is proved.
    waiting: Vec<Vec<usize>>,
    /// The hubs that a goal could not move by the events in its neighbourhood.
    hubs_in_the_way: Vec<Slot>,
    hubs_at_rest: FxHashSet<Slot>,
    pub steps: Vec<Homing>,
}

impl Search {
    /// Returns the variables of the goals that are not yet proved.
    pub fn open_variables(&self) -> Vec<Slot> {
        let open = self.goals.iter().filter(|goal| !goal.is_home);
        open.flat_map(|goal| goal.predicate.variables.clone())
            .collect()
    }

    pub fn is_done(&self) -> bool {
        self.goals.iter().all(|goal| goal.is_home)
    }
}

impl Prover<'_> {
    pub(super) fn start_homing(&self) -> Search {
        let goal = |(formula, predicate): (&Formula, &Predicate)| Goal {
            formula: formula.clone(),
            predicate: predicate.clone(),
            is_home: false,
            is_queued: false,
            failures: 0,
            least_cap: predicate.variables.len(),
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
            home: Home::new(count),
            waiting: vec![Vec::new(); count],
            hubs_in_the_way: Vec::new(),
            hubs_at_rest: FxHashSet::default(),
            steps: Vec::new(),
        }
    }

    /// Proves as many goals as it can with at most `cap` variables each. The result is valid only
    /// if no cut was added meanwhile, since an earlier path may cross the cut.
    pub(super) fn bring_goals_home(&mut self, search: &mut Search, cap: usize) -> Limited<()> {
        self.sweep(search, cap)?;
        // A hub at rest may be in the way of other goals, so the thorough search does without.
        if cap >= caps::VARIABLES_BEFORE_HUBS.get() && self.methods.effort == Effort::Hasty {
            for hub in std::mem::take(&mut search.hubs_in_the_way) {
                if !search.is_done() && search.hubs_at_rest.insert(hub) {
                    self.bring_to_rest(search, hub, cap)?;
                    self.sweep(search, cap)?;
                }
            }
        }
        Ok(())
    }

    fn sweep(&mut self, search: &mut Search, cap: usize) -> Limited<()> {
        let mut queue = VecDeque::new();
        for (number, goal) in search.goals.iter_mut().enumerate() {
            goal.is_queued = !goal.is_home && goal.least_cap <= cap;
            queue.extend(goal.is_queued.then_some(number));
        }
        let mut streak = self.new_streak();
        while let Some(number) = queue.pop_front() {
            if !self.has_patience(streak) || !self.proof.has_supervisor {
                break;
            }
            let goal = &mut search.goals[number];
            goal.is_queued = false;
            let (formula, predicate) = (goal.formula.clone(), goal.predicate.clone());
            match self.attempt(search, &predicate, cap)? {
                Attempt::Home(neighbourhood) => {
                    (search.goals[number].is_home, streak) = (true, self.new_streak());
                    let woken = self.record(search, formula, &predicate, neighbourhood)?;
                    for other in woken {
                        let goal = &mut search.goals[other];
                        if std::mem::replace(&mut goal.is_queued, true) {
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

    /// Records that the goal is proved, and returns the open goals that waited for it.
    fn record(
        &mut self,
        search: &mut Search,
        goal: Formula,
        predicate: &Predicate,
        neighbourhood: Neighbourhood,
    ) -> Limited<Vec<usize>> {
        search
            .home
            .add(predicate, &mut self.rules.encoding.diagrams)?;
        search.steps.push(Homing {
            goal,
            neighbourhood,
        });
        let mut woken = Vec::new();
        for &slot in &predicate.variables {
            woken.append(&mut search.waiting[slot]);
        }
        woken.retain(|&number| !search.goals[number].is_home);
        for &number in &woken {
            search.goals[number].least_cap = 0;
        }
        Ok(woken)
    }

    /// Proves that the hub can be brought to a marked value, and prefers one that it starts with.
    /// It uses one small goal for each other value, such as "the tool is not held by this cell".
    fn bring_to_rest(&mut self, search: &mut Search, hub: Slot, cap: usize) -> Limited<()> {
        let rules = &mut self.rules;
        let (marked, starts) = (rules.goals.within(&[hub]), rules.starts.within(&[hub]));
        let diagrams = &mut rules.encoding.diagrams;
        let (marked, starts) = (diagrams.all(marked)?, diagrams.all(starts)?);
        let rest = if diagrams.meets(marked, starts)? {
            diagrams.and(marked, starts)?
        } else {
            marked
        };
        let (variable, mut failures) = (rules.encoding.variable(Level::of(hub)).clone(), 0);
        for value in variable.domain.values() {
            let formula = Formula::has_value(&variable, value).negated();
            let states = self.rules.encoding.condition(&formula)?;
            if self.rules.encoding.diagrams.minus(rest, states)? != EMPTY {
                continue;
            }
            let predicate = self.rules.predicate(states);
            match self.attempt(search, &predicate, cap)? {
                Attempt::Home(neighbourhood) => {
                    self.record(search, formula, &predicate, neighbourhood)?;
                }
                Attempt::Failed(..) if failures == caps::VARIABLES_BEFORE_HUBS.get() => break,
                Attempt::Failed(..) => failures += 1,
            }
        }
        Ok(())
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
            match self.what_is_missing(search, goal, &mut neighbourhood) {
                Ok(None) => return Ok(Attempt::Home(neighbourhood)),
                Ok(Some(missing)) => wanted = missing,
                Err(Stop::TooCostly) if self.can_go_on() => break,
                Err(stop) => return Err(stop),
            }
        }
        Ok(Attempt::Failed(neighbourhood.variables, usize::MAX))
    }

    /// Returns `None` if the neighbourhood proves the goal. Otherwise it returns the variables to
    /// add. There may be none after a cut, or when an event has joined the neighbourhood.
    fn what_is_missing(
        &mut self,
        search: &mut Search,
        goal: &Predicate,
        neighbourhood: &mut Neighbourhood,
    ) -> Limited<Option<Vec<Slot>>> {
        let local_view = self.local_view(neighbourhood)?;
        let (rules, projector) = (&self.rules, &mut self.projector);
        let at_home = all(
            rules,
            projector,
            &search.home.within(&neighbourhood.variables),
        )?;
        let met = all(rules, projector, &[goal.states])?;
        let (starts, done) = (
            projector.diagrams.and(local_view.reachable, at_home)?,
            projector.diagrams.and(at_home, met)?,
        );
        let stuck = self.stuck_states(&search.home, &local_view, starts, done)?;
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

    /// Returns the reachable states from which must transitions do not lead to `done`. The search
    /// may end early once none of the `starts` is among them.
    fn stuck_states(
        &mut self,
        home: &Home,
        local_view: &LocalView,
        starts: Set,
        done: Set,
    ) -> Limited<Set> {
        let mut stuck = self.projector.diagrams.minus(local_view.reachable, done)?;
        if !self.projector.diagrams.meets(stuck, starts)? {
            return Ok(stuck);
        }
        let mut steps = Vec::new();
        for &rank in &local_view.ranks {
            steps.extend(home.sure_step(&mut self.rules, &mut self.projector, rank)?);
        }
        let (projector, mut idle) = (&mut self.projector, 0);
        for &(sure, moves) in steps.iter().cycle() {
            let may_stay = projector.image(stuck, moves, Direction::Backward)?;
            let leaves = projector.diagrams.minus(sure, may_stay)?;
            let fewer = projector.diagrams.minus(stuck, leaves)?;
            idle = if fewer == stuck { idle + 1 } else { 0 };
            stuck = fewer;
            if idle == steps.len() || !projector.diagrams.meets(stuck, starts)? {
                break;
            }
            projector.diagrams.step()?;
        }
        Ok(stuck)
    }
}
