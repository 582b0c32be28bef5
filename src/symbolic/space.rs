//! A network's states and steps as decision diagrams, and the questions that need no synthesis.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::diagram::{EMPTY, FULL, Set};
use super::encoding::Encoding;
use super::order::variable_order;
use super::orientation::in_cheaper_orientation;
use super::relation::{Direction, Relation, Relations};
use super::saturation::saturate;
use crate::automata::{EventId, Word};
use crate::budget::Limited;
use crate::model::{Body, Component, Network, State, Var};
use crate::synthesis::{Blocking, Context, Refusal};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    States,
    Transitions,
    MarkedStates,
}

pub struct Space<'a> {
    pub(super) network: &'a Network,
    pub(super) cx: Context<'a>,
    pub(super) encoding: Encoding,
    pub(super) relations: Relations,
    /// For each event, the step of plants and specs together. It ignores `forbid`.
    pub(super) steps: Vec<(EventId, Relation)>,
    /// Within `possible`.
    pub(super) initial: Set,
    /// The same before the specs' `initial when` narrows it.
    offered: Set,
    pub(super) marked: Set,
    /// The states that no plant forbids.
    pub(super) possible: Set,
    /// The states that no component forbids.
    pub(super) legal: Set,
    reached: Option<Set>,
}

impl<'a> Space<'a> {
    /// For questions that need no fixed point.
    pub fn new(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        Self::with_order(network, variable_order(network), cx)
    }

    /// With its reachable states found.
    pub fn explored(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        let explore = |space: &mut Self| {
            space.reachable();
            space.finish(())
        };
        Ok(in_cheaper_orientation(network, cx, explore)?.0)
    }

    pub(super) fn with_order(network: &'a Network, order: Vec<Var>, cx: Context<'a>) -> Limited<Self> {
        let mut encoding = Encoding::new(order, cx.budget);
        let (mut initial, mut narrowing, mut marked) = (Vec::new(), Vec::new(), Vec::new());
        let mut allowed = [Vec::new(), Vec::new()];
        for (index, component) in network.components().iter().enumerate() {
            let location = &component.location;
            match &component.body {
                Body::Plain { graph, .. } => {
                    initial.push(encoding.among(location, graph.initial().map(|state| state as usize)));
                    marked.push(encoding.among(location, graph.marked().ones()));
                }
                Body::Guarded { automaton, .. } => {
                    let logic = &automaton.logic;
                    initial.push(
                        encoding.among(location, automaton.initial.iter().map(|&state| state as usize)),
                    );
                    initial.extend(
                        logic
                            .variables
                            .iter()
                            .filter_map(|(variable, value)| Some(encoding.is(variable, (*value)?))),
                    );
                    let conditions =
                        if index < network.plant_count() { &mut initial } else { &mut narrowing };
                    conditions.extend(
                        logic.initially.iter().map(|condition| encoding.condition(&condition.formula)),
                    );
                    marked
                        .push(encoding.among(location, automaton.marked.iter().map(|&state| state as usize)));
                    marked.extend(
                        logic.marked_when.iter().map(|condition| encoding.condition(&condition.formula)),
                    );
                    let kept = logic
                        .forbidden
                        .iter()
                        .map(|condition| encoding.condition(&condition.formula.negated()));
                    allowed[usize::from(index >= network.plant_count())].extend(kept);
                }
            }
        }
        let [possible, wanted] = allowed.map(|sets| encoding.diagrams.all(sets));
        initial.push(possible);
        let offered = encoding.diagrams.all(initial);
        narrowing.push(offered);
        let mut space = Self {
            network,
            cx,
            relations: Relations::default(),
            steps: Vec::new(),
            reached: None,
            initial: encoding.diagrams.all(narrowing),
            offered,
            marked: encoding.diagrams.all(marked),
            legal: encoding.diagrams.and(possible, wanted),
            possible,
            encoding,
        };
        space.steps =
            network.alphabet().iter().map(|event| (event, space.relation(event, |_| true))).collect();
        space.finish(())?;
        Ok(space)
    }

