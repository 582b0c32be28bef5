//! The formats made of lines: TCT and DESUMA.

use super::{Opened, parse};
use crate::base::diagnostics::Code;
use crate::formats::{Format, write};

fn tct(size: &str, marked: &str, vocal: &str, edges: &str) -> Opened {
    let sections =
        format!("Marker states:\n{marked}\n\nVocal states:\n{vocal}\n\nTransitions:\n{edges}");
    parse(
        "ads",
        format!("# made by hand\nG\nState size (0 to size-1):\n{size}\n\n{sections}"),
    )
}

#[test]
fn odd_tct_events_are_controllable() {
    let outcome = tct("3", "0 2", "", "0 11 1 # start\n1 0 2  2 011 0");
    assert_eq!(
        outcome.components(),
        ["G: >0* 1 2* | 0 -11-> 1, 1 -0-> 2, 2 -11-> 0"]
    );
    assert_eq!(outcome.events(), "11 0!");
    assert_eq!(tct("2", "*", "", "").components(), ["G: >0* 1*"]);
    assert_eq!(tct("0", "", "", "").components(), ["G: "]);
    assert_eq!(tct("2", "", "1 10", "").warned(), [Code::NotCarried]);
}

#[test]
fn tct_faults_are_named() {
    tct("2", "2", "", "").refused(Code::Malformed, "no state 2");
    tct("2", "", "", "0 1").refused(Code::Malformed, "three numbers");
    tct("2", "", "", "0 a 1").refused(Code::Malformed, "an event number");
    tct("", "", "", "").refused(Code::Malformed, "number of states");
    tct("3000000000", "*", "", "").refused(Code::TooLarge, "expands");
    parse("ads", "G\nState size:\n2\nMarker states:\n").refused(Code::Malformed, "`Transitions:`");
}

#[test]
fn tct_numbers_keep_their_parity() {
    let source = parse(
        "gen",
        "<Generator><A> 1 +C+ 3 go +C+ 4 halt </A><T> x 1 y x 3 y y go x y 4 y </T><I>y</I></Generator>",
    );
    let mut warnings = Vec::new();
    let text = write(Format::Tct, source.document(), &mut warnings).unwrap();
    assert!(
        text.contains("# event 2 = 3\n# event 3 = go\n") && text.contains("# state 0 = y\n"),
        "{text}"
    );
    assert_eq!(warnings.len(), 3);
    let edges = "1 -1-> 0, 1 -2-> 0, 0 -3-> 1, 0 -4-> 0, 2 -6-> 2";
    assert_eq!(
        parse("ads", text).components(),
        [format!("sample: >0 1 2 | {edges}")]
    );
}

#[test]
fn desuma_fields_are_split_at_tabs_or_spaces() {
    let outcome = parse(
        "fsm",
        "2\n\nat rest\t1\t1\ngo\tbusy\tc\to\n\nbusy 0 1\nend busy uc uo\n\nEVENTS\nhalt c o",
    );
    assert_eq!(
        outcome.components(),
        ["sample: >at rest* busy | at rest -go-> busy, busy -end-> busy | halt"]
    );
    assert_eq!(
        (outcome.events().as_str(), outcome.warned()),
        ("go end!~ halt", vec![])
    );
    assert_eq!(parse("fsm", "1\nx 1 1\na x").events(), "a?");
    assert_eq!(
        parse("fsm", "1\nx 1 1\na x c 0 0.5").warned(),
        [Code::NotCarried; 2]
    );
}

#[test]
fn desuma_faults_are_named() {
    for (text, code, words) in [
        (
            "4000000000\nx 1 0",
            Code::Malformed,
            "before its last state",
        ),
        ("1\nx 1 2\na x c o", Code::Malformed, "before its last edge"),
        ("1\nx 1 0\ny 1 0", Code::Malformed, "goes on"),
        ("2\nx 1 1\ny 1 0", Code::Malformed, "`c` or `uc`"),
        ("2\nx 1 0\na x c o", Code::Malformed, "expected a state"),
        ("2\nx 1 0\nx 1 0", Code::Malformed, "declared twice"),
        ("1\nx 1 1\na y c o", Code::Malformed, "the state `y`"),
        (
            "1\nx 1 2\na x c o\na x uc o",
            Code::ControllabilityClash,
            "`a`",
        ),
        ("1\n“x” 1 0", Code::StrayCharacter, "curly"),
    ] {
        parse("fsm", text).refused(code, words);
    }
}

#[test]
fn desuma_takes_defaults_lone_flags_and_several_automata() {
    let outcome = parse(
        "fsm",
        "1\n(a, b)\t1\t3\ngo\t(a, b)\nf\t(a, b)\tuo\nu\t(a, b)\to\tuc\nEVENTS\n7\n\n1\nx 0 0",
    );
    assert_eq!(outcome.events(), "go? f?~ u! 7?");
    let document = outcome.document();
    assert!(["go", "f", "7"].iter().all(|it| {
        document
            .events
            .is_controllable(document.events.find(it).unwrap())
    }));
    assert_eq!(outcome.components()[1], "sample_2: >x");
}

#[test]
fn tct_takes_loose_headings() {
    let strict = parse(
        "ads",
        "Transitions\nState size (0..n): 2\nMarker states:\n0\nTransitions:\n0 1 1",
    );
    let loose = parse(
        "ads",
        "Transitions\nSTATE SIZE (State set will be (0,1....,size-1))\n2\nMarked state 0\ntransitions\n0 1 1",
    );
    assert_eq!(loose.components(), strict.components());
}
