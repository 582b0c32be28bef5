//! What a change to a model does to one block.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::{Account, Narrator};
use crate::base::diagnostics::{Sources, Span};
use crate::design::blocks::{Design, EventStatus, why};
use crate::design::simulation::Subject;
use crate::engine::comparison::{Aspect, Comparison, Difference, Side, Version};
use crate::engine::property::{Course, deciding_variables};
use crate::engine::query::{Answer, Solver};
use crate::model::automata::{EventId, Events};
use crate::model::{
    Component, Condition, Context, ExtendedAutomaton, Formula, Network, Requirement, Role,
};
use crate::views::caps;

/// One version of a block.
#[derive(Clone, Copy)]
pub struct Edition<'a> {
    pub design: &'a Design,
    pub events: &'a Events,
    pub sources: &'a Sources,
}

/// The names of the variants are values of the JSON document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    NewlyAllowed,
    NewlyForbidden,
    Start,
    Marking,
    Event,
    Guarantee,
    Wiring,
    /// A block or a controller that only one version has.
    Definition,
}

pub struct Change {
    pub kind: ChangeKind,
    /// The change in a sentence, and the run that shows it.
    pub account: Account,
    /// The line responsible, in the version that has it.
    pub line: Option<(Side, Span)>,
}

/// A condition of a controller's wiring, which is compared in every state that both versions reach.
pub struct Probe {
    /// What the condition says, as in "the output `alarm` is high".
    pub claim: String,
    pub conditions: [(Formula, Span); 2],
}

impl Change {
    pub fn stated(kind: ChangeKind, headline: String) -> Self {
        Self {
            kind,
            account: Account {
                headline,
                ..Account::default()
            },
            line: None,
        }
    }
}

impl Side {
    pub fn word(self) -> &'static str {
        match self {
            Side::Old => "old",
            Side::New => "new",
        }
    }
}

fn attributes(event: EventId, events: &Events) -> String {
    let control = if events.is_controllable(event) {
        "controllable"
    } else {
        "uncontrollable"
    };
    format!(
        "{control}{}",
        if events.is_hidden(event) {
            " and unobservable"
        } else {
            ""
        }
    )
}

fn event_changes(versions: [Version; 2]) -> Vec<Change> {
    let mut by_name = IndexMap::<&str, [Option<String>; 2]>::new();
    for (side, version) in versions.iter().enumerate() {
        for event in version.network.alphabet().iter() {
            by_name.entry(version.events.name(event)).or_default()[side] =
                Some(attributes(event, version.events));
        }
    }
    let change = |(name, attributes): (&str, [Option<String>; 2])| {
        let headline = match attributes {
            [Some(old), Some(new)] if old == new => return None,
            [Some(old), Some(new)] => format!("the event `{name}` was {old}, and is now {new}"),
            [None, Some(new)] => format!("the event `{name}` is new, and is {new}"),
            [_, None] => format!("the event `{name}` is gone"),
        };
        let mut change = Change::stated(ChangeKind::Event, headline);
        change.account.event = Some(name.to_owned());
        Some(change)
    };
    by_name.into_iter().filter_map(change).collect()
}

/// One version's closed loop. Each probe is an event that changes nothing, and is enabled where it holds.
struct Probed<'a> {
    edition: Edition<'a>,
    subject: Subject,
    events: Events,
    probes: Vec<EventId>,
    network: Network,
}

impl<'a> Probed<'a> {
    fn new(edition: Edition<'a>, side: Side, probes: &[Probe]) -> Answer<Self> {
        let (subject, mut events) = (Subject::of_design(edition.design)?, edition.events.clone());
        let mut prober = ExtendedAutomaton::stateless(Role::Spec, "", Span::NONE);
        for (place, probe) in probes.iter().enumerate() {
            // No event of a model has a line break in its name.
            let event = events.intern(&format!("\n{place}"), true);
            let condition = Condition::unwritten(probe.conditions[side].0.clone());
            prober
                .logic
                .requirements
                .push(Requirement { event, condition });
        }
        let probes = prober
            .logic
            .requirements
            .iter()
            .map(|it| it.event)
            .collect();
        let others = [
            subject.network.specs(),
            &[Arc::new(Component::guarded(prober))],
        ]
        .concat();
        let network = Network::new(subject.network.plants(), &others)?;
        Ok(Self {
            edition,
            subject,
            events,
            probes,
            network,
        })
    }

