//! Clauses that would let a PLC do what its supervisor allows.
//!
//! The closed loop has a path to the goal: a marked state, or an event. Wherever the PLC leaves
//! that path by an event of its own, that event is made `requested`. The PLC is then checked again,
//! until the fault is gone or the work is too much.

use super::scans::{Extent, Scans, Setting, Survey};
use super::{Trigger, Wiring};
use crate::base::budget::{Limited, Stop, TRIAL_STEPS_PER_STATE};
use crate::base::diagnostics::Span;
use crate::design::caps;
use crate::engine::symbolic::{FULL, Route, Space};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Context, Formula, State};

/// The least effort that is charged for trying a mend, even if the engine has nothing to do.
const LEAST_EFFORT_OF_A_TRY: usize = 5_000;

#[derive(Clone, Debug, Default)]
pub struct Mend {
    pub requested: Vec<EventId>,
    /// The events to put first, ahead of those that the wiring gives priority.
    pub priority: Vec<EventId>,
    /// Whether the PLC was checked with these clauses, and the fault was gone.
    pub is_confirmed: bool,
}

/// A place where the PLC leaves a path of the closed loop. After `word` the path goes on with
/// `wanted`, or ends if that is `None`, but the PLC takes `taken`.
#[derive(Clone, Debug)]
pub struct Deviation {
    pub word: Word,
    pub state: State,
    pub wanted: Option<EventId>,
    pub taken: EventId,
}

/// Events that the closed loop can do and the PLC never does.
pub struct Starved {
    pub events: EventSet,
    /// One of `events`, chosen if possible so that the closed loop can do it before any of the
    /// others.
    pub first: EventId,
    /// Where the PLC leaves a path to the `first` event. It is `None` if no such place was found,
    /// as when the wiring itself is in the way.
    pub deviation: Option<Deviation>,
}

/// A fault of the PLC that a mend has yet to remove.
#[derive(Clone)]
pub(super) enum Flaw {
    Blocked(State),
    Starved(EventId),
    Endless,
}

pub(super) struct Mender<'a, 's> {
    pub setting: Setting<'a>,
    pub survey: &'a Survey,
    pub closed_loop: &'a mut Space<'s>,
    pub cx: Context<'a>,
    /// The events that must all occur. If this is `None`, the aim is that the PLC does not block.
    pub wanted: Option<&'a EventSet>,
    pub effort: usize,
}

impl Mend {
    fn is_empty(&self) -> bool {
        self.requested.is_empty() && self.priority.is_empty()
    }

    pub fn applied_to(&self, wiring: &Wiring) -> Wiring {
        let mut mended = wiring.clone();
        for &event in &self.requested {
            mended.add_request(event, "", None, Span::NONE);
        }
        let first = self.priority.iter().map(|&it| (it, Span::NONE));
        mended.priority.splice(0..0, first);
        mended
    }
}

impl Mender<'_, '_> {
    /// Looks for clauses that remove the flaw, and returns `None` if it finds none.
    pub fn mend(&mut self, flaw: Flaw) -> Limited<Option<Mend>> {
        let mut mend = Mend::default();
        match self.improve(&mut mend, flaw) {
            Ok(()) => Ok(mend.is_confirmed.then_some(mend)),
            Err(Stop::TooCostly) => Ok((!mend.is_empty()).then_some(mend)),
            Err(stop) => Err(stop),
        }
    }

    fn improve(&mut self, mend: &mut Mend, flaw: Flaw) -> Limited<()> {
        let mut flaw = Some(flaw);
        while let Some(found) = flaw {
            if let Flaw::Starved(event) = found
                && let Some((better, rest)) = self.with_priority(mend, event)?
            {
                (*mend, flaw) = (better, rest);
                continue;
            }
            let deviations = self.deviations(&found, mend)?;
            let taken: EventSet = deviations.iter().map(|it| it.taken).collect();
            if taken.is_empty() {
                return Ok(());
            }
            mend.requested.extend(taken.iter());
            flaw = self.flaw_of(mend)?;
        }
        mend.is_confirmed = true;
        self.trim(mend)
    }

    /// Tries giving the event the highest priority. If the PLC then takes the event, returns that
    /// mend and the flaw that remains.
    fn with_priority(
        &mut self,
        mend: &Mend,
        event: EventId,
    ) -> Limited<Option<(Mend, Option<Flaw>)>> {
        if !self.cx.events.is_controllable(event) || mend.priority.contains(&event) {
            return Ok(None);
        }
        let mut better = mend.clone();
        better.priority.insert(0, event);
        let flaw = self.flaw_of(&better)?;
        // The first starved event is reported, so a later one means that all before it occur.
        let helps = flaw
            .as_ref()
            .is_none_or(|it| matches!(it, Flaw::Starved(next) if *next > event));
        Ok(helps.then_some((better, flaw)))
    }

