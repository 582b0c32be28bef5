//! Conditional independence, controllability, closedness, observability and normality.

use crate::base::budget::{Budget, Limited};
use crate::base::parallel;
use crate::base::sorting;
use crate::engine::explicit::{Unclosed, closedness_witness, controllability_witness};
use crate::engine::observation::{Confusion, LookAlikeTest};
use crate::model::Context;
use crate::model::automata::{
    EventId, EventSet, Generator, Word, accessible, project, shortest_path, trim,
};
use crate::model::witness::Refusal;

/// The level at which a conditional property fails: the coordinator's, or that of one plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Viewpoint {
    Coordinator,
    Plant(usize),
}

/// Trim generators for P_k and each P_{i+k} of one language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Projections {
    pub coordinator: Generator,
    pub locals: Vec<Generator>,
}

impl Projections {
    pub fn of(
        language: &Generator,
        plants: &[&Generator],
        events: &EventSet,
        budget: &Budget,
    ) -> Limited<Self> {
        let language = trim(language.clone(), budget)?;
        let local =
            |plant: &&Generator| project(&language, &events.union(plant.alphabet()), budget);
        let locals = parallel::map(plants, local)?;
        Ok(Self {
            coordinator: project(&language, events, budget)?,
            locals,
        })
    }

    /// Returns a shortest counterexample to conditional controllability, if there is one. P_k(K)
    /// must be controllable for G_k, and each P_{i+k}(K) for G_i under P_k(K).
    pub fn controllability_witness(
        &self,
        plants: &[&Generator],
        coordinator: &[&Generator],
        cx: Context,
    ) -> Limited<Option<(Viewpoint, Refusal)>> {
        let test = |language: &Generator, plants: &[&Generator]| {
            controllability_witness(language, plants, cx)
        };
        self.shortest_failure(plants, coordinator, test, |refusal| refusal.word.len())
    }

    /// Returns a shortest counterexample to conditional closedness, if there is one. P_k(K) must be
    /// closed relative to G_k, and each P_{i+k}(K) relative to G_i ‖ P_k(K).
    pub fn closedness_witness(
        &self,
        plants: &[&Generator],
        coordinator: &[&Generator],
        budget: &Budget,
    ) -> Limited<Option<(Viewpoint, Unclosed)>> {
        let test = |language: &Generator, plants: &[&Generator]| {
            closedness_witness(language, plants, budget)
        };
        self.shortest_failure(plants, coordinator, test, |unclosed| unclosed.word.len())
    }

    /// Returns a counterexample to conditional observability or normality, whichever `test`
    /// decides. P_k(K) must pass it for G_k, and each P_{i+k}(K) for G_i under P_k(K).
    pub fn confusion(
        &self,
        plants: &[&Generator],
        coordinator: &[&Generator],
        test: LookAlikeTest,
        cx: Context,
    ) -> Limited<Option<(Viewpoint, Confusion)>> {
        let test = |language: &Generator, plants: &[&Generator]| test(language, plants, cx);
        self.shortest_failure(plants, coordinator, test, Confusion::length)
    }

    fn shortest_failure<W: Send>(
        &self,
        plants: &[&Generator],
        coordinator: &[&Generator],
        test: impl Fn(&Generator, &[&Generator]) -> Limited<Option<W>> + Sync,
        length: impl Fn(&W) -> usize,
    ) -> Limited<Option<(Viewpoint, W)>> {
        let top =
            test(&self.coordinator, coordinator)?.map(|witness| (Viewpoint::Coordinator, witness));
        let local = |site: usize| {
            let witness = test(&self.locals[site], &[plants[site], &self.coordinator])?;
            Ok(witness.map(|witness| (Viewpoint::Plant(site), witness)))
        };
        let locals = parallel::each(self.locals.len(), local)?;
        Ok(top
            .into_iter()
            .chain(locals.into_iter().flatten())
            .min_by_key(|(_, witness)| length(witness)))
    }
}

/// A counterexample to conditional independence: two plants can each do `event`, after the words in
/// `uses`, and the coordinator never does it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependence {
    pub event: EventId,
    pub uses: Vec<(usize, Word)>,
}

/// Returns a counterexample to conditional independence, which asks that every event that occurs in
/// two plants occurs in the coordinator. Returns `None` if that holds.
pub fn independence_witness(
    plants: &[&Generator],
    coordinator: &Generator,
    budget: &Budget,
) -> Limited<Option<Dependence>> {
    let occurring = |graph: &Generator| -> Limited<EventSet> {
        Ok(accessible(graph.clone(), budget)?
            .transitions()
            .map(|(_, edge)| edge.event)
            .collect())
    };
    let used: Vec<EventSet> = plants
        .iter()
        .map(|plant| occurring(plant))
        .collect::<Limited<_>>()?;
    let mut found = Vec::new();
    for event in EventSet::shared_among(&used)
        .difference(&occurring(coordinator)?)
        .iter()
    {
        let mut uses = Vec::new();
        for (site, plant) in plants
            .iter()
            .enumerate()
            .filter(|&(site, _)| used[site].contains(event))
        {
            let Some(initial) = plant.initial() else {
                continue;
            };
            let path = shortest_path(
                plant,
                initial,
                |_, _| true,
                |state| plant.step(state, event).is_some(),
                budget,
            )?;
            uses.extend(path.map(|(word, _)| (site, word)));
        }
        sorting::by_key(&mut uses, |(_, word)| word.len());
        uses.truncate(2);
        found.push(Dependence { event, uses });
    }
    Ok(found
        .into_iter()
        .min_by_key(|found| found.uses.iter().map(|(_, word)| word.len()).sum::<usize>()))
}
