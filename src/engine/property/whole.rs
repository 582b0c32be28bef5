//! All reachable states of a network, on the engine that suits it.

use super::diagrams::Explored;
use super::listed::Listed;
use super::sets::StateSets;
use super::{Course, Evidence, temporal};
use crate::base::budget::{Budget, Limited, Stop};
use crate::engine::caps;
use crate::engine::query::{Engine, Solver};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::EventSet;
use crate::model::{Formula, Network};

pub(super) enum Whole<'a> {
    Listed(Box<Listed<'a>>),
    Diagrams(Box<Explored<'a>>),
}

macro_rules! on_either {
    ($self:ident, $sets:ident => $call:expr) => {
        match $self {
            Whole::Listed(listed) => {
                let $sets = &mut **listed;
                $call
            }
            Whole::Diagrams(explored) => {
                let $sets = &mut **explored;
                $call
            }
        }
    };
}

/// Returns the most states that are worth listing, or `None` if the network may well have more. A
/// product is not worth encoding if one factor makes up most of it.
fn worth_listing(network: &Network) -> Option<usize> {
    let sizes = network.variables().iter().map(|it| it.domain.size());
    let locations = network
        .components()
        .iter()
        .map(|it| it.location.domain.size());
    let largest = locations
        .max()
        .filter(|&states| states > caps::GUARDED_STATES.get());
    let combinations = sizes.fold(1, usize::saturating_mul);
    let few = (combinations <= caps::LISTED_COMBINATIONS.get()).then(|| caps::LISTING.most());
    few.or(largest.map(|states| states.saturating_mul(100)))
}

impl<'a> Whole<'a> {
    /// Explores the network. Listing stops at the first state that meets `until`.
    pub fn new(
        network: &'a Network,
        arrangement: Option<&Arrangement>,
        until: Option<&Formula>,
        solver: Solver<'a>,
    ) -> Limited<Self> {
        let cx = solver.cx;
        let list = |budget: &Budget| Listed::new(network, until, cx.with(budget));
        let listed = match (solver.engine, worth_listing(network)) {
            (Engine::Explicit, _) => Some(list(cx.budget)?),
            (Engine::Auto, Some(most)) => cx.budget.attempt(caps::LISTING.with_cap(most), list)?,
            _ => None,
        };
        Ok(match listed {
            Some(listed) => Self::Listed(Box::new(listed.under(cx.budget))),
            None => Self::Diagrams(Box::new(Explored::new(network, arrangement, cx)?)),
        })
    }

    /// Lists a network whose arithmetic, or that of a question, is too large for diagrams.
    pub fn listed_instead(network: &'a Network, solver: Solver<'a>) -> Limited<Self> {
        let list = |budget: &Budget| Listed::new(network, None, solver.cx.with(budget));
        let listed = solver
            .cx
            .budget
            .attempt(caps::LISTING_FOR_ARITHMETIC, list)?;
        let listed = listed.ok_or(Stop::Arithmetic)?.under(solver.cx.budget);
        Ok(Self::Listed(Box::new(listed)))
    }

    pub fn is_complete(&self) -> bool {
        match self {
            Self::Listed(listed) => listed.is_complete(),
            Self::Diagrams(_) => true,
        }
    }

    pub fn can_meet(&mut self, condition: &Formula) -> Limited<bool> {
        on_either!(self, sets => sets.meeting(condition).map(|it| !sets.is_empty(&it)))
    }

    pub fn course_to(&mut self, condition: &Formula) -> Limited<Option<Course>> {
        on_either!(self, sets => sets.meeting(condition).and_then(|it| sets.approach(&it)))
    }

    pub fn deadlock(&mut self) -> Limited<Option<Evidence>> {
        on_either!(self, sets => temporal::deadlock(sets))
    }

    pub fn trap(&mut self, goal: &Formula) -> Limited<Option<Evidence>> {
        on_either!(self, sets => temporal::trap(sets, goal))
    }

    pub fn evasion(
        &mut self,
        premise: &Formula,
        goal: &Formula,
        fair: &EventSet,
    ) -> Limited<Option<Evidence>> {
        on_either!(self, sets => temporal::evasion(sets, premise, goal, fair))
    }
}
