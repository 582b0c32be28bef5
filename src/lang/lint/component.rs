//! Warnings about one generator or spec.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{MOST_WARNINGS, Silencing};
use crate::base::budget::Limited;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::wording::list;
use crate::engine::symbolic::overflowing_edge;
use crate::model::automata::StateId;
use crate::model::spelling::split_indexed;
use crate::model::{Context, ExtendedAutomaton, Role};

pub struct Mention {
    /// Where the state is first named.
    pub span: Span,
    /// How often the state is named in all.
    pub count: u32,
}

/// The mentions of each state of a generator, keyed by the state's name and in the order of the
/// states.
pub type Mentions = IndexMap<String, Mention, FxBuildHasher>;

/// Returns whether the state's name is neither a number nor an indexed name, which are seldom
/// misspelled.
fn is_word(state: &str) -> bool {
    state.parse::<i64>().is_err() && split_indexed(state).is_none()
}

/// Returns the warnings about one written generator or spec. `allows_lone_states` says that the
/// author has silenced the warning about states that are named only once.
pub fn lint_component(
    automaton: &ExtendedAutomaton,
    mentions: &Mentions,
    allows_lone_states: bool,
    cx: Context,
) -> Limited<Vec<Diagnostic>> {
    let mut warnings = lone_states(automaton, mentions);
    // A misspelled state explains the unreachable and blocking ones that come with it.
    if warnings.is_empty() || allows_lone_states {
        warnings.extend(useless_states(
            automaton,
            mentions.len(),
            Silencing::Offered,
        ));
    }
    warnings.extend(overflow(automaton, cx)?);
    Ok(warnings)
}

/// Returns the warnings about an automaton from a foreign file. Such a file declares its states, so
/// none is reported as misspelled.
pub fn lint_imported(
    automaton: &ExtendedAutomaton,
    silencing: Silencing,
    cx: Context,
) -> Limited<Vec<Diagnostic>> {
    let mut warnings = match automaton.role {
        Role::Supervisor => Vec::new(),
        _ => useless_states(automaton, automaton.state_count(), silencing),
    };
    warnings.extend(overflow(automaton, cx)?);
    Ok(warnings)
}

fn lone_states(automaton: &ExtendedAutomaton, mentions: &Mentions) -> Vec<Diagnostic> {
    let lone = mentions
        .iter()
        .filter(|(state, mention)| mentions.len() > 1 && mention.count == 1 && is_word(state));
    let warning = |(state, mention): (&String, &Mention)| {
        let message = format!(
            "the state `{state}` of `{}` is named only once",
            automaton.name()
        );
        let warning =
            Diagnostic::new(Code::LoneStateName, message).label(mention.span, "only here");
        Silencing::Offered
            .help(warning, "check its spelling")
            .suggest(state, mentions.keys().map(String::as_str).take(1_000))
    };
    lone.take(MOST_WARNINGS).map(warning).collect()
}

/// Returns a warning if the only numbered state among named ones is written as the name of an
/// integer, since it was probably meant as a name.
pub fn state_is_number(
    mentions: &Mentions,
    sources: &Sources,
    names_integer: impl Fn(&str) -> bool,
) -> Option<Diagnostic> {
    let mut others = mentions.iter().filter(|(state, _)| !is_word(state));
    let (Some((number, mention)), None) = (others.next(), others.next()) else {
        return None;
    };
    let written = sources.text(mention.span);
    if mentions.len() == 1 || number.parse::<i64>().is_err() || !names_integer(written) {
        return None;
    }
    let warning = Diagnostic::new(
        Code::StateIsNumber,
        format!("the state `{written}` is the number {number} here"),
    )
    .label(mention.span, "a value is defined under this name");
    Some(Silencing::Offered.help(warning, "put the name in backquotes wherever it is a state"))
}

