//! A `language`: the minimal trim generator of a regular expression.

use std::sync::Arc;

use super::interpreter::{Interpreter, Run};
use crate::engine::query::System;
use crate::lang::ir::{Expr, ExprKind, Global, Pattern, Type};
use crate::model::automata::{EventId, EventSet, Nfa, StateId, minimize, trim};
use crate::model::{Component, Role};

impl Interpreter<'_> {
    pub(super) fn language(
        &mut self,
        global: &Global,
        name: &str,
        over: Option<&Expr>,
        words: &Expr,
    ) -> Run<Arc<System>> {
        let mut nfa = Nfa::default();
        let (start, mut alphabet) = (nfa.add_states(2), Vec::new());
        let (added, built) = (
            over.map(|events| self.listed_events(std::slice::from_ref(events))),
            self.connect(words, start, start + 1, &mut nfa, &mut alphabet),
        );
        alphabet.extend(added.transpose()?.into_iter().flatten());
        built?;
        (nfa.initial, nfa.marked) = (vec![start], vec![start + 1]);
        self.budget.begin_step(format!("language {name}"));
        let alphabet: EventSet = alphabet.into_iter().collect();
        let graph = nfa
            .determinize(alphabet, self.budget)
            .and_then(|(graph, _)| minimize(&trim(graph, self.budget)?, self.budget));
        let graph = Arc::new(self.settle(graph, global.span)?);
        let component = Arc::new(Component {
            span: global.span,
            ..Component::computed(name, Role::Plant, graph, Vec::new())
        });
        self.store
            .generators
            .owners
            .insert(component.location.clone(), component.clone());
        Ok(Arc::new(System::of(component)))
    }

    /// Makes the words that a generator marks lead from one state to the other.
    fn embed(
        &mut self,
        expression: &Expr,
        (from, to): (StateId, StateId),
        nfa: &mut Nfa,
        alphabet: &mut Vec<EventId>,
    ) -> Run<()> {
        let value = self.eval(expression)?;
        let system = self.system(&value, expression.span)?;
        let graph = self.settle(system.generator(self.cx()), expression.span)?;
        self.spend(graph.transition_count(), expression.span)?;
        let first = nfa.add_states(graph.state_count());
        for (source, edge) in graph.transitions() {
            nfa.add_edge(first + source, Some(edge.event), first + edge.target);
        }
        if let Some(initial) = graph.initial() {
            nfa.add_edge(from, None, first + initial);
        }
        for marked in graph.marked().ones() {
            nfa.add_edge(first + marked as StateId, None, to);
        }
        alphabet.extend(graph.alphabet().iter());
        Ok(())
    }

    /// Thompson's construction: the words of the expression lead from one state to the other. No
    /// edge is added into `from` or out of `to`, unless they are the same state.
    fn connect(
        &mut self,
        expression: &Expr,
        from: StateId,
        to: StateId,
        nfa: &mut Nfa,
        alphabet: &mut Vec<EventId>,
    ) -> Run<()> {
        let ExprKind::Regex(pattern, parts) = &expression.kind else {
            if expression.ty == Type::Generator {
                return self.embed(expression, (from, to), nfa, alphabet);
            }
            let events = self.listed_events(std::slice::from_ref(expression))?;
            for &event in &events {
                nfa.add_edge(from, Some(event), to);
            }
            alphabet.extend(events);
            return Ok(());
        };
        let ends: Vec<(StateId, StateId)> = match pattern {
            Pattern::Choice | Pattern::Optional => vec![(from, to); parts.len()],
            Pattern::Sequence => {
                let first = nfa.add_states(parts.len().saturating_sub(1));
                let between = first..first + parts.len().saturating_sub(1) as StateId;
                [from]
                    .into_iter()
                    .chain(between.clone())
                    .zip(between.chain([to]))
                    .collect()
            }
            Pattern::Star | Pattern::Plus => {
                let inner = nfa.add_states(2);
                for (from, to) in [(from, inner), (inner + 1, inner), (inner + 1, to)] {
                    nfa.add_edge(from, None, to);
                }
                vec![(inner, inner + 1)]
            }
        };
        if parts.is_empty() || matches!(pattern, Pattern::Optional | Pattern::Star) {
            nfa.add_edge(from, None, to);
        }
        self.each(parts.iter().zip(ends), |this, (part, (from, to))| {
            this.connect(part, from, to, nfa, alphabet)
        })
        .map(drop)
    }
}
