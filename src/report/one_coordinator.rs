//! The report of a block with one coordinator.

use indexmap::IndexMap;

use super::Report;
use super::block::part_size;
use crate::automata::{EventId, EventSet, Events};
use crate::coordination::{Achievability, Conflict, Extend, Maximality, Reason, Settled, Viewpoint};
use crate::solver::components_of;
use crate::supervisor::{Design, OneCoordinator, Task};
use crate::synthesis::Property;
use crate::wording::{counted, event_list, list, word_text};

const LISTED_SUPERVISORS: usize = 6;
const LISTED_REASONS: usize = 6;

pub(super) fn describe(
    report: &mut Report,
    design: &Design,
    OneCoordinator { architecture, result }: &OneCoordinator,
    events: &Events,
) {
    let task = &design.task;
    report.record("method", "one coordinator".into());
    let mode = match task.extend {
        Extend::None => "`extend none`: as given",
        Extend::Minimal => "`extend minimal`: no added event can be dropped",
        Extend::Minimum if result.fewest_proven => "`extend minimum`: the fewest possible",
        Extend::Minimum => "`extend minimum`: the fewest found, not proven",
        Extend::Auto if task.coordinator.is_some() => "`extend auto`",
        Extend::Auto => "`extend auto`: enough to lose nothing",
    };
    let mut lines = vec![format!("{} ({mode})", counted(result.events.len(), "event"))];
    lines.extend(reason_lines(task, &result.reasons, events));
    report.step("Coordinator events", lines);

    let mut lines = vec![architecture.coordinator.components().iter().map(|part| part_size(part)).collect()];
    lines.extend(result.overreach.iter().map(|refusal| {
        format!(
            "your coordinator refuses the uncontrollable {} after {}, so it was enforced as a spec",
            events.name(refusal.event),
            word(&refusal.word, events)
        )
    }));
    report.step("Coordinator", lines);
    report.step("Supervisors", supervisor_lines(design));
    let rounds = match result.settled {
        Settled::InRound(1) => "none needed: the equations (*) agree on the coordinator's events".to_owned(),
        Settled::InRound(round) => {
            format!("the equations (*) disagreed; refined until they agreed, in round {round}")
        }
        Settled::ByConstruction(rounds) => {
            format!("{rounds} rounds did not settle; finished by the construction that always ends")
        }
    };
    report.step("Refinement", vec![rounds]);
    let (conflict, ground) = match &result.conflict {
        Conflict::Impossible => ("none".to_owned(), "every state of every supervisor is marked"),
        Conflict::Absent { events } => (
            format!("none, as their projections onto {} show", counted(events.len(), "event")),
            "the supervisors' observer projections do not conflict",
        ),
        Conflict::Resolved { coordinator } => {
            let added = coordinator.alphabet().difference(&result.events);
            let size = part_size(&architecture.nonblocking_coordinator.components()[0]);
            let more = if added.is_empty() {
                String::new()
            } else {
                format!(", which also sees {}", event_list(&added, events, 8))
            };
            (
                format!("the supervisors conflict; resolved by a nonblocking coordinator of {size}{more}"),
                "the coordinator for nonblockingness, on observer projections",
            )
        }
    };
    report.step("Conflict", vec![conflict]);

    report.guarantee("safe", Some(true), "the specification is decomposable, and each part is enforced");
    report.guarantee(
        "controllable",
        Some(true),
        "each supervisor is controllable for its plant and the coordinator",
    );
    report.guarantee("nonblocking", Some(true), ground);
    if result.overreach.is_none() {
        let ground = "the local supervisors agree with the coordinator, so they give the supremal conditionally controllable sublanguage";
        report.guarantee("supremal", Some(true), ground);
    }
    let ask = format!("`print {}.is_maximal;` decides it", task.name);
    let (holds, ground) = match result.maximality {
        Maximality::LosslessProjections => (
            Some(true),
            "equals the monolithic optimum: the projection is an observer and LCC for every plant".to_owned(),
        ),
        Maximality::NothingCut => (
            Some(true),
            "equals the monolithic optimum: K is conditionally controllable, so the equations cut nothing"
                .to_owned(),
        ),
        Maximality::UnknownForOwnCoordinator => {
            (None, format!("your coordinator may restrict the plants; {ask}"))
        }
        Maximality::UnknownForPlant(plant, property) => (
            None,
            format!(
                "the projection of {} is not {}; {ask}, and `extend auto` ensures it",
                plant_name(task, plant),
                property_name(property)
            ),
        ),
    };
    report.guarantee("maximal", holds, ground);
    let (holds, ground) = achievability(task, &result.achievability, events);
    report.guarantee("K achievable", holds, ground);
}

fn word(word: &[EventId], events: &Events) -> String {
    word_text(&word.iter().map(|&event| events.name(event).to_owned()).collect::<Vec<_>>())
}

