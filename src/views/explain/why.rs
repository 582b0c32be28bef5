//! The answer of `why`: who disables an event after a word, and what would follow otherwise.

use std::sync::Arc;

use indexmap::IndexSet;

use super::blocks::{named_goal, stranded};
use super::lines::contradiction_lines;
use super::simulation::{EventReason, no_start_error};
use super::{Narrator, Witness, chosen_start, start_phrase};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::wording::list;
use crate::design::blocks::{EventStatus, why};
use crate::design::simulation::Subject;
use crate::engine::query::{Answer, Follower, Solver, Stuck};
use crate::model::automata::EventId;
use crate::model::witness::{Ending, Loss};
use crate::model::{Component, End, Network, Trace};

/// A word, and the states of a subject's network before and after it.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub start: &'a [i64],
    pub word: &'a [EventId],
    pub end: &'a [i64],
}

/// What could go wrong after an event that a supervisor disables.
pub(super) struct Consequence {
    pub details: Vec<String>,
    /// The lines of the specs for whose sake it is disabled.
    pub spans: Vec<Span>,
}

impl Narrator<'_> {
    pub fn why(
        self,
        subject: &Subject,
        word: &[EventId],
        event: EventId,
        sources: &Sources,
        solver: Solver,
    ) -> Answer<Witness> {
        let network = &subject.network;
        let followed =
            Follower::new(network, self.cx).follow(word, &subject.closest_to_enabling(event))?;
        let trace = followed.map_err(|stuck| self.impossible_word(word, stuck))?;
        let run = Run {
            start: trace.start(),
            word,
            end: trace.end(),
        };
        let reason = self.why_here(subject, run, event, Some(sources), solver)?;
        let end = network.valuation(trace.end());
        let mut witness = self.witness_ending(
            reason.headline(),
            word,
            network.components(),
            Some(End::Agrees(&end)),
        );
        witness.account.event = Some(self.cx.events.name(event).to_owned());
        witness.account.notes = reason.details;
        if network.alphabet().contains(event) {
            witness
                .account
                .notes
                .extend(self.on_other_starts(subject, word, event, &trace)?);
        }
        Ok(witness)
    }

    fn impossible_word(self, word: &[EventId], stuck: Stuck) -> Diagnostic {
        let Stuck::After(done) = stuck else {
            return no_start_error();
        };
        let (event, before) = (self.event(word[done]), self.names(&word[..done]).join(", "));
        Diagnostic::new(
            Code::ImpossibleWord,
            format!(
                "the word cannot occur: step {}, {event}, is not possible",
                done + 1
            ),
        )
        .help(format!(
            "ask why with the word [{before}] and the event {event}"
        ))
    }

    /// Returns remarks on whether the answer for this trace also holds from the other initial
    /// states.
    fn on_other_starts(
        self,
        subject: &Subject,
        word: &[EventId],
        event: EventId,
        trace: &Trace,
    ) -> Answer<Vec<String>> {
        let (network, mut remarks) = (&subject.network, Vec::new());
        if trace.has_other_starts && network.step(trace.end(), event).is_ok() {
            if let Ok(other) =
                Follower::new(network, self.cx).follow(word, &[End::Disables(event)])?
                && network.step(other.end(), event).is_err()
            {
                let start = start_phrase(&chosen_start(network, &other));
                remarks.push(format!("it is disabled after the same word from {start}"));
            }
        } else if trace.has_other_starts {
            remarks.push("no other initial state enables it after this word".to_owned());
        }
        if subject
            .uncontrolled
            .as_ref()
            .is_some_and(|it| it.declared_start().is_none())
            && network.plant_step(trace.end(), event).is_err()
            && let Ok(plants) = Network::new(network.plants(), &[])
            && Follower::new(&plants, self.cx)
                .follow(&[word, &[event]].concat(), &[])?
                .is_ok()
        {
            remarks.push(
                "the plants could do it only in runs that the supervisor rules out".to_owned(),
            );
        }
        Ok(remarks)
    }

    /// Explains who disables the event after this run, or says that it is enabled. With `sources`,
    /// the details quote the lines that forbid it.
    pub fn why_here(
        self,
        subject: &Subject,
        run: Run,
        event: EventId,
        sources: Option<&Sources>,
        solver: Solver,
    ) -> Answer<EventReason> {
        let state = run.end;
        let (network, uncontrolled) = (&subject.network, subject.uncontrolled.as_ref());
        let found = why(
            network,
            uncontrolled,
            subject.proof.as_deref(),
            state,
            event,
            solver,
        )?;
        let blamed = match (&found.status, uncontrolled) {
            (EventStatus::ForbiddenBySpecs, Some(uncontrolled)) => uncontrolled,
            _ => network,
        };
        let seen = blamed.part_of(network, state);

        // A computed automaton has nothing to say beyond its name: its states are only numbers.
        let is_telling =
            |culprit: &Arc<Component>| culprit.graph().is_none() || culprit.span != Span::NONE;
        let (mut culprits, mut details) = (IndexSet::new(), Vec::new());
        for obstacle in &found.obstacles {
            let culprit = &blamed.components()[obstacle.component];
            culprits.insert(format!("`{}`", culprit.name()));
            if is_telling(culprit) && culprits.len() <= 4 {
                details.extend(self.obstacle_at_length(blamed, &seen, obstacle, event, sources));
            }
        }
        if let (EventStatus::DisabledByController { after, loss }, Some(uncontrolled)) =
            (&found.status, uncontrolled)
        {
            match loss {
                Some(loss) => details.extend(
                    self.consequence(uncontrolled, (after, loss), sources, solver)?
                        .details,
                ),
                None if let Some(lines) =
                    self.look_alike_reason(subject, run, event, sources, solver)? =>
                {
                    details.extend(lines)
                }
                None => details.push(
                    "nothing bad would follow: this coordinator loses behaviour that the default \
                     one, under `extend auto`, would keep"
                        .to_owned(),
                ),
            }
        }

        let are_several = culprits.len() > 1;
        let who = list(culprits, 4);
        let predicate = match &found.status {
            EventStatus::Enabled => "is enabled".to_owned(),
            EventStatus::Unknown => "is in no component's alphabet".to_owned(),
            EventStatus::ImpossibleInPlants if uncontrolled.is_some() => {
                format!("is not possible in the plant {who}")
            }
            EventStatus::ImpossibleInPlants => format!("is refused by {who}"),
            EventStatus::ForbiddenBySpecs if are_several => {
                format!("is disabled because the specs {who} forbid it")
            }
            EventStatus::ForbiddenBySpecs => {
                format!("is disabled because the spec {who} forbids it")
            }
            EventStatus::DisabledByController { .. } => format!("is disabled by {who}"),
        };
        Ok(EventReason {
            event: self.cx.events.name(event).to_owned(),
            predicate,
            details,
        })
    }

    /// Describes what could go wrong in the plants and specs from `after`, the state that a
    /// disabled event would lead to.
    pub(super) fn consequence(
        self,
        uncontrolled: &Network,
        (after, loss): (&[i64], &Loss),
        sources: Option<&Sources>,
        solver: Solver,
    ) -> Answer<Consequence> {
        let causes = self.lines_behind(uncontrolled, (Some(after), loss), solver)?;
        let mut spans: Vec<Span> = causes.iter().map(|it| it.span).collect();
        let run = if loss.chain.is_empty() {
            String::new()
        } else {
            format!("{} could follow, and then ", self.word(&loss.chain))
        };
        let mut lines = Vec::new();
        match &loss.ending {
            Ending::Blocked(blocking) => {
                lines.push(format!(
                    "if it were allowed, {run}no marked state could be reached"
                ));
                // What can go on for ever beside lines that contradict each other has no share in that.
                if causes.is_empty() || blocking.cycle.is_empty() {
                    lines.push(format!("that is {}", self.fate(blocking)));
                }
            }
            &Ending::GoalLost(goal) => {
                let goal = named_goal(uncontrolled, goal).0;
                lines.push(format!(
                    "if it were allowed, {run}{goal} would be out of reach"
                ))
            }
            Ending::Stranded(variables) => {
                lines.push(format!("if it were allowed, {run}{}", stranded(variables)))
            }
            &Ending::Refused(event) => {
                lines.push(format!(
                    "if it were allowed, {run}the plant could do the uncontrollable {}",
                    self.event(event)
                ));
                let follower = Follower::new(uncontrolled, self.cx).starting_at(Some(after));
                if let Ok(Ok(trace)) = follower.follow(&loss.chain, &[End::Refuses(event)]) {
                    for obstacle in uncontrolled
                        .objections(trace.end(), event)
                        .iter()
                        .flatten()
                        .take(2)
                    {
                        let mut told = self.obstacle_at_length(
                            uncontrolled,
                            trace.end(),
                            obstacle,
                            event,
                            sources,
                        );
                        spans.push(self.obstacle(uncontrolled, trace.end(), obstacle, event).0);
                        told[0].insert_str(0, "but by then ");
                        lines.extend(told);
                    }
                }
            }
        }
        lines.extend(self.inevitability(&loss.chain));
        let is_told = causes.len() == 1 && matches!(loss.ending, Ending::GoalLost(_));
        if !causes.is_empty() && !is_told {
            lines.extend(contradiction_lines(&causes, sources));
        }
        Ok(Consequence {
            details: lines,
            spans,
        })
    }
}
