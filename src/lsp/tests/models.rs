//! Tests on the examples and the acceptance cases, which use all of the language.

use std::path::{Path, PathBuf};

use super::{Desk, position_after};
use crate::base::budget::Budget;
use crate::base::files::{Disk, Files, models_below};
use crate::lsp::analysis::Analysis;
use crate::lsp::names::Symbol;
use crate::lsp::{completion, hover, navigation, outline, rename};
use crate::syntax::Tokens;
use crate::syntax::ast::Clause;
use crate::syntax::lexer::{Keyword, Token};
use crate::testing::{Tally, seeds};

/// Returns the path and text of each model that stands alone and has no mistakes.
fn models() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths = ["examples", "tests/cases"]
        .map(|it| models_below(&Disk, &root.join(it), |error| panic!("{error}")));
    let read = |path: PathBuf| {
        (
            String::from_utf8(Disk.read(&path, 1 << 20).unwrap()).unwrap(),
            path,
        )
    };
    let models = paths
        .into_iter()
        .flatten()
        .map(read)
        .map(|(text, path)| (path, text));
    models
        .filter(|it| {
            super::desk(&it.1)
                .lower()
                .lowered
                .diagnostics
                .iter()
                .all(|it| !it.is_error())
        })
        .collect()
}

#[test]
fn every_name_is_known() {
    let mut names = 0;
    // The index has no symbols for wires, which these models read.
    let reads_wires = |text: &str| text.contains("controller Plc;");
    for (path, text) in models().into_iter().filter(|it| !reads_wires(&it.1)) {
        let analysis = super::desk(&text).lower();
        let (file, mut previous) = (analysis.source().unwrap(), Token::Semicolon);
        for (token, span) in Tokens::new(&file.text, file.span, false) {
            match previous {
                // These words and labels stand for nothing else.
                Token::Clause(Clause::Allow) if token != Token::Semicolon => continue,
                Token::Clause(Clause::Extend)
                | Token::Keyword(Keyword::Group | Keyword::Scenario)
                | Token::Colon => {}
                Token::Wire(word) if word.names_a_wire() => {}
                _ if token == Token::Name => {
                    let mentions = analysis.index().at(span);
                    let is_known = mentions
                        .iter()
                        .any(|it| !matches!(it.symbol, Symbol::Unknown(_)));
                    assert!(
                        is_known,
                        "{path:?}: {:?}",
                        analysis.session.sources.locate(span)
                    );
                    names += 1;
                }
                _ => {}
            }
            previous = token;
        }
    }
    assert!(names > 2000, "{names}");
}

/// Returns the sizes of what the check builds, and how many diagnostics it gives.
fn fingerprint(analysis: Analysis) -> (Vec<[usize; 4]>, usize, usize) {
    let analysis = analysis.check();
    let store = &analysis.session.store;
    let size = |it: &std::sync::Arc<crate::model::Component>| {
        [
            it.location.domain.size(),
            it.edge_count(),
            it.alphabet().len(),
            it.foreign_variables().len(),
        ]
    };
    let mut sizes: Vec<_> = store.components().map(size).collect();
    sizes.sort_unstable();
    (sizes, store.events.len(), analysis.diagnostics.len())
}

#[test]
fn a_rename_changes_nothing_but_the_name() {
    let (models, mut tally) = (models(), Tally::default());
    for seed in seeds(1200) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (path, text) = &models[random.usize(..models.len())];
        let mut desk = super::desk(text);
        let analysis = desk.lower();
        let file = analysis.source().unwrap();
        let own: Vec<_> = analysis
            .index()
            .mentions
            .iter()
            .filter(|it| file.span.contains(it.span))
            .collect();
        let [chosen, other] = [(); 2].map(|()| own[random.usize(..own.len())].span);
        let cursor = position_after(&text[..file.local(chosen).start]);
        let is_fresh = seed % 2 == 0;
        let name = if is_fresh {
            "Größe"
        } else {
            analysis.text(other)
        };
        match rename::rename(desk.lower(), cursor, name) {
            Ok(edit) => {
                let before = fingerprint(desk.lower());
                desk.apply(edit);
                let after = fingerprint(desk.lower());
                assert_eq!(
                    (before.0, before.1),
                    (after.0, after.1),
                    "{path:?} {cursor:?} {name}"
                );
                assert!(!is_fresh || before.2 == after.2, "{path:?} {cursor:?}");
                tally.note("renamed", true);
            }
            Err(refusal) => {
                assert!(
                    !is_fresh || !refusal.message.contains("clash"),
                    "{path:?} {cursor:?}: {}",
                    refusal.message
                );
                tally.note("refused", refusal.message.contains("clash"));
            }
        }
    }
    tally.assert_each_reached(50);
}

#[test]
fn a_damaged_text_gets_answers_within_it() {
    let models = models();
    let scraps = [
        "", ".", "{", "}", "(", "]", "`", "\"", "/*", "😀", " on ", "\r", ";", "->", "\u{feff}",
    ];
    for seed in seeds(1200) {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = &models[random.usize(..models.len())].1;
        let start = text.floor_char_boundary(random.usize(..text.len()));
        let end = text.floor_char_boundary(start + [0, 3, 40, 100_000][random.usize(..4)]);
        let desk = Desk::of(&[(
            "main.des",
            &format!(
                "{}{}‸{}",
                &text[..start],
                scraps[random.usize(..scraps.len())],
                &text[end..]
            ),
        )]);
        let analysis = desk.lower().check();
        let lines = desk.text("main.des").split(['\n', '\r']).count() as u32;
        let mut ranges: Vec<_> = crate::lsp::problems::problems(&analysis)
            .iter()
            .map(|it| it.1.range)
            .collect();
        ranges.extend(hover::hover(&analysis, desk.cursor).and_then(|it| it.range));
        ranges.extend(
            navigation::definition(&analysis, desk.cursor)
                .iter()
                .map(|it| it.range),
        );
        ranges.extend(outline::symbols(&analysis).iter().map(|it| it.range));
        ranges.extend(
            outline::formatting(&analysis)
                .iter()
                .flatten()
                .map(|it| it.range),
        );
        assert!(
            ranges
                .iter()
                .all(|it| it.start.line <= it.end.line && it.end.line < lines),
            "seed {seed}"
        );
        completion::complete(&desk.workspace, &desk.path, desk.cursor, &Budget::default());
        let _ = rename::rename(analysis, desk.cursor, "x");
    }
}
