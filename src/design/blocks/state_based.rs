//! A closed loop in terms of the states that the user wrote.
//!
//! The paper's supervisors for five vehicles have thousands of numbered states. But the optimal
//! supervisor decides by the states of the plants and specs alone, so the same closed loop is the
//! specs and a few guards. A method that has such guards hands them over. For the others they are
//! sought here, with little effort, since the answer stands without them.

use std::sync::Arc;

use num_bigint::BigUint;

use super::guards::{checked_guards, readable_parts};
use super::{Supervisors, Task};
use crate::base::budget::{Limited, Trial};
use crate::base::parallel;
use crate::design::caps;
use crate::design::verify::{CheckedParts, Optimum};
use crate::engine::caps::{LONG_LOOK, SHORT_LOOK};
use crate::engine::local_proof::proof::StateSet;
use crate::engine::local_proof::search::{self, Methods};
use crate::engine::query::{Answer, Engine, Solver};
use crate::engine::symbolic::{Arrangement, Guards, Solved, Survey};
use crate::model::{Component, Context, Network};

/// What is known of a closed loop in terms of the states of the plants and specs. Each field is
/// `None` if it was not found.
#[derive(Default)]
pub(super) struct StateBasedForm {
    /// The specs and guards that give the closed loop, or what stands in for those guards.
    pub guarded: Option<CheckedParts>,
    pub survey: Option<Survey>,
    /// The states of the closed loop, if the survey searched them for idle specs.
    pub surveyed: Option<StateSet>,
    /// The number of states of the closed loop, if it is the optimum and they were counted.
    pub states: Option<BigUint>,
    /// How the symbolic engine was set up for the whole model.
    pub arrangement: Option<Arrangement>,
}

pub(super) fn are_few(states: Option<&BigUint>) -> bool {
    states.is_some_and(|states| *states <= BigUint::from(caps::FEW_STATES.get()))
}

/// Returns the trial that looks at the closed loop of these plants and specs, or `None` if they are
/// too many to look at as a whole.
fn affordable_trial(written: &Network) -> Option<Trial> {
    let variables = written.variables().iter();
    let variables = variables.filter(|it| it.domain.size() > 1).count();
    let most_variables = caps::STATE_BASED_VARIABLES.get();
    if variables <= most_variables / 2 {
        Some(caps::STATE_BASED_FORM.with_cap(LONG_LOOK.get()))
    } else {
        (variables <= most_variables).then_some(caps::STATE_BASED_FORM)
    }
}

impl StateBasedForm {
    /// Counts and surveys the closed loop of `solved`, whose network begins with the `written`
    /// plants and specs.
    fn of_solved(mut solved: Solved, written: usize) -> Limited<Self> {
        let states = solved.states(written)?;
        let seeks_idle_specs =
            are_few(states.as_ref()) && written <= caps::IDLE_SPEC_COMPONENTS.get();
        let surveyed = seeks_idle_specs.then(|| solved.state_set());
        let arrangement = solved.arrangement();
        let survey = match states {
            Some(_) => solved.survey(written, seeks_idle_specs)?,
            None => None,
        };
        Ok(Self {
            guarded: None,
            survey,
            surveyed,
            states,
            arrangement,
        })
    }

    /// Runs the `check` of the guards, and beside it counts and surveys the closed loop, if the whole
    /// model was `solved`.
    pub fn beside_check<T>(
        task: &Task,
        (solved, written): (Option<Solved>, usize),
        cx: Context,
        check: impl FnOnce() -> Limited<T>,
    ) -> Limited<(T, Self)> {
        let Some(solved) = solved else {
            return Ok((check()?, Self::default()));
        };
        let check = || check().inspect(|_| task.begin_step("looking at the closed loop", cx));
        let (checked, surveyed) = parallel::both(check, || Self::of_solved(solved, written));
        Ok((checked?, surveyed?))
    }

    /// Looks for the state-based form of `supervisors` that have only automata beside the specs.
    pub fn seek(
        task: &Task,
        supervisors: &Supervisors,
        is_maximal: bool,
        solver: Solver,
    ) -> Answer<Self> {
        let (cx, mut network) = (solver.cx, task.network()?);
        task.begin_step("looking at the closed loop", cx);
        let written = network.components().len();
        let trial = affordable_trial(&network);
        let automata: Vec<_> = supervisors
            .synthesized()
            .map(|it| it.component.clone())
            .collect();
        if !is_maximal {
            network = Network::new(network.plants(), &[network.specs(), &automata].concat())?;
        }
        let wants_guards = is_maximal && !automata.is_empty() && solver.engine != Engine::Explicit;

        let (mut state_based, mut derived) = (Self::default(), None);
        if let Some(trial) = trial {
            let found = cx.budget.optional(trial, |budget| {
                Self::globally(&network, written, wants_guards, cx.with(budget))
            })?;
            (state_based, derived) = found.unwrap_or_default();
        }
        let is_listed = state_based
            .states
            .as_ref()
            .is_some_and(|it| *it <= SHORT_LOOK.get().into());
        let solution = if wants_guards && !is_listed {
            search::solve(&network, written, Methods::ALL, cx)?
        } else {
            None
        };
        let derived = match (&solution, &derived) {
            (Some(solution), _) => Some((&solution.guards, Optimum::Cuts(&solution.proof))),
            (None, Some((guards, set))) => Some((guards, Optimum::States(set))),
            (None, None) => None,
        };
        if let Some((guards, optimum)) = derived {
            let candidate = [readable_parts(task, guards)];
            let [guarded] = checked_guards(task, (&network, written), optimum, candidate, cx)?;
            state_based.guarded = Some(guarded);
        }
        state_based.states = state_based.states.filter(|_| is_maximal);
        Ok(state_based)
    }

    /// Counts and surveys the closed loop that `restrictions` give, and looks for no guards. Its
    /// first `deciding` components determine its state.
    pub fn of_closed_loop(
        task: &Task,
        restrictions: &[Arc<Component>],
        deciding: usize,
        solver: Solver,
    ) -> Answer<Self> {
        let (cx, written) = (solver.cx, task.network()?);
        task.begin_step("looking at the closed loop", cx);
        let Some(trial) = affordable_trial(&written) else {
            return Ok(Self::default());
        };
        let network = Network::new(written.plants(), &[written.specs(), restrictions].concat())?;
        let found = cx.budget.optional(trial, |budget| -> Limited<_> {
            let mut solved = Solved::by_diagrams(&network, cx.with(budget))?;
            let states = solved.states(deciding)?;
            let state_based = Self::of_solved(solved, written.components().len())?;
            Ok(Self {
                states,
                ..state_based
            })
        })?;
        Ok(found.unwrap_or_default())
    }

    /// Finds the state-based form on the symbolic engine. If `wants_guards` is set, it also returns
    /// the guards and the set of states that they keep the closed loop in.
    fn globally(
        network: &Network,
        written: usize,
        wants_guards: bool,
        cx: Context,
    ) -> Limited<(Self, Option<(Guards, StateSet)>)> {
        let mut solved = Solved::by_diagrams(network, cx)?;
        let guards = wants_guards.then(|| solved.guards(written, &|_, _| None));
        let derived = guards.transpose()?.map(|it| (it, solved.state_set()));
        Ok((Self::of_solved(solved, written)?, derived))
    }
}
