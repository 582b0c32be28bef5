//! The document that `des diff --json` prints.

use serde::Serialize;

use super::{JsonOutput, Message, Place, SCHEMA_VERSION, Witness};
use crate::base::diagnostics::Sources;
use crate::views::explain::{Change, ChangeKind};
use crate::views::report::Diff;

#[derive(Serialize)]
struct Whole<'a> {
    schema_version: u32,
    version: &'static str,
    status: u8,
    old: &'a str,
    new: &'a str,
    same: Option<bool>,
    blocks: Vec<ChapterFigures<'a>>,
    controller_blocks: Vec<ChapterFigures<'a>>,
    diagnostics: Vec<&'a Message>,
}

#[derive(Serialize)]
struct ChapterFigures<'a> {
    name: &'a str,
    same: bool,
    changes: Vec<ChangeFigures>,
}

#[derive(Serialize)]
struct ChangeFigures {
    kind: ChangeKind,
    #[serde(flatten)]
    witness: Witness,
    responsible: Option<Responsible>,
}

#[derive(Serialize)]
struct Responsible {
    version: &'static str,
    #[serde(flatten)]
    place: Place,
}

impl JsonOutput {
    /// Returns the document with the diagnostics so far. `diff` has no chapters if the versions could not
    /// be compared.
    pub fn finish_diff(&self, diff: &Diff, sources: [&Sources; 2], status: u8) -> String {
        let change = |change: &Change| ChangeFigures {
            kind: change.kind,
            witness: Witness::of(&change.account),
            responsible: change.line.map(|(side, span)| Responsible {
                version: side.word(),
                place: Place::of(span, sources[side]),
            }),
        };
        let chapters = |of_controllers: bool| {
            let chapters = diff
                .chapters
                .iter()
                .filter(|it| it.is_controller == of_controllers);
            let figures = chapters.map(|chapter| ChapterFigures {
                name: &chapter.name,
                same: chapter.is_same(),
                changes: chapter.changes.iter().map(change).collect(),
            });
            figures.collect()
        };
        let whole = Whole {
            schema_version: SCHEMA_VERSION,
            version: crate::base::provenance::VERSION,
            status,
            old: &diff.versions[0],
            new: &diff.versions[1],
            same: (!diff.chapters.is_empty()).then(|| diff.is_same()),
            blocks: chapters(false),
            controller_blocks: chapters(true),
            diagnostics: self
                .diagnostics
                .iter()
                .chain(&self.later_warnings)
                .collect(),
        };
        serde_json::to_string_pretty(&whole).expect("every key is a string") + "\n"
    }
}
