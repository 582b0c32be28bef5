//! `--verify` with `--out`: the files are read as a user's program would read them, and it is what
//! they then say that gets checked.

mod foreign;

use std::path::Path;
use std::sync::Arc;

use foreign::verify_foreign_model;
use rustc_hash::{FxHashMap, FxHashSet};

use super::block::{DO_NOT_USE, as_our_fault, failed_verification, verify_design};
use super::delivery::BlockFiles;
use super::journal::SolvedBlock;
use super::runtime::{Runtime, settle};
use super::{Mode, Options, Output, Session, Status};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::files::{Files, Overlay};
use crate::base::sorting;
use crate::design::blocks::Design;
use crate::design::verify::{Claim, Listing, Verification, are_copies, verify};
use crate::engine::query::{Answer, Solver, System, components_of};
use crate::engine::symbolic::Counted;
use crate::formats::{self, Format};
use crate::lang::eval::Store;
use crate::lang::ir::{Definition, GlobalId};
use crate::model::automata::{EventId, Events};
use crate::model::{Component, ExtendedAutomaton, Var, needed_by};
use crate::views::deliver::Written;
use crate::views::explain::Parties;

/// Why a file cannot stand for the controller.
#[derive(Debug)]
pub(super) enum Flaw {
    /// A defect of the file, in words that complete "the file …".
    Says(String),
    /// An error that was found while checking the file, or a limit that was reached.
    Error(Diagnostic),
}

impl From<Diagnostic> for Flaw {
    fn from(error: Diagnostic) -> Self {
        Flaw::Error(error)
    }
}

impl Flaw {
    /// Blames an error on the file, unless it is a limit. The error loses its labels, since the
    /// spans of another session mean nothing in the user's.
    fn because(what: &str, error: Diagnostic) -> Self {
        if error.code.is_stop() {
            Flaw::Error(error)
        } else {
            Flaw::Says(format!("{what}: {}", error.message))
        }
    }

    fn does_not_load(error: Diagnostic) -> Self {
        Self::because("does not load", error)
    }

    fn diagnostic(self, file: &str, block: Span) -> Diagnostic {
        match self {
            Flaw::Error(error) => error,
            Flaw::Says(what) => {
                let message = format!("verification failed: `{file}` {what}");
                as_our_fault(
                    Diagnostic::new(Code::VerificationFailed, message).label(block, DO_NOT_USE),
                )
            }
        }
    }
}

type Components = Vec<Arc<Component>>;

/// The text of a file that has not been written yet.
pub(super) struct Unwritten<'a> {
    path: &'a Path,
    written: &'a Written,
    files: Arc<dyn Files>,
}

