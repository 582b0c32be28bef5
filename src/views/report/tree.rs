//! The details of a block with a tree of coordinators.

use super::block::Section;
use super::parts::{largest, part_size};
use crate::base::wording::{counted, list};
use crate::design::blocks::{Design, Factor, FactorKind, GroupId, Maximal, Seat, Tree};
use crate::engine::local_proof::proof;

const DRAWN_GROUPS: usize = 8;

pub(super) fn sections(design: &Design, tree: &Tree) -> Vec<Section> {
    let mut sections = vec![
        Section::new("Structure", structure_lines(design, tree)),
        Section::new("Coordinators", coordinator_lines(design, tree)),
    ];
    let seats = (0..design.task.plants.len()).map(Seat::Plant);
    if tree.solved_locally > 0
        && let Some(largest) = largest(seats.flat_map(|seat| design.supervisors.at(seat)))
    {
        let size = part_size(largest);
        let line = format!(
            "for each plant, one automaton for each locally solved spec that shares its \
             events; the \
            largest has {size}"
        );
        sections.push(Section::line("Supervisors", line));
    }
    if design.exists {
        sections.push(Section::new(
            "Still to disable",
            left_open_lines(design, tree),
        ));
    }

    sections
}

/// Returns the report's line on whether the proof was local or global. Returns `None` unless a tree
/// had something to prove beyond its local solutions.
pub(super) fn proof_line(design: &Design) -> Option<String> {
    let Some(proof) = design.proof() else {
        let is_global = design.guarantees.maximal == Maximal::FixedPointOverGroups;
        return is_global.then(|| "global: small neighbourhoods did not suffice".to_owned());
    };
    Some(format!(
        "local: the largest neighbourhood has {} of the {}",
        proof::largest(proof.neighbourhoods()),
        counted(proof.variables.len(), "variable"),
    ))
}

fn structure_lines(design: &Design, tree: &Tree) -> Vec<String> {
    if !tree.has_split(&design.supervisors) {
        return vec!["the model did not split, and was solved as a whole".to_owned()];
    }
    let hierarchy = &tree.hierarchy;
    let origin = if design.task.groups.is_empty() {
        "grouped by shared events, specs and guards"
    } else {
        "as written"
    };
    let (groups, levels) = (
        counted(hierarchy.len(), "group"),
        counted(hierarchy.levels(), "level"),
    );
    let mut lines = vec![format!("a tree of {groups} on {levels}, {origin}")];
    if hierarchy.len() <= DRAWN_GROUPS {
        outline(design, tree, hierarchy.root(), 0, &mut lines);
    }
    lines
}

fn outline(design: &Design, tree: &Tree, id: GroupId, depth: usize, lines: &mut Vec<String>) {
    let (group, specs) = (tree.hierarchy.group(id), tree.specs(id));
    let mut contents = Vec::new();
    if !group.plants.is_empty() {
        contents.push(list(
            group
                .plants
                .iter()
                .map(|&plant| design.task.plants[plant].name().to_owned()),
            3,
        ));
    }
    if !specs.is_empty() {
        contents.push(format!(
            "enforces {}",
            list(specs.iter().map(|spec| spec.name().to_owned()), 2)
        ));
    }
    let mut line = format!("{}group {}", "  ".repeat(depth), tree.hierarchy.label(id));
    if !contents.is_empty() {
        line += &format!(": {}", contents.join("; "));
    }
    lines.push(line);
    for &child in &group.children {
        outline(design, tree, child, depth + 1, lines);
    }
}

fn coordinator_lines(design: &Design, tree: &Tree) -> Vec<String> {
    let (specs, solved) = (
        tree.hierarchy
            .ids()
            .map(|id| tree.specs(id).len())
            .sum::<usize>(),
        tree.solved_locally,
    );
    if specs == 0 {
        return vec!["none: there are no specs".to_owned()];
    }
    let seated = tree
        .hierarchy
        .ids()
        .flat_map(|id| design.supervisors.at(Seat::Coordinator(id)));
    let mut lines = Vec::new();
    if let Some(largest) = largest(seated.filter(|part| part.kind != FactorKind::Spec)) {
        let size = part_size(largest);
        lines.push(format!(
            "one for each spec that is solved locally ({solved} of {specs}); the largest has {size}"
        ));
    }
    if solved < specs {
        let written = counted(specs - solved, "spec");
        lines.push(format!(
            "{written} enforced as written, with guards where that is not enough"
        ));
    }
    lines
}

fn left_open_lines(design: &Design, tree: &Tree) -> Vec<String> {
    let all = tree
        .hierarchy
        .ids()
        .filter_map(|id| design.supervisors.nonblocking_coordinator(id));
    let (automata, guarding): (Vec<&Factor>, Vec<&Factor>) =
        all.partition(|part| part.component.graph().is_some());
    if automata.is_empty() && guarding.is_empty() {
        return vec!["nothing: with the above, nothing more has to be disabled".to_owned()];
    }
    let mut lines = vec![
        "each further restriction is enforced in the lowest group whose state decides it"
            .to_owned(),
    ];
    if let Some(largest) = largest(automata.iter().copied()) {
        let (groups, size) = (counted(automata.len(), "group"), part_size(largest));
        lines.push(format!(
            "by an automaton in {groups}; the largest has {size}"
        ));
    }
    if let Some(part) = guarding
        .iter()
        .find(|it| !it.component.forbidden().is_empty())
    {
        lines.push(format!("by {} at the root", part_size(&part.component)));
    } else if !guarding.is_empty() {
        let root = design
            .supervisors
            .nonblocking_coordinator(tree.hierarchy.root());
        let at_root = root.map_or(0, |part| part.component.requirements().len());
        let guards = counted(
            guarding
                .iter()
                .map(|part| part.component.requirements().len())
                .sum::<usize>(),
            "guard",
        );
        let (groups, plants) = (
            counted(guarding.len(), "group"),
            counted(design.task.plants.len(), "plant"),
        );
        lines.push(format!(
            "by {guards} in {groups}; {at_root} of them are at the root, which has all {plants}"
        ));
    }
    lines
}
