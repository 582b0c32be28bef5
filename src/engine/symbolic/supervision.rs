//! From the closed loop's states to a guard for each controllable event.
//!
//! A machine's `start` is possible in the closed-loop states (Idle, Empty) and (Idle, Full). From
//! the first it *stays* in the closed loop, and from the second it *leaves*. Any formula that holds
//! on the one side and fails on the other will do, and `guard` finds a short one: `Store.Empty`. An
//! event that never leaves needs no guard.

use super::clauses::{clauses, situations};
use super::guard::Separator;
use super::ids::{EMPTY, Relation, Set};
use super::queries::Forgetting;
use super::relation::Direction;
use super::sharing::Shared;
use super::space::{EventRelation, Space};
use super::synthesis::Solved;
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Formula, Var};

/// What a supervisor adds to the plants and specs. Only the events that it ever has to disable have
/// a guard.
#[derive(Clone)]
pub struct Guards {
    /// The shortest guards that were found. They rely on the network's other automata running
    /// beside the specs.
    pub short: Vec<(EventId, Formula)>,
    /// The guards as clauses, where those are few. They need only the plants and specs beside them.
    pub readable: Vec<(EventId, Formula)>,
    /// Which of several initial states are safe to start in. False if no supervisor exists.
    pub start: Formula,
    /// Most of the wide guards among the short ones say that this formula holds after their step.
    pub shared_by_short: Option<Formula>,
    /// Most of the wide guards among the readable ones say that this formula holds after their
    /// step.
    pub shared_by_readable: Option<Formula>,
    /// Whether the guards were too costly to write, so that the other fields say nothing.
    pub are_given_up: bool,
}

impl Guards {
    /// Returns the guards of a block without a supervisor, whose start condition is false.
    pub fn never_starting() -> Self {
        Self {
            short: Vec::new(),
            readable: Vec::new(),
            start: Formula::boolean(false),
            shared_by_short: None,
            shared_by_readable: None,
            are_given_up: false,
        }
    }
}

/// The variables that a guard may read.
pub type MayRead<'a> = Box<dyn Fn(&Var) -> bool + 'a>;

/// Given an event and the variables that its guard reads so far, a smaller scope to try.
pub type Narrower<'a> = dyn Fn(EventId, &[Var]) -> Option<MayRead<'a>> + 'a;

/// The states that a guard must tell apart.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub staying: Set,
    pub leaving: Set,
}

pub(super) struct Extraction<'s, 'a> {
    pub space: &'s mut Space<'a>,
    pub closed_loop: Set,
    /// The closed loop's nodes, by position in the variable order.
    pub layers: Vec<Vec<Set>>,
    /// The variables that no guard may read.
    pub unreadable: Forgetting,
    separator: Separator,
    controllable: Vec<EventRelation>,
    sharing: Sharing,
    failed_searches: usize,
    /// How many more nodes the long guards may have, before it is shorter to forbid the states
    /// outside the closed loop.
    room: usize,
}

/// Whether the guards that need the whole closed loop are made from one formula.
enum Sharing {
    /// No guard has been wide yet.
    Undecided,
    From(Box<Shared>),
    NotWorthIt,
}

impl Solved<'_> {
    /// Derives the guards of the closed loop. The network must begin with the `written` plants and
    /// specs, and the guards read only those.
    pub fn guards(&mut self, written: usize, narrower: &Narrower) -> Limited<Guards> {
        let steps = self.space.steps.clone();
        let mut guards = self
            .space
            .guards_if_cheap(self.closed_loop, steps, written, narrower)?;
        if written < self.space.network.components().len() && !guards.are_given_up {
            let guarded: EventSet = guards.short.iter().map(|&(event, _)| event).collect();
            self.renew_guards_where(&mut guards, written, &|event| guarded.contains(event))?;
        }
        Ok(guards)
    }

    /// Derives the readable guards from the `written` plants and specs alone. The closed loop must
    /// be the optimum of those.
    pub fn renew_readable_guards(&mut self, guards: &mut Guards, written: usize) -> Limited<()> {
        self.renew_guards_where(guards, written, &|_| true)
    }

    /// Renews the readable guards, given that an event which none of the other automata has stays in
    /// the closed loop unless it `may_leave`.
    fn renew_guards_where(
        &mut self,
        guards: &mut Guards,
        written: usize,
        may_leave: &dyn Fn(EventId) -> bool,
    ) -> Limited<()> {
        let space = &mut self.space;
        let variables = space.variables_of_first(written);
        let closed_loop = space
            .encoding
            .projected(self.closed_loop, &|it| variables.contains(it))?;
        let mut steps = space.steps.clone();
        let network = space.network;
        let is_watched = |event| network.users(event).last() >= Some(&written);
        steps.retain(|step| is_watched(step.event) || may_leave(step.event));
        for EventRelation { event, relation } in &mut steps {
            if is_watched(*event) {
                *relation = space.relation(*event, |user| user < written)?;
            }
        }
        let found = space.guards_if_cheap(closed_loop, steps, written, &|_, _| None)?;
        guards.readable = found.readable;
        guards.shared_by_readable = found.shared_by_readable;
        guards.are_given_up |= found.are_given_up;
        Ok(())
    }
}

