//! Compares the checks of a PLC with an enumeration of all that `Plc::scan` can do.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Bound, CheckedPlc, Drive, Memory, Mend, Plc, Signals, Story, Trigger, Trip};
use crate::base::budget::Budget;
use crate::model::State;
use crate::model::automata::{EventId, EventSet, Word};
use crate::testing::oracle::Oracle;
use crate::testing::{Tally, World, seeds};

/// A bound on a scan's commands that no finite response reaches in models as small as these.
const LONG: usize = 300;

fn subsets(count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1 << count).map(move |bits: u32| (0..count).map(|it| bits >> it & 1 == 1).collect())
}

struct Scan {
    from: usize,
    to: usize,
    word: Word,
    changes: usize,
}

/// What lasts between scans, and the scans that raise no fault.
#[derive(Default)]
struct Listing {
    rests: IndexSet<Memory>,
    scans: Vec<Scan>,
    is_endless: bool,
}

impl Listing {
    fn of(plc: &Plc) -> Self {
        let (wiring, mut listing) = (&plc.wiring, Self::default());
        for inputs in subsets(wiring.inputs.len()) {
            let (mut memory, requests) = (plc.power_on(), Vec::new());
            plc.begin(&mut memory, &Signals { inputs, requests });
            if memory.trip.is_none() {
                listing.note(plc, memory, true);
            }
        }
        let mut from = 0;
        while from < listing.rests.len() && !listing.is_endless {
            for changed in subsets(wiring.inputs.len() + wiring.timers.len()) {
                for requests in subsets(wiring.requests.len()) {
                    listing.try_scan(plc, from, &changed, requests);
                }
            }
            from += 1;
        }
        listing
    }

    /// Forgets what only time and idle scans would change.
    fn note(&mut self, plc: &Plc, mut memory: Memory, is_first: bool) -> usize {
        for (input, seen) in plc.wiring.inputs.iter().zip(&mut memory.seen) {
            *seen ^= input.event_at(!*seen).is_none();
        }
        for left in memory.timers.iter_mut().flatten() {
            *left = 1.min(*left);
        }
        memory.armed.fill(!is_first);
        for (output, value) in plc.wiring.outputs.iter().zip(&mut memory.outputs) {
            *value &= matches!(output.drive, Drive::Latch { .. });
        }
        memory.has_started = !is_first;
        self.rests.insert_full(memory).0
    }

    fn try_scan(&mut self, plc: &Plc, from: usize, changed: &[bool], requests: Vec<bool>) {
        let mut memory = self.rests[from].clone();
        let (flipped, expired) = changed.split_at(memory.seen.len());
        if !std::mem::replace(&mut memory.has_started, true) && expired.contains(&true) {
            return;
        }
        let inputs = memory
            .seen
            .iter()
            .zip(flipped)
            .map(|(seen, flips)| seen ^ flips)
            .collect();
        for (left, _) in memory.timers.iter_mut().zip(expired).filter(|it| *it.1) {
            *left = left.map(|_| 0);
        }
        let word = plc.scan(&mut memory, &Signals { inputs, requests }, 0);
        self.is_endless |= memory.trip == Some(Trip::Overrun);
        if memory.trip.is_none() {
            let (to, changes) = (
                self.note(plc, memory, false),
                changed.iter().filter(|&&it| it).count(),
            );
            self.scans.push(Scan {
                from,
                to,
                word,
                changes,
            });
        }
    }

    fn stuck(&self, plc: &Plc) -> Vec<&State> {
        let mut is_live: Vec<bool> = self
            .rests
            .iter()
            .map(|it| plc.network.is_marked(&it.state))
            .collect();
        while let Some(scan) = self
            .scans
            .iter()
            .find(|it| it.changes <= 1 && is_live[it.to] && !is_live[it.from])
        {
            is_live[scan.from] = true;
        }
        self.rests
            .iter()
            .zip(is_live)
            .filter(|it| !it.1)
            .map(|it| &it.0.state)
            .collect()
    }

    fn taken(&self) -> EventSet {
        self.scans.iter().flat_map(|it| it.word.clone()).collect()
    }
}

fn with_mend(plc: &Plc, mend: &Mend, world: &World) -> Plc {
    let mended = Plc::new(mend.applied_to(&plc.wiring), plc.design.clone(), world.cx()).unwrap();
    Plc {
        bound: LONG,
        ..mended
    }
}

fn after(plc: &Plc, state: &State, word: &[EventId]) -> Option<State> {
    word.iter().try_fold(state.clone(), |state, &event| {
        plc.network.step(&state, event).ok()
    })
}

