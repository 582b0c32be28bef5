//! What a property or a scenario is about, and the calls of the properties.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Design;
use crate::design::simulation::Subject;
use crate::engine::property::{Property, Vacuity, refused_step, watched_by};
use crate::engine::query::Answer;
use crate::lang::ir::Expr;
use crate::model::automata::{EventId, EventSet};
use crate::model::spelling::event_list;
use crate::model::{Formula, Network};
use crate::views::explain::Question;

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

/// A block's closed loop, or a generator.
pub(super) struct Questioned {
    pub name: String,
    pub subject: Subject,
    design: Option<Arc<Design>>,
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
        let questioned = self.questioned(&values[0], written[0].span)?;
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
        let truer = self.settle(with_true_runs(network), span)?;
        let network = truer.as_ref().unwrap_or(network);
        let arrangement = questioned
            .design
            .as_ref()
            .and_then(|it| it.arrangement.as_ref());
        let judgement =
            self.settle_question(property.judge(network, arrangement, self.solver()), span)?;
        let texts: Vec<String> = written[1..].iter().map(|it| self.quote(it.span)).collect();
        let question = Question {
            subject: &questioned.name,
            network,
            property: &property,
            texts: &texts,
        };
        if let Some(vacuity) = judgement.vacuity {
            self.warn([question.vacuity_warning(
                vacuity,
                written[usize::from(vacuity != Vacuity::NoState)].span,
            )]);
        }
        Ok(
            match (
                judgement.holds,
                self.narrator()
                    .verdict(&question, judgement.evidence.as_ref()),
            ) {
                (true, Some(witness)) => Value::Confirmed(Arc::new(witness)),
                (_, witness) => Value::verdict(witness),
            },
        )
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
