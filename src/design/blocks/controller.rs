//! What goes on the machine: the parts that restrict something, each in its smallest readable form.
//!
//! Two machines share a shelf for one part. The paper's [`Supervisors`] are a coordinator and two
//! supervisors, which mostly repeat the machines. The controller is:
//!
//! | Part | Form | Disables | Must be told |
//! | --- | --- | --- | --- |
//! | `start[1] needs Shelf.Empty` | Guards, with machine 1 | `start[1]` | `start[2]` |
//! | `Shelf` | As written, with machine 2 | `start[2]` | `finish[1]` |
//!
//! The parts run side by side with the plants, and need nothing else. An event is enabled when each
//! part that has it allows it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::idle_specs::omit_idle_specs;
use super::reduced::reduce_automata;
use super::state_based::StateBasedForm;
use super::{PlantIndex, Supervisors, Task};
use crate::design::caps;
use crate::design::verify::{CheckedParts, Setback};
use crate::engine::query::{Answer, System};
use crate::model::automata::EventSet;
use crate::model::{Changes, Component, Context, Formula, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A spec as it was written. It is there to be enforced, to be read, or to make its updates.
    Spec,
    Guards,
    Automaton,
}

#[derive(Clone)]
pub struct Part {
    pub component: Arc<Component>,
    pub form: Form,
    /// The controllable events that the part may disable.
    pub disables: EventSet,
    /// The index in the task of the first plant that has every event of `disables`, if any.
    pub plant: Option<usize>,
}

#[derive(Default)]
pub struct Controller {
    /// The parts that synthesis added, followed by the specs.
    parts: Vec<Part>,
    /// Which events change each variable of the plants and the parts.
    changes: Changes,
    setbacks: Vec<Setback>,
}

impl Controller {
    /// Chooses between guards and reduced automata, and leaves out the idle specs. `of_supervisors`
    /// holds the synthesized factors of `supervisors`, and the specs.
    pub(super) fn new(
        task: &Task,
        supervisors: &Supervisors,
        of_supervisors: CheckedParts,
        state_based: &StateBasedForm,
        cx: Context,
    ) -> Answer<Self> {
        task.begin_step("choosing the controller's parts", cx);
        let (written, guarded) = (task.network()?, state_based.guarded.as_ref());
        let specs: FxHashSet<&Var> = written.specs().iter().map(|it| &it.location).collect();
        let has_only_automata = supervisors
            .synthesized()
            .all(|it| it.component.graph().is_some());
        let is_readable = |parts: &&CheckedParts| {
            !has_only_automata
                || (parts.forbidding_part().is_none() && !has_long_guard(parts, &specs))
        };
        let (mut automata, mut reduced) = (of_supervisors, Vec::new());
        if guarded.filter(is_readable).is_none() {
            let factors: Vec<_> = supervisors.synthesized().collect();
            reduced = reduce_automata(task, &factors, written.specs(), &mut automata, cx)?;
        }
        let (mut chosen, other) = match guarded {
            Some(guarded)
                if is_readable(&guarded) || size(guarded, &specs) <= size(&automata, &specs) =>
            {
                (guarded.clone(), Some(&automata))
            }
            _ => (automata.clone(), guarded),
        };
        omit_idle_specs(&mut chosen, &written, state_based, cx)?;

        let disabled = reduced
            .into_iter()
            .map(|it| (it.component.location.clone(), it.disables));
        let mut controller = Self::of(task, &chosen, &specs, &disabled.collect(), cx);
        controller.add_setbacks(other.map_or(&[], CheckedParts::setbacks));
        Ok(controller)
    }

    /// Makes a controller of the `checked` parts, in which those with the locations of `specs` must
    /// come last. What a part disables is taken from `known`, or else read off its form.
    pub(super) fn of(
        task: &Task,
        checked: &CheckedParts,
        specs: &FxHashSet<&Var>,
        known: &FxHashMap<Var, EventSet>,
        cx: Context,
    ) -> Self {
        let index = PlantIndex::new(&task.plants, &[]);
        let changes = Changes::among(&[checked.plants(), checked.parts()].concat());
        let part = |component: &Arc<Component>| {
            let disables = known.get(&component.location).cloned();
            let disables = disables.unwrap_or_else(|| component.may_refuse(&changes));
            let disables = disables.filter(|event| cx.events.is_controllable(event));
            Part {
                component: component.clone(),
                form: match component.graph() {
                    _ if specs.contains(&component.location) => Form::Spec,
                    Some(_) => Form::Automaton,
                    None => Form::Guards,
                },
                plant: index.common_plant(&disables),
                disables,
            }
        };
        Self {
            parts: checked.parts().iter().map(part).collect(),
            changes,
            setbacks: checked.setbacks().to_vec(),
        }
    }

    /// Returns the simplifications that were given up, of these parts or of the supervisors.
    pub fn setbacks(&self) -> &[Setback] {
        &self.setbacks
    }

    pub(super) fn add_setbacks(&mut self, setbacks: &[Setback]) {
        let all: IndexSet<&Setback> = self.setbacks.iter().chain(setbacks).collect();
        self.setbacks = all.into_iter().cloned().collect();
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Returns the parts that synthesis added, which are all but the specs.
    pub fn added(&self) -> &[Part] {
        &self.parts[..self.parts.partition_point(|it| it.form != Form::Spec)]
    }

    pub fn components(&self) -> Vec<Arc<Component>> {
        self.parts.iter().map(|it| it.component.clone()).collect()
    }

    /// Returns each part as a system, which is the value of a block's `.controllers`.
    pub fn systems(&self) -> Vec<Arc<System>> {
        let system = |part: &Part| Arc::new(System::of(part.component.clone()));
        self.parts.iter().map(system).collect()
    }

    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// Returns the events that `part` must be told of to track its own state and all that it reads.
    /// The events of its own plant are left out.
    pub fn told(&self, part: &Part, task: &Task) -> EventSet {
        let events = self.changes.seen_by(&part.component);
        match part.plant {
            Some(plant) => events.difference(&task.plants[plant].alphabet()),
            None => events,
        }
    }

    /// Returns the events whose synthesized guard is the constant `false`.
    pub fn always_disabled(&self) -> EventSet {
        let guards = self
            .added()
            .iter()
            .flat_map(|it| it.component.requirements());
        let never = guards.filter(|it| it.condition.formula.constant() == Some(0));
        never.map(|it| it.event).collect()
    }
}

fn added_to<'a>(
    parts: &'a CheckedParts,
    specs: &FxHashSet<&Var>,
) -> impl Iterator<Item = &'a Arc<Component>> + Clone {
    parts
        .parts()
        .iter()
        .filter(|it| !specs.contains(&it.location))
}

fn has_long_guard(parts: &CheckedParts, specs: &FxHashSet<&Var>) -> bool {
    let mut guards = added_to(parts, specs).flat_map(|it| it.requirements());
    guards.any(|it| it.condition.formula.size() > caps::LONG_GUARD.get())
}

/// The size of what is added to the specs, in transitions and nodes of formulas.
fn size(parts: &CheckedParts, specs: &FxHashSet<&Var>) -> usize {
    let added = added_to(parts, specs);
    let guards = added
        .clone()
        .flat_map(|it| it.requirements())
        .map(|it| &it.condition);
    let conditions = guards.chain(added.clone().flat_map(|it| it.forbidden()));
    let graphs = added.filter_map(|it| it.graph());
    Formula::all(conditions.map(|it| it.formula.clone())).size()
        + graphs.map(|it| it.transition_count()).sum::<usize>()
}
