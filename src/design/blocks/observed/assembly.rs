//! The estimators and the answer for the view, as one design for the user's own task.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Estimator, Observed, Unblocked};
use crate::design::blocks::state_based::StateBasedForm;
use crate::design::blocks::{
    Controllable, Controller, Design, Factor, FactorKind, Form, GroupId, Guarantees, Maximal,
    Method, Nonblocking, PlantIndex, Safe, Seat, Supervisors, Task,
};
use crate::design::verify::CheckedParts;
use crate::engine::query::{Answer, Solver, System};
use crate::model::automata::{EventSet, Generator};
use crate::model::{Context, Var, needed_by};

impl Observed {
    pub(super) fn into_design(
        self,
        task: Task,
        coordinates: bool,
        ground: Unblocked,
        solver: Solver,
    ) -> Answer<Design> {
        let index = PlantIndex::new(&task.plants, &[]);
        let supervisors = self.supervisors(&task, coordinates, &index);
        let is_maximal = self.rest.as_ref().is_none_or(Design::claims_maximality);
        let guarantees = Guarantees {
            safe: Safe::EstimatorsEnforce,
            controllable: Controllable::NoCellIsLeft,
            nonblocking: Nonblocking::Observed(ground),
            maximal: if is_maximal {
                Maximal::OnlyLostCellsCut
            } else {
                Maximal::UnknownForView
            },
            supremal: None,
            achievable: None,
        };
        let exists = self.exists();
        let written = System::product("", task.plants.iter().chain(&task.specs));
        let (mut controller, mut survey) = (Controller::default(), None);
        let mut closed_loop =
            System::of(task.automaton("closed_loop", Generator::empty(written.alphabet()), &[]));
        if exists {
            let restrictions = self.restrictions();
            let all = [written.components(), &restrictions].concat();
            closed_loop = System::new(task.field_name("closed_loop"), all);
            if is_maximal {
                // The optimum for the view decides by the states of the view alone.
                let deciding =
                    written.components().len() + self.estimators.len() + self.additions.len();
                closed_loop = closed_loop.identified_by(deciding);
            }
            let deciding = closed_loop.identifying();
            let state_based =
                StateBasedForm::of_closed_loop(&task, &restrictions, deciding, solver)?;
            closed_loop = closed_loop.with_state_count(state_based.states);
            survey = state_based.survey;
            controller = self.controller(&task, solver.cx)?;
        }
        Ok(Design {
            task,
            method: Method::Observed(Arc::new(self)),
            supervisors,
            controller,
            survey,
            guarantees,
            closed_loop: Arc::new(closed_loop),
            exists,
            arrangement: None,
        })
    }

    fn supervisors(&self, task: &Task, coordinates: bool, index: &PlantIndex) -> Supervisors {
        let mut shared = EventSet::default();
        let mut factors = Vec::new();
        for Estimator { component, .. } in &self.estimators {
            let seat = match index.common_plant(component.alphabet()) {
                _ if !coordinates => Seat::Whole,
                Some(plant) => Seat::Plant(plant),
                None => {
                    shared = shared.union(component.alphabet());
                    Seat::Coordinator(GroupId::FIRST)
                }
            };
            factors.push(Factor::synthesized(component.clone(), seat));
        }
        if let Some(rest) = &self.rest {
            shared = shared.union(
                &rest
                    .supervisors
                    .split()
                    .map(|it| it.events.clone())
                    .unwrap_or_default(),
            );
            let own = rest.supervisors.factors().iter();
            for factor in own.filter(|it| it.kind != FactorKind::Permissive) {
                let seat = match factor.seat {
                    Seat::Plant(plant) => Seat::Plant(self.view.places[plant]),
                    other => other,
                };
                factors.push(Factor {
                    seat,
                    ..factor.clone()
                });
            }
        }
        // The view lacks the cores, so the specs that only a core reads are still missing.
        let mut running = task.plant_components();
        running.extend(factors.iter().map(|it| it.component.clone()));
        let read = needed_by(&running, &task.spec_components());
        factors.extend(read.iter().map(|it| Factor::spec(it, Seat::Whole)));
        if coordinates {
            Supervisors::coordinated(task, factors, shared)
        } else {
            Supervisors::monolithic(task, factors)
        }
    }

    /// Builds the controller from the estimators and the checked controller for the view, which are
    /// what the proof is about. An estimator enforces the specs of its region, so such a spec runs
    /// too only if something reads it.
    fn controller(&self, task: &Task, cx: Context) -> Answer<Controller> {
        let of_view = self.rest.as_ref().map(|it| &it.controller);
        let others = of_view.map_or(&[][..], Controller::parts);
        let (plants, estimators) = (task.plant_components(), self.estimators.iter());
        let mut parts: Vec<_> = estimators.map(|it| it.component.clone()).collect();
        parts.extend(others.iter().map(|it| it.component.clone()));
        let read_specs = needed_by(&[&plants[..], &parts].concat(), &task.spec_components());
        let mut checked = CheckedParts::as_proved(plants, [&parts[..], &read_specs].concat());

        let read: FxHashSet<&Var> = parts.iter().flat_map(|it| it.foreign_variables()).collect();
        let disabled = others
            .iter()
            .map(|it| (it.component.location.clone(), it.disables.clone()));
        let (mut disabled, mut proposals): (FxHashMap<_, _>, _) = (disabled.collect(), Vec::new());
        for estimator in &self.estimators {
            let is_read = read.contains(&estimator.component.location);
            let proposal = if is_read {
                None
            } else {
                estimator.reduction(cx)?
            };
            let forms = proposal
                .iter()
                .flat_map(|it| &it.new)
                .chain([&estimator.component]);
            disabled.extend(forms.map(|it| (it.location.clone(), estimator.disables.clone())));
            proposals.extend(proposal);
        }
        checked.replace(&proposals, cx)?;

        let specs = others
            .iter()
            .filter(|it| it.form == Form::Spec)
            .map(|it| &it.component);
        let specs = specs.chain(&read_specs).map(|it| &it.location).collect();
        let mut controller = Controller::of(task, &checked, &specs, &disabled, cx);
        controller.add_setbacks(of_view.map_or(&[], Controller::setbacks));
        Ok(controller)
    }
}