    /// Drops each clause that the others can do without.
    fn trim(&mut self, mend: &mut Mend) -> Limited<()> {
        let lists: [fn(&mut Mend) -> &mut Vec<EventId>; 2] =
            [|it| &mut it.priority, |it| &mut it.requested];
        for list in lists {
            for event in list(mend).clone() {
                let mut smaller = mend.clone();
                list(&mut smaller).retain(|&it| it != event);
                if !smaller.is_empty() && self.flaw_of(&smaller)?.is_none() {
                    *mend = smaller;
                }
            }
        }
        Ok(())
    }

    fn flaw_of(&mut self, mend: &Mend) -> Limited<Option<Flaw>> {
        let (wiring, cx) = (mend.applied_to(&self.setting.plc.wiring), self.cx);
        let left = caps::MENDING_NODES
            .get()
            .checked_sub(self.effort)
            .ok_or(Stop::TooCostly)?;
        let examine = |scans: &mut Scans| {
            let flaw = match self.wanted {
                _ if scans.can_be_endless()? => Some(Flaw::Endless),
                Some(wanted) => scans.never_taken(wanted)?.iter().next().map(Flaw::Starved),
                None => scans.stuck_state()?.map(Flaw::Blocked),
            };
            self.effort += scans.diagrams().steps() / TRIAL_STEPS_PER_STATE + LEAST_EFFORT_OF_A_TRY;
            Ok(flaw)
        };
        let tried = cx.budget.attempt(caps::MEND.with_cap(left), |budget| {
            Scans::explore(
                Setting {
                    wiring: &wiring,
                    ..self.setting
                },
                (self.survey, Extent::Exact),
                cx.with(budget),
                examine,
            )
        });
        tried?.ok_or(Stop::TooCostly)
    }

    /// Finds a path of the closed loop that gets past the flaw.
    fn way_out(&mut self, flaw: &Flaw) -> Limited<Option<Route>> {
        let space = &mut *self.closed_loop;
        let ends = match *flaw {
            Flaw::Blocked(ref state) => (space.set_of(state), space.marked_states()),
            Flaw::Starved(event) => {
                let asked = self
                    .setting
                    .plc
                    .wiring
                    .start
                    .iter()
                    .map(|it| it.formula.clone());
                let (asked, initial) = (
                    space.states_where(&Formula::all(asked))?,
                    space.initial_states()?,
                );
                let enabled = space.predecessors(FULL, space.step(event))?;
                (space.diagrams().and(asked, initial)?, enabled)
            }
            Flaw::Endless => return Ok(None),
        };
        let reached = space.reachable()?;
        space.route(&space.all_steps(), ends, reached)
    }

    /// Sets `first` and `deviation` of `starved`, which tell why its events never occur.
    pub fn explain(&mut self, starved: &mut Starved) -> Limited<()> {
        let way = self.way_out(&Flaw::Starved(starved.first))?;
        let mut word = way.into_iter().flat_map(|it| it.word);
        starved.first = word
            .find(|&it| starved.events.contains(it))
            .unwrap_or(starved.first);
        let deviations = self.deviations(&Flaw::Starved(starved.first), &Mend::default())?;
        starved.deviation = deviations.into_iter().next();
        Ok(())
    }

    /// Returns each place where the PLC, with the mend applied, would leave the path that `way_out`
    /// finds for the flaw.
    fn deviations(&mut self, flaw: &Flaw, mend: &Mend) -> Limited<Vec<Deviation>> {
        let Some(Route { start, word, .. }) = self.way_out(flaw)? else {
            return Ok(Vec::new());
        };
        let last = match *flaw {
            Flaw::Starved(event) => Some(event),
            _ => None,
        };
        let (network, controllable) = (
            &self.setting.plc.network,
            self.setting.plc.commands.iter().map(|it| it.0),
        );
        let commands = mend
            .applied_to(&self.setting.plc.wiring)
            .commands(&controllable.collect());
        let (mut state, mut found, mut is_first_scan) = (start, Vec::new(), true);
        for (done, wanted) in word.iter().copied().map(Some).chain([last]).enumerate() {
            self.cx.budget.poll()?;
            let is_ready = |it: &&(EventId, Trigger)| {
                it.1 == Trigger::Automatic && network.step(&state, it.0).is_ok()
            };
            is_first_scan &= commands.iter().any(|it| is_ready(&it));
            // The first scan serves no request, whatever its priority.
            let is_served = |it: &(EventId, Trigger)| {
                Some(it.0) == wanted && (it.1 == Trigger::Automatic || !is_first_scan)
            };
            let earlier = commands
                .iter()
                .take_while(|it| !is_served(it))
                .filter(is_ready);
            found.extend(earlier.map(|&(taken, _)| Deviation {
                word: word[..done].to_vec(),
                state: state.clone(),
                wanted,
                taken,
            }));
            if let Some(event) = wanted {
                state = network.step(&state, event).expect("the path takes it");
            }
        }
        Ok(found)
    }
}
