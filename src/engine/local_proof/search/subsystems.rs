//! The subsystems of the model that the open goals depend on, each solved by itself.
//!
//! A ring of thirty fitters can deadlock, and stands beside a long line. A working fitter locks a
//! machine, so at first all depends on all. But once it is proved that no fitter needs to be working
//! and no machine busy, neither holds the other back. The line is then a subsystem that abstraction
//! solves. The ring is another, and becomes one neighbourhood, however many variables it has.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::home::Home;
use super::homing::Search;
use super::rules::{Factor, Predicate, Rules, Source};
use super::{Prover, Room};
use crate::base::budget::{Limited, Stop};
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Evidence, Neighbourhood, Slot};
use crate::engine::symbolic::{Diagrams, Set};

/// Some variables, with all that can keep their events from being must transitions.
#[derive(Default)]
pub struct Subsystem {
    pub variables: IndexSet<Slot, FxBuildHasher>,
    /// The factors that matter, each as the rank of its event and its number there.
    pub factors: Vec<(usize, usize)>,
    /// The goals of the marking that read the variables, as indices into those of the rules.
    pub goals: IndexSet<usize, FxBuildHasher>,
    /// Whether a wide condition can hold one of the events back.
    pub has_limits: bool,
}

/// Finds subsystems, given the goals that are proved.
struct Closing<'a, 'n> {
    rules: &'a mut Rules<'n>,
    home: &'a Home,
    /// For each variable, the goals of the marking that read it.
    goals_of: &'a ByVariable,
}

type ByVariable = FxHashMap<Slot, Vec<usize>>;

fn by_variable<'a>(goals: impl Iterator<Item = (usize, &'a Predicate)>) -> ByVariable {
    let mut numbers = ByVariable::default();
    for (number, goal) in goals {
        for &slot in &goal.variables {
            numbers.entry(slot).or_default().push(number);
        }
    }
    numbers
}

impl<'a, 'n> Closing<'a, 'n> {
    fn new(rules: &'a mut Rules<'n>, search: &'a Search, goals_of: &'a ByVariable) -> Self {
        Self {
            rules,
            home: &search.home,
            goals_of,
        }
    }

    /// Returns the least subsystem that has the `seeds`. It does not follow the dependencies of a
    /// variable that `is_known`.
    fn subsystem(&mut self, seeds: &[Slot], is_known: impl Fn(Slot) -> bool) -> Limited<Subsystem> {
        let mut subsystem = Subsystem::default();
        subsystem.variables.extend(seeds);
        let (mut ranks, mut sums) = (FxHashSet::default(), FxHashSet::default());
        // The factors that were left out, under each outside variable that they count on.
        let mut left_out: FxHashMap<Slot, Vec<(usize, usize)>> = FxHashMap::default();
        let (mut taken, mut next) = (FxHashSet::default(), 0);
        while let Some(&slot) = subsystem.variables.get_index(next) {
            next += 1;
            if is_known(slot) {
                continue;
            }
            for &number in self.goals_of.get(&slot).into_iter().flatten() {
                if subsystem.goals.insert(number) {
                    subsystem
                        .variables
                        .extend(&self.rules.goals.all[number].variables);
                }
            }
            let mut factors = left_out.remove(&slot).unwrap_or_default();
            for &rank in self.rules.writers[slot]
                .iter()
                .filter(|&&it| ranks.insert(it))
            {
                let rule = &self.rules.events[rank];
                factors.extend((0..rule.factors.len()).map(|number| (rank, number)));
                for limit in rule.limits.iter().filter(|it| sums.insert(it.sum)) {
                    let terms = self
                        .rules
                        .sums
                        .in_the_way(limit, &self.home.ceilings, |_| false);
                    let all_terms = &self.rules.sums.all[limit.sum].terms;
                    subsystem
                        .variables
                        .extend(terms.flat_map(|it| &all_terms[it].variables));
                    subsystem.has_limits = true;
                }
            }
            for (rank, number) in factors {
                let matters = self.matters(rank, number, &subsystem)?;
                let factor = &self.rules.events[rank].factors[number];
                if !matters {
                    let read = factor.doubt().1.iter().chain(&factor.written);
                    for &other in read.filter(|&it| !subsystem.variables.contains(it)) {
                        left_out.entry(other).or_default().push((rank, number));
                    }
                } else if taken.insert((rank, number)) {
                    subsystem.variables.extend(&factor.variables);
                    subsystem.factors.push((rank, number));
                }
            }
        }
        Ok(subsystem)
    }

    /// Returns the variables that the seeds depend on, in groups from the smallest up. Seeds that
    /// depend on the same variable are in one group.
    fn groups(&mut self, seeds: Vec<Slot>) -> Limited<Vec<Vec<Slot>>> {
        let (mut groups, mut group_of) = (Vec::<Vec<Slot>>::new(), FxHashMap::default());
        // A group that has joined a later one points to that.
        let mut joined: Vec<usize> = Vec::new();
        for seed in seeds {
            if group_of.contains_key(&seed) {
                continue;
            }
            let subsystem = self.subsystem(&[seed], |slot| group_of.contains_key(&slot))?;
            let (own, mut members) = (groups.len(), Vec::new());
            joined.push(own);
            for slot in subsystem.variables {
                let mut other = *group_of.entry(slot).or_insert(own);
                if other == own {
                    members.push(slot);
                }
                while other != own {
                    let mut earlier = std::mem::take(&mut groups[other]);
                    if earlier.len() > members.len() {
                        std::mem::swap(&mut earlier, &mut members);
                    }
                    members.extend(earlier);
                    let later = std::mem::replace(&mut joined[other], own);
                    other = if later == other { own } else { later };
                }
            }
            groups.push(members);
        }
        groups.retain(|members| !members.is_empty());
        sorting::by_key(&mut groups, Vec::len);
        Ok(groups)
    }

