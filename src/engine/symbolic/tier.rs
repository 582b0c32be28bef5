//! The tables of a store of diagrams, kept by variable.
//!
//! An operation stays near a few levels for a long time. With one table for each variable it finds
//! what it needs in the processor's cache, which one table for the whole store would not allow.

use hashbrown::HashTable;

use super::ids::{EMPTY, Set};

const FIRST_CACHE: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    And,
    Or,
    Minus,
    Meets,
}

#[derive(Clone, Copy)]
pub struct Cached {
    pub operation: Operation,
    pub operands: (Set, Set),
    pub result: Set,
}

const NOTHING_CACHED: Cached = Cached {
    operation: Operation::And,
    operands: (EMPTY, EMPTY),
    result: EMPTY,
};

#[derive(Default)]
pub struct Tier {
    /// The nodes of the variable's two levels, each with its hash.
    pub unique: HashTable<(Set, u32)>,
    /// The results of operations whose top level belongs to this variable. A result replaces any
    /// other in its place.
    cache: Vec<Cached>,
    /// The number of results that were stored since the cache last grew.
    stored: usize,
}

#[inline]
pub fn mix(hash: u64, first: usize, second: Set) -> u64 {
    (hash.rotate_left(26) ^ ((first as u64) << 32 | second.index() as u64))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Tier {
    #[inline]
    fn place(&self, operation: Operation, (left, right): (Set, Set)) -> usize {
        (mix(operation as u64, left.index(), right) >> 32) as usize
            & self.cache.len().wrapping_sub(1)
    }

    #[inline]
    pub fn recall(&self, operation: Operation, operands: (Set, Set)) -> Option<Set> {
        let cached = self.cache.get(self.place(operation, operands))?;
        (cached.operands == operands && cached.operation == operation).then_some(cached.result)
    }

    /// Caches a result. `room` is the number of entries by which all caches of the store may still
    /// grow.
    #[inline]
    pub fn remember(&mut self, entry: Cached, room: &mut usize) {
        self.stored += 1;
        if self.stored > self.cache.len() {
            self.grow(room);
        }
        let place = self.place(entry.operation, entry.operands);
        self.cache[place] = entry;
    }

    #[cold]
    fn grow(&mut self, room: &mut usize) {
        self.stored = 0;
        if self.cache.len() > *room {
            return;
        }
        *room -= self.cache.len();
        let larger = vec![NOTHING_CACHED; FIRST_CACHE.max(2 * self.cache.len())];
        for entry in std::mem::replace(&mut self.cache, larger) {
            let place = self.place(entry.operation, entry.operands);
            self.cache[place] = entry;
        }
    }

    pub fn forget_results(&mut self) {
        self.cache.fill(NOTHING_CACHED);
    }
}
