//! Merges parallel edges.

use indexmap::{IndexMap, IndexSet};

use super::Picture;
use super::text::TextBlock;

/// All the controllable, or all the uncontrollable, edges from one state to another.
#[derive(Clone)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub controllable: bool,
    pub label: TextBlock,
}

/// Arrows and their events keep the order in which they first appear.
pub fn merge_edges(picture: &Picture) -> Vec<Arrow> {
    let mut events: IndexMap<_, IndexSet<&str>> = IndexMap::new();
    for edge in picture
        .edges
        .iter()
        .filter(|edge| edge.from.max(edge.to) < picture.states.len())
    {
        events
            .entry((edge.from, edge.to, edge.controllable))
            .or_default()
            .insert(&edge.label);
    }
    events
        .into_iter()
        .map(|((from, to, controllable), events)| Arrow {
            from,
            to,
            controllable,
            label: TextBlock::event_list(&Vec::from_iter(events)),
        })
        .collect()
}
