//! Whether it matters in which order inputs changed between two scans.
//!
//! A scan sees only that both `a` and `b` have changed, and takes `b` first if its input is declared
//! first. If `a` really came first, that is harmless as long as `a b` and `b a` end in the same
//! state. Pairs are enough to tell: if each event that `b` can overtake may be swapped with it, `b`
//! can be moved to the front of any longer run, and the same then goes for the rest of the run.
//!
//! `debounce` delays an input, so an input with less of it can overtake one that changed scans earlier.

use rustc_hash::FxHashSet;

use super::Scans;
use super::interference::{Move, diverging, enabling, in_sequence, related_pairs};
use crate::base::budget::Limited;
use crate::design::plc::{Checked, Plan, Story, Trigger};
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{EMPTY, EventRelation, FULL, Set, Space};
use crate::model::automata::{EventId, Word};

/// Two input events whose order matters. After the story, the plant does `before` and then both
/// events, before the controller has taken any of them. It may take the second ahead of the first, and
/// end in another state or in a fault.
pub struct Race {
    pub story: Story,
    pub before: Word,
    pub events: [EventId; 2],
    /// Whether the input of the first has a longer `debounce` than that of the second.
    pub is_delayed: bool,
}

#[derive(Clone, Copy)]
struct InputChange {
    /// The place of the input in the order of the scan. The timers follow the inputs.
    input: usize,
    /// The input's `debounce`, or `None` for a timer.
    debounce: Option<u32>,
    step: Move,
}

/// Returns the pairs of places, in both orders, of the changes that touch a common variable.
fn ordered_pairs(space: &Space, changes: &[InputChange]) -> Vec<(usize, usize)> {
    let moves: Vec<Move> = changes.iter().map(|it| it.step).collect();
    let pairs = related_pairs(space, &moves)
        .into_iter()
        .flat_map(|(one, other)| [(one, other), (other, one)]);
    let mut pairs: Vec<_> = pairs
        .filter(|&(one, other)| changes[one].input != changes[other].input)
        .collect();
    crate::base::sorting::ascending(&mut pairs);
    pairs
}

/// Returns those pairs of which the first enables the second somewhere in `region`.
fn enablings(
    space: &mut Space,
    changes: &[InputChange],
    region: Set,
) -> Limited<Vec<(usize, usize)>> {
    let pairs = ordered_pairs(space, changes);
    let sets = pairs
        .iter()
        .map(|&(one, other)| enabling(space, changes[one].step, changes[other].step));
    let sets: Vec<Set> = sets.collect::<Limited<_>>()?;
    let answers = pairs.into_iter().zip(space.meeting_each(region, &sets)?);
    Ok(answers.filter(|it| it.1).map(|it| it.0).collect())
}

fn is_delayed([first, second]: [InputChange; 2]) -> bool {
    first.debounce > Some(second.debounce.unwrap_or(0))
}

/// Returns the states in which the first and then the second can occur, and a scan that takes the second
/// first does not get to the same state.
fn order_matters(space: &mut Space, [first, second]: [InputChange; 2]) -> Limited<Set> {
    // A scan waits for an event that is not yet allowed, but only if its input has already changed.
    let is_unseen = is_delayed([first, second]) && second.debounce.is_some();
    let (first, second) = (first.step, second.step);
    let in_order = in_sequence(space, first, second)?;
    let overtaken = space
        .diagrams()
        .and(in_order, if is_unseen { FULL } else { second.enabled })?;
    let swapped = in_sequence(space, second, first)?;
    let either_way = space.diagrams().and(overtaken, swapped)?;
    let (failing, differing) = (
        space.diagrams().minus(overtaken, swapped)?,
        diverging(space, [first, second], either_way)?,
    );
    space.diagrams().or(failing, differing)
}

/// Returns the states of `region` in which the first holds up the second until a third input lets it go
/// on.
fn holding_up(
    space: &mut Space,
    [first, second]: [InputChange; 2],
    changes: &[InputChange],
    region: Set,
) -> Limited<Set> {
    let both = space
        .diagrams()
        .all(vec![first.step.enabled, second.step.enabled, region])?;
    let in_order = in_sequence(space, first.step, second.step)?;
    let holding_up = space.diagrams().minus(both, in_order)?;
    if holding_up == EMPTY {
        return Ok(EMPTY);
    }
    let thirds = changes
        .iter()
        .filter(|it| ![first.input, second.input].contains(&it.input));
    let thirds: Vec<EventRelation> = thirds.map(|it| it.step.step).collect();
    let resuming = space.connected(&thirds, Backward, second.step.enabled, region)?;
    let resuming = space.image_under(resuming, first.step.step, Backward)?;
    space.diagrams().and(holding_up, resuming)
}

