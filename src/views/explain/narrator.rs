//! What every witness is made of: a word, its states and its edges, in the user's names.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::account::{Cause, ComponentState};
use super::quotes::values;
use super::{Account, Witness};
use crate::base::diagnostics::Diagnostic;
use crate::base::diagnostics::{Label, Span};
use crate::base::wording::word_text;
use crate::engine::property::{Course, deciding_variables};
use crate::engine::query::{Follower, written_components};
use crate::model::automata::{EventId, EventSet, StateId};
use crate::model::spelling::event_list;
use crate::model::{Component, Context, End, Network, Trace, Var};
use crate::views::caps;

/// The number of steps at the end of a word whose edges get a label.
const LABELLED_STEPS: usize = 4;

#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    pub cx: Context<'a>,
}

fn component_state(network: &Network, index: usize, start: &[i64], end: &[i64]) -> ComponentState {
    let state = network.describe(index, end);
    let component = &network.components()[index];
    // Some tools name the states of an unfolded automaton after the values of its variables.
    let is_named_by_values = || component.state_name(end[index] as StateId).contains(" = ");
    ComponentState {
        component: component.name().to_owned(),
        gives_values: component.variables().next().is_some() || is_named_by_values(),
        has_moved: state != network.describe(index, start),
        is_marked: network.marks(index, end),
        state,
    }
}

pub(super) fn component_states(
    network: &Network,
    start: &[i64],
    end: &[i64],
) -> Vec<ComponentState> {
    let states =
        (0..network.components().len()).map(|index| component_state(network, index, start, end));
    states.filter(|it| !it.state.is_empty()).collect()
}

/// Returns the components that could have started elsewhere, each with its state at the start of
/// this trace.
pub fn chosen_start(network: &Network, trace: &Trace) -> Vec<ComponentState> {
    if !trace.has_other_starts {
        return Vec::new();
    }
    let open = network
        .components()
        .iter()
        .enumerate()
        .filter(|(_, part)| part.has_open_start());
    open.map(|(index, _)| component_state(network, index, trace.start(), trace.start()))
        .collect()
}

