//! The order of the variables, from the structure of the model.
//!
//! Variables that one event or one condition mentions should lie close together. Take three
//! machines and two buffers, declared as M1 M2 M3 B1 B2. The events make the *dependencies* {M1,
//! B1}, {B1, M2}, {M2, B2} and {B2, M3}, which in that order *span* 3 + 2 + 3 + 2 levels. In the
//! order M1 B1 M2 B2 M3 they span 4, the least possible.
//!
//! A few starting orders are each improved by FORCE (Aloul, Markov and Sakallah, 2003), which moves
//! each variable toward the middle of its dependencies. The one with the least span is then refined
//! by moving one variable at a time.

use indexmap::{IndexMap, IndexSet};

use crate::base::sorting;
use crate::engine::caps;
use crate::model::automata::EventId;
use crate::model::{Body, Changes, Component, Formula, Network, Node, Transition, Var};

/// The variables that one event or condition mentions.
struct Dependency {
    slots: Vec<usize>,
    /// How many events and conditions mention just these.
    weight: u64,
}

impl Dependency {
    /// Returns the first and the last position of the dependency's variables.
    #[inline]
    fn extent(&self, positions: &[usize]) -> (usize, usize) {
        let (mut first, mut last) = (usize::MAX, 0);
        for &slot in &self.slots {
            first = first.min(positions[slot]);
            last = last.max(positions[slot]);
        }
        (first, last)
    }

    #[inline]
    fn cost(&self, positions: &[usize]) -> u64 {
        let (first, last) = self.extent(positions);
        (last - first) as u64 * self.weight
    }
}

/// Which terms of the guards count as dependencies. Wide ones say little about what belongs together,
/// and no one choice suits all models.
#[derive(Clone, Copy)]
enum HeededGuards {
    /// All terms of those events whose guards together read few variables.
    OfNarrowEvents,
    VeryNarrowTerms,
    NarrowTerms,
    /// The same terms, but no event that changes many variables counts at all. It draws those
    /// together, away from what each of them belongs to.
    WithoutWideEvents,
}

impl HeededGuards {
    fn heeds(self, read_by_term: usize, read_by_event: usize) -> bool {
        match self {
            Self::OfNarrowEvents => read_by_event <= caps::WIDEST_DEPENDENCY.get(),
            Self::VeryNarrowTerms => 2 * read_by_term <= caps::NARROW_DEPENDENCY.get(),
            Self::NarrowTerms | Self::WithoutWideEvents => {
                read_by_term <= caps::WIDEST_DEPENDENCY.get()
            }
        }
    }
}

pub fn variable_order(network: &Network) -> Vec<Var> {
    order_heeding(network, HeededGuards::VeryNarrowTerms, &[])
}

/// Returns an order with the hubs on top. The others stand as if nothing read the hubs, which would draw them
/// all to the middle.
pub fn order_below(hubs: &[Var], network: &Network) -> Vec<Var> {
    let slots: Vec<usize> = hubs.iter().map(|it| network.slot(it)).collect();
    let others = order_heeding(network, HeededGuards::NarrowTerms, &slots);
    hubs.iter()
        .cloned()
        .chain(others.into_iter().filter(|it| !hubs.contains(it)))
        .collect()
}

/// Whether there may be other plausible orders. They differ in how they treat guards.
pub fn has_other_orders(network: &Network) -> bool {
    network.components().iter().any(|it| it.graph().is_none())
}

/// Returns the orders to try when the usual one turns out slow. Some may be equal.
pub fn other_orders(network: &Network) -> impl Iterator<Item = Vec<Var>> {
    let choices = [
        HeededGuards::OfNarrowEvents,
        HeededGuards::NarrowTerms,
        HeededGuards::WithoutWideEvents,
    ];
    choices
        .into_iter()
        .map(|it| order_heeding(network, it, &[]))
}

