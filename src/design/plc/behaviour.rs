//! What can happen in the scans of a PLC.

use super::model::{Phase, ScanModel};
use super::{Plc, Wiring};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::symbolic::{Direction, EMPTY, EventRelation, FULL, Set, Space};
use crate::model::automata::{EventSet, Word};
use crate::model::{Context, State, Var};

/// A sequence of scans from power-on. The states are those of the PLC's network.
#[derive(Clone, Debug)]
pub struct Story {
    pub start: State,
    /// The events of each scan. The last scan may still be under way.
    pub scans: Vec<Word>,
    pub end: State,
}

/// A scan that never ends: the last scan of the story repeats `cycle` for ever.
pub struct EndlessScan {
    pub story: Story,
    pub cycle: Word,
}

/// A witness of blocking. After the story no scan ever ends in a marked state, unless several
/// inputs change in the same scan.
pub struct Blocked {
    pub story: Story,
}

pub(super) struct Behaviour<'a> {
    pub plc: &'a Plc,
    pub model: &'a ScanModel,
    pub space: Space<'a>,
    pub reached: Set,
    /// The states that are not on the way to a scan with several changes.
    calm: Set,
    /// The states that scans with at most one input change each reach. They are computed when a
    /// story first needs them.
    calmly_reached: Option<Set>,
    commands: Vec<EventRelation>,
}

impl<'a> Behaviour<'a> {
    /// Explores the PLC's scans under this wiring, and runs `work` on the result. `order` is the
    /// order of the closed loop's variables.
    pub fn explore<T>(
        plc: &Plc,
        wiring: &Wiring,
        order: &[Var],
        cx: Context,
        work: impl FnOnce(&mut Behaviour) -> Limited<T>,
    ) -> Limited<T> {
        let model = &ScanModel::new(plc, wiring, cx.events);
        let cx = Context {
            events: &model.events,
            budget: cx.budget,
        };
        let order = model.order(order);
        let mut space = Space::with_priorities(&model.network, order, &model.priorities(), cx)?;
        let (steps, initial) = (space.all_steps(), space.initial_states()?);
        let reached = space.connected(&steps, Direction::Forward, initial, FULL)?;
        let hectic = space.states_where(&model.is_in(Phase::ManyChanges))?;
        let calm = space.diagrams().minus(reached, hectic)?;
        space.diagrams().check_limits()?;
        work(&mut Behaviour {
            commands: model.commands.iter().map(|it| space.step(it.0)).collect(),
            plc,
            model,
            space,
            reached,
            calm,
            calmly_reached: None,
        })
    }

    pub fn reached_in(&mut self, phase: Phase) -> Limited<Set> {
        let states = self.space.states_where(&self.model.is_in(phase))?;
        self.space.diagrams().and(states, self.reached)
    }

    /// Returns the reachable states in which the PLC takes the step.
    fn taking(&mut self, step: EventRelation) -> Limited<Set> {
        let sources = self.space.predecessors(FULL, step)?;
        self.space.diagrams().and(sources, self.reached)
    }

    /// Finds scans that lead to the goal, with one input change in each if that is enough. It also
    /// returns the whole state at the end.
    pub fn story_to(&mut self, goal: Set) -> Limited<Option<(Story, State)>> {
        if self.space.is_empty(goal)? {
            return Ok(None);
        }
        let (steps, initial) = (self.space.all_steps(), self.space.initial_states()?);
        let calmly = match self.calmly_reached {
            Some(known) => known,
            None => self
                .space
                .connected(&steps, Direction::Forward, initial, self.calm)?,
        };
        self.calmly_reached = Some(calmly);
        let is_calm = self.space.diagrams().meets(calmly, goal)?;
        let within = if is_calm { calmly } else { self.reached };
        let route = self.space.route(&steps, (initial, goal), within)?;
        let route = route.expect("the goal is reachable");

        let (own, whole) = (&self.plc.network, &self.model.network);
        let scans = route.word.split_inclusive(|&it| it == self.model.end);
        let story = Story {
            start: own.part_of(whole, &route.start),
            scans: scans.map(|it| own.alphabet().project(it)).collect(),
            end: own.part_of(whole, &route.end),
        };
        Ok(Some((story, route.end)))
    }

    /// Returns the reachable states from which commands lead into `goal`.
    fn leading_to(&mut self, goal: Set) -> Limited<Set> {
        let (steps, reached) = (&self.commands, self.reached);
        self.space
            .connected(steps, Direction::Backward, goal, reached)
    }

    /// Returns the states in which a scan never ends. A response has no choices, so one that cannot
    /// end goes on for ever.
    fn endless_states(&mut self) -> Limited<Set> {
        let last = self.taking(self.space.step(self.model.end))?;
        let (responding, ending) = (self.reached_in(Phase::Responding)?, self.leading_to(last)?);
        self.space.diagrams().minus(responding, ending)
    }

    pub fn can_be_endless(&mut self) -> Limited<bool> {
        let endless = self.endless_states()?;
        Ok(!self.space.is_empty(endless)?)
    }

    pub fn endless(&mut self) -> Limited<Option<EndlessScan>> {
        let endless = self.endless_states()?;
        let Some((mut story, state)) = self.story_to(endless)? else {
            return Ok(None);
        };
        let [onward, cycle] = self.space.cycle_from(&self.commands, &state, endless)?;
        for event in onward {
            let next = self.plc.network.step(&story.end, event);
            story.end = next.expect("the scan takes it");
            story
                .scans
                .last_mut()
                .expect("a scan is under way")
                .push(event);
        }
        Ok(Some(EndlessScan { story, cycle }))
    }

    /// Returns the largest number of controllable events in one scan. No scan may be endless.
    pub fn longest_response(&mut self) -> Limited<usize> {
        let (mut layer, mut length) = (self.reached_in(Phase::Responding)?, 0);
        loop {
            let images = self.commands.iter();
            let images = images
                .map(|&it| self.space.successors(layer, it))
                .collect::<Limited<_>>()?;
            layer = self.space.diagrams().any(images)?;
            if self.space.is_empty(layer)? {
                return Ok(length);
            }
            length += 1;
        }
    }

    /// Finds a state at rest from which no marked state can be reached. A path that needs two
    /// inputs to change in the same scan is luck, and does not count.
    pub fn blocked(&mut self) -> Limited<Option<Blocked>> {
        let (steps, marked) = (self.space.all_steps(), self.space.marked_states());
        let live = self
            .space
            .connected(&steps, Direction::Backward, marked, self.calm)?;
        let resting = self.reached_in(Phase::Rest)?;
        let stuck = self.space.diagrams().minus(resting, live)?;
        Ok(self.story_to(stuck)?.map(|(story, _)| Blocked { story }))
    }

    /// Returns those of the events that the PLC never takes.
    pub fn never_taken(&mut self, events: &EventSet) -> Limited<EventSet> {
        let dead = events
            .iter()
            .try_filter(|&it| Ok(self.taking(self.space.step(it))? == EMPTY))?;
        self.space.diagrams().check_limits()?;
        Ok(dead)
    }
}
