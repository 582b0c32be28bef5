//! Real scans that lead into a set of rests.
//!
//! The fewest scans are found first, without regard to time. They are then made simpler to read. If the
//! durations of the clocks rule them out, the clocks that come first are made to run out, and the scans go on
//! from there, or else are sought anew.

use super::Scans;
use super::routes::Leg;
use super::steps::{Passed, Phases};
use super::survey::is_small;
use crate::base::budget::Limited;
use crate::design::caps;
use crate::design::plc::{Checked, Plan, PlannedRun, Stimuli, Story, Untimely, sample};
use crate::engine::symbolic::{FULL, Set};
use crate::model::State;

/// One scan more, which does something that the rests do not show.
pub(super) struct Ending<'p> {
    pub phases: &'p Phases,
    /// The states in which its response may begin.
    pub asked: Set,
    /// The values of the scratch variables at its beginning.
    pub marks: Set,
    /// The states that such scans pass.
    pub within: Passed,
}

/// Gives the scans that are to follow in a rest.
pub(super) type Sequel<'s, 'a> = &'s mut dyn FnMut(&mut Scans<'a>, Set) -> Limited<Vec<Stimuli>>;

/// Scans from power-on into a set.
pub(super) struct Arrival {
    pub plan: Plan,
    /// The state of the model at the end.
    pub end: State,
    /// Whether no fewer scans lead into the set.
    pub is_shortest: bool,
}

impl<'a> Scans<'a> {
    fn plan_of(&self, leg: Leg) -> Plan {
        Plan {
            start: self
                .plc
                .network
                .part_of(&self.machinery.model.network, &leg.start),
            scans: leg.scans,
        }
    }

    /// Tells whether a plan can be run to see where it ends. It cannot if the model has states that the PLC
    /// does not know.
    fn can_run_plans(&self) -> bool {
        !self.machinery.model.has_true_plants(self.plc)
    }

    fn is_in(&self, run: &PlannedRun, goal: Set) -> bool {
        run.memory.trip.is_none()
            && self
                .machinery
                .space
                .contains(goal, &self.machinery.model.state_after(run))
    }

    fn arrival_by(&self, plan: Plan, is_shortest: bool) -> Arrival {
        let end = self.machinery.model.state_after(&plan.run(self.plc));
        Arrival {
            plan,
            end,
            is_shortest,
        }
    }

    /// Looks for the goal with random scans, which keep to the durations of the clocks.
    fn sampled(&mut self, goal: Set) -> Limited<Option<Plan>> {
        if !self.can_run_plans() {
            return Ok(None);
        }
        let budget = self.diagrams().budget().clone();
        sample::search(self.plc, &mut |_, run, _| self.is_in(run, goal), &budget)
    }

    /// Finds scans into the goal, or returns `None` if that is too costly. If the extent is exact, the goal must
    /// have a rest of the PLC. Each scan gets only one change where `is_calm` and that is enough.
    pub(super) fn arrival(&mut self, goal: Set, is_calm: bool) -> Limited<Option<Arrival>> {
        // In a large model each scan of all states costs more than thousands of random ones.
        let (mut found, is_sampled_first) = (None, is_calm && !is_small(&self.plc.network));
        if is_sampled_first {
            found = self.sampled(goal)?.map(|plan| (plan, false));
        }
        if found.is_none()
            && self.is_exact()
            && let Some((leg, end)) =
                self.attempt(caps::SHORTEST_STORY, |scans| scans.leg_from_power_on(goal))?
        {
            let plan = self.plan_of(leg);
            if !self.can_run_plans() {
                return Ok(Some(Arrival {
                    plan,
                    end,
                    is_shortest: true,
                }));
            }
            found = Some((plan, true));
        }
        if found.is_none() && !is_sampled_first {
            found = self.sampled(goal)?.map(|plan| (plan, false));
        }
        let Some((plan, is_shortest)) = found else {
            return Ok(None);
        };
        let plan = self.simplified(plan, goal, is_calm);
        Ok(Some(self.arrival_by(plan, is_shortest)))
    }

    /// Leaves out the changes that the goal can do without, and then spreads the others over more scans.
    fn simplified(&self, mut plan: Plan, goal: Set, is_calm: bool) -> Plan {
        let mut work_left = caps::STORY_SHORTENING_WORK.get();
        let mut try_instead = |plan: &mut Plan, place: usize, scans: Vec<Stimuli>| {
            let work = plan.scans.len()
                * self
                    .plc
                    .network
                    .variables()
                    .len()
                    .max(sample::SCAN_OVERHEAD);
            work_left = work_left.saturating_sub(work);
            let mut other = plan.clone();
            other.scans.splice(place..=place, scans);
            let is_good = work_left > 0 && self.is_in(&other.run(self.plc), goal);
            if is_good {
                *plan = other;
            }
            is_good
        };
        // A change that undoes an earlier one goes first, so that the earlier one can then go too.
        for _ in 0..2 {
            for place in (0..plan.scans.len()).rev() {
                for part in plan.scans[place].each() {
                    let others = plan.scans[place]
                        .each()
                        .into_iter()
                        .filter(|it| *it != part);
                    try_instead(&mut plan, place, vec![Stimuli::together(others)]);
                }
                if place > 0 && plan.scans[place] == Stimuli::default() {
                    try_instead(&mut plan, place, Vec::new());
                }
            }
        }
        for place in (0..plan.scans.len()).rev().filter(|_| is_calm) {
            let Stimuli { expiries, .. } = plan.scans[place].clone();
            let mut parts = Stimuli {
                expiries: Vec::new(),
                ..plan.scans[place].clone()
            }
            .each();
            // Clocks that run out together may well have been started together.
            if place == 0 || !expiries.is_empty() {
                parts.insert(
                    0,
                    Stimuli {
                        expiries,
                        ..Stimuli::default()
                    },
                );
            }
            if parts.len() > 1 {
                try_instead(&mut plan, place, parts);
            }
        }
        plan
    }

