//! The witnesses of properties.

use super::quotes::{LONGEST_QUOTE, falsehood, values};
use super::{Account, Narrator, Witness};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::property::{Course, Evidence, Property, Sequel, Vacuity, deciding_variables};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::spelling::show_formula;
use crate::model::{Formula, Network, Var};

/// A property, as it was asked.
pub struct Question<'a> {
    pub subject: &'a str,
    pub network: &'a Network,
    pub property: &'a Property,
    /// The source text of each argument after the subject.
    pub texts: &'a [String],
}

impl Question<'_> {
    /// Returns the warning that the property holds or fails for a trivial reason, which lies at `span`.
    pub fn vacuity_warning(&self, vacuity: Vacuity, span: Span) -> Diagnostic {
        let (message, remark) = match vacuity {
            Vacuity::NoState => (
                format!(
                    "`{}` has no state, so this property says nothing",
                    self.subject
                ),
                "it has no initial state",
            ),
            Vacuity::PremiseNeverHolds => (
                format!(
                    "`{}` never holds in `{}`, so this property says nothing",
                    self.texts[0], self.subject
                ),
                "no reachable state meets this",
            ),
        };
        Diagnostic::new(Code::VacuousProperty, message).label(span, remark)
    }

    pub(super) fn headline(&self) -> String {
        let (subject, texts) = (self.subject, self.texts);
        match self.property {
            Property::Always(_) => {
                format!("`{subject}` can reach a state that breaks `{}`", texts[0])
            }
            Property::Never(_) | Property::Reachable(_) => {
                format!("`{subject}` can reach a state that meets `{}`", texts[0])
            }
            Property::Recoverable(_) => format!(
                "`{subject}` can reach a state from which `{}` is out of reach",
                texts[0]
            ),
            Property::DeadlockFree => format!("`{subject}` can run into a deadlock"),
            Property::LeadsTo { .. } => format!(
                "in `{subject}`, `{}` need not lead to `{}`",
                texts[0], texts[1]
            ),
        }
    }

    /// Returns the variables that give the conditions their values at the end of the run. A deadlock has
    /// no condition, and is shown by those that have changed.
    fn telling_variables(&self, Course { start, end, .. }: &Course) -> Vec<Var> {
        let network = self.network;
        if matches!(self.property, Property::DeadlockFree) {
            let is_changed =
                |it: &&Var| start == end || start[network.slot(it)] != end[network.slot(it)];
            return network
                .variables()
                .iter()
                .filter(is_changed)
                .cloned()
                .collect();
        }
        let deciding = |condition| deciding_variables(condition, &|it| end[network.slot(it)]);
        self.property
            .conditions()
            .into_iter()
            .flat_map(deciding)
            .collect()
    }
}

impl Narrator<'_> {
    /// Returns the witness that goes with a property's verdict, if there is anything to tell.
    pub fn verdict(self, question: &Question, evidence: Option<&Evidence>) -> Option<Witness> {
        let Some(Evidence { course, sequel }) = evidence else {
            return matches!(question.property, Property::Reachable(_)).then(|| {
                let (subject, text) = (question.subject, &question.texts[0]);
                without_run(format!("no reachable state of `{subject}` meets `{text}`"))
            });
        };
        let (network, shown) = (question.network, question.telling_variables(course));
        let mut witness = self.witness_of_course(question.headline(), network, course, &shown);
        witness.subject = Some(question.subject.to_owned());
        match (question.property, sequel) {
            (Property::Always(condition), _) if has_several_terms(condition) => {
                witness
                    .account
                    .notes
                    .extend(falsehood(condition, network, &course.end));
            }
            (Property::DeadlockFree, _) => {
                witness
                    .account
                    .notes
                    .push("no event is possible there".to_owned());
            }
            (_, Sequel::Trap { frozen, unmet }) => {
                witness
                    .account
                    .notes
                    .push(stuck(network, &course.end, frozen, unmet.as_ref()));
            }
            (
                Property::LeadsTo { fair, .. },
                Sequel::Evasion {
                    onward,
                    turn,
                    cycle,
                },
            ) => {
                witness.account.notes.extend(self.evasion(
                    onward,
                    cycle,
                    &network.enabled(turn),
                    fair,
                ));
                witness.account.lasso = Some([self.names(onward), self.names(cycle)]);
                witness.word.extend(onward.iter().chain(cycle));
                witness.end = network.valuation(turn);
            }
            _ => {}
        }
        Some(witness)
    }

    /// Describes the end of a fair run. `enabled` are the events that are possible where it turns.
    fn evasion(
        self,
        onward: &Word,
        cycle: &Word,
        enabled: &EventSet,
        fair: &EventSet,
    ) -> Vec<String> {
        let further = if onward.is_empty() {
            String::new()
        } else {
            format!("after a further {}, ", self.word(onward))
        };
        if !cycle.is_empty() {
            return vec![format!(
                "{further}{} can repeat for ever, which is fair to every event",
                self.word(cycle)
            )];
        }
        let standstill = format!("{further}the run can stand still for ever");
        let reason = match enabled.difference(fair) {
            unfair if unfair.is_empty() => "no event is possible there".to_owned(),
            unfair => format!(
                "only {} can occur there, and nothing says that it must: it is not among the fair events",
                self.events(&unfair)
            ),
        };
        vec![standstill, reason]
    }

    /// Returns the witness for a step of `subject` that `watcher` does not allow. The plants of the
    /// network are the subject's components.
    pub fn unsatisfied(
        self,
        subject: &str,
        watcher: &str,
        network: &Network,
        (course, event): (Course, Option<EventId>),
    ) -> Witness {
        let watching: Vec<Var> = network
            .specs()
            .iter()
            .map(|it| it.location.clone())
            .collect();
        let Some(event) = event else {
            return without_run(format!(
                "`{subject}` can start in a state that `{watcher}` does not allow"
            ));
        };
        let headline = format!(
            "`{subject}` can do {} where `{watcher}` does not allow it",
            self.event(event)
        );
        let mut witness = self.witness_of_course(headline, network, &course, &watching);
        witness.subject = Some(subject.to_owned());
        witness.account.event = Some(self.cx.events.name(event).to_owned());
        let obstacles = network.objections(&course.end, event).unwrap_or_default();
        self.blame(witness, network, &course.end, &obstacles, event)
            .1
    }
}

pub(super) fn without_run(headline: String) -> Witness {
    Witness {
        account: Account {
            headline,
            ..Account::default()
        },
        word: Word::new(),
        components: Vec::new(),
        end: Vec::new(),
        subject: None,
        recording: None,
    }
}

pub(super) fn has_several_terms(condition: &Formula) -> bool {
    condition.conjuncts().len() > 1
}

/// Says what keeps a goal out of reach from this state.
pub(super) fn stuck(
    network: &Network,
    state: &[i64],
    frozen: &[Var],
    unmet: Option<&Formula>,
) -> String {
    let Some(unmet) = unmet else {
        return "each of its terms can still hold, but never all at once".to_owned();
    };
    let mut stuck = Formula::variables_of([unmet]);
    stuck.retain(|it| frozen.contains(it));
    let term = format!(
        "`{}` can never hold again",
        show_formula(unmet, LONGEST_QUOTE)
    );
    if stuck.is_empty() {
        return term;
    }
    format!("{term}, as for good {}", values(stuck, network, state))
}
