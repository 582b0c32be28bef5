//! A witness as the reader gets it, and a printed value.

use crate::diagnostics::{Code, Diagnostic, Label, Span};
use crate::wording::{indent, list, word_text};

/// With more components than this, those still in their initial state are only counted.
const LISTED_STATES: usize = 12;

#[derive(Clone, Debug)]
pub struct ComponentState {
    pub component: String,
    pub state: String,
    pub has_moved: bool,
    pub is_marked: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Account {
    pub headline: String,
    pub word: Option<Vec<String>>,
    /// The event in question after the word.
    pub event: Option<String>,
    /// Where the model has several initial states, the components that could have started elsewhere.
    pub start: Vec<ComponentState>,
    /// At the end of the word.
    pub states: Vec<ComponentState>,
    /// What stands in the event's way, and whether a label says so too.
    pub causes: Vec<(bool, String)>,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

pub struct Shown {
    pub ty: String,
    pub text: String,
    pub data: serde_json::Value,
    pub witness: Option<Account>,
}

impl ComponentState {
    fn phrase(&self) -> String {
        if self.state.contains(" = ") {
            format!("{} in ({})", self.component, self.state)
        } else {
            format!("{} in {}", self.component, self.state)
        }
    }
}

/// Which of several initial states is meant.
pub fn start_phrase(start: &[ComponentState]) -> String {
    format!("the initial state with {}", list(start.iter().map(ComponentState::phrase), LISTED_STATES))
}

impl Account {
    fn state_line(&self) -> Option<String> {
        let is_listed = |state: &&ComponentState| state.has_moved || self.states.len() <= LISTED_STATES;
        let moved = self.states.iter().filter(is_listed).count();
        let mut parts: Vec<String> =
            self.states.iter().filter(is_listed).take(LISTED_STATES).map(ComponentState::phrase).collect();
        parts.extend(
            (moved > LISTED_STATES).then(|| format!("{} more that have moved", moved - LISTED_STATES)),
        );
        parts.extend(
            (moved < self.states.len())
                .then(|| format!("{} components in their initial states", self.states.len() - moved)),
        );
        (!parts.is_empty()).then(|| format!("with {}", parts.join(", ")))
    }

    fn details(&self, with_labelled: bool) -> Vec<String> {
        let word = self.word.as_ref().map(|word| {
            if word.is_empty() {
                "at the start, after the empty word".to_owned()
            } else {
                format!("after {}", word_text(word))
            }
        });
        let causes = self
            .causes
            .iter()
            .filter(|(is_labelled, _)| with_labelled || !is_labelled)
            .map(|(_, cause)| cause.clone());
        let start = (!self.start.is_empty()).then(|| format!("from {}", start_phrase(&self.start)));
        start
            .into_iter()
            .chain(word)
            .chain(self.state_line())
            .chain(causes)
            .chain(self.notes.iter().cloned())
            .collect()
    }

    /// All but the headline.
    pub fn lines(&self) -> Vec<String> {
        self.details(true).into_iter().chain(self.help.clone()).collect()
    }

    pub fn line(&self) -> String {
        [vec![self.headline.clone()], self.lines()].concat().join("; ")
    }

    pub fn paragraph(&self) -> String {
        format!("{}\n{}", self.headline, indent(&self.lines().join("\n"))).trim_end().to_owned()
    }

    /// `place` is where the question was asked.
    pub fn diagnostic(&self, code: Code, prefix: &str, (place, remark): (Span, &str)) -> Diagnostic {
        let diagnostic = Diagnostic::new(code, format!("{prefix}{}", self.headline)).label(place, remark);
        let diagnostic = self
            .labels
            .iter()
            .fold(diagnostic, |diagnostic, label| diagnostic.label(label.span, &label.text));
        self.details(false).into_iter().fold(diagnostic, Diagnostic::note).help_if(self.help.clone())
    }
}
