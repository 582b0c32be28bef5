//! `des test`.

use std::path::Path;
use std::time::Instant;

use super::arguments::{Purpose, TestArguments};
use super::{Console, models_in};
use crate::base::diagnostics::{Code, Diagnostic, Sources, render};
use crate::base::files::{Disk, Files};
use crate::base::wording::{abridge, counted, list};
use crate::formats::Format;
use crate::lang::eval::Agenda;
use crate::session::{Mode, Output, RecordingNames, Session, Status};
use crate::views::explain::{Check, CheckKind};
use crate::views::report::junit::{CaseOutcome, TestCase, TestSuite, junit};

const LONGEST_TITLE: usize = 100;

/// The outcomes of the checks of one kind.
#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    unknown: usize,
}

impl Tally {
    fn count(&self) -> usize {
        self.passed + self.failed + self.unknown
    }
}

/// Lists the checks as they end, and keeps what the summary and the JUnit file need.
struct Scorer<'a> {
    console: &'a mut Console,
    quiet: bool,
    assertions: Tally,
    scenarios: Tally,
    broken_models: usize,
    suites: Vec<TestSuite>,
    /// When the last case ended.
    since: Instant,
    /// Whether the next error is the one of the last case.
    awaits_reason: bool,
    /// The errors of the current model that belong to no check, each with its message and in full.
    errors: Vec<(String, String)>,
}

impl Scorer<'_> {
    fn cases(&mut self) -> &mut Vec<TestCase> {
        &mut self.suites.last_mut().expect("a model is being run").cases
    }

    fn add_case(
        &mut self,
        name: String,
        place: Option<(String, usize)>,
        outcome: CaseOutcome,
    ) -> &mut TestCase {
        let time = std::mem::replace(&mut self.since, Instant::now()).elapsed();
        let (message, details) = Default::default();
        self.cases().push(TestCase {
            name,
            place,
            time,
            outcome,
            message,
            details,
        });
        self.cases().last_mut().expect("it was just added")
    }

    fn hear(&mut self, output: Output, sources: &Sources) {
        match &output {
            Output::Check(check) => self.score(check, sources),
            Output::Diagnostic(diagnostic) => {
                self.console.show(&output, sources);
                let told = (
                    diagnostic.message.clone(),
                    render(diagnostic, sources, false),
                );
                if std::mem::take(&mut self.awaits_reason) {
                    let case = self.cases().last_mut().expect("a check has failed");
                    (case.message, case.details) = told;
                } else if diagnostic.is_error() {
                    self.errors.push(told);
                }
            }
            _ => {}
        }
    }

    fn score(&mut self, check: &Check, sources: &Sources) {
        let tally = if matches!(check.kind, CheckKind::Scenario(_)) {
            &mut self.scenarios
        } else {
            &mut self.assertions
        };
        let (count, word, outcome) = match check.holds {
            Some(true) => (&mut tally.passed, "ok    ", CaseOutcome::Passed),
            Some(false) => (&mut tally.failed, "FAILED", CaseOutcome::Failed),
            None => (&mut tally.unknown, "unknown", CaseOutcome::Error),
        };
        *count += 1;
        let (title, place) = (check.title(sources), sources.locate(check.span));
        let place = place.map(|(file, at, _)| (file.to_owned(), at.line));
        if let Some((file, line)) = place
            .as_ref()
            .filter(|_| !self.quiet || outcome != CaseOutcome::Passed)
        {
            self.console.println(&format!(
                "{word} {file}:{line}: {}",
                abridge(&title, LONGEST_TITLE)
            ));
        }
        self.awaits_reason = outcome != CaseOutcome::Passed;
        self.add_case(title, place, outcome);
    }

    fn begin_model(&mut self, file: &Path) {
        let (name, cases) = (file.display().to_string(), Vec::new());
        self.suites.push(TestSuite { name, cases });
        (self.since, self.awaits_reason) = (Instant::now(), false);
    }

    fn end_model(&mut self, file: &Path, status: Status) {
        let (messages, details): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.errors).into_iter().unzip();
        if status <= Status::Failed && messages.is_empty() {
            return;
        }
        self.broken_models += 1;
        let message = format!("exit status {}", status.code());
        self.console
            .println(&format!("ERROR  {}: {message}", file.display()));
        let case = self.add_case(
            "the model runs to its end".to_owned(),
            None,
            CaseOutcome::Error,
        );
        (case.message, case.details) = (
            messages.into_iter().next().unwrap_or(message),
            details.concat(),
        );
    }

    fn summary(&self) -> String {
        let (assertions, scenarios) = (&self.assertions, &self.scenarios);
        let mut text = counted(assertions.count(), "assertion");
        if scenarios.count() > 0 {
            text += &format!(" and {}", counted(scenarios.count(), "scenario"));
        }
        let (passed, failed) = (
            assertions.passed + scenarios.passed,
            assertions.failed + scenarios.failed,
        );
        text += &format!(": {passed} passed, {failed} failed");
        match assertions.unknown + scenarios.unknown {
            0 => {}
            unknown => text += &format!(", {unknown} unknown"),
        }
        text += &format!(", in {}", counted(self.suites.len(), "model"));
        if self.broken_models > 0 {
            text += &format!(", {} with errors", self.broken_models);
        }
        text
    }
}

