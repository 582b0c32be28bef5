//! What the writers share: refusing what a format cannot hold, and respelling names for it.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{brief, is_portable};
use super::reading::list;
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::fresh_names::DistinctNames;
use crate::model::automata::{EventId, EventSet, StateId};
use crate::model::{Document, Domain, ExtendedAutomaton};

/// Appends a line to a `String`, which cannot fail.
macro_rules! line_to {
    ($text:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        let _ = writeln!($text, $($format)*);
    }};
}
pub(in crate::formats) use line_to;

/// Gives a name back unchanged if the format can hold it, and otherwise one that it can.
pub type Spelling = fn(&str) -> Cow<'_, str>;

pub struct Writing<'a> {
    pub document: &'a Document,
    /// The format's file extension, for messages.
    pub extension: &'static str,
    pub warnings: &'a mut Vec<Diagnostic>,
    /// The names that events were written under.
    pub named_events: Vec<(EventId, String)>,
}

impl<'a> Writing<'a> {
    /// Returns the error for something that the format lacks. `what` completes "a file cannot
    /// hold".
    pub fn refuse(&self, what: &str, automaton: &ExtendedAutomaton) -> Diagnostic {
        let message = format!("a `.{}` file cannot hold {what}", self.extension);
        Diagnostic::new(Code::Unsupported, message).label(automaton.span, "defined here")
    }

    /// Warns of something that the format lacks. `what` completes "a file cannot hold", and
    /// `instead` says what was written.
    pub fn lose(&mut self, what: &str, instead: impl Into<String>) {
        let message = format!("a `.{}` file cannot hold {what}", self.extension);
        self.warnings
            .push(Diagnostic::new(Code::NotCarried, message).note(instead));
    }

    pub fn require_plain(&self, automaton: &ExtendedAutomaton) -> Result<(), Diagnostic> {
        if automaton.is_plain() {
            return Ok(());
        }
        let logic = &automaton.logic;
        let kinds = [
            (!logic.variables.is_empty(), "variables"),
            (automaton.actions().next().is_some(), "guards and updates"),
            (!logic.requirements.is_empty(), "requirements"),
            (!logic.forbidden.is_empty(), "forbidden states"),
            (!logic.goals.is_empty(), "goals"),
        ];
        let kind = kinds
            .iter()
            .find(|(present, _)| *present)
            .map_or("conditions", |(_, kind)| kind);
        Err(self
            .refuse(&format!("the {kind} of `{}`", automaton.name()), automaton)
            .help("save it as `.des`, `.cif` or `.wmod`"))
    }

    /// Returns the document's only automaton, and its states with the initial one first. Fails
    /// unless there is exactly one automaton, which is plain and has at most one initial state.
    pub fn single_automaton(
        &mut self,
    ) -> Result<(&'a ExtendedAutomaton, Vec<StateId>), Diagnostic> {
        let [automaton] = &self.document.components[..] else {
            let count = self.document.components.len();
            let message = format!(
                "a `.{}` file holds one automaton, not {count}",
                self.extension
            );
            return Err(Diagnostic::new(Code::Unsupported, message)
                .help("save one automaton to a file, or use `.wmod`, `.xml` or `.gen`"));
        };
        self.require_plain(automaton)?;
        let Some(&initial) = automaton.initial.first() else {
            if automaton.state_count() > 0 {
                let what = format!("`{}`, which has no initial state", automaton.name());
                self.lose(
                    &what,
                    "it is written with no states, and still generates nothing",
                );
            }
            return Ok((automaton, Vec::new()));
        };
        if automaton.initial.iter().any(|&state| state != initial) {
            return Err(self.refuse(
                &format!("the several initial states of `{}`", automaton.name()),
                automaton,
            ));
        }
        let others = (0..automaton.state_count() as StateId).filter(|&state| state != initial);
        Ok((automaton, std::iter::once(initial).chain(others).collect()))
    }

    pub fn used_events(&self) -> EventSet {
        EventSet::union_of(
            self.document
                .components
                .iter()
                .map(|automaton| &automaton.alphabet),
        )
    }

    /// Warns if the document has events but no automaton, for a format that lists events only
    /// within automata.
    pub fn warn_of_lone_events(&mut self) {
        if self.document.components.is_empty() && self.document.events.len() > 0 {
            self.lose(
                "events without an automaton",
                "none are written; `.alph` is the format for events",
            );
        }
    }

    pub fn is_classified(&self, event: EventId) -> bool {
        self.document
            .event_info
            .get(event.index())
            .is_none_or(|info| !info.is_open())
    }

    /// Warns of those events whose controllability is unknown, for a format that must state it.
    pub fn classify_all(&mut self, events: &EventSet) {
        let open = events.filter(|event| !self.is_classified(event));
        if !open.is_empty() {
            let names = open
                .as_slice()
                .iter()
                .map(|&event| format!("`{}`", self.document.events.name(event)));
            let instead = format!("written as uncontrollable: {}", list(names));
            self.lose("events of unknown controllability", instead);
        }
    }

