//! Did-you-mean suggestions.

use super::Diagnostic;

/// Longer names get no suggestion. Edit distance takes quadratic time, and nobody types such a name
/// by hand.
const LONGEST_NAME: usize = 100;

/// Returns the candidate nearest to `name`, if it is near enough for `name` to be a typing mistake.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let lowered = name.to_lowercase();
    let tolerance = (length + 1) / 3;
    candidates
        .into_iter()
        .filter(|&candidate| {
            candidate != name && candidate.chars().count().abs_diff(length) <= tolerance
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&lowered, &candidate.to_lowercase()),
                // Between `open` and `Open`, the case that was written decides.
                strsim::osa_distance(name, candidate),
                candidate,
            )
        })
        .filter(|&(distance, ..)| distance <= tolerance)
        .min()
        .map(|(.., candidate)| candidate)
}

/// A word at one of a diagnostic's labels, and what to put in its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub written: String,
    pub meant: String,
}

impl Diagnostic {
    /// Sets the help to "did you mean …?" with the candidate closest to `written`. Keeps the
    /// earlier help if no candidate is close.
    pub fn suggest<'a>(self, written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let Some(meant) = closest(written, candidates) else {
            return self;
        };
        let mut error = self.help(format!("did you mean `{meant}`?"));
        error.0.fix = Some(Fix {
            written: written.to_owned(),
            meant: meant.to_owned(),
        });
        error
    }
}
