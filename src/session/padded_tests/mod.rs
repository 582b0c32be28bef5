//! Everything that a user gets for a large model, against brute force: the parts, the fields, the
//! files of `--out` and the compiled C. A small model alone never reaches the code for large ones.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "a compiler reads real files"
)]

mod behaviour;
mod model;
mod rare_paths;
mod scaled;

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use behaviour::{Behaviour, Node};
use model::{Easy, Padded, Recipe};

use super::*;
use crate::base::diagnostics::render;
use crate::base::files::{Disk, Overlay};
use crate::design::blocks::{Design, Form, Method};
use crate::design::verify::Doubt;
use crate::formats::Format;
use crate::model::{Component, needed_by};
use crate::testing::{Planted, Tally, thoroughness};
use crate::views::codegen::Language;

/// A run of one padded model.
struct PaddedRun {
    seed: u64,
    model: Padded,
    session: Session,
    design: Arc<Design>,
    /// The warnings from the run, and from writing the files.
    warnings: Vec<Code>,
}

impl PaddedRun {
    /// Runs a random padded model. Returns `None` if there is no supervisor, or if the model
    /// combines hidden events with a feature that does not support them.
    fn new(seed: u64, recipe: Recipe, planted: Option<Planted>) -> Option<Self> {
        let model = Padded::new(seed, recipe);
        let files = Arc::new(Overlay::over(Arc::new(Disk)));
        files.save(Path::new("model.des"), &model.source).unwrap();
        let options = Options {
            reports: planted.is_some(),
            ..Options::default()
        };
        let mut session = Session::new(options, Budget::with_planted(planted), files);
        let (mut warnings, mut errors) = (Vec::new(), String::new());
        let mut sink = |output, sources: &Sources| match output {
            Output::Diagnostic(it) if it.is_error() => errors += &render(&it, sources, false),
            Output::Diagnostic(it) => warnings.push(it.code),
            Output::Report(report) => assert!(report.text().contains("Controller")),
            _ => {}
        };
        session.run_file(Path::new("model.des"), Mode::Run, &mut sink);
        let case = format!("seed {seed}\n{errors}\n{}", model.source);
        let Some(block) = session.journal.blocks.first() else {
            assert!(
                model.has_hidden_events && errors.contains("unobservable"),
                "{case}"
            );
            return None;
        };
        let design = block.design.clone();
        assert_eq!(design.exists, model.runs.starts > 0, "{case}");
        design.exists.then_some(Self {
            seed,
            model,
            session,
            design,
            warnings,
        })
    }

    /// Returns the test that compares the optimum's marking with the one found. A spec that follows
    /// hidden events does not run, so the other parts may then mark more than the optimum does.
    fn marks_alike(&self) -> fn(bool, bool) -> bool {
        if self.model.has_hidden_events {
            |wanted, found| found || !wanted
        } else {
            |wanted, found| found == wanted
        }
    }

    #[track_caller]
    fn assert_optimal(&self, found: &Behaviour, what: &str) {
        let optimum = &self.model.runs;
        let follows = |own, wanted| found.follows(own, (optimum, wanted), self.marks_alike());
        assert!(
            (0..found.starts).all(|own| (0..optimum.starts).any(|it| follows(own, it)))
                && (0..optimum.starts)
                    .all(|wanted| (0..found.starts).any(|it| follows(it, wanted))),
            "seed {}: {what}\n{}",
            self.seed,
            self.model.source
        );
    }

    #[track_caller]
    fn assert_optimal_beside_plants(&self, parts: &[Arc<Component>], what: &str) {
        let Padded {
            prefix, followed, ..
        } = &self.model;
        let (plants, events) = (
            self.design.task.plant_components(),
            &self.session.store.events,
        );
        let found = Behaviour::of((&plants, parts), events, prefix, followed);
        self.assert_optimal(&found, what);
    }

    fn check_parts_and_fields(&self) {
        self.assert_optimal_beside_plants(&self.design.controller.components(), "the parts");
        self.assert_optimal_beside_plants(
            self.design.supervisors.whole().components(),
            "the fields",
        );
        self.assert_optimal_beside_plants(&self.design.restrictions(), "the closed loop");
    }

