//! Who reads whom, as a grid. Unlike arrows, its marks never cross, and it has a size at which it
//! stops growing: beyond that, plants that are listed side by side share a row or a column.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::BlockPage;
use super::markup::{Markup, text};
use crate::base::wording::{abridge, list};
use crate::design::blocks::Task;

const MOST_BANDS: usize = 40;
const LONGEST_LABEL: usize = 40;

/// The plants of one row or column.
struct Band {
    label: String,
    plants: Vec<usize>,
}

/// Returns the first `depth` segments of a dotted name such as `Bridge.Barrier.Motor`.
fn family(name: &str, depth: usize) -> &str {
    let end = name.match_indices('.').nth(depth - 1);
    end.map_or(name, |(end, _)| &name[..end])
}

fn bands(plants: &[usize], task: &Task) -> Vec<Band> {
    let name = |plant: usize| task.plants[plant].name();
    let band = |plants: &[usize], common: Option<&str>| {
        let (first, last) = (name(plants[0]), name(plants[plants.len() - 1]));
        let label = match common {
            _ if plants.len() == 1 => abridge(first, LONGEST_LABEL),
            Some(common) => format!("{} ({})", abridge(common, LONGEST_LABEL), plants.len()),
            None => [first, last]
                .map(|it| abridge(it, LONGEST_LABEL / 2))
                .join(" – "),
        };
        Band {
            label,
            plants: plants.to_vec(),
        }
    };
    let deepest = plants.iter().map(|&it| name(it).matches('.').count()).max();
    for depth in (1..=deepest.unwrap_or(0) + 1).rev() {
        let families =
            plants.chunk_by(|&one, &other| family(name(one), depth) == family(name(other), depth));
        if (plants.len().min(MOST_BANDS / 4)..=MOST_BANDS).contains(&families.clone().count()) {
            return families
                .map(|it| band(it, Some(family(name(it[0]), depth))))
                .collect();
        }
    }
    plants
        .chunks(plants.len().div_ceil(MOST_BANDS))
        .map(|it| band(it, None))
        .collect()
}

pub(super) fn figure(page: &mut Markup, block: &BlockPage) {
    let (task, reading) = (&block.report.design.task, &block.reading);
    let read: BTreeSet<usize> = reading.values().flatten().copied().collect();
    let rows = bands(&Vec::from_iter(reading.keys().copied()), task);
    let columns = bands(&Vec::from_iter(read), task);
    page.remark(
        "A mark says that the control of the plant on the left depends on the plant above it. \
         Plants that read no other have no row, and those that nobody reads no column.",
    );
    let heads = columns
        .iter()
        .map(|it| format!("<th><span>{}</span></th>", text(&it.label)));
    let heads: String = heads.collect();
    page.line(&format!(
        "<div class=\"scroll\"><table class=\"grid\"><thead><tr><td></td>{heads}</tr></thead><tbody>"
    ));
    for row in &rows {
        let mut cells = String::new();
        for column in &columns {
            let (first, last) = (column.plants[0], column.plants[column.plants.len() - 1]);
            let mut pairs = row
                .plants
                .iter()
                .flat_map(|reader| {
                    let name = |plant: &usize| task.plants[*plant].name();
                    reading[reader]
                        .range(first..=last)
                        .map(move |it| format!("{} reads {}", name(reader), name(it)))
                })
                .peekable();
            let _ = match pairs.peek() {
                Some(_) => write!(cells, "<td title=\"{}\">●</td>", text(&list(pairs, 8))),
                None => write!(cells, "<td></td>"),
            };
        }
        page.line(&format!("<tr><th>{}</th>{cells}</tr>", text(&row.label)));
    }
    page.line("</tbody></table></div>");
}
