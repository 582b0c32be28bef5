//! A controller as the files of `--out`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Writer, Written, name_for};
use crate::automata::EventSet;
use crate::diagnostics::Diagnostic;
use crate::formats::{Epilogue, Format};
use crate::model::{Component, ExtendedAutomaton, Role, Var};
use crate::solver::System;
use crate::supervisor::{Controller, Task};

/// Leaves nothing that a file system could take for a folder, a drive or a hidden file.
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

/// One file for each field of a controller that has only plain automata, with the file's name.
pub fn automaton_files(
    controller: &Controller,
    stem: &str,
    writer: Writer,
) -> Result<Vec<(String, Written)>, Diagnostic> {
    let mut fields: Vec<(String, Vec<Arc<Component>>)> = Vec::new();
    if let Some(split) = controller.split() {
        for (index, supervisor) in split.supervisors.iter().enumerate() {
            fields.push((
                format!("supervisor_{}", index + 1),
                supervisor.components().to_vec(),
            ));
        }
        fields.push((
            "coordinator".to_owned(),
            split.coordinator.components().to_vec(),
        ));
        fields.push((
            "nonblocking_coordinator".to_owned(),
            split.nonblocking_coordinator.components().to_vec(),
        ));
    } else {
        // A plain spec is a part only if a plant reads it, and then it goes wherever that plant
        // does.
        fields.push((
            "supervisor".to_owned(),
            controller
                .synthesized()
                .map(|part| part.component.clone())
                .collect(),
        ));
    }
    let mut files = Vec::new();
    for (field, factors) in fields {
        let file = format!("{stem}.{field}.{}", writer.format.extension());
        let written = product_text(&factors, name_for(file.as_ref()), writer)?;
        files.push((file, written));
    }
    Ok(files)
}

/// A product stays a list of factors, each named after it.
fn product_text(
    factors: &[Arc<Component>],
    name: String,
    writer: Writer,
) -> Result<Written, Diagnostic> {
    let is_single = factors.len() == 1;
    let mut automata = Vec::new();
    for (index, factor) in factors.iter().enumerate() {
        let mut automaton = ExtendedAutomaton {
            role: Role::Supervisor,
            ..factor.to_extended().into_owned()
        };
        automaton.rename(&if is_single {
            name.clone()
        } else {
            format!("{name}_{}", index + 1)
        });
        automata.push(automaton);
    }
    let epilogue = if is_single {
        Epilogue::Nothing
    } else {
        Epilogue::Product(name, factors.len())
    };
    writer.write(automata, &EventSet::default(), &epilogue)
}

/// Plants, specs and controller in one `.des` program that checks itself. Guards read the plants,
/// so they cannot stand alone.
pub fn supervised_model(
    controller: &Controller,
    task: &Task,
    writer: Writer,
) -> Result<Written, Diagnostic> {
    let (plants, specs, delivered) = (
        task.plant_components(),
        task.spec_components(),
        controller.whole().components(),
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