    /// Reads the files as a user's program would.
    fn check_files(&mut self, format: Format) {
        let (block, task) = (self.session.journal.blocks[0].clone(), &self.design.task);
        let mut read = needed_by(&task.plant_components(), &task.spec_components());
        let mut whole_model = None;
        let mut sink = |output, _: &Sources| {
            if let Output::Diagnostic(warning) = output {
                self.warnings.push(warning.code);
            }
        };
        let mut job = self.session.job(Mode::Run, &mut sink);
        let made = job
            .runtime
            .texts(&block, ("".as_ref(), "T"), format, job.store)
            .unwrap();
        for (name, written) in &made.texts {
            let file = job.runtime.unwritten(name, written).unwrap();
            if made.holds_the_model {
                let is_list = |it: &Definition| matches!(it, Definition::Value(_));
                whole_model = Some(job.runtime.load(&file, is_list).unwrap());
            } else {
                read.extend(
                    job.runtime
                        .automata_in(&file, format, &job.store.events)
                        .unwrap(),
                );
            }
        }
        drop(job);
        let Some((session, lists)) = whole_model else {
            return self.assert_optimal_beside_plants(&read, "the files");
        };
        let Padded {
            prefix, followed, ..
        } = &self.model;
        let found = Behaviour::of(
            (&lists[0], &lists[2]),
            &session.store.events,
            prefix,
            followed,
        );
        self.assert_optimal(&found, "the file with the whole model");
    }

    fn check_c(&mut self) {
        let delivery = Delivery::Code(Language::C);
        let mut errors = String::new();
        let mut sink = |output, sources: &Sources| match output {
            Output::Diagnostic(it) if it.is_error() => errors += &render(&it, sources, false),
            _ => {}
        };
        if self.session.deliver(Path::new("out"), delivery, &mut sink) != Status::Success {
            return assert!(errors.contains("64 bits"), "seed {}: {errors}", self.seed);
        }
        let folder = tempfile::tempdir().unwrap();
        for name in ["T.h", "T.c"] {
            let text = self
                .session
                .files()
                .read(&Path::new("out").join(name), 1 << 26);
            std::fs::write(folder.path().join(name), text.unwrap()).unwrap();
        }
        let taken = self.model.prefix.iter().map(|it| format!("take {it}\n"));
        let followed = self
            .model
            .followed
            .iter()
            .map(|it| format!("follow {it}\n"));
        let script = folder.path().join("script");
        std::fs::write(&script, taken.chain(followed).collect::<String>()).unwrap();
        let output_of = |command: &mut Command| {
            let output = command.current_dir(&folder).output().unwrap();
            assert!(output.status.success(), "seed {}: {output:?}", self.seed);
            String::from_utf8(output.stdout).unwrap()
        };
        let driver = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/code/explore_part.c");
        output_of(Command::new("cc").args(["-std=c99", "-I.", "T.c", driver]));
        let script = std::fs::File::open(script).unwrap();
        let listing = output_of(Command::new(folder.path().join("a.out")).stdin(script));

        let node = |line: &str| {
            let words: Vec<&str> = line.split(' ').collect();
            let steps = words[1..]
                .chunks(2)
                .map(|it| (it[0].to_owned(), it[1].parse().ok()));
            Node {
                is_marked: words[0] == "1",
                steps: steps.collect(),
            }
        };
        let found = Behaviour {
            starts: 1,
            nodes: listing.lines().map(node).collect(),
        };
        let optimum = &self.model.observations;
        assert!(
            (0..optimum.starts).any(|it| found.follows(0, (optimum, it), self.marks_alike())),
            "seed {}: the C\n{}",
            self.seed,
            self.model.source
        );
    }

    fn check_all(&mut self, compiles: bool) {
        self.check_parts_and_fields();
        self.check_files(Format::Des);
        if self.design.supervisors.whole().is_plain() {
            self.check_files([Format::Faudes, Format::Waters][self.seed as usize % 2]);
        }
        if compiles {
            self.check_c();
        }
    }

    fn has_warned(&self) -> bool {
        self.warnings.contains(&Code::FaultySimplification)
    }
}

/// Runs random padded models. Each takes seconds in an unoptimised build, so only a hundredth of
/// `count` run unless the tests are asked to be thorough.
fn random_runs(count: u64, planted: Option<Planted>) -> impl Iterator<Item = PaddedRun> {
    let seeds = 0..thoroughness().map_or(count / 100, |times| count * times);
    seeds.filter_map(move |seed| PaddedRun::new(seed, Recipe::random(seed), planted))
}

