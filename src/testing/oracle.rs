//! The meaning of components and the optimal supervisor, as naively as they can be written. It
//! shares nothing with the engines or the checker, not even the arithmetic.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Euclid;

use crate::model::automata::{EventId, Events, Word};
use crate::model::{Component, Condition, ExtendedAutomaton, Formula, Node, Operator, Var};

pub type Values = Vec<i64>;

/// Maps the plants' part of an initial state, and a word from there, to whether the word is marked.
pub type Behaviour = BTreeMap<(Values, Word), bool>;

pub struct Oracle {
    /// All automata, plants first.
    parts: Vec<ExtendedAutomaton>,
    plants: usize,
    /// All variables and locations, those of the plants first.
    variables: Vec<Var>,
    plant_variables: usize,
}

pub fn value(formula: &Formula, value_of: &dyn Fn(&Var) -> i64) -> BigInt {
    let of = |part: &Formula| value(part, value_of);
    let holds = |part: &Formula| of(part) != BigInt::ZERO;
    match formula.node() {
        Node::Boolean(truth) => (*truth).into(),
        Node::Integer(number) => number.to_big(),
        Node::Symbol(number, _) => (*number).into(),
        Node::Read(variable) => value_of(variable).into(),
        Node::At(location, state) => (value_of(location) == i64::from(*state)).into(),
        Node::Not(inner) => (!holds(inner)).into(),
        Node::All(parts) => parts.iter().all(holds).into(),
        Node::Any(parts) => parts.iter().any(holds).into(),
        Node::If(condition, then, otherwise) => of(if holds(condition) { then } else { otherwise }),
        Node::Binary(operator, left, right) => {
            let (left, right) = (of(left), of(right));
            match operator {
                Operator::Add => left + right,
                Operator::Subtract => left - right,
                Operator::Multiply => left * right,
                Operator::Divide => left.div_euclid(&right),
                Operator::Remainder => left.rem_euclid(&right),
                Operator::Equal => (left == right).into(),
                Operator::NotEqual => (left != right).into(),
                Operator::Less => (left < right).into(),
                Operator::LessOrEqual => (left <= right).into(),
                Operator::Greater => (left > right).into(),
                Operator::GreaterOrEqual => (left >= right).into(),
            }
        }
    }
}

impl Oracle {
    pub fn new(plants: &[Arc<Component>], others: &[Arc<Component>]) -> Self {
        let all = || plants.iter().chain(others);
        Self {
            parts: all().map(|part| part.to_extended().into_owned()).collect(),
            plants: plants.len(),
            variables: all()
                .flat_map(|part| part.state_variables())
                .cloned()
                .collect(),
            plant_variables: plants
                .iter()
                .flat_map(|part| part.state_variables())
                .count(),
        }
    }

    fn slot(&self, variable: &Var) -> usize {
        self.variables
            .iter()
            .position(|known| known == variable)
            .expect("a component is missing")
    }

    /// Returns the state in which the variables have these values.
    pub fn values(&self, value_of: &dyn Fn(&Var) -> i64) -> Values {
        self.variables.iter().map(value_of).collect()
    }

    pub fn value_of(&self, variable: &Var, state: &[i64]) -> i64 {
        state[self.slot(variable)]
    }

    pub fn holds(&self, formula: &Formula, state: &[i64]) -> bool {
        value(formula, &|variable| state[self.slot(variable)]) != BigInt::ZERO
    }

    fn all_hold(&self, conditions: &[Condition], state: &[i64]) -> bool {
        conditions
            .iter()
            .all(|condition| self.holds(&condition.formula, state))
    }

    fn is_legal(&self, parts: &[ExtendedAutomaton], state: &[i64]) -> bool {
        !parts
            .iter()
            .flat_map(|part| &part.logic.forbidden)
            .any(|it| self.holds(&it.formula, state))
    }

    pub fn is_marked(&self, state: &[i64]) -> bool {
        self.parts.iter().all(|part| {
            part.marked
                .contains(&(state[self.slot(&part.location)] as u32))
                && self.all_hold(&part.logic.marked_when, state)
        })
    }

    pub fn events(&self) -> BTreeSet<EventId> {
        self.parts
            .iter()
            .flat_map(|part| part.events().as_slice().to_vec())
            .collect()
    }

    pub fn starts(&self) -> Vec<Values> {
        let mut states = vec![Values::new()];
        for part in &self.parts {
            let declared = part
                .logic
                .variables
                .iter()
                .map(|(variable, initial)| match initial {
                    Some(value) => vec![*value],
                    None => variable.domain.values().collect(),
                });
            for values in
                declared.chain([part.initial.iter().map(|&state| i64::from(state)).collect()])
            {
                let longer = |state: &Values| {
                    values
                        .iter()
                        .map(|&value| [&state[..], &[value]].concat())
                        .collect::<Vec<_>>()
                };
                states = states.iter().flat_map(longer).collect();
            }
        }
        states.retain(|state| {
            self.parts
                .iter()
                .all(|part| self.all_hold(&part.logic.initially, state))
                && self.is_legal(&self.parts, state)
        });
        states
    }

