//! Renaming across files, only where it cannot change what a model means.
//!
//! The edits are tried on a copy first. Every name must then stand for what it stood for before.
//! That rules out a name that is taken, and one that hides or is hidden by another.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use gen_lsp_types::{Position, Range, TextEdit, WorkspaceEdit};
use logos::Logos;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, Place, is_source};
use super::frames::Refusal;
use super::names::{Kind, Mention, Symbol};
use super::navigation::{Group, mentions_at};
use super::workspace::{OpenText, Workspace};
use crate::diagnostics::Span;
use crate::formats::normalize_name;
use crate::ir::Definition;
use crate::syntax::lexer::Token;
use crate::syntax::{spell_name, split_indexed, unquote};

/// A token's name, and the indices that backquotes may hold beside it.
fn split(token: &str) -> (String, String) {
    let whole = normalize_name(&unquote(token)).into_owned();
    let name = split_indexed(&whole).map_or(&*whole, |it| it.0);
    (name.to_owned(), whole[name.len()..].to_owned())
}

/// Such as `plant.des:12`.
fn line_of(analysis: &Analysis, span: Span) -> String {
    let Some((file, start, _)) = analysis.session.sources.locate(span) else {
        return "the model".to_owned();
    };
    format!(
        "{}:{}",
        Path::new(file).file_name().unwrap_or_default().display(),
        start.line
    )
}

/// Refuses what is not the user's to name.
fn check_ownership(analysis: &Analysis, mention: &Mention) -> Result<(), Refusal> {
    let (name, _) = split(analysis.text(mention.span));
    let mut declared = analysis
        .index()
        .declarations(&mention.symbol)
        .map(|it| analysis.location(it))
        .peekable();
    let is_library = |id| analysis.program().global(id).is_library;
    let reason = match mention.symbol {
        // A file that imports this one may tell what it is.
        Symbol::Unknown(_) => return Ok(()),
        Symbol::Field(_) => "is a part of the language",
        Symbol::Global(id) if is_library(id) => "belongs to the standard library",
        _ if declared.peek().is_none() => "comes from a file of another format",
        _ if declared.any(|it| it.is_none()) => "belongs to the standard library",
        _ => return Ok(()),
    };
    Err(Refusal::because(format!("`{name}` {reason}")))
}

pub fn prepare(analysis: &Analysis, position: Position) -> Result<Option<Range>, Refusal> {
    let mentions = mentions_at(analysis, position);
    for mention in mentions {
        check_ownership(analysis, mention)?;
    }
    Ok(mentions
        .first()
        .and_then(|it| analysis.location(it.span))
        .map(|it| it.range))
}

pub fn rename(
    analysis: Analysis,
    position: Position,
    typed: &str,
) -> Result<WorkspaceEdit, Refusal> {
    if prepare(&analysis, position)?.is_none() {
        return Err(Refusal::because("there is no name here"));
    }
    let (old, _) = split(analysis.text(mentions_at(&analysis, position)[0].span));
    let typed = typed.trim();
    let is_quoted = typed.len() > 1 && typed.starts_with('`') && typed.ends_with('`');
    let new = normalize_name(&if is_quoted {
        unquote(typed)
    } else {
        typed.into()
    })
    .into_owned();
    if new.is_empty() || split_indexed(&new).is_some() || new.parse::<i64>().is_ok() {
        return Err(Refusal::because(
            "give a name without indices, and no number",
        ));
    }
    let group = Group::at(analysis, position);
    if group.programs.is_empty() {
        return Err(Refusal::because(format!(
            "no file tells what `{old}` is a member of"
        )));
    }
    for (analysis, mentions) in &group.programs {
        let mut symbols = FxHashSet::default();
        for mention in mentions.iter().filter(|it| symbols.insert(&it.symbol)) {
            check_ownership(analysis, mention)?;
        }
        check_unseen_uses(analysis, mentions, &group, &old)?;
        check_strings(analysis, mentions, [&old, &new])?;
    }
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    let mut edits = BTreeMap::new();
    for (analysis, mention, place) in group.mentions() {
        let token = analysis.text(mention.span);
        let mut new_text = spell_name(&format!("{new}{}", split(token).1)).into_owned();
        // Backquotes may be what keeps a state from being read as a number.
        if token.starts_with('`')
            && *spell_name(&unquote(token)) != *token
            && !new_text.starts_with('`')
        {
            new_text = format!("`{new_text}`");
        }
        let Some(location) = analysis.location(mention.span) else {
            return Err(Refusal::because(format!(
                "the standard library reads `{old}` by that name"
            )));
        };
        edits.insert(place, new_text.clone());
        changes.entry(location.uri).or_default().push(TextEdit {
            range: location.range,
            new_text,
        });
    }
    let renamed = edited(&group, &edits);
    for (before, _) in &group.programs {
        let after = Analysis::lower(&renamed, &before.path, &before.session.budget);
        if let Some(span) = first_clash(before, &after) {
            let place = line_of(before, span);
            return Err(Refusal::because(format!(
                "`{new}` would clash with another name, at {place}"
            )));
        }
        check_what_is_built(before, after)?;
    }
    Ok(WorkspaceEdit {
        changes: Some(changes),
        ..Default::default()
    })
}

