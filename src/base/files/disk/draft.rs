//! A file that is written piece by piece, and takes its place only when it is whole.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use super::lock::FolderLock;
use super::staging::Staged;
use crate::base::files::folder_of;

pub struct Draft {
    /// The content so far. It has no name, so it vanishes if the draft is dropped or the process killed.
    content: BufWriter<File>,
    /// The file to replace, or `None` if `content` is a device or a pipe.
    place: Option<Staged<'static>>,
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let place = Staged::new(path, &[])?;
        let file = match &place {
            Some(place) => tempfile::tempfile_in(folder_of(&place.target))?,
            None => File::create(path)?,
        };
        let content = BufWriter::new(file);
        Ok(Self { content, place })
    }

    pub fn finish(self) -> io::Result<()> {
        let mut content = self.content.into_inner()?;
        let Some(place) = self.place else {
            return Ok(());
        };
        let lock = FolderLock::take(folder_of(&place.target))?;
        lock.remove_leftovers();
        let name = place.named()?;
        let mut file = File::options().write(true).open(&name)?;
        content.rewind()?;
        io::copy(&mut content, &mut file)?;
        file.sync_all()?;
        drop(file);
        Ok(name.persist(&place.target)?)
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.content.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.content.flush()
    }
}
