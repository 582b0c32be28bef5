//! `des run` and `des check`.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::arguments::{Purpose, RunArguments, Settings};
use super::{Console, Watchdog, models_in};
use crate::base::budget::Timings;
use crate::base::diagnostics::{Code, Diagnostic, Sources, printable_json, render};
use crate::base::files::{Disk, Files};
use crate::lang::lower::Selection;
use crate::session::{Mode, Output, RecordingNames, Session, Status};
use crate::views::report::json::JsonOutput;
use crate::views::report::timing_lines;

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

/// The slack allowed for a file's time. It comes from a coarser clock, so a change just after a run
/// starts can look older.
const FILE_CLOCK_LAG: Duration = Duration::from_millis(50);

/// Where the output of a run goes.
struct Audience<'a> {
    console: &'a mut Console,
    json: Option<JsonOutput>,
    quiet: bool,
    /// The diagnostics as text, for the HTML report.
    messages: Option<Vec<String>>,
    saved: usize,
}

impl Audience<'_> {
    fn hear(&mut self, output: Output, sources: &Sources) {
        match (&output, &mut self.messages) {
            (Output::Diagnostic(diagnostic), Some(messages)) => {
                messages.push(render(diagnostic, sources, false))
            }
            (Output::Saved(_), _) => self.saved += 1,
            _ => {}
        }
        match &mut self.json {
            Some(document) => output.add_to(document, sources),
            None if self.quiet
                && matches!(
                    output,
                    Output::Report(_) | Output::Plc(_) | Output::Check(_)
                ) => {}
            None => self.console.show(&output, sources),
        }
    }

    fn name_the_model(&mut self, session: &Session) {
        if let Some(document) = &mut self.json {
            session.budget.begin_step("hashing the model");
            document.model_hash = Some(session.model_hash());
        }
    }

    fn finish(self, status: Status, timings: Option<Timings>) -> Status {
        if let Some(document) = &self.json {
            let text = document.finish(status.code(), timings.as_ref());
            self.console.print(&printable_json(&text));
        } else if let Some(timings) = timings {
            for line in timing_lines(&timings) {
                self.console.remark(&line);
            }
        }
        status
    }
}

pub fn run(options: &RunArguments, console: &mut Console) -> Status {
    let reports = !options.quiet || options.json || options.report.is_some();
    let verify = options.verify;
    let purpose = if reports {
        Purpose::Reporting { verify }
    } else {
        Purpose::Quiet { verify }
    };
    let (mut blank, watchdog) = options.settings.start(purpose);
    blank.options.details = options.details;
    if options.timings {
        blank.budget.record_trials();
    }
    watchdog.print_json(options.json);
    console.stop_on_failure(&blank.budget);
    if let Some(error) = options.report.as_deref().and_then(misnamed_report) {
        return console.fail(&error);
    }
    let Some(selection) = options.selection() else {
        let error = Diagnostic::new(Code::Unreadable, "no file is given");
        return console.fail(&error.help("name the model's file before `--plants` and `--specs`"));
    };
    let mut runs = 0;
    loop {
        if options.watch {
            runs += 1;
            console.remark(&format!(
                "-- run {runs} of {} {:-<40}",
                selection.files[0].0.display(),
                ""
            ));
        }
        let (mut session, started) = (blank.clone(), SystemTime::now());
        let status = watchdog.guard(|| run_once(options, &selection, &mut session, console));
        if !options.watch {
            // Freeing a large result only delays the exit.
            std::mem::forget(session);
            return status;
        }
        console.remark(&format!(
            "-- exit status {}; watching {}, Ctrl-C to stop",
            status.code(),
            crate::base::wording::counted(session.loader.requested.len(), "file")
        ));
        if !wait_for_change(&session.loader.requested, started, &watchdog, console) {
            return Status::Interrupted;
        }
        console.start_over();
    }
}

fn misnamed_report(path: &Path) -> Option<Diagnostic> {
    let extension = path.extension()?.to_string_lossy().to_lowercase();
    let (named, advice) = if crate::formats::Format::of(path).is_some() {
        ("a model".to_owned(), "")
    } else if ["pdf", "png", "jpg", "jpeg", "svg", "docx", "odt"].contains(&extension.as_str()) {
        (
            format!("a `.{extension}` file"),
            "; a browser can print the page, also to PDF",
        )
    } else {
        return None;
    };
    let message = format!("`--report` writes HTML, but this is the name of {named}");
    let html = path.with_extension("html");
    Some(Diagnostic::new(Code::UnknownFormat, message).help(format!(
        "end the name in `.html`, as in `--report {}`{advice}",
        html.display()
    )))
}