    /// Hands out a result only if no limit cut its computation short.
    pub(super) fn finish<T>(&mut self, result: T) -> Limited<T> {
        self.encoding.diagrams.status().map(|()| result)
    }

    /// The event's relation among the components whose index `takes_part` admits.
    pub(super) fn relation(&mut self, event: EventId, takes_part: impl Fn(usize) -> bool) -> Relation {
        let users = self.network.users(event).iter().filter(|&&user| takes_part(user));
        let users: Vec<&Component> = users.map(|&user| &*self.network.components()[user]).collect();
        self.relations.build(&mut self.encoding, &users, event)
    }

    pub(super) fn image(&mut self, set: Set, relation: Relation, direction: Direction) -> Set {
        self.relations.image(&mut self.encoding.diagrams, set, relation, direction)
    }

    pub(super) fn forced_steps(&self) -> Vec<(EventId, Relation)> {
        self.steps.iter().copied().filter(|&(event, _)| !self.cx.events.is_controllable(event)).collect()
    }

    pub(super) fn close(
        &mut self,
        steps: &[(EventId, Relation)],
        direction: Direction,
        start: Set,
        within: Set,
    ) -> Set {
        let events: Vec<Relation> = steps.iter().map(|&(_, relation)| relation).collect();
        saturate(&mut self.encoding.diagrams, &self.relations, &events, direction, start, within)
    }

    pub(super) fn reach(&mut self, start: Set, within: Set) -> Set {
        self.close(&self.steps.clone(), Direction::Forward, start, within)
    }

    pub(super) fn reachable(&mut self) -> Set {
        let reached = self.reached.unwrap_or_else(|| self.find_reachable());
        *self.reached.insert(reached)
    }

    pub(super) fn coreach(&mut self, goal: Set, within: Set) -> Set {
        self.close(&self.steps.clone(), Direction::Backward, goal, within)
    }

    pub(super) fn size(&self, set: Set) -> BigUint {
        self.encoding.diagrams.count(set, 2)
    }

    /// The states in which the plants can do the event and the specs do not follow into `allowed`.
    pub(super) fn refusing(&mut self, event: EventId, relation: Relation, allowed: Set) -> Set {
        let plant_count = self.network.plant_count();
        let is_watched = self.network.users(event).iter().any(|&user| user >= plant_count);
        if !is_watched && allowed == self.possible {
            return EMPTY;
        }
        let alone = if is_watched { self.relation(event, |user| user < plant_count) } else { relation };
        let offered = self.image(self.possible, alone, Direction::Backward);
        let followed = self.image(self.possible, relation, Direction::Backward);
        let unwanted = self.encoding.diagrams.minus(self.possible, allowed);
        let ways = vec![
            self.encoding.diagrams.minus(offered, followed),
            self.image(unwanted, relation, Direction::Backward),
        ];
        self.encoding.diagrams.any(ways)
    }

    pub(super) fn state_of(&self, set: Set) -> Option<State> {
        let values = self.encoding.pick(set)?;
        let value = |variable: &Var| {
            self.encoding.order.get_index_of(variable).map_or(variable.domain.lowest(), |at| values[at])
        };
        Some(self.network.variables().iter().map(value).collect())
    }

    pub(super) fn set_of(&mut self, state: &[i64]) -> Set {
        let values: Vec<i64> =
            self.encoding.order.iter().map(|variable| state[self.network.slot(variable)]).collect();
        self.encoding.singleton(&values)
    }

    /// The first initial state, and whether the others' declarations alone lead to it. They do not if
    /// there are more, or if a spec's `initial when` picks it from those of the plants: no automaton
    /// could pass that choice on.
    pub fn first_initial(&mut self) -> Limited<(Option<State>, bool)> {
        let is_only = self.initial == EMPTY
            || (self.size(self.initial) == BigUint::from(1u8) && self.starts_that_specs_lack() == EMPTY);
        self.finish((self.state_of(self.initial), is_only))
    }

