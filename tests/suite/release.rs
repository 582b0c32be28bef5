//! What a release promised still holds. Each folder of `tests/releases/` is frozen: add to it only
//! with that release's own binary, and never change a file there to make a test pass.

use std::collections::BTreeSet;
use std::io::Write;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Finished, Folder, ROOT, files_in, names_a_large_model};

#[path = "../releases/9fd80a1/api.rs"]
mod api_9fd80a1;
#[path = "../releases/d964e70/api.rs"]
mod api_d964e70;
mod code;

/// JSON fields whose values a reader may rely on. The others keep their place and their type, but
/// hold wording, times, or sizes of parts that a better method may change.
const EXACT_FIELDS: [&str; 29] = [
    "schema_version",
    "status",
    "kind",
    "type",
    "value",
    "holds",
    "path",
    "block",
    "exists",
    "method",
    "closed_loop_states",
    "plant",
    "severity",
    "code",
    "file",
    "line",
    "column",
    "end_line",
    "end_column",
    "word",
    "unobservable",
    "sensors",
    "automata",
    "valid",
    "left_out",
    "cause",
    "can_hardly_move",
    "address",
    "order",
];

/// Lists whose items a reader finds by their place.
const ORDERED_LISTS: [&str; 5] = [
    "results",
    "diagnostics",
    "supervisors",
    "controller_blocks",
    "wires",
];

/// The fields that a transition of a controller's part may lack.
const OPTIONAL_FIELDS: [&str; 2] = ["guard", "updates"];

fn releases() -> Vec<PathBuf> {
    let mut folders = files_in(format!("{ROOT}/tests/releases"));
    folders.retain(|path| path.is_dir());
    assert!(!folders.is_empty());
    folders
}

fn files_below(folder: &Path) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for path in files_in(folder) {
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() {
            found.extend(
                files_below(&path)
                    .iter()
                    .map(|inner| format!("{name}/{inner}")),
            );
        } else if name != ".history" {
            found.insert(name.into_owned());
        }
    }
    found
}

fn copy_of_inputs(release: &Path) -> Folder {
    let folder = Folder::new();
    for name in files_below(release) {
        if ["cases/", "examples/", "models/"]
            .iter()
            .any(|inputs| name.starts_with(inputs))
        {
            folder.write(&name, std::fs::read(release.join(&name)).unwrap());
        }
    }
    std::fs::create_dir(folder.path("saved")).unwrap();
    folder
}

/// Holds `new` to the fields and types of the `examples`, and to none of their values or lengths.
fn assert_same_shape(examples: &[&Value], new: &Value, place: &str) {
    let Some(first) = examples.iter().find(|it| !it.is_null() && !new.is_null()) else {
        return;
    };
    assert_eq!(discriminant(*first), discriminant(new), "{place}");
    let items: Vec<&Value> = examples
        .iter()
        .filter_map(|it| it.as_array())
        .flatten()
        .collect();
    for item in new.as_array().into_iter().flatten() {
        assert_same_shape(&items, item, &format!("{place}[]"));
    }
    for field in first.as_object().into_iter().flat_map(|it| it.keys()) {
        let is_optional = place.ends_with(".transitions[]") && OPTIONAL_FIELDS.contains(&&**field);
        let place = format!("{place}.{field}");
        let values: Vec<&Value> = examples.iter().filter_map(|it| it.get(field)).collect();
        match new.get(field) {
            Some(now) => assert_same_shape(&values, now, &place),
            None => assert!(is_optional, "{place} is gone"),
        }
    }
}

