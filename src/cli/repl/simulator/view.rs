//! What the simulator shows after each command.

use super::Simulator;
use crate::base::diagnostics::Span;
use crate::base::sorting;
use crate::base::wording::{abridge, indent, list};
use crate::design::blocks::possible_states;
use crate::engine::query::{Answer, Engine, Solver};
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::event_list;
use crate::views::explain::{Narrator, chosen_start, start_phrase};

/// Longer lists wait for `show`.
pub const SHOWN_ROWS: usize = 16;

/// The classic terminal, less a line for the prompt.
const SCREEN_ROWS: usize = 23;
const SCREEN_COLUMNS: usize = 80;

/// Of the short view: for components, and for the enabled events.
const FEW_ROWS: usize = 10;
const ENABLED_ROWS: usize = 6;
const FEW_POSSIBLE_ROWS: usize = 2;

fn height(text: &str) -> usize {
    let rows = text
        .lines()
        .map(|line| line.chars().count().div_ceil(SCREEN_COLUMNS));
    rows.map(|rows| rows.max(1)).sum()
}

fn line_for_the_rest(count: usize, most: usize) -> Option<String> {
    (count > most).then(|| format!("  and {} more; `show` lists all", count - most))
}

fn enabled_line(enabled: &[EventId], most: usize, events: &Events) -> String {
    if enabled.is_empty() {
        return "enabled: nothing".to_owned();
    }
    let mut items = Vec::new();
    for (index, &event) in enabled.iter().enumerate().take(most) {
        let kind = match (events.is_hidden(event), events.is_controllable(event)) {
            (true, _) => " (unobservable)",
            (false, true) => "",
            (false, false) => " (uncontrollable)",
        };
        items.push(format!("{}) {}{kind}", index + 1, events.name(event)));
    }
    if enabled.len() > most {
        items.push(format!("and {} more", enabled.len() - most));
    }
    format!("enabled: {}", items.join("  "))
}

impl Simulator {
    /// The view, or a shorter one if that would not fit a screen.
    pub fn screenful(&self, solver: Solver) -> Answer<String> {
        let (network, events) = (&self.subject.network, solver.cx.events);
        if network.components().len().max(network.alphabet().len()) <= 2 * SCREEN_ROWS {
            let view = self.view(SHOWN_ROWS, solver)?;
            if height(&view) <= SCREEN_ROWS {
                return Ok(view);
            }
        }
        let cut = |line: &String| abridge(line, SCREEN_COLUMNS - 2);
        let mut lines: Vec<String> = self.place_lines(1, solver).iter().map(cut).collect();
        lines.extend(self.component_lines(FEW_ROWS).iter().map(cut));
        lines.extend(
            self.possible_lines(FEW_POSSIBLE_ROWS, solver)?
                .iter()
                .map(cut),
        );
        let enabled = self.enabled();
        let line_with = |most| enabled_line(&enabled, most, events);
        let mut shorter_and_shorter = (2..=2 * SHOWN_ROWS).rev().map(line_with);
        let fitting = shorter_and_shorter.find(|it| height(it) <= ENABLED_ROWS);
        lines.push(fitting.unwrap_or_else(|| line_with(1)));
        let elsewhere = self.enabled_elsewhere(solver)?;
        if !elsewhere.is_empty() {
            lines.push(cut(&format!(
                "enabled in another run: {}",
                event_list(&elsewhere, events, FEW_ROWS)
            )));
        }
        let possible = network.enabled_among(self.state(), network.plant_count());
        let held_back = possible.difference(&network.enabled(self.state()));
        if !held_back.is_empty() {
            let names = event_list(&held_back, events, FEW_ROWS / 2);
            lines.push(abridge(
                &format!("disabled, though possible: {names}"),
                2 * SCREEN_COLUMNS - 2,
            ));
        }
        lines.push("`why EVENT` explains one event, and `show` all".to_owned());
        Ok(lines.join("\n"))
    }

    /// No list has over `most` rows.
    pub fn view(&self, most: usize, solver: Solver) -> Answer<String> {
        let events = solver.cx.events;
        let mut lines = self.place_lines(usize::MAX, solver);
        lines.extend(self.component_lines(most));
        lines.extend(self.possible_lines(most, solver)?);
        lines.push(enabled_line(
            &self.enabled(),
            most.saturating_mul(2),
            events,
        ));
        let elsewhere = self.enabled_elsewhere(solver)?;
        if !elsewhere.is_empty() {
            let names = event_list(&elsewhere, events, most);
            lines.push(format!("enabled in another run of the same word: {names}"));
        }
        lines.extend(self.disabled_lines(most, solver)?);
        let trimmed: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
        Ok(trimmed.join("\n"))
    }

    /// Of the word, the last `most` events.
    fn place_lines(&self, most: usize, solver: Solver) -> Vec<String> {
        let network = &self.subject.network;
        let mut lines = Vec::new();
        let start = chosen_start(network, &self.trace);
        if !start.is_empty() {
            lines.push(format!(
                "from {}; `initial` lists the others",
                start_phrase(&start)
            ));
        }
        let place = if self.word.is_empty() {
            "at the start".to_owned()
        } else if self.word.len() > most {
            let last = Narrator { cx: solver.cx }.word(&self.word[self.word.len() - most..]);
            format!("after step {}, {last}", self.word.len())
        } else {
            format!("after {}", Narrator { cx: solver.cx }.word(&self.word))
        };
        let marking = if network.is_marked(self.state()) {
            "marked"
        } else {
            "not marked"
        };
        lines.push(format!("{place} ({marking})"));
        lines
    }

