//! Plays the lines of a scenario on a network.
//!
//! Where a model has several initial states, or an event has several outcomes, each line must hold in
//! every run so far. A test that passed by a lucky choice would promise nothing of the machine.

use crate::base::budget::Limited;
use crate::engine::property::Course;
use crate::engine::symbolic::{EMPTY, FULL, Space};
use crate::model::automata::{EventId, Word};
use crate::model::{Context, Formula, Network, State};

pub enum Demand {
    /// Only the initial states that meet the condition count. Such lines come first.
    Start(Formula),
    Take(EventId),
    Refuse(EventId),
    Expect(Formula),
}

/// The first line that fails.
pub struct Breach {
    pub line: usize,
    /// A run in whose last state it fails, or `None` if there is no initial state to begin in.
    pub course: Option<Course>,
    /// Whether the line holds in another run of the same word.
    pub holds_elsewhere: bool,
}

pub fn play(network: &Network, lines: &[Demand], cx: Context) -> Limited<Option<Breach>> {
    if let Some(Some(start)) = network.declared_start()
        && network.is_legal(&start)
        && let Some(result) = play_one_run(network, start, lines, cx)?
    {
        return Ok(result);
    }
    play_all_runs(network, lines, cx)
}

/// Returns `None` if an event turns out to have several outcomes.
fn play_one_run(
    network: &Network,
    start: State,
    lines: &[Demand],
    cx: Context,
) -> Limited<Option<Option<Breach>>> {
    let (mut word, mut state) = (Word::new(), start.clone());
    for (line, demand) in lines.iter().enumerate() {
        cx.budget.poll()?;
        let holds = match demand {
            Demand::Start(condition) | Demand::Expect(condition) => {
                network.meets(condition, &state)
            }
            Demand::Refuse(event) => network.successors(&state, *event).next().is_none(),
            Demand::Take(event) => {
                let mut outcomes: Vec<State> = network.successors(&state, *event).take(2).collect();
                if outcomes.len() > 1 {
                    return Ok(None);
                }
                let next = outcomes.pop();
                word.extend(next.as_ref().map(|_| *event));
                next.map(|next| state = next).is_some()
            }
        };
        if !holds {
            let course = Course {
                start,
                word,
                end: state,
                is_shortest: true,
            };
            return Ok(Some(Some(Breach {
                line,
                course: Some(course).filter(|_| !matches!(demand, Demand::Start(_))),
                holds_elsewhere: false,
            })));
        }
    }
    Ok(Some(None))
}

fn play_all_runs(network: &Network, lines: &[Demand], cx: Context) -> Limited<Option<Breach>> {
    let mut space = Space::new(network, cx)?;
    let (mut word, mut sets) = (Word::new(), vec![space.initial_states()?]);
    let without_start = |line| Breach {
        line,
        course: None,
        holds_elsewhere: false,
    };
    if sets[0] == EMPTY {
        return Ok(Some(without_start(lines.len())));
    }
    for (line, demand) in lines.iter().enumerate() {
        let current = sets[word.len()];
        let wanted = match demand {
            Demand::Start(condition) | Demand::Expect(condition) => {
                space.states_where(condition)?
            }
            Demand::Take(event) => space.predecessors(FULL, space.step(*event))?,
            Demand::Refuse(event) => {
                let enabled = space.predecessors(FULL, space.step(*event))?;
                space.diagrams().not(enabled)?
            }
        };
        let (passing, failing) = (
            space.diagrams().and(current, wanted)?,
            space.diagrams().minus(current, wanted)?,
        );
        match demand {
            Demand::Start(_) if passing == EMPTY => return Ok(Some(without_start(line))),
            Demand::Start(_) => sets[0] = passing,
            _ if failing != EMPTY => {
                sets[word.len()] = failing;
                let trace = space.trace_through(&sets, &word, &[])?;
                let (start, end) = (trace.start().clone(), trace.end().clone());
                return Ok(Some(Breach {
                    line,
                    course: Some(Course {
                        start,
                        word,
                        end,
                        is_shortest: true,
                    }),
                    holds_elsewhere: passing != EMPTY,
                }));
            }
            Demand::Take(event) => {
                sets.push(space.successors(current, space.step(*event))?);
                word.push(*event);
            }
            Demand::Refuse(_) | Demand::Expect(_) => {}
        }
    }
    Ok(None)
}
