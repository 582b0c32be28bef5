//! Writes a module. Supremica lays out a graph that has no geometry.

mod events;
mod expressions;
mod prepare;

use expressions::{Printer, identifier};
use prepare::{Predicates, prepared};
use rustc_hash::FxHashMap;

use super::{ACCEPTING, FORBIDDEN};
use crate::base::diagnostics::Diagnostic;
use crate::base::sorting;
use crate::formats::common::markup::quote;
use crate::formats::common::writing::{Writing, blocked_events, line_to};
use crate::formats::supremica::{Automaton, Export, XML_DECLARATION};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Formula, Role, Transition, Var};

const NAMESPACE: &str = "http://waters.sourceforge.net/xsd/module";

pub fn write(original: &mut Writing) -> Result<String, Diagnostic> {
    let prepared = prepared(original)?;
    let writing = &mut Writing {
        document: &prepared.document,
        extension: original.extension,
        warnings: original.warnings,
        named_events: Vec::new(),
    };
    let table = &prepared.document.events;
    let events: EventSet = table.ids().collect();
    let export = Export::new(&events, writing)?;
    let mut printer = Printer::new(&export, &original.document.components, writing);
    let mut text = format!(
        "{XML_DECLARATION}\n<Module xmlns=\"{NAMESPACE}\" Name=\"Model\">\n<EventDeclList>\n"
    );
    for proposition in [ACCEPTING, FORBIDDEN] {
        line_to!(
            text,
            "  <EventDecl Kind=\"PROPOSITION\" Name=\"{proposition}\"/>"
        );
    }
    let labels = events::declare(&events, &export.events, table, &mut text);
    line_to!(text, "</EventDeclList>");
    let mut components = String::new();
    for (own, predicates) in &prepared.variables {
        variable(own, predicates, &mut printer, &mut components)?;
    }
    for automaton in &export.automata {
        component(automaton, &labels, &mut printer, &mut components)?;
    }
    if !components.is_empty() {
        line_to!(text, "<ComponentList>\n{components}</ComponentList>");
    }
    original.named_events = std::mem::take(&mut writing.named_events);
    original
        .named_events
        .truncate(original.document.events.len());
    Ok(text + "</Module>\n")
}

/// Writes the items within a tag. Writes nothing if there are none, since Supremica's schema allows
/// no empty list.
fn list<T>(
    tag: &str,
    items: impl IntoIterator<Item = T>,
    text: &mut String,
    mut write_item: impl FnMut(T, &mut String),
) {
    let mut items = items.into_iter().peekable();
    if items.peek().is_some() {
        line_to!(text, "<{tag}>");
        for item in items {
            write_item(item, text);
        }
        line_to!(text, "</{tag}>");
    }
}

fn variable(
    variable: &Var,
    predicates: &Predicates,
    printer: &mut Printer,
    text: &mut String,
) -> Result<(), Diagnostic> {
    let (name, range) = (
        printer.variables[variable].clone(),
        printer.range(&variable.domain),
    );
    let initial = printer.condition(&Formula::all(predicates.initial.iter().cloned()))?;
    line_to!(
        text,
        "<VariableComponent Name={name}>\n  <VariableRange>{range}</VariableRange>"
    );
    line_to!(text, "  <VariableInitial>{initial}</VariableInitial>");
    if !predicates.marked.is_empty() {
        let marked = printer.condition(&Formula::all(predicates.marked.iter().cloned()))?;
        line_to!(
            text,
            "  <VariableMarking>{}{marked}</VariableMarking>",
            identifier(&quote(ACCEPTING))
        );
    }
    line_to!(text, "</VariableComponent>");
    Ok(())
}

/// Returns the edge's `<GuardActionBlock>`, or an empty text if it has neither a guard nor updates.
fn guard_and_actions(edge: &Transition, printer: &mut Printer) -> Result<String, Diagnostic> {
    let (guard, mut block) = (edge.guard(), String::new());
    if !guard.is_true() {
        block += &format!("<Guards>{}</Guards>", printer.condition(&guard)?);
    }
    let actions = edge
        .updates()
        .map(|(variable, value)| printer.assignment(variable, value));
    let actions = actions.collect::<Result<String, _>>()?;
    if !actions.is_empty() {
        block += &format!("<Actions>{actions}</Actions>");
    }
    Ok(if block.is_empty() {
        block
    } else {
        format!("<GuardActionBlock>{block}</GuardActionBlock>")
    })
}

fn component(
    automaton: &Automaton,
    labels: &FxHashMap<EventId, String>,
    printer: &mut Printer,
    text: &mut String,
) -> Result<(), Diagnostic> {
    let Automaton {
        extended,
        name,
        states,
        initial,
        marked,
        forbidden,
    } = automaton;
    let kind = match extended.role {
        Role::Plant => "PLANT",
        Role::Spec => "SPEC",
        Role::Supervisor => "SUPERVISOR",
    };
    let choice = if is_deterministic(automaton) {
        ""
    } else {
        " Deterministic=\"false\""
    };
    line_to!(
        text,
        "<SimpleComponent Kind=\"{kind}\" Name={name}>\n<Graph{choice}>"
    );
    let [accepting, avoided] =
        [ACCEPTING, FORBIDDEN].map(|name| identifier(&format!("\"{name}\"")));
    let mut blocked: Vec<String> = blocked_events(extended)
        .iter()
        .map(|event| labels[&event].clone())
        .collect();
    // Without this, no marked state would mean that all are marked.
    blocked.extend(extended.marked.is_empty().then(|| accepting.clone()));
    list("LabelBlock", blocked, text, |label, text| {
        line_to!(text, "  {label}")
    });
    list(
        "NodeList",
        states.iter().enumerate(),
        text,
        |(state, name), text| {
            let start = if initial[state] {
                " Initial=\"true\""
            } else {
                ""
            };
            let labels = [
                (marked[state], accepting.as_str()),
                (forbidden[state], avoided.as_str()),
            ];
            match labels
                .map(|(holds, label)| if holds { label } else { "" })
                .concat()
                .as_str()
            {
                "" => line_to!(text, "  <SimpleNode{start} Name={name}/>"),
                labels => line_to!(
                    text,
                    "  <SimpleNode{start} Name={name}><EventList>{labels}</EventList></SimpleNode>"
                ),
            }
        },
    );
    // One arrow with several labels is easier to read than several arrows on top of each other.
    let mut edges = Vec::new();
    for edge in &extended.edges {
        let block = guard_and_actions(edge, printer)?;
        edges.push(((edge.from as usize, edge.to as usize, block), edge.event));
    }
    sorting::ascending(&mut edges);
    edges.dedup();
    list(
        "EdgeList",
        edges.chunk_by(|a, b| a.0 == b.0),
        text,
        |arrow, text| {
            let (from, to, block) = &arrow[0].0;
            let (source, target) = (&states[*from], &states[*to]);
            let labels: String = arrow
                .iter()
                .map(|(_, event)| labels[event].as_str())
                .collect();
            line_to!(
                text,
                "  <Edge Source={source} Target={target}><LabelBlock>{labels}</LabelBlock>{block}</Edge>"
            );
        },
    );
    line_to!(text, "</Graph>\n</SimpleComponent>");
    Ok(())
}

fn is_deterministic(Automaton { extended, .. }: &Automaton) -> bool {
    let mut starts: Vec<_> = extended
        .edges
        .iter()
        .map(|edge| (edge.from, edge.event))
        .collect();
    sorting::ascending(&mut starts);
    extended.initial.len() == 1 && starts.windows(2).all(|pair| pair[0] != pair[1])
}
