//! Converts a CIF automaton into one of ours. It stays plain unless it has variables or conditions
//! of its own.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::scope::{Automaton, ScopeId};
use super::syntax::{CifEdge, Declaration, Participation};
use super::{Checked, Compiler};
use crate::base::diagnostics::Span;
use crate::formats::common::names::brief;
use crate::formats::common::reading::malformed;
use crate::model::automata::{EventId, EventSet, StateId};
use crate::model::{
    Action, Condition, ExtendedAutomaton, Formula, Requirement, Role, Transition, Var,
};

/// The steps that an edge costs of the reader's allowance, in proportion to its memory.
const STEPS_AN_EDGE: usize = 2;

/// What is collected from an automaton's edges.
struct Graph {
    extended: ExtendedAutomaton,
    /// The guards of the edges as written, by state and event.
    guards: FxHashMap<(StateId, EventId), Vec<Formula>>,
    /// Each event on an edge, even on one that is never enabled, with the span of its first use.
    used: IndexMap<EventId, Span>,
    /// The events on which the automaton sends or receives. They are not in the alphabet that it
    /// declares.
    linked: EventSet,
    /// The requirements that keep uncontrollable events from pushing a variable out of its range.
    in_range: Vec<Requirement>,
}

impl Compiler<'_, '_, '_> {
    pub(super) fn build_automaton(&mut self, scope: ScopeId) -> Checked<()> {
        let Some(Automaton {
            role,
            location,
            body,
        }) = self.scopes[scope].automaton.clone()
        else {
            return Ok(());
        };
        let mut extended = ExtendedAutomaton::new(role, location, self.scopes[scope].span);
        extended.state_spans = body
            .locations
            .iter()
            .map(|location| location.name.span)
            .collect();
        self.add_variables(&mut extended.logic, scope)?;
        self.add_predicates(&mut extended, scope)?;
        let mut graph = Graph {
            extended,
            guards: FxHashMap::default(),
            used: IndexMap::new(),
            linked: EventSet::default(),
            in_range: Vec::new(),
        };
        for (state, location) in (0..).zip(&body.locations) {
            for declaration in &location.declarations {
                if let Declaration::CifEdge(edge) = declaration {
                    self.add_edge(&mut graph, state, edge, scope)?;
                }
            }
        }
        graph.extended.alphabet = self.alphabet(&body.declarations, &graph.used, scope)?;
        self.add_monitor_loops(&mut graph, &body.declarations, scope)?;
        let Graph {
            mut extended,
            mut in_range,
            linked,
            ..
        } = graph;
        extended.alphabet = extended.alphabet.union(&linked);
        if role != Role::Plant {
            extended.logic.requirements.append(&mut in_range);
        }
        extended.keep_choices(&self.reading.document.events);
        let span = extended.span;
        self.automata.push(extended);
        if !in_range.is_empty() {
            let mut spec =
                ExtendedAutomaton::stateless(Role::Spec, &self.fresh_name(scope, "in_range"), span);
            spec.logic.requirements = in_range;
            self.automata.push(spec);
        }
        Ok(())
    }

    /// Sets the automaton's initial and marked states. A location is initial, or marked, where it
    /// has such predicates and all of them hold.
    fn add_predicates(&mut self, extended: &mut ExtendedAutomaton, scope: ScopeId) -> Checked<()> {
        let (mut initial, mut marked) = (Vec::new(), Vec::new());
        for (place, statement) in self.scopes[scope].statements.clone() {
            let (list, predicates, span) = match statement {
                Declaration::Initial(predicates, span) => (&mut initial, predicates, *span),
                Declaration::Marked(predicates, span) => (&mut marked, predicates, *span),
                _ => continue,
            };
            list.push((
                place,
                Condition {
                    formula: self.conjunction(predicates, scope)?,
                    span,
                },
            ));
        }
        extended.initial =
            states_where(&initial, &extended.location, &mut extended.logic.initially);
        extended.marked =
            states_where(&marked, &extended.location, &mut extended.logic.marked_when);
        Ok(())
    }

    fn add_edge(
        &mut self,
        graph: &mut Graph,
        from: StateId,
        edge: &CifEdge,
        scope: ScopeId,
    ) -> Checked<()> {
        let mut events = Vec::new();
        for (name, participation) in &edge.events {
            let channel = self.event(name, scope)?;
            let links = self.channels.get(&channel).cloned().unwrap_or_default();
            self.reading.spend(links.len(), name.span)?;
            match participation {
                Participation::Synchronises => {
                    for (event, span) in self.events(std::slice::from_ref(name), scope)? {
                        graph.used.entry(event).or_insert(span);
                        events.push(event);
                    }
                }
                Participation::Sends(_) => {
                    let own = links
                        .iter()
                        .filter(|it| it.sender == scope && it.sends.contains(&name.span));
                    for link in own {
                        graph.linked.insert(link.event);
                        events.push(link.event);
                    }
                }
                Participation::Receives => {
                    for link in links.into_iter().filter(|it| it.receiver == scope) {
                        graph.linked.insert(link.event);
                        self.received = link.value;
                        let added = self.add_transitions(graph, from, edge, &[link.event], scope);
                        self.received = None;
                        added?;
                    }
                }
            }
        }
        if events.is_empty() {
            return Ok(());
        }
        self.add_transitions(graph, from, edge, &events, scope)
    }

    fn add_transitions(
        &mut self,
        graph: &mut Graph,
        from: StateId,
        edge: &CifEdge,
        events: &[EventId],
        scope: ScopeId,
    ) -> Checked<()> {
        let to = edge
            .target
            .as_ref()
            .map_or(Ok(from), |target| self.state(target, scope))?;
        let (guard, span) = (self.conjunction(&edge.guards, scope)?, edge.span);
        let effect = self.effect(&guard, &edge.updates, scope)?;
        let updates: Vec<_> = effect
            .values
            .into_iter()
            .map(|(variable, (value, _))| (variable, value))
            .collect();
        let overflow = Formula::any(effect.overflows);
        let fitting = Action::if_needed(
            Formula::all([guard.clone(), overflow.negated()]),
            updates.clone(),
        );
        let (failing, written) = (
            Formula::all([guard.clone(), overflow]),
            Action::if_needed(guard.clone(), updates),
        );
        for &event in events {
            self.reading.spend(STEPS_AN_EDGE, span)?;
            if guard.constant() == Some(0) {
                continue;
            }
            graph
                .guards
                .entry((from, event))
                .or_default()
                .push(guard.clone());
            let mut add = |to, action| {
                graph.extended.edges.push(Transition {
                    from,
                    event,
                    to,
                    span,
                    action,
                })
            };
            if failing.constant() == Some(0) || self.reading.document.events.is_controllable(event)
            {
                add(to, written.clone());
                continue;
            }
            // For CIF the event still happens and is a runtime error, which a supervisor must
            // forestall. So the plant keeps a step there, and a requirement rules it out.
            add(to, fitting.clone());
            if graph.extended.role == Role::Plant {
                add(from, Action::if_needed(failing.clone(), Vec::new()));
            }
            let formula = Formula::all([
                Formula::in_state(&graph.extended.location, from),
                failing.clone(),
            ])
            .negated();
            graph.in_range.push(Requirement {
                event,
                condition: Condition { formula, span },
            });
        }
        Ok(())
    }

    fn alphabet(
        &mut self,
        declarations: &[Declaration],
        used: &IndexMap<EventId, Span>,
        scope: ScopeId,
    ) -> Checked<EventSet> {
        let mut declared = declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::Alphabet(names, span) => Some((names, *span)),
                _ => None,
            });
        let Some((names, span)) = declared.next() else {
            return Ok(used.keys().copied().collect());
        };
        if let Some((_, second)) = declared.next() {
            return Err(
                malformed("an automaton has one alphabet at most", second).label(span, "the first")
            );
        }
        let alphabet: EventSet = self
            .events(names, scope)?
            .into_iter()
            .map(|it| it.0)
            .collect();
        match used.iter().find(|&(&event, _)| !alphabet.contains(event)) {
            Some((&event, &place)) => {
                let message = format!(
                    "`{}` is not in the alphabet",
                    brief(self.reading.document.events.name(event))
                );
                Err(malformed(message, place).label(span, "declared here"))
            }
            None => Ok(alphabet),
        }
    }

    /// Adds a self-loop on each monitored event wherever no other edge is enabled, since an
    /// automaton never refuses an event that it monitors.
    fn add_monitor_loops(
        &mut self,
        graph: &mut Graph,
        declarations: &[Declaration],
        scope: ScopeId,
    ) -> Checked<()> {
        let (extended, mut listed, mut monitors_all) = (&mut graph.extended, Vec::new(), false);
        for declaration in declarations {
            if let Declaration::Monitor(names) = declaration {
                monitors_all |= names.is_empty();
                listed.extend(self.events(names, scope)?.into_iter().map(|it| it.0));
            }
        }
        let listed: EventSet = listed.into_iter().collect();
        let monitored = extended
            .alphabet
            .filter(|event| monitors_all || listed.contains(event));
        self.reading.spend(
            monitored
                .len()
                .saturating_mul(extended.state_count() * STEPS_AN_EDGE),
            extended.span,
        )?;
        for state in 0..extended.state_count() as StateId {
            for event in monitored.iter() {
                let idle = Formula::any(graph.guards.remove(&(state, event)).unwrap_or_default())
                    .negated();
                if idle.constant() != Some(0) {
                    let (span, action) = (
                        extended.state_span(state),
                        Action::if_needed(idle, Vec::new()),
                    );
                    extended.edges.push(Transition {
                        from: state,
                        event,
                        to: state,
                        span,
                        action,
                    });
                }
            }
        }
        Ok(())
    }
}

/// Returns the condition that the formula holds whenever the automaton is in the state `place`. If
/// `place` is `None`, the formula must hold in every state.
pub fn whenever(location: &Var, place: Option<StateId>, formula: Formula) -> Formula {
    Formula::any(
        place
            .map(|state| Formula::in_state(location, state).negated())
            .into_iter()
            .chain([formula]),
    )
}

/// Returns the states that have predicates, none of which is constantly false. Each predicate that
/// is not constantly true is added to `conditions`.
fn states_where(
    predicates: &[(Option<StateId>, Condition)],
    location: &Var,
    conditions: &mut Vec<Condition>,
) -> Vec<StateId> {
    let mut states = Vec::new();
    for of_one_place in predicates.chunk_by(|first, second| first.0 == second.0) {
        let place = of_one_place[0].0;
        if place.is_some()
            && of_one_place
                .iter()
                .any(|(_, condition)| condition.formula.constant() == Some(0))
        {
            continue;
        }
        states.extend(place);
        for (_, Condition { formula, span }) in
            of_one_place.iter().filter(|(_, it)| !it.formula.is_true())
        {
            conditions.push(Condition {
                formula: whenever(location, place, formula.clone()),
                span: *span,
            });
        }
    }
    states
}
