//! `--out`: the controllers of all blocks, as files in a folder.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::journal::SolvedBlock;
use super::runtime::{Runtime, settle};
use super::writing::PendingFile;
use super::{Mode, Session, Sink, Status};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::fresh_names::Suffixes;
use crate::base::sorting;
use crate::base::wording::list;
use crate::design::blocks::Bundles;
use crate::formats::Format;
use crate::lang::eval::Store;
use crate::views::codegen::Language;
use crate::views::deliver::{Written, bundle_file, file_stem, is_delivery};
use crate::views::explain::faulty_simplifications;

pub(super) struct BlockFiles {
    /// The contents of the files, each with its file name.
    pub texts: Vec<(String, Written)>,
    /// The controller's own parts, in the order of `texts`, if the files are copies of them.
    pub originals: Option<Bundles>,
    /// Whether there is a single file that has or imports the plants and specs too.
    pub holds_the_model: bool,
}

/// What `--out` writes.
#[derive(Clone, Copy)]
pub enum Delivery {
    Models(Format),
    Code(Language),
}

impl Session {
    /// Writes the supervisors of every block.
    pub fn deliver(&mut self, folder: &Path, delivery: Delivery, sink: Sink) -> Status {
        let hash = self.model_hash();
        let mut job = self.job(Mode::Run, sink);
        let result = match delivery {
            Delivery::Models(format) => job.runtime.deliver(folder, format, job.store),
            Delivery::Code(language) => {
                job.runtime
                    .deliver_code(folder, (language, &hash), job.store)
            }
        };
        job.finish(result)
    }
}

impl Runtime<'_> {
    /// Writes the supervisors of every block in a model format. Every text is made, and checked
    /// under `--verify`, before any file is written. So a failure leaves the folder as it was.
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
            let made = self.texts(&block, (folder, &stem), format, store)?;
            if self.options.verify {
                self.budget
                    .begin_step(format!("{}: verifying the files", task.name));
                self.verify_files(&block, &made, format, store)?;
            }
            files.extend(made.texts.into_iter().map(|(name, it)| (name, it.text)));
        }
        self.write_all(folder, files, |name| is_delivery(name, &stems, format))
    }

    /// Writes the files into the folder, and warns of stale ones there. `is_ours` tells the names
    /// that a run of this model could have written.
    pub(super) fn write_all(
        &mut self,
        folder: &Path,
        files: Vec<(String, String)>,
        is_ours: impl Fn(&str) -> bool,
    ) -> Result<(), Diagnostic> {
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
        self.warn_of_stale_files(folder, |name| is_ours(name) && !fresh.contains(name));
        let pending = files.into_iter().map(|(name, text)| PendingFile {
            path: folder.join(name),
            text,
            span: Span::NONE,
        });
        self.write_together(pending.collect())
    }

    /// Makes the texts of a block's files. Their names depend on the design's `Supervisors`, and
    /// their contents on its controller.
    pub(super) fn texts(
        &mut self,
        block: &SolvedBlock,
        (folder, stem): (&Path, &str),
        format: Format,
        store: &Store,
    ) -> Result<BlockFiles, Diagnostic> {
        let (design, saver, solver) = (&block.design, self.saver(store), self.solver(store));
        let (mut made, mut originals, mut holds_the_model) = (Vec::new(), None, false);
        let mut faulty = None;
        let is_dealt_out = match format {
            Format::Des => design.supervisors.whole().is_plain(),
            _ => design.has_automaton_bundles() && saver.home(design, format).is_none(),
        };
        if is_dealt_out {
            if format == Format::Des {
                originals = settle(design.readable_bundles(solver.cx), solver, block.span)?;
            }
            let (bundles, setbacks) = match &originals {
                Some(bundles) => (bundles.clone(), Vec::new()),
                None => settle(design.automaton_bundles(solver.cx), solver, block.span)?,
            };
            faulty = faulty_simplifications(&setbacks).map(|it| it.label(block.span, "saved here"));
            for (seat, components) in bundles {
                let file = bundle_file(seat, &components, stem, saver.writer(format));
                let (name, written) =
                    file.map_err(|error| error.label(block.span, "saved here"))?;
                made.push((name, Ok(written)));
            }
        } else {
            let name = format!("{stem}.supervisor.{}", format.extension());
            let written = saver.controller(design, &folder.join(&name), format);
            holds_the_model = written.as_ref().is_ok_and(|it| it.1);
            made.push((name, written.map(|it| it.0)));
        }
        for warning in saver.untied(design, format).into_iter().chain(faulty) {
            self.out.report(warning);
        }
        let accept = |(name, written)| Ok((name, self.accept(written, store, block.span)?));
        let texts = made
            .into_iter()
            .map(accept)
            .collect::<Result<_, Diagnostic>>()?;
        Ok(BlockFiles {
            texts,
            originals,
            holds_the_model,
        })
    }

    /// Warns of the stale files in the folder. They are not removed, since they may be all that is
    /// left of an earlier result.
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

/// Returns a file stem that no earlier block has, even where the file system ignores case. `taken`
/// is in lower case.
fn claim_stem(block: &str, taken: &mut FxHashSet<String>) -> String {
    Suffixes::counting("-", 2).fresh(file_stem(block), |stem| taken.insert(stem.to_lowercase()))
}
