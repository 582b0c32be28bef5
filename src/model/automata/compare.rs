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
