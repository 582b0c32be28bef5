//! A block with unobservable events: the supremal controllable and normal behaviour, at the price
//! of the part of the model around those events.
//!
//! 1. `regions` finds the components whose states cannot be known. `wide_lines` keeps a line that
//!    reads the whole model from being among them.
//! 2. `setting` solves each region alone, into an `estimator`: an automaton over observable events.
//! 3. `view` puts those in the cores' places. That is an ordinary task, for any method.
//!
//! The result is safe and controllable, and cuts nothing that the optimum keeps. But it knows only
//! that *some* state of each cell can reach a marked one. So `blocking` checks the true closed loop. If it
//! blocks, the regions take in their neighbours and all is done again, in the end as one piece.
//! `docs/theory.md` has the argument.

mod assembly;
mod blocking;
mod estimator;
mod look_alike;
mod names;
mod pieces;
mod refusals;
mod regions;
mod sensors;
mod setting;
#[cfg(test)]
mod tests;
mod view;
mod walk;
mod wide_lines;

use std::sync::Arc;

pub use blocking::Unblocked;
pub use estimator::Estimator;
pub use look_alike::{Blindness, possible_states};
use refusals::require_independent_plants;
use regions::Layout;
pub use sensors::Price;
use setting::Setting;
pub use view::View;

use super::{Design, Maximal, Task};
use crate::engine::coordination::{Extend, Undecomposable};
use crate::engine::query::{Answer, Solver};
use crate::model::automata::EventSet;
use crate::model::{Component, Var};

pub struct Observed {
    /// The estimator of each region.
    pub estimators: Vec<Estimator>,
    /// The specs of the view that stand for wide lines, with the automata that they read.
    additions: Vec<Arc<Component>>,
    pub view: View,
    /// The design for the view. It is `None` if one region is the whole model, or if some region
    /// has no supervisor.
    pub rest: Option<Design>,
}

/// Solves a task with hidden events. The result can be [`Undecomposable`] only if `coordinates` is
/// set, as it is for a `coordinate` block.
pub(super) fn solve(
    task: Task,
    coordinates: bool,
    solver: Solver,
) -> Answer<Result<Design, Undecomposable>> {
    let mut layout = Layout::new(task.network()?, &task.hidden)?;
    require_independent_plants(&layout)?;
    let mut additions = Vec::new();
    if let Some(restated) = wide_lines::restate(&layout, &task.name, solver.cx)? {
        layout = Layout::new(restated.network, &task.hidden)?;
        additions = restated.additions;
    }
    let setting = Setting::new(&task, &layout, solver.cx);
    let (mut regions, mut round) = (layout.smallest_regions(), 0);
    loop {
        let estimators = setting.estimators(&mut regions)?;
        let view = View::new(&task, &layout, &estimators);
        let is_whole = regions[0] == layout.whole();
        if is_whole && task.coordinator.is_some() {
            return with_coordinator_as_spec(task, solver);
        }
        let is_empty = estimators.iter().any(|it| it.graph().initial().is_none());
        let rest = match (is_whole || is_empty, coordinates) {
            (true, _) => None,
            (false, false) => Some(Design::synthesize(view.task.clone(), solver)?),
            (false, true) => match Design::coordinate(view.task.clone(), solver)? {
                Ok(design) => Some(design),
                Err(failure) => return Ok(Err(among_written_plants(failure, &view))),
            },
        };
        let is_in_view = |it: &&Arc<Component>| rest.is_some() && !layout.is_in_core(it);
        let observed = Observed {
            additions: additions.iter().filter(is_in_view).cloned().collect(),
            estimators,
            view,
            rest,
        };
        let grown = layout.grown(&regions);
        // The first time, the regions grow on a local sign of blocking, without a costly proof of it.
        let is_patient = round > 0 || grown == regions;
        if let Some(ground) = observed.unblocked(&task, is_patient, solver)? {
            return Ok(Ok(observed.into_design(
                task,
                coordinates,
                ground,
                solver,
            )?));
        }
        regions = if grown == regions {
            vec![layout.whole()]
        } else {
            grown
        };
        round += 1;
    }
}

/// Solves the task with the user's coordinator as one more spec. A model that is solved as one
/// piece has no coordinator, but must not allow what the user's own refuses.
fn with_coordinator_as_spec(task: Task, solver: Solver) -> Answer<Result<Design, Undecomposable>> {
    let stricter = Task {
        specs: task
            .specs
            .iter()
            .chain(&task.coordinator)
            .cloned()
            .collect(),
        coordinator: None,
        extend: Extend::Auto,
        ..task.clone()
    };
    Ok(solve(stricter, true, solver)?.map(|mut design| {
        design.guarantees.maximal = Maximal::UnknownForView;
        Design { task, ..design }
    }))
}

impl Task {
    /// Returns the locations and variables whose values do not follow from the observable events.
    pub fn unknown_variables(&self) -> Answer<Vec<Var>> {
        if self.hidden.is_empty() {
            return Ok(Vec::new());
        }
        let layout = Layout::new(self.network()?, &self.hidden)?;
        let components = layout.network.components().iter().zip(&layout.is_core);
        let core = components.filter(|(_, is_core)| **is_core);
        Ok(core
            .flat_map(|(it, _)| it.state_variables())
            .cloned()
            .collect())
    }
}

fn among_written_plants(mut failure: Undecomposable, view: &View) -> Undecomposable {
    let mistakes = &mut failure.mixup.mistaken_for;
    mistakes.retain(|(site, _)| *site < view.places.len());
    for (site, _) in mistakes {
        *site = view.places[*site];
    }
    failure
}

impl Observed {
    pub fn hidden(&self) -> EventSet {
        EventSet::union_of(self.estimators.iter().map(|it| &it.sight.hidden))
    }

    pub fn exists(&self) -> bool {
        match &self.rest {
            Some(rest) => rest.exists,
            None => self
                .estimators
                .iter()
                .all(|it| it.graph().initial().is_some()),
        }
    }

    /// Returns what the closed loop has beside the plants and the specs: the estimators, the
    /// additions, and then the parts that the view's controller adds.
    fn restrictions(&self) -> Vec<Arc<Component>> {
        let estimators = self.estimators.iter().map(|it| it.component.clone());
        let added = self.rest.iter().flat_map(|rest| rest.controller.added());
        estimators
            .chain(self.additions.iter().cloned())
            .chain(added.map(|it| it.component.clone()))
            .collect()
    }
}
