//! What `des diff` prints, as text and as Markdown.

use std::fmt::Write;

use indexmap::IndexMap;

use crate::base::wording::{counted, indent, list};
use crate::design::blocks::Design;
use crate::views::explain::{Change, ChangeKind};

/// The most changes that are told for one block. The JSON document has them all.
const MOST_TOLD: usize = 50;

/// The changes to one block, or to the wiring of one controller.
pub struct Chapter {
    pub name: String,
    pub is_controller: bool,
    pub changes: Vec<Change>,
}

pub struct Diff {
    /// The old and the new version, as the command line names them.
    pub versions: [String; 2],
    pub chapters: Vec<Chapter>,
}

/// Returns the changes to what is claimed of a block. Each version that has a supervisor is safe,
/// controllable and nonblocking.
pub fn guarantee_changes(designs: [&Design; 2]) -> Vec<Change> {
    let stated = |headline: &str| Change::stated(ChangeKind::Guarantee, headline.to_owned());
    let mut changes = Vec::new();
    match designs.map(|it| it.exists) {
        [true, true] => {}
        [true, false] => {
            return vec![Change::stated(
                ChangeKind::Start,
                "there is no longer a supervisor".to_owned(),
            )];
        }
        [false, true] => {
            return vec![Change::stated(
                ChangeKind::Start,
                "there is now a supervisor, and there was none".to_owned(),
            )];
        }
        [false, false] => return vec![stated("neither version has a supervisor")],
    }
    match designs.map(Design::claims_maximality) {
        [true, false] => changes.push(stated("the closed loop is no longer known to be maximal")),
        [false, true] => changes.push(stated("the closed loop is now known to be maximal")),
        _ => {}
    }
    match designs.map(|it| it.observed().is_some()) {
        [true, false] => changes.push(stated("the controller now sees every event")),
        [false, true] => changes.push(stated(
            "the controller no longer sees every event, and is maximal only among the normal ones",
        )),
        _ => {}
    }
    changes
}

impl Chapter {
    pub fn is_same(&self) -> bool {
        self.changes
            .iter()
            .all(|it| it.kind == ChangeKind::Guarantee)
    }

    fn verdict(&self) -> String {
        let matter = if self.is_controller {
            "wiring"
        } else {
            "behaviour"
        };
        if self.is_same() {
            return format!("the same {matter}");
        }
        let mut counts = IndexMap::<ChangeKind, usize>::new();
        for change in &self.changes {
            *counts.entry(change.kind).or_default() += 1;
        }
        let count = |kind, what| {
            Some(format!(
                "{} newly {what}",
                counted(counts.get(&kind)?, "event")
            ))
        };
        let events = [
            count(ChangeKind::NewlyAllowed, "allowed"),
            count(ChangeKind::NewlyForbidden, "forbidden"),
        ];
        match events.into_iter().flatten().collect::<Vec<_>>() {
            events if events.is_empty() => format!("the {matter} differs"),
            events => format!("the {matter} differs, with {}", events.join(" and ")),
        }
    }

    /// Returns the changes that are told, and a sentence on the others.
    fn told(&self) -> (&[Change], Option<String>) {
        let (told, others) = self.changes.split_at(self.changes.len().min(MOST_TOLD));
        let events = others.iter().filter_map(|it| it.account.event.as_ref());
        let events = list(events.map(|it| format!("`{it}`")), 12);
        let rest = format!(
            "`--json` has {}, which concern {events}",
            counted(others.len(), "more change")
        );
        (told, (!others.is_empty()).then_some(rest))
    }
}

/// Keeps what lies outside code spans from being read as markup.
fn markdown_text(sentence: &str) -> String {
    let are_paired = sentence.matches('`').count().is_multiple_of(2);
    let (mut escaped, mut is_code) = (String::new(), false);
    for letter in sentence.chars() {
        is_code ^= letter == '`' && are_paired;
        if !is_code && ("\\*_[]<>|#&~@".contains(letter) || letter == '`' && !are_paired) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

impl Diff {
    pub fn is_same(&self) -> bool {
        self.chapters.iter().all(Chapter::is_same)
    }

    pub fn text(&self) -> String {
        let mut paragraphs = Vec::new();
        for chapter in &self.chapters {
            let (told, rest) = chapter.told();
            let changes = told.iter().map(|it| it.account.paragraph()).chain(rest);
            let changes: String = changes.map(|it| format!("\n{}", indent(&it))).collect();
            paragraphs.push(format!(
                "{}: {}{changes}\n",
                chapter.name,
                chapter.verdict()
            ));
        }
        paragraphs.join(if self.is_same() { "" } else { "\n" })
    }

    pub fn markdown(&self) -> String {
        let [old, new] = self
            .versions
            .each_ref()
            .map(|it| markdown_text(&format!("`{it}`")));
        let mut text = format!("## From {old} to {new}\n");
        for chapter in &self.chapters {
            let title = markdown_text(&format!("`{}`: {}", chapter.name, chapter.verdict()));
            let _ = writeln!(text, "\n### {title}");
            let (told, rest) = chapter.told();
            for change in told {
                let _ = writeln!(text, "\n- {}", markdown_text(&change.account.headline));
                let lines = change.account.lines().join("\n");
                if !lines.is_empty() {
                    // Tildes make the fence, since the lines have backquotes of their own.
                    let _ = writeln!(text, "{}", indent(&format!("~~~text\n{lines}\n~~~")));
                }
            }
            text.extend(rest.map(|it| format!("\n{}\n", markdown_text(&it))));
        }
        text
    }
}
