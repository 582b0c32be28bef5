//! The places where a name may be meant although no edit reaches them.

use logos::Logos;
use rustc_hash::FxHashSet;

use super::{line_of, split};
use crate::base::diagnostics::Span;
use crate::lang::ir::Definition;
use crate::lsp::analysis::{Analysis, is_source};
use crate::lsp::frames::Refusal;
use crate::lsp::names::{Kind, Mention, Symbol};
use crate::lsp::navigation::Group;
use crate::model::automata::Events;
use crate::model::spelling::family;
use crate::syntax::lexer::Token;

/// Refuses a rename if the name may also be meant in the name of an event, in a foreign file, in a
/// line that has an error, or after a dot.
pub fn check_unseen_uses(
    analysis: &Analysis,
    mentions: &[Mention],
    group: &Group,
    name: &str,
) -> Result<(), Refusal> {
    let (index, program) = (analysis.index(), analysis.program());
    let has_kind = |kinds: &[Kind]| {
        mentions
            .iter()
            .any(|it| kinds.contains(&index.kind(&it.symbol, program)))
    };
    let refuse = |what: &str, span| {
        Err(Refusal::because(format!(
            "`{name}` may also be meant {what}, at {}",
            line_of(analysis, span)
        )))
    };
    let is_global =
        |it: &Mention| matches!(it.symbol, Symbol::Global(id) if !program.global(id).is_member);
    let is_shared_event = has_kind(&[Kind::Event]) && mentions.iter().any(is_global);
    let follows_dots = has_kind(&[Kind::State, Kind::Variable])
        || mentions
            .iter()
            .any(|it| !is_global(it) && !matches!(it.symbol, Symbol::Local(_)));
    let is_in_event_names = has_kind(&[Kind::Event, Kind::Instance, Kind::Generator]);
    let spells_it = |event: &str| {
        event.contains('.')
            && event
                .split('.')
                .any(|part| part.split('[').next() == Some(name))
    };
    let has_it = |events: &Events| events.ids().any(|it| family(events.name(it)) == name);
    for global in &program.globals {
        match &*global.definition {
            Definition::Events if is_in_event_names && spells_it(&global.name) => {
                return refuse(&format!("in the event `{}`", global.name), global.span);
            }
            Definition::Foreign { document, .. } if is_shared_event && has_it(&document.events) => {
                return refuse("by an imported file of another format", global.span);
            }
            _ => {}
        }
    }
    let has_errors = analysis.lowered.diagnostics.iter().any(|it| it.is_error());
    for span in spelled(analysis, Token::Name, name) {
        match index.at(span) {
            _ if analysis.place(span).is_some_and(|it| group.has(&it)) => {}
            [] if has_errors => return refuse("in a line that has an error", span),
            [
                Mention {
                    symbol: Symbol::Unknown(_),
                    ..
                },
            ] if follows_dots => {
                return refuse("after a dot on something that is never given a value", span);
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses a rename if a string may mean one of the `names`. A string may stand for a value of an
/// enumeration, and for a state whose name is computed.
pub fn check_strings(
    analysis: &Analysis,
    mentions: &[Mention],
    names: [&str; 2],
) -> Result<(), Refusal> {
    let symbols: FxHashSet<&Symbol> = mentions.iter().map(|it| &it.symbol).collect();
    let may_be_a_string = symbols.iter().any(|symbol| match symbol {
        Symbol::State(generator, _) => !analysis.program().names_in(*generator).is_complete,
        other => matches!(other, Symbol::Literal(_)),
    });
    for name in names.into_iter().filter(|_| may_be_a_string) {
        if let Some(&span) = spelled(analysis, Token::String, name).first() {
            let place = line_of(analysis, span);
            return Err(Refusal::because(format!(
                "`{name}` may also be meant by a string, at {place}"
            )));
        }
    }
    Ok(())
}

/// Returns the names, or the strings, in the user's own files that hold this name.
fn spelled(analysis: &Analysis, kind: Token, name: &str) -> Vec<Span> {
    let mut spans = Vec::new();
    for (_, file) in analysis
        .texts()
        .filter(|it| it.0.is_absolute() && is_source(it.0))
    {
        let tokens = Token::lexer(&file.text)
            .spanned()
            .filter(|it| it.0 == Ok(kind));
        spans.extend(
            tokens
                .map(|it| file.span.part(it.1))
                .filter(|&it| split(analysis.text(it)).0 == name),
        );
    }
    spans
}