impl Runtime<'_> {
    pub(super) fn verify_files(
        &self,
        block: &SolvedBlock,
        BlockFiles {
            texts,
            originals,
            holds_the_model,
        }: &BlockFiles,
        format: Format,
        store: &Store,
    ) -> Result<(), Diagnostic> {
        let (design, solver) = (&block.design, self.solver(store));
        let (plants, specs) = (
            design.task.plant_components(),
            design.task.spec_components(),
        );
        // What the plants themselves read is always beside them.
        let mut supervisors = needed_by(&plants, &specs);
        let mut originals = originals.iter().flat_map(|bundles| bundles.values());
        let mut are_all_copies = true;
        for (name, written) in texts {
            let file = self.unwritten(name, written)?;
            let flaw = |flaw: Flaw| flaw.diagnostic(name, block.span);
            if *holds_the_model && format == Format::Des {
                return self.verify_model(&file, block, solver).map_err(flaw);
            } else if *holds_the_model {
                let home = self.saver(store).home(design, format);
                return verify_foreign_model(&file, format, home, block, solver).map_err(flaw);
            }
            let read = self
                .automata_in(&file, format, &store.events)
                .map_err(flaw)?;
            let listing = |components| Listing {
                components,
                events: &store.events,
            };
            let is_copy = originals
                .next()
                .map(|it| are_copies(listing(it), listing(&read), self.budget));
            are_all_copies &= settle(is_copy.unwrap_or(Ok(false)), solver, block.span)?;
            supervisors.extend(read);
        }
        // The controller itself has been verified.
        if are_all_copies {
            return Ok(());
        }
        let parties = Parties {
            plants: &plants,
            specs: &specs,
            supervisors: &supervisors,
        };
        match settle(
            verify_design(design, &supervisors, &supervisors, solver),
            solver,
            block.span,
        )? {
            Verification::Failed(violation) => {
                Err(failed_verification(&violation, parties, block.span, solver))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn unwritten<'a>(
        &self,
        name: &'a str,
        written: &'a Written,
    ) -> Result<Unwritten<'a>, Diagnostic> {
        let files: Arc<dyn Files> = Arc::new(Overlay::over(self.files.clone()));
        files.save(name.as_ref(), &written.text)?;
        Ok(Unwritten {
            path: name.as_ref(),
            written,
            files,
        })
    }

    /// Loads a `.des` file in a session of its own. Returns that session, and the values of the
    /// definitions that `is_wanted` picks.
    pub(super) fn load(
        &self,
        file: &Unwritten,
        is_wanted: fn(&Definition) -> bool,
    ) -> Result<(Session, Vec<Components>), Flaw> {
        let options = Options {
            engine: self.options.engine,
            partial_observation: true,
            ..Options::default()
        };
        let mut session = Session::new(options, self.budget.clone(), file.files.clone());
        let mut first_error = None;
        let mut sink = |output, _: &Sources| match output {
            Output::Diagnostic(error) if error.is_error() && first_error.is_none() => {
                first_error = Some(error)
            }
            _ => {}
        };
        let lowered = session
            .loader
            .lower_file(file.path, false, &mut session.sources);
        let mut values = None;
        if session.execute(&lowered, Mode::Check, &mut sink) == Status::Success {
            let program = &session.loader.program;
            let mut ids: Vec<GlobalId> = session
                .loader
                .scope
                .ids()
                .filter(|&id| is_wanted(&program.global(id).definition))
                .collect();
            sorting::by_key(&mut ids, |&id| program.global(id).span);
            let mut job = session.job(Mode::Check, &mut sink);
            values = job.interpret(|it| {
                ids.iter()
                    .map(|&id| Ok(components_of(&it.systems_of(id)?)))
                    .collect()
            });
        }
        match (values, first_error) {
            (Some(values), None) => Ok((session, values)),
            (_, error) => {
                Err(error.map_or(Flaw::Says("does not load".to_owned()), Flaw::does_not_load))
            }
        }
    }

    /// Reads the components of a file, and puts them over the program's own events.
    pub(super) fn automata_in(
        &self,
        file: &Unwritten,
        format: Format,
        events: &Events,
    ) -> Result<Components, Flaw> {
        let (automata, their_events): (Vec<ExtendedAutomaton>, Events) = if format == Format::Des {
            let (session, generators) =
                self.load(file, |it| matches!(it, Definition::Generator(..)))?;
            (
                generators
                    .iter()
                    .flatten()
                    .map(|part| part.to_extended().into_owned())
                    .collect(),
                session.store.events,
            )
        } else {
            let (mut sources, mut warnings) = (Sources::default(), Vec::new());
            let document = formats::load_text(&*file.files, file.path, &mut sources, &mut warnings)
                .and_then(|text| {
                    formats::read(
                        format,
                        file.path,
                        text,
                        &*file.files,
                        &mut sources,
                        &mut warnings,
                    )
                })
                .map_err(Flaw::does_not_load)?;
            (document.components, document.events)
        };

        // A format that respells a name has said so in a warning.
        let respelled: FxHashMap<&str, EventId> = file
            .written
            .event_names
            .iter()
            .map(|(name, event)| (name.as_str(), *event))
            .collect();
        let mut ours = Vec::new();
        for name in their_events.ids().map(|event| their_events.name(event)) {
            let event = respelled.get(name).copied().or_else(|| events.find(name));
            ours.push(event.ok_or_else(|| {
                Flaw::Says(format!("has the event `{name}`, which the model lacks"))
            })?);
        }
        let component = |mut automaton: ExtendedAutomaton| {
            automaton.rename_events(|event| ours[event.index()]);
            let checked = Component::checked(automaton, events);
            checked
                .map(Arc::new)
                .map_err(|mut errors| Flaw::does_not_load(errors.swap_remove(0)))
        };
        automata.into_iter().map(component).collect()
    }

    /// Verifies a file with guards, which holds its own plants and specs. Unless all is a copy of
    /// what has been verified, its supervisors must be right for those, and give a closed loop as
    /// large as the block's.
    fn verify_model(
        &self,
        file: &Unwritten,
        block: &SolvedBlock,
        original: Solver,
    ) -> Result<(), Flaw> {
        let (session, lists) = self.load(file, |it| matches!(it, Definition::Value(_)))?;
        let [plants, specs, supervisors, closed_loop] = &lists[..] else {
            return Err(Flaw::Says("lacks one of its lists".to_owned()));
        };
        let solver = session.solver();
        let unplaced = |error| Flaw::because("is wrong", error);
        let is_copy = is_copy_of(
            &block.design,
            [plants, specs, supervisors],
            solver,
            original,
        );
        if settle(is_copy, original, block.span)? {
            return Ok(());
        }
        let claim = Claim {
            plants,
            specs,
            supervisors,
            maximal: block.design.claims_maximality(),
            complete: true,
            proof: None,
            has_failed_proof: false,
            arrangement: None,
            states: block.design.closed_loop.known_state_count(),
        };
        if let Verification::Failed(violation) =
            settle(verify(&claim, supervisors, solver), solver, Span::NONE).map_err(unplaced)?
        {
            return Err(unplaced(failed_verification(
                &violation,
                Parties {
                    plants,
                    specs,
                    supervisors,
                },
                Span::NONE,
                solver,
            )));
        }
        // With hidden events the plants and specs alone do not tell the closed loop's states apart.
        if block.design.observed().is_some() {
            return Ok(());
        }
        let written = System::new("", plants.iter().chain(specs).cloned())
            .components()
            .len();
        let closed_loop = System::new("", closed_loop.iter().cloned())
            .reachable_part()
            .identified_by(written);
        let found = settle(
            solver.count(&closed_loop, Counted::States),
            solver,
            Span::NONE,
        )
        .map_err(unplaced)?;
        let expected = settle(
            original.count(&block.design.closed_loop, Counted::States),
            original,
            block.span,
        )?;
        if found != expected {
            return Err(Flaw::Says(format!(
                "gives a closed loop of {found} states, not {expected}"
            )));
        }
        Ok(())
    }
}

