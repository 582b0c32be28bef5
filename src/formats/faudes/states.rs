//! The states of a generator. Each has an index, and may have a name.

use rustc_hash::FxHashMap;

use super::ignore;
use super::tokens::{Token, Tokens, Word, required, switch};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::markup::Tag;
use crate::formats::common::outline::Outline;
use crate::formats::common::reading::{Reading, declared_twice, malformed, number, undeclared};
use crate::model::automata::StateId;

const INDEX: &str = "a state index";

#[derive(Default)]
pub struct States {
    pub outline: Outline,
    by_index: FxHashMap<u32, StateId>,
    highest_index: u32,
    /// Whether the first state that an edge added was given by index. Later ones must be given the
    /// same way.
    implied_by_index: Option<bool>,
}

impl States {
    fn add(&mut self, index: u32, name: Option<&str>, span: Span) -> Result<StateId, Diagnostic> {
        if let Some(&first) = self.by_index.get(&index) {
            let first = self.outline.state_span(first);
            return Err(declared_twice(
                "state index",
                &index.to_string(),
                span,
                first,
            ));
        }
        let state = match name {
            Some(name) => self.outline.add_named(name, span)?,
            None => self.outline.add_numbered(index, span),
        };
        self.by_index.insert(index, state);
        self.highest_index = self.highest_index.max(index);
        Ok(state)
    }

    /// Returns the index for a state that is listed without one, which is its position in the list.
    fn next_index(&self) -> u32 {
        self.outline.state_count() as u32 + 1
    }

    fn declare(&mut self, word: &Word) -> Result<StateId, Diagnostic> {
        match word.text.split_once('#') {
            _ if word.is_number => self.add(number(&word.text, INDEX, word.span)?, None, word.span),
            Some((name, index)) => {
                let name = Some(name).filter(|name| !name.is_empty());
                self.add(
                    number(index, "a state index after `#`", word.span)?,
                    name,
                    word.span,
                )
            }
            None => self.add(self.next_index(), Some(&word.text), word.span),
        }
    }

    fn lookup(&self, word: &Word) -> Option<StateId> {
        if word.is_number {
            self.by_index.get(&word.text.parse().ok()?).copied()
        } else {
            self.outline.find(&word.text)
        }
    }

    pub fn find(&self, word: &Word) -> Result<StateId, Diagnostic> {
        self.lookup(word).ok_or_else(|| {
            let quoted = word.is_number && self.outline.find(&word.text).is_some();
            undeclared("state", &word.text, word.span).help_if(
                quoted.then(|| "put it in quotes: a bare number is an index, not a name".into()),
            )
        })
    }

    /// Returns the state that the word names, and adds it if it is new. As in libFAUDES, an edge
    /// may use states that are not listed.
    pub fn find_or_add(&mut self, word: &Word) -> Result<StateId, Diagnostic> {
        if let Some(state) = self.lookup(word) {
            return Ok(state);
        }
        // A number beside a name of the same digits is far more likely a slip than a new state.
        if word.is_number && self.outline.find(&word.text).is_some() {
            return self.find(word);
        }
        if *self.implied_by_index.get_or_insert(word.is_number) != word.is_number {
            return Err(undeclared("state", &word.text, word.span)
                .help("states that only the edges mention must be all names or all numbers"));
        }
        if word.is_number {
            self.declare(word)
        } else {
            self.add(
                self.highest_index.saturating_add(1),
                Some(&word.text),
                word.span,
            )
        }
    }

    /// Reads `<States>` or `<StateSet>`.
    pub fn read<'a>(
        &mut self,
        section: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        while let Some(token) = tokens.within(section)? {
            match token {
                Token::Word(word) => {
                    self.declare(&word)?;
                }
                Token::Begin(tag) if tag.name.text == "Consecutive" => {
                    for index in consecutive(&tag, tokens, reading)? {
                        self.add(index, None, tag.span)?;
                    }
                }
                Token::Begin(tag) if tag.name.text == "State" => {
                    self.read_element(&tag, tokens, reading)?
                }
                other => ignore(other, "states", tokens, reading)?,
            }
        }
        Ok(())
    }

    fn read_element<'a>(
        &mut self,
        element: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let name = element.attribute("name").filter(|name| !name.is_empty());
        let index = match element.attribute("id") {
            None if name.is_some() => self.next_index(),
            _ => number(&required(element, "id")?.text, INDEX, element.span)?,
        };
        let state = self.add(index, name.as_deref(), element.span)?;
        while let Some(token) = tokens.within(element)? {
            match token {
                Token::Begin(tag) if matches!(tag.name.text, "Initial" | "Marked") => {
                    let Outline {
                        initial, marked, ..
                    } = &mut self.outline;
                    let set = if tag.name.text == "Initial" {
                        initial
                    } else {
                        marked
                    };
                    set.extend(switch(&tag)?.then_some(state));
                    tokens.close(&tag)?;
                }
                other => ignore(other, "states", tokens, reading)?,
            }
        }
        Ok(())
    }

    /// Reads `<InitStates>` or `<MarkedStates>`.
    pub fn read_subset<'a>(
        &self,
        section: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<Vec<StateId>, Diagnostic> {
        let mut subset = Vec::new();
        while let Some(token) = tokens.within(section)? {
            match token {
                Token::Word(word) => subset.push(self.find(&word)?),
                Token::Begin(tag) if tag.name.text == "Consecutive" => {
                    for index in consecutive(&tag, tokens, reading)? {
                        let missing = || undeclared("state", &index.to_string(), tag.span);
                        subset.push(*self.by_index.get(&index).ok_or_else(missing)?);
                    }
                }
                Token::Begin(tag) if tag.name.text == "State" => {
                    let by_name = |_| {
                        required(&tag, "name").map(|name| Word {
                            is_number: false,
                            ..name
                        })
                    };
                    subset.push(self.find(&required(&tag, "id").or_else(by_name)?)?);
                    tokens.skip(&tag)?;
                }
                other => ignore(other, "states", tokens, reading)?,
            }
        }
        Ok(subset)
    }
}

fn consecutive(
    tag: &Tag,
    tokens: &mut Tokens,
    reading: &mut Reading,
) -> Result<std::ops::RangeInclusive<u32>, Diagnostic> {
    let (first, last) = if tag.attributes.is_empty() {
        (tokens.word(INDEX)?, tokens.word(INDEX)?)
    } else {
        (required(tag, "from")?, required(tag, "to")?)
    };
    tokens.close(tag)?;
    let span = first.span.to(last.span);
    let (first, last) = (
        number(&first.text, INDEX, first.span)?,
        number(&last.text, INDEX, last.span)?,
    );
    let length = last
        .checked_sub(first)
        .ok_or_else(|| malformed("the range of states runs backwards", span))?;
    reading.spend((length as usize).saturating_add(1), span)?;
    Ok(first..=last)
}
