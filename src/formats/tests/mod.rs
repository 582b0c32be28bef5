//! Tests of the formats, through the same calls that the rest of the crate makes.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "these tests lay out real files"
)]

mod cif;
mod cif_behaviour;
mod corpus;
mod damage;
mod faudes;
mod files;
mod guards_out;
mod ides;
mod lines;
mod round_trip;
mod supremica;
mod waters;
mod waters_variables;
mod wmod;

use std::path::{Path, PathBuf};

use super::{Format, load_text, read};
use crate::base::diagnostics::{Code, Diagnostic, Sources};
use crate::base::files::Disk;
use crate::formats::common::decode::decode;
use crate::model::{Document, ExtendedAutomaton};

struct Opened {
    result: Result<Document, Diagnostic>,
    warnings: Vec<Diagnostic>,
    sources: Sources,
}

fn open(path: &Path) -> Opened {
    let (mut sources, mut warnings) = (Sources::default(), Vec::new());
    let result = load_text(&Disk, path, &mut sources, &mut warnings).and_then(|file| {
        read(
            Format::of(path).unwrap(),
            path,
            file,
            &Disk,
            &mut sources,
            &mut warnings,
        )
    });
    Opened {
        result,
        warnings,
        sources,
    }
}

/// Reads the bytes as the file `sample.{extension}`.
fn parse(extension: &str, bytes: impl AsRef<[u8]>) -> Opened {
    let path = PathBuf::from(format!("sample.{extension}"));
    let (mut sources, mut warnings) = (Sources::default(), Vec::new());
    let result = decode(bytes.as_ref(), "sample", &mut warnings).and_then(|text| {
        let file = sources.add("sample", text.into()).unwrap();
        read(
            Format::of(&path).unwrap(),
            &path,
            file,
            &Disk,
            &mut sources,
            &mut warnings,
        )
    });
    Opened {
        result,
        warnings,
        sources,
    }
}

/// Saves the files in a new folder and reads the first.
fn open_among(files: &[(&str, &str)]) -> Opened {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    open(&folder.path().join(files[0].0))
}

/// One ordinary file of each format, with accents in its names.
fn samples() -> Vec<(&'static str, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/formats");
    let load = |extension| {
        std::fs::read_to_string(folder.join("press").with_extension(extension)).unwrap()
    };
    Format::EXTENSIONS[1..]
        .iter()
        .map(|&extension| (extension, load(extension)))
        .collect()
}

impl Opened {
    #[track_caller]
    fn document(&self) -> &Document {
        self.result.as_ref().unwrap()
    }

    #[track_caller]
    fn components(&self) -> Vec<String> {
        self.document()
            .components
            .iter()
            .map(|automaton| describe(automaton, self.document()))
            .collect()
    }

    /// Lists the events, each with `!` if it is uncontrollable, or `?` if it is not classified, and
    /// with `~` if it is unobservable.
    #[track_caller]
    fn events(&self) -> String {
        let document = self.document();
        let shown = document.events.ids().map(|event| {
            let flag = match (
                document.event_info[event.index()].classified,
                document.events.is_controllable(event),
            ) {
                (false, _) => "?",
                (true, false) => "!",
                (true, true) => "",
            };
            let sight = if document.events.is_hidden(event) {
                "~"
            } else {
                ""
            };
            format!("{}{flag}{sight}", document.events.name(event))
        });
        shown.collect::<Vec<_>>().join(" ")
    }

    fn warned(&self) -> Vec<Code> {
        self.warnings.iter().map(|warning| warning.code).collect()
    }

    /// Checks the code, a part of the message, and that the error has a place.
    #[track_caller]
    fn refused(&self, code: Code, words: &str) {
        let error = self.result.as_ref().expect_err(words);
        assert!(
            error.code == code && error.message.contains(words),
            "expected `{words}`: {error:?}"
        );
        assert!(self.sources.locate(error.span()).is_some(), "{error:?}");
    }
}

/// Describes an automaton as in `G: >idle* busy | idle -go-> busy | stop`, with `>` for initial and
/// `*` for marked. The last part lists the events that have no edge.
fn describe(automaton: &ExtendedAutomaton, document: &Document) -> String {
    let states = (0..automaton.state_count() as u32).map(|state| {
        let initial = if automaton.initial.contains(&state) {
            ">"
        } else {
            ""
        };
        format!(
            "{initial}{}{}",
            automaton.state_name(state),
            if automaton.marked.contains(&state) {
                "*"
            } else {
                ""
            }
        )
    });
    let edges = automaton.edges.iter().map(|edge| {
        let event = document.events.name(edge.event);
        format!(
            "{} -{event}-> {}",
            automaton.state_name(edge.from),
            automaton.state_name(edge.to)
        )
    });
    let blocked = super::common::writing::blocked_events(automaton);
    let blocked = blocked
        .iter()
        .map(|event| document.events.name(event).to_owned());
    let parts = [
        states.collect::<Vec<_>>().join(" "),
        edges.collect::<Vec<_>>().join(", "),
        blocked.collect::<Vec<_>>().join(" "),
    ];
    format!(
        "{}: {}",
        automaton.name(),
        parts.join(" | ").trim_end_matches([' ', '|'])
    )
}
