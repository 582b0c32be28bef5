//! From the closed loop's states to a guard for each controllable event.
//!
//! A machine's `start` is possible in the closed-loop states (Idle, Empty) and (Idle, Full). From
//! the first it *stays* in the closed loop, and from the second it *leaves*. Any formula that holds
//! on the one side and fails on the other will do, and `guard` finds a short one: `Store.Empty`. An
//! event that never leaves needs no guard.

use super::guard::Separator;
use super::ids::{EMPTY, Relation, Set};
use super::queries::Forgetting;
use super::relation::Direction;
use super::sharing::Shared;
use super::space::{Space, Step};
use super::synthesis::Solved;
use crate::automata::EventId;
use crate::budget::Limited;
use crate::model::{Formula, Var};

/// A guard is wide if it reads more variables than this.
const MOST_NARROW_VARIABLES: usize = 40;

/// The one formula is used if it is at most this many times as large as a wide guard.
const LARGEST_SHARED: usize = 4;

/// What a supervisor adds to the plants and specs.
pub struct Guards {
    /// Only for the events that it ever has to disable.
    pub guards: Vec<(EventId, Formula)>,
    /// Which of several initial states are safe to start in. False if no supervisor exists.
    pub start: Formula,
}

/// The variables that a guard may read.
pub type Scope<'a> = Box<dyn Fn(&Var) -> bool + 'a>;

/// Given an event and the variables that its guard reads so far, a smaller scope to try.
pub type Narrower<'a> = dyn Fn(EventId, &[Var]) -> Option<Scope<'a>> + 'a;

/// The states that a guard must tell apart.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub staying: Set,
    pub leaving: Set,
}

pub(super) struct Extraction<'s, 'a> {
    pub space: &'s mut Space<'a>,
    pub closed_loop: Set,
    /// Those of the closed loop.
    pub layers: Vec<Vec<Set>>,
    /// The variables that no guard may read.
    pub unreadable: Forgetting,
    separator: Separator,
    controllable: Vec<Step>,
    sharing: Sharing,
}

/// Whether the guards that need the whole closed loop are made from one formula.
enum Sharing {
    /// No guard has been wide yet.
    Undecided,
    From(Box<Shared>),
    NotWorthIt,
}

impl Solved<'_> {
    /// `readable` must admit every variable of the plants and of the specs that the user wrote.
    pub fn guards(
        &mut self,
        readable: &dyn Fn(&Var) -> bool,
        narrower: &Narrower,
    ) -> Limited<Guards> {
        self.guards_sharing_beyond(MOST_NARROW_VARIABLES, readable, narrower)
    }

    pub(super) fn guards_sharing_beyond(
        &mut self,
        most_narrow: usize,
        readable: &dyn Fn(&Var) -> bool,
        narrower: &Narrower,
    ) -> Limited<Guards> {
        let (space, closed_loop) = (&mut self.space, self.closed_loop);
        if closed_loop == EMPTY {
            return Ok(Guards {
                guards: Vec::new(),
                start: Formula::boolean(false),
            });
        }
        let (layers, unreadable) = (
            space.encoding.diagrams.layers(closed_loop),
            space.encoding.all_but(readable),
        );
        let mut controllable = space.steps.clone();
        controllable.retain(|step| space.cx.events.is_controllable(step.event));
        let old = space.encoding.diagrams.node_count();
        let mut extraction = Extraction {
            space,
            closed_loop,
            layers,
            unreadable,
            separator: Separator::default(),
            controllable: controllable.clone(),
            sharing: Sharing::Undecided,
        };
        let mut guards = Vec::new();
        for step in controllable {
            let guard = extraction.guard(step, most_narrow, narrower);
            guards.extend(
                extraction
                    .space
                    .finish(guard)?
                    .map(|guard| (step.event, guard)),
            );
            if extraction.space.is_worth_collecting(old) {
                extraction.space.collect(old, EMPTY);
                extraction.separator = Separator::default();
                extraction.unreadable = extraction.space.encoding.all_but(readable);
            }
        }
        let start = extraction.start();

        space.finish(Guards { guards, start })
    }
}

impl Extraction<'_, '_> {
    /// `None` if the step never leaves the closed loop.
    fn guard(&mut self, step: Step, most_narrow: usize, narrower: &Narrower) -> Option<Formula> {
        // A step changes nothing above its first level. So it is tried on just the nodes of the
        // closed loop that start there, which are far smaller than the whole.
        let enabled = self
            .space
            .image(self.space.possible, step.relation, Direction::Backward);
        let first = self
            .space
            .relations
            .top(step.relation)
            .min(self.space.encoding.diagrams.level(enabled));
        let nodes = self.layers.get(first.position())?.clone();
        let mut sides = self.sides_within(&nodes, step.relation, enabled)?;
        if sides.overlap(self.space) {
            // The levels above decide.
            if let Some(guard) = self.shared_guard(step) {
                return Some(guard);
            }
            sides = self.sides_within(&[self.closed_loop], step.relation, enabled)?;
        }
        let guard = self.narrowest(step.event, sides, narrower);
        if matches!(self.sharing, Sharing::NotWorthIt)
            || Formula::variables_of([&guard]).len() <= most_narrow
        {
            return Some(guard);
        }
        if matches!(self.sharing, Sharing::Undecided) {
            let steps: Vec<Relation> = self.controllable.iter().map(|it| it.relation).collect();
            let boundary = self.boundary(&steps);
            let is_small = boundary.size() <= LARGEST_SHARED * guard.size();
            self.sharing = if is_small {
                Sharing::From(Box::new(Shared::new(boundary)))
            } else {
                Sharing::NotWorthIt
            };
        }
        self.shared_guard(step).or(Some(guard))
    }

