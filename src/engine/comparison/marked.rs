//! A word that one network marks and another does not, without listing their states.

use super::joint::Joint;
use super::pairing::Pairing;
use super::{Aspect, Comparison, Difference, Side, Version};
use crate::engine::property::Search;
use crate::engine::query::{Answer, Follower, Solver};
use crate::model::automata::Word;
use crate::model::{End, Formula, Network};

pub enum Inclusion {
    Holds,
    /// Only this side marks the word.
    Fails(Word, Side),
    /// The networks differ, but perhaps only in words that lead to no marked state, or in which of
    /// several runs has a word.
    Open,
}

/// Decides whether the other network marks every word that one of the `sides` marks.
pub fn marked_difference(
    networks: [&Network; 2],
    sides: &[Side],
    solver: Solver,
) -> Answer<Inclusion> {
    let (cx, events) = (solver.cx, solver.cx.events);
    let pairing = Pairing::new(
        networks.map(|network| Version { network, events }),
        cx.budget,
    )?;
    let comparison = Joint::new(&pairing, cx)?.compare(None, solver)?;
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