impl Space<'_> {
    /// Derives the guards as a trial, whose cap grows with the closed loop's diagram.
    fn guards_if_cheap(
        &mut self,
        closed_loop: Set,
        steps: Vec<EventRelation>,
        written: usize,
        narrower: &Narrower,
    ) -> Limited<Guards> {
        let (budget, diagrams) = (self.cx.budget, &mut self.encoding.diagrams);
        if closed_loop == EMPTY {
            return diagrams.check_limits().map(|()| Guards::never_starting());
        }
        let nodes = diagrams.nodes_from(closed_loop, 0).len();
        let trial = caps::GUARDS.plus(caps::GUARD_STEPS_PER_NODE.get() * nodes);
        diagrams.set_budget(&budget.dispensable());
        let guards = self.attempt(trial, |space| {
            let most_narrow = caps::NARROW_GUARD_VARIABLES.get();
            space.guards(closed_loop, steps, written, most_narrow, narrower)
        })?;
        self.encoding.diagrams.set_budget(budget);
        Ok(guards.unwrap_or(Guards {
            are_given_up: true,
            ..Guards::never_starting()
        }))
    }

    fn guards(
        &mut self,
        closed_loop: Set,
        mut steps: Vec<EventRelation>,
        written: usize,
        most_narrow: usize,
        narrower: &Narrower,
    ) -> Limited<Guards> {
        let mut guards = Guards::never_starting();
        let variables = self.variables_of_first(written);
        let readable = |variable: &Var| variables.contains(variable);
        steps.retain(|step| self.cx.events.is_controllable(step.event));
        // Then no step can leave it, and trying each would walk a wide `forbid` once for every event.
        if self.encoding.diagrams.minus(self.legal, closed_loop)? == EMPTY {
            steps.clear();
        }
        let old = self.encoding.diagrams.node_count();
        let nodes = self.encoding.diagrams.nodes_from(closed_loop, 0).len();
        let mut extraction = Extraction {
            room: caps::LONG_GUARDS_ROOM.get().max(nodes),
            layers: self.encoding.diagrams.layers(closed_loop),
            unreadable: self.encoding.all_but(&readable),
            space: self,
            closed_loop,
            separator: Separator::default(),
            controllable: steps.clone(),
            sharing: Sharing::Undecided,
            failed_searches: 0,
        };
        for step in steps {
            if let Some((short, sides)) = extraction.guard(step, most_narrow, narrower)? {
                let clauses = match sides {
                    Some(sides) => extraction.as_clauses(step, sides, &short)?,
                    None => None,
                };
                guards
                    .readable
                    .push((step.event, clauses.unwrap_or_else(|| short.clone())));
                guards.short.push((step.event, short));
            }
            extraction.space.check_limits()?;
            if extraction.space.is_worth_collecting(old) {
                extraction.space.collect(old, EMPTY);
                extraction.separator = Separator::default();
                extraction.unreadable = extraction.space.encoding.all_but(&readable);
            }
        }
        guards.start = extraction.start()?;
        if let Sharing::From(shared) = &mut extraction.sharing {
            guards.shared_by_short = Some(shared.whole());
            guards.shared_by_readable = Some(shared.whole());
        }
        self.check_limits()?;
        Ok(guards)
    }
}

