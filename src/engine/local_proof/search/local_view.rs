//! What may happen in one neighbourhood, and which of its states are lost whatever the rest does.
//!
//! Take a machine and the buffer that it fills, without the machine that empties it. That one is
//! taken to be helpful, so the buffer *may* be emptied at any time. The states that such steps
//! reach cover all that the whole model reaches. In (Busy, Full) the plant is sure to be able to
//! finish, and no step may follow, so the state is lost. So is any state from which not even a
//! helpful outside leads to a marked one.

use super::projector::{Moves, Outside, Projector};
use super::rules::{Factor, Rules, Source};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::{Neighbourhood, Slot};
use crate::engine::symbolic::{Direction, EMPTY, FULL, Set};

pub struct LocalView {
    /// The ranks of the events that are looked at one by one.
    pub ranks: Vec<usize>,
    /// The may transitions of each of those events. They are followed by one entry for each hub,
    /// which merges all other events that change it.
    pub moves: Vec<Moves>,
    /// Each hub that has such other events, with the indices among its writers of the events that
    /// are looked at one by one.
    pub hubs: Vec<(Slot, Vec<usize>)>,
    pub initial: Set,
    pub reachable: Set,
}

impl LocalView {
    /// Explores the neighbourhood. The projector must be focused on it.
    pub fn new(
        rules: &mut Rules,
        projector: &mut Projector,
        neighbourhood: &Neighbourhood,
    ) -> Limited<Self> {
        let (hubs, others): (Vec<Slot>, Vec<Slot>) = neighbourhood
            .variables
            .iter()
            .partition(|&&slot| rules.hubs[slot].is_some());
        let mut ranks = rules.writers_of(&others);
        ranks.extend(neighbourhood.events.iter().map(|&event| rules.rank(event)));
        Self::of_events(rules, projector, &neighbourhood.variables, ranks, &hubs)
    }

    /// Explores these variables under these events. `ranks` must have every event that changes a
    /// variable other than the `hubs`.
    pub fn of_events(
        rules: &mut Rules,
        projector: &mut Projector,
        variables: &[Slot],
        mut ranks: Vec<usize>,
        hubs: &[Slot],
    ) -> Limited<Self> {
        ranks.sort_unstable();
        ranks.dedup();
        // A follower counts only in a neighbourhood that has its state, so never in the proof.
        let counts = |it: &Factor| it.source != Source::Follower || !it.variables.is_empty();
        let mut moves: Vec<Moves> = ranks
            .iter()
            .map(|&rank| may(rules, projector, variables, rank, counts))
            .collect::<Limited<_>>()?;
        let mut listed = Vec::new();
        for &slot in hubs {
            let places: Vec<usize> = ranks
                .iter()
                .filter_map(|rank| rules.writers[slot].binary_search(rank).ok())
                .collect();
            if places.len() == rules.writers[slot].len() {
                continue;
            }
            let hub = rules.hubs[slot].as_ref().expect("only a hub has strangers");
            let strangers = hub.strangers(&places, &mut rules.encoding.diagrams)?;
            let (model, steps) = (&rules.encoding.diagrams, (strangers, &[slot][..]));
            moves.push(projector.joined(Moves::STAYING, model, steps, Outside::Some)?);
            listed.push((slot, places));
        }
        let legal = all(rules, projector, &rules.invariants.within(variables))?;
        let breaking = rules
            .sums
            .surely_broken(&rules.encoding.diagrams, projector)?;
        let legal = projector.diagrams.minus(legal, breaking)?;
        let initial = all(rules, projector, &rules.starts.within(variables))?;
        let initial = projector.diagrams.and(initial, legal)?;
        // A stranger that moves two hubs is taken as two steps, and the state between may be any.
        let within = if listed.len() > 1 { FULL } else { legal };
        let reached = projector.close(initial, within, &moves, Direction::Forward)?;
        Ok(Self {
            ranks,
            moves,
            hubs: listed,
            initial,
            reachable: projector.diagrams.and(reached, legal)?,
        })
    }

    /// Returns the reachable states that the optimal closed loop may have. If `heed_marking` is
    /// false, only uncontrollable events make a state bad.
    pub fn viable(
        &self,
        rules: &Rules,
        projector: &mut Projector,
        variables: &[Slot],
        heed_marking: bool,
    ) -> Limited<Set> {
        let mut threats = Vec::new();
        for (&rank, &moves) in self.ranks.iter().zip(&self.moves) {
            if !rules.events[rank].is_controllable {
                threats.push((surely_offered(rules, projector, rank)?, moves));
            }
        }
        let marked = if heed_marking && self.hubs.len() < 2 {
            all(rules, projector, &rules.goals.within(variables))?
        } else {
            FULL
        };
        let mut good = self.reachable;
        loop {
            let before = good;
            for &(offered, moves) in threats.iter().filter(|(offered, _)| *offered != EMPTY) {
                let escapes = projector.image(good, moves, Direction::Backward)?;
                let trapped = projector.diagrams.minus(offered, escapes)?;
                good = projector.diagrams.minus(good, trapped)?;
            }
            if good == before {
                good = projector.close(marked, good, &self.moves, Direction::Backward)?;
            }
            if good == before {
                return Ok(good);
            }
            projector.diagrams.step()?;
        }
    }
}

/// Returns the intersection of sets of the model that lie within the neighbourhood.
pub fn all(rules: &Rules, projector: &mut Projector, sets: &[Set]) -> Limited<Set> {
    let mut result = FULL;
    for &set in sets {
        let seen = projector.view(&rules.encoding.diagrams, set, Outside::Some)?;
        result = projector.diagrams.and(result, seen)?;
    }
    Ok(result)
}

/// Returns the event's may transitions, judged only by the factors that `counts` admits.
pub fn may(
    rules: &Rules,
    projector: &mut Projector,
    variables: &[Slot],
    rank: usize,
    counts: impl Fn(&Factor) -> bool,
) -> Limited<Moves> {
    let (rule, model) = (&rules.events[rank], &rules.encoding.diagrams);
    let mut moves = Moves::STAYING;
    for number in rule.touching(variables) {
        let factor = &rule.factors[number];
        if !counts(factor) {
            continue;
        }
        if projector.has_any(&factor.written) {
            moves = projector.joined(moves, model, factor.writes(), Outside::Some)?;
        } else {
            let blocked = projector.view(model, factor.blocked, Outside::Every)?;
            moves.steps = projector.diagrams.minus(moves.steps, blocked)?;
        }
    }
    Ok(moves)
}

/// Returns the states in which the event may occur, as far as the factors that count tell.
pub fn may_occur(
    rules: &Rules,
    projector: &mut Projector,
    variables: &[Slot],
    rank: usize,
    counts: impl Fn(&Factor) -> bool,
) -> Limited<Set> {
    let moves = may(rules, projector, variables, rank, counts)?;
    projector.image(FULL, moves, Direction::Backward)
}

/// Returns the states in which the plants can do the event, whatever the outside is.
fn surely_offered(rules: &Rules, projector: &mut Projector, rank: usize) -> Limited<Set> {
    let mut offered = FULL;
    for factor in &rules.events[rank].factors {
        if factor.source == Source::Plant && offered != EMPTY {
            let blocked =
                projector.view(&rules.encoding.diagrams, factor.blocked, Outside::Some)?;
            offered = projector.diagrams.minus(offered, blocked)?;
        }
    }
    Ok(offered)
}
