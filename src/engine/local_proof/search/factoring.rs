//! From a network's components to its [`Rules`].
//!
//! Each component that has an event gives one factor, and each term of a `require` another. Only
//! components that set the same variable on the same event share a factor, since neither can tell
//! by itself what becomes of that variable.

use rustc_hash::FxHashSet;

use super::rules::{Factor, Predicates, Rule, Rules, Source};
use super::sums::Sums;
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::symbolic::{EMPTY, Encoding, FULL, edge_steps};
use crate::model::automata::EventId;
use crate::model::{Component, Context, Formula, Network, Var};

/// Orders the variables so that each spec comes amid the plants that share its events, and the
/// followers come last.
fn variable_order(network: &Network, written: usize) -> Vec<Var> {
    let place = |index: usize| {
        let (mut sum, mut count) = (0, 0);
        if (network.plant_count()..written).contains(&index) {
            for event in network.components()[index].alphabet().iter() {
                let first = network.users(event)[0];
                if first < network.plant_count() {
                    (sum, count) = (sum + first, count + 1);
                }
            }
        }
        sum.checked_div(count).unwrap_or(index)
    };
    let places: Vec<usize> = (0..network.components().len()).map(place).collect();
    let mut indices: Vec<usize> = (0..places.len()).collect();
    sorting::by_key(&mut indices, |&index| places[index]);
    let components = indices.iter().map(|&index| &network.components()[index]);
    components
        .flat_map(|component| std::iter::once(&component.location).chain(component.variables()))
        .cloned()
        .collect()
}

struct Factoring<'a> {
    rules: Rules<'a>,
    /// The components before this one are the plants and specs.
    written: usize,
}

impl<'a> Rules<'a> {
    /// Splits the network into factors. Its components from index `written` on are automata of the
    /// controller. A condition that reads more than `narrow_variables` is kept as a sum if it can
    /// be.
    pub fn new(
        network: &'a Network,
        written: usize,
        narrow_variables: usize,
        cx: Context,
    ) -> Limited<Self> {
        let encoding = Encoding::new(variable_order(network, written), cx.budget);
        let count = encoding.order.len();
        let of_written = network.components()[..written]
            .iter()
            .flat_map(|it| it.state_variables());
        let rules = Rules {
            network,
            written_variables: of_written.filter(|it| encoding.level(it).is_some()).count(),
            encoding,
            events: Vec::new(),
            writers: vec![Vec::new(); count],
            hubs: Vec::new(),
            invariants: Predicates::new(count),
            sums: Sums::new(narrow_variables),
            goals: Predicates::new(count),
            goal_formulas: Vec::new(),
            starts: Predicates::new(count),
        };
        let mut factoring = Factoring { rules, written };
        factoring.add_events(cx)?;
        for index in 0..network.components().len() {
            factoring.add_starts_and_goals(index)?;
        }
        for index in 0..written {
            factoring.add_invariants(index)?;
        }
        factoring.rules.encoding.diagrams.check_limits()?;
        Ok(factoring.rules)
    }
}

