//! Gives the scans of a plan their times, so that a reported failure is one that can happen.
//!
//! A timer that scan 2 starts and that runs out before scan 5 says t5 = t2 + 500. One that is still
//! running at scan 5 says t5 < t2 + 800. These are difference constraints, and the earliest times that
//! meet them are longest paths. The plan is then run by the clock, and must take the same events.

use super::plan::{Clock, Plan, PlannedRun, Stimuli};
use super::{Memory, Plc, RecordedScan, Recorder, Signals};
use crate::model::State;
use crate::model::automata::Word;

/// The milliseconds between two scans of a story, the first of these that the timers leave room for.
const GAPS: [i64; 3] = [10, 1, 0];

/// Scans from power-on that the controller really makes.
#[derive(Clone, Debug)]
pub struct Story {
    /// The initial state of the PLC's network.
    pub start: State,
    pub scans: Vec<RecordedScan>,
    /// For each scan, the unobservable events that occur before it ends.
    pub hidden: Vec<Word>,
    /// For each scan of the plan, its place in `scans`. The others only prepare these.
    pub planned: Vec<usize>,
    /// What the controller holds after the last scan.
    pub end: Memory,
}

/// Why a plan cannot happen as it stands.
#[derive(Clone, Debug)]
pub struct Untimely {
    /// The number of scans that can.
    pub scans: usize,
    /// The clocks that run out first after those scans. There are none if the plan needs a request or an input in
    /// two scans in a row, and the scan that must lie between them changes the state.
    pub first: Vec<Clock>,
}

/// The time of the scan `later` is at least that of the scan `earlier` plus `delay`.
#[derive(Clone, Copy)]
struct Constraint {
    earlier: usize,
    later: usize,
    delay: i64,
}

/// What the untimed run of a plan shows.
struct Timetable {
    words: Vec<Word>,
    constraints: Vec<Constraint>,
    /// After each scan, the clocks that run, each with the scan that started it.
    running: Vec<Vec<(Clock, usize)>>,
}

impl Timetable {
    fn of(plan: &Plan, plc: &Plc) -> Self {
        let mut run = PlannedRun::new(plc, &plan.start);
        let (mut words, mut constraints, mut running) = (Vec::new(), Vec::new(), Vec::new());
        let (mut clocks, mut last_flips) = (
            Vec::<(Clock, usize)>::new(),
            vec![0; plc.wiring.inputs.len()],
        );
        for (scan, stimuli) in plan.scans.iter().enumerate() {
            let mut demand = |earlier, later, delay| {
                constraints.push(Constraint {
                    earlier,
                    later,
                    delay,
                })
            };
            for &(clock, start) in &clocks {
                let duration = i64::from(clock.milliseconds(plc));
                if stimuli.expiries.contains(&clock) {
                    demand(start, scan, duration);
                    demand(scan, start, -duration);
                } else {
                    demand(scan, start, 1 - duration);
                }
            }
            for &(input, _) in stimuli.flips.iter().filter(|_| scan > 0) {
                let last = std::mem::replace(&mut last_flips[input], scan);
                demand(last, scan, i64::from(plc.wiring.inputs[input].debounce));
            }
            words.push(run.scan(stimuli));
            let ticking = run.clocks();
            clocks.retain(|(clock, _)| ticking.contains(clock) && !run.started.contains(clock));
            clocks.extend(run.started.iter().map(|&clock| (clock, scan)));
            running.push(clocks.clone());
        }
        Self {
            words,
            constraints,
            running,
        }
    }

    /// Returns the earliest times of the first `count` scans, or `None` if they have none.
    fn times(&self, count: usize, gap: i64) -> Option<Vec<i64>> {
        let known = self
            .constraints
            .partition_point(|it| it.earlier.max(it.later) < count);
        let mut times = vec![0; count];
        // A path without a cycle goes back in time at most once for each scan.
        for _ in 0..=count {
            let (before, mut constraints) =
                (times.clone(), self.constraints[..known].iter().peekable());
            for scan in 1..count {
                times[scan] = times[scan].max(times[scan - 1] + gap);
                while let Some(it) = constraints.next_if(|it| it.earlier.max(it.later) == scan) {
                    times[it.later] = times[it.later].max(times[it.earlier] + it.delay);
                }
            }
            if times.first().is_some_and(|&first| first > 0) {
                return None;
            } else if times == before {
                return Some(times);
            }
        }
        None
    }

    fn obstacle(&self, plc: &Plc) -> Untimely {
        let counts: Vec<usize> = (1..=self.words.len()).collect();
        let scans = counts.partition_point(|&count| self.times(count, 0).is_some());
        let times = self.times(scans, 0).expect("the first scan is at power-on");
        let deadline =
            |&(clock, start): &(Clock, usize)| times[start] + i64::from(clock.milliseconds(plc));
        let running = &self.running[scans - 1];
        let earliest = running.iter().map(deadline).min();
        let first = running.iter().filter(|it| Some(deadline(it)) == earliest);
        Untimely {
            scans,
            first: first.map(|it| it.0).collect(),
        }
    }
}

