//! Conditional decomposability: K = ‖ P_{i+k}(K).
//!
//! With sites {a} and {b}, K = {ab} is not decomposable: each site takes `b a` for `a b`.
//!
//! For n sites it is enough to test each site against all the others together (Komenda, Masopust
//! and van Schuppen, 2012). One test runs K beside two copies of itself, each of which ignores
//! what the other side does in private and makes up such events as it pleases.

use crate::base::budget::{Budget, Limited};
use crate::engine::caps;
use crate::model::automata::{
    EventId, EventSet, Generator, Product, Ranks, Search, StateId, Word, find_state, minimize,
    project, trim,
};

/// Which languages must be decomposable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    Language,
    LanguageAndPrefixes,
}

/// A counterexample to decomposability: `word` is not in K, yet each site sees in it what it sees
/// in a word of K.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mixup {
    pub word: Word,
    /// For each site that has a private event of K, the word of K that it takes `word` for.
    pub mistaken_for: Vec<(usize, Word)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Both,
    One,
    Others,
}

/// One event of a counterexample: part of the word itself, or made up by one of the copies.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub event: EventId,
    real: bool,
}

pub struct Decomposer {
    language: Generator,
    ranks: Ranks,
    /// For each event rank, the only site that has the event, if there is one. The coordinator
    /// always has the other events.
    owners: Vec<Option<usize>>,
    demand: Demand,
}

impl Decomposer {
    pub fn new(
        language: &Generator,
        owner: &impl Fn(EventId) -> Option<usize>,
        demand: Demand,
        budget: &Budget,
    ) -> Limited<Self> {
        let language = minimize(&trim(language.clone(), budget)?, budget)?;
        let owners = language.alphabet().iter().map(owner).collect();
        Ok(Self {
            ranks: language.alphabet().ranks(),
            language,
            owners,
            demand,
        })
    }

    /// Returns a function that gives the only site that has an event, if there is just one.
    pub fn owners(sites: &[&EventSet]) -> impl Fn(EventId) -> Option<usize> + Sync + use<> {
        let mut owners = rustc_hash::FxHashMap::default();
        for (site, events) in sites.iter().enumerate() {
            for event in events.iter() {
                owners
                    .entry(event)
                    .and_modify(|owner| *owner = None)
                    .or_insert(Some(site));
            }
        }
        move |event| owners.get(&event).copied().flatten()
    }

    pub fn language(&self) -> &Generator {
        &self.language
    }