impl Factoring<'_> {
    fn source(&self, component: usize) -> Source {
        if component < self.rules.network.plant_count() {
            Source::Plant
        } else if component < self.written {
            Source::Spec
        } else {
            Source::Follower
        }
    }

    fn add_events(&mut self, cx: Context) -> Limited<()> {
        let network = self.rules.network;
        let mut required: Vec<Vec<Factor>> = vec![Vec::new(); network.alphabet().len()];
        let mut limits = Vec::new();
        for (index, component) in network.components().iter().enumerate() {
            for requirement in component.requirements() {
                for term in requirement.condition.formula.conjuncts() {
                    if index < self.written
                        && cx.events.is_controllable(requirement.event)
                        && let Some(limit) = self.rules.guard_as_sum(&term)?
                    {
                        limits.push((self.rules.rank(requirement.event), limit));
                        continue;
                    }
                    let blocked = self.rules.encoding.condition(&term.negated())?;
                    let factor = self.rules.obstacle(self.source(index), blocked);
                    required[self.rules.rank(requirement.event)].push(factor);
                }
            }
        }
        for (event, required) in network.alphabet().iter().zip(required) {
            let mut factors = Vec::new();
            for group in self.groups(event, network.users(event)) {
                let (plants, joint) =
                    (self.plants_among(&group), self.joint_factor(event, &group)?);
                if !plants.is_empty() && plants.len() < group.len() {
                    let blocked = self.joint_factor(event, &plants)?.blocked;
                    factors.push(self.rules.obstacle(Source::Plant, blocked));
                }
                factors.push(joint);
            }
            factors.extend(required);
            factors.retain(|factor| factor.blocked != EMPTY || !factor.written.is_empty());
            for &slot in factors.iter().flat_map(|factor| &factor.written) {
                self.rules.writers[slot].push(self.rules.events.len());
            }
            let rule = Rule::new(event, cx.events.is_controllable(event), factors);
            self.rules.events.push(rule);
            self.rules.encoding.diagrams.check_limits()?;
        }
        for (rank, limit) in limits {
            self.rules.events[rank].limits.push(limit);
        }
        Ok(())
    }

    fn plants_among(&self, components: &[usize]) -> Vec<usize> {
        let is_plant = |&index: &usize| self.source(index) == Source::Plant;
        components.iter().copied().filter(is_plant).collect()
    }

    /// Groups the `users` that have edges on the event. Two that set the same variable are in one
    /// group.
    fn groups(&self, event: EventId, users: &[usize]) -> Vec<Vec<usize>> {
        let (mut groups, mut setters) = (Vec::new(), Vec::<(FxHashSet<&Var>, Vec<usize>)>::new());
        for &user in users {
            let component = &self.rules.network.components()[user];
            let Some(automaton) = component.extended() else {
                groups.push(vec![user]);
                continue;
            };
            let edges = automaton.edges.iter().filter(|edge| edge.event == event);
            let mut set: FxHashSet<&Var> = edges
                .flat_map(|edge| edge.updates())
                .map(|(variable, _)| variable)
                .collect();
            if set.is_empty() {
                groups.extend(automaton.alphabet.contains(event).then(|| vec![user]));
                continue;
            }
            let mut members = vec![user];
            let rivals: Vec<_> = setters
                .extract_if(.., |(other, _)| !other.is_disjoint(&set))
                .collect();
            for (other, others) in rivals {
                set.extend(other);
                members.extend(others);
            }
            members.sort_unstable();
            setters.push((set, members));
        }
        groups.extend(setters.into_iter().map(|(_, members)| members));
        groups
    }

    fn joint_factor(&mut self, event: EventId, group: &[usize]) -> Limited<Factor> {
        let components = self.rules.network.components();
        let users: Vec<&Component> = group.iter().map(|&user| &*components[user]).collect();
        let steps = edge_steps(&mut self.rules.encoding, &users, event)?;
        let written: Vec<usize> = steps.written.iter().map(|level| level.position()).collect();
        let enabled = self.rules.before(FULL, steps.set, &written)?;
        let diagrams = &mut self.rules.encoding.diagrams;
        let mut variables = [diagrams.support(steps.set), written.clone()].concat();
        variables.sort_unstable();
        variables.dedup();
        Ok(Factor {
            blocked: diagrams.not(enabled)?,
            steps: if written.is_empty() { FULL } else { steps.set },
            source: self.source(group[group.len() - 1]),
            written,
            variables,
            blocked_by_holders: None,
        })
    }

    fn add_starts_and_goals(&mut self, index: usize) -> Limited<()> {
        let (component, source) = (&self.rules.network.components()[index], self.source(index));
        for term in component.start_terms() {
            let states = self.rules.encoding.condition(&term)?;
            // That there is no start must follow from the plants and specs alone.
            if source != Source::Follower || states != EMPTY {
                self.rules.starts.add(self.rules.predicate(states));
            }
        }
        if source == Source::Follower {
            return Ok(());
        }
        for term in component.marking_terms() {
            let states = self.rules.encoding.condition(&term)?;
            if states != FULL {
                self.rules.goals.add(self.rules.predicate(states));
                self.rules.goal_formulas.push(term);
            }
        }
        Ok(())
    }

    fn add_invariants(&mut self, index: usize) -> Limited<()> {
        let (component, source) = (&self.rules.network.components()[index], self.source(index));
        for condition in component.forbidden() {
            for term in condition.formula.negated().conjuncts() {
                if source == Source::Plant || !self.rules.add_invariant_as_sum(&term)? {
                    self.add_invariant(&term, source)?;
                }
            }
        }
        Ok(())
    }

    fn add_invariant(&mut self, term: &Formula, source: Source) -> Limited<()> {
        let kept = self.rules.encoding.condition(term)?;
        if source == Source::Spec {
            return self.rules.add_invariant(kept, source).map(|_| ());
        }
        // What the plants can do must not depend on a spec that shares a factor with one of them.
        let (invariant, network) = (self.rules.predicate(kept), self.rules.network);
        for rank in self.rules.writers_of(&invariant.variables) {
            let event = self.rules.events[rank].event;
            let groups = self.groups(event, &self.plants_among(network.users(event)));
            let mut writers: Vec<Factor> = groups
                .iter()
                .map(|group| self.joint_factor(event, group))
                .collect::<Limited<_>>()?;
            writers.retain(|it| {
                it.written
                    .iter()
                    .any(|slot| invariant.variables.contains(slot))
            });
            if let Some(factor) = self.rules.keeping(kept, source, rank, &writers)? {
                self.rules.add_factor(rank, factor);
            }
        }
        self.rules.invariants.add(invariant);
        Ok(())
    }
}
