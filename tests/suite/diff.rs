//! `des diff`.

use serde_json::{Value, json};

use crate::checks::TANK;
use crate::support::{FACTORY, Finished, Folder, assert_mentions, model_path};

fn diff(old: &str, new: &str, options: &[&str]) -> Finished {
    Folder::new()
        .write("old.des", old)
        .write("new.des", new)
        .des(&[&["diff", "old.des", "new.des"], options].concat())
}

#[track_caller]
fn assert_differ(old: &str, new: &str, mentions: &[&str]) {
    let finished = diff(old, new, &[]);
    assert_eq!(finished.status, 1, "{finished:#?}");
    assert_mentions(&finished.out, mentions);
}

fn git(folder: &Folder, arguments: &[&str]) {
    let identity = [
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ];
    let mut command = std::process::Command::new("git");
    assert!(
        command
            .current_dir(folder.path(""))
            .args(identity)
            .args(arguments)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn a_rewritten_model_has_the_same_behaviour() {
    let rewritten = TANK
        .replace(
            "require Pump.On => Valve.On;",
            "forbid Valve.off when Pump.On;",
        )
        .replace("coordinate Tank", "synthesize Other");
    assert_eq!(
        diff(TANK, &rewritten, &[]).clean(),
        "Other: the same behaviour\n"
    );
}

#[test]
fn a_change_names_its_event_its_run_and_its_line() {
    let looser = TANK.replace("Valve.On and Full.Off", "Valve.On");
    let document: Value = serde_json::from_str(&diff(TANK, &looser, &["--json"]).out).unwrap();
    let change = &document["blocks"][0]["changes"][0];
    assert_eq!(
        (&document["same"], &document["status"]),
        (&json!(false), &json!(1))
    );
    assert_eq!(
        (&change["kind"], &change["event"]),
        (&json!("newly_allowed"), &json!("Pump.on"))
    );
    assert_eq!(change["word"].as_array().unwrap().len(), 2);
    assert_eq!(
        (
            &change["responsible"]["version"],
            &change["responsible"]["line"]
        ),
        (&json!("old"), &json!(10))
    );
    assert_mentions(
        &diff(&looser, TANK, &["--markdown"]).out,
        &["### `Tank`", "- `Pump.on` is newly forbidden ~~~text after"],
    );
}

#[test]
fn what_the_supervisor_disables_is_put_down_to_a_line() {
    let block =
        |specs: &str| format!("{FACTORY}synthesize Cell {{ plants Machine, Robot; {specs} }}");
    let mentions = [
        "`start` is newly forbidden after start finish",
        "the supervisor disables it",
        "`Store` is in `Full`",
        "new.des:5",
    ];
    assert_differ(&block(""), &block("specs Store;"), &mentions);
}

#[test]
fn markings_starts_events_and_blocks_are_compared() {
    let with = |lines: &str| {
        format!(
            "controllable a, b; generator G {{ {lines} A -> B on a; B -> A on a; }} synthesize S {{ plants G; }}"
        )
    };
    let plain = with("initial A;");
    assert_differ(
        &plain,
        &with("initial A; marked A;"),
        &["no longer marked after a", "`G` does not mark `B`"],
    );
    assert_differ(
        &plain,
        &with("initial A, B when true;"),
        &["can now start", "G in B"],
    );
    assert_differ(
        &plain,
        &with("initial A; B -> B on b;"),
        &["the event `b` is new", "`b` is newly allowed after a"],
    );
    assert_differ(
        &plain,
        &plain.replace("controllable a, b", "uncontrollable a"),
        &["was controllable, and is now uncontrollable"],
    );
    assert_differ(
        &plain,
        &format!("{plain} synthesize T {{ plants G; }}"),
        &["S: the same behaviour", "`T` is new"],
    );
    assert_differ(&plain, "", &["the new version has no block at all"]);
    assert_differ(
        &plain,
        &with("initial A; marked C;"),
        &["there is no longer a supervisor"],
    );
}

#[test]
fn wiring_is_compared_by_what_it_means() {
    let plc = format!(
        "{TANK}controller Plc {{ supervisor Tank; input full at \"%IX0.0\" rises Full.on falls Full.off;
         output pump set Pump.on reset Pump.off; output valve set Valve.on reset Valve.off;
         output lamp when Pump.On; requested Pump.on, Pump.off, Valve.on, Valve.off; }}"
    );
    assert_mentions(
        &diff(
            &plc,
            &plc.replace("when Pump.On", "when Pump.On and Valve.On"),
            &[],
        )
        .clean(),
        &["Plc: the same wiring"],
    );
    assert_differ(
        &plc,
        &plc.replace("when Pump.On", "when Valve.On"),
        &[
            "Tank: the same behaviour",
            "it now holds that the output `lamp` is high after Valve.on",
        ],
    );
    assert_differ(
        &plc,
        &plc.replace("%IX0.0", "%IX0.1"),
        &["`full` had `at %IX0.0`, and now has `at %IX0.1`"],
    );
    assert_differ(
        &plc,
        &plc.replace("requested", "priority Valve.off; requested"),
        &["a scan now tries `Valve.off` before `Pump.on`"],
    );
}

