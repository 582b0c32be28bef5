//! One component as a `generator` or a `spec`.

use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexMap;

use super::spell_runs;
use crate::model::automata::{EventId, EventSet, Events, StateId};
use crate::model::spelling::{Definition, Names, Printer, show_domain, spell_state};
use crate::model::{Action, Condition, ExtendedAutomaton, Formula, Role, Transition};

struct Writer<'a> {
    automaton: &'a ExtendedAutomaton,
    events: &'a Events,
    out: Printer<'a>,
}

pub fn write(text: &mut String, automaton: &ExtendedAutomaton, events: &Events, names: &Names) {
    let mut writer = Writer {
        automaton,
        events,
        out: Printer::new(names, Some(&automaton.location)),
    };
    let keyword = if automaton.role == Role::Plant && !names.has_prefix {
        "generator"
    } else {
        "spec"
    };
    let _ = writeln!(
        writer.out.text,
        "{keyword} {} {{",
        names.of(&automaton.location)
    );
    writer.variables(names);
    let (edges, requirements) = (writer.edge_groups(), writer.requirement_groups());
    let logic = &automaton.logic;
    let conditions = logic
        .initially
        .iter()
        .chain(&logic.marked_when)
        .chain(&logic.forbidden)
        .chain(&logic.goals)
        .chain(requirements.iter().map(|(condition, _)| *condition));
    let actions = edges.iter().filter_map(|(edge, _)| edge.action.as_deref());
    let in_actions = actions.flat_map(|action| {
        std::iter::once(&action.guard).chain(action.updates.iter().map(|(_, value)| value))
    });
    let definitions = writer.out.name_parts(
        conditions
            .map(|condition| &condition.formula)
            .chain(in_actions),
    );
    for Definition { name, value } in definitions {
        let _ = writeln!(writer.out.text, "let {name} = {value};");
    }
    writer.states();
    for (edge, events) in &edges {
        writer.edge(edge, events);
    }
    for (condition, events) in &requirements {
        let _ = write!(
            writer.out.text,
            "require {} needs ",
            writer.listed(events.iter().copied())
        );
        writer.end_with(&condition.formula);
    }
    for condition in &logic.forbidden {
        writer.out.text.push_str("forbid ");
        writer.end_with(&condition.formula);
    }
    for condition in &logic.goals {
        writer.out.text.push_str("require reachable ");
        writer.end_with(&condition.formula);
    }
    *text += &writer.out.text;
    text.push_str("}\n");
}

impl<'a> Writer<'a> {
    fn end_with(&mut self, formula: &Formula) {
        self.out.formula(formula);
        self.out.text.push_str(";\n");
    }

    fn listed(&self, events: impl Iterator<Item = EventId>) -> String {
        spell_runs(events.map(|event| self.events.name(event))).join(", ")
    }

    /// Groups the edges that differ only in their event, so that they can share a line.
    fn edge_groups(&self) -> Vec<(&'a Transition, Vec<EventId>)> {
        type Line = (StateId, StateId, *const Action);
        let mut groups: IndexMap<Line, (&Transition, Vec<EventId>), rustc_hash::FxBuildHasher> =
            IndexMap::default();
        for edge in &self.automaton.edges {
            let action = edge.action.as_ref().map_or(std::ptr::null(), Arc::as_ptr);
            groups
                .entry((edge.from, edge.to, action))
                .or_insert((edge, Vec::new()))
                .1
                .push(edge.event);
        }
        groups.into_values().collect()
    }

    fn requirement_groups(&self) -> Vec<(&'a Condition, Vec<EventId>)> {
        let mut groups: IndexMap<usize, (&Condition, Vec<EventId>)> = IndexMap::new();
        for requirement in &self.automaton.logic.requirements {
            groups
                .entry(requirement.condition.formula.identity())
                .or_insert((&requirement.condition, Vec::new()))
                .1
                .push(requirement.event);
        }
        groups.into_values().collect()
    }

