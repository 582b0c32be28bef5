//! Lines of a spec that read much of the model, and a hidden state among it.
//!
//! At most one of a thousand reactors may be filling, and the end of the first one's filling is
//! hidden. In that reactor's core, the line would bring all thousand into the region. But it only
//! *reads* the hidden state, so it holds for a supervisor just if it holds in every state of the
//! estimate. A bound on a sum does so if it holds with each term at its greatest. So the line is
//! restated as "the first reactor may be filling, or another is: at most one of those". An automaton
//! of the estimates tells when it may be, and the line then reads nothing hidden.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::regions::{Layout, Region};
use crate::base::budget::Limited;
use crate::design::caps;
use crate::engine::observation::{Cells, Sight};
use crate::engine::query::{Answer, Explicit};
use crate::engine::symbolic::overlapping_edges;
use crate::model::automata::{EventId, EventSet, Generator, Rows, StateId};
use crate::model::{
    Component, Condition, Context, ExtendedAutomaton, Formula, Logic, Network, Node, Operator,
    Requirement, Role, State, Var,
};

/// A wide condition that must hold in every state, or else before an event.
struct Line {
    spec: Arc<Component>,
    event: Option<EventId>,
    condition: Condition,
}

/// The state estimates of one region.
struct Estimates {
    region: Network,
    /// For each estimate, the states that it has.
    members: Vec<Vec<State>>,
    /// An automaton that is in the state with the number of the present estimate. It refuses nothing.
    component: Arc<Component>,
}

/// The specs of a task with their wide lines restated.
pub(super) struct Restated {
    pub network: Network,
    /// The components that are neither written nor implied by the written ones, or that hold state.
    pub additions: Vec<Arc<Component>>,
}

