//! The PLC that a `controller` block makes: a supervisor that is tied to wires and run scan by
//! scan.
//!
//! A supervisor only permits, and a PLC acts. Take a machine whose `start` is always allowed when
//! it is idle. The supervisor is nonblocking. A PLC that fires what it may restarts the machine at
//! once, so it is never idle at the end of a scan. With `requested start;` it is.
//!
//! | File | Gives |
//! | --- | --- |
//! | `wiring`, `mistakes` | The block's clauses, and what can be wrong with them |
//! | `levels`, `start` | The state at power-on |
//! | `run`, `dispatch` | One scan |
//! | `recording` | Scans by the clock |
//! | `plan`, `story` | Scans as the checks find them, and the times that make them real |
//! | `scans/` | All scans as sets of states, and each check on those |
//! | `power_on` | What the safe values do before the first scan |
//! | `mend` | Clauses that would put a fault right |
//! | `sample` | What a few random scans show, for a model that is too large for the rest |
//! | `check`, `findings` | All that together, within a limit on the work |
//! | `judge` | The same for a property that the user asks about |

mod check;
mod dispatch;
mod findings;
mod judge;
mod levels;
mod mend;
mod mistakes;
mod plan;
mod power_on;
mod recording;
mod run;
mod sample;
mod scans;
mod start;
mod story;
#[cfg(test)]
mod tests;
mod wiring;

use std::sync::Arc;

use dispatch::Dispatch;
pub use findings::{Bound, Checked, EndlessScan, Findings, LostCommand};
pub use judge::{OpenReason, ScanEvidence, ScanJudgement};
pub use mend::{Deviation, Mend, Starved};
pub use mistakes::mistakes;
pub use plan::Clock;
use plan::{Plan, PlannedRun, Stimuli};
pub use power_on::Lockout;
use power_on::plant_invariants;
pub use recording::{RecordedScan, Recorder, Recording};
pub use run::{Memory, Signals, Trip};
pub use scans::{Hazard, Race};
pub use start::Start;
pub use story::{Story, Untimely};
pub use wiring::{
    Cooldown, Drive, Input, Output, Pause, SafeValue, Switch, Terminal, Timer, Trigger, Wiring,
    bit_address,
};

use crate::design::blocks::Design;
use crate::engine::property::Stepper;
use crate::engine::query::{Answer, require_one_outcome};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Component, Context, Formula, Network, Var};

/// The most commands that a scan may take until the checks have found a bound. A variable has fewer
/// values, so a scan that counts one up is not cut short.
const UNCHECKED_BOUND: usize = 100_000;

#[derive(Clone)]
pub struct Plc {
    pub wiring: Arc<Wiring>,
    pub design: Arc<Design>,
    /// The plants, the parts of the design's controller, and the other specs that the wiring reads.
    pub network: Arc<Network>,
    pub stepper: Arc<Stepper>,
    pub start: Start,
    /// The events of the inputs and timers, in the order in which a scan tries them.
    pub readings: Vec<(EventId, Trigger)>,
    /// The controllable events, in the order in which a scan tries them.
    pub commands: Vec<(EventId, Trigger)>,
    pub cooldowns: Vec<Cooldown>,
    /// The most controllable events that a scan may take.
    pub bound: usize,
    /// The commands that wait while a hidden event may have made them impossible.
    pub held_back: EventSet,
    dispatch: Arc<Dispatch>,
}

/// A PLC with the bound that its checks found, and all else that they found.
pub struct CheckedPlc {
    pub plc: Plc,
    pub findings: Findings,
}

impl Plc {
    /// Builds the PLC without checking its scans. The wiring must have no [`mistakes`], and the
    /// design must have a supervisor.
    pub fn new(wiring: Wiring, design: Arc<Design>, cx: Context) -> Answer<Self> {
        Self::watching(Arc::new(wiring), design, &[], cx)
    }

    /// Like [`Plc::new`], with a network that has these variables too.
    fn watching(
        wiring: Arc<Wiring>,
        design: Arc<Design>,
        watched: &[Var],
        cx: Context,
    ) -> Answer<Self> {
        let mut read = Formula::variables_of(wiring.conditions().into_iter().map(|it| it.0));
        read.extend_from_slice(watched);
        let mut network = design.running_network(&read)?;
        let mut held_back = EventSet::default();
        for estimator in design.observed().iter().flat_map(|it| &it.estimators) {
            if let Some((guard, commands)) = estimator.caution(cx)? {
                network = Network::new(network.plants(), &[network.specs(), &[guard]].concat())?;
                held_back = held_back.union(&commands);
            }
        }
        require_one_outcome(&network, cx)?;
        let controllable = network
            .alphabet()
            .filter(|it| cx.events.is_controllable(it));
        let (commands, cooldowns) = (wiring.commands(&controllable), wiring.cooldowns());
        let network = Arc::new(network);
        let stepper = Arc::new(Stepper::new(network.clone(), cx.budget)?);
        Ok(Self {
            start: Start::find(&wiring, &network, cx)?,
            readings: wiring.readings(),
            dispatch: Arc::new(Dispatch::new(&wiring, &commands, &cooldowns, &stepper)),
            bound: UNCHECKED_BOUND,
            commands,
            cooldowns,
            held_back,
            wiring,
            design,
            network,
            stepper,
        })
    }

    /// Returns the PLC's network, with the true plants and specs added if it has estimators for them.
    fn true_network(&self) -> Answer<Arc<Network>> {
        if self.design.observed().is_none() {
            return Ok(self.network.clone());
        }
        let task = &self.design.task;
        Ok(Arc::new(Network::new(
            &[self.network.plants(), &task.plant_components()].concat(),
            &[self.network.specs(), &task.spec_components()].concat(),
        )?))
    }

    /// Returns the steps of the [`Plc::true_network`], unless that is the PLC's own.
    fn with_true_plants(&self, cx: Context) -> Answer<Option<Arc<Stepper>>> {
        let stepper = |_| Ok(Arc::new(Stepper::new(self.true_network()?, cx.budget)?));
        self.design.observed().map(stepper).transpose()
    }

    /// Tells whether some plant stands for the subsets of a nondeterministic automaton's states.
    pub fn has_subset_construction(&self) -> bool {
        let is_determinized = |plant: &Arc<Component>| {
            let mut sources = plant.origins.iter().chain([plant]);
            sources.any(|it| it.hiding().is_some())
        };
        self.design
            .task
            .plant_components()
            .iter()
            .any(is_determinized)
    }

    /// Returns what triggers the event, or `None` if the PLC neither reads nor commands it.
    pub fn trigger(&self, event: EventId) -> Option<Trigger> {
        self.dispatch.trigger(event)
    }

    /// Returns the most events that one scan tries. After each event that it takes, a scan starts
    /// again at the first.
    pub fn most_tries(&self) -> usize {
        let due = self.wiring.inputs.len() + self.wiring.timers.len();
        due * (due + 1) / 2 + (self.bound + 1) * self.commands.len()
    }
}
