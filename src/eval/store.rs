//! What outlives one chunk: the events, and the values that were computed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Value;
use super::events::Declared;
use super::instances::Instances;
use crate::automata::Events;
use crate::diagnostics::Span;
use crate::ir::GlobalId;
use crate::model::{Component, Var};
use crate::supervisor::Task;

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
    pub(super) declared: Declared,
    pub(super) values: FxHashMap<GlobalId, Memo>,
    pub(super) instances: Instances,
    /// What the blocks ask for, as far as the checking pass could tell.
    pub(super) tasks: Vec<Task>,
}

impl Store {
    /// By event, where it is declared.
    pub fn event_spans(&self) -> &[Span] {
        &self.declared.spans
    }

    /// The written component with this location or variable.
    pub fn owner(&self, variable: &Var) -> Option<&Arc<Component>> {
        self.instances.owners.get(variable)
    }

    /// The definition's value, if it has been computed.
    pub fn known(&self, id: GlobalId) -> Option<&Value> {
        match self.values.get(&id)? {
            Memo::Known(value) => Some(value),
            Memo::Computing | Memo::Failed | Memo::Skipped => None,
        }
    }
}