/// Returns whether a file's plants, specs and supervisors mean, one by one, what the design's do.
fn is_copy_of<'a>(
    design: &Design,
    lists: [&Components; 3],
    of_file: Solver<'a>,
    of_design: Solver<'a>,
) -> Answer<bool> {
    let (task, delivered) = (&design.task, &design.controller.components());
    let (plants, specs) = (task.plant_components(), task.spec_components());
    let sizes = [plants.len(), specs.len(), delivered.len()];
    if lists.map(Vec::len) != sizes {
        return Ok(false);
    }
    // Both sides must deliver the same specs.
    let arrange =
        |plants: &[Arc<Component>], specs: &[Arc<Component>], supervisors: &[Arc<Component>]| {
            let all = System::new("", [plants, specs, supervisors].concat())
                .components()
                .to_vec();
            let delivered: FxHashSet<&Var> = supervisors.iter().map(|it| &it.location).collect();
            let is_delivered: Vec<bool> = all
                .iter()
                .map(|it| delivered.contains(&it.location))
                .collect();
            (all, is_delivered)
        };
    let (originals, copies) = (
        arrange(&plants, &specs, delivered),
        arrange(lists[0], lists[1], lists[2]),
    );
    let listing = |components, solver: Solver<'a>| Listing {
        components,
        events: solver.cx.events,
    };
    Ok(originals.1 == copies.1
        && are_copies(
            listing(&originals.0, of_design),
            listing(&copies.0, of_file),
            of_design.cx.budget,
        )?)
}
