//! Diagnostics for the open texts and for what they import, and the quick fixes for them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use gen_lsp_types::{
    self as lsp, CodeAction, CodeActionKind, DiagnosticRelatedInformation, DiagnosticSeverity,
    Location, PublishDiagnosticsParams, Range, TextEdit, Uri, WorkspaceEdit,
};
use logos::Logos;

use super::analysis::Analysis;
use super::frames;
use super::position::overlap;
use super::workspace::Workspace;
use crate::base::budget::{Budget, Stop};
use crate::base::diagnostics::{Code, Diagnostic, Fix, Span};
use crate::formats::normalize_name;
use crate::model::spelling::{spell_name, unquote};
use crate::syntax::lexer::Token;

struct Checked {
    analysis: Analysis,
    problems: Vec<(Uri, lsp::Diagnostic)>,
    is_published: bool,
}

/// Keeps the check of each text for as long as none of its files changes.
#[derive(Default)]
pub struct Checker {
    checked: BTreeMap<PathBuf, Checked>,
    /// The diagnostics that the editor shows for each file.
    shown: HashMap<Uri, Vec<lsp::Diagnostic>>,
}

impl Checker {
    /// Returns the checked analysis of a text, renewed if it is outdated, or `None` if the work was
    /// cancelled.
    pub fn checked(
        &mut self,
        workspace: &Workspace,
        path: &Path,
        budget: &Budget,
    ) -> Option<&Analysis> {
        if !self
            .checked
            .get(path)
            .is_some_and(|it| it.analysis.is_current(workspace))
        {
            budget.poll().ok()?;
            let analysis = Analysis::lower(workspace, path, budget).check();
            if budget.poll() == Err(Stop::Interrupted) {
                return None;
            }
            let problems = problems(&analysis);
            self.checked.insert(
                path.to_owned(),
                Checked {
                    analysis,
                    problems,
                    is_published: false,
                },
            );
        }
        Some(&self.checked[path].analysis)
    }

    pub fn forget_outdated(&mut self, workspace: &Workspace) {
        self.checked.retain(|path, it| {
            workspace.open.contains_key(path) && it.analysis.is_current(workspace)
        });
    }

    /// Checks the text if it needs that, and tells the editor.
    pub fn show(&mut self, workspace: &Workspace, path: &Path, budget: &Budget) {
        if self.checked(workspace, path, budget).is_some() {
            let checked = self.checked.get_mut(path).expect("it has been checked");
            if !std::mem::replace(&mut checked.is_published, true) {
                self.publish(workspace, &workspace.uri(path));
            }
        }
    }

    /// Tells the editor what has changed in imported files, and in those that were closed.
    pub fn show_the_rest(&mut self, workspace: &Workspace) {
        let found = self
            .checked
            .values()
            .flat_map(|it| &it.problems)
            .map(|it| &it.0);
        let uris: Vec<Uri> = found.chain(self.shown.keys()).cloned().collect();
        for uri in indexmap::IndexSet::<Uri>::from_iter(uris) {
            if self.shown.get(&uri).map_or(&[][..], |it| it) != self.problems_in(&uri) {
                self.publish(workspace, &uri);
            }
        }
    }

    /// Returns the diagnostics of a file without duplicates. Several texts may import the file, and
    /// find the same in it.
    fn problems_in(&self, uri: &Uri) -> Vec<lsp::Diagnostic> {
        let mut found: Vec<lsp::Diagnostic> = Vec::new();
        for (_, problem) in self
            .checked
            .values()
            .flat_map(|it| &it.problems)
            .filter(|it| it.0 == *uri)
        {
            if !found.iter().any(|it| {
                (it.range, &it.code) == (problem.range, &problem.code)
                    && it.message == problem.message
            }) {
                found.push(problem.clone());
            }
        }
        found
    }

    fn publish(&mut self, workspace: &Workspace, uri: &Uri) {
        let diagnostics = self.problems_in(uri);
        self.shown.insert(uri.clone(), diagnostics.clone());
        let version = workspace
            .open
            .values()
            .find(|it| it.uri == *uri)
            .map(|it| it.version);
        let uri = uri.clone();
        frames::notify(
            "textDocument/publishDiagnostics",
            PublishDiagnosticsParams {
                uri,
                version,
                diagnostics,
            },
        );
    }
}

