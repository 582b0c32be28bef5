//! What the language calls a generator: a list of factors, multiplied out only on demand.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use num_bigint::BigUint;

use super::{Answer, Explicit};
use crate::base::budget::Trial;
use crate::engine::caps;
use crate::model::automata::{EventSet, Generator, explore, merged};
use crate::model::{Component, ComponentName, Context, Network, Role};

#[derive(Debug)]
pub struct System {
    name: String,
    components: Vec<Arc<Component>>,
    flat: OnceLock<Arc<Generator>>,
    /// The number of states, if the synthesis that made this system counted them.
    states: Option<BigUint>,
    /// The number of leading components whose states determine all future behaviour. Tuples that
    /// agree on them count as one state.
    identifying: usize,
}

impl System {
    /// Makes the product of `components`. A component counts once, however often it is listed.
    pub fn new(
        name: impl Into<String>,
        components: impl IntoIterator<Item = Arc<Component>>,
    ) -> Self {
        let components = distinct(components);
        let flat = match &components[..] {
            [only] => only
                .graph()
                .cloned()
                .map(OnceLock::from)
                .unwrap_or_default(),
            _ => OnceLock::new(),
        };
        Self {
            name: name.into(),
            identifying: components.len(),
            components,
            flat,
            states: None,
        }
    }

    pub fn of(component: Arc<Component>) -> Self {
        Self::new(component.name().to_owned(), [component])
    }

    /// Makes a system of a computed `graph`. Its states are described by those of the `sources`,
    /// which must be able to follow its words.
    pub fn computed(name: &str, graph: Generator, sources: &[Arc<Component>]) -> Self {
        Self::of(computed_component(name, Role::Plant, graph, sources))
    }

    pub fn product<'a>(
        name: impl Into<String>,
        parts: impl IntoIterator<Item = &'a Arc<System>>,
    ) -> Self {
        Self::new(name, components_of(parts))
    }

    pub fn with_state_count(self, states: Option<BigUint>) -> Self {
        Self { states, ..self }
    }

    /// Identifies the system's states by its first `count` components. The caller vouches that
    /// their states determine all future behaviour.
    pub fn identified_by(self, count: usize) -> Self {
        Self {
            identifying: count,
            ..self
        }
    }

    /// Restricts the system to its reachable states. A lone automaton is otherwise taken as it is
    /// written, with its unreachable states.
    pub fn reachable_part(self) -> Self {
        Self {
            flat: OnceLock::new(),
            ..self
        }
    }

    pub fn identifying(&self) -> usize {
        self.identifying
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the name for one component that stands for the whole system.
    pub fn component_name(&self) -> ComponentName<'_> {
        match &self.components[..] {
            [only] if only.name() == self.name => only.location.component_name(),
            _ => self.name().into(),
        }
    }

    pub fn components(&self) -> &[Arc<Component>] {
        &self.components
    }

    pub fn alphabet(&self) -> EventSet {
        EventSet::union_of(self.components.iter().map(|component| component.alphabet()))
    }

    /// Returns the role that all components share, or [`Role::Plant`] if they differ.
    pub fn role(&self) -> Role {
        let mut roles = self.components.iter().map(|part| part.role);
        let first = roles.next();
        first
            .filter(|&first| roles.all(|role| role == first))
            .unwrap_or(Role::Plant)
    }

    pub fn is_plain(&self) -> bool {
        self.components
            .iter()
            .all(|component| component.graph().is_some())
    }

    pub fn known_state_count(&self) -> Option<&BigUint> {
        self.states.as_ref()
    }

    /// Returns the system as one automaton, if that has been built already.
    pub fn built(&self) -> Option<&Arc<Generator>> {
        self.flat.get()
    }

    pub fn network(&self) -> Answer<Network> {
        Ok(Network::new(&self.components, &[])?)
    }

    /// Returns the system as one automaton: the reachable part of the product, with variables
    /// unfolded. The result is cached.
    pub fn generator(&self, cx: Context) -> Answer<Arc<Generator>> {
        if let Some(graph) = self.flat.get() {
            return Ok(graph.clone());
        }
        let network = self.network()?;
        let mut graph = explore(&Explicit::new(&network, None, cx)??, cx.budget)?.graph;
        if self.identifying < self.components.len() {
            let leading = Network::new(&self.components[..self.identifying], &[])?;
            graph = merged(&graph, &Explicit::new(&leading, None, cx)??, cx.budget)?;
        }
        Ok(self.flat.get_or_init(|| Arc::new(graph)).clone())
    }

    /// Returns the system as one plain component, which remembers what it was made of.
    pub fn as_one_component(&self, cx: Context) -> Answer<Arc<Component>> {
        let graph = self.generator(cx)?;
        Ok(match &self.components[..] {
            [only] if only.graph().is_some_and(|own| Arc::ptr_eq(own, &graph)) => only.clone(),
            parts => computed_component(
                self.component_name(),
                self.role(),
                Arc::unwrap_or_clone(graph),
                parts,
            ),
        })
    }

    /// Returns the system as one automaton, or `None` if building it exceeds the cap of `trial`.
    pub fn small_generator(&self, trial: Trial, cx: Context) -> Answer<Option<Arc<Generator>>> {
        cx.budget
            .optional(trial, |budget| self.generator(cx.with(budget)))
    }

    /// Returns plain generators whose product is this system.
    pub fn factors(&self, cx: Context) -> Answer<Vec<Arc<Generator>>> {
        if self
            .components
            .iter()
            .any(|component| !component.foreign_variables().is_empty())
        {
            return Ok(vec![self.generator(cx)?]);
        }
        self.components
            .iter()
            .map(|component| Self::of(component.clone()).generator(cx))
            .collect()
    }
}

