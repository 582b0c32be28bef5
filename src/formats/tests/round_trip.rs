//! Random documents, written and read back.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::parse;
use crate::base::diagnostics::{Code, Span};
use crate::formats::{Format, write};
use crate::model::automata::EventId;
use crate::model::{Document, ExtendedAutomaton, Role, Transition, Var};
use crate::testing::seeds;

/// Names that every format can hold, though each looks like syntax in one of them.
const AWKWARD: [&str; 20] = [
    "a",
    "0",
    "1",
    "007",
    "0x1",
    "+C+",
    "%c",
    "e[1]",
    "e[1,2]",
    "R[1,2].go[3]",
    "a,b",
    "<T>",
    "&amp;",
    "it's",
    "true",
    "EVENTS",
    "*",
    "a_b",
    "-1",
    "S0",
];

/// Names that at least one format must respell.
const HOSTILE: [&str; 13] = [
    "a b",
    "a\u{a0}b",
    " a",
    "é",
    "门",
    "x#2",
    "\"q\"",
    "e[1][2]",
    ":accepting",
    "a\nb",
    "→",
    "“a”",
    "Transitions:",
];

fn pick(pool: &[&str], count: usize, random: &mut Rng) -> Vec<String> {
    let mut names: Vec<String> = pool.iter().map(|&name| name.to_owned()).collect();
    random.shuffle(&mut names);
    names[..count].to_vec()
}

fn document(format: Format, pool: &[&str], random: &mut Rng) -> Document {
    let mut document = Document::default();
    for name in pick(pool, random.usize(1..8), random) {
        document.event(&name, Some(random.bool()), Span::NONE);
    }
    let is_single = matches!(format, Format::Tct | Format::Desuma | Format::Ides);
    for name in pick(pool, if is_single { 1 } else { random.usize(1..4) }, random) {
        let count = random.u32(u32::from(is_single || format == Format::Cif)..6);
        let location = match random.u8(..4) {
            0 => Var::numbered_location(&name, count as usize),
            _ => Var::location(&name, pick(pool, count as usize, random)),
        };
        let role = [Role::Plant, Role::Spec, Role::Supervisor][if matches!(
            format,
            Format::Waters | Format::Supremica | Format::Cif
        ) {
            random.usize(..3)
        } else {
            0
        }];
        let mut automaton = ExtendedAutomaton::new(role, location, Span::NONE);
        automaton.alphabet = document
            .events
            .ids()
            .filter(|_| random.u8(..4) > 0)
            .collect();
        automaton.marked = (0..count).filter(|_| random.bool()).collect();
        automaton.initial = if is_single {
            vec![0]
        } else {
            (0..count).filter(|_| random.u8(..3) == 0).collect()
        };
        for from in 0..count {
            for event in automaton.alphabet.iter() {
                let edge = Transition {
                    from,
                    event,
                    to: random.u32(..count),
                    span: Span::NONE,
                    action: None,
                };
                automaton.edges.extend(random.bool().then_some(edge));
            }
        }
        document.components.push(automaton);
    }
    document
}

/// Returns all of an automaton that does not depend on names. An event is identified by its
/// controllability and its edges.
fn shape(
    automaton: &ExtendedAutomaton,
    document: &Document,
) -> impl PartialEq + std::fmt::Debug + use<> {
    let event = |event: EventId| {
        let edges = automaton
            .edges
            .iter()
            .filter(|edge| edge.event == event)
            .map(|edge| (edge.from, edge.to));
        let classified = document.event_info[event.index()].classified;
        (
            classified,
            document.events.is_controllable(event),
            edges.collect::<BTreeSet<_>>(),
        )
    };
    let mut events: Vec<_> = automaton.alphabet.iter().map(event).collect();
    events.sort();
    (
        automaton.role,
        automaton.state_count(),
        automaton.initial.clone(),
        automaton.marked.clone(),
        events,
    )
}

fn names(automaton: &ExtendedAutomaton, document: &Document) -> BTreeSet<String> {
    let events = automaton
        .alphabet
        .iter()
        .map(|event| document.events.name(event).to_owned());
    let edges = automaton.edges.iter().map(|edge| {
        format!(
            "{} {} {}",
            edge.from,
            document.events.name(edge.event),
            edge.to
        )
    });
    events.chain(edges).collect()
}

