//! Merges parallel edges.

use indexmap::{IndexMap, IndexSet};

use super::Picture;
use super::text::TextBlock;

/// All the edges with one stroke from one state to another.
#[derive(Clone)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub stroke: super::Stroke,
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
            .entry((edge.from, edge.to, edge.stroke))
            .or_default()
            .insert(&edge.label);
    }
    events
        .into_iter()
        .map(|((from, to, stroke), events)| Arrow {
            from,
            to,
            stroke,
            label: TextBlock::event_list(&Vec::from_iter(events)),
        })
        .collect()
}
