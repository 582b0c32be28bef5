//! The details of a block with one coordinator.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::block::Section;
use super::guarantees::property_name;
use super::parts::part_size;
use crate::base::sorting;
use crate::base::wording::{counted, list, word_text};
use crate::design::blocks::{Design, GroupId, Seat, Task};
use crate::engine::coordination::{Conflict, Coordination, Extend, Reason, Settled};
use crate::engine::explicit::Property;
use crate::model::Component;
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::event_list;

const LISTED_SUPERVISORS: usize = 6;
const LISTED_REASONS: usize = 6;

pub(super) fn sections(design: &Design, result: &Coordination, events: &Events) -> Vec<Section> {
    sections_with_estimators(design, result, &EventSet::default(), events)
}

/// Returns the sections of `--details` for one coordinator. The plants of the design share the
/// `estimated` events only because estimators are among them.
pub(super) fn sections_with_estimators(
    design: &Design,
    result: &Coordination,
    estimated: &EventSet,
    events: &Events,
) -> Vec<Section> {
    vec![
        Section::new(
            "Coordinator events",
            event_lines(&design.task, result, estimated, events),
        ),
        Section::new("Coordinator", coordinator_lines(design, result, events)),
        Section::new("Supervisors", supervisor_lines(design)),
        Section::line("Refinement", refinement(result.settled)),
        Section::line("Conflict", conflict(design, result, events)),
    ]
}

pub(super) fn word(word: &[EventId], events: &Events) -> String {
    word_text(
        &word
            .iter()
            .map(|&event| events.name(event).to_owned())
            .collect::<Vec<_>>(),
    )
}

/// Returns the name of the plant with this index. The index after the last plant stands for the
/// environment, which has the events that no plant has.
pub(super) fn plant_name(task: &Task, plant: usize) -> &str {
    task.plants
        .get(plant)
        .map_or("the environment", |plant| plant.name())
}

/// Returns the part at `seat`. Under one coordinator, each seat has exactly one.
fn seated(design: &Design, seat: Seat) -> &Component {
    &design.supervisors.at(seat)[0].component
}

fn event_lines(
    task: &Task,
    result: &Coordination,
    estimated: &EventSet,
    events: &Events,
) -> Vec<String> {
    let is_widened = !estimated.is_subset(&task.events);
    let mode = match task.extend {
        Extend::None if is_widened => "`extend none`, but the estimators need more",
        Extend::Minimal if is_widened => "`extend minimal`, on top of what the estimators need",
        Extend::Minimum if is_widened => "`extend minimum`, on top of what the estimators need",
        Extend::None => "`extend none`: as given",
        Extend::Minimal => "`extend minimal`: no added event can be dropped",
        Extend::Minimum if result.fewest_proven => "`extend minimum`: the fewest possible",
        Extend::Minimum => "`extend minimum`: the fewest found, not proven",
        Extend::Auto if task.coordinator.is_some() => "`extend auto`",
        Extend::Auto => "`extend auto`: enough for a maximal result",
    };
    let mut lines = vec![format!(
        "{} ({mode})",
        counted(result.events.len(), "event")
    )];
    lines.extend(reason_lines(task, &result.reasons, estimated, events));
    lines
}

/// A [`Reason`] without the plant or spec that it names, in the order in which they are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum ReasonKind {
    Shared,
    Given,
    Estimated,
    Target,
    Spec,
    Observer,
    Lcc,
}

/// The events of one line, and the plants or specs that it names.
#[derive(Default)]
struct ReasonLine<'a> {
    events: EventSet,
    subjects: IndexSet<&'a str>,
}

