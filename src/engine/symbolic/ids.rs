//! The three kinds of number that the engine passes around, each a type of its own.

/// A set of tuples: a node of a decision diagram. Equal sets have equal ids, and a node's id is
/// greater than those of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(u32);

pub const EMPTY: Set = Set(0);
pub const FULL: Set = Set(1);

impl Set {
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether the set is `EMPTY` or `FULL`.
    #[inline]
    pub fn is_terminal(self) -> bool {
        self <= FULL
    }

    #[inline]
    pub fn full_if(holds: bool) -> Self {
        if holds { FULL } else { EMPTY }
    }
}

/// A depth in the diagrams, counted from the top. Each variable has two in a row: one for its
/// value, and one for its value after a step. Sets of states use only the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u32);

impl Level {
    pub const TOP: Self = Self(0);
    /// Below every variable. The terminals lie here.
    pub const BOTTOM: Self = Self(u32::MAX);

    /// Returns the level of the variable at this position of the order.
    #[inline]
    pub fn of(position: usize) -> Self {
        Self(2 * position as u32)
    }

    /// Returns the position of this level's variable in the variable order.
    #[inline]
    pub fn position(self) -> usize {
        self.0 as usize / 2
    }

    /// Returns the level that holds the same variable's value after a step.
    #[inline]
    pub fn after_step(self) -> Self {
        Self(self.0 | 1)
    }

    /// Returns the matching level, before or after a step, of the variable at another position.
    #[inline]
    pub fn moved_to(self, position: usize) -> Self {
        Self(Self::of(position).0 | self.0 & 1)
    }

    #[inline]
    pub fn next_variable(self) -> Self {
        Self::of(self.position() + 1)
    }

    /// Returns a number for hashing, which differs for each level.
    #[inline]
    pub fn key(self) -> u64 {
        u64::from(self.0)
    }
}

/// Which states lead to which: a node of [`Relations`](super::relation::Relations).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Relation(u32);

/// The relation without any steps.
pub const NEVER: Relation = Relation(0);
/// Relates every state to itself.
pub const IDENTITY: Relation = Relation(1);

impl Relation {
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
