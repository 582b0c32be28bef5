//! The scans of random controllers, written as vectors and replayed.

use std::sync::Arc;

use crate::base::budget::Budget;
use crate::design::plc::{Plc, RecordedScan, Recorder, Recording, Signals};
use crate::design::simulation::{LogReplay, Pace};
use crate::formats::log::{LogOptions, LogReader};
use crate::testing::{Tally, World, seeds};
use crate::views::vectors::vectors;

/// Runs random scans, few of which raise a fault. A prompt PLC also scans whenever a clock runs out.
fn random_scans(plc: &Plc, is_prompt: bool, world: &mut World) -> Vec<RecordedScan> {
    let (mut recorder, mut signals) = (Recorder::new(plc), plc.signals_at(&plc.start.state));
    recorder.scan_at(0, signals.clone());
    for _ in 0..60 {
        let longest = if is_prompt && world.chance(20) {
            200
        } else {
            30
        };
        let time = recorder.now() + world.rng.u64(..longest);
        while let Some(wait) = plc.next_busy_scan(&recorder.memory)
            && (is_prompt && recorder.now() + u64::from(wait) < time)
        {
            recorder.scan_at(recorder.now() + u64::from(wait), signals.clone());
        }
        if world.chance(if recorder.memory.trip.is_some() {
            50
        } else {
            2
        }) {
            plc.restart(&mut recorder.memory);
        }
        for _ in 0..4 {
            let mut flipped =
                |levels: &[bool]| levels.iter().map(|it| it ^ world.chance(25)).collect();
            let last = &recorder.scans[recorder.scans.len() - 1].signals;
            signals = Signals {
                inputs: flipped(&last.inputs),
                requests: flipped(&last.requests),
            };
            let mut after = recorder.memory.clone();
            plc.scan(&mut after, &signals, (time - recorder.now()) as u32);
            if after.trip.is_none() {
                break;
            }
        }
        recorder.scan_at(time, signals.clone());
    }
    recorder.scans
}

/// Returns the line of the first row that differs.
fn first_difference(plc: &Plc, log: &str, pace: Pace) -> Option<u64> {
    let (budget, options) = (Budget::default(), LogOptions::default());
    let mut reader = LogReader::new(log.as_bytes(), "log", &plc.wiring, &options).unwrap();
    let mut replay = LogReplay::new(plc, pace, 0, &budget);
    while let Some(row) = reader.next_row().unwrap() {
        if let Some(mismatch) = replay.take(row, None).unwrap() {
            return Some(mismatch.row);
        }
    }
    None
}

#[test]
fn vectors_replay_without_a_difference_and_a_flipped_output_is_found() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::with_awkward_names(seed, 6);
        let Some(mut plc) = world.plc() else {
            continue;
        };
        // An endless scan would take seconds to reach the bound of an unchecked controller.
        plc.bound = 30;
        let plc = Arc::new(plc);
        let text_of = |scans| {
            vectors(&Recording {
                plc: plc.clone(),
                scans,
            })
        };
        let scans = random_scans(&plc, false, &mut world);
        tally.note("a restart", scans[1..].iter().any(|it| it.is_first));
        tally.note("a fault", scans.iter().any(|it| it.trip.is_some()));
        tally.note("a timer", scans.iter().any(|it| it.timers.contains(&true)));
        for pace in [Pace::Scans, Pace::Samples, Pace::Changes] {
            assert_eq!(
                first_difference(&plc, &text_of(scans.clone()), pace),
                None,
                "seed {seed}, {pace:?}"
            );
        }

        let mut wrong = scans[..world.rng.usize(1..=scans.len())].to_vec();
        if let Some(output) = wrong.last_mut().unwrap().outputs.first_mut() {
            *output = !*output;
            let text = text_of(wrong);
            let last_line = text.lines().count() as u64;
            assert_eq!(
                first_difference(&plc, &text, Pace::Scans),
                Some(last_line),
                "seed {seed}"
            );
            tally.note("a flipped output", true);
        }

        // A scan that takes an event with no change of a wire is left out only if a clock caused it.
        let all = random_scans(&plc, true, &mut world);
        let is_logged = |&(index, scan): &(usize, &RecordedScan)| {
            let last = &all[index.saturating_sub(1)];
            let is_same = (&last.signals, &last.outputs, last.trip)
                == (&scan.signals, &scan.outputs, scan.trip);
            scan.is_first || !is_same || (last.time == scan.time && !scan.events.is_empty())
        };
        let changes = Vec::from_iter(
            all.iter()
                .enumerate()
                .filter(is_logged)
                .map(|it| it.1.clone()),
        );
        let busy = |scans: &[RecordedScan]| scans.iter().filter(|it| !it.events.is_empty()).count();
        tally.note("events between rows", busy(&changes) < busy(&all));
        for pace in [Pace::Samples, Pace::Changes] {
            assert_eq!(
                first_difference(&plc, &text_of(changes.clone()), pace),
                None,
                "seed {seed}, changes as {pace:?}"
            );
        }
    }
    tally.assert_each_reached(1);
}
