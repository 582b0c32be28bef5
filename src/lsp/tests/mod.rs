//! Tests of the server's answers, without the protocol. `‸` marks the cursor.

mod completion;
mod models;
mod navigation;
mod problems;

use std::path::PathBuf;

use gen_lsp_types::{Location, Position, TextEdit};

use super::analysis::Analysis;
use super::position::offset_of;
use super::uri::{path_of, uri_of};
use super::workspace::{OpenText, Workspace, identity};
use crate::base::budget::Budget;

/// A workspace of open texts that were never saved.
struct Desk {
    folder: tempfile::TempDir,
    workspace: Workspace,
    /// The path of the text that has the cursor, or else of the first text.
    path: PathBuf,
    cursor: Position,
}

fn position_after(text: &str) -> Position {
    let line = text.rsplit('\n').next().unwrap();
    Position {
        line: text.matches('\n').count() as u32,
        character: line.encode_utf16().count() as u32,
    }
}

fn desk(text: &str) -> Desk {
    Desk::of(&[("main.des", text)])
}

impl Desk {
    #[expect(
        clippy::disallowed_methods,
        reason = "paths need a folder that is empty"
    )]
    fn of(texts: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = identity(&folder.path().join(texts[0].0));
        let mut desk = Self {
            folder,
            workspace: Workspace::default(),
            path,
            cursor: Position::default(),
        };
        for (name, text) in texts {
            let path = identity(&desk.folder.path().join(name));
            if let Some((before, _)) = text.split_once('‸') {
                (desk.path, desk.cursor) = (path.clone(), position_after(before));
            }
            let open = OpenText {
                uri: uri_of(&path),
                version: 1,
                text: text.replace('‸', "").into(),
            };
            desk.workspace.open.insert(path, open);
        }
        desk
    }

    fn lower(&self) -> Analysis {
        Analysis::lower(&self.workspace, &self.path, &Budget::default())
    }

    fn text(&self, name: &str) -> &str {
        &self.workspace.open[&identity(&self.folder.path().join(name))].text
    }

    /// Formats a location with the text at it, such as `main.des:3 Open`.
    fn show(&self, Location { uri, range }: &Location) -> String {
        let path = path_of(uri).unwrap();
        let text = &self.workspace.open[&path].text;
        let word = &text[offset_of(text, range.start)..offset_of(text, range.end)];
        format!(
            "{}:{} {word}",
            path.file_name().unwrap().display(),
            range.start.line + 1
        )
    }

    fn apply(&mut self, edit: gen_lsp_types::WorkspaceEdit) {
        for (uri, mut edits) in edit.changes.unwrap() {
            let open = self
                .workspace
                .open
                .get_mut(&path_of(&uri).unwrap())
                .unwrap();
            let mut text = open.text.to_string();
            edits.sort_by_key(|it| (it.range.start.line, it.range.start.character));
            for TextEdit { range, new_text } in edits.iter().rev() {
                text.replace_range(
                    offset_of(&text, range.start)..offset_of(&text, range.end),
                    new_text,
                );
            }
            open.text = text.into();
        }
    }
}

#[test]
fn positions_count_utf16_and_every_kind_of_line_end() {
    let text = "a😀é\r\nb\rc\n";
    let offset = |line, character| offset_of(text, Position { line, character });
    assert_eq!(
        [0, 1, 2, 3, 4, 99].map(|it| offset(0, it)),
        [0, 1, 1, 5, 7, 7]
    );
    assert_eq!([1, 2, 3, 99].map(|it| offset(it, 0)), [9, 11, 13, 13]);
}

#[test]
fn a_path_comes_back_from_its_uri() {
    let path = PathBuf::from("/a b/über#1/100%.des");
    assert_eq!(
        uri_of(&path).as_ref(),
        "file:///a%20b/%C3%BCber%231/100%25.des"
    );
    assert_eq!(path_of(&uri_of(&path)), Some(path));
    assert_eq!(path_of(&"file://localhost/a".into()), Some("/a".into()));
    assert_eq!(path_of(&"untitled:Untitled-1".into()), None);
}