fn run_once(
    options: &RunArguments,
    selection: &Selection,
    session: &mut Session,
    console: &mut Console,
) -> Status {
    let (json, messages) = (
        options.json.then(JsonOutput::default),
        options.report.as_ref().map(|_| Vec::new()),
    );
    let mut audience = Audience {
        console,
        json,
        quiet: options.quiet,
        messages,
        saved: 0,
    };
    let mut status = session.run_selection(selection, Mode::Run, &mut |output, sources| {
        audience.hear(output, sources)
    });
    if let Some(folder) = options.out.as_ref().filter(|_| session.has_finished) {
        audience.saved = 0;
        status = status.max(
            session.deliver(folder, options.out_format, &mut |output, sources| {
                audience.hear(output, sources)
            }),
        );
        if !options.quiet && !options.json && status <= Status::Failed {
            audience.console.println(&format!(
                "\nwrote {} to {}",
                crate::base::wording::counted(audience.saved, "file"),
                folder.display()
            ));
        }
    }
    let folders = options.recordings.folders();
    if !folders.is_empty() && (status <= Status::Failed || session.has_recordings()) {
        audience.saved = 0;
        let mut hear = |output: Output, sources: &Sources| audience.hear(output, sources);
        let written = session.write_recordings(&folders, &mut RecordingNames::default(), &mut hear);
        status = status.max(written);
        if !options.quiet && !options.json && written == Status::Success {
            let files = crate::base::wording::counted(audience.saved, "file");
            audience
                .console
                .println(&format!("\nwrote {files} of scans"));
        }
    }
    if (options.requirements || options.report.is_some()) && status <= Status::Failed {
        let mut hear = |output: Output, sources: &Sources| audience.hear(output, sources);
        status = status.max(session.review_requirements(options.requirements, &mut hear));
    }
    if let Some(path) = options.report.as_ref().filter(|_| status <= Status::Failed) {
        let (title, messages) = (
            (selection.files[0].0)
                .file_name()
                .unwrap_or_default()
                .to_string_lossy(),
            audience.messages.take().unwrap_or_default(),
        );
        status = status.max(
            session.write_page(&title, &messages, path, &mut |output, sources| {
                audience.hear(output, sources)
            }),
        );
    }
    audience.name_the_model(session);
    let timings = session.budget.take_timings();
    audience.finish(status, options.timings.then_some(timings))
}

/// Waits until one of the files changes, and returns false if the user interrupts or output fails
/// first. A change since `started` counts, so that none made during a long run is missed.
fn wait_for_change(
    files: &[PathBuf],
    started: SystemTime,
    watchdog: &Watchdog,
    console: &Console,
) -> bool {
    let stamps = || {
        files
            .iter()
            .map(|file| Disk.stamp(file))
            .collect::<Vec<_>>()
    };
    let before = stamps();
    let is_stale = before.iter().flatten().any(|stamp| {
        stamp
            .modified
            .is_some_and(|time| time + FILE_CLOCK_LAG > started && time <= SystemTime::now())
    });
    while !watchdog.was_interrupted() && !console.has_failed() {
        let has_changed = is_stale || stamps() != before;
        // After a change this also lets an editor finish writing.
        std::thread::sleep(WATCH_INTERVAL);
        if has_changed {
            return true;
        }
    }
    false
}

pub fn check(
    paths: &[PathBuf],
    together: bool,
    json: bool,
    settings: &Settings,
    console: &mut Console,
) -> Status {
    let (blank, watchdog) = settings.start(Purpose::Quiet { verify: false });
    watchdog.print_json(json);
    let mut audience = Audience {
        console,
        json: json.then(JsonOutput::default),
        quiet: true,
        messages: None,
        saved: 0,
    };
    let mut status = Status::Success;
    match models_in(paths) {
        Ok(files) => {
            for group in files
                .chunks(if together { files.len() } else { 1 })
                .take_while(|_| !watchdog.was_interrupted())
            {
                let selection = Selection {
                    files: group.iter().map(|it| (it.clone(), None)).collect(),
                    names: Vec::new(),
                };
                let mut session = blank.clone();
                status = status.max(watchdog.guard(|| {
                    session.run_selection(&selection, Mode::Check, &mut |output, sources| {
                        audience.hear(output, sources)
                    })
                }));
                if group.len() == files.len() {
                    audience.name_the_model(&session);
                }
            }
        }
        Err(error) => {
            status = Status::after(error.code);
            audience.hear(Output::Diagnostic(error), &blank.sources);
        }
    }
    audience.finish(
        if watchdog.was_interrupted() {
            Status::Interrupted
        } else {
            status
        },
        None,
    )
}
