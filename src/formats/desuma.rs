//! The `.fsm` format of DESUMA and UMDES: the number of states, then each state with its edges.
//! The first state is initial.
//!
//! ```text
//! state  marked  number-of-edges
//! event  target  c|uc  o|uo
//! ```

use std::borrow::Cow;

use super::common::names::{brief, check_word, is_portable, is_space, tidy};
use super::common::outline::Outline;
use super::common::reading::{Input, Reading, malformed, number, undeclared};
use super::common::writing::{Writing, blocked_events, line_to, membership, spell_with};
use crate::automata::EventId;
use crate::diagnostics::{Diagnostic, Span};
use crate::model::{Role, Transition};

/// Starts the list of events that have no edges.
const EVENTS: &str = "EVENTS";

struct Line<'a> {
    fields: Vec<&'a str>,
    span: Span,
}

struct Lines<'a> {
    input: &'a Input,
    rest: std::str::Lines<'a>,
}

impl<'a> Lines<'a> {
    /// The next line that is not blank. Where tabs alone give `width` fields or more, a name may
    /// have spaces in it.
    fn next(&mut self, width: usize) -> Result<Option<Line<'a>>, Diagnostic> {
        let mut trimmed = self.rest.by_ref().map(|line| line.trim_matches(is_space));
        let Some(line) = trimmed.find(|line| !line.is_empty()) else {
            return Ok(None);
        };
        let split = |separator: fn(char) -> bool| -> Vec<&'a str> {
            line.split(separator)
                .map(|field| field.trim_matches(is_space))
                .filter(|field| !field.is_empty())
                .collect()
        };
        let tabbed = split(|letter| letter == '\t');
        let fields = if tabbed.len() >= width {
            tabbed
        } else {
            split(is_space)
        };
        fields
            .iter()
            .try_for_each(|field| check_word(field, self.input.span_of(field)))?;
        Ok(Some(Line {
            fields,
            span: self.input.span_of(line),
        }))
    }

    /// A line that the count at `promise` says must come.
    fn promised(
        &mut self,
        width: usize,
        what: &str,
        promise: Span,
    ) -> Result<Line<'a>, Diagnostic> {
        self.next(width)?.ok_or_else(|| {
            malformed(
                format!("the file ends before its last {what}"),
                self.input.end(),
            )
            .label(promise, "counted here")
        })
    }
}

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let mut lines = Lines {
        input,
        rest: input.text.lines(),
    };
    let head = lines
        .next(1)?
        .ok_or_else(|| malformed("the file is empty", input.end()))?;
    let count = number(&head.fields.join(" "), "the number of states", head.span)?;
    let mut outline = Outline::default();
    let mut edges = Vec::new();
    for _ in 0..count {
        let line = lines.promised(3, "state", head.span)?;
        let [name, marking @ ("0" | "1"), degree] = line.fields[..] else {
            return Err(malformed(
                "expected a state, 0 or 1 for its marking, and its number of edges",
                line.span,
            )
            .help("if this is an edge, the state above it counts too few"));
        };
        let state = outline.add_named(&tidy(name.into()), input.span_of(name))?;
        outline.marked.extend((marking == "1").then_some(state));
        let promise = input.span_of(degree);
        for _ in 0..number(degree, "the number of edges", promise)? {
            let edge = lines.promised(4, "edge", promise)?;
            let [name, target, ref flags @ ..] = edge.fields[..] else {
                return Err(malformed("expected an event and a target state", edge.span));
            };
            let event = event(name, flags, input, reading).map_err(|fault| match flags {
                [_] => fault.label(
                    promise,
                    "if that line is a state, this counts too many edges",
                ),
                _ => fault,
            })?;
            edges.push((state, event, target, edge.span));
        }
    }
    for (from, event, target, span) in edges {
        let to = outline
            .find(&tidy(target.into()))
            .ok_or_else(|| undeclared("state", target, input.span_of(target)))?;
        outline.add_edge(from, event, to, span);
    }
    if let Some(line) = lines.next(1)?
        && !matches!(line.fields[..], [word] if word.eq_ignore_ascii_case(EVENTS))
    {
        return Err(
            malformed("the file goes on after its last state", line.span)
                .label(head.span, "the states are counted here")
                .help("correct the number of states, or the number of edges of the last one"),
        );
    }
    while let Some(line) = lines.next(3)? {
        outline
            .alphabet
            .push(event(line.fields[0], &line.fields[1..], input, reading)?);
    }
    outline.initial.extend((count > 0).then_some(0));
    reading
        .document
        .components
        .push(outline.finish(&input.stem(), Role::Plant, head.span));
    Ok(())
}

