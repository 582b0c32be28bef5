//! Finds the one formula from which `sharing` makes wide guards, and what each step puts into it.
//!
//! The formula holds in the closed loop, and fails wherever a controllable step leaves it. For a
//! philosopher's `left` there are two cases: from Thinking it puts in HasLeft, and from HasRight it
//! puts in Eating. The guard is "Thinking and the first result, or HasRight and the second".

use rustc_hash::FxHashMap;

use super::diagram::Branch;
use super::ids::{EMPTY, Level, Relation, Set};
use super::relation::Direction;
use super::sharing::Shared;
use super::supervision::{Extraction, Sides};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::model::{Formula, Var};

/// The states from which a step gives certain variables certain values.
struct Case {
    states: Set,
    values: Vec<(Var, i64)>,
}

impl Extraction<'_, '_> {
    pub(super) fn boundary(&mut self, steps: &[Relation]) -> Limited<Formula> {
        let entered = self.entered(steps)?;
        let diagrams = &mut self.space.encoding.diagrams;
        let sides = Sides {
            staying: self.closed_loop,
            leaving: diagrams.and(entered, self.space.possible)?,
        };
        let sides = sides.forget(&mut self.unreadable, self.space)?;
        self.formula(sides)
    }

    /// Returns the states outside the closed loop that are one step from it. From the bottom up,
    /// each node gets the steps that start at its level and what its children got, so that no step
    /// walks the whole diagram.
    fn entered(&mut self, steps: &[Relation]) -> Limited<Set> {
        let mut starting = vec![Vec::new(); self.layers.len()];
        for &step in steps {
            if let Some(list) = starting.get_mut(self.space.relations.top(step).position()) {
                list.push(step);
            }
        }
        let mut below: FxHashMap<Set, Set> = FxHashMap::default();
        for position in (0..self.layers.len() - 1).rev() {
            let (level, mut here) = (Level::of(position), FxHashMap::default());
            for &node in &self.layers[position] {
                let diagrams = &mut self.space.encoding.diagrams;
                let of = |child: Set| below.get(&child).copied().unwrap_or(EMPTY);
                let mut images = vec![if diagrams.level(node) == level {
                    let branches = diagrams.branches(node).iter().map(|it| Branch {
                        child: of(it.child),
                        ..*it
                    });
                    diagrams.node_of_branches(level, branches.collect::<Vec<_>>())
                } else {
                    of(node)
                }];
                for &step in &starting[position] {
                    // With the states inside, the union would have to remember which step led where.
                    let image = self.space.image(node, step, Direction::Forward)?;
                    images.push(self.space.encoding.diagrams.minus(image, node)?);
                }
                here.insert(node, self.space.encoding.diagrams.any(images)?);
            }
            below = here;
        }
        Ok(below.get(&self.closed_loop).copied().unwrap_or(EMPTY))
    }

    /// Returns a guard that says that the shared formula holds after the step, or `None` if the
    /// step is not simple enough.
    pub(super) fn holds_after(
        &mut self,
        shared: &mut Shared,
        step: Relation,
    ) -> Limited<Option<Formula>> {
        let enabled = self
            .space
            .image(self.space.possible, step, Direction::Backward)?;
        let mut cases = vec![Case {
            states: enabled,
            values: Vec::new(),
        }];
        for level in self.space.relations.changed_levels(step) {
            let variable = self.space.encoding.variable(level).clone();
            if shared.reads(&variable) {
                let Some(finer) = self.split(cases, &variable, step)? else {
                    return Ok(None);
                };
                cases = finer;
            }
        }
        let mut terms = Vec::new();
        for Case { states, values } in cases {
            #[cfg(test)]
            let values = crate::testing::Planted::SharedFormulaBeforeStep
                .empties(values, self.space.cx.budget);
            let sides = Sides {
                staying: states,
                leaving: self.space.encoding.diagrams.minus(enabled, states)?,
            };
            let sides = sides.forget(&mut self.unreadable, self.space)?;
            terms.push(Formula::all([
                self.formula(sides)?,
                shared.with_values(&values),
            ]));
        }
        Ok(Some(Formula::any(terms)))
    }

    fn split(
        &mut self,
        cases: Vec<Case>,
        variable: &Var,
        step: Relation,
    ) -> Limited<Option<Vec<Case>>> {
        let mut finer = Vec::new();
        for value in variable.domain.values() {
            let target = self.space.encoding.is(variable, value);
            let sources = self.space.image(target, step, Direction::Backward)?;
            for case in &cases {
                let states = self.space.encoding.diagrams.and(case.states, sources)?;
                if states != EMPTY {
                    let values = [&case.values[..], &[(variable.clone(), value)]].concat();
                    finer.push(Case { states, values });
                }
            }
            if finer.len() > caps::READABLE_TERMS.get() {
                return Ok(None);
            }
        }
        Ok(Some(finer))
    }
}
