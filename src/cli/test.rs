//! `des test`.

use std::path::PathBuf;

use super::arguments::{Purpose, Settings};
use super::{Console, models_in};
use crate::base::diagnostics::Sources;
use crate::base::wording::{abridge, counted};
use crate::session::{Mode, Output, Status};

pub fn test(
    paths: &[PathBuf],
    quiet: bool,
    verify: bool,
    settings: &Settings,
    console: &mut Console,
) -> Status {
    let files = match models_in(paths) {
        Ok(files) => files,
        Err(error) => return console.fail(&error),
    };
    let (blank, watchdog) = settings.start(Purpose::Quiet { verify });
    console.stop_on_failure(&blank.budget);
    let (mut worst, mut passed, mut failed, mut broken) = (Status::Success, 0, 0, 0);
    for file in files.iter().take_while(|_| !watchdog.was_interrupted()) {
        let failed_before = failed;
        let mut hear = |output: Output, sources: &Sources| match &output {
            Output::Assertion { span, holds, .. } => {
                *(if *holds { &mut passed } else { &mut failed }) += 1;
                if let Some((name, at, _)) = sources.locate(*span).filter(|_| !quiet || !holds) {
                    let text = sources
                        .text(*span)
                        .split_whitespace()
                        .collect::<Vec<_>>()
                        .join(" ");
                    console.println(&format!(
                        "{} {name}:{}: {}",
                        if *holds { "ok    " } else { "FAILED" },
                        at.line,
                        abridge(&text, 80)
                    ));
                }
            }
            Output::Diagnostic(_) => console.show(&output, sources),
            _ => {}
        };
        let status = watchdog.guard(|| blank.clone().run_file(file, Mode::Test, &mut hear));
        if status > Status::Failed || (status == Status::Failed && failed == failed_before) {
            broken += 1;
            console.println(&format!(
                "ERROR  {}: exit status {}",
                file.display(),
                status.code()
            ));
        }
        worst = worst.max(status);
    }
    let errors = if broken > 0 {
        format!(", {broken} with errors")
    } else {
        String::new()
    };
    console.println(&format!(
        "{}: {passed} passed, {failed} failed, in {}{errors}",
        counted(passed + failed, "assertion"),
        counted(files.len(), "model")
    ));
    if watchdog.was_interrupted() {
        Status::Interrupted
    } else {
        worst
    }
}
