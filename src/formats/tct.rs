//! TCT's text format, `.ads`. States and events are numbers, state 0 is initial, and the odd
//! events are the controllable ones.

use rustc_hash::{FxHashMap, FxHashSet};

use super::common::names::{brief, check_word, is_space, plain_number, tidy};
use super::common::outline::Outline;
use super::common::reading::{Input, Reading, declared_twice, malformed, number};
use super::common::writing::{Writing, blocked_events, line_to, membership, portable, spell_with};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::model::automata::{EventId, StateId};
use crate::model::{Domain, ExtendedAutomaton, Role};

/// The highest event number that TCT accepts.
const HIGHEST_LABEL: u32 = 9999;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Size,
    Marked,
    Vocal,
    Transitions,
    Forcible,
}

const HEADINGS: [(&str, Section); 5] = [
    ("State size", Section::Size),
    ("Marker states", Section::Marked),
    ("Vocal states", Section::Vocal),
    ("Transitions", Section::Transitions),
    ("Forcible events", Section::Forcible),
];

/// Parses a heading, and returns its index in [`HEADINGS`] and the rest of the line. A remark in
/// brackets and the colon may each be missing.
fn heading(line: &str) -> Option<(usize, &str)> {
    let (title, rest) = match (line.split_once(':'), line.rsplit_once(')')) {
        (Some(parts), _) | (None, Some(parts)) => parts,
        (None, None) => line.split_at(
            line.find(|it: char| it.is_ascii_digit() || it == '*')
                .unwrap_or(line.len()),
        ),
    };
    let title: Vec<&str> = words(title.split('(').next()?).collect();
    let title = title
        .join(" ")
        .to_ascii_lowercase()
        .replace("marked", "marker");
    let is_named = |name: &str| {
        name.trim_end_matches('s')
            .eq_ignore_ascii_case(title.trim_end_matches('s'))
    };
    Some((HEADINGS.iter().position(|(name, _)| is_named(name))?, rest))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_space).filter(|word| !word.is_empty())
}

struct Reader<'a> {
    input: &'a Input,
    outline: Outline,
    size: Option<u32>,
    all_marked: bool,
}

pub fn read(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let mut reader = Reader {
        input,
        outline: Outline::default(),
        size: None,
        all_marked: false,
    };
    let mut starts: [Option<Span>; HEADINGS.len()] = Default::default();
    let (mut name, mut section) = (None, None);
    for line in input.text.lines() {
        let mut line = line
            .split('#')
            .next()
            .unwrap_or_default()
            .trim_matches(is_space);
        // Before the size, a line without a colon is the automaton's name, whatever it says.
        let is_plain = section.is_none() && !line.contains(':');
        if let Some((place, rest)) = heading(line).filter(|it| it.0 == 0 || !is_plain) {
            if let Some(first) = starts[place].replace(input.span_of(line)) {
                return Err(declared_twice(
                    "section",
                    HEADINGS[place].0,
                    input.span_of(line),
                    first,
                ));
            }
            (section, line) = (Some(HEADINGS[place].1), rest.trim_matches(is_space));
        }
        match section {
            _ if line.is_empty() => {}
            Some(section) => reader.line(section, line, reading)?,
            None if name.is_none() => name = Some(line),
            None => {
                return Err(malformed(
                    "expected the heading `State size:`",
                    input.span_of(line),
                ));
            }
        }
    }
    // A file that was cut short must not pass for an automaton with no edges.
    for required in [Section::Size, Section::Marked, Section::Transitions] {
        if starts[required as usize].is_none() {
            let message = format!(
                "the file has no section `{}:`",
                HEADINGS[required as usize].0
            );
            return Err(malformed(message, input.end()));
        }
    }
    let size = reader
        .size
        .ok_or_else(|| malformed("the number of states is missing", input.end()))?;
    reader.outline.initial.extend((size > 0).then_some(0));
    reader
        .outline
        .marked
        .extend((0..size).take_while(|_| reader.all_marked));
    reading.document.lacks_alphabets = true;
    let span = name
        .map(|name| input.span_of(name))
        .or(starts[0])
        .unwrap_or(input.span);
    let name = name.map_or_else(|| input.stem(), |name| tidy(name.into()).into_owned());
    reading
        .document
        .components
        .push(reader.outline.finish(&name, Role::Plant, span));
    Ok(())
}

