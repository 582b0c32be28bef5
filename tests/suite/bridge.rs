//! The bascule bridge of `examples/`, as it is and with one slip at a time.

use crate::support::{Folder, ROOT, assert_mentions, files_in};

/// Lays out the example, with `wrong` in place of `right` in each of these files.
fn bridge_with(files: &[&str], right: &str, wrong: &str) -> Folder {
    let folder = Folder::new();
    for path in files_in(format!("{ROOT}/examples/bascule")) {
        let (name, mut text) = (
            path.file_name().unwrap().to_str().unwrap(),
            std::fs::read_to_string(&path).unwrap(),
        );
        if files.contains(&name) {
            assert!(text.contains(right), "{name} lacks `{right}`");
            text = text.replace(right, wrong);
        }
        folder.write(name, text);
    }
    folder
}

#[track_caller]
fn assert_caught(files: &[&str], (right, wrong): (&str, &str), mentions: &[&str]) {
    let finished = bridge_with(files, right, wrong).des(&["test", "checks.des"]);
    assert_eq!(finished.status, 1, "{finished:#?}");
    assert_mentions(&(finished.out + &finished.err), mentions);
}

const SAFETY: &[&str] = &["safety.des"];
const SEQUENCE: &[&str] = &["sequence.des"];
const BOTH: &[&str] = &["safety.des", "sequence.des"];

#[test]
fn the_bridge_passes_its_checks() {
    let listed = bridge_with(&[], "", "")
        .des(&["test", "--deny-all-warnings", "checks.des"])
        .clean();
    assert_mentions(&listed, &["11 assertions and 5 scenarios: 16 passed"]);
}

#[test]
fn a_wrong_sensor_is_caught() {
    let slip = ("Loop[i].Off", "Loop[1].Off");
    assert_caught(
        BOTH,
        slip,
        &[
            "nothing reads the sensor `Loop[2]`",
            "FAILED checks.des:68: scenario NoBarrierFallsOnAVehicle",
        ],
    );
}

#[test]
fn a_missing_requirement_is_caught() {
    assert_caught(
        SAFETY,
        ("require not Deck.resting => unbolted;", ""),
        &["it checks: SR-05"],
    );
}

#[test]
fn a_missing_term_is_caught() {
    assert_caught(
        SAFETY,
        ("Brake.On and Pump.On", "Brake.On"),
        &["it checks: SR-06", "Pump in Off"],
    );
    assert_caught(
        SEQUENCE,
        ("raise = run and ", "raise = "),
        &["it checks: SR-10"],
    );
}

#[test]
fn a_condition_that_is_inverted_in_one_place_is_caught() {
    assert_caught(
        SAFETY,
        ("Vessel.Off", "Vessel.On"),
        &["scenario `AVesselHoldsTheDeck`"],
    );
}

#[test]
fn a_condition_that_is_inverted_everywhere_is_caught() {
    assert_caught(BOTH, ("Vessel.Off", "Vessel.On"), &["it checks: SR-08"]);
}

#[test]
fn a_missing_marking_is_caught() {
    let slip = (
        "marked when not open and not tripped and not deck_fault;",
        "",
    );
    assert_caught(SEQUENCE, slip, &["it checks: The bridge is not done"]);
}

#[test]
fn a_requirement_that_is_too_strong_is_caught() {
    assert_caught(
        SAFETY,
        ("count(Green.On) <= 1", "count(Green.On) < 1"),
        &["W0304", "it checks: The ships can be let through"],
    );
}

#[test]
fn a_contradiction_names_its_lines() {
    let slip = (
        "needs barriers_up;",
        "needs barriers_up and all(Pre.Q.Off);",
    );
    assert_caught(
        SAFETY,
        slip,
        &[
            "has no supervisor",
            "these 2 lines are the cause together",
            "SR-09",
            "SR-11",
        ],
    );
}

#[test]
#[ignore = "long"]
fn the_review_and_the_coverage_agree_on_what_does_not_bind() {
    let folder = bridge_with(&[], "", "");
    let table = folder
        .des(&["run", "--quiet", "--requirements", "checks.des"])
        .clean();
    assert_mentions(
        &table,
        &[
            "25 requirements, with 21 binding",
            "it follows from sequence.des:36",
        ],
    );
    let coverage = folder
        .des(&["test", "--quiet", "--coverage", "checks.des"])
        .clean();
    assert_eq!(
        coverage.matches("it does not bind").count(),
        4,
        "{coverage}"
    );
}

#[test]
#[ignore = "long"]
fn the_controller_passes_its_acceptance_and_a_stop_that_does_not_stop_is_caught() {
    let passed = bridge_with(&[], "", "").des(&["test", "acceptance.des"]);
    assert_mentions(&passed.out, &["5 assertions and 2 scenarios: 7 passed"]);
    assert!(!passed.err.contains("W0405"), "{}", passed.err);

    let failed =
        bridge_with(SEQUENCE, "raise = run and ", "raise = ").des(&["test", "acceptance.des"]);
    assert_eq!(failed.status, 1, "{failed:#?}");
    assert_mentions(
        &failed.err,
        &["it checks: SR-10", "`estop_ok` falls", "Deck.M.forward"],
    );
}
