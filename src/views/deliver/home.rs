//! A controller for a CIF model, as a file that imports that model.
//!
//! The model's plant `M` declares `risk`, which the controller disables. The file is then:
//!
//! ```text
//! import "../model.cif";
//! supervisor automaton S_supervisor: alphabet M.risk; location: initial; marked; edge M.risk when false; end
//! ```

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Writer, Written, name_for};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::{Files, folder_of};
use crate::base::wording::list;
use crate::design::blocks::Design;
use crate::formats::{self, Home, may_both_hold};
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::event_list;
use crate::model::{
    Component, Condition, ExtendedAutomaton, Formula, Import, Requirement, Role, Var,
};

fn locations(import: &Import) -> FxHashSet<Var> {
    let automata = import.cif_automata();
    automata.iter().map(|it| it.1.location.clone()).collect()
}

/// The CIF model that has all the block's plants and events, if there is one.
pub fn home_of<'a>(design: &Design, imports: &'a [Arc<Import>]) -> Option<&'a Import> {
    let plants = design.task.plant_components();
    let has_all = |import: &&Import| {
        let own = locations(import);
        let is_known = |spec: &Arc<Component>| spec.alphabet().is_subset(&import.events);
        plants.iter().all(|it| own.contains(&it.location))
            && design.task.spec_components().iter().all(is_known)
    };
    imports
        .iter()
        .map(|it| &**it)
        .filter(|it| it.cif.is_some())
        .find(has_all)
}

/// Returns a warning if the block has some of a CIF model's plants. It is meant for a block for
/// which [`home_of`] found no model, so that its supervisor cannot import one.
pub fn untied_warning(design: &Design, imports: &[Arc<Import>]) -> Option<Diagnostic> {
    let plants = design.task.plant_components();
    let has_some = |import: &&Arc<Import>| {
        let own = locations(import);
        plants.iter().any(|it| own.contains(&it.location))
    };
    let path = imports.iter().find(has_some)?.paths.first()?.display();
    let message =
        format!("this supervisor is not tied to `{path}`: beside that file it controls nothing");
    let warning = Diagnostic::new(Code::OtherToolDiffers, message)
        .note("the block has a plant or an event that the CIF model lacks, so the supervisor declares events of its own");
    Some(warning.help("put all the plants into the CIF model; `des convert` writes such a file"))
}

/// Writes the controller as a CIF file that imports the model `import`. `path` is where the file
/// will be.
pub fn supervisor_beside(
    design: &Design,
    import: &Import,
    path: &Path,
    files: &dyn Files,
    writer: Writer,
) -> Result<Written, Diagnostic> {
    let names = import.cif.as_ref().expect("it is a CIF model");
    let automata = supervisors(design, import, &name_for(path), writer.events);
    let invented: EventSet = names.invented.iter().copied().collect();
    let unknown = EventSet::union_of(&Vec::from_iter(automata.iter().map(|it| it.events())))
        .intersection(&invented);
    if !unknown.is_empty() {
        let message = format!(
            "the supervisor needs `{}`, which the CIF model does not have as events",
            event_list(&unknown, writer.events, 6)
        );
        return Err(Diagnostic::new(Code::Unsupported, message)
            .note(
                "they stand for the changes of an input or for a channel's senders and receivers, or come from another file",
            )
            .help("`des convert` writes a model that has them; synthesise for that one"));
    }
    if import.paths.iter().any(|it| files.are_same(it, path)) {
        let error = Diagnostic::new(
            Code::Unwritable,
            "the supervisor would replace the model that it imports",
        );
        return Err(error.help("choose another name"));
    }
    let paths: Vec<String> = import
        .paths
        .iter()
        .map(|it| way_to(it, folder_of(path), files))
        .collect();
    if let Some(path) = paths.iter().find(|it| !it.is_ascii()) {
        let message = format!("a `.cif` file is ASCII, so it cannot import `{path}`");
        return Err(Diagnostic::new(Code::Unsupported, message)
            .help("rename the model, or write the file into its folder"));
    }
    let home = Home {
        paths,
        automata: &import.cif_automata(),
        names,
    };
    let (document, _) = writer.document(automata, &EventSet::default());
    let mut warnings = Vec::from_iter(unused_warning(design, import));
    let text = formats::write_beside(&home, &document, &mut warnings)?;
    Ok(Written {
        text,
        warnings,
        event_names: Vec::new(),
        import_bytes: home.import_lines().len(),
    })
}