    fn shared_guard(&mut self, step: Step) -> Option<Formula> {
        let mut sharing = std::mem::replace(&mut self.sharing, Sharing::NotWorthIt);
        let guard = match &mut sharing {
            Sharing::From(shared) => self.holds_after(shared, step.relation),
            Sharing::Undecided | Sharing::NotWorthIt => None,
        };
        self.sharing = sharing;
        guard
    }

    fn narrowest(&mut self, event: EventId, mut sides: Sides, narrower: &Narrower) -> Formula {
        let mut guard = self.formula(sides);
        while let Some(scope) = narrower(event, &Formula::variables_of([&guard])) {
            let mut outside = self.space.encoding.all_but(&scope);
            sides = sides.forget(&mut outside, self.space);
            if sides.overlap(self.space) || self.space.finish(()).is_err() {
                break;
            }
            guard = self.formula(sides);
        }
        guard
    }

    /// Tells the initial states that are in the closed loop from those that are not.
    fn start(&mut self) -> Formula {
        let (diagrams, initial) = (&mut self.space.encoding.diagrams, self.space.initial);
        let sides = Sides {
            staying: diagrams.and(initial, self.closed_loop),
            leaving: diagrams.minus(initial, self.closed_loop),
        };
        let sides = sides.forget(&mut self.unreadable, self.space);
        self.formula(sides)
    }

    pub(super) fn formula(&mut self, sides: Sides) -> Formula {
        self.separator
            .formula(&mut self.space.encoding, sides.staying, sides.leaving)
    }

    /// Where the step stays within one of the sets, and where it leaves it. `None` if it never
    /// leaves.
    fn sides_within(&mut self, sets: &[Set], step: Relation, enabled: Set) -> Option<Sides> {
        let (mut leaving, mut offers) = (EMPTY, Vec::new());
        for &set in sets {
            let leads_back = self.space.image(set, step, Direction::Backward);
            let diagrams = &mut self.space.encoding.diagrams;
            let offered = diagrams.and(set, enabled);
            let leaves = diagrams.minus(offered, leads_back);
            leaving = diagrams.or(leaving, leaves);
            offers.push((offered, leads_back));
        }
        // Most events never leave, and then the larger side is not needed.
        if leaving == EMPTY {
            return None;
        }
        let (diagrams, mut staying) = (&mut self.space.encoding.diagrams, EMPTY);
        for (offered, leads_back) in offers {
            let stays = diagrams.and(offered, leads_back);
            staying = diagrams.or(staying, stays);
        }
        Some(Sides { staying, leaving }.forget(&mut self.unreadable, self.space))
    }
}

impl Sides {
    pub fn forget(self, forgetting: &mut Forgetting, space: &mut Space) -> Self {
        let diagrams = &mut space.encoding.diagrams;
        Self {
            staying: diagrams.exists(self.staying, forgetting),
            leaving: diagrams.exists(self.leaving, forgetting),
        }
    }

    fn overlap(self, space: &mut Space) -> bool {
        space.encoding.diagrams.meets(self.staying, self.leaving)
    }
}

#[test]
fn guards_made_from_one_formula_give_the_same_closed_loop() {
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
        let [own, shared] = [usize::MAX, 0].map(|most| {
            solved
                .guards_sharing_beyond(most, &|_| true, &|_, _| None)
                .unwrap()
                .guards
        });
        assert!(
            own.iter().map(|it| it.0).eq(shared.iter().map(|it| it.0)),
            "seed {seed}"
        );
        let space = &mut solved.space;
        for ((event, own), (_, shared)) in own.iter().zip(&shared) {
            let step = space.steps[network.alphabet().rank(*event)].relation;
            let enabled = space.image(space.possible, step, Direction::Backward);
            let asked = space.encoding.diagrams.and(enabled, solved.closed_loop);
            let [own, shared] = [own, shared].map(|guard| space.encoding.condition(guard));
            tally.note("they differ where it does not matter", own != shared);
            let diagrams = &mut space.encoding.diagrams;
            assert_eq!(
                diagrams.and(own, asked),
                diagrams.and(shared, asked),
                "seed {seed}"
            );
        }
    }
    tally.assert_each_reached(100);
}
