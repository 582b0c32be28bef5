//! The closed loop's states in the form that the checker takes.

use super::ids::{EMPTY, FULL, Set};
use super::synthesis::Solved;
use crate::engine::local_proof::proof::{SetNode, StateSet};

impl Solved<'_> {
    pub fn state_set(&self) -> StateSet {
        let encoding = &self.space.encoding;
        let inner = encoding
            .diagrams
            .nodes_from(self.closed_loop, FULL.index() + 1);
        let all = [&[EMPTY, FULL], &inner[..]].concat();
        let number = |set: Set| all.binary_search(&set).expect("it is one of the nodes");
        let node = |&set: &Set| {
            let branches = encoding.diagrams.branches(set).iter();
            SetNode {
                variable: encoding.diagrams.level(set).position(),
                runs: branches
                    .map(|it| (it.end as usize, number(it.child)))
                    .collect(),
            }
        };
        StateSet {
            variables: encoding.order.iter().cloned().collect(),
            nodes: inner.iter().map(node).collect(),
            root: number(self.closed_loop),
        }
    }
}