impl Reader<'_> {
    fn line(
        &mut self,
        section: Section,
        line: &str,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let span = self.input.span_of(line);
        let words: Vec<&str> = words(line).collect();
        words
            .iter()
            .try_for_each(|word| check_word(word, self.input.span_of(word)))?;
        match section {
            Section::Size if self.size.is_some() => {
                return Err(malformed("expected the heading `Marker states:`", span));
            }
            Section::Size => {
                let size = *self
                    .size
                    .insert(number(line, "the number of states", span)?);
                reading.spend(size as usize, span)?;
                for state in 0..size {
                    self.outline.add_numbered(state, span);
                }
            }
            Section::Marked if line == "*" => self.all_marked = true,
            Section::Marked => {
                for word in words {
                    self.outline.marked.push(self.state(word)?);
                }
            }
            Section::Vocal | Section::Forcible => {
                words
                    .iter()
                    .try_for_each(|word| number(word, "a number", span).map(drop))?;
                let lost = if section == Section::Vocal {
                    "the outputs of vocal states"
                } else {
                    "forcible events"
                };
                reading.lose(format!("the list of {lost} is ignored"), span);
            }
            Section::Transitions => {
                let (edges, []) = words.as_chunks() else {
                    return Err(malformed(
                        "expected three numbers: a state, an event and a state",
                        span,
                    ));
                };
                edges.iter().try_for_each(|edge| self.edge(edge, reading))?;
            }
        }
        Ok(())
    }

    fn edge(
        &mut self,
        [from, label, to]: &[&str; 3],
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let span = self.input.span_of(label);
        let label = number(label, "an event number", span)?;
        let event = reading.event(&label.to_string(), Some(label % 2 == 1), span)?;
        let span = self.input.span_of(from).to(self.input.span_of(to));
        self.outline
            .add_edge(self.state(from)?, event, self.state(to)?, span);
        Ok(())
    }

    fn state(&self, word: &str) -> Result<StateId, Diagnostic> {
        let span = self.input.span_of(word);
        let (state, size) = (
            number(word, "a state number", span)?,
            self.size.unwrap_or(0),
        );
        if state < size {
            return Ok(state);
        }
        Err(malformed(
            format!("there is no state {state}: the state size is {size}"),
            span,
        )
        .help("states are numbered from 0"))
    }
}

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    let (automaton, order) = writing.single_automaton()?;
    writing.classify_all(&automaton.alphabet);
    writing.show_all(&automaton.alphabet);
    let labels = labels(automaton, writing)?;
    writing.named_events.extend(
        automaton
            .alphabet
            .iter()
            .map(|event| (event, labels[&event].to_string())),
    );
    let mut numbers = vec![0; automaton.state_count()];
    for (number, &state) in order.iter().enumerate() {
        numbers[state as usize] = number;
    }

    let mut text = String::new();
    let events = automaton
        .alphabet
        .iter()
        .map(|event| (labels[&event] as usize, writing.document.events.name(event)));
    legend("event", events, writing, &mut text);
    if let Domain::Names(names) = &automaton.location.domain {
        let states = order
            .iter()
            .map(|&state| names[state as usize].as_str())
            .enumerate();
        legend("state", states, writing, &mut text);
    }
    // The alphabet is whatever the edges use, so a refused event needs an edge out of reach.
    let blocked = blocked_events(automaton).filter(|_| !order.is_empty());
    let spare = order.len();
    if !blocked.is_empty() {
        let instead = format!("they are loops on an added state, {spare}, which cannot be reached");
        writing.lose("events without edges", instead);
    }
    line_to!(text, "{}\n", title(automaton, writing));
    line_to!(text, "State size (State set will be (0,1....,size-1)):");
    line_to!(
        text,
        "{}\n\nMarker states:",
        spare + usize::from(!blocked.is_empty())
    );
    let marked = membership(automaton, &automaton.marked);
    for &state in order.iter().filter(|&&state| marked[state as usize]) {
        line_to!(text, "{}", numbers[state as usize]);
    }
    line_to!(text, "\nVocal states:\n\nTransitions:");
    for edge in automaton.edges.iter().take_while(|_| !order.is_empty()) {
        line_to!(
            text,
            "{} {} {}",
            numbers[edge.from as usize],
            labels[&edge.event],
            numbers[edge.to as usize]
        );
    }
    for event in blocked.iter() {
        line_to!(text, "{spare} {} {spare}", labels[&event]);
    }
    Ok(text)
}

fn title(automaton: &ExtendedAutomaton, writing: &mut Writing) -> String {
    let name = portable(automaton.name().trim());
    let is_heading = heading(&name).is_some();
    let title = spell_with(&name, |letter| {
        letter != '#' && !(is_heading && letter == ':')
    })
    .into_owned();
    if title != automaton.name() {
        writing.lose(
            &format!("the name `{}`", brief(automaton.name())),
            format!("written as `{}`", brief(&title)),
        );
    }
    title
}

/// Gives each event a number, which is odd if the event is controllable. It numbers the document's
/// whole table of events, so that files written from one table agree.
fn labels(
    automaton: &ExtendedAutomaton,
    writing: &Writing,
) -> Result<FxHashMap<EventId, u32>, Diagnostic> {
    let events = &writing.document.events;
    let parity = |event| u32::from(events.is_controllable(event));
    let own = |event| {
        plain_number(events.name(event))
            .filter(|&label| label <= HIGHEST_LABEL && label % 2 == parity(event))
    };
    let taken: FxHashSet<u32> = events.ids().filter_map(own).collect();
    let mut free = [2, 1].map(|first| {
        (first..=HIGHEST_LABEL)
            .step_by(2)
            .filter(|label| !taken.contains(label))
    });
    let labels: FxHashMap<EventId, u32> = events
        .ids()
        .filter_map(|event| {
            Some((
                event,
                own(event).or_else(|| free[parity(event) as usize].next())?,
            ))
        })
        .collect();
    if automaton
        .alphabet
        .iter()
        .all(|event| labels.contains_key(&event))
    {
        Ok(labels)
    } else {
        Err(writing.refuse(
            &format!("so many events: their numbers end at {HIGHEST_LABEL}"),
            automaton,
        ))
    }
}

/// Lists in comments the names that numbers replace.
fn legend<'a>(
    kind: &str,
    entries: impl Iterator<Item = (usize, &'a str)>,
    writing: &mut Writing,
    text: &mut String,
) {
    let length = text.len();
    for (number, name) in
        entries.filter(|(number, name)| !name.is_empty() && number.to_string() != *name)
    {
        line_to!(text, "# {kind} {number} = {}", portable(name));
    }
    if text.len() > length {
        text.push('\n');
        writing.lose(
            &format!("{kind} names"),
            "they are numbered, and comments in the file list the numbers",
        );
    }
}