/// Returns the levels of the requests in each scan. A held request has been high since it was last
/// served, or since power-on.
fn request_levels(scans: &[Stimuli], count: usize) -> Vec<Vec<bool>> {
    let (mut levels, mut is_held) = (Vec::new(), vec![false; count]);
    for stimuli in scans.iter().rev() {
        for &request in &stimuli.held {
            is_held[request] = true;
        }
        let mut level = is_held.clone();
        for &request in &stimuli.requests {
            (level[request], is_held[request]) = (true, false);
        }
        levels.push(level);
    }
    levels.reverse();
    levels
}

impl Story {
    /// Runs the plan by the clock.
    pub fn of(plan: &Plan, plc: &Plc) -> Result<Self, Untimely> {
        let (scans, is_own): (Vec<Stimuli>, Vec<bool>) =
            plan.with_releases(plc).into_iter().unzip();
        let whole = Plan {
            start: plan.start.clone(),
            scans,
        };
        let mut story = Self::of_true_changes(&whole, plc).map_err(|obstacle| Untimely {
            scans: is_own[..obstacle.scans].iter().filter(|&&it| it).count(),
            ..obstacle
        })?;
        story.planned = story
            .planned
            .iter()
            .zip(is_own)
            .filter(|it| it.1)
            .map(|it| *it.0)
            .collect();
        if story.end.state == plan.run(plc).memory.state {
            Ok(story)
        } else {
            Err(Untimely {
                scans: plan.scans.len(),
                first: Vec::new(),
            })
        }
    }

    fn of_true_changes(plan: &Plan, plc: &Plc) -> Result<Self, Untimely> {
        let timetable = Timetable::of(plan, plc);
        let times = GAPS
            .iter()
            .find_map(|&gap| timetable.times(plan.scans.len(), gap));
        let times: Vec<u64> = match times {
            Some(times) => times.into_iter().map(i64::unsigned_abs).collect(),
            None => return Err(timetable.obstacle(plc)),
        };
        // An input with `debounce` changes so much earlier than the scan that takes it in.
        let mut early_flips: Vec<(u64, usize)> = Vec::new();
        for (stimuli, &time) in plan.scans.iter().zip(&times).skip(1) {
            let delays = stimuli
                .flips
                .iter()
                .map(|&(it, _)| (plc.wiring.inputs[it].debounce, it));
            early_flips.extend(
                delays
                    .filter(|it| it.0 > 0)
                    .map(|(delay, it)| (time - u64::from(delay), it)),
            );
        }
        crate::base::sorting::ascending(&mut early_flips);
        let mut early_flips = early_flips.into_iter().peekable();

        let (mut recorder, mut signals) = (Recorder::new(plc), plc.signals_at(&plan.start));
        let (mut planned, requests) = (
            Vec::new(),
            request_levels(&plan.scans, signals.requests.len()),
        );
        for (scan, (stimuli, &time)) in plan.scans.iter().zip(&times).enumerate() {
            while let Some((early, input)) = early_flips.next_if(|it| it.0 < time) {
                signals.inputs[input] ^= true;
                recorder.scan_at(early, signals.clone());
            }
            if stimuli.requests.iter().any(|&it| signals.requests[it]) {
                let both = signals.requests.iter().zip(&requests[scan]).enumerate();
                let kept =
                    both.map(|(it, (&was, &is))| was && is && !stimuli.requests.contains(&it));
                signals.requests = kept.collect();
                recorder.scan_at(recorder.now().midpoint(time), signals.clone());
            }
            for &(input, _) in &stimuli.flips {
                signals.inputs[input] ^= scan == 0 || plc.wiring.inputs[input].debounce == 0;
            }
            signals = Signals {
                requests: requests[scan].clone(),
                ..signals
            };
            let prepared = planned.last().map_or(0, |last| last + 1)..recorder.scans.len();
            let is_undisturbed = recorder.scans[prepared]
                .iter()
                .all(|it| it.events.is_empty());
            planned.push(recorder.scans.len());
            if !is_undisturbed
                || recorder.scan_at(time, signals.clone()).events != timetable.words[scan]
            {
                return Err(Untimely {
                    scans: scan,
                    first: Vec::new(),
                });
            }
        }
        let mut hidden = vec![Word::new(); recorder.scans.len()];
        for (&place, stimuli) in planned.iter().zip(&plan.scans) {
            hidden[place].clone_from(&stimuli.hidden);
        }
        Ok(Self {
            start: plan.start.clone(),
            scans: recorder.scans,
            hidden,
            planned,
            end: recorder.memory,
        })
    }

    /// Returns the state of the PLC's network before the scan with this index.
    pub fn state_before(&self, scan: usize, plc: &Plc) -> State {
        let mut state = self.start.clone();
        for &event in self.scans[..scan].iter().flat_map(|it| &it.events) {
            plc.stepper.take(&mut state, event);
        }
        state
    }
}
