//! Sets of the whole model, as one neighbourhood sees them.
//!
//! Say that `start` is blocked where "the door is open or the guard is off", and the neighbourhood
//! has only the door. For *some* value of the guard it is blocked everywhere, and for *every* value
//! only where the door is open. So `start` is never sure, and may occur where the door is shut.
//! Once the guard is known to be on at home, `start` is sure there too.
//!
//! All neighbourhoods share one store, in which the k-th variable of each has the k-th level. So
//! two that look alike have the very same sets, and whatever was computed for one serves the other.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::closure::{Growth, saturate};
use crate::base::budget::{Budget, Limited};
use crate::engine::caps;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{
    Branch, Diagrams, Direction, EMPTY, FULL, Image, Level, Memo, Set, Written,
};

/// A variable's last value stands for all greater ones, which lets every level have the same size.
const BEYOND_ALL_VALUES: u32 = u32::MAX;

/// For which values of the variables outside the neighbourhood a set must hold.
#[derive(Clone, Copy)]
pub enum Outside<'a> {
    Some,
    Every,
    /// The set must hold for every value of the `free` variables, and for some value in `home` of
    /// each other one. For each slot, `home` has a set over just that variable.
    Home {
        home: &'a [Set],
        free: &'a [Slot],
    },
}

/// Steps between the states of a neighbourhood.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moves {
    pub steps: Set,
    pub written: Written,
}

impl Moves {
    /// Keeps each state as it is.
    pub const STAYING: Self = Self {
        steps: FULL,
        written: Written::NONE,
    };
}

#[derive(PartialEq, Eq, Hash)]
struct Closure {
    start: Set,
    within: Set,
    growths: Vec<Growth>,
}

pub struct Projector {
    pub diagrams: Diagrams,
    variables: Vec<Slot>,
    /// For each variable of the model, its index in `variables` if the neighbourhood has it.
    places: Vec<Option<u32>>,
    /// For each node of the model's store, the view that last visited it, and the result.
    visits: Vec<(usize, Set)>,
    view_count: usize,
    images: Memo,
    closures: FxHashMap<Closure, Set>,
    budget: Budget,
    /// The steps of the stores that were emptied.
    earlier_steps: usize,
}

fn empty_store(variables: usize, budget: &Budget) -> Diagrams {
    let levels = variables.max(caps::WIDENED_VARIABLES.get());
    Diagrams::new(vec![BEYOND_ALL_VALUES; levels], budget)
}

impl Projector {
    pub fn new(slots: usize, budget: &Budget) -> Self {
        Self {
            diagrams: empty_store(0, budget),
            variables: Vec::new(),
            places: vec![None; slots],
            visits: Vec::new(),
            view_count: 0,
            images: Memo::new(caps::NEIGHBOURHOOD_CACHE.get()),
            closures: FxHashMap::default(),
            budget: budget.clone(),
            earlier_steps: 0,
        }
    }

    /// Identifies the current store. Ids of sets can be compared only while this number stays the
    /// same.
    pub fn store_number(&self) -> usize {
        self.earlier_steps
    }

    /// Returns a measure of all the work so far, the same on every machine.
    pub fn work(&self) -> usize {
        self.earlier_steps + self.diagrams.steps() + self.view_count
    }

    /// Switches to the neighbourhood of these variables, and allows it `steps` steps. This may
    /// empty the store, which voids all earlier sets.
    pub fn focus(&mut self, variables: &[Slot], steps: usize) {
        if self.diagrams.node_count() > caps::NEIGHBOURHOOD_STORE.get()
            || self.diagrams.variable_count() < variables.len()
            || self.diagrams.check_limits().is_err()
        {
            self.earlier_steps += self.diagrams.steps() + 1;
            self.diagrams = empty_store(variables.len(), &self.budget);
            self.images = Memo::new(caps::NEIGHBOURHOOD_CACHE.get());
            self.closures.clear();
        }
        self.diagrams
            .limit_steps(Arc::new((self.diagrams.steps() + steps).into()));
        for &slot in &self.variables {
            self.places[slot] = None;
        }
        self.variables.clear();
        self.variables.extend_from_slice(variables);
        for (place, &slot) in variables.iter().enumerate() {
            self.places[slot] = Some(place as u32);
        }
    }

    /// Fails if the work on this neighbourhood has passed a limit. See [`Diagrams::check_limits`].
    pub fn check_limits(&mut self) -> Limited<()> {
        self.diagrams.check_limits()
    }

    #[inline]
    pub fn has(&self, slot: Slot) -> bool {
        self.places[slot].is_some()
    }

    pub fn variables(&self) -> &[Slot] {
        &self.variables
    }

    #[inline]
    pub fn has_any(&self, slots: &[Slot]) -> bool {
        slots.iter().any(|&slot| self.has(slot))
    }

    /// Returns those of the sorted variables that are in the neighbourhood.
    pub fn written(&mut self, slots: &[Slot]) -> Written {
        let places = slots.iter().filter_map(|&slot| self.places[slot]);
        Written::of(places.map(|place| place as usize), &mut self.diagrams)
    }

    /// Returns the moves that make both the `moves` and these steps of the `model`, which change
    /// the `written` variables.
    pub fn joined(
        &mut self,
        moves: Moves,
        model: &Diagrams,
        (steps, written): (Set, &[Slot]),
        outside: Outside,
    ) -> Limited<Moves> {
        let (steps, written) = (self.view(model, steps, outside)?, self.written(written));
        Ok(Moves {
            steps: self.diagrams.and(moves.steps, steps)?,
            written: moves.written.with(written, &mut self.diagrams)?,
        })
    }

