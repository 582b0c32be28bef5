//! The trials and the caps of all groups, and the page of the manual that lists them.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use crate::base::budget::{Cap, Trial};
use crate::base::files::{Disk, Files};
use crate::{design, engine, lang, session, views};

/// Returns every group's trials, each with its doc comment.
pub fn all_trials() -> impl Iterator<Item = (Trial, &'static str)> {
    let groups = [
        design::caps::TRIALS,
        engine::caps::TRIALS,
        views::caps::TRIALS,
        lang::caps::TRIALS,
        session::caps::TRIALS,
    ];
    groups.into_iter().flatten().copied()
}

/// Returns every group's caps, each with the reason for its value.
fn all_caps() -> impl Iterator<Item = (Cap, &'static str)> {
    let groups = [design::caps::CAPS, engine::caps::CAPS, views::caps::CAPS];
    groups.into_iter().flatten().copied()
}

fn with_commas(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), number % 1000),
    }
}

#[test]
fn no_two_trials_or_caps_have_one_name() {
    let trials: BTreeSet<_> = all_trials().map(|(trial, _)| trial.name).collect();
    let caps: BTreeSet<_> = all_caps().map(|(cap, _)| cap.name).collect();
    assert_eq!(trials.len(), all_trials().count());
    assert_eq!(caps.len(), all_caps().count());
}

/// Set `UPDATE_DOCS=1` to write the table at the end of the page anew.
#[test]
fn the_methods_page_lists_every_trial() {
    let head = "| Trial | What it tries, and what follows if it is lost | Cap | Why that much |\n| --- | --- | --- | --- |\n";
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/methods.md"));
    let written = String::from_utf8(Disk.read(path, 1 << 20).unwrap()).unwrap();
    let written = written.replace("\r\n", "\n");
    let (introduction, _) = written.split_once(head).expect("the page has the table");
    let mut page = format!("{introduction}{head}");
    for (Trial { name, cap, .. }, purpose) in all_trials() {
        let (_, reason) = all_caps().find(|(it, _)| it.name == cap.name).unwrap();
        let (most, unit) = (with_commas(cap.nominal), cap.unit);
        writeln!(page, "| {name} |{purpose} | {most} {unit} |{reason} |").unwrap();
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return Disk.save(path, &page).unwrap();
    }
    assert_eq!(written, page, "run with UPDATE_DOCS=1");
}
