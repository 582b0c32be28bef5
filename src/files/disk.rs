//! The real file system.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "this is the way to the disk"
)]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::{Entry, Files, Kind, Stamp, folder_of};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length <= most as u64 {
            let mut bytes = Vec::with_capacity(length as usize);
            // A pipe has no length, and a file may grow.
            if file.take(most as u64 + 1).read_to_end(&mut bytes)? <= most {
                return Ok(bytes);
            }
        }
        Err(io::ErrorKind::FileTooLarge.into())
    }

    /// The file keeps its permissions, and a symbolic link keeps pointing at it.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        match &existing {
            // Renaming would put a plain file in the place of a device or a pipe.
            Some(special) if !special.is_file() => return fs::write(path, bytes),
            // Renaming would also get round the file's own protection.
            Some(file) if file.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            _ => {}
        }
        let target = follow_links(path)?;
        // Opening it ourselves gives the umask's permissions, and errors without the temporary
        // name.
        let mut temporary = tempfile::Builder::new()
            .prefix(".des-")
            .make_in(folder_of(&target), |path| File::create_new(path))?;
        let file = temporary.as_file_mut();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        file.write_all(bytes)?;
        file.sync_all()?;
        temporary
            .persist(&target)
            .map(drop)
            .map_err(|failure| failure.error)
    }

    fn create_folder(&self, path: &Path) -> io::Result<()> {
        fs::create_dir_all(path)
    }

    fn create_temporary(&self, suffix: &str) -> io::Result<PathBuf> {
        let (_, path) = tempfile::Builder::new()
            .prefix("des-")
            .suffix(suffix)
            .tempfile()?
            .keep()?;
        Ok(path)
    }

    fn entries(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let entry = |entry: fs::DirEntry| Entry {
            name: entry.file_name(),
            kind: entry.file_type().map_or(Kind::Other, kind_of),
        };
        Ok(fs::read_dir(folder)?.flatten().map(entry).collect())
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let data = fs::metadata(path).ok()?;
        Some(Stamp {
            kind: kind_of(data.file_type()),
            length: data.len(),
            modified: data.modified().ok(),
        })
    }

    fn identity(&self, path: &Path) -> Option<PathBuf> {
        fs::canonicalize(path).ok()
    }
}

fn kind_of(file_type: fs::FileType) -> Kind {
    if file_type.is_file() {
        Kind::File
    } else if file_type.is_dir() {
        Kind::Folder
    } else {
        Kind::Other
    }
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else {
            return Ok(target);
        };
        target.pop();
        target.push(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
