//! What a block asks for.

use std::sync::Arc;

use super::HandGroup;
use crate::base::diagnostics::Span;
use crate::engine::coordination::Extend;
use crate::engine::query::{Answer, System, components_of, computed_component};
use crate::model::automata::{EventSet, Generator};
use crate::model::{Component, ComponentName, Context, Network, Role, foreign_updates};

/// A block's clauses.
#[derive(Clone, Default)]
pub struct Task {
    pub name: String,
    /// The plants. Each gets one local supervisor, even if it is a product of several components.
    pub plants: Vec<Arc<System>>,
    pub specs: Vec<Arc<System>>,
    pub events: EventSet,
    pub coordinator: Option<Arc<System>>,
    pub extend: Extend,
    /// The groups that the user wrote, each after those inside it.
    pub groups: Vec<HandGroup>,
    /// The unobservable events among those of the plants and specs.
    pub hidden: EventSet,
}

impl Task {
    pub fn plant_components(&self) -> Vec<Arc<Component>> {
        components_of(&self.plants)
    }

    pub fn spec_components(&self) -> Vec<Arc<Component>> {
        components_of(&self.specs)
    }

    pub fn network(&self) -> Answer<Network> {
        Ok(Network::new(
            &self.plant_components(),
            &self.spec_components(),
        )?)
    }

    /// Returns the span of a component that keeps some plant or spec from being an automaton by
    /// itself, if there is one. The method with one coordinator cannot solve such a task.
    pub fn entanglement(&self) -> Option<Span> {
        let specs = self.spec_components();
        let open_plants =
            components_of(self.plants.iter().filter(|plant| plant.network().is_err()));
        if let Some(reader) = open_plants
            .iter()
            .chain(&specs)
            .find(|part| !part.foreign_variables().is_empty())
        {
            return Some(reader.span);
        }
        if let Some(goal) = specs.iter().flat_map(|spec| spec.goals()).next() {
            return Some(goal.span);
        }
        // As an automaton it would start in a state that it allows, and nothing would enforce that.
        if let Some(spec) = specs
            .iter()
            .find(|spec| spec.has_open_start() && !spec.forbidden().is_empty())
        {
            return Some(spec.span);
        }
        let entries = || self.plants.iter().chain(&self.coordinator);
        let possible_writers = components_of(entries());
        let updates = foreign_updates(&possible_writers);
        let mut operands = entries()
            .map(|entry| entry.components())
            .chain(specs.chunks(1));
        let intrusion =
            operands.find_map(|parts| updates.iter().find(|update| update.intrudes_on(parts)))?;
        Some(intrusion.writer.span)
    }

    /// Whether a tree may take the place of one coordinator that grows large.
    pub(super) fn may_split(&self) -> bool {
        self.extend == Extend::Auto && self.coordinator.is_none()
    }

    /// The events that several plants have.
    pub fn shared_events(&self) -> EventSet {
        let alphabets: Vec<EventSet> = self.plants.iter().map(|it| it.alphabet()).collect();
        EventSet::shared_among(&alphabets)
    }

    /// The events of the specs that no plant has.
    pub fn unmodelled_events(&self) -> EventSet {
        let alphabet = |systems: &[Arc<System>]| System::product("", systems).alphabet();
        alphabet(&self.specs).difference(&alphabet(&self.plants))
    }

    /// Names the work that starts now, for the progress line and `--timings`.
    pub(super) fn begin_step(&self, step: &str, cx: Context) {
        cx.budget.begin_step(format!("{}: {step}", self.name));
    }

    /// The name of something that the block gives, such as `Cell.coordinator`.
    pub(super) fn field_name(&self, field: &str) -> String {
        format!("{}.{field}", self.name)
    }

    /// Makes `graph` a component that is named as a `field` of the block. Its states are described
    /// by replaying its words on the `sources`.
    pub(super) fn automaton<'a>(
        &self,
        field: impl Into<ComponentName<'a>>,
        graph: Generator,
        sources: &[Arc<Component>],
    ) -> Arc<Component> {
        let field = field.into();
        let name = ComponentName {
            text: &self.field_name(field.text),
            ..field
        };
        computed_component(name, Role::Supervisor, graph, sources)
    }
}