/// Returns an error if the results would replace a model, or what may be one.
fn misnamed_results(path: &Path) -> Option<Diagnostic> {
    let is_xml = path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("xml"));
    let is_model = match Disk.read(path, usize::MAX) {
        Ok(bytes) if is_xml => {
            !bytes.is_empty() && !String::from_utf8_lossy(&bytes).contains("<testsuite")
        }
        _ => !is_xml && Format::of(path).is_some(),
    };
    let message = format!(
        "`--junit` writes test results, but `{}` is the name of a model",
        path.display()
    );
    is_model.then(|| {
        Diagnostic::new(Code::Unwritable, message)
            .help("choose another name, such as `results.xml`")
    })
}

/// Prints which requirements of a model the checks notice. `tested` has run the model, and has ended
/// with this `status`.
fn cover(
    tested: &Session,
    (blank, file): (&Session, &Path),
    status: Status,
    console: &mut Console,
) -> Status {
    if status != Status::Success {
        console.println(&format!(
            "no coverage of {}, since it does not pass as it is",
            file.display()
        ));
        return status;
    }
    match tested.coverage(blank, file) {
        Ok(coverage) => {
            console.print(&coverage.text());
            if coverage.is_complete() {
                Status::Success
            } else {
                Status::LimitReached
            }
        }
        Err(error) => console.diagnose(&error, &tested.sources),
    }
}

pub fn test(options: &TestArguments, console: &mut Console) -> Status {
    let files = match models_in(&options.paths) {
        Ok(files) => files,
        Err(error) => return console.fail(&error),
    };
    if let Some(error) = options.junit.as_deref().and_then(misnamed_results) {
        return console.fail(&error);
    }
    let (mut blank, watchdog) = options.settings.start(Purpose::Quiet {
        verify: options.verify,
    });
    if !options.filter.is_empty() {
        blank.options.agenda = Agenda::Checks(options.filter.clone());
    }
    console.stop_on_failure(&blank.budget);
    let mut scorer = Scorer {
        console,
        quiet: options.quiet,
        assertions: Tally::default(),
        scenarios: Tally::default(),
        broken_models: 0,
        suites: Vec::new(),
        since: Instant::now(),
        awaits_reason: false,
        errors: Vec::new(),
    };
    let mut worst = Status::Success;
    let (folders, mut names) = (options.recordings.folders(), RecordingNames::default());
    for file in files.iter().take_while(|_| !watchdog.was_interrupted()) {
        scorer.begin_model(file);
        let mut session = blank.clone();
        let mut hear = |output: Output, sources: &Sources| scorer.hear(output, sources);
        let status = watchdog.guard(|| session.run_file(file, Mode::Test, &mut hear));
        scorer.end_model(file, status);
        worst = worst.max(status);
        if !folders.is_empty() {
            names.model = (files.len() > 1).then(|| file.clone());
            let mut show =
                |output: Output, sources: &Sources| scorer.console.show(&output, sources);
            worst = worst.max(session.write_recordings(&folders, &mut names, &mut show));
        }
        if options.coverage {
            worst = worst
                .max(watchdog.guard(|| cover(&session, (&blank, file), status, scorer.console)));
        }
    }
    let summary = scorer.summary();
    scorer.console.println(&summary);
    if let Some(path) = &options.junit
        && let Err(error) = Disk.save(path, &junit(&scorer.suites))
    {
        worst = worst.max(scorer.console.fail(&error));
    }
    // A misspelt filter must not make a run pass that has tested nothing.
    if !options.filter.is_empty()
        && worst == Status::Success
        && scorer.suites.iter().all(|it| it.cases.is_empty())
    {
        let texts = list(options.filter.iter().map(|it| format!("`{it}`")), 6);
        let error = Diagnostic::new(
            Code::UnknownName,
            format!("no check is selected by {texts}"),
        );
        worst = scorer
            .console
            .fail(&error.help("without `--filter`, `des test` lists them all"));
    }
    if watchdog.was_interrupted() {
        Status::Interrupted
    } else {
        worst
    }
}
