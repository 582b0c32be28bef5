//! `des replay`, `--vectors` and `--vcd`.

use std::process::{Command, Stdio};

use crate::machine::compile;
use crate::support::{Finished, Folder, ROOT, assert_mentions, files_in};

/// A fan that runs on for five seconds. The lamp shows for one second that it has first stopped.
const COOLER: &str = r#"import "std/parts";
instance Fan = Actuator;
instance Hot = Sensor;
instance RunOn = Countdown;
controllable test;
uncontrollable turning, still, dim;
generator Rotor {
  initial Still;
  Still -> Turning on turning when Fan.On;
  Turning -> Still on still when Fan.Off;
}
generator Lamp { initial Dark; Dark -> Lit on Fan.off; Lit -> Lit on Fan.off; Lit -> Out on dim; Out -> Out on Fan.off; }
generator Panel { on test; }
spec Cooling {
  require Fan.on needs Hot.On;
  require Fan.off needs RunOn.Done and Hot.Off;
  require RunOn.start needs Fan.On and Hot.Off;
  require RunOn.reset needs Fan.Off or Hot.On;
}
synthesize Cooler { plants Fan, Hot, RunOn, Rotor, Lamp, Panel; specs Cooling; }
controller T {
  supervisor Cooler;
  input hot rises Hot.on falls Hot.off;
  input speed rises turning falls still;
  requested test;
  output fan set Fan.on reset Fan.off;
  output lamp when Lamp.Lit;
  output horn set test;
  timer run_on = 5000 from RunOn.start to RunOn.elapsed reset RunOn.reset;
  timer glow = 1000 from Fan.off to dim;
}
assert reachable(T, T.lamp);
scenario RunsOn {
  controller T;
  high hot;
  low hot;
  wait 4900;
  expect T.fan;
  pulse request_test;
  wait 200;
  expect T.lamp and not T.fan;
  wait 2000;
}
scenario SpeedWithoutFan {
  controller T;
  high speed;
  expect fault speed;
  low speed;
  restart;
  high hot;
  expect T.fan;
}
"#;

/// The fan must stop at 7000 ms.
const START: &str =
    "ms,hot,speed,request_test,fan,lamp\n0,0,0,0,0,0\n1000,1,0,0,1,0\n2000,0,0,0,1,0\n";

fn cooler() -> Folder {
    let folder = Folder::new();
    folder.write("model.des", COOLER);
    folder
}

fn replay(folder: &Folder, rows: &str, options: &[&str]) -> Finished {
    folder.write("log.csv", format!("{START}{rows}"));
    folder.des(&[&["replay", "model.des", "log.csv"], options].concat())
}

#[track_caller]
fn assert_differs(finished: Finished, parts: &[&str]) {
    assert_mentions(&finished.fails(1, &[]).out, parts);
}

#[test]
fn a_log_agrees_whether_it_has_scans_changes_or_samples() {
    let folder = cooler();
    let changes = replay(&folder, "7008,0,0,0,0,1\n8016,0,0,0,0,0\n", &[]).clean();
    assert_mentions(
        &changes,
        &[
            "log.csv agrees with `T`: 5 rows over 8016 ms, 2 outputs compared",
            "lacks: `horn`",
        ],
    );
    replay(&folder, "8500,0,0,0,0,0\n", &[]).clean();
    for cycle in [7, 450] {
        let stop = 2000 + 5000u32.next_multiple_of(cycle);
        let row = |time: u32| {
            let is_lit = (stop..stop + 1000).contains(&time);
            format!("{time},0,0,0,{},{}\n", time < stop, is_lit)
        };
        let scans: String = (2000..9000).step_by(cycle as usize).map(row).collect();
        replay(&folder, &scans, &[]).clean();
    }
}

#[test]
fn a_difference_and_a_fault_are_explained_by_their_lines() {
    let folder = cooler();
    assert_differs(
        replay(&folder, "6000,0,0,0,0,0\n", &[]),
        &[
            "log.csv, row 5, at 6000 ms: the log has `fan` low",
            "model.des:16: require Fan.off needs",
            "`run_on` has 1000 ms left",
        ],
    );
    assert_differs(
        replay(&folder, "9000,0,1,0,0,0\n", &[]),
        &[
            "row 5, at 9000 ms: the controller raises a fault: `speed` rose",
            "model.des:9:",
        ],
    );
    assert_differs(
        replay(&folder, "", &["--column", "fault=1"]),
        &["the log shows a fault", "power-on"],
    );
}

