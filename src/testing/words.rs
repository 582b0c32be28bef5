//! Finite languages as sets of words, on which the definitions can be written as they are printed.

use std::collections::BTreeSet;

use super::World;
use crate::model::automata::{EventId, EventSet, Generator, Word};

pub type Language = BTreeSet<Word>;

pub fn extended(word: &[EventId], event: EventId) -> Word {
    [word, &[event]].concat()
}

/// The generated words of at most this length.
pub fn generated_up_to(graph: &Generator, length: usize) -> Language {
    let mut words = Language::new();
    let mut stack: Vec<_> = graph
        .initial()
        .map(|state| (state, Word::new()))
        .into_iter()
        .collect();
    while let Some((state, word)) = stack.pop() {
        if word.len() < length {
            stack.extend(
                graph
                    .edges(state)
                    .iter()
                    .map(|edge| (edge.target, extended(&word, edge.event))),
            );
        }
        words.insert(word);
    }
    words
}

pub fn marked_up_to(graph: &Generator, length: usize) -> Language {
    generated_up_to(graph, length)
        .into_iter()
        .filter(|word| graph.is_marked(graph.run(word).unwrap()))
        .collect()
}

/// Returns all generated words of a generator without cycles.
pub fn generated(graph: &Generator) -> Language {
    generated_up_to(graph, graph.state_count())
}

pub fn marked(graph: &Generator) -> Language {
    marked_up_to(graph, graph.state_count())
}

pub fn prefixes(language: &Language) -> Language {
    language
        .iter()
        .flat_map(|word| (0..=word.len()).map(|length| word[..length].to_vec()))
        .collect()
}

pub fn project(language: &Language, events: &EventSet) -> Language {
    language.iter().map(|word| events.project(word)).collect()
}

/// Returns the synchronous product: the words whose projection onto each factor's alphabet lies in
/// that factor's language.
pub fn product(factors: &[(Language, EventSet)]) -> Language {
    let alphabet = EventSet::union_of(factors.iter().map(|(_, events)| events));
    let closures: Vec<Language> = factors
        .iter()
        .map(|(language, _)| prefixes(language))
        .collect();
    let mut words = Language::new();
    let mut stack = vec![Word::new()];
    while let Some(word) = stack.pop() {
        if factors
            .iter()
            .zip(&closures)
            .all(|((_, events), closure)| closure.contains(&events.project(&word)))
        {
            stack.extend(alphabet.iter().map(|event| extended(&word, event)));
            if factors
                .iter()
                .all(|(language, events)| language.contains(&events.project(&word)))
            {
                words.insert(word);
            }
        }
    }
    words
}

/// The words of `plant` that leave the prefixes of `language` by one uncontrollable event.
pub fn escapes(language: &Language, plant: &Language, world: &World) -> Language {
    let closure = prefixes(language);
    let leaves = |word: &&Word| match word.split_last() {
        Some((&event, before)) => {
            world.is_uncontrollable(event) && closure.contains(before) && !closure.contains(*word)
        }
        None => false,
    };
    plant.iter().filter(leaves).cloned().collect()
}

/// The words on which K and prefixes(K) ∩ Lm(G) differ.
pub fn unclosed(language: &Language, plant: &Language) -> Language {
    &(&prefixes(language) & plant) ^ language
}

/// Whether the language is normal: its prefixes include every word of the plant that looks like one
/// of them, and no other word of the plant.
pub fn is_normal(language: &Language, plant: &Language, world: &World) -> bool {
    let closure = prefixes(language);
    let seen: Language = closure.iter().map(|word| world.seen(word)).collect();
    plant
        .iter()
        .all(|word| closure.contains(word) == seen.contains(&world.seen(word)))
}

/// Whether look-alike prefixes agree on each controllable event that the plant offers.
pub fn is_observable(language: &Language, plant: &Language, world: &World) -> bool {
    let closure = prefixes(language);
    closure
        .iter()
        .filter_map(|word| word.split_last())
        .all(|(&event, before)| {
            let twins = closure
                .iter()
                .filter(|it| world.seen(it) == world.seen(before));
            let mut offered = twins
                .map(|it| extended(it, event))
                .filter(|it| plant.contains(it));
            world.is_uncontrollable(event) || offered.all(|it| closure.contains(&it))
        })
}

pub fn sublanguages(language: &Language) -> impl Iterator<Item = Language> {
    let chosen = |bits: u32| {
        language
            .iter()
            .enumerate()
            .filter(move |(index, _)| bits >> index & 1 == 1)
    };
    (0..1 << language.len()).map(move |bits| chosen(bits).map(|(_, word)| word.clone()).collect())
}

/// Asserts that there is a witness exactly if `refuting` has a word, and that the witness is a
/// shortest word of it.
#[track_caller]
pub fn assert_shortest(witness: Option<Word>, refuting: &Language, seed: u64) {
    assert_eq!(
        witness.as_ref().map(Vec::len),
        refuting.iter().map(Vec::len).min(),
        "seed {seed}"
    );
    assert!(
        witness.is_none_or(|word| refuting.contains(&word)),
        "seed {seed}"
    );
}