fn distinct(components: impl IntoIterator<Item = Arc<Component>>) -> Vec<Arc<Component>> {
    let by_identity: IndexMap<_, _> = components
        .into_iter()
        .map(|it| (it.location.clone(), it))
        .collect();
    by_identity.into_values().collect()
}

pub fn components_of<'a>(
    systems: impl IntoIterator<Item = &'a Arc<System>>,
) -> Vec<Arc<Component>> {
    distinct(
        systems
            .into_iter()
            .flat_map(|system| system.components().iter().cloned()),
    )
}

/// Replaces each computed component by its origins, whose names a reader knows.
pub fn written_components(components: &[Arc<Component>]) -> Vec<Arc<Component>> {
    let written = |component: &Arc<Component>| {
        if component.origins.is_empty() {
            vec![component.clone()]
        } else {
            component.origins.clone()
        }
    };
    distinct(components.iter().flat_map(written))
}

/// Makes a component of a computed `graph`. Its origins, which describe its states, are the written
/// components of `sources` whose events `graph` still has in full.
pub fn computed_component<'a>(
    name: impl Into<ComponentName<'a>>,
    role: Role,
    graph: Generator,
    sources: &[Arc<Component>],
) -> Arc<Component> {
    let (mut origins, dropped): (Vec<_>, Vec<_>) = written_components(sources)
        .into_iter()
        .partition(|origin| origin.alphabet().is_subset(graph.alphabet()));
    // If a dropped source picks the origins' start or sets their variables, they would show wrong
    // values without it.
    let steers = |part: &Arc<Component>| {
        let narrows_start = part.extended().is_some_and(|automaton| {
            !automaton.logic.initially.is_empty() || !automaton.logic.forbidden.is_empty()
        });
        (narrows_start && origins.iter().any(|origin| origin.has_open_start()))
            || part
                .updated_variables()
                .any(|variable| !part.owns(variable))
    };
    if dropped.iter().any(steers) {
        origins.retain(|origin| origin.graph().is_some());
    }
    let is_small =
        |it: &Arc<Component>| it.origins.is_empty() || it.edge_count() <= caps::KEPT_EDGES.get();
    let sources = if sources.iter().all(is_small) {
        distinct(sources.iter().cloned())
    } else {
        origins
            .iter()
            .filter(|_| dropped.is_empty())
            .cloned()
            .collect()
    };
    Arc::new(Component {
        sources,
        ..Component::computed(name, role, Arc::new(graph), origins)
    })
}
