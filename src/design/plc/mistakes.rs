//! What can be wrong with a wiring, as far as that shows without synthesis.

use rustc_hash::FxHashMap;

use super::wiring::bit_address;
use super::{Drive, Output, Pause, SafeValue, Terminal, Wiring};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::event_list;
use crate::model::{Formula, Network, Var};

struct Review<'a> {
    wiring: &'a Wiring,
    model: &'a Network,
    unknown: &'a [Var],
    events: &'a Events,
    errors: Vec<Diagnostic>,
}

/// Returns the errors in the wiring. `model` holds the plants and specs of the supervisor, and its
/// `unknown` variables depend on hidden events.
pub fn mistakes(
    wiring: &Wiring,
    model: &Network,
    unknown: &[Var],
    events: &Events,
) -> Vec<Diagnostic> {
    let mut review = Review {
        wiring,
        model,
        unknown,
        events,
        errors: Vec::new(),
    };
    review.names();
    review.addresses();
    review.readings();
    review.commands();
    review.effects();
    review.pauses();
    review.conditions();
    review.errors
}

fn mistake(message: String) -> Diagnostic {
    Diagnostic::new(Code::BadCoordination, message)
}

impl Review<'_> {
    /// Reports each key that was listed before.
    fn repeats<K: Eq + std::hash::Hash + Copy>(
        &mut self,
        listed: impl IntoIterator<Item = (K, Span)>,
        error: impl Fn(K) -> Diagnostic,
    ) {
        let mut seen = FxHashMap::default();
        for (key, span) in listed {
            if let Some(first) = seen.insert(key, span) {
                let error = error(key).label(span, "again here");
                self.errors.push(if first == span {
                    error
                } else {
                    error.label(first, "first here")
                });
            }
        }
    }

    fn names(&mut self) {
        let wiring = self.wiring;
        let terminals = wiring.terminals().concat().into_iter();
        let timers = wiring.timers.iter().map(|it| (&it.name, it.span));
        self.repeats(
            terminals.map(|it| (&it.name, it.span)).chain(timers),
            |name| Diagnostic::new(Code::DuplicateName, format!("`{name}` is defined twice")),
        );
    }

    /// Reports malformed and repeated addresses, since the checks assume that each wire is
    /// independent of the others.
    fn addresses(&mut self) {
        let [read, written] = self.wiring.terminals();
        for terminal in &read {
            self.address(terminal, "%Q", "an output");
        }
        for terminal in &written {
            self.address(terminal, "%I", "an input");
        }
        let place = |terminal: &&Terminal| {
            let address = terminal.address.as_ref()?;
            Some((
                bit_address(address).unwrap_or_else(|| address.clone()),
                terminal.span,
            ))
        };
        let places: Vec<(String, Span)> = read.iter().chain(&written).filter_map(place).collect();
        self.repeats(places.iter().map(|it| (&it.0, it.1)), |it| {
            mistake(format!("`{it}` is used twice")).help(
                "each wire needs its own name and address; a button with several meanings is one \
                    `input`, whose event a spec follows",
            )
        });
    }

    fn address(&mut self, terminal: &Terminal, wrong_area: &str, what: &str) {
        let Some(address) = terminal.address.as_ref().filter(|it| it.starts_with('%')) else {
            return;
        };
        let message = match bit_address(address) {
            None => format!("`{address}` is not the address of one bit"),
            Some(plain) if plain.starts_with(wrong_area) => {
                format!("`{address}` is the address of {what}")
            }
            Some(_) => return,
        };
        let help = "an input is at an address such as `%IX0.7`, and an output at `%QX0.7`";
        let error = mistake(message).label(terminal.span, "used here");
        self.errors.push(error.help(help));
    }

    fn is_known(&mut self, event: EventId, span: Span) -> bool {
        let is_known = self.model.alphabet().contains(event);
        if !is_known {
            let message = format!("no plant has `{}`", self.events.name(event));
            let error = Diagnostic::new(Code::EventWithoutPlant, message);
            self.errors.push(error.label(span, "used here"));
        } else if self.events.is_hidden(event) {
            let name = self.events.name(event);
            let error = mistake(format!(
                "`{name}` is unobservable, so the controller can neither read nor command it"
            ));
            let help = "if the controller reads or commands it, do not declare it `unobservable`";
            self.errors.push(error.label(span, "used here").help(help));
            return false;
        }
        is_known
    }

    fn readings(&mut self) {
        let (wiring, events) = (self.wiring, self.events);
        let mut read: Vec<(EventId, Span)> = Vec::new();
        for input in &wiring.inputs {
            read.extend(input.edges().map(|(_, it)| (it, input.terminal.span)));
        }
        read.extend(wiring.timers.iter().map(|it| (it.to, it.span)));
        for &(event, span) in &read {
            if self.is_known(event, span) && events.is_controllable(event) {
                let (name, is_input) = (
                    events.name(event),
                    wiring.timers.iter().all(|it| it.span != span),
                );
                let error = mistake(format!("`{name}` is controllable, so it cannot be read"));
                self.errors.push(
                    error
                        .label(span, "only the controller decides when it occurs")
                        .help_if(is_input.then(|| {
                            format!(
                                "to wait for a button, write `requested {};`",
                                wiring.spelled(event, events)
                            )
                        })),
                );
            }
        }
        self.repeats(read.iter().copied(), |event| {
            mistake(format!("`{}` is read twice", events.name(event)))
                .note("an event comes from one edge of one input, or from one timer")
        });

        let read: EventSet = read.into_iter().map(|it| it.0).collect();
        let unread = self.model.alphabet().difference(&read);
        let unread = unread.filter(|it| !events.is_controllable(it) && !events.is_hidden(it));
        if let Some(first) = unread.iter().next() {
            let names = event_list(&unread, events, 12);
            self.errors.push(
                mistake(format!(
                    "`{}` has no input or timer for {names}",
                    wiring.name
                ))
                .label(wiring.span, "it would not notice when that occurs")
                .help(format!(
                    "write `input NAME rises {0};`, or `inputs {0};` for an input of that name",
                    wiring.spelled(first, events)
                )),
            );
        }
    }

    fn commands(&mut self) {
        let (wiring, events) = (self.wiring, self.events);
        let requests = wiring
            .requests
            .iter()
            .map(|it| (it.event, it.terminal.span));
        for (event, span) in requests.chain(wiring.priority.iter().copied()) {
            if self.is_known(event, span) && !events.is_controllable(event) {
                let error = mistake(format!("`{}` is uncontrollable", events.name(event)))
                    .label(span, "this line takes only controllable events")
                    .note(
                        "the events of inputs are taken before all controllable events, in \
                        the order of their lines",
                    );
                self.errors.push(error);
            }
        }
    }

    fn effects(&mut self) {
        for output in &self.wiring.outputs {
            let Terminal { name, span, .. } = &output.terminal;
            for event in output.events().iter() {
                self.is_known(event, *span);
            }
            if let Drive::Latch { set, reset } = &output.drive
                && let Some(event) = set.intersection(reset).iter().next()
            {
                let event = self.events.name(event);
                let error = mistake(format!("`{event}` both sets and resets `{name}`"));
                self.errors.push(error.label(*span, "declared here"));
            }
        }
        for output in &self.wiring.outputs {
            if output.safe == SafeValue::Hold && matches!(output.drive, Drive::Pulse(_)) {
                let Terminal { name, span, .. } = &output.terminal;
                let error = mistake(format!("`{name}` is a pulse, so it has no level to hold"));
                self.errors
                    .push(error.label(*span, "it would stay high after a fault"));
            }
        }
        for timer in &self.wiring.timers {
            for event in timer.from.union(&timer.reset).iter() {
                self.is_known(event, timer.span);
            }
            if let Some(event) = timer.from.intersection(&timer.reset).iter().next() {
                let error = mistake(format!(
                    "`{}` both starts and resets `{}`",
                    self.events.name(event),
                    timer.name
                ));
                self.errors
                    .push(error.label(timer.span, "`from` already starts it anew"));
            }
        }
    }

    fn pauses(&mut self) {
        for pause in &self.wiring.pauses {
            let outputs = pause.outputs.iter().map(|&it| &self.wiring.outputs[it]);
            let obstacle = outputs
                .into_iter()
                .find_map(|it| Some((it, self.against_pause(it, pause)?)));
            if let Some((output, (reason, help))) = obstacle {
                let Terminal { name, span, .. } = &output.terminal;
                let error = mistake(format!("`{name}` cannot wait for a pause: {reason}"));
                let error = error.label(pause.span, "the pause is asked for here");
                self.errors
                    .push(error.label(*span, "declared here").help(help));
            }
        }
    }

    /// Returns why the output could go high without the pause, and what to do about it. A pause delays
    /// commands and not wires, so that the model never runs ahead of the machine.
    fn against_pause(&self, output: &Output, pause: &Pause) -> Option<(String, &'static str)> {
        let Drive::Latch { set, .. } = &output.drive else {
            let help = "give it the commands that switch it, as in `set M.forward reset M.stop`";
            return Some(("it has no `set` and `reset`".to_owned(), help));
        };
        let others = pause.outputs.iter().map(|&it| &self.wiring.outputs[it]);
        let mut others = others.filter(|&it| !std::ptr::eq(it, output));
        let shared = others
            .find_map(|other| Some((set.intersection(&other.events()).iter().next()?, other)));
        let name = |event| self.events.name(event);
        Some(
            if let Some(event) = set.iter().find(|&it| !self.events.is_controllable(it)) {
                (
                    format!("the uncontrollable `{}` sets it", name(event)),
                    "let only commands set it",
                )
            } else if let Some((event, other)) = shared {
                let reason = format!(
                    "`{}` sets it, and switches `{}` too",
                    name(event),
                    other.terminal.name
                );
                (
                    reason,
                    "let the plant stop between the two, with a command of its own",
                )
            } else if output.safe == SafeValue::High {
                (
                    "a fault makes it high at once".to_owned(),
                    "drop its `safe true`",
                )
            } else if output
                .initial
                .as_ref()
                .is_some_and(|it| it.constant() != Some(0))
            {
                (
                    "it may start high".to_owned(),
                    "let the plant start with it low",
                )
            } else {
                return None;
            },
        )
    }

    fn conditions(&mut self) {
        for (condition, span) in self.wiring.conditions() {
            let read = Formula::variables_of([condition]);
            if let Some(missing) = read.iter().find(|&it| !self.model.variables().contains(it)) {
                let owner = &missing.owner;
                let message = format!("`{owner}` is not a plant or spec of the supervisor");
                let error = Diagnostic::new(Code::MissingComponent, message);
                self.errors.push(error.label(span, "this reads it"));
            } else if let Some(unknown) = read.iter().find(|it| self.unknown.contains(it)) {
                let owner = &unknown.owner;
                let message = format!("the controller cannot know the state of `{owner}`");
                let error = mistake(message)
                    .label(span, "this reads it")
                    .note("it depends on an unobservable event")
                    .help("follow observable events instead, as an output does with `set` and `reset`");
                self.errors.push(error);
            }
        }
    }
}
