//! A word that one network marks and another does not. The states are listed only as a last resort.

use super::joint::Joint;
use super::pairing::Pairing;
use super::{Aspect, Comparison, Difference, Side, Version, subsets};
use crate::base::budget::{Budget, Limited};
use crate::base::fallible::TryArray;
use crate::engine::property::Search;
use crate::engine::query::{Answer, Explicit, Follower, Solver};
use crate::model::automata::{Generator, Word, difference_witness, explore};
use crate::model::{Context, End, Formula, Network};

enum Inclusion {
    Holds,
    /// Only this side marks the word.
    Fails(Word, Side),
    /// The networks differ, but perhaps only in words that lead to no marked state, or in which of
    /// several runs has a word.
    Open,
}

/// Finds a word that one of the `sides` marks, and the other network does not.
pub fn marked_difference(
    networks: [&Network; 2],
    sides: &[Side],
    solver: Solver,
) -> Answer<Option<(Word, Side)>> {
    let (cx, events) = (solver.cx, solver.cx.events);
    let mut pairing = Pairing::new(
        networks.map(|network| Version { network, events }),
        cx.budget,
    )?;
    let mut inclusion = side_by_side(&pairing, sides, solver)?;
    // A language is that of all starts together, so any start may stand for one without a partner.
    if matches!(inclusion, Inclusion::Open) && !std::mem::take(&mut pairing.open).is_empty() {
        inclusion = side_by_side(&pairing, sides, solver)?;
    }
    Ok(match inclusion {
        Inclusion::Holds => None,
        Inclusion::Fails(word, side) => Some((word, side)),
        Inclusion::Open => by_listing(pairing.versions, sides, cx)?,
    })
}

/// Like [`marked_difference`] for two automata, with a shortest word.
pub fn word_marked_by_one(
    graphs: [&Generator; 2],
    sides: &[Side],
    budget: &Budget,
) -> Limited<Option<(Word, Side)>> {
    let mut found = Vec::new();
    for &side in sides.iter().filter(|_| graphs[0] != graphs[1]) {
        let word = difference_witness(graphs[side], graphs[side.other()], budget)?;
        found.extend(word.map(|word| (word, side)));
    }
    Ok(found.into_iter().min_by_key(|(word, _)| word.len()))
}

fn by_listing(
    versions: [Version; 2],
    sides: &[Side],
    cx: Context,
) -> Limited<Option<(Word, Side)>> {
    let [Ok(old), Ok(new)] = versions.try_each(|it| Explicit::new(it.network, None, cx))? else {
        return subsets::word_marked_by_one(versions, sides, cx);
    };
    let graphs = [old, new].try_each(|space| Ok(explore(&space, cx.budget)?.graph))?;
    word_marked_by_one(graphs.each_ref(), sides, cx.budget)
}

fn side_by_side(pairing: &Pairing, sides: &[Side], solver: Solver) -> Answer<Inclusion> {
    let (cx, networks) = (solver.cx, pairing.versions.map(|it| it.network));
    let comparison = Joint::new(pairing, cx)?.compare(None, solver)?;
    let mut suspects: Vec<&Difference> = comparison
        .differences
        .iter()
        .filter(|it| sides.contains(&it.side))
        .collect();
    suspects.sort_by_cached_key(|it| comparison.word(it).len());
    for difference in &suspects {
        let Some(word) = completed(&comparison, difference, networks[difference.side], solver)?
        else {
            continue;
        };
        let other = networks[difference.side.other()];
        let followed = Follower::new(other, cx).follow(&word, &[End::Marked])?;
        if !followed.is_ok_and(|trace| other.is_marked(trace.end())) {
            return Ok(Inclusion::Fails(word, difference.side));
        }
    }
    Ok(if suspects.is_empty() {
        Inclusion::Holds
    } else {
        Inclusion::Open
    })
}

/// Extends the word that shows a difference to one that the `network` which has it marks.
fn completed(
    comparison: &Comparison,
    difference: &Difference,
    network: &Network,
    solver: Solver,
) -> Answer<Option<Word>> {
    let course = comparison.runs(difference).having;
    let (mut word, mut state) = (course.word, course.end);
    if let Aspect::Step(event) = difference.aspect {
        word.push(event);
        state = network
            .step(&state, event)
            .expect("this version has the step");
    }
    let onward = network.starting_at(&state);
    let is_marked = Formula::all(
        network
            .components()
            .iter()
            .flat_map(|it| it.marking_terms()),
    );
    let way = match Search::new(&onward, None, solver)? {
        Some(mut search) => search.way_to(&is_marked)?,
        None => None,
    };
    Ok(way.map(|way| [word, way.word].concat()))
}
