//! Blocks whose plants came through the subset construction.
//!
//! The optimum for the subsets is safe and controllable, since those are properties of languages,
//! and no controller that sees only events allows more. It stands if it is also nonblocking on the
//! automata as their files have them. Otherwise the block is solved for those automata.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::interpreter::{Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::design::blocks::{Design, Task};
use crate::engine::query::{Answer, Solver, System};
use crate::model::{Component, Original, Var};
use crate::views::explain::{Witness, originals_behind};

/// Returns the system without the nondeterministic automata behind it, for use as a spec.
pub(super) fn as_language(system: &Arc<System>) -> Arc<System> {
    let own = system.components();
    let languages: Vec<_> = own.iter().map(Component::as_language).collect();
    if own
        .iter()
        .zip(&languages)
        .all(|(own, it)| Arc::ptr_eq(own, it))
    {
        return system.clone();
    }
    Arc::new(System::new(system.name(), languages))
}

fn names<'a>(originals: impl IntoIterator<Item = &'a Original>) -> String {
    let names = originals
        .into_iter()
        .map(|it| format!("`{}`", it.component.name()));
    list(names.collect::<indexmap::IndexSet<_>>(), 4)
}

/// Returns the task with each subset construction replaced by its nondeterministic original, if
/// synthesis can take that. A plant that is computed from the subsets, or whose state is read,
/// stays beside the original.
fn for_originals(task: &Task, solver: Solver) -> Answer<Task> {
    let all = [task.plant_components(), task.spec_components()].concat();
    let all = all
        .iter()
        .chain(task.coordinator.iter().flat_map(|it| it.components()));
    let read: FxHashSet<&Var> = all.flat_map(|it| it.foreign_variables()).collect();
    let is_replaced = |component: &Arc<Component>| {
        component.hiding().is_some_and(|it| it.suits_synthesis)
            && !read.contains(&component.location)
    };
    let mut plants = Vec::new();
    for plant in &task.plants {
        let mut originals = originals_behind(plant.components(), solver.cx.budget)?;
        originals.retain(|it| it.suits_synthesis);
        if originals.is_empty() {
            plants.push(plant.clone());
            continue;
        }
        let kept = plant.components().iter().filter(|it| !is_replaced(it));
        let members = kept
            .cloned()
            .chain(originals.into_iter().map(|it| it.component));
        plants.push(Arc::new(System::new(plant.name(), members)));
    }
    Ok(Task {
        plants,
        ..task.clone()
    })
}

impl Interpreter<'_> {
    /// Has the task solved, so that the result is nonblocking on the plants as their files have them.
    pub(super) fn solve_for_written_plants(
        &mut self,
        task: Task,
        span: Span,
        solve: impl Fn(&mut Self, Task) -> Run<Design>,
    ) -> Run<Design> {
        let plants = task.plant_components();
        let originals = self.settle(originals_behind(&plants, self.budget), span)?;
        let (suitable, unsuitable): (Vec<_>, Vec<_>) =
            originals.iter().cloned().partition(|it| it.suits_synthesis);
        let mut design = solve(self, task)?;
        let mut witness = self.blocking_on(&originals, &design, span)?;
        if let Some(found) = witness.as_ref().filter(|_| !suitable.is_empty()) {
            self.warn([solved_again(found, &design.task, &suitable, span)]);
            let task = self.settle(for_originals(&design.task, self.solver()), span)?;
            design = solve(self, task)?;
            witness = self.blocking_on(&unsuitable, &design, span)?;
        }
        match witness {
            Some(found) => self.fail(refusal(&found, &design.task, &unsuitable, span)),
            None => Ok(design),
        }
    }

    fn blocking_on(
        &mut self,
        originals: &[Original],
        design: &Design,
        span: Span,
    ) -> Run<Option<Witness>> {
        if originals.is_empty() || !design.exists {
            return Ok(None);
        }
        let step = format!("{}: checking the nondeterministic plants", design.task.name);
        self.budget.begin_step(step);
        let closed_loop = design.closed_loop.components();
        self.settle(
            self.narrator().hidden_blocking(closed_loop, originals),
            span,
        )
    }
}

fn solved_again(witness: &Witness, task: &Task, originals: &[Original], span: Span) -> Diagnostic {
    let prefix = format!(
        "`{}` is solved without the subset construction of {}, since with it ",
        task.name,
        names(originals)
    );
    let warning = witness
        .account
        .diagnostic(Code::HiddenBlocking, &prefix, (span, "solved again"));
    warning.help("the controller may now read which outcome an event had, so do not determinize")
}

fn refusal(witness: &Witness, task: &Task, originals: &[Original], span: Span) -> Diagnostic {
    let prefix = format!(
        "`{}` gets no supervisor, since the subset construction of {} hides that ",
        task.name,
        names(originals)
    );
    let error = witness
        .account
        .diagnostic(Code::Nondeterministic, &prefix, (span, "not solved"));
    error
        .note("synthesis cannot take a controllable event with several outcomes")
        .help("let the controllable event lead to one state, and an uncontrollable one choose from there")
}
