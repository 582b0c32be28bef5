//! What follows the solving of a block: its verification, its report, and why it has no supervisor.

use std::sync::Arc;

use super::Output;
use super::journal::SolvedBlock;
use super::runtime::{Runtime, settle};
use crate::budget::Activity;
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::explain::{Narrator, Parties};
use crate::report::{Measured, Report};
use crate::solver::{Answer, Solver};
use crate::supervisor::Design;
use crate::verify::{Claim, Verification, Violation, verify};

impl Runtime<'_> {
    pub(super) fn conclude_block(
        &mut self,
        design: &Arc<Design>,
        span: Span,
        solver: Solver,
    ) -> Result<(), Diagnostic> {
        let (task, narrator) = (&design.task, Narrator { cx: solver.cx });
        let (plants, specs) = (task.plant_components(), task.spec_components());
        let parties = Parties {
            plants: &plants,
            specs: &specs,
            supervisors: design.controller.whole().components(),
        };
        let mut verification = None;
        // A block that found nothing, without claiming that nothing exists, has nothing to verify.
        if self.options.verify && (design.exists || design.claims_maximality()) {
            self.budget
                .begin_step(format!("{}: verification", task.name));
            verification = Some(settle(
                verify_design(design, parties, solver),
                solver,
                span,
            )?);
        }
        if verification == Some(Verification::TooLarge) {
            let message = format!("`{}` is too large for the independent checker", task.name);
            let warning = Diagnostic::new(Code::NotVerified, message).label(span, "not verified");
            self.out.report(
                warning.help("drop `--engine explicit`, so that the symbolic engine can check it"),
            );
        }

        let mut report = None;
        if self.options.reports {
            self.budget
                .begin_step(format!("{}: measuring the closed loop", task.name));
            let closed_loop_states = settle(design.cheap_state_count(solver.cx), solver, span)?;
            let measured = Measured {
                closed_loop_states,
                verification: verification.clone(),
            };
            let made = Arc::new(Report::new(design, &measured, solver.cx.events));
            self.out.emit(Output::Report(made.clone()));
            report = Some(made);
        }
        if !design.exists {
            let witness = Arc::new(settle(
                narrator.no_supervisor(design, solver),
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
        });
        Ok(())
    }
}

/// Holds these supervisors, beside the plants alone, to all that the design claims.
pub(super) fn verify_design(
    design: &Design,
    parties: Parties,
    solver: Solver,
) -> Answer<Verification> {
    let Parties {
        plants,
        specs,
        supervisors,
    } = parties;
    let states = design.cheap_state_count(solver.cx)?;
    let claim = Claim {
        plants,
        specs,
        supervisors,
        maximal: design.claims_maximality(),
        complete: true,
        proof: design.proof().map(|proof| &**proof),
        states: states.as_ref(),
    };
    solver.cx.budget.during(Activity::Verification, || {
        verify(&claim, &design.restrictions(), solver)
    })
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
