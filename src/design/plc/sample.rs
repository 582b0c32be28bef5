//! Random scans, for a controller that is too large to check. They can show that a scan is endless,
//! but never that none is.

use super::{EndlessScan, Memory, Plc, Signals, Story, Trigger, Trip};
use crate::base::budget::{Budget, Limited};
use crate::design::caps;
use crate::model::State;
use crate::model::automata::Word;

/// A controller that is given one change a scan.
struct SampledRun<'a> {
    plc: &'a Plc,
    memory: Memory,
    signals: Signals,
    scans: Vec<Word>,
}

impl<'a> SampledRun<'a> {
    fn new(plc: &'a Plc) -> Self {
        Self {
            plc,
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.state),
            scans: Vec::new(),
        }
    }

    /// Whether the change can be made, and the model allows its event.
    fn allows(&self, change: Trigger) -> bool {
        let (wiring, memory) = (&self.plc.wiring, &self.memory);
        let event = match change {
            Trigger::Edge(it, level) => wiring.inputs[it]
                .event_at(level)
                .filter(|_| memory.seen[it] != level),
            Trigger::Timer(it) => memory.timers[it].map(|_| wiring.timers[it].to),
            Trigger::Request(it) => Some(wiring.requests[it].event),
            Trigger::Automatic => None,
        };
        event.is_some_and(|it| self.plc.network.step(&memory.state, it).is_ok())
    }

    fn possible_changes(&self) -> Vec<Trigger> {
        let all = self.plc.readings.iter().chain(&self.plc.commands);
        all.map(|it| it.1).filter(|&it| self.allows(it)).collect()
    }

    /// Runs a scan after the change. `Automatic` stands for none.
    fn scan(&mut self, change: Trigger) -> Option<EndlessScan> {
        let Self {
            plc,
            memory,
            signals,
            scans,
        } = self;
        match change {
            Trigger::Edge(it, level) => signals.inputs[it] = level,
            Trigger::Timer(it) => memory.timers[it] = memory.timers[it].map(|_| 0),
            Trigger::Request(it) => (signals.requests[it], memory.armed[it]) = (true, true),
            Trigger::Automatic => {}
        }
        let before = memory.state.clone();
        let word = plc.scan(memory, signals, 0);
        if memory.trip == Some(Trip::Overrun) && !word.is_empty() {
            return cycle_in(plc, scans.clone(), before, &word);
        }
        scans.push(word);
        signals.requests.fill(false);
        for (index, input) in plc.wiring.inputs.iter().enumerate() {
            let level = signals.inputs[index] ^ input.event_at(!signals.inputs[index]).is_none();
            (signals.inputs[index], memory.seen[index]) = (level, level);
        }
        None
    }
}

/// The same on every run.
pub(super) fn endless_scan(plc: &Plc, budget: &Budget) -> Limited<Option<EndlessScan>> {
    let most_scans = caps::RANDOM_SCAN_WORK.get() / plc.network.alphabet().len().max(1);
    let (mut run, mut changes) = (SampledRun::new(plc), vec![Trigger::Automatic]);
    let mut rng = fastrand::Rng::with_seed(1);
    while changes.len() <= most_scans && run.memory.trip.is_none() {
        budget.poll()?;
        if let Some(found) = run.scan(changes[changes.len() - 1]) {
            return shortened(plc, changes, found, 10 * most_scans, budget).map(Some);
        }
        changes.push(
            rng.choice(run.possible_changes())
                .unwrap_or(Trigger::Automatic),
        );
    }
    Ok(None)
}

/// Changes that are no longer possible are passed over. It also gives those that were made.
fn replay(plc: &Plc, changes: &[Trigger]) -> Option<(Vec<Trigger>, EndlessScan)> {
    let (mut run, mut made) = (SampledRun::new(plc), Vec::new());
    for &change in changes {
        if change == Trigger::Automatic || run.allows(change) {
            made.push(change);
            if let Some(found) = run.scan(change) {
                return Some((made, found));
            }
        }
    }
    None
}

/// Leaves out ever shorter runs of changes, wherever the fault can do without them.
fn shortened(
    plc: &Plc,
    mut changes: Vec<Trigger>,
    mut found: EndlessScan,
    mut scans_left: usize,
    budget: &Budget,
) -> Limited<EndlessScan> {
    let mut length = changes.len() / 2;
    while length > 0 {
        // The first scan has no change to leave out.
        let mut place = 1;
        while place + length <= changes.len() && scans_left >= changes.len() {
            budget.poll()?;
            scans_left -= changes.len();
            match replay(
                plc,
                &[&changes[..place], &changes[place + length..]].concat(),
            ) {
                Some(shorter) => (changes, found) = shorter,
                None => place += length,
            }
        }
        length /= 2;
    }
    Ok(found)
}

/// A state that automatic events alone lead back to, in the scan that took `word` from `state`.
fn cycle_in(plc: &Plc, mut scans: Vec<Word>, mut state: State, word: &Word) -> Option<EndlessScan> {
    let mut seen = rustc_hash::FxHashMap::default();
    for (done, &event) in word.iter().enumerate() {
        if let Some(first) = seen.insert(state.clone(), done) {
            scans.push(word[..first].to_vec());
            let story = Story {
                start: plc.start.state.clone(),
                scans,
                end: state,
            };
            let cycle = word[first..done].to_vec();
            return Some(EndlessScan { story, cycle });
        }
        if !plc.commands.contains(&(event, Trigger::Automatic)) {
            seen.clear();
        }
        state = plc.network.step(&state, event).expect("the scan took it");
    }
    None
}
