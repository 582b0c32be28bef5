//! Checks against the set of the closed loop's states, as the symbolic engine has computed it.
//!
//! No fixed point is needed. If the parts start in just the set's starts, and in each state of the
//! set allow just the steps that stay in it, then they give the closed loop, by induction. The proof
//! has shown that no uncontrollable event leaves the set or is refused in it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Guarded;
use super::listing::{Demand, by_listing};
use super::search::has_step_between;
use super::shared::SharedFormula;
use crate::base::budget::Limited;
use crate::design::verify::local::bdd::{Bdd, FALSE, TRUE};
use crate::design::verify::local::edges::EdgeTable;
use crate::design::verify::local::meaning::{Meaning, Steps};
use crate::engine::caps::NARROW_GUARD_VARIABLES;
use crate::engine::local_proof::proof::StateSet;
use crate::model::automata::EventId;
use crate::model::{Component, Context, Formula, Network};

/// A network and the states of its closed loop, as binary diagrams.
struct ClosedLoop<'a> {
    network: &'a Network,
    edges: EdgeTable<'a>,
    /// The conditions of the `require` lines, for each component and event.
    requirements: FxHashMap<(usize, EventId), Vec<Formula>>,
    meaning: Meaning,
    states: Bdd,
    cx: Context<'a>,
}

/// Steps that must not be possible from a state of the closed loop.
#[derive(Default)]
struct ForbiddenSteps {
    /// Steps that the parts allow, and which therefore must not leave the closed loop.
    allowed: Vec<Steps>,
    /// Steps that a component which does not run would refuse. They must enter a forbidden state,
    /// so that the running parts refuse them too.
    unfollowed: Vec<Steps>,
}

/// Returns, for each candidate, whether it keeps the plants and specs to exactly the states of
/// `set`. The plants and specs are the first `written` components of the network, and the others
/// are computed automata.
pub fn guards_keep_to_set(
    network: &Network,
    written: usize,
    set: &StateSet,
    candidates: &[Guarded],
    cx: Context,
) -> Limited<Vec<bool>> {
    let list = |candidate: &Guarded| {
        let demand = Demand::KeepToSet(&candidate.guards);
        by_listing(
            network,
            candidate.running(network, written),
            set,
            demand,
            cx,
        )
        .transpose()
    };
    if let Some(verdicts) = candidates.iter().map(list).collect() {
        return verdicts;
    }
    let mut closed_loop = ClosedLoop::new(network, set, cx);
    let mut verdicts: Vec<bool> = Vec::new();
    for (index, candidate) in candidates.iter().enumerate() {
        let running = candidate.running(network, written);
        // What an earlier candidate has in common with this one has been checked already.
        let passed = (0..index).find(|&it| verdicts[it]);
        let passed = passed.map(|it| &candidates[it]);
        let is_right = closed_loop.starts_alike(&candidate.guards)?
            && closed_loop.marks_alike(|it| it < running)?
            && closed_loop.steps_alike(candidate, written, passed)?;
        closed_loop.meaning.store.check_limits()?;
        verdicts.push(is_right);
    }
    Ok(verdicts)
}

/// Whether the components from `running` on never hold back a step of the others in these states,
/// and mark each of the states that the others mark. They must not affect the others' variables.
pub fn never_act_in_set(
    network: &Network,
    running: usize,
    set: &StateSet,
    cx: Context,
) -> Limited<bool> {
    if let Some(is_idle) = by_listing(network, running, set, Demand::NeedNoOthers, cx)? {
        return Ok(is_idle);
    }
    let mut closed_loop = ClosedLoop::new(network, set, cx);
    let (kept, omitted) = network.components().split_at(running);
    let (possible, wanted) = (closed_loop.legal(kept)?, closed_loop.legal(omitted)?);
    let unwanted = closed_loop.meaning.store.minus(possible, wanted)?;
    let mut forbidden = ForbiddenSteps::default();
    for event in closed_loop.controllable_events() {
        let steps = closed_loop.unfollowed(event, running, TRUE)?;
        forbidden.unfollowed.extend(steps);
        if unwanted != FALSE {
            forbidden.allowed.push(closed_loop.steps(event, |_| true)?);
        }
    }
    let starts = closed_loop.starts(network.components())?;
    let is_idle = omitted.iter().all(|it| it.start_conditions().is_empty())
        && closed_loop.meaning.store.and(starts, unwanted)? == FALSE
        && closed_loop.marks_alike(|it| it < running)?
        && !closed_loop.can_enter(possible, &forbidden.unfollowed)?
        && !closed_loop.can_enter(unwanted, &forbidden.allowed)?;
    closed_loop.meaning.store.check_limits()?;
    Ok(is_idle)
}

