//! The `initial` and `marked` lines of a body, which choose among its states.

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::eval::interpreter::{Interpreter, Run};
use crate::lang::ir::{Line, Statement, StatementKind};
use crate::lang::lint::{Mention, Mentions};
use crate::model::automata::StateId;
use crate::model::{Condition, ExtendedAutomaton, Formula, Var};

/// An `initial` or `marked` line. One that lists no states applies to all of them.
pub struct Choice {
    pub states: Option<Vec<(StateId, Span)>>,
    pub condition: Option<Condition>,
}

impl Choice {
    fn never_holds(&self) -> bool {
        self.condition
            .as_ref()
            .is_some_and(|condition| condition.formula.constant() == Some(0))
    }
}

/// Returns the condition that one of the lines holds, assuming a state that one of them lists.
fn any_of(lines: &[Choice], location: &Var) -> Formula {
    let case = |line: &Choice| {
        let listed = line.states.as_ref().filter(|_| lines.len() > 1);
        let here = listed.map(|states| {
            Formula::any(
                states
                    .iter()
                    .map(|&(state, _)| Formula::at(location, state)),
            )
        });
        Formula::all(
            here.into_iter().chain(
                line.condition
                    .iter()
                    .map(|condition| condition.formula.clone()),
            ),
        )
    };
    Formula::any(lines.iter().map(case))
}

impl Interpreter<'_> {
    pub(super) fn choose_initial(
        &mut self,
        automaton: &mut ExtendedAutomaton,
        lines: Vec<Choice>,
        mentions: &Mentions,
    ) -> Run<()> {
        // Lines that list states are alternatives. The others put a condition on all of them.
        let (mut choices, general): (Vec<Choice>, Vec<Choice>) =
            lines.into_iter().partition(|line| line.states.is_some());
        let mut conditions: Vec<Condition> = general
            .into_iter()
            .filter_map(|line| line.condition)
            .collect();
        if choices.iter().any(|line| !line.never_holds()) {
            choices.retain(|line| !line.never_holds());
        }
        let listed: Vec<(StateId, Span)> = choices
            .iter()
            .filter_map(|line| line.states.as_ref())
            .flatten()
            .copied()
            .collect();
        if let Some(first) = choices.iter().find_map(|line| line.condition.as_ref()) {
            conditions.push(Condition {
                formula: any_of(&choices, &automaton.location),
                span: first.span,
            });
        }
        if conditions
            .iter()
            .any(|condition| condition.formula.constant() == Some(0))
        {
            return Ok(());
        }
        if let Some((state, &Mention { span, .. })) = mentions.first().filter(|_| listed.is_empty())
        {
            let error = Diagnostic::new(
                Code::InitialState,
                format!("`{}` has no initial state", automaton.name()),
            )
            .label(automaton.span, "needs an `initial` line");
            return self.fail(
                error
                    .label(span, "its first state")
                    .help(format!("add `initial {state};`")),
            );
        }
        if let Some(&(_, second)) = listed
            .iter()
            .find(|(state, _)| *state != listed[0].0)
            .filter(|_| conditions.is_empty())
        {
            let error = Diagnostic::new(
                Code::InitialState,
                format!("`{}` has more than one initial state", automaton.name()),
            );
            return self.fail(
                error
                    .label(second, "a second one")
                    .label(listed[0].1, "the first")
                    .help(
                        "keep one; or, if it may start in any of them, end the line in `when true`",
                    ),
            );
        }
        automaton.initial = if listed.is_empty() {
            vec![0]
        } else {
            listed.iter().map(|&(state, _)| state).collect()
        };
        automaton.logic.initially = conditions
            .into_iter()
            .filter(|condition| listed.len() > 1 || !condition.formula.is_true())
            .collect();
        Ok(())
    }
}

/// Returns whether the body has a `marked` line outside any `if`. A body with `for i in 1..N {
/// marked S[i]; }` has one even if N is 0, and then marks nothing. Only an `if` takes the line
/// away, which marks everything.
pub fn always_has_marked_line(lines: &[Statement]) -> bool {
    lines.iter().any(|line| match &line.kind {
        StatementKind::For(_, _, body) => always_has_marked_line(body),
        kind => matches!(kind, StatementKind::Generator(Line::Marked(..))),
    })
}

/// Marks each state that any of the lines marks. With no line at all, every state is marked.
pub fn choose_marked(automaton: &mut ExtendedAutomaton, mut lines: Vec<Choice>) {
    let all = 0..automaton.state_count() as StateId;
    if lines.is_empty() {
        automaton.marked = all.collect();
        return;
    }
    lines.retain(|line| !line.never_holds());
    let states = |line: &Choice| {
        line.states
            .as_ref()
            .map_or(all.clone().collect(), |states| {
                states.iter().map(|&(state, _)| state).collect::<Vec<_>>()
            })
    };
    automaton.marked = lines.iter().flat_map(states).collect();
    let Some(first) = lines
        .iter()
        .filter_map(|line| line.condition.as_ref())
        .find(|condition| !condition.formula.is_true())
    else {
        return;
    };
    let formula = any_of(&lines, &automaton.location);
    automaton.logic.marked_when.push(Condition {
        formula,
        span: first.span,
    });
}
