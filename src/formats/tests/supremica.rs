//! Supremica's `.xml`, and XML in general.

use super::{Opened, parse};
use crate::base::diagnostics::Code;
use crate::formats::{Format, write};
use crate::model::Role;

fn automaton(kind: &str, event: &str, state: &str) -> String {
    format!(
        "<Automaton name='A' {kind}><Events><Event id='e' {event}/></Events>
         <States><State id='0' initial='true' accepting='true'/><State id='1' name='x' {state}/></States>
         <Transitions><Transition source='0' dest='1' event='e'/></Transitions></Automaton>"
    )
}

fn project(automata: &str) -> Opened {
    parse("xml", format!("<Automata>{automata}</Automata>"))
}

fn roles(outcome: &Opened) -> Vec<Role> {
    outcome
        .document()
        .components
        .iter()
        .map(|extended| extended.role)
        .collect()
}

#[test]
fn types_become_roles_and_names_stay_distinct() {
    let kinds = [
        "",
        "type='Specification'",
        "type='Property'",
        "type='Supervisor'",
    ];
    let outcome = project(
        &kinds
            .map(|kind| automaton(kind, "label='m[1][2]'", ""))
            .concat(),
    );
    assert_eq!(roles(&outcome), [Role::Plant, Role::Spec, Role::Supervisor]);
    assert_eq!(outcome.components()[2], "A_3: >0* x | 0 -m[1,2]-> x");
    assert_eq!(outcome.warned(), []);
}

#[test]
fn forbidden_states_go_to_a_spec_and_back() {
    let outcome = project(
        &["", "type='Supervisor'"]
            .map(|kind| automaton(kind, "", "forbidden='true'"))
            .concat(),
    );
    for format in [Format::Supremica, Format::Waters] {
        let again = parse(
            format.extension(),
            write(format, outcome.document(), &mut Vec::new()).unwrap(),
        );
        assert_eq!(
            roles(&again),
            [Role::Plant, Role::Supervisor, Role::Spec, Role::Supervisor]
        );
        let [plant, _, spec, _] = &again.document().components[..] else {
            unreachable!()
        };
        let forbids = |state| {
            spec.logic.forbidden[0]
                .formula
                .holds(&|read| if *read == plant.location { state } else { -1 })
        };
        assert_eq!(
            (spec.name(), forbids(0), forbids(1)),
            ("A_forbidden", false, true)
        );
    }
    let error = write(Format::Faudes, outcome.document(), &mut Vec::new()).unwrap_err();
    assert!(error.code == Code::Unsupported && error.message.contains("forbidden states"));
}

#[test]
fn what_is_lost_is_named() {
    let hidden = project(&automaton("", "observable='false'", ""));
    assert!(hidden.warned().is_empty() && hidden.events().contains('~'));
    assert_eq!(
        project(&automaton("", "controlable='false'", "cost='3'")).warned(),
        [Code::NotCarried; 2]
    );
    assert_eq!(
        project(&automaton("", "", "").replace("accepting='true'", "")).warned(),
        [Code::BlockingState]
    );
    project(&automaton("", "prioritized='false'", ""))
        .refused(Code::Unsupported, "not prioritized");
    project(&automaton("", "epsilon='true'", "")).refused(Code::Unsupported, "silent");
    project(&automaton("type='Interface'", "", "")).refused(Code::Unsupported, "interface");
}

#[test]
fn inconsistent_automata_are_refused() {
    let pair = |first, second| project(&(automaton("", first, "") + &automaton("", second, "")));
    pair("", "controllable='false'").refused(Code::ControllabilityClash, "`e`");
    pair("label='m[1][2]'", "label='m[1,2]'").refused(Code::Malformed, "declared twice");
    project(&automaton("", "", "").replace("dest='1'", "dest='2'"))
        .refused(Code::Malformed, "state id `2`");
    project(&automaton("", "", "initial='yes'")).refused(Code::Malformed, "`true` or `false`");
}

#[test]
fn broken_xml_is_refused() {
    let attributes: String = (0..100).map(|number| format!(" a{number}=''")).collect();
    for (text, code, words) in [
        ("<other/>", Code::Malformed, "expected `<Automata>`"),
        (
            "<Automata/><Automata/>",
            Code::Malformed,
            "the end of the file",
        ),
        (
            "<Automata>Automaton/></Automata>",
            Code::Malformed,
            "expected a tag",
        ),
        (
            "<Automata><Automaton></Automata>",
            Code::Malformed,
            "expected `</Automaton>`",
        ),
        (
            "<Automata name='a' name='b'/>",
            Code::Malformed,
            "given twice",
        ),
        (
            "<Automata name='&nbsp;'/>",
            Code::Malformed,
            "no known entity",
        ),
        ("<Automata name=“a”/>", Code::StrayCharacter, "curly"),
        ("<Automata><!-- ", Code::Unterminated, "-->"),
        (
            "<!DOCTYPE a [<!ENTITY x 'y'>]><Automata/>",
            Code::Unsupported,
            "entities",
        ),
        (
            &format!("<Automata{attributes}/>"),
            Code::TooLarge,
            "attributes",
        ),
        (
            &format!("<Automata>{}", "<a>".repeat(100_000)),
            Code::TooLarge,
            "nested",
        ),
    ] {
        parse("xml", text).refused(code, words);
    }
}
