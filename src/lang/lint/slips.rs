//! Warnings about what a slip of the pen leaves behind in a block: a line that says nothing, a line that
//! is there twice, and a sensor that has been mistaken for its neighbour.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{MOST_WARNINGS, Silencing};
use crate::base::budget::Limited;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::fallible::TryIterator;
use crate::design::blocks::Task;
use crate::engine::comparison::Shapes;
use crate::engine::symbolic::is_always_true;
use crate::lang::caps;
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::{Component, Context, Formula, Var};

/// What one line asks, in all its turns and instances: each condition, with its event unless it is an
/// invariant.
type Demands = Vec<(Option<EventId>, Formula)>;

/// Returns the warnings for the block whose name is at `block`.
pub fn slips(task: &Task, block: Span, cx: Context) -> Limited<Vec<Diagnostic>> {
    Ok([
        idle_lines(task, block, cx)?,
        unread_sensors(task, block, cx.events),
    ]
    .concat())
}

fn idle_lines(task: &Task, block: Span, cx: Context) -> Limited<Vec<Diagnostic>> {
    let mut lines = IndexMap::<Span, Demands>::new();
    for spec in task.spec_components() {
        let guards = spec.requirements().iter().map(|it| {
            (
                it.condition.span,
                Some(it.event),
                it.condition.formula.clone(),
            )
        });
        let invariants = spec
            .forbidden()
            .iter()
            .map(|it| (it.span, None, it.formula.negated()));
        for (span, event, formula) in guards.chain(invariants).filter(|it| it.0 != Span::NONE) {
            lines.entry(span).or_default().push((event, formula));
        }
    }
    lines.sort_keys();
    let (mut shapes, mut first_lines) = (Shapes::default(), FxHashMap::default());
    let (mut empty, mut repeated) = (Vec::new(), Vec::new());
    for (&span, demands) in &lines {
        let is_empty = cx.budget.optional(caps::EMPTY_REQUIREMENT, |budget| {
            demands
                .iter()
                .try_all(|(_, condition)| is_always_true(condition, budget))
        })?;
        let firsts = demands
            .iter()
            .map(|(event, it)| *first_lines.entry((*event, shapes.of(it))).or_insert(span));
        let firsts: Vec<Span> = firsts.collect();
        if is_empty == Some(true) {
            let warning =
                Diagnostic::new(Code::EmptyRequirement, "this requirement rules out nothing")
                    .label(span, "every state meets it")
                    .label(block, "in this block");
            empty
                .push(Silencing::Offered.help(warning, "check its states, and its `and` and `or`"));
        } else if !firsts.contains(&span) {
            let warning = Diagnostic::new(
                Code::DuplicateRequirement,
                "this requirement is stated twice",
            )
            .label(span, "this adds nothing")
            .label(firsts[0], "it is stated here already")
            .label(block, "in this block");
            repeated.push(Silencing::Offered.help(
                warning,
                "if it is a copy, check what was to be changed in it",
            ));
        }
    }
    empty.truncate(MOST_WARNINGS);
    repeated.truncate(MOST_WARNINGS);
    Ok([empty, repeated].concat())
}

/// Returns the name without its indices, as `Entry[].Pos` for `Entry[2].Pos`, or `None` if it has none.
fn array_of(name: &str) -> Option<String> {
    let (before, rest) = name.split_once('[')?;
    let after = rest.split_once(']')?.1;
    Some(format!(
        "{before}[]{}",
        array_of(after).as_deref().unwrap_or(after)
    ))
}

/// Returns what the plant is called if it only tells the others something. A machine that no spec reads is
/// nothing odd, as at the end of a line.
fn informer_kind(plant: &Component, events: &Events) -> Option<&'static str> {
    let has_commands = plant.alphabet().iter().any(|it| events.is_controllable(it));
    let is_timer = plant
        .alphabet()
        .iter()
        .any(|it| events.name(it).ends_with(".elapsed"));
    let is_sensor = !has_commands
        && !plant.alphabet().is_empty()
        && plant.updated_variables().all(|it| plant.owns(it));
    (is_timer.then_some("timer")).or(is_sensor.then_some("sensor"))
}

fn unread_sensors(task: &Task, block: Span, events: &Events) -> Vec<Diagnostic> {
    let plants = task.plant_components();
    let all = [&plants[..], &task.spec_components()].concat();
    let read: FxHashSet<&Var> = all.iter().flat_map(|it| it.foreign_variables()).collect();
    let shared = EventSet::shared_among(all.iter().map(|it| it.alphabet()));
    let is_read = |plant: &Component| {
        plant.state_variables().any(|it| read.contains(it))
            || plant
                .alphabet()
                .iter()
                .any(|it| shared.contains(it) && !events.is_controllable(it))
    };
    let mut arrays = IndexMap::<_, Vec<&Component>>::new();
    for plant in &plants {
        if let Some(key) = array_of(plant.name()).zip(informer_kind(plant, events)) {
            arrays.entry(key).or_default().push(plant);
        }
    }
    let mut warnings = Vec::new();
    for ((_, kind), members) in arrays {
        let (read, unread): (Vec<_>, Vec<_>) = members.into_iter().partition(|it| is_read(it));
        let Some((example, first)) = read.first().zip(unread.first()) else {
            continue;
        };
        let names =
            crate::base::wording::list(unread.iter().map(|it| format!("`{}`", it.name())), 4);
        let plural = if unread.len() > 1 { "s" } else { "" };
        let message = format!(
            "nothing reads the {kind}{plural} {names}, though `{}` is read",
            example.name()
        );
        let warning = Diagnostic::new(Code::UnreadSensor, message).label(
            block,
            format!("`{}` is a plant of this block", first.name()),
        );
        warnings.push(Silencing::Offered.help(
            warning,
            "check the indices in the lines that read its neighbours",
        ));
    }
    warnings.truncate(MOST_WARNINGS);
    warnings
}
