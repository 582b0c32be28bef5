//! Which events the plants can do by themselves, of those that a closed loop never offers, and why
//! it never gets to them.
//!
//! The plants are explored as a network of their own. An order of the variables that suits the closed
//! loop can be ten times too slow for them.

use super::ids::Set;
use super::orientation::{Orders, in_cheaper_orientation};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use super::survey::{Cause, DeadEvent};
use crate::base::budget::{Limited, Stop};
use crate::base::fallible::TryIterator;
use crate::engine::caps;
use crate::model::automata::EventId;
use crate::model::{Network, needed_by};

/// An event, and the states in which the plants can do it.
type Possible = (EventId, Set);

/// What the plants do without a supervisor.
struct Uncontrolled {
    steps: Vec<EventRelation>,
    reached: Set,
}

/// Returns those of the `unoffered` events that the plants can do, each with its cause. The network of
/// `whole` begins with the `written` plants and specs, and its closed loop has `held_back` some events.
/// Finding the events may take `most_steps`.
pub(super) fn out_of_reach(
    whole: &Space,
    written: usize,
    unoffered: &[EventId],
    held_back: &[EventId],
    most_steps: usize,
) -> Limited<Vec<DeadEvent>> {
    let plants = whole.network.plants();
    let specs = &whole.network.components()[plants.len()..written];
    let network =
        Network::new(plants, &needed_by(plants, specs)).map_err(|_| Stop::Inapplicable)?;
    let explore = |space: &mut Space| {
        space.encoding.diagrams.begin_trial(most_steps);
        let steps = space.uncontrolled_steps()?;
        let reached = space.close(&steps, Direction::Forward, space.offered, space.possible)?;
        space.encoding.diagrams.end_trial();
        Ok(Uncontrolled { steps, reached })
    };
    let (occurring, budget) = (&whole.encoding.occurring, whole.encoding.diagrams.budget());
    let (mut space, uncontrolled) = in_cheaper_orientation(
        &network,
        occurring,
        whole.cx,
        (budget, Orders::Usual),
        explore,
    )?;

    let mut possible = Vec::new();
    for &event in unoffered {
        let step = space.relation(event, |user| user < plants.len())?;
        let enabled = space.image(space.possible, step, Direction::Backward)?;
        if space
            .encoding
            .diagrams
            .meets(enabled, uncontrolled.reached)?
        {
            possible.push((event, enabled));
        }
    }
    let trace = |space: &mut Space| space.with_causes(&uncontrolled, &possible, held_back);
    let traced = space.attempt(caps::TRACING, trace)?;
    let untraced = |&(event, _): &Possible| DeadEvent {
        event,
        cause: Cause::Unreached(None),
    };
    Ok(traced.unwrap_or_else(|| possible.iter().map(untraced).collect()))
}

impl Space<'_> {
    /// Returns the steps of the plants, in the order of their events. If the network has specs, there
    /// follow the steps in which those take part.
    fn uncontrolled_steps(&mut self) -> Limited<Vec<EventRelation>> {
        let network = self.network;
        let mut steps = Vec::new();
        if !network.specs().is_empty() {
            for event in network.alphabet().iter() {
                let relation = self.relation(event, |user| user < network.plant_count())?;
                steps.push(EventRelation { event, relation });
            }
        }
        steps.extend(&self.steps);
        Ok(steps)
    }

    /// Returns the states that the plants reach from `start` without the `banned` events.
    fn reached_without(
        &mut self,
        plants: &Uncontrolled,
        start: Set,
        banned: &[EventId],
    ) -> Limited<Set> {
        let mut steps = plants.steps.clone();
        steps.retain(|it| !banned.contains(&it.event));
        self.close(&steps, Direction::Forward, start, self.possible)
    }

    fn with_causes(
        &mut self,
        plants: &Uncontrolled,
        events: &[Possible],
        held_back: &[EventId],
    ) -> Limited<Vec<DeadEvent>> {
        let (mut open, mut dead) = (events.to_vec(), Vec::new());
        let mut roots = &held_back[..held_back.len().min(caps::TRACED_EVENTS.get())];
        while let [root, later @ ..] = roots
            && !open.is_empty()
        {
            // An event that needs none of the roots that are left follows from none of them.
            let without_all = self.reached_without(plants, self.offered, roots)?;
            let diagrams = &mut self.encoding.diagrams;
            if open
                .iter()
                .try_all(|&(_, enabled)| diagrams.meets(enabled, without_all))?
            {
                break;
            }
            let without = self.reached_without(plants, without_all, &[*root])?;
            for (event, enabled) in std::mem::take(&mut open) {
                if self.encoding.diagrams.meets(enabled, without)? {
                    open.push((event, enabled));
                } else {
                    let cause = Cause::Follows(*root);
                    dead.push(DeadEvent { event, cause });
                }
            }
            roots = later;
        }
        for (index, (event, enabled)) in open.into_iter().enumerate() {
            let path = if index < caps::TRACED_EVENTS.get() {
                self.path(&plants.steps, self.offered, enabled, plants.reached)?
            } else {
                None
            };
            let cause = Cause::Unreached(path.map(|(word, _)| word));
            dead.push(DeadEvent { event, cause });
        }
        Ok(dead)
    }
}
