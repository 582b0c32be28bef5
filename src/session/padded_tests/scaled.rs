//! Small models under caps that are scaled down, so that they reach every fallback. Whichever trials
//! are lost, the answers must stay those of brute force, or those under the caps of a release.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::model::{Easy, Padded, Recipe};
use super::rare_paths::{
    IMPATIENT, MODELS, MODELS_AT_ONE_SCALE, ModelFiles, REVIEWED, SHORT_TURNS,
};
use super::*;
use crate::base::budget::TrialOutcome;
use crate::design::plc::CheckedPlc;
use crate::design::simulation::{Simulation, Subject};
use crate::engine::query::{Answer, Fault};
use crate::testing::scale::Scale;
use crate::testing::{World, all_trials, seeds};
use crate::views::explain::simulation::quick_reason;

/// The names of the trials that have been won, and of those that have been lost.
#[derive(Default)]
struct Score {
    won: BTreeSet<&'static str>,
    lost: BTreeSet<&'static str>,
}

/// What one run has said.
#[derive(Default)]
struct Said {
    /// The first word of each printed value. The rest may be a witness, of which there are many.
    values: Vec<String>,
    errors: Vec<Code>,
    warnings: Vec<Code>,
    text: String,
}

impl Said {
    /// Whether a cap has ended the run. A few do so by design, with an error that says so.
    fn has_reached_a_limit(&self) -> bool {
        self.errors.contains(&Code::LimitReached) || self.errors.contains(&Code::TooLarge)
    }
}

fn run(files: ModelFiles, scale: Scale, score: &mut Score) -> (Session, Said) {
    let overlay = Arc::new(Overlay::over(Arc::new(Disk)));
    for (name, text) in files {
        overlay.save(Path::new(name), text).unwrap();
    }
    let options = Options {
        reports: true,
        details: true,
        verify: true,
        ..Options::default()
    };
    let mut session = Session::new(options, Budget::default(), overlay);
    session.budget.record_trials();
    let mut said = Said::default();
    let mut sink = |output, sources: &Sources| match output {
        Output::Diagnostic(it) => {
            said.text += &render(&it, sources, false);
            if it.is_error() {
                said.errors.push(it.code);
            } else {
                said.warnings.push(it.code);
            }
        }
        Output::Value(shown, _) => {
            let first_word = shown.text.split([' ', ':', ',', '\n']).next();
            said.values.extend(first_word.map(str::to_owned));
        }
        Output::Report(report) => said.text += &report.text(),
        Output::Plc(report) => said.text += &report.text(),
        _ => {}
    };
    scale.apply(|| {
        session.run_file(Path::new(files[0].0), Mode::Run, &mut sink);
        simulate(&session).unwrap_or_else(|fault| assert!(matches!(fault, Fault::Stop(_))));
        if files[0].1.contains(REVIEWED) {
            session.review_requirements(false, &mut |_, _| {});
        }
    });
    score.add(&session.budget);
    (session, said)
}

impl Score {
    fn add(&mut self, budget: &Budget) {
        for record in budget.take_timings().trials {
            match record.outcome {
                TrialOutcome::Won => self.won.insert(record.name),
                TrialOutcome::OverCap | TrialOutcome::GaveUp => self.lost.insert(record.name),
                TrialOutcome::Inapplicable | TrialOutcome::Stopped => continue,
            };
        }
    }
}

/// Compares a counter that may start anywhere with itself under another name, which takes sets of states.
fn compare_renamed(scale: Scale, score: &mut Score) {
    let [old, new] = ["Old", "New"].map(|name| {
        let source = format!(
            "controllable up; generator {name} {{ var n: 0..20; on up do n = n + 1; }}
             synthesize T {{ plants {name}; }}"
        );
        run(&[("model.des", &source)], Scale::Nominal, score).0
    });
    match scale.apply(|| new.changes_since(&old)) {
        Ok(chapters) => assert!(chapters[0].is_same(), "{scale:?}"),
        Err(error) => assert!(
            matches!(error.code, Code::LimitReached | Code::TooLarge),
            "{scale:?}"
        ),
    }
    score.add(&new.budget);
}

/// Takes a few steps of the first block, and asks for all that the simulator shows after each.
fn simulate(session: &Session) -> Answer<()> {
    let Some(block) = session.journal.blocks.first().filter(|it| it.design.exists) else {
        return Ok(());
    };
    let solver = session.solver();
    let subject = Subject::of_design(&block.design)?;
    let mut simulation = Simulation::new(subject, solver.cx)?.expect("a closed loop has a start");
    simulation.seed(0);
    for _ in 0..2 {
        simulation.estimate(solver.cx)?;
        for event in simulation.network().alphabet().iter() {
            quick_reason(&simulation, event, solver)?;
        }
        simulation.walk(1, solver.cx)?;
    }
    Ok(())
}

