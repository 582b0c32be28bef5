//! A witness as the reader gets it.

use std::sync::Arc;

use crate::design::plc::Recording;
use crate::model::automata::Word;
use crate::model::{Component, Valuation};

use crate::base::diagnostics::{Code, Diagnostic, Label, Span};
use crate::base::wording::{abridge, indent, list, word_text};

/// The most components whose states a witness lists. If there are more, those still in their
/// initial state are only counted.
const LISTED_STATES: usize = 12;

/// The most characters shown of the state of a component with very many variables.
const LONGEST_STATE: usize = 200;

#[derive(Clone, Debug)]
pub struct ComponentState {
    pub component: String,
    pub state: String,
    /// Whether `state` gives values, as in `Busy, n = 2`, and so needs brackets within a sentence.
    pub gives_values: bool,
    pub has_moved: bool,
    pub is_marked: bool,
}

/// What stands in the way of an event.
#[derive(Clone, Debug)]
pub struct Cause {
    pub text: String,
    /// Whether a label of the account already states this cause.
    pub is_labelled: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Account {
    pub headline: String,
    pub word: Option<Vec<String>>,
    /// The event in question after the word.
    pub event: Option<String>,
    /// A second word that matters, which differs from the first only in unobservable events.
    pub look_alike: Option<Vec<String>>,
    /// For a run that never ends, the events from the end of the word to its cycle, and the cycle.
    pub lasso: Option<[Vec<String>; 2]>,
    /// Where the model has several initial states, the components that could have started
    /// elsewhere.
    pub start: Vec<ComponentState>,
    /// The state of each component at the end of the word.
    pub states: Vec<ComponentState>,
    pub causes: Vec<Cause>,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl ComponentState {
    pub(super) fn phrase(&self) -> String {
        if self.gives_values {
            format!(
                "{} in ({})",
                self.component,
                abridge(&self.state, LONGEST_STATE)
            )
        } else {
            format!("{} in {}", self.component, self.state)
        }
    }
}

/// Returns a phrase that says which of several initial states is meant.
pub fn start_phrase(start: &[ComponentState]) -> String {
    format!(
        "the initial state with {}",
        list(start.iter().map(ComponentState::phrase), LISTED_STATES)
    )
}

impl Account {
    fn state_line(&self) -> Option<String> {
        let is_short = self.states.len() <= LISTED_STATES;
        let listed: Vec<&ComponentState> = self
            .states
            .iter()
            .filter(|state| is_short || state.has_moved)
            .collect();
        let mut parts: Vec<String> = listed
            .iter()
            .take(LISTED_STATES)
            .map(|state| state.phrase())
            .collect();
        if listed.len() > LISTED_STATES {
            parts.push(format!(
                "{} more that have moved",
                listed.len() - LISTED_STATES
            ));
        }
        if listed.len() < self.states.len() {
            parts.push(format!(
                "{} components in their initial states",
                self.states.len() - listed.len()
            ));
        }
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
            .filter(|cause| with_labelled || !cause.is_labelled)
            .map(|cause| cause.text.clone());
        let start = (!self.start.is_empty()).then(|| format!("from {}", start_phrase(&self.start)));
        start
            .into_iter()
            .chain(word)
            .chain(self.state_line())
            .chain(causes)
            .chain(self.notes.iter().cloned())
            .collect()
    }

    /// Returns every line of the account except its headline.
    pub fn lines(&self) -> Vec<String> {
        self.details(true)
            .into_iter()
            .chain(self.help.clone())
            .collect()
    }

    pub fn line(&self) -> String {
        [vec![self.headline.clone()], self.lines()]
            .concat()
            .join("; ")
    }

    pub fn paragraph(&self) -> String {
        format!("{}\n{}", self.headline, indent(&self.lines().join("\n")))
            .trim_end()
            .to_owned()
    }

    /// Turns the account into a diagnostic whose message is `prefix` and the headline. `place` is
    /// where the question was asked, and `remark` is its label.
    pub fn diagnostic(
        &self,
        code: Code,
        prefix: &str,
        (place, remark): (Span, &str),
    ) -> Diagnostic {
        let diagnostic =
            Diagnostic::new(code, format!("{prefix}{}", self.headline)).label(place, remark);
        let diagnostic = self.labels.iter().fold(diagnostic, |diagnostic, label| {
            diagnostic.label(label.span, &label.text)
        });
        self.details(false)
            .into_iter()
            .fold(diagnostic, Diagnostic::note)
            .help_if(self.help.clone())
    }
}

/// An account for the reader, and what the simulator needs to replay it.
pub struct Witness {
    pub account: Account,
    pub word: Word,
    pub components: Vec<Arc<Component>>,
    /// The state that the word leads to, in the run that the account describes.
    pub end: Valuation,
    /// The name of the block or the generator that a property or a scenario has asked about.
    pub subject: Option<String>,
    /// The scans, if the question was about a controller.
    pub recording: Option<Arc<Recording>>,
}

impl Witness {
    pub(super) fn note(mut self, note: impl Into<String>) -> Self {
        self.account.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.account.help = Some(help.into());
        self
    }

    /// Adds a note that names the components which are unmarked at the end of the word, unless all
    /// or none of them are.
    pub(super) fn with_unmarked(self) -> Self {
        let unmarked: Vec<String> = self
            .account
            .states
            .iter()
            .filter(|it| !it.is_marked)
            .map(|it| format!("`{}`", it.component))
            .collect();
        match unmarked.len() {
            count if count == 0 || count == self.account.states.len() => self,
            count => self.note(format!(
                "{} {} not mark it",
                crate::base::wording::list(unmarked, 6),
                if count == 1 { "does" } else { "do" }
            )),
        }
    }

    /// Adds a label, which replaces any earlier label on the same span.
    pub(super) fn label(mut self, span: Span, text: String) -> Self {
        self.account.labels.retain(|label| label.span != span);
        self.account
            .labels
            .extend((span != Span::NONE).then_some(Label { span, text }));
        self
    }
}