/// Returns the network's variables in the `known` order. One that this lacks follows the component
/// whose events are most like those of its own.
pub fn adapted_order(known: &[Var], network: &Network) -> Vec<Var> {
    let known: IndexSet<&Var> = known.iter().collect();
    let components = network.components();
    let position_of_likest = |own: &Component| {
        let users = own.alphabet().iter().flat_map(|it| network.users(it));
        let others: IndexSet<usize> = users.copied().collect();
        let placed = others.into_iter().filter_map(|other| {
            let other = &components[other];
            let shared = other.alphabet().intersection(own.alphabet()).len();
            let likeness = shared as f64 / other.alphabet().len() as f64;
            Some((likeness, known.get_index_of(&other.location)?))
        });
        let likest = placed.max_by(|first, second| first.0.total_cmp(&second.0));
        likest.map_or(known.len(), |(_, position)| position)
    };
    let mut order = Vec::new();
    for component in components {
        for variable in component.state_variables() {
            let place = match known.get_index_of(variable) {
                Some(position) => (position, false),
                None => (position_of_likest(component), true),
            };
            order.push((place, variable.clone()));
        }
    }
    sorting::by_key(&mut order, |&(place, _)| place);
    order.into_iter().map(|(_, variable)| variable).collect()
}

fn order_heeding(network: &Network, guards: HeededGuards, ignored: &[usize]) -> Vec<Var> {
    let graph = Graph::new(
        dependencies(network, guards, ignored),
        network.variables().len(),
    );
    let variables = network
        .components()
        .iter()
        .flat_map(|part| std::iter::once(&part.location).chain(part.variables()));
    let declared = slots_with_a_level(network, variables);
    let from_first = graph.breadth_first(&declared);
    let from_far_end = graph.breadth_first(&from_first.iter().rev().copied().collect::<Vec<_>>());
    let candidates = [declared, from_first, from_far_end].map(|order| graph.force(order));
    let best = candidates
        .into_iter()
        .min_by_key(|order| graph.span(order))
        .expect("there are three");
    let mut order = Sifting::new(&graph, best).run();
    // Saturation works from the bottom, so events should start low.
    if graph.leans_to_the_top(&order) {
        order.reverse();
    }
    // A variable that many events have ends up in the middle, and would make them all start at least
    // there. It goes to the bottom, unless those events change it among many values. Every level
    // above would then have to carry the value.
    let count = graph.dependencies.len();
    let is_common = |&slot: &usize| {
        count > caps::MANY_DEPENDENCIES.get() && 3 * graph.of_slot[slot].len() > count
    };
    if order.iter().any(is_common) {
        let changes = Changes::among(network.components());
        let is_carried = |slot: usize| {
            let variable = &network.variables()[slot];
            variable.domain.size() > caps::COMMON_VARIABLE_VALUES.get()
                && 3 * changes.of(std::slice::from_ref(variable)).len() > graph.of_slot[slot].len()
        };
        let mut sinking: Vec<usize> = order
            .iter()
            .copied()
            .filter(|it| is_common(it) && !is_carried(*it))
            .collect();
        if sinking.len() > caps::COMMON_VARIABLES.get() {
            sinking.retain(|&slot| 2 * graph.of_slot[slot].len() > count);
        }
        sorting::by_key(&mut order, |slot| sinking.contains(slot));
    }
    order
        .into_iter()
        .map(|slot| network.variables()[slot].clone())
        .collect()
}

fn slots_with_a_level<'a>(
    network: &Network,
    variables: impl Iterator<Item = &'a Var>,
) -> Vec<usize> {
    variables
        .filter(|variable| variable.domain.size() > 1)
        .map(|variable| network.slot(variable))
        .collect()
}