impl Extraction<'_, '_> {
    /// Returns a short guard for the step and, unless the guard is wide, the two sets that it
    /// separates. Returns `None` if the step leaves the closed loop only for states that a spec
    /// forbids, or not at all.
    fn guard(
        &mut self,
        step: EventRelation,
        most_narrow: usize,
        narrower: &Narrower,
    ) -> Limited<Option<(Formula, Option<Sides>)>> {
        // A step changes nothing above its first level. So it is tried on just the nodes of the
        // closed loop that start there, which are far smaller than the whole.
        let enabled = self
            .space
            .image(self.space.legal, step.relation, Direction::Backward)?;
        let first = self
            .space
            .relations
            .top(step.relation)
            .min(self.space.encoding.diagrams.level(enabled));
        let Some(nodes) = self.layers.get(first.position()).cloned() else {
            return Ok(None);
        };
        let Some(mut sides) = self.sides_within(&nodes, step.relation, enabled)? else {
            return Ok(None);
        };
        if sides.overlap(self.space)? {
            // The levels above decide.
            if let Some(guard) = self.shared_guard(step)? {
                return Ok(Some((guard, None)));
            }
            let Some(whole) = self.sides_within(&[self.closed_loop], step.relation, enabled)?
            else {
                return Ok(None);
            };
            sides = whole;
        }
        let guard = self.narrowest(step.event, sides, narrower)?;
        if guard.size() > caps::UNREADABLE_GUARD.get() {
            self.room = self.room.checked_sub(guard.size()).ok_or(Stop::TooCostly)?;
        }
        if Formula::variables_of([&guard]).len() <= most_narrow {
            return Ok(Some((guard, Some(sides))));
        }
        if matches!(self.sharing, Sharing::Undecided) {
            let steps: Vec<Relation> = self.controllable.iter().map(|it| it.relation).collect();
            let boundary = self.boundary(&steps)?;
            let is_small = boundary.size() <= caps::SHARED_FORMULA_FACTOR.get() * guard.size();
            self.sharing = if is_small {
                Sharing::From(Box::new(Shared::new(boundary)))
            } else {
                Sharing::NotWorthIt
            };
        }
        Ok(Some((self.shared_guard(step)?.unwrap_or(guard), None)))
    }

    /// Returns the guard as clauses, or `None` if they would be much longer than the `short` guard.
    fn as_clauses(
        &mut self,
        step: EventRelation,
        sides: Sides,
        short: &Formula,
    ) -> Limited<Option<Formula>> {
        if self.failed_searches >= caps::FAILED_SEARCHES.get()
            && short.size() > caps::READABLE_TERMS.get()
        {
            return Ok(None);
        }
        let network = self.space.network;
        let Sides { staying, leaving } = match self.sides_in_whole(step)? {
            Some(whole) => whole,
            None => {
                // The sets are far smaller with just the variables that are known to suffice.
                let read = Formula::variables_of([short]);
                let mut others = self.space.encoding.all_but(&|it| read.contains(it));
                sides.forget(&mut others, self.space)?
            }
        };
        let most_terms = caps::READABLE_TERMS.get().max(short.size());
        let encoding = &mut self.space.encoding;
        let found = situations(encoding, network, step.event, staying, leaving, most_terms)?;
        self.failed_searches += usize::from(found.is_none());
        Ok(found.map(|found| Formula::all(clauses(found, network))))
    }

    /// Returns the states that the guard must tell apart, over all variables, or `None` unless the
    /// closed loop is small. The sides from a single layer may lack variables, and which ones
    /// depends on the order.
    fn sides_in_whole(&mut self, step: EventRelation) -> Limited<Option<Sides>> {
        let nodes: usize = self.layers.iter().map(Vec::len).sum();
        if nodes > caps::SMALL_CLOSED_LOOP_NODES.get()
            || nodes * self.layers.len() > caps::CLAUSE_WORK.get()
        {
            return Ok(None);
        }
        let legal = self.space.legal;
        let enabled = self
            .space
            .image(legal, step.relation, Direction::Backward)?;
        self.sides_within(&[self.closed_loop], step.relation, enabled)
    }

    fn shared_guard(&mut self, step: EventRelation) -> Limited<Option<Formula>> {
        let mut sharing = std::mem::replace(&mut self.sharing, Sharing::NotWorthIt);
        let guard = match &mut sharing {
            Sharing::From(shared) => self.holds_after(shared, step.relation)?,
            Sharing::Undecided | Sharing::NotWorthIt => None,
        };
        self.sharing = sharing;
        Ok(guard)
    }

