//! The texts that are open in the editor, and the folders around them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri,
};
use lsp_server::Notification;
use serde_json::{Value, from_value};

use super::position::offset_of;
use super::uri::{path_of, stand_in, uri_of};
use crate::base::files::{Disk, Files, Overlay, Stamp, models_below};

#[derive(Clone)]
pub struct OpenText {
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<str>,
}

/// The version of a file. Two editions are equal for as long as the file has not changed.
#[derive(PartialEq)]
pub enum Edition {
    Open(i32, Arc<str>),
    Saved(Option<Stamp>),
}

/// The editor's open texts and folders. A clone is cheap.
#[derive(Clone, Default)]
pub struct Workspace {
    /// The open texts, keyed by the [`identity`] of their paths.
    pub open: BTreeMap<PathBuf, OpenText>,
    pub folders: Vec<PathBuf>,
}

/// Returns a key that is the same for every way to spell a path, even if the file was never saved.
pub fn identity(path: &Path) -> PathBuf {
    Overlay::over(Arc::new(Disk)).key(path)
}

fn folders_in(list: &Value) -> Vec<PathBuf> {
    let folders = list.as_array().into_iter().flatten();
    folders
        .filter_map(|it| path_of(&it["uri"].as_str()?.into()))
        .collect()
}

impl Workspace {
    /// Makes a workspace with the folders that the parameters of `initialize` name.
    pub fn new(parameters: &Value) -> Self {
        let mut folders = folders_in(&parameters["workspaceFolders"]);
        if folders.is_empty() {
            folders.extend(
                parameters["rootUri"]
                    .as_str()
                    .and_then(|it| path_of(&it.into())),
            );
        }
        Self {
            folders,
            open: BTreeMap::new(),
        }
    }

    pub fn path(&self, uri: &Uri) -> PathBuf {
        if let Some((path, _)) = self.open.iter().find(|it| it.1.uri == *uri) {
            return path.clone();
        }
        let folder = self.folders.first().map_or(Path::new("."), |it| it);
        identity(&path_of(uri).unwrap_or_else(|| stand_in(uri, folder)))
    }

    /// Returns the URI for a path that comes from [`identity`]. An open text keeps the editor's own
    /// spelling.
    pub fn uri(&self, path: &Path) -> Uri {
        self.open
            .get(path)
            .map_or_else(|| uri_of(path), |it| it.uri.clone())
    }

    pub fn edition(&self, path: &Path) -> Edition {
        match self.open.get(path) {
            Some(open) => Edition::Open(open.version, open.text.clone()),
            None => Edition::Saved(Disk.stamp(path)),
        }
    }

    /// Returns the files on disk, overlaid with the open texts. Nothing written there reaches the
    /// disk.
    pub fn files(&self) -> Arc<Overlay> {
        let files = Overlay::over(Arc::new(Disk));
        for (path, open) in &self.open {
            // Reading would drop a byte-order mark, and the editor counts it as a column.
            let text = open
                .text
                .strip_prefix('\u{feff}')
                .map(|rest| format!(" {rest}"));
            files.lay(path, text.as_deref().unwrap_or(&open.text).as_bytes());
        }
        Arc::new(files)
    }

    /// Returns the open texts, and the `.des` files in the workspace's folders. If `file` is
    /// outside those, its Git repository, or else its own folder, is searched too.
    pub fn models_around(&self, file: &Path) -> BTreeSet<PathBuf> {
        let mut folders: Vec<PathBuf> = self.folders.iter().map(|it| identity(it)).collect();
        let mut models: BTreeSet<PathBuf> =
            self.open.keys().cloned().chain([file.to_owned()]).collect();
        if !folders.iter().any(|it| file.starts_with(it)) {
            let repository = file
                .ancestors()
                .find(|it| Disk.kind(&it.join(".git")).is_some());
            folders.extend(repository.or(file.parent()).map(Path::to_owned));
        }
        for folder in folders {
            models.extend(
                models_below(&Disk, &folder, |_| {})
                    .iter()
                    .map(|it| identity(it)),
            );
        }
        models
    }

    /// Takes in a notification about texts or folders. Gives the text's path, if it was about one.
    pub fn follow(&mut self, notification: &Notification) -> Option<PathBuf> {
        let parameters = || notification.params.clone();
        match notification.method.as_str() {
            "textDocument/didOpen" => {
                let opened: DidOpenTextDocumentParams = from_value(parameters()).ok()?;
                let TextDocumentItem {
                    uri, version, text, ..
                } = opened.text_document;
                let (path, text) = (self.path(&uri), text.into());
                self.open
                    .insert(path.clone(), OpenText { uri, version, text });
                Some(path)
            }
            "textDocument/didChange" => self.change(from_value(parameters()).ok()?),
            "textDocument/didClose" => {
                let closed: DidCloseTextDocumentParams = from_value(parameters()).ok()?;
                let path = self.path(&closed.text_document.uri);
                self.open.remove(&path).map(|_| path)
            }
            "workspace/didChangeWorkspaceFolders" => {
                let event = &notification.params["event"];
                let removed = folders_in(&event["removed"]);
                self.folders.retain(|it| !removed.contains(it));
                self.folders.extend(folders_in(&event["added"]));
                None
            }
            _ => None,
        }
    }

    fn change(&mut self, changed: DidChangeTextDocumentParams) -> Option<PathBuf> {
        let path = self.path(&changed.text_document.text_document_identifier.uri);
        let open = self.open.get_mut(&path)?;
        let mut text = open.text.to_string();
        for change in changed.content_changes {
            match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => text = whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let [start, end] =
                        [part.range.start, part.range.end].map(|it| offset_of(&text, it));
                    text.replace_range(start.min(end)..start.max(end), &part.text);
                }
            }
        }
        (open.text, open.version) = (text.into(), changed.text_document.version);
        Some(path)
    }
}
