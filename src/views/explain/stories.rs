//! Scans from power-on, as a message tells them.

use super::narrator::component_states;
use super::wires::{cause_of, trip_sentence};
use super::{Account, Narrator};
use crate::base::diagnostics::Diagnostic;
use crate::base::wording::list;
use crate::design::plc::{Clock, Cooldown, Plc, RecordedScan, Story, Untimely};
use crate::model::Network;
use crate::model::automata::{EventId, Word};

/// The most scans that a message shows. The middle of a longer sequence is left out.
const SHOWN_SCANS: usize = 16;

const UNTIMELY_HELP: &str = "if one timer always runs out before another, say so in the model: let the \
    event of the later one wait for the earlier one with `when`";

/// Adds why a check that fails without regard to time is not decided.
pub(super) fn with_obstacle(message: Diagnostic, obstacle: &Untimely, plc: &Plc) -> Diagnostic {
    let message = message.note(untimely_sentence(obstacle, plc));
    // A pause has no event that could wait.
    if obstacle
        .first
        .iter()
        .any(|it| matches!(it, Clock::Timer(_)))
    {
        message.help(UNTIMELY_HELP)
    } else {
        message
    }
}

fn untimely_sentence(obstacle: &Untimely, plc: &Plc) -> String {
    let name = |clock: &Clock| match *clock {
        Clock::Timer(it) => format!("`{}`", plc.wiring.timers[it].name),
        Clock::Cooldown(it) => format!(
            "the pause after `{}`",
            plc.wiring.outputs[plc.cooldowns[it].output].terminal.name
        ),
    };
    let reason = match obstacle.first[..] {
        [] => "needs a request or an input in two scans in a row".to_owned(),
        _ => format!(
            "is ruled out by the durations, since {} would run out first",
            list(obstacle.first.iter().map(name), 4)
        ),
    };
    format!("the search ignores time, and the run that it found {reason}")
}

/// Returns the line that gives the state of each component at `end`, or no line if there is no state to
/// name.
pub(super) fn whereabouts(network: &Network, start: &[i64], end: &[i64]) -> Vec<String> {
    let account = Account {
        states: component_states(network, start, end),
        ..Account::default()
    };
    account.lines()
}

impl Narrator<'_> {
    /// Tells what a scan reads and takes. `elapsed` is the time since the last scan that was told.
    fn scan_line(self, scan: &RecordedScan, hidden: &[EventId], elapsed: u64, plc: &Plc) -> String {
        let causes: Vec<String> = scan
            .events
            .iter()
            .filter_map(|&it| cause_of(it, plc))
            .collect();
        let subject = if scan.is_first {
            "the first scan"
        } else {
            "a scan"
        };
        let deed = match scan.trip {
            Some(trip) => format!(
                "raises a fault: {}",
                trip_sentence(trip, plc, self.cx.events)
            ),
            None if scan.events.is_empty() => "takes nothing".to_owned(),
            None => format!("takes {}", self.word(&scan.events)),
        };
        let line = if !causes.is_empty() {
            let has_outwaited = |it: &Cooldown| elapsed >= u64::from(it.milliseconds);
            let wait = plc
                .cooldowns
                .iter()
                .any(has_outwaited)
                .then(|| format!("{elapsed} ms later "));
            format!(
                "{}{}, and {subject} {deed}",
                wait.unwrap_or_default(),
                list(causes, 6)
            )
        } else if scan.is_first || scan.events.is_empty() {
            format!("{subject} {deed}")
        } else {
            format!("{elapsed} ms later a pause is over, and {subject} {deed}")
        };
        match hidden[..] {
            [] => line,
            _ if scan.events.is_empty() => format!("{} occurs unobserved", self.word(hidden)),
            _ => format!("{line}, while {} occurs unobserved", self.word(hidden)),
        }
    }

    /// Returns a line for each of these scans of the story in which something happens.
    pub(super) fn scan_lines(
        self,
        story: &Story,
        scans: std::ops::Range<usize>,
        plc: &Plc,
    ) -> Vec<String> {
        self.recorded_lines(&story.scans, &story.hidden, scans, plc)
    }

    /// Like [`Narrator::scan_lines`], for any scans. `hidden` may be empty.
    pub(super) fn recorded_lines(
        self,
        all: &[RecordedScan],
        hidden: &[Word],
        scans: std::ops::Range<usize>,
        plc: &Plc,
    ) -> Vec<String> {
        let (mut lines, mut told) = (Vec::new(), 0);
        for (index, scan) in all.iter().enumerate() {
            let hidden = hidden.get(index).map_or(&[][..], Vec::as_slice);
            let trips = scan.trip.is_some() && (scan.is_first || all[index - 1].trip.is_none());
            if !scan.events.is_empty() || !hidden.is_empty() || trips {
                let elapsed = scan.time - std::mem::replace(&mut told, scan.time);
                lines.extend(
                    scans
                        .contains(&index)
                        .then(|| self.scan_line(scan, hidden, elapsed, plc)),
                );
            }
        }
        if lines.len() > SHOWN_SCANS {
            let middle = SHOWN_SCANS / 2..lines.len() - SHOWN_SCANS / 2;
            let gap = format!("… {} more scans …", middle.len());
            lines.splice(middle, [gap]);
        }
        lines
    }

    /// Returns the lines that tell where the story starts, and its first `count` scans.
    pub(super) fn opening(self, story: &Story, count: usize, plc: &Plc) -> Vec<String> {
        let mut notes = Vec::new();
        if !plc.start.choices.is_empty() {
            let mut open = component_states(&plc.network, &story.start, &story.start);
            open.retain(|it| {
                plc.start
                    .choices
                    .iter()
                    .any(|choice| choice.0.owner == it.component)
            });
            notes.push(format!("from {}", super::start_phrase(&open)));
        }
        let lines = self.scan_lines(story, 0..count, plc);
        notes.extend(lines.is_empty().then(|| "at power-on".to_owned()));
        notes.extend(lines);
        notes
    }

    /// Tells the story, and the state of each component at its end.
    pub(super) fn told(self, headline: String, story: &Story, plc: &Plc) -> Account {
        let mut notes = self.opening(story, story.scans.len(), plc);
        notes.extend(whereabouts(&plc.network, &story.start, &story.end.state));
        Account {
            headline,
            notes,
            ..Account::default()
        }
    }
}
