//! One scan as an operation on sets of states, forward and backward.
//!
//! The states between two scans are *rests*, and leave the scratch variables free. So a set of rests
//! is also the set of all ways to begin a scan there, with any flags set. The reading phase is the
//! closure of that set under the events that clear a flag. A state in which an input's flag is left
//! is a fault, and is dropped. The response is a second closure, with the flags of the requests.

use rustc_hash::{FxHashMap, FxHashSet};

use super::interference::{Interference, Move};
use super::model::{Action, ScanModel};
use super::priorities::waits;
use crate::base::budget::{Budget, Limited};
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{EventRelation, FULL, Rewrite, Set, Space, overlapping_edges};
use crate::model::Var;
use crate::model::automata::{EventId, EventSet};

/// For each event, the changes to scratch variables that go with it.
pub(super) type Rewrites = FxHashMap<EventId, Vec<Rewrite>>;

/// Events that occur until no urgent one is left.
#[derive(Clone)]
pub(super) struct Phase {
    pub actions: Vec<Action>,
    /// For each action, the states in which it may be taken.
    pub guards: Vec<Set>,
    pub steps: Vec<EventRelation>,
    /// The states in which no urgent event is due and enabled.
    pub quiet: Set,
    /// The states in which none of the phase's flags is set.
    pub unflagged: Set,
    /// The number of pairs of actions of which one waits for the other.
    pub waits: usize,
    flags: FxHashSet<Var>,
}

/// The two phases of a scan.
#[derive(Clone)]
pub(super) struct Phases {
    pub reading: Phase,
    pub responding: Phase,
}

/// The states that some scans pass.
#[derive(Clone, Copy)]
pub(super) struct Passed {
    pub reading: Set,
    /// The states at which a response begins, with its requests.
    pub asked: Set,
    pub responding: Set,
    pub ends: Set,
}

/// The scans that lead into some set.
#[derive(Clone, Copy)]
pub(super) struct Approach {
    /// The states in which such a scan can begin, with the flags of what has changed.
    pub entered: Set,
    /// The states in which its response can begin, with the flags of its requests.
    pub asked: Set,
}

/// The steps of a model in one space.
pub(super) struct Machinery<'a> {
    pub model: &'a ScanModel,
    pub space: Space<'a>,
    pub moves: FxHashMap<EventId, Move>,
    pub interference: Interference,
    entangled: EventSet,
}

impl Phase {
    pub fn flags(&self) -> Vec<Var> {
        let flags = self.actions.iter().filter_map(|it| it.flag.clone());
        flags
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }
}

impl Passed {
    pub fn joined(self, other: Self, space: &mut Space) -> Limited<Self> {
        let diagrams = space.diagrams();
        Ok(Self {
            reading: diagrams.or(self.reading, other.reading)?,
            asked: diagrams.or(self.asked, other.asked)?,
            responding: diagrams.or(self.responding, other.responding)?,
            ends: diagrams.or(self.ends, other.ends)?,
        })
    }
}

/// Returns the move that the first `components` components make on the event from legal states.
fn move_of(
    space: &mut Space,
    model: &ScanModel,
    event: EventId,
    components: usize,
    is_entangled: bool,
) -> Limited<Move> {
    let is_own = model.closed_loop.network().alphabet().contains(event);
    let allowed = match is_own.then(|| model.closed_loop.enabling(event)).flatten() {
        Some(condition) => space.states_where(condition)?,
        None => FULL,
    };
    let takes_part = |user| user < components;
    let step = space.derived_step(event, &takes_part, allowed, &[])?;
    if is_entangled {
        let enabled = space.predecessors(FULL, step)?;
        let step = space.derived_step(event, &takes_part, enabled, &[])?;
        return Ok(Move { step, enabled });
    }
    let enabled = space.image_under(FULL, step, Backward)?;
    Ok(Move { step, enabled })
}

fn all_moves(space: &mut Space, model: &ScanModel, entangled: &EventSet) -> Limited<Vec<Move>> {
    let (events, all) = (
        model.network.alphabet().iter(),
        model.network.components().len(),
    );
    events
        .map(|it| move_of(space, model, it, all, entangled.contains(it)))
        .collect()
}

