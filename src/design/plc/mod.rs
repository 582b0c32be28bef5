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
//! | `run` | One scan |
//! | `model`, `behaviour` | All scans as one network, and what can happen in it |
//! | `races` | Whether the order of inputs within a scan matters |
//! | `glitches` | Whether each change of an output reaches the machine |
//! | `hidden` | The checks that must look behind the estimators |
//! | `mend` | Clauses that would put a fault right |
//! | `sample` | Faults that a few random scans show, for a model that is too large for the rest |
//! | `check` | All that together, within a limit on the work |

mod behaviour;
mod check;
mod glitches;
mod hidden;
mod levels;
mod mend;
mod mistakes;
mod model;
mod races;
mod run;
mod sample;
mod start;
#[cfg(test)]
mod tests;
mod wiring;

use std::sync::Arc;

pub use behaviour::{Blocked, EndlessScan, Story};
pub use check::{Bound, Checked, Findings};
pub use glitches::LostCommand;
pub use mend::{Deviation, Mend, Starved};
pub use mistakes::mistakes;
pub use races::Race;
pub use run::{Memory, Signals, Trip};
pub use start::Start;
pub use wiring::{Drive, Input, Output, Request, Terminal, Timer, Trigger, Wiring, bit_address};

use crate::design::blocks::Design;
use crate::engine::query::{Answer, require_one_outcome};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Context, Formula, Network};

pub struct Plc {
    pub wiring: Wiring,
    pub design: Arc<Design>,
    /// The plants, the parts of the design's controller, and the other specs that the wiring reads.
    pub network: Network,
    pub start: Start,
    /// The events of the inputs and timers, in the order in which a scan tries them.
    pub readings: Vec<(EventId, Trigger)>,
    /// The controllable events, in the order in which a scan tries them.
    pub commands: Vec<(EventId, Trigger)>,
    /// The most controllable events that a scan may take.
    pub bound: usize,
    /// The commands that wait while a hidden event may have made them impossible.
    pub held_back: EventSet,
}

/// A PLC, and what its checks found.
pub struct CheckedPlc {
    pub plc: Plc,
    pub findings: Findings,
}

impl Plc {
    /// Builds the PLC without checking its scans. The wiring must have no [`mistakes`], and the
    /// design must have a supervisor.
    fn new(wiring: Wiring, design: Arc<Design>, cx: Context) -> Answer<Self> {
        let read = Formula::variables_of(wiring.conditions().into_iter().map(|it| it.0));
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
        Ok(Self {
            start: Start::find(&wiring, &network, cx)?,
            readings: wiring.readings(),
            commands: wiring.commands(&controllable),
            bound: check::assumed_bound(controllable.len()),
            held_back,
            wiring,
            design,
            network,
        })
    }

    /// Returns what triggers the event, or `None` if the PLC neither reads nor commands it.
    pub fn trigger(&self, event: EventId) -> Option<Trigger> {
        let mut all = self.readings.iter().chain(&self.commands);
        all.find(|it| it.0 == event).map(|it| it.1)
    }

    /// Returns the most events that one scan tries. After each event that it takes, a scan starts
    /// again at the first.
    pub fn most_tries(&self) -> usize {
        let due = self.wiring.inputs.len() + self.wiring.timers.len();
        due * (due + 1) / 2 + (self.bound + 1) * self.commands.len()
    }
}
