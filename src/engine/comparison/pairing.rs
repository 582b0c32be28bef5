//! Which component of the new version stands for which of the old, and which of them are twins.
//!
//! Components and variables are paired by name. Two are *twins* if they are in the same state after
//! every word that both versions allow. That holds if their edges have the same effect wherever both
//! have one, whatever their guards, and if only twins take part in that effect.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Version;
use super::shapes::{Shapes, Translation};
use crate::base::budget::{Budget, Limited};
use crate::engine::symbolic::overlapping_edges;
use crate::model::automata::StateId;
use crate::model::{Component, ExtendedAutomaton, Formula, Network, Transition, Var};

pub(super) struct Pairing<'a> {
    pub versions: [Version<'a>; 2],
    /// For each variable of the new version, the one that stands for it in the joint network. That is
    /// its twin, or else a fresh copy.
    pub joint_variables: FxHashMap<Var, Var>,
    /// The variables that both versions have, and whose initial value at least one leaves open.
    pub open: Vec<[Var; 2]>,
    /// Whether a word may have several runs from initial states that agree on the `open` variables.
    pub is_ambiguous: bool,
}

/// Two components of the same name, with the same states, variables and declared start.
struct Candidate<'a> {
    components: [&'a Component; 2],
    /// The variables of the new version that decide what its edges do, or that they set.
    involved: Vec<Var>,
    has_choice: bool,
}

/// Pairs the components by name, and those of one name by their order.
fn namesakes([old, new]: [&Network; 2]) -> Vec<[&Component; 2]> {
    let mut by_name = FxHashMap::<&str, VecDeque<&Component>>::default();
    for component in old.components() {
        by_name
            .entry(component.name())
            .or_default()
            .push_back(component);
    }
    let components = new.components().iter();
    components
        .filter_map(|new| Some([by_name.get_mut(new.name())?.pop_front()?, &**new]))
        .collect()
}

fn variable_pairs([old, new]: [&Component; 2]) -> impl Iterator<Item = [Var; 2]> {
    let by_name: FxHashMap<_, _> = old.state_variables().map(|it| (&it.name, it)).collect();
    let variables = new.state_variables();
    variables.filter_map(move |new| Some([(*by_name.get(&new.name)?).clone(), new.clone()]))
}

fn open_variables(network: &Network) -> FxHashSet<&Var> {
    let components = network.components().iter();
    components.flat_map(|it| it.open_variables()).collect()
}

fn has_choice(component: &Component, budget: &Budget) -> Limited<bool> {
    let overlap = |automaton| overlapping_edges(automaton, |_| true, budget);
    Ok(component
        .extended()
        .map(overlap)
        .transpose()?
        .flatten()
        .is_some())
}

fn is_declared_alike(old: &ExtendedAutomaton, new: &ExtendedAutomaton) -> bool {
    let declared = |automaton: &ExtendedAutomaton| {
        let variables = automaton.logic.variables.iter();
        let by_name =
            variables.map(|(it, initial)| (it.name.clone(), (it.domain.clone(), *initial)));
        by_name.collect::<BTreeMap<_, _>>()
    };
    old.location.domain == new.location.domain
        && old.initial == new.initial
        && declared(old) == declared(new)
}

pub(super) fn invariants(network: &Network) -> Vec<Formula> {
    let forbidden = network.components().iter().flat_map(|it| it.forbidden());
    forbidden
        .flat_map(|it| it.formula.negated().conjuncts())
        .collect()
}

/// Compares the edges of components, given that variables of the same name have the same value.
struct EdgeMatcher<'a> {
    versions: [Version<'a>; 2],
    namesakes: &'a FxHashMap<Var, Var>,
    translation: Translation<'a>,
    shapes: Shapes,
}

impl EdgeMatcher<'_> {
    fn are_alike(&mut self, old: &Formula, new: &Formula) -> bool {
        self.shapes.of(old) == self.shapes.of(&self.translation.of(new))
    }

    fn have_same_effect(&mut self, old: &Transition, new: &Transition) -> bool {
        old.to == new.to
            && old.updates().count() == new.updates().count()
            && old.updates().zip(new.updates()).all(|(old, new)| {
                self.namesakes.get(&new.0) == Some(&old.0) && self.are_alike(&old.1, &new.1)
            })
    }

    /// Returns the new version's variables that are involved in what the edges do, or `None` if the
    /// two automata can take one event to different ends.
    fn involved(&mut self, automata: [&ExtendedAutomaton; 2]) -> Option<Vec<Var>> {
        let mut rivals = BTreeMap::<(StateId, &str), [Vec<&Transition>; 2]>::new();
        for (own, other) in [(0, 1), (1, 0)] {
            let (version, other_version) = (self.versions[own], self.versions[other]);
            for edge in &automata[own].edges {
                match other_version.event_like(edge.event, version) {
                    Some(event) if automata[other].alphabet.contains(event) => {
                        let key = (edge.from, version.events.name(edge.event));
                        rivals.entry(key).or_default()[own].push(edge);
                    }
                    // The other automaton stays as it is.
                    Some(_) if edge.from != edge.to || edge.updates().next().is_some() => {
                        return None;
                    }
                    _ => {}
                }
            }
        }
        let (mut read, mut written) = (Vec::new(), Vec::new());
        for [old, new] in rivals
            .values()
            .filter(|it| it.iter().all(|it| !it.is_empty()))
        {
            if old.len() != new.len() {
                return None;
            }
            for (old_edge, edge) in old.iter().zip(new) {
                let guards_choose = new.len() > 1;
                if !self.have_same_effect(old_edge, edge)
                    || guards_choose && !self.are_alike(&old_edge.guard(), &edge.guard())
                {
                    return None;
                }
                read.extend(guards_choose.then(|| edge.guard()));
                read.extend(edge.updates().map(|it| it.1.clone()));
                written.extend(edge.updates().map(|it| it.0.clone()));
            }
        }
        Some([Formula::variables_of(&read), written].concat())
    }
}