/// Returns, for each state, whether `edges` lead to it from `start`. Guards are taken to hold.
fn spread(
    start: &[StateId],
    count: usize,
    edges: impl Iterator<Item = (StateId, StateId)>,
) -> Vec<bool> {
    let mut edges: Vec<(StateId, StateId)> = edges.filter(|(from, to)| from != to).collect();
    edges.sort_unstable();
    let (mut reached, mut stack) = (vec![false; count], start.to_vec());
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut reached[state as usize], true) {
            let row = edges[edges.partition_point(|&(from, _)| from < state)..].iter();
            stack.extend(
                row.take_while(|&&(from, _)| from == state)
                    .map(|&(_, to)| to),
            );
        }
    }
    reached
}

/// Returns the warnings about unreachable states and blocking states among the first `named`
/// states.
fn useless_states(
    automaton: &ExtendedAutomaton,
    named: usize,
    silencing: Silencing,
) -> Vec<Diagnostic> {
    let (name, count, edges) = (automaton.name(), automaton.state_count(), &automaton.edges);
    let reached = spread(
        &automaton.initial,
        count,
        edges.iter().map(|edge| (edge.from, edge.to)),
    );
    let live = spread(
        &automaton.marked,
        count,
        edges.iter().map(|edge| (edge.to, edge.from)),
    );
    let (reachable, unreachable): (Vec<StateId>, Vec<StateId>) =
        (0..named as StateId).partition(|&state| reached[state as usize]);
    let blocking: Vec<StateId> = reachable
        .into_iter()
        .filter(|&state| !live[state as usize])
        .collect();

    let names = |states: &[StateId]| {
        list(
            states
                .iter()
                .map(|&state| format!("`{}`", automaton.state_name(state))),
            5,
        )
    };
    let mut warnings = Vec::new();
    if let Some(&first) = unreachable.first() {
        let warning = Diagnostic::new(
            Code::UnreachableState,
            format!("`{name}` can never reach {}", names(&unreachable)),
        )
        .label(
            automaton.state_span(first),
            "no path from the initial state leads here",
        );
        warnings.push(silencing.help(warning, "add an edge into it"));
    }
    if let Some(&first) = blocking.first() {
        let warning = Diagnostic::new(
            Code::BlockingState,
            format!(
                "`{name}` cannot reach a marked state from {}",
                names(&blocking)
            ),
        )
        .label(automaton.state_span(first), "it blocks here");
        warnings.push(silencing.help(warning, "add an edge back, or mark a state"));
    }
    warnings
}

/// Returns a warning if an update outside a spec can take a variable out of its range. In a plant,
/// such an update silently claims that the overflow cannot happen.
fn overflow(automaton: &ExtendedAutomaton, cx: Context) -> Limited<Option<Diagnostic>> {
    if automaton.role == Role::Spec || automaton.actions().all(|action| action.updates.is_empty()) {
        return Ok(None);
    }
    let Some((edge, variable)) = overflowing_edge(automaton, cx.budget)? else {
        return Ok(None);
    };
    let (event, own) = (
        cx.events.name(edge.event),
        variable.name.as_deref().unwrap_or_default(),
    );
    let variable = if variable.owner == automaton.name() {
        own.to_owned()
    } else {
        format!("{}.{own}", variable.owner)
    };
    let warning = Diagnostic::new(
        Code::UpdateOutOfRange,
        format!("`{event}` can take `{variable}` out of its range"),
    )
    .label(edge.span, "the guard does not rule that out");
    if automaton.role == Role::Supervisor {
        let note =
            format!("the supervisor is then taken to disable `{event}`; in CIF that is an error");
        return Ok(Some(
            warning
                .note(note)
                .help("add a guard that rules out the overflow"),
        ));
    }
    let warning = warning.note(format!(
        "the plant is then taken to be unable to do `{event}`, so no supervisor guards against it"
    ));
    Ok(Some(warning.help(
        "if the plant cannot overflow, say so with a `when`; if a supervisor must prevent the \
         overflow, move the variable into a spec",
    )))
}
