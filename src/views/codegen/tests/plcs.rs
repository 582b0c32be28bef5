//! The code of a PLC scans as `Plc::scan` does.

use std::fmt::Write;

use super::bench::{Bench, run_st};
use super::world;
use crate::base::diagnostics::{Sources, Span};
use crate::design::plc::{Plc, Signals, Trip};
use crate::testing::{Tally, World, seeds};
use crate::views::codegen::CodeSubject;
use crate::views::codegen::wires::trips;

fn bits(levels: impl IntoIterator<Item = bool>) -> String {
    levels
        .into_iter()
        .map(|it| if it { '1' } else { '0' })
        .collect()
}

#[derive(Default)]
struct Script {
    text: String,
    /// What `scan.c` must print.
    expected: String,
    events: usize,
    trips: Vec<Trip>,
}

/// Makes a random script of scans. Most of its input changes raise no fault, so that the run gets
/// somewhere.
fn script(plc: &Plc, world: &mut World) -> Script {
    let (mut script, mut memory) = (Script::default(), plc.power_on());
    let mut signals = plc.signals_at(&plc.start.state);
    for _ in 0..250 {
        if world.chance(if memory.trip.is_some() { 40 } else { 4 }) {
            plc.restart(&mut memory);
            script.text += "restart\n";
        }
        let (elapsed, mut tries) = (world.rng.u32(..12), if world.chance(90) { 8 } else { 1 });
        let (changed, after, word) = loop {
            let mut flipped =
                |levels: &[bool]| levels.iter().map(|it| it ^ world.chance(35)).collect();
            let changed = Signals {
                inputs: flipped(&signals.inputs),
                requests: flipped(&signals.requests),
            };
            let mut after = memory.clone();
            let word = plc.scan(&mut after, &changed, elapsed);
            tries -= 1;
            if after.trip.is_none() || tries == 0 {
                break (changed, after, word);
            }
        };
        (signals, memory) = (changed, after);
        script.events += word.len();
        script.trips.extend(memory.trip);
        let _ = writeln!(
            script.text,
            "{elapsed}:{}",
            bits([&signals.inputs[..], &signals.requests].concat())
        );
        let fault = trips(plc)
            .into_iter()
            .position(|it| Some(it) == memory.trip)
            .map_or(0, |it| it + 1);
        let _ = write!(script.expected, "{fault} :{}", bits(memory.outputs.clone()));
        if memory.trip.is_none() {
            let (network, state) = (&plc.network, &memory.state);
            let enabled = network
                .alphabet()
                .iter()
                .map(|it| network.step(state, it).is_ok());
            let _ = write!(
                script.expected,
                " {} :{}",
                bits([network.is_marked(state)]),
                bits(enabled)
            );
        }
        script.expected.push('\n');
    }
    script
}

/// Checks the C of random PLCs, and returns each bench with what its C printed.
fn checked_benches(count: u64) -> Vec<(Bench, String)> {
    let (mut tally, mut benches, sources) = (Tally::default(), Vec::new(), Sources::default());
    for seed in seeds(count) {
        let (checked, script, bench) = (0..100_000)
            .find_map(|attempt| {
                let seed = seed + attempt * 1_000_000;
                let mut world = world(seed);
                // Endless scans stay in, since they try the bound.
                let checked = world.controller()?;
                let script = Some(script(&checked.plc, &mut world)).filter(|it| it.events > 30)?;
                if seed % 10 == 9 && checked.plc.start.choices.is_empty() {
                    return None;
                }
                let subject = CodeSubject::of_controller(
                    &checked,
                    "T",
                    Span::NONE,
                    &world.events,
                    (&sources, ""),
                );
                let bench = Bench::new(&subject, seed).ok()?;
                Some((checked, script, bench))
            })
            .unwrap();
        let plc = checked.plc;
        bench.write_script(&script.text);
        let from_c = bench.run_c("scan.c");
        assert_eq!(from_c, script.expected, "seed {}", bench.seed);
        tally.note("timers", !plc.wiring.timers.is_empty());
        tally.note(
            "debounce",
            plc.wiring.inputs.iter().any(|it| it.debounce > 0),
        );
        tally.note("a pause", !plc.wiring.pauses.is_empty());
        tally.note(
            "hold",
            plc.wiring
                .outputs
                .iter()
                .any(|it| it.safe.level().is_none()),
        );
        tally.note("several starts", !plc.start.choices.is_empty());
        tally.note("overrun", script.trips.contains(&Trip::Overrun));
        tally.note(
            "impossible input",
            script.trips.iter().any(|it| matches!(it, Trip::Input(..))),
        );
        benches.push((bench, from_c));
    }
    tally.assert_each_reached(2);
    benches
}

#[test]
fn c_scans_as_the_simulator_does() {
    assert!(!checked_benches(60).is_empty());
}

#[test]
#[ignore = "needs other compilers and Python"]
fn structured_text_scans_as_the_c_does() {
    let benches = checked_benches(30);
    let from_st = run_st(&benches.iter().map(|it| &it.0).collect::<Vec<_>>());
    for ((bench, from_c), from_st) in benches.iter().zip(from_st) {
        assert_eq!(*from_c, from_st, "seed {}", bench.seed);
        bench.compile_elsewhere();
    }
}
