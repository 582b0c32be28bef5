//! Properties of a controller. Its states are the ends of its scans without a fault, and a step is one scan.

use super::Scans;
use super::model::Cause;
use super::steps::{Phases, Rewrites};
use crate::base::budget::{Limited, Stop};
use crate::base::fallible::TryIterator;
use crate::design::plc::{Checked, Drive, Plan, Stimuli};
use crate::engine::property::{Course, Evidence, Property, Sequel, StateSets, temporal};
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{Direction, EMPTY, FULL, Rewrite, Set};
use crate::model::automata::EventId;
use crate::model::{Formula, Network, State, Var};

/// What the sets show of a property.
pub(in crate::design::plc) struct Finding {
    /// The scans that decide it, with what follows them.
    pub evidence: Checked<(Plan, Evidence<Stimuli>)>,
    pub is_vacuous: bool,
}

/// The scans as the fixed points of the properties see them.
struct Runs<'s, 'a> {
    scans: &'s mut Scans<'a>,
    /// The outcome of the last search for scans from power-on.
    approach: Checked<Plan>,
}

/// The scans that take one event.
struct Taking {
    phases: Phases,
    /// The states in which the event's counter has yet to count it, and those in which it has.
    before: Set,
    after: Set,
}

impl Scans<'_> {
    /// Makes the rests tell the levels of those requests and pulses that are among the variables.
    fn show(&mut self, read: &[Var]) -> Limited<()> {
        let requests = self
            .wiring
            .requests
            .iter()
            .map(|it| (&it.terminal.level, vec![it.event], false));
        let pulses = self
            .wiring
            .outputs
            .iter()
            .filter(|it| matches!(it.drive, Drive::Pulse(_)));
        let pulses = pulses.map(|it| (&it.terminal.level, it.raising(), true));
        let (mut rewrites, mut low_at_start) = (Rewrites::default(), Vec::new());
        for (variable, events, is_pulse) in requests.chain(pulses).filter(|it| read.contains(it.0))
        {
            for event in events {
                rewrites.entry(event).or_default().push(Rewrite {
                    variable: variable.clone(),
                    when: FULL,
                    next: &[1, 1],
                });
            }
            // A request that a scan does not serve may be high all the same.
            low_at_start.extend(is_pulse.then_some(variable));
            self.shown.variables.push(variable.clone());
        }
        if self.shown.variables.is_empty() {
            return Ok(());
        }
        self.shown.at_start = self.machinery.none_set(low_at_start)?;
        self.phases = self.machinery.rewriting(&self.phases, &rewrites)?;
        self.shown.rewrites = rewrites;
        let (phases, entered) = (self.phases.clone(), self.entering(self.rests)?);
        self.first = self.first_scans(&phases, self.shown.at_start)?;
        self.later = self.machinery.forward(&phases, entered, FULL)?;
        self.rests = self
            .machinery
            .space
            .diagrams()
            .or(self.first.ends, self.later.ends)?;
        self.layers.clear();
        Ok(())
    }

    fn taking(&mut self, event: EventId) -> Limited<Taking> {
        let mut rewrites = self.counting(&[event]);
        rewrites.entry(event).or_default().extend(
            self.shown
                .rewrites
                .get(&event)
                .into_iter()
                .flatten()
                .cloned(),
        );
        let (counter, phases) = (
            &self.machinery.model.counters[&event],
            self.machinery.rewriting(&self.phases, &rewrites)?,
        );
        let [unwatched, before] = [0, 1].map(|it| self.space().states_with(counter, it));
        let diagrams = self.diagrams();
        let uncounted = diagrams.or(unwatched, before)?;
        Ok(Taking {
            phases,
            before,
            after: diagrams.not(uncounted)?,
        })
    }

    /// Returns the ends of the scans of these phases that begin after a rest of the set, in `marks`.
    fn after(&mut self, phases: &Phases, rests: Set, [marks, ends]: [Set; 2]) -> Limited<Set> {
        let (entered, model) = (self.entering(rests)?, self.machinery.model);
        let entered = self.diagrams().and(entered, marks)?;
        let all = self.machinery.forward(phases, entered, FULL)?.ends;
        let (shown, space) = (&self.shown.variables, &mut self.machinery.space);
        let ends = space.diagrams().and(all, ends)?;
        space.projected(ends, &|it| {
            !model.scratch.contains(it) || shown.contains(it)
        })
    }

    /// Decides the property as far as the extent allows. Its conditions may read the wires. The state at the
    /// end of the evidence gives the values of the variables `shown`.
    pub fn judge(&mut self, property: &Property, shown: &[Var]) -> Limited<Finding> {
        let (model, wiring) = (self.machinery.model, self.wiring);
        let property = property.with_conditions(|it| model.translated(it, wiring));
        self.show(&Formula::variables_of(property.conditions()))?;
        let mut runs = Runs {
            scans: self,
            approach: Checked::Holds,
        };
        let found = runs.evidence(&property);
        let is_vacuous = match &property {
            Property::LeadsTo { premise, .. } => found.is_ok() && runs.meeting(premise)? == EMPTY,
            _ => false,
        };
        let mut evidence = match (found, &runs.approach) {
            (Ok(evidence), _) => evidence,
            (Err(Stop::TooCostly), Checked::Untimely(_)) => None,
            (Err(stop), _) => return Err(stop),
        };
        if let Some(Evidence { course, .. }) = &mut evidence {
            let wires = model.wire_conditions(wiring);
            let value = |variable: &Var| match (
                wires.get(variable),
                model.network.variables().get_index_of(variable),
            ) {
                (Some(is_high), _) => model.network.meets(is_high, &course.end).into(),
                (None, Some(slot)) => course.end[slot],
                // No condition reads an input whose level the model lacks.
                (None, None) => 0,
            };
            course.end = shown.iter().map(value).collect();
        }
        Ok(Finding {
            evidence: runs.approach.and_then(|plan| Some((plan, evidence?))),
            is_vacuous,
        })
    }
}

