//! The parts that every witness is made of: words, states and edges in the user's names.

use std::sync::Arc;

use super::Witness;
use crate::automata::{EventId, EventSet, Word};
use crate::diagnostics::{Label, Span};
use crate::model::{Component, End, Hindrance, Network, Obstacle, Trace};
use crate::report::{Account, ComponentState};
use crate::solver::{Follower, written_components};
use crate::synthesis::{Blocking, Context, Refusal};
use crate::wording::{event_list, word_text};

/// The last steps of a word get a label on their edges.
const LABELLED_STEPS: usize = 4;

#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    pub cx: Context<'a>,
}

impl Witness {
    pub(super) fn note(mut self, note: impl Into<String>) -> Self {
        self.account.notes.push(note.into());
        self
    }

    pub(super) fn help(mut self, help: impl Into<String>) -> Self {
        self.account.help = Some(help.into());
        self
    }

    /// Says who keeps the state at the end of the word from being marked, if not all do.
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
                crate::wording::list(unmarked, 6),
                if count == 1 { "does" } else { "do" }
            )),
        }
    }

    /// Replaces an earlier label on the same span.
    pub(super) fn label(mut self, span: Span, text: String) -> Self {
        self.account.labels.retain(|label| label.span != span);
        self.account.labels.extend((span != Span::NONE).then_some(Label { span, text }));
        self
    }
}

fn component_state(network: &Network, index: usize, start: &[i64], end: &[i64]) -> ComponentState {
    let state = network.describe(index, end);
    ComponentState {
        component: network.components()[index].name().to_owned(),
        has_moved: state != network.describe(index, start),
        is_marked: network.marks(index, end),
        state,
    }
}

pub(super) fn component_states(network: &Network, start: &[i64], end: &[i64]) -> Vec<ComponentState> {
    let states = (0..network.components().len()).map(|index| component_state(network, index, start, end));
    states.filter(|it| !it.state.is_empty()).collect()
}

/// The components that could have started elsewhere, as they start in this trace.
pub fn chosen_start(network: &Network, trace: &Trace) -> Vec<ComponentState> {
    if !trace.has_other_starts {
        return Vec::new();
    }
    let open = network.components().iter().enumerate().filter(|(_, part)| part.has_open_start());
    open.map(|(index, _)| component_state(network, index, trace.start(), trace.start())).collect()
}

