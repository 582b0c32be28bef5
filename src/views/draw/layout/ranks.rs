//! Deals the states into columns, numbered from the left, so that no arrow stays within a column.

use crate::base::sorting;
use crate::views::draw::arrows::Arrow;

/// Proposes ways to rank the states. There is at least one, and those in reading order come first.
///
/// No one rule suits all automata: following the arrows keeps a sequence in reading order, while
/// ignoring their direction folds a cycle into a ring.
pub fn proposals(initial: &[bool], arrows: &[Arrow]) -> Vec<Vec<usize>> {
    let mut successors = vec![Vec::new(); initial.len()];
    for arrow in arrows {
        successors[arrow.from].push(arrow.to);
    }
    let mut neighbours = successors.clone();
    for arrow in arrows {
        neighbours[arrow.to].push(arrow.from);
    }
    let mut proposals = Vec::new();
    for next in [&successors, &neighbours] {
        let visits = breadth_first(initial, next);
        for rule in [Rule::AfterAllNeighbours, Rule::FirstFreeAfterParent] {
            let ranks = assign(&visits, &neighbours, rule);
            if !proposals.contains(&ranks) {
                proposals.push(ranks);
            }
        }
    }
    proposals
}

/// Returns the total length of the arrows, in columns.
pub fn length(ranks: &[usize], arrows: &[Arrow]) -> usize {
    let lengths = arrows
        .iter()
        .map(|it| ranks[it.from].abs_diff(ranks[it.to]));
    lengths.sum()
}

/// Winds the ranks to and fro within about `columns` columns, which must be three or more. It turns
/// before the first column, so that an arrow back to the start can pass on the outside.
pub fn folded(ranks: &[usize], columns: usize, arrows: &[Arrow]) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); ranks.len()];
    for arrow in arrows {
        neighbours[arrow.from].push(arrow.to);
        neighbours[arrow.to].push(arrow.from);
    }
    let sweep = columns - 2;
    let wanted = |rank: usize| match rank.checked_sub(1) {
        Some(steps) => columns - 1 - (steps % (2 * sweep)).abs_diff(sweep),
        None => 0,
    };
    let mut states: Vec<usize> = (0..ranks.len()).collect();
    sorting::by_key(&mut states, |&state| ranks[state]);
    let mut result: Vec<Option<usize>> = vec![None; ranks.len()];
    for state in states {
        let is_free = |column| {
            neighbours[state]
                .iter()
                .all(|&it| result[it] != Some(column))
        };
        result[state] = (wanted(ranks[state])..).find(|&column| is_free(column));
    }
    result.into_iter().flatten().collect()
}

#[derive(Clone, Copy)]
enum Rule {
    AfterAllNeighbours,
    FirstFreeAfterParent,
}

struct Visit {
    state: usize,
    parent: Option<usize>,
}

/// Visits the states breadth first: from all initial states at once, and then from each state that
/// is still unseen.
fn breadth_first(initial: &[bool], next: &[Vec<usize>]) -> Vec<Visit> {
    let mut seen = initial.to_vec();
    let mut visits: Vec<Visit> = (0..initial.len())
        .filter(|&state| initial[state])
        .map(|state| Visit {
            state,
            parent: None,
        })
        .collect();
    for done in 0..initial.len() {
        if done == visits.len()
            && let Some(state) = seen.iter().position(|&seen| !seen)
        {
            seen[state] = true;
            visits.push(Visit {
                state,
                parent: None,
            });
        }
        let parent = visits[done].state;
        for &state in &next[parent] {
            if !std::mem::replace(&mut seen[state], true) {
                visits.push(Visit {
                    state,
                    parent: Some(parent),
                });
            }
        }
    }
    visits
}

fn assign(visits: &[Visit], neighbours: &[Vec<usize>], rule: Rule) -> Vec<usize> {
    let mut ranks: Vec<Option<usize>> = vec![None; visits.len()];
    for visit in visits {
        let taken: Vec<usize> = neighbours[visit.state]
            .iter()
            .filter_map(|&other| ranks[other])
            .collect();
        let after = match rule {
            Rule::AfterAllNeighbours => taken.iter().max().copied(),
            Rule::FirstFreeAfterParent => visit.parent.and_then(|parent| ranks[parent]),
        };
        ranks[visit.state] = (after.unwrap_or(0)..).find(|rank| !taken.contains(rank));
    }
    ranks.into_iter().flatten().collect()
}
