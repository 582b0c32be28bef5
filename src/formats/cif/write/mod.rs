//! Writes automata into the top scope: with their events, or beside a model that has those.

mod expressions;
mod names;
mod prepare;

use std::sync::Arc;

use expressions::Printer;
use names::{Names, escaped};

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::terms::Terms;
use crate::formats::common::writing::{Writing, line_to, membership};
use crate::model::automata::EventSet;
use crate::model::{CifNames, Component, ExtendedAutomaton, Formula, Role, Sort, Transition};

/// The column at which a list continues on the next line.
const WIDTH: usize = 100;

/// A CIF model that the file is to import.
pub struct Home<'a> {
    /// The paths of the model's files, as seen from the file that is written.
    pub paths: Vec<String>,
    /// The model's automata, each with its absolute name.
    pub automata: &'a [(String, Arc<Component>)],
    pub names: &'a CifNames,
}

impl Home<'_> {
    /// Returns the lines that import the model, with which the new file begins.
    pub fn import_lines(&self) -> String {
        let mut head = String::new();
        line_to!(
            head,
            "// With the model that it imports, this file is the controlled system."
        );
        for path in &self.paths {
            line_to!(
                head,
                "import \"{}\";",
                path.replace('\\', "/").replace('"', "\\\"")
            );
        }
        head
    }
}

struct Writer {
    names: Names,
    terms: Terms,
    /// The names of the terms that are used more than once.
    shared: Vec<String>,
    text: String,
}

pub fn write(writing: &mut Writing, home: Option<&Home>) -> Result<String, Diagnostic> {
    let automata = prepare::prepared(writing, home.is_some())?;
    let table = &writing.document.events;
    let used: Vec<EventSet> = automata.iter().map(ExtendedAutomaton::events).collect();
    let events: EventSet = if automata.is_empty() {
        table.ids().collect()
    } else {
        EventSet::union_of(&used)
    };
    let mut writer = Writer {
        names: Names::new(&automata, &events, home, writing),
        terms: Terms::sharing(automata.iter().flat_map(ExtendedAutomaton::formulas)),
        shared: Vec::new(),
        text: String::new(),
    };
    for automaton in &automata {
        writer.component(automaton)?;
    }
    let mut head = String::new();
    match home {
        Some(home) => head = home.import_lines(),
        None => {
            writing.classify_all(&events);
            writing.show_all(&events);
            for (keyword, controllable) in [("controllable", true), ("uncontrollable", false)] {
                let kind = events.filter(|event| table.is_controllable(event) == controllable);
                if !kind.is_empty() {
                    list(
                        keyword,
                        kind.iter().map(|it| escaped(&writer.names.events[&it])),
                        &mut head,
                    );
                }
            }
        }
    }
    writer.definitions(&mut head);
    Ok(head + &writer.text)
}

fn list(head: &str, items: impl Iterator<Item = String>, text: &mut String) {
    let mut line = head.to_owned();
    for (place, item) in items.enumerate() {
        if place > 0 {
            line.push(',');
            if line.len() + item.len() > WIDTH {
                line_to!(text, "{line}");
                line = " ".repeat(head.len());
            }
        }
        line.push(' ');
        line += &item;
    }
    line_to!(text, "{line};");
}

