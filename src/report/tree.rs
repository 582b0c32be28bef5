//! The report of a block with a tree of coordinators.

use serde_json::json;

use super::Report;
use super::block::{guard_lines, part_data, part_size};
use crate::automata::Events;
use crate::supervisor::{Design, Proof, Tree};
use crate::wording::{counted, list};

const DRAWN_GROUPS: usize = 8;
const SHOWN_GUARDS: usize = 4;

pub(super) fn describe(report: &mut Report, design: &Design, tree: &Tree, events: &Events) {
    let (hierarchy, root) = (&tree.hierarchy, tree.hierarchy.root());
    let specs: usize = tree.groups.iter().map(|group| group.specs.len()).sum();
    let below_root =
        tree.groups[..root].iter().any(|group| !group.specs.is_empty() || group.resolver.is_some());
    let has_split = tree.solved_locally > 0 || below_root;
    report.record("method", if has_split { "tree" } else { "one piece" }.into());
    let data = |(index, group): (usize, &crate::supervisor::GroupControl)| {
        let node = &hierarchy.groups[index];
        json!({
            "name": hierarchy.label(index),
            "parent": node.parent.map(|parent| hierarchy.label(parent)),
            "plants": node.plants.iter().map(|&plant| design.task.plants[plant].name()).collect::<Vec<_>>(),
            "specs": group.specs.iter().map(|spec| spec.name()).collect::<Vec<_>>(),
            "nonblocking_coordinator": group.resolver.as_ref().map(|part| part_data(part, events)),
        })
    };
    report.record("groups", tree.groups.iter().enumerate().map(data).collect());

    let why =
        if design.task.groups.is_empty() { "from who shares events, specs and guards" } else { "as written" };
    let mut lines = match has_split {
        true => vec![format!(
            "a tree of {} on {}, {why}",
            counted(hierarchy.groups.len(), "group"),
            counted(hierarchy.levels(), "level")
        )],
        false => vec!["the model did not split, and was solved as one piece".to_owned()],
    };
    if has_split && hierarchy.groups.len() <= DRAWN_GROUPS {
        outline(design, tree, root, 0, &mut lines);
    }
    report.step("Structure", lines);

    let solved = tree
        .groups
        .iter()
        .flat_map(|group| &group.coordinators)
        .filter(|part| part.span == Default::default() && part.graph().is_some());
    let largest = solved.max_by_key(|part| part.location.domain.size());
    let mut lines: Vec<String> = largest
        .iter()
        .map(|part| {
            format!(
                "one for each spec that splits off ({} of {specs}); the largest has {}",
                tree.solved_locally,
                part_size(part)
            )
        })
        .collect();
    if tree.solved_locally < specs {
        lines.push(format!(
            "{} enforced as written, with guards where that is not enough",
            counted(specs - tree.solved_locally, "spec")
        ));
    }
    report.step(
        "Coordinators",
        if lines.is_empty() { vec!["none: there are no specs".to_owned()] } else { lines },
    );
    let locals = tree.architecture.supervisors.iter().flat_map(|supervisor| supervisor.components());
    if let Some(largest) =
        locals.max_by_key(|part| part.location.domain.size()).filter(|_| tree.solved_locally > 0)
    {
        report.step(
            "Supervisors",
            vec![format!(
                "for each plant, one automaton for each such spec that names it; the largest has {}",
                part_size(largest)
            )],
        );
    }
    if design.exists {
        report.step("Conflict", conflict_lines(design, tree, events));
    }

    let proof = match tree.proof {
        Proof::Local => [
            "each local solution is controllable by itself",
            "every state is marked",
            "each local solution is maximal, and none conflict",
        ],
        Proof::Symbolic => [
            "by a symbolic fixed point over all groups together",
            "by the same fixed point",
            "equals the monolithic optimum: no local solution cuts into it, and the fixed point is the greatest",
        ],
    };
    report.guarantee("safe", Some(true), "each spec is enforced in its group");
    for (name, ground) in ["controllable", "nonblocking", "maximal"].into_iter().zip(proof) {
        report.guarantee(name, Some(true), ground);
    }
}

fn outline(design: &Design, tree: &Tree, group: usize, depth: usize, lines: &mut Vec<String>) {
    let (node, control) = (&tree.hierarchy.groups[group], &tree.groups[group]);
    let plants = (!node.plants.is_empty())
        .then(|| list(node.plants.iter().map(|&plant| design.task.plants[plant].name().to_owned()), 3));
    let specs = (!control.specs.is_empty())
        .then(|| format!("enforces {}", list(control.specs.iter().map(|spec| spec.name().to_owned()), 2)));
    let parts: Vec<String> = plants.into_iter().chain(specs).collect();
    lines.push(format!(
        "{}group {}{}{}",
        "  ".repeat(depth),
        tree.hierarchy.label(group),
        if parts.is_empty() { "" } else { ": " },
        parts.join("; ")
    ));
    node.children.iter().for_each(|&child| outline(design, tree, child, depth + 1, lines));
}

fn conflict_lines(design: &Design, tree: &Tree, events: &Events) -> Vec<String> {
    let resolvers: Vec<_> = tree
        .groups
        .iter()
        .enumerate()
        .filter_map(|(index, group)| Some((index, group.resolver.as_ref()?)))
        .collect();
    if resolvers.is_empty() {
        return vec!["none: nothing more has to be disabled".to_owned()];
    }
    let automata = resolvers.iter().filter(|(_, part)| part.graph().is_some());
    let mut lines = vec!["resolved, in each case by the lowest group whose state decides it".to_owned()];
    if let Some((_, largest)) = automata.clone().max_by_key(|(_, part)| part.location.domain.size()) {
        lines.push(format!(
            "by an automaton in {}; the largest has {}",
            counted(automata.count(), "group"),
            part_size(largest)
        ));
    }
    let automata = resolvers.iter().filter_map(|(_, part)| part.extended());
    let count = |automaton: &crate::model::ExtendedAutomaton| automaton.logic.requirements.len();
    if automata.clone().next().is_some() {
        let at_root = tree.groups[tree.hierarchy.root()]
            .resolver
            .as_ref()
            .and_then(|part| part.extended())
            .map_or(0, count);
        let (guards, plants) = (
            counted(automata.clone().map(count).sum::<usize>(), "guard"),
            counted(design.task.plants.len(), "plant"),
        );
        let groups = counted(automata.clone().count(), "group");
        lines.push(format!(
            "by {guards} in {groups}; {at_root} of them are at the root, which has all {plants}"
        ));
        lines.extend(guard_lines(automata, events, SHOWN_GUARDS));
    }
    lines
}
