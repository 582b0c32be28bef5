//! What outlives one chunk: the events, and the values that were computed.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Value;
use super::events::Declared;
use super::instances::Instances;
use super::recipes::Generators;
use crate::base::diagnostics::Span;
use crate::design::blocks::{Design, Task};
use crate::design::plc::Wiring;
use crate::lang::ir::GlobalId;
use crate::model::automata::Events;
use crate::model::{Component, Var};

/// The key of a value that is computed only once. The first number is an instance's id, and a
/// second is the index of its parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cached {
    Global(GlobalId),
    Member(usize, GlobalId),
    Argument(usize, usize),
    Events(usize),
}

#[derive(Clone)]
pub(super) enum Memo {
    Computing,
    Failed,
    Skipped,
    Known(Value),
}

#[derive(Clone, Default)]
pub struct Store {
    pub events: Events,
    pub imports: Vec<Arc<crate::model::Import>>,
    /// The controllers whose scans were not checked, each with the design that it runs.
    pub wirings: Vec<(Wiring, Arc<Design>)>,
    pub(super) declared: Declared,
    pub(super) values: FxHashMap<Cached, Memo>,
    pub(super) generators: Generators,
    pub(super) instances: Instances,
    /// The templates and the definitions with parameters that have been run.
    pub(super) entered: FxHashSet<GlobalId>,
    /// What the blocks ask for, as far as the checking pass could tell.
    pub(super) tasks: indexmap::IndexMap<GlobalId, Task>,
    /// The wires of the controllers, as far as the checking pass could tell.
    pub(super) checked_wirings: FxHashMap<GlobalId, Arc<Wiring>>,
}

impl Store {
    /// Returns where each event is declared, indexed by event.
    pub fn event_spans(&self) -> &[Span] {
        &self.declared.spans
    }

    /// Returns the written component with this location or variable.
    pub fn owner(&self, variable: &Var) -> Option<&Arc<Component>> {
        self.generators.owners.get(variable)
    }

    /// Returns all the written components that have been built, in no particular order.
    pub fn components(&self) -> impl Iterator<Item = &Arc<Component>> {
        let owners = self.generators.owners.iter();
        owners
            .filter(|(key, it)| it.location == **key)
            .map(|it| it.1)
    }

    /// Returns the definition's value, if it has been computed.
    pub fn known(&self, id: GlobalId) -> Option<&Value> {
        match self.values.get(&Cached::Global(id))? {
            Memo::Known(value) => Some(value),
            Memo::Computing | Memo::Failed | Memo::Skipped => None,
        }
    }
}