impl Writer {
    fn printer(&self, within: Option<&ExtendedAutomaton>) -> Printer<'_> {
        Printer {
            names: &self.names,
            shared: &self.shared,
            scope: within.map(|it| &self.names.scopes[&it.location]),
        }
    }

    fn value(
        &mut self,
        formula: &Formula,
        kind: &Sort,
        within: &ExtendedAutomaton,
    ) -> Result<String, Diagnostic> {
        let term = self.terms.term(formula, kind)?;
        while self.shared.len() < self.terms.shared.len() {
            let name = self.names.fresh(&format!("term_{}", self.shared.len() + 1));
            self.shared.push(name);
        }
        Ok(self.printer(Some(within)).text(&term))
    }

    fn definitions(&self, text: &mut String) {
        for enumeration in self.names.enumerations.values() {
            line_to!(text, "\ngroup {}:", escaped(&enumeration.group));
            let values = enumeration.values.iter().map(|it| escaped(it));
            list(&format!("  enum {} =", enumeration.name), values, text);
            line_to!(text, "end");
        }
        text.push_str(if self.shared.is_empty() { "" } else { "\n" });
        for (name, (kind, term)) in self.shared.iter().zip(&self.terms.shared) {
            let data_type = if *kind == Sort::Boolean {
                "bool"
            } else {
                "int"
            };
            line_to!(
                text,
                "alg {data_type} {name} = {};",
                self.printer(None).text(term)
            );
        }
    }

    fn component(&mut self, automaton: &ExtendedAutomaton) -> Result<(), Diagnostic> {
        let kind = match automaton.role {
            Role::Plant => "plant",
            Role::Spec => "requirement",
            Role::Supervisor => "supervisor",
        };
        let name = escaped(&self.names.scopes[&automaton.location].name);
        let is_group = automaton.is_stateless()
            && automaton.logic.variables.is_empty()
            && automaton.role != Role::Supervisor
            && !automaton.is_plain();
        self.text.push('\n');
        for goal in &automaton.logic.goals {
            let condition = self.value(&goal.formula, &Sort::Boolean, automaton)?;
            line_to!(self.text, "@requirement:reachable({condition})");
        }
        if is_group {
            line_to!(self.text, "group {name}:");
            self.conditions(automaton, kind)?;
        } else {
            line_to!(self.text, "{kind} automaton {name}:");
            let printer = self.printer(Some(automaton));
            let events: Vec<_> = automaton
                .alphabet
                .iter()
                .map(|it| printer.reference(&self.names.events[&it]))
                .collect();
            list("  alphabet", events.into_iter(), &mut self.text);
            self.variables(automaton)?;
            self.conditions(automaton, kind)?;
            self.locations(automaton)?;
        }
        line_to!(self.text, "end");
        Ok(())
    }

    fn variables(&mut self, automaton: &ExtendedAutomaton) -> Result<(), Diagnostic> {
        for (variable, initial) in &automaton.logic.variables {
            let start = match *initial {
                Some(value) => {
                    let value = self.value(
                        &Formula::integer(value),
                        &Sort::of(&variable.domain),
                        automaton,
                    )?;
                    format!("= {value}")
                }
                None => "in any".to_owned(),
            };
            let printer = self.printer(Some(automaton));
            let (data_type, name) = (
                printer.data_type(&variable.domain),
                printer.reference(&self.names.variables[variable]),
            );
            line_to!(self.text, "  disc {data_type} {name} {start};");
        }
        Ok(())
    }

    fn conditions(&mut self, automaton: &ExtendedAutomaton, kind: &str) -> Result<(), Diagnostic> {
        let logic = &automaton.logic;
        let mut lines: Vec<(String, Formula)> = Vec::new();
        for (word, conditions) in [
            ("initial", &logic.initially),
            ("marked", &logic.marked_when),
        ] {
            lines.extend(
                conditions
                    .iter()
                    .map(|it| (word.to_owned(), it.formula.clone())),
            );
        }
        lines.extend(
            logic
                .forbidden
                .iter()
                .map(|it| (format!("{kind} invariant"), it.formula.negated())),
        );
        for requirement in &logic.requirements {
            let event = self
                .printer(Some(automaton))
                .reference(&self.names.events[&requirement.event]);
            lines.push((
                format!("{kind} invariant {event} needs"),
                requirement.condition.formula.clone(),
            ));
        }
        for (head, formula) in lines {
            let condition = self.value(&formula, &Sort::Boolean, automaton)?;
            line_to!(self.text, "  {head} {condition};");
        }
        Ok(())
    }

    fn locations(&mut self, automaton: &ExtendedAutomaton) -> Result<(), Diagnostic> {
        let states = self.names.scopes[&automaton.location].states.clone();
        let mut edges = vec![Vec::new(); states.len()];
        for edge in &automaton.edges {
            edges[edge.from as usize].push(edge);
        }
        let (initial, marked) = (
            membership(automaton, &automaton.initial),
            membership(automaton, &automaton.marked),
        );
        if states.is_empty() {
            line_to!(self.text, "  location;");
        }
        for (state, name) in states.iter().enumerate() {
            let has_body = initial[state] || marked[state] || !edges[state].is_empty();
            let head = format!("location {}", escaped(name));
            line_to!(
                self.text,
                "  {}{}",
                head.trim_end(),
                if has_body { ':' } else { ';' }
            );
            for (keyword, holds) in [("initial", initial[state]), ("marked", marked[state])] {
                if holds {
                    line_to!(self.text, "    {keyword};");
                }
            }
            for edge in &edges[state] {
                let mut line = self.edge(edge, automaton)?;
                if edge.from != edge.to {
                    line += &format!(" goto {}", escaped(&states[edge.to as usize]));
                }
                line_to!(self.text, "    {line};");
            }
        }
        Ok(())
    }

    /// Returns the text of an edge, without its `goto`.
    fn edge(
        &mut self,
        edge: &Transition,
        automaton: &ExtendedAutomaton,
    ) -> Result<String, Diagnostic> {
        let event = self
            .printer(Some(automaton))
            .reference(&self.names.events[&edge.event]);
        let mut line = format!("edge {event}");
        let Some(action) = &edge.action else {
            return Ok(line);
        };
        if !action.guard.is_true() {
            line += &format!(
                " when {}",
                self.value(&action.guard, &Sort::Boolean, automaton)?
            );
        }
        for (place, (variable, value)) in action.updates.iter().enumerate() {
            let value = self.value(value, &Sort::of(&variable.domain), automaton)?;
            let target = self
                .printer(Some(automaton))
                .reference(&self.names.variables[variable]);
            line += &format!(
                "{} {target} := {value}",
                if place == 0 { " do" } else { "," }
            );
        }
        Ok(line)
    }
}
