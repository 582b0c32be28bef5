//! Random scans, for a controller that is too large to check. They can show that a scan is endless,
//! but never that none is.

use super::{EndlessScan, Memory, Plc, Signals, Story, Trigger, Trip};
use crate::automata::Word;
use crate::budget::{Budget, Limited};
use crate::model::State;

/// Scans, times the events that each may try. Shortening a story may take ten times as much.
const SAMPLING_EFFORT: usize = 200_000;

/// A controller that is given one change a scan.
struct Trial<'a> {
    plc: &'a Plc,
    memory: Memory,
    signals: Signals,
    scans: Vec<Word>,
}

impl<'a> Trial<'a> {
    fn new(plc: &'a Plc) -> Self {
        Self {
            plc,
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.state),
            scans: Vec::new(),
        }
    }

    /// Those that the model allows.
    fn possible_changes(&self) -> Vec<Trigger> {
        let (plc, memory) = (self.plc, &self.memory);
        let is_possible = |trigger| match trigger {
            Trigger::Edge(it, level) => memory.seen[it] != level,
            Trigger::Timer(it) => memory.timers[it].is_some(),
            Trigger::Request(_) => true,
            Trigger::Automatic => false,
        };
        let all = plc.readings.iter().chain(&plc.commands);
        let possible =
            all.filter(|it| is_possible(it.1) && plc.network.step(&memory.state, it.0).is_ok());
        possible.map(|it| it.1).collect()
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
        if memory.trip == Some(Trip::Overrun) {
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
    let most_scans = SAMPLING_EFFORT / plc.network.alphabet().len().max(1);
    let (mut trial, mut changes) = (Trial::new(plc), vec![Trigger::Automatic]);
    let mut rng = fastrand::Rng::with_seed(1);
    while changes.len() <= most_scans && trial.memory.trip.is_none() {
        budget.poll()?;
        if let Some(found) = trial.scan(changes[changes.len() - 1]) {
            return shortened(plc, changes, found, 10 * most_scans, budget).map(Some);
        }
        changes.push(
            rng.choice(trial.possible_changes())
                .unwrap_or(Trigger::Automatic),
        );
    }
    Ok(None)
}

/// Leaves out each change, or else each pair of changes of one input, that the fault can do without.
fn shortened(
    plc: &Plc,
    mut changes: Vec<Trigger>,
    mut found: EndlessScan,
    mut scans_left: usize,
    budget: &Budget,
) -> Limited<EndlessScan> {
    for place in (1..changes.len()).rev() {
        let Some(&change) = changes.get(place) else {
            continue;
        };
        let undoes = |it: &Trigger| matches!((change, *it), (Trigger::Edge(one, _), Trigger::Edge(other, _)) if one == other);
        let mut fewer = changes.clone();
        fewer.remove(place);
        if let Some(later) = fewer[place..]
            .iter()
            .position(undoes)
            .filter(|&it| fewer[place + it] != change)
        {
            fewer.remove(place + later);
        }
        budget.poll()?;
        let Some(left) = scans_left.checked_sub(fewer.len()) else {
            break;
        };
        scans_left = left;
        let mut trial = Trial::new(plc);
        let mut outcomes = fewer
            .iter()
            .map_while(|&it| trial.memory.trip.is_none().then(|| trial.scan(it)));
        if let Some(shorter) = outcomes.find_map(|it| it) {
            (changes, found) = (fewer, shorter);
        }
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
