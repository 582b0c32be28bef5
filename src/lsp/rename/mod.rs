//! Renaming across files, only where it cannot change what a model means.

mod trial;
mod unseen;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use gen_lsp_types::{Position, Range, TextEdit, WorkspaceEdit};
use rustc_hash::FxHashSet;
use trial::try_edits;
use unseen::{check_strings, check_unseen_uses};

use super::analysis::Analysis;
use super::frames::Refusal;
use super::names::{Mention, Symbol};
use super::navigation::{Group, mentions_at};
use crate::base::diagnostics::Span;
use crate::formats::normalize_name;
use crate::model::spelling::{family, spell_name, split_indexed, unquote};

/// Returns a token's name, and the indices that backquotes may hold beside it.
fn split(token: &str) -> (String, String) {
    let whole = normalize_name(&unquote(token)).into_owned();
    let name = family(&whole);
    (name.to_owned(), whole[name.len()..].to_owned())
}

/// Returns the file and line of a span, such as `plant.des:12`.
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
        Symbol::Field { .. } => "is a part of the language",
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
    try_edits(&group, &edits, &new)?;
    Ok(WorkspaceEdit {
        changes: Some(changes),
        ..Default::default()
    })
}
