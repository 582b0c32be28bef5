//! One `<Generator>`, section by section.

use super::alphabet::Alphabet;
use super::states::States;
use super::tokens::{Token, Tokens, Word, required};
use super::{ignore, skip_section};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::markup::Tag;
use crate::formats::common::names::brief;
use crate::formats::common::outline::Outline;
use crate::formats::common::reading::{Reading, declared_twice, malformed};
use crate::model::{ExtendedAutomaton, Role};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Alphabet,
    States,
    Transitions,
    Initial,
    Marked,
    Controllable,
    Observable,
}

impl Section {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Alphabet" | "A" => Section::Alphabet,
            "States" | "S" | "StateSet" => Section::States,
            "TransRel" | "T" | "TransitionRelation" => Section::Transitions,
            "InitStates" | "I" => Section::Initial,
            "MarkedStates" | "M" => Section::Marked,
            "Controllable" => Section::Controllable,
            "Observable" => Section::Observable,
            _ => return None,
        })
    }
}

#[derive(Default)]
pub struct Generator {
    name: Option<String>,
    alphabet: Alphabet,
    states: States,
    seen: Vec<(Section, Span)>,
}

impl Generator {
    /// Reads what is inside `<Generator>`, or inside the `<cGenerator>` that old files put
    /// round it.
    pub fn read<'a>(
        &mut self,
        outer: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let mut open = vec![outer.clone()];
        let (mut named_by_word, mut has_stray_text) = (false, false);
        self.name = outer.attribute("name").map(Into::into);
        while let Some(current) = open.last() {
            match tokens.within(current)? {
                None => {
                    open.pop();
                }
                Some(Token::Begin(tag)) if matches!(tag.name.text, "Generator" | "cGenerator") => {
                    if open.iter().any(|outer| outer.name.text == tag.name.text) {
                        return Err(Token::Begin(tag).unexpected("a section of the generator"));
                    }
                    self.name = tag.attribute("name").map(Into::into).or(self.name.take());
                    open.push(tag);
                }
                Some(Token::Begin(tag)) => self.section(&tag, tokens, reading)?,
                Some(Token::Word(word)) if self.seen.is_empty() && !named_by_word => {
                    self.name = Some(word.text.into_owned());
                    named_by_word = true;
                }
                Some(Token::Word(word)) if named_by_word && self.is_before_edges() => {
                    if !std::mem::replace(&mut has_stray_text, true) {
                        reading.warn(stray_text(&word));
                    }
                }
                Some(token @ Token::Word(_)) => {
                    let unquoted = self
                        .seen
                        .is_empty()
                        .then(|| "put a name with spaces in quotes".into());
                    return Err(token
                        .unexpected("a section such as `<TransRel>`")
                        .help_if(unquoted));
                }
                Some(other) => ignore(other, "generators", tokens, reading)?,
            }
        }
        Ok(())
    }

    fn is_before_edges(&self) -> bool {
        !self.seen.is_empty() && self.start_of(Section::Transitions).is_none()
    }

    fn start_of(&self, section: Section) -> Option<Span> {
        self.seen
            .iter()
            .find(|(seen, _)| *seen == section)
            .map(|(_, span)| *span)
    }

    fn section<'a>(
        &mut self,
        tag: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let Some(section) = Section::named(tag.name.text) else {
            // A misspelt section would take the edges or the marking with it.
            let known = [
                "Alphabet",
                "States",
                "TransRel",
                "InitStates",
                "MarkedStates",
            ];
            if let Some(meant) = crate::base::diagnostics::closest(tag.name.text, known) {
                let fault = malformed(
                    format!("a generator has no section `<{}>`", tag.name.text),
                    tag.span,
                );
                return Err(fault.help(format!("did you mean `<{meant}>`?")));
            }
            return skip_section(tag, tokens, reading);
        };
        if let Some(first) = self.start_of(section) {
            return Err(declared_twice("section", tag.name.text, tag.span, first));
        }
        self.seen.push((section, tag.span));
        match section {
            Section::Alphabet => self.alphabet.read(tag, tokens, reading),
            Section::States => self.states.read(tag, tokens, reading),
            Section::Transitions => self.transitions(tag, tokens, reading),
            Section::Controllable | Section::Observable => {
                self.alphabet.read_list(tag, tokens, reading)
            }
            Section::Initial | Section::Marked => {
                let subset = self.states.read_subset(tag, tokens, reading)?;
                let Outline {
                    initial, marked, ..
                } = &mut self.states.outline;
                if section == Section::Initial {
                    initial
                } else {
                    marked
                }
                .extend(subset);
                Ok(())
            }
        }
    }

    fn transitions<'a>(
        &mut self,
        section: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let (events_implied, listed) =
            (self.alphabet.is_empty(), self.states.outline.state_count());
        // In old files a lone number is the number of states.
        let is_list = listed > 1 || self.states.outline.has_names();
        while let Some(token) = tokens.within(section)? {
            let (from, event, to) = match token {
                Token::Word(from) => (
                    from,
                    tokens.word("an event")?,
                    tokens.word("a target state")?,
                ),
                Token::Begin(tag) if tag.name.text == "Transition" => {
                    while let Some(inner) = tokens.within(&tag)? {
                        ignore(inner, "edges", tokens, reading)?;
                    }
                    (
                        required(&tag, "x1")?,
                        required(&tag, "event")?,
                        required(&tag, "x2")?,
                    )
                }
                other => {
                    ignore(other, "edges", tokens, reading)?;
                    continue;
                }
            };
            let source = self.states.find_or_add(&from)?;
            let event = if events_implied {
                self.alphabet.add(&event, reading)?
            } else {
                self.alphabet.find(&event, reading)?
            };
            let target = self.states.find_or_add(&to)?;
            self.states
                .outline
                .add_edge(source, event, target, from.span.to(to.span));
        }
        if is_list && self.states.outline.state_count() > listed {
            let warning = Diagnostic::new(
                Code::LoneStateName,
                "an edge has a state that `<States>` does not list",
            )
            .label(
                self.states.outline.state_span(listed as u32),
                "taken as a new state, as libFAUDES does",
            )
            .help("list the state, or mend its spelling");
            reading.warn(warning);
        }
        Ok(())
    }

    /// Returns the automaton, and whether it has controllability flags.
    pub fn finish(
        self,
        default_name: &str,
        span: Span,
        reading: &mut Reading,
    ) -> Result<(ExtendedAutomaton, bool), Diagnostic> {
        let (events, flagged) = self.alphabet.finish(reading)?;
        let mut outline = self.states.outline;
        outline.alphabet = events;
        let name = self
            .name
            .as_deref()
            .filter(|name| !name.is_empty())
            .unwrap_or(default_name);
        Ok((
            outline.finish(&reading.component_names.claim(name), Role::Plant, span),
            flagged,
        ))
    }
}

fn stray_text(word: &Word) -> Diagnostic {
    let message = format!(
        "`{}` is outside any section, and is ignored",
        brief(&word.text)
    );
    Diagnostic::new(Code::NotCarried, message)
        .label(word.span, "first here")
        .note("libFAUDES reads this file as a generator with no states")
        .help("remove the text between the sections, or start its lines with `%`")
}