/// Drops each candidate that involves a variable without a twin, or whose variable something other
/// than a twin sets. Returns the twins of the new version's variables.
fn keep_twins(candidates: &mut Vec<Candidate>, versions: [Version; 2]) -> FxHashMap<Var, Var> {
    loop {
        let pairs = candidates
            .iter()
            .flat_map(|it| variable_pairs(it.components));
        let twins: FxHashMap<Var, Var> = pairs.map(|[old, new]| (new, old)).collect();
        let old_twins: FxHashSet<&Var> = twins.values().collect();
        let [old, new] = versions.map(|it| it.network.components().iter());
        let strangers = [
            old.filter(|it| !old_twins.contains(&it.location))
                .collect::<Vec<_>>(),
            new.filter(|it| !twins.contains_key(&it.location)).collect(),
        ];
        let disturbed: [FxHashSet<&Var>; 2] = strangers.map(|side| {
            side.into_iter()
                .flat_map(|it| it.updated_variables())
                .collect()
        });
        let before = candidates.len();
        candidates.retain(|candidate| {
            let mut sides = candidate.components.iter().zip(&disturbed);
            candidate.involved.iter().all(|it| twins.contains_key(it))
                && sides.all(|(component, disturbed)| {
                    component.variables().all(|it| !disturbed.contains(it))
                })
        });
        if candidates.len() == before {
            return twins;
        }
    }
}

/// Gives each variable of the network that has no twin a fresh copy.
fn with_copies(mut twins: FxHashMap<Var, Var>, network: &Network) -> FxHashMap<Var, Var> {
    for variable in network.variables() {
        twins
            .entry(variable.clone())
            .or_insert_with(|| variable.copied_for(&variable.owner));
    }
    twins
}

/// Returns the joint network's variables that are read by an invariant which only one version has.
fn read_by_one_invariant(
    [old, new]: [Version; 2],
    joint_variables: &FxHashMap<Var, Var>,
) -> FxHashSet<Var> {
    let (old, mut shapes) = (invariants(old.network), Shapes::default());
    let new = Translation::new(joint_variables).of_each(&invariants(new.network));
    let lone = [shapes.beyond(&old, &new), shapes.beyond(&new, &old)].concat();
    Formula::variables_of(&lone).into_iter().collect()
}

impl<'a> Pairing<'a> {
    pub fn new(versions: [Version<'a>; 2], budget: &Budget) -> Limited<Self> {
        let networks = versions.map(|it| it.network);
        let pairs = namesakes(networks);
        let variables: Vec<[Var; 2]> = pairs.iter().flat_map(|&it| variable_pairs(it)).collect();
        let mut choosing = FxHashSet::default();
        for component in networks.iter().flat_map(|it| it.components()) {
            choosing.extend(has_choice(component, budget)?.then_some(&component.location));
        }

        let namesakes = variables
            .iter()
            .cloned()
            .map(|[old, new]| (new, old))
            .collect();
        let mut matcher = EdgeMatcher {
            versions,
            namesakes: &namesakes,
            translation: Translation::new(&namesakes),
            shapes: Shapes::default(),
        };
        let mut candidates = Vec::new();
        for components in pairs {
            budget.poll()?;
            let [old, new] = components.map(Component::to_extended);
            if is_declared_alike(&old, &new)
                && let Some(involved) = matcher.involved([&old, &new])
            {
                let has_choice = components.iter().any(|it| choosing.contains(&it.location));
                candidates.push(Candidate {
                    components,
                    involved,
                    has_choice,
                });
            }
        }

        // Twins make the same choices, so both versions must leave them the same ones.
        let joint_variables = loop {
            budget.poll()?;
            let joint_variables = with_copies(keep_twins(&mut candidates, versions), networks[1]);
            if choosing.is_empty() {
                break joint_variables;
            }
            let (watched, before) = (
                read_by_one_invariant(versions, &joint_variables),
                candidates.len(),
            );
            candidates.retain(
                |Candidate {
                     components: [old, _],
                     has_choice,
                     ..
                 }| {
                    let mut written = old.updated_variables().chain([&old.location]);
                    !has_choice || written.all(|it| !watched.contains(it))
                },
            );
            if candidates.len() == before {
                break joint_variables;
            }
        };

        let free = networks.map(open_variables);
        let is_open = |pair: &[Var; 2]| pair.iter().zip(&free).any(|(it, free)| free.contains(it));
        let open: Vec<[Var; 2]> = variables.into_iter().filter(is_open).collect();
        let is_all_paired = |side: usize| {
            open.iter()
                .filter(|it| free[side].contains(&it[side]))
                .count()
                == free[side].len()
        };
        Ok(Self {
            versions,
            joint_variables,
            is_ambiguous: !choosing.is_empty() || !is_all_paired(0) || !is_all_paired(1),
            open,
        })
    }
}
