//! What follows the solving of a block: its verification, its report, and why it has no supervisor.

use std::sync::Arc;

use super::Output;
use super::journal::{SolvedBlock, WiredBlock};
use super::runtime::{Runtime, settle};
use super::stored::stored_supervisor;
use crate::base::budget::Activity;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::parallel;
use crate::design::blocks::Design;
use crate::design::plc::{CheckedPlc, Plc};
use crate::design::verify::{CheckedBy, Claim, Verification, Violation, verify};
use crate::engine::query::{Answer, Solver};
use crate::model::{Component, Import};
use crate::views::explain::{
    Narrator, Parties, dead_event_warning, dead_events, faulty_simplifications,
};
use crate::views::report::{Measured, PlcReport, Report};

impl Runtime<'_> {
    /// Verifies and reports a solved block, as the options ask. `main` is the foreign model on the
    /// command line, if this is its block.
    pub(super) fn conclude_block(
        &mut self,
        design: &Arc<Design>,
        main: Option<&Import>,
        span: Span,
        solver: Solver,
    ) -> Result<(), Diagnostic> {
        let (task, narrator) = (&design.task, Narrator { cx: solver.cx });
        let (plants, specs) = (task.plant_components(), task.spec_components());
        let (mut verification, mut checked) = (None, Vec::new());
        // A block that found nothing, without claiming that nothing exists, has nothing to verify.
        if self.options.verify && (design.exists || design.claims_maximality()) {
            self.budget
                .begin_step(format!("{}: verification", task.name));
            let (found, supervisors) = settle(verify_block(design, solver), solver, span)?;
            (verification, checked) = (Some(found), supervisors);
        }
        let parties = Parties {
            plants: &plants,
            specs: &specs,
            supervisors: &checked,
        };
        if verification == Some(Verification::TooLarge) {
            let message = format!("`{}` is too large for the independent checker", task.name);
            let warning = Diagnostic::new(Code::NotVerified, message).label(span, "not verified");
            self.out.report(
                warning.help("drop `--engine explicit`, so that the symbolic engine can check it"),
            );
        }

        let dead = design
            .survey
            .as_ref()
            .map(|survey| dead_events(design, survey, solver));
        let dead = settle(dead.transpose(), solver, span)?;
        let warning = dead
            .as_ref()
            .and_then(|dead| dead_event_warning(&task.name, dead, span, solver.cx.events));
        let (mut report, mut price) = (None, None);
        if design.observed().is_some() && (self.options.reports || !design.exists) {
            self.budget
                .begin_step(format!("{}: looking for sensors", task.name));
            price = settle(design.cheap_price(solver), solver, span)?;
        }
        if self.options.reports {
            let stored = main.map(|it| stored_supervisor(it, design, solver));
            let stored = settle(stored.transpose(), solver, span)?.flatten();
            self.budget
                .begin_step(format!("{}: measuring the closed loop", task.name));
            let measured = Measured {
                closed_loop_states: settle(design.cheap_state_count(solver.cx), solver, span)?,
                verification: verification.clone(),
                dead_events: dead,
                price: price.clone(),
                stored,
                left_out: main.map(|it| it.left_out.clone()).unwrap_or_default(),
            };
            let made = Arc::new(Report {
                design: design.clone(),
                measured,
                events: solver.cx.events.clone(),
                has_details: self.options.details,
            });
            self.out.emit(Output::Report(made.clone()));
            report = Some(made);
        }
        let faulty = faulty_simplifications(design.controller.setbacks());
        let faulty = faulty.map(|it| it.label(span, "in this block"));
        for warning in faulty.into_iter().chain(warning) {
            self.out.report(warning);
        }
        if !design.exists {
            let witness = Arc::new(settle(
                narrator.no_supervisor(design, price.as_ref(), solver),
                solver,
                span,
            )?);
            let prefix = format!("`{}` has no supervisor: ", task.name);
            self.out.report(witness.account.diagnostic(
                Code::NoSupervisor,
                &prefix,
                (span, "its closed loop is empty"),
            ));
            self.journal.note(span, "no", Some(&witness));
        }
        if let Some(Verification::Failed(violation)) = verification {
            return Err(failed_verification(&violation, parties, span, solver));
        }
        self.journal.blocks.push(SolvedBlock {
            span,
            design: design.clone(),
            report,
            requirements: None,
        });
        Ok(())
    }

    /// Checks the scans of a PLC, unless that has been done, and reports what is wrong with them.
    pub(super) fn checked_plc(
        &mut self,
        plc: &Arc<Plc>,
        solver: Solver,
    ) -> Result<Arc<CheckedPlc>, Diagnostic> {
        let mut known = self.journal.controllers.iter();
        if let Some(known) = known.find(|it| Arc::ptr_eq(&it.checked.plc.stepper, &plc.stepper)) {
            return Ok(known.checked.clone());
        }
        let checked = Arc::new(settle(
            CheckedPlc::new(plc, solver.cx),
            solver,
            plc.wiring.span,
        )?);
        self.conclude_controller(&checked, solver)?;
        Ok(checked)
    }

    /// Reports a checked PLC, and records it. One whose scan can be endless is an error, and gets
    /// no report and no code.
    fn conclude_controller(
        &mut self,
        checked: &Arc<CheckedPlc>,
        solver: Solver,
    ) -> Result<(), Diagnostic> {
        self.journal.note_stories(checked);
        let mut faults = Narrator { cx: solver.cx }.scan_faults(checked);
        if let Some(error) = faults.pop_if(|it| it.is_error()) {
            return Err(error);
        }
        if self.options.reports && self.postponed.is_none() {
            self.out.emit(Output::Plc(Box::new(PlcReport {
                checked: checked.clone(),
                events: solver.cx.events.clone(),
            })));
        }
        for warning in faults {
            self.out.report(warning);
        }
        let mut blocks = self.journal.blocks.iter();
        let block = blocks.find(|it| Arc::ptr_eq(&it.design, &checked.plc.design));
        self.journal.controllers.push(WiredBlock {
            checked: checked.clone(),
            design_span: block.map_or(Span::NONE, |it| it.span),
        });
        Ok(())
    }
}