fn is_true_story(story: &Story, plc: &Plc, listing: &Listing) -> bool {
    let mut places: BTreeSet<usize> = (0..listing.rests.len())
        .filter(|&it| listing.rests[it].state == story.start)
        .collect();
    for (word, number) in story.scans.iter().zip(1..) {
        let fits = |it: &Word| it == word || (number == story.scans.len() && it.starts_with(word));
        let next = listing
            .scans
            .iter()
            .filter(|it| places.contains(&it.from) && fits(&it.word));
        places = next.map(|it| it.to).collect();
    }
    !places.is_empty()
        && after(plc, &story.start, &story.scans.concat()).as_ref() == Some(&story.end)
}

/// Whether an output changes and a command changes it back, or a command repeats a pulse.
fn loses_a_command(plc: &Plc, rest: &Memory, word: &Word, world: &World) -> bool {
    plc.wiring
        .outputs
        .iter()
        .zip(&rest.outputs)
        .any(|(output, &latched)| {
            let value = |done: usize| match &output.drive {
                Drive::Level(condition) => {
                    let state = after(plc, &rest.state, &word[..done]).unwrap();
                    condition.holds(&|it| state[plc.network.slot(it)])
                }
                _ => word[..done]
                    .iter()
                    .rev()
                    .find_map(|&it| output.value_after(it))
                    .unwrap_or(latched),
            };
            let changes = |&step: &usize| match &output.drive {
                Drive::Pulse(events) => events.contains(word[step]),
                _ => value(step) != value(step + 1),
            };
            (0..word.len())
                .filter(changes)
                .skip(1)
                .any(|step| !world.is_uncontrollable(word[step]))
        })
}

/// Whether the plant can change some inputs, each once, so that the scan does not get to its state.
fn can_misread(plc: &Plc, rest: &Memory, inputs: &[bool], real: &State, world: &World) -> bool {
    let (mut memory, requests) = (rest.clone(), vec![false; rest.armed.len()]);
    memory.timers.fill(None);
    memory.has_started = true;
    let word = plc.scan(
        &mut memory,
        &Signals {
            inputs: inputs.to_vec(),
            requests,
        },
        0,
    );
    let read: Word = word
        .into_iter()
        .filter(|&it| world.is_uncontrollable(it))
        .collect();
    if matches!(memory.trip, Some(Trip::Input(..)))
        || after(plc, &rest.state, &read).as_ref() != Some(real)
    {
        return true;
    }
    plc.readings.iter().any(|&(event, trigger)| {
        let Trigger::Edge(input, level) = trigger else {
            return false;
        };
        let mut changed = inputs.to_vec();
        changed[input] = level;
        let is_fresh = rest.seen[input] != level && inputs[input] != level;
        is_fresh
            && after(plc, real, &[event])
                .is_some_and(|next| can_misread(plc, rest, &changed, &next, world))
    })
}

#[test]
fn the_checks_agree_with_a_list_of_all_scans() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let mut world = World::new(seed, 6);
        let Some(CheckedPlc { plc, findings }) = world.controller() else {
            continue;
        };
        let (bound, plc) = (plc.bound, Plc { bound: LONG, ..plc });
        let listing = Listing::of(&plc);
        assert_eq!(
            findings.ends.holds(),
            Some(!listing.is_endless),
            "seed {seed}"
        );
        tally.note("endless", listing.is_endless);
        if let Some(endless) = findings.ends.fault() {
            let end = &endless.story.end;
            assert!(
                !endless.cycle.is_empty() && after(&plc, end, &endless.cycle).as_ref() == Some(end),
                "seed {seed}"
            );
            continue;
        }

        let commands = |word: &Word| -> Word {
            word.iter()
                .copied()
                .filter(|&it| !world.is_uncontrollable(it))
                .collect()
        };
        let longest = listing
            .scans
            .iter()
            .map(|it| commands(&it.word).len())
            .max()
            .unwrap();
        assert_eq!(
            (findings.bound, bound),
            (Bound::Exact(longest), longest),
            "seed {seed}"
        );

        let stuck = listing.stuck(&plc);
        assert_eq!(
            findings.nonblocking.holds(),
            Some(stuck.is_empty()),
            "seed {seed}"
        );
        if let Some(blocked) = findings.nonblocking.fault() {
            assert!(
                is_true_story(&blocked.story, &plc, &listing)
                    && stuck.contains(&&blocked.story.end),
                "seed {seed}"
            );
        }
        if let Some(mend) = &findings.against_blocking {
            let mended = with_mend(&plc, mend, &world);
            let listing = Listing::of(&mended);
            assert!(
                !listing.is_endless && listing.stuck(&mended).is_empty(),
                "seed {seed}"
            );
        }

        let graph = Oracle::new(plc.design.closed_loop.components(), &[]).graph(&|_| true);
        let possible: EventSet = graph.values().flatten().map(|it| it.0).collect();
        let starved = findings.takes_all.fault().map(|it| it.events.clone());
        assert_eq!(
            starved.unwrap_or_default(),
            possible.difference(&listing.taken()),
            "seed {seed}"
        );
        if let Some(mend) = &findings.against_starving {
            assert_eq!(
                Listing::of(&with_mend(&plc, mend, &world)).taken(),
                possible,
                "seed {seed}"
            );
        }

        let mut scans = listing.scans.iter();
        let is_lost =
            scans.any(|it| loses_a_command(&plc, &listing.rests[it.from], &it.word, &world));
        assert_eq!(
            findings.keeps_commands.holds(),
            Some(!is_lost),
            "seed {seed}"
        );
        assert!(
            findings
                .keeps_commands
                .fault()
                .is_none_or(|it| is_true_story(&it.story, &plc, &listing)),
            "seed {seed}"
        );

        // This check may warn where levels rule the race out, but must not miss one.
        let misreads = listing
            .rests
            .iter()
            .any(|it| can_misread(&plc, it, &it.seen, &it.state, &world));
        assert!(
            !misreads || findings.is_order_free.holds() == Some(false),
            "seed {seed}"
        );
        if let Some(race) = findings.is_order_free.fault() {
            let state = after(&plc, &race.story.end, &race.before).unwrap();
            let [first, second] = race.events;
            let in_order = after(&plc, &state, &[first, second]);
            assert!(is_true_story(&race.story, &plc, &listing), "seed {seed}");
            assert!(
                in_order.is_none() || in_order != after(&plc, &state, &[second, first]),
                "seed {seed}"
            );
        }
        tally.note("blocking is mended", findings.against_blocking.is_some());
        tally.note(
            "starving is mended by priority",
            findings
                .against_starving
                .as_ref()
                .is_some_and(|it| !it.priority.is_empty()),
        );
        tally.note(
            "starving is mended by requests",
            findings
                .against_starving
                .as_ref()
                .is_some_and(|it| !it.requested.is_empty()),
        );
        tally.note("a command is lost", is_lost);
        tally.note("inputs are misread", misreads);
        tally.note(
            "all is well",
            stuck.is_empty() && listing.rests.len() > 4 && findings.takes_all.holds() == Some(true),
        );
    }
    tally.assert_each_reached(15);
}

