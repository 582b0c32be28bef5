//! Brings values into the shape that a format can hold, which may mean multiplying them out, and
//! hands them to the writers in `views/deliver`.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use super::journal::Journal;
use super::runtime::Runtime;
use crate::base::budget::MOST_IDS;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::Files;
use crate::design::blocks::Design;
use crate::engine::query::{Answer, Fault, Solver, System, computed_component};
use crate::formats::{Epilogue, Format};
use crate::lang::eval::{Saved, Store};
use crate::model::automata::{EventSet, canonical};
use crate::model::spelling::is_plain_name;
use crate::model::{Component, Domain, ExtendedAutomaton, Import, Role, Var, foreign_updates};
use crate::session::caps;
use crate::views::deliver::picture::{self, Medium};
use crate::views::deliver::{
    Writer, Written, home_of, name_for, supervised_model, supervisor_beside, untied_warning,
};
use crate::views::explain::{describe_fault, short_state_names};

#[derive(Clone, Copy)]
pub(super) struct Saver<'a> {
    store: &'a Store,
    journal: &'a Journal,
    files: &'a dyn Files,
    solver: Solver<'a>,
    /// Whether a component with variables becomes a plain automaton in a foreign file.
    unfolds: bool,
}

impl Runtime<'_> {
    pub(super) fn saver<'s>(&'s self, store: &'s Store) -> Saver<'s> {
        Saver {
            store,
            journal: self.journal,
            files: &**self.files,
            solver: self.solver(store),
            unfolds: true,
        }
    }

    /// Reports what the format could not carry. `span` is that of what was saved.
    pub(super) fn accept(
        &mut self,
        written: Answer<Written>,
        store: &Store,
        span: Span,
    ) -> Result<Written, Diagnostic> {
        let mut written = written
            .map_err(|fault| describe_fault(fault, self.solver(store), span, "saved here"))?;
        for warning in written.warnings.drain(..) {
            self.out.report(warning.label(span, "saved here"));
        }
        Ok(written)
    }
}

fn only_in_des(message: String) -> Fault {
    Diagnostic::new(
        Code::Unsupported,
        format!("{message}, which this format cannot express"),
    )
    .help("save it as `.des`, `.cif` or `.wmod`, or save its product with what it reads")
    .into()
}

