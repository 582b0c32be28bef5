//! A [`ScanSimulation`] against calls of `Plc::scan` with levels that the test keeps itself.

use std::sync::Arc;

use super::{Change, IdleTimer, ScanRecord, ScanSimulation, ScanStep, ScanView, Stimulus};
use crate::design::plc::{Memory, Plc, Signals, Switch};
use crate::testing::{Tally, World, seeds};

/// What the simulation should hold between two steps.
#[derive(Clone)]
struct Expected {
    memory: Memory,
    signals: Signals,
    scans: usize,
}

impl Expected {
    fn level(&mut self, switch: Switch) -> &mut bool {
        match switch {
            Switch::Input(index) => &mut self.signals.inputs[index],
            Switch::Request(index) => &mut self.signals.requests[index],
        }
    }

    fn assert_shown_by(&self, view: &ScanView, seed: u64) {
        let inputs = Vec::from_iter(view.inputs().map(|wire| wire.is_high));
        let outputs = Vec::from_iter(view.outputs().map(|wire| wire.is_high));
        let timers = Vec::from_iter(view.running_timers().iter().map(|it| it.milliseconds_left));
        let Signals {
            inputs: levels,
            requests,
        } = &self.signals;
        assert_eq!(view.memory, self.memory, "seed {seed}");
        assert_eq!(view.scan_count(), self.scans, "seed {seed}");
        assert_eq!(inputs, [&levels[..], requests].concat(), "seed {seed}");
        assert_eq!(outputs, self.memory.outputs, "seed {seed}");
        assert_eq!(view.fault(), self.memory.trip, "seed {seed}");
        let running = self.memory.timers.iter().flatten().copied();
        let running = running.filter(|_| self.memory.trip.is_none());
        assert_eq!(timers, Vec::from_iter(running), "seed {seed}");
    }

    fn assert_scan(&mut self, plc: &Plc, elapsed: u32, record: &ScanRecord, seed: u64) {
        let events = plc.scan(&mut self.memory, &self.signals, elapsed);
        self.scans += 1;
        assert_eq!(record.events, events, "seed {seed}");
        self.assert_shown_by(&record.after, seed);
    }
}

/// Returns a step that changes each wire at most once.
fn random_step(world: &mut World, simulation: &ScanSimulation) -> ScanStep {
    let mut changes = Vec::new();
    for (_, stimulus) in simulation.stimuli() {
        if world.chance(25) {
            changes.push(match stimulus {
                Stimulus::Timer(index) => Change::RunOut(index),
                Stimulus::Switch(switch) if world.chance(50) => Change::Operate(switch),
                Stimulus::Switch(switch) => Change::Set(switch, world.chance(50)),
            });
        }
    }
    match world.rng.u8(..10) {
        0 | 1 => ScanStep::Restart(changes),
        2 | 3 => ScanStep::Wait(world.rng.u32(..30)),
        _ => ScanStep::Change(changes),
    }
}

/// Takes the step, and returns what should hold after it, or `None` if it was rightly refused.
fn assert_step(
    simulation: &mut ScanSimulation,
    step: &ScanStep,
    before: &Expected,
    seed: u64,
) -> Option<Expected> {
    let (mut expected, outcome) = (before.clone(), simulation.take(step));
    let plc = simulation.plc();
    let (changes, mut elapsed) = match step {
        ScanStep::Change(changes) | ScanStep::Restart(changes) => (&changes[..], 0),
        ScanStep::Wait(elapsed) => (&[][..], *elapsed),
    };
    let mut springing_back = Vec::new();
    for &change in changes {
        match change {
            Change::Set(switch, level) => *expected.level(switch) = level,
            Change::Operate(switch) => {
                let was_high = *expected.level(switch);
                *expected.level(switch) = !was_high;
                let springs_back = match switch {
                    Switch::Request(_) => !was_high,
                    Switch::Input(index) => plc.wiring.inputs[index].event_at(was_high).is_none(),
                };
                springing_back.extend(springs_back.then_some(switch));
            }
            Change::RunOut(timer) => {
                let Some(left) = before.memory.timers[timer] else {
                    assert_eq!(outcome.err(), Some(IdleTimer), "seed {seed}");
                    assert_eq!(simulation.check(change), Err(IdleTimer), "seed {seed}");
                    return None;
                };
                elapsed = elapsed.max(left);
            }
        }
    }
    if let ScanStep::Restart(_) = step {
        plc.restart(&mut expected.memory);
        expected.scans = 0;
    }
    let outcome = outcome.unwrap();
    expected.assert_scan(plc, elapsed, &outcome.scan, seed);
    assert_eq!(
        outcome.release.is_none(),
        springing_back.is_empty(),
        "seed {seed}"
    );
    if let Some(release) = &outcome.release {
        for switch in springing_back {
            *expected.level(switch) ^= true;
        }
        expected.assert_scan(plc, 0, release, seed);
    }
    Some(expected)
}

#[test]
fn steps_and_undo_agree_with_the_definition_of_a_scan() {
    let mut tally = Tally::default();
    for seed in seeds(1000) {
        let mut world = World::new(seed, 6);
        let Some(plc) = world.plc() else {
            continue;
        };
        let mut history = vec![Expected {
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.preferred),
            scans: 0,
        }];
        let mut simulation = ScanSimulation::new(Arc::new(plc));
        for _ in 0..30 {
            if world.chance(20) {
                let steps = world.rng.usize(..4);
                simulation.undo(steps);
                history.truncate(history.len().saturating_sub(steps).max(1));
            } else {
                let (step, before) = (
                    random_step(&mut world, &simulation),
                    history.last().unwrap(),
                );
                let after = assert_step(&mut simulation, &step, before, seed);
                tally.note("refused", after.is_none());
                tally.note(
                    "released",
                    after
                        .as_ref()
                        .is_some_and(|it| it.scans == before.scans + 2),
                );
                history.extend(after);
            }
            history
                .last()
                .unwrap()
                .assert_shown_by(simulation.view(), seed);
            assert_eq!(simulation.steps_taken(), history.len() - 1, "seed {seed}");
            tally.note("fault", simulation.view().fault().is_some());
            tally.note("timer", !simulation.view().running_timers().is_empty());
        }
        simulation.reset();
        history[0].assert_shown_by(simulation.view(), seed);
    }
    tally.assert_each_reached(10);
}
