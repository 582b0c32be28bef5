//! Files as editors save them, and files that are broken at random.

use unicode_normalization::UnicodeNormalization;

use super::{parse, samples};
use crate::base::diagnostics::{Code, Span, render};
use crate::testing::seeds;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    for (extension, text) in samples() {
        let clean = parse(extension, &text);
        assert_eq!(clean.warned(), [], "{extension}");
        let marked = format!("\u{feff}{text}");
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "  \n\n").into_bytes(),
            text.replace(' ', "\u{a0}").into_bytes(),
            text.nfd().collect::<String>().into_bytes(),
            text.trim_end().into(),
            format!("\n{text}\u{1a}").into_bytes(),
        ];
        for (number, bytes) in variants.iter().enumerate() {
            let saved = parse(extension, bytes);
            assert_eq!(
                (saved.components(), saved.events()),
                (clean.components(), clean.events()),
                "{extension} {number}"
            );
            assert!(
                saved
                    .warned()
                    .iter()
                    .all(|&code| code == Code::GuessedEncoding),
                "{extension} {number}"
            );
        }
    }
}

#[test]
fn everything_has_a_place_in_the_file() {
    for (extension, text) in samples() {
        let outcome = parse(extension, text);
        let document = outcome.document();
        let mut spans: Vec<Span> = document.event_info.iter().map(|info| info.span).collect();
        for automaton in &document.components {
            spans.extend(
                automaton
                    .edges
                    .iter()
                    .map(|edge| edge.span)
                    .chain([automaton.span])
                    .chain(
                        (0..automaton.state_count() as u32)
                            .map(|state| automaton.state_span(state)),
                    ),
            );
        }
        assert!(
            spans
                .iter()
                .all(|&span| !outcome.sources.text(span).is_empty()),
            "{extension}"
        );
    }
}

#[test]
fn a_file_cut_short_is_refused() {
    // TCT's format and CIF have no mark at their ends.
    for (extension, text) in samples()
        .into_iter()
        .filter(|(extension, _)| !["ads", "cif"].contains(extension))
    {
        let lines: Vec<&str> = text.lines().collect();
        for kept in 0..lines.len() {
            assert!(
                parse(extension, lines[..kept].join("\n")).result.is_err(),
                "{extension} {kept}"
            );
        }
    }
}

#[test]
fn random_damage_causes_no_panic() {
    let pieces = [
        "<",
        ">",
        "\"",
        "'",
        "&",
        "&#",
        "#",
        "%",
        "+",
        "-",
        "é",
        "\n",
        "\t",
        "0",
        "99999999999",
        "/",
        "“",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for (extension, text) in samples() {
        for _ in seeds(1000) {
            let mut text = text.clone();
            for _ in 0..random.usize(1..4) {
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + random.usize(..8));
                text.replace_range(
                    start..end,
                    if random.bool() {
                        ""
                    } else {
                        pieces[random.usize(..pieces.len())]
                    },
                );
            }
            let outcome = parse(extension, &text);
            for diagnostic in outcome.warnings.iter().chain(outcome.result.as_ref().err()) {
                assert!(!render(diagnostic, &outcome.sources, false).is_empty());
            }
        }
    }
}
