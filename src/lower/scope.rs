//! Which definition a name stands for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::ir::{GlobalId, Slot, Type};

/// A stronger binding shadows a weaker one without complaint.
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

    /// Returns the user's other definition that this one replaces, if there is one.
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
    stack: Vec<(String, Type, Option<Slot>)>,
    innermost: rustc_hash::FxHashMap<String, Slot>,
}

impl Locals {
    pub fn push(&mut self, name: &str, ty: Type) -> Slot {
        let slot = self.stack.len();
        self.stack.push((
            name.to_owned(),
            ty,
            self.innermost.insert(name.to_owned(), slot),
        ));
        slot
    }

    pub fn get(&self, name: &str) -> Option<(Slot, Type)> {
        self.innermost
            .get(name)
            .map(|&slot| (slot, self.stack[slot].1))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.stack.iter().map(|(name, ..)| name.as_str())
    }

    pub fn mark(&self) -> usize {
        self.stack.len()
    }

    pub fn release(&mut self, mark: usize) {
        for (name, _, shadowed) in self.stack.drain(mark..).rev() {
            match shadowed {
                Some(slot) => self.innermost.insert(name, slot),
                None => self.innermost.remove(&name),
            };
        }
    }
}
