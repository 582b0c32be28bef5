//! Forgets as much of a priority order as makes no difference.
//!
//! A scan always takes the first of its *urgent* events that is enabled, and something new happens
//! only when none is. Written as guards, that ties each event to all earlier ones, which defeats
//! saturation. But two stations that do not interfere may as well take turns. So each event *minds*
//! only some urgent events, and *waits* while one of those that come before it is enabled:
//!
//! 1. An event minds the events that it conflicts with.
//! 2. It minds those that can enable an event for which it waits.
//! 3. If an event minds a later one, then so does each event that can enable it.
//!
//! Take any path under these guards that ends where no urgent event is enabled, and the urgent event c
//! that a scan takes first. No event on the path before c minds c. For the first that did would have
//! had to wait for c, or else it comes before c in the order, was not enabled at the start, and has an
//! earlier enabler that minds c by rule 3. So all of them commute with c by rule 1, and c can be moved
//! to the front, where by rule 2 it holds none of them up. By induction the path is a permutation of
//! the true scans, and ends in the same state.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::interference::Interference;
use crate::model::automata::EventId;

/// Returns, for each of the events, the places of those for which it waits. The first `urgent` of them
/// are in their order of priority, and the others come after all of those.
pub(super) fn waits(
    events: &[EventId],
    urgent: usize,
    interference: &Interference,
) -> Vec<Vec<usize>> {
    let places: FxHashMap<EventId, usize> = events.iter().copied().zip(0..).collect();
    let placed =
        |&(first, second): &(EventId, EventId)| Some((*places.get(&first)?, *places.get(&second)?));
    let mut enablers = vec![Vec::new(); events.len()];
    for (enabler, enabled) in interference.enablings.iter().filter_map(placed) {
        enablers[enabled].push(enabler);
    }
    let mut minds = vec![FixedBitSet::with_capacity(urgent); events.len()];
    let mut pending: Vec<(usize, usize)> =
        interference.conflicts.iter().filter_map(placed).collect();
    while let Some((event, minded)) = pending.pop() {
        if minded >= urgent || minded == event || minds[event].put(minded) {
            continue;
        }
        if minded < event {
            pending.extend(enablers[minded].iter().map(|&enabler| (event, enabler)));
        } else {
            pending.extend(enablers[event].iter().map(|&enabler| (enabler, minded)));
        }
    }
    let earlier = |(event, minded): (usize, &FixedBitSet)| {
        minded.ones().take_while(|&it| it < event).collect()
    };
    minds.iter().enumerate().map(earlier).collect()
}