fn dependencies(network: &Network, guards: HeededGuards, ignored: &[usize]) -> Vec<Dependency> {
    let mut by_event: Vec<Vec<Var>> = vec![Vec::new(); network.alphabet().len()];
    let mut by_condition: Vec<Vec<Var>> = Vec::new();
    let levels = slots_with_a_level(network, network.variables().iter()).len();
    let widest_pulling = (levels / caps::VARIABLES_PER_DEPENDENCY.get())
        .max(caps::NARROW_DEPENDENCY.get())
        .min(caps::WIDEST_DEPENDENCY.get());
    for component in network.components() {
        for (event, variables) in mentions_by_event(component) {
            by_event[network.alphabet().rank(event)].extend(variables);
        }
        let Some(logic) = component.extended().map(|automaton| &automaton.logic) else {
            continue;
        };
        // The parts of a conjunction that must hold are each a condition by itself.
        for condition in logic.initially.iter().chain(&logic.marked_when) {
            match condition.formula.node() {
                Node::All(parts) => {
                    by_condition.extend(parts.iter().map(|part| Formula::variables_of([part])))
                }
                _ => by_condition.push(Formula::variables_of([&condition.formula])),
            }
        }
        by_condition.extend(
            logic
                .forbidden
                .iter()
                .map(|condition| Formula::variables_of([&condition.formula])),
        );
    }
    let terms: IndexSet<_> = network
        .components()
        .iter()
        .flat_map(|it| guard_terms(it))
        .collect();
    let mut read_by_event: IndexMap<EventId, IndexSet<&Var>> = IndexMap::new();
    for (event, read) in &terms {
        read_by_event.entry(*event).or_default().extend(read);
    }
    for (event, read) in &terms {
        if !guards.heeds(read.len(), read_by_event[event].len()) {
            continue;
        }
        by_event[network.alphabet().rank(*event)].extend(read.iter().cloned());
        // An event with many guards spans so much that it no longer pulls any of them together.
        if read.len() <= widest_pulling {
            let plants = network
                .users(*event)
                .iter()
                .filter_map(|&it| network.plants().get(it));
            let locations = plants
                .map(|it| &it.location)
                .filter(|it| it.domain.size() > 1);
            let locations = locations.take(caps::PLANTS_DRAWN_TO_GUARD.get());
            by_condition.push(read.iter().chain(locations).cloned().collect());
        }
    }
    let mut weights: IndexMap<Vec<usize>, u64> = IndexMap::new();
    for variables in by_event.into_iter().chain(by_condition) {
        let mut slots = slots_with_a_level(network, variables.iter());
        slots.sort_unstable();
        slots.dedup();
        slots.retain(|it| !ignored.contains(it));
        let is_ignored = matches!(guards, HeededGuards::WithoutWideEvents)
            && slots.len() > caps::WIDEST_DEPENDENCY.get();
        if slots.len() > 1 && !is_ignored {
            *weights.entry(slots).or_default() += 1;
        }
    }
    weights
        .into_iter()
        .map(|(slots, weight)| Dependency { slots, weight })
        .collect()
}

/// Returns the variables of each term of the component's guards, with the event. A guard has the same
/// terms on an edge as in a `require` line, and the same in one line as in several.
fn guard_terms(component: &Component) -> Vec<(EventId, Vec<Var>)> {
    let edges = component.extended().map_or(&[][..], |it| &it.edges);
    let of_edges =
        edges.chunk_by(|first, second| (first.from, first.event) == (second.from, second.event));
    let of_edges = of_edges.map(|rivals| {
        (
            rivals[0].event,
            Formula::any(rivals.iter().map(Transition::guard)),
        )
    });
    let of_lines = component.requirements().iter();
    let guards = of_edges.chain(of_lines.map(|it| (it.event, it.condition.formula.clone())));
    let mut terms = Vec::new();
    for (event, guard) in guards {
        terms.extend(
            guard
                .conjuncts()
                .iter()
                .map(|it| (event, Formula::variables_of([it]))),
        );
    }
    terms.retain(|(_, read)| !read.is_empty());
    terms
}

/// Returns the variables that the component's edges and updates have on each of its events, apart
/// from their guards. An event may come several times.
fn mentions_by_event(component: &Component) -> Vec<(EventId, Vec<Var>)> {
    let location = || vec![component.location.clone()];
    let automaton = match &component.body {
        Body::Guarded { automaton, .. } => automaton,
        Body::Plain { graph, .. } => {
            let mut loops: IndexMap<EventId, usize> =
                graph.alphabet().iter().map(|event| (event, 0)).collect();
            for (state, edge) in graph.transitions() {
                loops[&edge.event] += usize::from(edge.target == state);
            }
            // An event that loops in every state does not depend on the state.
            loops.retain(|_, count| *count < graph.state_count());
            return loops.into_keys().map(|event| (event, location())).collect();
        }
    };
    let mut mentions = Vec::new();
    for edge in &automaton.edges {
        let mut variables = location();
        if let Some(action) = &edge.action {
            let values = action.updates.iter().map(|(_, value)| value);
            variables.extend(Formula::variables_of(values));
            variables.extend(action.updates.iter().map(|(variable, _)| variable.clone()));
        }
        mentions.push((edge.event, variables));
    }
    mentions
}

