//! What a block must forbid, or cannot do at all, because some events are unobservable.

use super::{Narrator, Run, Witness};
use crate::base::diagnostics::Sources;
use crate::design::blocks::{Blindness, Design, EventStatus, Price, possible_states, why};
use crate::design::simulation::Subject;
use crate::engine::observation::Fate;
use crate::engine::query::{Answer, Follower, Solver};
use crate::model::Network;
use crate::model::automata::EventId;
use crate::views::caps;

impl Narrator<'_> {
    /// Explains why the event is disabled after a run in which it would do no harm. Returns `None`
    /// unless unobservable events are the cause.
    pub(super) fn look_alike_reason(
        self,
        subject: &Subject,
        run: Run,
        event: EventId,
        sources: Option<&Sources>,
        solver: Solver,
    ) -> Answer<Option<Vec<String>>> {
        let (Some(observed), Some(written)) = (&subject.blind, &subject.uncontrolled) else {
            return Ok(None);
        };
        let (network, hidden) = (&subject.network, observed.hidden());
        let twins = self.cx.budget.optional(caps::LOOK_ALIKE_STATES, |budget| {
            possible_states(network, run.start, run.word, &hidden, budget)
        })?;
        let others = twins.iter().flatten().filter(|(state, _)| state != run.end);
        let offering = others.filter(|(state, _)| network.plant_step(state, event).is_ok());
        for (state, word) in offering.take(caps::TRIED_LOOK_ALIKES.get()) {
            let found = why(network, Some(written), None, state, event, solver)?;
            let mut lines = vec![format!(
                "the controller cannot tell this word from {}",
                self.word(word)
            )];
            match found.status {
                EventStatus::ForbiddenBySpecs => {
                    let state = written.part_of(network, state);
                    let mut told = self.obstacle_at_length(
                        written,
                        &state,
                        &found.obstacles[0],
                        event,
                        sources,
                    );
                    told[0].insert_str(0, "after that one, ");
                    lines.extend(told);
                }
                EventStatus::DisabledByController {
                    after,
                    loss: Some(loss),
                } => {
                    let mut told = self
                        .consequence(written, (&after, &loss), sources, solver)?
                        .details;
                    told[0].insert_str(0, "after that one, ");
                    lines.extend(told);
                }
                _ => continue,
            }
            return Ok(Some(lines));
        }
        let word = [run.word, &[event]].concat();
        Ok(match observed.blindness(written, &word, solver)? {
            Some(found) => {
                let mut lines = vec![format!(
                    "if it were allowed, the controller could neither detect nor prevent \
                     the run {}",
                    self.doomed_run(&found, written)
                )];
                lines.extend(self.fate_lines(&found, sources)?);
                Some(lines)
            }
            None if observed.rest.as_ref().is_none_or(Design::claims_maximality) => {
                Some(vec![format!(
                    "it would do no harm if {} could be observed; without that, the controller \
                     could not choose a later step safely",
                    self.events(&hidden)
                )])
            }
            None => None,
        })
    }

    fn doomed_run(self, found: &Blindness, written: &Network) -> String {
        let word = self.word(&found.doom.word);
        if found.network.alphabet() == written.alphabet() {
            word
        } else {
            format!("{word} (in the components around the unobservable events)")
        }
    }

    fn fate_lines(self, found: &Blindness, sources: Option<&Sources>) -> Answer<Vec<String>> {
        let (network, word) = (&found.network, &found.doom.word);
        let (Fate::Forbidden, Some((&event, before))) = (found.doom.fate, word.split_last()) else {
            return Ok(vec![
                "from there, each way to a marked state needs an event that must be disabled \
                 because of another word that looks the same, or there is no such way"
                    .to_owned(),
            ]);
        };
        let mut lines = Vec::new();
        if let Ok(trace) = Follower::new(network, self.cx).follow(before, &[])?
            && let Some(obstacles) = network.objections(trace.end(), event)
        {
            lines = self.obstacle_at_length(network, trace.end(), &obstacles[0], event, sources);
            lines[0].insert_str(0, "at its last step, ");
        }
        Ok(lines)
    }

    /// Explains why a block has no supervisor. Returns `None` unless unobservable events are the
    /// cause.
    pub(super) fn too_blind(
        self,
        design: &Design,
        price: Option<&Price>,
        solver: Solver,
    ) -> Answer<Option<Witness>> {
        let Some(observed) = design.observed() else {
            return Ok(None);
        };
        let help = match price {
            Some(Price::Everything { sensors }) => {
                format!(
                    "a supervisor exists if {} can be observed",
                    self.events(sensors)
                )
            }
            Some(_) => return Ok(None),
            None if !design.claims_maximality() => return Ok(None),
            None if design.exists_when_all_is_seen(solver)? == Some(false) => return Ok(None),
            None => format!(
                "`print {}.sensors;` finds the events that it would help to observe",
                design.task.name
            ),
        };
        let (written, hidden) = (design.task.network()?, &design.task.hidden);
        let unused = hidden.filter(|it| self.cx.events.is_controllable(it));
        let headline = if unused.is_empty() {
            let quantifier = if hidden.len() > 1 {
                "at least one of "
            } else {
                ""
            };
            format!(
                "any supervisor would have to observe {quantifier}{}",
                self.events(hidden)
            )
        } else {
            format!(
                "there is none that never disables the unobservable {}",
                self.events(&unused)
            )
        };
        let mut witness = match observed.blindness(&written, &[], solver)? {
            Some(found) => {
                let word = &found.doom.word;
                let legal = word.len() - usize::from(found.doom.fate == Fate::Forbidden);
                let mut witness =
                    self.witness(headline, &word[..legal], found.network.components());
                if !word.is_empty() {
                    let run = self.doomed_run(&found, &written);
                    witness = witness.note(format!("nothing can stop the run {run}"));
                }
                witness.account.notes.extend(self.fate_lines(&found, None)?);
                witness
            }
            None => {
                let mut witness = self.witness(headline, &[], &[]);
                witness.account.word = None;
                witness
            }
        };
        if !unused.is_empty() {
            witness = witness.note("an observable solution that disables it may exist");
        }
        Ok(Some(witness.help(help)))
    }
}
