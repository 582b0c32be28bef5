//! Which definition a name stands for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::usage::Local;
use crate::lang::ir::{GlobalId, Slot};

/// The precedence of a binding. A stronger one shadows a weaker one without complaint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// A value of an enumeration.
    Literal,
    Library,
    ForeignEvent,
    User,
}

#[derive(Clone, Default)]
pub struct Scope {
    bindings: IndexMap<String, (GlobalId, Strength), FxBuildHasher>,
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<GlobalId> {
        self.bindings.get(name).map(|&(id, _)| id)
    }

    pub fn ids(&self) -> impl Iterator<Item = GlobalId> {
        self.bindings.values().map(|&(id, _)| id)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, GlobalId, Strength)> {
        self.bindings
            .iter()
            .map(|(name, &(id, strength))| (name.as_str(), id, strength))
    }

    /// Binds the name, unless a stronger binding has it. Returns the user's other definition that
    /// this one replaces, if there is one.
    pub(super) fn bind(
        &mut self,
        name: &str,
        id: GlobalId,
        strength: Strength,
    ) -> Option<GlobalId> {
        match self.bindings.get_mut(name) {
            Some(&mut (_, known)) if known > strength => None,
            Some(binding) => {
                let (old, known) = std::mem::replace(binding, (id, strength));
                (old != id && known == Strength::User).then_some(old)
            }
            None => self
                .bindings
                .insert(name.to_owned(), (id, strength))
                .map(|(old, _)| old),
        }
    }
}

/// The parameters, loop variables, `let`s and `var`s in sight. A name's slot is its place here.
#[derive(Default)]
pub struct Locals {
    /// The locals, each with the slot of the one that it shadows.
    stack: Vec<(Local, Option<Slot>)>,
    innermost: rustc_hash::FxHashMap<String, Slot>,
}

impl Locals {
    pub fn push(&mut self, local: Local) -> Slot {
        let slot = self.stack.len();
        let hidden = self.innermost.insert(local.name.clone(), slot);
        self.stack.push((local, hidden));
        slot
    }

    pub fn get(&self, name: &str) -> Option<(Slot, &Local)> {
        let &slot = self.innermost.get(name)?;
        Some((slot, &self.stack[slot].0))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.stack.iter().map(|(local, _)| local.name.as_str())
    }

    pub fn mark(&self) -> usize {
        self.stack.len()
    }

    /// Removes the locals that were declared since `mark`, and returns them, the last first.
    pub fn release(&mut self, mark: usize) -> Vec<Local> {
        let mut released = Vec::new();
        for (local, hidden) in self.stack.drain(mark..).rev() {
            match hidden {
                Some(slot) => self.innermost.insert(local.name.clone(), slot),
                None => self.innermost.remove(&local.name),
            };
            released.push(local);
        }
        released
    }
}
