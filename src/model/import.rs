//! A model from a foreign file, once a program has imported it.

use std::path::PathBuf;
use std::sync::Arc;

use super::{CifNames, Component, Role, Var};
use crate::model::automata::EventSet;

/// An imported model. The fields without a comment are those of its [`Document`](super::Document),
/// with the program's own numbers for the events.
pub struct Import {
    /// Whether the model was named on the command line.
    pub is_main: bool,
    pub paths: Vec<PathBuf>,
    /// The imported automata, each with the name that the file has for it.
    pub automata: Vec<(String, Arc<Component>)>,
    pub properties: Vec<Arc<Component>>,
    pub left_out: Vec<String>,
    pub lacks_alphabets: bool,
    pub cif: Option<CifNames>,
    pub events: EventSet,
}

impl Import {
    pub fn supervisors(&self) -> Vec<Arc<Component>> {
        let components = self.automata.iter().map(|it| &it.1);
        components
            .filter(|it| it.role == Role::Supervisor)
            .cloned()
            .collect()
    }

    /// Returns the automata that came from CIF files, without those from files of other formats.
    pub fn cif_automata(&self) -> Vec<(String, Arc<Component>)> {
        let is_own = |name: &String| {
            self.cif
                .as_ref()
                .is_some_and(|it| !it.strangers.contains(name))
        };
        self.automata
            .iter()
            .filter(|it| is_own(&it.0))
            .cloned()
            .collect()
    }

    pub fn name_of(&self, location: &Var) -> Option<&str> {
        let found = self.automata.iter().find(|it| it.1.location == *location);
        found.map(|it| it.0.as_str())
    }
}
