//! Writes a module of plain automata. Supremica lays out a graph that has no geometry.

use super::{ACCEPTING, FORBIDDEN};
use crate::automata::EventSet;
use crate::diagnostics::Diagnostic;
use crate::formats::common::writing::{Writing, blocked_events, line_to};
use crate::formats::supremica::{Automaton, Export, XML_DECLARATION};
use crate::model::Role;
use crate::sorting;

const NAMESPACE: &str = "http://waters.sourceforge.net/xsd/module";

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    let table = &writing.document.events;
    let events: EventSet = table.ids().collect();
    let export = Export::new(&events, writing)?;
    let mut text = format!(
        "{XML_DECLARATION}\n<Module xmlns=\"{NAMESPACE}\" Name=\"Model\">\n<EventDeclList>\n"
    );
    for proposition in [ACCEPTING, FORBIDDEN] {
        line_to!(
            text,
            "  <EventDecl Kind=\"PROPOSITION\" Name=\"{proposition}\"/>"
        );
    }
    for event in events.iter() {
        let kind = if table.is_controllable(event) {
            "CONTROLLABLE"
        } else {
            "UNCONTROLLABLE"
        };
        let sight = if table.is_hidden(event) {
            " Observable=\"false\""
        } else {
            ""
        };
        line_to!(
            text,
            "  <EventDecl Kind=\"{kind}\" Name={}{sight}/>",
            export.events[&event]
        );
    }
    line_to!(text, "</EventDeclList>");
    list(
        "ComponentList",
        &export.automata,
        &mut text,
        |automaton, text| component(automaton, &export, text),
    );
    Ok(text + "</Module>\n")
}

/// Supremica's schema allows no empty list.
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

fn identifier(quoted: &str) -> String {
    format!("<SimpleIdentifier Name={quoted}/>")
}

fn component(automaton: &Automaton, export: &Export, text: &mut String) {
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
        .map(|event| identifier(&export.events[&event]))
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
    let mut edges: Vec<_> = extended
        .edges
        .iter()
        .map(|edge| (edge.from as usize, edge.to as usize, edge.event))
        .collect();
    sorting::ascending(&mut edges);
    edges.dedup();
    list(
        "EdgeList",
        edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)),
        text,
        |arrow, text| {
            let (source, target) = (&states[arrow[0].0], &states[arrow[0].1]);
            let labels: String = arrow
                .iter()
                .map(|(_, _, event)| identifier(&export.events[event]))
                .collect();
            line_to!(
                text,
                "  <Edge Source={source} Target={target}><LabelBlock>{labels}</LabelBlock></Edge>"
            );
        },
    );
    line_to!(text, "</Graph>\n</SimpleComponent>");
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
