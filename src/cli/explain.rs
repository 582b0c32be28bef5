//! `des explain`, which prints a section of the manual's page on diagnostics.

use super::Console;
use crate::base::diagnostics::{Code, Diagnostic};
use crate::session::Status;

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

/// Returns the manual's section on a diagnostic, with its examples set off by indentation.
pub fn explanation(code: Code) -> String {
    let section = MANUAL
        .split("\n## ")
        .find(|section| section.starts_with(code.id()))
        .unwrap_or_default();
    let mut in_code = false;
    let mut line = |line: &str| match line.strip_prefix("```") {
        Some(info) => {
            in_code = !in_code;
            info.split(' ')
                .find_map(|word| word.strip_prefix("file="))
                .map(|name| format!("    ({name})\n"))
        }
        None => Some(format!(
            "{}{line}\n",
            if in_code && !line.is_empty() {
                "    "
            } else {
                ""
            }
        )),
    };
    section.trim_end().lines().filter_map(&mut line).collect()
}

pub fn explain(wanted: Option<&str>, console: &mut Console) -> Status {
    let Some(wanted) = wanted else {
        for &code in Code::ALL {
            console.println(explanation(code).lines().next().unwrap_or_default());
        }
        return Status::Success;
    };
    let Some(code) = Code::find(wanted) else {
        let names: Vec<String> = Code::ALL.iter().map(|code| code.name()).collect();
        let error = Diagnostic::new(
            Code::UnknownName,
            format!("there is no diagnostic `{wanted}`"),
        )
        .help("`des explain` lists them all");
        return console.fail(&error.suggest(wanted, names.iter().map(String::as_str)));
    };
    console.print(&explanation(code));
    Status::Success
}
