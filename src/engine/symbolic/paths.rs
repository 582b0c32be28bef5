//! Sets and paths for callers that ask their own questions of a network.
//!
//! Such a network may also have *priorities*. Under the list `stop, start`, the event `start` occurs
//! only in states that do not enable `stop`.

use super::diagram::Diagrams;
use super::encoding::Encoding;
use super::guard::Separator;
use super::ids::{EMPTY, FULL, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use super::steps::event_steps;
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::model::automata::{EventId, Word};
use crate::model::{Component, Context, Formula, Network, State, Var};

/// A word with the states at its two ends.
pub struct Route {
    pub start: State,
    pub word: Word,
    pub end: State,
}

impl<'a> Space<'a> {
    /// Creates a space in which, of the events in each list, only the first enabled one can occur.
    /// Only the methods of this file heed those priorities.
    pub fn with_priorities(
        network: &'a Network,
        order: Vec<Var>,
        lists: &[Vec<EventId>],
        cx: Context<'a>,
    ) -> Limited<Self> {
        let mut space = Self::with_encoding(network, Encoding::new(order, cx.budget), cx)?;
        for list in lists {
            let mut none_before = FULL;
            for &event in list {
                let enabled = space.predecessors(FULL, space.step(event))?;
                space.confine(event, none_before)?;
                none_before = space.encoding.diagrams.minus(none_before, enabled)?;
            }
        }
        space.check_limits()?;
        Ok(space)
    }

    fn confine(&mut self, event: EventId, sources: Set) -> Limited<()> {
        let network = self.network;
        let users = network.users(event).iter();
        let users: Vec<&Component> = users.map(|&user| &*network.components()[user]).collect();
        let mut steps = event_steps(&mut self.encoding, &users, event)?;
        steps.set = self.encoding.diagrams.and(steps.set, sources)?;
        self.steps[network.alphabet().rank(event)].relation =
            self.relations.add(&mut self.encoding.diagrams, &steps)?;
        Ok(())
    }

    /// Returns the variables with more than one value, from the top.
    pub fn order(&self) -> impl Iterator<Item = &Var> {
        self.encoding.order.iter()
    }

    pub fn diagrams(&mut self) -> &mut Diagrams {
        &mut self.encoding.diagrams
    }

    pub fn states_where(&mut self, condition: &Formula) -> Limited<Set> {
        self.encoding.condition(condition)
    }

    pub fn states_with(&mut self, variable: &Var, value: i64) -> Set {
        self.encoding.is(variable, value)
    }

    /// Returns the initial states that no component forbids.
    pub fn initial_states(&mut self) -> Limited<Set> {
        self.encoding.diagrams.and(self.initial, self.legal)
    }

    pub fn marked_states(&self) -> Set {
        self.marked
    }

    /// Returns the states that agree with one of the set on the variables that `matters` admits.
    pub fn projected(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> Limited<Set> {
        self.encoding.projected(set, matters)
    }

    /// Returns a short formula that holds on the first set and fails on the second.
    pub fn separating(&mut self, yes: Set, no: Set) -> Limited<Formula> {
        Separator::default().formula(&mut self.encoding, yes, no)
    }

    pub fn all_steps(&self) -> Vec<EventRelation> {
        self.steps.clone()
    }

    /// Returns a relation for each event that is exact between reachable states, and may be far simpler
    /// than the event's own.
    pub fn steps_among_reachable(&mut self) -> Limited<Vec<EventRelation>> {
        let reached = self.reachable()?;
        self.steps_within(reached, caps::LOCAL_GUARD_VARIABLES.get())
    }

    pub fn step(&self, event: EventId) -> EventRelation {
        self.steps[self.network.alphabet().rank(event)]
    }

    /// Returns the event's relation among the first `components` components, without priorities.
    pub fn step_among(&mut self, event: EventId, components: usize) -> Limited<EventRelation> {
        let relation = self.relation(event, |user| user < components)?;
        Ok(EventRelation { event, relation })
    }

    pub fn successors(&mut self, set: Set, step: EventRelation) -> Limited<Set> {
        let next = self.image(set, step.relation, Direction::Forward)?;
        self.encoding.diagrams.and(next, self.legal)
    }

    pub fn predecessors(&mut self, set: Set, step: EventRelation) -> Limited<Set> {
        let targets = self.encoding.diagrams.and(set, self.legal)?;
        self.image(targets, step.relation, Direction::Backward)
    }

    /// Returns the states of `within` that paths of these steps inside it connect to `start`.
    pub fn connected(
        &mut self,
        steps: &[EventRelation],
        way: Direction,
        start: Set,
        within: Set,
    ) -> Limited<Set> {
        let within = self.encoding.diagrams.and(within, self.legal)?;
        self.close(steps, way, start, within)
    }

    /// Returns, for each bit of each variable that one of the steps changes, the states in which
    /// the bit is set.
    pub fn changed_bits(&mut self, steps: &[EventRelation]) -> Vec<Set> {
        let mut levels = std::collections::BTreeSet::new();
        for step in steps {
            levels.extend(self.relations.changed_levels(step.relation));
        }
        levels.into_iter().flat_map(|it| self.bits_at(it)).collect()
    }

    /// Finds a path of these steps from a state of `from` to a state of `to`, inside `within`.
    pub fn route(
        &mut self,
        steps: &[EventRelation],
        (from, to): (Set, Set),
        within: Set,
    ) -> Limited<Option<Route>> {
        let within = self.encoding.diagrams.and(within, self.legal)?;
        let Some((word, end)) = self.path(steps, from, to, within)? else {
            self.check_limits()?;
            return Ok(None);
        };
        self.route_along(steps, word, (from, end), within).map(Some)
    }

    /// Completes a word that leads from some state of `from` to the one state `end`.
    pub(super) fn route_along(
        &mut self,
        steps: &[EventRelation],
        word: Word,
        (from, end): (Set, Set),
        within: Set,
    ) -> Limited<Route> {
        let mut sources = end;
        for &event in word.iter().rev() {
            let step = steps.iter().find(|it| it.event == event);
            sources = self.predecessors(sources, *step.expect("the path took this step"))?;
            sources = self.encoding.diagrams.and(sources, within)?;
        }
        sources = self.encoding.diagrams.and(sources, from)?;
        self.check_limits()?;
        let [start, end] = [sources, end].map(|it| self.state_of(it).expect("the path has ends"));
        Ok(Route { start, word, end })
    }

    /// Returns a word from the state to a cycle, and the cycle. Every run from the state must go on
    /// for ever inside `within`.
    pub fn cycle_from(
        &mut self,
        steps: &[EventRelation],
        state: &[i64],
        within: Set,
    ) -> Limited<[Word; 2]> {
        let state = self.set_of(state);
        let lasso = self.lasso(steps, state, within)?;
        Ok([lasso.onward, lasso.cycle])
    }

    /// Tells whether the set is empty, and fails if the work so far has passed a limit.
    pub fn is_empty(&mut self, set: Set) -> Limited<bool> {
        self.check_limits()?;
        Ok(set == EMPTY)
    }
}
