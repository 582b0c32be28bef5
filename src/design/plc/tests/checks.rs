//! The guarantees.

use std::collections::BTreeSet;

use super::listing::{LONG, Listing, after, decides_all, replays, scale_of, subsets};
use crate::base::budget::{Budget, TrialOutcome};
use crate::design::plc::{
    Bound, Checked, CheckedPlc, Drive, Findings, Memory, Mend, Plc, Signals, Trigger, Trip,
};
use crate::model::State;
use crate::model::automata::{EventSet, Word};
use crate::testing::oracle::Oracle;
use crate::testing::{Tally, World, seeds};

fn with_mend(plc: &Plc, mend: &Mend, world: &World) -> Plc {
    let mended = Plc::new(mend.applied_to(&plc.wiring), plc.design.clone(), world.cx()).unwrap();
    Plc {
        bound: LONG,
        ..mended
    }
}

/// Whether the output changes and a command changes it back, or a command repeats a pulse.
fn loses_a_command(plc: &Plc, output: usize, rest: &Memory, word: &Word, world: &World) -> bool {
    let (latched, output) = (rest.outputs[output], &plc.wiring.outputs[output]);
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
}

/// Whether the plant can change some inputs, each once, so that the scan does not get to its state.
fn can_misread(plc: &Plc, rest: &Memory, inputs: &[bool], real: &State, world: &World) -> bool {
    let (mut memory, requests) = (rest.clone(), vec![false; rest.armed.len()]);
    memory.timers.fill(None);
    memory.settling.fill(Some(0));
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

/// Demands the right verdict, unless the check has a good reason to give none. Returns its witness.
#[track_caller]
pub fn agreeing<T>(checked: &Checked<T>, holds: bool, seed: u64) -> Option<&T> {
    match checked {
        Checked::Undecided => assert!(!decides_all(seed), "seed {seed}"),
        Checked::Untimely(_) => assert!(!holds, "seed {seed}"),
        _ => assert_eq!(checked.holds(), Some(holds), "seed {seed}"),
    }
    checked.fault()
}

/// Returns a random PLC with a bound that only an endless scan reaches, and what its checks find at the scale
/// of the seed.
fn checked_plc(world: &mut World, seed: u64) -> Option<(Plc, Findings)> {
    let plc = world.plc()?;
    Some(with_findings(plc, world, seed))
}

pub fn with_findings(plc: Plc, world: &World, seed: u64) -> (Plc, Findings) {
    let plc = Plc { bound: LONG, ..plc };
    world.budget.record_trials();
    let checked = scale_of(seed)
        .apply(|| CheckedPlc::new(&plc, world.cx()))
        .unwrap();
    (plc, checked.findings)
}

fn check_liveness(plc: &Plc, findings: &Findings, listing: &Listing, world: &World, seed: u64) {
    let stuck = listing.stuck(plc);
    if let Some(story) = agreeing(&findings.nonblocking, stuck.is_empty(), seed) {
        assert!(
            replays(story, plc) && stuck.contains(&&story.end.state),
            "seed {seed}"
        );
    }
    if let Some(mend) = findings
        .against_blocking
        .as_ref()
        .filter(|it| it.is_confirmed)
    {
        let mended = with_mend(plc, mend, world);
        let listing = Listing::of(&mended, &[]);
        assert!(
            !listing.is_endless && listing.stuck(&mended).is_empty(),
            "seed {seed}"
        );
    }

    let graph = Oracle::new(plc.design.closed_loop.components(), &[]).graph(&|_| true);
    let possible: EventSet = graph.values().flatten().map(|it| it.0).collect();
    let starved = possible.difference(&listing.taken());
    if let Some(found) = agreeing(&findings.takes_all, starved.is_empty(), seed) {
        assert_eq!(found.events, starved, "seed {seed}");
    }
    if let Some(mend) = findings
        .against_starving
        .as_ref()
        .filter(|it| it.is_confirmed)
    {
        assert_eq!(
            Listing::of(&with_mend(plc, mend, world), &[]).taken(),
            possible,
            "seed {seed}"
        );
    }
}

fn check_outputs(plc: &Plc, findings: &Findings, listing: &Listing, world: &World, seed: u64) {
    let loses = |&output: &usize| {
        listing
            .scans
            .iter()
            .any(|it| loses_a_command(plc, output, &it.before, &it.word, world))
    };
    let losing: BTreeSet<usize> = (0..plc.wiring.outputs.len()).filter(loses).collect();
    if let Some(lost) = agreeing(&findings.keeps_commands, losing.is_empty(), seed) {
        let named: BTreeSet<usize> = lost.others.iter().copied().chain([lost.output]).collect();
        assert!(
            named == losing || (!decides_all(seed) && named.is_subset(&losing)),
            "seed {seed}"
        );
        let last = &lost.story.scans.last().unwrap().events;
        assert!(
            replays(&lost.story, plc) && lost.events.iter().all(|it| last.contains(it)),
            "seed {seed}"
        );
    }
}

/// This check may warn where levels rule the race out, but must not miss one. Returns whether there is one.
fn check_races(
    plc: &Plc,
    findings: &Findings,
    listing: &Listing,
    world: &World,
    seed: u64,
) -> bool {
    let misreads = listing
        .rests
        .iter()
        .any(|(it, _)| can_misread(plc, it, &it.seen, &it.state, world));
    assert!(
        !misreads || findings.is_order_free.holds() != Some(true),
        "seed {seed}"
    );
    assert!(
        !findings.is_order_free.is_open() || !decides_all(seed),
        "seed {seed}"
    );
    if let Some(race) = findings.is_order_free.fault() {
        let state = after(
            plc,
            &race.story.state_before(race.story.scans.len(), plc),
            &race.before,
        )
        .unwrap();
        let [first, second] = race.events;
        let in_order = after(plc, &state, &[first, second]);
        assert!(replays(&race.story, plc), "seed {seed}");
        assert!(
            in_order.is_none() || in_order != after(plc, &state, &[second, first]),
            "seed {seed}"
        );
    }
    misreads
}

#[test]
fn the_checks_agree_with_a_list_of_all_scans() {
    let mut tally = Tally::default();
    for seed in seeds(6400) {
        let mut world = World::new(seed, 6 + seed as usize % 3);
        let Some((plc, findings)) = checked_plc(&mut world, seed) else {
            continue;
        };
        for record in world
            .budget
            .take_timings()
            .trials
            .iter()
            .filter(|it| it.outcome == TrialOutcome::Won)
        {
            let is_method = ["scans", "turn of", "from one end"]
                .iter()
                .any(|it| record.name.contains(it));
            if is_method {
                tally.note(record.name, true);
            }
        }
        let listing = Listing::of(&plc, &[]);
        tally.note("endless", listing.is_endless);
        if let Some(endless) = agreeing(&findings.ends, !listing.is_endless, seed) {
            let (story, turn) = (&endless.story, Some(endless.turn.clone()));
            assert!(
                replays(story, &plc) && story.end.trip == Some(Trip::Overrun),
                "seed {seed}"
            );
            assert_eq!(
                after(
                    &plc,
                    &story.state_before(story.scans.len() - 1, &plc),
                    &endless.lead_in
                ),
                turn,
                "seed {seed}"
            );
            assert!(
                !endless.cycle.is_empty() && after(&plc, &endless.turn, &endless.cycle) == turn,
                "seed {seed}"
            );
        }
        if listing.is_endless {
            continue;
        }
        let commands = |word: &Word| {
            word.iter()
                .filter(|&&it| !world.is_uncontrollable(it))
                .count()
        };
        let longest = listing
            .scans
            .iter()
            .map(|it| commands(&it.word))
            .max()
            .unwrap();
        match findings.bound {
            Bound::Exact(bound) => assert_eq!(bound, longest, "seed {seed}"),
            Bound::Proven(bound) => assert!(bound >= longest && !decides_all(seed), "seed {seed}"),
            Bound::Assumed => assert!(!decides_all(seed), "seed {seed}"),
        }
        check_liveness(&plc, &findings, &listing, &world, seed);
        check_outputs(&plc, &findings, &listing, &world, seed);
        tally.note(
            "inputs are misread",
            check_races(&plc, &findings, &listing, &world, seed),
        );

        let mends = findings.against_starving.as_ref();
        tally.note("blocking is mended", findings.against_blocking.is_some());
        tally.note(
            "starving is mended by priority",
            mends.is_some_and(|it| !it.priority.is_empty()),
        );
        tally.note(
            "starving is mended by requests",
            mends.is_some_and(|it| !it.requested.is_empty()),
        );
        tally.note(
            "a command is lost",
            findings.keeps_commands.fault().is_some(),
        );
        tally.note(
            "a bound from the counters",
            matches!(findings.bound, Bound::Proven(_)),
        );
        tally.note("a pause", !plc.cooldowns.is_empty());
        let is_well =
            findings.nonblocking.holds() == Some(true) && findings.takes_all.holds() == Some(true);
        tally.note("all is well", is_well && listing.rests.len() > 4);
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
        let Some(plc) = world.plc() else {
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
        let Some((plc, known)) = checked_plc(&mut world, 0) else {
            continue;
        };
        world.budget = Budget::new(Some(world.rng.usize(30..400)));
        let Ok(cut) = scale_of(0).apply(|| CheckedPlc::new(&plc, world.cx())) else {
            continue;
        };
        for ((known, _), (found, _)) in known.outcomes().iter().zip(cut.findings.outcomes()) {
            assert!(
                found.holds().is_none()
                    || known.holds().is_none()
                    || found.holds() == known.holds(),
                "seed {seed}"
            );
        }
        if let Bound::Exact(longest) = known.bound {
            assert!(cut.plc.bound >= longest, "seed {seed}");
        }
        tally.note("assumed bound", cut.findings.ends.holds().is_none());
        tally.note("endless", cut.findings.ends.holds() == Some(false));
    }
    tally.assert_each_reached(15);
}
