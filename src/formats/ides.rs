//! The `.xmd` format of IDES, and Nadzoru's `.xml`, which has attributes in the place of its tags.
//!
//! ```text
//! <state id="1"><properties><initial/></properties><name>idle</name></state>
//! <state id="1" name="idle" initial="True" marked="False"/>
//! ```

use std::borrow::Cow;

use super::common::markup::quote;
use super::common::numbered::{Entry, Numbered};
use super::common::reading::{Input, Reading, unsupported};
use super::common::writing::{Writing, line_to, membership, portable};
use super::common::xml::{self, Element};
use super::supremica::XML_DECLARATION;
use crate::base::diagnostics::Diagnostic;
use crate::model::{ExtendedAutomaton, Role};

pub const ROOT: &str = "model";

/// The distance between the centres of two neighbouring states in the drawing.
const SPACING: usize = 140;

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let root = xml::parse_with_text(input, &[ROOT], |tag| tag == "meta", |tag| tag == "name")?;
    if let Some(kind) = root
        .attribute("type")
        .filter(|it| !it.eq_ignore_ascii_case("FSA"))
    {
        let message = format!("models of the type `{kind}` are not supported");
        return Err(unsupported(message, root.span()).help("import each automaton's own file"));
    }
    root.allow(|tag| tag == "data")?;
    let data = root.only("data")?;
    data.allow(|tag| matches!(tag, "state" | "event" | "transition"))?;
    let mut automaton = Numbered::default();
    for element in data.children_named("state") {
        let (id, name) = (element.required("id")?, name(&element));
        let [is_initial, is_marked] =
            flags(&element, [("initial", false), ("marked", false)], reading)?;
        let span = element.span();
        automaton.state(
            Entry {
                id: &id,
                name: &name,
                span,
            },
            is_initial,
            is_marked,
        )?;
    }
    for element in data.children_named("event") {
        let (id, name) = (element.required("id")?, name(&element));
        let wanted = [("controllable", false), ("observable", true)];
        let [is_controllable, is_observable] = flags(&element, wanted, reading)?;
        let span = element.span();
        automaton.event(
            Entry {
                id: &id,
                name: &name,
                span,
            },
            is_controllable,
            is_observable,
            reading,
        )?;
    }
    for element in data.children_named("transition") {
        flags(&element, [], reading)?;
        let event = element
            .attribute("event")
            .filter(|it| !it.is_empty())
            .ok_or_else(|| {
                unsupported(
                    "transitions without an event are not supported",
                    element.span(),
                )
                .help("give it an event, which may be unobservable")
            })?;
        let (source, target) = (element.required("source")?, element.required("target")?);
        automaton.edge([&source, &event, &target], element.span())?;
    }
    let automaton = automaton
        .outline
        .finish(&input.stem(), Role::Plant, root.span());
    reading.document.components.push(automaton);
    Ok(())
}

fn name(element: &Element) -> Cow<'_, str> {
    match element.children_named("name").next() {
        Some(name) => Cow::Owned(name.text().to_owned()),
        None => element.attribute("name").unwrap_or_default(),
    }
}

/// Reads the `wanted` flags of an element. Each is a tag among the properties, or else an attribute
/// with the given default.
fn flags<const N: usize>(
    element: &Element,
    wanted: [(&str, bool); N],
    reading: &mut Reading,
) -> Result<[bool; N], Diagnostic> {
    element.allow(|tag| matches!(tag, "properties" | "name"))?;
    let common = [
        "id", "name", "x", "y", "r", "source", "target", "event", "factor",
    ];
    let known: Vec<&str> = wanted.iter().map(|it| it.0).chain(common).collect();
    element.warn_of_other_attributes(&known, reading);
    let has_tags = element.children().next().is_some();
    let mut found = [false; N];
    for (flag, (name, default)) in found.iter_mut().zip(wanted) {
        *flag = element.flag(name, default && !has_tags)?;
    }
    for property in element.entries("properties") {
        match wanted.iter().position(|it| it.0 == property.tag()) {
            Some(place) => found[place] = true,
            None => reading.lose(
                format!("the property `{}` is ignored", property.tag()),
                property.span(),
            ),
        }
    }
    Ok(found)
}

