//! The requirements that a spec is made of, and the spec without some of them.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::{Action, Component, Condition, ExtendedAutomaton, Formula, Transition, Var};
use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, Events, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LineKind {
    Guard,
    Invariant,
    Goal,
    Marking,
    Start,
    /// All the edges and marked states of a spec, which count as one requirement.
    Automaton,
}

/// One line of the source, with all that a loop or the instances of a template make of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SpecLine {
    pub kind: LineKind,
    pub span: Span,
    /// The location of a computed spec, which has no span to be known by.
    computed: Option<Var>,
}

#[derive(Clone, Debug)]
pub enum Mutation {
    Remove(SpecLine),
    Negate(SpecLine),
}

impl Mutation {
    pub fn apply(&self, automaton: &mut ExtendedAutomaton) {
        match self {
            Self::Remove(line) => automaton.keep_lines(|it| it != line),
            Self::Negate(line) => {
                let logic = &mut automaton.logic;
                let guards = logic.requirements.iter_mut().map(|it| &mut it.condition);
                let others = [
                    &mut logic.forbidden,
                    &mut logic.goals,
                    &mut logic.marked_when,
                    &mut logic.initially,
                ];
                for condition in guards
                    .chain(others.into_iter().flatten())
                    .filter(|it| it.span == line.span)
                {
                    condition.formula = condition.formula.negated();
                }
            }
        }
    }
}

impl SpecLine {
    fn new(kind: LineKind, span: Span, location: &Var) -> Self {
        let computed = (span == Span::NONE).then(|| location.clone());
        Self {
            kind,
            span,
            computed,
        }
    }

    /// Returns what the line asks of the states in this spec: where an event may occur, or what must hold,
    /// be reached or be marked.
    pub fn conditions(&self, spec: &Component) -> Vec<Formula> {
        let automaton = spec.extended();
        let conditions = automaton.into_iter().flat_map(|it| it.conditions());
        let own = conditions.filter(|(kind, it)| (*kind, it.span) == (self.kind, self.span));
        own.map(|(kind, it)| match kind {
            LineKind::Invariant => it.formula.negated(),
            _ => it.formula.clone(),
        })
        .collect()
    }
}

impl ExtendedAutomaton {
    fn conditions(&self) -> impl Iterator<Item = (LineKind, &Condition)> {
        let logic = &self.logic;
        let guards = logic
            .requirements
            .iter()
            .map(|it| (LineKind::Guard, &it.condition));
        let others = [
            (LineKind::Invariant, &logic.forbidden),
            (LineKind::Goal, &logic.goals),
            (LineKind::Marking, &logic.marked_when),
            (LineKind::Start, &logic.initially),
        ];
        guards.chain(
            others
                .into_iter()
                .flat_map(|(kind, list)| list.iter().map(move |it| (kind, it))),
        )
    }

    fn lines(&self) -> IndexSet<SpecLine> {
        let restricts = !self.alphabet.is_empty() || self.marked.len() < self.state_count();
        let whole = restricts.then_some((LineKind::Automaton, self.span));
        // `initial A, B when true` only says that there are several starts.
        let demands = self
            .conditions()
            .filter(|(kind, it)| *kind != LineKind::Start || !it.formula.is_true());
        let lines = whole
            .into_iter()
            .chain(demands.map(|(kind, it)| (kind, it.span)));
        lines
            .map(|(kind, span)| SpecLine::new(kind, span, &self.location))
            .collect()
    }

    fn keep_lines(&mut self, is_kept: impl Fn(&SpecLine) -> bool) {
        let location = self.location.clone();
        let is_kept = |kind, span| is_kept(&SpecLine::new(kind, span, &location));
        let logic = &mut self.logic;
        logic
            .requirements
            .retain(|it| is_kept(LineKind::Guard, it.condition.span));
        logic
            .forbidden
            .retain(|it| is_kept(LineKind::Invariant, it.span));
        logic.goals.retain(|it| is_kept(LineKind::Goal, it.span));
        logic
            .marked_when
            .retain(|it| is_kept(LineKind::Marking, it.span));
        for start in logic
            .initially
            .iter_mut()
            .filter(|it| !is_kept(LineKind::Start, it.span))
        {
            start.formula = Formula::boolean(true);
        }
        if !is_kept(LineKind::Automaton, self.span) {
            self.only_watch();
        }
    }

    /// Makes the automaton stay as it is where it would refuse an event, and mark every state. Others can
    /// then still read it.
    fn only_watch(&mut self) {
        let mut enabling = FxHashMap::<(StateId, EventId), Vec<Formula>>::default();
        for edge in &self.edges {
            let can_be_taken = Formula::all([edge.guard(), edge.fits()]);
            enabling
                .entry((edge.from, edge.event))
                .or_default()
                .push(can_be_taken);
        }
        self.marked = (0..self.state_count() as StateId).collect();
        for &state in &self.marked {
            for event in self.alphabet.iter() {
                let refuses =
                    Formula::any(enabling.remove(&(state, event)).unwrap_or_default()).negated();
                if refuses.constant() != Some(0) {
                    let (span, action) = (Span::NONE, Action::if_needed(refuses, Vec::new()));
                    self.edges.push(Transition {
                        from: state,
                        event,
                        to: state,
                        span,
                        action,
                    });
                }
            }
        }
    }
}

/// Returns the lines of the specs in the order of the source, each with the specs that have it.
pub fn lines_of(specs: &[Arc<Component>]) -> IndexMap<SpecLine, Vec<Arc<Component>>> {
    let mut lines = IndexMap::<SpecLine, Vec<_>>::new();
    for spec in specs {
        for line in spec.to_extended().lines() {
            lines.entry(line).or_default().push(spec.clone());
        }
    }
    lines.sort_by(|first, _, second, _| first.span.cmp(&second.span));
    lines
}

/// Returns the spec with only the lines that are kept. Its variables stay the same ones.
pub fn with_lines(
    spec: &Arc<Component>,
    is_kept: impl Fn(&SpecLine) -> bool,
    events: &Events,
) -> Arc<Component> {
    let automaton = spec.to_extended();
    if automaton.lines().iter().all(&is_kept) {
        return spec.clone();
    }
    let mut automaton = automaton.into_owned();
    automaton.keep_lines(is_kept);
    // An imported spec may keep a choice by virtue of a condition that has now gone.
    let checked = Component::checked(automaton.clone(), events);
    Arc::new(checked.unwrap_or_else(|_| {
        automaton.edges.sort_by_key(|edge| (edge.from, edge.event));
        Component::guarded(automaton)
    }))
}
