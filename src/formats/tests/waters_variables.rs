//! Variables, guards and actions in modules.

use super::Opened;
use super::wmod::*;
use crate::base::diagnostics::Code;
use crate::formats::{Format, write};
use crate::model::{Domain, Var};

fn variable(name: &str, range: &str, initial: &str, markings: &[&str]) -> String {
    let part = |name, prefix| tag(name, "", &[&expression(prefix)]);
    let markings: String = markings
        .iter()
        .map(|marking| part("VariableMarking", marking))
        .collect();
    let parts = [
        part("VariableRange", range),
        part("VariableInitial", initial),
        markings,
    ];
    tag(
        "VariableComponent",
        &format!("Name='{name}'"),
        &[&parts.concat()],
    )
}

/// Reads a module with a plant of one edge, followed by the variables `x`, `mode` and `other`.
fn model(labels: &str, guards: &str, actions: &str) -> Opened {
    let lists = [
        tag("Guards", "", &[&expression(guards)]),
        tag("Actions", "", &[&expression(actions)]),
    ];
    let edge = edge(
        "s",
        labels,
        "s",
        &tag("GuardActionBlock", "", &[&lists.concat()]),
    );
    let components = [
        plant("P", "", &[&state("s", ""), &state("t", "")], &[&edge]),
        variable("x", ".. -9 9", "== x 0", &[]),
        variable("mode", "enum off on", "== off mode", &[]),
        variable("other", "enum on broken", "1", &[]),
    ];
    module("", &[&event("a", "")], &[&components.concat()])
}

/// Returns the updates that the edge makes when `x` has this value and all other variables are 0.
/// Returns `None` if the edge cannot be taken or has no action.
fn step(outcome: &Opened, x: i64) -> Option<String> {
    let action = outcome.document().components[0]
        .edges
        .first()?
        .action
        .as_ref()?;
    let value_of = |variable: &Var| if variable.owner == "x" { x } else { 0 };
    let updates = action.updates.iter().map(|(variable, formula)| {
        format!(
            "{}={}",
            variable.owner,
            variable
                .domain
                .show(formula.evaluate(&value_of).small().unwrap())
        )
    });
    action
        .guard
        .holds(&value_of)
        .then(|| updates.collect::<Vec<_>>().join(" "))
}

#[test]
fn guards_and_actions_mean_what_they_do_in_supremica() {
    for (guards, actions, x, expected) in [
        ("< x 3", "+= x 2", 1, Some("x=3")),
        ("< x 3", "-= x 2", 3, None),
        ("x", "= x > x 1", 5, Some("x=1")),
        ("| ! x == mode on", "", 1, None),
        ("& == ' x + x 1 > ' x 4", "", 4, Some("x=5")),
        ("> ' x 4", "+= x 1", 3, None),
        ("", "= x 1 = x 2", 0, None),
        ("", "= x / x 2", -7, Some("x=-3")),
        ("", "= x / x -2", 7, Some("x=-3")),
        ("", "= x % x 4", -7, Some("x=-3")),
        ("", "= x \\max 1 x 4", 6, Some("x=6")),
        ("", "= x \\min 5 x 4", 6, Some("x=4")),
        ("", "= mode \\ite x on off", 1, Some("mode=on")),
        ("", "= mode other", 0, Some("mode=on")),
        ("", "= other mode", 0, None),
        ("== mode other", "", 0, None),
        ("!= mode broken == P s", "", 0, Some("")),
        ("== P t", "", 0, None),
    ] {
        let outcome = model(&expression("a"), guards, actions);
        assert_eq!(
            step(&outcome, x).as_deref(),
            expected,
            "{guards}; {actions}"
        );
    }
}

