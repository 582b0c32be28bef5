//! Goals on the way: conditions that the marking does not ask for, but that other steps wait for.
//!
//! A robot cannot be brought to Idle while its neighbours hold the lanes, and neither can they. But
//! each robot can leave Moving by itself, and that is all that the others wait for. So "this robot
//! is not Moving" is proved first, for each of them. Any condition may serve as a goal, since the
//! proof only needs the marking to hold in the end.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::homing::Search;
use super::rules::Predicate;
use super::{Effort, Prover};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Diagrams, EMPTY, Level, Separator, Set};
use crate::model::Formula;

pub type WayGoal = (Formula, Predicate);

/// Values of one variable that some event waits for.
#[derive(PartialEq, Eq, Hash)]
struct Wish {
    variable: Slot,
    values: Set,
    /// Whether the event waits for more variables than a neighbourhood could take in.
    is_among_many: bool,
}

impl Prover<'_> {
    /// Returns the goals on the way that may help the open goals.
    pub(super) fn way_goals(&mut self, search: &Search) -> Limited<Vec<WayGoal>> {
        let (mut goals, mut separator) = (Vec::new(), Separator::default());
        for wish in self.wishes(&search.open_variables())? {
            let marked = self.rules.goals.within(&[wish.variable]);
            let model = &mut self.rules.encoding.diagrams;
            let (marked, home) = (model.all(marked)?, search.home.values(wish.variable));
            let still_marked = model.all(vec![marked, home, wish.values])?;
            // A goal that the marking implies must be reached anyway. Any other may be in the way of
            // later goals, so it is set only where nothing else can work.
            let is_implied = still_marked == model.and(marked, home)?;
            let is_needed = wish.is_among_many && self.methods.effort == Effort::Hasty;
            let is_new = wish.values != marked && model.minus(home, wish.values)? != EMPTY;
            if is_new && still_marked != EMPTY && (is_implied || is_needed) {
                let formula = separator.exact_formula(&mut self.rules.encoding, wish.values)?;
                goals.push((formula, self.rules.predicate(wish.values)));
            }
        }
        Ok(goals)
    }

    /// Returns what the events that change these variables wait for.
    fn wishes(&mut self, open: &[Slot]) -> Limited<IndexSet<Wish, FxBuildHasher>> {
        let ranks = self.rules.writers_of(open);
        let (mut wishes, mut sums) = (IndexSet::default(), IndexSet::<usize>::new());
        for rank in ranks {
            let rule = &self.rules.events[rank];
            sums.extend(rule.limits.iter().map(|limit| limit.sum));
            let heeded = rule.factors.iter().filter(|it| rule.heeds(it));
            let doubts: Vec<_> = heeded.map(|it| it.doubt()).collect();
            let is_among_many = doubts.len() > self.methods.most_variables;
            for (blocked, variables) in doubts {
                if variables.len() > caps::VARIABLES_AROUND_LOCK.get() {
                    continue;
                }
                for &variable in variables {
                    if self.rules.writers[variable].binary_search(&rank).is_err() {
                        let model = &mut self.rules.encoding.diagrams;
                        wishes.insert(Wish {
                            variable,
                            values: harmless_values(blocked, variable, model)?,
                            is_among_many,
                        });
                    }
                }
            }
        }
        for term in sums
            .into_iter()
            .flat_map(|it| &self.rules.sums.all[it].terms)
        {
            let model = &mut self.rules.encoding.diagrams;
            let above_least = model.not(term.cases[0].1)?;
            for &variable in &term.variables {
                wishes.insert(Wish {
                    variable,
                    values: harmless_values(above_least, variable, model)?,
                    is_among_many: true,
                });
            }
        }
        Ok(wishes)
    }

    /// Returns goals that bring the hub to a marked value, if possible one that it starts with. There
    /// is one small goal for each other value, such as "the tool is not held by this cell".
    pub(super) fn way_goals_for_hub(&mut self, hub: Slot) -> Limited<Vec<WayGoal>> {
        let (rules, mut goals) = (&mut self.rules, Vec::new());
        let (marked, starts) = (rules.goals.within(&[hub]), rules.starts.within(&[hub]));
        let model = &mut rules.encoding.diagrams;
        let (marked, starts) = (model.all(marked)?, model.all(starts)?);
        let rest = match model.and(marked, starts)? {
            EMPTY => marked,
            both => both,
        };
        let variable = rules.encoding.variable(Level::of(hub)).clone();
        for value in variable.domain.values() {
            let formula = Formula::has_value(&variable, value).negated();
            let states = rules.encoding.condition(&formula)?;
            if rules.encoding.diagrams.minus(rest, states)? == EMPTY {
                goals.push((formula, rules.predicate(states)));
            }
        }
        Ok(goals)
    }
}

/// Returns the values of the variable with which a state is `blocked` only if it is with all values.
fn harmless_values(blocked: Set, variable: Slot, model: &mut Diagrams) -> Limited<Set> {
    let passing = model.not(blocked)?;
    let could_pass = model.without(passing, &|slot| slot == variable)?;
    let avoidable = model.and(blocked, could_pass)?;
    let harmful = model.without(avoidable, &|slot| slot != variable)?;
    model.not(harmful)
}
