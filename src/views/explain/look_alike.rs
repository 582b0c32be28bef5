//! Witnesses that are two words which look alike.

use std::sync::Arc;

use super::{Narrator, Witness};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::engine::observation::{Confusion, Undiagnosable};
use crate::engine::query::System;
use crate::model::Component;
use crate::model::automata::{EventId, EventSet};

impl Narrator<'_> {
    /// Returns the witness that an event is allowed after one word and forbidden after another that
    /// looks the same. The witness's word is the one after which the event is forbidden.
    pub fn confusion(
        self,
        claim: &str,
        found: &Confusion,
        components: &[Arc<Component>],
    ) -> Witness {
        let event = self.event(found.event);
        let is_alone = found.allowing == found.forbidding;
        let headline = if is_alone {
            format!("{claim}: it forbids the unobservable {event}")
        } else {
            format!(
                "{claim}: it allows {event} after one word, but not after one that looks the same"
            )
        };
        let mut witness = self.witness(headline, &found.forbidding, components);
        witness.account.event = Some(self.cx.events.name(found.event).to_owned());
        if is_alone {
            return witness.note("the word looks the same with and without it");
        }
        witness.account.look_alike = Some(self.names(&found.allowing));
        let apart = self.hidden_in(&[&found.allowing[..], &found.forbidding].concat());
        witness
            .note(format!(
                "there the plant can do {event}, and it is not allowed"
            ))
            .note(format!(
                "it is allowed after {}",
                self.word(&found.allowing)
            ))
            .note(format!(
                "only {} could tell the two apart",
                self.events(&apart)
            ))
    }

    fn hidden_in(self, word: &[EventId]) -> EventSet {
        let hidden = word.iter().filter(|&&it| self.cx.events.is_hidden(it));
        hidden.copied().collect()
    }

    pub fn undiagnosable(
        self,
        found: &Undiagnosable,
        faults: &EventSet,
        plant: &System,
    ) -> Witness {
        let Undiagnosable { faulty, sound } = found;
        let fault = faulty.word.iter().find(|&&it| faults.contains(it));
        let headline = format!(
            "in `{}` the fault {} can stay unnoticed for ever",
            plant.name(),
            self.event(*fault.expect("the word has one"))
        );
        let mut twin = format!("that looks like {}", self.word(&sound.word));
        if !sound.cycle.is_empty() {
            twin += &format!(" and then {} again and again", self.word(&sound.cycle));
        }
        let mut witness = self.witness(headline, &faulty.word, plant.components());
        witness.account.look_alike = Some(self.names(&sound.word));
        witness
            .note(format!(
                "from there {} can repeat for ever",
                self.word(&faulty.cycle)
            ))
            .note(format!("{twin}, which has no fault"))
    }

    pub fn silent_end(self, plant: &str, faulty: &[EventId], sound: &[EventId]) -> Diagnostic {
        let message = format!("`{plant}` can stop after a fault that nobody has noticed");
        Diagnostic::new(Code::SilentFault, message)
            .note(format!("nothing can follow {}", self.word(faulty)))
            .note(format!(
                "that looks like {}, which has no fault",
                self.word(sound)
            ))
            .help(
                "`is_diagnosable` considers only runs that can continue; to include this one, \
                give its last state a self-loop on an unobservable event",
            )
    }
}