    /// The language's events that one site has to itself and the coordinator does not see.
    pub fn private_events<'a>(
        &'a self,
        seen: &'a EventSet,
    ) -> impl Iterator<Item = (EventId, usize)> + 'a {
        let owned = self.language.alphabet().iter().zip(&self.owners);
        owned
            .filter_map(|(event, owner)| Some((event, (*owner)?)))
            .filter(|&(event, _)| !seen.contains(event))
    }

    fn sites_with_secrets(&self, seen: &EventSet) -> Vec<usize> {
        let mut sites: Vec<usize> = self.private_events(seen).map(|(_, site)| site).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    pub fn holds(&self, seen: &EventSet, budget: &Budget) -> Limited<bool> {
        Ok(self.counterexample(seen, budget)?.is_none())
    }

    /// Returns the moves of a counterexample to decomposability, if there is one. It stays a
    /// counterexample until the coordinator sees one of its private events.
    pub(super) fn counterexample(
        &self,
        seen: &EventSet,
        budget: &Budget,
    ) -> Limited<Option<Vec<Move>>> {
        let sites = self.sites_with_secrets(seen);
        // With two sites both tests are the same one, and one site alone sees everything.
        for &site in &sites[..if sites.len() > 2 {
            sites.len()
        } else {
            sites.len().saturating_sub(1)
        }] {
            if let Some(moves) = self.test_site(site, seen, budget)? {
                return Ok(Some(moves));
            }
        }
        Ok(None)
    }

    fn test_site(
        &self,
        site: usize,
        seen: &EventSet,
        budget: &Budget,
    ) -> Limited<Option<Vec<Move>>> {
        let graph = &self.language;
        let Some(initial) = graph.initial() else {
            return Ok(None);
        };
        let mut sides = vec![Side::Both; self.owners.len()];
        for (event, owner) in self.private_events(seen) {
            let rank = self
                .ranks
                .get(event)
                .expect("a private event is in the alphabet");
            sides[rank] = if owner == site {
                Side::One
            } else {
                Side::Others
            };
        }
        let side = |event| self.ranks.get(event).map_or(Side::Both, |rank| sides[rank]);
        // A search state holds the states of the one site's copy, of the others' copy, and of K
        // itself while it can follow.
        let mut search: Search<(StateId, StateId, Option<StateId>), Move> =
            Search::from((initial, initial, Some(initial)));
        while let Some((one, others, real)) = search.next(budget)? {
            let mistaken = graph.is_marked(one)
                && graph.is_marked(others)
                && !real.is_some_and(|real| graph.is_marked(real));
            if mistaken || (real.is_none() && self.demand == Demand::LanguageAndPrefixes) {
                return Ok(Some(search.path()));
            }
            let follow = |event| real.and_then(|real| graph.step(real, event));
            for edge in graph.edges(one) {
                let event = edge.event;
                match side(event) {
                    Side::Others => {
                        search.slide(Move { event, real: false }, (edge.target, others, real))
                    }
                    Side::One => search.step(
                        Move { event, real: true },
                        (edge.target, others, follow(event)),
                    ),
                    Side::Both => {
                        if let Some(others) = graph.step(others, event) {
                            search.step(
                                Move { event, real: true },
                                (edge.target, others, follow(event)),
                            );
                        }
                    }
                }
            }
            for edge in graph.edges(others) {
                let event = edge.event;
                match side(event) {
                    Side::One => {
                        search.slide(Move { event, real: false }, (one, edge.target, real))
                    }
                    Side::Others => search.step(
                        Move { event, real: true },
                        (one, edge.target, follow(event)),
                    ),
                    Side::Both => {}
                }
            }
        }
        Ok(None)
    }

    /// Returns a shortest counterexample for [`Demand::Language`], if there is one. With three or
    /// more sites that takes subset constructions, so on a large language it is only the shortest
    /// from a test of one site against the others.
    pub fn witness(&self, seen: &EventSet, budget: &Budget) -> Limited<Option<Mixup>> {
        let Some(moves) = self.counterexample(seen, budget)? else {
            return Ok(None);
        };
        let mut word: Word = moves
            .iter()
            .filter(|step| step.real)
            .map(|step| step.event)
            .collect();
        let view = |site: usize| {
            let hidden: EventSet = self
                .private_events(seen)
                .filter(|&(_, owner)| owner != site)
                .map(|(event, _)| event)
                .collect();
            (site, self.language.alphabet().difference(&hidden))
        };
        let views: Vec<(usize, EventSet)> = self
            .sites_with_secrets(seen)
            .into_iter()
            .map(view)
            .collect();
        if views.len() > 2 {
            let shortest = budget.optional(caps::SHORTEST_WITNESS, |budget| {
                self.shortest_mixup(&views, budget)
            })?;
            word = shortest.flatten().unwrap_or(word);
        }
        let mut mistaken_for = Vec::new();
        for (site, view) in &views {
            mistaken_for.extend(
                self.lookalike(&view.project(&word), view, budget)?
                    .map(|twin| (*site, twin)),
            );
        }
        Ok(Some(Mixup { word, mistaken_for }))
    }

    fn shortest_mixup(
        &self,
        views: &[(usize, EventSet)],
        budget: &Budget,
    ) -> Limited<Option<Word>> {
        let mut factors: Vec<Generator> = views
            .iter()
            .map(|(_, view)| project(&self.language, view, budget))
            .collect::<Limited<_>>()?;
        factors.push(crate::model::automata::complement(&self.language, budget)?);
        let product = Product::new(&factors);
        let marked = |state: &[u64], _| {
            crate::model::automata::StateSpace::is_marked(&product, state).then_some(())
        };
        Ok(find_state(&product, budget, |_| true, marked)?.map(|(word, ())| word))
    }

    /// A shortest word of the language whose projection onto `view` is `observed`.
    fn lookalike(
        &self,
        observed: &[EventId],
        view: &EventSet,
        budget: &Budget,
    ) -> Limited<Option<Word>> {
        let Some(initial) = self.language.initial() else {
            return Ok(None);
        };
        let mut search: Search<(StateId, usize), EventId> = Search::from((initial, 0));
        while let Some((state, matched)) = search.next(budget)? {
            if matched == observed.len() && self.language.is_marked(state) {
                return Ok(Some(search.path()));
            }
            for edge in self.language.edges(state) {
                if !view.contains(edge.event) {
                    search.step(edge.event, (edge.target, matched));
                } else if observed.get(matched) == Some(&edge.event) {
                    search.step(edge.event, (edge.target, matched + 1));
                }
            }
        }
        Ok(None)
    }
}