    /// Changes the scans into the goal until the durations of the clocks allow them, with their sequel.
    pub(super) fn timed(
        &mut self,
        mut arrival: Arrival,
        goal: Set,
        sequel: Sequel<'_, 'a>,
    ) -> Limited<Result<(Arrival, Story), Untimely>> {
        let mut first_obstacle = None;
        for _ in 0..=caps::TIMING_REPAIRS.get() {
            self.diagrams().budget().poll()?;
            let (end, mut whole) = (self.rest_at(&arrival.end), arrival.plan.clone());
            whole.scans.extend(sequel(self, end)?);
            let obstacle = match Story::of(&whole, self.plc) {
                Ok(story) => return Ok(Ok((arrival, story))),
                Err(obstacle) => obstacle,
            };
            first_obstacle.get_or_insert(obstacle.clone());
            match self.repaired(arrival.plan, obstacle, goal)? {
                Some(plan) => arrival = self.arrival_by(plan, false),
                None => break,
            }
        }
        Ok(Err(first_obstacle.expect("a plan was tried")))
    }

    /// Lets the clocks of the obstacle run out, and goes on to the goal from there.
    fn repaired(
        &mut self,
        mut plan: Plan,
        Untimely { scans, first }: Untimely,
        goal: Set,
    ) -> Limited<Option<Plan>> {
        if first.is_empty() || !self.can_run_plans() || scans > plan.scans.len() {
            return Ok(None);
        }
        if let Some(next) = plan.scans.get_mut(scans) {
            next.expiries.retain(|it| !first.contains(it));
        }
        plan.scans.insert(
            scans,
            Stimuli {
                expiries: first,
                ..Stimuli::default()
            },
        );
        if self.is_in(&plan.run(self.plc), goal) {
            return Ok(Some(plan));
        }
        plan.scans.truncate(scans + 1);
        let run = plan.run(self.plc);
        if run.memory.trip.is_some() {
            return Ok(None);
        }
        let here = self.rest_at(&self.machinery.model.state_after(&run));
        let onward = self.attempt(caps::SHORTEST_STORY, |scans| {
            scans.leg_between(here, goal, FULL)
        })?;
        Ok(onward.flatten().map(|(leg, _)| {
            plan.scans.extend(leg.scans);
            plan
        }))
    }

    /// Holds if the PLC never rests in `bad`, and otherwise fails with real scans that lead there.
    pub(super) fn avoids(&mut self, bad: Set) -> Limited<Checked<Story>> {
        self.avoids_before(bad, &mut |_, _| Ok(Vec::new()))
    }

    /// Like [`Scans::avoids`], with a sequel at the end of the story.
    pub(super) fn avoids_before(
        &mut self,
        bad: Set,
        sequel: Sequel<'_, 'a>,
    ) -> Limited<Checked<Story>> {
        Ok(self.arrives(bad, true, sequel)?.and_then(|it| Some(it.1)))
    }

    /// Holds if the PLC never rests in `bad`.
    pub(super) fn arrives(
        &mut self,
        bad: Set,
        is_calm: bool,
        sequel: Sequel<'_, 'a>,
    ) -> Limited<Checked<(Arrival, Story)>> {
        let bad = self.machinery.space.diagrams().and(bad, self.rests)?;
        if self.space().is_empty(bad)? {
            return Ok(Checked::Holds);
        }
        let Some(arrival) = self.arrival(bad, is_calm)? else {
            return Ok(Checked::Undecided);
        };
        let mut timed = self.timed(arrival, bad, sequel)?;
        if timed.is_err()
            && let Some(plan) = self.sampled(bad)?
        {
            timed = self
                .timed(self.arrival_by(plan, false), bad, sequel)?
                .or(timed);
        }
        Ok(Checked::failing(timed))
    }

    /// Holds if no scan is like the ending, and otherwise fails with real scans of which the last is.
    pub(super) fn avoids_scan(&mut self, ending: &Ending) -> Limited<Checked<Story>> {
        let Ending {
            phases,
            asked,
            marks,
            within,
        } = *ending;
        if self.space().is_empty(asked)? {
            return Ok(Checked::Holds);
        }
        if let Some(leg) = self.first_scan(phases, asked, marks)? {
            return Ok(Checked::failing(Story::of(&self.plan_of(leg), self.plc)));
        }
        let approach = self.machinery.backward(phases, asked, &within)?;
        let (scratch, entered) = (
            &self.machinery.model.scratch,
            self.diagrams().and(approach.entered, marks)?,
        );
        let sources = self
            .space()
            .projected(entered, &|it| !scratch.contains(it))?;
        self.avoids_before(sources, &mut |scans, end| {
            let from = scans.diagrams().and(end, marks)?;
            let last = scans.one_scan(phases, approach, from, &within)?;
            Ok(last.expect("such a scan begins there").scans)
        })
    }
}
