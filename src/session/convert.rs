//! A model in another format. A foreign file is converted as it stands, so that what it leaves open
//! stays open.

use std::path::Path;

use super::runtime::destination;
use super::save::Saver;
use super::writing::PendingFile;
use super::{Mode, Output, Session, Sink, Status};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::engine::query::{Answer, System, components_of};
use crate::engine::symbolic::overlapping_edges;
use crate::formats::{self, Epilogue, Format};
use crate::lang::eval::{RoleList, Saved};
use crate::lang::ir::GlobalId;
use crate::lang::lint;
use crate::model::automata::EventSet;
use crate::model::{Component, Document, ExtendedAutomaton, Role};
use crate::views::deliver::picture::{self, Medium};
use crate::views::deliver::{Written, name_for};
use crate::views::explain::limit_reached;

impl Session {
    pub fn convert(&mut self, input: &Path, output: &Path, sink: Sink) -> Status {
        let format = match self.source_format(input, output) {
            Ok(format) => format,
            Err(error) => return self.job(Mode::Run, sink).finish(Err(error)),
        };
        if format == Format::Des {
            let status = self.run_file(input, Mode::Check, sink);
            return if status == Status::Success {
                self.export(output, sink)
            } else {
                status
            };
        }
        let mut diagnostics = Vec::new();
        let text = self.converted(format, input, output, &mut diagnostics);
        let is_denied = diagnostics.iter().any(|it| self.options.denied.covers(it));
        let text = text.map_err(|error| diagnostics.push(error)).ok();
        let mut status = if is_denied {
            Status::BadInput
        } else {
            Status::Success
        };
        for diagnostic in diagnostics {
            status = status.max(Status::after(diagnostic.code));
            sink(Output::Diagnostic(diagnostic), &self.sources);
        }
        match text.filter(|_| !is_denied) {
            Some(text) => status.max(self.write_text(output, text, sink)),
            None => status,
        }
    }

    fn source_format(&self, input: &Path, output: &Path) -> Result<Format, Diagnostic> {
        let format = Format::of(input).ok_or_else(|| Format::unknown(input))?;
        destination(output)?;
        if self.files().are_same(input, output) {
            return Err(
                Diagnostic::new(Code::Unwritable, "the output would replace the input")
                    .help("choose another name"),
            );
        }
        Ok(format)
    }

    /// Writes the model of the `.des` program that was checked last.
    fn export(&mut self, path: &Path, sink: Sink) -> Status {
        let visible: Vec<GlobalId> = self.loader.scope.ids().collect();
        let mut job = self.job(Mode::Run, sink);
        let Some(lists) = job.interpret(|it| it.model(&visible)) else {
            return job.finish(Ok(()));
        };
        let written = model_text(job.runtime.saver(job.store), &lists, path);
        let result = job.runtime.accept(written, job.store, Span::NONE).and_then(
            |Written { text, .. }| {
                job.runtime.write(PendingFile {
                    path: path.to_owned(),
                    text,
                    span: Span::NONE,
                })
            },
        );
        job.finish(result)
    }

