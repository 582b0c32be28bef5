//! Replaces several files as one.
//!
//! No file system swaps several files in one step. So all new content is written first, and only
//! renames are left. These take every old file away before they bring a new one in, and are undone
//! if one fails. A process that is killed among them leaves files missing, which a compiler or an
//! `import` notices, but never an old file beside a new one, which nothing would notice.

use std::fs;
use std::io;
use std::path::Path;

use tempfile::TempPath;

use super::lock::FolderLock;
use super::staging::{Staged, beside};
use crate::base::files::{WriteError, folder_of};

/// The most files that are staged without a name. Each of those stays open, and a process may be
/// limited to 256 open files.
const MOST_NAMELESS: usize = 128;

/// A file's place in the caller's list, its target, and a temporary name beside that.
type Move<'a> = (usize, &'a Path, TempPath);

fn blame(index: usize) -> impl Fn(io::Error) -> WriteError {
    move |cause| WriteError { index, cause }
}

pub fn replace(files: &[(&Path, &[u8])]) -> Result<(), WriteError> {
    let (mut staged, mut special) = (Vec::new(), Vec::new());
    for (index, &(path, bytes)) in files.iter().enumerate() {
        match Staged::new(path, bytes).map_err(blame(index))? {
            Some(file) => staged.push((index, file)),
            None => special.push(index),
        }
    }
    for (index, file) in staged.iter_mut().take(MOST_NAMELESS) {
        file.write_nameless().map_err(blame(*index))?;
    }
    // A device or a pipe cannot be staged, so it gets its chance to fail before any file changes.
    for index in special {
        fs::write(files[index].0, files[index].1).map_err(blame(index))?;
    }
    let Some((first, file)) = staged.first() else {
        return Ok(());
    };
    let lock = FolderLock::take(folder_of(&file.target)).map_err(blame(*first))?;
    lock.remove_leftovers();
    let mut incoming = Vec::new();
    for (index, file) in &staged {
        incoming.push((*index, &*file.target, file.named().map_err(blame(*index))?));
    }
    swap(incoming)
}

fn swap(incoming: Vec<Move>) -> Result<(), WriteError> {
    let (mut outgoing, mut placed) = (Vec::new(), Vec::new());
    let rename_all = || {
        // One rename replaces a single file, which then is never missing.
        if incoming.len() > 1 {
            for &(index, target, _) in &incoming {
                match beside(target, |aside| fs::rename(target, aside)) {
                    Ok(((), aside)) => outgoing.push((target, aside)),
                    Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                    Err(error) => return Err(blame(index)(error)),
                }
            }
        }
        for (index, target, new) in incoming {
            new.persist(target).map_err(|it| blame(index)(it.error))?;
            placed.push(target);
        }
        Ok(())
    };
    let outcome = rename_all();
    if outcome.is_err() {
        for target in placed {
            let _ = fs::remove_file(target);
        }
        for (target, aside) in outgoing {
            // An old file that cannot go back is at least not deleted.
            let _ = aside.persist(target).map_err(|it| it.path.keep());
        }
    }
    outcome
}

#[test]
fn a_rename_that_fails_brings_the_old_files_back() {
    let folder = tempfile::tempdir().unwrap();
    let targets = ["added", "first", "second"].map(|name| folder.path().join(name));
    for target in &targets[1..] {
        fs::write(target, "old").unwrap();
    }
    let incoming: Vec<Move> = (targets.iter().enumerate())
        .map(|(index, target)| {
            let staged = Staged::new(target, b"new").unwrap().unwrap();
            (index, &**target, staged.named().unwrap())
        })
        .collect();
    fs::remove_file(&incoming[2].2).unwrap();

    assert_eq!(swap(incoming).unwrap_err().index, 2);
    for target in &targets[1..] {
        assert_eq!(fs::read(target).unwrap(), b"old");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
