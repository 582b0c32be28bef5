//! Local proofs, on models that the global engine cannot take or only slowly.

use crate::support::{Folder, assert_mentions, model};

const BLOCK: &str = "coordinate C { plants plants; specs specs; }\n";

const CHECKED: &str = "the independent checker went through a local proof and the supervisors";

/// A model, a small size and a large one, and the method that proves it nonblocking.
const MODELS: [(&str, &str, &str, &str); 8] = [
    ("floor", "W=6", "W=30", "by marking"),
    ("workshop", "W=6", "W=20", "by marking"),
    ("tunnel", "N=8", "N=300", "by marking"),
    ("mesh", "N=40", "N=600", "by marking"),
    ("assembly", "N=31", "N=1023", "abstraction"),
    ("transfer_line", "N=20", "N=200", "abstraction"),
    ("rework", "N=12", "N=40", "abstraction"),
    ("cells", "N=40", "N=300", "by marking"),
];

fn marking(name: &str) -> &'static [&'static str] {
    match name {
        "cells" => &["-D", "MUST_FINISH=true"],
        _ => &[],
    }
}

fn run(folder: &Folder, name: &str, size: &str, source: &str, options: &[&str]) -> String {
    let source = format!("{}{BLOCK}{source}", model(name));
    folder
        .run(&source, &[&["-D", size], marking(name), options].concat())
        .clean()
}

#[test]
fn the_report_says_how_each_guarantee_was_proved() {
    let source = format!("{}{BLOCK}", model("tunnel"));
    insta::assert_snapshot!(Folder::new().run(&source, &["--verify"]).clean());
}

#[test]
#[ignore = "long"]
fn a_local_proof_gives_the_closed_loop_of_the_global_engine() {
    for (name, size, _, _) in MODELS {
        let sizes = "print states(C.closed_loop), transitions(C.closed_loop);";
        let report = run(&Folder::new(), name, size, sizes, &[]);
        let block = BLOCK.replace("coordinate", "synthesize");
        let source = format!("{}{block}{sizes}", model(name));
        let options = ["-q", "--engine", "symbolic", "-D", size];
        let global = Folder::new().run(&source, &[&options, marking(name)].concat());
        assert!(report.ends_with(&global.clean()), "{report}");
        assert_mentions(&report, &["Proof local: the largest neighbourhood has"]);
    }
}

#[test]
#[ignore = "long"]
fn large_models_are_proved_locally_and_their_files_are_checked() {
    for (name, _, size, method) in MODELS {
        let folder = Folder::new();
        let report = run(
            &folder,
            name,
            size,
            "assert C.is_maximal;",
            &["--verify", "--out", "out", "--report", "page.html"],
        );
        assert_mentions(&report, &["Proof local", method, CHECKED]);
        assert_mentions(
            &folder.read("page.html"),
            &["the largest neighbourhood has"],
        );
    }
}

#[test]
#[ignore = "long"]
fn a_delivered_model_checks_itself_locally() {
    let folder = Folder::new();
    run(&folder, "tunnel", "N=100", "", &["--out", "out"]);
    assert_eq!(
        folder.des(&["run", "out/C.supervisor.des", "-q"]).clean(),
        ""
    );
}

#[test]
#[ignore = "long"]
fn why_needs_no_search_over_the_whole_model() {
    let questions = "assert generates(C.closed_loop, [clamp[5, 1], gauge[5, 1], start[5, 1]]);
        print why(C, [clamp[5, 1]], gauge[5, 2]);";
    let answer = run(&Folder::new(), "workshop", "W=14", questions, &["-q"]);
    assert_mentions(
        &answer,
        &[
            "no supervisor could keep a marked state within reach",
            "`Station(5, 2)`",
        ],
    );

    let question = "print why(C, [start[255], finish[255], start[255], finish[255]], start[255]);";
    let answer = run(&Folder::new(), "assembly", "N=255", question, &["-q"]);
    assert_mentions(
        &answer,
        &[
            "could do the uncontrollable `finish[255]`",
            "`Buffer(255)` is in `Holds[2]`",
        ],
    );
}

