//! A network's states and steps as decision diagrams.
//!
//! Take a plant with `var n: 0..3;` and `forbid n == 3;`, and a spec with `forbid Tank.n == 2;` and
//! `initial when Tank.n != 1;`. Then:
//!
//! | Set | Holds | Here n is |
//! | --- | --- | --- |
//! | `possible` | What no plant forbids | 0, 1, 2 |
//! | `legal` | What no component forbids | 0, 1 |
//! | `offered` | The starts that the declarations and the plants allow | 0, 1, 2 |
//! | `initial` | Those that the specs' `initial when` allows too | 0, 2 |
//!
//! A step into a state that is not possible cannot happen. One into a state that is possible but
//! not legal is what a supervisor must prevent.

use rustc_hash::FxHashSet;

use super::encoding::Encoding;
use super::ids::{EMPTY, Level, Relation, Set};
use super::occurring::occurring_values;
use super::order::variable_order;
use super::orientation::{Arrangement, Orders, in_cheaper_orientation};
use super::relation::{Direction, Relations};
use super::saturation::{Cases, saturate};
use super::steps::event_steps;
use crate::base::budget::{Limited, Trial};
use crate::engine::caps;
use crate::model::automata::EventId;
use crate::model::{Body, Component, Condition, Context, Network, State, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct EventRelation {
    pub event: EventId,
    pub(super) relation: Relation,
}

/// How a space computes its fixed points. This decides only their cost.
#[derive(Clone, Copy)]
pub enum FixedPoint {
    Saturation,
    /// Saturation makes a case for each value of so many variables on top, which much of the model reads.
    ByCases(usize),
    /// Saturation takes turns with rounds of single steps.
    ByTurns,
}

impl FixedPoint {
    /// Returns the number of variables that must stay on top.
    pub fn hubs(self) -> usize {
        match self {
            Self::ByCases(hubs) => hubs,
            Self::Saturation | Self::ByTurns => 0,
        }
    }
}

pub struct Space<'a> {
    pub(super) network: &'a Network,
    pub(super) cx: Context<'a>,
    pub(super) encoding: Encoding,
    pub(super) relations: Relations,
    /// For each event, the step of plants and specs together. It ignores `forbid`.
    pub(super) steps: Vec<EventRelation>,
    pub(super) possible: Set,
    pub(super) legal: Set,
    pub(super) offered: Set,
    pub(super) initial: Set,
    pub(super) marked: Set,
    reached: Option<Set>,
    pub(super) method: FixedPoint,
}

/// The sets that a [`Space`] intersects, gathered from the components.
#[derive(Default)]
struct Conditions {
    possible: Vec<Set>,
    wanted: Vec<Set>,
    offered: Vec<Set>,
    accepted_at_start: Vec<Set>,
    marked: Vec<Set>,
}

impl Conditions {
    fn add(
        &mut self,
        component: &Component,
        is_plant: bool,
        encoding: &mut Encoding,
    ) -> Limited<()> {
        let location = &component.location;
        let automaton = match &component.body {
            Body::Guarded { automaton, .. } => automaton,
            Body::Plain { graph, .. } => {
                self.offered
                    .push(encoding.among(location, graph.initial().map(|state| state as usize)));
                self.marked
                    .push(encoding.among(location, graph.marked().ones()));
                return Ok(());
            }
        };
        let logic = &automaton.logic;
        let each = |conditions: &[Condition], encoding: &mut Encoding| -> Limited<Vec<Set>> {
            conditions
                .iter()
                .map(|condition| encoding.written_condition(condition))
                .collect()
        };
        self.offered.push(encoding.among(
            location,
            automaton.initial.iter().map(|&state| state as usize),
        ));
        for (variable, value) in &logic.variables {
            self.offered
                .extend(value.map(|value| encoding.is(variable, value)));
        }
        let at_start = if is_plant {
            &mut self.offered
        } else {
            &mut self.accepted_at_start
        };
        at_start.extend(each(&logic.initially, encoding)?);
        self.marked.push(encoding.among(
            location,
            automaton.marked.iter().map(|&state| state as usize),
        ));
        self.marked.extend(each(&logic.marked_when, encoding)?);
        let allowed = if is_plant {
            &mut self.possible
        } else {
            &mut self.wanted
        };
        for condition in &logic.forbidden {
            let kept = condition.formula.negated();
            allowed.push(encoding.in_line(condition.span, |it| it.condition(&kept))?);
        }
        Ok(())
    }
}

impl<'a> Space<'a> {
    /// Encodes the network for questions that need no fixed point.
    pub fn new(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        let encoding = Encoding::new(variable_order(network), cx.budget);
        Self::with_encoding(network, encoding, cx)
    }

    /// Encodes the network for questions about its initial states alone. No event has a step.
    pub fn without_steps(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        let encoding = Encoding::new(variable_order(network), cx.budget);
        Self::of_conditions(network, encoding, cx)
    }

