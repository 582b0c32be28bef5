//! Definitions and references.

use std::collections::BTreeSet;

use gen_lsp_types::{DocumentHighlight, Location, Position, Range};
use rustc_hash::FxHashSet;

use super::analysis::{Analysis, Place, is_source};
use super::names::{Mention, Symbol};
use super::workspace::identity;
use crate::base::diagnostics::Span;
use crate::base::files::{Files, Kind};

/// The size in bytes above which a file is taken to be generated, and to import nothing.
const LARGEST_IMPORTER: usize = 16 << 20;

pub fn mentions_at(analysis: &Analysis, position: Position) -> &[Mention] {
    analysis
        .cursor(position)
        .map_or(&[], |it| analysis.index().at(it))
}

pub fn definition(analysis: &Analysis, position: Position) -> Vec<Location> {
    let mut spans = BTreeSet::new();
    for Mention { symbol, .. } in mentions_at(analysis, position) {
        let mut declared: Vec<Span> = analysis.index().declarations(symbol).collect();
        match symbol {
            Symbol::Foreign(span, ..) => declared.push(*span),
            Symbol::Global(id) if declared.is_empty() => {
                declared.push(analysis.program().global(*id).span)
            }
            _ => {}
        }
        spans.extend(declared);
    }
    let places = spans.into_iter().filter_map(|it| analysis.location(it));
    places.chain(imported_file(analysis, position)).collect()
}

fn imported_file(analysis: &Analysis, position: Position) -> Option<Location> {
    let cursor = analysis.cursor(position)?;
    let path = &analysis
        .usage()
        .imports
        .iter()
        .find(|it| it.span.contains(cursor))?
        .path;
    (analysis.session.files().kind(path) == Some(Kind::File)).then(|| Location {
        uri: analysis.workspace.uri(&identity(path)),
        range: Range::default(),
    })
}

/// The mentions of one name in all the programs that share it.
pub struct Group {
    /// The programs, each with its own mentions of the name.
    pub programs: Vec<(Analysis, Vec<Mention>)>,
    places: FxHashSet<Place>,
}

/// Adds the mentions that must be spelled like one of the `places`, and their places.
fn spread(analysis: &Analysis, places: &mut FxHashSet<Place>) -> Vec<Mention> {
    let mentions = &analysis.index().mentions;
    let mut spans = FxHashSet::default();
    for (path, file) in analysis.texts() {
        spans.extend(
            places
                .iter()
                .filter(|it| it.path == path)
                .map(|it| file.span.part(it.start..it.end)),
        );
    }
    loop {
        let met = mentions.iter().filter(|it| spans.contains(&it.span));
        let symbols: FxHashSet<&Symbol> = met
            .map(|it| &it.symbol)
            .filter(|it| !matches!(it, Symbol::Unknown(_)))
            .collect();
        let found: Vec<&Mention> = mentions
            .iter()
            .filter(|it| symbols.contains(&it.symbol))
            .collect();
        let before = spans.len();
        spans.extend(found.iter().map(|it| it.span));
        if spans.len() == before {
            places.extend(found.iter().filter_map(|it| analysis.place(it.span)));
            return found.into_iter().cloned().collect();
        }
    }
}

fn start(analysis: &Analysis, position: Position) -> FxHashSet<Place> {
    mentions_at(analysis, position)
        .iter()
        .filter_map(|it| analysis.place(it.span))
        .collect()
}

impl Group {
    /// Finds the mentions of the name at `position`. Of the other models around, it reads only
    /// those that may have an import, since only they can share a name.
    pub fn at(analysis: Analysis, position: Position) -> Self {
        let mut places = start(&analysis, position);
        let (workspace, budget) = (&analysis.workspace, &analysis.session.budget);
        let (files, mut others) = (workspace.files(), Vec::new());
        for path in workspace.models_around(&analysis.path) {
            let imports = || {
                files
                    .read(&path, LARGEST_IMPORTER)
                    .is_ok_and(|it| may_import(&it))
            };
            if path != analysis.path
                && is_source(&path)
                && !places.is_empty()
                && budget.poll().is_ok()
                && imports()
            {
                others.push(Analysis::lower(workspace, &path, budget));
            }
        }
        let mut programs: Vec<_> = [analysis]
            .into_iter()
            .chain(others)
            .map(|it| (it, Vec::new()))
            .collect();
        let mut known = 0;
        while known < places.len() {
            known = places.len();
            for (analysis, mentions) in &mut programs {
                let shares_a_file = analysis
                    .texts()
                    .any(|(path, _)| places.iter().any(|it| it.path == path));
                if shares_a_file {
                    *mentions = spread(analysis, &mut places);
                }
            }
        }
        programs.retain(|it| !it.1.is_empty());
        Self { programs, places }
    }

    pub fn has(&self, place: &Place) -> bool {
        self.places.contains(place)
    }

    /// Returns the mentions in all programs, with each place only once.
    pub fn mentions(&self) -> Vec<(&Analysis, &Mention, Place)> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for (analysis, mentions) in &self.programs {
            for mention in mentions {
                let place = analysis
                    .place(mention.span)
                    .filter(|it| seen.insert(it.clone()));
                found.extend(place.map(|it| (analysis, mention, it)));
            }
        }
        found
    }
}

/// Returns whether a file may contain `import`. In UTF-16 the word cannot be seen, so any file with
/// a zero byte counts.
fn may_import(bytes: &[u8]) -> bool {
    bytes.contains(&0) || bytes.windows(6).any(|it| it == b"import")
}

pub fn references(
    analysis: Analysis,
    position: Position,
    with_declarations: bool,
) -> Vec<Location> {
    let group = Group::at(analysis, position);
    // A state's first mention is a use too.
    let is_wanted = |it: &Mention| {
        with_declarations || !it.is_declaration || matches!(it.symbol, Symbol::State(..))
    };
    let mentions = group.mentions().into_iter().filter(|it| is_wanted(it.1));
    mentions
        .filter_map(|(analysis, mention, _)| analysis.location(mention.span))
        .collect()
}

pub fn highlights(analysis: &Analysis, position: Position) -> Vec<DocumentHighlight> {
    let spans: BTreeSet<Span> = spread(analysis, &mut start(analysis, position))
        .iter()
        .map(|it| it.span)
        .collect();
    let here = spans
        .into_iter()
        .filter(|&span| analysis.source().is_some_and(|it| it.span.contains(span)));
    here.filter_map(|it| analysis.location(it))
        .map(|it| DocumentHighlight {
            range: it.range,
            kind: None,
        })
        .collect()
}
