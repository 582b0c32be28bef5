//! Witnesses about languages and their projections.

use std::sync::Arc;

use super::properties::without_run;
use super::{Narrator, Witness};
use crate::engine::explicit::{Inconsistency, Unclosed, Unobserved};
use crate::engine::query::{Answer, Follower, Stuck, System};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::witness::Blocking;
use crate::model::{Component, End, Network};

impl Narrator<'_> {
    /// Returns the witness for a word that `owner` marks and `other` does not.
    pub fn difference(self, word: &[EventId], owner: &System, other: &System) -> Witness {
        let headline = format!(
            "`{}` marks a word that `{}` does not",
            owner.name(),
            other.name()
        );
        let witness = self.witness(headline, word, owner.components());
        let Ok(network) = other.network() else {
            return witness;
        };
        let done = match Follower::new(&network, self.cx).follow(word, &[]) {
            Err(_) => return witness,
            Ok(Ok(_)) => {
                return witness.note(format!(
                    "`{}` generates it, but ends in an unmarked state",
                    other.name()
                ));
            }
            Ok(Err(Stuck::NoStart)) => {
                return witness.note(format!("`{}` has no initial state", other.name()));
            }
            Ok(Err(Stuck::After(done))) => done,
        };
        let witness = witness.note(self.failed_step(other, word, done));
        self.with_refusers(witness, &network, &word[..done], word[done])
    }

    fn failed_step(self, system: &System, word: &[EventId], done: usize) -> String {
        format!(
            "`{}` cannot do step {}, {}",
            system.name(),
            done + 1,
            self.event(word[done])
        )
    }

    fn with_refusers(
        self,
        witness: Witness,
        network: &Network,
        word: &[EventId],
        event: EventId,
    ) -> Witness {
        match self.obstacles_after(network, word, event) {
            Some((state, obstacles)) => self.blame(witness, network, &state, &obstacles, event).1,
            None => witness.note("that event is not in its alphabet"),
        }
    }

    /// Explains why the system does not mark the word. Also returns how many of its steps it can do.
    pub fn unaccepted(self, system: &System, word: &[EventId]) -> Answer<(Witness, usize)> {
        let (network, name, parts) = (system.network()?, system.name(), system.components());
        Ok(match Follower::new(&network, self.cx).follow(word, &[])? {
            Err(Stuck::NoStart) => (without_run(format!("`{name}` has no initial state")), 0),
            Ok(_) => {
                let headline =
                    format!("`{name}` generates the word, but ends in an unmarked state");
                (
                    self.witness(headline, word, parts).with_unmarked(),
                    word.len(),
                )
            }
            Err(Stuck::After(done)) => {
                let mut witness =
                    self.witness(self.failed_step(system, word, done), &word[..done], parts);
                witness.account.event = Some(self.cx.events.name(word[done]).to_owned());
                (
                    self.with_refusers(witness, &network, &word[..done], word[done]),
                    done,
                )
            }
        })
    }

    pub fn unclosed(
        self,
        found: &Unclosed,
        language: &str,
        plant: &str,
        components: &[Arc<Component>],
    ) -> Witness {
        let headline = if found.in_language {
            format!("{language} has a word that {plant} does not mark")
        } else {
            format!("{plant} marks a word that is only a prefix of {language}")
        };
        self.witness(headline, &found.word, components)
    }

    pub fn unobserved(self, found: &Unobserved, system: &System, events: &EventSet) -> Witness {
        let promise = found
            .promised
            .map_or("end in a marked state".to_owned(), |event| {
                format!("go on with {}", self.event(event))
            });
        let headline = format!(
            "according to the projection `{}` can {promise}, but after this word it cannot",
            system.name()
        );
        self.witness(headline, &found.word, system.components())
            .note(format!(
                "it can {}, and the projection cannot tell that from this word",
                if found.twin.is_empty() {
                    "at the start".to_owned()
                } else {
                    format!("after {}", self.word(&found.twin))
                }
            ))
            .note(match events.project(&found.word) {
                seen if seen.is_empty() => "it erases every event of both".to_owned(),
                seen => format!("it keeps {} of both", self.word(&seen)),
            })
            .help("`observer_extension` finds events to add")
    }

    pub fn inconsistent(self, found: &Inconsistency, system: &System, is_local: bool) -> Witness {
        let only = if is_local { "only " } else { "" };
        let headline = format!(
            "the uncontrollable {} is {only}reached through a controllable event that the \
             projection erases",
            self.event(found.event)
        );
        let choices: EventSet = found
            .detour
            .iter()
            .copied()
            .filter(|&event| self.cx.events.is_controllable(event))
            .collect();
        self.witness(headline, &found.word, system.components())
            .note(format!(
                "from there {} leads to it, and is erased",
                self.word(&found.detour)
            ))
            .help(format!(
                "add {} to the events of the projection",
                self.events(&choices)
            ))
    }

    /// Describes the blocking as "a deadlock: …" or "a livelock: …".
    pub fn fate(self, blocking: &Blocking) -> String {
        self.fate_of(&blocking.onward, &blocking.cycle)
    }

    pub(super) fn fate_of(self, onward: &Word, cycle: &Word) -> String {
        let further = |word: &Word| {
            if word.is_empty() {
                String::new()
            } else {
                format!("after a further {}, ", self.word(word))
            }
        };
        if cycle.is_empty() {
            format!("a deadlock: {}no event is possible", further(onward))
        } else {
            format!(
                "a livelock: {}{} can repeat for ever",
                further(onward),
                self.word(cycle)
            )
        }
    }

    pub fn blocking(
        self,
        subject: &str,
        blocking: &Blocking,
        components: &[Arc<Component>],
    ) -> Witness {
        let kind = if blocking.cycle.is_empty() {
            "deadlock"
        } else {
            "livelock"
        };
        let headline = format!("{subject} can run into a {kind}");
        self.witness_ending(
            headline,
            &blocking.word,
            components,
            blocking.end.as_ref().map(End::Agrees),
        )
        .with_unmarked()
        .note(format!(
            "no marked state can be reached from there; it is {}",
            self.fate(blocking)
        ))
    }
}
