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
    /// False if the file does not say whether the event is controllable. The table of events
    /// then has it as uncontrollable, unless it is presumed.
    pub classified: bool,
    /// Whether it is not classified, but controllable by the format's default.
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

/// What a file that is to run beside a CIF model must know of it.
#[derive(Clone, Debug, Default)]
pub struct CifNames {
    /// The names in the model's top scope.
    pub top: Vec<String>,
    /// The owners of the variables that are `input` variables there.
    pub inputs: Vec<String>,
    /// The events that the model does not have as such: those of inputs, of split channels and of
    /// other files.
    pub invented: Vec<EventId>,
    /// The automata that came from files of other formats.
    pub strangers: Vec<String>,
}

/// The components use the document's own table of events, and have distinct names.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub events: Events,
    /// One for each event, in the table's order.
    pub event_info: Vec<EventInfo>,
    pub components: Vec<ExtendedAutomaton>,
    /// The files that it was read from, without those that they refer to. Of several formats, only
    /// the CIF files.
    pub paths: Vec<PathBuf>,
    /// The names of those of their automata that were not picked.
    pub left_out: Vec<String>,
    pub cif: Option<CifNames>,
    /// Whether an automaton's events are just those on its edges, since the format lists none.
    pub lacks_alphabets: bool,
}

impl Document {
    /// The event with this name. The other arguments count only if the event is new.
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

    /// Fails if the opposite has been said of the event before.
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

    /// Makes the event controllable, unless anything says otherwise.
    pub fn presume_controllable(&mut self, event: EventId) {
        let info = &mut self.event_info[event.index()];
        if !info.classified {
            info.is_presumed = true;
            self.events.set_controllable(event, true);
        }
    }

    /// The locations of the automata that the subset construction may replace. Those are the plain
    /// ones whose state no condition reads, since the new states are not the ones that it names.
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