/// `field` is the name under which both values stand, and `place` the whole way to them.
fn assert_still_reads(old: &Value, new: &Value, field: &str, place: &str) {
    match (old, new) {
        _ if EXACT_FIELDS.contains(&field) => assert_eq!(old, new, "{place}"),
        // A better method may split a controller into other parts.
        _ if field == "controllers" => assert_same_shape(&[old], new, place),
        // A later release may add warnings of this kind, before or after the old ones.
        (Value::Array(old), Value::Array(new)) if field == "later_warnings" => {
            for old in old {
                let now = new.iter().find(|it| it["code"] == old["code"]);
                let now = now.unwrap_or_else(|| panic!("{place} lacks {}", old["code"]));
                assert_still_reads(old, now, "", place);
            }
        }
        (Value::Object(old), Value::Object(new)) => {
            for (field, value) in old {
                let place = format!("{place}.{field}");
                let now = new.get(field).unwrap_or_else(|| panic!("{place} is gone"));
                assert_still_reads(value, now, field, &place);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(
                !ORDERED_LISTS.contains(&field) || old.len() == new.len(),
                "{place}"
            );
            assert!(old.is_empty() || !new.is_empty(), "{place} is empty");
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_still_reads(old, new, "", &format!("{place}[{index}]"));
            }
        }
        // Where the release had nothing to say, as with a help text, a later one may.
        (Value::Null, _) => {}
        _ => assert_eq!(discriminant(old), discriminant(new), "{place}"),
    }
}

fn replay(release: &Path, recorded: &Value) {
    let command = recorded["command"].as_str().unwrap();
    let (arguments, typed) = command.split_once('<').unwrap_or((command, ""));
    let folder = copy_of_inputs(release);
    let before = files_below(&folder.path(""));
    let mut child = folder.spawn(&arguments.split_whitespace().collect::<Vec<_>>());
    if !typed.is_empty() {
        child
            .stdin
            .take()
            .unwrap()
            .write_all(folder.read(typed.trim()).as_bytes())
            .unwrap();
    }
    let finished = Finished::of(child);

    assert_eq!(
        recorded["status"], finished.status,
        "des {command}\n{}",
        finished.err
    );
    let written = &files_below(&folder.path("")) - &before;
    assert_eq!(
        recorded["files"],
        written.into_iter().collect::<Value>(),
        "des {command}"
    );
    if !recorded["json"].is_null() {
        let document = serde_json::from_str(&finished.out).unwrap();
        assert_still_reads(
            &recorded["json"],
            &document,
            "",
            &format!("des {command}: "),
        );
    }
}

fn replay_all(is_wanted: fn(&str) -> bool) {
    for release in releases() {
        let recorded = std::fs::read_to_string(release.join("recorded.jsonl")).unwrap();
        assert!(recorded.lines().count() > 30);
        for line in recorded.lines() {
            let recorded: Value = serde_json::from_str(line).unwrap();
            if is_wanted(recorded["command"].as_str().unwrap()) {
                replay(&release, &recorded);
            }
        }
    }
}

#[test]
fn command_lines_keep_their_status_their_files_and_their_json() {
    replay_all(|command| !names_a_large_model(command));
}

#[test]
#[ignore = "long"]
fn so_do_those_for_large_models() {
    replay_all(names_a_large_model);
}

#[test]
fn every_saved_file_opens_whole() {
    for release in releases() {
        let mut sources = String::new();
        for program in files_in(release.join("read_back")) {
            let source = std::fs::read_to_string(&program).unwrap();
            let mut arguments = vec!["run", "--quiet", program.to_str().unwrap()];
            if let Some((_, options)) = source.split_once("Run with `") {
                arguments.extend(options.split('`').next().unwrap().split(' '));
            }
            let finished = Folder::new().des(&arguments);
            assert_eq!(finished.status, 0, "{program:?}\n{}", finished.err);
            sources += &source;
        }
        // The block with one coordinator gives the same files on either engine.
        let is_repeated = |name: &String| name.starts_with("symbolic/C.");
        for name in files_below(&release.join("saved"))
            .iter()
            .filter(|name| !is_repeated(name))
        {
            assert!(
                sources.contains(&format!("saved/{name}")),
                "nothing opens {name}"
            );
        }
    }
}