    /// Warns of those events that are unobservable, for a format that has no flag for that.
    pub fn show_all(&mut self, events: &EventSet) {
        let table = &self.document.events;
        let hidden = events.intersection(table.hidden());
        if !hidden.is_empty() {
            let names = hidden.as_slice().iter();
            let names = names.map(|&event| format!("`{}`", table.name(event)));
            let instead = format!("written as observable: {}", list(names));
            self.lose("unobservable events", instead);
        }
    }

    /// The name to write for each of these events.
    pub fn event_names(
        &mut self,
        events: &EventSet,
        spelling: Spelling,
    ) -> FxHashMap<EventId, String> {
        let names = events
            .iter()
            .map(|event| self.document.events.name(event))
            .collect();
        let named: Vec<_> = events
            .iter()
            .zip(self.respell("event names", names, spelling))
            .collect();
        self.named_events.extend(named.iter().cloned());
        named.into_iter().collect()
    }

    pub fn state_names(
        &mut self,
        automaton: &ExtendedAutomaton,
        spelling: Spelling,
    ) -> Vec<String> {
        match &automaton.location.domain {
            // The only state of a component that needs none has no name to lose.
            Domain::Names(names) if matches!(&names[..], [only] if only.is_empty()) => {
                vec!["S0".into()]
            }
            Domain::Names(names) => {
                let what = format!("state names of `{}`", automaton.name());
                self.respell(&what, names.iter().map(String::as_str).collect(), spelling)
            }
            _ => (0..automaton.state_count() as StateId)
                .map(|state| automaton.state_name(state))
                .collect(),
        }
    }

    pub fn component_names(&mut self, automata: &[&ExtendedAutomaton]) -> Vec<String> {
        self.respell(
            "automaton names",
            automata.iter().map(|automaton| automaton.name()).collect(),
            portable,
        )
    }

    fn respell(&mut self, what: &str, names: Vec<&str>, spelling: Spelling) -> Vec<String> {
        self.respell_beside(what, names, spelling, &FxHashSet::default())
    }

    /// Spells the names for the format, and warns of those that change. The results are distinct
    /// and avoid `taken`. A name that the format can hold stays as it is unless it is taken.
    pub fn respell_beside(
        &mut self,
        what: &str,
        names: Vec<&str>,
        spelling: Spelling,
        taken: &FxHashSet<&str>,
    ) -> Vec<String> {
        let mut written: Vec<String> = names
            .iter()
            .map(|name| spelling(name).into_owned())
            .collect();
        let mut seen = FxHashSet::default();
        let (kept, changed): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(|&index| {
            written[index] == names[index]
                && !taken.contains(names[index])
                && seen.insert(names[index])
        });
        if !changed.is_empty() {
            let mut distinct = DistinctNames::default();
            for name in taken {
                distinct.claim(name);
            }
            for &index in kept.iter().chain(&changed) {
                written[index] = distinct.claim(&written[index]);
            }
            let pairs = changed
                .iter()
                .map(|&at| format!("`{}` as `{}`", brief(names[at]), brief(&written[at])));
            self.lose(&format!("some {what}"), format!("written: {}", list(pairs)));
        }
        written
    }
}

/// Writes a space that is not allowed as `_`, and any other such character by its code.
pub fn spell_with(name: &str, allowed: impl Fn(char) -> bool) -> Cow<'_, str> {
    if name.is_empty() {
        return Cow::Borrowed("_");
    }
    if name.chars().all(&allowed) {
        return Cow::Borrowed(name);
    }
    let spell = |letter: char| match letter {
        _ if allowed(letter) => letter.to_string(),
        ' ' => "_".to_owned(),
        _ => format!("_u{:04X}", u32::from(letter)),
    };
    Cow::Owned(name.chars().map(spell).collect())
}

/// Spells a name so that CIF and Supremica can parse it in a guard: `Cell.go[1,2]` becomes
/// `Cell_go_1_2`.
pub fn ascii_identifier(name: &str) -> Cow<'_, str> {
    let separated = name.replace(['.', '[', ','], "_").replace(']', "");
    let spelled = spell_with(&separated, |it| it.is_ascii_alphanumeric() || it == '_');
    let is_number = spelled.starts_with(|it: char| it.is_ascii_digit());
    Cow::Owned(format!("{}{spelled}", if is_number { "_" } else { "" }))
}

/// Spells a name for a format that can quote any name. Only characters that some reader would alter
/// or refuse are replaced.
pub fn portable(name: &str) -> Cow<'_, str> {
    spell_with(name, is_portable)
}

/// For each state of the automaton, whether it is among `states`.
pub fn membership(automaton: &ExtendedAutomaton, states: &[StateId]) -> Vec<bool> {
    let mut members = vec![false; automaton.state_count()];
    for &state in states {
        members[state as usize] = true;
    }
    members
}

/// The events that the automaton always refuses.
pub fn blocked_events(automaton: &ExtendedAutomaton) -> EventSet {
    automaton
        .alphabet
        .difference(&automaton.edges.iter().map(|edge| edge.event).collect())
}
