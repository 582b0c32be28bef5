//! Columns of slots. States are in the even columns; the odd ones make room for labels.

use super::bundles::Bundle;
use super::shapes::{ENTRY_LENGTH, Shape};
use crate::base::sorting;
use crate::views::draw::geometry::{Point, point};

/// The room for one state, or for one bundle within one column.
#[derive(Default)]
pub struct Slot {
    pub column: usize,
    /// The slots that this one is joined to, in the column to its left and in the one to its right.
    pub links: [Vec<usize>; 2],
    pub width: f64,
    pub above: f64,
    pub below: f64,
    pub y: f64,
}

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

#[derive(Clone, Default)]
pub struct Column {
    /// The column's slots, from top to bottom.
    pub slots: Vec<usize>,
    pub x: f64,
    pub width: f64,
}

/// The slots of one bundle, from left to right, without those of its two states.
pub struct Track {
    pub slots: Vec<usize>,
    pub labelled: usize,
}

pub struct Grid {
    /// All slots. Those of the states come first, so a state's number is that of its slot.
    pub slots: Vec<Slot>,
    pub state_count: usize,
    pub columns: Vec<Column>,
    /// The track of each bundle.
    pub tracks: Vec<Track>,
}

impl Grid {
    pub fn new(ranks: &[usize], bundles: &[Bundle]) -> Self {
        let slot_in = |column| Slot {
            column,
            ..Slot::default()
        };
        let mut slots: Vec<Slot> = ranks.iter().map(|rank| slot_in(2 * rank)).collect();
        let mut tracks = Vec::new();
        for bundle in bundles {
            let first = slots.len();
            slots.extend((2 * ranks[bundle.left] + 1..2 * ranks[bundle.right]).map(slot_in));
            let own: Vec<usize> = (first..slots.len()).collect();
            for pair in [&[bundle.left], &own[..], &[bundle.right]]
                .concat()
                .windows(2)
            {
                slots[pair[0]].links[RIGHT].push(pair[1]);
                slots[pair[1]].links[LEFT].push(pair[0]);
            }
            tracks.push(Track {
                labelled: own[own.len() / 2],
                slots: own,
            });
        }
        let mut columns =
            vec![Column::default(); ranks.iter().max().map_or(0, |last| 2 * last + 1)];
        for (index, slot) in slots.iter().enumerate() {
            columns[slot.column].slots.push(index);
        }
        Self {
            slots,
            state_count: ranks.len(),
            columns,
            tracks,
        }
    }

    /// Orders each column by the states' ranks before they were folded, so that each pass of a
    /// folded drawing lies below the one before.
    pub fn stack(&mut self, unfolded: &[usize], bundles: &[Bundle]) {
        let mut depths: Vec<usize> = unfolded.iter().map(|rank| 2 * rank).collect();
        depths.resize(self.slots.len(), 0);
        for (track, bundle) in self.tracks.iter().zip(bundles) {
            let (left, right) = (unfolded[bundle.left], unfolded[bundle.right]);
            for &slot in &track.slots {
                depths[slot] = 2 * left.max(right) - usize::from(left.abs_diff(right) == 1);
            }
        }
        for column in &mut self.columns {
            sorting::by_key(&mut column.slots, |&slot| depths[slot]);
        }
    }

    pub fn size_slots(&mut self, shapes: &[Shape], bundles: &[Bundle]) {
        for (slot, shape) in self.slots.iter_mut().zip(shapes) {
            let mut extent = shape.extent();
            // In the first column, the arrow into an initial state lies in the margin and needs no
            // room.
            if shape.initial && slot.column > 0 {
                extent = extent.union(shape.outline_at(Point::default()).grown(ENTRY_LENGTH));
            }
            (slot.width, slot.above, slot.below) = (extent.width(), -extent.min.y, extent.max.y);
        }
        for (track, bundle) in self.tracks.iter().zip(bundles) {
            let [plain, labelled] = [false, true].map(|labelled| bundle.cross_section(labelled));
            for &index in &track.slots {
                let section = if index == track.labelled {
                    &labelled
                } else {
                    &plain
                };
                (self.slots[index].above, self.slots[index].below) = (section.above, section.below);
            }
            self.slots[track.labelled].width = bundle.label_width();
        }
    }

    pub fn is_state(&self, slot: usize) -> bool {
        slot < self.state_count
    }

    pub fn column_of(&self, slot: usize) -> &Column {
        &self.columns[self.slots[slot].column]
    }

    pub fn centre(&self, slot: usize) -> Point {
        point(self.column_of(slot).x, self.slots[slot].y)
    }

    /// For each slot, how many are above it in its column.
    pub fn rows(&self) -> Vec<usize> {
        let mut rows = vec![0; self.slots.len()];
        for column in &self.columns {
            number_rows(&column.slots, &mut rows);
        }
        rows
    }

    /// Returns how many passes over all slots fit into `budget` slot visits, from 1 to `most`.
    /// Counting work, not time, keeps the layout the same on every machine.
    pub fn affordable_rounds(&self, budget: usize, most: usize) -> usize {
        (budget / self.slots.len().max(1)).clamp(1, most)
    }
}

pub fn number_rows(slots: &[usize], rows: &mut [usize]) {
    for (row, &slot) in slots.iter().enumerate() {
        rows[slot] = row;
    }
}