    /// Projects a set of the `model` onto the neighbourhood's variables. `outside` says how the
    /// other variables are quantified.
    pub fn view(&mut self, model: &Diagrams, set: Set, outside: Outside) -> Limited<Set> {
        if self.visits.len() < model.node_count() {
            self.visits.resize(model.node_count(), (0, EMPTY));
        }
        self.view_count += 1;
        self.view_node(model, set, outside)
    }

    fn view_node(&mut self, model: &Diagrams, set: Set, outside: Outside) -> Limited<Set> {
        if set.is_terminal() {
            return Ok(set);
        }
        if let (visit, result) = self.visits[set.index()]
            && visit == self.view_count
        {
            return Ok(result);
        }
        self.diagrams.step()?;
        let level = model.level(set);
        let result = match self.places[level.position()] {
            Some(place) => {
                let start = self.diagrams.start_node();
                for &Branch { end, child } in model.branches(set) {
                    let child = self.view_node(model, child, outside)?;
                    let end = if end == model.size(level) {
                        BEYOND_ALL_VALUES
                    } else {
                        end
                    };
                    self.diagrams.push_branch(start, Branch { end, child });
                }
                self.diagrams
                    .finish_node(level.moved_to(place as usize), start)
            }
            None => self.quantified(model, set, outside)?,
        };
        self.visits[set.index()] = (self.view_count, result);
        Ok(result)
    }

    fn quantified(&mut self, model: &Diagrams, set: Set, outside: Outside) -> Limited<Set> {
        let level = model.level(set);
        let (for_every, values) = match outside {
            Outside::Every => (true, FULL),
            Outside::Home { free, .. } if free.contains(&level.position()) => (true, FULL),
            Outside::Home { home, .. } if level != level.after_step() => {
                (false, home[level.position()])
            }
            Outside::Home { .. } | Outside::Some => (false, FULL),
        };
        let (mut result, mut start) = (Set::full_if(for_every), 0);
        for &Branch { end, child } in model.branches(set) {
            if model.has_value_within(values, start..end) {
                let child = self.view_node(model, child, outside)?;
                result = if for_every {
                    self.diagrams.and(result, child)?
                } else {
                    self.diagrams.or(result, child)?
                };
            }
            start = end;
        }
        Ok(result)
    }

    /// Copies a set of the neighbourhood into the `model`'s store. The variables from slot `kept`
    /// on take any value.
    pub fn restore(&self, model: &mut Diagrams, set: Set, kept: Slot) -> Set {
        self.restore_node(model, set, kept, &mut FxHashMap::default())
    }

    fn restore_node(
        &self,
        model: &mut Diagrams,
        set: Set,
        kept: Slot,
        known: &mut FxHashMap<Set, Set>,
    ) -> Set {
        if set.is_terminal() {
            return set;
        }
        let slot = self.variables[self.diagrams.level(set).position()];
        if slot >= kept {
            return FULL;
        }
        if let Some(&result) = known.get(&set) {
            return result;
        }
        let (level, start) = (Level::of(slot), model.start_node());
        for &Branch { end, child } in self.diagrams.branches(set) {
            let child = self.restore_node(model, child, kept, known);
            model.push_branch(
                start,
                Branch {
                    end: end.min(model.size(level)),
                    child,
                },
            );
        }
        let result = model.finish_node(level, start);
        known.insert(set, result);
        result
    }

    /// Tells whether the set holds exactly one state. `sizes` has the number of values of each
    /// variable.
    pub fn is_one_state(&self, mut set: Set, sizes: &[usize]) -> bool {
        for (place, &size) in sizes.iter().enumerate() {
            if self.diagrams.level(set) != Level::of(place) {
                return false;
            }
            let (mut values, mut start) = (0, 0);
            for &Branch { end, child } in self.diagrams.branches(set) {
                if child != EMPTY {
                    values += end.min(size as u32) - start;
                    set = child;
                }
                start = end;
            }
            if values != 1 {
                return false;
            }
        }
        set == FULL
    }

    /// Returns the states one step after, or before, those of the set.
    pub fn image(&mut self, set: Set, moves: Moves, direction: Direction) -> Limited<Set> {
        let mut image = Image {
            diagrams: &mut self.diagrams,
            direction,
            known: &mut self.images,
        };
        image.of(set, moves.steps, moves.written)
    }

    /// Returns the states of `within` that paths inside it connect to `start`.
    pub fn close(
        &mut self,
        start: Set,
        within: Set,
        moves: &[Moves],
        direction: Direction,
    ) -> Limited<Set> {
        let is_moving = |it: &&Moves| it.written != Written::NONE && it.steps != EMPTY;
        let growths = moves.iter().filter(is_moving);
        let growths = growths.map(|&moves| Growth::Along(moves, direction));
        self.grow(start, within, growths.collect())
    }

    /// Returns the least subset of `within` that has its part of `start`, and to which none of the
    /// growths adds anything.
    pub fn grow(&mut self, start: Set, within: Set, mut growths: Vec<Growth>) -> Limited<Set> {
        let start = self.diagrams.and(start, within)?;
        if start == within {
            return Ok(start);
        }
        growths.sort_unstable();
        growths.dedup();
        let closure = Closure {
            start,
            within,
            growths,
        };
        if let Some(&known) = self.closures.get(&closure) {
            return Ok(known);
        }
        let found = saturate(self, start, within, &closure.growths)?;
        self.closures.insert(closure, found);
        Ok(found)
    }
}
