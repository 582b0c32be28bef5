//! A program that uses the public items that the release added, with the types that they had.

use descant::{Outcome, Runner, Status};

const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases/d964e70/models");

#[test]
fn a_runner_can_honour_the_flags_of_a_foreign_file() {
    let source = format!("import \"{MODELS}/machine.gen\" as G; print states(observer(G));");
    for (honours_flags, states) in [(true, "2"), (false, "3")] {
        let runner: Runner = Runner::new().partial_observation(honours_flags);
        let outcome: Outcome = runner.run_source("model.des", &source);
        assert_eq!(outcome.status(), Status::Success);
        assert_eq!(outcome.values(), [states]);
    }
}

#[test]
fn a_controller_block_has_a_report_of_its_own() {
    let outcome = Runner::new().run_file(format!("{MODELS}/oven.des"));
    assert_eq!(outcome.reports().len(), 2);
    assert!(outcome.json().contains("\"scan_ends\""));
}
