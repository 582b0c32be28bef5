//! The parts of a controller, in a type that only checked changes can reach.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::comparison::{Known, compare};
use super::states::never_act_in_set;
use super::{
    Beside, Doubt, Finding, Guarded, Optimum, Setback, Simplification, check_guards, finding,
    with_room_for, within_limit,
};
use crate::base::budget::Limited;
use crate::base::diagnostics::Span;
use crate::base::parallel;
use crate::design::caps;
use crate::engine::local_proof::proof::StateSet;
use crate::model::{
    Component, Condition, Context, ExtendedAutomaton, Formula, Network, Role, Var, foreign_updates,
};

/// The fixed cost of storing one listed state, counted as a number of component states.
const VALUES_FOR_OVERHEAD: usize = 16;

/// A proposal to put an automaton, or nothing, in the place of a part.
#[derive(Clone)]
pub struct Replacement {
    /// The part to replace, which is a plain automaton or has only guards.
    pub old: Arc<Component>,
    pub new: Option<Arc<Component>>,
    pub beside: Beside,
}

/// Components that give, beside the plants alone, a closed loop that was proved controllable and
/// nonblocking.
#[derive(Clone)]
pub struct CheckedParts {
    plants: Vec<Arc<Component>>,
    parts: Vec<Arc<Component>>,
    /// The part that forbids states in place of guards that were not confirmed, if there is one.
    forbidding_part: Option<Arc<Component>>,
    setbacks: Vec<Setback>,
}

/// Who depends on whose variables, among the components that run.
struct Dependencies<'a> {
    running: FxHashSet<&'a Var>,
    /// The variables that a component other than their owner reads or sets, each with the locations
    /// of those that do.
    users: FxHashMap<&'a Var, Vec<&'a Var>>,
    /// The variables that a component other than their owner sets, each with the locations of the
    /// components that set it.
    setters: FxHashMap<&'a Var, Vec<&'a Var>>,
}

impl CheckedParts {
    /// Takes the parts without a check. The caller vouches that the proof is about exactly these
    /// components.
    pub fn as_proved(plants: Vec<Arc<Component>>, parts: Vec<Arc<Component>>) -> Self {
        let mut seen: FxHashSet<Var> = plants.iter().map(|it| it.location.clone()).collect();
        let is_first = |part: &Arc<Component>| seen.insert(part.location.clone());
        Self {
            parts: parts.into_iter().filter(is_first).collect(),
            plants,
            forbidding_part: None,
            setbacks: Vec::new(),
        }
    }

    /// Returns the parts for each candidate: its guards and the specs, if those give the optimum.
    /// Otherwise one part with this `name` takes the place of the guards, and forbids the states
    /// that the proof avoids. The first `written` components of the network are the plants and
    /// specs, and the others are computed automata.
    pub fn with_guards<const COUNT: usize>(
        name: &str,
        (network, written): (&Network, usize),
        optimum: Optimum,
        candidates: [Guarded; COUNT],
        cx: Context,
    ) -> Limited<[Self; COUNT]> {
        let mut findings = check_guards(network, written, optimum, &candidates, cx)?.into_iter();
        let (specs, automata) = network.specs().split_at(written - network.plant_count());
        Ok(candidates.map(|candidate| {
            let finding = findings.next().expect("there is one for each candidate");
            // A `StateSet` ranges over the whole network, so it may read the automata.
            let reads_automata = finding.is_err() && matches!(optimum, Optimum::States(_));
            let automata = if candidate.has_automata || reads_automata {
                automata
            } else {
                &[]
            };
            let forbidding_part = finding.err().map(|_| forbidding(name, network, optimum));
            let added = match &forbidding_part {
                Some(part) => vec![part.clone()],
                None => candidate.guards,
            };
            let parts = [automata, &added, specs].concat();
            let mut checked = Self {
                forbidding_part,
                ..Self::as_proved(network.plants().to_vec(), parts)
            };
            checked.note(finding, Simplification::Guards, name);
            checked
        }))
    }

    pub fn plants(&self) -> &[Arc<Component>] {
        &self.plants
    }

    pub fn parts(&self) -> &[Arc<Component>] {
        &self.parts
    }

    pub fn forbidding_part(&self) -> Option<&Arc<Component>> {
        self.forbidding_part.as_ref()
    }

    pub fn setbacks(&self) -> &[Setback] {
        &self.setbacks
    }

    fn note(&mut self, finding: Finding, simplification: Simplification, part: &str) {
        self.setbacks.extend(finding.err().map(|doubt| Setback {
            simplification,
            part: part.to_owned(),
            doubt,
        }));
    }

