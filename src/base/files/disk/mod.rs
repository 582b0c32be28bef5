//! The real file system.

#![expect(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "this is the way to the disk"
)]

mod draft;
mod lock;
mod replacement;
mod staging;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub use draft::Draft;
pub use lock::pause_writing;

use super::{Entry, Files, Kind, Stamp, WriteError};

pub struct Disk;

impl Disk {
    /// Opens a file that may be too large to be read whole.
    pub fn open(&self, path: &Path) -> io::Result<impl Read + use<>> {
        File::open(path)
    }
}

impl Files for Disk {
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length <= most as u64 {
            let mut bytes = Vec::with_capacity(length as usize);
            // A pipe has no length, and a file may grow.
            if file
                .take((most as u64).saturating_add(1))
                .read_to_end(&mut bytes)?
                <= most
            {
                return Ok(bytes);
            }
        }
        Err(io::ErrorKind::FileTooLarge.into())
    }

    /// Replaces the files together. Each keeps its permissions, and a symbolic link to it stays a
    /// link.
    fn write(&self, files: &[(&Path, &[u8])]) -> Result<(), WriteError> {
        replacement::replace(files)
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

    /// Compares inodes where the system has them, since hard links, and mounts of one folder in two
    /// places, give one file several canonical paths.
    fn are_same(&self, first: &Path, second: &Path) -> bool {
        let (Ok(one), Ok(other)) = (fs::metadata(first), fs::metadata(second)) else {
            return false;
        };
        match inode(&one).zip(inode(&other)) {
            Some((one, other)) => one == other,
            None => self.identity(first) == self.identity(second),
        }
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

/// Returns the numbers of the file's device and inode.
#[cfg(unix)]
fn inode(data: &fs::Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((data.dev(), data.ino()))
}

#[cfg(not(unix))]
fn inode(_: &fs::Metadata) -> Option<(u64, u64)> {
    None
}
