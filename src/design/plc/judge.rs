//! Decides a property of a controller, by the first method that can.

use std::sync::Arc;

use super::scans::{Extent, Scans, Setting, Survey, is_ruled_out_nearby, within_effort};
use super::{Checked, Plan, PlannedRun, Plc, Recorder, Stimuli, Story, Untimely, sample};
use crate::base::diagnostics::Span;
use crate::engine::property::{Course, Evidence, Property, Sequel};
use crate::engine::query::{Answer, Solver};
use crate::model::{Component, Context, ExtendedAutomaton, Formula, Network, Role, State, Var};

/// The scans that decide a property.
pub struct ScanEvidence {
    pub story: Story,
    /// The number of the story's scans that lead to the state which decides the property.
    pub decisive: usize,
    /// That state, in the [`Plc::network_with_wires`].
    pub state: State,
    pub is_shortest: bool,
    /// What follows there. The steps of an evasion are places in the story.
    pub sequel: Sequel<usize>,
}

pub enum ScanJudgement {
    /// No scans speak against the property, or for it if it is [`Property::Reachable`]. A `leads_to` is vacuous
    /// if its premise never holds.
    Unwitnessed {
        is_vacuous: bool,
    },
    Witnessed(Box<ScanEvidence>),
    Open(OpenReason),
}

/// Why a property of a controller is not decided.
pub enum OpenReason {
    /// The scans that were found are not real.
    Untimely(Untimely),
    /// The property holds of a subset construction, which may hide where the real plant is stuck.
    Subsets,
    TooLarge,
}

impl Plc {
    /// Tells whether two of its clocks may race. The search lets either run out first, so a way that it finds
    /// to some goal may be one that their durations rule out.
    pub fn has_rival_clocks(&self) -> bool {
        self.wiring.timers.len() + self.cooldowns.len() > 1
    }

    /// Returns a network that has every variable which a condition on the controller may read: those of the
    /// closed loop, with its true plants, and those of the wires.
    pub fn network_with_wires(&self) -> Answer<Network> {
        let mut wires = ExtendedAutomaton::stateless(Role::Spec, &self.wiring.name, Span::NONE);
        wires.logic.variables = self
            .wiring
            .readable()
            .map(|(_, it)| (it.clone(), None))
            .collect();
        let closed_loop = self.true_network()?;
        let others = [closed_loop.specs(), &[Arc::new(Component::guarded(wires))]].concat();
        Ok(Network::new(closed_loop.plants(), &others)?)
    }

    /// Returns the same PLC, whose network also has the specs that the conditions read.
    pub fn reading(self: &Arc<Self>, conditions: &[&Formula], cx: Context) -> Answer<Arc<Self>> {
        let written = self.design.task.network()?;
        let mut read = Formula::variables_of(conditions.iter().copied());
        read.retain(|it| {
            written.variables().contains(it) && !self.network.variables().contains(it)
        });
        if read.is_empty() || self.design.observed().is_some() {
            return Ok(self.clone());
        }
        Self::watching(self.wiring.clone(), self.design.clone(), &read, cx).map(Arc::new)
    }