    fn variables(&mut self, names: &Names) {
        for (variable, initial) in &self.automaton.logic.variables {
            let domain = show_domain(&variable.domain);
            let _ = write!(self.out.text, "var {}: {domain}", names.of(variable));
            match initial {
                Some(value) => {
                    self.out.text.push_str(" = ");
                    self.end_with(&Formula::value_of(&variable.domain, *value));
                }
                None => self.out.text.push_str(";\n"),
            }
        }
    }

    /// Writes an `initial` or `marked` line, unless it would be empty.
    fn choice(&mut self, keyword: &str, states: &[StateId], condition: Option<Formula>) {
        if states.is_empty() && condition.is_none() {
            return;
        }
        let spelled: Vec<String> = states
            .iter()
            .map(|&state| spell_state(&self.automaton.location, state))
            .collect();
        let _ = write!(self.out.text, "{keyword} {}", spelled.join(", "));
        match condition {
            Some(condition) => {
                self.out.text.push_str(" when ");
                self.end_with(&condition);
            }
            None => self.out.text.push_str(";\n"),
        }
    }

    fn states(&mut self) {
        let automaton = self.automaton;
        let all_of = |conditions: &[Condition]| {
            (!conditions.is_empty())
                .then(|| Formula::all(conditions.iter().map(|it| it.formula.clone())))
        };
        let never = || Some(Formula::boolean(false));
        let is_stateless = automaton.state_count() == 1
            && automaton.state_name(0).is_empty()
            && automaton.edges.is_empty();
        let named = |states: &'a [StateId]| if is_stateless { &[] } else { states };
        let initially = all_of(&automaton.logic.initially)
            .or((automaton.initial.len() > 1).then(|| Formula::boolean(true)));
        self.choice(
            "initial",
            named(&automaton.initial),
            if automaton.initial.is_empty() {
                never()
            } else {
                initially
            },
        );

        // A state that no edge touches exists only where a line names it.
        let mut is_named = vec![is_stateless; automaton.state_count()];
        for state in automaton
            .edges
            .iter()
            .flat_map(|edge| [edge.from, edge.to])
            .chain(automaton.initial.iter().copied())
        {
            is_named[state as usize] = true;
        }
        let mut marked = automaton.marked.clone();
        marked.sort_unstable();
        marked.dedup();
        let is_implied = marked.len() == automaton.state_count() && !is_named.contains(&false);
        let listed: Vec<StateId> = marked
            .iter()
            .copied()
            .filter(|_| !is_implied && !is_stateless)
            .collect();
        if !marked.is_empty() {
            self.choice("marked", &listed, all_of(&automaton.logic.marked_when));
        }
        let unnamed: Vec<StateId> = (0..automaton.state_count() as StateId)
            .filter(|state| !is_named[*state as usize] && !marked.contains(state))
            .collect();
        if !unnamed.is_empty() || (marked.is_empty() && automaton.state_count() > 0) {
            self.choice("marked", &unnamed, never());
        }
        let refused = automaton.alphabet.difference(
            &automaton
                .edges
                .iter()
                .map(|edge| edge.event)
                .collect::<EventSet>(),
        );
        if !refused.is_empty() {
            let _ = writeln!(self.out.text, "alphabet {};", self.listed(refused.iter()));
        }
    }

    fn edge(&mut self, edge: &Transition, events: &[EventId]) {
        let [from, to] =
            [edge.from, edge.to].map(|state| spell_state(&self.automaton.location, state));
        let _ = write!(
            self.out.text,
            "{from} -> {to} on {}",
            self.listed(events.iter().copied())
        );
        if let Some(Action { guard, updates }) = edge.action.as_deref() {
            if !guard.is_true() {
                self.out.text.push_str(" when ");
                self.out.formula(guard);
            }
            for (index, (variable, value)) in updates.iter().enumerate() {
                self.out
                    .text
                    .push_str(if index == 0 { " do " } else { ", " });
                self.out.variable(variable);
                self.out.text.push_str(" = ");
                self.out.formula(value);
            }
        }
        self.out.text.push_str(";\n");
    }
}