const DOCUMENTS: u64 = 300;

/// Writes random documents, reads them back and compares them. Returns how many were written with a
/// warning.
fn round_trips(format: Format, pool: &[&str]) -> usize {
    let mut warned = 0;
    for seed in seeds(DOCUMENTS) {
        let mut document = document(format, pool, &mut Rng::with_seed(seed));
        if format == Format::Tct {
            let automaton = &mut document.components[0];
            automaton.alphabet = automaton.edges.iter().map(|edge| edge.event).collect();
        }
        let mut warnings = Vec::new();
        let text = write(format, &document, &mut warnings).unwrap();
        warnings.retain(|it| it.code != Code::OtherToolDiffers);
        let outcome = parse(format.extension(), &text);
        let again = outcome
            .result
            .unwrap_or_else(|error| panic!("{error:?} in\n{text}"));
        assert_eq!(again.components.len(), document.components.len(), "{text}");
        warned += usize::from(!warnings.is_empty());
        for (before, after) in document.components.iter().zip(&again.components) {
            assert_eq!(shape(before, &document), shape(after, &again), "{text}");
            if warnings.is_empty() {
                assert_eq!(names(before, &document), names(after, &again), "{text}");
                assert!(
                    matches!(format, Format::Desuma | Format::Ides)
                        || before.name() == after.name(),
                    "{text}"
                );
                let is_named = matches!(before.location.domain, crate::model::Domain::Names(_));
                assert!(
                    !is_named || before.location.domain == after.location.domain,
                    "{text}"
                );
            }
        }
    }
    warned
}

#[test]
fn awkward_names_come_back_as_they_were() {
    for format in [
        Format::Faudes,
        Format::Waters,
        Format::Supremica,
        Format::Desuma,
        Format::Ides,
    ] {
        assert_eq!(round_trips(format, &AWKWARD), 0, "{format:?}");
    }
}

#[test]
fn cif_keeps_identifiers_even_if_they_are_keywords() {
    let pool = [
        "a", "_", "b_2", "s0", "end", "plant", "max", "true", "value", "e1", "A", "location",
    ];
    // Events and automata share a scope, so some documents need a new name for an automaton.
    assert!(3 * round_trips(Format::Cif, &pool) < 2 * seeds(DOCUMENTS).count());
}

#[test]
fn other_names_change_only_with_a_warning() {
    for format in [
        Format::Faudes,
        Format::Waters,
        Format::Supremica,
        Format::Desuma,
        Format::Ides,
        Format::Tct,
        Format::Cif,
    ] {
        assert!(
            round_trips(format, &[&AWKWARD[..], &HOSTILE].concat()) > 0,
            "{format:?}"
        );
    }
}

#[test]
fn alphabets_keep_what_is_known_of_their_events() {
    for text in ["a +C+ b", "a +c+ b", "a b", ""] {
        let before = parse("alph", format!("<Alphabet>{text}</Alphabet>"));
        let mut warnings = Vec::new();
        let after = parse(
            "alph",
            write(Format::Alphabet, before.document(), &mut warnings).unwrap(),
        );
        assert_eq!((after.events(), warnings), (before.events(), vec![]));
    }
}

#[test]
fn what_a_format_cannot_hold_is_named() {
    let written = |format, body: &str| {
        let mut warnings = Vec::new();
        let text = write(
            format,
            parse("gen", format!("<Generator>{body}</Generator>")).document(),
            &mut warnings,
        );
        text.map(|_| warnings.len()).map_err(|error| error.code)
    };
    for format in [Format::Tct, Format::Desuma] {
        assert_eq!(
            written(format, "</Generator><Generator>"),
            Err(Code::Unsupported)
        );
        assert_eq!(
            written(format, "<S> x y </S><I> x y </I>"),
            Err(Code::Unsupported)
        );
        assert_eq!(written(format, "<S> x y </S>"), Ok(1));
        assert_eq!(written(format, ""), Ok(0));
    }
    assert_eq!(written(Format::Waters, "<A> unclassified </A>"), Ok(1));
    assert_eq!(written(Format::Alphabet, ""), Ok(1));
}
