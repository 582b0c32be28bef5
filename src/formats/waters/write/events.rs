//! Events, of which those with indices are arrays: `start[1,2]` is `start` with the indices 1 and
//! 2.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expressions::{binary, identifier, integer};
use crate::formats::common::writing::line_to;
use crate::model::automata::{EventId, EventSet, Events};

/// Splits a quoted name such as `"start[1][2]"` into its quoted family and its indices.
fn indexed(quoted: &str) -> Option<(String, Vec<i64>)> {
    let (family, indices) = quoted.strip_suffix("]\"")?.split_once('[')?;
    let number = |text: &str| {
        let value = text
            .parse::<i32>()
            .ok()
            .filter(|it| it.to_string() == text)?;
        Some(i64::from(value))
    };
    let indices = indices.split("][").map(number).collect::<Option<_>>()?;
    (family.len() > 1).then(|| (format!("{family}\""), indices))
}

fn flags(event: EventId, table: &Events) -> String {
    let kind = if table.is_controllable(event) {
        "CONTROLLABLE"
    } else {
        "UNCONTROLLABLE"
    };
    let sight = if table.is_hidden(event) {
        " Observable=\"false\""
    } else {
        ""
    };
    format!("Kind=\"{kind}\"{sight}")
}

/// Returns the lowest and highest value of each index, if the members fill those ranges completely
/// and in order.
fn ranges(members: &[(EventId, Vec<i64>)]) -> Option<Vec<(i64, i64)>> {
    let (first, last) = (&members[0].1, &members[members.len() - 1].1);
    let ranges: Vec<(i64, i64)> = first.iter().copied().zip(last.iter().copied()).collect();
    let count = ranges.iter().fold(1i64, |count, (low, high)| {
        count.saturating_mul(high - low + 1)
    });
    let is_within = |indices: &[i64]| {
        indices
            .iter()
            .zip(&ranges)
            .all(|(it, (low, high))| (low..=high).contains(&it))
    };
    let is_full = count == members.len() as i64
        && members.iter().all(|it| is_within(&it.1))
        && members.is_sorted_by_key(|it| &it.1);
    is_full.then_some(ranges)
}

/// Writes the declarations, and gives the element that stands for each event.
pub fn declare(
    events: &EventSet,
    quoted: &FxHashMap<EventId, String>,
    table: &Events,
    text: &mut String,
) -> FxHashMap<EventId, String> {
    let whole: FxHashSet<&String> = quoted.values().collect();
    let mut families: IndexMap<String, Vec<(EventId, Vec<i64>)>> = IndexMap::new();
    for event in events.iter() {
        let name = &quoted[&event];
        // One name cannot be an event and an array, nor an array of two shapes.
        let fits = |(family, indices): &(String, Vec<i64>)| {
            let first = families.get(family).map(|it| &it[0].1);
            !whole.contains(family) && first.is_none_or(|it| it.len() == indices.len())
        };
        let (family, indices) = indexed(name)
            .filter(fits)
            .unwrap_or((name.clone(), Vec::new()));
        families.entry(family).or_default().push((event, indices));
    }
    let mut labels = FxHashMap::default();
    for (family, members) in families {
        for (event, indices) in &members {
            let elements: String = indices.iter().map(|&it| integer(it)).collect();
            let label = match indices[..] {
                [] => identifier(&family),
                _ => format!("<IndexedIdentifier Name={family}>{elements}</IndexedIdentifier>"),
            };
            labels.insert(*event, label);
        }
        let common = flags(members[0].0, table);
        let are_alike = members.iter().all(|it| flags(it.0, table) == common);
        match ranges(&members).filter(|_| are_alike) {
            Some(ranges) if ranges.is_empty() => {
                line_to!(text, "  <EventDecl {common} Name={family}/>")
            }
            Some(ranges) => {
                let ranges: String = ranges
                    .iter()
                    .map(|&(low, high)| binary("..", &integer(low), &integer(high)))
                    .collect();
                line_to!(
                    text,
                    "  <EventDecl {common} Name={family}><RangeList>{ranges}</RangeList></EventDecl>"
                );
            }
            None => {
                for (event, _) in &members {
                    line_to!(
                        text,
                        "  <EventDecl {}>{}</EventDecl>",
                        flags(*event, table),
                        labels[event]
                    );
                }
            }
        }
    }
    labels
}
