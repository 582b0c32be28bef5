//! Unobservable events, as a user meets them.

use crate::support::{Folder, ROOT, assert_mentions, files_in, model, run};

/// The example, up to its first assertion.
fn pump() -> String {
    let text = std::fs::read_to_string(format!("{ROOT}/examples/dry_pump.des")).unwrap();
    text[..text.find("assert").unwrap()].to_owned()
}

const SOLVED: &str = "synthesize S { plants Pump, Valve; specs Rules; }\n";

#[test]
fn events_are_hidden_by_name_family_or_instance_in_any_order() {
    let source = "\
unobservable step, Cell[2].jam, f;
controllable step[1..2], go;
generator Unit { unobservable slip, nudge; controllable nudge; uncontrollable jam; initial A; on slip, nudge, jam; }
instance Cell[i in 1..2] = Unit;
generator G { initial A; on step, go, f; }
assert alphabet(observer(G || Cell[1] || Cell[2])) == {go, Cell[1].jam};
spec Never { initial A; alphabet step[1], Cell[1].nudge; }
spec NoFault { initial A; alphabet f; }
assert is_controllable(Never, G || Cell[1]) and not is_controllable(NoFault, G);
let unobservable = 1;
fn observer_of(observer) = observer + unobservable;
assert observer_of(1) == 2;
";
    run(source).clean();
}

#[test]
fn both_blocks_give_the_sizes_that_libfaudes_finds() {
    for (name, size, hidden, states) in [
        ("transfer_line", 2, "reject", 1410),
        ("philosophers", 6, "release[1]", 808),
    ] {
        let source = format!(
            "{} unobservable {hidden};
            synthesize S {{ plants plants; specs specs; }}
            coordinate C {{ plants plants; specs specs; }}
            let best = supcn(sync(specs), sync(plants));
            assert states(minimize(best)) == {states};
            assert is_equivalent(S.closed_loop, best) and is_equivalent(C.closed_loop, best);
            assert is_equivalent(sync([plants, C.controllers]), best);
            assert len(alphabet(C.supervisor) - {hidden}) == len(alphabet(C.supervisor));",
            model(name)
        );
        Folder::new()
            .run(&source, &["-q", "-D", &format!("N={size}")])
            .clean();
    }
}

#[test]
fn a_large_model_pays_only_for_its_region() {
    let source = model("philosophers")
        + "unobservable release[1]; coordinate C { plants plants; specs specs; }";
    let text = Folder::new()
        .run(
            &source,
            &["-D", "N=40", "--details", "--max-states", "200k"],
        )
        .clean();
    assert_mentions(
        &text,
        &["C.estimator: 10 states", "observing release[1] would allow"],
    );
}

#[test]
fn a_region_that_cannot_be_listed_is_refused() {
    let source = model("philosophers")
        + "unobservable release; coordinate C { plants plants; specs specs; }";
    let refused = Folder::new().run(&source, &["-D", "N=12", "--max-states", "2000"]);
    refused.fails(
        3,
        &[
            "around the unobservable `release[1..12]`",
            "no supervisor is given",
        ],
    );
    let open =
        "unobservable f; generator G { var x: bool; on f do x = true; } synthesize S { plants G; }";
    run(open).fails(
        2,
        &["cannot be enumerated: there are several initial states"],
    );
    let told = pump() + "coordinate C { plants Pump, Valve; specs Rules; events prime; }";
    run(&told).fails(2, &["a coordinator cannot see the unobservable prime"]);
}

#[test]
fn without_a_supervisor_the_sensors_are_named() {
    let source = "\
controllable left, right;
unobservable heads, tails;
generator Coin { initial Up; marked Done; Up -> H on heads; Up -> T on tails; H -> Done on left; T -> Done on right; H -> Lost on right; T -> Lost on left; }
synthesize S { plants Coin; }
";
    run(source).fails(
        1,
        &[
            "would have to observe at least one of `heads, tails`",
            "a supervisor exists if `heads` can be observed",
        ],
    );
}

#[test]
fn a_hidden_controllable_event_leaves_maximality_open() {
    let source = "\
controllable go, hop;
unobservable hop;
allow dead_event, lone_state_name, blocking_state;
generator G { initial A; marked A, B; A -> B on go; B -> C on hop; }
synthesize S { plants G; }
";
    let text = Folder::new()
        .run(source, &[])
        .clean()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    assert_mentions(
        &text,
        &["maximal unknown", "a larger observable solution may exist"],
    );
}

#[test]
fn nothing_delivered_has_a_hidden_event_and_all_of_it_verifies() {
    let source = model("philosophers")
        + "allow not_carried; unobservable release[1]; coordinate C { plants plants; specs specs; }";
    for format in ["des", "gen", "c", "st"] {
        let folder = Folder::new();
        let options = [
            "-D",
            "N=3",
            "--verify",
            "--out",
            "out",
            "--out-format",
            format,
        ];
        assert_mentions(&folder.run(&source, &options).clean(), &["observable, and"]);
        for file in files_in(folder.path("out")) {
            let text = std::fs::read_to_string(&file).unwrap();
            assert!(
                !text.contains("release[1]") && !text.contains("release_1"),
                "{file:?}"
            );
        }
    }
}

#[test]
fn the_checker_catches_a_supervisor_that_peeks() {
    let source = pump() + "assert is_valid_supervisor([Rules], [Pump, Valve], [Rules]);";
    run(&source).fails(1, &["the closed loop is not observable", "start prime"]);
}

