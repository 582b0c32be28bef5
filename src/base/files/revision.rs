//! The files of a git revision, read through the `git` program. Nothing is checked out.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

use super::{Disk, Entry, Files, Kind, Stamp, WriteError, folder_of, reason};
use crate::base::diagnostics::{Code, Diagnostic};

/// More symbolic links in one path than this are taken for a cycle.
const MOST_LINKS: usize = 40;

struct Blob {
    id: String,
    length: u64,
    is_link: bool,
}

/// A repository as it was at one revision. What lies outside it is read from the disk.
pub struct Revision {
    top: PathBuf,
    /// The files by their absolute paths.
    blobs: BTreeMap<PathBuf, Blob>,
}

/// Runs git in the folder. The inner error is what it says when it fails.
fn git(folder: &Path, arguments: &[&str]) -> io::Result<Result<Vec<u8>, String>> {
    let output = Command::new("git")
        .arg("-C")
        .arg(folder)
        .args(arguments)
        .stdin(Stdio::null())
        .output()?;
    Ok(if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(String::from_utf8_lossy(&output.stderr).trim().to_owned())
    })
}

/// Parses an entry of `git ls-tree --long`: a mode, a type, an id and a size, and the path after a tab.
fn blob_of(entry: &str) -> Option<(&str, Blob)> {
    let (facts, path) = entry.split_once('\t')?;
    let [mode, "blob", id, length] = facts.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    let (id, length, is_link) = (id.to_owned(), length.parse().ok()?, mode == "120000");
    Some((
        path,
        Blob {
            id,
            length,
            is_link,
        },
    ))
}

impl Revision {
    /// Opens the revision `name` of the repository that holds the `file`, which need not exist today.
    pub fn open(name: &str, file: &Path) -> Result<Self, Diagnostic> {
        let mut folders = std::iter::successors(Some(folder_of(file)), |it| {
            it.parent().map(|_| folder_of(it))
        });
        let folder = folders
            .find(|it| Disk.kind(it) == Some(Kind::Folder))
            .unwrap_or(Path::new("."));
        let ask = |arguments: &[&str], failure: String| {
            let answer = git(folder, arguments).map_err(|error| {
                let message = format!(
                    "`{name}` is no file, and `git` cannot be run to look it up: {}",
                    reason(&error)
                );
                Diagnostic::new(Code::Unreadable, message)
                    .help("install git, or give the paths of two files")
            })?;
            let refusal = |said: String| {
                said.lines()
                    .take(1)
                    .fold(Diagnostic::new(Code::Unreadable, failure), |error, line| {
                        error.note(format!("git says: {line}"))
                    })
            };
            answer
                .map(|it| String::from_utf8_lossy(&it).into_owned())
                .map_err(refusal)
        };
        let outside = format!(
            "`{name}` is no file, and `{}` lies in no git repository",
            file.display()
        );
        let top =
            PathBuf::from(ask(&["rev-parse", "--show-toplevel"], outside)?.trim_end_matches('\n'));
        let top = Disk.identity(&top).unwrap_or(top);
        let unknown = || {
            format!(
                "`{name}` is neither a file nor a revision of the repository at `{}`",
                top.display()
            )
        };
        let tree = ask(
            &[
                "rev-parse",
                "--verify",
                "--quiet",
                "--end-of-options",
                &format!("{name}^{{tree}}"),
            ],
            unknown(),
        )?;
        let listing = ask(
            &["ls-tree", "-r", "-z", "--long", "--full-tree", tree.trim()],
            unknown(),
        )?;
        let blobs = listing
            .split('\0')
            .filter_map(blob_of)
            .map(|(path, blob)| (top.join(path), blob))
            .collect();
        Ok(Self { top, blobs })
    }

    pub fn top(&self) -> &Path {
        &self.top
    }

    fn content(&self, blob: &Blob) -> io::Result<Vec<u8>> {
        git(&self.top, &["cat-file", "blob", &blob.id])?.map_err(io::Error::other)
    }

    /// Returns the absolute path without `..` and links. Inside the repository the links are those of the
    /// revision. Returns `None` if they form a cycle.
    fn resolved(&self, path: &Path) -> Option<PathBuf> {
        let (mut done, mut rest) = (Disk.identity(Path::new("."))?, path.to_owned());
        let mut links = 0;
        while let Some(first) = rest.components().next() {
            let mut others: PathBuf = rest.components().skip(1).collect();
            match first {
                Component::CurDir => {}
                Component::ParentDir => drop(done.pop()),
                _ => done.push(first),
            }
            if let Some(link) = self.blobs.get(&done).filter(|it| it.is_link) {
                links += 1;
                let target = self.content(link).ok().filter(|_| links <= MOST_LINKS)?;
                others = Path::new(&*String::from_utf8_lossy(&target)).join(others);
                done.pop();
            } else if !done.starts_with(&self.top) {
                done = Disk.identity(&done).unwrap_or(done);
            }
            rest = others;
        }
        Some(done)
    }

    fn below<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
        let later = self.blobs.range(folder.to_owned()..);
        later.map_while(move |(path, _)| path.strip_prefix(folder).ok())
    }
}

impl Files for Revision {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "the revision has no such file");
        let path = self.resolved(path).ok_or_else(missing)?;
        if !path.starts_with(&self.top) {
            return Disk.read(&path, most);
        }
        match self.blobs.get(&path).ok_or_else(missing)? {
            blob if blob.length > most as u64 => Err(io::ErrorKind::FileTooLarge.into()),
            blob => self.content(blob),
        }
    }

    fn write(&self, _: &[(&Path, &[u8])]) -> Result<(), WriteError> {
        Err(WriteError {
            index: 0,
            cause: io::ErrorKind::ReadOnlyFilesystem.into(),
        })
    }

    fn create_folder(&self, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::ReadOnlyFilesystem.into())
    }

    fn create_temporary(&self, _: &str) -> io::Result<PathBuf> {
        Err(io::ErrorKind::ReadOnlyFilesystem.into())
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let folder = self.resolved(folder).ok_or(io::ErrorKind::NotFound)?;
        if !folder.starts_with(&self.top) {
            return Disk.entries(&folder);
        }
        let kind = |path: &Path| {
            if path.iter().count() > 1 {
                Kind::Folder
            } else {
                Kind::File
            }
        };
        let found: BTreeMap<_, _> = self
            .below(&folder)
            .filter_map(|it| Some((it.iter().next()?.to_owned(), kind(it))))
            .collect();
        Ok(found
            .into_iter()
            .map(|(name, kind)| Entry { name, kind })
            .collect())
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let path = self.resolved(path)?;
        if !path.starts_with(&self.top) {
            return Disk.stamp(&path);
        }
        let (kind, length) = match self.blobs.get(&path) {
            Some(blob) => (Kind::File, blob.length),
            None => self.below(&path).next().map(|_| (Kind::Folder, 0))?,
        };
        Some(Stamp {
            kind,
            length,
            modified: None,
        })
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        self.stamp(path).and(self.resolved(path))
    }
}
