//! The supremal conditionally controllable sublanguage, by a construction that always ends.
//!
//! A *node* is a state of the coordinator and, for each plant, the set of local states that the
//! last coordinator event entered. For each plant it keeps the local states that are still
//! viable. Those sets only shrink, and there are finitely many nodes. When nothing changes, the
//! graph of nodes is P_k(supcC) and the graphs of (node, local state) pairs are the P_{i+k}(supcC).
//!
//! The inputs come from a round of the equations. They are controllable, so an uncontrollable
//! event must be followed exactly where they have an edge for it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::Projections;
use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Generator, Rows, StateId, coreachable, minimize};

/// A sorted set of one plant's local states.
type States = Vec<StateId>;
type NodeId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Entries {
    coordinator: StateId,
    locals: Vec<States>,
}

struct Node {
    viable: Vec<States>,
    dead: bool,
    children: Vec<(EventId, NodeId)>,
}

struct Construction<'a> {
    coordinator: &'a Generator,
    locals: &'a [Generator],
    nodes: IndexMap<Entries, Node, FxBuildHasher>,
    cx: Context<'a>,
}

/// The live nodes that the root reaches, root first.
type Reached = IndexSet<NodeId, FxBuildHasher>;

pub(super) fn supremal_projections(
    coordinator: &Generator,
    locals: &[Generator],
    cx: Context,
) -> Limited<Projections> {
    let mut construction = Construction {
        coordinator,
        locals,
        nodes: IndexMap::default(),
        cx,
    };
    let initial: Option<Vec<States>> = locals
        .iter()
        .map(|local| Some(vec![local.initial()?]))
        .collect();
    if let Some((coordinator, locals)) = coordinator.initial().zip(initial) {
        construction.node(Entries {
            coordinator,
            locals,
        });
    }
    loop {
        let reached = construction.reach()?;
        let graphs: Vec<Generator> = (0..locals.len())
            .map(|site| construction.pair_graph(site, &reached))
            .collect();
        if !construction.shrink(&reached, &graphs)? {
            return Ok(Projections {
                coordinator: minimize(&construction.node_graph(&reached), cx.budget)?,
                locals: graphs
                    .iter()
                    .map(|graph| minimize(graph, cx.budget))
                    .collect::<Limited<_>>()?,
            });
        }
    }
}

