//! The line that forbids an event, and the term of it that is false.

use super::Narrator;
use crate::base::diagnostics::{Sources, Span};
use crate::base::wording::{abridge, list};
use crate::engine::property::deciding_variables;
use crate::model::automata::{EventId, StateId};
use crate::model::spelling::show_formula;
use crate::model::{Formula, Hindrance, Network, Node, Obstacle, Var};

pub(super) const LONGEST_QUOTE: usize = 160;

/// Quotes the source at `span`, as in "model.des:12: forbid Door.Open;". Returns `None` if the span
/// is in no file.
pub(super) fn quote(span: Span, sources: &Sources) -> Option<String> {
    let (file, (name, start, _)) = (sources.file(span)?, sources.locate(span)?);
    let range = file.local(span);
    let after = file.text[range.end..]
        .find('\n')
        .map_or(file.text.len(), |it| range.end + it);
    let lines = &file.text[file.line_at(range.start).1..after];
    // One long line may hold a whole component.
    let text = if lines.len() - range.len() > LONGEST_QUOTE / 2 {
        &file.text[range]
    } else {
        lines
    };
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    Some(format!(
        "{name}:{}: {}",
        start.line,
        abridge(&text, LONGEST_QUOTE)
    ))
}

/// Describes the values of the variables, as in "Door is in Open and Tank.level is 3".
pub(super) fn values(variables: Vec<Var>, network: &Network, state: &[i64]) -> String {
    let phrase = |variable: Var| {
        let value = variable.domain.show(state[network.slot(&variable)]);
        match &variable.name {
            Some(name) => format!("{}.{name} is {value}", variable.owner),
            None => format!("{} is in {value}", variable.owner),
        }
    };
    list(variables.into_iter().map(phrase), 6)
}

/// Describes the values that decide the formula.
pub(super) fn reasons(formula: &Formula, network: &Network, state: &[i64]) -> String {
    values(
        deciding_variables(formula, &|it| state[network.slot(it)]),
        network,
        state,
    )
}

fn false_term(formula: &Formula, network: &Network, state: &[i64]) -> Option<Formula> {
    let term = formula
        .written_conjuncts()
        .into_iter()
        .find(|term| !network.meets(term, state));
    term.filter(|term| term.constant().is_none())
}

/// Says why a term is false. Where it is the name of a conjunction, that leads on to a term of its own,
/// as in ", since `not Job.tripped` is false: Job.tripped is true".
fn because(term: &Formula, network: &Network, state: &[i64]) -> String {
    let is_conjunction = term.name().is_some() && term.conjuncts().len() > 1;
    match false_term(term.unnamed(), network, state).filter(|_| is_conjunction) {
        Some(inner) => format!(
            ", since `{}` is false{}",
            show_formula(&inner, LONGEST_QUOTE),
            because(&inner, network, state)
        ),
        None if matches!(term.node(), Node::Read(_)) && term.name().is_none() => String::new(),
        None => format!(": {}", reasons(term, network, state)),
    }
}

/// Says which term of the condition is false in the state, and why.
pub(super) fn falsehood(condition: &Formula, network: &Network, state: &[i64]) -> Option<String> {
    let term = false_term(condition, network, state)?;
    Some(format!(
        "`{}` is false{}",
        show_formula(&term, LONGEST_QUOTE),
        because(&term, network, state)
    ))
}

/// Says which term of a condition prevents the event. Returns `None` if the obstacle is not a
/// condition.
fn failing_term(
    network: &Network,
    state: &[i64],
    obstacle: &Obstacle,
    event: EventId,
) -> Option<String> {
    let component = &network.components()[obstacle.component];
    match obstacle.hindrance {
        Hindrance::Requirement => {
            let mut guards = component
                .requirements()
                .iter()
                .filter(|it| it.event == event);
            let guard = &guards
                .find(|it| !network.holds(&it.condition, state))?
                .condition;
            // The sentence before has shown the whole.
            match &guard.formula.written_conjuncts()[..] {
                [term] if term.constant().is_none() => {
                    let why = Some(because(term, network, state)).filter(|it| !it.is_empty());
                    let why = why.unwrap_or_else(|| format!(": {}", reasons(term, network, state)));
                    Some(format!("that is false{why}"))
                }
                _ => falsehood(&guard.formula, network, state),
            }
        }
        Hindrance::FalseGuard => {
            let edges = component.edges_on(state[obstacle.component] as StateId, event);
            let mut guards = edges.iter().filter_map(|it| it.action.as_ref());
            guards.find_map(|it| falsehood(&it.guard, network, state))
        }
        Hindrance::Forbidden => {
            let after = network.unforbidden_step(state, event)?;
            let mut lines = component
                .forbidden()
                .iter()
                .filter(|it| it.span == obstacle.span);
            let term = lines.find_map(|it| false_term(&it.formula.negated(), network, &after))?;
            let (shown, values) = (
                show_formula(&term.negated(), LONGEST_QUOTE),
                reasons(&term, network, &after),
            );
            Some(format!("`{shown}` holds after the step: {values}"))
        }
        Hindrance::NoEdge | Hindrance::OutOfRange(_) | Hindrance::Clash(_) => None,
    }
}

impl Narrator<'_> {
    /// Returns lines that explain why one component prevents the event. Without `sources` no source
    /// line is quoted.
    pub(super) fn obstacle_at_length(
        self,
        network: &Network,
        state: &[i64],
        obstacle: &Obstacle,
        event: EventId,
        sources: Option<&Sources>,
    ) -> Vec<String> {
        let (span, sentence) = self.obstacle(network, state, obstacle, event);
        let quoted = sources.and_then(|sources| quote(span, sources));
        let quoted = quoted.map(|line| match obstacle.hindrance {
            Hindrance::NoEdge if span != obstacle.span => {
                format!("it allows it elsewhere, as at {line}")
            }
            _ => format!("at {line}"),
        });
        let details = quoted
            .into_iter()
            .chain(failing_term(network, state, obstacle, event));
        [sentence]
            .into_iter()
            .chain(details.map(|it| format!("  {it}")))
            .collect()
    }
}
