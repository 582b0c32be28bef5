//! State-based models whose components reach into each other.

use crate::support::{Folder, assert_mentions, run};

#[track_caller]
fn verifies(source: &str, options: &[&str]) {
    let finished = Folder::new().run(source, &[&["--verify"], options].concat());
    assert_eq!(finished.status, 0, "{finished:#?}");
}

#[test]
fn plants_that_share_a_variable_are_coordinated_with_one_copy_of_it() {
    verifies(
        "controllable c, d;
         generator Store { var n: 0..1 = 0; }
         generator M { initial I; I -> I on c do Store.n = 1; }
         generator N { initial I; marked I; I -> J on d; J -> I on d when Store.n == 0; }
         coordinate C { plants M || Store, N || Store; }
         assert is_nonblocking(C.closed_loop) and not generates(C.closed_loop, [c, d]);",
        &[],
    );
}

#[test]
fn initial_lines_are_alternatives() {
    verifies(
        "controllable c; param N = 1; allow unreachable_state;
         generator P { var x: 0..1; initial A when x == 0; initial B; A -> A on c; B -> B on c; }
         generator Q { initial A when N == 1; initial B when N != 1; A -> A on c; B -> B on c; }
         assert states(P) == 3 and generates(Q, [c]);",
        &[],
    );
}

#[test]
fn coordination_keeps_a_forbidden_start_out() {
    let model = "controllable c; language P = c*; spec K { var x: 0..1; forbid x == 1; }";
    verifies(
        &format!("{model} coordinate C {{ plants P; specs K; }}"),
        &[],
    );
    run(&format!(
        "{model} coordinate C {{ plants P; specs K; extend none; }}"
    ))
    .fails(2, &["E0404"]);
}

#[test]
fn a_supervisor_must_enforce_the_start_that_a_spec_asks_for() {
    for (rule, wrong) in [
        ("initial when P.x == 0", "x = 1"),
        ("forbid P.x == 1", "x = 1"),
    ] {
        // The wide variable takes the check to the symbolic engine.
        for more in ["", "var a: 0..999; var b: 0..999;"] {
            let source = format!(
                "controllable c; language All = c*;
                 generator P {{ var x: 0..1; {more} initial A; A -> A on c; }}
                 spec K {{ {rule}; }}
                 generator Start {{ initial when P.x == 0; }}
                 assert is_valid_supervisor([All, Start], P, K);
                 print is_valid_supervisor(All, P, K);"
            );
            assert_mentions(&run(&source).clean(), &["false", wrong]);
        }
    }
}

#[test]
fn what_a_plant_forbids_does_not_depend_on_a_spec() {
    run("uncontrollable u;
         generator P { initial A; A -> B on u; B -> B on u; }
         generator Q { forbid P.B and K.S; }
         spec K { initial S; S -> T on u; T -> T on u; }
         synthesize Y { plants P, Q; specs K; }")
    .fails(2, &["E0305", "move it into a spec"]);
}

#[test]
fn a_variable_with_two_writers_changes_only_by_an_edge_that_is_taken() {
    for engine in ["explicit", "symbolic"] {
        verifies(
            "uncontrollable e;
             generator A { var x: 0..3 = 0; initial S; S -> S on e when x == 0 do x = 0; S -> S on e; }
             generator B { initial S; S -> S on e when A.x == 3 do A.x = 0; S -> S on e when A.x != 3; }
             spec K { forbid A.x == 2; }
             synthesize Y { plants A, B; specs K; }
             assert states(Y.closed_loop) == 1;",
            &["--engine", engine],
        );
    }
}

#[test]
fn a_closed_loop_of_one_plant_has_only_reachable_states() {
    verifies(
        "controllable c; allow unreachable_state;
         generator P { initial A; A -> A on c; X -> X on c; }
         coordinate T { group G { plants P; } }
         assert states(T.closed_loop) == 1;",
        &[],
    );
}
