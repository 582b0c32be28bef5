//! Merges parallel edges.

use indexmap::{IndexMap, IndexSet};

use super::text::{PictureLabel, TextBlock};
use super::{Picture, PictureEdge, Stroke};

/// All the edges with one stroke from one state to another.
#[derive(Clone)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub stroke: Stroke,
    pub label: TextBlock,
}

/// Merges the parallel edges of `picture` into arrows. Arrows and their events keep the order in
/// which they first appear.
pub fn merge_edges(picture: &Picture) -> Vec<Arrow> {
    let is_drawn = |edge: &&PictureEdge| edge.from.max(edge.to) < picture.states.len();
    let edges = || picture.edges.iter().filter(is_drawn);
    let mut loops: IndexMap<usize, IndexSet<Stroke>> = IndexMap::new();
    for edge in edges().filter(|edge| edge.from == edge.to) {
        loops.entry(edge.from).or_default().insert(edge.stroke);
    }
    let mut events: IndexMap<_, IndexSet<PictureLabel>> = IndexMap::new();
    for edge in edges() {
        let (mut stroke, mut label) = (edge.stroke, edge.label.clone());
        // A state has room for two loops.
        if stroke.hidden && edge.from == edge.to && loops[&edge.from].len() > 2 {
            stroke.hidden = false;
            label = label.with_remark("unobservable");
        }
        let key = (edge.from, edge.to, stroke);
        events.entry(key).or_default().insert(label);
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
