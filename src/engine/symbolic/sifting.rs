//! A better variable order for one set, by sifting (Rudell, 1993).
//!
//! The order that suits a closed loop need not suit its quiet states, in which each output is a function
//! of all that its guards read. So each variable in turn is moved through a copy of that set's diagram,
//! and left where the diagram is smallest. The copy has a node for every level on every path, so that
//! swapping two neighbours changes only the nodes between them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ids::{Level, Set};
use super::space::Space;
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::caps;
use crate::model::Var;

struct Layer {
    /// The variable's position in the old order.
    variable: usize,
    values: usize,
    /// For each node in turn, the index in the next layer of its child for each value.
    children: Vec<u32>,
}

struct Sifting {
    layers: Vec<Layer>,
    nodes: usize,
    /// The number of children that may still be looked at.
    allowance: usize,
}

impl Layer {
    fn width(&self) -> usize {
        self.children.len() / self.values
    }
}

impl Sifting {
    /// Swaps the variables at this position and the next.
    fn swap(&mut self, position: usize) {
        let [upper, lower] = &mut self.layers[position..=position + 1] else {
            unreachable!("there are two");
        };
        let (mut nodes, mut children) =
            (IndexSet::<Vec<u32>, FxBuildHasher>::default(), Vec::new());
        let mut row = Vec::new();
        for node in upper.children.chunks(upper.values) {
            for value in 0..lower.values {
                row.clear();
                row.extend(
                    node.iter()
                        .map(|&child| lower.children[child as usize * lower.values + value]),
                );
                let index = nodes
                    .get_index_of(&row)
                    .unwrap_or_else(|| nodes.insert_full(row.clone()).0);
                children.push(index as u32);
            }
        }
        self.allowance = self.allowance.saturating_sub(children.len() * upper.values);
        self.nodes = self.nodes + nodes.len() - lower.width();
        (upper.children, lower.children) = (nodes.into_iter().flatten().collect(), children);
        self.layers.swap(position, position + 1);
    }

    fn shift(&mut self, position: &mut usize, is_down: bool) {
        let next = if is_down {
            *position + 1
        } else {
            *position - 1
        };
        self.swap(next.min(*position));
        *position = next;
    }

    /// Moves the variable down and up until the diagram has grown by a fifth, and then to its best place.
    fn sift(&mut self, variable: usize) {
        let position = self.layers.iter().position(|it| it.variable == variable);
        let start = position.expect("each variable has a layer");
        let (mut position, mut best) = (start, (self.nodes, start));
        for (end, is_down) in [(self.layers.len() - 1, true), (0, false)] {
            while position != end
                && self.allowance > 0
                && (5 * self.nodes <= 6 * best.0 || (!is_down && position > start))
            {
                self.shift(&mut position, is_down);
                if self.nodes < best.0 {
                    best = (self.nodes, position);
                }
            }
        }
        while position != best.1 {
            let is_down = position < best.1;
            self.shift(&mut position, is_down);
        }
    }
}

impl Space<'_> {
    /// Returns an order of the variables in which the set has a smaller diagram. It is the present order
    /// if the diagram is narrow already.
    pub fn order_for(&mut self, set: Set) -> Limited<Vec<Var>> {
        let (diagrams, order) = (
            &self.encoding.diagrams,
            Vec::from_iter(self.order().cloned()),
        );
        let nodes = diagrams.layers(set);
        let values = |position| diagrams.size(Level::of(position)) as usize;
        let size: usize = (0..order.len())
            .map(|it| nodes[it].len() * values(it))
            .sum();
        if size <= caps::NARROW_DIAGRAM.get() * order.len()
            || size > caps::DIAGRAM_SIFTING_WORK.get() / 20
        {
            return Ok(order);
        }
        let layer = |position: usize| {
            let below: FxHashMap<Set, u32> = nodes[position + 1].iter().copied().zip(0..).collect();
            let children = nodes[position]
                .iter()
                .flat_map(|&it| diagrams.children(it, Level::of(position)));
            Layer {
                variable: position,
                values: values(position),
                children: children.map(|it| below[&it]).collect(),
            }
        };
        let layers: Vec<Layer> = (0..order.len()).map(layer).collect();
        let mut sifting = Sifting {
            nodes: layers.iter().map(Layer::width).sum(),
            allowance: caps::DIAGRAM_SIFTING_WORK.get(),
            layers,
        };
        loop {
            let before = sifting.nodes;
            let mut widest: Vec<(usize, usize)> = sifting
                .layers
                .iter()
                .map(|it| (it.width(), it.variable))
                .collect();
            sorting::ascending(&mut widest);
            for (_, variable) in widest.into_iter().rev() {
                self.cx.budget.poll()?;
                sifting.sift(variable);
            }
            if 20 * sifting.nodes > 19 * before {
                return Ok(sifting
                    .layers
                    .iter()
                    .map(|it| order[it.variable].clone())
                    .collect());
            }
        }
    }
}
