//! Plants that are hard to scale, and what the user gets when there is no answer.
//!
//! Work is measured in the steps and nodes that trials count, and never by the clock.

use serde_json::Value;

use crate::support::{Folder, ROOT, assert_mentions, model};

/// Each family with a size that the global engine can still take, and one that it cannot.
const FAMILIES: [(&str, &[&str], &[&str]); 7] = [
    ("hard/robots", &["N=6"], &["N=200"]),
    ("hard/oneknot", &["N=40", "RING=12"], &["N=400", "RING=20"]),
    ("hard/batch", &["N=24"], &["N=300"]),
    ("hard/warehouse", &["N=12"], &["N=40"]),
    ("hard/estop", &["N=12"], &["N=300"]),
    ("families/ovens", &["N=40"], &["N=300"]),
    ("families/lifts", &["N=6"], &["N=20"]),
];

fn with_block(name: &str, keyword: &str) -> String {
    model(name) + keyword + " C { plants plants; specs specs; } assert C.is_maximal;"
}

fn run(source: &str, size: &[&str], options: &[&str]) -> String {
    let defined = size.iter().flat_map(|&it| ["-D", it]);
    let options: Vec<&str> = defined.chain(options.iter().copied()).collect();
    Folder::new().run(source, &options).clean()
}

#[test]
#[ignore = "long"]
fn hard_families_get_the_closed_loop_of_the_global_engine() {
    let sizes = "print states(C.closed_loop), transitions(C.closed_loop);";
    for (name, size, _) in FAMILIES {
        let [local, global] = ["coordinate", "synthesize"].map(|it| with_block(name, it) + sizes);
        assert_eq!(
            run(&local, size, &["-q"]),
            run(&global, size, &["-q", "--engine", "symbolic"]),
            "{name}"
        );
    }
}

#[test]
#[ignore = "long"]
fn hard_families_are_solved_and_verified_under_either_block() {
    for (name, _, size) in FAMILIES {
        for keyword in ["coordinate", "synthesize"] {
            let report = run(&with_block(name, keyword), size, &["--verify"]);
            assert_mentions(&report, &["checked yes", "verified yes"]);
            // The lift of the warehouse ties all levels together.
            if name != "hard/warehouse" {
                assert_mentions(&report, &["went through a local proof"]);
            }
        }
    }
}

#[test]
fn synthesize_uses_a_local_proof_unless_the_symbolic_engine_is_asked_for() {
    let source = with_block("hard/estop", "synthesize");
    let report = run(&source, &["N=64"], &[]);
    assert_mentions(&report, &["by marking", "checked yes"]);
    let global = run(&source, &["N=8"], &["--engine", "symbolic"]);
    assert_mentions(&global, &["proved over the whole model"]);
}

/// Crossing streets, whose deadlocks have no local proof, beside a machine that has one.
fn streets_and_machine() -> String {
    model("hard/streets")
        + "controllable start, take; uncontrollable finish;
generator Machine { initial Idle; marked Idle; Idle -> Busy on start; Busy -> Idle on finish; }
generator Robot { on take; }
spec Store { initial Empty; marked Empty; Empty -> Full on finish; Full -> Empty on take; }
spec Traffic {
  require book[1, 1] needs Agv(2).At[0];
  require book[3, 1] needs Agv(4).At[0] or Agv(5).At[0] or Agv(6).At[0];
}
coordinate C { plants plants, Machine, Robot; specs specs, Store, Traffic; }"
}

const SMALL_LIMIT: [&str; 4] = ["-D", "N=5", "--max-states", "20000"];

#[test]
fn a_limit_says_what_was_proved_and_where_the_conflict_lies() {
    let stopped = Folder::new().run(&streets_and_machine(), &SMALL_LIMIT);
    insta::assert_snapshot!(stopped.fails(3, &[]).err);
}

