//! `save`: a value as the text of a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::interpreter::{Interpreter, Run};
use super::{Output, Value};
use crate::automata::{EventId, EventSet, canonical};
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::formats::{self, Epilogue, Format};
use crate::model::Document;
use crate::model::{Component, ExtendedAutomaton, Role, Var};
use crate::report::picture::{Medium, draw};
use crate::solver::{System, components_of};
use crate::syntax::is_plain_name;

/// A name for what a file holds, from the file's own.
pub(super) fn name_for(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = formats::normalize_name(&stem).replace(|letter: char| !letter.is_alphanumeric(), "_");
    [name.clone(), format!("G{name}")].into_iter().find(|name| is_plain_name(name)).unwrap_or("G".to_owned())
}

impl Interpreter<'_> {
    pub fn save(&mut self, value: &Value, path: &str, (value_span, path_span): (Span, Span)) -> Run<Value> {
        let path = self.folder.join(path);
        if Medium::of(&path).is_none() && Format::of(&path).is_none() {
            return self.fail(
                Format::unknown(&path)
                    .note("pictures are .svg, .dot, .tex or .tikz")
                    .label(path_span, "saved here"),
            );
        }
        if !matches!(value, Value::Result(_) | Value::Events(_) | Value::Event(_) | Value::Model(_)) {
            self.systems(value, value_span)?;
        }
        if !self.is_checking && !self.has_failed_assertion {
            self.budget.begin_step(format!("saving {}", path.display()));
            let text = self.file_text(value, &path, value_span)?;
            self.unwritten.push((path, text, path_span));
            if !self.interactive {
                self.write_files()?;
            }
        }
        Ok(Value::Nothing)
    }

    pub fn write_files(&mut self) -> Run<()> {
        std::mem::take(&mut self.unwritten)
            .into_iter()
            .try_for_each(|(path, text, span)| self.write_file(path, &text, span))
    }

    pub fn write_file(&mut self, path: PathBuf, text: &str, span: Span) -> Run<()> {
        if let Err(error) = self.files.save(&path, text) {
            return self.fail(error.label(span, "saved here"));
        }
        self.out.emit(Output::Saved(path));
        Ok(())
    }

    pub fn file_text(&mut self, value: &Value, path: &Path, span: Span) -> Run<String> {
        let Some(format) = Format::of(path) else {
            let system = match value {
                Value::Result(design) => design.closed_loop.clone(),
                _ => self.system(value, span)?,
            };
            return self.settle(draw(&system, Medium::of(path).unwrap_or(Medium::Svg), self.solver()), span);
        };
        let systems = match value {
            Value::Event(_) | Value::Events(_) => {
                let events = self.event_set(value, span)?;
                return self.document_text(Vec::new(), &events, format, Epilogue::Nothing, span);
            }
            Value::Result(design) if format == Format::Des && !design.supervisor.is_plain() => {
                return self.supervised_source(design, span);
            }
            Value::Result(design) => {
                design.supervisor.components().iter().map(|part| Arc::new(System::of(part.clone()))).collect()
            }
            Value::Model(model) if model.main.is_none() => {
                let members =
                    self.each(model.members.values(), |this, member| this.member_value(member, span))?;
                self.systems(&Value::List(members.into()), span)?
            }
            _ => self.systems(value, span)?,
        };
        if let [system] = &systems[..]
            && format == Format::Des
            && !system.is_plain()
            && system.components().len() > 1
        {
            let automata = self.with_what_they_read(system.components().to_vec());
            return self.document_text(
                automata,
                &EventSet::default(),
                format,
                Epilogue::Product(name_for(path), system.components().len()),
                span,
            );
        }
        let fallback = (systems.len() == 1).then(|| name_for(path));
        let parts = self.each(&systems, |this, system| {
            this.one_component(system, format == Format::Des, fallback.as_deref(), span)
        })?;
        let automata = self.with_what_they_read(parts);
        let epilogue = if automata.len() > 1 { Epilogue::Lists } else { Epilogue::Nothing };
        self.document_text(automata, &EventSet::default(), format, epilogue, span)
    }

    /// The source of one small generator, without declarations.
    pub fn source_of(&mut self, system: &System, span: Span) -> Run<String> {
        let part = self.one_component(system, true, Some("G"), span)?;
        let text = self.document_text(
            vec![part.to_extended().into_owned()],
            &EventSet::default(),
            Format::Des,
            Epilogue::Nothing,
            span,
        )?;
        Ok(text.split_once("\n\n").map_or(text.clone(), |(_, body)| body.to_owned()))
    }

    /// A written component stays as it is. Anything else becomes one automaton, numbered
    /// canonically, under `fallback` if its own name is an expression.
    pub fn one_component(
        &mut self,
        system: &System,
        keeps_variables: bool,
        fallback: Option<&str>,
        span: Span,
    ) -> Run<Arc<Component>> {
        match system.components() {
            [only] if only.extended().is_some() && keeps_variables => return Ok(only.clone()),
            [only] if only.graph().is_some() && self.store.instances.owners.contains_key(&only.location) => {
                return Ok(only.clone());
            }
            _ if system.network().is_err() => {
                let error = Diagnostic::new(
                    Code::Unsupported,
                    format!("`{}` reads other components, which only `.des` can say", system.name()),
                );
                return self.fail(
                    error
                        .label(span, "saved here")
                        .help("save it as `.des`, or save its product with what it reads"),
                );
            }
            _ => {}
        }
        let graph = self.settle(system.generator(self.cx()), span)?;
        let mut roles = system.components().iter().map(|part| part.role);
        let role = roles.next().filter(|&first| roles.all(|role| role == first)).unwrap_or(Role::Plant);
        let name = fallback.filter(|_| !is_plain_name(system.name())).unwrap_or(system.name());
        Ok(Arc::new(Component::computed(name, role, Arc::new(canonical(&graph)), Vec::new())))
    }

    /// The components as automata, followed by those whose state they read.
    pub fn with_what_they_read(&self, parts: Vec<Arc<Component>>) -> Vec<ExtendedAutomaton> {
        let mut parts: indexmap::IndexMap<Var, Arc<Component>> =
            parts.into_iter().map(|part| (part.location.clone(), part)).collect();
        let computed = || {
            self.store
                .designs
                .iter()
                .flat_map(|(_, design, _)| components_of(design.task.plants.iter().chain(&design.task.specs)))
        };
        let mut next = 0;
        while let Some(read) = parts.get_index(next).map(|(_, part)| part.foreign_variables().to_vec()) {
            next += 1;
            for variable in
                read.iter().filter(|&variable| !parts.contains_key(variable)).cloned().collect::<Vec<_>>()
            {
                let owner = self
                    .store
                    .instances
                    .owners
                    .get(&variable)
                    .cloned()
                    .or_else(|| computed().find(|part| part.owns(&variable)));
                parts.extend(owner.map(|owner| (owner.location.clone(), owner)));
            }
        }
        parts.values().map(|part| part.to_extended().into_owned()).collect()
    }

    /// The file declares the automata' events and `more`, in the program's order.
    pub fn document_text(
        &mut self,
        mut automata: Vec<ExtendedAutomaton>,
        more: &EventSet,
        format: Format,
        epilogue: Epilogue,
        span: Span,
    ) -> Run<String> {
        let used = EventSet::union_of(
            automata.iter().map(ExtendedAutomaton::events).collect::<Vec<_>>().iter().chain([more]),
        );
        // TCT numbers events by their place, which must be the same in all files of one model.
        let used = if format == Format::Tct { self.store.events.ids().collect() } else { used };
        let (mut document, events) = (Document::default(), &self.store.events);
        for event in used.iter() {
            document.event(
                events.name(event),
                Some(events.is_controllable(event)),
                self.store.declared.span(event),
            );
        }
        let mut names = rustc_hash::FxHashSet::default();
        for automaton in &mut automata {
            automaton.rename_events(|event| EventId(used.rank(event) as u32));
            if !names.insert(automaton.name().to_owned()) && format != Format::Des {
                let states =
                    (0..automaton.state_count() as u32).map(|state| automaton.state_name(state)).collect();
                let name = (2..)
                    .map(|number| format!("{}_{number}", automaton.name()))
                    .find(|name| names.insert(name.clone()));
                automaton.location = Var::location(&name.unwrap_or_default(), states);
            }
        }
        document.components = automata;
        let mut warnings = Vec::new();
        let text = if format == Format::Des {
            formats::write_source(&document, &epilogue)
        } else {
            formats::write(format, &document, &mut warnings)
        };
        warnings.into_iter().for_each(|warning| self.out.report(warning.label(span, "saved here")));
        text.or_else(|error| self.fail(error.label(span, "saved here")))
    }
}
