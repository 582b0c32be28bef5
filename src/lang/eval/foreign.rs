//! Imported files as values.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Value;
use super::interpreter::{Interpreter, Run};
use super::value::{Member, Model};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::System;
use crate::formats::spell_runs;
use crate::lang::ir::{Definition, Global, GlobalId, Type};
use crate::lang::lint;
use crate::model::automata::{EventId, EventSet};
use crate::model::{CifNames, Component, Document, ExtendedAutomaton, Import, Original, needed_by};

/// The most names in a declaration that a warning suggests. A longer one would be no help.
const MOST_SUGGESTED_NAMES: usize = 40;

/// How an automaton came from a foreign file.
pub(super) struct Imported {
    /// The place of the import, or `Span::NONE` for a file on the command line.
    pub span: Span,
    pub may_determinize: bool,
    pub original: Option<Original>,
}

impl Imported {
    /// Adds the possible remedies to the error for a nondeterministic controllable event.
    pub fn advise(&self, fault: Diagnostic) -> Diagnostic {
        let request = if self.span == Span::NONE {
            "`--determinize`"
        } else {
            "`import determinized \"…\" as G;`"
        };
        let fault = fault.label(self.span, "imported here");
        lint::controllable_choice(fault, self.may_determinize.then_some(request))
    }
}