#[test]
fn a_revision_is_read_with_its_imports_and_nothing_is_written() {
    let (folder, looser) = (Folder::new(), TANK.replace(" and Full.Off", ""));
    folder.write("parts/tank.des", TANK).write(
        "top/main.des",
        "import \"../parts/tank.des\"; save(Pump, \"pump.gen\");",
    );
    git(&folder, &["init"]);
    git(&folder, &["add", "."]);
    git(&folder, &["commit", "-m", "First"]);
    folder.des(&["diff", "HEAD", "top/main.des"]).clean();
    folder.write("parts/tank.des", &looser);
    assert_mentions(
        &folder.des(&["diff", "HEAD", "top/main.des"]).out,
        &["newly allowed"],
    );
    assert_mentions(
        &folder
            .des(&["diff", "top/main.des", "HEAD:parts/tank.des"])
            .out,
        &["newly forbidden"],
    );
    git(&folder, &["commit", "-am", "Second"]);
    assert_eq!(
        folder
            .des(&["diff", "HEAD~1", "HEAD", "top/main.des"])
            .status,
        1
    );
    assert!(folder.read("parts/tank.des") == looser && !folder.path("top/pump.gen").exists());

    folder
        .des(&["diff", "HEAD~5", "top/main.des"])
        .fails(2, &["`HEAD~5` is neither a file nor a revision"]);
    folder
        .des(&["diff", "HEAD~1", "HEAD"])
        .fails(2, &["is a model's file"]);
    folder
        .write("late.des", TANK)
        .des(&["diff", "HEAD", "late.des"])
        .fails(
            2,
            &["the revision has no such file", "the old version, `HEAD`"],
        );
    let without_git = folder
        .command(&["diff", "HEAD", "top/main.des"])
        .env("PATH", "")
        .output()
        .unwrap();
    assert_eq!(without_git.status.code(), Some(2));
    assert_mentions(
        &String::from_utf8_lossy(&without_git.stderr),
        &["`git` cannot be run"],
    );
}

#[test]
fn a_small_change_to_a_large_model_is_found_in_its_neighbourhood() {
    let floor = std::fs::read_to_string(model_path("floor"))
        .unwrap()
        .replace("W = 3", "W = 12");
    let with = |extra: &str| {
        format!(
            "{floor}spec Extra {{ {extra} }} coordinate Floor {{ plants plants; specs specs, Extra; }}"
        )
    };
    let (old, new) = (
        with("forbid false;"),
        with("forbid start[5, 5] when Station(6, 6).Busy;"),
    );
    assert_differ(
        &old,
        &new,
        &[
            "1 event newly forbidden",
            "`start[5,5]` is newly forbidden after start[6,6] in",
        ],
    );
    let both = format!("{new} coordinate Free {{ plants plants; specs specs; }}
        assert is_sublanguage(Floor.closed_loop, Free.closed_loop); print is_equivalent(Floor.closed_loop, Free.closed_loop);");
    assert_mentions(
        &Folder::new().run(&both, &["--quiet"]).clean(),
        &["false", "cannot do step 2, `start[5,5]`"],
    );
}
