//! Variables that very many events change, such as a tool that a thousand cells share.
//!
//! A neighbourhood of the tool and one cell cannot afford to look at two thousand events. It takes
//! the cell's own `grab` and `drop` one by one, and all the other events as one *stranger*, which
//! can move the tool as any of them could. The unions that this needs are kept in a balanced tree,
//! so that leaving out a few events costs only a few more unions.

use super::rules::Rules;
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Diagrams, EMPTY, Set};

pub struct Hub {
    /// The ranks of the events that have no other variable. A neighbourhood should list them.
    pub private: Vec<usize>,
    /// The moves of the variable alone. Entry `k` is the union of `2k` and `2k + 1`, and the second
    /// half has one entry for each event that writes the hub.
    unions: Vec<Set>,
}

impl Hub {
    /// Returns the variable's hub, if more than `most` of the events that change it also depend on
    /// other variables.
    pub fn find(rules: &mut Rules, slot: Slot, most: usize) -> Limited<Option<Self>> {
        let writers = &rules.writers[slot];
        if slot >= rules.written_variables || writers.len() <= most {
            return Ok(None);
        }
        let is_private = |&rank: &usize| {
            let mut variables = rules.events[rank]
                .factors
                .iter()
                .flat_map(|it| &it.variables);
            variables.all(|&other| other == slot || other >= rules.written_variables)
        };
        let private: Vec<usize> = writers.iter().copied().filter(is_private).collect();
        if writers.len() - private.len() <= most {
            return Ok(None);
        }
        let (variable, leaves) = (
            rules.encoding.order[slot].clone(),
            writers.len().next_power_of_two(),
        );
        let mut others = rules.encoding.all_but(&|it| *it == variable);
        let (diagrams, mut unions) = (&mut rules.encoding.diagrams, vec![EMPTY; 2 * leaves]);
        for (place, &rank) in writers.iter().enumerate() {
            let steps = rules.events[rank].writing(&[slot])[0].steps;
            unions[leaves + place] = diagrams.exists(steps, &mut others)?;
        }
        for entry in (1..leaves).rev() {
            unions[entry] = diagrams.or(unions[2 * entry], unions[2 * entry + 1])?;
        }
        Ok(Some(Self { private, unions }))
    }

    /// Sets whose union is the moves of all writers but those at these places of the list. Each
    /// comes with its entry.
    pub fn all_but(&self, places: &[usize]) -> Vec<(usize, Set)> {
        let mut broken: Vec<usize> = Vec::new();
        for &place in places {
            let leaf = self.unions.len() / 2 + place;
            broken.extend(std::iter::successors(Some(leaf), |&entry| {
                (entry > 1).then_some(entry / 2)
            }));
        }
        broken.sort_unstable();
        broken.dedup();
        let children = broken.iter().flat_map(|&entry| [2 * entry, 2 * entry + 1]);
        let whole = std::iter::once(1).chain(children.filter(|&entry| entry < self.unions.len()));
        whole
            .filter(|entry| broken.binary_search(entry).is_err())
            .map(|entry| (entry, self.unions[entry]))
            .collect()
    }

    pub fn strangers(&self, places: &[usize], diagrams: &mut Diagrams) -> Limited<Set> {
        diagrams.any(
            self.all_but(places)
                .into_iter()
                .map(|(_, moves)| moves)
                .collect(),
        )
    }

    /// Returns the place of a writer, other than these, that has a move which `is_wanted` accepts.
    pub fn find_stranger(
        &self,
        places: &[usize],
        mut is_wanted: impl FnMut(Set) -> Limited<bool>,
    ) -> Limited<Option<usize>> {
        let candidates = self.all_but(places).into_iter();
        let Some((mut entry, _)) = candidates.try_first(|&(_, moves)| is_wanted(moves))? else {
            return Ok(None);
        };
        let leaves = self.unions.len() / 2;
        while entry < leaves {
            entry = 2 * entry + usize::from(!is_wanted(self.unions[2 * entry])?);
        }
        Ok(Some(entry - leaves))
    }
}
