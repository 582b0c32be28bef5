//! The checks of a PLC, and the order of their methods. Their work is limited, and a check that no
//! method finishes is reported as undecided.

use std::sync::Arc;

use super::findings::lost_events;
use super::mend::{Flaw, Mender};
use super::scans::{Extent, Scans, Setting, Survey, within_effort};
use super::{
    Bound, Checked, CheckedPlc, EndlessScan, Findings, LostCommand, PlannedRun, Plc, Starved,
    Story, Trip, power_on, sample,
};
use crate::base::budget::{Budget, Limited};
use crate::design::caps;
use crate::engine::property::Stepper;
use crate::engine::query::Answer;
use crate::engine::symbolic::Space;
use crate::model::Context;
use crate::model::automata::{EventSet, Word};

/// Returns a bound on the commands in a scan that lets each controllable event occur four times.
fn assumed_bound(plc: &Plc) -> usize {
    (4 * plc.commands.len()).max(100)
}

impl CheckedPlc {
    /// Checks the scans of the PLC.
    pub fn new(plc: &Plc, cx: Context) -> Answer<Self> {
        cx.budget
            .begin_step(format!("{}: checking the scans", plc.wiring.name));
        let (mut findings, survey) = (Findings::default(), Survey::of(plc, &plc.stepper, cx)?);
        if survey.as_ref().is_some_and(|it| it.reached.is_some()) {
            // The scans will be costly too, and an endless one, which ends the checks, is often easy to find.
            findings.sample(plc, survey.as_ref(), cx.budget)?;
            findings = Findings {
                ends: findings.ends,
                ..Findings::default()
            };
        }
        if let Some(survey) = &survey {
            for (extent, trial) in Extent::IN_TURN {
                let setting = Setting::of(plc, &plc.stepper);
                if findings.has_open_check() {
                    within_effort(trial, plc, cx, |cx| {
                        Scans::explore(setting, (survey, extent), cx, |scans| {
                            findings.examine(scans, plc, &survey.possible)
                        })
                    })?;
                }
            }
        }
        if findings.has_open_check() {
            findings.sample(plc, survey.as_ref(), cx.budget)?;
        }
        if findings.ends.fault().is_none() {
            findings.lockout = power_on::lockout(plc);
            if findings.safe_values.fault().is_none()
                && let Some(hazard) = power_on::hazard(plc)
            {
                findings.safe_values = Checked::Fails(hazard);
            }
            if let Some(survey) = &survey {
                findings.seek_mends(plc, survey, cx)?;
            }
            findings.look_behind_estimators(plc, cx)?;
        }
        if plc.has_subset_construction() {
            // The subsets may hide where the real plant is stuck.
            findings.nonblocking.doubt();
        }
        let bound = match findings.bound {
            Bound::Exact(bound) | Bound::Proven(bound) => bound,
            Bound::Assumed => assumed_bound(plc),
        };
        Ok(Self {
            plc: Plc {
                bound,
                ..plc.clone()
            },
            findings,
        })
    }
}

/// Makes the check, unless an earlier method has.
fn settle<T>(checked: &mut Checked<T>, check: impl FnOnce() -> Limited<Checked<T>>) -> Limited<()> {
    if checked.is_open() {
        *checked = check()?;
    }
    Ok(())
}

fn starved(events: EventSet, preferred: &EventSet) -> Checked<Starved> {
    let first = events
        .intersection(preferred)
        .iter()
        .next()
        .or(events.iter().next());
    Checked::unless(first.map(|first| Starved {
        first,
        events,
        deviation: None,
    }))
}

impl Findings {
    fn has_open_check(&self) -> bool {
        self.ends.fault().is_none() && self.outcomes().iter().any(|it| it.0.is_open())
    }

    fn examine(&mut self, scans: &mut Scans, plc: &Plc, possible: &EventSet) -> Limited<()> {
        if self.ends.is_open()
            && let Some(bound) = scans.tidily(Scans::quick_bound)?
        {
            (self.ends, self.bound) = (Checked::Holds, bound);
        }
        settle(&mut self.ends, || {
            Ok(scans
                .scans_end()?
                .and_then(|it| EndlessScan::in_last_scan(it, plc)))
        })?;
        if self.ends.holds() != Some(true) {
            return Ok(());
        }
        if scans.is_exact() {
            self.takes_all = starved(scans.tidily(|it| it.never_taken(possible))?, possible);
        }
        if self.stopping_changes.is_none() {
            self.stopping_changes = Some(scans.stopping_changes()?);
        }
        if self.bound == Bound::Assumed {
            self.bound = scans.longest_response()?;
        }
        settle(&mut self.is_order_free, || {
            scans.tidily(Scans::is_order_free)
        })?;
        settle(&mut self.nonblocking, || scans.tidily(Scans::nonblocking))?;
        settle(&mut self.keeps_commands, || {
            scans.tidily(Scans::keeps_commands)
        })?;
        settle(&mut self.safe_values, || {
            scans.tidily(Scans::safe_values_keep_specs)
        })?;
        Ok(())
    }

