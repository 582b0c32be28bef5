//! The nodes of a graph: states, and groups that stand for all the states in them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::reading::{Reading, declared_twice, malformed, undeclared};
use crate::formats::common::xml::Element;
use crate::model::automata::StateId;

/// The nodes of a graph. The states come first, so a state's index among the nodes is its id.
pub struct Nodes {
    all: IndexMap<String, Element, FxBuildHasher>,
    state_count: usize,
    /// For each group, the nodes in it at any depth.
    members: Vec<IndexSet<usize, FxBuildHasher>>,
}

impl Nodes {
    pub fn read(graph: &Element, reading: &mut Reading) -> Result<Self, Diagnostic> {
        let (states, groups): (Vec<Element>, Vec<Element>) = graph
            .entries("NodeList")
            .partition(|node| node.tag() == "SimpleNode");
        let mut nodes = Self {
            all: IndexMap::default(),
            state_count: states.len(),
            members: Vec::new(),
        };
        for state in &states {
            state.allow(|tag| tag == "EventList")?;
            state.warn_of_other_attributes(&["Name", "Initial"], reading);
        }
        for group in &groups {
            group.expect("GroupNode")?;
            group.allow(|tag| matches!(tag, "EventList" | "NodeRef"))?;
        }
        for node in states.iter().chain(&groups) {
            let name = node.required("Name")?;
            if name.is_empty() {
                return Err(malformed("a state has an empty name", node.span()));
            }
            if let Some(first) = nodes.all.insert(name.to_string(), node.clone()) {
                return Err(declared_twice("state", &name, node.span(), first.span()));
            }
        }
        for group in nodes.state_count..nodes.all.len() {
            nodes.members.push(nodes.gather(group, reading)?);
        }
        Ok(nodes)
    }

    fn gather(
        &self,
        group: usize,
        reading: &mut Reading,
    ) -> Result<IndexSet<usize, FxBuildHasher>, Diagnostic> {
        let (mut members, mut pending) = (IndexSet::default(), vec![group]);
        while let Some(node) = pending.pop() {
            for reference in self.all[node].children_named("NodeRef") {
                reading.spend_on(reference.span().range().len(), reference.span())?;
                let member = self.find(&reference, "Name")?;
                if member == group {
                    return Err(malformed(
                        "a group of states contains itself",
                        reference.span(),
                    ));
                }
                pending.extend(members.insert(member).then_some(member));
            }
        }
        Ok(members)
    }

    /// The node that an attribute names.
    pub fn find(&self, element: &Element, attribute: &str) -> Result<usize, Diagnostic> {
        let name = element.required(attribute)?;
        self.all
            .get_index_of(&*name)
            .ok_or_else(|| undeclared("state", &name, element.span()))
    }

    pub fn state(&self, name: &str) -> Option<StateId> {
        self.all
            .get_index_of(name)
            .filter(|&node| node < self.state_count)
            .map(|node| node as StateId)
    }

    pub fn states(&self) -> impl Iterator<Item = (&String, &Element)> {
        self.all.iter().take(self.state_count)
    }

    pub fn elements(&self) -> impl Iterator<Item = &Element> {
        self.all.values()
    }

    pub fn has_groups(&self) -> bool {
        !self.members.is_empty()
    }

    fn group(&self, node: usize) -> Option<&IndexSet<usize, FxBuildHasher>> {
        self.members.get(node.checked_sub(self.state_count)?)
    }

    /// The states that a node stands for, and the number of steps it takes to find them.
    pub fn states_in(&self, node: usize) -> (Vec<StateId>, usize) {
        let Some(members) = self.group(node) else {
            return (vec![node as StateId], 0);
        };
        let states = members.iter().filter(|&&member| member < self.state_count);
        (
            states.map(|&state| state as StateId).collect(),
            members.len(),
        )
    }

    pub fn contains(&self, outer: usize, inner: usize) -> bool {
        self.group(outer)
            .is_some_and(|members| members.contains(&inner))
    }
}
