//! Lets one writer at a time replace files in a folder, and keeps the process from ending
//! meanwhile.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::inode;
use super::staging::TEMPORARY_PREFIX;

/// How long to wait for a folder's lock. A writer holds the lock for milliseconds, so one that
/// holds it this long has been suspended.
const PATIENCE: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_millis(2);

static WRITING: Mutex<()> = Mutex::new(());

/// Waits until this process has no temporary file on the disk, and lets it make none while the
/// guard lives. Code that ends the process must call this first.
pub fn pause_writing() -> MutexGuard<'static, ()> {
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The exclusive right to replace files in a folder. The lock is on a file of its own, since a
/// user's script may hold a lock on the folder itself.
pub struct FolderLock {
    path: PathBuf,
    _file: File,
    /// Whether the lock's file was there already, which shows that its last holder was killed.
    is_inherited: bool,
    _writing: MutexGuard<'static, ()>,
}

impl FolderLock {
    pub fn take(folder: &Path) -> io::Result<Self> {
        let path = folder.join(format!("{TEMPORARY_PREFIX}lock"));
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            if let Some(lock) = Self::try_take(&path)? {
                return Ok(lock);
            }
            std::thread::sleep(RETRY);
        }
        Err(io::Error::other("another run keeps its folder locked"))
    }

    fn try_take(path: &Path) -> io::Result<Option<Self>> {
        let writing = pause_writing();
        let (file, is_inherited) = match File::create_new(path) {
            Ok(file) => (file, false),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                // NFS locks only what is open for writing, which another user's file cannot be.
                let opened = File::options().write(true).open(path);
                match opened.or_else(|_| File::open(path)) {
                    Ok(file) => (file, true),
                    Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                    Err(error) => return Err(error),
                }
            }
            Err(error) => return Err(error),
        };
        // Any other error comes from a file system without locks, which must still take files.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Ok(None);
        }
        // The last holder may have removed the file since it was opened here.
        let held = inode(&file.metadata()?);
        let is_current = fs::metadata(path).is_ok_and(|named| inode(&named) == held);
        Ok(is_current.then(|| Self {
            path: path.to_owned(),
            _file: file,
            is_inherited,
            _writing: writing,
        }))
    }

    /// Removes the temporary files of a writer that was killed.
    pub fn remove_leftovers(&self) {
        if !self.is_inherited {
            return;
        }
        let entries = fs::read_dir(crate::base::files::folder_of(&self.path));
        for entry in entries.into_iter().flatten().flatten() {
            let name = entry.file_name();
            if name.to_string_lossy().starts_with(TEMPORARY_PREFIX)
                && Some(&*name) != self.path.file_name()
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
