//! Other people's models. `DES_CORPUS` names their folder; run these with `--include-ignored`.

use std::path::PathBuf;

use crate::browser::assert_page_is_legible;
use crate::support::{Folder, assert_mentions};

fn corpus() -> PathBuf {
    std::path::absolute(std::env::var_os("DES_CORPUS").expect("DES_CORPUS is not set")).unwrap()
}

fn rows(table: &str) -> Vec<(PathBuf, Vec<String>)> {
    let corpus = corpus();
    let row = |line: &str| {
        let mut cells = line.split('\t').map(str::to_owned);
        (corpus.join(cells.next().unwrap()), cells.collect())
    };
    std::fs::read_to_string(corpus.join(table))
        .unwrap()
        .lines()
        .skip(1)
        .map(row)
        .collect()
}

/// The table has about 15 significant digits.
#[track_caller]
fn assert_count(printed: &str, expected: &str, file: &PathBuf) {
    let [found, expected] =
        [printed.trim(), expected].map(|count| count.parse::<f64>().unwrap_or(-1.0));
    assert!(
        (found - expected).abs() <= expected * 1e-13,
        "{file:?}: {printed}"
    );
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn generators_have_their_sizes() {
    let folder = Folder::new();
    for (file, sizes) in rows("sizes.tsv") {
        let finished = folder.run(
            &format!(
                "import {file:?} as G; print states(accessible(G)), transitions(accessible(G));"
            ),
            &[],
        );
        match sizes[0].as_str() {
            "nondeterministic" => drop(finished.fails(2, &["import determinized"])),
            states => assert_eq!(
                finished.out,
                format!("{states}\n{}\n", sizes[1]),
                "{file:?}"
            ),
        }
    }
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn models_are_coordinated_and_converted_without_loss() {
    let folder = Folder::new();
    for (file, cells) in rows("synthesis.tsv") {
        let solve = |import: &str, block: &str, options: &[&str]| {
            let source = format!(
                "{import} {block} C {{ plants M.plants; specs M.specs; }} print states(C.closed_loop);"
            );
            let finished = folder.run(&source, &[&["-q"], options].concat());
            assert_eq!(
                finished.status,
                i32::from(cells[0] == "0"),
                "{file:?}: {}",
                finished.err
            );
            assert_count(&finished.out, &cells[0], &file);
        };
        // The one model without a time is too slow for more in an unoptimised build.
        let is_slow =
            cells[1].is_empty() && file.extension().is_some_and(|extension| extension == "cif");
        solve(
            &format!("import {file:?} as M;"),
            "coordinate",
            if is_slow { &[] } else { &["--verify"] },
        );
        assert_eq!(
            folder
                .des(&["convert", file.to_str().unwrap(), "converted.des"])
                .status,
            0,
            "{file:?}"
        );
        if !is_slow {
            solve("import \"converted.des\" as M;", "synthesize", &[]);
        }
    }
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn the_files_of_the_libfaudes_tutorial_are_the_system_of_our_case() {
    let files: Vec<PathBuf> = rows("sources.tsv")
        .into_iter()
        .map(|(file, _)| file)
        .filter(|file| file.parent().unwrap().ends_with("coordination"))
        .collect();
    let imports: String = files
        .iter()
        .enumerate()
        .map(|(index, file)| format!("import {file:?} as F{index};"))
        .collect();
    let case = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/cases/libfaudes_tutorial.des"
    );
    let source = format!(
        "import {case:?}; {imports} print [is_equivalent([F0, F1, F2, F3][i], (users + [K])[i]) for i in 1..4];"
    );
    assert_mentions(
        &Folder::new().run(&source, &["-q"]).clean(),
        &["[true, true, true, true]"],
    );
}

#[test]
#[ignore = "needs DES_CORPUS and Chromium"]
fn the_page_for_the_bridge_is_legible() {
    let bridge = corpus().join("cif/bridge/requirements.cif");
    assert_page_is_legible(&[bridge.to_str().unwrap()], "safety", "barrier3");
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn the_code_of_a_bridge_and_of_a_tunnel_compiles() {
    let folder = Folder::new();
    for (file, block) in [
        ("cif/bridge/requirements.cif", "requirements"),
        ("large/heinenoord_basic/Tunnel.cif", "Tunnel"),
    ] {
        let path = corpus().join(file);
        let finished = folder.des(&[
            "run",
            path.to_str().unwrap(),
            "--out",
            "out",
            "--out-format",
            "c",
        ]);
        assert_eq!(finished.status, 0, "{}", finished.err);
        crate::machine::compile(&folder, &["-c", &format!("out/{block}.c")]);
    }
}
