//! `scenario`: gathers its lines, and has them played.

use std::sync::Arc;

use super::interpreter::{Halt, Interpreter, Run};
use super::properties::Questioned;
use super::scan_scenario::ScanScript;
use super::statements::Target;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::simulation::{Demand, play};
use crate::lang::ir::{Expr, Scenario, ScenarioLine};
use crate::model::automata::EventId;
use crate::views::explain::{Check, CheckKind, Witness};

const FIRST_LINE: &str = "begin it with a line such as `supervisor Line;` or `controller Plc;`";
pub(super) const LATE_START: &str = "`initial when` belongs before the other lines of a scenario";

/// The lines of a scenario so far.
#[derive(Default)]
pub(super) struct Script {
    /// The span of the `supervisor` line, once that has been met.
    head: Option<Span>,
    /// What that line names. The checking pass does not solve a block, and so may lack it.
    subject: Option<Questioned>,
    demands: Vec<(Demand, Span)>,
    /// The lines instead, if the first was a `controller` line.
    scans: Option<ScanScript>,
}

/// The witness against a scenario, with the span of the item that fails.
pub(super) type Failure = Option<(Witness, Span)>;

pub(super) fn misplaced(message: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Misplaced, message).label(span, "not allowed here")
}

impl Interpreter<'_> {
    pub(super) fn scenario_line(
        &mut self,
        line: &ScenarioLine,
        span: Span,
        script: &mut Script,
    ) -> Run<()> {
        match (line, script.head) {
            (ScenarioLine::Supervisor(_) | ScenarioLine::Controller(_), Some(first)) => self.fail(
                misplaced("a scenario has one `supervisor` or `controller`", span)
                    .label(first, "it is named here"),
            ),
            (ScenarioLine::Controller(subject), None) => {
                script.head = Some(span);
                self.scan_subject(subject, script.scans.insert(ScanScript::default()))
            }
            (ScenarioLine::Supervisor(subject), None) => {
                script.head = Some(span);
                let value = self.eval(subject)?;
                script.subject = Some(self.questioned(&value, subject.span)?);
                Ok(())
            }
            (_, None) => {
                script.head = Some(span);
                let error = misplaced("a scenario must first say what it is about", span);
                self.fail(error.help(FIRST_LINE))
            }
            (_, Some(_)) if let Some(scans) = &mut script.scans => {
                self.scan_line(line, span, scans)
            }
            (
                ScenarioLine::Set(_)
                | ScenarioLine::Pulse(_)
                | ScenarioLine::Wait(_)
                | ScenarioLine::Restart
                | ScenarioLine::ExpectFault(_),
                Some(head),
            ) => {
                let error = misplaced("this line needs a controller", span)
                    .label(head, "this scenario is about events");
                self.fail(error.help(
                    "a scenario on wires and time begins with a line such as `controller Plc;`",
                ))
            }
            (ScenarioLine::Start(_), _)
                if script
                    .demands
                    .iter()
                    .any(|it| !matches!(it.0, Demand::Start(_))) =>
            {
                self.fail(misplaced(LATE_START, span))
            }
            (ScenarioLine::Start(condition), _) => {
                let formula = self.condition(condition)?;
                script
                    .demands
                    .push((Demand::Start(formula), condition.span));
                Ok(())
            }
            (ScenarioLine::Take(events), _) => self.demand_each(events, Demand::Take, script),
            (ScenarioLine::Refuse(events), _) => self.demand_each(events, Demand::Refuse, script),
            (ScenarioLine::Expect(conditions), _) => {
                let demand =
                    |this: &mut Self, it: &Expr| Ok((Demand::Expect(this.condition(it)?), it.span));
                script.demands.extend(self.each(conditions, demand)?);
                Ok(())
            }
        }
    }

    fn demand_each(
        &mut self,
        items: &[Expr],
        demand: fn(EventId) -> Demand,
        script: &mut Script,
    ) -> Run<()> {
        let add = |this: &mut Self, item: &Expr| {
            let events = this.listed_events(std::slice::from_ref(item))?;
            script
                .demands
                .extend(events.into_iter().map(|event| (demand(event), item.span)));
            Ok(())
        };
        self.each(items, add).map(drop)
    }

    pub(super) fn scenario(&mut self, scenario: &Scenario, span: Span) -> Run<()> {
        let Some(check) = self.begin_check(span, CheckKind::Scenario(scenario.name.clone())) else {
            return Ok(());
        };
        let mut check = Check {
            part: scenario.name_span,
            ..check
        };
        let played = self.play_scenario(scenario, &mut check);
        let Some((witness, line)) = self.unless_unknown(&check, played)? else {
            self.host.checked(Check {
                holds: Some(true),
                ..check
            });
            return Ok(());
        };
        let prefix = format!("the scenario `{}` failed: ", scenario.name);
        let error =
            witness
                .account
                .diagnostic(Code::AssertionFailed, &prefix, (line, "it fails here"));
        let check = Check {
            holds: Some(false),
            witness: Some(Arc::new(witness)),
            ..check
        };
        self.fail_check(check, error)
    }

    /// Plays the scenario. One on a controller leaves its scans in the check.
    fn play_scenario(&mut self, scenario: &Scenario, check: &mut Check) -> Run<Failure> {
        let mut script = Script::default();
        self.run_all(&scenario.body, &mut Target::Scenario(&mut script))?;
        if let Some(scans) = script.scans {
            return self.play_scans(scans, scenario, check);
        }
        let Some(questioned) = script.subject else {
            let error = Diagnostic::new(
                Code::Misplaced,
                format!("the scenario `{}` is empty", scenario.name),
            );
            let error = error.label(scenario.name_span, "it has no lines");
            return self.fail(error.help(FIRST_LINE));
        };
        self.each(&script.demands, |this, (demand, span)| match demand {
            Demand::Start(condition) | Demand::Expect(condition) => {
                this.check_reading(&questioned, condition, *span)
            }
            Demand::Take(event) | Demand::Refuse(event) => {
                this.check_events(&questioned, &[*event], *span)
            }
        })?;
        if self.is_checking {
            return Err(Halt::Skipped);
        }
        self.budget
            .begin_step(format!("scenario {}", scenario.name));
        let (demands, spans): (Vec<_>, Vec<_>) = script.demands.into_iter().unzip();
        let played = play(&questioned.subject.network, &demands, self.cx());
        let Some(breach) = self.settle_question(played, scenario.name_span)? else {
            return Ok(None);
        };
        let span = spans
            .get(breach.line)
            .copied()
            .unwrap_or(scenario.name_span);
        let told = self.narrator().breach(
            &questioned.subject,
            &questioned.name,
            &demands,
            &breach,
            self.sources,
            self.solver(),
        );
        Ok(Some((self.settle(told, span)?, span)))
    }
}
