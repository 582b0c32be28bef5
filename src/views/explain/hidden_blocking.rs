//! Whether a closed loop blocks on the nondeterministic automata behind its determinized plants.

use std::sync::Arc;

use super::{Narrator, Witness};
use crate::base::budget::{Budget, Limited};
use crate::engine::local_proof::search::{self, Methods};
use crate::engine::query::{Answer, Engine, Solver, System, written_components};
use crate::model::automata::{Product, find_state};
use crate::model::{Component, Network, Original, with_originals};
use crate::views::caps;

/// Returns the nondeterministic originals of these plants that may block where the determinized
/// plants do not. A computed plant has the originals of the components that it was computed from.
pub fn originals_behind(plants: &[Arc<Component>], budget: &Budget) -> Limited<Vec<Original>> {
    let mut originals: Vec<Original> = plants
        .iter()
        .filter_map(|it| it.hiding())
        .cloned()
        .collect();
    for plant in plants {
        for origin in &plant.origins {
            let Some(original) = origin.hiding() else {
                continue;
            };
            let mut original = original.clone();
            if marks_more(plant, origin, budget)? {
                let mut automaton = original.component.to_extended().into_owned();
                automaton.marked = (0..).take(automaton.state_count()).collect();
                original.component = Arc::new(Component::guarded(automaton));
            }
            originals.push(original);
        }
    }
    Ok(originals)
}

/// Returns whether the computed plant marks a word that its origin does not, as after `closure`.
fn marks_more(plant: &Component, origin: &Component, budget: &Budget) -> Limited<bool> {
    let [plant, origin] = [plant, origin].map(|it| &**it.graph().expect("both are computed"));
    let both = Product::new([plant, origin]);
    let differs = |state: &[u64], _| {
        let marks_more =
            plant.is_marked(both.local(state, 0)) && !origin.is_marked(both.local(state, 1));
        marks_more.then_some(())
    };
    Ok(find_state(&both, budget, |_| true, differs)?.is_some())
}

impl Narrator<'_> {
    /// Looks for a word after which the `closed_loop` blocks if the `originals` run beside it.
    pub fn hidden_blocking(
        self,
        closed_loop: &[Arc<Component>],
        originals: &[Original],
    ) -> Answer<Option<Witness>> {
        if originals.is_empty() {
            return Ok(None);
        }
        let beside = || originals.iter().map(|it| it.component.clone());
        let whole = System::new("", closed_loop.iter().cloned().chain(beside()));
        // The explicit engine cannot take choices, whatever the user has asked for.
        let search = |budget: &Budget| {
            let (cx, engine) = (self.cx.with(budget), Engine::Auto);
            Solver { cx, engine }.blocking_witness(&whole)
        };
        let budget = self.cx.budget;
        let found = match budget.optional(caps::HIDDEN_BLOCKING, search)? {
            Some(found) => found,
            None if originals.iter().all(|it| it.suits_synthesis)
                && self.needs_no_supervisor(&whole.network()?)? =>
            {
                None
            }
            None => search(budget)?,
        };
        Ok(found.map(|blocking| {
            let mut shown = written_components(closed_loop);
            let is_checked =
                |original: &Original| beside().any(|it| it.location == original.component.location);
            for component in shown
                .iter_mut()
                .filter(|it| !it.hiding().is_some_and(is_checked))
            {
                *component = component.as_language();
            }
            let shown = with_originals(&shown);
            let shown = System::new("", shown.into_iter().chain(beside()));
            self.blocking("the closed loop", &blocking, shown.components())
        }))
    }

    /// Returns whether a local proof shows that nothing has to be disabled to avoid blocking.
    fn needs_no_supervisor(self, network: &Network) -> Limited<bool> {
        let written = network.components().len();
        let solution = search::solve(network, written, Methods::ALL, self.cx)?;
        Ok(solution.is_some_and(|it| {
            it.proof.has_supervisor && it.guards.start.is_true() && it.guards.readable.is_empty()
        }))
    }
}
