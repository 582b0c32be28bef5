//! Declares a chunk's events before anything else runs, and looks them up.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{EventDeclaration, EventKind, Expr, Type};
use crate::model::automata::{EventId, EventSet};
use crate::model::spelling::{indexed_name, split_indexed};

const MOST_EVENTS: usize = 1_000_000;

#[derive(Clone, Default)]
pub(super) struct Declared {
    /// For each event, where it was classified, or where it was first met if nothing classified it.
    pub spans: Vec<Span>,
    families: FxHashMap<String, Arc<EventSet>>,
    /// Whether a declaration failed, so that a missing event may be due to that.
    is_incomplete: bool,
    /// The events that only `unobservable` declares.
    only_hidden: EventSet,
    /// The events whose observability a computed result depends on.
    relied_on: EventSet,
}

impl Declared {
    pub fn span(&self, event: EventId) -> Span {
        self.spans[event.index()]
    }

    pub fn rely_on(&mut self, events: &EventSet) {
        self.relied_on = self.relied_on.union(events);
    }
}

fn kind(controllable: bool) -> &'static str {
    if controllable {
        "controllable"
    } else {
        "uncontrollable"
    }
}

impl Interpreter<'_> {
    /// Adds the event, or checks that it is known with the same controllability.
    pub(super) fn classify(&mut self, name: &str, controllable: bool, span: Span) -> Run<EventId> {
        let event = self.store.events.intern(name, controllable);
        let declared = &mut self.store.declared;
        if event.index() == declared.spans.len() {
            declared.spans.push(span);
            if let Some((family, _)) = split_indexed(name) {
                Arc::make_mut(declared.families.entry(family.to_owned()).or_default())
                    .insert(event);
            }
        }
        if self.store.events.len() > MOST_EVENTS {
            return self.too_large(
                format!("the model has more than {MOST_EVENTS} events"),
                span,
            );
        }
        if self.store.events.is_controllable(event) != controllable {
            let error = Diagnostic::new(
                Code::ControllabilityClash,
                format!("`{name}` is both controllable and uncontrollable"),
            )
            .label(span, format!("{} here", kind(controllable)))
            .label(
                self.store.declared.span(event),
                format!("{} here", kind(!controllable)),
            );
            let advice = if self.is_interactive {
                "; `:reset` starts a session without the earlier one"
            } else {
                ""
            };
            self.host.report(error.help(format!(
                "controllability belongs to the event: make the two agree{advice}"
            )));
        }
        Ok(event)
    }

    /// Makes the event, or the whole family, unobservable. A new event is uncontrollable.
    fn hide(&mut self, name: &str, span: Span) -> Run<EventSet> {
        let family = self.store.declared.families.get(name);
        let events: EventSet = match (self.store.events.find(name), family) {
            (Some(event), _) => [event].into_iter().collect(),
            (None, Some(members)) => (**members).clone(),
            (None, None) => {
                let event = self.classify(name, false, span)?;
                self.store.declared.only_hidden.insert(event);
                [event].into_iter().collect()
            }
        };
        for event in events.iter() {
            self.hide_event(event, span);
        }
        Ok(events)
    }

    pub(super) fn hide_event(&mut self, event: EventId, span: Span) {
        let events = &mut self.store.events;
        if events.is_hidden(event) || !self.store.declared.relied_on.contains(event) {
            return events.hide(event);
        }
        let name = events.name(event);
        let message = format!("an earlier result takes `{name}` as observable");
        let error = Diagnostic::new(Code::ControllabilityClash, message)
            .label(span, "unobservable here")
            .help("declare it in the file and `:reload`, or `:reset` and declare it first");
        self.host.report(error);
    }

    /// Warns of each event that only `unobservable` declares, if the block lacks it but observes
    /// another member of its family. A misspelt name is reported as unused, but a wrong index would
    /// otherwise pass.
    pub(super) fn warn_of_misspelt_hiding(&mut self, alphabet: &EventSet) {
        let (events, declared) = (&self.store.events, &self.store.declared);
        let mut warnings = Vec::new();
        for stray in declared.only_hidden.difference(alphabet).iter() {
            let name = events.name(stray);
            let family = split_indexed(name).and_then(|it| declared.families.get(it.0));
            let mut members = family.into_iter().flat_map(|it| it.iter());
            if let Some(seen) = members.find(|&it| alphabet.contains(it) && !events.is_hidden(it)) {
                let message = format!("`{name}` is unobservable, but no plant of the block has it");
                let warning = Diagnostic::new(Code::UnusedEvent, message)
                    .label(
                        declared.span(stray),
                        "this declares a new event, and makes no existing one unobservable",
                    )
                    .help(format!(
                        "check the index: the block has `{}`, which is observable",
                        events.name(seen)
                    ));
                warnings.push(warning);
            }
        }
        self.warn(warnings);
    }

    /// Declares the events of one declaration, and returns them. `prefix` is empty, or an
    /// instance's name and a dot. Callers declare `unobservable` events last, since those are
    /// uncontrollable only if nothing else says otherwise.
    pub(super) fn declare(
        &mut self,
        declaration: &EventDeclaration,
        prefix: &str,
    ) -> Run<Vec<EventId>> {
        let EventDeclaration {
            family,
            indices,
            kind,
            span,
        } = declaration;
        let (family, mut events) = (format!("{prefix}{family}"), Vec::new());
        let result = self.for_each_name(&family, indices, *span, |this, name| {
            match kind {
                EventKind::Controllable => events.push(this.classify(name, true, *span)?),
                EventKind::Uncontrollable => events.push(this.classify(name, false, *span)?),
                EventKind::Unobservable => events.extend(this.hide(name, *span)?.iter()),
            }
            Ok(())
        });
        self.store.declared.is_incomplete |= matches!(result, Err(Halt::Failed | Halt::Abort))
            || (result.is_err() && self.never_computes);
        result.map(|_| events)
    }

    /// Visits `family[i,j,…]` for each choice of indices, and tells whether any index is a list.
    pub(super) fn for_each_name(
        &mut self,
        family: &str,
        indices: &[Expr],
        span: Span,
        mut visit: impl FnMut(&mut Self, &str) -> Run<()>,
    ) -> Run<bool> {
        let mut name = String::with_capacity(family.len() + 8);
        if let [index] = indices
            && index.ty == Type::Integer
        {
            let number = self.integer(index)?;
            indexed_name(&mut name, family, &[number]);
            return visit(self, &name).map(|()| false);
        }
        let values = self.each(indices, Self::eval)?;
        let mut choices: Vec<Vec<i64>> = Vec::with_capacity(values.len());
        for (value, index) in values.iter().zip(indices) {
            let items = if let Value::List(items) = value {
                &items[..]
            } else {
                std::slice::from_ref(value)
            };
            choices.push(
                items
                    .iter()
                    .map(|item| self.small_integer(item, index.span))
                    .collect::<Run<_>>()?,
            );
        }
        let count = choices
            .iter()
            .fold(1usize, |count, choice| count.saturating_mul(choice.len()));
        if count > MOST_EVENTS {
            return self.too_large(
                format!("`{family}` would have more than {MOST_EVENTS} members"),
                span,
            );
        }
        self.spend(count.saturating_sub(1), span)?;
        let mut chosen = vec![0; choices.len()];
        for mut number in 0..count {
            for (index, choice) in chosen.iter_mut().zip(&choices).rev() {
                *index = choice[number % choice.len()];
                number /= choice.len();
            }
            indexed_name(&mut name, family, &chosen);
            visit(self, &name)?;
        }
        Ok(values.iter().any(|value| matches!(value, Value::List(_))))
    }

    /// Returns the event with this name, or else the set of the family's events.
    pub(super) fn family(&self, name: &str) -> Value {
        let members = || {
            Value::Events(
                self.store
                    .declared
                    .families
                    .get(name)
                    .cloned()
                    .unwrap_or_default(),
            )
        };
        self.store
            .events
            .find(name)
            .map_or_else(members, Value::Event)
    }

    pub(super) fn indexed_events(
        &mut self,
        family: &str,
        indices: &[Expr],
        span: Span,
    ) -> Run<Value> {
        let mut events = Vec::new();
        let is_set = self.for_each_name(family, indices, span, |this, name| {
            match this.store.events.find(name) {
                Some(event) => {
                    events.push(event);
                    Ok(())
                }
                None if this.store.declared.is_incomplete => Err(Halt::Failed),
                None => this.undeclared(family, name, span),
            }
        })?;
        Ok(match events[..] {
            [event] if !is_set => Value::Event(event),
            _ => events.into_iter().collect::<EventSet>().into(),
        })
    }

    fn undeclared(&mut self, family: &str, name: &str, span: Span) -> Run<()> {
        let (events, declared) = (&self.store.events, &self.store.declared);
        let error = Diagnostic::new(
            Code::BadIndex,
            format!("the event `{name}` is not declared"),
        )
        .label(span, format!("this is `{name}`"));
        let members = declared
            .families
            .get(family)
            .and_then(|members| members.iter().next().zip(members.iter().next_back()));
        let error = match (members, events.find(family)) {
            (Some((first, last)), _) => error
                .label(
                    declared.span(last),
                    format!(
                        "`{family}` goes from `{}` to `{}`",
                        events.name(first),
                        events.name(last)
                    ),
                )
                .help("change the index, or widen the declaration"),
            (None, Some(plain)) => error
                .label(declared.span(plain), "declared without indices")
                .help(format!("declare a family, as in `{family}[1..3]`")),
            (None, None) => error.note(format!("the declaration of `{family}` has an empty range")),
        };
        self.fail(error)
    }
}
