//! Names for components and variables. In `.des` they share one space with the events.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{is_plain_name, spell_name, split_indexed, state_name};
use crate::base::fresh_names::Suffixes;
use crate::model::{ComponentName, Document, Domain, ExtendedAutomaton, Var};

#[derive(Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// The name of each variable as source text. A location has the name of its component.
    spelled: FxHashMap<Var, String>,
    owners: FxHashMap<Var, Var>,
    literals: FxHashSet<String>,
    /// Whether the components' names have a prefix. If so, each plant is only a copy that a
    /// supervisor keeps, and is written as a spec.
    pub has_prefix: bool,
}

/// Joins the words of a phrase or of a call, since `Machine_1` reads better than `Machine(1)` in
/// backquotes. Any other name is kept.
fn tidy(
    ComponentName {
        text: name,
        is_phrase,
    }: ComponentName,
) -> String {
    if !is_phrase && !name.ends_with(')') {
        return name.to_owned();
    }
    Some(joined_words(name))
        .filter(|tidied| is_plain_name(tidied))
        .unwrap_or_else(|| name.to_owned())
}

fn joined_words(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// Joins a prefix and a component's name into an identifier. The prefix `Table_1` and the name
/// `Table.guards` give `Table_1_guards`.
fn prefixed(prefix: &str, name: &str) -> String {
    let block = prefix.rsplit_once('_').map_or(prefix, |(block, _)| block);
    let own = name.strip_prefix(block).and_then(|it| it.strip_prefix('.'));
    format!("{prefix}_{}", joined_words(own.unwrap_or(name)))
}

impl Names {
    /// Returns names that rename nothing, and know only which variables `automaton` declares.
    pub(super) fn as_written_in(automaton: &ExtendedAutomaton) -> Self {
        let variables = automaton.logic.variables.iter();
        let owners = variables.map(|(variable, _)| (variable.clone(), automaton.location.clone()));
        Self {
            owners: owners.collect(),
            ..Self::default()
        }
    }

    /// Chooses distinct names for the document's components and variables. If `prefix` is not
    /// empty, every component gets a plain name that begins with it.
    pub fn new(document: &Document, prefix: &str) -> Self {
        let mut names = Self {
            has_prefix: !prefix.is_empty(),
            ..Self::default()
        };
        for event in document.events.ids() {
            let name = document.events.name(event);
            names.taken.insert(
                split_indexed(name)
                    .map_or(name, |(family, _)| family)
                    .to_owned(),
            );
        }
        for automaton in &document.components {
            let name = automaton.name();
            let spelled = names.fresh(&if !prefix.is_empty() {
                prefixed(prefix, name)
            } else {
                tidy(automaton.location.component_name())
            });
            names.spelled.insert(automaton.location.clone(), spelled);
        }
        let (globals, mut locals) = (names.taken.clone(), Vec::new());
        for automaton in &document.components {
            let mut own: FxHashSet<String> = (0..automaton.state_count() as u32)
                .filter(|_| !automaton.logic.variables.is_empty())
                .map(|state| state_name(&automaton.location, state))
                .collect();
            for (variable, _) in &automaton.logic.variables {
                let wanted = variable.name.clone().unwrap_or_default();
                let name = Suffixes::repeating('_').fresh(wanted, |name| {
                    !globals.contains(name)
                        && !matches!(name, "true" | "false")
                        && own.insert(name.to_owned())
                });
                names
                    .spelled
                    .insert(variable.clone(), spell_name(&name).into_owned());
                names
                    .owners
                    .insert(variable.clone(), automaton.location.clone());
                locals.push(name);
                if let Domain::Names(literals) = &variable.domain {
                    names.literals.extend(literals.iter().cloned());
                }
            }
        }
        names.taken.extend(locals);
        names
    }

    /// Reserves a name and returns it as source text. A number is added if `wanted` is taken.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let name = Suffixes::counting("_", 2)
            .fresh(wanted.to_owned(), |name| self.taken.insert(name.to_owned()));
        spell_name(&name).into_owned()
    }

    /// Whether the name means an event, a component or a variable.
    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    pub fn is_free(&self, name: &str) -> bool {
        !self.is_taken(name) && !self.literals.contains(name)
    }

    pub fn of<'a>(&'a self, variable: &'a Var) -> &'a str {
        self.spelled.get(variable).map_or(
            variable.name.as_deref().unwrap_or(&variable.owner),
            String::as_str,
        )
    }

    /// The location of the component that declares the variable.
    pub fn owner(&self, variable: &Var) -> Option<&Var> {
        self.owners.get(variable)
    }
}
