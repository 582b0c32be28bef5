//! What the checker has against a list of supervisors.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Narrator, Witness};
use crate::design::verify::{ProofPart, Violation};
use crate::engine::query::{Answer, Solver, System};
use crate::model::spelling::show_formula;
use crate::model::witness::Refusal;
use crate::model::{Component, Formula, Network, State, foreign_updates};

/// The plants, specs and supervisors that were checked.
#[derive(Clone, Copy)]
pub struct Parties<'a> {
    pub plants: &'a [Arc<Component>],
    pub specs: &'a [Arc<Component>],
    pub supervisors: &'a [Arc<Component>],
}

impl Parties<'_> {
    fn all(self) -> Vec<Arc<Component>> {
        [self.plants, self.specs, self.supervisors].concat()
    }

    fn closed_loop(self) -> Vec<Arc<Component>> {
        [self.plants, self.supervisors].concat()
    }
}

impl Narrator<'_> {
    pub fn violation(
        self,
        violation: &Violation,
        parties: Parties,
        solver: Solver,
    ) -> Answer<Witness> {
        let (
            Parties {
                plants,
                specs,
                supervisors,
            },
            all,
        ) = (parties, parties.all());
        Ok(match violation {
            Violation::Incomplete(variable) => {
                let owner = &variable.owner;
                self.witness(
                    format!(
                        "not complete: the closed loop reads `{owner}`, which is not among the supervisors"
                    ),
                    &[],
                    &all,
                )
            }
            Violation::NoStart => {
                self.witness("the closed loop has no initial state".to_owned(), &[], &all)
            }
            Violation::ForbiddenStart(values) => {
                let network = Network::new(&all, &[])?;
                let values: FxHashMap<_, _> = values.iter().cloned().collect();
                let state: State = network
                    .variables()
                    .iter()
                    .map(|variable| values[variable])
                    .collect();
                self.witness_at_start(
                    "not safe: a spec rules out an initial state",
                    &network,
                    &state,
                )
            }
            Violation::Unsafe(refusal) => {
                let (culprits, mut witness) = self.refused(refusal, &parties.closed_loop(), specs);
                let (event, culprits) = (
                    self.event(refusal.event),
                    culprits.map_or("a spec".to_owned(), |it| it.to_string()),
                );
                witness.account.headline = format!(
                    "not safe: the closed loop allows {event}, which is forbidden by \
                        {culprits}"
                );
                witness
            }
            Violation::MissingUpdate(step) => self.missing_update(step, parties),
            Violation::Uncontrollable(refusal) => {
                let mut witness = self.uncontrollable(
                    refusal,
                    plants,
                    &[supervisors, specs].concat(),
                    "a supervisor",
                );
                witness.account.headline.insert_str(0, "not controllable: ");
                witness
            }
            Violation::Blocking(word) => {
                match solver.blocking_witness(&System::new("", all.iter().cloned()))? {
                    Some(blocking) => self.blocking("blocking: the closed loop", &blocking, &all),
                    None => self.witness(
                        "blocking: no marked state can be reached".to_owned(),
                        word,
                        &all,
                    ),
                }
            }
            Violation::GoalLost(word, span) => self
                .witness("a goal is out of reach".to_owned(), word, &all)
                .label(*span, "no run from there meets this".to_owned()),
            Violation::Unproved(step) => self.witness(
                format!("the local proof does not hold: {}", self.gap(*step)),
                &[],
                &[],
            ),
            Violation::LookAlike(found) => {
                self.confusion("the closed loop is not observable", found, &all)
            }
            Violation::Peeks(supervisor) => {
                let headline = format!(
                    "not known to be observable: `{supervisor}` has an unobservable event, or reads what one changes"
                );
                let mut witness = self.witness(headline, &[], &[]);
                witness.account.word = None;
                witness
            }
            Violation::Lost(word) => self.witness(
                "not maximal: the optimal supervisor allows more".to_owned(),
                word,
                &[plants, specs].concat(),
            ),
        })
    }

    fn gap(self, step: ProofPart) -> String {
        match step {
            ProofPart::Form => "it is about another model".to_owned(),
            ProofPart::Cut(number) => format!(
                "its set {} of forbidden states has states that \
                are not shown to be bad",
                number + 1
            ),
            ProofPart::Start => "it is wrong about whether a supervisor exists".to_owned(),
            ProofPart::Controllability(event) => {
                format!("the uncontrollable {} may be refused", self.event(event))
            }
            ProofPart::Homing(number) => format!(
                "goal {} of the marking is not shown to be \
                reachable",
                number + 1
            ),
            ProofPart::Marking => "a marked state is not shown to be reachable".to_owned(),
        }
    }

    fn missing_update(self, Refusal { word, event }: &Refusal, parties: Parties) -> Witness {
        let running = parties.closed_loop();
        let updates = foreign_updates(parties.specs);
        let mut missing = updates
            .iter()
            .filter(|it| it.edge.event == *event && it.intrudes_on(&running));
        let update = missing
            .next()
            .expect("only a spec with such an update is monitored");
        let (spec, variable) = (
            update.writer.name(),
            show_formula(&Formula::read(update.variable), 80),
        );
        let headline = format!(
            "not safe: `{spec}` sets `{variable}` on {}, and no supervisor makes that update",
            self.event(*event)
        );
        let mut witness = self.witness(headline, word, &parties.all());
        witness.account.event = Some(self.cx.events.name(*event).to_owned());
        witness
            .label(update.edge.span, "the plants never see this".to_owned())
            .help(format!(
                "list `{spec}` among the supervisors, or move the update into a plant"
            ))
    }
}
