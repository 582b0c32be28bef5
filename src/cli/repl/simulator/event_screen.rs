//! Lays out the state of a generator or a closed loop for the terminal.

use super::{component_rows, marking};
use crate::base::sorting;
use crate::base::wording::{abridge, indent};
use crate::design::simulation::{Estimate, Simulation};
use crate::engine::query::{Answer, Solver};
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::event_list;
use crate::views::explain::simulation::{
    EventReason, component_phrase, initial_state_phrase, objectors_phrase, quick_reason,
};
use crate::views::explain::{Narrator, chosen_start, start_phrase};

/// The most rows of a list in the usual view. `show` prints the rest.
const SHOWN_ROWS: usize = 16;

/// The most rows that a view should take: the classic terminal, less a line for the prompt.
const SCREEN_ROWS: usize = 23;
const SCREEN_COLUMNS: usize = 80;

/// The short view gives this many rows to the components, the enabled events and the state estimate.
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

fn enabled_line(enabled: &EventSet, most: usize, events: &Events) -> String {
    if enabled.is_empty() {
        return "enabled: nothing".to_owned();
    }
    let mut items = Vec::new();
    for (index, event) in enabled.iter().enumerate().take(most) {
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

/// Returns the usual view, or a shorter one if that would not fit a screen.
pub fn screenful(simulation: &Simulation, solver: Solver) -> Answer<String> {
    let network = simulation.network();
    if network.components().len().max(network.alphabet().len()) <= 2 * SCREEN_ROWS {
        let view = view(simulation, SHOWN_ROWS, solver)?;
        if height(&view) <= SCREEN_ROWS {
            return Ok(view);
        }
    }
    short_view(simulation, solver)
}

/// Returns the view with nothing left out, however long it is.
pub fn whole_view(simulation: &Simulation, solver: Solver) -> Answer<String> {
    view(simulation, usize::MAX, solver)
}

/// Returns a numbered list of the initial states.
pub fn starts_text(simulation: &Simulation, solver: Solver) -> Answer<String> {
    let starts = simulation.starts(SHOWN_ROWS + 1, solver.cx)?;
    if starts.len() == 1 {
        return Ok("there is only one initial state".to_owned());
    }
    let has_more = starts.len() > SHOWN_ROWS;
    let mut lines = Vec::new();
    for (index, start) in starts.into_iter().enumerate().take(SHOWN_ROWS) {
        let phrase = initial_state_phrase(simulation.network(), start);
        lines.push(format!("{}) {phrase}", index + 1));
    }
    if has_more {
        lines.push("and more".to_owned());
    }
    Ok(lines.join("\n"))
}

fn short_view(simulation: &Simulation, solver: Solver) -> Answer<String> {
    let events = solver.cx.events;
    let cut = |line: &String| abridge(line, SCREEN_COLUMNS - 2);
    let mut lines: Vec<String> = place_lines(simulation, 1, solver).iter().map(cut).collect();
    lines.extend(component_lines(simulation, FEW_ROWS).iter().map(cut));
    lines.extend(
        estimate_lines(simulation, FEW_POSSIBLE_ROWS, solver)?
            .iter()
            .map(cut),
    );
    let enabled = simulation.enabled();
    let line_with = |most| enabled_line(&enabled, most, events);
    let mut shorter_and_shorter = (2..=2 * SHOWN_ROWS).rev().map(line_with);
    let fitting = shorter_and_shorter.find(|it| height(it) <= ENABLED_ROWS);
    lines.push(fitting.unwrap_or_else(|| line_with(1)));
    let elsewhere = simulation.enabled_elsewhere(solver.cx)?;
    if !elsewhere.is_empty() {
        lines.push(cut(&format!(
            "enabled in another run: {}",
            event_list(&elsewhere, events, FEW_ROWS)
        )));
    }
    let prevented = simulation.disabled().prevented;
    if !prevented.is_empty() {
        let names = event_list(&prevented, events, FEW_ROWS / 2);
        lines.push(abridge(
            &format!("disabled, though possible: {names}"),
            2 * SCREEN_COLUMNS - 2,
        ));
    }
    lines.push("`why EVENT` explains one event, and `show` all".to_owned());
    Ok(lines.join("\n"))
}

/// Returns the view in which no list has more than `most` rows.
fn view(simulation: &Simulation, most: usize, solver: Solver) -> Answer<String> {
    let events = solver.cx.events;
    let mut lines = place_lines(simulation, usize::MAX, solver);
    lines.extend(component_lines(simulation, most));
    lines.extend(estimate_lines(simulation, most, solver)?);
    lines.push(enabled_line(
        &simulation.enabled(),
        most.saturating_mul(2),
        events,
    ));
    let elsewhere = simulation.enabled_elsewhere(solver.cx)?;
    if !elsewhere.is_empty() {
        let names = event_list(&elsewhere, events, most);
        lines.push(format!("enabled in another run of the same word: {names}"));
    }
    lines.extend(disabled_lines(simulation, most, solver)?);
    let trimmed: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
    Ok(trimmed.join("\n"))
}

/// Tells where the run began, and the last `most` events of its word.
fn place_lines(simulation: &Simulation, most: usize, solver: Solver) -> Vec<String> {
    let mut lines = Vec::new();
    let start = chosen_start(simulation.network(), simulation.trace());
    if !start.is_empty() {
        lines.push(format!(
            "from {}; `initial` lists the others",
            start_phrase(&start)
        ));
    }
    let (word, narrator) = (simulation.word(), Narrator { cx: solver.cx });
    let place = if word.is_empty() {
        "at the start".to_owned()
    } else if word.len() > most {
        let last = narrator.word(&word[word.len() - most..]);
        format!("after step {}, {last}", word.len())
    } else {
        format!("after {}", narrator.word(word))
    };
    lines.push(format!("{place} ({})", marking(simulation.is_marked())));
    lines
}

fn component_lines(simulation: &Simulation, most: usize) -> Vec<String> {
    let mut shown = simulation.components();
    let count = shown.len();
    if count > most {
        // The written components that have moved say the most, and first those of the last step.
        sorting::by_key(&mut shown, |component| {
            (
                component.is_computed,
                !simulation.took_last_step(component),
                !simulation.has_moved(component),
            )
        });
        shown.truncate(most);
    }
    let mut lines = component_rows(&shown);
    lines.extend(line_for_the_rest(count, most));
    lines
}

/// Lists the states that look like the current one, by the components in which they differ.
fn estimate_lines(simulation: &Simulation, most: usize, solver: Solver) -> Answer<Vec<String>> {
    let heading = |what: &str| vec![format!("from what is seen, {what}")];
    Ok(match simulation.estimate(solver.cx)? {
        Estimate::FullyObserved => Vec::new(),
        Estimate::MoreThan(most) => heading(&format!("over {most} states are possible")),
        Estimate::Certain => heading("only this state is possible"),
        Estimate::Ambiguous { states, uncertain } => {
            let mut lines = heading(&format!("{} states are possible:", states.len()));
            for state in states.iter().take(most) {
                let entry = |&index: &usize| {
                    let component = simulation.component_in(index, state);
                    format!("{}: {}", component.name, component_phrase(&component))
                };
                let entries: Vec<String> = uncertain.iter().map(entry).collect();
                let mark = if state == simulation.state() {
                    " (the true one)"
                } else {
                    ""
                };
                lines.push(format!("  {}{mark}", entries.join("; ")));
            }
            lines.extend(line_for_the_rest(states.len(), most));
            lines
        }
    })
}

/// Lists the disabled events. Those that a supervisor disables come first, because what the plants
/// cannot do is seldom a surprise.
fn disabled_lines(simulation: &Simulation, most: usize, solver: Solver) -> Answer<Vec<String>> {
    let disabled = simulation.disabled();
    let count = disabled.prevented.len() + disabled.impossible.len();
    if count == 0 {
        return Ok(Vec::new());
    }
    let mut lines = vec!["disabled:".to_owned()];
    let events = disabled.prevented.iter().chain(disabled.impossible.iter());
    for event in events.take(most) {
        let plants_can = disabled.prevented.contains(event);
        lines.push(disabled_line(simulation, event, plants_can, solver)?);
    }
    lines.extend(line_for_the_rest(count, most));
    Ok(lines)
}

fn disabled_line(
    simulation: &Simulation,
    event: EventId,
    plants_can: bool,
    solver: Solver,
) -> Answer<String> {
    let name = solver.cx.events.name(event);
    let Some(EventReason {
        predicate, details, ..
    }) = quick_reason(simulation, event, solver)?
    else {
        let culprits = objectors_phrase(simulation, event);
        return Ok(format!(
            "  {name} is disabled by {culprits}; `why {name}` tells what would follow"
        ));
    };
    if plants_can {
        let details = indent(&indent(&details.join("\n")));
        Ok(format!("  {name} {predicate}\n{details}"))
    } else {
        let sentences: Vec<&str> = details.iter().map(|it| it.trim_start()).collect();
        Ok(format!("  {name}: {}", sentences.join("; ")))
    }
}
