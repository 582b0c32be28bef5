//! A controller as the files of `--out`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Writer, Written, name_for};
use crate::base::diagnostics::Diagnostic;
use crate::design::blocks::{Controller, Seat, Task};
use crate::engine::query::System;
use crate::formats::{Epilogue, Format};
use crate::model::automata::EventSet;
use crate::model::{Component, ExtendedAutomaton, Role, Var};

/// Turns a block's name into the stem of its files. It leaves nothing that a file system could take
/// for a folder, a drive or a hidden file.
pub fn file_stem(block: &str) -> String {
    let safe = block.replace(
        |letter: char| !letter.is_alphanumeric() && letter != '-',
        "_",
    );
    let prefix = if safe.is_empty() || safe.starts_with('-') {
        "_"
    } else {
        ""
    };
    format!("{prefix}{}", &safe[..safe.floor_char_boundary(100)])
}

/// Whether `--out` could have written a file of this name, for a block with one of these stems in
/// lower case.
pub fn is_delivery(name: &str, stems: &FxHashSet<String>, format: Format) -> bool {
    let [stem, part, extension] = name.split('.').collect::<Vec<_>>()[..] else {
        return false;
    };
    stems.contains(&stem.to_lowercase())
        && extension == format.extension()
        && (part.starts_with("supervisor") || part.ends_with("coordinator"))
}

/// Returns the name and the text of the file for one seat. The file defines the product of the
/// `components`, under a name that is made from its own.
pub fn bundle_file(
    seat: Seat,
    components: &[Arc<Component>],
    stem: &str,
    writer: Writer,
) -> Result<(String, Written), Diagnostic> {
    let (field, tag) = match seat {
        Seat::Whole => ("supervisor".to_owned(), "s".to_owned()),
        Seat::Plant(plant) => (format!("supervisor_{}", plant + 1), (plant + 1).to_string()),
        Seat::Coordinator(_) => ("coordinator".to_owned(), "k".to_owned()),
        Seat::NonblockingCoordinator(_) => ("nonblocking_coordinator".to_owned(), "n".to_owned()),
    };
    let file = format!("{stem}.{field}.{}", writer.format.extension());
    let name = name_for(file.as_ref());
    let mut automata: Vec<_> = components
        .iter()
        .map(|it| it.to_extended().into_owned())
        .collect();
    let is_one_automaton = matches!(components, [only] if only.graph().is_some());
    let mut epilogue = Epilogue::Nothing;
    if writer.format == Format::Des && !is_one_automaton {
        let prefix = name_for(format!("{stem}_{tag}").as_ref());
        epilogue = Epilogue::Bundle { name, prefix };
    } else {
        for (automaton, number) in automata.iter_mut().zip(1..) {
            let suffix = if is_one_automaton {
                String::new()
            } else {
                format!("_{number}")
            };
            automaton.rename(&format!("{name}{suffix}"));
            automaton.role = Role::Supervisor;
        }
    }
    Ok((
        file,
        writer.write(automata, &EventSet::default(), &epilogue)?,
    ))
}

/// Writes the plants, the specs and the controller into one file, which as `.des` checks itself.
/// Guards read the plants, so they cannot stand alone.
pub fn supervised_model(
    controller: &Controller,
    task: &Task,
    writer: Writer,
) -> Result<Written, Diagnostic> {
    let (plants, specs, delivered) = (
        task.plant_components(),
        task.spec_components(),
        &controller.components(),
    );
    let locations = |list: &[Arc<Component>]| {
        list.iter()
            .map(|part| part.location.clone())
            .collect::<FxHashSet<Var>>()
    };
    let (is_plant, is_spec, is_delivered) =
        (locations(&plants), locations(&specs), locations(delivered));

    let (mut automata, mut delivered_specs) = (Vec::new(), Vec::new());
    for component in
        System::new("", plants.iter().chain(&specs).chain(delivered).cloned()).components()
    {
        let role = match &component.location {
            location if is_plant.contains(location) => Role::Plant,
            location if is_spec.contains(location) => Role::Spec,
            _ => Role::Supervisor,
        };
        if role == Role::Spec && is_delivered.contains(&component.location) {
            delivered_specs.push(automata.len());
        }
        automata.push(ExtendedAutomaton {
            role,
            ..component.to_extended().into_owned()
        });
    }
    writer.write(
        automata,
        &EventSet::default(),
        &Epilogue::Supervised(delivered_specs),
    )
}
