//! Reachability under guards that read much of the model, as a supervisor's for a ring do.
//!
//! Such a guard lifts its event to the top of every diagram, which defeats saturation. So the
//! events first run without those guards, on states where that is known to make no difference.

use super::diagram::{EMPTY, FULL, Set};
use super::relation::{Direction, Relation};
use super::space::Space;
use crate::automata::EventId;
use crate::model::Formula;

/// Low in tests, so that small random models take this path.
const WIDE_VARIABLES: usize = if cfg!(test) { 1 } else { 20 };

impl Space<'_> {
    /// The steps without the wide requirements of components that take no edge in them.
    fn loosened_steps(&mut self) -> Vec<(EventId, Relation)> {
        let (components, steps) = (self.network.components(), self.steps.clone());
        let loosen = |(event, step): (EventId, Relation)| {
            let is_wide = |user: usize| {
                let automaton =
                    components[user].extended().filter(|automaton| !automaton.alphabet.contains(event));
                let required = automaton
                    .iter()
                    .flat_map(|automaton| &automaton.logic.requirements)
                    .filter(|it| it.event == event);
                components[user].foreign_variables().len() > WIDE_VARIABLES
                    && Formula::variables_of(required.map(|it| &it.condition.formula)).len() > WIDE_VARIABLES
            };
            let wide: Vec<usize> =
                self.network.users(event).iter().copied().filter(|&user| is_wide(user)).collect();
            (event, if wide.is_empty() { step } else { self.relation(event, |user| !wide.contains(&user)) })
        };
        steps.into_iter().map(loosen).collect()
    }

    /// The states that the loosened step enters from `from` where the real one cannot be taken.
    fn overshoot(&mut self, from: Set, step: Relation, loosened: Relation) -> Set {
        let enabled = self.image(FULL, step, Direction::Backward);
        let refused = self.encoding.diagrams.minus(from, enabled);
        self.image(refused, loosened, Direction::Forward)
    }

    pub(super) fn find_reachable(&mut self) -> Set {
        let loosened = self.loosened_steps();
        if loosened == self.steps {
            return self.reach(self.initial, self.legal);
        }
        let superset = self.close(&loosened, Direction::Forward, self.initial, self.legal);
        let pairs = self.steps.clone().into_iter().zip(&loosened).filter(|(step, loose)| step != *loose);
        let doubtful = pairs.map(|((_, step), &(_, loose))| self.overshoot(superset, step, loose)).collect();
        let doubtful = self.encoding.diagrams.any(doubtful);
        let certain = self.encoding.diagrams.minus(superset, doubtful);
        let found = self.close(&loosened, Direction::Forward, self.initial, certain);
        let start = self.encoding.diagrams.and(self.initial, self.legal);
        let found = self.encoding.diagrams.or(found, start);
        // All of these are reachable. Usually they are all there is, which single steps show cheaply.
        let unseen = self.encoding.diagrams.minus(self.legal, found);
        let leads_further = self.steps.clone().into_iter().any(|(_, step)| {
            let next = self.image(found, step, Direction::Forward);
            self.encoding.diagrams.meets(next, unseen)
        });
        if leads_further { self.reach(found, self.legal) } else { found }
    }

    /// Steps that equal the real ones between the states of `within`.
    pub(super) fn steps_within(&mut self, within: Set) -> Vec<(EventId, Relation)> {
        let pairs = self.loosened_steps().into_iter().zip(self.steps.clone());
        let choose = |((event, loose), (_, step)): ((EventId, Relation), (EventId, Relation))| {
            let entered = if loose == step { EMPTY } else { self.overshoot(within, step, loose) };
            (event, if self.encoding.diagrams.meets(entered, within) { step } else { loose })
        };
        pairs.map(choose).collect()
    }
}