/// Returns lines that say why the coordinator has its events: one for each reason, or for each kind
/// of reason if there are many.
fn reason_lines(
    task: &Task,
    reasons: &[(EventId, Reason)],
    estimated: &EventSet,
    events: &Events,
) -> Vec<String> {
    let specs = task.spec_components();
    let kind_and_subject = |event, reason| match reason {
        Reason::Shared if estimated.contains(event) && task.events.contains(event) => {
            (ReasonKind::Given, None)
        }
        Reason::Shared if estimated.contains(event) => (ReasonKind::Estimated, None),
        Reason::Shared => (ReasonKind::Shared, None),
        Reason::Given => (ReasonKind::Given, None),
        Reason::Target => (ReasonKind::Target, None),
        Reason::Spec(spec) => (ReasonKind::Spec, Some(specs[spec].name())),
        Reason::Plant(plant, Property::Observer) => {
            (ReasonKind::Observer, Some(plant_name(task, plant)))
        }
        Reason::Plant(plant, Property::Lcc) => (ReasonKind::Lcc, Some(plant_name(task, plant))),
    };
    let distinct: FxHashSet<_> = reasons
        .iter()
        .map(|&(event, reason)| kind_and_subject(event, reason))
        .collect();
    let mut lines: IndexMap<_, ReasonLine> = IndexMap::new();
    for &(event, reason) in reasons {
        let (kind, subject) = kind_and_subject(event, reason);
        let line = lines
            .entry((kind, subject.filter(|_| distinct.len() <= LISTED_REASONS)))
            .or_default();
        line.events.insert(event);
        line.subjects.extend(subject);
    }
    let mut lines: Vec<_> = lines.into_iter().collect();
    sorting::by_key(&mut lines, |&((kind, _), _)| kind);

    let mut texts = Vec::new();
    for ((kind, _), line) in lines {
        let subjects = list(line.subjects.into_iter().map(str::to_owned), 2);
        let projection = |property| {
            format!(
                "added to make the projection of {subjects} {}",
                property_name(property)
            )
        };
        let reason = match kind {
            ReasonKind::Shared => "shared by plants".to_owned(),
            ReasonKind::Given => "given".to_owned(),
            ReasonKind::Estimated => {
                "added for an estimator that follows several plants".to_owned()
            }
            ReasonKind::Target => "added so that K and its closure are decomposable".to_owned(),
            ReasonKind::Spec => format!("added to make {subjects} decomposable"),
            ReasonKind::Observer => projection(Property::Observer),
            ReasonKind::Lcc => projection(Property::Lcc),
        };
        texts.push(format!("{}: {reason}", event_list(&line.events, events, 8)));
    }
    texts
}

fn coordinator_lines(design: &Design, result: &Coordination, events: &Events) -> Vec<String> {
    let mut lines = vec![part_size(seated(design, Seat::Coordinator(GroupId::FIRST)))];
    if let Some(refusal) = &result.overreach {
        let (event, word) = (events.name(refusal.event), word(&refusal.word, events));
        lines.push(format!(
            "your coordinator refuses the uncontrollable {event} after {word}, so it was \
            enforced as a spec"
        ));
    }
    lines
}

fn supervisor_lines(design: &Design) -> Vec<String> {
    let plants = design.task.plants.iter().enumerate();
    let mut supervisors: Vec<(&str, &Component)> = plants
        .map(|(index, plant)| (plant.name(), seated(design, Seat::Plant(index))))
        .collect();
    let line = |&(plant, part): &(&str, &Component)| format!("{plant}: {}", part_size(part));
    if supervisors.len() <= LISTED_SUPERVISORS {
        return supervisors.iter().map(line).collect();
    }
    sorting::by_key(&mut supervisors, |(_, part)| part.location.domain.size());
    vec![
        format!("{}, one for each plant", supervisors.len()),
        format!("the smallest is for {}", line(&supervisors[0])),
        format!(
            "the largest is for {}",
            line(&supervisors[supervisors.len() - 1])
        ),
    ]
}

fn refinement(settled: Settled) -> String {
    match settled {
        Settled::InRound(1) => {
            "none needed: the equations (*) agree on the coordinator's events".to_owned()
        }
        Settled::InRound(round) => {
            format!("the equations (*) disagreed; refined until they agreed, in round {round}")
        }
        Settled::ByConstruction(rounds) => {
            format!(
                "{rounds} rounds did not converge; a construction that always terminates \
                finished the refinement"
            )
        }
    }
}

fn conflict(design: &Design, result: &Coordination, events: &Events) -> String {
    match &result.conflict {
        Conflict::Impossible => "none".to_owned(),
        Conflict::Absent { events } => {
            format!(
                "none, as the supervisors' projections onto {} show",
                counted(events.len(), "event")
            )
        }
        Conflict::Resolved { coordinator } => {
            let size = part_size(seated(design, Seat::NonblockingCoordinator(GroupId::FIRST)));
            let mut line = format!(
                "the supervisors conflict; resolved by a nonblocking coordinator of {size}"
            );
            let added = coordinator.alphabet().difference(&result.events);
            if !added.is_empty() {
                line += &format!(", which also sees {}", event_list(&added, events, 8));
            }
            line
        }
    }
}
