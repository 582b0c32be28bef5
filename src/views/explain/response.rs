//! Witnesses about the responses of a generator.

use indexmap::IndexSet;

use super::{Narrator, Witness};
use crate::base::wording::list;
use crate::engine::query::{System, written_components};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::witness::{Approach, Divergence, Endless, Restless};
use crate::model::{End, Network, State};

/// The most steps of a sample run that shows what a controller would do.
const LONGEST_SAMPLE: usize = 200;

impl Narrator<'_> {
    fn approached(self, headline: String, approach: &Approach, system: &System) -> Witness {
        let end = approach.end.as_ref().map(End::Agrees);
        self.witness_ending(headline, &approach.word, system.components(), end)
    }

    pub fn endless(self, found: &Endless, system: &System) -> Witness {
        let headline = format!("`{}` can take controllable events for ever", system.name());
        self.approached(headline, &found.approach, system)
            .note(format!(
                "from there {} leads back to the same state",
                self.word(&found.cycle)
            ))
            .help(
                "let a spec make one of these events wait for an input, or make it `requested` \
                 in a `controller`",
            )
    }

    pub fn divergent(self, found: &Divergence, system: &System) -> Witness {
        let (approach, responses) = match found {
            Divergence::Endless(endless) => return self.endless(endless, system),
            Divergence::Fork {
                approach,
                responses,
            } => (approach, responses),
        };
        let headline = format!(
            "in `{}` the order of the controllable events matters",
            system.name()
        );
        let mut witness = self.approached(headline, approach, system);
        let ends = responses.each_ref().map(|response| {
            let word = [&approach.word[..], response].concat();
            self.witness(String::new(), &word, system.components())
                .account
                .states
        });
        for (index, response) in responses.iter().enumerate() {
            let pairs = ends[index].iter().zip(&ends[1 - index]);
            let mut differing = pairs
                .filter(|(own, other)| own.state != other.state)
                .peekable();
            let place = match differing.peek() {
                Some(_) => format!("with {}", list(differing.map(|it| it.0.phrase()), 4)),
                None => ["in one state", "in another"][index].to_owned(),
            };
            witness = witness.note(format!("the response {} ends {place}", self.word(response)));
        }
        witness.help(
            "fix the order with a spec, or with `priority` or `requested` in a \
            `controller`",
        )
    }

    pub fn restless(self, found: &Restless, system: &System) -> Witness {
        let headline = format!("`{}` blocks under control", system.name());
        let cause = if found.has_resting_state {
            "from there, a controller that issues every allowed command never comes to rest in \
             a marked state"
        } else {
            "every reachable marked state enables a controllable event, so a controller that \
             issues every allowed command never rests in a marked state"
        };
        let mut witness = self
            .approached(headline, &found.approach, system)
            .note(cause);
        witness
            .account
            .notes
            .extend(self.eager_run(&found.approach, system));
        witness.help("in a `controller`, make the events that start work `requested`")
    }

    /// Describes one run of a controller that issues every allowed command, from the end of
    /// `approach` to a deadlock or a cycle. Returns `None` if it finds no short one.
    fn eager_run(self, approach: &Approach, system: &System) -> Option<String> {
        let all = [
            &written_components(system.components()),
            system.components(),
        ]
        .concat();
        let network = Network::new(&all, &[]).ok()?;
        let end = approach.end.as_ref().map(End::Agrees);
        let mut state = self
            .trace(&network, &approach.word, end.as_slice())?
            .end()
            .clone();
        let (mut seen, mut word) = (IndexSet::<State>::new(), Word::new());
        while word.len() < LONGEST_SAMPLE {
            let (place, is_new) = seen.insert_full(state.clone());
            let next = self
                .first_choice(&network.enabled(&state))
                .filter(|_| is_new);
            let Some(event) = next else {
                let cycle = word.split_off(place);
                return Some(format!("it may run into {}", self.fate_of(&word, &cycle)));
            };
            state = network.step(&state, event).ok()?;
            word.push(event);
        }
        None
    }

    fn first_choice(self, enabled: &EventSet) -> Option<EventId> {
        let events = enabled.iter();
        events.min_by_key(|&event| !self.cx.events.is_controllable(event))
    }
}
