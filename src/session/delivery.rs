//! `--out`: the controllers of all blocks, as files in a folder.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::journal::SolvedBlock;
use super::runtime::{PendingFile, Runtime};
use super::{Mode, Session, Sink, Status};
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::eval::Store;
use crate::export::{Written, automaton_files, file_stem, is_delivery};
use crate::formats::Format;
use crate::sorting;
use crate::wording::list;

impl Session {
    /// Writes the supervisors of every block.
    pub fn deliver(&mut self, folder: &Path, format: Format, sink: Sink) -> Status {
        let mut job = self.job(Mode::Run, sink);
        let result = job.runtime.deliver(folder, format, job.store);
        job.finish(result)
    }
}

impl Runtime<'_> {
    /// Every text is made, and checked under `--verify`, before any file is written. So a failure
    /// leaves the folder as it was.
    fn deliver(&mut self, folder: &Path, format: Format, store: &Store) -> Result<(), Diagnostic> {
        let (mut files, mut stems) = (Vec::new(), FxHashSet::default());
        for block in self.journal.blocks.clone() {
            let task = &block.design.task;
            self.budget
                .begin_step(format!("{}: writing the supervisors", task.name));
            let stem = claim_stem(&task.name, &mut stems);
            if !block.design.exists {
                continue;
            }
            let texts = self.texts(&block, &stem, format, store)?;
            if self.options.verify {
                self.budget
                    .begin_step(format!("{}: verifying the files", task.name));
                self.verify_files(&block, &texts, format, store)?;
            }
            files.extend(texts);
        }
        self.files.create_folder(folder).map_err(|error| {
            Diagnostic::new(
                Code::Unwritable,
                format!(
                    "cannot create the folder `{}`: {}",
                    folder.display(),
                    error.kind()
                ),
            )
        })?;
        let fresh: FxHashSet<&str> = files.iter().map(|(name, _)| name.as_str()).collect();
        self.warn_of_stale_files(folder, |name| {
            is_delivery(name, &stems, format) && !fresh.contains(name)
        });
        for (name, Written { text, .. }) in files {
            self.write(PendingFile {
                path: folder.join(name),
                text,
                span: Span::NONE,
            })?;
        }
        Ok(())
    }

    /// The block's files, each with its name.
    fn texts(
        &mut self,
        block: &SolvedBlock,
        stem: &str,
        format: Format,
        store: &Store,
    ) -> Result<Vec<(String, Written)>, Diagnostic> {
        let (design, saver) = (&block.design, self.saver(store));
        let made = if design.controller.whole().is_plain() {
            let files = automaton_files(&design.controller, stem, saver.writer(format));
            let files = files.map_err(|error| error.label(block.span, "saved here"))?;
            files
                .into_iter()
                .map(|(name, written)| (name, Ok(written)))
                .collect()
        } else {
            let name = format!("{stem}.supervisor.{}", format.extension());
            let written = saver.controller(design, name.as_ref(), format);
            vec![(name, written)]
        };
        made.into_iter()
            .map(|(name, written)| Ok((name, self.accept(written, store, block.span)?)))
            .collect()
    }

    /// They are not removed, since they may be all that is left of an earlier result.
    fn warn_of_stale_files(&mut self, folder: &Path, is_stale: impl Fn(&str) -> bool) {
        let entries = self.files.entries(folder).unwrap_or_default();
        let names = entries
            .into_iter()
            .filter_map(|entry| entry.name.into_string().ok());
        let mut stale: Vec<String> = names.filter(|name| is_stale(name)).collect();
        if stale.is_empty() {
            return;
        }
        sorting::ascending(&mut stale);
        let message = format!(
            "`{}` also holds supervisors that this run did not write: {}",
            folder.display(),
            list(stale, 6)
        );
        self.out.report(
            Diagnostic::new(Code::StaleSupervisor, message)
                .help("delete them, or give `--out` an empty folder"),
        );
    }
}

/// A stem that no earlier block has, even where the file system ignores case. `taken` is in lower
/// case.
fn claim_stem(block: &str, taken: &mut FxHashSet<String>) -> String {
    let (mut stem, mut number) = (file_stem(block), 1);
    while !taken.insert(stem.to_lowercase()) {
        number += 1;
        stem = format!("{}-{number}", file_stem(block));
    }
    stem
}
