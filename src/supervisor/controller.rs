//! What goes on the machine: the parts that restrict something, each in its smallest readable form.
//!
//! Two machines share a shelf for one part. The paper's [`Fields`] are a coordinator and two
//! supervisors, which mostly repeat the machines. The controller is:
//!
//! | Part | Form | Disables | Must be told |
//! | --- | --- | --- | --- |
//! | `start[1] needs Shelf.Empty` | Guards, with machine 1 | `start[1]` | `start[2]` |
//! | `Shelf` | As written, with machine 2 | `start[2]` | `finish[1]` |
//!
//! The parts run side by side with the plants, and need nothing else. An event is enabled when each
//! part that has it allows it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::fields::guard_component;
use super::insight::Insight;
use super::reduced::reduced_automata;
use super::{Fields, PlantIndex, Task};
use crate::automata::{EventId, EventSet, Generator};
use crate::budget::Limited;
use crate::model::{Changes, Component, Formula, Network, Var, needed_by};
use crate::parallel;
use crate::solver::{Answer, System};
use crate::symbolic::{Guards, MOST_NARROW_VARIABLES};
use crate::synthesis::{Context, restricts};

/// If a guard has more nodes than this, an automaton may be the smaller form.
const LONG_GUARD: usize = 150;

/// To see that a spec restricts nothing, so many of its plants are looked at for so many states.
const LOOKED_AT_PLANTS: usize = 16;
const LOOKED_AT_STATES: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// As it was written. It is there to be enforced, to be read, or to make its updates.
    Spec,
    Guards,
    Automaton,
}

#[derive(Clone)]
pub struct Part {
    pub component: Arc<Component>,
    pub form: Form,
    /// The controllable events that it may hold back.
    pub disables: EventSet,
    /// The one plant that has all of those, by its index in the task.
    pub plant: Option<usize>,
}

#[derive(Default)]
pub struct Controller {
    /// What synthesis added, and then the specs.
    parts: Vec<Part>,
    /// Of the plants, the specs and the parts.
    changes: Changes,
}

impl Controller {
    pub(super) fn new(
        task: &Task,
        fields: &Fields,
        insight: &Insight,
        cx: Context,
    ) -> Answer<Self> {
        cx.budget
            .begin_step(format!("{}: choosing the controller's parts", task.name));
        let written = task.network()?;
        let index = PlantIndex::new(&task.plants, &[]);
        let mut added = match &insight.guards {
            Some(guards) => guard_parts(task, guards, &index),
            None => automaton_parts(task, fields, cx)?,
        };
        if has_long_guard(&added, fields) {
            added = std::cmp::min_by_key(added, automaton_parts(task, fields, cx)?, |it| size(it));
        }

        let mut idle = locally_idle_specs(&written, cx)?;
        idle.extend(insight.survey.iter().flat_map(|it| it.idle_specs.clone()));
        let restricting = written
            .specs()
            .iter()
            .filter(|it| !idle.contains(&it.location));
        let running = written.plants().iter().chain(restricting);
        let running: Vec<_> = running
            .chain(added.iter().map(|it| &it.0))
            .cloned()
            .collect();
        let needed = needed_by(&running, written.specs());
        for spec in &needed {
            idle.remove(&spec.location);
        }

        let changes = Changes::among(&[running, needed].concat());
        let part = |component: &Arc<Component>, form, disables: &EventSet| {
            let disables = disables.filter(|event| cx.events.is_controllable(event));
            let plant = index.common_plant(&disables);
            Part {
                component: component.clone(),
                form,
                disables,
                plant,
            }
        };
        let mut parts = Vec::new();
        for (component, disables) in &added {
            let form = component.graph().map_or(Form::Guards, |_| Form::Automaton);
            parts.push(part(component, form, disables));
        }
        for spec in written
            .specs()
            .iter()
            .filter(|it| !idle.contains(&it.location))
        {
            parts.push(part(spec, Form::Spec, &spec.may_refuse(&changes)));
        }
        Ok(Self { parts, changes })
    }

