//! Writes `.xml`.

use super::{Automaton, Export, XML_DECLARATION, only_forbids};
use crate::base::diagnostics::Diagnostic;
use crate::formats::common::writing::{Writing, line_to};
use crate::model::Role;

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    for automaton in writing
        .document
        .components
        .iter()
        .filter(|it| only_forbids(it).is_none())
    {
        writing.require_plain(automaton)?;
    }
    let export = Export::new(&writing.used_events(), writing)?;
    writing.warn_of_lone_events();
    let mut text =
        format!("{XML_DECLARATION}\n<Automata name=\"Model\" major=\"0\" minor=\"9\">\n");
    for Automaton {
        extended,
        name,
        states,
        initial,
        marked,
        forbidden,
    } in &export.automata
    {
        let kind = match extended.role {
            Role::Plant => "Plant",
            Role::Spec => "Specification",
            Role::Supervisor => "Supervisor",
        };
        line_to!(text, "<Automaton name={name} type=\"{kind}\">\n  <Events>");
        for event in extended.alphabet.iter() {
            let table = &writing.document.events;
            let control = flag(!table.is_controllable(event), " controllable=\"false\"");
            let sight = flag(table.is_hidden(event), " observable=\"false\"");
            line_to!(
                text,
                "    <Event id=\"{}\" label={}{control}{sight}/>",
                event.0,
                export.events[&event]
            );
        }
        line_to!(text, "  </Events>\n  <States>");
        for (state, name) in states.iter().enumerate() {
            let initial = flag(initial[state], " initial=\"true\"");
            let marked = flag(marked[state], " accepting=\"true\"");
            let forbidden = flag(forbidden[state], " forbidden=\"true\"");
            line_to!(
                text,
                "    <State id=\"{state}\" name={name}{initial}{marked}{forbidden}/>"
            );
        }
        line_to!(text, "  </States>\n  <Transitions>");
        for edge in &extended.edges {
            let (from, to, event) = (edge.from, edge.to, edge.event.0);
            line_to!(
                text,
                "    <Transition source=\"{from}\" dest=\"{to}\" event=\"{event}\"/>"
            );
        }
        line_to!(text, "  </Transitions>\n</Automaton>");
    }
    Ok(text + "</Automata>\n")
}

fn flag(is_set: bool, attribute: &str) -> &str {
    if is_set { attribute } else { "" }
}