#[test]
fn the_error_at_a_limit_stands_at_the_block() {
    let stopped = Folder::new().run(
        &streets_and_machine(),
        &[&SMALL_LIMIT[..], &["--json"]].concat(),
    );
    let document: Value = serde_json::from_str(&stopped.out).unwrap();
    let labels = &document["diagnostics"][0]["labels"];
    assert_eq!(document["diagnostics"][0]["line"], labels[0]["line"]);
    assert_eq!(labels[0]["message"], "while working on this");
}

/// Returns the states of the closed loop, and the work of the look at the whole model.
fn states_and_work(file: &str) -> (String, u64) {
    let path = format!("{ROOT}/tests/models/costly/{file}");
    let run = Folder::new().des(&["run", &path, "--json", "--timings"]);
    let document: Value = serde_json::from_str(&run.out).unwrap();
    let mut trials = document["trials"].as_array().unwrap().iter();
    let look = trials.find(|it| it["trial"] == "a quick look at the whole model");
    let states = &document["results"][0]["closed_loop_states"];
    (
        states.as_str().unwrap().to_owned(),
        look.unwrap()["work"].as_u64().unwrap(),
    )
}

#[test]
#[ignore = "long"]
fn a_guard_costs_the_same_on_an_edge_as_in_a_line_of_its_own() {
    let on_edges = states_and_work("pumps_with_edge_guards.cif");
    assert_eq!(on_edges.0, "35673609667437658112");
    assert_eq!(on_edges.0, states_and_work("pumps_with_needs.cif").0);
    // The loser of a race between two orders is stopped at no fixed point, so its size varies.
    assert!(on_edges.1 < 50_000, "{on_edges:?}");
}

#[test]
fn values_that_never_occur_are_not_paid_for() {
    let (states, work) = states_and_work("wide_setpoint.cif");
    assert_eq!(states, "201586");
    assert!(work < 5_000, "{work}");
}

#[test]
fn an_event_that_takes_many_locks_does_not_spoil_the_order() {
    let source = "controllable a[1..35], go[1..2], back[1..2], x[1..2];
uncontrollable b[1..35], done[1..2];
generator Q(i) { initial Off; marked Off; Off -> On on a[i]; On -> Off on b[i]; }
generator R1 { initial I; marked I; I -> M on go[1]; M -> W on done[1]; W -> I on back[1] when not R2.I; M -> I on x[1]; }
generator R2 { initial I; marked I; I -> M on go[2]; M -> W on done[2]; W -> I on back[2]; }
spec L1(i) { initial F; marked F; F -> A on go[1]; A -> F on done[1], x[1]; F -> B on a[i]; B -> F on b[i]; }
spec L2(i) { initial F; marked F; F -> A on go[2]; A -> F on done[2]; F -> B on a[i]; B -> F on b[i]; }
spec Apart { forbid Q(1).On and Q(2).On; }
synthesize C { plants [Q(i) for i in 1..35], R1, R2; specs [L1(i) for i in 2..35], [L2(i) for i in 1..35], Apart; }
print states(C.closed_loop);";
    let options = ["-q", "--engine", "symbolic", "--max-states", "500000"];
    assert_eq!(run(source, &[], &options), "103079215111\n");
}

#[test]
fn following_a_word_does_not_build_the_closed_loop() {
    let source = with_block("hard/estop", "coordinate")
        + "print generates(C.closed_loop, [auto, start[1]]);
           print not generates(C.closed_loop, [start[1]]);";
    let answers = run(&source, &["N=200"], &["-q", "--max-states", "20000"]);
    assert_eq!(answers, "true\ntrue\n");
}

#[test]
fn a_failed_input_leaves_the_repl_with_all_earlier_ones() {
    let lets: String = (1..=200)
        .map(|it| format!("let x{it} = x{} + 1;\n", it - 1))
        .collect();
    let input = format!("let x0 = 0;\n{lets}let x200 = 5; assert false;\nx200 * 1000 + x100\n");
    assert_mentions(&Folder::new().repl(&input).out, &["200100"]);
}