    fn converted(
        &mut self,
        format: Format,
        input: &Path,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<String, Diagnostic> {
        self.budget.begin_step("converting");
        let files = &*self.loader.files;
        let text = formats::load_text(files, input, &mut self.sources, warnings)?;
        let mut document = formats::read(format, input, text, files, &mut self.sources, warnings)?;
        for property in &document.properties {
            let message = format!("the property `{}` is left out", property.name());
            warnings.push(
                Diagnostic::new(Code::NotCarried, message)
                    .label(property.span, "only `des run` and `des test` use it"),
            );
        }
        if self.options.determinize {
            let determinizable = document.determinizable();
            for automaton in &mut document.components {
                if determinizable.contains(&automaton.location) {
                    let (subsets, original) = automaton
                        .determinized(&document.events, &self.budget)
                        .map_err(|stop| {
                            limit_reached(stop, &self.budget, self.options.engine, Span::NONE)
                        })?;
                    warnings.extend(original.as_ref().and_then(lint::hidden_blocking));
                    *automaton = subsets;
                }
            }
        }
        if let Some(medium) = Medium::of(output) {
            let [only] = &document.components[..] else {
                let message = format!(
                    "a picture shows one automaton, and this file has {}",
                    document.components.len()
                );
                return Err(Diagnostic::new(Code::Unsupported, message)
                    .help("import it and `save` one of them, or use `des run --report`"));
            };
            return Ok(picture::of_automaton(only, medium, &document.events));
        }
        let target = Format::of(output).ok_or_else(|| Format::unknown(output))?;
        self.check_determinism(&document, target)?;
        if target == Format::Des {
            warnings.extend(unclassified(&document));
            if matches!(format, Format::Waters | Format::Supremica | Format::Cif) {
                return formats::write_source(&document, &Epilogue::Lists);
            }
        }
        formats::write(target, &document, warnings)
    }

    fn check_determinism(&self, document: &Document, target: Format) -> Result<(), Diagnostic> {
        let holds_choices = matches!(target, Format::Cif | Format::Waters);
        let must_be_clear = |event| !holds_choices || document.events.is_controllable(event);
        let determinizable = document.determinizable();
        for automaton in &document.components {
            let advise = |mut faults: Vec<Diagnostic>| {
                let may_determinize = determinizable.contains(&automaton.location);
                lint::unconvertible_choice(faults.swap_remove(0), may_determinize)
            };
            let mut automaton = automaton.clone();
            if holds_choices {
                automaton.keep_choices(&document.events);
            }
            let component = Component::checked(automaton, &document.events).map_err(advise)?;
            let Some(automaton) = component.extended() else {
                continue;
            };
            let overlap = overlapping_edges(automaton, must_be_clear, &self.budget);
            if let Some((first, second)) = overlap.map_err(|stop| {
                limit_reached(stop, &self.budget, self.options.engine, Span::NONE)
            })? {
                let error = automaton.clash(first, second, &document.events);
                return Err(error
                    .help("a choice on an uncontrollable event can be imported, or converted to `.cif` or `.wmod`"));
            }
        }
        Ok(())
    }
}

fn model_text(saver: Saver, lists: &[RoleList], path: &Path) -> Answer<Written> {
    let all: Vec<_> = lists.iter().flat_map(|list| list.systems.clone()).collect();
    if all.is_empty() && Format::of(path) != Some(Format::Alphabet) {
        let error = Diagnostic::new(Code::Unsupported, "the model has nothing to convert");
        return Err(error
            .help(
                "define `let plants = […];` and `let specs = […];`, or a generator \
            without parameters",
            )
            .into());
    }
    let Some(format) = Format::of(path) else {
        let whole = if all.len() == 1 {
            all
        } else {
            vec![System::product(name_for(path), &all).into()]
        };
        return saver.file(&Saved::Generators(whole), path);
    };
    // The guards in a supervisor's file read copies of the plants, so it converts only as a whole.
    let is_supervisor = |list: &RoleList| {
        list.role.is_none() && list.systems.iter().all(|it| it.role() == Role::Spec)
    };
    if format != Format::Des
        && lists.iter().all(is_supervisor)
        && all.iter().any(|it| it.network().is_err())
    {
        let whole = System::product(name_for(path), &all);
        return saver.file(&Saved::Generators(vec![whole.into()]), path);
    }
    let saver = saver.keeping_variables();
    saver.either_way(format, |saver| listed_text(saver, lists, format))
}

fn listed_text(saver: Saver, lists: &[RoleList], format: Format) -> Answer<Written> {
    let mut automata = Vec::new();
    for list in lists {
        for part in components_of(&list.systems) {
            let automaton = saver
                .one_component(&System::of(part), format, None)?
                .to_extended()
                .into_owned();
            automata.push(ExtendedAutomaton {
                role: list.role.unwrap_or(automaton.role),
                ..automaton
            });
        }
    }
    let writer = saver.writer(format);
    let more = if format == Format::Alphabet {
        writer.events.ids().collect()
    } else {
        EventSet::default()
    };
    Ok(writer.write(automata, &more, &Epilogue::Lists)?)
}

fn unclassified(document: &Document) -> Option<Diagnostic> {
    let open = || {
        document
            .events
            .ids()
            .zip(&document.event_info)
            .filter(|(_, info)| info.is_open())
    };
    let (_, first) = open().next()?;
    let names = list(
        open().map(|(event, _)| format!("`{}`", document.events.name(event))),
        8,
    );
    let warning = Diagnostic::new(
        Code::UnclassifiedEvent,
        format!("nothing says whether {names} can be disabled"),
    );
    Some(
        warning
            .label(first.span, "declared as uncontrollable")
            .help("correct the declarations at the top of the new file"),
    )
}
