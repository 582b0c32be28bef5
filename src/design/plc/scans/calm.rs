//! Chains of *calm* scans, each of which has one change or one request, its *trigger*.
//!
//! They need no flags and no phases, and reach most of what a PLC can. No one way to follow them suits all
//! models, so these take turns under a growing cap:
//!
//! - **In rounds.** Each trigger in turn is applied backward to all rests so far, with its whole response.
//!   Only rests are kept, which suits a machine whose parts all depend on each other.
//! - **By saturation,** with the triggers as events that wait for the responses they could disturb. Stations
//!   that do not interfere then run side by side, so a line costs in proportion to its length.
//! - **By saturation in the mirrored order,** for a search against the flow of such a line.

use rustc_hash::FxHashMap;

use super::model::{Action, Cause};
use super::steps::{Machinery, Phase};
use super::survey::is_small;
use crate::base::budget::{Limited, Trial};
use crate::design::caps;
use crate::design::plc::Clock;
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{Direction, EMPTY, EventRelation, FULL, Set, Space};
use crate::model::automata::{EventId, EventSet};

/// The methods that suit the size of the model get this many times the cap of the others.
pub(super) const FAVOUR: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Rounds,
    Saturation,
    Mirrored,
}

pub(super) struct Calm<'a> {
    /// The urgent actions, followed by the triggers.
    phase: Phase,
    /// Each trigger, with the steps that its response can take.
    triggers: Vec<(EventRelation, Vec<EventRelation>)>,
    /// The rests from which the phase is exact.
    exact: Set,
    mirrored: Option<(Space<'a>, Phase)>,
    /// The methods in the order of their turns, each with its first cap. The last winner goes first.
    turns: Vec<(Method, usize)>,
}

impl Method {
    fn trial(self) -> Trial {
        match self {
            Self::Rounds => caps::CALM_SCANS_IN_ROUNDS,
            Self::Saturation => caps::CALM_SCANS_BY_SATURATION,
            Self::Mirrored => caps::CALM_SCANS_MIRRORED,
        }
    }
}

fn is_urgent(action: &Action) -> bool {
    matches!(action.cause, Cause::Timer(_) | Cause::Automatic)
}

/// Returns the calm scans as one phase, and the rests from which it is exact.
///
/// If a command enables the event of a timer that has run out, that event waits for the next scan, and is
/// not urgent. So here such a timer runs out only when its event can be taken at once.
fn calm_phase(machinery: &mut Machinery) -> Limited<(Phase, Set)> {
    let (model, interference) = (machinery.model, machinery.interference.clone());
    let (mut allowed, mut overdue) = (FxHashMap::default(), Vec::new());
    let commands: EventSet = model.commands.iter().map(|it| it.event).collect();
    let enablings = interference.enablings.iter();
    let enabled_by_commands: EventSet = enablings
        .filter(|it| commands.contains(it.0))
        .map(|it| it.1)
        .collect();
    for action in model
        .readings
        .iter()
        .filter(|it| enabled_by_commands.contains(it.event))
    {
        let Cause::Timer(timer) = action.cause else {
            continue;
        };
        let expiry = model
            .readings
            .iter()
            .find(|it| it.cause == Cause::Expiry(Clock::Timer(timer)));
        let expiry = machinery.moves[&expiry.expect("each timer can run out").event].step;
        let enabled = machinery.moves[&action.event].enabled;
        allowed.insert(
            expiry.event,
            machinery.space.image_under(enabled, expiry, Backward)?,
        );
        overdue.push(machinery.space.states_where(&model.is_overdue(timer))?);
    }
    let unflagged = model.actions().map(|it| Action {
        flag: None,
        ..it.clone()
    });
    let (mut actions, triggers): (Vec<_>, Vec<_>) = unflagged.partition(is_urgent);
    let urgent = actions.len();
    actions.extend(triggers);
    let phase = machinery.phase(actions, urgent, &interference, &allowed)?;
    let diagrams = machinery.space.diagrams();
    let overdue = diagrams.any(overdue)?;
    let exact = diagrams.minus(phase.quiet, overdue)?;
    Ok((phase, exact))
}

/// Returns each trigger with the urgent steps that it can enable, directly or through others.
fn responses(phase: &Phase, machinery: &Machinery) -> Vec<(EventRelation, Vec<EventRelation>)> {
    let steps = phase.actions.iter().zip(&phase.steps);
    let urgent: FxHashMap<EventId, EventRelation> = steps
        .clone()
        .filter(|it| is_urgent(it.0))
        .map(|it| (it.0.event, *it.1))
        .collect();
    let mut enabled = FxHashMap::<EventId, Vec<EventId>>::default();
    for &(enabler, event) in machinery
        .interference
        .enablings
        .iter()
        .filter(|it| urgent.contains_key(&it.1))
    {
        enabled.entry(enabler).or_default().push(event);
    }
    let response = |(trigger, &step): (&Action, &EventRelation)| {
        let (mut found, mut done) = (indexmap::IndexSet::from([trigger.event]), 0);
        while let Some(event) = found.get_index(done).copied() {
            found.extend(enabled.get(&event).into_iter().flatten());
            done += 1;
        }
        (step, found.iter().skip(1).map(|it| urgent[it]).collect())
    };
    steps.filter(|it| !is_urgent(it.0)).map(response).collect()
}