fn guards_by_event(candidate: &Guarded) -> FxHashMap<EventId, Formula> {
    let mut by_event = FxHashMap::<EventId, Formula>::default();
    for requirement in candidate.guards.iter().flat_map(|it| it.requirements()) {
        let earlier = by_event.remove(&requirement.event);
        let terms = earlier
            .into_iter()
            .chain([requirement.condition.formula.clone()]);
        by_event.insert(requirement.event, Formula::all(terms));
    }
    by_event
}

impl<'a> ClosedLoop<'a> {
    fn new(network: &'a Network, set: &StateSet, cx: Context<'a>) -> Self {
        let mut meaning = Meaning::new(cx.budget);
        for variable in set.variables.iter().chain(network.variables()) {
            meaning.add(variable);
        }
        let (mut sets, mut runs) = (vec![FALSE, TRUE], Vec::new());
        for node in &set.nodes {
            runs.clear();
            runs.extend(node.runs.iter().map(|&(end, next)| (end, sets[next])));
            sets.push(meaning.store.by_runs(meaning.bits(node.variable), &runs));
        }
        let mut requirements = FxHashMap::<_, Vec<Formula>>::default();
        for (index, component) in network.components().iter().enumerate() {
            for requirement in component.requirements() {
                let own = requirements.entry((index, requirement.event)).or_default();
                own.push(requirement.condition.formula.clone());
            }
        }
        Self {
            network,
            edges: EdgeTable::new(network),
            requirements,
            meaning,
            states: sets[set.root],
            cx,
        }
    }

    fn controllable_events(&self) -> Vec<EventId> {
        let events = self.network.alphabet().iter();
        events
            .filter(|&it| self.cx.events.is_controllable(it))
            .collect()
    }

    /// Returns the states in which all the terms hold. The terms are joined from the last place up,
    /// so that no long diagram is walked again for each of them.
    fn all_of(&mut self, terms: impl IntoIterator<Item = Formula>) -> Limited<Bdd> {
        let conjuncts = terms.into_iter().flat_map(|it| it.conjuncts());
        let sets = conjuncts
            .map(|it| self.meaning.holds(&it))
            .collect::<Limited<_>>()?;
        self.joined(sets)
    }

    fn joined(&mut self, mut sets: Vec<Bdd>) -> Limited<Bdd> {
        let store = &mut self.meaning.store;
        crate::base::sorting::by_key(&mut sets, |&it| store.top(it));
        store.all(&sets)
    }

    /// Returns the states that none of these components forbids.
    fn legal(&mut self, components: &[Arc<Component>]) -> Limited<Bdd> {
        let forbidden = components.iter().flat_map(|it| it.forbidden());
        self.all_of(forbidden.map(|it| it.formula.negated()))
    }

    fn starts(&mut self, components: &[Arc<Component>]) -> Limited<Bdd> {
        self.all_of(components.iter().flat_map(|it| it.start_terms()))
    }

    /// Returns the steps on the event that the components which take part allow by their edges and
    /// requirements.
    fn steps(&mut self, event: EventId, takes_part: impl Fn(usize) -> bool) -> Limited<Steps> {
        let (mut sets, mut written) = (Vec::new(), Vec::new());
        for team in self.edges.teams(event, &takes_part) {
            let steps = self.edges.steps(&team, event, &mut self.meaning)?;
            sets.push(steps.set);
            written.extend(steps.written);
        }
        for &user in self
            .network
            .users(event)
            .iter()
            .filter(|&&it| takes_part(it))
        {
            let required = self.requirements.get(&(user, event)).into_iter().flatten();
            for formula in required {
                sets.push(self.meaning.holds(formula)?);
            }
        }
        written.sort_unstable();
        Ok(Steps {
            set: self.joined(sets)?,
            written,
        })
    }

    /// Returns the steps of the first `running` components in which the guard holds and a later
    /// component refuses the event. Returns `None` if no later component has the event.
    fn unfollowed(&mut self, event: EventId, running: usize, guard: Bdd) -> Limited<Option<Steps>> {
        if self
            .network
            .users(event)
            .last()
            .is_none_or(|&it| it < running)
        {
            return Ok(None);
        }
        let following = self.steps(event, |it| it >= running)?.set;
        let Steps { set, written } = self.steps(event, |it| it < running)?;
        let store = &mut self.meaning.store;
        let followed = store.sources(following)?;
        let allowed = store.and(set, guard)?;
        Ok(Some(Steps {
            set: store.minus(allowed, followed)?,
            written,
        }))
    }

    fn can_enter(&self, target: Bdd, steps: &[Steps]) -> Limited<bool> {
        has_step_between(
            &self.meaning.store,
            self.states,
            target,
            steps,
            self.cx.budget,
        )
    }

