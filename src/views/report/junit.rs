//! The results of `des test` as JUnit XML, which CI servers display.

use std::fmt::Write;
use std::time::Duration;

use crate::views::draw::escape_markup;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseOutcome {
    Passed,
    Failed,
    /// The model has an error, or a limit has left the answer unknown.
    Error,
}

/// A check, or a model that could not be run to its end.
pub struct TestCase {
    pub name: String,
    /// The file and the line of the check.
    pub place: Option<(String, usize)>,
    pub time: Duration,
    pub outcome: CaseOutcome,
    pub message: String,
    /// The diagnostic in full.
    pub details: String,
}

/// The cases of one model.
pub struct TestSuite {
    pub name: String,
    pub cases: Vec<TestCase>,
}

/// Escapes a text. XML has no way to write most control characters, so those are replaced.
fn text(content: &str) -> String {
    let is_illegal =
        |it: char| (it.is_control() && it != '\n') || matches!(it, '\u{fffe}' | '\u{ffff}');
    let lines = content
        .split('\n')
        .map(|line| escape_markup(&line.replace(is_illegal, "\u{fffd}")));
    lines.collect::<Vec<_>>().join("&#10;")
}

fn totals<'a>(cases: impl Iterator<Item = &'a TestCase> + Clone) -> String {
    let count = |outcome| cases.clone().filter(|it| it.outcome == outcome).count();
    let time: Duration = cases.clone().map(|it| it.time).sum();
    format!(
        r#"tests="{}" failures="{}" errors="{}" time="{:.3}""#,
        cases.clone().count(),
        count(CaseOutcome::Failed),
        count(CaseOutcome::Error),
        time.as_secs_f64()
    )
}

pub fn junit(suites: &[TestSuite]) -> String {
    let all = totals(suites.iter().flat_map(|it| &it.cases));
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"des test\" {all}>\n"
    );
    for TestSuite { name, cases } in suites {
        let suite = text(name);
        let _ = writeln!(
            xml,
            "  <testsuite name=\"{suite}\" {}>",
            totals(cases.iter())
        );
        for case in cases {
            let place = case
                .place
                .as_ref()
                .map(|(file, line)| format!(" file=\"{}\" line=\"{line}\"", text(file)));
            let (name, place, seconds) = (
                text(&case.name),
                place.unwrap_or_default(),
                case.time.as_secs_f64(),
            );
            let _ = write!(
                xml,
                "    <testcase classname=\"{suite}\" name=\"{name}\"{place} time=\"{seconds:.3}\""
            );
            let tag = match case.outcome {
                CaseOutcome::Passed => {
                    xml += "/>\n";
                    continue;
                }
                CaseOutcome::Failed => "failure",
                CaseOutcome::Error => "error",
            };
            let (message, details) = (text(&case.message), text(&case.details));
            let _ = writeln!(
                xml,
                ">\n      <{tag} message=\"{message}\">{details}</{tag}>\n    </testcase>"
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}
