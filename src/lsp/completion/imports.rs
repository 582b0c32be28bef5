//! The paths after `import "`.

use std::path::Path;

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, Position, Range, TextEdit,
};

use crate::base::files::{Disk, Files, Kind, folder_of};
use crate::formats::Format;
use crate::lang::lower::LIBRARY;

/// Completes the path of an import. Returns `None` unless the text `before` the cursor ends in one.
pub fn complete(before: &str, file: &Path, cursor: Position) -> Option<Vec<CompletionItem>> {
    let statement = before.rsplit(['\n', ';']).next()?;
    let (lead, typed) = statement.split_once('"').filter(|it| !it.1.contains('"'))?;
    lead.split_whitespace()
        .next()
        .filter(|it| *it == "import")?;
    let (folder, name) = typed.split_at(typed.rfind('/').map_or(0, |it| it + 1));
    let modules = LIBRARY.iter().filter_map(|it| it.0.strip_prefix(folder));
    let mut found: Vec<_> = modules
        .map(|it| (it.to_owned(), CompletionItemKind::Module))
        .collect();
    let folder = folder_of(file).join(folder);
    for entry in Disk.entries(&folder).unwrap_or_default() {
        let (name, path) = (entry.name.to_string_lossy(), folder.join(&entry.name));
        match entry.kind {
            _ if name.starts_with('.') || path == file => {}
            Kind::Folder => found.push((format!("{name}/"), CompletionItemKind::Folder)),
            _ if Format::of(&path).is_some() => {
                found.push((name.into_owned(), CompletionItemKind::File))
            }
            _ => {}
        }
    }
    let start = Position {
        character: cursor
            .character
            .saturating_sub(name.encode_utf16().count() as u32),
        ..cursor
    };
    let item = |(label, kind): (String, _)| CompletionItem {
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit {
            range: Range { start, end: cursor },
            new_text: label.clone(),
        })),
        label,
        kind: Some(kind),
        ..Default::default()
    };
    Some(found.into_iter().map(item).collect())
}
