//! Names that differ from those in use.
//!
//! The names end up in saved files and in generated code, so each caller's choice of suffixes is
//! part of a released interface.

use rustc_hash::{FxHashMap, FxHashSet};

/// An endless series of suffixes. It goes on where it stopped, so a caller that keeps one for each
/// stem makes any number of names in linear time.
#[derive(Clone, Copy)]
pub enum Suffixes {
    /// The letter is repeated ever more often, as in `x_` and `x__`.
    Repeated { letter: char, next_count: usize },
    /// A rising number follows the separator, as in `x_2` and `x_3`.
    Numbered {
        separator: &'static str,
        next: usize,
    },
}

impl Suffixes {
    pub fn repeating(letter: char) -> Self {
        Self::Repeated {
            letter,
            next_count: 1,
        }
    }

    pub fn counting(separator: &'static str, first: usize) -> Self {
        Self::Numbered {
            separator,
            next: first,
        }
    }

    /// Returns `wanted` if it is free, and otherwise does the same as [`Suffixes::suffixed`].
    pub fn fresh(&mut self, wanted: String, mut is_free: impl FnMut(&str) -> bool) -> String {
        if is_free(&wanted) {
            wanted
        } else {
            self.suffixed(&wanted, is_free)
        }
    }

    /// Returns the stem with the next suffix that makes a free name. `is_free` is not called again
    /// once it has accepted a name, so it may also reserve that name.
    pub fn suffixed(&mut self, stem: &str, mut is_free: impl FnMut(&str) -> bool) -> String {
        loop {
            let name = self.append_next(stem);
            if is_free(&name) {
                return name;
            }
        }
    }

    fn append_next(&mut self, stem: &str) -> String {
        match self {
            Self::Repeated { letter, next_count } => {
                let name = stem.to_owned() + &letter.to_string().repeat(*next_count);
                *next_count += 1;
                name
            }
            Self::Numbered { separator, next } => {
                let name = format!("{stem}{separator}{next}");
                *next += 1;
                name
            }
        }
    }
}

/// Hands out names that differ from all earlier ones: `G`, `G_2`, `G_3`.
#[derive(Default)]
pub struct DistinctNames {
    taken: FxHashSet<String>,
    /// For each name that was wanted more than once, the suffixes that have not been tried.
    untried: FxHashMap<String, Suffixes>,
}

impl DistinctNames {
    pub fn claim(&mut self, wanted: &str) -> String {
        if self.taken.insert(wanted.to_owned()) {
            return wanted.to_owned();
        }
        self.untried
            .entry(wanted.to_owned())
            .or_insert(Suffixes::counting("_", 2))
            .suffixed(wanted, |name| self.taken.insert(name.to_owned()))
    }
}

#[test]
fn suffixes_skip_names_in_use_and_go_on_where_they_stopped() {
    let is_free = |name: &str| !["x", "x'", "x-2"].contains(&name);
    assert_eq!(Suffixes::repeating('\'').fresh("y".into(), is_free), "y");
    assert_eq!(Suffixes::repeating('\'').fresh("x".into(), is_free), "x''");
    let mut numbers = Suffixes::counting("-", 1);
    assert_eq!(numbers.suffixed("x", is_free), "x-1");
    assert_eq!(numbers.suffixed("x", is_free), "x-3");

    let mut names = DistinctNames::default();
    let claimed = ["G", "G_3", "G", "G", "G_2"].map(|name| names.claim(name));
    assert_eq!(claimed, ["G", "G_3", "G_2", "G_4", "G_2_2"]);
}
