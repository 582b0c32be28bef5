//! The scan against its definition in the manual, written without any shortcut.

use super::listing::LONG;
use crate::design::plc::{Drive, Plc, Recorder, Signals, Trigger};
use crate::model::automata::{EventId, Word};
use crate::testing::{Tally, World, seeds};

/// Random scans by the clock. Most changes of an input are ones that the model allows.
fn random_scans<'a>(plc: &'a Plc, world: &mut World) -> Recorder<'a> {
    let (mut recorder, mut signals) = (Recorder::new(plc), plc.signals_at(&plc.start.preferred));
    for _ in 0..120 {
        for (input, level) in plc.wiring.inputs.iter().zip(&mut signals.inputs) {
            let is_allowed = input
                .event_at(!*level)
                .is_none_or(|it| plc.network.step(&recorder.memory.state, it).is_ok());
            *level ^= world.chance(if is_allowed { 15 } else { 1 });
        }
        signals.requests = signals
            .requests
            .iter()
            .map(|it| it ^ world.chance(30))
            .collect();
        if recorder
            .scan_at(recorder.now() + world.rng.u64(..8), signals.clone())
            .trip
            .is_some()
        {
            break;
        }
    }
    recorder
}

/// What the definition needs to know of the past, by the times at which things happened.
struct History<'a> {
    plc: &'a Plc,
    state: Vec<i64>,
    seen: Vec<bool>,
    armed: Vec<bool>,
    started: Vec<Option<u64>>,
    latches: Vec<bool>,
    went_low: Vec<u64>,
}

impl History<'_> {
    fn can_take(&self, (event, trigger): (EventId, Trigger), signals: &Signals, now: u64) -> bool {
        let wiring = &self.plc.wiring;
        let is_due = match trigger {
            Trigger::Edge(it, level) => signals.inputs[it] == level && self.seen[it] != level,
            Trigger::Timer(it) => self.started[it]
                .is_some_and(|start| now - start >= wiring.timers[it].milliseconds.into()),
            Trigger::Request(it) => signals.requests[it] && self.armed[it],
            Trigger::Automatic => true,
        };
        let waits = wiring.pauses.iter().any(|pause| {
            let is_hot = |&other: &usize| {
                self.latches[other] || now - self.went_low[other] < pause.milliseconds.into()
            };
            let raised = pause
                .outputs
                .iter()
                .filter(|&&it| wiring.outputs[it].value_after(event) == Some(true));
            raised
                .into_iter()
                .any(|own| pause.outputs.iter().filter(|&it| it != own).any(is_hot))
        });
        is_due && !waits && self.plc.network.step(&self.state, event).is_ok()
    }

    fn take_all(
        &mut self,
        candidates: &[(EventId, Trigger)],
        signals: &Signals,
        now: u64,
        word: &mut Word,
    ) {
        while let Some(&(event, trigger)) = candidates
            .iter()
            .find(|&&it| word.len() < LONG && self.can_take(it, signals, now))
        {
            self.state = self.plc.network.step(&self.state, event).unwrap();
            match trigger {
                Trigger::Edge(it, level) => self.seen[it] = level,
                Trigger::Request(it) => self.armed[it] = false,
                Trigger::Timer(_) | Trigger::Automatic => {}
            }
            for (timer, started) in self.plc.wiring.timers.iter().zip(&mut self.started) {
                *started = timer
                    .runs_after(event)
                    .map_or(*started, |runs| runs.then_some(now));
            }
            for (index, output) in self.plc.wiring.outputs.iter().enumerate() {
                let level = output.value_after(event).unwrap_or(self.latches[index]);
                if std::mem::replace(&mut self.latches[index], level) && !level {
                    self.went_low[index] = now;
                }
            }
            word.push(event);
        }
    }
}

#[test]
fn the_scan_follows_its_definition() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let mut world = World::new(seed, 7);
        let Some(plc) = world.plc().map(|it| Plc { bound: LONG, ..it }) else {
            continue;
        };
        let (scans, wiring) = (random_scans(&plc, &mut world).scans, &plc.wiring);
        let Some(state) = plc.start.state_for(&scans[0].signals.inputs, &plc.network) else {
            continue;
        };
        let mut past = History {
            plc: &plc,
            seen: plc.signals_at(&state).inputs,
            armed: vec![false; wiring.requests.len()],
            started: wiring
                .timers
                .iter()
                .map(|it| {
                    plc.network
                        .meets(&it.initial, &state)
                        .then_some(scans[0].time)
                })
                .collect(),
            latches: plc
                .start
                .high_outputs
                .iter()
                .map(|it| plc.network.meets(it, &state))
                .collect(),
            went_low: vec![scans[0].time; wiring.outputs.len()],
            state,
        };
        for (number, scan) in scans.iter().enumerate() {
            let (mut signals, mut word) = (scan.signals.clone(), Word::new());
            for (index, input) in wiring.inputs.iter().enumerate() {
                let level = signals.inputs[index];
                let steady = scans[..=number]
                    .iter()
                    .rev()
                    .take_while(|it| it.signals.inputs[index] == level)
                    .last()
                    .unwrap();
                if !steady.is_first && scan.time - steady.time < input.debounce.into() {
                    signals.inputs[index] = past.seen[index];
                    tally.note("an input settles", level != past.seen[index]);
                } else if input.event_at(level).is_none() {
                    past.seen[index] = level;
                }
            }
            past.take_all(&plc.readings, &signals, scan.time, &mut word);
            let is_fault = past.seen != signals.inputs;
            if !is_fault {
                past.armed = past
                    .armed
                    .iter()
                    .zip(&signals.requests)
                    .map(|(armed, level)| *armed || !level)
                    .collect();
                past.take_all(&plc.commands, &signals, scan.time, &mut word);
            }
            if word.len() == LONG {
                break;
            }
            assert_eq!(
                (&scan.events, scan.trip.is_some()),
                (&word, is_fault),
                "seed {seed}"
            );
            for (index, output) in wiring.outputs.iter().enumerate() {
                let level = match &output.drive {
                    _ if is_fault => output
                        .safe
                        .level()
                        .unwrap_or(number > 0 && scans[number - 1].outputs[index]),
                    Drive::Latch { .. } => past.latches[index],
                    Drive::Pulse(events) => word.iter().any(|&it| events.contains(it)),
                    Drive::Level(condition) => plc.network.meets(condition, &past.state),
                };
                assert_eq!(scan.outputs[index], level, "seed {seed}");
                tally.note(
                    "a high output is held",
                    is_fault && output.safe.level().is_none() && level,
                );
            }
            let is_waiting = |it: &(EventId, Trigger)| {
                it.1 == Trigger::Automatic && plc.network.step(&past.state, it.0).is_ok()
            };
            tally.note(
                "a command waits for a pause",
                !is_fault && plc.commands.iter().any(is_waiting),
            );
        }
    }
    tally.assert_each_reached(15);
}