#[test]
#[ignore = "long"]
fn the_specs_to_blame_are_found_in_a_large_model() {
    let source = "spec Eager { initial A; marked B; A -> B on start[7, 7]; B -> B on start[7, 7]; }
        spec Late { require finish[7, 7] needs Station(9, 9).Busy; }
        coordinate C { plants plants; specs specs, Eager, Late; }";
    Folder::new()
        .run(&(model("floor") + source), &["-D", "W=16", "--verify"])
        .fails(
            1,
            &[
                "has no supervisor",
                "`Eager` and `Late` are unsolvable together",
            ],
        );
}

#[test]
#[ignore = "long"]
fn a_global_conflict_is_said_to_be_one_and_its_guards_grow_linearly() {
    let [small, large] = ["N=60", "N=240"].map(|size| {
        let folder = Folder::new();
        let report = run(
            &folder,
            "philosophers",
            size,
            "assert states(C.closed_loop) == 3^N - 2;",
            &["--verify", "--out", "out"],
        );
        assert_mentions(&report, &["Proof global", "verified yes"]);
        folder.read("out/C.supervisor.des").len()
    });
    assert!(large < 5 * small, "{small} and {large} bytes");
}

#[test]
fn json_has_the_figures_of_the_proof() {
    let document: serde_json::Value =
        serde_json::from_str(&run(&Folder::new(), "tunnel", "N=4", "", &["--json"])).unwrap();
    let proof = &document["results"][0]["local_proof"];
    assert_eq!(
        (
            &proof["variables"],
            &proof["largest_neighbourhood"],
            &proof["cuts"]
        ),
        (&21.into(), &2.into(), &0.into())
    );
}

#[test]
fn a_small_closed_loop_in_a_large_product_is_listed() {
    let source = "allow dead_event; controllable arm; uncontrollable fire, tick[1..24];
        generator Gun { initial Safe; Safe -> Armed on arm; Armed -> Armed on fire, tick[1..24]; }
        generator Clock(i) { initial A; A -> B on tick[i]; B -> A on tick[i]; }
        spec Peace { require fire needs Gun.Safe; }
        synthesize S { plants Gun, [Clock(i) for i in 1..24]; specs Peace; }";
    let report = Folder::new()
        .run(source, &["--verify", "--engine", "symbolic"])
        .clean();
    assert_mentions(&report, &["the independent checker went through 1 state"]);
}

#[test]
fn the_help_at_a_limit_does_not_suggest_what_was_running() {
    let help = |source: &str, options: &[&str]| {
        let options = [&["-D", "N=30", "--max-states", "20"], options].concat();
        let error = Folder::new()
            .run(&(model("philosophers") + source), &options)
            .fails(3, &[])
            .err;
        error[error.find("help:").unwrap()..].to_owned()
    };
    let block = "C { plants plants; specs specs; }";
    assert!(!help(&format!("coordinate {block}"), &[]).contains("use `"));
    let synthesize = format!("synthesize {block}");
    assert!(!help(&synthesize, &[]).contains("use `"));
    assert!(help(&synthesize, &["--engine", "symbolic"]).contains("drop `--engine symbolic`"));
    assert!(
        help(
            "coordinate C { plants plants; specs specs; extend minimal; }",
            &[]
        )
        .contains("`extend auto`")
    );
    assert!(help("print states(supcon(sync(specs), sync(plants)));", &[]).contains("`synthesize`"));
    assert!(
        !help(
            "print states(sync([plants, specs]));",
            &["--engine", "symbolic"]
        )
        .contains("use `")
    );
}

#[test]
fn one_variable_can_show_that_there_is_no_supervisor() {
    let source = "controllable up[1..300], down[1..300]; uncontrollable tick;
        generator Fan(i) { initial Off; marked Off; Off -> On on up[i]; On -> Off on down[i]; }
        generator Clock { initial A; marked A; A -> B on tick; B -> A on tick; }
        spec Once { require tick needs Clock.A; }
        coordinate C { plants Clock, [Fan(i) for i in 1..300]; specs Once; }";
    let finished = Folder::new()
        .run(source, &["--verify"])
        .fails(1, &["the plant can do `tick`"]);
    assert_mentions(&finished.out, &["Proof local", CHECKED]);
}