/// Returns the events that have overlapping edges. Only the invariants may tell which of those is
/// taken, so the tests of [`Interference`] do not apply.
fn entangled_events(model: &ScanModel, budget: &Budget) -> Limited<EventSet> {
    let (network, mut found) = (model.closed_loop.network(), EventSet::default());
    for automaton in network.components().iter().filter_map(|it| it.extended()) {
        while let Some((edge, _)) = overlapping_edges(automaton, |it| !found.contains(it), budget)?
        {
            found.insert(edge.event);
        }
    }
    Ok(found.union(
        &network
            .alphabet()
            .filter(|it| model.closed_loop.enabling(it).is_none()),
    ))
}

impl<'a> Machinery<'a> {
    /// `region` must have every state that a scan can pass.
    pub fn new(model: &'a ScanModel, mut space: Space<'a>, region: Set) -> Limited<Self> {
        let entangled = entangled_events(model, space.diagrams().budget())?;
        let (events, moves) = (
            model.network.alphabet(),
            all_moves(&mut space, model, &entangled)?,
        );
        let mut interference = Interference::within(&mut space, &moves, region)?;
        for event in entangled.iter() {
            for other in events.iter().filter(|&it| it != event) {
                interference.entangle(event, other);
            }
        }
        Ok(Self {
            model,
            space,
            moves: events.iter().zip(moves).collect(),
            interference,
            entangled,
        })
    }

    /// Returns the same machinery in another space of the model.
    pub fn moved_to(&self, mut space: Space<'a>) -> Limited<Self> {
        let moves = all_moves(&mut space, self.model, &self.entangled)?;
        Ok(Self {
            moves: self.model.network.alphabet().iter().zip(moves).collect(),
            interference: self.interference.clone(),
            entangled: self.entangled.clone(),
            model: self.model,
            space,
        })
    }

    /// Returns the event's move in the closed loop, whatever the levels of the wires are.
    pub fn unwired_move(&mut self, event: EventId) -> Limited<Move> {
        let components = self.model.closed_loop.network().components().len();
        move_of(
            &mut self.space,
            self.model,
            event,
            components,
            self.entangled.contains(event),
        )
    }

