//! Texts in memory, laid over other files.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Entry, Files, Kind, Stamp, WriteError};

/// Files in memory, laid over other [`Files`]. A read falls back to the files below. A write stays
/// in memory, and never reaches them.
pub struct Overlay {
    below: Arc<dyn Files>,
    /// The content of each file in memory, indexed by [`Overlay::key`].
    contents: Mutex<BTreeMap<PathBuf, Vec<u8>>>,
}

impl Overlay {
    pub fn over(below: Arc<dyn Files>) -> Self {
        Self {
            below,
            contents: Mutex::default(),
        }
    }

    fn contents(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Vec<u8>>> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lay(&self, path: &Path, bytes: &[u8]) {
        self.contents().insert(self.key(path), bytes.to_vec());
    }

    /// Returns the key under which a file is kept: the canonical form of as much of the path as
    /// exists below the overlay, followed by the rest of the path.
    pub fn key(&self, path: &Path) -> PathBuf {
        self.below
            .identity(path)
            .unwrap_or_else(|| match path.file_name() {
                Some(name) => self.key(super::folder_of(path)).join(name),
                None => path.to_owned(),
            })
    }
}

impl Files for Overlay {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let found = self.contents().get(&self.key(path)).cloned();
        match found {
            Some(bytes) if bytes.len() > most => Err(io::ErrorKind::FileTooLarge.into()),
            Some(bytes) => Ok(bytes),
            None => self.below.read(path, most),
        }
    }

    fn write(&self, files: &[(&Path, &[u8])]) -> Result<(), WriteError> {
        for (path, bytes) in files {
            self.lay(path, bytes);
        }
        Ok(())
    }

    /// Does nothing, since in an overlay a folder exists as soon as a file is in it.
    fn create_folder(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn create_temporary(&self, suffix: &str) -> io::Result<PathBuf> {
        let path = std::env::temp_dir().join(format!("des-{}{suffix}", self.contents().len()));
        self.lay(&path, &[]);
        Ok(path)
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let folder_key = self.key(folder);
        let mut found = BTreeMap::new();
        for path in self.contents().keys() {
            let mut parts = path.strip_prefix(&folder_key).into_iter().flatten();
            if let Some(name) = parts.next() {
                found.insert(
                    name.to_owned(),
                    if parts.next().is_some() {
                        Kind::Folder
                    } else {
                        Kind::File
                    },
                );
            }
        }
        match self.below.entries(folder) {
            Ok(entries) => found.extend(entries.into_iter().map(|entry| (entry.name, entry.kind))),
            Err(error) if found.is_empty() => return Err(error),
            Err(_) => {}
        }
        Ok(found
            .into_iter()
            .map(|(name, kind)| Entry { name, kind })
            .collect())
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let (key, contents) = (self.key(path), self.contents());
        if let Some(bytes) = contents.get(&key) {
            return Some(Stamp {
                kind: Kind::File,
                length: bytes.len() as u64,
                modified: None,
            });
        }
        let holds_files = || contents.keys().any(|known| known.starts_with(&key));
        self.below.stamp(path).or_else(|| {
            holds_files().then_some(Stamp {
                kind: Kind::Folder,
                length: 0,
                modified: None,
            })
        })
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        self.stamp(path).map(|_| self.key(path))
    }
}

#[test]
#[expect(
    clippy::disallowed_methods,
    reason = "the test needs a real folder to lie over"
)]
fn an_overlay_hides_files_and_never_changes_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let (disk, overlay) = (super::Disk, Overlay::over(Arc::new(super::Disk)));
    for name in ["hidden", "kept"] {
        disk.save(&path(name), "saved").unwrap();
    }
    overlay.save(&path("./hidden"), "typed").unwrap();
    overlay.save(&path("new/file"), "typed").unwrap();

    let text = |files: &dyn Files, name| {
        files
            .read(&path(name), 5)
            .ok()
            .map(|it| String::from_utf8(it).unwrap())
    };
    let seen = ["hidden", "kept", "new/file"].map(|name| text(&overlay, name).unwrap());
    assert_eq!(seen, ["typed", "saved", "typed"]);
    assert_eq!(
        (
            text(&disk, "hidden").unwrap().as_str(),
            disk.kind(&path("new"))
        ),
        ("saved", None)
    );
    assert_eq!(overlay.kind(&path("new")), Some(Kind::Folder));
    assert!(
        overlay.are_same(&path("new/./file"), &path("new/file"))
            && overlay.read(&path("hidden"), 4).is_err()
    );
    let names: Vec<_> = overlay
        .entries(folder.path())
        .unwrap()
        .into_iter()
        .map(|entry| entry.name)
        .collect();
    assert_eq!(names, ["hidden", "kept", "new"]);
}
