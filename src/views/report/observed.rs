//! What the report of a block says about its unobservable events.

use indexmap::IndexSet;

use super::block::{Measured, Report, Section, method_sections};
use super::guarantees::Claim;
use super::one_coordinator::{sections_with_estimators, word};
use crate::base::wording::{counted, list};
use crate::design::blocks::{Design, Method, Observed, Price};
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::event_list;

const SHOWN_REGIONS: usize = 8;
const LONGEST_SHOWN_WORD: usize = 20;

pub(super) fn hidden_controllable(design: &Design, events: &Events) -> EventSet {
    design.task.hidden.filter(|it| events.is_controllable(it))
}

/// Returns the verdict "unknown" on maximality where normality may have cost behaviour, and
/// otherwise `None`. Normality forbids disabling an unobservable event, which a supervisor could
/// do. So the result is not known to be the largest, unless it is as large as under full
/// observation.
pub(super) fn open_maximality(
    design: &Design,
    measured: &Measured,
    events: &Events,
) -> Option<Claim> {
    let unused = hidden_controllable(design, events);
    if unused.is_empty() || !design.claims_maximality() || measured.price == Some(Price::Nothing) {
        return None;
    }
    Some(Claim {
        holds: None,
        ground: format!(
            "it allows all that can be allowed without ever disabling the unobservable \
             {}; a larger \
             observable solution may exist",
            event_list(&unused, events, 6)
        ),
    })
}

pub(super) fn summary(report: &Report) -> Vec<Section> {
    let (design, events) = (&*report.design, &report.events);
    let Some(observed) = design.observed() else {
        return Vec::new();
    };
    let mut unknown: Vec<&str> = Vec::new();
    for estimator in &observed.estimators {
        for component in &estimator.core {
            if component.state_variables().any(|it| it.domain.size() > 1) {
                unknown.push(component.name());
            }
        }
    }
    let mut line = event_list(&design.task.hidden, events, 12);
    if !unknown.is_empty() {
        line += &format!(
            "; the controller cannot know the state of {}",
            list(unknown.into_iter().map(str::to_owned), 6)
        );
    }
    vec![
        Section::line("Unobservable", line),
        Section::new("Sensors", sensor_lines(report)),
    ]
}

fn sensor_lines(report: &Report) -> Vec<String> {
    let (design, events) = (&report.design, &report.events);
    let seeing = |sensors: &EventSet, gain: &str| {
        let minimal = if sensors.len() > 1 {
            "; none of these can be left out"
        } else {
            ""
        };
        format!(
            "observing {} would {gain}{minimal}",
            event_list(sensors, events, 30)
        )
    };
    match &report.measured.price {
        None => vec![format!(
            "not found within the report's limits; `print {}.sensors;` finds those that would help",
            design.task.name
        )],
        Some(Price::Nothing) if design.exists => {
            vec!["none would help: observing every event would allow no more".to_owned()]
        }
        Some(Price::Nothing) => vec!["none would help".to_owned()],
        Some(Price::Everything { sensors }) => vec![seeing(sensors, "give a supervisor")],
        Some(Price::Smaller { lost, sensors }) => {
            let mut lines = vec![seeing(sensors, "allow as much as observing every event")];
            if lost.len() <= LONGEST_SHOWN_WORD {
                lines.push(format!(
                    "one word that the missing sensors rule out: \
                    {}",
                    word(lost, events)
                ));
            }
            lines
        }
    }
}

pub(super) fn sections(observed: &Observed, events: &Events) -> Vec<Section> {
    let mut regions = Vec::new();
    for estimator in observed.estimators.iter().take(SHOWN_REGIONS) {
        let members = estimator.region.components().iter();
        let members: IndexSet<String> = members.map(|it| it.name().to_owned()).collect();
        regions.push(format!(
            "{}: {}, for {} in {}",
            estimator.component.name(),
            counted(estimator.graph().state_count(), "state"),
            event_list(&estimator.sight.hidden, events, 4),
            list(members, 6)
        ));
    }
    let more = observed.estimators.len() - regions.len();
    regions.extend((more > 0).then(|| format!("and {more} more")));
    let mut sections = vec![Section::new("Regions", regions)];
    match &observed.rest {
        Some(rest) => {
            let line = "solved with each estimator in place of the components whose states \
                it estimates";
            sections.push(Section::line("Rest of the model", line));
            let estimated = &observed.view.shared_by_estimators;
            sections.extend(match &rest.method {
                Method::OneCoordinator(result) => {
                    sections_with_estimators(rest, result, estimated, events)
                }
                _ => method_sections(rest, events),
            });
        }
        None if observed.exists() => sections.push(Section::line(
            "Rest of the model",
            "none: the model was solved as a whole",
        )),
        None => {}
    }
    sections
}