/// Refuses if the name may also be meant where no edit would reach it.
fn check_unseen_uses(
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
    for global in &program.globals {
        match &*global.definition {
            Definition::Events if is_in_event_names && spells_it(&global.name) => {
                return refuse(&format!("in the event `{}`", global.name), global.span);
            }
            Definition::Foreign { document, .. } if is_shared_event => {
                if document
                    .events
                    .ids()
                    .any(|it| split(&spell_name(document.events.name(it))).0 == name)
                {
                    return refuse("by an imported file of another format", global.span);
                }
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

/// A string may stand for a value of an enumeration, and for a state whose name is computed.
fn check_strings(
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

/// The names, or the strings, in the user's own files that hold this name.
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

fn edited(group: &Group, edits: &BTreeMap<Place, String>) -> Workspace {
    let mut texts: BTreeMap<PathBuf, String> = BTreeMap::new();
    for (path, file) in group.programs.iter().flat_map(|it| it.0.texts()) {
        if texts.contains_key(path) || !edits.keys().any(|it| it.path == path) {
            continue;
        }
        let (mut text, mut done) = (String::new(), 0);
        for (place, new) in edits.iter().filter(|it| it.0.path == path) {
            text.extend([&file.text[done..place.start], new]);
            done = place.end;
        }
        texts.insert(path.to_owned(), text + &file.text[done..]);
    }
    let mut workspace = group.programs[0].0.workspace.clone();
    for (path, text) in texts {
        let uri = workspace.uri(&path);
        workspace.open.insert(
            path,
            OpenText {
                uri,
                version: 0,
                text: text.into(),
            },
        );
    }
    workspace
}

/// For each name in turn, the number of the first that stands for the same. Spelling leaves this
/// as it is.
fn shape(analysis: &Analysis) -> Vec<(Span, Vec<usize>)> {
    let mut first: FxHashMap<&Symbol, usize> = FxHashMap::default();
    let mut shape = Vec::new();
    for mentions in analysis
        .index()
        .mentions
        .chunk_by(|left, right| left.span == right.span)
    {
        let known = mentions
            .iter()
            .filter(|it| !matches!(it.symbol, Symbol::Unknown(_)));
        let mut numbers: Vec<usize> = known
            .map(|it| *first.entry(&it.symbol).or_insert(shape.len()))
            .collect();
        crate::sorting::ascending(&mut numbers);
        shape.push((mentions[0].span, numbers));
    }
    shape
}

/// The first name of `before` that stands for something else in `after`.
fn first_clash(before: &Analysis, after: &Analysis) -> Option<Span> {
    let (old, new) = (shape(before), shape(after));
    let differs = |(place, it): &(usize, &(Span, Vec<usize>))| {
        new.get(*place).is_none_or(|other| other.1 != it.1)
    };
    let changed = old.iter().enumerate().find(differs).map(|it| it.1);
    changed
        .or(old.last().filter(|_| new.len() > old.len()))
        .map(|it| it.0)
}

/// A name may also be computed. Then the generators change, or can no longer be built.
fn check_what_is_built(before: &Analysis, after: Analysis) -> Result<(), Refusal> {
    let before = Analysis::lower(&before.workspace, &before.path, &before.session.budget).check();
    let after = after.check();
    let errors = |analysis: &Analysis| {
        analysis
            .diagnostics
            .iter()
            .filter(|it| it.is_error())
            .count()
    };
    if errors(&after) > errors(&before) {
        let is_known = |message: &str| before.diagnostics.iter().any(|it| it.message == message);
        let mut all = after.diagnostics.iter().filter(|it| it.is_error());
        let error = all
            .clone()
            .find(|it| !is_known(&it.message))
            .or(all.next())
            .expect("there are more");
        let place = line_of(&after, error.span());
        return Err(Refusal::because(format!(
            "that would give an error at {place}: {}",
            error.message
        )));
    }
    if sizes(&before) != sizes(&after) {
        return Err(Refusal::because(
            "that would join or split states, since some of their names are computed",
        ));
    }
    Ok(())
}

/// The states and edges of each generator that has been built.
fn sizes(analysis: &Analysis) -> Vec<(u64, usize)> {
    let components = analysis.session.store.components();
    let mut sizes =
        Vec::from_iter(components.map(|it| (it.location.domain.size() as u64, it.edge_count())));
    crate::sorting::ascending(&mut sizes);
    sizes
}
