//! What each thing is called in the file.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Home;
use crate::base::fresh_names::{DistinctNames, Suffixes};
use crate::formats::cif::tokens::is_reserved;
use crate::formats::common::writing::{Writing, ascii_identifier};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Domain, ExtendedAutomaton, Formula, Var};

/// The names of an automaton and of what it declares.
pub struct AutomatonNames {
    pub name: String,
    pub states: Vec<String>,
    /// The names of the automaton's states and variables, which hide those of the top scope.
    pub locals: FxHashSet<String>,
}

/// The names of an enumeration. Each gets a group of its own, since CIF declares the values in the
/// enclosing scope.
pub struct Enumeration {
    pub group: String,
    pub name: String,
    pub values: Vec<String>,
}

/// The names in the written file. They are absolute, and keywords are not yet escaped with `$`.
#[derive(Default)]
pub struct Names {
    pub events: FxHashMap<EventId, String>,
    /// The names of each automaton, indexed by its location.
    pub scopes: FxHashMap<Var, AutomatonNames>,
    pub variables: FxHashMap<Var, String>,
    pub enumerations: IndexMap<Arc<[String]>, Enumeration>,
    top: DistinctNames,
}

/// Turns a name that may be a call into an identifier: `Mutex({a, b}, 2)` becomes `Mutex_a_b_2`.
fn identifier_of_call(name: &str) -> Cow<'_, str> {
    let parts = name
        .split(['(', ')', '{', '}', ' ', ','])
        .filter(|it| !it.is_empty());
    Cow::Owned(ascii_identifier(&parts.collect::<Vec<_>>().join("_")).into_owned())
}

pub fn escaped(name: &str) -> String {
    let part = |part: &str| format!("{}{part}", if is_reserved(part) { "$" } else { "" });
    name.split('.').map(part).collect::<Vec<_>>().join(".")
}

fn location_names(extended: &ExtendedAutomaton, writing: &mut Writing) -> Vec<String> {
    if extended.state_count() == 0 {
        let instead = "it gets one location that is not initial, and still generates nothing";
        writing.lose(
            &format!("`{}`, which has no states", extended.name()),
            instead,
        );
    }
    match &extended.location.domain {
        Domain::Names(names) if matches!(&names[..], [only] if only.is_empty()) => {
            vec![String::new()]
        }
        Domain::Names(_) => writing.state_names(extended, ascii_identifier),
        _ => (0..extended.state_count())
            .map(|state| format!("s{state}"))
            .collect(),
    }
}

impl Names {
    pub fn new(
        automata: &[ExtendedAutomaton],
        events: &EventSet,
        home: Option<&Home>,
        writing: &mut Writing,
    ) -> Self {
        let mut names = Self::default();
        let mut taken: Vec<String> = match home {
            Some(home) => names.adopt(home, events, writing),
            None => {
                names.events = writing.event_names(events, ascii_identifier);
                names.events.values().cloned().collect()
            }
        };
        // Other files may refer to the names that the first release gave a plain model.
        let is_plain = automata.iter().all(ExtendedAutomaton::is_plain);
        let wanted = automata.iter().map(ExtendedAutomaton::name).collect();
        let own = writing.respell_beside(
            "automaton names",
            wanted,
            if is_plain {
                ascii_identifier
            } else {
                identifier_of_call
            },
            &taken.iter().map(String::as_str).collect(),
        );
        taken.extend(own.iter().cloned());
        for name in &taken {
            names.top.claim(name);
        }
        for (automaton, name) in automata.iter().zip(own) {
            names.declare(automaton, name, writing);
        }
        let declared = automata
            .iter()
            .flat_map(|it| &it.logic.variables)
            .map(|it| it.0.clone());
        let read = Formula::variables_of(automata.iter().flat_map(ExtendedAutomaton::formulas));
        for variable in declared.chain(read) {
            names.declare_values(&variable, writing);
        }
        names
    }

    /// Takes over the names of the model that the file imports, and returns those of its top scope.
    fn adopt(&mut self, home: &Home, events: &EventSet, writing: &Writing) -> Vec<String> {
        let table = &writing.document.events;
        self.events = events
            .iter()
            .map(|it| (it, table.name(it).to_owned()))
            .collect();
        for (name, component) in home.automata {
            let domain = &component.location.domain;
            let scope = AutomatonNames {
                name: name.clone(),
                states: domain.values().map(|it| domain.show(it)).collect(),
                locals: FxHashSet::default(),
            };
            self.scopes.insert(component.location.clone(), scope);
            for variable in component.variables() {
                let own = match &variable.name {
                    Some(own) if !home.names.inputs.contains(name) => format!("{name}.{own}"),
                    _ => name.clone(),
                };
                self.variables.insert(variable.clone(), own);
            }
        }
        home.names.top.clone()
    }

    fn declare(&mut self, automaton: &ExtendedAutomaton, name: String, writing: &mut Writing) {
        let states = location_names(automaton, writing);
        let variables = || automaton.logic.variables.iter().map(|it| &it.0);
        let wanted = variables()
            .map(|it| it.name.as_deref().unwrap_or_default())
            .collect();
        let what = format!("variable names of `{}`", automaton.name());
        let own = writing.respell_beside(
            &what,
            wanted,
            ascii_identifier,
            &states.iter().map(String::as_str).collect(),
        );
        for (variable, own) in variables().zip(&own) {
            self.variables
                .insert(variable.clone(), format!("{name}.{own}"));
        }
        let locals = states.iter().cloned().chain(own).collect();
        self.scopes.insert(
            automaton.location.clone(),
            AutomatonNames {
                name,
                states,
                locals,
            },
        );
    }

    /// Names the variable's enumeration, if it has one that is new. In CIF, enumerations with the
    /// same values in the same order are one type.
    fn declare_values(&mut self, variable: &Var, writing: &mut Writing) {
        let (Some(own), Domain::Names(values)) = (&variable.name, &variable.domain) else {
            return;
        };
        if self.enumerations.contains_key(values) {
            return;
        }
        let (wanted, none) = (
            values.iter().map(String::as_str).collect(),
            FxHashSet::default(),
        );
        let written = writing.respell_beside(
            &format!("values of `{own}`"),
            wanted,
            ascii_identifier,
            &none,
        );
        let is_free = |name: &str| written.iter().all(|value| value != name);
        let name = Suffixes::repeating('_').fresh("Value".to_owned(), is_free);
        let enumeration = Enumeration {
            group: self.fresh(&format!("{}_{own}_values", variable.owner)),
            name,
            values: written,
        };
        self.enumerations.insert(values.clone(), enumeration);
    }

    /// Reserves and returns an unused identifier in the top scope.
    pub fn fresh(&mut self, wanted: &str) -> String {
        self.top.claim(&ascii_identifier(wanted))
    }
}
