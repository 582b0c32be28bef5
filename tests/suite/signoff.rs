//! What an engineer needs to sign a controller off: its checks, properties, scenarios and test sheet.

use crate::support::{Finished, Folder, ROOT, assert_mentions, model_path};

fn slip(name: &str) -> String {
    std::fs::read_to_string(model_path(&format!("controllers/slips/{name}"))).unwrap()
}

fn run(source: &str) -> Finished {
    Folder::new().run(source, &[])
}

fn session(source: &str, lines: &str) -> String {
    let folder = Folder::new();
    let finished = folder
        .write("model.des", source)
        .repl(&format!(":load model.des\n{lines}"));
    finished.out + &finished.err
}

#[test]
fn a_stop_that_does_not_stop_is_shown_with_scans_that_replay() {
    let (source, question) = (
        slip("stop_does_not_stop"),
        "always(P, EStop.Pressed => not P.motor)",
    );
    run(&format!("{source}assert {question};")).fails(1, &["`go` rises", "`estop` rises"]);
    let said = session(&source, &format!("{question}\n:sim\nwhy motor\n"));
    assert_mentions(
        &said,
        &[
            "EStop.press",
            "high outputs motor",
            "`motor` is high, and goes low on `M.off`",
            "End.On",
        ],
    );
    let mended = source.replace("End.On; //", "End.On or EStop.Pressed; //");
    run(&format!("{mended}assert {question};")).clean();
}

#[test]
fn safe_values_that_do_harm_are_warned_of() {
    let finished = run(&slip("safe_values_break_spec"));
    assert_mentions(&finished.err, &["W0406", "can break `Safety`"]);
    assert_mentions(
        &finished.out,
        &["an unexpected change of up", "until a fault it takes"],
    );
    assert_mentions(
        &run(&slip("safe_value_locks_out")).err,
        &["W0407", "every start a fault", "`current` rises"],
    );
}

#[test]
fn only_the_newer_flag_denies_the_warnings_on_safe_values() {
    for name in ["safe_values_break_spec", "safe_value_locks_out"] {
        assert_eq!(
            Folder::new().run(&slip(name), &["--deny-warnings"]).status,
            0
        );
        assert_ne!(
            Folder::new()
                .run(&slip(name), &["--deny-all-warnings"])
                .status,
            0
        );
    }
}

#[test]
fn a_pause_keeps_two_contactors_apart() {
    let scenario = "scenario Reverses {
        controller P;
        high dir; high run; wait 200;
        expect P.k_fwd;
        low dir; wait 199;
        expect not P.k_fwd, not P.k_rev;
        wait 1;
        expect P.k_rev;
    }";
    let source = slip("reverse_in_one_scan") + scenario;
    run(&source).fails(1, &["at 399 ms", "`k_rev` is high"]);
    let paused = source.replace(
        "  output k_fwd",
        "  pause k_fwd, k_rev = 200;\n  output k_fwd",
    );
    run(&paused).clean();
    run(&format!("{paused} assert never(P, P.k_rev);")).fails(1, &[" ms later `run` rises"]);
}

#[test]
fn a_dropout_that_is_shorter_than_the_debounce_is_no_fault() {
    let source = slip("safe_values_break_spec").replace("falls Up.off", "falls Up.off debounce 20")
        + "scenario Dropout {
            controller P;
            high up; wait 19; low up; wait 100;
            high up; wait 20;
            expect fault up;
        }";
    assert_eq!(run(&source).status, 0);
    run(&source.replace("wait 19", "wait 20")).fails(1, &["at 20 ms", "`up` rose"]);
}

#[test]
fn a_lost_command_replays_and_every_output_that_loses_one_is_named() {
    let said = session(&slip("glitch_witness"), "P\n:sim\n");
    let last = said.split_once("simulating").unwrap().1;
    assert_mentions(last, &["M.on cancel M.off", "request_go, request_cancel"]);
    assert_mentions(
        &run(&slip("two_glitches")).err,
        &["`a` may not show", "lost on `b` too"],
    );
}