    /// The starts of the plants with which the specs' `initial when` cannot hold.
    fn starts_that_specs_lack(&mut self) -> Set {
        let plants = &self.network.components()[..self.network.plant_count()];
        let seen: FxHashSet<&Var> = plants.iter().flat_map(|it| it.state_variables()).collect();
        let followed = self.projected(self.initial, &|variable| seen.contains(variable));
        self.encoding.diagrams.minus(self.offered, followed)
    }

    /// The states that agree with one of the set on the variables that `matters` admits.
    pub(super) fn projected(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> Set {
        let ignored: Vec<bool> = self.encoding.order.iter().map(|variable| !matters(variable)).collect();
        self.encoding.diagrams.exists(set, &|level| ignored[level as usize / 2], &mut Default::default())
    }

    /// The number of states, if only the variables that `matters` admits tell them apart.
    pub(super) fn size_by(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> BigUint {
        let sizes = self
            .encoding
            .order
            .iter()
            .filter(|variable| !matters(variable))
            .map(|variable| variable.domain.size());
        let copies: BigUint = sizes.map(BigUint::from).product();
        let set = self.projected(set, matters);
        self.size(set) / copies
    }

    /// Counts the reachable part, as the first `identifying` components tell it apart. Steps on one
    /// event from one state count once.
    pub fn count(&mut self, what: Counted, identifying: usize) -> Limited<BigUint> {
        let reached = self.reachable();
        let sets = match what {
            Counted::States => vec![FULL],
            Counted::MarkedStates => vec![self.marked],
            Counted::Transitions => self
                .steps
                .clone()
                .iter()
                .map(|&(_, step)| self.image(self.legal, step, Direction::Backward))
                .collect(),
        };
        let leading = &self.network.components()[..identifying];
        let identify: rustc_hash::FxHashSet<&Var> =
            leading.iter().flat_map(|part| part.state_variables()).collect();
        let mut total = BigUint::ZERO;
        for set in sets {
            let part = self.encoding.diagrams.and(reached, set);
            total += self.size_by(part, &|variable| identify.contains(variable));
            self.finish(())?;
        }
        Ok(total)
    }

    /// Some marked word.
    pub fn marked_word(&mut self) -> Limited<Option<Word>> {
        let reached = self.reachable();
        let path = self.path(&self.steps.clone(), self.initial, self.marked, reached)?;
        Ok(path.map(|(word, _)| word))
    }

    pub fn blocking_witness(&mut self) -> Limited<Option<Blocking>> {
        let reached = self.reachable();
        let steps = self.steps_within(reached);
        let live = self.close(&steps, Direction::Backward, self.marked, reached);
        let stuck = self.encoding.diagrams.minus(reached, live);
        let Some((word, state)) = self.path(&self.steps.clone(), self.initial, stuck, reached)? else {
            return Ok(None);
        };
        self.blocking_at(word, state).map(Some)
    }

    /// Where the specs refuse an event that `matters` and that the plants can do.
    pub fn refusal_witness(&mut self, matters: impl Fn(EventId) -> bool) -> Limited<Option<Refusal>> {
        let reached = self.reachable();
        let mut refusals = Vec::new();
        for (event, relation) in self.steps.clone().into_iter().filter(|&(event, _)| matters(event)) {
            let states = self.refusing(event, relation, self.legal);
            if self.encoding.diagrams.meets(states, reached) {
                refusals.push((event, states));
            }
        }
        let goal = self.encoding.diagrams.any(refusals.iter().map(|&(_, states)| states).collect());
        let Some((word, state)) = self.path(&self.steps.clone(), self.initial, goal, reached)? else {
            return Ok(None);
        };
        let event = refusals.into_iter().find(|&(_, states)| self.encoding.diagrams.meets(states, state));
        self.finish(event.map(|(event, _)| Refusal { word, event }))
    }

    /// A start of the plants that the specs forbid, or cannot start with.
    pub fn forbidden_start(&mut self) -> Limited<Option<State>> {
        let ways =
            vec![self.encoding.diagrams.minus(self.initial, self.legal), self.starts_that_specs_lack()];
        let found = self.encoding.diagrams.any(ways);
        self.finish(self.state_of(found))
    }
}
