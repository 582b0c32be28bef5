//! Why a block has no supervisor, or less than the optimal one.

use std::sync::Arc;

use indexmap::IndexSet;

use super::lines::contradiction_lines;
use super::quotes::LONGEST_QUOTE;
use super::{Narrator, Witness};
use crate::base::diagnostics::Span;
use crate::base::wording::list;
use crate::design::blocks::{Design, Failure, Price};
use crate::engine::query::{Answer, FirstStart, Follower, Solver, Stuck};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::spelling::show_formula;
use crate::model::witness::{Ending, Loss, Refusal};
use crate::model::{Component, End, Network, Var};

const CHECK_THE_MARKING: &str = "a state counts as marked only if every plant and spec marks it: \
    check the `marked` lines and the edges back";

fn quoted_names(components: &[Arc<Component>]) -> String {
    list(
        components
            .iter()
            .map(|component| format!("`{}`", component.name())),
        8,
    )
}

/// Returns the quoted names of the components that have these variables.
pub(super) fn owners(variables: &[Var]) -> String {
    let owners = variables.iter().map(|it| format!("`{}`", it.owner));
    list(owners.collect::<IndexSet<_>>(), 6)
}

/// Returns a clause which says that these variables alone show that no marked state stays within
/// reach.
pub(super) fn stranded(variables: &[Var]) -> String {
    format!(
        "no supervisor could keep a marked state within reach; that follows from {}, whatever \
         the rest of the model does",
        owners(variables)
    )
}

/// Returns the network's goal at this place as a noun phrase, and its span.
pub(super) fn named_goal(network: &Network, goal: usize) -> (String, Span) {
    let owned = network.components().iter();
    let mut owned = owned.flat_map(|spec| spec.goals().iter().map(move |goal| (spec, goal)));
    let (spec, goal) = owned.nth(goal).expect("it is one of the network's goals");
    let note = spec.note_at(goal.span);
    let note = note.map_or(String::new(), |note| format!(" ({})", note.title()));
    let condition = show_formula(&goal.formula, LONGEST_QUOTE);
    let name = format!("the goal `{condition}` of `{}`{note}", spec.name());
    (name, goal.span)
}