fn plant_name(task: &Task, plant: usize) -> &str {
    task.plants.get(plant).map_or("the environment", |plant| plant.name())
}

fn property_name(property: Property) -> &'static str {
    match property {
        Property::Observer => "an observer",
        Property::Lcc => "LCC",
    }
}

/// One line for each reason, or for each kind of reason if there are many.
fn reason_lines(task: &Task, reasons: &[(EventId, Reason)], events: &Events) -> Vec<String> {
    let specs = components_of(&task.specs);
    let parts = |reason: Reason| match reason {
        Reason::Shared => (0, "shared by plants", None, ""),
        Reason::Given => (1, "given", None, ""),
        Reason::Target => (2, "added so that K and its closure are decomposable", None, ""),
        Reason::Spec(spec) => (3, "added to make ", Some(specs[spec].name()), " decomposable"),
        Reason::Plant(plant, Property::Observer) => {
            (4, "added to make the projection of ", Some(plant_name(task, plant)), " an observer")
        }
        Reason::Plant(plant, Property::Lcc) => {
            (5, "added to make the projection of ", Some(plant_name(task, plant)), " LCC")
        }
    };
    let distinct =
        reasons.iter().map(|&(_, reason)| parts(reason)).collect::<rustc_hash::FxHashSet<_>>().len();
    type Group<'a> = (indexmap::IndexSet<&'a str>, Vec<EventId>);
    let mut groups: IndexMap<_, Group> = IndexMap::new();
    for &(event, reason) in reasons {
        let (rank, before, subject, after) = parts(reason);
        let group =
            groups.entry((rank, before, subject.filter(|_| distinct <= LISTED_REASONS), after)).or_default();
        group.0.extend(subject);
        group.1.push(event);
    }
    groups.sort_by_key(|key, _| key.0);
    let line = |((_, before, _, after), (subjects, added)): ((_, &str, _, &str), Group)| {
        let subjects = if subjects.is_empty() {
            String::new()
        } else {
            list(subjects.into_iter().map(str::to_owned), 2)
        };
        format!(
            "{}: {before}{subjects}{after}",
            event_list(&added.into_iter().collect::<EventSet>(), events, 8)
        )
    };
    groups.into_iter().map(line).collect()
}

fn supervisor_lines(design: &Design) -> Vec<String> {
    let supervisors = design.architecture().map_or(&[][..], |parts| &parts.supervisors);
    let sized = design
        .task
        .plants
        .iter()
        .zip(supervisors)
        .map(|(plant, supervisor)| (plant.name(), &supervisor.components()[0]));
    if supervisors.len() <= LISTED_SUPERVISORS {
        return sized.map(|(plant, part)| format!("{plant}: {}", part_size(part))).collect();
    }
    let mut by_size: Vec<_> = sized.collect();
    by_size.sort_by_key(|(_, part)| part.location.domain.size());
    let extreme = |what: &str, index: usize| {
        format!("the {what} is for {}: {}", by_size[index].0, part_size(by_size[index].1))
    };
    vec![
        format!("{}, one for each plant", by_size.len()),
        extreme("smallest", 0),
        extreme("largest", by_size.len() - 1),
    ]
}

fn achievability(task: &Task, found: &Achievability, events: &Events) -> (Option<bool>, String) {
    let who = |level: &Viewpoint| match level {
        Viewpoint::Coordinator => "the coordinator".to_owned(),
        Viewpoint::Plant(plant) => format!("{} ‖ coordinator", plant_name(task, *plant)),
    };
    let k = if task.coordinator.is_some() {
        "K = specs ‖ plants ‖ your coordinator"
    } else {
        "K = specs ‖ plants"
    };
    match found {
        Achievability::Achievable => (
            Some(true),
            format!("{k} is conditionally controllable and conditionally closed (the existence theorem)"),
        ),
        Achievability::Empty => (Some(false), format!("{k} marks no word")),
        Achievability::Uncontrollable(level, refusal) => {
            let (word, event) = (word(&refusal.word, events), events.name(refusal.event));
            let (kind, who) =
                level.as_ref().map_or(("", "the plant".to_owned()), |level| ("conditionally ", who(level)));
            (Some(false), format!("{k} is not {kind}controllable: {who} can do {event} after {word}"))
        }
        Achievability::Unclosed(level, found) => {
            let word = word(&found.word, events);
            (
                Some(false),
                format!(
                    "not by disabling alone, as K is not conditionally closed ({} marks {word}); the supervisors mark it",
                    who(level)
                ),
            )
        }
        Achievability::ClosureUndecomposable => (
            None,
            "the existence theorem needs the closure of K to be decomposable; `extend minimal` ensures that"
                .to_owned(),
        ),
        Achievability::Unknown => (
            None,
            "its projections are large; `is_cond_controllable` and `is_cond_closed` decide it".to_owned(),
        ),
    }
}