impl Narrator<'_> {
    pub fn event(self, event: EventId) -> String {
        format!("`{}`", self.cx.events.name(event))
    }

    pub fn word(self, word: &[EventId]) -> String {
        if word.is_empty() {
            word_text(&[])
        } else {
            format!("`{}`", word_text(&self.names(word)))
        }
    }

    pub fn events(self, events: &EventSet) -> String {
        format!("`{}`", event_list(events, self.cx.events, 12))
    }

    pub(super) fn names(self, word: &[EventId]) -> Vec<String> {
        word.iter()
            .map(|&event| self.cx.events.name(event).to_owned())
            .collect()
    }

    /// Returns a run of the network along those events of the word that it has, or `None` if none
    /// was found. A witness is of use without its states, so a limit that is reached here is left
    /// for the next step to report.
    pub(super) fn trace(
        self,
        network: &Network,
        word: &[EventId],
        preferred: &[End],
    ) -> Option<Trace> {
        Follower::new(network, self.cx)
            .follow(&network.alphabet().project(word), preferred)
            .ok()?
            .ok()
    }

    /// Returns a witness with the word, the edges that it takes last, and each component's state at
    /// its end.
    pub fn witness(
        self,
        headline: String,
        word: &[EventId],
        components: &[Arc<Component>],
    ) -> Witness {
        self.witness_ending(headline, word, components, None)
    }

    /// Returns a witness as [`Self::witness`] does. If the word has several runs, it prefers one
    /// that ends as `end` says.
    pub fn witness_ending(
        self,
        headline: String,
        word: &[EventId],
        components: &[Arc<Component>],
        end: Option<End>,
    ) -> Witness {
        let account = Account {
            headline,
            word: Some(self.names(word)),
            ..Account::default()
        };
        let mut witness = Witness {
            account,
            word: word.to_vec(),
            components: components.to_vec(),
            end: Vec::new(),
            subject: None,
            recording: None,
        };
        let Ok(network) = replayed_on(components, word) else {
            return witness;
        };
        let Some(trace) = self.trace(&network, word, end.as_slice()) else {
            return witness;
        };
        witness.account.start = chosen_start(&network, &trace);
        witness.account.states = component_states(&network, trace.start(), trace.end());
        witness.account.labels = self.last_edges(&network, word, &trace);
        witness.end = network.valuation(trace.end());
        witness
    }

    /// Returns a witness for a run of the network that shows only the components with these variables.
    /// It lists those first among the components that could have started elsewhere.
    pub(super) fn witness_of_course(
        self,
        headline: String,
        network: &Network,
        course: &Course,
        shown: &[Var],
    ) -> Witness {
        let Course {
            start, word, end, ..
        } = course;
        let shown: FxHashSet<&Var> = shown.iter().collect();
        let matters = |&index: &usize| {
            network.components()[index]
                .state_variables()
                .any(|it| shown.contains(it))
        };
        let (telling, others): (Vec<usize>, Vec<usize>) =
            (0..network.components().len()).partition(matters);
        let states = telling.iter().map(|&index| ComponentState {
            has_moved: true,
            ..component_state(network, index, start, end)
        });
        let open = telling
            .iter()
            .chain(&others)
            .filter(|&&it| network.components()[it].has_open_start());
        let mut account = Account {
            headline,
            word: Some(self.names(word)),
            start: open
                .map(|&index| component_state(network, index, start, start))
                .collect(),
            states: states.filter(|it| !it.state.is_empty()).collect(),
            ..Account::default()
        };
        if !course.is_shortest {
            account.notes.push("there may be a shorter run".to_owned());
        }
        Witness {
            account,
            word: word.clone(),
            components: network.components().to_vec(),
            end: network.valuation(end),
            subject: None,
            recording: None,
        }
    }

    /// Returns labels for up to two edges of each of the word's last steps.
    fn last_edges(self, network: &Network, word: &[EventId], trace: &Trace) -> Vec<Label> {
        let mut labels: Vec<Label> = Vec::new();
        let steps = word
            .iter()
            .enumerate()
            .filter(|&(_, &event)| network.alphabet().contains(event));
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
            let elsewhere = another_that_moves
                .filter(|edge| first.as_ref().is_none_or(|it| it.span != edge.span));
            let text = format!("step {}: {}", index + 1, self.event(event));
            for edge in first.into_iter().chain(elsewhere) {
                match labels.iter_mut().find(|label| label.span == edge.span) {
                    Some(label) => label.text += &format!(", {text}"),
                    None => labels.push(Label {
                        span: edge.span,
                        text: text.clone(),
                    }),
                }
            }
        }
        labels
    }

    /// Returns a witness that shows an initial state which is ruled out, so that no run starts in
    /// it.
    pub(super) fn witness_at_start(
        self,
        headline: &str,
        network: &Network,
        state: &[i64],
    ) -> Witness {
        let mut witness = self.witness(headline.to_owned(), &[], network.components());
        witness.account.start.clear();
        witness.account.states = component_states(network, state, state);
        let mut conditions = network.components().iter().flat_map(|spec| {
            let forbidden = spec.forbidden().iter().map(move |it| (spec, it, true));
            forbidden.chain(
                spec.start_conditions()
                    .iter()
                    .map(move |it| (spec, it, false)),
            )
        });
        let Some((spec, condition, _)) =
            conditions.find(|&(_, it, is_forbidden)| network.holds(it, state) == is_forbidden)
        else {
            return witness;
        };
        let deciding = deciding_variables(&condition.formula, &|it| state[network.slot(it)]);
        let mut cause = format!("`{}` rules out this start", spec.name());
        cause.extend(
            spec.note_at(condition.span)
                .map(|it| format!(" ({})", it.title().trim_end_matches('.'))),
        );
        if !deciding.is_empty() {
            cause += &format!(", in which {}", values(deciding, network, state));
        }
        witness.account.causes.push(Cause {
            text: cause.clone(),
            is_labelled: condition.span != Span::NONE,
        });
        witness.label(condition.span, cause)
    }
}

/// Returns the network on which to replay a word of these components. It has their written origins,
/// unless those take very many steps, as the hundreds behind the result of a long iteration do.
fn replayed_on(components: &[Arc<Component>], word: &[EventId]) -> Result<Network, Diagnostic> {
    let written = Network::new(&written_components(components), &[])?;
    let events = word.iter().filter(|&&it| written.alphabet().contains(it));
    let steps: usize = events.map(|&it| written.users(it).len()).sum();
    if steps > caps::REPLAYED_STEPS.get() * components.len() {
        return Network::new(components, &[]).or(Ok(written));
    }
    Ok(written)
}
