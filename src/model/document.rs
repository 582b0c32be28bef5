//! What a model file holds, whatever its format.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::{ExtendedAutomaton, Formula, Var};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::automata::{EventId, Events};

#[derive(Clone, Copy, Debug)]
pub struct EventInfo {
    /// Where the file declares or first uses the event.
    pub span: Span,
    /// Whether the file says if the event is controllable. If it does not, the table of events has
    /// the event as uncontrollable, unless `is_presumed` is set.
    pub classified: bool,
    /// Whether the event is not classified, but is controllable by the format's default.
    pub is_presumed: bool,
    /// Where the file first calls the event unobservable, if it does.
    pub hidden_at: Span,
}

impl EventInfo {
    /// Whether neither the file nor its format says if the event is controllable.
    pub fn is_open(&self) -> bool {
        !self.classified && !self.is_presumed
    }
}

/// What the writer of a file that imports a CIF model must know about that model.
#[derive(Clone, Debug, Default)]
pub struct CifNames {
    /// The names in the model's top scope.
    pub top: Vec<String>,
    /// The names of the automata that stand for the CIF model's `input` variables.
    pub inputs: Vec<String>,
    /// The events that the CIF model does not declare. They were made for input variables or split
    /// channels, or come from other files.
    pub invented: Vec<EventId>,
    /// The automata that came from files of other formats.
    pub strangers: Vec<String>,
}

/// What a model file holds, whatever its format. The components use the document's own table of
/// events, and have distinct names.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub events: Events,
    /// What the file says about each event, in the order of the table of events.
    pub event_info: Vec<EventInfo>,
    pub components: Vec<ExtendedAutomaton>,
    /// The automata that the file only wants checked. They set no variable, and nothing reads them.
    pub properties: Vec<ExtendedAutomaton>,
    /// The files that the document was read from, without those that they refer to. If they have
    /// several formats, only the CIF files are listed.
    pub paths: Vec<PathBuf>,
    /// The names of the automata in the files that were not picked for the import.
    pub left_out: Vec<String>,
    pub cif: Option<CifNames>,
    /// Whether an automaton's events are just those on its edges, since the format lists none.
    pub lacks_alphabets: bool,
}

impl Document {
    /// Returns the event with this name, and adds it if it is new. Only then are the other
    /// arguments used.
    pub fn event(&mut self, name: &str, controllable: Option<bool>, span: Span) -> EventId {
        let event = self.events.intern(name, controllable == Some(true));
        if event.index() == self.event_info.len() {
            self.event_info.push(EventInfo {
                span,
                classified: controllable.is_some(),
                is_presumed: false,
                hidden_at: Span::NONE,
            });
        }
        event
    }

    /// Records whether the event is controllable. Fails if the opposite was recorded before.
    pub fn classify(
        &mut self,
        event: EventId,
        controllable: bool,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let Document {
            events, event_info, ..
        } = self;
        let info = &mut event_info[event.index()];
        if !info.classified {
            (info.classified, info.is_presumed, info.span) = (true, false, span);
            events.set_controllable(event, controllable);
        }
        if events.is_controllable(event) == controllable {
            return Ok(());
        }
        let word = |controllable| {
            if controllable {
                "controllable here"
            } else {
                "uncontrollable here"
            }
        };
        let message = format!(
            "`{}` is both controllable and uncontrollable",
            events.name(event)
        );
        Err(Diagnostic::new(Code::ControllabilityClash, message)
            .label(span, word(controllable))
            .label(info.span, word(!controllable)))
    }

    /// Makes the event controllable by default. A classification, earlier or later, overrides that.
    pub fn presume_controllable(&mut self, event: EventId) {
        let info = &mut self.event_info[event.index()];
        if !info.classified {
            info.is_presumed = true;
            self.events.set_controllable(event, true);
        }
    }

    /// The locations of the automata that the subset construction may replace. Those are the plain
    /// ones whose state no condition reads, since a condition names the old states.
    pub fn determinizable(&self) -> FxHashSet<Var> {
        let formulas = self.components.iter().flat_map(|it| it.formulas());
        let read: FxHashSet<Var> = Formula::variables_of(formulas).into_iter().collect();
        let plain = self.components.iter().filter(|it| it.is_plain());
        plain
            .map(|it| it.location.clone())
            .filter(|it| !read.contains(it))
            .collect()
    }

    pub fn hide(&mut self, event: EventId, span: Span) {
        if !self.events.is_hidden(event) {
            self.events.hide(event);
            self.event_info[event.index()].hidden_at = span;
        }
    }
}
