//! The same set under the reverse order of the variables.
//!
//! Saturation follows a flow of parts well only if the flow runs from the bottom of the order to its top.
//! A search backward reverses the flow, and so wants the order reversed. Read from the bottom, a diagram
//! is a nondeterministic automaton, and the subset construction makes it a diagram again. The hubs of a
//! space stay on top.

use rustc_hash::FxHashMap;

use super::diagram::Diagrams;
use super::ids::{FULL, Level, Set};
use super::space::Space;
use crate::base::budget::Limited;

struct Mirror<'d> {
    from: &'d Diagrams,
    to: &'d mut Diagrams,
    hubs: usize,
    known: FxHashMap<Set, Set>,
}

/// The work on one set that does not depend on the hubs.
struct Reversal {
    /// For each position, the nodes that the variables above it lead to.
    layers: Vec<Vec<Set>>,
    known: FxHashMap<(usize, Vec<bool>), Set>,
}

impl Mirror<'_> {
    fn of(&mut self, set: Set) -> Limited<Set> {
        if let Some(&known) = self.known.get(&set) {
            return Ok(known);
        }
        let level = self.from.level(set);
        let mirrored = if level < Level::of(self.hubs) {
            let mut branches = self.from.branches(set).to_vec();
            for branch in &mut branches {
                branch.child = self.of(branch.child)?;
            }
            self.to.node_of_branches(level, branches)
        } else {
            let (layers, bottom) = (self.from.layers(set), self.from.variable_count());
            let accepting = layers[bottom].iter().map(|&it| it == FULL).collect();
            self.above(
                bottom,
                accepting,
                &mut Reversal {
                    layers,
                    known: FxHashMap::default(),
                },
            )?
        };
        self.known.insert(set, mirrored);
        Ok(mirrored)
    }

    /// Returns the new set on the variables above `position`. `accepting` tells which nodes of that layer have
    /// the values that the variables from there on have been given.
    fn above(
        &mut self,
        position: usize,
        accepting: Vec<bool>,
        reversal: &mut Reversal,
    ) -> Limited<Set> {
        if accepting.iter().all(|&it| it == accepting[0]) {
            return Ok(Set::full_if(accepting[0]));
        }
        let key = (position, accepting);
        if let Some(&known) = reversal.known.get(&key) {
            return Ok(known);
        }
        let (level, mut children) = (Level::of(position - 1), Vec::new());
        for value in 0..self.from.size(level) {
            self.to.step()?;
            let accepts = |&node: &Set| {
                let child = self.from.child(node, level, value);
                key.1[reversal.layers[position]
                    .binary_search(&child)
                    .expect("it is in the next layer")]
            };
            let accepting = reversal.layers[position - 1].iter().map(accepts).collect();
            children.push(self.above(position - 1, accepting, reversal)?);
        }
        let node = self.to.node(
            Level::of(self.hubs + self.from.variable_count() - position),
            &children,
        );
        reversal.known.insert(key, node);
        Ok(node)
    }
}

impl Space<'_> {
    /// Encodes the same network with the variables below the hubs in the reverse order.
    pub fn mirror(&self) -> Limited<Self> {
        let mut order: Vec<_> = self.order().cloned().collect();
        order[self.method.hubs()..].reverse();
        Self::in_order(self.network, order, self.method, self.cx)
    }

    /// Returns the set in the `other` space, which is the [`Space::mirror`] of this one.
    pub fn mirrored(&self, set: Set, other: &mut Space) -> Limited<Set> {
        let mut mirror = Mirror {
            from: &self.encoding.diagrams,
            to: &mut other.encoding.diagrams,
            hubs: self.method.hubs(),
            known: FxHashMap::default(),
        };
        mirror.of(set)
    }
}

#[test]
fn cases_and_mirrors_change_no_set() {
    use crate::testing::{Mix, World, seeds};

    for seed in seeds(1000) {
        let mut world = World::new(seed, 8);
        let network = world.task(4, Mix::Open).network().unwrap();
        let hubs = world.rng.usize(..);
        let mut plain = Space::new(&network, world.cx()).unwrap();
        let order: Vec<_> = plain.order().cloned().collect();
        let hubs = hubs % (order.len() + 1);
        let method =
            [super::FixedPoint::ByCases(hubs), super::FixedPoint::ByTurns][seed as usize % 2];
        let mut space = Space::in_order(&network, order, method, world.cx()).unwrap();
        let mut other = space.mirror().unwrap();
        let [plain_sets, sets, others] = [&mut plain, &mut space, &mut other].map(|it| {
            let reached = it.reachable().unwrap();
            [reached, it.coreach(it.marked, reached).unwrap()]
        });
        for ((plain_set, set), mirrored) in plain_sets.into_iter().zip(sets).zip(others) {
            assert_eq!(
                plain.diagrams().count(plain_set),
                space.diagrams().count(set),
                "seed {seed}"
            );
            assert_eq!(
                space.mirrored(set, &mut other).unwrap(),
                mirrored,
                "seed {seed}"
            );
            assert_eq!(
                other.mirrored(mirrored, &mut space).unwrap(),
                set,
                "seed {seed}"
            );
        }
    }
}
