//! Channels. A step on one needs one sender and one receiver, and passes a value between them.
//!
//! With `put!2` in A and `put? do x := ?` in B, both automata get the event `put`, and B's update
//! becomes `x := 2`. If C can send too, there is a choice of partners, which no single event of
//! ours can leave open. So each such *link* is an event of its own: `put.A.B` and `put.C.B`.

use indexmap::IndexMap;

use super::scope::ScopeId;
use super::syntax::{CifEdge, Declaration, Name, Participation};
use super::value::Value;
use super::{Checked, Compiler};
use crate::base::diagnostics::Span;
use crate::base::fresh_names::Suffixes;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{malformed, unsupported};
use crate::formats::common::satisfy::{STEPS_A_QUESTION, may_both_hold};
use crate::model::automata::EventId;
use crate::model::{ExtendedAutomaton, Formula, Role};

#[derive(Clone)]
pub struct Link {
    pub event: EventId,
    pub sender: ScopeId,
    /// The sender's edges, by the span of the channel's name on each.
    pub sends: Vec<Span>,
    pub receiver: ScopeId,
    /// The value that is sent, as a function of the sender's state.
    pub value: Option<Value>,
}

/// One edge that sends.
struct Offer {
    span: Span,
    enabled: Formula,
    value: Option<Value>,
}

#[derive(Default)]
struct Uses {
    offers: IndexMap<ScopeId, Vec<Offer>>,
    receivers: Vec<ScopeId>,
}