#[test]
fn a_primed_variable_is_free_even_where_constants_decide_the_guard() {
    for (guards, actions, outcomes) in [
        ("| 1 == ' x 4", "", 19),
        ("| == ' x 4 1", "", 19),
        ("! & 0 == ' mode on", "", 2),
        ("\\ite 1 1 > ' x 0", "", 19),
        ("== * 0 ' x 0", "", 19),
        ("| 1 & == ' mode on == ' other on", "", 4),
        ("", "= x \\ite 1 2 == ' mode on", 2),
        ("| 1 == ' x 4", "= x 2", 1),
        ("| 1 == ' @ nowhere -1 4", "", 1),
    ] {
        let outcome = model(&expression("a"), guards, actions);
        let edges = &outcome.document().components[0].edges;
        assert_eq!(edges.len(), outcomes, "{guards}; {actions}");
    }
}

#[test]
fn a_false_guard_blocks_the_event() {
    assert_eq!(
        model(&expression("a"), "& 0 @ nowhere -1", "").components()[0],
        "P: >s* t* |  | a"
    );
}

#[test]
fn a_conditional_label_is_a_guard() {
    let conditional = |condition| {
        model(
            &tag(
                "ConditionalEvent",
                "",
                &[&expression(condition), &expression("a")],
            ),
            "",
            "",
        )
    };
    let outcome = conditional("& > x 0 -= x 1");
    assert_eq!(
        (step(&outcome, 0), step(&outcome, 2)),
        (None, Some("x=1".into()))
    );
    assert_eq!(conditional("0").warned(), [Code::NotCarried]);
}

#[test]
fn a_long_chain_of_terms_is_not_deep() {
    let (start, term) = ("<BinaryExpression Operator='|'>", expression("== x 1"));
    let chain = start.repeat(5000) + &term + &format!("{term}</BinaryExpression>").repeat(5000);
    let outcome = model(
        &tag("ConditionalEvent", "", &[&chain, &expression("a")]),
        "",
        "",
    );
    assert_eq!(step(&outcome, 1), Some(String::new()));
}

#[test]
fn a_variable_is_a_plant_with_its_own_conditions() {
    let markings = [
        ":accepting == x 0",
        ":accepting == x 2",
        ":forbidden == x 3",
    ];
    let outcome = module(
        "",
        &[],
        &[
            &variable("x", ".. 0 3", "== x 1", &markings),
            &variable("y", ".. 0 3", "< y 2", &[]),
        ],
    );
    let [x, y, spec] = &outcome.document().components[..] else {
        unreachable!()
    };
    assert_eq!(
        (&x.logic.variables[0].0.domain, x.logic.variables[0].1),
        (&Domain::Range(0, 3), Some(1))
    );
    let holds = |conditions: &[crate::model::Condition]| {
        [0, 1, 2, 3].map(|value| {
            conditions
                .iter()
                .all(|condition| condition.formula.holds(&|_| value))
        })
    };
    assert_eq!(holds(&x.logic.marked_when), [true, false, true, false]);
    assert_eq!(holds(&spec.logic.forbidden), [false, false, false, true]);
    assert_eq!(
        (y.logic.variables[0].1, holds(&y.logic.initially)),
        (None, [true, true, false, false])
    );
    assert!(y.logic.marked_when.is_empty());
    let refusal = write(Format::Supremica, outcome.document(), &mut Vec::new());
    assert_eq!(refusal.unwrap_err().code, Code::Unsupported);
}

#[test]
fn what_cannot_be_expressed_is_refused() {
    for (guard, code, words) in [
        ("= x ' x", Code::Unsupported, "a next value"),
        ("| = x 1 = x 2", Code::Unsupported, "the operator `=`"),
        ("/ 4 x", Code::Unsupported, "division by a variable"),
        ("@ y x", Code::Unsupported, "constant"),
        ("== x on", Code::Malformed, "expected a number"),
        ("== mode of", Code::Malformed, "the name `of`"),
        ("= 1 1", Code::Malformed, "expected a variable"),
    ] {
        model(&expression("a"), guard, "").refused(code, words);
    }
    module("", &[], &[&variable("x", ".. 0 70000", "1", &[])]).refused(Code::TooLarge, "values");
    module("", &[], &[&variable("x", ".. 0 3", "== x 4", &[])])
        .refused(Code::Malformed, "outside its range");
}
