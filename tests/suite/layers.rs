//! The groups of `src/`, and the folders in each, are layers: each uses only those before it.

use std::path::{Path, PathBuf};

use crate::support::ROOT;

/// A file belongs to the longest of these paths that it is under.
const LAYERS: &str = "
    base::sorting base::stack base::budget base::parallel base::diagnostics base::provenance
    base::files base::wording base::signals base::watchdog base
    model::automata model
    syntax
    engine::caps engine::explicit engine::observation engine::coordination engine::local_proof::proof
    engine::symbolic engine::local_proof engine::query engine::property
    engine::comparison engine
    design::caps design::verify design::blocks design::plc design::simulation design::review design
    formats
    views::caps views::draw views::explain views::codegen views::deliver views::report views
    lang::caps lang::ir lang::lint lang::lower lang::eval lang
    session
    lsp
    cli";

/// The checker must not share a mistake with the search whose proofs it checks.
const KEPT_APART: [(&str, &str); 4] = [
    ("design::verify::local", "engine::local_proof::search"),
    ("design::verify::local", "engine::symbolic"),
    ("design::verify::delivery", "engine::local_proof::search"),
    ("design::verify::delivery", "engine::symbolic"),
];

fn is_under(module: &str, ancestor: &str) -> bool {
    module
        .strip_prefix(ancestor)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn rank(module: &str) -> usize {
    let layers = LAYERS.split_whitespace().enumerate();
    let holders = layers.filter(|(_, layer)| is_under(module, layer));
    match holders.max_by_key(|(_, layer)| layer.len()) {
        Some((rank, _)) => rank,
        None => panic!("`{module}` has no place among the layers"),
    }
}

fn sources_in(path: PathBuf) -> Vec<PathBuf> {
    if path
        .file_stem()
        .is_some_and(|stem| stem.to_string_lossy().ends_with("tests") || stem == "testing")
    {
        Vec::new()
    } else if path.is_dir() {
        path.read_dir()
            .unwrap()
            .flat_map(|entry| sources_in(entry.unwrap().path()))
            .collect()
    } else {
        path.extension()
            .is_some_and(|it| it == "rs")
            .then_some(path)
            .into_iter()
            .collect()
    }
}

/// Each module, with each path from the crate's root that it names outside its tests.
fn uses() -> Vec<(String, String)> {
    let root = Path::new(ROOT).join("src");
    let mut uses = Vec::new();
    for path in sources_in(root.clone()) {
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let names: Vec<_> = relative.iter().map(|it| it.to_str().unwrap()).collect();
        let text = std::fs::read_to_string(&path).unwrap();
        let before_tests = text.split("#[test]").next().unwrap();
        for rest in before_tests.split("crate::").skip(1) {
            let is_end = |letter: char| !letter.is_alphanumeric() && !"_:".contains(letter);
            let used = rest.split(is_end).next().unwrap().trim_end_matches(':');
            if !is_under(used, "testing") {
                uses.push((names.join("::"), used.to_owned()));
            }
        }
    }
    assert!(uses.len() > 500, "only {} uses were found", uses.len());
    uses
}

#[test]
fn no_folder_uses_a_later_one() {
    for (module, used) in uses() {
        assert!(rank(&used) <= rank(&module), "`{module}` uses `{used}`");
    }
}

#[test]
fn the_checker_does_not_use_what_it_checks() {
    for (module, used) in uses() {
        for (checker, checked) in KEPT_APART {
            let is_shared = is_under(&module, checker) && is_under(&used, checked);
            assert!(!is_shared, "`{module}` uses `{used}`");
        }
    }
}
