//! The checks of a PLC. Their work is limited, and a check that is not finished within the limit is
//! reported as undecided.

use std::sync::Arc;

use super::behaviour::Behaviour;
use super::mend::{Flaw, Mender};
use super::{
    Blocked, CheckedPlc, EndlessScan, LostCommand, Mend, Plc, Race, Starved, Trigger, Wiring,
    races, sample,
};
use crate::base::budget::{Activity, Budget, Limited, Stop};
use crate::base::fallible::TryIterator;
use crate::design::blocks::Design;
use crate::design::caps;
use crate::engine::query::Answer;
use crate::engine::symbolic::{FULL, Space};
use crate::model::automata::EventSet;
use crate::model::{Context, Network, Var};

#[derive(Default)]
pub enum Checked<T> {
    #[default]
    Undecided,
    Holds,
    Fails(T),
}

impl<T> Checked<T> {
    pub(super) fn unless(fault: Option<T>) -> Self {
        fault.map_or(Self::Holds, Self::Fails)
    }

    pub fn holds(&self) -> Option<bool> {
        match self {
            Self::Undecided => None,
            Self::Holds => Some(true),
            Self::Fails(_) => Some(false),
        }
    }

    pub fn fault(&self) -> Option<&T> {
        match self {
            Self::Fails(fault) => Some(fault),
            _ => None,
        }
    }
}

/// Where the bound on the controllable events of a scan comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bound {
    /// The longest scan takes exactly this many controllable events.
    Exact(usize),
    /// The closed loop allows no scan more controllable events than this, whatever the priorities.
    OfClosedLoop(usize),
    #[default]
    Assumed,
}

#[derive(Default)]
pub struct Findings {
    /// Whether every scan ends. If not, the other checks are skipped.
    pub ends: Checked<EndlessScan>,
    pub bound: Bound,
    pub nonblocking: Checked<Blocked>,
    pub takes_all: Checked<Starved>,
    pub keeps_commands: Checked<LostCommand>,
    pub is_order_free: Checked<Race>,
    pub against_blocking: Option<Mend>,
    pub against_starving: Option<Mend>,
}

/// Returns a bound on the commands in a scan that lets each controllable event occur four times.
pub(super) fn assumed_bound(controllable: usize) -> usize {
    (4 * controllable).max(100)
}

/// Ignores [`Stop::TooCostly`], so that the remaining checks go on.
fn if_affordable(result: Limited<()>) -> Limited<()> {
    result.or_else(|stop| {
        if stop == Stop::TooCostly {
            Ok(())
        } else {
            Err(stop)
        }
    })
}

/// Returns the events that can occur in the network. `space` must be the network's, and have been
/// explored.
pub(super) fn occurring_events(space: &mut Space, network: &Network) -> Limited<EventSet> {
    let reached = space.reachable()?;
    let events = network.alphabet().iter().try_filter(|&event| {
        let enabled = space.predecessors(FULL, space.step(event))?;
        space.diagrams().meets(enabled, reached)
    })?;
    space.diagrams().check_limits()?;
    Ok(events)
}

impl CheckedPlc {
    /// Builds the PLC and checks its scans. The wiring must have no [`mistakes`](super::mistakes),
    /// and the design must have a supervisor.
    pub fn new(wiring: Wiring, design: Arc<Design>, cx: Context) -> Answer<Self> {
        cx.budget
            .begin_step(format!("{}: checking the scans", wiring.name));
        let (mut plc, mut findings) = (Plc::new(wiring, design, cx)?, Findings::default());
        let effort = cx.budget.state_limit().unwrap_or(caps::SCANS.most());
        let seek = |budget: &Budget| findings.seek(&plc, cx.with(budget));
        cx.budget.during(Activity::Scans, || {
            cx.budget.optional(caps::SCANS.with_cap(effort), seek)
        })?;
        match findings.bound {
            Bound::Exact(bound) | Bound::OfClosedLoop(bound) => plc.bound = bound,
            Bound::Assumed => {}
        }
        if findings.ends.holds().is_none()
            && let Some(endless) = sample::endless_scan(&plc, cx.budget)?
        {
            findings.ends = Checked::Fails(endless);
        }
        if plc.design.observed().is_some() {
            findings.look_behind_estimators(&plc, effort, cx)?;
        }
        Ok(Self { plc, findings })
    }
}