    /// The specs must come last.
    pub(super) fn of_parts(parts: Vec<Part>, changes: Changes) -> Self {
        Self { parts, changes }
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The parts that are no specs.
    pub fn added(&self) -> &[Part] {
        &self.parts[..self.parts.partition_point(|it| it.form != Form::Spec)]
    }

    pub fn components(&self) -> Vec<Arc<Component>> {
        self.parts.iter().map(|it| it.component.clone()).collect()
    }

    /// A block's `.controllers`.
    pub fn systems(&self) -> Vec<Arc<System>> {
        let system = |part: &Part| Arc::new(System::of(part.component.clone()));
        self.parts.iter().map(system).collect()
    }

    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// The events from which the part knows its own state and all that it reads, but for those of
    /// the plant that it sits with.
    pub fn told(&self, part: &Part, task: &Task) -> EventSet {
        let events = self.changes.seen_by(&part.component);
        match part.plant {
            Some(plant) => events.difference(&task.plants[plant].alphabet()),
            None => events,
        }
    }

    /// The events whose guard never holds.
    pub fn always_disabled(&self) -> EventSet {
        let guards = self
            .added()
            .iter()
            .flat_map(|it| it.component.requirements());
        let never = guards.filter(|it| it.condition.formula.constant() == Some(0));
        never.map(|it| it.event).collect()
    }
}

/// Something that synthesis adds, and the events that it disables.
type Added = (Arc<Component>, EventSet);

/// One for each plant that needs any. Wide guards stay together, since they share their terms.
fn guard_parts(task: &Task, guards: &Guards, index: &PlantIndex) -> Vec<Added> {
    let mut by_plant: BTreeMap<Option<usize>, Vec<(EventId, Formula)>> = BTreeMap::new();
    if !guards.start.is_true() {
        by_plant.insert(None, Vec::new());
    }
    for (event, guard) in &guards.readable {
        let plant = index.of_event(*event).first().copied();
        let plant = plant.filter(|_| !guard.reads_more_than(MOST_NARROW_VARIABLES));
        by_plant
            .entry(plant)
            .or_default()
            .push((*event, guard.clone()));
    }
    let part = |(plant, own): (Option<usize>, _)| {
        let (field, start) = match plant {
            Some(plant) => (
                format!("guards for {}", task.plants[plant].name()),
                Formula::boolean(true),
            ),
            None => ("guards".to_owned(), guards.start.clone()),
        };
        let component = guard_component(&task.field_name(&field), own, start);
        let disables = component.alphabet().clone();
        (component, disables)
    };
    by_plant.into_iter().map(part).collect()
}

fn automaton_parts(task: &Task, fields: &Fields, cx: Context) -> Answer<Vec<Added>> {
    let reduced = reduced_automata(task, fields, &task.spec_components(), cx)?;
    Ok(reduced
        .into_iter()
        .map(|it| (it.component, it.disables))
        .collect())
}

/// Only if the fields have automata that could stand in for the guards.
fn has_long_guard(added: &[Added], fields: &Fields) -> bool {
    let mut guards = added.iter().flat_map(|it| it.0.requirements());
    fields
        .synthesized()
        .all(|it| it.component.graph().is_some())
        && guards.any(|it| it.condition.formula.size() > LONG_GUARD)
}

/// In transitions, and nodes of formulas.
fn size(added: &[Added]) -> usize {
    let guards = added.iter().flat_map(|it| it.0.requirements());
    let graphs = added.iter().filter_map(|it| it.0.graph());
    Formula::all(guards.map(|it| it.condition.formula.clone())).size()
        + graphs.map(|it| it.transition_count()).sum::<usize>()
}

/// The locations of those plain specs that are seen to restrict nothing without a look at the whole.
fn locally_idle_specs(written: &Network, cx: Context) -> Limited<FxHashSet<Var>> {
    let specs = written.specs();
    let is_idle = parallel::each(specs.len(), |index| {
        let Some(rule) = specs[index].graph() else {
            return Ok(false);
        };
        // The closed loop is controllable, so it never meets the refusal of another event.
        let refusals = specs[index].may_refuse(&Changes::default());
        if rule.is_all_marked() && !refusals.iter().any(|it| cx.events.is_controllable(it)) {
            return Ok(true);
        }
        let named = written.plants_sharing(&[written.plant_count() + index], LOOKED_AT_PLANTS);
        let plants = named
            .iter()
            .flatten()
            .filter_map(|&it| written.plants()[it].graph());
        let plants: Vec<&Generator> = plants.map(|it| &**it).collect();
        let found = cx.budget.optional(LOOKED_AT_STATES, |budget| {
            restricts(rule, &plants, cx.with(budget))
        })?;
        Ok(found == Some(false))
    })?;
    let idle = specs.iter().zip(is_idle).filter(|(_, is_idle)| *is_idle);
    Ok(idle.map(|(spec, _)| spec.location.clone()).collect())
}