    /// Whether the guards pick just the closed loop's states among those that the network may start
    /// in.
    fn starts_alike(&mut self, guards: &[Arc<Component>]) -> Limited<bool> {
        let declared = self.starts(self.network.components())?;
        let (possible, picked) = (self.legal(self.network.plants())?, self.starts(guards)?);
        let store = &mut self.meaning.store;
        let offered = store.and(declared, possible)?;
        Ok(store.and(offered, picked)? == store.and(offered, self.states)?)
    }

    /// Whether the components that do not run mark each state that the running ones mark.
    fn marks_alike(&mut self, is_running: impl Fn(usize) -> bool) -> Limited<bool> {
        let components = self.network.components();
        let marking = |wanted: bool| {
            let indices = (0..components.len()).filter(|&it| is_running(it) == wanted);
            indices
                .flat_map(|it| components[it].marking_terms())
                .collect::<Vec<_>>()
        };
        let by_others = self.all_of(marking(false))?;
        if by_others == TRUE {
            return Ok(true);
        }
        let by_running = self.all_of(marking(true))?;
        let marked = self.meaning.store.and(self.states, by_running)?;
        Ok(self.meaning.store.minus(marked, by_others)? == FALSE)
    }

    /// Whether the components that run with the candidate, under its guards, take exactly the steps
    /// of the closed loop. An event is skipped if only the `written` components have it, and it has
    /// the same guard in `passed`, a candidate that was confirmed earlier.
    fn steps_alike(
        &mut self,
        candidate: &Guarded,
        written: usize,
        passed: Option<&Guarded>,
    ) -> Limited<bool> {
        let running = candidate.running(self.network, written);
        let (guards, passed) = (guards_by_event(candidate), passed.map(guards_by_event));
        let mut shared = match &candidate.shared {
            Some(formula) => self.covering(formula)?,
            None => None,
        };
        let (mut under_own_guard, mut under_shared) =
            (ForbiddenSteps::default(), ForbiddenSteps::default());
        let mut disabled = Vec::new();
        for event in self.network.alphabet().iter() {
            let guard = guards.get(&event);
            let identity = guard.map(Formula::identity);
            let is_known = |passed: &FxHashMap<_, Formula>| {
                passed.get(&event).map(Formula::identity) == identity
                    && self.network.users(event).last() < Some(&written)
            };
            if passed.as_ref().is_some_and(is_known)
                || (guard.is_none() && !self.cx.events.is_controllable(event))
            {
                continue;
            }
            let steps = self.steps(event, |_| true)?;
            let is_shared = match (guard, &mut shared) {
                (Some(guard), Some(shared))
                    if guard.reads_more_than(NARROW_GUARD_VARIABLES.get()) =>
                {
                    let all_run = running == self.network.components().len();
                    let own = (!all_run)
                        .then(|| self.steps(event, |it| it < running))
                        .transpose()?;
                    shared.is_meant_by(guard, own.as_ref().unwrap_or(&steps), &mut self.meaning)?
                }
                _ => false,
            };
            let (holds, forbidden) = match guard {
                _ if is_shared => (TRUE, &mut under_shared),
                Some(guard) => (self.meaning.holds(guard)?, &mut under_own_guard),
                None => (TRUE, &mut under_own_guard),
            };
            let Steps { set, written } = steps;
            forbidden
                .unfollowed
                .extend(self.unfollowed(event, running, holds)?);
            forbidden.allowed.push(Steps {
                set: self.meaning.store.and(set, holds)?,
                written: written.clone(),
            });
            disabled.push(Steps {
                set: self.meaning.store.minus(set, holds)?,
                written,
            });
            self.meaning.store.check_limits()?;
        }

        let legal = self.legal(self.network.components())?;
        let asked_for = shared.map_or(Ok(FALSE), |it| self.meaning.holds(&it.formula))?;
        let legal_and_asked_for = self.meaning.store.and(legal, asked_for)?;
        Ok(self.avoids(&under_own_guard, legal)?
            && self.avoids(&under_shared, legal_and_asked_for)?
            && !self.can_enter(self.states, &disabled)?)
    }

    /// Whether none of the `forbidden` steps can occur, given that the parts take a step only if it
    /// ends in `entered`.
    fn avoids(&mut self, forbidden: &ForbiddenSteps, entered: Bdd) -> Limited<bool> {
        let outside = self.meaning.store.minus(entered, self.states)?;
        Ok(!self.can_enter(outside, &forbidden.allowed)?
            && !self.can_enter(entered, &forbidden.unfollowed)?)
    }

    /// Returns the formula as a [`SharedFormula`] if it holds in the whole closed loop. A guard
    /// that asks for it after its step then disables no step of the closed loop.
    fn covering(&mut self, formula: &Formula) -> Limited<Option<SharedFormula>> {
        let holds = self.meaning.holds(formula)?;
        let is_covered = self.meaning.store.minus(self.states, holds)? == FALSE;
        Ok(is_covered.then(|| SharedFormula::new(formula, &self.meaning)))
    }
}