fn event(
    name: &str,
    flags: &[&str],
    input: &Input,
    reading: &mut Reading,
) -> Result<EventId, Diagnostic> {
    let expected = |wanted: &str, found: &str| {
        malformed(
            format!("expected {wanted}, found `{}`", brief(found)),
            input.span_of(found),
        )
    };
    let switch = |place: usize, yes: &str, no: &str| match flags.get(place) {
        None => Ok(None),
        Some(flag) if flag.eq_ignore_ascii_case(yes) => Ok(Some(true)),
        Some(flag) if flag.eq_ignore_ascii_case(no) => Ok(Some(false)),
        Some(flag) => Err(expected(&format!("`{yes}` or `{no}`"), flag)),
    };
    let event = reading.event(
        &tidy(name.into()),
        switch(0, "c", "uc")?,
        input.span_of(name),
    )?;
    match flags {
        // Real files have this slip.
        [_, zero @ "0", ..] => reading.lose(
            "the digit `0` is read as `o`, observable",
            input.span_of(zero),
        ),
        [_, flag, ..] if switch(1, "o", "uo")? == Some(false) => {
            reading.document.hide(event, input.span_of(flag))
        }
        _ => {}
    }
    match flags {
        [_, _, probability] if probability.parse::<f64>().is_ok() => {
            reading.lose(
                "the probabilities of edges are ignored",
                input.span_of(probability),
            );
        }
        [_, _, .., extra] => return Err(expected("the end of the line", extra)),
        _ => {}
    }
    Ok(event)
}

/// Other tools split lines at any space.
fn field(name: &str) -> Cow<'_, str> {
    spell_with(name, |letter| letter != ' ' && is_portable(letter))
}

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    let (automaton, order) = writing.single_automaton()?;
    writing.classify_all(&automaton.alphabet);
    let events = writing.event_names(&automaton.alphabet, field);
    let states = writing.state_names(automaton, field);
    let marked = membership(automaton, &automaton.marked);
    let flags = |event| {
        let table = &writing.document.events;
        match (table.is_controllable(event), table.is_hidden(event)) {
            (true, false) => "c\to",
            (true, true) => "c\tuo",
            (false, false) => "uc\to",
            (false, true) => "uc\tuo",
        }
    };
    let mut rows: Vec<Vec<&Transition>> = vec![Vec::new(); automaton.state_count()];
    for edge in &automaton.edges {
        rows[edge.from as usize].push(edge);
    }

    let mut text = format!("{}\n", order.len());
    for state in order.iter().map(|&state| state as usize) {
        line_to!(
            text,
            "\n{}\t{}\t{}",
            states[state],
            u8::from(marked[state]),
            rows[state].len()
        );
        for edge in &rows[state] {
            line_to!(
                text,
                "{}\t{}\t{}",
                events[&edge.event],
                states[edge.to as usize],
                flags(edge.event)
            );
        }
    }
    let edgeless = if order.is_empty() {
        automaton.alphabet.clone()
    } else {
        blocked_events(automaton)
    };
    if !edgeless.is_empty() {
        line_to!(text, "\n{EVENTS}");
        for event in edgeless.iter() {
            line_to!(text, "{}\t{}", events[&event], flags(event));
        }
    }
    Ok(text)
}
