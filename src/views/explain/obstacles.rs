//! Who stands in the way of an event.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

use super::account::Cause;
use super::{Narrator, Witness};
use crate::base::diagnostics::Span;
use crate::base::wording::list;
use crate::engine::query::Follower;
use crate::model::automata::EventId;
use crate::model::spelling::show_formula;
use crate::model::witness::Refusal;
use crate::model::{Component, End, Hindrance, Network, Node, Obstacle, State};

/// The names of the components that stand in the way of an event.
pub(super) struct Culprits(IndexSet<String>);

impl Culprits {
    fn are_several(&self) -> bool {
        self.0.len() > 1
    }
}

impl fmt::Display for Culprits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&list(self.0.iter().map(|name| format!("`{name}`")), 3))
    }
}

impl Narrator<'_> {
    /// Returns a state after the word, and what keeps the event from occurring there. Returns
    /// `None` if no such state was found.
    pub(super) fn obstacles_after(
        self,
        network: &Network,
        word: &[EventId],
        event: EventId,
    ) -> Option<(State, Vec<Obstacle>)> {
        let trace = Follower::new(network, self.cx)
            .follow(word, &[End::Refuses(event)])
            .ok()?
            .ok()?;
        Some((trace.end().clone(), network.objections(trace.end(), event)?))
    }

    /// Returns the span to point at, and a sentence that says why one component does not allow the
    /// event.
    pub fn obstacle(
        self,
        network: &Network,
        state: &[i64],
        obstacle: &Obstacle,
        event: EventId,
    ) -> (Span, String) {
        let component = &network.components()[obstacle.component];
        let (name, here, quoted) = (
            component.name(),
            network.describe(obstacle.component, state),
            self.event(event),
        );
        let variable = |variable: &crate::model::Var| variable.name.clone().unwrap_or_default();
        let unmet_requirement = || {
            let guards = component
                .extended()
                .into_iter()
                .flat_map(|automaton| &automaton.logic.requirements)
                .filter(|it| it.event == event);
            guards
                .map(|it| &it.condition)
                .find(|condition| !network.holds(condition, state))
                .map(|condition| &condition.formula)
        };
        let text = match &obstacle.hindrance {
            Hindrance::NoEdge if component.span == Span::NONE || here.is_empty() => {
                format!("`{name}` has no edge for {quoted} here")
            }
            Hindrance::NoEdge => format!("`{name}` is in `{here}`, which has no edge for {quoted}"),
            Hindrance::FalseGuard => {
                format!("`{name}` is in `{here}`, where the guard of {quoted} is false")
            }
            Hindrance::OutOfRange(it) => format!(
                "`{name}` is in `{here}`, where {quoted} would take `{}` out of its range",
                variable(it)
            ),
            Hindrance::Clash(it) => {
                format!(
                    "`{name}` and another component would give `{}` different values",
                    variable(it)
                )
            }
            Hindrance::Requirement => match unmet_requirement() {
                Some(formula) if matches!(formula.node(), Node::Boolean(false)) => {
                    format!("`{name}` never allows {quoted}")
                }
                formula => {
                    let condition = formula.map_or(String::new(), |it| show_formula(it, 160));
                    format!("`{name}` requires `{condition}` for {quoted}")
                }
            },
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
        let span = span.unwrap_or(obstacle.span);
        match component.note_at(span) {
            Some(note) => (
                span,
                format!("{text} ({})", note.title().trim_end_matches('.')),
            ),
            None => (span, text),
        }
    }

    /// Returns the names of the components that prevent the event, and the witness with a label or
    /// a note for each of the first three.
    pub(super) fn blame(
        self,
        mut witness: Witness,
        network: &Network,
        state: &[i64],
        obstacles: &[Obstacle],
        event: EventId,
    ) -> (Culprits, Witness) {
        for obstacle in obstacles.iter().take(3) {
            let (span, text) = self.obstacle(network, state, obstacle, event);
            witness.account.causes.push(Cause {
                text: text.clone(),
                is_labelled: span != Span::NONE,
            });
            witness = witness.label(span, text);
        }
        let names = obstacles
            .iter()
            .map(|it| network.components()[it.component].name().to_owned());
        (Culprits(names.collect()), witness)
    }

    /// Builds the witness for an event that the plants can do after a word and one of `specs`
    /// cannot. Also returns the components that refuse it, if they were found.
    pub(super) fn refused(
        self,
        refusal: &Refusal,
        plants: &[Arc<Component>],
        specs: &[Arc<Component>],
    ) -> (Option<Culprits>, Witness) {
        let Refusal { word, event } = refusal;
        let found = Network::new(plants, specs).ok().and_then(|network| {
            let trace = self.trace(&network, word, &[End::Refuses(*event)])?;
            Some((network, trace))
        });
        let end = found
            .as_ref()
            .map(|(network, trace)| network.valuation(trace.end()));
        let mut witness = self.witness_ending(
            String::new(),
            word,
            &[plants, specs].concat(),
            end.as_ref().map(End::Agrees),
        );
        witness.account.event = Some(self.cx.events.name(*event).to_owned());
        let Some((network, trace)) = found else {
            return (None, witness);
        };
        let state = trace.end();
        let Some(obstacles) = network.objections(state, *event) else {
            return (None, witness);
        };
        for &user in network
            .users(refusal.event)
            .iter()
            .filter(|&&user| user < network.plant_count())
            .take(2)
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

    /// Returns the witness that an uncontrollable event is forbidden. `fallback` names the
    /// specification if no single component can be blamed.
    pub fn uncontrollable(
        self,
        refusal: &Refusal,
        plants: &[Arc<Component>],
        specs: &[Arc<Component>],
        fallback: &str,
    ) -> Witness {
        let (culprits, mut witness) = self.refused(refusal, plants, specs);
        let event = self.event(refusal.event);
        let who_forbids = match culprits {
            Some(culprits) if culprits.are_several() => format!("{culprits} forbid"),
            Some(culprit) => format!("{culprit} forbids"),
            None => format!("{fallback} forbids"),
        };
        witness.account.headline = format!("the plant can do {event} where {who_forbids} it");
        let advice = match self.last_chance(&refusal.word) {
            Some(step) => {
                format!("{event} is uncontrollable; a supervisor would have to disable {step}")
            }
            None => format!(
                "{event} is uncontrollable, and so is every event that leads to it: \
                allow it there, or make one of these events controllable"
            ),
        };
        witness.help(advice)
    }

    /// Names the last controllable event of the word, as in "the second `start[1]`". Returns `None`
    /// if it has none.
    fn last_chance(self, word: &[EventId]) -> Option<String> {
        let place = word
            .iter()
            .rposition(|&event| self.cx.events.is_controllable(event))?;
        let event = self.event(word[place]);
        Some(
            match word.iter().filter(|&&other| other == word[place]).count() {
                1 => event,
                2 => format!("the second {event}"),
                3 => format!("the third {event}"),
                _ => format!("the last {event}"),
            },
        )
    }
}
