//! Whether it matters in which order inputs changed between two scans.
//!
//! A scan sees only that both `a` and `b` have changed, and takes `b` first if its input is declared
//! first. If `a` really came first, that is harmless as long as `a b` and `b a` end in the same
//! state. Pairs are enough to tell: if each event that `b` can overtake may be swapped with it, `b`
//! can be moved to the front of any longer run, and the same then goes for the rest of the run.

use super::behaviour::Behaviour;
use super::model::Phase;
use super::{Plc, Story, Trigger};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::symbolic::{Direction, EMPTY, EventRelation, FULL, Set, Space};
use crate::model::automata::{EventId, Word};

/// Two input events whose order matters. After the story, the plant does `before` and then both
/// events, all before the next scan. That scan may take the second ahead of the first, and end in
/// another state or in a fault.
pub struct Race {
    pub story: Story,
    pub before: Word,
    pub events: [EventId; 2],
}

#[derive(Clone, Copy)]
struct InputChange {
    input: usize,
    step: EventRelation,
    enabled: Set,
}

/// Returns the input changes as the closed loop takes them, in the order of the scan. A timer is
/// the PLC's own, so its event occurs when a scan takes it. But a timer that an input has to wait
/// for stands for something in the plant, and counts as an input.
fn edges(space: &mut Space, plc: &Plc, region: Set) -> Limited<Vec<InputChange>> {
    let mut edges: Vec<InputChange> = Vec::new();
    let input_count = plc.wiring.inputs.len();
    for &(event, trigger) in &plc.readings {
        let step = space.step_among(event, plc.network.components().len())?;
        let inputs = edges.iter().filter(|it| it.input < input_count);
        let input = match trigger {
            Trigger::Edge(input, _) => input,
            Trigger::Timer(timer) if inputs.try_any(|&it| enables(space, step, it, region))? => {
                input_count + timer
            }
            _ => continue,
        };
        let enabled = space.predecessors(FULL, step)?;
        edges.push(InputChange {
            input,
            step,
            enabled,
        });
    }
    Ok(edges)
}

fn enables(
    space: &mut Space,
    step: EventRelation,
    edge: InputChange,
    region: Set,
) -> Limited<bool> {
    let sources = space.predecessors(edge.enabled, step)?;
    let sources = space.diagrams().minus(sources, edge.enabled)?;
    space.diagrams().meets(sources, region)
}

/// Finds two events whose order matters, and the states of `region` in which it does.
fn first_race(
    space: &mut Space,
    edges: &[InputChange],
    region: Set,
) -> Limited<Option<([EventId; 2], Set)>> {
    for &first in edges {
        let others = || edges.iter().copied().filter(|it| it.input != first.input);
        // An event that has to wait for another one can be overtaken by any.
        let waits = others().try_any(|other| enables(space, other.step, first, region))?;
        for second in others().filter(|it| waits || it.input < first.input) {
            let states = order_matters(space, [first, second], edges, region)?;
            if !space.is_empty(states)? {
                return Ok(Some(([first.step.event, second.step.event], states)));
            }
        }
    }
    space.diagrams().check_limits()?;
    Ok(None)
}

fn order_matters(
    space: &mut Space,
    [first, second]: [InputChange; 2],
    edges: &[InputChange],
    region: Set,
) -> Limited<Set> {
    let both = space.diagrams().and(first.enabled, second.enabled)?;
    let in_order = space.predecessors(second.enabled, first.step)?;
    let swapped = space.predecessors(first.enabled, second.step)?;
    let mut cases = vec![space.diagrams().minus(in_order, swapped)?];

    for bit in space.changed_bits(&[first.step, second.step]) {
        let mut ending_with_it = |steps: [EventRelation; 2]| {
            let between = space.predecessors(bit, steps[1])?;
            space.predecessors(between, steps[0])
        };
        let one = ending_with_it([first.step, second.step])?;
        let other = ending_with_it([second.step, first.step])?;
        let diagrams = space.diagrams();
        let (either, alike) = (diagrams.or(one, other)?, diagrams.and(one, other)?);
        let differing = diagrams.minus(either, alike)?;
        cases.push(diagrams.and(differing, in_order)?);
    }

    // The first may hold up the second until a third input lets it go on.
    let holding_up = space.diagrams().minus(both, in_order)?;
    if space.diagrams().meets(holding_up, region)? {
        let thirds = edges
            .iter()
            .filter(|it| ![first.input, second.input].contains(&it.input));
        let thirds: Vec<EventRelation> = thirds.map(|it| it.step).collect();
        let resuming = space.connected(&thirds, Direction::Backward, second.enabled, region)?;
        let resuming = space.predecessors(resuming, first.step)?;
        cases.push(space.diagrams().and(holding_up, resuming)?);
    }
    let cases = space.diagrams().any(cases)?;
    match space.diagrams().and(cases, both)? {
        EMPTY => Ok(EMPTY),
        states => space.diagrams().and(states, region),
    }
}

/// Tells whether the order of two inputs can matter anywhere in the closed loop, which has every
/// state that the PLC can be in.
pub(super) fn may_race(closed_loop: &mut Space, plc: &Plc) -> Limited<bool> {
    let reached = closed_loop.reachable()?;
    let edges = edges(closed_loop, plc, reached)?;
    Ok(first_race(closed_loop, &edges, reached)?.is_some())
}

impl Behaviour<'_> {
    pub fn race(&mut self) -> Limited<Option<Race>> {
        let resting = self.reached_in(Phase::Rest)?;
        let edges = edges(&mut self.space, self.plc, self.reached)?;
        let steps: Vec<EventRelation> = edges.iter().map(|it| it.step).collect();
        let region = self
            .space
            .connected(&steps, Direction::Forward, resting, FULL)?;
        let Some((events, states)) = first_race(&mut self.space, &edges, region)? else {
            return Ok(None);
        };
        // The story is shortest if it may end at any of them.
        let direct = self.space.diagrams().and(states, resting)?;
        let goal = match direct {
            EMPTY => self
                .space
                .connected(&steps, Direction::Backward, states, region)?,
            _ => direct,
        };
        let goal = self.space.diagrams().and(goal, resting)?;
        let (story, state) = self.story_to(goal)?.expect("the region grows from there");
        let state = self.space.set_of(&state);
        let route = self.space.route(&steps, (state, states), region)?;
        Ok(Some(Race {
            story,
            before: route.expect("the inputs lead there").word,
            events,
        }))
    }
}
