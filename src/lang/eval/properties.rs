//! What a property or a scenario is about, and the calls of the properties.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Design;
use crate::design::plc::{Plc, ScanJudgement};
use crate::design::simulation::Subject;
use crate::engine::property::{Property, Vacuity, refused_step, watched_by};
use crate::engine::query::{Answer, Fault};
use crate::lang::ir::{Expr, Type};
use crate::model::automata::{EventId, EventSet};
use crate::model::spelling::event_list;
use crate::model::{Formula, Network};
use crate::views::explain::{Question, Witness, open_property, untimed_recovery};

/// The function that is called.
#[derive(Clone, Copy)]
pub enum PropertyKind {
    Always,
    Never,
    Reachable,
    Recoverable,
    DeadlockFree,
    LeadsTo,
    Satisfies,
}

/// A block's closed loop, a generator or a controller.
pub(super) struct Questioned {
    pub name: String,
    pub subject: Subject,
    design: Option<Arc<Design>>,
    /// The controller, if the question is about its scans. The subject then has its wires too.
    pub plc: Option<Arc<Plc>>,
    span: Span,
}

/// Adds to the network the nondeterministic automata behind its determinized imports. Their runs can
/// get stuck where the words go on.
fn with_true_runs(network: &Network) -> Answer<Option<Network>> {
    let hiding = network.plants().iter().filter_map(|it| it.hiding());
    let originals: Vec<_> = hiding.map(|it| it.component.clone()).collect();
    let plants = || [network.plants(), &originals].concat();
    Ok((!originals.is_empty())
        .then(|| Network::new(&plants(), network.specs()))
        .transpose()?)
}

