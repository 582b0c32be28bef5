//! All the scans of a small PLC, one by one.

use indexmap::IndexSet;

use crate::design::plc::{Drive, Memory, PlannedRun, Plc, Recorder, Signals, Stimuli, Story, Trip};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{State, Var};
use crate::testing::scale::Scale;

/// A bound on a scan's commands that no finite response reaches in models as small as these.
pub const LONG: usize = 300;

pub fn subsets(count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1 << count).map(move |bits: u32| (0..count).map(|it| bits >> it & 1 == 1).collect())
}

pub fn after(plc: &Plc, state: &State, word: &[EventId]) -> Option<State> {
    word.iter().try_fold(state.clone(), |state, &event| {
        plc.network.step(&state, event).ok()
    })
}

/// Every other seed scales the caps down, so that each method decides some checks.
pub fn scale_of(seed: u64) -> Scale {
    use crate::design::caps::*;
    use crate::engine::caps::{DIAGRAM_SIFTING_WORK, NARROW_DIAGRAM, TURN_STEPS, UNRELEASED_NODES};
    const LINE: Scale = Scale::Set(&[
        (VARIABLES_FOR_ROUNDS, 0),
        (HUB_EVENTS, 0),
        (HUB_CASES, 6),
        (RANDOM_SCAN_WORK, 20_000),
    ]);
    const TURNS: Scale = Scale::Set(&[
        (CALM_SCAN_STEPS, 0),
        (TURN_STEPS, 1),
        (UNRELEASED_NODES, 0),
        (STEPS_PER_CARRIED_VALUE, 0),
        (NARROW_DIAGRAM, 0),
        (DIAGRAM_SIFTING_WORK, 100_000),
        (RANDOM_SCAN_WORK, 20_000),
    ]);
    const CLOSED_LOOP: Scale = Scale::Set(&[
        (SCAN_NODES, 1),
        (SCAN_NODES_PER_VARIABLE, 0),
        (RANDOM_SCAN_WORK, 20_000),
    ]);
    const QUICK: Scale = Scale::Set(&[(RANDOM_SCAN_WORK, 20_000)]);
    match seed % 8 {
        1 => LINE,
        3 => TURNS,
        5 => CLOSED_LOOP,
        7 => Scale::Random(seed),
        _ => QUICK,
    }
}

/// Tells whether the scale of this seed leaves no check undecided.
pub fn decides_all(seed: u64) -> bool {
    seed % 8 != 5 && seed % 8 != 7
}

pub type Rest = (Memory, Signals);

pub struct Scan {
    /// The rest before it, or `None` for a first scan.
    pub from: Option<usize>,
    pub before: Memory,
    pub to: usize,
    pub word: Word,
    pub changes: usize,
}

/// What lasts between scans, and the scans that raise no fault.
#[derive(Default)]
pub struct Listing {
    pub starts: Vec<State>,
    pub rests: IndexSet<Rest>,
    pub scans: Vec<Scan>,
    pub is_endless: bool,
    /// The wires whose levels are kept although no future depends on them.
    watched: Vec<Var>,
}

impl Listing {
    pub fn of(plc: &Plc, watched: &[Var]) -> Self {
        let mut listing = Self {
            watched: watched.to_vec(),
            ..Self::default()
        };
        let starts = subsets(plc.wiring.inputs.len())
            .filter_map(|it| plc.start.state_for(&it, &plc.network));
        listing.starts = starts.collect::<IndexSet<State>>().into_iter().collect();
        for start in listing.starts.clone() {
            listing.try_all(None, &PlannedRun::new(plc, &start), &start);
        }
        let mut from = 0;
        while from < listing.rests.len() && !listing.is_endless {
            let (memory, signals) = listing.rests[from].clone();
            let state = memory.state.clone();
            listing.try_all(
                Some(from),
                &PlannedRun {
                    plc,
                    memory,
                    signals,
                    started: Vec::new(),
                },
                &state,
            );
            from += 1;
        }
        listing
    }

