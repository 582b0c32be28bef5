//! The arrows between two states (four at most) run side by side, as the lanes of one bundle.

use indexmap::IndexMap;

use crate::base::sorting;
use crate::views::draw::arrows::Arrow;

/// The distance between a line and its label.
pub const LABEL_GAP: f64 = 3.0;
const LANE_GAP: f64 = 12.0;

pub struct Bundle<'a> {
    pub left: usize,
    pub right: usize,
    /// The arrows from top to bottom. The rightward ones come first, so that a round trip goes
    /// clockwise.
    pub lanes: Vec<&'a Arrow>,
}

/// Where things are within a bundle's slot, measured down from the slot's axis.
pub struct CrossSection {
    pub lines: Vec<f64>,
    pub label_centres: Vec<f64>,
    pub above: f64,
    pub below: f64,
}

impl<'a> Bundle<'a> {
    pub fn gather(arrows: &'a [Arrow], ranks: &[usize]) -> Vec<Self> {
        let mut lanes: IndexMap<(usize, usize), Vec<&Arrow>> = IndexMap::new();
        for arrow in arrows {
            let rightwards = ranks[arrow.from] < ranks[arrow.to];
            let ends = if rightwards {
                (arrow.from, arrow.to)
            } else {
                (arrow.to, arrow.from)
            };
            lanes.entry(ends).or_default().push(arrow);
        }
        let bundle = |((left, right), mut lanes): (_, Vec<&'a Arrow>)| {
            sorting::by_key(&mut lanes, |arrow| {
                (
                    arrow.from != left,
                    !arrow.stroke.controllable,
                    arrow.stroke.hidden,
                )
            });
            Self { left, right, lanes }
        };
        lanes.into_iter().map(bundle).collect()
    }

    pub fn label_width(&self) -> f64 {
        self.lanes
            .iter()
            .map(|arrow| arrow.label.width())
            .fold(0.0, f64::max)
    }

    /// Places the bundle's lines within a slot, and their labels if it is `labelled`. Labels go
    /// above the lines in the upper half of the bundle, and below those in the lower half.
    pub fn cross_section(&self, labelled: bool) -> CrossSection {
        let (mut lines, mut label_centres) = (Vec::new(), Vec::new());
        let mut depth = -LANE_GAP;
        for (lane, arrow) in self.lanes.iter().enumerate() {
            let height = if labelled {
                arrow.label.height() + LABEL_GAP
            } else {
                0.0
            };
            let top = depth + LANE_GAP;
            depth = top + height;
            let label_is_above = 2 * lane < self.lanes.len();
            lines.push(if label_is_above { depth } else { top });
            label_centres.push(
                top + (height
                    + if label_is_above {
                        -LABEL_GAP
                    } else {
                        LABEL_GAP
                    })
                    / 2.0,
            );
        }
        let axis = f64::midpoint(lines[0], lines[lines.len() - 1]);
        for offset in lines.iter_mut().chain(&mut label_centres) {
            *offset -= axis;
        }
        CrossSection {
            lines,
            label_centres,
            above: axis,
            below: depth - axis,
        }
    }
}