/// Returns the layout's plants and specs with the wide lines of the cores restated, or `None` if no
/// line can be.
pub(super) fn restate(layout: &Layout, name: &str, cx: Context) -> Answer<Option<Restated>> {
    let (plants, specs) = (layout.network.plants(), layout.network.specs());
    let (mut narrow, mut additions, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    for (spec, index) in specs.iter().zip(plants.len()..) {
        let is_free = layout.is_core[index] && layout.stands_apart(index);
        let apart = is_free.then(|| separated(spec, &layout.hidden)).flatten();
        let is_copyable = apart.is_some() && has_one_run(spec, cx)?;
        match apart.filter(|_| is_copyable) {
            Some((rest, wide)) => {
                additions.push(rest.clone());
                narrow.push(rest);
                lines.extend(wide);
            }
            None => narrow.push(spec.clone()),
        }
    }
    if lines.is_empty() {
        return Ok(None);
    }

    let without_lines = Layout::new(Network::new(plants, &narrow)?, &layout.hidden)?;
    let read = Formula::variables_of(lines.iter().map(|it| &it.condition.formula));
    let mut unknown: FxHashMap<Var, Arc<Estimates>> = FxHashMap::default();
    for region in without_lines.smallest_regions() {
        let is_in_core = |it: &&Var| region.core.contains(&without_lines.owner(it));
        let variables: Vec<&Var> = read.iter().filter(is_in_core).collect();
        let Some(first) = variables.first() else {
            continue;
        };
        let name = format!("{name}.estimate of {}", first.owner);
        let Some(estimates) = Estimates::of(&region, &variables, &without_lines, &name, cx)? else {
            return Ok(None);
        };
        additions.push(estimates.component.clone());
        narrow.push(estimates.component.clone());
        unknown.extend(
            variables
                .into_iter()
                .map(|it| (it.clone(), estimates.clone())),
        );
    }
    for line in lines {
        let formula = with_greatest_terms(&line, &unknown)
            .or_else(|| with_known_values(&line.condition.formula, &unknown))
            .unwrap_or_else(|| line.condition.formula.clone());
        let spec = line.into_spec(formula);
        additions.push(spec.clone());
        narrow.push(spec);
    }
    let network = Network::new(plants, &narrow)?;
    Ok(Some(Restated { network, additions }))
}

/// Whether the events decide the state of the spec. A copy of any other could start or step
/// differently from the spec that runs beside it.
fn has_one_run(spec: &Component, cx: Context) -> Limited<bool> {
    let Some(automaton) = spec.extended() else {
        return Ok(true);
    };
    Ok(!spec.has_open_start() && overlapping_edges(automaton, |_| true, cx.budget)?.is_none())
}

/// Splits a spec into the wide terms of its lines, and a copy that has all the rest. Returns `None`
/// if no line is wide.
fn separated(spec: &Arc<Component>, hidden: &EventSet) -> Option<(Arc<Component>, Vec<Line>)> {
    let is_wide = |formula: &Formula| formula.reads_more_than(caps::VARIABLES_OF_LINE.get());
    let mut rest = spec.extended()?.clone();
    let invariants = rest.logic.forbidden.iter();
    let guards = rest.logic.requirements.iter().map(|it| &it.condition);
    if !invariants.chain(guards).any(|it| is_wide(&it.formula)) {
        return None;
    }
    // The copy runs beside the spec as it is written, so it needs variables of its own.
    rest = rest.copied_as(&format!("{} (observable part)", spec.name()));
    let mut lines = Vec::new();
    let mut take_apart = |event: Option<EventId>, condition: Condition| {
        if !is_wide(&condition.formula) || event.is_some_and(|it| hidden.contains(it)) {
            return Some(condition);
        }
        lines.extend(
            condition
                .formula
                .conjuncts()
                .into_iter()
                .map(|formula| Line {
                    spec: spec.clone(),
                    event,
                    condition: Condition {
                        formula,
                        ..condition
                    },
                }),
        );
        None
    };
    let negated = |it: Condition| Condition {
        formula: it.formula.negated(),
        ..it
    };
    let logic = &mut rest.logic;
    logic
        .forbidden
        .retain(|it| take_apart(None, negated(it.clone())).is_some());
    logic
        .requirements
        .retain(|it| take_apart(Some(it.event), it.condition.clone()).is_some());
    Some((Arc::new(Component::guarded(rest)), lines))
}

impl Line {
    /// Returns a spec that has just this line, with another formula.
    fn into_spec(self, formula: Formula) -> Arc<Component> {
        let (mut logic, span) = (Logic::default(), self.condition.span);
        match self.event {
            Some(event) => {
                let condition = Condition { formula, span };
                logic.requirements.push(Requirement { event, condition });
            }
            None => {
                let formula = formula.negated();
                logic.forbidden.push(Condition { formula, span });
            }
        }
        let empty = ExtendedAutomaton::stateless(self.spec.role, self.spec.name(), self.spec.span);
        Arc::new(Component::guarded(ExtendedAutomaton { logic, ..empty }))
    }
}

/// Returns the condition that the line holds in every state of the present estimates. Returns `None`
/// unless the line bounds a sum, each of whose terms reads one core or none.
fn with_greatest_terms(line: &Line, unknown: &FxHashMap<Var, Arc<Estimates>>) -> Option<Formula> {
    let threshold = line.condition.formula.as_threshold()?;
    let mut known_terms = Vec::new();
    let mut unknown_terms: Vec<(&Arc<Estimates>, Vec<Formula>)> = Vec::new();
    for term in threshold.terms {
        let read = Formula::variables_of([&term]);
        let Some(estimates) = read.iter().find_map(|it| unknown.get(it)) else {
            known_terms.push(term);
            continue;
        };
        if !read.iter().all(|it| {
            unknown
                .get(it)
                .is_some_and(|own| Arc::ptr_eq(own, estimates))
        }) {
            return None;
        }
        match unknown_terms
            .iter_mut()
            .find(|it| Arc::ptr_eq(it.0, estimates))
        {
            Some((_, terms)) => terms.push(term),
            None => unknown_terms.push((estimates, vec![term])),
        }
    }
    if unknown_terms.is_empty() {
        return None;
    }
    let greatest = unknown_terms
        .iter()
        .map(|(it, terms)| it.greatest(&Formula::sum(terms), line.event));
    let terms: Vec<Formula> = greatest.chain(known_terms).collect();
    Some(Formula::sum(&terms).at_most(threshold.bound))
}

/// Returns the formula with each variable of a core read off the present estimate. Returns `None`
/// unless every estimate tells the values, as it does the floor of a lift whose arrival is hidden.
fn with_known_values(
    formula: &Formula,
    unknown: &FxHashMap<Var, Arc<Estimates>>,
) -> Option<Formula> {
    let mut values = FxHashMap::default();
    for variable in Formula::variables_of([formula]) {
        if let Some(estimates) = unknown.get(&variable) {
            values.insert(variable.clone(), estimates.value_of(&variable)?);
        }
    }
    Some(formula.rewritten(&mut |leaf| match leaf {
        Node::Read(variable) => values.get(variable).cloned(),
        Node::At(location, state) => {
            let (value, state) = (
                values.get(location)?.clone(),
                Formula::integer(i64::from(*state)),
            );
            Some(Formula::binary(Operator::Equal, value, state))
        }
        _ => None,
    }))
}

impl Estimates {
    /// Lists the estimates of the region, for lines that `read` these of its variables. Returns
    /// `None` if they are many, or cannot be listed.
    fn of(
        region: &Region,
        read: &[&Var],
        layout: &Layout,
        name: &str,
        cx: Context,
    ) -> Answer<Option<Arc<Self>>> {
        let network = layout.network_of(region)?;
        let Ok(space) = Explicit::new(&network, None, cx)? else {
            return Ok(None);
        };
        let hidden = network.alphabet().intersection(&layout.hidden);
        let sight = Sight {
            forced: hidden.clone(),
            hidden,
        };
        let listed = cx
            .budget
            .attempt(caps::ESTIMATES_FOR_LINE, |budget| -> Limited<_> {
                let cells = Cells::new(&space, sight, budget)?;
                let members = |cell| cells.tuples(cell).map(|it| space.unpack(it)).collect();
                let members: Vec<Vec<State>> = cells.graph.states().map(members).collect();
                let slots: Vec<usize> = read.iter().map(|it| network.slot(it)).collect();
                let classes = classes_by_values(&members, &slots);
                let each_apart = || Vec::from_iter(cells.graph.states());
                let merged = classes.and_then(|classes| follower(&cells.graph, &members, &classes));
                Ok(merged.or_else(|| follower(&cells.graph, &members, &each_apart())))
            })?;
        drop(space);
        Ok(listed.flatten().map(|(members, graph)| {
            let component = Component::computed(name, Role::Spec, Arc::new(graph), Vec::new());
            Arc::new(Self {
                region: network,
                members,
                component: Arc::new(component),
            })
        }))
    }

    /// Returns the greatest value that the sum has in a state of the present estimate. For a guard,
    /// only the states in which the plants can do its `event` count.
    fn greatest(&self, sum: &Formula, event: Option<EventId>) -> Formula {
        let event = event.filter(|&it| self.region.alphabet().contains(it));
        let counts =
            |state: &&State| event.is_none_or(|it| self.region.plant_step(state, it).is_ok());
        let value = |state: &State| sum.evaluate(&|it| state[self.region.slot(it)]).small();
        let greatest = |members: &Vec<State>| members.iter().filter(counts).filter_map(value).max();
        self.by_estimate(
            self.members.iter().map(greatest).collect(),
            Formula::integer,
        )
    }

    /// Returns the variable's value, or `None` if the states of some estimate disagree on it. The
    /// value of a location is the number of its state.
    fn value_of(&self, variable: &Var) -> Option<Formula> {
        let (slot, mut values) = (self.region.slot(variable), Vec::new());
        for members in &self.members {
            let value = members.first().map(|state| state[slot]);
            values.push(
                members
                    .iter()
                    .all(|state| Some(state[slot]) == value)
                    .then_some(value)?,
            );
        }
        Some(self.by_estimate(values, |value| match variable.name {
            Some(_) => Formula::value_of(&variable.domain, value),
            None => Formula::integer(value),
        }))
    }

    /// Returns a formula that has these values, by estimate. It may have any where there is none.
    fn by_estimate(&self, values: Vec<Option<i64>>, constant: impl Fn(i64) -> Formula) -> Formula {
        let mut distinct: Vec<i64> = values.iter().flatten().copied().collect();
        distinct.sort_unstable();
        distinct.dedup();
        let least = constant(distinct.first().copied().unwrap_or(0));
        distinct.iter().skip(1).fold(least, |otherwise, &value| {
            let cells = (0..).zip(&values).filter(|(_, own)| **own == Some(value));
            let is_among = cells.map(|(cell, _)| Formula::at(&self.component.location, cell));
            Formula::choice(Formula::any(is_among), constant(value), otherwise)
        })
    }
}

/// Numbers the estimates by their values in these slots, or returns `None` unless the states of each
/// estimate agree on those.
fn classes_by_values(members: &[Vec<State>], slots: &[usize]) -> Option<Vec<StateId>> {
    let values = |state: &State| Vec::from_iter(slots.iter().map(|&slot| state[slot]));
    let mut classes = IndexSet::new();
    let class = |states: &Vec<State>| {
        let own = states.first().map(values);
        let agree = states.iter().all(|it| Some(values(it)) == own);
        agree.then(|| classes.insert_full(own).0 as StateId)
    };
    members.iter().map(class).collect()
}

/// Merges the estimates of each class, of which the first must have the number 0. Returns the states
/// of each class, and an automaton that follows the classes and refuses nothing. Returns `None` if
/// there is no start, or an event leads from one class into several.
fn follower(
    graph: &Generator,
    members: &[Vec<State>],
    classes: &[StateId],
) -> Option<(Vec<Vec<State>>, Generator)> {
    let mut merged = vec![Vec::new(); *classes.iter().max()? as usize + 1];
    for (states, &class) in members.iter().zip(classes) {
        merged[class as usize].extend(states.iter().cloned());
    }
    let mut steps = FxHashMap::default();
    // The closed loop never enters the estimate without states, so any step may stand for that one.
    let is_real = |cell: StateId| !members[cell as usize].is_empty();
    for (cell, edge) in graph.transitions().filter(|it| is_real(it.1.target)) {
        let target = classes[edge.target as usize];
        if *steps
            .entry((classes[cell as usize], edge.event))
            .or_insert(target)
            != target
        {
            return None;
        }
    }
    let moving = steps.iter().filter(|((class, _), target)| class != *target);
    let events: EventSet = moving.map(|((_, event), _)| *event).collect();
    let mut rows = Rows::default();
    for class in 0..merged.len() as StateId {
        for event in events.iter() {
            rows.edge(event, steps.get(&(class, event)).copied().unwrap_or(class));
        }
        rows.end_state(true);
    }
    Some((merged, rows.finish(events)))
}