#[test]
fn the_simulator_shows_what_is_possible() {
    let folder = Folder::new();
    folder.write("pump.des", pump() + SOLVED);
    let text = folder
        .repl("import \"pump.des\";\n:sim S\nstart\nprime\nflow\n")
        .clean();
    assert_mentions(
        &text,
        &[
            "prime (unobservable)",
            "3 states are possible",
            "Pump: Running (the true one)",
            "only this state is possible",
        ],
    );
}

#[test]
fn a_controller_waits_until_the_plant_can_follow() {
    let wired = |lines: &str| {
        format!(
            "{}{SOLVED}controller P {{ supervisor S; inputs flow, timeout; {lines} }}",
            pump()
        )
    };
    let requested = "requested start, stop, vent, open, shut;";
    let text = Folder::new().run(&wired(requested), &[]).clean();
    assert_mentions(
        &text,
        &[
            "Held back stop,",
            "inputs and requests can always bring it to rest",
        ],
    );
    run(&wired("inputs prime;")).fails(2, &["`prime` is unobservable, so the controller"]);
    run(&wired("output lamp when Pump.Dry;")).fails(2, &["cannot know the state of `Pump`"]);

    // Without the flow switch it can never be sure, and so never stops the pump.
    let blind = wired(requested).replace("inputs flow, timeout;", "inputs timeout;")
        + "unobservable flow; allow dead_event;";
    let warned = Folder::new().run(&blind, &["--deny-all-warnings"]);
    warned.fails(2, &["`P` can block"]);
}

#[test]
fn every_format_with_the_flag_keeps_it_and_imports_see_all_by_default() {
    let folder = Folder::new();
    let source = "controllable a, c; unobservable c, f; generator G { initial A; marked A; A -> B on a; B -> A on c, f; }";
    folder.write("g.des", source);
    for extension in ["gen", "fsm", "wmod", "xml"] {
        let file = format!("g.{extension}");
        folder.des(&["convert", "g.des", &file]).clean();
        folder.des(&["convert", &file, "back.des"]).clean();
        assert_mentions(
            &folder.read("back.des"),
            &["controllable a, c;", "unobservable c, f;"],
        );

        let seen = |count: usize, line: &str| {
            format!("import \"{file}\" as M; {line} assert len(alphabet(observer(M))) == {count};")
        };
        folder
            .run(&seen(3, "allow unobservable_event;"), &[])
            .clean();
        let saved = format!("allow unobservable_event; save(M, \"again.{extension}\");");
        folder.run(&seen(3, &saved), &[]).clean();
        folder
            .des(&["convert", &format!("again.{extension}"), "back.des"])
            .clean();
        assert_mentions(&folder.read("back.des"), &["unobservable c, f;"]);
        folder.run(&seen(1, "unobservable c, f;"), &[]).clean();
        folder.run(&seen(1, ""), &["--partial-observation"]).clean();
        let warned = folder.run(&seen(3, ""), &["--deny-warnings"]);
        warned.fails(
            2,
            &["add `unobservable c, f;` or run with `--partial-observation`"],
        );
    }
    for file in ["g.cif", "g.ads"] {
        let lost = folder.des(&["convert", "g.des", file, "--deny-warnings"]);
        lost.fails(2, &["cannot hold unobservable events"]);
    }
}

#[test]
fn one_piece_still_enforces_the_users_coordinator() {
    let source = "\
controllable go, ok;
uncontrollable d, bad;
unobservable f;
allow dead_event;
generator A { initial I; marked I; I -> B on go; B -> C on f; C -> I on d; B -> I on d; }
generator W { initial I; marked I; I -> X on ok; X -> I on bad; on f; }
generator Gk { initial I; marked I; alphabet bad; }
coordinate S { plants A, W; coordinator Gk; }
assert generates(S.closed_loop, [go]) and not generates(S.closed_loop, [ok]);
assert not generates(sync([A, W, S.controllers]), [ok]) and not S.is_maximal;
";
    Folder::new().run(source, &["--verify"]).clean();
}

#[test]
fn hiding_that_misses_or_comes_too_late_is_reported() {
    let model = "uncontrollable jam[1..2], fault; generator G { initial A; on jam[1..2], fault; } synthesize S { plants G; }";
    let warned = run(&format!("{model} unobservable jam[3];"));
    assert_mentions(
        &warned.err,
        &[
            "makes no existing one unobservable",
            "the block has `jam[1]`",
        ],
    );
    run(&format!(
        "{model} let faults = jam + fault; unobservable faults; assert states(observer(G)) == 1;"
    ))
    .clean();

    let late = Folder::new().repl(&format!("{model}\nunobservable fault;\n"));
    assert_mentions(
        &late.err,
        &["an earlier result takes `fault` as observable"],
    );
}

#[test]
fn a_spec_that_has_a_choice_is_not_copied_for_its_wide_line() {
    let tanks = "controllable fill[1..7]; uncontrollable full[1..7]; unobservable full[1];
generator Tank(i) { initial Idle; marked Idle; Idle -> Filling on fill[i]; Filling -> Idle on full[i]; }
let filling = [Tank(i) for i in 1..7];";
    let count = "count([Tank(i).Filling for i in 1..7])";
    for lines in [
        format!("var pumps: 2..3; require {count} <= pumps;"),
        format!("initial Low, High; require {count} <= 2 or Supply.High;"),
    ] {
        let block = "synthesize C { plants filling; specs Supply; }";
        run(&format!("{tanks} spec Supply {{ {lines} }} {block}")).fails(2, &["E0302"]);
    }
}