    fn solver<'s>(&'s self, solver: Solver<'s>) -> Solver<'s> {
        Solver {
            cx: Context {
                events: &self.events,
                ..solver.cx
            },
            ..solver
        }
    }

    /// Says who refuses the event at the end of the course, and gives the line responsible. If that is the
    /// supervisor, it spends one of `looks_ahead` to find for which line's sake.
    fn refusal(
        &self,
        course: &Course,
        event: EventId,
        looks_ahead: &mut usize,
        solver: Solver,
    ) -> Answer<(Vec<String>, Span)> {
        let (solver, sources) = (self.solver(solver), Some(self.edition.sources));
        let (narrator, network) = (Narrator { cx: solver.cx }, &self.subject.network);
        let state = network.part_of(&self.network, &course.end);
        let uncontrolled = self.subject.uncontrolled.as_ref().expect("it is a block");
        let written = uncontrolled.part_of(network, &state);
        if let Some(obstacles) = uncontrolled.objections(&written, event) {
            let told = obstacles.iter().take(2);
            let told = told.flat_map(|it| {
                narrator.obstacle_at_length(uncontrolled, &written, it, event, sources)
            });
            return Ok((
                told.collect(),
                narrator
                    .obstacle(uncontrolled, &written, &obstacles[0], event)
                    .0,
            ));
        }
        let mut details =
            vec!["the specs allow it there, but the supervisor disables it".to_owned()];
        if *looks_ahead == 0 {
            return Ok((details, Span::NONE));
        }
        *looks_ahead -= 1;
        let consequence = solver.cx.budget.optional(caps::CONSEQUENCE, |budget| {
            let solver = Solver {
                cx: solver.cx.with(budget),
                ..solver
            };
            match why(
                network,
                Some(uncontrolled),
                self.subject.proof.as_deref(),
                &state,
                event,
                solver,
            )?
            .status
            {
                EventStatus::DisabledByController {
                    after,
                    loss: Some(loss),
                } => narrator
                    .consequence(uncontrolled, (&after, &loss), sources, solver)
                    .map(Some),
                _ => Ok(None),
            }
        })?;
        let Some(consequence) = consequence.flatten() else {
            *looks_ahead = 0;
            return Ok((details, Span::NONE));
        };
        details.extend(consequence.details);
        Ok((
            details,
            consequence.spans.first().copied().unwrap_or_default(),
        ))
    }

    /// Says who does not mark the end of the course, and gives the line responsible.
    fn unmarking(&self, course: &Course) -> (Vec<String>, Span) {
        let (network, state) = (&self.network, &course.end);
        let place = (0..network.components().len()).find(|&it| !network.marks(it, state));
        let place = place.expect("this version does not mark the state");
        let component = &network.components()[place];
        let mut conditions = component
            .extended()
            .into_iter()
            .flat_map(|it| &it.logic.marked_when);
        let span = conditions
            .find(|it| !network.holds(it, state))
            .map_or(component.span, |it| it.span);
        let own_state = Some(network.describe(place, state)).filter(|it| !it.is_empty());
        let own_state = own_state.map_or("the state".to_owned(), |it| format!("`{it}`"));
        let quoted =
            super::quotes::quote(span, self.edition.sources).map(|line| format!("  at {line}"));
        let sentence = format!("`{}` does not mark {own_state}", component.name());
        ([sentence].into_iter().chain(quoted).collect(), span)
    }
}

struct Teller<'a> {
    sides: [Probed<'a>; 2],
    probes: &'a [Probe],
    comparison: Comparison,
    /// For how many more events it is sought why the supervisor disables them.
    looks_ahead: usize,
    solver: Solver<'a>,
}

