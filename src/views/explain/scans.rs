//! What the checks of a controller found, each with the scans that lead there.

use super::stories::{whereabouts, with_obstacle};
use super::wires::cause_of;
use super::{Account, Narrator};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::list;
use crate::design::plc::{
    Checked, CheckedPlc, Deviation, EndlessScan, Findings, LostCommand, Mend, Plc, Race, Starved,
    Story, Trigger,
};
use crate::model::automata::EventId;
use crate::model::spelling::event_list;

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

/// Returns the warnings about the checks that were not decided.
fn open_questions(findings: &Findings, plc: &Plc) -> Vec<Diagnostic> {
    let (name, mut warnings, mut undecided) = (&plc.wiring.name, Vec::new(), Vec::new());
    for (outcome, question) in findings.outcomes() {
        match outcome {
            Checked::Undecided => undecided.push(format!("whether {question}")),
            Checked::Untimely(obstacle) => {
                let message = format!("it is not decided for `{name}` whether {question}");
                let warning = Diagnostic::new(Code::UncheckedController, message)
                    .label(plc.wiring.span, "not fully checked");
                warnings.push(with_obstacle(warning, &obstacle, plc));
            }
            Checked::Holds | Checked::Fails(_) => {}
        }
    }
    if findings.nonblocking.holds().is_none() && plc.has_subset_construction() {
        warnings.push(
            Diagnostic::new(Code::HiddenBlocking, format!("it is not decided whether `{name}` can block"))
                .label(plc.wiring.span, "its scans are checked on a subset construction")
                .help("where an event of the plant has several outcomes, give each outcome an event of its own"),
        );
        // A higher limit would not decide that, so it is no reason for the next warning.
        if undecided.len() == 1 && matches!(findings.nonblocking, Checked::Undecided) {
            undecided.clear();
        }
    }
    if !undecided.is_empty() && !matches!(findings.ends, Checked::Untimely(_)) {
        warnings.push(
            Diagnostic::new(
                Code::UncheckedController,
                format!("`{name}` is too large for some of its checks"),
            )
            .label(plc.wiring.span, "not fully checked")
            .note(format!(
                "these questions about the controller remain open: {}",
                list(undecided, 6)
            ))
            .help("a limit such as `--max-states 50M` lets the checks work for longer"),
        );
    }
    warnings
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
        if let Some(hazard) = findings.safe_values.fault() {
            warn(Code::UnsafeSafeValues, self.hazard(hazard, plc));
        }
        if let Some(lockout) = &findings.lockout {
            warn(Code::StartIsFault, self.lockout(lockout, plc));
        }
        faults.extend(open_questions(findings, plc));
        faults
    }

    /// Names the event together with what triggers it, as in "`stop` (`button` rises)".
    pub(super) fn with_cause(self, event: EventId, plc: &Plc) -> String {
        match cause_of(event, plc) {
            Some(cause) => format!("{} ({cause})", self.event(event)),
            None => self.event(event),
        }
    }

    fn endless_scan(self, found: &EndlessScan, plc: &Plc) -> Account {
        let headline = format!("a scan of `{}` can go on for ever", plc.wiring.name);
        let mut story = found.story.clone();
        story
            .scans
            .last_mut()
            .expect("a scan is endless")
            .events
            .clone_from(&found.lead_in);
        (story.end.state, story.end.trip) = (found.turn.clone(), None);
        let mut account = self.told(headline, &story, plc);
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

    fn blocked(self, story: &Story, mend: Option<&Mend>, plc: &Plc) -> Account {
        let mut account = self.told(format!("`{}` can block", plc.wiring.name), story, plc);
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
        lines.extend(whereabouts(
            &plc.network,
            &plc.start.preferred,
            &found.state,
        ));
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
        account.notes.push(format!(
            "the last scan takes {first} and then {second}, and outputs are written only at its end"
        ));
        if !found.others.is_empty() {
            let others = found
                .others
                .iter()
                .map(|&it| format!("`{}`", plc.wiring.outputs[it].terminal.name));
            account.notes.push(format!(
                "a command can be lost on {} too",
                list(others, usize::MAX - 1)
            ));
        }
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
        let (inputs, moment, help) = if found.is_delayed {
            (
                "of which one has a longer `debounce`",
                "within that time",
                "give both inputs the same `debounce`; if they cannot change so close together on your machine",
            )
        } else {
            (
                "that change in the same scan",
                "before the next scan",
                "if these inputs cannot change within one scan on your machine",
            )
        };
        let headline = format!("`{}` may misread inputs {inputs}", plc.wiring.name);
        let mut account = self.told(headline, &found.story, plc);
        let word = found.before.iter().chain(&found.events);
        let changes: Vec<String> = word.map(|&it| self.with_cause(it, plc)).collect();
        let [first, second] = found.events.map(|it| self.event(it));
        account.notes.extend([
            format!("{moment} the plant can do {}", changes.join(", then ")),
            format!("the scan may take {second} ahead of {first}, which ends in another state or in a fault"),
        ]);
        account.help = Some(format!("{help}, add `allow input_order;`"));
        account
    }
}
