//! Reads `.xml`. Each automaton lists its own events and states, and its edges use their ids.

use rustc_hash::FxHashMap;

use super::{Forbidden, merge_indices};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::fresh_names::DistinctNames;
use crate::formats::common::names::brief;
use crate::formats::common::numbered::Ids;
use crate::formats::common::outline::Outline;
use crate::formats::common::reading::{Input, Reading, declared_twice, unsupported};
use crate::formats::common::xml::{self, Element};
use crate::model::Role;
use crate::model::automata::{EventId, StateId};

#[derive(Default)]
struct Reader {
    forbidden: Forbidden,
    /// The label of each event in the file. It is kept to notice two labels that give the same
    /// name.
    labels: FxHashMap<EventId, String>,
}

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let root = xml::parse(input, &["Automata", "SupremicaProject"], |tag| {
        matches!(tag, "Layout" | "Comment")
    })?;
    let mut reader = Reader::default();
    for child in root.children() {
        match child.tag() {
            "Automaton" => reader.automaton(&child, input, reading)?,
            "Execution" | "Animation" | "UserInterface" if child.children().next().is_none() => {}
            "Execution" | "Animation" | "UserInterface" => {
                reading.lose(format!("`<{}>` is ignored", child.tag()), child.span());
            }
            _ => return Err(child.unknown()),
        }
    }
    reader.forbidden.finish(reading);
    Ok(())
}

impl Reader {
    fn automaton(
        &mut self,
        element: &Element,
        input: &Input,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let name = element
            .attribute("name")
            .filter(|name| !name.is_empty())
            .map_or_else(|| input.stem(), Into::into);
        element.warn_of_other_attributes(&["name", "type", "comment"], reading);
        let role = match element
            .attribute("type")
            .unwrap_or_default()
            .to_ascii_lowercase()
            .as_str()
        {
            "" | "plant" | "undefined" => Role::Plant,
            "specification" | "spec" => Role::Spec,
            "supervisor" => Role::Supervisor,
            "property" => {
                let read = self.outline(element, reading);
                let read = read.map(|(outline, forbidden)| {
                    (outline.finish(&name, Role::Spec, element.span()), forbidden)
                });
                reading.keep_property((&name, element.span()), read);
                return Ok(());
            }
            other => {
                let message = format!("automata of the type `{}` are not supported", brief(other));
                return Err(unsupported(message, element.span()));
            }
        };
        let (outline, forbidden) = self.outline(element, reading)?;
        if outline.marked.is_empty() && outline.state_count() > 0 {
            let warning = Diagnostic::new(
                Code::BlockingState,
                format!("`{}` has no accepting state", brief(&name)),
            )
            .label(
                element.span(),
                "no state of a model with this automaton is marked",
            )
            .help("to leave marking to the others, give each of its states `accepting=\"true\"`");
            reading.warn(warning);
        }
        let extended = outline.finish(&reading.component_names.claim(&name), role, element.span());
        self.forbidden.add_states(&extended, &forbidden);
        reading.document.components.push(extended);
        Ok(())
    }

    /// Returns the events, states and edges of an automaton, and its forbidden states.
    fn outline(
        &mut self,
        element: &Element,
        reading: &mut Reading,
    ) -> Result<(Outline, Vec<StateId>), Diagnostic> {
        element.allow(|tag| matches!(tag, "Events" | "States" | "Transitions"))?;
        let mut outline = Outline::default();
        let (mut events, mut states) = (Ids::new("event id"), Ids::new("state id"));
        for entry in element.entries("Events") {
            let event = self.event(&entry, reading)?;
            events.declare(&entry.required("id")?, event, entry.span())?;
            outline.alphabet.push(event);
        }
        let (mut names, mut forbidden) = (DistinctNames::default(), Vec::new());
        for entry in element.entries("States") {
            leaf(
                &entry,
                "State",
                &["id", "name", "initial", "accepting", "forbidden"],
                reading,
            )?;
            let state =
                outline.add_named(&names.claim(&name_or_id(&entry, "name")?), entry.span())?;
            states.declare(&entry.required("id")?, state, entry.span())?;
            outline
                .initial
                .extend(entry.flag("initial", false)?.then_some(state));
            outline
                .marked
                .extend(entry.flag("accepting", false)?.then_some(state));
            forbidden.extend(entry.flag("forbidden", false)?.then_some(state));
        }
        for entry in element.entries("Transitions") {
            leaf(&entry, "Transition", &["source", "dest", "event"], reading)?;
            let state = |end| states.find(&entry.required(end)?, entry.span());
            let (from, to) = (state("source")?, state("dest")?);
            let event = events.find(&entry.required("event")?, entry.span())?;
            outline.add_edge(from, event, to, entry.span());
        }
        Ok((outline, forbidden))
    }

    fn event(&mut self, entry: &Element, reading: &mut Reading) -> Result<EventId, Diagnostic> {
        leaf(
            entry,
            "Event",
            &[
                "id",
                "label",
                "controllable",
                "observable",
                "prioritized",
                "epsilon",
            ],
            reading,
        )?;
        let (label, span) = (name_or_id(entry, "label")?, entry.span());
        // Neither kind synchronises as our events do.
        for (flag, usual, kind) in [
            ("prioritized", true, "not prioritized"),
            ("epsilon", false, "silent"),
        ] {
            if entry.flag(flag, usual)? != usual {
                return Err(unsupported(
                    format!("`{}` is {kind}, which is not supported", brief(&label)),
                    span,
                ));
            }
        }
        let name = merge_indices(&label);
        let event = reading.event(&name, Some(entry.flag("controllable", true)?), span)?;
        if *self.labels.entry(event).or_insert_with(|| label.clone()) != label {
            let first = reading.document.event_info[event.index()].span;
            return Err(
                declared_twice("event", &name, span, first).note("`e[1][2]` is read as `e[1,2]`")
            );
        }
        if !entry.flag("observable", true)? {
            reading.document.hide(event, span);
        }
        Ok(event)
    }
}

fn leaf(
    entry: &Element,
    tag: &str,
    attributes: &[&str],
    reading: &mut Reading,
) -> Result<(), Diagnostic> {
    entry.expect(tag)?;
    entry.warn_of_other_attributes(attributes, reading);
    entry.allow(|_| false)
}

fn name_or_id(entry: &Element, attribute: &str) -> Result<String, Diagnostic> {
    let name = entry.attribute(attribute).filter(|name| !name.is_empty());
    Ok(name.map_or_else(|| entry.required("id"), Ok)?.into_owned())
}
