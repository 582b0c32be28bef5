//! Small models under caps that are scaled down, so that they reach every fallback. Whichever trials
//! are lost, the answers must stay those of brute force, or those under the caps of a release.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::model::{Easy, Padded, Recipe};
use super::*;
use crate::base::budget::TrialOutcome;
use crate::testing::all_trials;
use crate::testing::scale::Scale;

/// How often each trial was won, and how often it was lost.
#[derive(Default)]
struct Score(BTreeMap<&'static str, (usize, usize)>);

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

/// Runs the first of the files, each given by its name and its text.
fn run(files: &[(&str, &str)], scale: Scale, score: &mut Score) -> (Session, Said) {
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
    scale.apply(|| session.run_file(Path::new(files[0].0), Mode::Run, &mut sink));
    for record in session.budget.take_timings().trials {
        let (won, lost) = score.0.entry(record.name).or_default();
        match record.outcome {
            TrialOutcome::Won => *won += record.runs,
            TrialOutcome::OverCap | TrialOutcome::GaveUp => *lost += record.runs,
            TrialOutcome::Inapplicable | TrialOutcome::Stopped => {}
        }
    }
    (session, said)
}

/// Runs the files under the caps of a release and under scaled ones, and demands the same answers.
/// Returns the second run, unless a limit has ended it.
fn run_alike(files: &[(&str, &str)], scale: Scale, score: &mut Score) -> Option<(Session, Said)> {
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

const PUMP: &str = "
controllable start, stop, vent, open, shut;
uncontrollable flow, timeout;
unobservable prime, airlock;
generator Pump {
  initial Off; marked Off;
  Off -> Starting on start; Starting -> Running on prime; Starting -> Dry on airlock;
  Running -> Running on flow; Running -> Off on stop; Dry -> Alarmed on timeout; Alarmed -> Off on vent;
}
generator Valve { initial Shut; marked Shut; Shut -> Open on open; Open -> Shut on shut; }
spec Rules { require open needs Pump.Running; require stop needs Valve.Shut; }
coordinate Station { plants Pump, Valve; specs Rules; }
print why(Station, [start, prime], open);
controller Plc { supervisor Station; inputs flow, timeout; requested start, stop, open, shut; }";

/// Without a priority for `leave`, the controller takes `stay` in every round.
const STARVING: &str = "
controllable stay, leave;
uncontrollable tick, back;
generator Cell { initial Idle; marked Idle; Idle -> Waiting on stay; Waiting -> Idle on tick; Idle -> Away on leave; Away -> Idle on back; }
synthesize S { plants Cell; }
controller Plc { supervisor S; inputs tick, back; }";

/// The coordinator does not see `fast`, so it disables `start` and loses a word.
const LOSSY: &str = "
controllable start, fast, slow, other, third;
uncontrollable jam, done;
generator Machine {
  initial Idle; marked Idle;
  Idle -> Ready on start; Ready -> Fast on fast; Ready -> Slow on slow;
  Fast -> Idle on jam; Fast -> Idle on done; Slow -> Idle on done;
}
generator Other { initial A; A -> A on other; }
generator Third { initial A; A -> A on third; }
spec Never { initial A; alphabet jam; }
coordinate C { plants Machine, Other; specs Never; events start, jam; extend none; }
print C.is_maximal;
language K = start other third | third other start;
print is_decomposable(K, [{start}, {other}, {third}], {});";

const DETERMINIZED: &str = "
import determinized \"choice.gen\" as G;
synthesize S { plants G; }
print states(S.closed_loop);";

const CHOICE: &str = "<Generator> <Alphabet> a +C+ b </Alphabet>
<T> p a q  p a r  r b p </T> <I> p </I> <M> p q </M> </Generator>";

const STORED: &str = "controllable on; uncontrollable off;
plant P: location a: initial; marked; edge on goto b; location b: edge off goto a; end
supervisor S: location: initial; marked; edge on; end";

/// Models for the features that the random ones lack. Each is a list of files.
const FIXED_MODELS: [&[(&str, &str)]; 5] = [
    &[("model.des", PUMP)],
    &[("model.des", STARVING)],
    &[("model.des", LOSSY)],
    &[("model.des", DETERMINIZED), ("choice.gen", CHOICE)],
    &[("model.cif", STORED)],
];

#[test]
fn every_trial_is_won_and_lost_and_the_answers_stay_the_same() {
    let mut score = Score::default();
    for seed in 0..thoroughness().map_or(8, |times| 600 * times) {
        check_random_model(seed, &mut score);
    }
    let powers = (2..14).map(|twentieths| Scale::Power(f64::from(twentieths) / 20.0));
    let random = (0..thoroughness().map_or(0, |times| 12 * times)).map(Scale::Random);
    for scale in powers.chain(random) {
        for files in FIXED_MODELS {
            run_alike(files, scale, &mut score);
        }
    }
    println!("{:?}", score.0);
    let is_one_sided = |name| {
        score
            .0
            .get(name)
            .is_none_or(|&(won, lost)| won == 0 || lost == 0)
    };
    let names = all_trials().map(|(trial, _)| trial.name);
    let one_sided: Vec<&str> = names.filter(|name| is_one_sided(*name)).collect();
    assert!(
        thoroughness().is_none() || one_sided.is_empty(),
        "never won or never lost: {one_sided:#?}"
    );
}