struct Graph {
    dependencies: Vec<Dependency>,
    /// For each variable's slot, the indices of the dependencies that mention it.
    of_slot: Vec<Vec<usize>>,
}

impl Graph {
    fn new(dependencies: Vec<Dependency>, slots: usize) -> Self {
        let mut of_slot = vec![Vec::new(); slots];
        for (index, dependency) in dependencies.iter().enumerate() {
            for &slot in &dependency.slots {
                of_slot[slot].push(index);
            }
        }
        Self {
            dependencies,
            of_slot,
        }
    }

    /// Returns the position of each slot in the order. No dependency has a slot that the order
    /// lacks.
    fn positions(&self, order: &[usize]) -> Vec<usize> {
        let mut positions = vec![0; self.of_slot.len()];
        for (position, &slot) in order.iter().enumerate() {
            positions[slot] = position;
        }
        positions
    }

    fn span(&self, order: &[usize]) -> u64 {
        let positions = self.positions(order);
        self.dependencies
            .iter()
            .map(|dependency| dependency.cost(&positions))
            .sum()
    }

    /// Whether the dependencies leave more levels free below them than above.
    fn leans_to_the_top(&self, order: &[usize]) -> bool {
        let (positions, mut above, mut below) = (self.positions(order), 0, 0);
        for dependency in &self.dependencies {
            let (first, last) = dependency.extent(&positions);
            above += first as u64 * dependency.weight;
            below += (order.len() - 1 - last) as u64 * dependency.weight;
        }
        above < below
    }

    /// Returns Cuthill and McKee's order, starting each connected part at the first of `roots` in
    /// it.
    fn breadth_first(&self, roots: &[usize]) -> Vec<usize> {
        let mut order = IndexSet::new();
        let (mut used, mut next) = (vec![false; self.dependencies.len()], 0);
        for &root in roots {
            order.insert(root);
            while let Some(&slot) = order.get_index(next) {
                next += 1;
                let mut neighbours: Vec<usize> = Vec::new();
                for &dependency in &self.of_slot[slot] {
                    if !std::mem::replace(&mut used[dependency], true) {
                        neighbours.extend(&self.dependencies[dependency].slots);
                    }
                }
                sorting::by_key(&mut neighbours, |&slot| self.of_slot[slot].len());
                order.extend(neighbours);
            }
        }
        order.into_iter().collect()
    }

    /// Moves each variable to the mean of its dependencies' centres, and keeps the best order seen.
    fn force(&self, mut order: Vec<usize>) -> Vec<usize> {
        let (mut least_span, mut best) = (self.span(&order), order.clone());
        for _ in 0..caps::FORCE_ROUNDS.get() {
            let positions = self.positions(&order);
            let centre = |Dependency { slots, .. }: &Dependency| {
                slots.iter().map(|&slot| positions[slot]).sum::<usize>() as f64 / slots.len() as f64
            };
            let centres: Vec<f64> = self.dependencies.iter().map(centre).collect();
            let pull = |(slot, indices): (usize, &Vec<usize>)| {
                let weight = |&index: &usize| self.dependencies[index].weight as f64;
                let sum: f64 = indices
                    .iter()
                    .map(|index| centres[*index] * weight(index))
                    .sum();
                if indices.is_empty() {
                    positions[slot] as f64
                } else {
                    sum / indices.iter().map(weight).sum::<f64>()
                }
            };
            let wanted: Vec<f64> = self.of_slot.iter().enumerate().map(pull).collect();
            order.sort_by(|&first, &second| wanted[first].total_cmp(&wanted[second]));
            if self.positions(&order) == positions {
                break;
            }
            let span = self.span(&order);
            if span < least_span {
                (least_span, best) = (span, order.clone());
            }
        }
        best
    }
}

