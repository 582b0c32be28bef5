//! libFAUDES files.

use super::{Opened, open_among, parse};
use crate::base::diagnostics::Code;

fn generator(body: &str) -> Opened {
    parse("gen", format!("<Generator name='G'>{body}</Generator>"))
}

#[test]
fn the_short_form_implies_states_and_events() {
    let outcome = parse(
        "gen",
        "<Generator> % <States>\n<T> 4 a 2 2 b 4 </T> <I>4</I> <M>2</M></Generator>",
    );
    assert_eq!(outcome.components(), ["sample: >4 2* | 4 -a-> 2, 2 -b-> 4"]);
    assert_eq!(
        (outcome.events().as_str(), outcome.warned()),
        ("a? b?", vec![])
    );
    assert_eq!(generator("").components(), ["G: "]);
}

#[test]
fn states_go_by_name_or_by_index() {
    let outcome = generator(
        r#"<States> x#7 "2#9" <Consecutive> 1 2 </Consecutive> </States>
           <TransRel> 7 a "2"  9 a 2  2 "a&lt;" x </TransRel> <InitStates> x </InitStates>
           <MarkedStates> <Consecutive from="1" to="2"/> </MarkedStates>"#,
    );
    assert_eq!(
        outcome.components(),
        ["G: >x 2 1* 2'* | x -a-> 2, 2 -a-> 2', 2' -a<-> x"]
    );
    assert_eq!(
        generator("<S> x y </S><T> 2 a 1 </T>").components(),
        ["G: x y | y -a-> x"]
    );
}

#[test]
fn an_unlisted_state_is_added_with_a_warning() {
    let outcome = generator("<S> idle busy </S><T> idle a bussy </T>");
    assert_eq!(
        outcome.components(),
        ["G: idle busy bussy | idle -a-> bussy"]
    );
    assert_eq!(outcome.warned(), [Code::LoneStateName]);
}

#[test]
fn any_controllability_flag_classifies_every_event() {
    for (alphabet, events) in [
        ("a +C+ b", "a b!"),
        ("a +c+ b", "a! b!"),
        ("a 0x3 b 0x2 c", "a b! c!"),
        ("a +O+ b", "a? b?"),
        (
            "<Event name='a'><Controllable/></Event><Event name='b'><Controllable value='false'/></Event>",
            "a b!",
        ),
    ] {
        let outcome = generator(&format!("<Alphabet>{alphabet}</Alphabet>"));
        assert_eq!(
            (outcome.events().as_str(), outcome.warned()),
            (events, vec![])
        );
    }
    assert_eq!(
        parse("gen", "<Generator ftype='System'><A>a</A></Generator>").events(),
        "a?"
    );
    assert_eq!(parse("alph", "<Shared> a +C+ b </Shared>").events(), "a b!");
}

#[test]
fn old_files_list_their_flags_and_count_their_states() {
    let text = r#"<cGenerator><Generator> "old" <Alphabet> a b </Alphabet> <States> 2 </States>
        <TransRel> 1 a 2 </TransRel> </Generator>
        <Controllable> b </Controllable> <Observable> b </Observable> </cGenerator>"#;
    let outcome = parse("gen", text);
    assert_eq!(outcome.components(), ["old: 2 1 | 1 -a-> 2 | b"]);
    assert_eq!(
        (outcome.events().as_str(), outcome.warned()),
        ("a!~ b", vec![])
    );
}

#[test]
fn the_xml_form_is_read_under_either_extension() {
    let text = r#"<?xml version="1.0"?><!DOCTYPE Generator SYSTEM "generator.dtd">
        <Generator name="G"><Alphabet><Event name="a"/></Alphabet><!-- <Event name="b"/> -->
        <StateSet><State id="3" name="x"><Initial/><Marked value="false"/></State>
        <State id="1"><Marked/></State><Consecutive from="5" to="6"/></StateSet>
        <TransitionRelation><Transition x1="3" event="a" x2="1"/><Transition x1="5" event="a" x2="x"/>
        </TransitionRelation></Generator>"#;
    for extension in ["gen", "xml"] {
        assert_eq!(
            parse(extension, text).components(),
            ["G: >x 1* 5 6 | x -a-> 1, 5 -a-> x"]
        );
    }
}