fn entry(tag: &str, id: usize, flags: [(&str, bool); 2], name: &str, text: &mut String) {
    let set = flags.iter().filter(|(_, is_set)| *is_set);
    let properties: String = set.map(|(flag, _)| format!("<{flag}/>")).collect();
    let quoted = quote(name);
    line_to!(text, "\t<{tag} id=\"{}\">", id + 1);
    line_to!(text, "\t\t<properties>{properties}</properties>");
    line_to!(
        text,
        "\t\t<name>{}</name>\n\t</{tag}>",
        &quoted[1..quoted.len() - 1]
    );
}

/// Spells a name without the space around it, which a reader would drop.
fn spelled(name: &str) -> Cow<'_, str> {
    portable(name.trim())
}

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    let (automaton, _) = writing.single_automaton()?;
    writing.classify_all(&automaton.alphabet);
    let table = &writing.document.events;
    let events = writing.event_names(&automaton.alphabet, spelled);
    let name = quote(&portable(automaton.name()));
    let mut text =
        format!("{XML_DECLARATION}\n<{ROOT} version=\"2.1\" type=\"FSA\" id={name}>\n<data>\n");
    let (initial, marked) = (
        membership(automaton, &automaton.initial),
        membership(automaton, &automaton.marked),
    );
    // Without an initial state it is written with no states at all.
    let has_states = !automaton.initial.is_empty();
    let states = writing.state_names(automaton, spelled);
    for (state, name) in states.iter().enumerate().filter(|_| has_states) {
        let flags = [("initial", initial[state]), ("marked", marked[state])];
        entry("state", state, flags, name, &mut text);
    }
    for (rank, event) in automaton.alphabet.iter().enumerate() {
        let flags = [
            ("controllable", table.is_controllable(event)),
            ("observable", !table.is_hidden(event)),
        ];
        entry("event", rank, flags, &events[&event], &mut text);
    }
    for (id, edge) in (1..).zip(&automaton.edges).filter(|_| has_states) {
        let (source, target) = (edge.from + 1, edge.to + 1);
        let event = automaton.alphabet.rank(edge.event) + 1;
        line_to!(
            text,
            "\t<transition id=\"{id}\" source=\"{source}\" target=\"{target}\" event=\"{event}\">\n\t</transition>"
        );
    }
    line_to!(text, "</data>");
    if has_states {
        layout(automaton, &mut text);
    }
    Ok(text + "</model>\n")
}

/// Writes a layout with the states on a square grid. The editors show nothing without a layout.
fn layout(automaton: &ExtendedAutomaton, text: &mut String) {
    let columns = automaton.state_count().isqrt().max(1);
    let centre =
        |state: usize| [state % columns, state / columns].map(|it| ((it + 1) * SPACING) as f64);
    line_to!(text, "<meta tag=\"layout\" version=\"2.1\">");
    line_to!(
        text,
        "\t<font size=\"12.0\"/>\n\t<layout uniformnodes=\"false\"/>"
    );
    for state in 0..automaton.state_count() {
        let [x, y] = centre(state);
        line_to!(text, "\t<state id=\"{}\">", state + 1);
        line_to!(text, "\t\t<circle r=\"18.0\" x=\"{x:.1}\" y=\"{y:.1}\" />");
        line_to!(text, "\t\t<arrow x=\"1.0\" y=\"0.0\" />\n\t</state>");
    }
    for (id, edge) in (1..).zip(&automaton.edges) {
        let ([x1, y1], [x2, y2]) = (centre(edge.from as usize), centre(edge.to as usize));
        // An edge bends to its left, so that the way back stays apart from it.
        let control = |share: f64| {
            if edge.from == edge.to {
                [x1 + 240.0 * (share - 0.5), y1 - 70.0]
            } else {
                [
                    x1 + share * (x2 - x1) + 0.2 * (y2 - y1),
                    y1 + share * (y2 - y1) - 0.2 * (x2 - x1),
                ]
            }
        };
        let ([cx1, cy1], [cx2, cy2]) = (control(1.0 / 3.0), control(2.0 / 3.0));
        line_to!(text, "\t<transition id=\"{id}\">");
        line_to!(
            text,
            "\t\t<bezier x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\" \
             ctrlx1=\"{cx1:.1}\" ctrly1=\"{cy1:.1}\" ctrlx2=\"{cx2:.1}\" ctrly2=\"{cy2:.1}\" />"
        );
        line_to!(text, "\t\t<label x=\"5.0\" y=\"5.0\" />\n\t</transition>");
    }
    line_to!(text, "</meta>");
}
