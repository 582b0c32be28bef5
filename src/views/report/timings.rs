//! What `--timings` prints: the time of each step, and how each trial went.

use std::time::Duration;

use crate::base::budget::{MOST_IDS, Timings, TrialOutcome, TrialRecord};

pub fn timing_lines(timings: &Timings) -> Vec<String> {
    let line = |time: Duration, text: &str| format!("{:>10.3} s  {text}", time.as_secs_f64());
    let steps = timings.steps.iter();
    let mut lines: Vec<String> = steps
        .clone()
        .map(|(step, time)| line(*time, step))
        .collect();
    lines.push(line(steps.map(|(_, time)| *time).sum(), "in all"));
    if !timings.trials.is_empty() {
        lines.push("Trials within those steps:".to_owned());
    }
    let trials = timings.trials.iter();
    lines.extend(trials.map(|trial| line(trial.time, &trial_text(trial))));
    lines
}

fn trial_text(trial: &TrialRecord) -> String {
    let TrialRecord { name, unit, .. } = trial;
    let outcome = match trial.outcome {
        TrialOutcome::Won => "won",
        TrialOutcome::OverCap => "exceeded its cap",
        TrialOutcome::GaveUp => "gave up",
        TrialOutcome::Inapplicable => "did not apply",
        TrialOutcome::Stopped => "was stopped",
    };
    let runs = match trial.runs {
        1 => ", at".to_owned(),
        runs => format!(" {runs} times, at up to"),
    };
    let work = trial.largest.work;
    match cap_of(trial) {
        Some(cap) => format!("{name}: {outcome}{runs} {work} of {cap} {unit}"),
        None => format!("{name}: {outcome}{runs} {work} {unit}, without a cap"),
    }
}

/// Returns the cap of the trial's largest run, or `None` if that run had no cap.
pub(super) fn cap_of(trial: &TrialRecord) -> Option<usize> {
    Some(trial.largest.cap).filter(|&cap| cap != MOST_IDS)
}