#[test]
fn attributes_are_passed_over_with_a_warning_each() {
    let outcome = generator(
        "<A> a +Fo+ b +o+ </A><S> x 0x1 y 0x2 </S><T> x a y <Timing> 5 </Timing> y b x </T>",
    );
    assert_eq!(outcome.components(), ["G: x y | x -a-> y, y -b-> x"]);
    assert_eq!(
        outcome.warned(),
        [Code::NotCarried, Code::NotCarried, Code::NotCarried]
    );
}

#[test]
fn text_between_sections_is_ignored_with_a_warning() {
    let outcome = parse(
        "gen",
        "<Generator> G <A> a </A> b <T> 1 a 1 </T> <I> 1 </I> </Generator>",
    );
    assert_eq!(
        (
            outcome.document().components[0].state_count(),
            outcome.warned()
        ),
        (1, vec![Code::NotCarried])
    );
}

#[test]
fn vectors_hold_generators_and_names_of_files() {
    let plant = "<Generator> G <A> a +C+ b </A> </Generator>";
    let vector =
        "<GeneratorVector> <Generator> G <A> a c </A> </Generator> \"m 1.gen\" </GeneratorVector>";
    let outcome = open_among(&[("all.gen", vector), ("m 1.gen", plant)]);
    assert_eq!(outcome.components(), ["G:  |  | a c", "G_2:  |  | a b"]);
    assert_eq!(outcome.events(), "a c? b!");
    open_among(&[("all.gen", vector)]).refused(Code::Unreadable, "m 1.gen");
    open_among(&[("m 1.gen", vector)]).refused(Code::ImportCycle, "includes itself");
    let clash = format!("<Vector>{plant}<Generator><A> a b +C+ </A></Generator></Vector>");
    parse("gen", clash).refused(Code::ControllabilityClash, "`a`");
}

#[test]
fn faults_are_named() {
    for (body, code, words) in [
        (
            "<A> a </A><T> 1 b 2 </T>",
            Code::Malformed,
            "the event `b` is not declared",
        ),
        ("<T> 1 a </T>", Code::Malformed, "expected a target state"),
        ("<T> 1 a x </T>", Code::Malformed, "the state `x`"),
        (
            "<S> \"5\" \"1\" </S><T> 5 a 5 </T>",
            Code::Malformed,
            "the state `5`",
        ),
        ("<T> 1 a 2 </T><I> 3 </I>", Code::Malformed, "the state `3`"),
        ("<T/> stray <I/>", Code::Malformed, "found `stray`"),
        ("<S> x x </S>", Code::Malformed, "declared twice"),
        ("<T/><T/>", Code::Malformed, "declared twice"),
        (
            "<MarkedState> 1 </MarkedState>",
            Code::Malformed,
            "no section",
        ),
        ("<A> +C+ a </A>", Code::Malformed, "expected an event"),
        ("<A> a +C </A>", Code::Malformed, "not an option"),
        ("<A> a </S>", Code::Malformed, "expected `</A>`"),
        ("<A> \"a\n</A>", Code::Unterminated, "not closed"),
        ("<A> “a” </A>", Code::StrayCharacter, "U+201C"),
        ("<A> a\u{200b} </A>", Code::StrayCharacter, "U+200B"),
        ("<T> x → y </T>", Code::StrayCharacter, "an arrow"),
        ("<T> x -> y </T>", Code::StrayCharacter, "stray `>`"),
        (
            "<S><Consecutive> 1 4000000000 </Consecutive></S>",
            Code::TooLarge,
            "expands",
        ),
        ("<S> 99999999999999999999 </S>", Code::TooLarge, "too large"),
    ] {
        generator(body).refused(code, words);
    }
    generator(&"<X>".repeat(100_000)).refused(Code::TooLarge, "nested");
    parse("gen", "").refused(Code::Malformed, "expected `<Generator>`");
}
