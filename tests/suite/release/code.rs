//! Programs that call a release's generated code work with the code of every later one.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::{copy_of_inputs, releases};
use crate::machine::compile;
use crate::support::{Finished, Folder, files_in};

/// A variable that a caller of Structured Text can use.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Declaration {
    /// The name of the type, function block or program that has it.
    unit: String,
    /// The keyword that opens its list, such as `VAR_INPUT`.
    section: String,
    name: String,
    address: Option<String>,
    type_name: String,
    initial: Option<String>,
}

/// The `code` folder of each release that has one, beside a scratch folder in which `out` holds
/// today's code for its models.
fn fresh_code(language: &str) -> Vec<(PathBuf, Folder)> {
    let mut found = Vec::new();
    for release in releases().iter().filter(|it| it.join("code").is_dir()) {
        let (frozen, folder) = (release.join("code"), copy_of_inputs(release));
        for model in std::fs::read_to_string(frozen.join("models.txt"))
            .unwrap()
            .lines()
        {
            let arguments = [
                "run",
                model,
                "--quiet",
                "--out",
                "out",
                "--out-format",
                language,
            ];
            folder.des(&arguments).fails(0, &[]);
        }
        found.push((frozen, folder));
    }
    assert!(!found.is_empty());
    found
}

#[test]
fn a_caller_in_c_still_compiles_and_sees_the_same_behaviour() {
    for (frozen, folder) in fresh_code("c") {
        let mut sources = files_in(folder.path("out"));
        sources.retain(|it| it.extension().is_some_and(|it| it == "c"));
        sources.push(frozen.join("caller.c"));
        let mut arguments: Vec<&str> = sources.iter().map(|it| it.to_str().unwrap()).collect();
        arguments.extend(["-o", "caller"]);
        compile(&folder, &arguments);
        let mut caller = Command::new(folder.path("caller"));
        Finished::of(caller.stderr(Stdio::piped()).spawn().unwrap()).clean();
    }
}

fn split_off<'a>(text: &'a str, separator: &str) -> (&'a str, Option<String>) {
    let parts = text.split_once(separator);
    parts.map_or((text, None), |(before, after)| {
        (before, Some(after.to_owned()))
    })
}

fn declarations_in_text(text: &str) -> Vec<Declaration> {
    let (mut found, mut unit, mut section) = (Vec::new(), "", None);
    for line in text.lines().map(|it| split_off(it, "(*").0.trim()) {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["TYPE" | "FUNCTION_BLOCK" | "PROGRAM", name, ..] => unit = name,
            [keyword @ ("STRUCT" | "VAR" | "VAR_INPUT" | "VAR_OUTPUT")] => section = Some(keyword),
            ["END_STRUCT;" | "END_VAR"] => section = None,
            _ => {}
        }
        if let Some((section, (left, right))) = section.zip(line.split_once(" : ")) {
            let (name, address) = split_off(left, " AT ");
            let (type_name, initial) = split_off(right.trim_end_matches(';'), " := ");
            found.push(Declaration {
                unit: unit.to_owned(),
                section: section.to_owned(),
                name: name.to_owned(),
                address,
                type_name: type_name.to_owned(),
                initial,
            });
        }
    }
    found
}

fn declarations_in_project(text: &str) -> Vec<Declaration> {
    let (mut found, mut unit, mut section) = (Vec::<Declaration>::new(), String::new(), "");
    let tags: Vec<&str> = text.split('<').collect();
    for (before, tag) in tags.iter().zip(&tags[1..]) {
        let attribute = |name: &str| {
            let (_, rest) = tag.split_once(&format!(" {name}=\""))?;
            Some(split_off(rest, "\"").0.to_owned())
        };
        match tag.split([' ', '/', '>']).next().unwrap() {
            "dataType" | "pou" => unit = attribute("name").unwrap(),
            "struct" => section = "STRUCT",
            "localVars" => section = "VAR",
            "inputVars" => section = "VAR_INPUT",
            "outputVars" => section = "VAR_OUTPUT",
            "variable" => found.push(Declaration {
                unit: unit.clone(),
                section: section.to_owned(),
                name: attribute("name").unwrap(),
                address: attribute("address"),
                type_name: String::new(),
                initial: None,
            }),
            "simpleValue" => found.last_mut().unwrap().initial = attribute("value"),
            name if before.trim() == "type>" => {
                found.last_mut().unwrap().type_name =
                    attribute("name").unwrap_or_else(|| name.to_uppercase());
            }
            _ => {}
        }
    }
    found
}

#[test]
fn structured_text_and_plcopen_projects_keep_their_interfaces() {
    let readers = [
        ("st", declarations_in_text as fn(&str) -> _),
        ("plcopen", declarations_in_project),
    ];
    for (language, declarations_in) in readers {
        for (frozen, folder) in fresh_code(language) {
            let read = |path: PathBuf| std::fs::read_to_string(path).unwrap();
            let texts = files_in(folder.path("out")).into_iter().map(read);
            let today: BTreeSet<_> = texts.flat_map(|it| declarations_in(&it)).collect();
            let promised = declarations_in_text(&read(frozen.join("interface.st")));
            assert!(promised.len() > 50);
            for declaration in promised {
                assert!(today.contains(&declaration), "{language}: {declaration:?}");
            }
        }
    }
}