impl<'a> Calm<'a> {
    pub fn new(machinery: &mut Machinery<'a>) -> Limited<Self> {
        let (phase, exact) = calm_phase(machinery)?;
        let likely = (caps::CALM_STEPS_PER_ENCODING_STEP.get()
            * machinery.space.diagrams().steps())
        .max(caps::CALM_SCAN_STEPS.get())
        .max(FAVOUR);
        let unlikely = likely / FAVOUR;
        let turns = if is_small(machinery.model.closed_loop.network()) {
            vec![
                (Method::Rounds, FAVOUR * likely),
                (Method::Saturation, likely),
                (Method::Mirrored, unlikely),
            ]
        } else {
            vec![
                (Method::Saturation, likely),
                (Method::Mirrored, likely),
                (Method::Rounds, unlikely),
            ]
        };
        Ok(Self {
            turns,
            triggers: Vec::new(),
            mirrored: None,
            phase,
            exact,
        })
    }

    /// Tells whether the events have to wait for each other more than once each on average. Saturation is
    /// otherwise about as quick as on the closed loop.
    pub fn is_tangled(&self) -> bool {
        self.phase.waits > self.phase.actions.len()
    }

    /// Returns the rests of `all_rests` from which calm scans lead into `goal`, which is among them. No scan may
    /// pass a state outside `region`.
    pub fn leading_to(
        &mut self,
        machinery: &mut Machinery<'a>,
        goal: Set,
        [region, all_rests]: [Set; 2],
    ) -> Limited<Set> {
        let mut effort = 1;
        loop {
            if let Some(found) =
                self.turn(machinery, goal, Backward, [region, all_rests], effort)?
            {
                return Ok(found);
            }
            effort = effort.saturating_mul(3);
        }
    }

    /// Returns the rests together with those of `all_rests` that calm scans connect to them. Each method gets
    /// `effort` times its first cap, and the result is `None` if all are lost.
    pub fn turn(
        &mut self,
        machinery: &mut Machinery<'a>,
        rests: Set,
        way: Direction,
        [region, all_rests]: [Set; 2],
        effort: usize,
    ) -> Limited<Option<Set>> {
        let (first, last) = match way {
            Forward => (self.exact, self.phase.quiet),
            Backward => (self.phase.quiet, self.exact),
        };
        let diagrams = machinery.space.diagrams();
        let (start, ends) = (diagrams.and(rests, first)?, diagrams.and(all_rests, last)?);
        for (place, (method, cap)) in self.turns.clone().into_iter().enumerate() {
            let trial = method.trial().with_cap(cap.saturating_mul(effort));
            if let Some(found) =
                self.attempt(machinery, (method, trial), way, [start, region, ends])?
            {
                self.turns[..=place].rotate_right(1);
                let found = machinery.space.diagrams().and(found, ends)?;
                return machinery.space.diagrams().or(found, rests).map(Some);
            }
        }
        machinery.space.diagrams().check_step()?;
        Ok(None)
    }

    fn attempt(
        &mut self,
        machinery: &mut Machinery<'a>,
        (method, trial): (Method, Trial),
        way: Direction,
        [start, within, ends]: [Set; 3],
    ) -> Limited<Option<Set>> {
        match method {
            // Forward, whole scans do the same more quickly.
            Method::Rounds if way == Forward => Ok(None),
            Method::Rounds => {
                if self.triggers.is_empty() {
                    self.triggers = responses(&self.phase, machinery);
                }
                machinery
                    .space
                    .attempt_for_set(trial, |space| self.in_rounds(space, start, ends))
            }
            Method::Saturation => machinery.space.attempt_for_set(trial, |space| {
                space.connected(&self.phase.steps, way, start, within)
            }),
            Method::Mirrored => {
                if self.mirrored.is_none() {
                    let mut other = machinery.moved_to(machinery.space.mirror()?)?;
                    let (phase, _) = calm_phase(&mut other)?;
                    self.mirrored = Some((other.space, phase));
                }
                let (space, (other, phase)) = (
                    &mut machinery.space,
                    self.mirrored.as_mut().expect("it was just made"),
                );
                let found = other.attempt_for_set(trial, |other| {
                    let (start, within) = (
                        space.mirrored(start, other)?,
                        space.mirrored(within, other)?,
                    );
                    let found = other.connected(&phase.steps, way, start, within)?;
                    other.diagrams().and(found, phase.quiet)
                })?;
                let Some(found) = found else { return Ok(None) };
                space.attempt_for_set(trial, |space| other.mirrored(found, space))
            }
        }
    }

    /// Adds to `found` the rests of `sources` from which one trigger leads there, for each trigger in turn, until
    /// none adds a rest.
    fn in_rounds(&self, space: &mut Space, mut found: Set, sources: Set) -> Limited<Set> {
        let mut passed = Vec::new();
        for (trigger, response) in &self.triggers {
            let next = space.successors(sources, *trigger)?;
            passed.push(space.connected(response, Forward, next, FULL)?);
        }
        let (mut unchanged, old) = (0, space.diagrams().node_count());
        for ((trigger, response), &passed) in self.triggers.iter().zip(&passed).cycle() {
            if unchanged == self.triggers.len() || space.diagrams().minus(sources, found)? == EMPTY
            {
                break;
            }
            let responding = space.close(response, Backward, found, passed)?;
            let before = space.image_under(responding, *trigger, Backward)?;
            let more = space.diagrams().and(before, sources)?;
            let all = space.diagrams().or(found, more)?;
            unchanged = if all == found { unchanged + 1 } else { 0 };
            found = space.keeping(old, all);
        }
        Ok(found)
    }
}
