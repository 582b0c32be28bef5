//! The properties that a user asks about.

use super::listing::{LONG, Listing, decides_all, replays, scale_of};
use crate::design::plc::{OpenReason, Plc, ScanJudgement};
use crate::engine::property::{Property, Sequel};
use crate::engine::query::Engine;
use crate::model::automata::EventId;
use crate::model::{Formula, Var};
use crate::testing::{Tally, World, seeds};

fn random_property(plc: &Plc, world: &mut World) -> Property {
    let mut variables: Vec<Var> = plc.network.variables().iter().cloned().collect();
    variables.extend(plc.wiring.readable().map(|it| it.1.clone()));
    let (first, second) = (
        world.predicate(&variables, 2),
        world.predicate(&variables, 1),
    );
    match world.rng.u8(..8) {
        0 => Property::Always(first),
        1 => Property::Never(first),
        2 => Property::Reachable(first),
        3 | 4 => Property::Recoverable(first),
        5 => Property::DeadlockFree,
        _ => Property::LeadsTo {
            premise: first,
            goal: second,
            fair: world.subset(plc.network.alphabet(), 70),
        },
    }
}

/// Tells of each rest whether a fair run from it stays among the `waiting` ones. Such a run ends in a strongly
/// connected set of rests in which each fair event is taken or somewhere disabled.
fn evading(listing: &Listing, waiting: &[bool], fair: &[EventId]) -> Vec<bool> {
    let count = listing.rests.len();
    let stays = |from: usize, to: usize| waiting[from] && waiting[to];
    let leading = |to: usize| {
        listing.leading_to((0..count).map(|it| it == to).collect(), |from, scan| {
            stays(from, scan.to)
        })
    };
    let leads_to: Vec<Vec<bool>> = (0..count).map(leading).collect();
    let is_fair = |rest: usize| {
        let is_inside = |other: usize| leads_to[rest][other] && leads_to[other][rest];
        fair.iter().all(|event| {
            let taking = || listing.steps().filter(|it| it.1.word.contains(event));
            let is_disabled = |other| taking().all(|(from, _)| from != other);
            taking().any(|(from, scan)| is_inside(from) && is_inside(scan.to))
                || (0..count).any(|it| is_inside(it) && is_disabled(it))
        })
    };
    let ends = (0..count).map(|it| waiting[it] && is_fair(it)).collect();
    listing.leading_to(ends, |from, scan| stays(from, scan.to))
}

/// Tells of each rest whether it is a witness of the property.
fn witnesses(property: &Property, plc: &Plc, listing: &Listing) -> Vec<bool> {
    let meeting = |condition: &Formula| -> Vec<bool> {
        listing
            .rests
            .iter()
            .map(|(memory, signals)| condition.holds(&|it| plc.value(it, memory, signals)))
            .collect()
    };
    match property {
        Property::Recoverable(goal) => listing
            .leading_to(meeting(goal), |_, _| true)
            .iter()
            .map(|it| !it)
            .collect(),
        Property::DeadlockFree => (0..listing.rests.len())
            .map(|rest| {
                listing
                    .steps()
                    .all(|it| it.0 != rest || it.1.word.is_empty())
            })
            .collect(),
        Property::LeadsTo {
            premise,
            goal,
            fair,
        } => {
            let evading = evading(listing, &meeting(&goal.negated()), fair.as_slice());
            meeting(premise)
                .iter()
                .zip(evading)
                .map(|(&asked, evades)| asked && evades)
                .collect()
        }
        _ => meeting(&property.sought_state().unwrap()),
    }
}

/// Returns the fewest scans that lead to one of the rests.
fn distance(listing: &Listing, is_goal: &[bool]) -> usize {
    let mut layer: Vec<usize> = listing
        .scans
        .iter()
        .filter(|it| it.from.is_none())
        .map(|it| it.to)
        .collect();
    for scans in 1.. {
        if layer.iter().any(|&it| is_goal[it]) {
            return scans;
        }
        let next = listing
            .steps()
            .filter(|it| layer.contains(&it.0))
            .map(|it| it.1.to);
        layer = next
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect();
    }
    unreachable!("the loop has no end")
}

#[test]
fn properties_agree_with_a_list_of_all_scans() {
    let mut tally = Tally::default();
    for seed in seeds(8000) {
        let mut world = World::new(seed, 6);
        let Some(plc) = world.plc().map(|it| Plc { bound: LONG, ..it }) else {
            continue;
        };
        let property = random_property(&plc, &mut world);
        let listing = Listing::of(&plc, &Formula::variables_of(property.conditions()));
        if listing.is_endless || listing.rests.len() > 150 {
            continue;
        }
        let (is_witness, network) = (
            witnesses(&property, &plc, &listing),
            plc.network_with_wires().unwrap(),
        );
        let judged =
            scale_of(seed).apply(|| plc.judge(&property, &network, world.solver(Engine::Auto)));
        let Ok(judged) = judged else {
            assert!(!decides_all(seed), "seed {seed}");
            continue;
        };
        match judged {
            ScanJudgement::Open(OpenReason::TooLarge | OpenReason::Subsets) => {
                assert!(!decides_all(seed), "seed {seed}")
            }
            ScanJudgement::Open(OpenReason::Untimely(_)) => {
                assert!(is_witness.contains(&true), "seed {seed}");
                tally.note("untimely", true);
            }
            ScanJudgement::Unwitnessed { .. } => {
                assert!(!is_witness.contains(&true), "seed {seed}");
                tally.note(
                    "leads_to holds",
                    matches!(property, Property::LeadsTo { .. }),
                );
                tally.note(
                    "an invariant holds",
                    matches!(property, Property::Always(_)),
                );
            }
            ScanJudgement::Witnessed(evidence) => {
                let (story, state) = (
                    &evidence.story,
                    evidence.story.state_before(evidence.decisive, &plc),
                );
                assert!(
                    replays(story, &plc) && story.end.trip.is_none(),
                    "seed {seed}"
                );
                assert!(
                    listing
                        .rests
                        .iter()
                        .zip(&is_witness)
                        .any(|(rest, &it)| it && rest.0.state == state),
                    "seed {seed}"
                );
                assert_eq!(
                    plc.network.part_of(&network, &evidence.state),
                    state,
                    "seed {seed}"
                );
                assert!(
                    property
                        .sought_state()
                        .is_none_or(|it| network.meets(&it, &evidence.state)),
                    "seed {seed}"
                );
                let planned = story
                    .planned
                    .iter()
                    .filter(|&&it| it < evidence.decisive)
                    .count();
                // The scan in which an input with one event changes back is not a planned one.
                let fewest = planned..=evidence.decisive;
                assert!(
                    !evidence.is_shortest || fewest.contains(&distance(&listing, &is_witness)),
                    "seed {seed}"
                );
                if let Sequel::Evasion { cycle, .. } = &evidence.sequel
                    && let Some(&first) = cycle.first()
                {
                    assert_eq!(
                        story.state_before(first, &plc),
                        story.end.state,
                        "seed {seed}"
                    );
                    tally.note("a cycle", true);
                }
                tally.note("a trap", matches!(evidence.sequel, Sequel::Trap { .. }));
                tally.note("several scans", planned > 2);
            }
        }
    }
    tally.assert_each_reached(5);
}
