//! The greatest set of states that is safe, controllable and nonblocking (Ramadge and Wonham).
//!
//! Take a plant with the marked state 0, and these edges, where only `u` is uncontrollable:
//!
//! ```text
//! 0 -a-> 1    1 -b-> 0    0 -c-> 2    2 -b-> 0    2 -u-> 3    0 -d-> 4    4 -u-> 5
//! ```
//!
//! A spec forbids 5. First the *unsafe* states go: 5, and 4, from which `u` leads there. Then come
//! rounds. Of the reachable {0, 1, 2, 3}, state 3 cannot reach a marked one, so it is *stranded*
//! and goes, and so does 2, from which `u` leads to 3. The next round strands nothing, which leaves
//! {0, 1}. Once every state can reach a marked one, the goals of `require reachable` get their rounds
//! in the same way.

use num_bigint::BigUint;

use super::ids::{EMPTY, Set};
use super::listing::{closed_loop_states, has_too_many_states, listable};
use super::occurring::occurring_values;
use super::orientation::{Arrangement, Orders, in_cheaper_orientation};
use super::relation::Direction;
use super::space::Space;
use crate::base::budget::{Budget, Limited, Trial};
use crate::engine::caps;
use crate::model::{Context, Network};

/// A space with its optimal closed loop.
pub struct Solved<'a> {
    pub(super) space: Space<'a>,
    pub(super) closed_loop: Set,
    /// Whether the states were listed, since a fixed point on diagrams was too costly.
    was_listed: bool,
}

/// One round of the fixed point.
#[derive(Clone, Copy)]
pub(super) struct Round {
    /// The states that were still in the running.
    pub good: Set,
    /// The good states that could reach a marked one, or else the goal.
    pub live: Set,
    pub goal: Option<usize>,
}

impl<'a> Solved<'a> {
    pub fn new(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        Self::within(network, cx, cx.budget)
    }

    /// Solves the network by diagrams or by listing. The `trial` budget limits only that, and not
    /// later questions.
    pub fn within(network: &'a Network, cx: Context<'a>, trial: &Budget) -> Limited<Self> {
        if let Some(graphs) = listable(network)
            && !has_too_many_states(network, cx.with(trial))?
        {
            let by_diagrams = |budget: &_| Self::by_fixed_point(network, cx, budget);
            if let Some(solved) = trial.optional(caps::DIAGRAMS_BEFORE_LISTING, by_diagrams)? {
                return Ok(solved);
            }
            let list =
                |budget: &_| closed_loop_states(&graphs, network.plant_count(), cx.with(budget));
            if let Some(tuples) = trial.optional(caps::LISTING_AFTER_DIAGRAMS, list)? {
                let mut space = Space::new(network, cx)?;
                return Ok(Self {
                    closed_loop: space.set_of_tuples(tuples)?,
                    space,
                    was_listed: true,
                });
            }
        }
        Self::by_fixed_point(network, cx, trial)
    }

    /// Solves the network in an arrangement that has served a like network, if there is one.
    pub fn arranged(
        network: &'a Network,
        arrangement: Option<&Arrangement>,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let Some(arrangement) = arrangement else {
            return Self::new(network, cx);
        };
        let mut space = arrangement.encode(network, occurring_values(network), cx)?;
        Ok(Self {
            closed_loop: space.optimum()?,
            space,
            was_listed: false,
        })
    }

    /// Returns how the fixed point was set up, or `None` if there was none.
    pub fn arrangement(&self) -> Option<Arrangement> {
        (!self.was_listed).then(|| Arrangement::of(&self.space))
    }

    /// Solves the network with decision diagrams alone, however large they grow.
    pub fn by_diagrams(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        Self::by_fixed_point(network, cx, cx.budget)
    }

    /// Solves the network with decision diagrams, and returns `None` if that trial is lost.
    pub fn if_cheap(network: &'a Network, trial: Trial, cx: Context<'a>) -> Limited<Option<Self>> {
        cx.budget
            .optional(trial, |budget| Self::by_fixed_point(network, cx, budget))
    }

    /// Solves the network with decision diagrams. The `trial` budget limits only the fixed point,
    /// and not later questions.
    fn by_fixed_point(network: &'a Network, cx: Context<'a>, trial: &Budget) -> Limited<Self> {
        let occurring = occurring_values(network);
        let (mut space, closed_loop) = in_cheaper_orientation(
            network,
            &occurring,
            cx,
            (trial, Orders::Plausible),
            Space::optimum,
        )?;
        space.encoding.diagrams.set_budget(cx.budget);
        Ok(Self {
            space,
            closed_loop,
            was_listed: false,
        })
    }

