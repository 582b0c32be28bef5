//! Random models with variables, written as CIF and as Supremica's modules, and read back.

use std::sync::Arc;

use super::parse;
use crate::base::diagnostics::{Code, Span};
use crate::formats::{Format, write};
use crate::model::{Component, Document, Role, forbid_beyond_plants};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, seeds};

/// Returns the numbers of states, marked states and transitions of the optimum. Returns `None` if a
/// plant's `forbid` depends on a spec.
fn sizes(document: &Document) -> Option<[usize; 3]> {
    let of_role = |is_plant: bool| -> Vec<_> {
        let automata = document
            .components
            .iter()
            .filter(|it| (it.role == Role::Plant) == is_plant);
        automata
            .map(|it| {
                Arc::new(
                    Component::checked(it.clone(), &document.events).unwrap_or_else(|errors| {
                        // Without an edge, nothing in a module can make it state-based.
                        assert!(it.edges.is_empty(), "{errors:?}");
                        Component::guarded(it.clone())
                    }),
                )
            })
            .collect()
    };
    let (plants, specs) = (of_role(true), of_role(false));
    if forbid_beyond_plants(&plants, &specs).is_some() {
        return None;
    }
    let oracle = Oracle::new(&plants, &specs);
    let optimum = oracle.optimum(&document.events);
    let marked = optimum.iter().filter(|it| oracle.is_marked(it)).count();
    let steps = |state: &Vec<i64>| {
        let targets = document
            .events
            .ids()
            .flat_map(|event| oracle.steps(state, event));
        targets.filter(|it| optimum.contains(it)).count()
    };
    Some([optimum.len(), marked, optimum.iter().map(steps).sum()])
}

#[test]
fn a_model_keeps_its_optimum_or_is_refused() {
    for format in [Format::Cif, Format::Waters] {
        let mut tally = Tally::default();
        for seed in seeds(3000) {
            let mut world = match seed % 2 {
                0 => World::new(seed, 4),
                _ => World::with_awkward_names(seed, 4),
            };
            let mut document = Document::default();
            for event in world.events.ids() {
                let controllable = world.events.is_controllable(event);
                document.event(world.events.name(event), Some(controllable), Span::NONE);
            }
            let mix = [Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 3];
            document.components = world.automata(2, mix);
            let Some(expected) = sizes(&document) else {
                continue;
            };
            let text = match write(format, &document, &mut Vec::new()) {
                Ok(text) => text,
                Err(error) => {
                    assert_eq!(error.code, Code::Unsupported);
                    continue;
                }
            };
            assert!(format != Format::Cif || text.is_ascii());
            let again = match parse(format.extension(), &text).result {
                Ok(again) => again,
                Err(error) if error.message.contains("overflow a 32-bit") => continue,
                // A model without a start.
                Err(error) if expected[0] == 0 && error.message.contains("initial value") => {
                    continue;
                }
                Err(error) => panic!("seed {seed}: {error:?} in\n{text}"),
            };
            assert!(
                sizes(&again).is_none_or(|it| it == expected),
                "seed {seed}, {expected:?}, {:?}:\n{text}",
                sizes(&again)
            );
            tally.note("written", expected[0] > 1);
            tally.note("tangled", expected[0] > 1 && mix == Mix::Tangled);
        }
        tally.assert_each_reached(30);
    }
}
