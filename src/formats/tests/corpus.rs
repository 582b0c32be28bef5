//! Other people's files, from the folder that `DES_CORPUS` names.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::cif_behaviour::closed_loop_states;
use super::{open, parse};
use crate::base::diagnostics::Code;
use crate::formats::{Format, write};
use crate::model::{Component, Document};

fn corpus() -> PathBuf {
    std::env::var_os("DES_CORPUS")
        .expect("DES_CORPUS names the folder of the corpus")
        .into()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn generators_have_the_sizes_that_libfaudes_reads() {
    for row in std::fs::read_to_string(corpus().join("sizes.tsv"))
        .unwrap()
        .lines()
        .skip(1)
    {
        let (file, expected) = row.split_once('\t').unwrap();
        let outcome = open(&corpus().join(file));
        let document = outcome.document();
        let found = match Component::checked(document.components[0].clone(), &document.events) {
            Err(_) => "nondeterministic".to_owned(),
            Ok(component) => {
                let graph = component.graph().unwrap();
                let mut pending: Vec<_> = graph.initial().into_iter().collect();
                let mut reached: FxHashSet<_> = pending.iter().copied().collect();
                while let Some(state) = pending.pop() {
                    pending.extend(
                        graph
                            .edges(state)
                            .iter()
                            .map(|edge| edge.target)
                            .filter(|&next| reached.insert(next)),
                    );
                }
                let edges: usize = reached.iter().map(|&state| graph.edges(state).len()).sum();
                format!("{}\t{edges}", reached.len())
            }
        };
        assert_eq!(found, expected.trim_end(), "{file}");
    }
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn every_file_loads_and_converts() {
    let foreign = ["gen", "wmod", "supremica-xml", "ads", "fsm", "cif"]
        .map(|folder| files_under(&corpus().join(folder)));
    // `Types.cif` only declares a type for the files that import it.
    for path in foreign
        .concat()
        .into_iter()
        .filter(|path| !path.ends_with("Types.cif"))
    {
        let outcome = open(&path);
        let document = outcome
            .result
            .unwrap_or_else(|error| panic!("{}: {error:?}", path.display()));
        // Variables and their ranges may become components of their own, with one state.
        let is_plain = document.components.iter().all(|it| it.is_plain());
        let automata = |document: &Document| {
            document
                .components
                .iter()
                .filter(|it| is_plain || it.state_count() > 1)
                .count()
        };
        for format in [
            Format::Faudes,
            Format::Waters,
            Format::Supremica,
            Format::Cif,
        ] {
            match write(format, &document, &mut Vec::new()) {
                Ok(text) => {
                    let again = parse(format.extension(), text);
                    assert_eq!(
                        automata(again.document()),
                        automata(&document),
                        "{}",
                        path.display()
                    );
                }
                Err(error) => assert_eq!(error.code, Code::Unsupported, "{}", path.display()),
            }
        }
    }
}

#[test]
#[ignore = "needs DES_CORPUS"]
fn cif_models_have_the_closed_loops_that_cif_finds() {
    let table = std::fs::read_to_string(corpus().join("synthesis.tsv")).unwrap();
    let rows = table.lines().map(|row| row.split('\t').collect::<Vec<_>>());
    for row in rows.filter(|row| row[0].ends_with(".cif")) {
        let found = closed_loop_states(open(&corpus().join(row[0])).document()).to_string();
        let [exact, printed] = [&*found, row[1]].map(|count| count.parse::<f64>().unwrap());
        // CIF counts in floating point.
        assert!(
            (exact - printed).abs() <= printed * 1e-14,
            "{}: {found}",
            row[0]
        );
    }
}