    fn try_all(&mut self, from: Option<usize>, run: &PlannedRun, state: &State) {
        let (plc, only) = (run.plc, Stimuli::default);
        let can_change =
            |&(input, _): &(usize, bool)| from.is_some() || plc.start.levels[input].is_some();
        let flips = run
            .signals
            .inputs
            .iter()
            .map(|it| !it)
            .enumerate()
            .filter(can_change);
        let mut options: Vec<Stimuli> = flips
            .map(|it| Stimuli {
                flips: vec![it],
                ..only()
            })
            .collect();
        for (index, request) in plc.wiring.requests.iter().enumerate() {
            options.extend(
                self.watched
                    .contains(&request.terminal.level)
                    .then(|| Stimuli {
                        held: vec![index],
                        ..only()
                    }),
            );
            options.extend(from.map(|_| Stimuli {
                requests: vec![index],
                ..only()
            }));
        }
        options.extend(
            run.clocks()
                .into_iter()
                .filter(|_| from.is_some())
                .map(|it| Stimuli {
                    expiries: vec![it],
                    ..only()
                }),
        );
        for chosen in subsets(options.len()) {
            let stimuli = Stimuli::together(
                options
                    .iter()
                    .zip(chosen)
                    .filter(|it| it.1)
                    .map(|it| it.0.clone()),
            );
            let (mut next, mut before) = (run.clone(), run.memory.clone());
            let word = next.scan(&stimuli);
            self.is_endless |= next.memory.trip == Some(Trip::Overrun);
            if from.is_none() {
                before.state.clone_from(state);
                before.outputs = plc
                    .start
                    .high_outputs
                    .iter()
                    .map(|it| plc.network.meets(it, state))
                    .collect();
            }
            if next.memory.trip.is_none() {
                let (to, changes) = (
                    self.note(next),
                    stimuli.flips.len() + stimuli.expiries.len(),
                );
                self.scans.push(Scan {
                    from,
                    before,
                    to,
                    word,
                    changes,
                });
            }
        }
    }

    /// Forgets what only time and idle scans would change.
    fn note(
        &mut self,
        PlannedRun {
            plc,
            mut memory,
            mut signals,
            ..
        }: PlannedRun,
    ) -> usize {
        let is_watched = |level: &Var| self.watched.contains(level);
        for (input, seen) in plc.wiring.inputs.iter().zip(&mut memory.seen) {
            *seen ^= input.event_at(!*seen).is_none() && !is_watched(&input.terminal.level);
        }
        signals.inputs.clone_from(&memory.seen);
        for (request, level) in plc.wiring.requests.iter().zip(&mut signals.requests) {
            *level &= is_watched(&request.terminal.level);
        }
        for (output, value) in plc.wiring.outputs.iter().zip(&mut memory.outputs) {
            *value &=
                !matches!(output.drive, Drive::Pulse(_)) || is_watched(&output.terminal.level);
        }
        for (cooldown, left) in plc.cooldowns.iter().zip(&mut memory.cooldowns) {
            *left = if memory.outputs[cooldown.output] {
                0
            } else {
                *left
            };
        }
        memory.armed.fill(false);
        self.rests.insert_full((memory, signals)).0
    }

    /// Returns the scans that follow another, as the rests at their two ends.
    pub fn steps(&self) -> impl Iterator<Item = (usize, &Scan)> {
        self.scans.iter().filter_map(|it| Some((it.from?, it)))
    }

    /// Tells of each rest whether the admitted scans lead from it to one that is a goal.
    pub fn leading_to(
        &self,
        mut is_live: Vec<bool>,
        admits: impl Fn(usize, &Scan) -> bool,
    ) -> Vec<bool> {
        loop {
            let before = is_live.clone();
            for (from, scan) in self.steps().filter(|&(from, scan)| admits(from, scan)) {
                is_live[from] |= is_live[scan.to];
            }
            if is_live == before {
                return is_live;
            }
        }
    }

    pub fn stuck(&self, plc: &Plc) -> Vec<&State> {
        let marked = self
            .rests
            .iter()
            .map(|it| plc.network.is_marked(&it.0.state))
            .collect();
        let is_live = self.leading_to(marked, |_, scan| scan.changes <= 1);
        self.rests
            .iter()
            .zip(is_live)
            .filter(|it| !it.1)
            .map(|it| &it.0.0.state)
            .collect()
    }

    pub fn taken(&self) -> EventSet {
        self.scans.iter().flat_map(|it| it.word.clone()).collect()
    }
}

/// Tells whether a controller that is given the story's inputs at the story's times does what it says.
pub fn replays(story: &Story, plc: &Plc) -> bool {
    let mut recorder = Recorder::new(plc);
    let agree = story.scans.iter().all(|it| {
        let again = recorder.scan_at(it.time, it.signals.clone());
        // The story's own PLC may have had a higher bound.
        again.trip == it.trip
            && (it.trip == Some(Trip::Overrun)
                || (again.events == it.events && again.outputs == it.outputs))
    });
    agree && story.scans.is_sorted_by_key(|it| it.time)
}
