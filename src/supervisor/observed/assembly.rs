//! The estimators and the answer for the view, as one design for the user's own task.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Estimator, Observed, Unblocked};
use crate::automata::{EventSet, Generator};
use crate::model::{Changes, Component, Var, needed_by};
use crate::solver::{Answer, Solver, System};
use crate::supervisor::insight::Insight;
use crate::supervisor::{
    Controllable, Controller, Design, Factor, FactorKind, Fields, Form, GroupId, Guarantees,
    Maximal, Method, Nonblocking, Part, PlantIndex, Safe, Seat, Task,
};
use crate::synthesis::Context;

impl Observed {
    pub(super) fn into_design(
        self,
        task: Task,
        coordinates: bool,
        ground: Unblocked,
        solver: Solver,
    ) -> Answer<Design> {
        let index = PlantIndex::new(&task.plants, &[]);
        let fields = self.fields(&task, coordinates, &index);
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
                let deciding = written.components().len() + self.estimators.len();
                closed_loop = closed_loop.identified_by(deciding);
            }
            let deciding = closed_loop.identifying();
            let insight = Insight::of_closed_loop(&task, &restrictions, deciding, solver)?;
            closed_loop = closed_loop.with_state_count(insight.states);
            survey = insight.survey;
            controller = self.controller(&task, &index, solver.cx)?;
        }
        Ok(Design {
            task,
            method: Method::Observed(Arc::new(self)),
            fields,
            controller,
            survey,
            guarantees,
            closed_loop: Arc::new(closed_loop),
            exists,
        })
    }

    fn fields(&self, task: &Task, coordinates: bool, index: &PlantIndex) -> Fields {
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
            factors.push(Factor::automaton(component.clone(), seat, true));
        }
        if let Some(rest) = &self.rest {
            shared = shared.union(
                &rest
                    .fields
                    .split()
                    .map(|it| it.events.clone())
                    .unwrap_or_default(),
            );
            let own = rest.fields.factors().iter();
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
        // The view does not show what a core reads.
        let mut running = task.plant_components();
        running.extend(factors.iter().map(|it| it.component.clone()));
        let read = needed_by(&running, &task.spec_components());
        factors.extend(read.iter().map(|it| Factor::spec(it, Seat::Whole)));
        if coordinates {
            Fields::coordinated(task, factors, shared)
        } else {
            Fields::monolithic(task, factors)
        }
    }

    fn controller(&self, task: &Task, index: &PlantIndex, cx: Context) -> Answer<Controller> {
        let part = |component: Arc<Component>, form, disables: EventSet| Part {
            plant: index.common_plant(&disables),
            component,
            form,
            disables,
        };
        let others = self
            .rest
            .as_ref()
            .map_or(&[][..], |it| it.controller.parts());
        let read: FxHashSet<&Var> = others
            .iter()
            .flat_map(|it| it.component.foreign_variables())
            .collect();
        let mut parts = Vec::new();
        for estimator in &self.estimators {
            let component = if read.contains(&estimator.component.location) {
                Some(estimator.component.clone())
            } else {
                estimator.reduced(cx)?
            };
            parts.extend(component.map(|it| part(it, Form::Automaton, estimator.disables.clone())));
        }
        for other in others {
            parts.push(part(
                other.component.clone(),
                other.form,
                other.disables.clone(),
            ));
        }
        let mut running = task.plant_components();
        running.extend(parts.iter().map(|it| it.component.clone()));
        let read = needed_by(&running, &task.spec_components());
        let changes = Changes::among(&[&running[..], &read].concat());
        for spec in read {
            let disables = spec
                .may_refuse(&changes)
                .filter(|it| cx.events.is_controllable(it));
            parts.push(part(spec, Form::Spec, disables));
        }
        Ok(Controller::of_parts(parts, changes))
    }
}