/// Tries each variable at each nearby position, until nothing gains or the effort is spent.
struct Sifting<'a> {
    graph: &'a Graph,
    order: Vec<usize>,
    positions: Vec<usize>,
    effort: usize,
}

impl<'a> Sifting<'a> {
    fn new(graph: &'a Graph, order: Vec<usize>) -> Self {
        Self {
            graph,
            positions: graph.positions(&order),
            order,
            effort: 0,
        }
    }

    fn run(mut self) -> Vec<usize> {
        let mut has_improved = true;
        while std::mem::take(&mut has_improved) {
            for slot in self.order.clone() {
                has_improved |= self.sift(slot);
                if self.effort > caps::SIFTING_WORK.get() {
                    return self.order;
                }
            }
        }
        self.order
    }

    /// Moves the variable up as far as it may go, then down, and back up to where the span was
    /// least. Tells whether that is less than before.
    fn sift(&mut self, slot: usize) -> bool {
        let start = self.positions[slot];
        let (top, bottom) = (
            start.saturating_sub(caps::SIFTING_REACH.get()),
            (start + caps::SIFTING_REACH.get()).min(self.order.len() - 1),
        );
        let (mut change, mut least, mut best) = (0, 0, start);
        for at in (top..start).rev().chain(top..bottom) {
            change += self.swap(at);
            if change < least {
                (least, best) = (change, self.positions[slot]);
            }
        }
        for at in (best..bottom).rev() {
            self.swap(at);
        }
        least < 0
    }

    /// Swaps a position with the next one, and returns the change in span.
    fn swap(&mut self, at: usize) -> i64 {
        let (graph, first, second) = (self.graph, self.order[at], self.order[at + 1]);
        let touched = || {
            graph.of_slot[first]
                .iter()
                .chain(&graph.of_slot[second])
                .map(|&index| &graph.dependencies[index])
        };
        let cost = |positions: &[usize]| {
            touched()
                .map(|dependency| dependency.cost(positions))
                .sum::<u64>() as i64
        };
        let before = cost(&self.positions);
        self.order.swap(at, at + 1);
        self.positions.swap(first, second);
        self.effort += touched()
            .map(|dependency| dependency.slots.len())
            .sum::<usize>()
            + 1;
        cost(&self.positions) - before
    }
}

#[test]
fn a_wide_guard_counts_once() {
    use std::sync::Arc;

    use crate::base::diagnostics::Span;
    use crate::model::automata::{Events, Generator, Rows};
    use crate::model::{Condition, ExtendedAutomaton, Requirement, Role};

    let mut events = Events::default();
    let ids: Vec<EventId> = (0..12)
        .map(|index| events.intern(&format!("e{index}"), true))
        .collect();
    let link = |index: usize| -> Generator {
        let (mut rows, pair) = (Rows::default(), [ids[index], ids[(index + 1) % 12]]);
        for (event, target) in pair.into_iter().zip([1, 0]) {
            rows.edge(event, target);
            rows.end_state(true);
        }
        rows.finish(pair.into_iter().collect())
    };
    let ring: Vec<Arc<Component>> = (0..12)
        .map(|index| Component::computed("G", Role::Plant, link(index).into(), Vec::new()).into())
        .collect();
    let mut guards = ExtendedAutomaton::stateless(Role::Spec, "Wide", Span::NONE);
    guards.logic.requirements.push(Requirement {
        event: ids[0],
        condition: Condition {
            formula: Formula::any(ring[1..11].iter().map(|it| Formula::at(&it.location, 0))),
            span: Span::NONE,
        },
    });
    let network = Network::new(&ring, &[Component::guarded(guards).into()]).unwrap();
    let wide = dependencies(&network, HeededGuards::OfNarrowEvents, &[]).into_iter();
    let weights = wide.filter(|it| it.slots.len() > 2).map(|it| it.weight);
    assert_eq!(weights.sum::<u64>(), 1);
}
