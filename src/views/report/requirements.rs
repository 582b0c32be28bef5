//! The table of a block's requirements, for a safety review.
//!
//! The names of the fields and variants are keys and values of the JSON document.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::base::diagnostics::Sources;
use crate::base::wording::{counted, indent, list};
use crate::design::review::{Reviewed, Standing};
use crate::engine::comparison::Aspect;
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::event_list;
use crate::views::explain::{Check, LineAccount};

/// The most events or lines that a sentence names.
const MOST_NAMED: usize = 24;

#[derive(Clone, Serialize)]
pub struct RequirementTable {
    pub(super) block: String,
    pub(super) lines: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Effect {
    Binds,
    AlwaysTrue,
    FollowsFromPlants,
    FollowsFromLines,
    Undecided,
}

#[derive(Clone, Serialize)]
pub(super) struct Row {
    pub identifier: Option<String>,
    pub comment: Option<String>,
    pub source: String,
    file: Option<String>,
    line: Option<usize>,
    specs: Vec<String>,
    pub effect: Effect,
    holds_back: Vec<String>,
    #[serde(skip)]
    held_back_in_brief: String,
    rules_out_starts: bool,
    unmarks: bool,
    implied_by: Vec<String>,
    pub checks: Vec<Cover>,
}

/// A check whose comment has the requirement's identifier.
#[derive(Clone, Serialize)]
pub(super) struct Cover {
    pub title: String,
    pub place: Option<String>,
    pub holds: Option<bool>,
}

impl Row {
    pub fn place(&self) -> String {
        let place = self.file.as_ref().zip(self.line);
        place.map_or(String::new(), |(file, line)| format!("{file}:{line}"))
    }

    /// Says what the line does, or why it does nothing.
    pub fn effect_sentence(&self) -> String {
        match self.effect {
            Effect::AlwaysTrue => "does not bind: it is always true".to_owned(),
            Effect::FollowsFromPlants => "does not bind: it follows from the plants".to_owned(),
            Effect::FollowsFromLines => format!(
                "does not bind: it follows from {}",
                list(self.implied_by.clone(), MOST_NAMED)
            ),
            Effect::Undecided => {
                "not decided; `des run --requirements` takes the time for it".to_owned()
            }
            Effect::Binds => {
                let effects = [
                    (
                        !self.holds_back.is_empty(),
                        format!("holds back `{}`", self.held_back_in_brief),
                    ),
                    (
                        self.rules_out_starts,
                        "rules out some initial states".to_owned(),
                    ),
                    (self.unmarks, "unmarks some states".to_owned()),
                ];
                match effects
                    .into_iter()
                    .filter(|it| it.0)
                    .map(|it| it.1)
                    .collect::<Vec<_>>()
                {
                    effects if effects.is_empty() => "binds".to_owned(),
                    effects => format!("binds: it {}", effects.join("; it ")),
                }
            }
        }
    }
}

impl RequirementTable {
    pub fn new(
        block: &str,
        reviewed: &[Reviewed],
        checks: &[Check],
        (events, sources): (&Events, &Sources),
    ) -> Self {
        let accounts: FxHashMap<_, _> = reviewed
            .iter()
            .map(|it| (&it.line, LineAccount::new(&it.line, &it.specs)))
            .collect();
        let mut covers = FxHashMap::<&str, Vec<Cover>>::default();
        for (identifier, check) in checks.iter().filter_map(|it| Some((it.identifier()?, it))) {
            let (title, place, holds) =
                (check.title(sources), sources.place(check.span), check.holds);
            covers.entry(identifier).or_default().push(Cover {
                title,
                place,
                holds,
            });
        }
        let row = |Reviewed { line, standing, .. }: &Reviewed| {
            let account = &accounts[line];
            let (effect, aspects, implying) = match standing {
                Standing::Binds(aspects) => (Effect::Binds, &aspects[..], &[][..]),
                Standing::AlwaysTrue => (Effect::AlwaysTrue, &[][..], &[][..]),
                Standing::FollowsFrom(lines) if lines.is_empty() => {
                    (Effect::FollowsFromPlants, &[][..], &[][..])
                }
                Standing::FollowsFrom(lines) => (Effect::FollowsFromLines, &[][..], &lines[..]),
                Standing::Undecided => (Effect::Undecided, &[][..], &[][..]),
            };
            let held_back = aspects.iter().filter_map(|aspect| match aspect {
                Aspect::Step(event) => Some(*event),
                Aspect::Start | Aspect::Marking => None,
            });
            let held_back: EventSet = held_back.collect();
            let identifier = account.note.as_ref().and_then(|it| it.identifier.clone());
            let (file, number) = sources
                .locate(line.span)
                .map(|(file, at, _)| (file.to_owned(), at.line))
                .unzip();
            Row {
                checks: identifier
                    .as_deref()
                    .and_then(|it| covers.get(it))
                    .cloned()
                    .unwrap_or_default(),
                identifier,
                comment: account.note.as_ref().map(|it| it.text.clone()),
                source: account.source(sources),
                file,
                line: number,
                specs: account.specs.clone(),
                effect,
                holds_back: held_back
                    .iter()
                    .map(|it| events.name(it).to_owned())
                    .collect(),
                held_back_in_brief: event_list(&held_back, events, MOST_NAMED),
                rules_out_starts: aspects.contains(&Aspect::Start),
                unmarks: aspects.contains(&Aspect::Marking),
                implied_by: implying
                    .iter()
                    .map(|it| accounts[it].reference(sources))
                    .collect(),
            }
        };
        Self {
            block: block.to_owned(),
            lines: reviewed.iter().map(row).collect(),
        }
    }

    pub fn text(&self) -> String {
        let binding = self
            .lines
            .iter()
            .filter(|it| it.effect == Effect::Binds)
            .count();
        let mut text = format!(
            "{} has {}, with {binding} binding\n",
            self.block,
            counted(self.lines.len(), "requirement")
        );
        for row in &self.lines {
            let title: Vec<&str> = row
                .identifier
                .iter()
                .chain(&row.comment)
                .map(String::as_str)
                .collect();
            let source = format!("{}: {}", row.place(), row.source);
            let mut lines = vec![
                title.join(" "),
                source.trim_start_matches(": ").to_owned(),
                row.effect_sentence(),
            ];
            lines.retain(|it| !it.is_empty());
            for Cover {
                title,
                place,
                holds,
            } in &row.checks
            {
                let failure = if *holds == Some(true) {
                    ""
                } else {
                    ", which does not pass"
                };
                lines.push(format!(
                    "is covered at {}{failure}: {title}",
                    place.as_deref().unwrap_or_default()
                ));
            }
            lines.extend(
                (row.checks.is_empty() && row.identifier.is_some())
                    .then(|| "is covered by no check".to_owned()),
            );
            text += &format!("\n{}\n{}\n", lines[0], indent(&lines[1..].join("\n")));
        }
        text
    }
}
