//! Reads back a CIF or Supremica file that holds a whole controlled model, or imports one.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Flaw, Unwritten};
use crate::base::diagnostics::{Diagnostic, Sources, Span};
use crate::engine::query::{Solver, System};
use crate::engine::symbolic::Counted;
use crate::formats::{self, Format};
use crate::model::{Component, Context, Document, Import, Var};
use crate::session::journal::SolvedBlock;
use crate::session::runtime::settle;

/// Verifies a file that holds or imports the whole model. Its names are not ours, so its closed
/// loop is compared with the block's by size. If it imports more than the block has, this only
/// checks that it loads.
pub(super) fn verify_foreign_model(
    file: &Unwritten,
    format: Format,
    home: Option<&Import>,
    block: &SolvedBlock,
    solver: Solver,
) -> Result<(), Flaw> {
    let document = read_with_home(file, format, home).map_err(Flaw::does_not_load)?;
    let mut theirs = Vec::new();
    for automaton in document.components {
        let checked = Component::checked(automaton, &document.events);
        theirs.push(Arc::new(
            checked.map_err(|mut errors| Flaw::does_not_load(errors.swap_remove(0)))?,
        ));
    }
    let task = &block.design.task;
    let mut ours = [
        task.plant_components(),
        block.design.controller.components(),
    ]
    .concat();
    let at_home = home.map(Import::cif_automata);
    let is_in_file = |spec: &Arc<Component>| {
        at_home
            .as_ref()
            .is_none_or(|all| all.iter().any(|it| it.1.location == spec.location))
    };
    ours.extend(task.spec_components().into_iter().filter(is_in_file));
    let ours = System::new("", ours).reachable_part();
    let used: FxHashSet<&Var> = ours.components().iter().map(|it| &it.location).collect();
    if home.is_some_and(|it| {
        !it.left_out.is_empty()
            || it
                .cif_automata()
                .iter()
                .any(|it| !used.contains(&it.1.location))
    }) {
        return Ok(());
    }
    let theirs = System::new("", theirs).reachable_part();
    let (events, budget) = (&document.events, solver.cx.budget);
    let of_file = Solver {
        cx: Context { events, budget },
        ..solver
    };
    for (what, noun) in [
        (Counted::States, "states"),
        (Counted::Transitions, "transitions"),
    ] {
        let expected = settle(solver.count(&ours, what), solver, block.span)?;
        let found = settle(of_file.count(&theirs, what), of_file, Span::NONE);
        let found = found.map_err(|error| Flaw::because("is wrong", error))?;
        if found != expected {
            return Err(Flaw::Says(format!(
                "gives a closed loop of {found} {noun}, not {expected}"
            )));
        }
    }
    Ok(())
}

fn read_with_home(
    file: &Unwritten,
    format: Format,
    home: Option<&Import>,
) -> Result<Document, Diagnostic> {
    let (mut sources, mut warnings, files) = (Sources::default(), Vec::new(), &*file.files);
    let Some(home) = home else {
        let text = formats::load_text(files, file.path, &mut sources, &mut warnings)?;
        return formats::read(format, file.path, text, files, &mut sources, &mut warnings);
    };
    // The paths of its imports start in a folder that may not exist yet.
    files.save(file.path, &file.written.text[file.written.import_bytes..])?;
    let mut texts = Vec::new();
    for path in home.paths.iter().map(|it| it.as_path()).chain([file.path]) {
        texts.push((
            path,
            formats::load_text(files, path, &mut sources, &mut warnings)?,
        ));
    }
    formats::read_cif_together(&texts, files, &mut sources, &mut warnings)
}
