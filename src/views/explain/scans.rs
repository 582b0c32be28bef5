//! What the checks of a controller found, each with the scans that lead there.

use std::sync::Arc;

use super::narrator::component_states;
use super::wires::cause_of;
use super::{Account, Narrator};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::list;
use crate::design::plc::{
    Blocked, CheckedPlc, Deviation, EndlessScan, LostCommand, Mend, Plc, Race, Starved, Story,
    Trigger,
};
use crate::model::automata::{EventId, Word};
use crate::model::spelling::event_list;
use crate::model::{Component, Network};

/// The most scans that a message shows. The middle of a longer sequence is left out.
const SHOWN_SCANS: usize = 16;

/// Returns the help for an event that is never taken, although no other event is taken ahead of it.
fn wiring_advice(event: EventId, plc: &Plc) -> String {
    match plc.trigger(event) {
        Some(Trigger::Timer(timer)) => format!(
            "`{}` is never running when the event is allowed: start it with an event under `from`, \
            or at power-on with `initial true`",
            plc.wiring.timers[timer].name
        ),
        Some(Trigger::Edge(input, _)) => format!(
            "`{}` never has the level that this edge starts from when the event is allowed: \
             make its rising and falling events alternate, or give its first level with `initial`",
            plc.wiring.inputs[input].terminal.name
        ),
        _ => "the event of a timer that has run out is taken before all commands, so let a spec \
            delay that event"
            .to_owned(),
    }
}