    /// Returns the states in which none of the variables is set.
    pub fn none_set<'v>(&mut self, variables: impl IntoIterator<Item = &'v Var>) -> Limited<Set> {
        let clear = variables
            .into_iter()
            .map(|it| self.space.states_with(it, 0))
            .collect();
        self.space.diagrams().all(clear)
    }

    /// Makes a phase whose first `urgent` actions are in their order of priority. `allowed` gives the
    /// states in which an action may be taken at all.
    pub fn phase(
        &mut self,
        actions: Vec<Action>,
        urgent: usize,
        interference: &Interference,
        allowed: &FxHashMap<EventId, Set>,
    ) -> Limited<Phase> {
        let mut ready = Vec::new();
        for action in &actions {
            let is_due = action
                .flag
                .as_ref()
                .map_or(FULL, |it| self.space.states_with(it, 1));
            let enabled = allowed
                .get(&action.event)
                .unwrap_or(&self.moves[&action.event].enabled);
            ready.push(self.space.diagrams().and(is_due, *enabled)?);
        }
        let events: Vec<EventId> = actions.iter().map(|it| it.event).collect();
        let (diagrams, mut guards) = (self.space.diagrams(), Vec::new());
        let waits = waits(&events, urgent, interference);
        for (place, earlier) in waits.iter().enumerate() {
            let must_wait = diagrams.any(earlier.iter().map(|&it| ready[it]).collect())?;
            guards.push(diagrams.minus(ready[place], must_wait)?);
        }
        let busy = diagrams.any(ready[..urgent].to_vec())?;
        let flags: FxHashSet<Var> = actions.iter().filter_map(|it| it.flag.clone()).collect();
        let mut phase = Phase {
            quiet: diagrams.not(busy)?,
            unflagged: self.none_set(actions.iter().filter_map(|it| it.flag.as_ref()))?,
            steps: Vec::new(),
            waits: waits.iter().map(Vec::len).sum(),
            actions,
            guards,
            flags,
        };
        for place in 0..events.len() {
            let step = self.step_of(&phase, place, &[])?;
            phase.steps.push(step);
        }
        Ok(phase)
    }

    fn step_of(&mut self, phase: &Phase, place: usize, more: &[Rewrite]) -> Limited<EventRelation> {
        let action = &phase.actions[place];
        let clearing = action.flag.iter().map(|flag| Rewrite {
            variable: flag.clone(),
            when: FULL,
            next: &[0, 0],
        });
        let rewrites: Vec<Rewrite> = clearing.chain(more.iter().cloned()).collect();
        self.space
            .derived_step(action.event, &|_| true, phase.guards[place], &rewrites)
    }

    /// Returns the phases of any scan.
    pub fn phases(&mut self, interference: &Interference) -> Limited<Phases> {
        let (model, always) = (self.model, FxHashMap::default());
        let reading = [&model.readings[..], &model.hidden].concat();
        Ok(Phases {
            reading: self.phase(reading, model.readings.len(), interference, &always)?,
            responding: self.phase(
                model.commands.clone(),
                model.commands.len(),
                interference,
                &always,
            )?,
        })
    }

    /// Returns the same phases, in which the events also make these changes.
    pub fn rewriting(&mut self, phases: &Phases, rewrites: &Rewrites) -> Limited<Phases> {
        let mut phases = phases.clone();
        for phase in [&mut phases.reading, &mut phases.responding] {
            for place in 0..phase.actions.len() {
                if let Some(more) = rewrites.get(&phase.actions[place].event) {
                    phase.steps[place] = self.step_of(phase, place, more)?;
                }
            }
        }
        Ok(phases)
    }

    /// Returns the states of the set in which the phase has ended well, with its flags left free.
    fn ended(&mut self, phase: &Phase, set: Set) -> Limited<Set> {
        let unflagged = self.space.diagrams().and(set, phase.unflagged)?;
        let unflagged = self.forgetting_flags(phase, unflagged)?;
        let quiet = self.quiet_without_flags(phase)?;
        self.space.diagrams().and(unflagged, quiet)
    }

    pub fn quiet_without_flags(&mut self, phase: &Phase) -> Limited<Set> {
        let quiet = self.space.diagrams().and(phase.quiet, phase.unflagged)?;
        self.forgetting_flags(phase, quiet)
    }

    pub fn forgetting_flags(&mut self, phase: &Phase, set: Set) -> Limited<Set> {
        self.space.projected(set, &|it| !phase.flags.contains(it))
    }

    /// Runs the scans that begin in `entered`, whose requests lie in `requests`.
    pub fn forward(&mut self, phases: &Phases, entered: Set, requests: Set) -> Limited<Passed> {
        let reading = self
            .space
            .connected(&phases.reading.steps, Forward, entered, FULL)?;
        let read = self.ended(&phases.reading, reading)?;
        let asked = self.space.diagrams().and(read, requests)?;
        let responding = self
            .space
            .connected(&phases.responding.steps, Forward, asked, FULL)?;
        // A request that is not served might as well not have been made.
        let ends = self.ended(&phases.responding, responding)?;
        Ok(Passed {
            reading,
            asked,
            responding,
            ends,
        })
    }

    /// Returns the states at which a response begins that ends in `ends`, and serves all its requests.
    pub fn asking_for(&mut self, phases: &Phases, ends: Set, within: &Passed) -> Limited<Set> {
        let phase = &phases.responding;
        let ends = self
            .space
            .diagrams()
            .all(vec![ends, phase.unflagged, phase.quiet])?;
        self.space
            .close(&phase.steps, Backward, ends, within.responding)
    }

    /// Returns the states in which the reading ends, if the response is to begin in `asked`.
    pub fn read_for(&mut self, phases: &Phases, asked: Set) -> Limited<Set> {
        let (read, phase) = (
            self.forgetting_flags(&phases.responding, asked)?,
            &phases.reading,
        );
        self.space
            .diagrams()
            .all(vec![read, phase.unflagged, phase.quiet])
    }

    /// Finds the scans whose response begins in `asked`.
    pub fn backward(&mut self, phases: &Phases, asked: Set, within: &Passed) -> Limited<Approach> {
        let read = self.read_for(phases, asked)?;
        let entered = self
            .space
            .close(&phases.reading.steps, Backward, read, within.reading)?;
        Ok(Approach { entered, asked })
    }
}