#[test]
fn a_way_that_durations_may_rule_out_is_claimed_only_with_that_proviso() {
    let source = "controllable go; uncontrollable done, late;
        generator G { initial Idle; marked Finished; Idle -> Busy on go; Busy -> Finished on done; Busy -> Idle on late; }
        synthesize S { plants G; }
        controller P {
          supervisor S; requested go;
          timer work = 500 from go to done reset late;
          timer watchdog = 100 from go to late reset done;
        }
        print recoverable(P, G.Finished);";
    let finished = run(source);
    assert_mentions(
        &finished.out,
        &["in a marked state, if its timers may run out in any order"],
    );
    assert_mentions(
        &finished.err,
        &[
            "W0405",
            "shown only if the timers of `P` may run out in any order",
        ],
    );
}

#[test]
fn the_simulator_starts_where_the_model_is_marked_or_where_it_is_asked_to() {
    let said = session(
        &slip("simulator_start"),
        ":sim P\nstart when Pos.Work\nstart when M.Forward\n",
    );
    let (first, later) = said.split_once("high inputs   rest").unwrap();
    assert!(!first.contains("high inputs"), "{said}");
    assert_mentions(
        later,
        &[
            "high inputs work",
            "`P` has no initial state that meets this",
        ],
    );
}

#[test]
fn the_simulator_and_a_chosen_scenario_do_not_make_the_checks() {
    let source = slip("two_glitches") + "scenario Idle { controller P; expect not P.a; }";
    assert!(!session(&source, ":sim P\n").contains("W0403"));
    Folder::new()
        .write("model.des", &source)
        .des(&["test", "--filter", "Idle", "model.des"])
        .clean();
}

#[test]
fn the_devices_of_the_library_can_start_in_mid_cycle() {
    let source = "import \"std/parts\";
        instance Clamp = CylinderAnywhere;
        instance Part = SensorAnywhere;
        instance Gripped = SensorWhileAnywhere(Part.On);
        instance Key = ButtonAnywhere;
        spec Wanted { require Clamp.extend needs Key.Pressed; require Clamp.retract needs Key.Released; }
        coordinate S { plants Clamp.plants, Part, Gripped, Key; specs Wanted; }
        controller P {
          allow input_order;
          supervisor S;
          input home rises Clamp.reached_home falls Clamp.left_home;
          input out rises Clamp.reached_out falls Clamp.left_out;
          input part rises Part.on falls Part.off;
          input gripped rises Gripped.on falls Gripped.off;
          input key rises Key.press falls Key.release;
          output valve set Clamp.extend reset Clamp.retract initial Clamp.Valve.On;
        }
        scenario Clamped { controller P; initial when P.out and P.key and Gripped.On; expect P.valve, Clamp.extended; }
        scenario Halfway { controller P; initial when Clamp.Rod.Between and Part.On; high home; expect Clamp.retracted; }
        scenario BothSwitches { controller P; high out; expect fault out; restart; expect fault start; }";
    assert_eq!(run(source).status, 0, "{}", run(source).err);
}

#[test]
fn scenarios_print_as_a_sheet_with_every_step() {
    let (folder, source) = (
        Folder::new(),
        std::fs::read_to_string(format!("{ROOT}/tests/cases/scans.des")).unwrap(),
    );
    folder.run(&source, &["--report", "report.html"]).clean();
    let page = folder.read("report.html");
    let steps = [
        "Acceptance tests",
        "CO-1",
        "Set <code>hot</code> high.",
        "<code>fan</code> goes high",
        "Wait 4900 ms.",
        "5100 ms",
        "<code>fan</code> goes low",
        "Restart the controller.",
        "Signature",
    ];
    assert_mentions(&page, &steps);
    assert!(!page.contains("badge false\">false</span></td><td data-label=\"Machine\""));

    folder
        .run(
            &source.replace("wait 4900", "wait 5000"),
            &["--report", "report.html"],
        )
        .fails(1, &["at 5000 ms"]);
    assert_mentions(
        &folder.read("report.html"),
        &[
            "badge false\">false</span></td><td data-label=\"Machine\"",
            "not reached",
        ],
    );
}

#[test]
#[ignore = "long"]
fn the_checks_of_long_lines_are_all_decided() {
    for name in ["stations", "transfer", "hoists"] {
        let path = model_path(&format!("controllers/{name}"));
        let finished = Folder::new().des(&["run", &path, "-D", "N=40"]);
        assert_eq!(finished.status, 0, "{}", finished.err);
        assert_mentions(
            &finished.out,
            &[
                "no scan goes round in a cycle",
                "can always bring it to rest",
            ],
        );
        assert!(!finished.err.contains("W0405"), "{}", finished.err);
    }
}
