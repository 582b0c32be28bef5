//! What the checks of a PLC can find.

use super::{Drive, Hazard, Lockout, Mend, Plc, Race, Starved, Story, Trigger, Untimely};
use crate::model::State;
use crate::model::automata::{EventId, Word};

#[derive(Default)]
pub enum Checked<T> {
    #[default]
    Undecided,
    /// The check fails if clocks may run out in any order, but no such run was found that their
    /// durations allow.
    Untimely(Untimely),
    Holds,
    Fails(T),
}

/// Where the bound on the controllable events of a scan comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bound {
    /// The longest scan takes exactly this many controllable events.
    Exact(usize),
    /// No scan takes more controllable events than this.
    Proven(usize),
    #[default]
    Assumed,
}

/// A scan that never ends. The last scan of the story takes `lead_in`, comes to the state `turn`, and
/// repeats `cycle` from there.
pub struct EndlessScan {
    pub story: Story,
    pub lead_in: Word,
    pub turn: State,
    pub cycle: Word,
}

/// A command that the machine never sees. The last scan of the story takes the first event, which
/// changes the output, and later the second, a command that changes it back or repeats its pulse.
pub struct LostCommand {
    pub story: Story,
    pub output: usize,
    pub events: [EventId; 2],
    /// The other outputs that can lose a command.
    pub others: Vec<usize>,
}

#[derive(Default)]
pub struct Findings {
    /// Whether every scan ends. If not, the other checks are skipped.
    pub ends: Checked<EndlessScan>,
    pub bound: Bound,
    /// After the story of a failure, no scan ever ends in a marked state, unless several inputs change
    /// in the same scan.
    pub nonblocking: Checked<Story>,
    pub takes_all: Checked<Starved>,
    pub keeps_commands: Checked<LostCommand>,
    pub is_order_free: Checked<Race>,
    /// Whether the safe values keep to the specs' invariants on the plants.
    pub safe_values: Checked<Hazard>,
    pub lockout: Option<Lockout>,
    /// The changes of inputs that raise a fault in some state, each with the new level. It is `None` if
    /// they are not known.
    pub stopping_changes: Option<Vec<(usize, bool)>>,
    pub against_blocking: Option<Mend>,
    pub against_starving: Option<Mend>,
}

impl<T> Checked<T> {
    pub(super) fn unless(fault: Option<T>) -> Self {
        fault.map_or(Self::Holds, Self::Fails)
    }

    pub(super) fn failing(witness: Result<T, Untimely>) -> Self {
        witness.map_or_else(Self::Untimely, Self::Fails)
    }

    /// Converts the witness of a failure. The check is undecided if that gives none.
    pub(super) fn and_then<U>(self, convert: impl FnOnce(T) -> Option<U>) -> Checked<U> {
        match self {
            Self::Undecided => Checked::Undecided,
            Self::Untimely(obstacle) => Checked::Untimely(obstacle),
            Self::Holds => Checked::Holds,
            Self::Fails(fault) => convert(fault).map_or(Checked::Undecided, Checked::Fails),
        }
    }

    pub fn holds(&self) -> Option<bool> {
        match self {
            Self::Undecided | Self::Untimely(_) => None,
            Self::Holds => Some(true),
            Self::Fails(_) => Some(false),
        }
    }

    pub fn fault(&self) -> Option<&T> {
        match self {
            Self::Fails(fault) => Some(fault),
            _ => None,
        }
    }

    /// Takes back the claim that the check holds.
    pub(super) fn doubt(&mut self) {
        if matches!(self, Self::Holds) {
            *self = Self::Undecided;
        }
    }

    /// Tells whether no method has looked at the check to its end.
    pub(super) fn is_open(&self) -> bool {
        matches!(self, Self::Undecided)
    }

    fn outline(&self) -> Checked<()> {
        match self {
            Self::Undecided => Checked::Undecided,
            Self::Untimely(obstacle) => Checked::Untimely(obstacle.clone()),
            Self::Holds => Checked::Holds,
            Self::Fails(_) => Checked::Fails(()),
        }
    }
}