impl Interpreter<'_> {
    /// Declares the events that the file classifies.
    pub(super) fn declare_classified(&mut self, document: &Document) -> Run<()> {
        for (event, info) in document
            .events
            .ids()
            .zip(&document.event_info)
            .filter(|(_, info)| info.classified)
        {
            self.classify(
                document.events.name(event),
                document.events.is_controllable(event),
                info.span,
            )?;
        }
        Ok(())
    }

    /// Returns the program's id for each event of the file. An event that is still unknown takes
    /// the format's default, or else becomes uncontrollable.
    fn adopt_events(&mut self, global: &Global, document: &Document) -> Run<Vec<EventId>> {
        self.declare_classified(document)?;
        let (mut adopted, mut assumed) = (Vec::new(), Vec::new());
        for (event, info) in document.events.ids().zip(&document.event_info) {
            let name = document.events.name(event);
            let known = self.store.events.find(name);
            assumed.extend((known.is_none() && info.is_open()).then_some((name, info.span)));
            let declare = || self.classify(name, info.is_presumed, info.span);
            adopted.push(known.map_or_else(declare, Ok)?);
        }
        if let Some(&(_, span)) = assumed.first() {
            let names =
                crate::base::wording::list(assumed.iter().map(|(name, _)| format!("`{name}`")), 8);
            let warning = Diagnostic::new(
                Code::UnclassifiedEvent,
                format!("nothing says whether {names} can be disabled"),
            )
            .label(span, "taken as uncontrollable")
            .label(global.span, "imported here");
            self.host.report(warning.help(
                "declare each as `controllable` or `uncontrollable` in a `.des` file that imports this one",
            ));
        }
        for event in document.events.hidden().iter() {
            self.store.events.flag(adopted[event.index()]);
            if self.hides_as_flagged {
                self.hide_event(adopted[event.index()], global.span);
            }
        }
        Ok(adopted)
    }

    /// Warns of the events that the file calls unobservable and the program does not.
    pub(super) fn warn_of_seen_events(&mut self, document: &Document, import: Span) {
        let events = &self.store.events;
        let seen = document.events.hidden().filter(|event| {
            let own = events.find(document.events.name(event));
            own.is_some_and(|own| !events.is_hidden(own))
        });
        let Some(first) = seen.iter().next() else {
            return;
        };
        let names = || seen.iter().map(|event| document.events.name(event));
        let verb = if seen.len() == 1 { "is" } else { "are" };
        let listed = crate::base::wording::list(names().map(|name| format!("`{name}`")), 8);
        let option = "run with `--partial-observation`";
        let declared = spell_runs(names());
        let help = if import == Span::NONE || declared.len() > MOST_SUGGESTED_NAMES {
            format!("to honour the file's flags, {option}")
        } else {
            let declared = declared.join(", ");
            format!("to honour the file's flags, add `unobservable {declared};` or {option}")
        };
        let flag = document.event_info[first.index()].hidden_at;
        let warning = Diagnostic::new(
            Code::UnobservableEvent,
            format!("{listed} {verb} unobservable, but synthesis assumes full observation"),
        )
        .label(flag, "declared unobservable here")
        .label(import, "imported here")
        .note("a supervisor may react to events that the machine cannot report");
        self.host.report(warning.help(help));
    }

    fn lint_foreign(&mut self, automaton: &ExtendedAutomaton, import: Span) -> Run<()> {
        let silencing = lint::Silencing::for_foreign_file(import);
        let found = lint::lint_imported(automaton, silencing, self.cx());
        let warnings = self.settle(found, automaton.span)?.into_iter();
        // The first release gave no warnings for foreign files.
        self.warn(warnings.map(|it| it.label(import, "imported here").later()));
        Ok(())
    }

    /// Returns those supervisors of the file on the command line whose state `others` read.
    pub(super) fn supervisors_read_by(&self, others: &[Arc<Component>]) -> Vec<Arc<Component>> {
        let main = self.store.imports.iter().find(|it| it.is_main);
        needed_by(others, &main.map(|it| it.supervisors()).unwrap_or_default())
    }

    /// Warns if all specs come from TCT files, and some event of the plants is in none of them. TCT
    /// takes an event that a spec has no edge for as always disabled.
    pub(super) fn warn_of_tct_alphabets(
        &mut self,
        plants: &EventSet,
        specs: &[Arc<Component>],
        span: Span,
    ) {
        let imports = || self.store.imports.iter().filter(|it| it.lacks_alphabets);
        let is_from_tct =
            |spec: &Arc<Component>| imports().any(|it| it.name_of(&spec.location).is_some());
        if specs.is_empty() || !specs.iter().all(is_from_tct) {
            return;
        }
        let unmentioned =
            plants.difference(&EventSet::union_of(specs.iter().map(|it| it.alphabet())));
        if unmentioned.is_empty() {
            return;
        }
        let events = &self.store.events;
        let names = || {
            unmentioned
                .iter()
                .map(|it| format!("`{}`", events.name(it)))
        };
        let listed = crate::base::wording::list(names(), 12);
        let all = names()
            .take(MOST_SUGGESTED_NAMES)
            .collect::<Vec<_>>()
            .join(", ");
        let message = format!("no spec mentions {listed}, which TCT's `supcon` would disable");
        let warning = Diagnostic::new(Code::OtherToolDiffers, message)
            .label(span, "here a spec restricts only its own events")
            .label(specs[0].span, "an `.ads` file lists no events")
            .help(format!(
                "for TCT's meaning, add the spec `spec Unmentioned {{ initial S; alphabet {all}; }}` in a `.des` \
                 file; if this one is intended, add `allow other_tool_differs;`"
            ));
        self.host.report(warning);
    }

    pub(super) fn foreign_model(
        &mut self,
        global: &Global,
        document: &Document,
        determinized: bool,
    ) -> Run<Value> {
        let adopted = self.adopt_events(global, document)?;
        let is_checking = std::mem::replace(&mut self.is_checking, true);
        let determinizable = document.determinizable();
        let systems = self.each(&document.components, |this, automaton| {
            let may_determinize = determinizable.contains(&automaton.location);
            let mut automaton: ExtendedAutomaton = automaton.clone();
            automaton.rename_events(|event| adopted[event.index()]);
            // One automaton goes by the name that it is imported under.
            if document.components.len() == 1 && automaton.is_plain() && global.span != Span::NONE {
                automaton.rename(&global.name);
            }
            let mut original = None;
            if determinized && may_determinize {
                let subsets = automaton.determinized(&this.store.events, this.budget);
                (automaton, original) = this.settle(subsets, global.span)?;
                let warning = original.as_ref().and_then(lint::hidden_blocking);
                this.warn(warning.map(|it| it.label(global.span, "imported here")));
            }
            this.lint_foreign(&automaton, global.span)?;
            automaton.keep_choices(&this.store.events);
            let imported = Imported {
                span: global.span,
                may_determinize,
                original,
            };
            this.check_automaton(automaton, Some(imported))
        });
        self.is_checking = is_checking;
        let names = document
            .components
            .iter()
            .map(|automaton| automaton.name().to_owned());
        let systems = systems?;
        let properties = self.foreign_properties(document, &adopted)?;
        self.store.imports.push(Arc::new(Import {
            is_main: global.span == Span::NONE,
            paths: document.paths.clone(),
            automata: names
                .clone()
                .zip(systems.iter().map(|it| it.components()[0].clone()))
                .collect(),
            properties: properties.clone(),
            left_out: document.left_out.clone(),
            lacks_alphabets: document.lacks_alphabets,
            cif: document.cif.clone().filter(|_| !determinized).map(|names| {
                let invented = names
                    .invented
                    .iter()
                    .map(|it| adopted[it.index()])
                    .collect();
                CifNames { invented, ..names }
            }),
            events: adopted.iter().copied().collect(),
        }));
        let members: IndexMap<String, Member> = names
            .zip(systems.into_iter().map(Member::Automaton))
            .collect();
        self.store
            .generators
            .foreign
            .extend(members.values().filter_map(|member| match member {
                Member::Automaton(system) => Some(system.components().first()?.location.clone()),
                Member::Definition(_) => None,
            }));
        let main = members
            .first()
            .filter(|_| members.len() == 1)
            .map(|(_, only)| only.clone());
        let events: EventSet = adopted.into_iter().collect();
        Ok(Value::Model(Arc::new(Model {
            name: global.name.clone(),
            members,
            events,
            properties: properties
                .into_iter()
                .map(|it| Arc::new(System::of(it)))
                .collect(),
            main,
        })))
    }

    /// Returns the value of a `.des` file that was imported under a name. Used as a generator, it
    /// stands for its only generator, or else for its last `let` of one.
    pub(super) fn module(&self, global: &Global, ids: &[GlobalId]) -> Value {
        let globals = || {
            ids.iter()
                .map(|&id| (id, self.program.global(id)))
                .filter(|(_, global)| global.parameters.is_none())
        };
        let generators: Vec<_> = globals()
            .filter(|(_, global)| global.ty == Type::Generator)
            .collect();
        let main = match generators[..] {
            [(only, _)] => Some(only),
            _ => generators
                .iter()
                .rfind(|(_, global)| matches!(*global.definition, Definition::Value(_)))
                .map(|&(id, _)| id),
        };
        let members = globals()
            .map(|(id, global)| (global.name.clone(), Member::Definition(id)))
            .collect();
        Value::Model(Arc::new(Model {
            name: global.name.clone(),
            members,
            events: EventSet::default(),
            properties: Vec::new(),
            main: main.map(Member::Definition),
        }))
    }

    pub(super) fn member_value(&mut self, member: &Member, span: Span) -> Run<Value> {
        match member {
            Member::Automaton(system) => Ok(Value::Generator(system.clone())),
            Member::Definition(id) => self.global(*id, span),
        }
    }
}