impl Narrator<'_> {
    /// Returns the diagnostics for what the checks of a controller found. If a scan can go on for
    /// ever, that error is the only one.
    pub fn scan_faults(self, CheckedPlc { plc, findings }: &CheckedPlc) -> Vec<Diagnostic> {
        let place = (plc.wiring.span, "in this controller");
        if let Some(endless) = findings.ends.fault() {
            return vec![self.endless_scan(endless, plc).diagnostic(
                Code::BadCoordination,
                "",
                place,
            )];
        }
        let mut faults = Vec::new();
        let mut warn = |code, account: Account| faults.push(account.diagnostic(code, "", place));
        if let Some(blocked) = findings.nonblocking.fault() {
            let mend = findings.against_blocking.as_ref();
            warn(Code::ControllerBlocks, self.blocked(blocked, mend, plc));
        }
        if let Some(starved) = findings.takes_all.fault() {
            let mend = findings.against_starving.as_ref();
            warn(Code::StarvedEvent, self.starved(starved, mend, plc));
        }
        if let Some(lost) = findings.keeps_commands.fault() {
            warn(Code::LostCommand, self.lost_command(lost, plc));
        }
        if let Some(race) = findings.is_order_free.fault() {
            warn(Code::InputOrder, self.race(race, plc));
        }

        let mut undecided = findings.questions(None);
        let plants = plc.design.task.plant_components();
        let is_determinized = |plant: &Arc<Component>| {
            let mut sources = plant.origins.iter().chain([plant]);
            sources.any(|it| it.hiding().is_some())
        };
        if findings.nonblocking.holds().is_none() && plants.iter().any(is_determinized) {
            let message = format!("it is not decided whether `{}` can block", plc.wiring.name);
            faults.push(
                Diagnostic::new(Code::HiddenBlocking, message)
                    .label(
                        plc.wiring.span,
                        "its scans are checked on a subset construction",
                    )
                    .help(
                        "where an event of the plant has several outcomes, give each outcome \
                        an event of its own",
                    ),
            );
            // A higher limit would not decide that, so it is no reason for the next warning.
            if undecided.len() == 1 {
                undecided.clear();
            }
        }
        if !undecided.is_empty() {
            let message = format!("`{}` is too large for some of its checks", plc.wiring.name);
            let undecided = list(undecided.iter().map(|it| format!("whether {it}")), 5);
            faults.push(
                Diagnostic::new(Code::UncheckedController, message)
                    .label(plc.wiring.span, "not fully checked")
                    .note(format!(
                        "these questions about the controller remain open: {undecided}"
                    ))
                    .help("a limit such as `--max-states 50M` lets the checks work for longer"),
            );
        }
        faults
    }

    fn scan_line(self, is_first: bool, word: &Word, plc: &Plc) -> String {
        let (hidden, seen): (Word, Word) = word
            .iter()
            .partition(|&&it| plc.design.task.hidden.contains(it));
        if !hidden.is_empty() {
            let line = self.scan_line(is_first, &seen, plc);
            return format!("{line}, while {} occurs unobserved", self.word(&hidden));
        }
        let causes: Vec<String> = word.iter().filter_map(|&it| cause_of(it, plc)).collect();
        let scan = if is_first { "the first scan" } else { "a scan" };
        match causes[..] {
            [] => format!("{scan} takes {}", self.word(word)),
            _ => format!("{}, and {scan} takes {}", list(causes, 6), self.word(word)),
        }
    }

    /// Returns the line that gives the state of each component at `end`, or no line if there is no
    /// state to name.
    fn whereabouts(self, network: &Network, start: &[i64], end: &[i64]) -> Vec<String> {
        let account = Account {
            states: component_states(network, start, end),
            ..Account::default()
        };
        account.lines()
    }

    fn told(self, headline: String, story: &Story, plc: &Plc) -> Account {
        let mut notes = Vec::new();
        if !plc.start.choices.is_empty() {
            let open = component_states(&plc.network, &story.start, &story.start).into_iter();
            let open = open.filter(|it| {
                plc.start
                    .choices
                    .iter()
                    .any(|choice| choice.0.owner == it.component)
            });
            notes.push(format!(
                "from {}",
                super::start_phrase(&open.collect::<Vec<_>>())
            ));
        }
        let scans = story
            .scans
            .iter()
            .zip(1..)
            .filter(|(word, _)| !word.is_empty());
        let mut lines: Vec<String> = scans
            .map(|(word, number)| self.scan_line(number == 1, word, plc))
            .collect();
        if lines.len() > SHOWN_SCANS {
            let middle = SHOWN_SCANS / 2..lines.len() - SHOWN_SCANS / 2;
            let gap = format!("… {} more scans …", middle.len());
            lines.splice(middle, [gap]);
        }
        if lines.is_empty() {
            lines.push("at power-on".to_owned());
        }
        notes.extend(lines);
        notes.extend(self.whereabouts(&plc.network, &story.start, &story.end));
        Account {
            headline,
            notes,
            ..Account::default()
        }
    }

    /// Names the event together with what triggers it, as in "`stop` (`button` rises)".
    fn with_cause(self, event: EventId, plc: &Plc) -> String {
        match cause_of(event, plc) {
            Some(cause) => format!("{} ({cause})", self.event(event)),
            None => self.event(event),
        }
    }

    fn endless_scan(self, found: &EndlessScan, plc: &Plc) -> Account {
        let headline = format!("a scan of `{}` can go on for ever", plc.wiring.name);
        let mut account = self.told(headline, &found.story, plc);
        account.notes.push(format!(
            "there the scan takes {} again and again",
            self.word(&found.cycle)
        ));
        account.help = Some(format!(
            "let a spec make one of these wait for an input, or write `requested {};`",
            self.spelled(&found.cycle[..1], plc)
        ));
        account
    }

    fn spelled(self, events: &[EventId], plc: &Plc) -> String {
        let names = events
            .iter()
            .map(|&it| plc.wiring.spelled(it, self.cx.events));
        names.collect::<Vec<_>>().join(", ")
    }

    /// Returns the help that suggests the clauses of `mend`. `gain` says what holds once they are
    /// added.
    fn mend(self, mend: &Mend, gain: &str, plc: &Plc) -> String {
        let mut clauses = Vec::new();
        if !mend.requested.is_empty() {
            clauses.push(format!(
                "`requested {};`",
                self.spelled(&mend.requested, plc)
            ));
        }
        if !mend.priority.is_empty() {
            clauses.push(format!(
                "`priority {};` before any other priority",
                self.spelled(&mend.priority, plc)
            ));
        }
        let clauses = clauses.join(" and ");
        if mend.is_confirmed {
            format!("add {clauses}; then {gain}")
        } else {
            format!("try adding {clauses}; it was too costly to check whether that is enough")
        }
    }

    fn blocked(self, found: &Blocked, mend: Option<&Mend>, plc: &Plc) -> Account {
        let mut account = self.told(
            format!("`{}` can block", plc.wiring.name),
            &found.story,
            plc,
        );
        account.notes.push(
            "from there no scan ends in a marked state, however the inputs change one at a time"
                .to_owned(),
        );
        account.help = Some(match mend {
            Some(mend) => self.mend(mend, "the controller does not block", plc),
            None if !plc.held_back.is_empty() => format!(
                "the controller holds {} back until the plant is certainly able to do it; a \
                 sensor for an unobservable event may end the wait",
                self.events(&plc.held_back)
            ),
            None => "make the events that start work `requested`, and make sure that each \
                 timer is started"
                .to_owned(),
        });
        account
    }

    fn deviation(self, found: &Deviation, plc: &Plc) -> Vec<String> {
        let place = match found.word[..] {
            [] => "at the start".to_owned(),
            _ => format!("after {}", self.word(&found.word)),
        };
        let wanted = found.wanted.map_or("stay".to_owned(), |it| {
            format!("go on with {}", self.event(it))
        });
        let mut lines = vec![format!(
            "{place} the closed loop could {wanted}, but the controller first takes {}",
            self.event(found.taken)
        )];
        lines.extend(self.whereabouts(&plc.network, &plc.start.state, &found.state));
        lines
    }

    fn starved(self, found: &Starved, mend: Option<&Mend>, plc: &Plc) -> Account {
        let names = event_list(&found.events, self.cx.events, 12);
        let mut notes = vec![format!("the supervisor allows {}", self.event(found.first))];
        notes.extend(
            found
                .deviation
                .iter()
                .flat_map(|it| self.deviation(it, plc)),
        );
        let help = match mend {
            Some(mend) => self.mend(mend, "the controller takes every event", plc),
            None if found.deviation.is_some() => {
                "change the `priority`, or make the event that is taken first \
                 `requested`"
                    .to_owned()
            }
            None if plc.held_back.contains(found.first) => {
                "the controller waits until the plant is certainly able to do the command, and \
                 an unobservable event always leaves that uncertain; make that event \
                 observable, or let the plant accept the command in every state that it may be in"
                    .to_owned()
            }
            None => wiring_advice(found.first, plc),
        };
        Account {
            headline: format!("`{}` never takes {names}", plc.wiring.name),
            notes,
            help: Some(help),
            ..Account::default()
        }
    }

    fn lost_command(self, found: &LostCommand, plc: &Plc) -> Account {
        let [first, second] = found.events.map(|it| self.event(it));
        let output = &plc.wiring.outputs[found.output].terminal;
        let headline = format!("`{}` may not show both {first} and {second}", output.name);
        let mut account = self.told(headline, &found.story, plc);
        let [one, other] = found.events.map(|it| self.with_cause(it, plc));
        account.notes.push(format!(
            "there one scan takes {one} and then {other}, and outputs are written only at its end"
        ));
        account.labels.push(crate::base::diagnostics::Label {
            span: output.span,
            text: "the machine sees no change between the two".to_owned(),
        });
        account.help = Some(format!(
            "let a spec make {second} wait for an input or a timer after {first}"
        ));
        account
    }

    fn race(self, found: &Race, plc: &Plc) -> Account {
        let headline = format!(
            "`{}` may misread inputs that change in the same scan",
            plc.wiring.name
        );
        let mut account = self.told(headline, &found.story, plc);
        let word = found.before.iter().chain(&found.events);
        let changes: Vec<String> = word.map(|&it| self.with_cause(it, plc)).collect();
        let [first, second] = found.events.map(|it| self.event(it));
        account.notes.extend([
            format!("before the next scan the plant can do {}", changes.join(", then ")),
            format!("the scan may take {second} ahead of {first}, which ends in another state or in a fault"),
        ]);
        account.help = Some(
            "if these inputs cannot change within one scan on your machine, add `allow \
             input_order;`"
                .to_owned(),
        );
        account
    }
}
