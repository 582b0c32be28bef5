//! Whole runs on files in memory.

use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::base::diagnostics::render;
use crate::base::files::{Disk, Overlay};
use crate::formats::{Epilogue, Format, write_source};
use crate::model::{Component, Document};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, seeds};

fn session(engine: Engine) -> Session {
    let options = Options {
        engine,
        verify: true,
        ..Options::default()
    };
    Session::new(
        options,
        Budget::default(),
        Arc::new(Overlay::over(Arc::new(Disk))),
    )
}

/// Does the work, and returns its status, with what it printed and its errors.
fn observe(work: impl FnOnce(Sink) -> Status) -> (Status, String) {
    let mut said = String::new();
    let status = work(&mut |output, sources| match output {
        Output::Value(shown, _) => said += &format!("{}\n", shown.text),
        Output::Diagnostic(error) if error.is_error() => said += &render(&error, sources, false),
        _ => {}
    });
    (status, said)
}

fn run(session: &mut Session, source: &str) -> (Status, String) {
    session
        .files()
        .save(Path::new("model.des"), source)
        .unwrap();
    observe(|sink| session.run_file(Path::new("model.des"), Mode::Run, sink))
}

#[test]
fn models_and_their_controllers_keep_their_meaning_in_files_whatever_the_names() {
    let mut tally = Tally::default();
    for seed in seeds(600) {
        let mut world = World::with_awkward_names(seed, 4);
        let automata = world.automata(2, [Mix::Plain, Mix::Tangled, Mix::Open][seed as usize % 3]);
        let mut document = Document::default();
        for event in world.events.ids() {
            document.event(
                world.events.name(event),
                Some(world.events.is_controllable(event)),
                Span::NONE,
            );
        }
        let components: Vec<_> = automata
            .iter()
            .map(|it| Arc::new(Component::checked(it.clone(), &world.events).unwrap()))
            .collect();
        let expected = Oracle::new(&components[..2], &components[2..])
            .optimum(&world.events)
            .len();
        document.components = automata;
        let model = write_source(&document, &Epilogue::Lists).unwrap();
        // The lists are the last definitions, under whatever names were free.
        let lists: Vec<&str> = model
            .lines()
            .filter_map(|line| line.strip_prefix("let ")?.split(' ').next())
            .collect();

        let engine = if seed % 6 < 2 {
            Engine::Explicit
        } else {
            Engine::Auto
        };
        let keyword = if seed % 4 < 2 {
            "synthesize"
        } else {
            "coordinate"
        };
        let source = format!(
            "{model}{keyword} T {{ plants {}; specs {}; }} print states(T.closed_loop);",
            lists[0], lists[1]
        );
        let mut session = session(engine);
        let (status, said) = run(&mut session, &source);
        assert!(
            status <= Status::Failed && said.ends_with(&format!("{expected}\n")),
            "seed {seed}: {expected}\n{said}\n{source}"
        );

        let format = if session.journal.blocks[0]
            .design
            .supervisors
            .whole()
            .is_plain()
        {
            [
                Format::Des,
                Format::Faudes,
                Format::Waters,
                Format::Supremica,
                Format::Cif,
            ][seed as usize % 5]
        } else {
            Format::Des
        };
        let (status, said) =
            observe(|sink| session.deliver(Path::new("out"), Delivery::Models(format), sink));
        assert_eq!(status, Status::Success, "seed {seed}\n{said}\n{source}");
        let Ok(text) = session
            .files()
            .read(Path::new("out/T.supervisor.des"), 1 << 20)
        else {
            continue;
        };
        let text = String::from_utf8(text).unwrap();
        let (status, said) = run(&mut self::session(Engine::Auto), &text);
        assert_eq!(status, Status::Success, "seed {seed}\n{said}\n{text}");
        tally.note("guards", text.contains("assert"));
        tally.note("a value in quotes", text.contains("== \""));
    }
    tally.assert_each_reached(5);
}

const LIFT: &str = "controllable go, open; uncontrollable halt, close;
    generator Motor { initial Still; marked Still; Still -> Moving on go; Moving -> Still on halt; }
    generator Door { initial Shut; marked Shut; Shut -> Open on open; Open -> Shut on close; }
    spec Apart { initial Free; marked Free; Free -> Used on halt; Used -> Free on open; }
    synthesize S { plants Motor, Door; specs Apart; }";

/// Returns what `--verify` says of the block's file once `damage` has changed it.
fn verdict_on_damaged_file(
    engine: Engine,
    damage: impl Fn(&str) -> String,
) -> Result<(), Diagnostic> {
    let mut session = session(engine);
    assert_eq!(run(&mut session, LIFT).0, Status::Success);
    let (block, mut sink) = (session.journal.blocks[0].clone(), |_, _: &Sources| {});
    let mut job = session.job(Mode::Run, &mut sink);
    let mut files = job
        .runtime
        .texts(&block, ("".as_ref(), "S"), Format::Des, job.store)?;
    let text = &mut files.texts[0].1.text;
    *text = damage(text);
    job.runtime
        .verify_files(&block, &files, Format::Des, job.store)
}

#[test]
fn verification_reads_the_files_and_finds_damage() {
    let cases = [
        (Engine::Explicit, "on halt", "on hlat", "does not load"),
        (Engine::Explicit, "halt", "stop", "the event `stop`"),
        (
            Engine::Explicit,
            "0 -> 0 on go, open;",
            "alphabet go;",
            "not maximal",
        ),
        (
            Engine::Explicit,
            "initial 0;",
            "initial 0; 1 -> 1 on go;",
            "not controllable",
        ),
        (
            Engine::Symbolic,
            "needs Apart.Free",
            "needs true",
            "not controllable",
        ),
        (
            Engine::Symbolic,
            "needs Apart.Free",
            "needs Apart.Free and Door.Shut",
            "not maximal",
        ),
        (
            Engine::Symbolic,
            "[Apart, S_guards_for_Motor]",
            "[S_guards_for_Motor]",
            "not complete",
        ),
        (
            Engine::Symbolic,
            "Shut -> Open on open;",
            "Shut -> Shut on open;",
            "gives a closed loop of",
        ),
    ];
    for (engine, old, new, complaint) in cases {
        assert_eq!(verdict_on_damaged_file(engine, str::to_owned), Ok(()));
        let damage = |text: &str| {
            assert!(text.contains(old), "{text}");
            text.replace(old, new)
        };
        let error = verdict_on_damaged_file(engine, damage).unwrap_err();
        assert!(
            error.code == Code::VerificationFailed && error.message.contains(complaint),
            "{}",
            error.message
        );
    }
}
