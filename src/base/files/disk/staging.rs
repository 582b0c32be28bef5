//! The new content of one file, on the disk but not yet in the file's place.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::base::files::folder_of;

/// The start of the name of every file that exists only while a write is under way.
pub const TEMPORARY_PREFIX: &str = ".des-unfinished-";

/// The longest chain of symbolic links that is followed. Linux has the same limit.
const MOST_LINKS: usize = 40;

pub struct Staged<'a> {
    /// The path with its symbolic links followed, so that they keep pointing at the file.
    pub target: PathBuf,
    bytes: &'a [u8],
    /// The permissions of the file that is replaced, if there is one.
    permissions: Option<Permissions>,
    /// The content in a file without a name, which vanishes by itself if the process is killed.
    nameless: Option<File>,
}

impl<'a> Staged<'a> {
    /// Prepares to replace the file at `path`. Returns `None` if something other than a regular
    /// file is there, since renaming would put a file in the place of a device or a pipe.
    pub fn new(path: &Path, bytes: &'a [u8]) -> io::Result<Option<Self>> {
        let permissions = match fs::metadata(path) {
            Ok(special) if !special.is_file() => return Ok(None),
            // Renaming would get round the file's own protection.
            Ok(file) if file.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            Ok(file) => Some(file.permissions()),
            Err(_) => None,
        };
        Ok(Some(Self {
            target: follow_links(path)?,
            bytes,
            permissions,
            nameless: None,
        }))
    }

    /// Writes the content to a file without a name, if the system has such files. That does the
    /// slow part of the work before the folder is locked.
    pub fn write_nameless(&mut self) -> io::Result<()> {
        if let Ok(mut file) = nameless::create(folder_of(&self.target)) {
            self.fill(&mut file)?;
            self.nameless = Some(file);
        }
        Ok(())
    }

    /// Puts the content under a temporary name beside the target, and returns that name.
    pub fn named(&self) -> io::Result<TempPath> {
        if let Some(file) = &self.nameless
            && let Ok((_, path)) = beside(&self.target, |path| nameless::link(file, path))
        {
            return Ok(path);
        }
        let (mut file, path) = beside(&self.target, |path| File::create_new(path))?;
        self.fill(&mut file)?;
        Ok(path)
    }

    fn fill(&self, file: &mut File) -> io::Result<()> {
        if let Some(permissions) = &self.permissions {
            file.set_permissions(permissions.clone())?;
        }
        file.write_all(self.bytes)?;
        file.sync_all()
    }
}

/// Lets `create` make a file under a fresh temporary name in the target's folder. Unlike the files
/// that `tempfile` creates itself, it gets the umask's permissions, and its errors do not mention
/// the temporary name.
pub fn beside<T>(
    target: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let mut builder = tempfile::Builder::new();
    let made = builder
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder_of(target), create)?;
    Ok(made.into_parts())
}

/// Returns the path at the end of a chain of symbolic links. Unlike `canonicalize`, this also
/// follows a link to a file that does not exist yet.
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

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    pub fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        Ok(open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, handle, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
