//! Reads the automata of a module.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::blocks::{Conditions, Entry, Scoped};
use super::events::Label;
use super::nodes::Nodes;
use super::scope::{Bindings, is_identifier};
use super::value::Value;
use super::{Compiler, Declared};
use crate::base::diagnostics::Diagnostic;
use crate::formats::common::names::brief;
use crate::formats::common::reading::malformed;
use crate::formats::common::xml::Element;
use crate::model::automata::{EventId, StateId};
use crate::model::{ExtendedAutomaton, Role, Transition, Var};

/// An automaton that has its states, and no edges yet.
pub struct Automaton {
    extended: ExtendedAutomaton,
    graph: Element,
    nodes: Rc<Nodes>,
    scope: Bindings,
}

#[derive(Default)]
struct Edges {
    /// The edges, each with the node that it was drawn from.
    drawn: Vec<(usize, Transition)>,
    alphabet: Vec<EventId>,
}

impl Compiler<'_, '_> {
    pub(super) fn declare_automaton(
        &mut self,
        element: Element,
        scope: Bindings,
    ) -> Result<(), Diagnostic> {
        let (name, span) = (self.declared_name(&element, &scope)?, element.span());
        let role = match &*element.required("Kind")? {
            "PLANT" => Role::Plant,
            "SPEC" => Role::Spec,
            "SUPERVISOR" => Role::Supervisor,
            "PROPERTY" => {
                self.declared
                    .push(Declared::Property(scope.full(&name), element, scope));
                return Ok(());
            }
            other => {
                return Err(malformed(
                    format!("`{}` is not a kind of automaton", brief(other)),
                    span,
                ));
            }
        };
        let full_name = self.reading.component_names.claim(&scope.full(&name));
        let automaton = self.outline_automaton(&element, (&full_name, role), scope)?;
        let value = Value::Automaton(automaton.extended.location.clone(), automaton.nodes.clone());
        self.define(&name, &automaton.scope, value)?;
        self.declared.push(Declared::Automaton(Box::new(automaton)));
        Ok(())
    }

    /// Reads the states of an automaton. Its edges must wait until all names are known.
    pub(super) fn outline_automaton(
        &mut self,
        element: &Element,
        (name, role): (&str, Role),
        scope: Bindings,
    ) -> Result<Automaton, Diagnostic> {
        let span = element.span();
        // Pays in advance for looking through its elements.
        element
            .subtree()
            .try_for_each(|part| self.reading.spend_on(part.span().range().len(), span))?;
        element.allow(|tag| tag == "Graph" || is_identifier(tag))?;
        let graph = element.only("Graph")?;
        graph.allow(|tag| matches!(tag, "LabelBlock" | "NodeList" | "EdgeList"))?;
        let nodes = Rc::new(Nodes::read(&graph, self.reading)?);
        let states = nodes.states().map(|(name, _)| name.clone()).collect();
        let mut extended = ExtendedAutomaton::new(role, Var::location(name, states), span);
        for (state, (_, node)) in (0..).zip(nodes.states()) {
            extended.state_spans.push(node.span());
            extended
                .initial
                .extend(node.flag("Initial", false)?.then_some(state));
        }
        Ok(Automaton {
            extended,
            graph,
            nodes,
            scope,
        })
    }

    /// Returns the automaton with its edges, and its forbidden states.
    pub(super) fn build_automaton(
        &mut self,
        automaton: Automaton,
    ) -> Result<(ExtendedAutomaton, Vec<StateId>), Diagnostic> {
        let Automaton {
            mut extended,
            graph,
            nodes,
            scope,
        } = automaton;
        let mut edges = Edges::default();
        let mut uses_marking = false;
        for blocked in graph.children_named("LabelBlock") {
            for label in self.labels_of(&blocked, &scope)? {
                uses_marking |= label == Label::Accepting;
                if let Label::Event(event) = label {
                    edges.alphabet.push(event);
                }
            }
        }
        let mut forbidden = Vec::new();
        for (node, element) in nodes.elements().enumerate() {
            for list in element.children_named("EventList") {
                let labels = self.propositions(&list, &scope)?;
                let states = self.states_in(&nodes, node, &list)?;
                uses_marking |= labels.contains(&Label::Accepting);
                for (label, set) in [
                    (Label::Accepting, &mut extended.marked),
                    (Label::Forbidden, &mut forbidden),
                ] {
                    set.extend(states.iter().filter(|_| labels.contains(&label)));
                }
            }
        }
        // An automaton that never mentions marking leaves it to the others.
        if !uses_marking {
            extended.marked = (0..extended.state_count() as StateId).collect();
        }
        for states in [&mut extended.marked, &mut forbidden] {
            states.sort_unstable();
            states.dedup();
        }
        for edge in graph.entries("EdgeList") {
            self.edge(&edge, &nodes, &scope, &mut edges)?;
        }
        if nodes.has_groups() {
            self.prefer_inner_edges(&nodes, &mut edges.drawn)?;
        }
        extended.alphabet = edges.alphabet.into_iter().collect();
        extended.edges = edges.drawn.into_iter().map(|(_, edge)| edge).collect();
        Ok((extended, forbidden))
    }