impl Findings {
    /// Returns the outcome of each check, with a clause that may follow "whether".
    pub fn outcomes(&self) -> [(Checked<()>, &'static str); 6] {
        [
            (self.ends.outline(), "every scan ends"),
            (self.nonblocking.outline(), "it can block"),
            (self.takes_all.outline(), "it takes every event"),
            (
                self.keeps_commands.outline(),
                "every command reaches its output",
            ),
            (self.is_order_free.outline(), "the order of inputs matters"),
            (
                self.safe_values.outline(),
                "the safe values keep to the specs",
            ),
        ]
    }

    /// Returns the scans of each failure that has any, with a name for its check.
    pub fn stories(&self) -> impl Iterator<Item = (&'static str, &Story)> {
        let stories = [
            ("endless_scan", self.ends.fault().map(|it| &it.story)),
            ("blocks", self.nonblocking.fault()),
            (
                "lost_command",
                self.keeps_commands.fault().map(|it| &it.story),
            ),
            (
                "input_order",
                self.is_order_free.fault().map(|it| &it.story),
            ),
            ("safe_values", self.safe_values.fault().map(|it| &it.story)),
            ("start_is_fault", self.lockout.as_ref().map(|it| &it.story)),
        ];
        let found = stories
            .into_iter()
            .filter_map(|(name, story)| Some((name, story?)));
        found.filter(|it| !it.1.scans.is_empty())
    }

    /// Returns the clauses of the checks whose [`Checked::holds`] equals `answer`.
    pub fn questions(&self, answer: Option<bool>) -> Vec<&'static str> {
        let outcomes = self.outcomes().into_iter();
        outcomes
            .filter(|it| it.0.holds() == answer)
            .map(|it| it.1)
            .collect()
    }
}

impl EndlessScan {
    /// Finds the cycle in the last scan of the story, which has run until it overran.
    pub(super) fn in_last_scan(story: Story, plc: &Plc) -> Option<Self> {
        let last = story.scans.len() - 1;
        let word = &story.scans[last].events;
        // The requests that are left stay the same from the last event that is not automatic.
        let is_automatic = |&&event: &&EventId| plc.trigger(event) == Some(Trigger::Automatic);
        let automatic = word.len() - word.iter().rev().take_while(is_automatic).count();
        let (mut state, mut seen) = (
            story.state_before(last, plc),
            rustc_hash::FxHashMap::default(),
        );
        for (done, &event) in word.iter().enumerate() {
            if done >= automatic
                && let Some(first) = seen.insert(state.clone(), done)
            {
                return Some(Self {
                    lead_in: word[..first].to_vec(),
                    cycle: word[first..done].to_vec(),
                    turn: state,
                    story,
                });
            }
            plc.stepper.take(&mut state, event);
        }
        None
    }
}

impl LostCommand {
    /// Finds the two events by which the last scan of the story loses a command on the output.
    pub(super) fn in_last_scan(story: &Story, output: usize, plc: &Plc) -> Option<Self> {
        let last = story.scans.len() - 1;
        let mut state = story.state_before(last, plc);
        let latched = match last.checked_sub(1) {
            Some(previous) => story.scans[previous].outputs[output],
            None => plc.network.meets(&plc.start.high_outputs[output], &state),
        };
        let events = lost_events(
            &story.scans[last].events,
            &mut state,
            (output, latched),
            plc,
        )?;
        Some(Self {
            story: story.clone(),
            output,
            events,
            others: Vec::new(),
        })
    }
}

/// Returns the two events by which a scan that takes the word from this state loses a command on the
/// output, whose latch has this level.
pub(super) fn lost_events(
    word: &[EventId],
    state: &mut State,
    (output, mut level): (usize, bool),
    plc: &Plc,
) -> Option<[EventId; 2]> {
    let (output, mut change) = (&plc.wiring.outputs[output], None);
    if let Drive::Level(condition) = &output.drive {
        level = plc.network.meets(condition, state);
    }
    for &event in word {
        let next = match &output.drive {
            Drive::Pulse(events) => level != events.contains(event),
            Drive::Latch { .. } => output.value_after(event).unwrap_or(level),
            Drive::Level(condition) => {
                plc.stepper.take(state, event);
                plc.network.meets(condition, state)
            }
        };
        if std::mem::replace(&mut level, next) == next {
            continue;
        }
        let is_command = matches!(
            plc.trigger(event),
            Some(Trigger::Automatic | Trigger::Request(_))
        );
        match change {
            Some(earlier) if is_command => return Some([earlier, event]),
            _ => change = Some(event),
        }
    }
    None
}
