//! The standing of each line and the lines of a contradiction, against the oracle's optimum.

use std::sync::Arc;

use super::{Standing, contradictory_lines, review};
use crate::base::diagnostics::Span;
use crate::design::blocks::{Design, Task};
use crate::engine::query::{Engine, System};
use crate::model::{Component, SpecLine, lines_of, with_lines};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, seeds};

/// Returns a random task in which each line has a span of its own.
fn task_with_spans(world: &mut World) -> Task {
    let mut offsets = 1..;
    let mut next_span = || offsets.next().map(|it| Span::new(it, it + 1)).unwrap();
    let mut systems = Vec::new();
    for mut automaton in world.automata(3, Mix::Guarded) {
        let logic = &mut automaton.logic;
        let guards = logic.requirements.iter_mut().map(|it| &mut it.condition);
        for condition in guards
            .chain(&mut logic.forbidden)
            .chain(&mut logic.marked_when)
        {
            condition.span = next_span();
        }
        automaton.span = next_span();
        let component = Component::checked(automaton, &world.events).unwrap();
        systems.push(Arc::new(System::of(Arc::new(component))));
    }
    let specs = systems.split_off(3);
    Task {
        name: "T".into(),
        plants: systems,
        specs,
        ..Task::default()
    }
}

/// Counts the states, the steps and the marked states of the optimum with only these lines. More lines
/// only take some away, so equal counts mean the same closed loop.
fn size_with(task: &Task, lines: &[SpecLine], world: &World) -> [usize; 3] {
    let specs = task.spec_components();
    let specs: Vec<_> = specs
        .iter()
        .map(|it| with_lines(it, |it| lines.contains(it), &world.events))
        .collect();
    let oracle = Oracle::new(&task.plant_components(), &specs);
    let optimum = oracle.optimum(&world.events);
    let steps = oracle
        .graph(&|it| optimum.contains(it))
        .into_values()
        .flatten();
    let marked = optimum.iter().filter(|it| oracle.is_marked(it));
    [
        optimum.len(),
        steps.filter(|it| optimum.contains(&it.1)).count(),
        marked.count(),
    ]
}

fn without(lines: &[SpecLine], line: &SpecLine) -> Vec<SpecLine> {
    lines.iter().filter(|it| *it != line).cloned().collect()
}

#[test]
fn a_line_binds_if_the_optimum_differs_without_it_and_contradictions_are_minimal() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 7);
        let task = task_with_spans(&mut world);
        let solver = world.solver(Engine::Auto);
        if !task.unmodelled_events().is_empty() {
            continue;
        }
        let all: Vec<SpecLine> = lines_of(&task.spec_components()).into_keys().collect();
        let size = |lines: &[SpecLine]| size_with(&task, lines, &world);
        let design = Design::synthesize(task.clone(), solver).unwrap();
        if !design.exists {
            let lines = contradictory_lines(&task.network().unwrap(), None, solver).unwrap();
            assert!(lines.is_empty() || size(&lines)[0] == 0, "seed {seed}");
            assert!(
                lines.iter().all(|it| size(&without(&lines, it))[0] > 0),
                "seed {seed}"
            );
            tally.note("several lines contradict", lines.len() > 1);
            continue;
        }
        for row in review(&design, true, solver).unwrap() {
            let binds = size(&all) != size(&without(&all, &row.line));
            assert_eq!(
                matches!(row.standing, Standing::Binds(_)),
                binds,
                "seed {seed}"
            );
            tally.verdict(binds);
            if let Standing::FollowsFrom(lines) = row.standing {
                assert_eq!(
                    size(&lines),
                    size(&[&lines[..], &[row.line]].concat()),
                    "seed {seed}"
                );
                tally.note("implied by other lines", !lines.is_empty());
            }
        }
    }
    tally.assert_each_reached(10);
}
