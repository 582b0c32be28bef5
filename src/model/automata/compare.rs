//! Comparison of marked languages as sets of words, whatever the alphabets.

use super::{EventId, Generator, Search, StateId, Word};
use crate::base::budget::{Budget, Limited};

/// Returns a shortest word that `left` marks and `right` does not, if there is one.
pub fn difference_witness(
    left: &Generator,
    right: &Generator,
    budget: &Budget,
) -> Limited<Option<Word>> {
    let Some(start) = left.initial() else {
        return Ok(None);
    };
    let mut search: Search<(StateId, Option<StateId>), EventId> =
        Search::from((start, right.initial()));
    while let Some((state, other)) = search.next(budget)? {
        if left.is_marked(state) && !other.is_some_and(|other| right.is_marked(other)) {
            return Ok(Some(search.path()));
        }
        for edge in left.edges(state) {
            let other = other.and_then(|other| right.step(other, edge.event));
            search.step(edge.event, (edge.target, other));
        }
    }
    Ok(None)
}

/// Returns a shortest word that only one side marks, and whether that side is the left one. Returns
/// `None` if the marked languages are equal.
pub fn inequivalence_witness(
    left: &Generator,
    right: &Generator,
    budget: &Budget,
) -> Limited<Option<(Word, bool)>> {
    if left == right {
        return Ok(None);
    }
    let only_left = difference_witness(left, right, budget)?.map(|word| (word, true));
    let only_right = difference_witness(right, left, budget)?.map(|word| (word, false));
    Ok(only_left
        .into_iter()
        .chain(only_right)
        .min_by_key(|(word, _)| word.len()))
}