impl Findings {
    /// Returns the checks whose [`Checked::holds`] equals `answer`, each as a clause that may
    /// follow "whether".
    pub fn questions(&self, answer: Option<bool>) -> Vec<&'static str> {
        let checks = [
            (self.ends.holds(), "every scan ends"),
            (self.nonblocking.holds(), "it can block"),
            (self.takes_all.holds(), "it takes every event"),
            (
                self.keeps_commands.holds(),
                "every command reaches its output",
            ),
            (self.is_order_free.holds(), "the order of inputs matters"),
        ];
        checks
            .into_iter()
            .filter(|it| it.0 == answer)
            .map(|it| it.1)
            .collect()
    }

    fn seek(&mut self, plc: &Plc, cx: Context) -> Limited<()> {
        let mut closed_loop = Space::explored(&plc.network, cx)?;
        let order: Vec<Var> = closed_loop.order().cloned().collect();
        let possible = occurring_events(&mut closed_loop, &plc.network)?;
        if_affordable(Behaviour::explore(plc, &plc.wiring, &order, cx, |scans| {
            self.examine(scans, &possible)
        }))?;
        if self.ends.fault().is_some() {
            return Ok(());
        }
        self.fall_back_on(&mut closed_loop, plc)?;

        let mut mender = Mender {
            plc,
            closed_loop: &mut closed_loop,
            order: &order,
            cx,
            wanted: None,
            effort: 0,
        };
        if let Some(blocked) = self.nonblocking.fault() {
            self.against_blocking = mender.mend(Flaw::Blocked(blocked.story.end.clone()))?;
        }
        if let Checked::Fails(starved) = &mut self.takes_all {
            let flaw = Flaw::Starved(starved.events.as_slice()[0]);
            (mender.wanted, mender.effort) = (Some(&possible), 0);
            mender.explain(starved)?;
            self.against_starving = mender.mend(flaw)?;
        }
        Ok(())
    }

    fn examine(&mut self, scans: &mut Behaviour, possible: &EventSet) -> Limited<()> {
        self.ends = Checked::unless(scans.endless()?);
        if self.ends.fault().is_some() {
            return Ok(());
        }
        self.bound = Bound::Exact(scans.longest_response()?);
        let events = Some(scans.never_taken(possible)?).filter(|it| !it.is_empty());
        let starved = |events: EventSet| Starved {
            first: events.as_slice()[0],
            events,
            deviation: None,
        };
        self.takes_all = Checked::unless(events.map(starved));
        self.keeps_commands = Checked::unless(scans.lost_command()?);
        self.nonblocking = Checked::unless(scans.blocked()?);
        self.is_order_free = Checked::unless(scans.race()?);
        Ok(())
    }

    /// Decides the open checks on the whole closed loop where it can. What holds there holds under
    /// any priorities.
    fn fall_back_on(&mut self, closed_loop: &mut Space, plc: &Plc) -> Limited<()> {
        let is_automatic = |event| plc.commands.contains(&(event, Trigger::Automatic));
        if self.bound == Bound::Assumed
            && let Ok(run) = closed_loop.bound_on_runs(is_automatic)?
        {
            // Each request is served once, and a run of automatic events may lie on either side.
            let requests = plc.wiring.requests.len();
            self.bound = Bound::OfClosedLoop((requests + 1) * run + requests);
            self.ends = Checked::Holds;
        }
        if self.is_order_free.holds().is_none() && !races::may_race(closed_loop, plc)? {
            self.is_order_free = Checked::Holds;
        }
        Ok(())
    }
}
