//! What CIF models mean, seen through the states that synthesis leaves.

use std::sync::Arc;

use num_bigint::BigUint;

use super::cif::cif;
use super::samples;
use crate::base::budget::Budget;
use crate::design::blocks::{Design, Task};
use crate::engine::query::{Engine, Solver, System};
use crate::engine::symbolic::Counted;
use crate::model::{Component, Context, Document, Role};

pub fn closed_loop_states(document: &Document) -> BigUint {
    let systems = |role: Role| {
        let automata = document
            .components
            .iter()
            .filter(|automaton| automaton.role == role);
        let components = automata
            .map(|automaton| Component::checked(automaton.clone(), &document.events).unwrap());
        components
            .map(|component| Arc::new(System::of(Arc::new(component))))
            .collect()
    };
    let task = Task {
        plants: systems(Role::Plant),
        specs: systems(Role::Spec),
        ..Task::default()
    };
    let cx = Context {
        events: &document.events,
        budget: &Budget::default(),
    };
    let solver = Solver {
        cx,
        engine: Engine::Auto,
    };
    solver
        .count(
            &Design::synthesize(task, solver).unwrap().closed_loop,
            Counted::States,
        )
        .unwrap()
}

#[track_caller]
fn assert_states(text: &str, expected: u32) {
    let outcome = cif(&format!("controllable c, d; uncontrollable u; {text}"));
    assert_eq!(
        closed_loop_states(outcome.document()),
        expected.into(),
        "{text}"
    );
}

#[test]
fn the_sample_has_the_states_counted_by_hand() {
    let (_, text) = samples()
        .into_iter()
        .find(|(extension, _)| *extension == "cif")
        .unwrap();
    // Up with the gate open or shut and 0 to 2 strokes, or down with 0 or 1; in either mode.
    assert_states(&text, (2 * 3 + 2) * 2);
}

#[test]
fn expressions_have_the_values_that_cif_gives_them() {
    for (condition, expected) in [
        ("x div 3 = 0", vec![-2, -1, 0, 1, 2]),
        ("x mod 3 = -1", vec![-4, -1]),
        ("x div -2 = 1", vec![-3, -2]),
        ("1 + 2 * x - 1 - 2 = -x + 4", vec![2]),
        (
            "abs(x) = 3 and sign(x) < 0 or min(x, 2) = max(x, 2)",
            vec![-3, 2],
        ),
        ("x < 3 => x = 0 or false", vec![0, 3, 4]),
        ("x > 0 <=> x < 3", vec![1, 2]),
        ("not true or x = 1 != false", vec![1]),
        ("x in {1, TABLE[-1], size(TABLE)}", vec![1, 2, 4]),
        (
            "x = floor(7 / 2) or x = round(-2.5) or x = ceil(1e-1) or x = pow(2, 2)",
            vec![-2, 1, 3, 4],
        ),
        (
            "if x > 0, x < 2: true elif x > 0: x = 4 elif false: 1 div 0 = 1 else false end",
            vec![1, 4],
        ),
        (
            "switch (x > 3, true): case (true, true): true else x = 0 end",
            vec![0, 4],
        ),
        (
            "x = switch abs(x) mod 2: case 0: 2 case 1: -3 end",
            vec![-3, 2],
        ),
    ] {
        let outcome = cif(&format!(
            "const list int TABLE = [9, 4]; input int[-4..4] x; marked {condition};"
        ));
        let formula = &outcome.document().components[1].logic.marked_when[0].formula;
        assert_eq!(
            (-4..=4)
                .filter(|&x| formula.holds(&|_| x))
                .collect::<Vec<_>>(),
            expected,
            "{condition}"
        );
    }
}

#[test]
fn variables_start_where_they_are_declared_to() {
    for (declarations, expected) in [
        ("disc int[2..5] x; initial x = 2;", 1),
        ("disc int[-5..-2] x; initial x = -2;", 1),
        ("type T = int[0..4]; disc T x in any;", 5),
        ("disc int[0..4] y = x + 1, x in {0, 3}; initial y != 1;", 1),
        ("enum E = p, q, r; disc E x in {p, r}, y; initial y = p;", 2),
        ("input int[-1..1] i; input bool j; initial i = 0, j;", 6),
        ("input bool i; requirement i;", 0),
        ("input int[0..3] i; plant i != 1;", 3),
    ] {
        assert_states(
            &format!("plant P: {declarations} location: initial; marked; end"),
            expected,
        );
    }
}

