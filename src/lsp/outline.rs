//! What needs only the syntax: the outline, and the layout.

use gen_lsp_types::{DocumentSymbol, SymbolKind, TextEdit};

use super::analysis::Analysis;
use super::position::range_of;
use crate::base::diagnostics::{File, Span};
use crate::syntax::ast::{Body, EventKind, ExprKind, Statement, StatementKind};
use crate::syntax::{format, parse};

pub fn symbols(analysis: &Analysis) -> Vec<DocumentSymbol> {
    let parsed = analysis
        .source()
        .map(|file| (file, parse(&file.text, file.span, false)));
    parsed.map_or(Vec::new(), |(file, parsed)| {
        declared_in(&parsed.statements, file)
    })
}

/// Returns a definition's keyword, the nearest kind that editors know, and the lines inside it.
fn describe(body: &Body) -> (&'static str, SymbolKind, &[Statement]) {
    match body {
        Body::Param(_) => ("param", SymbolKind::Constant, &[]),
        Body::Let(_) => ("let", SymbolKind::Constant, &[]),
        Body::Function(_) | Body::Native { .. } => ("fn", SymbolKind::Function, &[]),
        Body::Generator(lines) => ("generator", SymbolKind::Struct, lines),
        Body::Spec(lines) => ("spec", SymbolKind::Interface, lines),
        Body::Language { .. } => ("language", SymbolKind::Struct, &[]),
        Body::Component(lines) => ("component", SymbolKind::Class, lines),
        Body::Instance { .. } => ("instance", SymbolKind::Object, &[]),
        Body::Coordinate(lines) => ("coordinate", SymbolKind::Module, lines),
        Body::Synthesize(lines) => ("synthesize", SymbolKind::Module, lines),
        Body::Plc(lines) => ("controller", SymbolKind::Module, lines),
    }
}

fn declared_in(statements: &[Statement], file: &File) -> Vec<DocumentSymbol> {
    let mut symbols = Vec::new();
    let mut add = |name: Span, whole: Span, detail: &str, kind, lines: &[Statement]| {
        #[expect(deprecated, reason = "the field must be given")]
        symbols.push(DocumentSymbol {
            name: file.text[file.local(name)]
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            detail: Some(detail.to_owned()),
            kind,
            tags: None,
            deprecated: None,
            range: range_of(file, whole.to(name)),
            selection_range: range_of(file, name),
            children: Some(declared_in(lines, file)).filter(|it| !it.is_empty()),
        });
    };
    for Statement { kind, span } in statements {
        match kind {
            StatementKind::Definition(definition) => {
                let (keyword, kind, lines) = describe(&definition.body);
                add(definition.name, *span, keyword, kind, lines);
            }
            StatementKind::Variable(variable) => {
                add(variable.name, *span, "var", SymbolKind::Variable, &[])
            }
            StatementKind::Import {
                alias: Some(alias), ..
            } => add(*alias, *span, "import", SymbolKind::File, &[]),
            StatementKind::Group(name, lines) => {
                add(name.span, *span, "group", SymbolKind::Namespace, lines)
            }
            StatementKind::Scenario(name, lines) => {
                add(*name, *span, "scenario", SymbolKind::Method, lines)
            }
            StatementKind::Wire(wire) if wire.word.names_a_wire() && !wire.items.is_empty() => add(
                wire.items[0].span,
                *span,
                &wire.word.text(),
                SymbolKind::Field,
                &[],
            ),
            _ => {}
        }
        if let Some((events, kind)) = kind.declared_events() {
            let keyword = match kind {
                EventKind::Controllable => "controllable",
                EventKind::Uncontrollable => "uncontrollable",
                EventKind::Unobservable => "unobservable",
            };
            for event in events
                .iter()
                .filter(|it| !matches!(it.kind, ExprKind::Error))
            {
                add(event.span, event.span, keyword, SymbolKind::Event, &[]);
            }
        }
    }
    symbols
}

/// Formats the text by one edit of the lines that differ, so that the cursor and marks elsewhere
/// stay. Returns `None` for a text that does not parse.
pub fn formatting(analysis: &Analysis) -> Option<Vec<TextEdit>> {
    let file = analysis.source()?;
    let mut formatted = format(&file.text, file.span).ok()?;
    if file.text.contains("\r\n") {
        formatted = formatted.replace("\r\n", "\n").replace('\n', "\r\n");
    }
    if formatted == *file.text {
        return Some(Vec::new());
    }
    let (old, new) = (&*file.text, &*formatted);
    let lines = |text| str::split_inclusive(text, '\n');
    let start: usize = lines(old)
        .zip(lines(new))
        .take_while(|it| it.0 == it.1)
        .map(|it| it.0.len())
        .sum();
    let from_the_end = lines(&old[start..]).rev().zip(lines(&new[start..]).rev());
    let kept: usize = from_the_end
        .take_while(|it| it.0 == it.1)
        .map(|it| it.0.len())
        .sum();
    let range = range_of(file, file.span.part(start..old.len() - kept));
    Some(vec![TextEdit {
        range,
        new_text: new[start..new.len() - kept].to_owned(),
    }])
}