impl Interpreter<'_> {
    pub(super) fn questioned(&mut self, value: &Value, span: Span) -> Run<Questioned> {
        let (name, subject, design) = match value {
            Value::Result(design) => (
                design.task.name.clone(),
                Subject::of_design(design),
                Some(design.clone()),
            ),
            Value::Plc(plc) => {
                let error = Diagnostic::new(
                    Code::WrongType,
                    format!(
                        "`{}` is a controller, whose steps are scans",
                        plc.wiring.name
                    ),
                );
                let help = format!(
                    "a scenario on its wires begins `controller {};`, and one on events `supervisor {};`",
                    plc.wiring.name, plc.design.task.name
                );
                return self.fail(error.label(span, "this takes single events").help(help));
            }
            _ => {
                let system = self.system(value, span)?;
                (
                    system.name().to_owned(),
                    Subject::of_components(system.components()),
                    None,
                )
            }
        };
        let subject = self.settle(subject, span)?;
        Ok(Questioned {
            name,
            subject,
            design,
            plc: None,
            span,
        })
    }

    /// Returns a controller as the subject of these conditions.
    pub(super) fn questioned_plc(
        &mut self,
        plc: &Arc<Plc>,
        conditions: &[&Formula],
        span: Span,
    ) -> Run<Questioned> {
        let plc = self.settle(plc.reading(conditions, self.cx()), span)?;
        Ok(Questioned {
            name: plc.wiring.name.clone(),
            subject: Subject::of_network(self.settle(plc.network_with_wires(), span)?),
            design: Some(plc.design.clone()),
            plc: Some(plc),
            span,
        })
    }

    /// Fails if the condition reads a component that the subject does not have.
    pub(super) fn check_reading(
        &mut self,
        questioned: &Questioned,
        condition: &Formula,
        span: Span,
    ) -> Run<()> {
        let known = questioned.subject.network.variables();
        let Some(stranger) = Formula::variables_of([condition])
            .into_iter()
            .find(|it| !known.contains(it))
        else {
            return Ok(());
        };
        let (name, owner) = (&questioned.name, &stranger.owner);
        let help = match questioned.design {
            _ if self.store.owner(&stranger).is_none()
                && self
                    .program
                    .globals
                    .iter()
                    .any(|it| it.name == *owner && it.ty == Type::Plc) =>
            {
                format!("only a question about `{owner}` itself can read its wires")
            }
            Some(_) => format!("list `{owner}` in that block, or ask about one that has it"),
            None => format!("ask about both: `{name} || {owner}`"),
        };
        let error = Diagnostic::new(
            Code::MissingComponent,
            format!("this reads `{owner}`, which is no part of `{name}`"),
        )
        .label(span, format!("this depends on the state of `{owner}`"))
        .label(questioned.span, "the question is about this");
        self.fail(error.help(help))
    }

    /// Fails if the subject lacks one of the events.
    pub(super) fn check_events(
        &mut self,
        questioned: &Questioned,
        events: &[EventId],
        span: Span,
    ) -> Run<()> {
        let unknown = EventSet::from_iter(events.iter().copied())
            .difference(questioned.subject.network.alphabet());
        if unknown.is_empty() {
            return Ok(());
        }
        let (name, names) = (
            &questioned.name,
            event_list(&unknown, &self.store.events, 6),
        );
        let error = Diagnostic::new(
            Code::EventWithoutPlant,
            format!("`{name}` does not have `{names}`"),
        )
        .label(span, "none of its components has this")
        .label(questioned.span, "the question is about this");
        self.fail(error)
    }

    /// Calls a property. The expressions `written` gave the `values`.
    pub(super) fn property(
        &mut self,
        kind: PropertyKind,
        written: &[Expr],
        values: &[Value],
        span: Span,
    ) -> Run<Value> {
        let questioned = match (&values[0], kind) {
            (Value::Plc(_), PropertyKind::Satisfies) => {
                let error = Diagnostic::new(Code::WrongType, "`satisfies` takes no controller");
                let help = "ask about its supervisor's block, which allows every word that the controller takes";
                return self.fail(error.label(written[0].span, "a controller").help(help));
            }
            (Value::Plc(plc), _) => {
                let read = values.iter().filter_map(|it| {
                    if let Value::Term(term) = it {
                        Some(&term.formula)
                    } else {
                        None
                    }
                });
                self.questioned_plc(plc, &Vec::from_iter(read), written[0].span)?
            }
            (subject, _) => self.questioned(subject, written[0].span)?,
        };
        let condition = |this: &mut Self, index: usize| {
            let formula = this.as_condition(&(values[index].clone(), written[index].span))?;
            this.check_reading(&questioned, &formula, written[index].span)?;
            Ok(formula)
        };
        let property = match kind {
            PropertyKind::Always => Property::Always(condition(self, 1)?),
            PropertyKind::Never => Property::Never(condition(self, 1)?),
            PropertyKind::Reachable => Property::Reachable(condition(self, 1)?),
            PropertyKind::Recoverable => Property::Recoverable(condition(self, 1)?),
            PropertyKind::DeadlockFree => Property::DeadlockFree,
            PropertyKind::LeadsTo => {
                let (premise, goal) = (condition(self, 1)?, condition(self, 2)?);
                let fair = self.event_set(&values[3], written[3].span)?;
                self.check_events(&questioned, fair.as_slice(), written[3].span)?;
                Property::LeadsTo {
                    premise,
                    goal,
                    fair,
                }
            }
            PropertyKind::Satisfies => {
                return self.satisfies(&questioned, (&values[1], written[1].span), span);
            }
        };
        if self.is_checking {
            return Err(Halt::Skipped);
        }
        self.budget.begin_step(self.quote(span));
        let network = &questioned.subject.network;
        let truer = self
            .settle(with_true_runs(network), span)?
            .filter(|_| questioned.plc.is_none());
        let texts: Vec<String> = written[1..].iter().map(|it| self.quote(it.span)).collect();
        let question = Question {
            subject: &questioned.name,
            network: truer.as_ref().unwrap_or(network),
            property: &property,
            texts: &texts,
        };
        let (holds, witness, vacuity) = match &questioned.plc {
            Some(plc) => self.judge_scans(&question, plc, span)?,
            None => {
                let arrangement = questioned
                    .design
                    .as_ref()
                    .and_then(|it| it.arrangement.as_ref());
                let judged = property.judge(question.network, arrangement, self.solver());
                let judgement = self.settle_question(judged, span)?;
                let witness = self
                    .narrator()
                    .verdict(&question, judgement.evidence.as_ref());
                (judgement.holds, witness, judgement.vacuity)
            }
        };
        if let Some(vacuity) = vacuity {
            self.warn([question.vacuity_warning(
                vacuity,
                written[usize::from(vacuity != Vacuity::NoState)].span,
            )]);
        }
        Ok(match (holds, witness) {
            (true, Some(witness)) => Value::Confirmed(Arc::new(witness)),
            (_, witness) => Value::verdict(witness),
        })
    }

    /// Returns whether a property of a controller holds, its witness, and why it may say nothing.
    fn judge_scans(
        &mut self,
        question: &Question,
        plc: &Arc<Plc>,
        span: Span,
    ) -> Run<(bool, Option<Witness>, Option<Vacuity>)> {
        let is_existential = matches!(question.property, Property::Reachable(_));
        let judged = plc.judge(question.property, question.network, self.solver());
        match self.settle_question(judged, span)? {
            ScanJudgement::Witnessed(evidence) => Ok((
                is_existential,
                Some(self.narrator().scan_verdict(question, &evidence, plc)),
                None,
            )),
            ScanJudgement::Unwitnessed { is_vacuous } => {
                if matches!(question.property, Property::Recoverable(_)) && plc.has_rival_clocks() {
                    self.warn([untimed_recovery(plc, span)]);
                }
                let vacuity = is_vacuous.then_some(Vacuity::PremiseNeverHolds);
                Ok((
                    !is_existential,
                    self.narrator().verdict(question, None),
                    vacuity,
                ))
            }
            ScanJudgement::Open(reason) => {
                self.settle_question(Err(Fault::Unsolved(open_property(&reason, plc))), span)
            }
        }
    }

    fn satisfies(
        &mut self,
        questioned: &Questioned,
        (value, place): (&Value, Span),
        span: Span,
    ) -> Run<Value> {
        let watcher = self.system(value, place)?;
        let network = &questioned.subject.network;
        let watched = self.settle(watched_by(network, watcher.components()), place)?;
        if self.is_checking {
            return Err(Halt::Skipped);
        }
        self.budget.begin_step(self.quote(span));
        let found = self.settle_question(refused_step(&watched, self.solver()), span)?;
        let tell = |found| {
            self.narrator()
                .unsatisfied(&questioned.name, watcher.name(), &watched, found)
        };
        Ok(Value::verdict(found.map(tell)))
    }
}
