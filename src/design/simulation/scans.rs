//! A simulation of a `controller` block: its user sets the inputs, and it runs scan by scan.

use std::sync::Arc;

use super::ScanView;
use crate::design::plc::{Plc, RecordedScan, Signals, Switch};
use crate::model::automata::Word;

/// A controller with the levels of its inputs, and the steps that led there.
#[derive(Clone)]
pub struct ScanSimulation {
    now: ScanView,
    /// The state before each step.
    history: Vec<ScanView>,
}

/// Something with a name in the wiring that the user can act on.
#[derive(Clone, Copy, Debug)]
pub enum Stimulus {
    Switch(Switch),
    /// The timer with this index in the wiring.
    Timer(usize),
}

/// One thing that happens before a scan.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// The wire goes to this level, and stays there.
    Set(Switch, bool),
    /// The wire changes its level. Like a push button, a request is low again after the scan, and an
    /// input changes back if that change has no event.
    Operate(Switch),
    /// As much time passes as the timer with this index has left.
    RunOut(usize),
}

/// One move forward in a [`ScanSimulation`]. Each runs a scan, and a second one if a wire changes
/// back.
#[derive(Clone, Debug)]
pub enum ScanStep {
    /// These changes happen together.
    Change(Vec<Change>),
    /// This many milliseconds pass.
    Wait(u32),
    /// The controller is switched off, these changes happen, and it is switched on again.
    Restart(Vec<Change>),
}

impl ScanStep {
    /// Returns the step that switches the controller on anew with the wires at these levels.
    pub fn start_with(signals: &Signals) -> Self {
        let inputs = (0..).map(Switch::Input).zip(&signals.inputs);
        let levels = inputs.chain((0..).map(Switch::Request).zip(&signals.requests));
        Self::Restart(
            levels
                .map(|(switch, &level)| Change::Set(switch, level))
                .collect(),
        )
    }
}

/// The refusal of [`Change::RunOut`] for a timer that is not running.
#[derive(Debug, PartialEq, Eq)]
pub struct IdleTimer;

/// One scan that has been run.
pub struct ScanRecord {
    /// The events that the scan took, in order.
    pub events: Word,
    pub after: ScanView,
}

/// The scans that one [`ScanStep`] ran.
pub struct ScanOutcome {
    /// The scan that read the changes.
    pub scan: ScanRecord,
    /// The scan after the wires of [`Change::Operate`] changed back, if any did.
    pub release: Option<ScanRecord>,
}

/// What the scans of one step read.
struct Plan {
    /// The milliseconds that pass before the first scan.
    elapsed: u32,
    during: Signals,
    /// The levels after the wires that only pulse have changed back.
    after: Signals,
}

impl ScanSimulation {
    /// Switches the controller on, with each input at its initial level. No scan has run yet.
    pub fn new(plc: Arc<Plc>) -> Self {
        let now = ScanView {
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.preferred),
            scans: 0,
            plc,
        };
        Self {
            now,
            history: Vec::new(),
        }
    }

    pub fn plc(&self) -> &Plc {
        self.now.plc()
    }

    pub fn view(&self) -> &ScanView {
        &self.now
    }

    /// Returns the inputs, the requests and the timers, each with its name.
    pub fn stimuli(&self) -> Vec<(&str, Stimulus)> {
        let wiring = &self.plc().wiring;
        let mut stimuli = Vec::new();
        stimuli.extend(
            wiring
                .switches()
                .map(|(it, switch)| (&*it.name, Stimulus::Switch(switch))),
        );
        for (index, timer) in wiring.timers.iter().enumerate() {
            stimuli.push((&*timer.name, Stimulus::Timer(index)));
        }
        stimuli
    }

    /// Tells whether a step with this change would be refused. The other changes of the step do not
    /// matter for that.
    pub fn check(&self, change: Change) -> Result<(), IdleTimer> {
        self.plan(&[change]).map(drop)
    }

    /// Takes the step. A step that is refused changes nothing.
    pub fn take(&mut self, step: &ScanStep) -> Result<ScanOutcome, IdleTimer> {
        let plan = match step {
            ScanStep::Change(changes) | ScanStep::Restart(changes) => self.plan(changes)?,
            &ScanStep::Wait(elapsed) => Plan {
                elapsed,
                ..self.plan(&[])?
            },
        };
        self.history.push(self.now.clone());
        if let ScanStep::Restart(_) = step {
            self.now.plc.restart(&mut self.now.memory);
            self.now.scans = 0;
        }
        let scan = self.scan(plan.during, plan.elapsed);
        let release = (plan.after != self.now.signals).then(|| self.scan(plan.after, 0));
        Ok(ScanOutcome { scan, release })
    }

    /// Goes back to power-on, and runs the scans of a recording of this controller. Each is a step of its own.
    pub fn replay(&mut self, scans: &[RecordedScan]) -> Vec<ScanRecord> {
        self.reset();
        let mut now = 0;
        let again = |scan: &RecordedScan| {
            self.history.push(self.now.clone());
            if scan.is_first {
                self.now.plc.restart(&mut self.now.memory);
                self.now.scans = 0;
            }
            let elapsed = scan.time - std::mem::replace(&mut now, scan.time);
            self.scan(
                scan.signals.clone(),
                u32::try_from(elapsed).unwrap_or(u32::MAX),
            )
        };
        scans.iter().map(again).collect()
    }

    fn plan(&self, changes: &[Change]) -> Result<Plan, IdleTimer> {
        let mut plan = Plan {
            elapsed: 0,
            during: self.now.signals.clone(),
            after: self.now.signals.clone(),
        };
        for &change in changes {
            match change {
                Change::Set(switch, level) => {
                    *switch.level_in(&mut plan.during) = level;
                    *switch.level_in(&mut plan.after) = level;
                }
                Change::Operate(switch) => {
                    let level = !*switch.level_in(&mut plan.during);
                    *switch.level_in(&mut plan.during) = level;
                    *switch.level_in(&mut plan.after) = self.resting_level(switch, level);
                }
                Change::RunOut(timer) => {
                    let left = self.now.memory.timers[timer].ok_or(IdleTimer)?;
                    plan.elapsed = plan.elapsed.max(left);
                }
            }
        }
        Ok(plan)
    }

    /// Returns the level at which a wire stays after [`Change::Operate`] has taken it to `level`.
    fn resting_level(&self, switch: Switch, level: bool) -> bool {
        match switch {
            Switch::Request(_) => false,
            Switch::Input(index) => match self.plc().wiring.inputs[index].event_at(!level) {
                Some(_) => level,
                None => !level,
            },
        }
    }

    fn scan(&mut self, signals: Signals, elapsed: u32) -> ScanRecord {
        let now = &mut self.now;
        let events = now.plc.scan(&mut now.memory, &signals, elapsed);
        now.signals = signals;
        now.scans += 1;
        ScanRecord {
            events,
            after: now.clone(),
        }
    }

    /// Returns the number of steps that can be taken back.
    pub fn steps_taken(&self) -> usize {
        self.history.len()
    }

    /// Takes back this many steps, or all of them if there are fewer.
    pub fn undo(&mut self, steps: usize) {
        let kept = self.history.len().saturating_sub(steps);
        if let Some(earliest) = self.history.drain(kept..).next() {
            self.now = earliest;
        }
    }

    /// Takes back all steps, so that no scan has run yet.
    pub fn reset(&mut self) {
        self.undo(self.steps_taken());
    }
}
