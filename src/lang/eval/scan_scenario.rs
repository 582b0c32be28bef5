//! A `scenario` on a controller: gathers its lines, and has them played.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use super::scenario::{Failure, LATE_START, misplaced};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::plc::{Plc, Switch, Wiring};
use crate::design::simulation::{Acceptance, FaultCause, ScanDemand};
use crate::lang::ir::{Expr, Scenario, ScenarioLine, Type, WireName};
use crate::model::Formula;
use crate::views::explain::Check;

/// The lines so far.
#[derive(Default)]
pub(super) struct ScanScript {
    /// The controller, and where it is named. The checking pass has at most its wiring.
    plc: Option<(Arc<Plc>, Span)>,
    wiring: Option<Arc<Wiring>>,
    demands: Vec<(ScanDemand, Span)>,
}

impl Interpreter<'_> {
    pub(super) fn scan_subject(&mut self, subject: &Expr, script: &mut ScanScript) -> Run<()> {
        let value = self.eval(subject);
        script.wiring = self.checked_wiring(subject);
        match value? {
            Value::Plc(plc) => {
                (script.wiring, script.plc) = (Some(plc.wiring.clone()), Some((plc, subject.span)))
            }
            other => return self.mismatch(Type::Plc, &other, subject.span),
        }
        Ok(())
    }

    pub(super) fn scan_line(
        &mut self,
        line: &ScenarioLine,
        span: Span,
        script: &mut ScanScript,
    ) -> Run<()> {
        let wiring = script.wiring.clone().ok_or(Halt::Skipped)?;
        let demand = match line {
            ScenarioLine::Start(_)
                if script
                    .demands
                    .iter()
                    .any(|it| !matches!(it.0, ScanDemand::Start(_))) =>
            {
                return self.fail(misplaced(LATE_START, span));
            }
            ScenarioLine::Start(condition) => (
                ScanDemand::Start(self.condition(condition)?),
                condition.span,
            ),
            ScenarioLine::Expect(conditions) => {
                let demand = |this: &mut Self, it: &Expr| {
                    Ok((ScanDemand::Expect(this.condition(it)?), it.span))
                };
                script.demands.extend(self.each(conditions, demand)?);
                return Ok(());
            }
            ScenarioLine::Set(levels) => (ScanDemand::Set(self.levels(levels, &wiring)?), span),
            ScenarioLine::Pulse(names) => (
                ScanDemand::Pulse(
                    self.each(names, |this, it| this.switches(it, &wiring))?
                        .concat(),
                ),
                span,
            ),
            ScenarioLine::Wait(time) => (
                ScanDemand::Wait(self.duration(time, "`wait` takes", 0)?),
                span,
            ),
            ScenarioLine::Restart => (ScanDemand::Restart, span),
            ScenarioLine::ExpectFault(name) => (
                ScanDemand::ExpectFault(self.fault_cause(name, &wiring)?),
                span,
            ),
            ScenarioLine::Supervisor(_)
            | ScenarioLine::Controller(_)
            | ScenarioLine::Take(_)
            | ScenarioLine::Refuse(_) => {
                let error = misplaced("a controller chooses its events itself", span);
                return self.fail(error.help("change its inputs with `high`, `low` and `pulse`, and let time pass with `wait`"));
            }
        };
        script.demands.push(demand);
        Ok(())
    }

    fn levels(
        &mut self,
        written: &[(WireName, bool)],
        wiring: &Wiring,
    ) -> Run<Vec<(Switch, bool)>> {
        let mut levels: Vec<(Switch, bool)> = Vec::new();
        for (name, level) in written {
            for switch in self.switches(name, wiring)? {
                if levels.contains(&(switch, !level)) {
                    return self.fail(misplaced(
                        "an input cannot go both high and low in one scan",
                        name.span,
                    ));
                }
                levels.push((switch, *level));
            }
        }
        Ok(levels)
    }

    fn fault_cause(&mut self, name: &WireName, wiring: &Wiring) -> Run<FaultCause> {
        let written = self.sources.text(name.span);
        let is_input = wiring.inputs.iter().any(|it| it.terminal.name == written);
        match written {
            "start" if !is_input => return Ok(FaultCause::Start),
            "overrun" if !is_input => return Ok(FaultCause::Overrun),
            _ => {}
        }
        match self.switches(name, wiring)?[..] {
            [Switch::Input(input)] => Ok(FaultCause::Input(input)),
            _ => self.fail(misplaced(
                "a fault is caused by one input, and never by a request",
                name.span,
            )),
        }
    }

    /// Fails if the condition reads what a scenario cannot know: the state behind an estimator, or at the start
    /// a wire that the controller writes.
    fn check_knowing(
        &mut self,
        plc: &Plc,
        (demand, span): &(ScanDemand, Span),
        condition: &Formula,
    ) -> Run<()> {
        let is_start = matches!(demand, ScanDemand::Start(_));
        let is_known = |variable: &_| {
            plc.knows_at_start(variable)
                || (!is_start && plc.wiring.readable().any(|it| it.1 == variable))
        };
        let Some(unknown) = Formula::variables_of([condition])
            .into_iter()
            .find(|it| !is_known(it))
        else {
            return Ok(());
        };
        self.fail(if unknown.owner == plc.wiring.name {
            misplaced("`initial when` reads only the model and the inputs", *span)
        } else {
            Diagnostic::new(
                Code::BadCoordination,
                format!(
                    "the controller cannot know the state of `{}`",
                    unknown.owner
                ),
            )
            .label(*span, "this reads it")
            .note("it depends on an unobservable event, and a scenario on wires has none")
        })
    }

    pub(super) fn play_scans(
        &mut self,
        script: ScanScript,
        scenario: &Scenario,
        check: &mut Check,
    ) -> Run<Failure> {
        let (plc, place) = script.plc.ok_or(Halt::Skipped)?;
        let conditions = script.demands.iter().filter_map(|line| match &line.0 {
            ScanDemand::Start(condition) | ScanDemand::Expect(condition) => Some((line, condition)),
            _ => None,
        });
        let questioned = self.questioned_plc(
            &plc,
            &Vec::from_iter(conditions.clone().map(|it| it.1)),
            place,
        )?;
        let plc = questioned.plc.clone().expect("it is about a controller");
        self.each(conditions, |this, (line, condition)| {
            this.check_reading(&questioned, condition, line.1)?;
            this.check_knowing(&plc, line, condition)
        })?;
        if self.is_checking {
            return Err(Halt::Skipped);
        }
        self.budget
            .begin_step(format!("scenario {}", scenario.name));
        let (demands, spans): (Vec<_>, Vec<_>) = script.demands.into_iter().unzip();
        let played = Arc::new(self.settle_question(
            Acceptance::play(plc, demands, self.cx()),
            scenario.name_span,
        )?);
        check.acceptance = Some(played.clone());
        let Some((line, _)) = played.breach else {
            return Ok(None);
        };
        let span = spans.get(line).copied().unwrap_or(place);
        let told = self.narrator().scan_breach(
            &played,
            &questioned.subject.network,
            self.sources,
            self.solver(),
        );
        Ok(Some((self.settle(told, span)?, span)))
    }
}