    pub fn has_supervisor(&self) -> bool {
        self.closed_loop != EMPTY
    }

    /// Counts the closed loop's states, as the first `written` components tell them apart. Returns
    /// `None` if no supervisor exists.
    pub fn states(&mut self, written: usize) -> Limited<Option<BigUint>> {
        let variables = self.space.variables_of_first(written);
        let states = self
            .has_supervisor()
            .then(|| {
                self.space
                    .size_by(self.closed_loop, &|it| variables.contains(it))
            })
            .transpose()?;
        self.space.check_limits()?;
        Ok(states)
    }
}

impl Space<'_> {
    fn optimum(&mut self) -> Limited<Set> {
        let doomed = self.dead_ends()?;
        self.winning(self.initial, doomed, &mut Vec::new())
    }

    /// Returns the states from which uncontrollable events alone cannot break a spec.
    fn safe(&mut self, doomed: Set) -> Limited<Set> {
        let uncontrollable = self.uncontrollable_steps();
        let mut broken: Vec<Set> = uncontrollable
            .iter()
            .map(|&step| self.refusing(step, self.possible))
            .collect::<Limited<_>>()?;
        broken.extend([self.encoding.diagrams.not(self.legal)?, doomed]);
        let broken = self.encoding.diagrams.any(broken)?;
        let lost = self.close(&uncontrollable, Direction::Backward, broken, self.possible)?;
        self.encoding.diagrams.minus(self.possible, lost)
    }

    /// Returns the states in which one component can never be marked again, whatever the others do.
    fn dead_ends(&mut self) -> Limited<Set> {
        let mut sets = Vec::new();
        for component in self.network.components() {
            sets.push(
                self.encoding
                    .among(&component.location, component.dead_ends()),
            );
        }
        self.encoding.diagrams.any(sets)
    }

    /// Returns the `reached` states that can reach a marked one, or `None` unless that is found in
    /// fewer steps than the `spent` ones that reaching them took. No path leaves the reached states
    /// within the `safe` ones, so the search may use whichever of the two sets is the simpler.
    fn live_among_safe(&mut self, reached: Set, safe: Set, spent: usize) -> Limited<Option<Set>> {
        let nodes = |set| self.encoding.diagrams.nodes_from(set, 0).len();
        if spent < caps::FIRST_ORDER_STEPS.get()
            || nodes(reached) < caps::SIMPLER_SET_FACTOR.get() * nodes(safe)
        {
            return Ok(None);
        }
        let live = self.attempt(caps::LIVE_AMONG_SAFE.with_cap(spent), |space| {
            space.coreach(space.marked, safe)
        })?;
        live.map(|live| self.encoding.diagrams.and(live, reached))
            .transpose()
    }

    /// Returns the closed loop's states from `start`, given that the `doomed` ones are lost. Each
    /// round is added to `rounds`.
    pub(super) fn winning(
        &mut self,
        start: Set,
        doomed: Set,
        rounds: &mut Vec<Round>,
    ) -> Limited<Set> {
        let (uncontrollable, safe) = (self.uncontrollable_steps(), self.safe(doomed)?);
        let before = self.encoding.diagrams.steps();
        let (mut good, mut is_all_reachable) = (self.reach(start, safe)?, true);
        let mut first_live =
            self.live_among_safe(good, safe, self.encoding.diagrams.steps() - before)?;
        let goals = self.goals()?;
        loop {
            let mut live = match first_live.take() {
                Some(live) => live,
                None => self.coreach(self.marked, good)?,
            };
            let mut goal = None;
            for (index, &states) in goals.iter().enumerate() {
                if live == good {
                    (live, goal) = (self.coreach(states, good)?, Some(index));
                }
            }
            rounds.push(Round { good, live, goal });
            self.check_limits()?;
            if live == good {
                break;
            }
            let stranded = self.encoding.diagrams.minus(good, live)?;
            let lost = self.close(&uncontrollable, Direction::Backward, stranded, good)?;
            good = self.encoding.diagrams.minus(good, lost)?;
            if !self.encoding.diagrams.meets(good, start)? {
                self.check_limits()?;
                return Ok(EMPTY);
            }
            // No path to a live state passes a stranded one. So if only those go, the others are
            // still live, and no less reachable than before.
            if good == live && goals.is_empty() {
                rounds.push(Round { good, live, goal });
                break;
            }
            is_all_reachable = false;
        }
        // Without the lost states, some of the others may no longer be reachable.
        let closed_loop = if is_all_reachable {
            good
        } else {
            self.reach(start, good)?
        };
        self.check_limits()?;
        Ok(closed_loop)
    }
}