    fn successors(
        &self,
        parts: &[ExtendedAutomaton],
        state: &[i64],
        event: EventId,
    ) -> BTreeSet<Values> {
        let mut choices: Vec<Vec<(usize, BigInt)>> = vec![Vec::new()];
        for part in parts {
            if part
                .logic
                .requirements
                .iter()
                .any(|it| it.event == event && !self.holds(&it.condition.formula, state))
            {
                return BTreeSet::new();
            }
            if !part.alphabet.contains(event) {
                continue;
            }
            let (here, mut longer) = (self.slot(&part.location), Vec::new());
            for edge in part
                .edges
                .iter()
                .filter(|edge| edge.event == event && i64::from(edge.from) == state[here])
            {
                if edge
                    .action
                    .iter()
                    .all(|action| self.holds(&action.guard, state))
                {
                    let updates = edge
                        .updates()
                        .map(|(set, to)| (self.slot(set), value(to, &|it| state[self.slot(it)])));
                    let writes: Vec<_> = updates.chain([(here, edge.to.into())]).collect();
                    longer.extend(
                        choices
                            .iter()
                            .map(|earlier| [&earlier[..], &writes].concat()),
                    );
                }
            }
            choices = longer;
        }
        let apply = |writes: Vec<(usize, BigInt)>| {
            let mut next = state.to_vec();
            for (slot, value) in &writes {
                next[*slot] = i64::try_from(value)
                    .ok()
                    .filter(|it| self.variables[*slot].domain.contains(*it))?;
            }
            writes
                .iter()
                .all(|(slot, value)| *value == next[*slot].into())
                .then_some(next)
        };
        choices
            .into_iter()
            .filter_map(apply)
            .filter(|next| self.is_legal(parts, next))
            .collect()
    }

    pub fn is_possible(&self, state: &[i64], event: EventId) -> bool {
        !self
            .successors(&self.parts[..self.plants], state, event)
            .is_empty()
    }

    pub fn steps(&self, state: &[i64], event: EventId) -> BTreeSet<Values> {
        if self.is_possible(state, event) {
            self.successors(&self.parts, state, event)
        } else {
            BTreeSet::new()
        }
    }

    /// Returns the states that are reachable through `allowed` states alone. Each comes with all
    /// its steps, including those to states that are not allowed.
    pub fn graph(
        &self,
        allowed: &dyn Fn(&Values) -> bool,
    ) -> BTreeMap<Values, Vec<(EventId, Values)>> {
        let (mut graph, mut pending, events) = (BTreeMap::new(), self.starts(), self.events());
        while let Some(state) = pending.pop() {
            if allowed(&state) && !graph.contains_key(&state) {
                let on = |&event: &EventId| {
                    self.steps(&state, event)
                        .into_iter()
                        .map(move |next| (event, next))
                };
                let steps: Vec<_> = events.iter().flat_map(on).collect();
                pending.extend(steps.iter().map(|(_, next)| next.clone()));
                graph.insert(state, steps);
            }
        }
        graph
    }

    pub fn reachable(&self) -> BTreeSet<Values> {
        self.graph(&|_| true).into_keys().collect()
    }

    /// The events of the runs that stay within these states.
    pub fn occurring(&self, within: &BTreeSet<Values>) -> BTreeSet<EventId> {
        let steps = self.graph(&|state| within.contains(state)).into_values();
        let staying = steps.flatten().filter(|(_, next)| within.contains(next));
        staying.map(|(event, _)| event).collect()
    }

    /// Whether a reachable state has no way to a marked one.
    pub fn blocks(&self) -> bool {
        let graph = self.graph(&|_| true);
        self.live(&graph, &|it| self.is_marked(it)).len() < graph.len()
    }

    fn live(
        &self,
        graph: &BTreeMap<Values, Vec<(EventId, Values)>>,
        is_target: &dyn Fn(&Values) -> bool,
    ) -> BTreeSet<Values> {
        let mut live: BTreeSet<Values> = graph
            .keys()
            .filter(|state| is_target(state))
            .cloned()
            .collect();
        let mut known = 0;
        while std::mem::replace(&mut known, live.len()) < live.len() {
            for (state, steps) in graph {
                if steps.iter().any(|(_, next)| live.contains(next)) {
                    live.insert(state.clone());
                }
            }
        }
        live
    }

    /// Returns the states of the optimal closed loop. Every automaton that is not a plant is a
    /// spec.
    pub fn optimum(&self, events: &Events) -> BTreeSet<Values> {
        let mut graph = self.graph(&|_| true);
        let forced: Vec<EventId> = self
            .events()
            .into_iter()
            .filter(|&it| !events.is_controllable(it))
            .collect();
        graph.retain(|state, steps| {
            forced.iter().all(|&event| {
                steps.iter().any(|step| step.0 == event) || !self.is_possible(state, event)
            })
        });
        loop {
            let mut live = self.live(&graph, &|it| self.is_marked(it));
            for goal in self.parts.iter().flat_map(|it| &it.logic.goals) {
                live = &live & &self.live(&graph, &|it| self.holds(&goal.formula, it));
            }
            let before = graph.len();
            graph.retain(|state, steps| {
                live.contains(state)
                    && steps
                        .iter()
                        .all(|(event, next)| !forced.contains(event) || live.contains(next))
            });
            if graph.len() == before {
                return self
                    .graph(&|state| graph.contains_key(state))
                    .into_keys()
                    .collect();
            }
        }
    }

    /// The words of at most this length whose runs stay within these states.
    pub fn behaviour(&self, within: &BTreeSet<Values>, length: usize) -> Behaviour {
        let graph = self.graph(&|state| within.contains(state));
        let start = |state: Values| (state[..self.plant_variables].to_vec(), Word::new(), state);
        let mut pending: Vec<_> = self.starts().into_iter().map(start).collect();
        let mut found = Behaviour::new();
        while let Some((start, word, state)) = pending.pop() {
            let Some(steps) = graph.get(&state) else {
                continue;
            };
            for (event, next) in steps.iter().filter(|_| word.len() < length) {
                pending.push((start.clone(), [&word[..], &[*event]].concat(), next.clone()));
            }
            *found.entry((start, word)).or_default() |= self.is_marked(&state);
        }
        found
    }
}
