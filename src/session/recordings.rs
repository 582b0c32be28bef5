//! `--vectors` and `--vcd`: the scans of scenarios and witnesses, as files in a folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::journal::Journal;
use super::{Mode, Session, Sink, Status};
use crate::base::fresh_names::Suffixes;
use crate::design::plc::{CheckedPlc, Recording};
use crate::views::deliver::file_stem;
use crate::views::explain::CheckKind;
use crate::views::vcd::waveform;
use crate::views::vectors::vectors;

#[derive(Clone, Copy)]
pub enum RecordingFormat {
    Vectors,
    Vcd,
}

/// Gives each recording a file name of its own, also where several models write to one folder.
#[derive(Default)]
pub struct RecordingNames {
    /// The model whose name comes first in each file name, if there are several.
    pub model: Option<PathBuf>,
    /// The names so far, in lower case, since some file systems ignore the case.
    taken: FxHashSet<String>,
}

impl RecordingNames {
    fn claim(&mut self, name: &str) -> String {
        let wanted = match self.model.as_ref().and_then(|it| it.file_stem()) {
            Some(model) => format!("{}.{name}", file_stem(&model.to_string_lossy())),
            None => name.to_owned(),
        };
        Suffixes::counting("_", 2).fresh(wanted, |it| self.taken.insert(it.to_lowercase()))
    }
}

impl Journal {
    /// Keeps the scans of each check that the controller fails. The simulator replays the first.
    pub(super) fn note_stories(&mut self, CheckedPlc { plc, findings }: &CheckedPlc) {
        let known = self.stories.len();
        for (check, story) in findings.stories() {
            let (plc, scans) = (Arc::new(plc.clone()), story.scans.clone());
            let name = format!("{}.{check}", file_stem(&plc.wiring.name));
            self.stories
                .push((name, Arc::new(Recording { plc, scans })));
        }
        if let Some((_, first)) = self.stories.get(known) {
            self.last_scans = Some(first.clone());
        }
    }
}

impl Session {
    /// Returns the scans of the scenarios, the witnesses and the failed checks, each with a name.
    fn recordings(&self) -> Vec<(String, Arc<Recording>)> {
        let mut found = Vec::new();
        for check in &self.journal.checks {
            if let (CheckKind::Scenario(name), Some(played)) = (&check.kind, &check.acceptance) {
                found.push((file_stem(name), played.recording.clone()));
            }
        }
        for finding in &self.journal.findings {
            let recording = finding
                .witness
                .as_ref()
                .and_then(|it| it.recording.as_ref());
            // The witness of a failed scenario has the scenario's own scans.
            if let Some(new) =
                recording.filter(|new| !found.iter().any(|it| Arc::ptr_eq(&it.1, new)))
            {
                let line = self.sources.locate(finding.span).map_or(0, |it| it.1.line);
                let name = format!("{}.line_{line}", file_stem(&new.plc.wiring.name));
                found.push((name, new.clone()));
            }
        }
        found.extend_from_slice(&self.journal.stories);
        found.retain(|it| !it.1.scans.is_empty());
        found
    }

    pub fn has_recordings(&self) -> bool {
        !self.recordings().is_empty()
    }

    /// Writes each recording of the run in each of the formats, into that format's folder.
    pub fn write_recordings(
        &mut self,
        folders: &[(RecordingFormat, &Path)],
        names: &mut RecordingNames,
        sink: Sink,
    ) -> Status {
        let mut recordings = self.recordings();
        for (name, _) in &mut recordings {
            *name = names.claim(name);
        }
        let mut job = self.job(Mode::Run, sink);
        let result = folders.iter().try_for_each(|&(format, folder)| {
            let files = recordings.iter().map(|(name, recording)| match format {
                RecordingFormat::Vectors => (format!("{name}.csv"), vectors(recording)),
                RecordingFormat::Vcd => (format!("{name}.vcd"), waveform(recording)),
            });
            job.runtime.write_all(folder, files.collect(), |_| false)
        });
        job.finish(result)
    }
}