#[test]
fn a_supervisor_forestalls_values_out_of_range() {
    let counter =
        |edges: &str| format!("plant P: disc int[0..3] x; location: initial; marked; {edges} end");
    assert_states(&counter("edge c do x := x + 1;"), 4);
    assert_states(&counter("edge u do x := x + 1;"), 0);
    assert_states(&counter("edge u do x := x + 1; plant x <= 3;"), 0);
    assert_states(&counter("edge u do x := x + 1; plant u needs x < 2;"), 3);
    assert_states(
        &counter("edge c do x := x + 1; edge u when x >= 2 do x := 2 * x - 2;"),
        3,
    );
    assert_states(
        &counter("edge c do x := x + 1; edge u do if x < 3: x := x else x := x - 4 end;"),
        3,
    );
    let watcher = "requirement R: disc int[0..1] n; monitor; location: initial; marked; edge u do n := n + 1; end";
    assert_states(
        &format!(
            "plant P: location s: initial; marked; edge c goto t; location t: edge u goto s; end {watcher}"
        ),
        3,
    );
    for safe in [
        "when x < 3 do x := x + 1",
        "when not (0 = x or x = 3) do x := x - 1",
        "do x := min(x + 1, 3)",
        "do if x != 3: x := x + 1 end",
    ] {
        assert_eq!(
            cif(&format!(
                "uncontrollable u; {}",
                counter(&format!("edge u {safe};"))
            ))
            .components()
            .len(),
            1
        );
    }
}

#[test]
fn updates_read_the_old_values() {
    let plant = |updates: &str| {
        format!(
            "plant P: disc int[0..3] x = 1, y = 2; location: initial; marked; edge c do {updates}; end"
        )
    };
    assert_states(&plant("(x, y) := (y, x)"), 2);
    assert_states(
        &plant("if x = 1: x := 0 elif x = 0: x := 3, y := x else y := 1 end"),
        4,
    );
}

#[test]
fn invariants_and_monitors_restrict_what_they_should() {
    let model = |in_second: &str, outside: &str| {
        format!(
            "plant P: location first: initial; marked; edge c goto second;
               location second: marked; edge u goto third; edge d goto first; {in_second}
               location third: marked; end {outside}"
        )
    };
    assert_states(&model("", ""), 3);
    assert_states(&model("plant false;", ""), 1);
    assert_states(&model("plant true disables {u, c};", ""), 2);
    assert_states(&model("requirement u needs false;", ""), 1);
    assert_states(&model("", "plant not P.third;"), 2);
    assert_states(&model("", "requirement not P.third;"), 1);
    assert_states(&model("", "marked not P.third;"), 1);
    assert_states(
        &model(
            "",
            "uncontrollable nowhere; requirement nowhere needs false;",
        ),
        3,
    );
    let watcher = "requirement W: monitor; location a: initial; marked; edge c when P.third goto b; location b; end";
    assert_states(&model("", watcher), 3);
}

#[test]
fn definitions_take_every_kind_of_parameter() {
    let lamps = "plant def Lamp(): controllable flip; alg int level;
          alg bool lit = switch self: case on: true case off: false end;
          location off: initial; marked; equation level = 0; edge flip goto on;
          location on: equation level = 2; edge flip goto off;
        end
        group def Rule(Lamp lamp; location other; alg int most; controllable e):
          requirement e needs lamp.level <= most and (other or not lamp.lit);
        end
        a: Lamp(); b: Lamp();";
    let twins = "plant def T(): enum E = p, q; disc E x in any; location: initial; marked; end a: T(); b: T();";
    assert_states(&format!("{twins} initial a.x = b.x, a.x != b.q;"), 1);
    assert_states(&format!("{lamps} rule: Rule(a, b.off, 2, b.flip);"), 4);
    assert_states(&format!("{lamps} rule: Rule(b, a.off, -1, a.flip);"), 2);
}