impl Narrator<'_> {
    pub fn lost(self, design: &Design, word: Word) -> Answer<Witness> {
        let uncontrolled = design.task.network()?;
        let headline = format!(
            "`{}` loses a word that the monolithic supervisor allows",
            design.task.name
        );
        let mut witness = self.witness(headline, &word, uncontrolled.components());
        let network = design.network()?;
        if let Err(Stuck::After(done)) = Follower::new(&network, self.cx).follow(&word, &[])?
            && let Some((state, obstacles)) =
                self.obstacles_after(&network, &word[..done], word[done])
        {
            let culprits = self
                .blame(
                    self.witness(String::new(), &[], &[]),
                    &network,
                    &state,
                    &obstacles,
                    word[done],
                )
                .0;
            witness = witness.note(format!(
                "step {}, {}, is disabled by {culprits}",
                done + 1,
                self.event(word[done])
            ));
        }
        Ok(witness.help(self.recovery(design)?))
    }

    fn recovery(self, design: &Design) -> Answer<String> {
        let events = design.recovering_events(self.cx)?;
        Ok(
            match (events.is_empty(), design.task.coordinator.is_some()) {
                (false, false) => {
                    format!(
                        "adding {} to `events` recovers it, as `extend auto` would",
                        self.events(&events)
                    )
                }
                _ => {
                    "leave out the `coordinator` clause and use `extend auto`, which loses nothing"
                        .to_owned()
                }
            },
        )
    }

    /// Returns a clause for what goes wrong at the end of `loss`, and the witness for the whole of
    /// `word`.
    fn cause(self, network: &Network, word: &[EventId], loss: &Loss) -> (String, Witness) {
        let (plants, specs) = (network.plants(), network.specs());
        match &loss.ending {
            Ending::Refused(event) => {
                let witness = self.uncontrollable(
                    &Refusal {
                        word: word.to_vec(),
                        event: *event,
                    },
                    plants,
                    specs,
                    "a spec",
                );
                (witness.account.headline.clone(), witness)
            }
            &Ending::GoalLost(goal) => {
                let (goal, span) = named_goal(network, goal);
                let witness = self.witness(String::new(), word, network.components());
                (
                    format!("{goal} is out of reach"),
                    witness.label(span, "no run from there meets this".to_owned()),
                )
            }
            Ending::Stranded(variables) => (
                stranded(variables),
                self.witness(String::new(), word, network.components()),
            ),
            Ending::Blocked(blocking) => {
                let end = blocking.end.as_ref().map(End::Agrees);
                let witness = self
                    .witness_ending(String::new(), word, network.components(), end)
                    .with_unmarked();
                (
                    format!(
                        "no marked state can be reached; it is {}",
                        self.fate(blocking)
                    ),
                    witness,
                )
            }
        }
    }

    /// Explains why a supervisor cannot prevent the events of `chain`. Returns `None` if the chain
    /// is empty.
    pub(super) fn inevitability(self, chain: &[EventId]) -> Option<String> {
        let chosen: EventSet = chain
            .iter()
            .copied()
            .filter(|&event| self.cx.events.is_controllable(event))
            .collect();
        match (chain.is_empty(), chosen.is_empty()) {
            (true, _) => None,
            (false, true) => Some("every event on the way is uncontrollable".to_owned()),
            (false, false) => Some(format!(
                "disabling {} along that way does not help: every other way to a marked state \
                 passes through a bad state too, or there is none",
                self.events(&chosen)
            )),
        }
    }

    /// Explains why a block has no supervisor. `price` is what the block loses through its
    /// unobservable events, if that is known.
    pub fn no_supervisor(
        self,
        design: &Design,
        price: Option<&Price>,
        solver: Solver,
    ) -> Answer<Witness> {
        if let Some(witness) = self.too_blind(design, price, solver)? {
            return Ok(witness);
        }
        let Failure::Unsolvable {
            specs,
            network,
            loss,
        } = design.failure(solver)?
        else {
            let mut witness = self.witness(
                "a monolithic one exists, but none under this coordinator".to_owned(),
                &[],
                &[],
            );
            witness.account.word = None;
            return Ok(witness.help(self.recovery(design)?));
        };
        let mut witness = match &loss {
            Some(loss) => {
                let (cause, mut witness) = self.cause(&network, &loss.chain, loss);
                witness.account.headline = cause;
                witness
                    .account
                    .notes
                    .extend(self.inevitability(&loss.chain));
                if !witness.account.start.is_empty() {
                    witness = witness.note("no other initial state has a supervisor either");
                }
                let advice = match loss.ending {
                    Ending::Refused(event) => {
                        let event = self.event(event);
                        format!(
                            "let the spec allow {event} there, or make an event on the way controllable"
                        )
                    }
                    Ending::GoalLost(_) => {
                        "check the goal, and the edges that should lead back to it".to_owned()
                    }
                    Ending::Blocked(_) | Ending::Stranded(_) => CHECK_THE_MARKING.to_owned(),
                };
                witness.help(advice)
            }
            None => self.forbidden_from_the_start(&network)?,
        };
        let causes = loss
            .as_ref()
            .map(|loss| self.lines_behind(&network, (None, loss), solver));
        let causes = causes.transpose()?.unwrap_or_default();
        if !causes.is_empty() {
            if let Some(Loss {
                ending: Ending::Blocked(blocking),
                ..
            }) = &loss
                && !blocking.cycle.is_empty()
            {
                witness.account.headline = "no marked state can be reached".to_owned();
            }
            witness
                .account
                .notes
                .extend(contradiction_lines(&causes, None));
        }
        for cause in causes {
            if witness
                .account
                .labels
                .iter()
                .all(|it| it.span != cause.span)
            {
                witness = witness.label(cause.span, "this is part of the cause".to_owned());
            }
        }
        let others = design.task.spec_components().len() - specs.len();
        witness.account.notes.push(match (specs.len(), others) {
            (0, _) => "the plants have no nonblocking supervisor even without specs".to_owned(),
            (1, 0) => format!("the cause is {}: the plants alone have a supervisor", quoted_names(&specs)),
            (1, _) => {
                format!("{} is unsolvable by itself, whatever the other specs say", quoted_names(&specs))
            }
            _ => format!(
                "{} are unsolvable together; drop any one of them and the rest of these are solvable",
                quoted_names(&specs)
            ),
        });
        Ok(witness)
    }

    fn forbidden_from_the_start(self, network: &Network) -> Answer<Witness> {
        let FirstStart { state, is_unique } = FirstStart::of(network, self.cx)?;
        let Some(state) = state else {
            return Ok(self.witness(
                "the plants and specs have no initial state".to_owned(),
                &[],
                network.components(),
            ));
        };
        let headline = if is_unique {
            "the initial state is forbidden"
        } else {
            "every initial state is forbidden"
        };
        Ok(self.witness_at_start(headline, network, &state))
    }
}
