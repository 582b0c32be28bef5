//! The sizes at which reading stops. `docs/formats.md` lists them.

pub const LARGEST_FILE: usize = 512 << 20;

/// How far a text may expand: the states of a range, and the steps of loops, arrays, aliases and
/// instances. Each byte of input allows one more, so a file that spells everything out never
/// meets this limit.
pub const MOST_EXPANSION: usize = 5_000_000;

/// The limit on nested XML elements. A guard of many terms is nested as deep as it is long.
pub const DEEPEST_ELEMENT: usize = 10_000;

/// The limit on a chain of files that each refer to the next.
pub const DEEPEST_REFERENCE: usize = 16;

pub const MOST_ATTRIBUTES: usize = 64;

/// The limit on nested operators, and on nested loops. A chain of `&` or of `|` counts once.
pub const DEEPEST_EXPRESSION: usize = 200;

/// The limit on nested operators once definitions are written out. Each term of a sum and each case
/// of a choice counts.
pub const DEEPEST_FORMULA: usize = 1_000;

/// The limit on the number of values in one list, set or tuple, at any depth.
pub const LARGEST_COLLECTION: usize = 1_000;