    /// Decides the property. `network` is the PLC's [`Plc::network_with_wires`].
    pub fn judge(
        &self,
        property: &Property,
        network: &Network,
        solver: Solver,
    ) -> Answer<ScanJudgement> {
        let (cx, read) = (solver.cx, Formula::variables_of(property.conditions()));
        let truth = self.with_true_plants(cx)?;
        let inputs = self.wiring.inputs.iter().zip(0..);
        let watched: Vec<usize> = inputs
            .filter(|it| read.contains(&it.0.terminal.level))
            .map(|it| it.1)
            .collect();
        let setting = Setting {
            watched_inputs: &watched,
            ..Setting::of(self, truth.as_ref().unwrap_or(&self.stepper))
        };
        let sought = property.sought_state();
        if let Some(goal) = &sought
            && is_ruled_out_nearby(setting, goal, solver)?
        {
            return Ok(ScanJudgement::Unwitnessed { is_vacuous: false });
        }

        let shown = Vec::from_iter(network.variables().iter().cloned());
        let survey = Survey::of(self, setting.closed_loop, cx)?;
        for (survey, (extent, trial)) in survey
            .iter()
            .flat_map(|it| Extent::IN_TURN.map(|turn| (it, turn)))
        {
            let judge = |cx: Context| {
                Scans::explore(setting, (survey, extent), cx, |scans| {
                    scans.judge(property, &shown)
                })
            };
            let Some(finding) = within_effort(trial, self, cx, judge)? else {
                continue;
            };
            return Ok(match finding.evidence {
                Checked::Holds if sought.is_none() && self.has_subset_construction() => {
                    ScanJudgement::Open(OpenReason::Subsets)
                }
                Checked::Holds => ScanJudgement::Unwitnessed {
                    is_vacuous: finding.is_vacuous,
                },
                Checked::Fails((plan, evidence)) => self.witnessed(plan, evidence, property),
                Checked::Untimely(obstacle) => ScanJudgement::Open(OpenReason::Untimely(obstacle)),
                Checked::Undecided => continue,
            });
        }

        let Some(goal) = sought.filter(|_| truth.is_none()) else {
            return Ok(ScanJudgement::Open(OpenReason::TooLarge));
        };
        let value =
            |run: &PlannedRun, variable: &Var| self.value(variable, &run.memory, &run.signals);
        let mut is_sought = |_: &PlannedRun, run: &PlannedRun, _: &_| {
            run.memory.trip.is_none() && goal.holds(&|it| value(run, it))
        };
        Ok(sample::search(self, &mut is_sought, cx.budget)?.map_or(
            ScanJudgement::Open(OpenReason::TooLarge),
            |plan| {
                let run = plan.run(self);
                let end = shown
                    .iter()
                    .map(|it| {
                        if read.contains(it) || self.network.variables().contains(it) {
                            value(&run, it)
                        } else {
                            it.domain.lowest()
                        }
                    })
                    .collect();
                let course = Course {
                    start: Vec::new(),
                    word: Vec::new(),
                    end,
                    is_shortest: false,
                };
                self.witnessed(
                    plan,
                    Evidence {
                        course,
                        sequel: Sequel::None,
                    },
                    property,
                )
            },
        ))
    }

    /// Gives the scans their times, and confirms by the clock what they are to show.
    fn witnessed(
        &self,
        mut plan: Plan,
        Evidence { course, sequel }: Evidence<Stimuli>,
        property: &Property,
    ) -> ScanJudgement {
        let decisive = plan.scans.len();
        let mut turn = decisive;
        if let Sequel::Evasion { onward, cycle, .. } = &sequel {
            turn += onward.len();
            plan.scans.extend(onward.iter().chain(cycle).cloned());
        }
        let story = match Story::of(&plan, self) {
            Ok(story) => story,
            Err(obstacle) => return ScanJudgement::Open(OpenReason::Untimely(obstacle)),
        };
        let after = |scans: usize| story.planned[scans - 1] + 1;
        let sequel = match sequel {
            Sequel::None => Sequel::None,
            Sequel::Trap { frozen, unmet } => Sequel::Trap { frozen, unmet },
            Sequel::Evasion { turn: state, .. } => Sequel::Evasion {
                onward: (after(decisive)..after(turn)).collect(),
                cycle: (after(turn)..story.scans.len()).collect(),
                turn: state,
            },
        };
        let decisive = after(decisive);
        let avoided = match property {
            Property::LeadsTo { goal, .. } => Some(goal.clone()),
            _ => property.sought_state().map(|it| it.negated()),
        };
        if avoided.is_some_and(|it| self.meets_from(&story, decisive - 1, &it)) {
            return ScanJudgement::Open(OpenReason::Untimely(Untimely {
                scans: decisive,
                first: Vec::new(),
            }));
        }
        ScanJudgement::Witnessed(Box::new(ScanEvidence {
            story,
            decisive,
            state: course.end,
            is_shortest: course.is_shortest,
            sequel,
        }))
    }

    /// Tells whether the condition holds after the story's scan with this index, or after a later one. Nothing is
    /// known of the true plants.
    fn meets_from(&self, story: &Story, first: usize, condition: &Formula) -> bool {
        let mut recorder = Recorder::new(self);
        self.design.observed().is_none()
            && story.scans.iter().enumerate().any(|(index, scan)| {
                recorder.scan_at(scan.time, scan.signals.clone());
                index >= first
                    && condition.holds(&|it| self.value(it, &recorder.memory, &scan.signals))
            })
    }
}