#[test]
fn nondeterminism_is_kept_where_cif_takes_it() {
    assert_states(
        "plant P: location s: initial; marked; location t: initial; marked; location z: initial; end",
        2,
    );
    let fork = |event: &str| {
        format!(
            "plant P: location s: initial; edge {event}, {event} goto t; edge {event}; location t: marked; end"
        )
    };
    assert_states(&fork("u"), 2);
    let outcome = cif(&format!("controllable c; {}", fork("c")));
    assert!(
        Component::checked(
            outcome.document().components[0].clone(),
            &outcome.document().events
        )
        .is_err()
    );
}

#[test]
fn algebraic_variables_are_shared_and_not_copied() {
    let levels: String = (1..300)
        .map(|n| format!("alg bool p{n} = if j: p{0} else not p{0} end;", n - 1))
        .collect();
    assert_states(&format!("input bool p0, j; {levels} plant p299;"), 2);
}

#[test]
fn a_channel_needs_one_sender_and_one_receiver() {
    let receiver = |name: &str| {
        format!("plant {name}: disc int[0..3] x; location: initial; marked; edge e? do x := ?; end")
    };
    let sender = |name: &str, edges: &str| {
        format!(
            "plant {name}: location a: initial; marked; {edges} location b: marked; edge e!3; end"
        )
    };
    let (one, other) = (receiver("R"), receiver("Q"));
    let channel = "uncontrollable int[0..3] e;";
    assert_states(
        &format!("{channel} {} {one}", sender("S", "edge e!1 goto b;")),
        3,
    );
    assert_states(
        &format!("{channel} {} {one}", sender("S", "edge e!1; edge e!2;")),
        3,
    );
    assert_states(
        &format!("{channel} {} {one} {other}", sender("S", "edge e!1;")),
        4,
    );
    let once = "plant W: location a: initial; marked; edge e goto b; location b: marked; end";
    assert_states(
        &format!(
            "{channel} {} {} {one} {once}",
            sender("S", "edge e!1;"),
            sender("T", "edge e!2;")
        ),
        3,
    );
    assert_states(
        &format!("{channel} {} {once}", sender("S", "edge e!1 goto b;")),
        1,
    );
    let passed = "controllable void v; plant def P(controllable void w!): location a: initial; marked; edge w! goto b; location b: marked; end
        p: P(v); plant R: location: initial; marked; edge v?; end";
    assert_states(passed, 2);
}

#[test]
fn constants_may_be_dictionaries_tuples_and_sets() {
    let declarations =
        "type Span = tuple(int lo, hi); const dict(int:Span) spans = {1: (0, 2), 5: (1, 3)};
        const list Span all = [(4, 5)] + [spans[5]]; const int hi = 0;";
    for condition in [
        "spans[1][hi] = 2 and all[1][lo] = 1 and all[0][1] = 5",
        "5 in spans and not (2 in spans) and size(spans + {1: (0, 0), 2: (0, 0)}) = 3",
        "{1} sub {1, 2} and not ({3} sub {1, 2}) and {1, 2, 1} = {2, 1} and size({1, 1}) = 1",
        "({1, 2} and {2, 3}) = {2} and ({1} or {2}) - {1} = {2}",
    ] {
        let plant = format!(
            "plant P: location a: initial; marked; edge c when {condition} goto b; location b: marked; end"
        );
        assert_states(&format!("{declarations} {plant}"), 2);
    }
}

#[test]
fn a_plants_invariant_may_read_a_requirement() {
    let model = |event: &str, most: u32| {
        format!(
            "plant P: location: initial; marked; edge {event}; end plant invariant R.n < {most};
            requirement R: disc int[0..3] n; location: initial; marked; edge {event} when n < 2 do n := n + 1; end"
        )
    };
    assert_states(&model("c", 2), 2);
    assert_states(&model("c", 9), 3);
    // What cannot happen need not be prevented, and what the requirement refuses still must be.
    assert_states(&model("u", 2), 2);
    assert_states(&model("u", 9), 0);
}