impl Runs<'_, '_> {
    fn evidence(&mut self, property: &Property) -> Limited<Option<Evidence<Stimuli>>> {
        let sought = match property {
            Property::Recoverable(goal) => return temporal::trap(self, goal),
            Property::LeadsTo {
                premise,
                goal,
                fair,
            } => return temporal::evasion(self, premise, goal, fair),
            Property::DeadlockFree => self.deadlocks()?,
            _ => self.meeting(
                &property
                    .sought_state()
                    .expect("one state decides the others"),
            )?,
        };
        Ok(self.approach(&sought)?.map(|course| Evidence {
            course,
            sequel: Sequel::None,
        }))
    }

    fn deadlocks(&mut self) -> Limited<Set> {
        // Most rests allow the event of an input or a request, which needs no scan to tell.
        let (machinery, model) = (&self.scans.machinery, self.scans.machinery.model);
        let events = model.closed_loop.network().alphabet();
        let direct = model
            .actions()
            .filter(|it| events.contains(it.event) && it.cause != Cause::Automatic);
        let enabled = direct
            .map(|it| machinery.moves[&it.event].enabled)
            .collect();
        let (rests, diagrams) = (self.scans.rests, self.scans.diagrams());
        let enabled = diagrams.any(enabled)?;
        let doubtful = diagrams.minus(rests, enabled)?;
        temporal::disabling(self, doubtful, events.iter())
    }
}

impl StateSets for Runs<'_, '_> {
    type Set = Set;
    type Step = Stimuli;

    fn network(&self) -> &Network {
        &self.scans.machinery.model.network
    }

    fn starts(&mut self) -> Limited<Set> {
        Ok(self.scans.first.ends)
    }

    fn reached(&self) -> Set {
        self.scans.rests
    }

    fn meeting(&mut self, condition: &Formula) -> Limited<Set> {
        let states = self.scans.space().states_where(condition)?;
        self.and(&states, &self.reached())
    }

    fn only(&mut self, state: &[i64]) -> Set {
        self.scans.rest_at(state)
    }

