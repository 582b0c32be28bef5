//! Properties of runs, as fixed points on sets of states.
//!
//! A machine is Busy, and may `finish`, or `jam` and wait for `mend`. Does Busy lead to Idle, if only
//! `finish` is fair? The states on the way are {Busy, Down}. A run may stay among them for ever if,
//! for each fair event, it can again and again take that event or find it disabled (Emerson and Lei,
//! 1987). Down disables `finish`, and Busy can get there. So both states stay, and the witness is
//! `jam` and then a standstill.

use super::sets::StateSets;
use super::{Course, Evidence, Sequel};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Formula, State};

/// Returns the states of `set` that enable none of the events.
pub fn disabling<Sets: StateSets>(
    sets: &mut Sets,
    mut set: Sets::Set,
    events: impl IntoIterator<Item = EventId>,
) -> Limited<Sets::Set> {
    let reached = sets.reached();
    for event in events {
        if sets.is_empty(&set) {
            break;
        }
        let enabled = sets.step(&reached, event, Backward)?;
        set = sets.minus(&set, &enabled)?;
    }
    Ok(set)
}

pub(super) fn deadlock(sets: &mut impl StateSets<Step = EventId>) -> Limited<Option<Evidence>> {
    let (reached, events) = (sets.reached(), sets.network().alphabet().clone());
    let deadlocks = disabling(sets, reached, events.iter())?;
    let sequel = Sequel::None;
    Ok(sets
        .approach(&deadlocks)?
        .map(|course| Evidence { course, sequel }))
}

/// Finds a reachable state from which no run meets the goal.
pub fn trap<Sets: StateSets>(
    sets: &mut Sets,
    goal: &Formula,
) -> Limited<Option<Evidence<Sets::Step>>> {
    let (reached, targets) = (sets.reached(), sets.meeting(goal)?);
    let hopeful = sets.connected(&targets, Backward, &reached)?;
    let trapped = sets.minus(&reached, &hopeful)?;
    let Some(course) = sets.approach(&trapped)? else {
        return Ok(None);
    };
    let end = sets.only(&course.end);
    let future = sets.connected(&end, Forward, &trapped)?;
    let slots = Formula::variables_of([goal]).into_iter();
    let values: Vec<_> = slots
        .map(|it| (course.end[sets.network().slot(&it)], it))
        .collect();
    let mut never_holds = |condition: &Formula| -> Limited<bool> {
        let meeting = sets.meeting(condition)?;
        sets.and(&meeting, &future).map(|it| sets.is_empty(&it))
    };
    let unmet = goal.conjuncts().into_iter().try_first(&mut never_holds)?;
    let frozen: Vec<_> = values.into_iter().try_filter(|(value, variable)| {
        never_holds(&Formula::has_value(variable, *value).negated())
    })?;
    let frozen = frozen.into_iter().map(|(_, variable)| variable).collect();
    let sequel = Sequel::Trap { frozen, unmet };
    Ok(Some(Evidence { course, sequel }))
}

/// Returns the states of `within` in which the event is disabled, or can be taken without leaving.
fn relieving<Sets: StateSets>(
    sets: &mut Sets,
    within: &Sets::Set,
    event: EventId,
) -> Limited<Sets::Set> {
    let reached = sets.reached();
    let (enabled, staying) = (
        sets.step(&reached, event, Backward)?,
        sets.step(within, event, Backward)?,
    );
    let leaving = sets.minus(&enabled, &staying)?;
    sets.minus(within, &leaving)
}

/// Returns the states of `set` from which some fair run stays in it for ever.
fn lingering<Sets: StateSets>(
    sets: &mut Sets,
    mut set: Sets::Set,
    fair: &[EventId],
) -> Limited<Sets::Set> {
    let mut unchanged = 0;
    for &event in fair.iter().cycle() {
        if unchanged == fair.len() || sets.is_empty(&set) {
            break;
        }
        let mut kept = relieving(sets, &set, event)?;
        if kept != set {
            kept = sets.connected(&kept, Backward, &set)?;
        }
        unchanged = if kept == set { unchanged + 1 } else { 0 };
        set = kept;
    }
    Ok(set)
}

