//! Random scans, for a controller whose scans are too many to explore. They can show that something
//! happens, but never that it does not.

use super::{Clock, Plan, PlannedRun, Plc, Stimuli, Trigger};
use crate::base::budget::{Budget, Limited};
use crate::design::caps;
use crate::model::automata::{EventId, Word};

/// What is looked for: it is told of the run before a scan, the run after it, and the scan's events.
pub(super) type Sought<'s> = &'s mut dyn FnMut(&PlannedRun, &PlannedRun, &Word) -> bool;

/// A walk starts again after this many scans for each wire that it can change, so that it does not stay
/// in a part of the model that it cannot leave.
const SCANS_PER_WIRE: usize = 20;

/// A controller that is given one change in each scan, and whose clocks run out in their true order.
struct Walk<'a> {
    run: PlannedRun<'a>,
    scans: Vec<Stimuli>,
    now: u64,
    deadlines: Vec<(Clock, u64)>,
}

impl<'a> Walk<'a> {
    fn new(plc: &'a Plc) -> Self {
        Self {
            run: PlannedRun::new(plc, &plc.start.preferred),
            scans: Vec::new(),
            now: 0,
            deadlines: Vec::new(),
        }
    }

    /// Returns what the trigger does before the next scan, or `None` if the model does not allow it.
    /// Every timer stands for the clocks that run out next.
    fn stimuli(&self, trigger: Trigger) -> Option<Stimuli> {
        let (plc, memory, mut stimuli) = (self.run.plc, &self.run.memory, Stimuli::default());
        let allows = |event: EventId| plc.stepper.allows(&memory.state, event);
        match trigger {
            Trigger::Edge(input, _) => {
                let level = !memory.seen[input];
                let event = plc.wiring.inputs[input].event_at(level);
                stimuli
                    .flips
                    .push(event.is_none_or(allows).then_some((input, level))?);
            }
            Trigger::Request(request) => {
                stimuli
                    .requests
                    .push(allows(plc.wiring.requests[request].event).then_some(request)?);
            }
            Trigger::Timer(_) => {
                let next = self.deadlines.iter().map(|it| it.1).min()?;
                stimuli.expiries.extend(
                    self.deadlines
                        .iter()
                        .filter(|it| it.1 == next)
                        .map(|it| it.0),
                );
            }
            Trigger::Automatic => {}
        }
        Some(stimuli)
    }

    /// Runs a scan after the trigger, and returns whether it is a sought one. Returns `None` if the
    /// trigger is not possible.
    fn scan(&mut self, trigger: Trigger, is_sought: Sought) -> Option<bool> {
        let stimuli = self
            .stimuli(trigger)
            .filter(|_| self.run.memory.trip.is_none())?;
        let expiring = self
            .deadlines
            .iter()
            .find(|it| stimuli.expiries.contains(&it.0));
        self.now = expiring.map_or(self.now, |it| it.1);
        let before = self.run.clone();
        let word = self.run.scan(&stimuli);
        let (running, started) = (self.run.clocks(), &self.run.started);
        self.deadlines
            .retain(|(clock, _)| running.contains(clock) && !started.contains(clock));
        let deadline =
            |&clock: &Clock| (clock, self.now + u64::from(clock.milliseconds(before.plc)));
        self.deadlines.extend(started.iter().map(deadline));
        self.scans.push(stimuli);
        Some(is_sought(&before, &self.run, &word))
    }

    fn plan(self) -> Plan {
        Plan {
            start: self.run.plc.start.preferred.clone(),
            scans: self.scans,
        }
    }
}

/// Runs random scans, which are the same on every run, until one is sought. Returns a short plan that
/// ends with such a scan.
pub(super) fn search(plc: &Plc, is_sought: Sought, budget: &Budget) -> Limited<Option<Plan>> {
    let inputs = (0..plc.wiring.inputs.len()).map(|it| Trigger::Edge(it, true));
    let requests = (0..plc.wiring.requests.len()).map(Trigger::Request);
    let clocks = (0..plc.wiring.timers.len() + plc.cooldowns.len()).map(Trigger::Timer);
    let triggers: Vec<Trigger> = inputs
        .chain(requests)
        .chain(clocks)
        .chain([Trigger::Automatic])
        .collect();
    let mut scans_left =
        caps::RANDOM_SCAN_WORK.get() / plc.network.variables().len().max(SCAN_OVERHEAD);
    let (mut rng, allowance) = (fastrand::Rng::with_seed(1), scans_left);
    while scans_left > 0 {
        // Some walks leave most wires alone, since a stop button that is pressed half of the time
        // keeps a machine from getting anywhere.
        let rarity = rng.u8(..4);
        let weights: Vec<u32> = triggers
            .iter()
            .map(|_| if rng.u8(..4) < rarity { 2 } else { 100 })
            .collect();
        let (mut walk, mut taken) = (Walk::new(plc), Vec::new());
        let mut next = Trigger::Automatic;
        while scans_left > 0
            && taken.len() < SCANS_PER_WIRE * triggers.len()
            && walk.run.memory.trip.is_none()
        {
            budget.poll()?;
            if let Some(is_found) = walk.scan(next, is_sought) {
                taken.push(next);
                scans_left -= 1;
                if is_found {
                    return shortened(plc, taken, is_sought, allowance, budget);
                }
            }
            next = loop {
                let place = rng.usize(..triggers.len());
                if rng.u32(..100) < weights[place] {
                    break triggers[place];
                }
            };
        }
    }
    Ok(None)
}

/// A scan costs at least as much as copying this many variables.
pub(super) const SCAN_OVERHEAD: usize = 200;

/// Walks by the triggers until a scan is sought, and passes over those that are no longer possible. It
/// also returns the triggers that it took.
fn replay<'a>(
    plc: &'a Plc,
    triggers: &[Trigger],
    is_sought: Sought,
) -> Option<(Vec<Trigger>, Walk<'a>)> {
    let (mut walk, mut taken) = (Walk::new(plc), Vec::new());
    for &trigger in triggers {
        let Some(is_found) = walk.scan(trigger, is_sought) else {
            continue;
        };
        taken.push(trigger);
        if is_found {
            return Some((taken, walk));
        }
    }
    None
}

/// Leaves out ever shorter runs of triggers, wherever the sought scan can do without them.
fn shortened(
    plc: &Plc,
    mut triggers: Vec<Trigger>,
    is_sought: Sought,
    mut scans_left: usize,
    budget: &Budget,
) -> Limited<Option<Plan>> {
    let mut length = triggers.len() / 2;
    while length > 0 {
        // The first scan has no trigger to leave out.
        let mut place = 1;
        while place + length <= triggers.len() && scans_left >= triggers.len() {
            budget.poll()?;
            scans_left -= triggers.len();
            match replay(
                plc,
                &[&triggers[..place], &triggers[place + length..]].concat(),
                is_sought,
            ) {
                Some((shorter, _)) => triggers = shorter,
                None => place += length,
            }
        }
        length /= 2;
    }
    Ok(replay(plc, &triggers, is_sought).map(|(_, walk)| walk.plan()))
}
