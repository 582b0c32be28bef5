//! What a model file holds, whatever its format.

use super::ExtendedAutomaton;
use crate::automata::{EventId, Events};
use crate::diagnostics::Span;

#[derive(Clone, Copy, Debug)]
pub struct EventInfo {
    /// Where the file declares or first uses the event.
    pub span: Span,
    /// False if the file does not say whether the event is controllable. The table of events
    /// then has it as uncontrollable.
    pub classified: bool,
    /// Where the file first calls the event unobservable, if it does.
    pub hidden_at: Span,
}

/// The components use the document's own table of events, and have distinct names.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub events: Events,
    /// One for each event, in the table's order.
    pub event_info: Vec<EventInfo>,
    pub components: Vec<ExtendedAutomaton>,
}

impl Document {
    /// The event with this name. The other arguments count only if the event is new.
    pub fn event(&mut self, name: &str, controllable: Option<bool>, span: Span) -> EventId {
        let event = self.events.intern(name, controllable == Some(true));
        if event.index() == self.event_info.len() {
            self.event_info.push(EventInfo {
                span,
                classified: controllable.is_some(),
                hidden_at: Span::NONE,
            });
        }
        event
    }

    pub fn hide(&mut self, event: EventId, span: Span) {
        if !self.events.is_hidden(event) {
            self.events.hide(event);
            self.event_info[event.index()].hidden_at = span;
        }
    }
}