/// Finds a fair run that passes a state with the premise, and from there on never meets the goal.
pub fn evasion<Sets: StateSets>(
    sets: &mut Sets,
    premise: &Formula,
    goal: &Formula,
    fair: &EventSet,
) -> Limited<Option<Evidence<Sets::Step>>> {
    let fair: Vec<EventId> = fair
        .intersection(sets.network().alphabet())
        .iter()
        .collect();
    let (waiting, asked) = (sets.meeting(&goal.negated())?, sets.meeting(premise)?);
    let on_the_way = sets.connected(&asked, Forward, &waiting)?;
    let endless = lingering(sets, on_the_way, &fair)?;
    // Whatever leads into those states is among them, so a premise does too.
    let evading = sets.and(&asked, &endless)?;
    let Some(course) = sets.approach(&evading)? else {
        return Ok(None);
    };
    let (start, standstills) = (
        sets.only(&course.end),
        disabling(sets, endless.clone(), fair.clone())?,
    );
    let sequel = match sets.course(&start, &standstills, &endless)? {
        Some(Course { word, end, .. }) => Sequel::Evasion {
            onward: word,
            turn: end,
            cycle: Vec::new(),
        },
        None => fair_cycle(sets, &course.end, &endless, &fair)?,
    };
    Ok(Some(Evidence { course, sequel }))
}

/// Returns a strongly connected part of `endless` that has a fair cycle, and can be reached from `start`.
/// Each round relieves every fair event. If it cannot return to its beginning, no later round meets that
/// state again.
fn fair_component<Sets: StateSets>(
    sets: &mut Sets,
    start: &State,
    endless: &Sets::Set,
    fair: &[EventId],
) -> Limited<Sets::Set> {
    let mut state = start.clone();
    loop {
        let (beginning, (_, end)) = (sets.only(&state), fair_round(sets, &state, endless, fair)?);
        let ahead = sets.connected(&beginning, Forward, endless)?;
        let component = sets.connected(&beginning, Backward, &ahead)?;
        let last = sets.only(&end);
        if sets.and(&last, &component)? == last {
            return Ok(component);
        }
        state = end;
    }
}

/// Walks from a state of `endless` to a fair cycle within it.
fn fair_cycle<Sets: StateSets>(
    sets: &mut Sets,
    start: &State,
    endless: &Sets::Set,
    fair: &[EventId],
) -> Limited<Sequel<Sets::Step>> {
    let (component, from) = (
        fair_component(sets, start, endless, fair)?,
        sets.only(start),
    );
    let onward = sets
        .course(&from, &component, endless)?
        .expect("it lies ahead");
    let (round, end) = fair_round(sets, &onward.end, &component, fair)?;
    let (last, first) = (sets.only(&end), sets.only(&onward.end));
    let back = sets
        .course(&last, &first, &component)?
        .expect("it is strongly connected");
    Ok(Sequel::Evasion {
        onward: onward.word,
        turn: onward.end,
        cycle: [round, back.word].concat(),
    })
}

/// Returns a word from `start` that takes each fair event or passes a state that disables it, and the
/// state at its end.
fn fair_round<Sets: StateSets>(
    sets: &mut Sets,
    start: &State,
    endless: &Sets::Set,
    fair: &[EventId],
) -> Limited<(Vec<Sets::Step>, State)> {
    let (mut word, mut state) = (Vec::new(), start.clone());
    let mut owed = sets.enabled(start, fair)?;
    while let Some(&event) = owed.first() {
        let (here, relieving) = (sets.only(&state), relieving(sets, endless, event)?);
        let way = sets.course(&here, &relieving, endless)?;
        let way = way.expect("each lingering state can relieve each event");
        word.extend(way.word);
        state = way.end;
        if let Some((step, next)) = sets.take(&state, event, endless)? {
            word.push(step);
            state = next;
        }
        owed.retain(|&it| it != event && !word.iter().any(|step| Sets::is_on(step, it)));
        owed = sets.enabled(&state, &owed)?;
    }
    Ok((word, state))
}