#[test]
fn all_that_is_delivered_for_a_padded_model_gives_the_optimum() {
    let mut tally = Tally::default();
    for mut run in random_runs(500, None) {
        run.check_all(run.seed % 4 == 0);
        let (design, model) = (&run.design, &run.model);
        assert_eq!(
            design.controller.setbacks(),
            [],
            "seed {}\n{}",
            run.seed,
            model.source
        );
        assert!(!run.has_warned(), "seed {}", run.seed);

        let seen = design.rest().unwrap_or(design);
        let parts = design.controller.parts();
        let mut guards = parts.iter().flat_map(|it| it.component.requirements());
        tally.note("a local proof", seen.proof().is_some());
        tally.note(
            "a tree without one",
            matches!(&seen.method, Method::Tree(it) if it.proof.is_none()),
        );
        tally.note(
            "one coordinator",
            matches!(seen.method, Method::OneCoordinator(_)),
        );
        tally.note(
            "`synthesize` with guards",
            matches!(seen.method, Method::Symbolic(_)),
        );
        tally.note(
            "wide guards",
            guards.any(|it| it.condition.formula.reads_more_than(40)),
        );
        tally.note(
            "an automaton",
            parts.iter().any(|it| it.form == Form::Automaton),
        );
        tally.note("hidden events", model.has_hidden_events);
        tally.note("an instance", model.is_an_instance);
        tally.note("several starts", model.runs.starts > 1);
        tally.note("any", true);
    }
    println!("{tally:?}");
    tally.assert_each_reached(5);
}

#[test]
fn where_no_check_can_be_afforded_the_form_that_was_proved_is_delivered() {
    let mut tally = Tally::default();
    for mut run in random_runs(100, Some(Planted::CostlyChecks)) {
        run.check_all(run.seed % 4 == 0);
        let controller = &run.design.controller;
        let is_too_costly = |it: &crate::design::verify::Setback| it.doubt == Doubt::TooCostly;
        assert!(controller.setbacks().iter().all(is_too_costly) && !run.has_warned());
        let forbids = |it: &crate::design::blocks::Part| !it.component.forbidden().is_empty();
        let has_proof = run.design.proof().is_some();
        tally.note(
            "cuts are forbidden",
            has_proof && controller.added().iter().any(forbids),
        );
        tally.note(
            "a set is kept to",
            !has_proof && controller.added().iter().any(forbids),
        );
    }
    tally.assert_each_reached(5);
}

/// Asserts that a planted bug is caught. It changes what is proposed, and only the check stands
/// between that and the user.
fn assert_caught(bug: Planted, recipe: Recipe) {
    let (mut caught, wanted) = (0, thoroughness().map_or(1, |_| 5));
    for mut run in (0..300).filter_map(|seed| PaddedRun::new(seed, recipe, Some(bug))) {
        let mut setbacks = run.design.controller.setbacks().iter();
        assert_eq!(
            run.has_warned(),
            setbacks.any(|it| it.doubt == Doubt::Refuted)
        );
        run.check_all(run.has_warned());
        caught += usize::from(run.has_warned());
        if caught == wanted {
            return;
        }
    }
    panic!("{bug:?} was caught only {caught} times");
}

#[test]
#[ignore = "long"]
fn the_check_catches_a_guard_that_counts_on_an_automaton_which_does_not_run() {
    assert_caught(Planted::GuardCountsOnFollower, Recipe::PLAIN);
}

#[test]
#[ignore = "long"]
fn the_check_catches_a_guard_that_lacks_a_clause() {
    let small = model::Small::Workshop;
    assert_caught(
        Planted::ClauseDropped,
        Recipe {
            small,
            ..Recipe::PLAIN
        },
    );
}

#[test]
#[ignore = "long"]
fn the_check_catches_a_wide_guard_that_tests_the_state_before_its_step() {
    let easy = Easy::Ring(model::DINERS);
    assert_caught(
        Planted::SharedFormulaBeforeStep,
        Recipe {
            easy,
            ..Recipe::PLAIN
        },
    );
}

#[test]
fn the_check_catches_a_spec_that_is_left_out_for_its_refusals_alone() {
    let easy = Easy::Cells(1);
    assert_caught(
        Planted::MarkingOfSpecIgnored,
        Recipe {
            easy,
            ..Recipe::PLAIN
        },
    );
}

#[test]
fn the_check_catches_a_reduced_automaton_that_allows_too_much() {
    let (easy, hidden) = (Easy::Cells(1), 20);
    assert_caught(
        Planted::ReductionHeedsNothing,
        Recipe {
            easy,
            hidden,
            ..Recipe::PLAIN
        },
    );
}