impl<'a> Saver<'a> {
    pub fn writer(self, format: Format) -> Writer<'a> {
        Writer {
            format,
            events: &self.store.events,
            event_spans: self.store.event_spans(),
        }
    }

    /// Makes the text of a file for `save`. The path's extension names a format or a kind of
    /// picture.
    pub fn file(self, saved: &Saved, path: &Path) -> Answer<Written> {
        match (Format::of(path), Medium::of(path), saved) {
            (Some(format), _, Saved::Events(events)) => {
                Ok(self
                    .writer(format)
                    .write(Vec::new(), events, &Epilogue::Nothing)?)
            }
            (Some(format), _, Saved::Block(design)) => {
                let (mut written, _) = self.controller(design, path, format)?;
                written.warnings.extend(self.untied(design, format));
                Ok(written)
            }
            (Some(format), _, Saved::Generators(systems)) => {
                self.either_way(format, |saver| saver.generators(systems, path, format))
            }
            (None, Some(medium), Saved::Generators(systems)) => Ok(Written {
                text: self.picture(&systems[0], medium)?,
                ..Written::default()
            }),
            (None, ..) => {
                unreachable!("the destination is checked first, and a picture shows a generator")
            }
        }
    }

    pub fn keeping_variables(self) -> Self {
        Self {
            unfolds: false,
            ..self
        }
    }

    /// Calls `write` with this saver's choice of whether to unfold variables, and with the other
    /// choice if the format refuses that.
    pub fn either_way(
        self,
        format: Format,
        write: impl Fn(Self) -> Answer<Written>,
    ) -> Answer<Written> {
        match write(self) {
            Err(Fault::Model(_) | Fault::Unlistable(_))
                if format.has_variables() && self.unfolds =>
            {
                write(self.keeping_variables())
            }
            Err(Fault::Model(error)) if !self.unfolds => write(Self {
                unfolds: true,
                ..self
            })
            .or(Err(error.into())),
            outcome => outcome,
        }
    }

    /// Returns the CIF model that a file of this format is to import.
    pub fn home(self, design: &Design, format: Format) -> Option<&'a Import> {
        (format == Format::Cif && design.exists).then(|| home_of(design, &self.store.imports))?
    }

    /// Returns a warning if a file of this format should import a CIF model, and cannot.
    pub fn untied(self, design: &Design, format: Format) -> Option<Diagnostic> {
        let is_untied =
            format == Format::Cif && design.exists && self.home(design, format).is_none();
        is_untied.then(|| untied_warning(design, &self.store.imports))?
    }

    /// Returns the whole controller as one file, and whether that has or imports the plants and
    /// specs.
    pub fn controller(
        self,
        design: &Design,
        path: &Path,
        format: Format,
    ) -> Answer<(Written, bool)> {
        let writer = self.writer(format);
        if let Some(home) = self.home(design, format) {
            return Ok((
                supervisor_beside(design, home, path, self.files, writer)?,
                true,
            ));
        }
        let with_model = || {
            Ok((
                supervised_model(&design.controller, &design.task, writer)?,
                true,
            ))
        };
        if format == Format::Des && !design.supervisors.whole().is_plain() {
            return with_model();
        }
        match self.controller_alone(design, path, format) {
            Err(Fault::Model(_) | Fault::Unlistable(_)) if format.has_variables() => with_model(),
            outcome => Ok((outcome?, false)),
        }
    }

    fn controller_alone(self, design: &Design, path: &Path, format: Format) -> Answer<Written> {
        let whole = design.supervisors.whole();
        // Unfolded by itself, such a spec would never see the plant's updates.
        let plants = design.task.plant_components();
        if let Some(update) = foreign_updates(&plants)
            .iter()
            .find(|update| update.intrudes_on(whole.components()))
        {
            return Err(only_in_des(format!(
                "`{}` is set by a plant",
                update.variable.owner
            )));
        }
        let parts: Vec<_> = whole
            .components()
            .iter()
            .map(|part| Arc::new(System::of(part.clone())))
            .collect();
        self.generators(&parts, path, format)
    }

    fn keeps_variables(self, format: Format) -> bool {
        format == Format::Des || (format.has_variables() && !self.unfolds)
    }

    fn generators(self, systems: &[Arc<System>], path: &Path, format: Format) -> Answer<Written> {
        let (automata, epilogue) = match systems {
            // A product with variables stays a list of factors.
            [system]
                if self.keeps_variables(format)
                    && !system.is_plain()
                    && system.components().len() > 1 =>
            {
                let factors = system.components();
                (
                    self.with_what_they_read(factors.to_vec()),
                    Epilogue::Product(name_for(path), factors.len()),
                )
            }
            _ => {
                let name = (systems.len() == 1).then(|| name_for(path));
                let parts = systems
                    .iter()
                    .map(|system| self.one_component(system, format, name.as_deref()));
                let automata = self.with_what_they_read(parts.collect::<Answer<_>>()?);
                let epilogue = if automata.len() > 1 {
                    Epilogue::Lists
                } else {
                    Epilogue::Nothing
                };
                (automata, epilogue)
            }
        };
        Ok(self
            .writer(format)
            .write(automata, &EventSet::default(), &epilogue)?)
    }

    /// Returns the source of one small generator, without its events and what it reads.
    pub fn source(self, system: &System) -> Answer<Written> {
        let mut component = self.one_component(system, Format::Des, Some("G"))?;
        if system.is_plain() {
            let computed = system.as_one_component(self.solver.cx)?;
            if let Some(names) = short_state_names(&computed, self.solver.cx) {
                component = Arc::new(computed.renamed(component.name(), names));
            }
        }
        let automaton = component.to_extended().into_owned();
        Ok(self.writer(Format::Des).definition(automaton)?)
    }

    /// Returns the system as one component. A written component stays as it is, if the format can
    /// hold it. Anything else becomes one automaton, numbered canonically unless its states have
    /// names, and called `fallback` if its own name is an expression.
    pub fn one_component(
        self,
        system: &System,
        format: Format,
        fallback: Option<&str>,
    ) -> Answer<Arc<Component>> {
        if let [only] = system.components() {
            let stays = if only.graph().is_some() {
                self.store.owner(&only.location).is_some()
            } else {
                self.keeps_variables(format)
            };
            if stays {
                return Ok(only.clone());
            }
        }
        if system.network().is_err() {
            return Err(only_in_des(format!(
                "`{}` reads other components",
                system.name()
            )));
        }
        let name = fallback
            .filter(|_| !is_plain_name(system.name()))
            .map_or(system.component_name(), Into::into);
        if let [only] = system.components()
            && let (Some(_), Domain::Names(states)) = (only.graph(), &only.location.domain)
        {
            return Ok(Arc::new(only.renamed(name, states.to_vec())));
        }
        let graph = system.generator(self.solver.cx)?;
        Ok(Arc::new(Component::computed(
            name,
            system.role(),
            Arc::new(canonical(&graph)),
            Vec::new(),
        )))
    }

    /// Returns the components, followed by those whose state they read.
    fn with_what_they_read(self, parts: Vec<Arc<Component>>) -> Vec<ExtendedAutomaton> {
        let mut parts: IndexMap<Var, Arc<Component>> = parts
            .into_iter()
            .map(|part| (part.location.clone(), part))
            .collect();
        let mut next = 0;
        while let Some(reader) = parts.get_index(next).map(|(_, part)| part.clone()) {
            next += 1;
            for variable in reader.foreign_variables() {
                if !parts.contains_key(variable)
                    && let Some(owner) = self.owner(variable)
                {
                    parts.insert(owner.location.clone(), owner);
                }
            }
        }
        parts
            .values()
            .map(|part| part.to_extended().into_owned())
            .collect()
    }

    /// Returns the component that owns a variable: a written one, or else a computed one that a
    /// block lists.
    fn owner(self, variable: &Var) -> Option<Arc<Component>> {
        let tasks = self.journal.blocks.iter().map(|block| &block.design.task);
        let mut listed = tasks
            .flat_map(|task| task.plants.iter().chain(&task.specs))
            .flat_map(|system| system.components());
        self.store
            .owner(variable)
            .or_else(|| listed.find(|part| part.owns(variable)))
            .cloned()
    }

    fn picture(self, system: &System, medium: Medium) -> Answer<String> {
        let (cx, title) = (self.solver.cx, system.name());
        let component = match system.components() {
            [only] => only.clone(),
            parts => {
                system.network()?;
                let trial = if medium == Medium::Dot {
                    caps::PICTURE.with_cap(MOST_IDS)
                } else {
                    caps::PICTURE
                };
                let graph = cx
                    .budget
                    .attempt(trial, |budget| system.generator(cx.with(budget)))?;
                let Some(graph) = graph else {
                    return picture::of_unbuilt(system, medium, self.solver);
                };
                computed_component(title, Role::Plant, Arc::unwrap_or_clone(graph), parts)
            }
        };
        let names = if picture::is_drawable(&component) {
            short_state_names(&component, cx)
        } else {
            None
        };
        Ok(picture::of_component(
            &component,
            title,
            names.as_deref(),
            medium,
            cx.events,
        ))
    }
}