#[test]
fn the_inputs_choose_among_exactly_the_initial_states() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let mut world = World::new(seed, 6);
        // Only the worlds of this kind have several initial states.
        if world.rng.clone().usize(..5) != 4 {
            continue;
        }
        let Some(CheckedPlc { plc, .. }) = world.controller() else {
            continue;
        };
        let mut starts = crate::engine::query::Follower::new(&plc.network, world.cx())
            .starts(usize::MAX)
            .unwrap();
        starts.retain(|state| {
            plc.wiring
                .start
                .iter()
                .all(|it| plc.network.holds(it, state))
        });
        for levels in subsets(plc.wiring.inputs.len()) {
            let fits = |state: &&State| {
                let wanted = plc.signals_at(state).inputs;
                (0..levels.len())
                    .all(|it| plc.start.levels[it].is_some() || wanted[it] == levels[it])
            };
            let fitting: Vec<State> = starts.iter().filter(fits).cloned().collect();
            assert_eq!(
                Vec::from_iter(plc.start.state_for(&levels, &plc.network)),
                fitting,
                "seed {seed}"
            );
        }
        tally.note("several", starts.len() > 1);
    }
    tally.assert_each_reached(15);
}

#[test]
fn what_is_said_within_a_small_limit_is_true() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 6);
        let Some(full) = world.controller() else {
            continue;
        };
        world.budget = Budget::new(Some(world.rng.usize(30..400)));
        let Ok(cut) = CheckedPlc::new(full.plc.wiring.clone(), full.plc.design.clone(), world.cx())
        else {
            continue;
        };
        let (known, found) = (&full.findings, &cut.findings);
        let agrees = |known: Option<bool>, found: Option<bool>| {
            found.is_none() || known.is_none() || found == known
        };
        assert!(
            agrees(known.ends.holds(), found.ends.holds()),
            "seed {seed}"
        );
        assert!(
            agrees(known.nonblocking.holds(), found.nonblocking.holds()),
            "seed {seed}"
        );
        assert!(
            agrees(known.takes_all.holds(), found.takes_all.holds()),
            "seed {seed}"
        );
        assert!(
            agrees(known.keeps_commands.holds(), found.keeps_commands.holds()),
            "seed {seed}"
        );
        assert!(
            agrees(known.is_order_free.holds(), found.is_order_free.holds()),
            "seed {seed}"
        );
        assert!(
            found.bound == Bound::Assumed || cut.plc.bound >= full.plc.bound,
            "seed {seed}"
        );
        tally.note(
            "bound of the closed loop",
            matches!(found.bound, Bound::OfClosedLoop(_)),
        );
        tally.note("assumed bound", found.ends.holds().is_none());
        tally.note("endless", found.ends.holds() == Some(false));
    }
    tally.assert_each_reached(15);
}
