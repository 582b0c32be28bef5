//! The `.fsm` format of DESUMA and UMDES: the number of states, then each state with its edges.
//! The first state is initial. Further automata may follow.
//!
//! ```text
//! state  marked  number-of-edges
//! event  target  c|uc  o|uo
//! ```

use std::borrow::Cow;

use super::common::names::{brief, check_word, is_portable, is_space, tidy};
use super::common::outline::Outline;
use super::common::reading::{Input, Reading, list, malformed, number, undeclared};
use super::common::writing::{Writing, blocked_events, line_to, membership, spell_with};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::automata::EventId;
use crate::model::{Role, Transition};

/// The heading of the list of events that have no edges.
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
    /// Reads the next line that is not blank, and splits it into fields. It is split at tabs, so
    /// that a name may have spaces, if that gives at least `width` fields. Otherwise it is split at
    /// spaces, unless only tabs give `names` fields followed by nothing but flags.
    fn next(&mut self, width: usize, names: usize) -> Result<Option<Line<'a>>, Diagnostic> {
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
        let fits = |fields: &[&str]| {
            fields.len() >= names && fields[names..].iter().all(|it| Flag::of(it).is_some())
        };
        let mut fields = split(|letter| letter == '\t');
        if fields.len() < width {
            let spaced = split(is_space);
            if fits(&spaced) || !fits(&fields) {
                fields = spaced;
            }
        }
        fields
            .iter()
            .try_for_each(|field| check_word(field, self.input.span_of(field)))?;
        Ok(Some(Line {
            fields,
            span: self.input.span_of(line),
        }))
    }

    /// Whether the line starts an automaton: it is a single number, and the next line ends in two
    /// numbers, as a state's line does.
    fn starts_automaton(&self, line: &Line) -> bool {
        let following = self
            .rest
            .clone()
            .find(|it| !it.trim_matches(is_space).is_empty());
        let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let last_words = following
            .into_iter()
            .flat_map(|it| it.split(is_space).rev());
        let numbers = last_words
            .filter(|it| !it.is_empty())
            .take(2)
            .filter(|it| is_number(it));
        matches!(line.fields[..], [word] if is_number(word)) && numbers.count() == 2
    }

    /// Reads a line that must exist, according to the count at the span `promise`.
    fn promised(
        &mut self,
        (width, names): (usize, usize),
        what: &str,
        promise: Span,
    ) -> Result<Line<'a>, Diagnostic> {
        self.next(width, names)?.ok_or_else(|| {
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
    let first = lines.next(1, 1)?;
    let mut next = Some(first.ok_or_else(|| malformed("the file is empty", input.end()))?);
    while let Some(head) = next {
        next = automaton(&head, &mut lines, reading)?;
    }
    Ok(())
}

/// Reads the automaton whose first line is `head`. Returns the first line of the next automaton, if
/// there is one.
fn automaton<'a>(
    head: &Line,
    lines: &mut Lines<'a>,
    reading: &mut Reading,
) -> Result<Option<Line<'a>>, Diagnostic> {
    let input = lines.input;
    let count = number(&head.fields.join(" "), "the number of states", head.span)?;
    let mut outline = Outline::default();
    let mut edges = Vec::new();
    for _ in 0..count {
        let line = lines.promised((3, 3), "state", head.span)?;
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
            let edge = lines.promised((4, 2), "edge", promise)?;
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
    let mut next = lines.next(1, 1)?;
    if next
        .as_ref()
        .is_some_and(|it| it.fields[0].eq_ignore_ascii_case(EVENTS))
    {
        next = lines.next(3, 1)?;
        while let Some(line) = next.as_ref().filter(|it| !lines.starts_automaton(it)) {
            let event = event(line.fields[0], &line.fields[1..], input, reading)?;
            outline.alphabet.push(event);
            next = lines.next(3, 1)?;
        }
    }
    if let Some(line) = next.as_ref().filter(|it| !lines.starts_automaton(it)) {
        return Err(
            malformed("the file goes on after its last state", line.span)
                .label(head.span, "the states are counted here")
                .help("correct the number of states, or the number of edges of the last one"),
        );
    }
    outline.initial.extend((count > 0).then_some(0));
    let name = reading.component_names.claim(&input.stem());
    let automaton = outline.finish(&name, Role::Plant, head.span);
    reading.document.components.push(automaton);
    Ok(next)
}

#[derive(Clone, Copy)]
enum Flag {
    Controllable(bool),
    Observable(bool),
}

impl Flag {
    fn of(word: &str) -> Option<Self> {
        Some(match word.to_ascii_lowercase().as_str() {
            "c" => Flag::Controllable(true),
            "uc" => Flag::Controllable(false),
            "o" => Flag::Observable(true),
            "uo" => Flag::Observable(false),
            _ => return None,
        })
    }
}

/// Reads an event and its flags. By default an event is controllable and observable.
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
    let event = reading.event(&tidy(name.into()), None, input.span_of(name))?;
    let (mut has_control, mut has_sight) = (false, false);
    for (place, &word) in flags.iter().enumerate() {
        let span = input.span_of(word);
        match Flag::of(word) {
            Some(Flag::Controllable(controllable)) if !has_control => {
                has_control = true;
                reading.classify(event, controllable, input.span_of(name))?;
            }
            Some(Flag::Observable(observable)) if !has_sight => {
                has_sight = true;
                if !observable {
                    reading.document.hide(event, span);
                }
            }
            // Real files have this slip.
            None if word == "0" && place == 1 && !has_sight => {
                has_sight = true;
                reading.lose("the digit `0` is read as `o`, observable", span);
            }
            None if place == 2 && flags.len() == 3 && word.parse::<f64>().is_ok() => {
                reading.lose("the probabilities of edges are ignored", span);
            }
            _ if !has_control => return Err(expected("`c` or `uc`", word)),
            _ if !has_sight => return Err(expected("`o` or `uo`", word)),
            _ => return Err(expected("the end of the line", word)),
        }
    }
    reading.document.presume_controllable(event);
    Ok(event)
}

/// Spells a name without spaces, since other tools split lines at any space. A tuple such as
/// `(a, b)` just loses its spaces, which is how the tools that write tuples read them.
fn field(name: &str) -> Cow<'_, str> {
    let is_allowed = |letter| letter != ' ' && is_portable(letter);
    if name.contains(", ") {
        Cow::Owned(spell_with(&name.replace(", ", ","), is_allowed).into_owned())
    } else {
        spell_with(name, is_allowed)
    }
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
        let names = edgeless
            .as_slice()
            .iter()
            .map(|it| format!("`{}`", events[it]));
        let message = format!(
            "MDESops refuses the `{EVENTS}` section, which holds {}",
            list(names)
        );
        writing.warnings.push(
            Diagnostic::new(Code::OtherToolDiffers, message)
                .note("these events have no edge, and are always refused; DESUMA and `des` read the section")
                .help("for MDESops, delete the section and add the events to the automaton there"),
        );
        line_to!(text, "\n{EVENTS}");
        for event in edgeless.iter() {
            line_to!(text, "{}\t{}", events[&event], flags(event));
        }
    }
    Ok(text)
}
