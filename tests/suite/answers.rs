//! Questions that once got a wrong answer or an unearned claim.

mod choices;

use crate::support::{Folder, assert_mentions, run};

#[test]
fn a_supervisor_may_remove_a_start_with_its_own_forbid() {
    // With the wider range the starts are too many to list, so the symbolic engine answers.
    for (range, hidden) in [("0..1", ""), ("0..1", "unobservable u;"), ("0..60000", "")] {
        let source = format!(
            "controllable a; uncontrollable u; {hidden}
            generator P {{ var x: 0..1; var y: {range}; var z: {range}; initial A; A -> A on a; }}
            generator Q {{ on u; }}
            spec R {{ forbid P.x == 1; }}
            spec Same {{ forbid P.x > 0; }}
            spec Other {{ forbid P.y == 1; }}
            spec All {{ forbid P.x < 2; }}
            assert is_valid_supervisor([R], [P, Q], [R]);
            assert is_valid_supervisor([Same], [P, Q], [R]);
            assert is_valid_supervisor([R], [P, Q], []);
            assert not is_valid_supervisor([Other], [P, Q], [R]);
            assert not is_valid_supervisor([All], [P, Q], [R]);"
        );
        assert_eq!(run(&source).status, 0, "{source}");
    }
}

#[test]
fn a_product_with_several_starts_is_drawn_in_the_medium_that_was_asked_for() {
    let folder = Folder::new();
    let draw = |highest: usize| {
        let source = format!(
            "controllable a, b;
            generator A {{ var x: 0..{highest}; initial S; S -> S on a when x < 2 do x = x + 1; }}
            generator B {{ initial S; marked S; S -> T on b; T -> S on b; }}
            save(A || B, \"d.dot\"); save(A || B, \"d.svg\"); save(A || B, \"d.tex\");"
        );
        folder.run(&source, &["-q"]).clean();
        ["d.dot", "d.svg", "d.tex"].map(|name| folder.read(name))
    };
    let sizes = |dot: &str| ["[label=\"(", "-> s"].map(|mark| dot.matches(mark).count());

    let [dot, svg, tikz] = draw(2);
    assert!(dot.starts_with("digraph"));
    assert_eq!(sizes(&dot), [6, 3 + 10], "3 arrows mark the starts");
    assert_mentions(&svg, &["<svg", "(S:x=2,T)"]);
    assert_mentions(&tikz, &["tikzpicture", "x=2"]);

    let [dot, svg, _] = draw(99);
    assert_eq!(sizes(&dot)[0], 200);
    assert_mentions(&svg, &["200 states"]);
}

#[test]
fn a_picture_drops_the_owner_only_from_the_automatons_own_variables() {
    let folder = Folder::new();
    let source = r#"controllable a, b;
        generator AM { var x: bool = false; initial S; marked S; S -> S on b do x = true; }
        generator M { var y: bool = false; initial S; marked S; S -> S on a when AM.x do y = true; }
        save(M, "m.dot");"#;
    folder.run(source, &["-q"]).clean();
    assert_mentions(&folder.read("m.dot"), &["when AM.x", "do y = true"]);
}

#[test]
fn a_dead_event_is_blamed_only_on_its_culprits() {
    let arm = "generator Arm { initial Q0; marked Q0; Q0 -> Q1 on go; Q1 -> Q0 on back; }";
    let never_marks = "initial Q0; marked Q0; Q0 -> Q1 on go; Q1 -> Q2 on back; Q2 -> Q0 on go; Q2 -> Q2 on back;";
    let slow_arm = "generator Arm { initial Q0; marked Q0; Q0 -> Q1 on go; Q1 -> Q2 on back;
        Q2 -> Q3 on back; Q3 -> Q4 on back; Q4 -> Q5 on back; Q5 -> Q0 on snap; }";
    // In the second case the machines share an event with the arm, and still play no part.
    for (arm, order, shared, culprits) in [
        (arm, never_marks, "", "that follows from `Arm` and `Order`"),
        (
            arm,
            never_marks,
            "on back;",
            "that follows from `Arm` and `Order`",
        ),
        (
            slow_arm,
            "initial Q0; alphabet snap;",
            "",
            "uncontrollable `snap`",
        ),
    ] {
        for (block, machines) in [("synthesize", 1), ("coordinate", 6)] {
            let source = format!(
                "controllable go, back, start[1..6], take[1..6]; uncontrollable snap, finish[1..6];
                {arm}
                spec Order {{ {order} }}
                generator Machine(i) {{
                  initial Idle; marked Idle; Idle -> Busy on start[i]; Busy -> Idle on finish[i]; {shared}
                }}
                generator Taker(i) {{ on take[i]; }}
                spec Shelf(i) {{ initial Empty; marked Empty; Empty -> Full on finish[i]; Full -> Empty on take[i]; }}
                {block} S {{
                  plants Arm, [[Machine(i), Taker(i)] for i in 1..{machines}];
                  specs Order, [Shelf(i) for i in 1..{machines}];
                }}
                print why(S, [], go);"
            );
            let finished = run(&source);
            assert_mentions(&finished.out, &[culprits]);
            assert_mentions(&finished.err, &["W0304", culprits]);
            for text in [&finished.out, &finished.err] {
                assert!(!text.contains("[1]") && !text.contains("`Shelf"), "{text}");
            }
        }
    }
}

#[test]
fn events_that_an_estimator_adds_to_the_coordinator_are_named() {
    let solve = |clauses: &str| {
        let source = format!(
            "controllable a1, a2, c; uncontrollable u1, u2; unobservable u1;
            language g1 = a1 u1 c; language g2 = a2 u2 c;
            language k = a1 u1 a2 u2 c | a1 a2 u1 u2 c | a1 a2 u2 u1 c;
            coordinate C {{ plants closure(g1), closure(g2); specs closure(k); {clauses} }}"
        );
        Folder::new().run(&source, &["--details", "--deny-warnings"])
    };
    for extend in ["none", "minimal", "minimum"] {
        let finished = solve(&format!("events a1, a2; extend {extend};"));
        let finished = finished.fails(0, &["W0307", "also has `u2`"]);
        assert_mentions(
            &finished.out,
            &[
                "estimators need",
                "c: shared by plants a1, a2: given u2: added for an estimator",
            ],
        );
    }
    assert_mentions(
        &solve("events a1, a2, u2; extend none;").clean(),
        &["as given"],
    );
    assert_mentions(
        &solve("events a1, a2;").clean(),
        &["u2: added for an estimator"],
    );
}