    fn states_in(
        &mut self,
        nodes: &Nodes,
        node: usize,
        user: &Element,
    ) -> Result<Vec<StateId>, Diagnostic> {
        let (states, steps) = nodes.states_in(node);
        self.reading.spend(steps, user.span()).map(|()| states)
    }

    fn edge(
        &mut self,
        edge: &Element,
        nodes: &Nodes,
        scope: &Bindings,
        edges: &mut Edges,
    ) -> Result<(), Diagnostic> {
        edge.expect("Edge")?;
        edge.allow(|tag| matches!(tag, "LabelBlock" | "GuardActionBlock"))?;
        let source = nodes.find(edge, "Source")?;
        let sources = self.states_in(nodes, source, edge)?;
        let targets = self.states_in(nodes, nodes.find(edge, "Target")?, edge)?;
        if edge.entries("LabelBlock").next().is_none() {
            return Err(malformed("an edge has no event", edge.span()));
        }
        let mut clauses: Vec<Scoped> = Vec::new();
        for list in edge.entries("GuardActionBlock") {
            list.expect("Guards").or_else(|_| list.expect("Actions"))?;
            clauses.extend(list.children().map(|clause| (clause, scope.clone())));
        }
        let shared = self.action(clauses.iter())?;
        for Entry {
            element,
            scope,
            guards,
            ..
        } in self.unroll(edge.entries("LabelBlock"), scope, Conditions::Keep)?
        {
            let action = if guards.is_empty() {
                shared.clone()
            } else {
                self.action(guards.iter().chain(&clauses))?
            };
            let is_possible = action
                .as_ref()
                .is_none_or(|action| action.guard.constant() != Some(0));
            for label in self.labels_of(&element, &scope)? {
                let Label::Event(event) = label else {
                    return Err(malformed(
                        "a proposition is used as the event of an edge",
                        element.span(),
                    ));
                };
                // A guard that never holds is one way to block an event.
                edges.alphabet.push(event);
                self.reading.spend(
                    sources.len().saturating_mul(targets.len().max(1)),
                    element.span(),
                )?;
                for &from in sources.iter().filter(|_| is_possible) {
                    let span = edge.span().to(element.span());
                    let transition = |&to| {
                        (
                            source,
                            Transition {
                                from,
                                event,
                                to,
                                span,
                                action: action.clone(),
                            },
                        )
                    };
                    edges.drawn.extend(targets.iter().map(transition));
                }
            }
        }
        Ok(())
    }

    /// Drops an edge from a group of states wherever the state itself, or a smaller group, has an
    /// edge on the same event. Guarded edges all stay, and replace no others.
    fn prefer_inner_edges(
        &mut self,
        nodes: &Nodes,
        drawn: &mut Vec<(usize, Transition)>,
    ) -> Result<(), Diagnostic> {
        let mut rivals: FxHashMap<(StateId, EventId), Vec<usize>> = FxHashMap::default();
        for (source, edge) in drawn.iter().filter(|(_, edge)| edge.action.is_none()) {
            let sources = rivals.entry((edge.from, edge.event)).or_default();
            self.reading.spend(sources.len(), edge.span)?;
            sources.push(*source);
        }
        drawn.retain(|(source, edge)| {
            edge.action.is_some()
                || !rivals[&(edge.from, edge.event)]
                    .iter()
                    .any(|&rival| nodes.contains(*source, rival))
        });
        Ok(())
    }
}