/// Returns the controller as CIF supervisors: one with all the conditions, and then each part that
/// has states and is not the model's own.
fn supervisors(
    design: &Design,
    import: &Import,
    name: &str,
    events: &Events,
) -> Vec<ExtendedAutomaton> {
    let own = locations(import);
    let (mut guards, mut others) = (
        ExtendedAutomaton::stateless(Role::Supervisor, name, Span::NONE),
        Vec::new(),
    );
    let parts = design.controller.components();
    let read: FxHashSet<&Var> = parts.iter().flat_map(|it| it.foreign_variables()).collect();
    for part in &parts {
        let mut automaton = part.to_extended().into_owned();
        if automaton.is_stateless() && automaton.logic.variables.is_empty() {
            let (all, logic) = (&mut guards.logic, automaton.logic);
            // The closed loop is controllable, so guards on uncontrollable events never hold
            // anything back.
            all.requirements.extend(
                logic
                    .requirements
                    .into_iter()
                    .filter(|it| events.is_controllable(it.event)),
            );
            all.initially.extend(logic.initially);
            all.marked_when.extend(logic.marked_when);
            all.forbidden.extend(logic.forbidden);
        } else if !own.contains(&part.location) {
            if part.span == Span::NONE && !read.contains(&part.location) {
                let name = format!("{name}_{}", others.len() + 1);
                automaton.location = Var::numbered_location(&name, automaton.state_count());
            }
            automaton.role = Role::Supervisor;
            others.push(automaton);
        }
    }
    guards
        .logic
        .requirements
        .extend(against_overflow(import, events));
    if !guards.is_plain() || others.is_empty() {
        others.insert(0, guards);
    }
    others
}

/// Returns guards that disable each controllable edge whose update would leave a range. In `des`
/// such an edge cannot be taken. In CIF it can, and is an error.
fn against_overflow(import: &Import, events: &Events) -> Vec<Requirement> {
    let mut requirements = Vec::new();
    for automaton in import
        .cif_automata()
        .iter()
        .filter_map(|it| it.1.extended())
    {
        for edge in automaton
            .edges
            .iter()
            .filter(|it| events.is_controllable(it.event))
        {
            let overflows = edge.fits().negated();
            if may_both_hold(&edge.guard(), &overflows) {
                let taken = [
                    Formula::in_state(&automaton.location, edge.from),
                    edge.guard(),
                    overflows,
                ];
                let (formula, span) = (Formula::all(taken).negated(), edge.span);
                requirements.push(Requirement {
                    event: edge.event,
                    condition: Condition { formula, span },
                });
            }
        }
    }
    requirements
}

/// Returns a warning that names the model's automata which the block did not use, if there are any.
fn unused_warning(design: &Design, import: &Import) -> Option<Diagnostic> {
    let used = [
        design.task.plant_components(),
        design.task.spec_components(),
    ]
    .concat();
    let used: FxHashSet<&Var> = used.iter().map(|it| &it.location).collect();
    let automata = import.cif_automata();
    let unused = automata.iter().filter(|it| !used.contains(&it.1.location));
    let names: Vec<String> = unused
        .map(|it| &it.0)
        .chain(&import.left_out)
        .map(|it| format!("`{it}`"))
        .collect();
    let message = format!(
        "in CIF the supervisor will run with {} too",
        list(names.iter().cloned(), 6)
    );
    let warning = Diagnostic::new(Code::OtherToolDiffers, message)
        .note("the file imports the whole model, and the supervisor was synthesised without that")
        .help("remove it from the model");
    (!names.is_empty()).then_some(warning)
}

/// Returns the path from `folder` to `file`, which is relative if it can be. The folder need not
/// exist yet.
fn way_to(file: &Path, folder: &Path, files: &dyn Files) -> String {
    let absolute = |path: &Path| {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let real = |known: &Path| Some(files.identity(known)?.join(path.strip_prefix(known).ok()?));
        path.ancestors()
            .find_map(real)
            .unwrap_or_else(|| path.clone())
    };
    let (file, folder) = (absolute(file), absolute(folder));
    let mut way = PathBuf::new();
    for ancestor in folder.ancestors() {
        if let Ok(rest) = file.strip_prefix(ancestor) {
            return way.join(rest).display().to_string();
        }
        way.push("..");
    }
    file.display().to_string()
}
