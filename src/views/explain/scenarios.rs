//! Why a scenario fails.

use super::properties::without_run;
use super::quotes::{LONGEST_QUOTE, falsehood};
use super::{Narrator, Run, Witness};
use crate::base::diagnostics::Sources;
use crate::design::simulation::{Breach, Demand, Subject};
use crate::engine::property::deciding_variables;
use crate::engine::query::{Answer, Solver};
use crate::model::Var;
use crate::model::spelling::show_formula;

impl Narrator<'_> {
    /// Returns the witness against a scenario with these `lines` on the subject of this `name`.
    pub fn breach(
        self,
        subject: &Subject,
        name: &str,
        lines: &[Demand],
        breach: &Breach,
        sources: &Sources,
        solver: Solver,
    ) -> Answer<Witness> {
        let (Some(line), Some(course)) = (lines.get(breach.line), &breach.course) else {
            let which = if breach.line < lines.len() {
                " that meets this"
            } else {
                ""
            };
            return Ok(without_run(format!("`{name}` has no initial state{which}")));
        };
        let (network, steps) = (&subject.network, course.word.len());
        let moment = if steps == 0 {
            "at the start".to_owned()
        } else {
            format!("after step {steps}")
        };
        let users = |event| {
            network
                .users(event)
                .iter()
                .map(|&it| network.components()[it].location.clone())
        };
        let (headline, notes, shown): (_, _, Vec<Var>) = match line {
            Demand::Take(event) => {
                let run = Run {
                    start: &course.start,
                    word: &course.word,
                    end: &course.end,
                };
                let reason = self.why_here(subject, run, *event, Some(sources), solver)?;
                (
                    format!("at step {}, {}", steps + 1, reason.headline()),
                    reason.details,
                    users(*event).collect(),
                )
            }
            Demand::Refuse(event) => {
                let headline = format!("{moment}, {} is possible", self.event(*event));
                (
                    headline,
                    vec!["no plant, spec or guard refuses it there".to_owned()],
                    users(*event).collect(),
                )
            }
            Demand::Expect(condition) | Demand::Start(condition) => {
                let headline = format!(
                    "{moment}, `{}` does not hold",
                    show_formula(condition, LONGEST_QUOTE)
                );
                let shown = deciding_variables(condition, &|it| course.end[network.slot(it)]);
                let is_plain = condition.name().is_none() && condition.conjuncts().len() == 1;
                (
                    headline,
                    Vec::from_iter(
                        falsehood(condition, network, &course.end).filter(|_| !is_plain),
                    ),
                    shown,
                )
            }
        };
        let mut witness = self.witness_of_course(headline, network, course, &shown);
        witness.subject = Some(name.to_owned());
        witness.account.notes.extend(notes);
        if let Demand::Take(event) | Demand::Refuse(event) = line {
            witness.account.event = Some(self.cx.events.name(*event).to_owned());
        }
        Ok(if breach.holds_elsewhere {
            witness.help("it holds in other runs, and must hold in all; `initial when` chooses among the initial states")
        } else {
            witness
        })
    }
}