/// Verifies both the design's controller and its `Supervisors`. Returns the worse verdict, and the
/// components that it is about.
fn verify_block(design: &Design, solver: Solver) -> Answer<(Verification, Vec<Arc<Component>>)> {
    let check = |supervisors: Vec<Arc<Component>>, leaner: &[Arc<Component>]| -> Answer<_> {
        Ok((
            verify_design(design, &supervisors, leaner, solver)?,
            supervisors,
        ))
    };
    let of_supervisors = || {
        check(
            design.supervisors.whole().components().to_vec(),
            &design.restrictions(),
        )
    };
    if !design.exists {
        return of_supervisors();
    }
    let delivered = design.controller.components();
    let (of_controller, of_supervisors) =
        parallel::both(|| check(delivered.clone(), &delivered), of_supervisors);
    Ok(std::cmp::max_by_key(
        of_supervisors?,
        of_controller?,
        |(verification, _)| match verification {
            Verification::Passed(CheckedBy::Simple(_) | CheckedBy::Local(_)) => 0,
            Verification::Passed(CheckedBy::Symbolic) => 1,
            Verification::PassedButForMaximality(_) => 2,
            Verification::TooLarge => 3,
            Verification::Failed(_) => 4,
        },
    ))
}

/// Verifies all that the design claims for these supervisors, run with the plants alone. `leaner`
/// may stand in for them, if it is shown to have the same effect.
pub(super) fn verify_design(
    design: &Design,
    supervisors: &[Arc<Component>],
    leaner: &[Arc<Component>],
    solver: Solver,
) -> Answer<Verification> {
    let (plants, specs) = (
        &design.task.plant_components(),
        &design.task.spec_components(),
    );
    let states = design.cheap_state_count(solver.cx)?;
    let claim = Claim {
        plants,
        specs,
        supervisors,
        maximal: design.claims_maximality(),
        complete: true,
        proof: design.proof().map(|proof| &**proof),
        has_failed_proof: design.has_failed_proof(),
        arrangement: design.arrangement.as_ref(),
        states: states.as_ref(),
    };
    solver
        .cx
        .budget
        .during(Activity::Verification, || verify(&claim, leaner, solver))
}

pub(super) fn failed_verification(
    violation: &Violation,
    parties: Parties,
    span: Span,
    solver: Solver,
) -> Diagnostic {
    match settle(
        Narrator { cx: solver.cx }.violation(violation, parties, solver),
        solver,
        span,
    ) {
        Ok(witness) => as_our_fault(witness.account.diagnostic(
            Code::VerificationFailed,
            "verification failed: ",
            (span, DO_NOT_USE),
        )),
        Err(error) => error,
    }
}

pub(super) const DO_NOT_USE: &str = "do not use these supervisors";

pub(super) fn as_our_fault(error: Diagnostic) -> Diagnostic {
    error.help("this is a fault in `des` itself; please report it with the model")
}