    fn component_lines(&self, most: usize) -> Vec<String> {
        let network = &self.subject.network;
        let name = |index: usize| network.components()[index].name();
        let now = |index: usize| network.describe(index, self.state());
        let mut shown: Vec<usize> = (0..network.components().len())
            .filter(|&index| !now(index).is_empty())
            .collect();
        let count = shown.len();
        if count > most {
            // The written components that have moved say the most, and first those of the last step.
            let last_users = self.word.last().map_or(&[][..], |&it| network.users(it));
            sorting::by_key(&mut shown, |&index| {
                let is_computed = network.components()[index].span == Span::NONE;
                (
                    is_computed,
                    !last_users.contains(&index),
                    now(index) == network.describe(index, self.trace.start()),
                )
            });
            shown.truncate(most);
        }
        let width = shown
            .iter()
            .map(|&index| name(index).chars().count())
            .max()
            .unwrap_or(0);
        let rows = shown
            .iter()
            .map(|&index| format!("  {:<width$}  {}", name(index), now(index)));
        rows.chain(line_for_the_rest(count, most)).collect()
    }

    /// The states that look like this one, by the components in which they differ.
    fn possible_lines(&self, most: usize, solver: Solver) -> Answer<Vec<String>> {
        let network = &self.subject.network;
        let hidden = network.alphabet().intersection(solver.cx.events.hidden());
        if hidden.is_empty() {
            return Ok(Vec::new());
        }
        let found = solver
            .cx
            .budget
            .optional(crate::views::caps::CONSEQUENCE, |budget| {
                possible_states(network, self.trace.start(), &self.word, &hidden, budget)
            })?;
        let Some(states) = found else {
            return Ok(vec![format!(
                "from what is seen, over {} states are possible",
                crate::views::caps::CONSEQUENCE.most()
            )]);
        };
        let mut unknown = Vec::from_iter(0..network.components().len());
        unknown.retain(|&index| {
            let now = network.describe(index, self.state());
            states
                .iter()
                .any(|(state, _)| network.describe(index, state) != now)
        });
        if unknown.is_empty() {
            return Ok(vec![
                "from what is seen, only this state is possible".to_owned(),
            ]);
        }
        let mut lines = vec![format!(
            "from what is seen, {} states are possible:",
            states.len()
        )];
        for (state, _) in states.iter().take(most) {
            let entry = |&index: &usize| {
                let name = network.components()[index].name();
                format!("{name}: {}", network.describe(index, state))
            };
            let entries: Vec<String> = unknown.iter().map(entry).collect();
            let mark = if state == self.state() {
                " (the true one)"
            } else {
                ""
            };
            lines.push(format!("  {}{mark}", entries.join("; ")));
        }
        lines.extend(line_for_the_rest(states.len(), most));
        Ok(lines)
    }

    /// What a supervisor disables comes first; what the plants cannot do is seldom a surprise.
    fn disabled_lines(&self, most: usize, solver: Solver) -> Answer<Vec<String>> {
        let network = &self.subject.network;
        let disabled: EventSet = network
            .alphabet()
            .difference(&network.enabled(self.state()));
        if disabled.is_empty() {
            return Ok(Vec::new());
        }
        let controlled =
            disabled.intersection(&network.enabled_among(self.state(), network.plant_count()));
        let impossible = disabled.difference(&controlled);
        let mut lines = vec!["disabled:".to_owned()];
        for event in controlled.iter().chain(impossible.iter()).take(most) {
            lines.push(self.disabled_line(event, controlled.contains(event), solver)?);
        }
        lines.extend(line_for_the_rest(disabled.len(), most));
        Ok(lines)
    }

    fn disabled_line(&self, event: EventId, plants_can: bool, solver: Solver) -> Answer<String> {
        let (network, name) = (&self.subject.network, solver.cx.events.name(event));
        let quickly = |budget: &_| {
            let solver = Solver {
                cx: solver.cx.with(budget),
                engine: Engine::Explicit,
            };
            self.why(event, None, solver)
        };
        let Some((headline, details)) = solver
            .cx
            .budget
            .optional(crate::views::caps::CONSEQUENCE, quickly)?
        else {
            let obstacles = network.step(self.state(), event).err().unwrap_or_default();
            let names = obstacles
                .iter()
                .map(|it| format!("`{}`", network.components()[it.component].name()));
            let culprits = list(names, 3);
            return Ok(format!(
                "  {name} is disabled by {culprits}; `why {name}` tells what would follow"
            ));
        };
        if plants_can {
            let details = indent(&indent(&details.join("\n")));
            Ok(format!("  {}\n{details}", headline.replacen('`', "", 2)))
        } else {
            let sentences: Vec<&str> = details.iter().map(|it| it.trim_start()).collect();
            Ok(format!("  {name}: {}", sentences.join("; ")))
        }
    }
}
