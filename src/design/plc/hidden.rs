//! The checks that must look behind the estimators.
//!
//! The PLC's network has an estimator for a pump that may be Running or Tripped. That the estimator
//! can come to rest by `flow` does not help a pump that has tripped. So blocking is checked again,
//! with the true plants beside the PLC and their hidden events free to occur.

use super::behaviour::Behaviour;
use super::check::occurring_events;
use super::{Blocked, Checked, Findings, Plc, Start, Starved};
use crate::base::budget::Limited;
use crate::design::caps;
use crate::engine::query::Answer;
use crate::engine::symbolic::Space;
use crate::model::automata::EventSet;
use crate::model::{Context, Network, Var};

impl Findings {
    /// Checks again, with the true plants, the properties that hold of the estimators. A fault that
    /// the estimators show is real, and needs no second check.
    pub(super) fn look_behind_estimators(
        &mut self,
        plc: &Plc,
        effort: usize,
        cx: Context,
    ) -> Answer<()> {
        let trial = caps::SCANS_WITH_HIDDEN_STATES.with_cap(effort);
        if let Some(mend) = &mut self.against_blocking {
            mend.is_confirmed = false;
        }
        if self.nonblocking.holds() == Some(true) {
            let truth = with_true_plants(plc, cx)?;
            let found = cx
                .budget
                .optional(trial, |budget| blocked(plc, &truth, cx.with(budget)))?;
            self.nonblocking = found.map_or(Checked::Undecided, Checked::unless);
        }
        if self.takes_all.holds() == Some(true) && !plc.held_back.is_empty() {
            let allowed = plc.design.running_network(&[])?;
            let found = cx.budget.optional(trial, |budget| -> Limited<_> {
                let cx = cx.with(budget);
                let occurring = |it| occurring_events(&mut Space::explored(it, cx)?, it);
                Ok(occurring(&allowed)?.difference(&occurring(&plc.network)?))
            })?;
            let starved = |events: EventSet| {
                let first = events.iter().find(|&it| plc.held_back.contains(it));
                let first = first.or(events.iter().next())?;
                Some(Starved {
                    first,
                    events,
                    deviation: None,
                })
            };
            self.takes_all = found
                .map(starved)
                .map_or(Checked::Undecided, Checked::unless);
        }
        Ok(())
    }
}

/// Returns a copy of the PLC with the true plants and specs added to its network.
fn with_true_plants(plc: &Plc, cx: Context) -> Answer<Plc> {
    let task = &plc.design.task;
    let network = Network::new(
        &[plc.network.plants(), &task.plant_components()].concat(),
        &[plc.network.specs(), &task.spec_components()].concat(),
    )?;
    Ok(Plc {
        start: Start::find(&plc.wiring, &network, cx)?,
        wiring: plc.wiring.clone(),
        design: plc.design.clone(),
        network,
        readings: plc.readings.clone(),
        commands: plc.commands.clone(),
        bound: plc.bound,
        held_back: plc.held_back.clone(),
    })
}

/// Looks for a way to block with the true plants. The story has the hidden events, but the states
/// of the PLC's own network.
fn blocked(plc: &Plc, truth: &Plc, cx: Context) -> Limited<Option<Blocked>> {
    let order: Vec<Var> = Space::new(&truth.network, cx)?.order().cloned().collect();
    let mut found = Behaviour::explore(truth, &truth.wiring, &order, cx, |scans| scans.blocked())?;
    if let Some(Blocked { story }) = &mut found {
        story.start = plc.network.part_of(&truth.network, &story.start);
        story.end = plc.network.part_of(&truth.network, &story.end);
    }
    Ok(found)
}