    /// Makes each replacement that passes its check, and tells which those are. They are made from
    /// the last to the first, so each may be compared beside the old parts of the earlier ones.
    pub fn replace(&mut self, proposals: &[Replacement], cx: Context) -> Limited<Vec<Finding>> {
        let mut findings = parallel::map(proposals, |proposal| {
            let Replacement { old, new, beside } = proposal;
            let values = beside.components().len() + VALUES_FOR_OVERHEAD;
            let trial = caps::CHECK_OF_REPLACEMENT;
            let trial = trial.with_cap(trial.most() * VALUES_FOR_OVERHEAD / values);
            let known = Known::ControllableAndNonblocking;
            let compared = within_limit(trial, cx.budget, |budget| {
                compare(old, new.as_slice(), beside, known, cx.with(budget))
            });
            compared.map(finding)
        })?;
        let running = [&self.plants[..], &self.parts].concat();
        let (mut dependencies, mut replaced) =
            (Dependencies::among(&running), FxHashMap::default());
        for (proposal, finding) in proposals.iter().zip(&mut findings).rev() {
            if !dependencies.admit(proposal) {
                *finding = Err(Doubt::Refuted);
            }
            if finding.is_ok() {
                dependencies.running.remove(&proposal.old.location);
                replaced.insert(&proposal.old.location, &proposal.new);
            }
        }
        for (Replacement { old, new, .. }, &finding) in proposals.iter().zip(&findings) {
            let simplification = match new {
                Some(_) => Simplification::Reduction,
                None => Simplification::Omission,
            };
            self.note(finding, simplification, old.name());
        }
        let successor = |part: Arc<Component>| match replaced.get(&part.location) {
            Some(&new) => new.clone(),
            None => Some(part),
        };
        self.parts = self.parts.drain(..).filter_map(successor).collect();
        Ok(findings)
    }

    /// Leaves out these specs, if they never restrict anything in `set`. The set must have every
    /// state of the `written` plants and specs that the closed loop reaches.
    pub fn omit_idle(
        &mut self,
        specs: &[Arc<Component>],
        written: &Network,
        set: &StateSet,
        cx: Context,
    ) -> Limited<()> {
        let omitted: FxHashSet<&Var> = specs.iter().map(|it| &it.location).collect();
        let is_kept = |part: &Arc<Component>| !omitted.contains(&part.location);
        let running = [&self.plants[..], &self.parts].concat();
        let dependencies = Dependencies::among(&running);
        let stands_apart = |spec: &Arc<Component>| {
            let users = spec
                .state_variables()
                .filter_map(|it| dependencies.users.get(it));
            users.flatten().all(|it| omitted.contains(it))
                && spec.updated_variables().all(|it| spec.owns(it))
        };
        // The specs that were left out before still decide which states the set has.
        let is_running =
            |spec: &&Arc<Component>| is_kept(spec) && dependencies.running.contains(&spec.location);
        let kept: Vec<_> = written.specs().iter().filter(is_running).cloned().collect();
        let found = match Network::new(&self.plants, &[&kept, written.specs()].concat()) {
            Ok(network) if specs.iter().all(stands_apart) => {
                let running = network.plant_count() + kept.len();
                finding(with_room_for(set, cx.budget, |budget| {
                    never_act_in_set(&network, running, set, cx.with(budget))
                })?)
            }
            _ => Err(Doubt::Refuted),
        };
        if found.is_ok() {
            self.parts.retain(is_kept);
        }
        for spec in specs {
            self.note(found, Simplification::Omission, spec.name());
        }
        Ok(())
    }
}

/// Builds a part that neither starts in nor enters the states that the optimum avoids. It states
/// the result of the proof without any simplification.
fn forbidding(name: &str, network: &Network, optimum: Optimum) -> Arc<Component> {
    let avoided: Vec<Formula> = match optimum {
        Optimum::Cuts(proof) => proof.cuts.iter().map(|it| it.states.clone()).collect(),
        Optimum::States(set) => vec![set.formula().negated()],
    };
    let mut automaton = ExtendedAutomaton::stateless(Role::Supervisor, name, Span::NONE);
    let condition = |formula| Condition {
        formula,
        span: Span::NONE,
    };
    if network.declared_start().is_none() {
        let of_specs = network.specs().iter().flat_map(|it| it.forbidden());
        let forbidden = avoided.iter().chain(of_specs.map(|it| &it.formula));
        let start = Formula::any(forbidden.cloned()).negated();
        automaton.logic.initially.push(condition(start));
    }
    automaton.logic.forbidden = avoided.into_iter().map(condition).collect();
    Arc::new(Component::guarded(automaton))
}

impl<'a> Dependencies<'a> {
    fn among(running: &'a [Arc<Component>]) -> Self {
        let mut users = FxHashMap::<_, Vec<_>>::default();
        for component in running {
            for variable in component.foreign_variables() {
                users.entry(variable).or_default().push(&component.location);
            }
        }
        let mut setters = FxHashMap::<_, Vec<_>>::default();
        for update in foreign_updates(running) {
            setters
                .entry(update.variable)
                .or_default()
                .push(&update.writer.location);
        }
        Self {
            running: running.iter().map(|it| &it.location).collect(),
            users,
            setters,
        }
    }

    /// Whether a comparison in the proposal's surroundings carries over to the whole system. No
    /// component may read the old part, the surroundings must be running, and no component outside
    /// them may set a variable that they or the old part read.
    fn admit(&self, Replacement { old, beside, .. }: &Replacement) -> bool {
        let around = beside.components();
        let is_set_from_outside = |variable: &Var| {
            let mut setters = self.setters.get(variable).into_iter().flatten();
            setters.any(|&setter| around.iter().all(|it| it.location != *setter))
        };
        let automata = around.iter().chain([old]).filter_map(|it| it.extended());
        let read = Formula::variables_of(automata.flat_map(|it| it.formulas()));
        let is_beside = |it: &Arc<Component>| {
            it.location != old.location && self.running.contains(&it.location)
        };
        self.running.contains(&old.location)
            && !self.users.contains_key(&old.location)
            && around.iter().all(is_beside)
            && !read.iter().any(is_set_from_outside)
    }
}
