//! What a fault does.

use std::sync::Arc;

use indexmap::IndexSet;

use super::checks::{agreeing, with_findings};
use super::listing::{Listing, decides_all, replays};
use crate::base::diagnostics::Span;
use crate::design::plc::{Drive, Memory, Plc, Trigger, plant_invariants};
use crate::engine::query::System;
use crate::model::automata::EventId;
use crate::model::{Component, Condition, ExtendedAutomaton, Formula, Role, State};
use crate::testing::{Tally, World, seeds};

/// The state of the plants, and the levels of the latches.
type Machine = (State, Vec<bool>);

fn step(plc: &Plc, (state, latches): &Machine, event: EventId) -> Option<Machine> {
    let outputs = plc.wiring.outputs.iter().zip(latches);
    Some((
        plc.network.plant_step(state, event).ok()?,
        outputs
            .map(|(it, &old)| it.value_after(event).unwrap_or(old))
            .collect(),
    ))
}

fn level(plc: &Plc, (state, latches): &Machine, output: usize) -> bool {
    match &plc.wiring.outputs[output].drive {
        Drive::Level(condition) => plc.network.meets(condition, state),
        _ => latches[output],
    }
}

/// Returns the states after one command that moves outputs only to their safe values, and gives no pulse.
fn safer(plc: &Plc, machine: &Machine) -> Vec<Machine> {
    let outputs = &plc.wiring.outputs;
    let helpful = |&(event, _): &(EventId, Trigger)| {
        let next = step(plc, machine, event)?;
        let pulses = outputs
            .iter()
            .any(|it| matches!(&it.drive, Drive::Pulse(events) if events.contains(event)));
        let changed = Vec::from_iter(
            (0..outputs.len()).filter(|&it| level(plc, machine, it) != level(plc, &next, it)),
        );
        let is_safe = changed
            .iter()
            .all(|&it| outputs[it].safe.level() == Some(level(plc, &next, it)));
        (is_safe && !changed.is_empty() && !pulses).then_some(next)
    };
    plc.commands.iter().filter_map(helpful).collect()
}

fn closure(
    start: impl Iterator<Item = Machine>,
    next: impl Fn(&Machine) -> Vec<Machine>,
) -> IndexSet<Machine> {
    let (mut found, mut done): (IndexSet<Machine>, _) = (start.collect(), 0);
    while let Some(machine) = found.get_index(done) {
        found.extend(next(machine));
        done += 1;
    }
    found
}

fn unexpected_changes(plc: &Plc, rest: &Memory) -> Vec<(usize, bool)> {
    let unexpected = |&(event, trigger): &(EventId, Trigger)| match trigger {
        Trigger::Edge(input, level)
            if rest.seen[input] != level && plc.network.step(&rest.state, event).is_err() =>
        {
            Some((input, level))
        }
        _ => None,
    };
    plc.readings.iter().filter_map(unexpected).collect()
}

/// Gives the task a spec that forbids states of two plants. Only the check of the safe values reads it. An
/// invariant that synthesis has enforced is hardly ever broken by random safe values.
fn add_invariant(plc: &mut Plc, world: &mut World) {
    let plants = plc.network.plants().iter().take(2);
    let places = plants.map(|it| {
        Formula::at(
            &it.location,
            world.rng.u32(..it.location.domain.size() as u32),
        )
    });
    let mut spec = ExtendedAutomaton::stateless(Role::Spec, "Added", Span::NONE);
    spec.logic
        .forbidden
        .push(Condition::unwritten(Formula::all(Vec::from_iter(places))));
    let task = &mut Arc::get_mut(&mut plc.design).unwrap().task;
    task.specs.push(Arc::new(System::new(
        "Added",
        [Arc::new(Component::guarded(spec))],
    )));
}

#[test]
fn the_fault_reaction_agrees_with_a_list_of_all_faults() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 6);
        let Some(mut plc) = world.plc() else {
            continue;
        };
        add_invariant(&mut plc, &mut world);
        let (plc, findings) = with_findings(plc, &world, seed);
        let listing = Listing::of(&plc, &[]);
        if listing.is_endless {
            continue;
        }
        let stopping: IndexSet<_> = listing
            .rests
            .iter()
            .flat_map(|it| unexpected_changes(&plc, &it.0))
            .collect();
        let listed: Option<IndexSet<_>> =
            findings.stopping_changes.clone().map(IndexSet::from_iter);
        assert!(
            listed.as_ref().is_none_or(|it| stopping.is_subset(it)),
            "seed {seed}"
        );
        assert!(
            listed == Some(stopping) || !decides_all(seed),
            "seed {seed}"
        );

        let faulting = listing
            .rests
            .iter()
            .filter(|it| !unexpected_changes(&plc, &it.0).is_empty());
        let switching = closure(
            faulting.map(|(it, _)| (it.state.clone(), it.outputs.clone())),
            |it| safer(&plc, it),
        );
        let motion = plc
            .readings
            .iter()
            .filter(|it| matches!(it.1, Trigger::Edge(..)));
        let moved = |machine: &Machine| {
            motion
                .clone()
                .filter_map(|it| step(&plc, machine, it.0))
                .collect()
        };
        let after = closure(
            switching
                .into_iter()
                .filter(|it| safer(&plc, it).is_empty()),
            moved,
        );
        let invariants = plant_invariants(&plc, &plc.network);
        let is_broken = after
            .iter()
            .any(|(state, _)| invariants.iter().any(|it| plc.network.holds(it, state)));

        let is_at_power_on = findings
            .safe_values
            .fault()
            .is_some_and(|it| it.story.scans.is_empty());
        if let Some(hazard) = agreeing(&findings.safe_values, !is_broken && !is_at_power_on, seed) {
            assert!(
                replays(&hazard.story, &plc) && plc.network.holds(&hazard.broken[0], &hazard.end),
                "seed {seed}"
            );
            assert!(
                is_at_power_on || (is_broken && hazard.story.end.trip.is_some()),
                "seed {seed}"
            );
        }
        if let Some(lockout) = &findings.lockout {
            assert!(
                replays(&lockout.story, &plc) && lockout.story.scans[0].trip.is_some(),
                "seed {seed}"
            );
        }
        tally.note("an invariant is broken", is_broken);
        tally.note(
            "the invariants hold",
            !is_broken && !invariants.is_empty() && !after.is_empty(),
        );
        tally.note("every start is a fault", findings.lockout.is_some());
    }
    tally.assert_each_reached(10);
}
