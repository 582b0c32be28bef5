//! The tree of groups as bars: each group lies over the plants that it holds.

use std::fmt::Write;

use crate::draw::escape_markup as text;
use crate::supervisor::{Design, Tree};
use crate::wording::{abridge, list};

const WIDTH: f64 = 1100.0;
const ROW: f64 = 28.0;
const LETTER: f64 = 7.0;
/// A name cut shorter says nothing, so a narrower plant shows its place in the block.
const FEWEST_LETTERS: usize = 7;

pub fn figure(design: &Design, tree: &Tree) -> String {
    let (hierarchy, plants) = (&tree.hierarchy, &design.task.plants);
    let (unit, levels) = (WIDTH / plants.len().max(1) as f64, hierarchy.levels());
    let mut svg = String::new();
    let mut bar = |class: &str,
                   first: usize,
                   size: usize,
                   rows: std::ops::Range<usize>,
                   label: &str,
                   tip: &str| {
        let (x, y, width, height) = (
            first as f64 * unit,
            rows.start as f64 * ROW,
            size as f64 * unit,
            rows.len() as f64 * ROW,
        );
        let stroke = if width < 6.0 {
            " style=\"stroke-width:0.3\""
        } else {
            ""
        };
        let _ = write!(
            svg,
            "<g class=\"{class}\"><title>{}</title><rect x=\"{x:.2}\" y=\"{y}\" width=\"{width:.2}\" height=\"{height}\" rx=\"2\"{stroke}/>",
            text(tip)
        );
        let room = (width / LETTER) as usize;
        if room >= FEWEST_LETTERS || room > label.chars().count() {
            let _ = write!(
                svg,
                "<text x=\"{:.2}\" y=\"{}\">{}</text>",
                x + width / 2.0,
                y + height - ROW / 2.0,
                text(&abridge(label, room - 1))
            );
        }
        svg.push_str("</g>\n");
    };
    let mut stack = vec![(hierarchy.root(), 0, 0)];
    while let Some((index, mut first, depth)) = stack.pop() {
        let (group, enforced) = (hierarchy.group(index), tree.specs(index));
        let specs = (!enforced.is_empty()).then(|| {
            format!(
                ": {}",
                list(enforced.iter().map(|spec| spec.name().to_owned()), 6)
            )
        });
        let label = format!(
            "group {}{}",
            hierarchy.label(index),
            specs.unwrap_or_default()
        );
        bar(
            if design.controller.nonblocking_coordinator(index).is_some() {
                "resolves"
            } else {
                "group"
            },
            first,
            group.size,
            depth..depth + 1,
            &label,
            &label,
        );
        for &child in &group.children {
            stack.push((child, first, depth + 1));
            first += hierarchy.group(child).size;
        }
        for (place, &plant) in group.plants.iter().enumerate() {
            let (name, number) = (plants[plant].name(), (plant + 1).to_string());
            let label = if unit >= LETTER * FEWEST_LETTERS as f64 {
                name
            } else {
                &number
            };
            bar(
                "plant",
                first + place,
                1,
                depth + 1..levels + 1,
                label,
                name,
            );
        }
    }
    let height = (levels + 1) as f64 * ROW;
    format!(
        "<figure class=\"wide\"><svg class=\"tree\" xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" height=\"{height}\">\n{svg}</svg>\n\
         <p class=\"soft\">Each group lies over the plants that it holds, and names the specs that it enforces. \
         An amber group also resolves a conflict.</p></figure>"
    )
}
