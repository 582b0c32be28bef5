//! Tries a rename on a copy of the texts.
//!
//! Every name must then stand for what it stood for before. That rules out a name that is taken,
//! and one that hides or is hidden by another.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::line_of;
use crate::base::diagnostics::Span;
use crate::lsp::analysis::{Analysis, Place};
use crate::lsp::frames::Refusal;
use crate::lsp::names::Symbol;
use crate::lsp::navigation::Group;
use crate::lsp::workspace::{OpenText, Workspace};

pub fn try_edits(group: &Group, edits: &BTreeMap<Place, String>, new: &str) -> Result<(), Refusal> {
    let renamed = edited(group, edits);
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
    Ok(())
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

/// Returns, for each name in turn, the index of the first name that stands for the same symbol. A
/// correct rename leaves these indices as they are.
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
        crate::base::sorting::ascending(&mut numbers);
        shape.push((mentions[0].span, numbers));
    }
    shape
}

/// Returns the first name of `before` that stands for something else in `after`.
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

/// Refuses a rename after which the generators change or cannot be built. That can happen where a
/// name is computed.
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

/// Returns the numbers of states and edges of each generator that has been built, sorted.
fn sizes(analysis: &Analysis) -> Vec<(usize, usize)> {
    let components = analysis.session.store.components();
    let mut sizes =
        Vec::from_iter(components.map(|it| (it.location.domain.size(), it.edge_count())));
    crate::base::sorting::ascending(&mut sizes);
    sizes
}
