//! A program that uses every public item of the release, with the types that it had.

use std::ffi::OsString;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use descant::{Engine, Message, Outcome, Runner, Status, command_line};

const MODEL: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/releases/9fd80a1/models/plain.des"
);

fn is_plain_data<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_choice<T: Copy + Debug + Default + Eq>() {}

#[test]
fn the_types_keep_their_traits() {
    is_plain_data::<(Runner, Outcome, Message, Engine, Status)>();
    is_choice::<(Engine, Status)>();
    assert_eq!(
        (Engine::default(), Status::default()),
        (Engine::Auto, Status::Success)
    );
    assert_eq!(Outcome::default().status(), Status::Success);
    assert!(format!("{:?}", Outcome::default()).starts_with("Outcome"));

    let statuses = [
        Status::Success,
        Status::Failed,
        Status::BadInput,
        Status::LimitReached,
        Status::Interrupted,
    ];
    assert!(statuses.is_sorted());
    assert_eq!(statuses.into_iter().max(), Some(Status::Interrupted));
    let codes: [u8; 5] = statuses.map(Status::code);
    assert_eq!(codes, [0, 1, 2, 3, 130]);
}

#[test]
fn a_runner_takes_every_setting() {
    let source =
        format!("import {MODEL:?}; param N = 1; param M = 1; print states(S.closed_loop) * N * M;");
    for engine in [Engine::Auto, Engine::Explicit, Engine::Symbolic] {
        let runner: Runner = Runner::new()
            .define("N", 10)
            .define("M", "2")
            .engine(engine)
            .verify(true)
            .max_states(100_000_usize)
            .check_only(false);
        let outcome: Outcome = runner.run_source(Path::new("model.des"), &source);
        let (values, reports, json): (&[String], &[String], &str) =
            (outcome.values(), outcome.reports(), outcome.json());
        assert_eq!(
            (outcome.status(), values, reports.len()),
            (Status::Success, &["60".to_owned()][..], 2)
        );
        assert!(json.contains("\"schema_version\": 1") && json.contains("\"verified\""));
    }
    assert_eq!(
        Runner::default()
            .run_file(PathBuf::from(MODEL))
            .reports()
            .len(),
        2
    );
    assert_eq!(
        Runner::new()
            .check_only(true)
            .run_file(MODEL)
            .reports()
            .len(),
        0
    );
    assert_eq!(
        Runner::new().max_states(2).run_file(MODEL).status(),
        Status::LimitReached
    );
}

#[test]
fn a_message_has_its_fields() {
    let outcome = Runner::new().run_source("model.des", "\nassert false;");
    let messages: &[Message] = outcome.messages();
    let Message {
        code,
        headline,
        place,
        rendered,
        ..
    } = messages[0].clone();
    let (code, place): (&'static str, Option<(String, usize, usize)>) = (code, place);
    let (headline, rendered): (String, String) = (headline, rendered);
    assert_eq!(
        (code, place),
        ("E0401", Some(("model.des".to_owned(), 2, 8)))
    );
    assert!(rendered.contains(&headline) && format!("{messages:?}").contains("E0401"));
}

#[test]
fn the_command_line_can_be_embedded() {
    let run: fn(Vec<OsString>) -> u8 = command_line;
    assert_eq!(
        run(["des", "fmt", "--check", MODEL]
            .map(OsString::from)
            .to_vec()),
        0
    );
}
