//! The folders of `src/` are layers: each uses only those before it.

use std::path::{Path, PathBuf};

use crate::support::ROOT;

const LAYERS: &str = "sorting stack budget parallel diagnostics provenance files wording signals watchdog draw \
    automata model syntax synthesis observation coordination proof symbolic local solver verify supervisor scan formats explain \
    export report ir lint lower eval session api lsp cli";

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

#[test]
fn no_folder_uses_a_later_one() {
    let root = Path::new(ROOT).join("src");
    let rank = |name: &str| {
        let place = LAYERS.split_whitespace().position(|layer| layer == name);
        place.unwrap_or_else(|| panic!("`{name}` has no place among the layers"))
    };
    let mut uses = 0;
    for path in sources_in(root.clone()) {
        let top = path
            .strip_prefix(&root)
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap();
        let layer = top.trim_end_matches(".rs");
        let text = std::fs::read_to_string(&path).unwrap();
        let before_tests = text.split("#[test]").next().unwrap();
        for rest in before_tests.split("crate::").skip(1) {
            let used = rest
                .split(|letter: char| !letter.is_ascii_lowercase())
                .next()
                .unwrap();
            if used != "testing" {
                assert!(
                    rank(used) <= rank(layer),
                    "{} uses `{used}`",
                    path.display()
                );
                uses += 1;
            }
        }
    }
    assert!(uses > 500, "only {uses} uses were found");
}