    /// Encodes the network and finds its reachable states, under the cheaper of two variable
    /// orders.
    pub fn explored(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        let explore = |space: &mut Self| -> Limited<_> {
            space.reachable()?;
            space.check_limits()
        };
        Ok(in_cheaper_orientation(
            network,
            &occurring_values(network),
            cx,
            (cx.budget, Orders::Plausible),
            explore,
        )?
        .0)
    }

    /// Like [`Space::explored`], in an arrangement that has served a like network, if there is one.
    pub fn explored_as(
        network: &'a Network,
        arrangement: Option<&Arrangement>,
        cx: Context<'a>,
    ) -> Limited<Self> {
        match arrangement {
            Some(arrangement) => arrangement.encode(network, occurring_values(network), cx),
            None => Self::explored(network, cx),
        }
    }

    pub(super) fn with_encoding(
        network: &'a Network,
        encoding: Encoding,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let mut space = Self::of_conditions(network, encoding, cx)?;
        for event in network.alphabet().iter() {
            let relation = space.relation(event, |_| true)?;
            space.steps.push(EventRelation { event, relation });
        }
        space.check_limits()?;
        Ok(space)
    }

    fn of_conditions(
        network: &'a Network,
        mut encoding: Encoding,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let mut sets = Conditions::default();
        for (index, component) in network.components().iter().enumerate() {
            sets.add(component, index < network.plant_count(), &mut encoding)?;
        }
        let diagrams = &mut encoding.diagrams;
        let (possible, wanted) = (diagrams.all(sets.possible)?, diagrams.all(sets.wanted)?);
        sets.offered.push(possible);
        let offered = diagrams.all(sets.offered)?;
        sets.accepted_at_start.push(offered);
        let mut space = Self {
            network,
            cx,
            relations: Relations::default(),
            steps: Vec::new(),
            reached: None,
            method: FixedPoint::Saturation,
            initial: diagrams.all(sets.accepted_at_start)?,
            offered,
            marked: diagrams.all(sets.marked)?,
            legal: diagrams.and(possible, wanted)?,
            possible,
            encoding,
        };
        space.check_limits()?;
        Ok(space)
    }

    /// Returns the states that meet each of the network's goals.
    pub(super) fn goals(&mut self) -> Limited<Vec<Set>> {
        let goals = self.network.goals();
        goals
            .map(|it| self.encoding.written_condition(it))
            .collect()
    }

    /// Fails if the work so far has passed a limit. See [`Diagrams::check_limits`].
    ///
    /// [`Diagrams::check_limits`]: super::Diagrams::check_limits
    pub(super) fn check_limits(&mut self) -> Limited<()> {
        self.encoding.diagrams.check_limits()
    }

