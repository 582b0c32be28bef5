//! The sizes at which reading stops. `docs/formats.md` lists them.

pub const LARGEST_FILE: usize = 512 << 20;

/// How far a text may expand: the states of a range, and the steps of loops, arrays, aliases and
/// instances. Each byte of input allows one more, so a file that spells everything out never
/// meets this limit.
pub const MOST_EXPANSION: usize = 5_000_000;

/// Elements within elements. The readers recurse over them.
pub const DEEPEST_NESTING: usize = 256;

/// Files that refer to files.
pub const DEEPEST_REFERENCE: usize = 16;

pub const MOST_ATTRIBUTES: usize = 64;
