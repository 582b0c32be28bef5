//! libFAUDES generators, generator vectors and alphabets, in the token form and the XML form.

mod alphabet;
mod generator;
mod states;
mod tokens;
mod write;

use alphabet::Alphabet;
use generator::Generator;
use tokens::{Token, Tokens};
pub use write::{write_alphabet, write_generators};

use super::common::markup::Tag;
use super::common::names::brief;
use super::common::reading::{Input, Reading};
use crate::base::diagnostics::Diagnostic;
use crate::model::automata::EventId;

fn is_generator(tag: &str) -> bool {
    matches!(tag, "Generator" | "cGenerator" | "System")
}

fn is_vector(tag: &str) -> bool {
    matches!(tag, "GeneratorVector" | "SystemVector" | "Vector")
}

fn is_alphabet(tag: &str) -> bool {
    matches!(tag, "Alphabet" | "EventSet" | "NameSet" | "A")
}

/// Whether the text starts as a libFAUDES file does.
pub fn recognises(input: &Input) -> bool {
    let is_root = |tag| is_generator(tag) || is_vector(tag) || is_alphabet(tag);
    Tokens::new(input)
        .is_ok_and(|tokens| matches!(tokens.peek(), Token::Begin(tag) if is_root(tag.name.text)))
}

/// Reads a generator or a vector of them. An alphabet gives a document with no components.
pub fn read_generators(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    if matches!(Tokens::new(input)?.peek(), Token::Begin(tag) if is_alphabet(tag.name.text)) {
        return read_alphabet(input, reading);
    }
    let mut unflagged = Vec::new();
    read_file(std::slice::from_ref(input), &mut unflagged, reading)?;
    for event in &unflagged {
        reading.document.event_info[event.index()].classified = true;
    }
    Ok(())
}

/// Reads the last of the `open` files. If it has a flag anywhere, adds the events of its
/// generators to `unflagged`: they are uncontrollable unless another generator says otherwise.
fn read_file(
    open: &[Input],
    unflagged: &mut Vec<EventId>,
    reading: &mut Reading,
) -> Result<(), Diagnostic> {
    let Some(input) = open.last() else {
        return Ok(());
    };
    let mut tokens = Tokens::new(input)?;
    let (mut events, mut any_flag) = (Vec::new(), false);
    let mut vector = None;
    if matches!(tokens.peek(), Token::Begin(tag) if is_vector(tag.name.text))
        && let Token::Begin(tag) = tokens.take()?
    {
        vector = Some(tag);
    }
    loop {
        let token = match &vector {
            Some(vector) => tokens.within(vector)?,
            None => Some(tokens.take()?),
        };
        match token {
            None => break,
            Some(Token::Begin(tag)) if is_generator(tag.name.text) => {
                let mut generator = Generator::default();
                generator.read(&tag, &mut tokens, reading)?;
                let (automaton, flagged) = generator.finish(&input.stem(), tag.span, reading)?;
                any_flag |= flagged;
                events.extend(automaton.alphabet.iter());
                reading.document.components.push(automaton);
            }
            Some(Token::Word(name)) if vector.is_some() => {
                let entry = reading.neighbour(open, &name.text, name.span)?;
                reading.spend(entry.text.len(), name.span)?;
                read_file(&[open, &[entry]].concat(), unflagged, reading)?;
            }
            Some(other) => return Err(other.unexpected("`<Generator>`")),
        }
        // Generators that follow one another count as a vector.
        if vector.is_none()
            && !matches!(tokens.peek(), Token::Begin(tag) if is_generator(tag.name.text))
        {
            break;
        }
    }
    unflagged.extend(events.into_iter().filter(|_| any_flag));
    warn_of_rest(&tokens, reading);
    Ok(())
}

pub fn read_alphabet(input: &Input, reading: &mut Reading) -> Result<(), Diagnostic> {
    let mut tokens = Tokens::new(input)?;
    let mut alphabet = Alphabet::default();
    match tokens.take()? {
        // A set is often saved under a label of its own, such as `<HighAlphabet>`.
        Token::Begin(tag) if !is_generator(tag.name.text) && !tag.name.text.ends_with("Vector") => {
            alphabet.read(&tag, &mut tokens, reading)?;
        }
        other => return Err(other.unexpected("`<Alphabet>`")),
    }
    alphabet.finish(reading)?;
    warn_of_rest(&tokens, reading);
    Ok(())
}

/// Warns of any text after the last closing tag. It is no error, since libFAUDES never looks past
/// the section that it was asked for.
fn warn_of_rest(tokens: &Tokens, reading: &mut Reading) {
    if !matches!(tokens.peek(), Token::Finish(_)) {
        reading.lose(
            "the text after the last closing tag is ignored",
            tokens.peek().span(),
        );
    }
}

/// Skips an attribute, with a warning. `owners` names what has it in the plural, such as "states".
fn ignore<'a>(
    token: Token<'a>,
    owners: &str,
    tokens: &mut Tokens<'a>,
    reading: &mut Reading,
) -> Result<(), Diagnostic> {
    match token {
        Token::Begin(tag) => return skip_section(&tag, tokens, reading),
        Token::Options(_) | Token::Flags(..) => {
            reading.lose(format!("the flags of {owners} are ignored"), token.span());
        }
        other => return Err(other.unexpected("a tag or flags")),
    }
    Ok(())
}

fn skip_section<'a>(
    tag: &Tag<'a>,
    tokens: &mut Tokens<'a>,
    reading: &mut Reading,
) -> Result<(), Diagnostic> {
    reading.lose(format!("`<{}>` is ignored", brief(tag.name.text)), tag.span);
    tokens.skip(tag)
}