/// Finds the pairs of changes whose order matters in `region`, each with states that include those where it does.
fn races(
    space: &mut Space,
    changes: &[InputChange],
    region: Set,
) -> Limited<Vec<([InputChange; 2], Set)>> {
    let enablings = enablings(space, changes, region)?;
    // An event that has to wait for another one can be overtaken by any.
    let waiting: FxHashSet<usize> = enablings.iter().map(|it| it.1).collect();
    let mut pairs = ordered_pairs(space, changes);
    pairs.retain(|&(one, other)| {
        let (first, second) = (changes[one], changes[other]);
        waiting.contains(&one) || second.input < first.input || is_delayed([first, second])
    });
    let sets = pairs
        .iter()
        .map(|&(one, other)| order_matters(space, [changes[one], changes[other]]));
    let sets: Vec<Set> = sets.collect::<Limited<_>>()?;
    let answers = space.meeting_each(region, &sets)?;
    let both = |&(one, other): &(usize, usize)| [changes[one], changes[other]];
    let found = pairs
        .iter()
        .map(both)
        .zip(sets)
        .zip(answers)
        .filter(|it| it.1);
    let found: Vec<([InputChange; 2], Set)> = found.map(|it| it.0).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    for &(one, other) in pairs.iter().filter(|it| waiting.contains(&it.1)) {
        let is_third = |&(third, enabled): &(usize, usize)| {
            enabled == other && changes[third].input != changes[one].input
        };
        if enablings.iter().any(is_third) {
            let states = holding_up(space, both(&(one, other)), changes, region)?;
            if states != EMPTY {
                return Ok(vec![(both(&(one, other)), states)]);
            }
        }
    }
    Ok(Vec::new())
}

impl Scans<'_> {
    /// Returns the input changes as the closed loop takes them, in the order of the scan. A timer is the
    /// PLC's own, so its event occurs when a scan takes it. But a timer that an input has to wait for
    /// stands for something in the plant, and counts as an input.
    fn input_changes(&mut self) -> Limited<Vec<InputChange>> {
        let (inputs, mut changes) = (&self.wiring.inputs, Vec::new());
        for &(event, trigger) in &self.plc.readings {
            let (input, debounce) = match trigger {
                Trigger::Edge(input, _) => (input, Some(inputs[input].debounce)),
                Trigger::Timer(timer) => (inputs.len() + timer, None),
                Trigger::Request(_) | Trigger::Automatic => continue,
            };
            let step = self.machinery.unwired_move(event)?;
            changes.push(InputChange {
                input,
                debounce,
                step,
            });
        }
        if self.wiring.timers.is_empty() {
            return Ok(changes);
        }
        let (passed, scratch) = (self.passed()?, &self.machinery.model.scratch);
        let space = self.space();
        let reading = space.projected(passed.reading, &|it| !scratch.contains(it))?;
        let responding = space.projected(passed.responding, &|it| !scratch.contains(it))?;
        let region = space.diagrams().or(reading, responding)?;
        let mut awaited = enablings(space, &changes, region)?;
        awaited.retain(|&(_, enabled)| changes[enabled].debounce.is_some());
        let counts = |&(change, place): &(InputChange, usize)| {
            change.debounce.is_some() || awaited.iter().any(|it| it.0 == place)
        };
        Ok(changes
            .iter()
            .copied()
            .zip(0..)
            .filter(counts)
            .map(|it| it.0)
            .collect())
    }

    pub fn is_order_free(&mut self) -> Limited<Checked<Race>> {
        let (changes, rests) = (self.input_changes()?, self.rests);
        let steps: Vec<EventRelation> = changes.iter().map(|it| it.step.step).collect();
        let space = self.space();
        let initial = space.initial_states()?;
        let resting = space.diagrams().or(rests, initial)?;
        let region = space.connected(&steps, Forward, resting, FULL)?;
        let races = races(space, &changes, region)?;
        if races.is_empty() {
            return Ok(Checked::Holds);
        }
        let states = space
            .diagrams()
            .any(races.iter().map(|it| it.1).collect())?;
        let states = space.diagrams().and(states, region)?;
        // The story is shortest if it may end in any state that leads to one of them.
        let goal = if space.diagrams().meets(states, resting)? {
            states
        } else {
            space.connected(&steps, Backward, states, region)?
        };
        let (mut end, at_power_on) = (EMPTY, space.diagrams().and(goal, initial)?);
        let mut outcome = self.avoids_before(goal, &mut |_, last| {
            end = last;
            Ok(Vec::new())
        })?;
        if outcome.fault().is_none()
            && let Some(start) = self.space().state_of(at_power_on)
        {
            end = self.rest_at(&start);
            let start = self
                .plc
                .network
                .part_of(&self.machinery.model.network, &start);
            outcome = Checked::failing(Story::of(
                &Plan {
                    start,
                    scans: Vec::new(),
                },
                self.plc,
            ));
        }
        let space = self.space();
        let route = space.short_route(&steps, (end, states), region)?;
        Ok(outcome.and_then(|story| {
            let (route, _) = route?;
            let (pair, _) = *races.iter().find(|it| space.contains(it.1, &route.end))?;
            Some(Race {
                story,
                before: route.word,
                events: pair.map(|it| it.step.step.event),
                is_delayed: is_delayed(pair),
            })
        }))
    }
}