impl Teller<'_> {
    fn probe(&self, difference: &Difference) -> Option<&Probe> {
        let mut probes = self.sides[difference.side].probes.iter();
        Some(&self.probes[probes.position(|&it| difference.aspect == Aspect::Step(it))?])
    }

    /// Returns the change with its word, and nothing that takes time in proportion to the model.
    fn briefly(&self, difference: &Difference) -> Change {
        let (own, is_new) = (&self.sides[difference.side], difference.side == Side::New);
        let (narrator, mut event_name) = (
            Narrator {
                cx: own.solver(self.solver).cx,
            },
            None,
        );
        let now = if is_new { "now" } else { "no longer" };
        let (kind, headline) = match (difference.aspect, self.probe(difference)) {
            (_, Some(probe)) if is_new => (
                ChangeKind::Wiring,
                format!("it now holds that {}", probe.claim),
            ),
            (_, Some(probe)) => (
                ChangeKind::Wiring,
                format!("it no longer holds that {}", probe.claim),
            ),
            (Aspect::Start, _) => (
                ChangeKind::Start,
                format!("the closed loop can {now} start in this way"),
            ),
            (Aspect::Marking, _) => (ChangeKind::Marking, format!("this run is {now} marked")),
            (Aspect::Step(event), _) => {
                event_name = Some(own.events.name(event).to_owned());
                if is_new {
                    (
                        ChangeKind::NewlyAllowed,
                        format!("{} is newly allowed", narrator.event(event)),
                    )
                } else {
                    (
                        ChangeKind::NewlyForbidden,
                        format!("{} is newly forbidden", narrator.event(event)),
                    )
                }
            }
        };
        let mut change = Change::stated(kind, headline);
        change.account.word = Some(narrator.names(&self.comparison.word(difference)));
        change.account.event = event_name;
        change
    }

    fn at_length(&mut self, difference: &Difference) -> Answer<Change> {
        let (mut change, runs) = (self.briefly(difference), self.comparison.runs(difference));
        let (side, other_side) = (difference.side, difference.side.other());
        let (own, other) = (&self.sides[side], &self.sides[other_side]);
        let mut shown = Vec::new();
        let (details, line) = match (difference.aspect, &runs.lacking, self.probe(difference)) {
            (_, _, Some(probe)) => {
                shown = deciding_variables(&probe.conditions[side].0, &|it| {
                    runs.having.end[own.network.slot(it)]
                });
                (Vec::new(), (Side::New, probe.conditions[Side::New].1))
            }
            (Aspect::Step(event), Some(course), _) => {
                let event = other.events.find(own.events.name(event));
                let (details, span) =
                    match event.filter(|&it| other.network.alphabet().contains(it)) {
                        Some(event) => {
                            other.refusal(course, event, &mut self.looks_ahead, self.solver)?
                        }
                        None => (vec!["there is no such event".to_owned()], Span::NONE),
                    };
                (details, (other_side, span))
            }
            (_, Some(course), _) => {
                let (details, span) = other.unmarking(course);
                (details, (other_side, span))
            }
            (_, None, _) => (Vec::new(), (side, Span::NONE)),
        };
        let narrator = Narrator {
            cx: own.solver(self.solver).cx,
        };
        let told = narrator
            .witness_of_course(String::new(), &own.network, &runs.having, &shown)
            .account;
        let account = &mut change.account;
        (account.start, account.states, account.notes) = (told.start, told.states, details);
        if let Some(first) = account.notes.first_mut() {
            first.insert_str(0, &format!("in the {} version, ", other_side.word()));
        }
        account.notes.extend(told.notes);
        change.line = Some(line).filter(|it| it.1 != Span::NONE);
        Ok(change)
    }
}

/// Returns the changes to the events, to the behaviour and to the probes, those with the shortest runs
/// first. Both versions must have a supervisor.
pub fn block_changes(
    editions: [Edition; 2],
    probes: &[Probe],
    solver: Solver,
) -> Answer<Vec<Change>> {
    let sides = [
        Probed::new(editions[0], Side::Old, probes)?,
        Probed::new(editions[1], Side::New, probes)?,
    ];
    let mut changes = event_changes(sides.each_ref().map(|it| Version {
        network: &it.subject.network,
        events: &it.events,
    }));
    let versions = sides.each_ref().map(|it| Version {
        network: &it.network,
        events: &it.events,
    });
    let mut comparison = Comparison::of(versions, editions[0].design.arrangement.as_ref(), solver)?;
    let mut differences = std::mem::take(&mut comparison.differences);
    differences.sort_by_cached_key(|it| comparison.word(it).len());
    let looks_ahead = caps::EXPLAINED_EVENTS.get();
    let mut teller = Teller {
        sides,
        probes,
        comparison,
        looks_ahead,
        solver,
    };
    for (place, difference) in differences.iter().enumerate() {
        changes.push(if place < caps::EXPLAINED_CHANGES.get() {
            teller.at_length(difference)?
        } else {
            teller.briefly(difference)
        });
    }
    Ok(changes)
}
