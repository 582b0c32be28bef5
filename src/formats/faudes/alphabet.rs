//! Event sets and the flags of their events.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::tokens::{Token, Tokens, Word, hexadecimal, required, switch};
use super::{ignore, skip_section};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::markup::Tag;
use crate::formats::common::reading::{Reading, malformed, undeclared};
use crate::model::automata::EventId;

const CONTROLLABLE: u64 = 0x1;
const OBSERVABLE: u64 = 0x2;
const FORCIBLE: u64 = 0x4;
const HIGH_LEVEL: u64 = 0x8;

const FORCING_LOST: &str = "forcible events are read as ordinary ones";

/// The events of one generator or alphabet.
#[derive(Default)]
pub struct Alphabet {
    members: IndexMap<EventId, Member, FxBuildHasher>,
    /// Whether the alphabet says of any event whether it is controllable.
    flagged: bool,
}

struct Member {
    span: Span,
    controllable: bool,
}

impl Alphabet {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn add(&mut self, name: &Word, reading: &mut Reading) -> Result<EventId, Diagnostic> {
        let event = reading.event(&name.text, None, name.span)?;
        self.members.entry(event).or_insert(Member {
            span: name.span,
            controllable: false,
        });
        Ok(event)
    }

    pub fn find(&self, name: &Word, reading: &Reading) -> Result<EventId, Diagnostic> {
        let event = reading
            .document
            .events
            .find(&name.text)
            .filter(|event| self.members.contains_key(event));
        event.ok_or_else(|| undeclared("event", &name.text, name.span))
    }

    /// Reads `<Alphabet>` in the token form or the XML form.
    pub fn read<'a>(
        &mut self,
        section: &Tag<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let mut last = None;
        while let Some(token) = tokens.within(section)? {
            match (token, last) {
                (Token::Word(name), _) => last = Some(self.add(&name, reading)?),
                (Token::Begin(tag), _) if tag.name.text == "Event" => {
                    let event = self.add(&required(&tag, "name")?, reading)?;
                    while let Some(token) = tokens.within(&tag)? {
                        self.attribute(event, token, tokens, reading)?;
                    }
                    last = None;
                }
                (token, Some(event)) => self.attribute(event, token, tokens, reading)?,
                (token, None) => return Err(token.unexpected("an event")),
            }
        }
        Ok(())
    }

    fn attribute<'a>(
        &mut self,
        event: EventId,
        token: Token<'a>,
        tokens: &mut Tokens<'a>,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let span = token.span();
        match token {
            Token::Flags(flags, _) => self.set_bits(event, flags, span, reading),
            Token::Options(options) => {
                for letter in options.text.trim_matches('+').chars() {
                    self.set_option(event, letter, span, reading);
                }
            }
            Token::Begin(tag) => {
                match tag.name.text {
                    "Controllable" => self.set_controllable(event, switch(&tag)?),
                    "Observable" if !switch(&tag)? => reading.document.hide(event, span),
                    "Forcible" if switch(&tag)? => reading.lose(FORCING_LOST, span),
                    "Observable" | "Forcible" | "HighLevel" => {}
                    "Flags" => {
                        let value = required(&tag, "value")?.text;
                        let flags = hexadecimal(&value).or_else(|| value.parse().ok());
                        let flags =
                            flags.ok_or_else(|| malformed("the flags are not a number", span))?;
                        self.set_bits(event, flags, span, reading);
                    }
                    _ => return skip_section(&tag, tokens, reading),
                }
                tokens.close(&tag)?;
            }
            other => ignore(other, "events", tokens, reading)?,
        }
        Ok(())
    }

    fn set_option(&mut self, event: EventId, letter: char, span: Span, reading: &mut Reading) {
        match letter {
            'C' | 'c' => self.set_controllable(event, letter == 'C'),
            'o' => reading.document.hide(event, span),
            'F' => reading.lose(FORCING_LOST, span),
            'O' | 'f' | 'A' => {}
            _ => reading.lose(format!("the event option `{letter}` is ignored"), span),
        }
    }

    fn set_bits(&mut self, event: EventId, flags: u64, span: Span, reading: &mut Reading) {
        self.set_controllable(event, flags & CONTROLLABLE != 0);
        if flags & OBSERVABLE == 0 {
            reading.document.hide(event, span);
        }
        if flags & FORCIBLE != 0 {
            reading.lose(FORCING_LOST, span);
        }
        if flags & !(CONTROLLABLE | OBSERVABLE | FORCIBLE | HIGH_LEVEL) != 0 {
            reading.lose("event flags above 0x8 are ignored", span);
        }
    }

    fn set_controllable(&mut self, event: EventId, controllable: bool) {
        self.flagged = true;
        self.members[&event].controllable = controllable;
    }

    /// Reads `<Controllable>` or `<Observable>`, the lists that old files have in place of flags.
    pub fn read_list(
        &mut self,
        section: &Tag,
        tokens: &mut Tokens,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let mut listed = vec![false; self.members.len()];
        while let Some(token) = tokens.within(section)? {
            let Token::Word(name) = token else {
                return Err(token.unexpected("an event"));
            };
            let place = self.members.get_index_of(&self.find(&name, reading)?);
            if let Some(place) = place {
                listed[place] = true;
            }
        }
        let controllability = section.name.text == "Controllable";
        self.flagged |= controllability;
        for ((&event, member), listed) in self.members.iter_mut().zip(listed) {
            if controllability {
                member.controllable |= listed;
            } else if !listed {
                reading.document.hide(event, section.span);
            }
        }
        Ok(())
    }

    /// Returns the events, and whether the alphabet classified them as controllable or not. An
    /// alphabet without any such flag leaves that open.
    pub fn finish(self, reading: &mut Reading) -> Result<(Vec<EventId>, bool), Diagnostic> {
        if self.flagged {
            for (&event, member) in &self.members {
                reading.classify(event, member.controllable, member.span)?;
            }
        }
        Ok((self.members.into_keys().collect(), self.flagged))
    }
}
