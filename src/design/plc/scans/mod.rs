//! All the scans that a PLC can make, as sets of states.
//!
//! | File | Gives |
//! | --- | --- |
//! | `survey` | The closed loop without its wires, and an order of its variables |
//! | `model` | The closed loop with its wires |
//! | `interference`, `priorities` | The part of the order of a scan that matters |
//! | `steps`, `calm` | One scan, and chains of scans with one change each, as operations on sets |
//! | This file | The states between scans that the PLC can reach |
//! | `routes`, `stories` | Scans that lead into a set, and real ones among those |
//! | `response` | Whether each scan ends, and after how many commands |
//! | `liveness` | Whether the PLC can block, and which events it takes |
//! | `glitches` | Whether each change of an output reaches the machine |
//! | `races` | Whether the order of inputs within a scan matters |
//! | `reaction` | Which inputs can raise a fault, and what the safe values then do |
//! | `properties`, `quiet` | The properties that a user asks about |

mod calm;
mod glitches;
mod interference;
mod liveness;
mod model;
mod priorities;
mod properties;
mod quiet;
mod races;
mod reaction;
mod response;
mod routes;
mod steps;
mod stories;
mod survey;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(super) use quiet::is_ruled_out_nearby;
pub use races::Race;
pub use reaction::Hazard;
pub(super) use survey::{Survey, within_effort};

use super::{Plc, Wiring};
use crate::base::budget::{Limited, Trial};
use crate::design::caps;
use crate::engine::property::Stepper;
use crate::engine::symbolic::Direction::Forward;
use crate::engine::symbolic::{Diagrams, EMPTY, FULL, Set, Space};
use crate::model::{Context, Var};
use calm::{Calm, FAVOUR};
use model::{Action, Cause, ScanModel};
use steps::{Machinery, Passed, Phases, Rewrites};
use survey::is_small;

/// Which states between scans are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// Those that the PLC reaches.
    Exact,
    /// All that the closed loop reaches in which no unrequested command is allowed. What holds of
    /// these holds of the PLC, but a failure among them may not be real.
    ClosedLoop,
}

impl Extent {
    /// The extents in the order in which they are tried, each with its trial.
    pub const IN_TURN: [(Self, Trial); 2] = [
        (Self::Exact, caps::SCANS),
        (Self::ClosedLoop, caps::RESTS_OF_CLOSED_LOOP),
    ];
}

/// What is to be explored.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub plc: &'a Plc,
    /// The PLC's network, to which the true plants may have been added.
    pub closed_loop: &'a Arc<Stepper>,
    /// The PLC's wiring, or one with other requests and priorities.
    pub wiring: &'a Wiring,
    /// The inputs whose levels a condition reads.
    pub watched_inputs: &'a [usize],
}

impl<'a> Setting<'a> {
    pub fn of(plc: &'a Plc, closed_loop: &'a Arc<Stepper>) -> Self {
        Self {
            plc,
            closed_loop,
            wiring: &plc.wiring,
            watched_inputs: &[],
        }
    }
}

/// The wires that a condition reads, and whose levels tell of the last scan: the requests and the pulses.
struct Shown {
    variables: Vec<Var>,
    /// Their values when a scan begins.
    at_start: Set,
    /// How the events of a scan raise them.
    rewrites: Rewrites,
}

pub(super) struct Scans<'a> {
    plc: &'a Plc,
    wiring: &'a Wiring,
    machinery: Machinery<'a>,
    phases: Phases,
    calm: Calm<'a>,
    extent: Extent,
    shown: Shown,
    /// All states that the closed loop reaches with its wires, and perhaps more.
    region: Set,
    /// The states in which the first scan can begin, with its flags.
    power_on: Set,
    /// The states that the first scan passes.
    first: Passed,
    /// The states that all later scans pass.
    later: Passed,
    /// The ends of all scans without a fault.
    rests: Set,
    /// The rests that one, up to two, up to three and more scans end in, as far as a story has needed them.
    layers: Vec<Set>,
}