    /// Lets random scans decide what they can of the open checks.
    fn sample(&mut self, plc: &Plc, survey: Option<&Survey>, budget: &Budget) -> Limited<()> {
        let (mut taken, mut losing) = (rustc_hash::FxHashSet::default(), None);
        let (seeks_cycle, seeks_loss) = (
            self.ends.holds().is_none(),
            self.keeps_commands.holds().is_none(),
        );
        let mut is_sought = |before: &PlannedRun, after: &PlannedRun, word: &Word| {
            if let Some(trip) = after.memory.trip {
                return seeks_cycle && trip == Trip::Overrun;
            }
            taken.extend(word.iter().copied());
            let loses = |&output: &usize| {
                let latch = (output, before.memory.outputs[output]);
                lost_events(word, &mut before.memory.state.clone(), latch, plc).is_some()
            };
            let may_lose = seeks_loss && word.len() > 1 && before.memory.has_started;
            let found = may_lose
                .then(|| (0..plc.wiring.outputs.len()).find(loses))
                .flatten();
            losing = found.or(losing);
            found.is_some()
        };
        let found = sample::search(plc, &mut is_sought, budget)?;
        match (found.and_then(|it| Story::of(&it, plc).ok()), losing) {
            (Some(story), _) if story.end.trip.is_some() => {
                self.ends = Checked::Fails(story).and_then(|it| EndlessScan::in_last_scan(it, plc));
            }
            (Some(story), Some(output)) => {
                self.keeps_commands = Checked::Fails(story)
                    .and_then(|it| LostCommand::in_last_scan(&it, output, plc));
            }
            _ => {}
        }
        let wanted = survey.map_or(plc.network.alphabet(), |it| &it.possible);
        if self.takes_all.is_open() && wanted.iter().all(|it| taken.contains(&it)) {
            self.takes_all = Checked::Holds;
        }
        Ok(())
    }

    /// Looks for clauses that keep the PLC from blocking or starving.
    fn seek_mends(&mut self, plc: &Plc, survey: &Survey, cx: Context) -> Limited<()> {
        if self.nonblocking.fault().is_none() && self.takes_all.fault().is_none() {
            return Ok(());
        }
        let seek = |cx: Context| {
            let mut closed_loop = Space::in_order(
                &plc.network,
                survey.order.variables.clone(),
                survey.order.method,
                cx,
            )?;
            let mut mender = Mender {
                setting: Setting::of(plc, &plc.stepper),
                survey,
                closed_loop: &mut closed_loop,
                cx,
                wanted: None,
                effort: 0,
            };
            if let Some(story) = self.nonblocking.fault() {
                self.against_blocking = mender.mend(Flaw::Blocked(story.end.state.clone()))?;
            }
            if let Checked::Fails(starved) = &mut self.takes_all {
                let flaw = Flaw::Starved(starved.events.as_slice()[0]);
                (mender.wanted, mender.effort) = (Some(&survey.possible), 0);
                mender.explain(starved)?;
                self.against_starving = mender.mend(flaw)?;
            }
            Ok(())
        };
        within_effort(caps::CLOSED_LOOP_OF_SCANS, plc, cx, seek).map(drop)
    }

    /// Checks again, with the true plants, what holds of the estimators.
    ///
    /// The PLC's network has an estimator for a pump that may be Running or Tripped. That the estimator
    /// can come to rest by `flow` does not help a pump that has tripped. A fault that the estimators show
    /// is real, and needs no second check.
    fn look_behind_estimators(&mut self, plc: &Plc, cx: Context) -> Answer<()> {
        let Some(truth) = plc.with_true_plants(cx)? else {
            return Ok(());
        };
        if let Some(mend) = &mut self.against_blocking {
            mend.is_confirmed = false;
        }
        self.nonblocking.doubt();
        self.safe_values.doubt();
        if self.has_open_check()
            && let Some(survey) = Survey::of(plc, &truth, cx)?
        {
            let examine = |scans: &mut Scans| {
                settle(&mut self.nonblocking, || scans.tidily(Scans::nonblocking))?;
                settle(&mut self.safe_values, || {
                    scans.tidily(Scans::safe_values_keep_specs)
                })
            };
            let setting = Setting::of(plc, &truth);
            within_effort(caps::SCANS_WITH_HIDDEN_STATES, plc, cx, |cx| {
                Scans::explore(setting, (&survey, Extent::Exact), cx, examine)
            })?;
        }
        if self.takes_all.holds() == Some(true) && !plc.held_back.is_empty() {
            let allowed = Stepper::new(Arc::new(plc.design.running_network(&[])?), cx.budget)?;
            self.takes_all = match (
                Survey::of(plc, &allowed, cx)?,
                Survey::of(plc, &plc.stepper, cx)?,
            ) {
                (Some(allowed), Some(own)) => {
                    starved(allowed.possible.difference(&own.possible), &plc.held_back)
                }
                _ => Checked::Undecided,
            };
        }
        Ok(())
    }
}