    fn is_empty(&self, set: &Set) -> bool {
        *set == EMPTY
    }

    fn and(&mut self, left: &Set, right: &Set) -> Limited<Set> {
        self.scans.diagrams().and(*left, *right)
    }

    fn minus(&mut self, left: &Set, right: &Set) -> Limited<Set> {
        self.scans.diagrams().minus(*left, *right)
    }

    fn step(&mut self, set: &Set, event: EventId, way: Direction) -> Limited<Set> {
        let Taking {
            phases,
            before,
            after,
        } = self.scans.taking(event)?;
        match way {
            Forward => self.scans.after(&phases, *set, [before, after]),
            Backward => {
                let goal = self.and(set, &after)?;
                self.scans.before(&phases, goal, before)
            }
        }
    }

    fn connected(&mut self, set: &Set, way: Direction, within: &Set) -> Limited<Set> {
        if way == Backward && *within == self.reached() {
            return self.scans.leading_to(*set, FULL);
        }
        let (phases, mut found) = (self.scans.phases.clone(), self.and(set, within)?);
        while found != *within {
            let next = match way {
                Forward => self.scans.after(&phases, found, [FULL, FULL])?,
                Backward => self.scans.before(&phases, found, FULL)?,
            };
            let next = self.and(&next, within)?;
            match self.scans.diagrams().or(found, next)? {
                same if same == found => break,
                more => found = more,
            }
        }
        Ok(found)
    }

    fn course(&mut self, from: &Set, to: &Set, within: &Set) -> Limited<Option<Course<Stimuli>>> {
        if *to == EMPTY {
            return Ok(None);
        }
        let found = self.scans.leg_between(*from, *to, *within)?;
        Ok(found.map(|(leg, end)| Course {
            start: leg.start,
            word: leg.scans,
            end,
            is_shortest: true,
        }))
    }

    fn take(
        &mut self,
        state: &[i64],
        event: EventId,
        within: &Set,
    ) -> Limited<Option<(Stimuli, State)>> {
        let (
            Taking {
                phases,
                before,
                after,
            },
            here,
        ) = (self.scans.taking(event)?, self.only(state));
        let ends = self.scans.after(&phases, here, [before, after])?;
        let ends = self.and(&ends, within)?;
        let ends = self.scans.near_the_start(ends)?;
        let Some(end) = self.scans.space().state_of(ends) else {
            return Ok(None);
        };
        let (there, scans) = (self.only(&end), &mut *self.scans);
        let (goal, later) = (scans.diagrams().and(there, after)?, scans.later);
        let asked = scans.machinery.asking_for(&phases, goal, &later)?;
        let (approach, from) = (
            scans.machinery.backward(&phases, asked, &later)?,
            scans.entering(here)?,
        );
        let from = scans.diagrams().and(from, before)?;
        let leg = scans
            .one_scan(&phases, approach, from, &later)?
            .expect("the scan leads there");
        Ok(leg.scans.into_iter().next().map(|scan| (scan, end)))
    }

    fn is_on(_: &Stimuli, _: EventId) -> bool {
        false
    }

    fn enabled(&mut self, state: &[i64], events: &[EventId]) -> Limited<Vec<EventId>> {
        let here = self.only(state);
        events
            .iter()
            .copied()
            .try_filter(|&event| Ok(self.step(&here, event, Forward)? != EMPTY))
    }

    /// Fails with [`Stop::TooCostly`] if the set is not empty, and no real scans into it are found.
    fn approach(&mut self, set: &Set) -> Limited<Option<Course<Stimuli>>> {
        let mut course = None;
        self.approach = self
            .scans
            .arrives(*set, false, &mut |_, _| Ok(Vec::new()))?
            .and_then(|(arrival, _)| {
                course = Some(Course {
                    start: Vec::new(),
                    word: arrival.plan.scans.clone(),
                    end: arrival.end,
                    is_shortest: arrival.is_shortest,
                });
                Some(arrival.plan)
            });
        self.approach.holds().map(|_| course).ok_or(Stop::TooCostly)
    }
}
