//! Changes of an output that the machine never sees.
//!
//! Outputs are written at the end of a scan. So if one scan takes `Horn.on` and then `Horn.off`, the
//! model has sounded the horn and the machine has not.

use super::Story;
use super::behaviour::Behaviour;
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::symbolic::{Direction, EventRelation, FULL, Set};
use crate::model::automata::EventId;

/// A command that the machine never sees. The last scan of the story goes on with the first event,
/// which changes the output. Later it takes the second, a command that changes it back or repeats
/// its pulse.
pub struct LostCommand {
    pub story: Story,
    pub output: usize,
    pub events: [EventId; 2],
}

impl Behaviour<'_> {
    pub fn lost_command(&mut self) -> Limited<Option<LostCommand>> {
        let plc = self.plc;
        for (index, output) in plc.wiring.outputs.iter().enumerate() {
            let mut events = output.events();
            if events.is_empty() {
                events = plc.network.alphabet().clone();
            }
            let steps: Vec<EventRelation> = events.iter().map(|it| self.space.step(it)).collect();
            let changes = match &self.model.highs[index] {
                Some(high) => {
                    let high = self.space.states_where(high)?;
                    let low = self.space.diagrams().not(high)?;
                    vec![[low, high], [high, low]]
                }
                None if output.events().is_empty() => Vec::new(),
                None => vec![[FULL, FULL]],
            };
            for change in changes {
                if let Some((story, events)) = self.there_and_back(&steps, change)? {
                    return Ok(Some(LostCommand {
                        story,
                        output: index,
                        events,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Returns the reachable states of `from` in which the step leads into `to`.
    fn crossing(&mut self, step: EventRelation, from: Set, to: Set) -> Limited<Set> {
        let sources = self.space.predecessors(to, step)?;
        self.space.diagrams().all(vec![sources, from, self.reached])
    }

    /// Finds a scan in which one of the steps leads from `before` to `after`, and a later command
    /// among them leads back.
    fn there_and_back(
        &mut self,
        steps: &[EventRelation],
        [before, after]: [Set; 2],
    ) -> Limited<Option<(Story, [EventId; 2])>> {
        let commands = steps
            .iter()
            .filter(|it| self.model.events.is_controllable(it.event));
        let commands: Vec<EventRelation> = commands.copied().collect();
        let returns: Vec<Set> = commands
            .iter()
            .map(|&it| self.crossing(it, after, before))
            .collect::<Limited<_>>()?;
        let returning = self.space.diagrams().any(returns.clone())?;
        let mut within_a_scan = self.space.all_steps();
        within_a_scan.retain(|it| it.event != self.model.end);
        let doomed =
            self.space
                .connected(&within_a_scan, Direction::Backward, returning, self.reached)?;
        let doomed = self.space.diagrams().and(doomed, after)?;

        for &first in steps {
            let sources = self.crossing(first, before, doomed)?;
            let Some((story, state)) = self.story_to(sources)? else {
                continue;
            };
            let state = self.space.set_of(&state);
            let next = self.space.successors(state, first)?;
            let route = self
                .space
                .route(&within_a_scan, (next, returning), self.reached)?;
            let last = self
                .space
                .set_of(&route.expect("the scan goes on to there").end);
            let second = returns
                .iter()
                .try_position(|&it| self.space.diagrams().meets(it, last))?;
            self.space.diagrams().check_limits()?;
            let second = commands[second.expect("one of them leads back")];
            return Ok(Some((story, [first.event, second.event])));
        }
        Ok(None)
    }
}