/// Converts the diagnostics for the editor, each in the file where its fault is. An error in
/// another file is shown at the import too.
pub fn problems(analysis: &Analysis) -> Vec<(Uri, lsp::Diagnostic)> {
    let (mut problems, own) = (Vec::new(), analysis.uri());
    for diagnostic in &analysis.diagnostics {
        let places: Vec<Location> = diagnostic
            .labels
            .iter()
            .filter_map(|it| analysis.location(it.span))
            .collect();
        let start = || Location {
            uri: own.clone(),
            range: Range::default(),
        };
        let place = places.first().cloned().unwrap_or_else(start);
        problems.push((
            place.uri.clone(),
            converted(analysis, diagnostic, place.range),
        ));
        if place.uri != own && diagnostic.is_error() {
            let here = places
                .into_iter()
                .find(|it| it.uri == own)
                .or_else(|| import_of(analysis, diagnostic.span()));
            let range = here.unwrap_or_else(start).range;
            let is_first = !problems.iter().any(|it| it.0 == own && it.1.range == range);
            problems
                .extend(is_first.then(|| (own.clone(), converted(analysis, diagnostic, range))));
        }
    }
    problems
}

/// Returns the line of the file itself that brings in the text at this span.
fn import_of(analysis: &Analysis, span: Span) -> Option<Location> {
    let own = analysis.source()?.span;
    let mut imports = analysis.usage().imports.iter();
    analysis.location(
        imports
            .find(|it| own.contains(it.span) && it.loaded.contains(span))?
            .span,
    )
}

fn converted(analysis: &Analysis, diagnostic: &Diagnostic, range: Range) -> lsp::Diagnostic {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.notes.iter().map(|it| format!("note: {it}")));
    lines.extend(diagnostic.help.iter().map(|it| format!("help: {it}")));
    let mut severity = if diagnostic.is_error() {
        DiagnosticSeverity::Error
    } else {
        DiagnosticSeverity::Warning
    };
    if diagnostic.code == Code::LimitReached {
        severity = DiagnosticSeverity::Warning;
        lines = vec![
            "this model is too large to check while typing; `des check` has no such limit"
                .to_owned(),
        ];
    }
    let related = diagnostic.labels.iter().filter_map(|label| {
        let location = analysis
            .location(label.span)
            .filter(|it| it.range != range)?;
        Some(DiagnosticRelatedInformation {
            location,
            message: label.text.clone(),
        })
    });
    lsp::Diagnostic {
        range,
        severity: Some(severity),
        code: Some(lsp::Code::String(diagnostic.code.id().to_owned())),
        source: Some("des".to_owned()),
        message: lsp::Message::String(lines.join("\n")),
        related_information: Some(related.collect::<Vec<_>>()).filter(|it| !it.is_empty()),
        ..Default::default()
    }
}

pub fn quick_fixes(analysis: &Analysis, asked: Range) -> Vec<CodeAction> {
    let action = |diagnostic: &Diagnostic| {
        let fix = diagnostic.fix.as_ref()?;
        let shown = diagnostic
            .labels
            .iter()
            .find_map(|it| analysis.location(it.span))?;
        let (span, new_text) = diagnostic
            .labels
            .iter()
            .find_map(|it| mended(analysis, it.span, fix))?;
        let Location { uri, range } = analysis.location(span)?;
        let is_asked =
            shown.uri == analysis.uri() && (overlap(shown.range, asked) || overlap(range, asked));
        is_asked.then(|| CodeAction {
            title: format!("Change `{}` to `{}`", fix.written, fix.meant),
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![converted(analysis, diagnostic, shown.range)]),
            is_preferred: Some(true),
            edit: Some(WorkspaceEdit {
                changes: Some(HashMap::from([(uri, vec![TextEdit { range, new_text }])])),
                ..Default::default()
            }),
            ..Default::default()
        })
    };
    analysis.diagnostics.iter().filter_map(action).collect()
}

/// Returns the token that a fix replaces, and its new text. The token is within the label, or else
/// before it on its line.
fn mended(
    analysis: &Analysis,
    label: Span,
    Fix { written, meant }: &Fix,
) -> Option<(Span, String)> {
    let file = analysis.session.sources.file(label)?;
    let bytes = file.local(label);
    let (_, line) = file.line_at(bytes.start);
    let mut found = None;
    for (token, range) in Token::lexer(&file.text[line..bytes.end]).spanned() {
        let span = file.span.part(line + range.start..line + range.end);
        let text = analysis.text(span);
        let new_text = match token {
            Ok(Token::Name) if normalize_name(&unquote(text)) == *written => {
                spell_name(meant).into_owned()
            }
            Ok(Token::String) => match text.strip_suffix(&format!("{written}\"")) {
                Some(before) => format!("{before}{meant}\""),
                None => continue,
            },
            _ => continue,
        };
        found = Some((span, new_text));
        if label.contains(span) {
            break;
        }
    }
    found
}