impl Compiler<'_, '_, '_> {
    /// Finds the links of every channel. It must run before the automata are built.
    pub(super) fn link_channels(&mut self, scopes: &[ScopeId]) -> Checked<()> {
        let mut uses: IndexMap<EventId, Uses> = IndexMap::new();
        for &scope in scopes {
            for (place, statement) in self.scopes[scope].statements.clone() {
                if let (Some(state), Declaration::CifEdge(edge)) = (place, statement) {
                    self.note_uses(edge, state, scope, &mut uses)?;
                }
            }
        }
        for (channel, uses) in uses {
            let links = self.links(channel, uses)?;
            self.channels.insert(channel, links);
        }
        Ok(())
    }

    fn note_uses(
        &mut self,
        edge: &CifEdge,
        state: u32,
        scope: ScopeId,
        uses: &mut IndexMap<EventId, Uses>,
    ) -> Checked<()> {
        for (name, participation) in &edge.events {
            if matches!(participation, Participation::Synchronises) {
                continue;
            }
            let uses = uses.entry(self.channel(name, scope)?).or_default();
            let Participation::Sends(value) = participation else {
                uses.receivers
                    .extend((uses.receivers.last() != Some(&scope)).then_some(scope));
                continue;
            };
            let guard = self.conjunction(&edge.guards, scope)?;
            let location = &self.scopes[scope]
                .automaton
                .as_ref()
                .expect("it has an edge")
                .location;
            let enabled = Formula::all([Formula::in_state(location, state), guard]);
            let value = value
                .as_ref()
                .map(|it| self.evaluate(it, scope))
                .transpose()?;
            let span = name.span;
            uses.offers.entry(scope).or_default().push(Offer {
                span,
                enabled,
                value,
            });
        }
        Ok(())
    }

    fn channel(&mut self, name: &Name, scope: ScopeId) -> Checked<EventId> {
        let event = self.event(name, scope)?;
        if !self.channels.contains_key(&event) {
            let message = format!(
                "`{}` has no data type, so it is no channel",
                brief(&name.text)
            );
            return Err(malformed(message, name.span));
        }
        if self.scopes[scope]
            .automaton
            .as_ref()
            .is_some_and(|it| it.role != Role::Plant)
        {
            return Err(unsupported("only plants can send and receive", name.span));
        }
        Ok(event)
    }

    /// Whether the sender's state tells which value is sent.
    fn is_unambiguous(&mut self, offers: &[Offer]) -> Checked<bool> {
        for (place, offer) in offers.iter().enumerate().filter(|it| it.1.value.is_some()) {
            for earlier in &offers[..place] {
                self.reading.spend(STEPS_A_QUESTION, offer.span)?;
                let is_simple = offer.value.as_ref().and_then(Value::formula).is_some();
                if !is_simple || may_both_hold(&earlier.enabled, &offer.enabled) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn value_of_offers(&mut self, offers: &[Offer]) -> Checked<Option<Value>> {
        let mut value = None;
        for offer in offers.iter().filter(|it| it.enabled.constant() != Some(0)) {
            value = match (offer.value.clone(), value) {
                (Some(then), Some(otherwise)) if !offer.enabled.is_true() => {
                    let either = Value::choice(&offer.enabled, then, otherwise, offer.span)?;
                    Some(self.measured(either, offer.span)?)
                }
                (own, _) => own,
            };
        }
        Ok(value.or_else(|| offers[0].value.clone()))
    }

    fn links(&mut self, channel: EventId, uses: Uses) -> Checked<Vec<Link>> {
        let (mut links, mut suffixes) = (Vec::new(), Vec::new());
        for (&sender, offers) in &uses.offers {
            let size = if self.is_unambiguous(offers)? {
                offers.len()
            } else {
                1
            };
            for (number, offers) in (1..).zip(offers.chunks(size)) {
                let value = self.value_of_offers(offers)?;
                for &receiver in uses.receivers.iter().filter(|&&it| it != sender) {
                    let [from, to] = [sender, receiver].map(|it| &self.scopes[it].path);
                    let edge = if size < uses.offers[&sender].len() {
                        format!(".{number}")
                    } else {
                        String::new()
                    };
                    suffixes.push(format!("{from}{edge}.{to}"));
                    self.reading
                        .spend(offers.len() + from.len() + to.len(), offers[0].span)?;
                    links.push(Link {
                        event: channel,
                        sender,
                        sends: offers.iter().map(|it| it.span).collect(),
                        receiver,
                        value: value.clone(),
                    });
                }
            }
        }
        if links.len() > 1 {
            self.split(channel, &mut links, &suffixes)?;
        }
        Ok(links)
    }

    fn split(&mut self, channel: EventId, links: &mut [Link], suffixes: &[String]) -> Checked<()> {
        let events = &self.reading.document.events;
        let (name, is_controllable) = (
            events.name(channel).to_owned(),
            events.is_controllable(channel),
        );
        let span = self.reading.document.event_info[channel.index()].span;
        for (link, suffix) in links.iter_mut().zip(suffixes) {
            // A path has dots too, so two links could come to one name.
            let is_free = |own: &str| self.reading.document.events.find(own).is_none();
            let own = Suffixes::repeating('_').fresh(format!("{name}.{suffix}"), is_free);
            link.event = self.reading.event(&own, Some(is_controllable), span)?;
            self.names.invented.push(link.event);
        }
        if is_controllable {
            let message = format!(
                "the channel `{}` becomes one event for each sender and receiver, and a supervisor may allow each by itself",
                brief(&name)
            );
            self.reading.lose(message, span);
        }
        Ok(())
    }

    /// Adds a plant that refuses each channel without a link. Such a channel never occurs, even for
    /// the automata that only synchronise on it.
    pub(super) fn block_unlinked_channels(&mut self) {
        let unlinked = self.channels.iter().filter(|(_, links)| links.is_empty());
        let is_used = |event| self.automata.iter().any(|it| it.alphabet.contains(event));
        let events: Vec<EventId> = unlinked
            .map(|(&event, _)| event)
            .filter(|&it| is_used(it))
            .collect();
        if let Some(first) = events.first() {
            let span = self.reading.document.event_info[first.index()].span;
            let name = self.fresh_name(super::ROOT, "unconnected_channels");
            self.automata.push(ExtendedAutomaton {
                alphabet: events.into_iter().collect(),
                ..ExtendedAutomaton::stateless(Role::Plant, &name, span)
            });
        }
    }
}