impl Construction<'_> {
    fn events(&self) -> &EventSet {
        self.coordinator.alphabet()
    }

    /// Returns the `allowed` states that the site's private events lead to from the allowed
    /// `entries`, those included.
    fn spread(
        &self,
        site: usize,
        entries: &[StateId],
        allowed: impl Fn(StateId) -> bool,
    ) -> States {
        let mut states: IndexSet<StateId> = entries
            .iter()
            .copied()
            .filter(|&state| allowed(state))
            .collect();
        let mut next = 0;
        while let Some(&state) = states.get_index(next) {
            next += 1;
            let private = self.locals[site]
                .edges(state)
                .iter()
                .filter(|edge| !self.events().contains(edge.event));
            states.extend(
                private
                    .map(|edge| edge.target)
                    .filter(|&target| allowed(target)),
            );
        }
        states.sort_unstable();
        states.into_iter().collect()
    }

    fn node(&mut self, entries: Entries) -> NodeId {
        self.nodes.get_index_of(&entries).unwrap_or_else(|| {
            let spread = |(site, states): (usize, &States)| self.spread(site, states, |_| true);
            let viable = entries.locals.iter().enumerate().map(spread).collect();
            self.nodes
                .insert_full(
                    entries,
                    Node {
                        viable,
                        dead: false,
                        children: Vec::new(),
                    },
                )
                .0
        })
    }

    fn child_entries(&self, node: NodeId, event: EventId, coordinator: StateId) -> Option<Entries> {
        let successors = |(local, states): (&Generator, &States)| {
            let mut targets: States = states
                .iter()
                .filter_map(|&state| local.step(state, event))
                .collect();
            targets.sort_unstable();
            targets.dedup();
            (!targets.is_empty()).then_some(targets)
        };
        let locals: Option<_> = self
            .locals
            .iter()
            .zip(&self.nodes[node].viable)
            .map(successors)
            .collect();
        Some(Entries {
            coordinator,
            locals: locals?,
        })
    }

    fn coordinator_state(&self, node: NodeId) -> StateId {
        let (entries, _) = self.nodes.get_index(node).expect("nodes are never removed");
        entries.coordinator
    }

    /// Recomputes each node's children from the viable states, and returns the nodes that are
    /// reached.
    fn reach(&mut self) -> Limited<Reached> {
        let mut reached: Reached = self
            .nodes
            .first()
            .filter(|(_, root)| !root.dead)
            .map(|_| 0)
            .into_iter()
            .collect();
        let mut next = 0;
        while let Some(&node) = reached.get_index(next) {
            next += 1;
            self.cx.budget.check(self.nodes.len(), 0)?;
            let mut children = Vec::new();
            for edge in self.coordinator.edges(self.coordinator_state(node)) {
                let child = self
                    .child_entries(node, edge.event, edge.target)
                    .map(|entries| self.node(entries));
                children.extend(
                    child
                        .filter(|&child| !self.nodes[child].dead)
                        .map(|child| (edge.event, child)),
                );
            }
            reached.extend(children.iter().map(|&(_, child)| child));
            self.nodes[node].children = children;
        }
        Ok(reached)
    }

    fn is_marked(&self, node: NodeId) -> bool {
        let mut sets = self.locals.iter().zip(&self.nodes[node].viable);
        sets.all(|(local, states)| states.iter().any(|&state| local.is_marked(state)))
    }

    fn node_graph(&self, reached: &Reached) -> Generator {
        let mut rows = Rows::default();
        for &node in reached {
            for &(event, child) in &self.nodes[node].children {
                let target = reached
                    .get_index_of(&child)
                    .expect("the child of a reached node is reached");
                rows.edge(event, target as StateId);
            }
            rows.end_state(self.is_marked(node));
        }
        rows.finish(self.events().clone())
    }

    /// Builds the automaton of `site` on the pairs of a reached node and a viable state. The pairs
    /// are numbered by node, and then by state.
    fn pair_graph(&self, site: usize, reached: &Reached) -> Generator {
        let local = &self.locals[site];
        let viable = |node: NodeId| &self.nodes[node].viable[site];
        let mut firsts = vec![0];
        for &node in reached {
            firsts.push(firsts[firsts.len() - 1] + viable(node).len());
        }
        let pair = |node: NodeId, state: StateId| {
            Some(
                (firsts[reached.get_index_of(&node)?] + viable(node).binary_search(&state).ok()?)
                    as StateId,
            )
        };
        let mut rows = Rows::default();
        for &node in reached {
            let (children, marked) = (&self.nodes[node].children, self.is_marked(node));
            for &state in viable(node) {
                for edge in local.edges(state) {
                    let next = if self.events().contains(edge.event) {
                        children
                            .iter()
                            .find(|&&(event, _)| event == edge.event)
                            .map(|&(_, child)| child)
                    } else {
                        Some(node)
                    };
                    if let Some(target) = next.and_then(|next| pair(next, edge.target)) {
                        rows.edge(edge.event, target);
                    }
                }
                rows.end_state(marked && local.is_marked(state));
            }
        }
        rows.finish(local.alphabet().clone())
            .with_initial(local.initial().and_then(|state| pair(0, state)))
    }

    /// Makes one pass that removes blocking and uncontrollable states and nodes. Returns whether
    /// anything changed.
    fn shrink(&mut self, reached: &Reached, graphs: &[Generator]) -> Limited<bool> {
        let events = self.cx.events;
        let forced = |graph: &Generator, state| {
            graph
                .edges(state)
                .iter()
                .filter(|edge| !events.is_controllable(edge.event))
                .count()
        };
        let mut changed = false;
        for (site, graph) in graphs.iter().enumerate() {
            let live = coreachable(graph, self.cx.budget)?;
            let mut pairs = graph.states();
            for &node in reached {
                let Some((entries, Node { viable, .. })) = self.nodes.get_index(node) else {
                    continue;
                };
                let survives = |&(&state, pair): &(&StateId, StateId)| {
                    live.contains(pair as usize)
                        && forced(graph, pair) == forced(&self.locals[site], state)
                };
                let kept: States = viable[site]
                    .iter()
                    .zip(&mut pairs)
                    .filter(survives)
                    .map(|(&state, _)| state)
                    .collect();
                if kept.len() < viable[site].len() {
                    let kept = self.spread(site, &entries.locals[site], |state| {
                        kept.binary_search(&state).is_ok()
                    });
                    self.nodes[node].dead |= kept.is_empty();
                    self.nodes[node].viable[site] = kept;
                    changed = true;
                }
            }
        }
        for &node in reached {
            let followed = self.nodes[node]
                .children
                .iter()
                .filter(|&&(event, _)| !events.is_controllable(event));
            if followed.count() < forced(self.coordinator, self.coordinator_state(node)) {
                self.nodes[node].dead = true;
                changed = true;
            }
        }
        Ok(changed)
    }
}
