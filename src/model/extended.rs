//! An automaton with variables, guards and conditions, as a `.des` body or a foreign file lists it.
//! Readers give this form and writers take it. A [`Component`](super::Component) is one that has
//! been checked.
//!
//! The meaning, which every engine shares:
//!
//! - An event occurs when each component with the event in its `alphabet` has an edge for it from
//!   its current state whose guard holds, and every requirement on the event holds.
//! - All updates of the step read the old values. An edge that would put a value outside its
//!   variable's range cannot be taken, nor can two edges that give one variable different values.
//! - No step enters a state in which a `forbidden` condition holds.
//! - What a plant rules out cannot happen. What a spec rules out, a supervisor must prevent.

use std::sync::Arc;

use super::{ComponentName, Formula, Note, Var};
use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, EventSet, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Plant,
    Spec,
    Supervisor,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub guard: Formula,
    /// The variables to set, with their new values. They may belong to other components. A location
    /// is never updated this way.
    pub updates: Vec<(Var, Formula)>,
}

impl Action {
    /// Returns an action, or `None` if the guard is true and there are no updates.
    pub fn if_needed(guard: Formula, updates: Vec<(Var, Formula)>) -> Option<Arc<Self>> {
        (!guard.is_true() || !updates.is_empty()).then(|| Arc::new(Self { guard, updates }))
    }
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub from: StateId,
    pub event: EventId,
    pub to: StateId,
    pub span: Span,
    pub action: Option<Arc<Action>>,
}

impl Transition {
    pub fn updates(&self) -> impl Iterator<Item = &(Var, Formula)> {
        self.action.iter().flat_map(|action| &action.updates)
    }
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub formula: Formula,
    pub span: Span,
}

impl Condition {
    /// Makes a condition that stands on no line of the source.
    pub fn unwritten(formula: Formula) -> Self {
        let span = Span::NONE;
        Self { formula, span }
    }
}

/// A line `require event needs condition`. It does not put the event in the component's `alphabet`.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub event: EventId,
    pub condition: Condition,
}

/// What a state-based component has beside its states and edges.
#[derive(Clone, Debug, Default)]
pub struct Logic {
    /// The declared variables, each with its initial value. A variable without one may start at any
    /// value.
    pub variables: Vec<(Var, Option<i64>)>,
    /// The conditions that must all hold in an initial state.
    pub initially: Vec<Condition>,
    /// The conditions that must all hold for a marked state to count as marked.
    pub marked_when: Vec<Condition>,
    pub requirements: Vec<Requirement>,
    pub forbidden: Vec<Condition>,
    /// The conditions of a spec's `require reachable` lines. A supervisor must keep each within reach.
    pub goals: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub struct ExtendedAutomaton {
    pub role: Role,
    pub span: Span,
    /// The variable whose value is the current state. It holds the names of the component and of
    /// its states. A component that needs no states has one, initial and marked, whose name is
    /// empty.
    pub location: Var,
    /// Where each state is declared or first named. The list may be empty.
    pub state_spans: Vec<Span>,
    /// The initial states. If there are none, the component generates nothing.
    pub initial: Vec<StateId>,
    pub marked: Vec<StateId>,
    /// The events of all edges, and the events that the component always refuses.
    pub alphabet: EventSet,
    pub edges: Vec<Transition>,
    pub logic: Logic,
    /// The comments on a spec's lines, in the order of the source.
    pub notes: Vec<Arc<Note>>,
}

impl ExtendedAutomaton {
    /// A component with these states and nothing else yet.
    pub fn new(role: Role, location: Var, span: Span) -> Self {
        Self {
            role,
            span,
            location,
            state_spans: Vec::new(),
            initial: Vec::new(),
            marked: Vec::new(),
            alphabet: EventSet::default(),
            edges: Vec::new(),
            logic: Logic::default(),
            notes: Vec::new(),
        }
    }

    /// A component that only holds variables or conditions.
    pub fn stateless<'a>(role: Role, name: impl Into<ComponentName<'a>>, span: Span) -> Self {
        let location = Var::location(name, vec![String::new()]);
        Self {
            initial: vec![0],
            marked: vec![0],
            ..Self::new(role, location, span)
        }
    }

    pub fn name(&self) -> &str {
        &self.location.owner
    }

    pub fn state_count(&self) -> usize {
        self.location.domain.size()
    }

    pub fn state_name(&self, state: StateId) -> String {
        self.location.domain.show(i64::from(state))
    }

    pub fn state_span(&self, state: StateId) -> Span {
        self.state_spans
            .get(state as usize)
            .copied()
            .unwrap_or(self.span)
    }

    /// Whether this is an ordinary automaton, without variables, guards or conditions.
    pub fn is_plain(&self) -> bool {
        self.logic.variables.is_empty() && self.formulas().next().is_none()
    }

    /// The alphabet and the events of the requirements.
    pub fn events(&self) -> EventSet {
        let required = self
            .logic
            .requirements
            .iter()
            .map(|requirement| requirement.event);
        self.alphabet.iter().chain(required).collect()
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.edges.iter().filter_map(|edge| edge.action.as_deref())
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let Logic {
            initially,
            marked_when,
            requirements,
            forbidden,
            goals,
            ..
        } = &self.logic;
        let required = requirements
            .iter()
            .map(|requirement| &requirement.condition);
        let conditions = initially
            .iter()
            .chain(marked_when)
            .chain(required)
            .chain(forbidden)
            .chain(goals);
        let in_actions = self.actions().flat_map(|action| {
            std::iter::once(&action.guard).chain(action.updates.iter().map(|(_, value)| value))
        });
        conditions
            .map(|condition| &condition.formula)
            .chain(in_actions)
    }

    /// Gives a plain automaton another name. That makes a new location, so no guard may read the
    /// old one.
    pub fn rename(&mut self, name: &str) {
        let states = (0..self.state_count() as StateId).map(|state| self.state_name(state));
        self.location = Var::location(name, states.collect());
    }

    /// Moves the automaton to another table of events.
    pub fn rename_events(&mut self, rename: impl Fn(EventId) -> EventId) {
        self.alphabet = self.alphabet.iter().map(&rename).collect();
        for edge in &mut self.edges {
            edge.event = rename(edge.event);
        }
        for requirement in &mut self.logic.requirements {
            requirement.event = rename(requirement.event);
        }
    }
}
