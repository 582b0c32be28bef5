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
use super::space::{Space, Step};
use super::synthesis::Solved;
use crate::automata::EventId;
use crate::budget::Limited;
use crate::model::{Formula, Var};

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
struct Sides {
    staying: Set,
    leaving: Set,
}

struct Extraction<'s, 'a> {
    space: &'s mut Space<'a>,
    closed_loop: Set,
    /// Those of the closed loop.
    layers: Vec<Vec<Set>>,
    /// The variables that no guard may read.
    unreadable: Forgetting,
    separator: Separator,
}

impl Solved<'_> {
    /// `readable` must admit every variable of the plants and of the specs that the user wrote.
    pub fn guards(
        &mut self,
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
        let (steps, events) = (space.steps.clone(), space.cx.events);
        let mut extraction = Extraction {
            space,
            closed_loop,
            layers,
            unreadable,
            separator: Separator::default(),
        };
        let mut guards = Vec::new();
        for step in steps
            .into_iter()
            .filter(|step| events.is_controllable(step.event))
        {
            if let Some(guard) = extraction.guard(step, narrower)? {
                guards.push((step.event, guard));
            }
        }
        let start = extraction.start();

        space.finish(Guards { guards, start })
    }
}

impl Extraction<'_, '_> {
    /// `None` if the step never leaves the closed loop.
    fn guard(&mut self, step: Step, narrower: &Narrower) -> Limited<Option<Formula>> {
        let Some(mut sides) = self.sides(step.relation) else {
            return Ok(None);
        };
        let mut guard = self.formula(sides);
        while let Some(scope) = narrower(step.event, &Formula::variables_of([&guard])) {
            let mut outside = self.space.encoding.all_but(&scope);
            sides = sides.forget(&mut outside, self.space);
            let is_ambiguous = sides.overlap(self.space);
            if self.space.finish(is_ambiguous)? {
                break;
            }
            guard = self.formula(sides);
        }
        self.space.finish(Some(guard))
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

    fn formula(&mut self, sides: Sides) -> Formula {
        self.separator
            .formula(&mut self.space.encoding, sides.staying, sides.leaving)
    }

    /// A step changes nothing above its first level. So it is tried on just the nodes of the closed
    /// loop that start there, which are far smaller than the whole. Only if those disagree, so that
    /// the levels above decide, is it tried on the whole.
    fn sides(&mut self, step: Relation) -> Option<Sides> {
        let enabled = self
            .space
            .image(self.space.possible, step, Direction::Backward);
        let first = self
            .space
            .relations
            .top(step)
            .min(self.space.encoding.diagrams.level(enabled));
        let nodes = self.layers.get(first.position())?.clone();
        let sides = self.sides_within(&nodes, step, enabled)?;
        if sides.overlap(self.space) {
            self.sides_within(&[self.closed_loop], step, enabled)
        } else {
            Some(sides)
        }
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
    fn forget(self, forgetting: &mut Forgetting, space: &mut Space) -> Self {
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
