//! Whether each requirement binds, or else what implies it.
//!
//! A line *binds* if the closed loop would differ without it. The block is solved again without the
//! line, and the two closed loops are compared. If they are the same, the other lines are halved until
//! those are left that imply it.

use std::sync::Arc;

use crate::base::fallible::TryIterator;
use crate::base::halving::minimal_subset;
use crate::base::parallel;
use crate::design::blocks::{Design, Task};
use crate::design::caps;
use crate::engine::comparison::{Aspect, Comparison, Side, Version};
use crate::engine::query::{Answer, Fault, Solver, System};
use crate::engine::symbolic::is_always_true;
use crate::model::{Component, LineKind, Network, SpecLine, lines_of, with_lines};

pub struct Reviewed {
    pub line: SpecLine,
    /// The specs that have the line.
    pub specs: Vec<Arc<Component>>,
    pub standing: Standing,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Standing {
    /// The closed loop would have these without the line.
    Binds(Vec<Aspect>),
    AlwaysTrue,
    /// The line adds nothing to the plants and these lines, of which none can be spared.
    FollowsFrom(Vec<SpecLine>),
    Undecided,
}

struct Review<'a> {
    design: &'a Design,
    solver: Solver<'a>,
}

/// Reviews each line of a design that has a supervisor. Unless it `is_patient`, it leaves undecided what
/// takes long.
pub fn review(design: &Design, is_patient: bool, solver: Solver) -> Answer<Vec<Reviewed>> {
    let specs = design.task.spec_components();
    let (lines, specs): (Vec<_>, Vec<_>) = lines_of(&specs).into_iter().unzip();
    let standing = |place: usize, solver: Solver| {
        let others = [&lines[..place], &lines[place + 1..]].concat();
        Review { design, solver }.standing(&lines[place], &specs[place], &others)
    };
    let quickly = |place: usize| {
        let budget = solver.cx.budget.dispensable();
        budget.optional(caps::WITHOUT_REQUIREMENT, |budget| {
            standing(
                place,
                Solver {
                    cx: solver.cx.with(budget),
                    ..solver
                },
            )
        })
    };
    let size = lines.len() * design.closed_loop.components().len();
    let mut standings = Vec::new();
    if is_patient {
        standings = parallel::each(lines.len(), |place| standing(place, solver))?;
    } else if size <= caps::REVIEWED_SIZE.get() {
        // Two at a time, so that one costly block ends the review at the same line on every machine.
        for first in (0..lines.len()).step_by(2) {
            let found = parallel::each(2.min(lines.len() - first), |it| quickly(first + it))?;
            let is_costly = found.iter().any(Option::is_none);
            standings.extend(
                found
                    .into_iter()
                    .map(|it| it.unwrap_or(Standing::Undecided)),
            );
            if is_costly {
                break;
            }
        }
    }
    standings.resize_with(lines.len(), || Standing::Undecided);
    let rows = lines.into_iter().zip(specs).zip(standings);
    Ok(rows
        .map(|((line, specs), standing)| Reviewed {
            line,
            specs,
            standing,
        })
        .collect())
}

impl Review<'_> {
    fn task_with(&self, lines: &[SpecLine]) -> Task {
        let kept: rustc_hash::FxHashSet<&SpecLine> = lines.iter().collect();
        let reduced = |system: &Arc<System>| {
            let parts = system.components().iter();
            let parts =
                parts.map(|it| with_lines(it, |line| kept.contains(line), self.solver.cx.events));
            Arc::new(System::new(system.name(), parts))
        };
        let specs = self.design.task.specs.iter().map(reduced).collect();
        Task {
            specs,
            ..self.design.task.clone()
        }
    }

    /// Returns the closed loop with only these lines, or `None` if the block's clauses do not admit that.
    fn closed_loop_with(&self, lines: &[SpecLine]) -> Answer<Option<Network>> {
        let design = if self.design.is_coordinated() {
            Design::coordinate(self.task_with(lines), self.solver).map(Result::ok)
        } else {
            Design::synthesize(self.task_with(lines), self.solver).map(Some)
        };
        match design {
            Err(Fault::Model(_)) => Ok(None),
            design => design?.map(|it| it.network()).transpose(),
        }
    }

    fn compare(&self, networks: [&Network; 2]) -> Answer<Comparison> {
        let events = self.solver.cx.events;
        let versions = networks.map(|network| Version { network, events });
        Comparison::of(versions, self.design.arrangement.as_ref(), self.solver)
    }

    /// Whether the line changes nothing beside these others: in the closed loop if `when_solved`, and else
    /// even in the product of the plants and specs.
    fn adds_nothing(
        &self,
        line: &SpecLine,
        others: &[SpecLine],
        when_solved: bool,
    ) -> Answer<bool> {
        let network = |lines: &[SpecLine]| {
            if when_solved {
                self.closed_loop_with(lines)
            } else {
                self.task_with(lines).network().map(Some)
            }
        };
        let all = [others, std::slice::from_ref(line)].concat();
        let (Some(with), Some(without)) = (network(&all)?, network(others)?) else {
            return Ok(false);
        };
        Ok(self.compare([&with, &without])?.differences.is_empty())
    }

    fn standing(
        &self,
        line: &SpecLine,
        specs: &[Arc<Component>],
        others: &[SpecLine],
    ) -> Answer<Standing> {
        let conditions = specs.iter().flat_map(|it| line.conditions(it));
        if line.kind != LineKind::Automaton
            && conditions.try_all(|it| is_always_true(&it, self.solver.cx.budget))?
        {
            return Ok(Standing::AlwaysTrue);
        }
        let Some(without) = self.closed_loop_with(others)? else {
            return Ok(Standing::Undecided);
        };
        let differences = self
            .compare([&self.design.network()?, &without])?
            .differences;
        if !differences.is_empty() {
            let gained = differences.iter().filter(|it| it.side == Side::New);
            return Ok(Standing::Binds(gained.map(|it| it.aspect).collect()));
        }
        let when_solved = line.kind == LineKind::Goal || !self.adds_nothing(line, others, false)?;
        let suffices = |lines: &[SpecLine]| self.adds_nothing(line, lines, when_solved);
        let fewest = minimal_subset(others, suffices)?;
        // With more lines a goal or a marking can be harder to meet, so halving may have gone astray.
        Ok(Standing::FollowsFrom(if suffices(&fewest)? {
            fewest
        } else {
            others.to_vec()
        }))
    }
}