    /// Whether the factor changes the subsystem or the subject of a goal, or may block its event
    /// while the variables outside the subsystem meet the proved goals.
    fn matters(&mut self, rank: usize, number: usize, subsystem: &Subsystem) -> Limited<bool> {
        let (rule, model) = (&self.rules.events[rank], &mut self.rules.encoding.diagrams);
        let factor = &rule.factors[number];
        if factor.source == Source::Follower || factor.variables.is_empty() {
            return Ok(false);
        }
        let is_watched = |slot: &Slot| {
            subsystem.variables.contains(slot)
                || self.goals_of.contains_key(slot)
                || self.home.constrains(*slot)
        };
        Ok(factor.written.iter().any(is_watched)
            || (rule.heeds(factor) && may_block(factor, self.home, subsystem, model)?))
    }
}

fn may_block(
    factor: &Factor,
    home: &Home,
    subsystem: &Subsystem,
    model: &mut Diagrams,
) -> Limited<bool> {
    let (blocked, variables) = factor.doubt();
    let outside = variables
        .iter()
        .filter(|&it| !subsystem.variables.contains(it));
    let at_home = model.all(outside.map(|&slot| home.values(slot)).collect())?;
    model.meets(blocked, at_home)
}

impl Prover<'_> {
    /// Proves the open goals of as many subsystems as it can. It stops at the first new cut.
    pub(super) fn solve_subsystems(&mut self, search: &mut Search) -> Limited<()> {
        let goals_of = by_variable(self.rules.goals.all.iter().enumerate());
        let (open_goals_of, cuts) = (by_variable(search.open_goals()), self.proof.cuts.len());
        let groups =
            Closing::new(&mut self.rules, search, &goals_of).groups(search.open_variables())?;
        let mut failures = 0;
        for seeds in groups {
            if self.proof.cuts.len() > cuts || failures > caps::FAILED_SEARCHES.get() {
                break;
            }
            let subsystem =
                Closing::new(&mut self.rules, search, &goals_of).subsystem(&seeds, |_| false)?;
            let lists = subsystem
                .variables
                .iter()
                .filter_map(|it| open_goals_of.get(it));
            let mut open: Vec<usize> = lists.flatten().copied().collect();
            open.retain(|&number| !search.is_home(number));
            open.sort_unstable();
            open.dedup();
            if let Some(evidence) = self.solve_subsystem(&subsystem, &open, search)? {
                self.record(search, &open, evidence)?;
            } else {
                failures += 1;
                search.note_unsolved(subsystem.variables);
            }
        }
        Ok(())
    }

    /// Returns the evidence for the subsystem's `open` goals, or `None` if there is none or a cut was
    /// added.
    fn solve_subsystem(
        &mut self,
        subsystem: &Subsystem,
        open: &[usize],
        search: &mut Search,
    ) -> Limited<Option<Evidence>> {
        let cuts = self.proof.cuts.len();
        if self.methods.abstraction
            && !subsystem.has_limits
            && let Some(plan) = self.abstraction_of(subsystem, &search.home)?
        {
            return Ok(Some(Evidence::Abstraction(plan)));
        }
        // Where little is left outside the subsystem, the symbolic engine does the same job better.
        let most_variables = self.rules.written_variables * caps::SUBSYSTEM_SHARE.get() / 100;
        if self.proof.cuts.len() > cuts
            || !self.methods.homing
            || subsystem.variables.len() > most_variables
        {
            return Ok(None);
        }
        // A hard subsystem may take longer than all the rest, so subsystems have an allowance of
        // their own.
        let (steps, before) = (self.steps_for_subsystems, self.work());
        self.most_work += steps;
        let large = Room {
            variables: most_variables + caps::DOUBTED_VARIABLES.get(),
            steps: steps.max(self.room.steps),
        };
        let usual = std::mem::replace(&mut self.room, large);
        let neighbourhood = self.as_one_neighbourhood(subsystem, open, search);
        self.room = usual;
        self.steps_for_subsystems = steps.saturating_sub(self.work() - before);
        self.most_work -= self.steps_for_subsystems;
        match neighbourhood {
            Err(Stop::TooCostly) if self.can_go_on() => Ok(None),
            found => Ok(found?.map(Evidence::Neighbourhood)),
        }
    }

    fn as_one_neighbourhood(
        &mut self,
        subsystem: &Subsystem,
        open: &[usize],
        search: &mut Search,
    ) -> Limited<Option<Neighbourhood>> {
        let goals: Vec<Set> = open.iter().map(|&it| search.predicate(it).states).collect();
        let mut neighbourhood = Neighbourhood::of(subsystem.variables.iter().copied());
        for rank in self.rules.writers_of(&neighbourhood.variables) {
            neighbourhood.add_event(self.rules.events[rank].event);
        }
        let cuts = self.proof.cuts.len();
        // The subsystem may seem to reach states that a few variables beside it rule out.
        for _ in 0..=caps::DOUBTED_VARIABLES.get() {
            match self.what_is_missing(search, &goals, &mut neighbourhood)? {
                None => return Ok(Some(neighbourhood)),
                Some(_) if self.proof.cuts.len() > cuts => break,
                Some(missing) => {
                    self.widen(&mut neighbourhood, &search.home.close(&missing, usize::MAX));
                }
            }
        }
        Ok(None)
    }
}