#[test]
fn the_tolerance_bounds_how_early_or_late_an_output_is() {
    let (folder, early, late) = (
        cooler(),
        "6980,0,0,0,0,1\n9000,0,0,0,0,0\n",
        "7300,0,0,0,0,1\n8300,0,0,0,0,0\n",
    );
    replay(&folder, early, &["--tolerance", "20"]).clean();
    assert_differs(
        replay(&folder, early, &["--tolerance", "19"]),
        &["row 5, at 6980 ms"],
    );
    replay(&folder, late, &["--rows", "changes", "--tolerance", "300"]).clean();
    assert_differs(
        replay(&folder, late, &["--rows", "changes"]),
        &["before row 5, at 7000 ms: the log has `fan` high"],
    );
}

#[test]
fn bad_input_is_refused_and_replaces_no_file() {
    let folder = cooler();
    folder.write("old.vcd", "old");
    replay(&folder, "1500,0,0,0,1,0\n", &["--vcd", "old.vcd"])
        .fails(2, &["row 5: the time goes back"]);
    assert_eq!(folder.read("old.vcd"), "old");
    replay(&folder, "", &["--vcd", "./log.csv"]).fails(2, &["name of the log"]);
    replay(&folder, "", &["--vcd", "model.des"]).fails(2, &["name of a model"]);
    replay(&folder, "", &["--controller", "U"]).fails(2, &["no controller `U`", "`T`"]);
    folder
        .des(&["replay", "model.des", "none.csv"])
        .fails(2, &["cannot read `none.csv`"]);
    folder.write("model.des", "");
    replay(&folder, "", &[]).fails(2, &["no `controller` block"]);
}

#[test]
fn a_replay_runs_an_imported_controller_and_no_check() {
    let folder = Folder::new();
    folder.write("cooler.des", COOLER);
    folder.write("model.des", "import \"cooler.des\";\nassert false;\n");
    replay(&folder, "", &[]).clean();
}

#[test]
fn the_waveform_of_a_replay_has_the_scans_between_the_rows() {
    let folder = cooler();
    replay(&folder, "8500,0,0,0,1,0\n", &["--vcd", "out.vcd"]).fails(1, &[]);
    assert_mentions(
        &folder.read("out.vcd"),
        &[
            "$var wire 1 ) fan $end",
            "$scope module logged",
            "#7000000 0) 1*",
            "#8000000 0*",
        ],
    );
}

#[test]
fn scenarios_witnesses_and_failed_checks_replay_without_a_difference() {
    let folder = cooler();
    // One scan sets and resets the horn, so the output loses a command.
    folder.write(
        "lossy.des",
        COOLER.replace(
            "horn set test",
            "horn set Hot.on reset Fan.on initial false",
        ),
    );
    for (model, some) in [("model", "T.line_32.csv"), ("lossy", "T.lost_command.csv")] {
        let file = format!("{model}.des");
        folder.des(&["test", &file, "--vectors", model, "--vcd", "waves"]);
        let written = files_in(folder.path(model));
        assert!(written.iter().any(|it| it.ends_with(some)), "{written:?}");
        for path in written {
            folder
                .des(&["replay", &file, path.to_str().unwrap()])
                .clean();
        }
    }
    assert_mentions(
        &folder.read("waves/SpeedWithoutFan.vcd"),
        &["#1 1' 1, #2 0' #3 1% 0, #4 0%"],
    );
    folder.des(&["test", "model.des", "lossy.des", "--vectors", "both"]);
    assert_eq!(
        folder.read("both/model.RunsOn.csv"),
        folder.read("model/RunsOn.csv")
    );
}

#[test]
fn the_generated_c_gives_the_outputs_of_the_vectors() {
    let folder = cooler();
    let options = ["--vectors", "vectors", "--out", "out", "--out-format", "c"];
    assert_eq!(folder.run(COOLER, &options).status, 0);
    let driver = format!("{ROOT}/tests/code/vectors.c");
    compile(&folder, &[&driver, "out/T.c", "-o", "bench"]);
    let files = files_in(folder.path("vectors"));
    assert!(files.len() >= 3, "{files:?}");
    for file in files {
        let mut bench = Command::new(folder.path("bench"));
        bench.stdin(std::fs::File::open(&file).unwrap());
        let child = bench.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        assert_eq!(
            Finished::of(child.unwrap()).clean(),
            std::fs::read_to_string(file).unwrap()
        );
    }
}