impl<'a> Scans<'a> {
    /// Explores the scans, and runs `work` on the result.
    pub fn explore<T>(
        setting: Setting,
        (survey, extent): (&Survey, Extent),
        cx: Context,
        work: impl FnOnce(&mut Scans) -> Limited<T>,
    ) -> Limited<T> {
        let Setting { plc, wiring, .. } = setting;
        let model = &ScanModel::new(setting, cx.events);
        let cx = Context {
            events: &model.events,
            budget: cx.budget,
        };
        let (order, method) = model.order(&survey.order);
        let mut space = Space::in_order(&model.network, order, method, cx)?;
        let region = match (&survey.reached, extent) {
            (Some(reached), Extent::Exact) => space.states_where(reached)?,
            _ => space.reachable()?,
        };
        let mut machinery = Machinery::new(model, space, region)?;
        let phases = machinery.phases(&machinery.interference.clone())?;
        let calm = Calm::new(&mut machinery)?;

        // No clock runs out before the first scan, and an input that selects the start has not changed.
        let can_be_first = |it: &&Action| matches!(it.cause, Cause::Input(input, level) if plc.start.levels[input] == Some(!level));
        let free: FxHashSet<&Var> = model
            .readings
            .iter()
            .filter(can_be_first)
            .flat_map(|it| &it.flag)
            .collect();
        let unflagged = machinery.none_set(
            model
                .readings
                .iter()
                .flat_map(|it| &it.flag)
                .filter(|it| !free.contains(it)),
        )?;
        let initial = machinery.space.initial_states()?;
        let diagrams = machinery.space.diagrams();
        let power_on = diagrams.and(initial, unflagged)?;
        let everywhere = Passed {
            reading: region,
            asked: region,
            responding: region,
            ends: region,
        };
        let mut scans = Scans {
            first: everywhere,
            later: everywhere,
            rests: region,
            layers: Vec::new(),
            shown: Shown {
                variables: Vec::new(),
                at_start: FULL,
                rewrites: Rewrites::default(),
            },
            extent,
            region,
            plc,
            wiring,
            machinery,
            phases,
            calm,
            power_on,
        };
        scans.first = scans.first_scans(&scans.phases.clone(), FULL)?;
        match extent {
            Extent::Exact => scans.find_rests()?,
            Extent::ClosedLoop => {
                let quiet = scans
                    .machinery
                    .quiet_without_flags(&scans.phases.responding)?;
                scans.rests = scans.diagrams().and(region, quiet)?;
            }
        }
        scans.diagrams().check_limits()?;
        work(&mut scans)
    }

    pub fn diagrams(&mut self) -> &mut Diagrams {
        self.machinery.space.diagrams()
    }

    fn space(&mut self) -> &mut Space<'a> {
        &mut self.machinery.space
    }

    pub fn is_exact(&self) -> bool {
        self.extent == Extent::Exact
    }

    /// Runs work whose result holds no set, and then frees the nodes that it made.
    pub fn tidily<T>(&mut self, work: impl FnOnce(&mut Self) -> Limited<T>) -> Limited<T> {
        let (old, layers) = (self.diagrams().node_count(), self.layers.len());
        let result = work(self)?;
        if self.space().release(old, EMPTY).is_some() {
            self.layers.truncate(layers);
        }
        Ok(result)
    }

    /// Runs `work` as a trial whose cap counts steps on diagrams, and returns `None` if it is lost.
    fn attempt<T>(
        &mut self,
        trial: Trial,
        work: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Option<T>> {
        Space::attempt_in(self, |scans| &mut scans.machinery.space, trial, work)
    }

    /// Runs the first scans, which serve no request.
    fn first_scans(&mut self, phases: &Phases, marks: Set) -> Limited<Passed> {
        let entered = self.machinery.space.diagrams().and(self.power_on, marks)?;
        self.machinery
            .forward(phases, entered, phases.responding.unflagged)
    }

    /// Runs all scans. They begin with their scratch variables as in `marks`.
    fn all_scans(&mut self, phases: &Phases, marks: Set) -> Limited<Passed> {
        let entered = self.machinery.space.diagrams().and(self.rests, marks)?;
        let later = self.machinery.forward(phases, entered, FULL)?;
        self.first_scans(phases, marks)?.joined(later, self.space())
    }

    /// Returns the states that any scan passes.
    fn passed(&mut self) -> Limited<Passed> {
        self.first.joined(self.later, &mut self.machinery.space)
    }

    /// Adds the ends of one more scan to the rests, and returns whether any was new.
    fn scan_once_more(&mut self) -> Limited<bool> {
        let (old, entered) = (self.diagrams().node_count(), self.entering(self.rests)?);
        self.later = self.machinery.forward(&self.phases, entered, FULL)?;
        let space = &mut self.machinery.space;
        let all = space.diagrams().or(self.rests, self.later.ends)?;
        if all == self.rests {
            return Ok(false);
        }
        let all = space.release(old, all).unwrap_or(all);
        self.layers
            .extend((self.layers.last() == Some(&self.rests)).then_some(all));
        self.rests = all;
        Ok(true)
    }

    /// Runs scans until they add no rest. Whole scans keep the sets regular where all parts depend on each other,
    /// but a long line or a counter needs as many of them as its longest chain. So they take turns with chains of
    /// calm scans.
    fn find_rests(&mut self) -> Limited<()> {
        (self.rests, self.layers) = (self.first.ends, vec![self.first.ends]);
        let (mut effort, is_tangled) = (1, is_small(&self.plc.network) && self.calm.is_tangled());
        loop {
            let steps = caps::WHOLE_SCANS.most().max(1).saturating_mul(effort);
            let steps = steps.saturating_mul(if is_tangled { FAVOUR } else { 1 });
            let all_scans = |scans: &mut Self| {
                while scans.scan_once_more()? {}
                Ok(())
            };
            if (is_tangled || effort > 1)
                && self
                    .attempt(caps::WHOLE_SCANS.with_cap(steps), all_scans)?
                    .is_some()
            {
                return Ok(());
            }
            let share = if is_tangled {
                effort.div_ceil(FAVOUR)
            } else {
                effort
            };
            match self.calm.turn(
                &mut self.machinery,
                self.rests,
                Forward,
                [FULL, FULL],
                share,
            )? {
                Some(rests) => {
                    self.rests = rests;
                    if !self.scan_once_more()? {
                        return Ok(());
                    }
                }
                None => effort = effort.saturating_mul(3),
            }
        }
    }
}