    fn narrowest(
        &mut self,
        event: EventId,
        mut sides: Sides,
        narrower: &Narrower,
    ) -> Limited<Formula> {
        let mut guard = self.formula(sides)?;
        while let Some(scope) = narrower(event, &Formula::variables_of([&guard])) {
            let mut outside = self.space.encoding.all_but(&scope);
            sides = sides.forget(&mut outside, self.space)?;
            if sides.overlap(self.space)? {
                break;
            }
            self.space.check_limits()?;
            guard = self.formula(sides)?;
        }
        Ok(guard)
    }

    /// Tells the initial states that are in the closed loop from those that are not.
    fn start(&mut self) -> Limited<Formula> {
        let (diagrams, initial) = (&mut self.space.encoding.diagrams, self.space.initial);
        let sides = Sides {
            staying: diagrams.and(initial, self.closed_loop)?,
            leaving: diagrams.minus(initial, self.closed_loop)?,
        };
        let sides = sides.forget(&mut self.unreadable, self.space)?;
        self.formula(sides)
    }

    pub(super) fn formula(&mut self, sides: Sides) -> Limited<Formula> {
        self.separator
            .formula(&mut self.space.encoding, sides.staying, sides.leaving)
    }

    /// Returns the states from which the step stays within one of the sets, and those from which it
    /// leaves that set. Returns `None` if it never leaves.
    fn sides_within(
        &mut self,
        sets: &[Set],
        step: Relation,
        enabled: Set,
    ) -> Limited<Option<Sides>> {
        let (mut leaving, mut offers) = (EMPTY, Vec::new());
        for &set in sets {
            let leads_back = self.space.image(set, step, Direction::Backward)?;
            let diagrams = &mut self.space.encoding.diagrams;
            let offered = diagrams.and(set, enabled)?;
            let leaves = diagrams.minus(offered, leads_back)?;
            leaving = diagrams.or(leaving, leaves)?;
            offers.push((offered, leads_back));
        }
        // Most events never leave, and then the larger side is not needed.
        if leaving == EMPTY {
            return Ok(None);
        }
        let (diagrams, mut staying) = (&mut self.space.encoding.diagrams, EMPTY);
        for (offered, leads_back) in offers {
            let stays = diagrams.and(offered, leads_back)?;
            staying = diagrams.or(staying, stays)?;
        }
        Ok(Some(
            Sides { staying, leaving }.forget(&mut self.unreadable, self.space)?,
        ))
    }
}

impl Sides {
    pub fn forget(self, forgetting: &mut Forgetting, space: &mut Space) -> Limited<Self> {
        let diagrams = &mut space.encoding.diagrams;
        Ok(Self {
            staying: diagrams.exists(self.staying, forgetting)?,
            leaving: diagrams.exists(self.leaving, forgetting)?,
        })
    }

    fn overlap(self, space: &mut Space) -> Limited<bool> {
        space.encoding.diagrams.meets(self.staying, self.leaving)
    }
}

#[test]
fn guards_made_from_one_formula_or_as_clauses_give_the_same_closed_loop() {
    use crate::testing::{Mix, Tally, World, seeds};

    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 10);
        let task = if seed % 2 == 0 {
            world.workshop()
        } else {
            world.task(4, Mix::Tangled)
        };
        let network = task.network().unwrap();
        let mut solved = Solved::new(&network, world.cx()).unwrap();
        let (space, closed_loop) = (&mut solved.space, solved.closed_loop);
        let [narrow, wide] = [usize::MAX, 0].map(|most| {
            let (steps, written) = (space.steps.clone(), network.components().len());
            space
                .guards(closed_loop, steps, written, most, &|_, _| None)
                .unwrap()
        });
        let own = [narrow.short.clone(), narrow.short].concat();
        let shared = [wide.short, narrow.readable].concat();
        assert!(
            own.iter().map(|it| it.0).eq(shared.iter().map(|it| it.0)),
            "seed {seed}"
        );
        for ((event, own), (_, shared)) in own.iter().zip(&shared) {
            let step = space.steps[network.alphabet().rank(*event)].relation;
            let enabled = space.image(space.legal, step, Direction::Backward).unwrap();
            let asked = space.encoding.diagrams.and(enabled, closed_loop).unwrap();
            let [own, shared] = [own, shared].map(|guard| space.encoding.condition(guard).unwrap());
            tally.note("they differ where it does not matter", own != shared);
            let diagrams = &mut space.encoding.diagrams;
            assert_eq!(
                diagrams.and(own, asked).unwrap(),
                diagrams.and(shared, asked).unwrap(),
                "seed {seed}"
            );
        }
    }
    tally.assert_each_reached(100);
}
