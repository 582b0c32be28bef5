//! What leaves a run as files: the supervisors of `--out`, and a model in another format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Value;
use super::interpreter::{Interpreter, Run};
use super::save::name_for;
use crate::automata::EventSet;
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::formats::{Epilogue, Format};
use crate::ir::{Definition, GlobalId, Type};
use crate::model::{ExtendedAutomaton, Role, Var};
use crate::solver::{System, components_of};
use crate::supervisor::Design;

/// Leaves nothing that a file system could take for a folder, a drive or a hidden file.
fn file_stem(name: &str) -> String {
    let safe = name.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "_");
    format!(
        "{}{}",
        if safe.is_empty() || safe.starts_with('-') { "_" } else { "" },
        &safe[..safe.floor_char_boundary(100)]
    )
}

impl Interpreter<'_> {
    /// Plants, specs and supervisors in one program that checks itself. Guards read the plants, so
    /// they cannot stand alone.
    pub fn supervised_source(&mut self, design: &Design, span: Span) -> Run<String> {
        let (plants, specs) = (components_of(&design.task.plants), components_of(&design.task.specs));
        let parts =
            System::new("", plants.iter().chain(&specs).chain(design.supervisor.components()).cloned());
        let locations = |list: &[Arc<crate::model::Component>]| {
            list.iter().map(|part| part.location.clone()).collect::<FxHashSet<Var>>()
        };
        let (is_plant, is_spec) = (locations(&plants), locations(&specs));
        let automaton = |part: &Arc<crate::model::Component>| {
            let role = match &part.location {
                location if is_plant.contains(location) => Role::Plant,
                location if is_spec.contains(location) => Role::Spec,
                _ => Role::Supervisor,
            };
            ExtendedAutomaton { role, ..part.to_extended().into_owned() }
        };
        let automata: Vec<ExtendedAutomaton> = parts.components().iter().map(automaton).collect();
        let delivered: FxHashSet<&Var> =
            design.supervisor.components().iter().map(|part| &part.location).collect();
        let enforcing = (0..automata.len())
            .filter(|&index| {
                automata[index].role == Role::Spec && delivered.contains(&automata[index].location)
            })
            .collect();
        self.document_text(automata, &EventSet::default(), Format::Des, Epilogue::Supervised(enforcing), span)
    }

    /// Every text is made before any file is written, so that a failure leaves the folder as it was.
    pub fn deliver(&mut self, folder: &Path, format: Format) -> Run<()> {
        let mut files: Vec<(PathBuf, String)> = Vec::new();
        let mut stems = FxHashSet::default();
        for (id, design, _) in self.store.designs.clone() {
            let (span, name) = (self.program.global(id).span, file_stem(&design.task.name));
            self.budget.begin_step(format!("{}: writing the supervisors", design.task.name));
            let mut candidates =
                std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}-{number}")));
            let stem = candidates.find(|stem| stems.insert(stem.to_lowercase())).unwrap_or_default();
            let path = |part: &str| folder.join(format!("{stem}.{part}.{}", format.extension()));
            if !design.exists {
                continue;
            }
            if !design.supervisor.is_plain() {
                files.push((
                    path("supervisor"),
                    self.file_text(&Value::Result(design.clone()), &path("supervisor"), span)?,
                ));
                continue;
            }
            // A plain spec that a plant reads goes wherever that plant does, so its copy is left out.
            let automaton = Arc::new(System::of(design.supervisor.components()[0].clone()));
            let parts: Vec<(String, &Arc<System>)> = match design.architecture() {
                None => vec![("supervisor".to_owned(), &automaton)],
                Some(parts) => {
                    let locals = parts
                        .supervisors
                        .iter()
                        .enumerate()
                        .map(|(index, local)| (format!("supervisor_{}", index + 1), local));
                    locals
                        .chain([
                            ("coordinator".to_owned(), &parts.coordinator),
                            ("nonblocking_coordinator".to_owned(), &parts.nonblocking_coordinator),
                        ])
                        .collect()
                }
            };
            for (part, system) in parts {
                files.push((path(&part), self.factors_text(system, &path(&part), format, span)?));
            }
        }
        if let Err(error) = self.files.create_folder(folder) {
            return self.fail(Diagnostic::new(
                Code::Unwritable,
                format!("cannot create the folder `{}`: {}", folder.display(), error.kind()),
            ));
        }
        self.warn_of_stale_files(folder, format, &stems, files.iter().map(|(path, _)| path).collect());
        files.into_iter().try_for_each(|(path, text)| self.write_file(path, &text, Span::NONE))
    }

    /// They are not removed, since they may be all that is left of an earlier result.
    fn warn_of_stale_files(
        &mut self,
        folder: &Path,
        format: Format,
        stems: &FxHashSet<String>,
        fresh: FxHashSet<&PathBuf>,
    ) {
        let is_delivery = |name: &str| match name.split('.').collect::<Vec<_>>()[..] {
            [stem, part, extension] => {
                stems.contains(&stem.to_lowercase())
                    && extension == format.extension()
                    && (part.starts_with("supervisor") || part.ends_with("coordinator"))
            }
            _ => false,
        };
        let entries = self.files.entries(folder).unwrap_or_default().into_iter();
        let names = entries
            .filter(|entry| !fresh.contains(&folder.join(&entry.name)))
            .filter_map(|entry| entry.name.into_string().ok());
        let mut stale: Vec<String> = names.filter(|name| is_delivery(name)).collect();
        stale.sort();
        if !stale.is_empty() {
            let message = format!(
                "`{}` also holds supervisors that this run did not write: {}",
                folder.display(),
                crate::wording::list(stale, 6)
            );
            self.out.report(
                Diagnostic::new(Code::StaleSupervisor, message)
                    .help("delete them, or give `--out` an empty folder"),
            );
        }
    }

    /// A product stays a list of factors, each named after the file.
    fn factors_text(&mut self, system: &System, path: &Path, format: Format, span: Span) -> Run<String> {
        let (name, count) = (name_for(path), system.components().len());
        let mut automata = Vec::new();
        for (index, part) in system.components().iter().enumerate() {
            let mut automaton = part.to_extended().into_owned();
            let states =
                (0..automaton.state_count() as u32).map(|state| automaton.state_name(state)).collect();
            automaton.location = Var::location(
                &if count == 1 { name.clone() } else { format!("{name}_{}", index + 1) },
                states,
            );
            automata.push(ExtendedAutomaton { role: Role::Supervisor, ..automaton });
        }
        self.document_text(
            automata,
            &EventSet::default(),
            format,
            if count == 1 { Epilogue::Nothing } else { Epilogue::Product(name, count) },
            span,
        )
    }

    /// The model of a `.des` program: its lists `plants` and `specs`, or else what its first block
    /// lists, or else every generator that it defines.
    pub fn export(&mut self, visible: &[GlobalId], path: &Path) -> Run<()> {
        let named = |name: &str| {
            visible.iter().copied().find(|&id| {
                self.program.global(id).name == name && self.program.global(id).parameters.is_none()
            })
        };
        let (plants, specs) = (named("plants"), named("specs"));
        let mut systems = |id: GlobalId| {
            self.global(id, Span::NONE).and_then(|value| self.systems(&value, self.program.global(id).span))
        };
        let mut lists: Vec<(Vec<Arc<System>>, Option<Role>)> = Vec::new();
        if let Some(plants) = plants {
            lists = vec![
                (systems(plants)?, Some(Role::Plant)),
                (specs.map(systems).transpose()?.unwrap_or_default(), Some(Role::Spec)),
            ];
        } else if let Some(task) = self.store.tasks.first() {
            lists = vec![(task.plants.clone(), Some(Role::Plant)), (task.specs.clone(), Some(Role::Spec))];
        } else {
            for &id in visible {
                let global = self.program.global(id);
                let is_written =
                    matches!(*global.definition, Definition::Generator(..) | Definition::Language { .. });
                if is_written && global.parameters.is_none() && global.ty == Type::Generator {
                    lists.push((vec![self.instance(id, Vec::new(), global.span)?], None));
                }
            }
        }
        let all: Vec<Arc<System>> = lists.iter().flat_map(|(systems, _)| systems.clone()).collect();
        let text = match (Format::of(path), &all[..]) {
            (_, []) if Format::of(path) != Some(Format::Alphabet) => {
                let error = Diagnostic::new(Code::Unsupported, "the model has nothing to convert");
                return self.fail(error.help(
                    "define `let plants = […];` and `let specs = […];`, or a generator without parameters",
                ));
            }
            (None, [only]) => self.file_text(&Value::Generator(only.clone()), path, Span::NONE)?,
            (None, _) => self.file_text(&System::product(name_for(path), &all).into(), path, Span::NONE)?,
            (Some(format), _) => {
                let mut automata = Vec::new();
                for (systems, role) in &lists {
                    for part in components_of(systems) {
                        let automaton = self
                            .one_component(&System::of(part), format == Format::Des, None, Span::NONE)?
                            .to_extended()
                            .into_owned();
                        automata
                            .push(ExtendedAutomaton { role: role.unwrap_or(automaton.role), ..automaton });
                    }
                }
                let more: EventSet = self.store.events.ids().filter(|_| format == Format::Alphabet).collect();
                self.document_text(automata, &more, format, Epilogue::Lists, Span::NONE)?
            }
        };
        self.write_file(path.to_owned(), &text, Span::NONE)
    }
}
