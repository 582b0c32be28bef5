//! Sets and paths for callers that ask their own questions of a network.

use rustc_hash::FxHashMap;

use super::diagram::Diagrams;
use super::encoding::Encoding;
use super::guard::Separator;
use super::ids::{EMPTY, FULL, Level, Set};
use super::relation::{Direction, runs};
use super::space::{EventRelation, FixedPoint, Space};
use crate::base::budget::{Limited, Trial};
use crate::engine::caps;
use crate::model::automata::{EventId, Word};
use crate::model::{Context, Formula, Network, State, Var};

/// A word with the states at its two ends.
pub struct Route {
    pub start: State,
    pub word: Word,
    pub end: State,
}

impl<'a> Space<'a> {
    /// Encodes the network with its variables in this order.
    pub fn in_order(
        network: &'a Network,
        order: Vec<Var>,
        method: FixedPoint,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let space = Self::with_encoding(network, Encoding::new(order, cx.budget), cx)?;
        Ok(space.with_method(method))
    }

    pub fn with_method(mut self, method: FixedPoint) -> Self {
        self.method = method;
        self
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

    /// Returns the states that no plant forbids.
    pub fn possible_states(&self) -> Set {
        self.possible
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

    /// Returns the states that agree with this one on the variables that `matters` admits.
    pub fn agreeing(&mut self, state: &[i64], matters: &dyn Fn(&Var) -> bool) -> Set {
        let mut set = FULL;
        for (position, variable) in self
            .encoding
            .order
            .iter()
            .enumerate()
            .rev()
            .filter(|it| matters(it.1))
        {
            let value = state[self.network.slot(variable)] - variable.domain.lowest();
            set = self
                .encoding
                .diagrams
                .single(Level::of(position), value as u32, set);
        }
        set
    }

    /// Tells whether the set has the state.
    pub fn contains(&self, mut set: Set, state: &[i64]) -> bool {
        let diagrams = &self.encoding.diagrams;
        while !set.is_terminal() {
            let level = diagrams.level(set);
            let variable = self.encoding.variable(level);
            let value = state[self.network.slot(variable)] - variable.domain.lowest();
            set = diagrams.child(set, level, value as u32);
        }
        set != EMPTY
    }

    /// Like [`Space::attempt`], for work that encodes no formula and gives one set. The other nodes that it
    /// made are dropped if they are many.
    pub fn attempt_for_set(
        &mut self,
        trial: Trial,
        work: impl FnOnce(&mut Self) -> Limited<Set>,
    ) -> Limited<Option<Set>> {
        let old = self.encoding.diagrams.node_count();
        let found = self.attempt(trial, work)?;
        let kept = self.keeping(old, found.unwrap_or(EMPTY));
        self.check_limits()?;
        Ok(found.map(|_| kept))
    }

    /// Drops the nodes that were made since there were `old` ones, except those of `kept`, and returns that set's
    /// new id. Every other set that was made since then is void. Returns `None` if the nodes are too few to
    /// be worth it.
    pub fn release(&mut self, old: usize, kept: Set) -> Option<Set> {
        let made = self.encoding.diagrams.node_count() - old;
        (made > old / 4 + caps::UNRELEASED_NODES.get()).then(|| {
            self.encoding.forget_formulas();
            self.collect(old, kept)
        })
    }

    /// Returns a formula with the shape of the set's diagram, by which another space can be given the set.
    pub fn formula_of(&self, set: Set) -> Formula {
        let diagrams = &self.encoding.diagrams;
        let mut known = FxHashMap::from_iter([
            (EMPTY, Formula::boolean(false)),
            (FULL, Formula::boolean(true)),
        ]);
        for node in diagrams.nodes_from(set, FULL.index() + 1) {
            let variable = self.encoding.variable(diagrams.level(node));
            let case = |(values, child): (std::ops::Range<u32>, Set)| {
                let values = values.map(|it| {
                    Formula::has_value(variable, variable.domain.lowest() + i64::from(it))
                });
                Formula::all([Formula::any(values), known[&child].clone()])
            };
            let cases = runs(diagrams, node, diagrams.level(node))
                .filter(|it| it.1 != EMPTY)
                .map(case);
            known.insert(node, Formula::any(cases));
        }
        known[&set].clone()
    }

    /// Tells whether the set is empty, and fails if the work so far has passed a limit.
    pub fn is_empty(&mut self, set: Set) -> Limited<bool> {
        self.check_limits()?;
        Ok(set == EMPTY)
    }
}