impl Narrator<'_> {
    pub fn event(self, event: EventId) -> String {
        format!("`{}`", self.cx.events.name(event))
    }

    pub fn word(self, word: &[EventId]) -> String {
        if word.is_empty() { word_text(&[]) } else { format!("`{}`", word_text(&self.names(word))) }
    }

    pub fn events(self, events: &EventSet) -> String {
        format!("`{}`", event_list(events, self.cx.events, 12))
    }

    fn names(self, word: &[EventId]) -> Vec<String> {
        word.iter().map(|&event| self.cx.events.name(event).to_owned()).collect()
    }

    /// A run of the network along those events of the word that it has. A witness stands without
    /// its states, so a limit that is reached here is left for the next step to report.
    fn trace(self, network: &Network, word: &[EventId], preferred: &[End]) -> Option<Trace> {
        Follower::new(network, self.cx).follow(&network.alphabet().project(word), preferred).ok()?.ok()
    }

    /// A witness with the word, the edges that it takes last, and each component's state at its end.
    pub fn witness(self, headline: String, word: &[EventId], components: &[Arc<Component>]) -> Witness {
        self.witness_ending(headline, word, components, None)
    }

    /// The same for a word that may have several runs, of which one with this end is meant.
    pub fn witness_ending(
        self,
        headline: String,
        word: &[EventId],
        components: &[Arc<Component>],
        end: Option<End>,
    ) -> Witness {
        let account = Account { headline, word: Some(self.names(word)), ..Account::default() };
        let mut witness =
            Witness { account, word: word.to_vec(), components: components.to_vec(), end: Vec::new() };
        let Ok(network) = Network::new(&written_components(components), &[]) else { return witness };
        let Some(trace) = self.trace(&network, word, end.as_slice()) else { return witness };
        witness.account.start = chosen_start(&network, &trace);
        witness.account.states = component_states(&network, trace.start(), trace.end());
        witness.account.labels = self.last_edges(&network, word, &trace);
        witness.end = network.valuation(trace.end());
        witness
    }

    /// Labels on up to two edges of each of the word's last steps.
    fn last_edges(self, network: &Network, word: &[EventId], trace: &Trace) -> Vec<Label> {
        let mut labels: Vec<Label> = Vec::new();
        let steps = word.iter().enumerate().filter(|&(_, &event)| network.alphabet().contains(event));
        for ((index, &event), state) in steps.zip(&trace.states) {
            if index + LABELLED_STEPS < word.len() {
                continue;
            }
            let taken = network
                .users(event)
                .iter()
                .filter_map(|&user| network.edge_taken(user, state, event).ok()?);
            let mut written = taken.filter(|edge| edge.span != Span::NONE);
            let first = written.next();
            let another_that_moves = written.find(|edge| edge.from != edge.to);
            let text = format!("step {}: {}", index + 1, self.event(event));
            for edge in first.into_iter().chain(another_that_moves) {
                match labels.iter_mut().find(|label| label.span == edge.span) {
                    Some(label) if label.text.ends_with(&text) => {}
                    Some(label) => label.text += &format!(", {text}"),
                    None => labels.push(Label { span: edge.span, text: text.clone() }),
                }
            }
        }
        labels
    }

    /// Why one component does not allow the event, and the place to point at.
    pub fn obstacle(
        self,
        network: &Network,
        state: &[i64],
        obstacle: &Obstacle,
        event: EventId,
    ) -> (Span, String) {
        let component = &network.components()[obstacle.component];
        let (name, here, quoted) =
            (component.name(), network.describe(obstacle.component, state), self.event(event));
        let variable = |variable: &crate::model::Var| variable.name.clone().unwrap_or_default();
        let reads = || {
            let guards = component
                .extended()
                .into_iter()
                .flat_map(|automaton| &automaton.logic.requirements)
                .filter(|it| it.event == event);
            let unmet = guards.map(|it| &it.condition).find(|condition| !network.holds(condition, state));
            unmet.map_or(String::new(), |condition| crate::formats::show_formula(&condition.formula, 160))
        };
        let text = match &obstacle.hindrance {
            Hindrance::NoEdge if component.span == Span::NONE || here.is_empty() => {
                format!("`{name}` has no edge for {quoted} here")
            }
            Hindrance::NoEdge => format!("`{name}` is in `{here}`, which has no edge for {quoted}"),
            Hindrance::FalseGuard => format!("`{name}` is in `{here}`, where the guard of {quoted} is false"),
            Hindrance::OutOfRange(it) => format!(
                "`{name}` is in `{here}`, where {quoted} would take `{}` out of its range",
                variable(it)
            ),
            Hindrance::Clash(it) => {
                format!("`{name}` and another component would give `{}` different values", variable(it))
            }
            Hindrance::Requirement => format!("`{name}` requires `{}` for {quoted}", reads()),
            Hindrance::Forbidden => format!("`{name}` forbids the state that {quoted} leads to"),
        };
        let some_edge = || {
            (0..component.location.domain.size() as u32)
                .take(10_000)
                .find_map(|state| Some(component.edges_on(state, event).first()?.span))
        };
        let span = if obstacle.hindrance == Hindrance::NoEdge {
            some_edge().filter(|&span| span != Span::NONE)
        } else {
            None
        };
        (span.unwrap_or(obstacle.span), text)
    }

    /// The names of those who stand in the way, and the witness with a label or a note for each.
    pub(super) fn blame(
        self,
        mut witness: Witness,
        network: &Network,
        state: &[i64],
        obstacles: &[Obstacle],
        event: EventId,
    ) -> (String, Witness) {
        for obstacle in obstacles.iter().take(3) {
            let (span, text) = self.obstacle(network, state, obstacle, event);
            witness.account.causes.push((span != Span::NONE, text.clone()));
            witness = witness.label(span, text);
        }
        let names: indexmap::IndexSet<String> =
            obstacles.iter().map(|it| format!("`{}`", network.components()[it.component].name())).collect();
        (crate::wording::list(names, 3), witness)
    }

    /// After the word the plants can do the event, and one of `specs` cannot. Returns who.
    pub(super) fn refused(
        self,
        refusal: &Refusal,
        plants: &[Arc<Component>],
        specs: &[Arc<Component>],
    ) -> (Option<String>, Witness) {
        let Refusal { word, event } = refusal;
        let found = Network::new(plants, specs).ok().and_then(|network| {
            let trace = self.trace(&network, word, &[End::Refuses(*event)])?;
            Some((network, trace))
        });
        let end = found.as_ref().map(|(network, trace)| network.valuation(trace.end()));
        let mut witness = self.witness_ending(
            String::new(),
            word,
            &[plants, specs].concat(),
            end.as_ref().map(End::Agrees),
        );
        witness.account.event = Some(self.cx.events.name(*event).to_owned());
        let Some((network, trace)) = found else { return (None, witness) };
        let state = trace.end();
        let Some(obstacles) = network.objections(state, *event) else { return (None, witness) };
        for &user in network.users(refusal.event).iter().filter(|&&user| user < network.plant_count()).take(2)
        {
            if let Ok(Some(edge)) = network.edge_taken(user, state, refusal.event) {
                witness = witness.label(
                    edge.span,
                    format!(
                        "`{}` can do {} here",
                        network.components()[user].name(),
                        self.event(refusal.event)
                    ),
                );
            }
        }
        let (culprits, witness) = self.blame(witness, &network, state, &obstacles, refusal.event);
        (Some(culprits), witness)
    }

    /// `fallback` names the specification if no one component can be blamed.
    pub fn uncontrollable(
        self,
        refusal: &Refusal,
        plants: &[Arc<Component>],
        specs: &[Arc<Component>],
        fallback: &str,
    ) -> Witness {
        let (culprits, mut witness) = self.refused(refusal, plants, specs);
        let (event, culprits) = (self.event(refusal.event), culprits.unwrap_or_else(|| fallback.to_owned()));
        witness.account.headline = format!(
            "the plant can do {event} where {culprits} forbid{} it",
            if culprits.contains("` and ") { "" } else { "s" }
        );
        match self.last_chance(&refusal.word) {
            Some(step) => witness.help(format!("{event} is uncontrollable; a supervisor would have to disable {step}")),
            None => witness.help(format!("{event} is uncontrollable, and so is all that leads to it: allow it there, or make one of these events controllable")),
        }
    }

    /// The last controllable event of the word, as in "the second `start[1]`".
    fn last_chance(self, word: &[EventId]) -> Option<String> {
        let place = word.iter().rposition(|&event| self.cx.events.is_controllable(event))?;
        let event = self.event(word[place]);
        Some(match word.iter().filter(|&&other| other == word[place]).count() {
            1 => event,
            2 => format!("the second {event}"),
            3 => format!("the third {event}"),
            _ => format!("the last {event}"),
        })
    }

    /// "a deadlock: …" or "a livelock: …".
    pub fn fate(self, Blocking { onward, cycle, .. }: &Blocking) -> String {
        let further = |word: &Word| {
            if word.is_empty() { String::new() } else { format!("after a further {}, ", self.word(word)) }
        };
        match cycle.is_empty() {
            true => format!("a deadlock: {}no event is possible", further(onward)),
            false => format!("a livelock: {}{} can repeat for ever", further(onward), self.word(cycle)),
        }
    }

    pub fn blocking(self, subject: &str, blocking: &Blocking, components: &[Arc<Component>]) -> Witness {
        let kind = if blocking.cycle.is_empty() { "deadlock" } else { "livelock" };
        let headline = format!("{subject} can run into a {kind}");
        self.witness_ending(headline, &blocking.word, components, blocking.end.as_ref().map(End::Agrees))
            .with_unmarked()
            .note(format!("no marked state can be reached from there; it is {}", self.fate(blocking)))
    }
}