/// Runs the files under the caps of a release and under scaled ones, and demands the same answers.
/// Returns the second run, unless a limit has ended it.
fn run_alike(files: ModelFiles, scale: Scale, score: &mut Score) -> Option<(Session, Said)> {
    let (_, expected) = run(files, Scale::Nominal, score);
    let (session, found) = run(files, scale, score);
    let case = format!("{scale:?}\n{}\n{}", files[0].1, found.text);
    assert!(
        !found.warnings.contains(&Code::FaultySimplification),
        "{case}"
    );
    if found.has_reached_a_limit() {
        assert!(expected.values.starts_with(&found.values), "{case}");
        return None;
    }
    assert_eq!(found.errors, expected.errors, "{case}");
    assert_eq!(found.values, expected.values, "{case}");
    Some((session, found))
}

fn scale_of(seed: u64) -> Scale {
    match seed % 5 {
        0 => Scale::Power(0.1 + 0.05 * (seed / 5 % 8) as f64),
        1 => IMPATIENT,
        _ => Scale::Random(seed),
    }
}

/// Questions about the small model and its block, whose answers depend on no choice of method.
fn questions(model: &Padded) -> String {
    let Padded { plants, specs, .. } = model;
    let events = Vec::from_iter(model.followed.iter().map(String::as_str));
    format!(
        "print states(sync([{plants}, {specs}]));
         print sync([{plants}, {specs}]) ;
         print is_nonblocking(T.closed_loop);
         print T.is_maximal;
         save(sync([{plants}, {specs}]), \"whole.svg\");
         print is_empty(project(sync([{plants}, {specs}]), {{{}}}));",
        events[..2].join(", ")
    )
}

fn check_random_model(seed: u64, score: &mut Score) {
    let easy = match seed % 4 {
        0 => Easy::Ring(3 + seed as usize / 4 % 3),
        _ => Easy::Cells(1 + seed as usize / 4 % 3),
    };
    let recipe = Recipe {
        easy,
        ..Recipe::random(seed)
    };
    let model = Padded::new(seed, recipe);
    let source = format!("{}\n{}", model.source, questions(&model));
    let scale = scale_of(seed);
    let Some((session, said)) = run_alike(&[("model.des", &source)], scale, score) else {
        return;
    };
    let Some(block) = session.journal.blocks.first() else {
        return assert!(model.has_hidden_events, "seed {seed}\n{}", said.text);
    };
    let design = block.design.clone();
    assert_eq!(design.exists, model.runs.starts > 0, "seed {seed}");
    if design.exists {
        let mut padded = PaddedRun {
            seed,
            model,
            session,
            design,
            warnings: said.warnings,
        };
        padded.check_all(seed % 16 == 1);
    }
}

/// Checks a random controller with the methods taking short turns, and demands the verdicts of a release.
fn check_random_controller(seed: u64, score: &mut Score) {
    let mut world = World::new(seed, 7);
    let Some(expected) = world.controller() else {
        return;
    };
    world.budget.record_trials();
    let scale = SHORT_TURNS[seed as usize % SHORT_TURNS.len()];
    let found = scale
        .apply(|| CheckedPlc::new(&expected.plc, world.cx()))
        .unwrap();
    score.add(&world.budget);
    for (found, expected) in found
        .findings
        .outcomes()
        .iter()
        .zip(expected.findings.outcomes())
    {
        let verdicts = found.0.holds().zip(expected.0.holds());
        assert!(
            verdicts.is_none_or(|(found, expected)| found == expected),
            "seed {seed}"
        );
    }
}

#[test]
fn every_trial_is_won_and_lost_and_the_answers_stay_the_same() {
    let mut score = Score::default();
    for seed in 0..thoroughness().map_or(8, |times| 400 * times) {
        check_random_model(seed, &mut score);
    }
    for seed in seeds(400) {
        check_random_controller(seed, &mut score);
    }
    let powers = (2..14).map(|twentieths| Scale::Power(f64::from(twentieths) / 20.0));
    let random = (0..thoroughness().map_or(0, |times| 12 * times)).map(Scale::Random);
    for scale in powers.chain(random) {
        for files in MODELS {
            run_alike(files, scale, &mut score);
        }
        compare_renamed(scale, &mut score);
    }
    for (source, scale) in MODELS_AT_ONE_SCALE {
        run_alike(&[("model.des", source)], scale, &mut score);
    }
    compare_renamed(Scale::Nominal, &mut score);
    let missing_from = |found: &BTreeSet<&str>| {
        let names = all_trials().map(|(trial, _)| trial.name);
        Vec::from_iter(names.filter(|name| !found.contains(name)))
    };
    let (never_won, never_lost) = (missing_from(&score.won), missing_from(&score.lost));
    assert!(
        thoroughness().is_none() || (never_won.is_empty() && never_lost.is_empty()),
        "never won: {never_won:#?}\nnever lost: {never_lost:#?}"
    );
}
