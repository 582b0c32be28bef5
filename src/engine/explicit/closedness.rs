//! Relative closedness: K = prefixes(K) ∩ Lm(G). A supervisor that only disables events can
//! achieve K exactly when K is controllable and closed in this sense.

use crate::base::budget::{Budget, Limited};
use crate::model::automata::{
    EventId, Generator, Product, Search, StateId, Word, find_state, trim,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unclosed {
    pub word: Word,
    /// Whether K has the word, which the plant then does not mark. Otherwise the plant marks the
    /// word, and it is only a prefix of K.
    pub in_language: bool,
}

/// Returns a shortest word that shows that `language` is not closed relative to the `plants`, if
/// there is one. Each side allows the events that are not in its alphabet.
pub fn closedness_witness(
    language: &Generator,
    plants: &[&Generator],
    budget: &Budget,
) -> Limited<Option<Unclosed>> {
    let language = trim(language.clone(), budget)?;
    let mut found = Vec::new();
    if !language.is_all_marked() {
        let product = Product::new(plants.iter().copied().chain([&language]));
        let only_plant_marks = |state: &[u64], _| {
            let marks =
                |(index, plant): (usize, &&Generator)| plant.is_marked(product.local(state, index));
            (!language.is_marked(product.local(state, plants.len()))
                && plants.iter().enumerate().all(marks))
            .then_some(())
        };
        let word = find_state(&product, budget, |_| true, only_plant_marks)?;
        found.extend(word.map(|(word, ())| Unclosed {
            word,
            in_language: false,
        }));
    }
    for plant in plants {
        found.extend(
            unmarked_word(&language, plant, budget)?.map(|word| Unclosed {
                word,
                in_language: true,
            }),
        );
    }
    Ok(found.into_iter().min_by_key(|witness| witness.word.len()))
}

fn unmarked_word(
    language: &Generator,
    plant: &Generator,
    budget: &Budget,
) -> Limited<Option<Word>> {
    let Some(start) = language.initial() else {
        return Ok(None);
    };
    let (of_plant, unmentioned) = (
        plant.alphabet().ranks(),
        plant.alphabet().difference(language.alphabet()),
    );
    let mut search: Search<(StateId, Option<StateId>), EventId> =
        Search::from((start, plant.initial()));
    while let Some((state, other)) = search.next(budget)? {
        if language.is_marked(state) && !other.is_some_and(|other| plant.is_marked(other)) {
            return Ok(Some(search.path()));
        }
        let edges = language
            .edges(state)
            .iter()
            .map(|edge| (edge.event, edge.target));
        for (event, target) in edges.chain(unmentioned.iter().map(|event| (event, state))) {
            let other = if of_plant.contains(event) {
                other.and_then(|other| plant.step(other, event))
            } else {
                other
            };
            search.step(event, (target, other));
        }
    }
    Ok(None)
}