    /// Runs `work` as a trial whose cap counts steps on diagrams. Returns `None` if it is lost, and
    /// the space can then be used as before.
    pub fn attempt<T>(
        &mut self,
        trial: Trial,
        work: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Option<T>> {
        Self::attempt_in(self, |space| space, trial, work)
    }

    /// Like [`Space::attempt`], for work on something that holds the space.
    pub fn attempt_in<Holder, T>(
        holder: &mut Holder,
        space: fn(&mut Holder) -> &mut Self,
        trial: Trial,
        work: impl FnOnce(&mut Holder) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let (budget, before) = (
            space(holder).cx.budget,
            space(holder).encoding.diagrams.steps(),
        );
        let enclosing = space(holder).encoding.diagrams.begin_trial(trial.most());
        let result = budget.attempt_counting(trial, |spending| {
            let result = work(holder);
            spending.work = space(holder).encoding.diagrams.steps() - before;
            result
        })?;
        space(holder).encoding.diagrams.resume_trial(enclosing);
        Ok(result)
    }

    /// Returns the event's relation among the components whose index `takes_part` admits.
    pub(super) fn relation(
        &mut self,
        event: EventId,
        takes_part: impl Fn(usize) -> bool,
    ) -> Limited<Relation> {
        let users = self
            .network
            .users(event)
            .iter()
            .filter(|&&user| takes_part(user));
        let users: Vec<&Component> = users
            .map(|&user| &*self.network.components()[user])
            .collect();
        let steps = event_steps(&mut self.encoding, &users, event)?;
        self.encoding.limit_moves(&steps, &users, event)?;
        self.relations.add(&mut self.encoding.diagrams, &steps)
    }

    pub(super) fn image(
        &mut self,
        set: Set,
        relation: Relation,
        direction: Direction,
    ) -> Limited<Set> {
        self.relations
            .image(&mut self.encoding.diagrams, set, relation, direction)
    }

    pub(super) fn uncontrollable_steps(&self) -> Vec<EventRelation> {
        self.steps
            .iter()
            .copied()
            .filter(|step| !self.cx.events.is_controllable(step.event))
            .collect()
    }

    /// Returns the states of `within` that paths of these steps inside it connect to `start`.
    pub fn close(
        &mut self,
        steps: &[EventRelation],
        direction: Direction,
        start: Set,
        within: Set,
    ) -> Limited<Set> {
        let events: Vec<Relation> = steps.iter().map(|step| step.relation).collect();
        let old = self.encoding.diagrams.node_count();
        let (diagrams, relations) = (&mut self.encoding.diagrams, &mut self.relations);
        let found = match self.method {
            FixedPoint::Saturation => {
                saturate(diagrams, relations, &events, direction, start, within)?
            }
            FixedPoint::ByCases(hubs) => {
                let (end, known) = (Level::of(hubs), Default::default());
                Cases {
                    diagrams,
                    relations,
                    direction,
                    end,
                    known,
                }
                .saturate(events, start, within)?
            }
            FixedPoint::ByTurns => self.close_by_turns(&events, direction, start, within)?,
        };
        Ok(self.keeping(old, found))
    }

    /// Drops the nodes that were made since there were `old` ones if they are many, except those of `kept`, and
    /// returns that set's id. No formula may have been encoded since then.
    pub fn keeping(&mut self, old: usize, kept: Set) -> Set {
        if self.is_worth_collecting(old) {
            self.collect(old, kept)
        } else {
            kept
        }
    }

    /// Whether many nodes were made since there were `old` ones.
    pub(super) fn is_worth_collecting(&self, old: usize) -> bool {
        self.encoding.diagrams.node_count() - old > old.max(caps::UNCOLLECTED_NODES.get())
    }

    /// Drops the nodes that were made since there were `old` ones, except those of `kept`, and
    /// returns that set's new id. No formula may have been encoded since then.
    pub(super) fn collect(&mut self, old: usize, kept: Set) -> Set {
        self.relations.forget_images();
        self.encoding.diagrams.collect(old, kept)
    }

    pub(super) fn reach(&mut self, start: Set, within: Set) -> Limited<Set> {
        self.close(&self.steps.clone(), Direction::Forward, start, within)
    }

    pub(super) fn coreach(&mut self, goal: Set, within: Set) -> Limited<Set> {
        self.close(&self.steps.clone(), Direction::Backward, goal, within)
    }

    pub fn reachable(&mut self) -> Limited<Set> {
        if let Some(reached) = self.reached {
            return Ok(reached);
        }
        let reached = self.find_reachable(caps::LOCAL_GUARD_VARIABLES.get())?;
        Ok(*self.reached.insert(reached))
    }

    /// Returns the states in which the plants can take the step and the specs do not follow into
    /// `allowed`.
    pub(super) fn refusing(
        &mut self,
        EventRelation { event, relation }: EventRelation,
        allowed: Set,
    ) -> Limited<Set> {
        let plant_count = self.network.plant_count();
        let is_watched = self
            .network
            .users(event)
            .iter()
            .any(|&user| user >= plant_count);
        if !is_watched && allowed == self.possible {
            return Ok(EMPTY);
        }
        let alone = if is_watched {
            self.relation(event, |user| user < plant_count)?
        } else {
            relation
        };
        let offered = self.image(self.possible, alone, Direction::Backward)?;
        let followed = self.image(self.possible, relation, Direction::Backward)?;
        let unwanted = self.encoding.diagrams.minus(self.possible, allowed)?;
        let not_followed = self.encoding.diagrams.minus(offered, followed)?;
        let followed_astray = self.image(unwanted, relation, Direction::Backward)?;
        self.encoding.diagrams.or(not_followed, followed_astray)
    }

    /// Returns the first state of the set.
    pub fn state_of(&self, set: Set) -> Option<State> {
        let values = self.encoding.pick(set)?;
        // A variable with only one value has no level.
        let value = |variable: &Var| {
            self.encoding
                .level(variable)
                .map_or(variable.domain.lowest(), |level| values[level.position()])
        };
        Some(self.network.variables().iter().map(value).collect())
    }

    pub fn set_of(&mut self, state: &[i64]) -> Set {
        let values: Vec<i64> = self
            .encoding
            .order
            .iter()
            .map(|variable| state[self.network.slot(variable)])
            .collect();
        self.encoding.singleton(&values)
    }

    /// Returns the variables and locations of the network's first `count` components.
    pub(super) fn variables_of_first(&self, count: usize) -> FxHashSet<&'a Var> {
        self.network.components()[..count]
            .iter()
            .flat_map(|part| part.state_variables())
            .collect()
    }
}

#[test]
fn collecting_nodes_changes_no_set() {
    use crate::testing::{Mix, World, seeds};

    for seed in seeds(1000) {
        let mut world = World::new(seed, 8);
        let network = world.task(4, Mix::Open).network().unwrap();
        let mut space = Space::new(&network, world.cx()).unwrap();
        let old = space.encoding.diagrams.node_count();
        let reached = space.reach(space.initial, space.legal).unwrap();
        let live = space.coreach(space.marked, reached).unwrap();
        let states = space.encoding.diagrams.count(live);
        let live = space.collect(old, live);
        let kept = space.encoding.diagrams.nodes_from(live, old).len();
        assert_eq!(
            space.encoding.diagrams.node_count(),
            old + kept,
            "seed {seed}"
        );
        assert_eq!(space.encoding.diagrams.count(live), states, "seed {seed}");
        let reached = space.reach(space.initial, space.legal).unwrap();
        assert_eq!(
            space.coreach(space.marked, reached).unwrap(),
            live,
            "seed {seed}"
        );
    }
}
