//! Binary decision diagrams, as plain as they come. They are the checker's own, so that a fault in
//! the engine's diagrams cannot hide itself.
//!
//! A variable has a *place*, and each bit of its value has two levels: one for now, and one for
//! after a step. The bit patterns beyond its last value all stand for that value.
//!
//! An operation that can be cut short returns [`Limited`], and caches only finished results. After
//! a stop, each operation that needs a step of work fails in the same way.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Limited, STEPS_BETWEEN_CHECKS, TRIAL_STEPS_PER_STATE};

pub const LEVELS_PER_PLACE: u32 = 64;

/// The level of `FALSE` and `TRUE`.
pub const NO_LEVEL: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bdd(u32);

pub const FALSE: Bdd = Bdd(0);
pub const TRUE: Bdd = Bdd(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    level: u32,
    low: Bdd,
    high: Bdd,
}

/// A sorted list of places that a store has taken note of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Places(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    And,
    Or,
    Minus,
    /// Values of now become values after the step.
    Postpone,
    /// Values of now are forgotten, and those after the step take their place.
    Advance,
    /// All values after the step are forgotten.
    Retract,
    /// All other places are forgotten.
    Confine,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Now,
    After,
}

/// Where a variable lies, and how many values it has.
#[derive(Clone, Copy)]
pub struct Bits {
    pub place: usize,
    pub size: usize,
}

impl Bits {
    /// Returns the variable's levels, starting with its lowest bit, which lies deepest.
    fn levels(self, when: When) -> impl Iterator<Item = u32> {
        let top = self.place as u32 * LEVELS_PER_PLACE + when as u32;
        (0..self.size.next_power_of_two().trailing_zeros())
            .rev()
            .map(move |depth| top + 2 * depth)
    }
}

pub struct Store {
    nodes: Vec<Node>,
    /// The unique table of each place. Work stays near a few places at a time, and so within a few
    /// small tables.
    unique: Vec<FxHashMap<Node, Bdd>>,
    most_remembered: usize,
    known: FxHashMap<(Operation, Bdd, u32), Bdd>,
    lists: IndexSet<Vec<usize>, FxBuildHasher>,
    budget: Budget,
    steps: usize,
    /// The first stop, if there has been one.
    status: Limited<()>,
    /// The number of the step at which a test stops the store.
    #[cfg(test)]
    failing_step: Option<usize>,
}

impl Store {
    /// Creates an empty store. It forgets the results of its operations when it has more than
    /// `most_remembered`.
    pub fn new(most_remembered: usize, budget: &Budget) -> Self {
        let terminal = |value| Node {
            level: NO_LEVEL,
            low: value,
            high: value,
        };
        Self {
            nodes: vec![terminal(FALSE), terminal(TRUE)],
            unique: Vec::new(),
            most_remembered,
            known: FxHashMap::default(),
            lists: IndexSet::default(),
            budget: budget.clone(),
            steps: 0,
            status: Ok(()),
            #[cfg(test)]
            failing_step: None,
        }
    }

    /// Fails if the store has stopped, or the whole run has.
    pub fn check_limits(&self) -> Limited<()> {
        self.status.and_then(|()| self.budget.poll())
    }

    /// Fails at once if `steps` steps, each of which makes a node or more, cannot fit into the
    /// trial.
    pub fn expect_steps(&mut self, steps: usize) -> Limited<()> {
        let effort = steps.saturating_mul(TRIAL_STEPS_PER_STATE);
        self.status = self.status.and_then(|()| self.budget.check_effort(effort));
        self.status
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Counts one step of work, and fails if the work may not go on.
    #[inline]
    fn step(&mut self) -> Limited<()> {
        self.steps += 1;
        #[cfg(test)]
        if self.failing_step == Some(self.steps) {
            self.status = Err(crate::base::budget::Stop::TooCostly);
        }
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            self.status = self
                .status
                .and_then(|()| self.budget.check(self.nodes.len(), 0));
        }
        self.status
    }

    #[inline]
    pub fn node(&mut self, level: u32, low: Bdd, high: Bdd) -> Bdd {
        if low == high {
            return low;
        }
        let (node, next) = (Node { level, low, high }, Bdd(self.nodes.len() as u32));
        let place = (level / LEVELS_PER_PLACE) as usize;
        if self.unique.len() <= place {
            self.unique.resize_with(place + 1, FxHashMap::default);
        }
        let found = *self.unique[place].entry(node).or_insert(next);
        if found == next {
            self.nodes.push(node);
        }
        found
    }

    pub fn places(&mut self, places: Vec<usize>) -> Places {
        Places(self.lists.insert_full(places).0 as u32)
    }

    pub fn listed(&self, places: Places) -> &[usize] {
        &self.lists[places.0 as usize]
    }

    /// Returns the set in which the variable has the value with this number.
    pub fn value(&mut self, bits: Bits, when: When, number: usize) -> Bdd {
        let mut below = TRUE;
        for (bit, level) in bits.levels(when).enumerate() {
            below = if number >> bit & 1 == 1 {
                self.node(level, FALSE, below)
            } else {
                self.node(
                    level,
                    below,
                    if number + 1 == bits.size { TRUE } else { FALSE },
                )
            };
        }
        below
    }

    /// Returns the set that depends on the variable as these runs of its values say. Each run has
    /// the number after its last value, and the set for those values, which reads only later
    /// places.
    pub fn by_runs(&mut self, bits: Bits, runs: &[(usize, Bdd)]) -> Bdd {
        let top = bits.place as u32 * LEVELS_PER_PLACE;
        self.by_halves(top, 0..bits.size.next_power_of_two(), runs)
    }

    fn by_halves(&mut self, level: u32, numbers: Range<usize>, runs: &[(usize, Bdd)]) -> Bdd {
        let run_of = |number: usize| {
            runs.partition_point(|run| run.0 <= number)
                .min(runs.len() - 1)
        };
        let (first, last) = (run_of(numbers.start), run_of(numbers.end - 1));
        if first == last {
            return runs[first].1;
        }
        let (middle, runs) = (numbers.start.midpoint(numbers.end), &runs[first..=last]);
        let low = self.by_halves(level + 2, numbers.start..middle, runs);
        let high = self.by_halves(level + 2, middle..numbers.end, runs);
        self.node(level, low, high)
    }

    /// Returns the steps that take the variable from the value with each number to the one that the
    /// table gives for it, if it gives one.
    pub fn by_table(&mut self, bits: Bits, table: &[Option<usize>]) -> Limited<Bdd> {
        let last = bits.size - 1;
        let patterns = 0..bits.size.next_power_of_two();
        let pairs = patterns.filter_map(|it| Some((it, table[it.min(last)]?)));
        // The last value has many patterns after the step too, so its steps are added apart.
        let mut pairs: Vec<(usize, usize)> = pairs.filter(|pair| pair.1 != last).collect();
        let top = bits.place as u32 * LEVELS_PER_PLACE;
        let others = self.of_pairs(top, bits.size.next_power_of_two() / 2, &mut pairs);
        let sources = self.of_numbers(bits, |number| table[number] == Some(last));
        let target = self.value(bits, When::After, last);
        let into_last = self.and(sources, target)?;
        self.or(others, into_last)
    }

    /// Returns the steps that consist of exactly these pairs of bit patterns, before and after. The
    /// pairs must agree above the `bit`.
    fn of_pairs(&mut self, level: u32, bit: usize, pairs: &mut [(usize, usize)]) -> Bdd {
        if pairs.is_empty() || bit == 0 {
            return if pairs.is_empty() { FALSE } else { TRUE };
        }
        let quarter = |pair: &(usize, usize)| [pair.0 & bit != 0, pair.1 & bit != 0];
        pairs.sort_by_key(quarter);
        let mut below = [[FALSE; 2]; 2];
        for part in pairs.chunk_by_mut(|one, other| quarter(one) == quarter(other)) {
            let [now, after] = quarter(&part[0]).map(usize::from);
            below[now][after] = self.of_pairs(level + 2, bit / 2, part);
        }
        let [low, high] = below.map(|[low, high]| self.node(level + 1, low, high));
        self.node(level, low, high)
    }

    /// Returns the states in which the variable has a value with one of the chosen numbers.
    pub fn of_numbers(&mut self, bits: Bits, is_chosen: impl Fn(usize) -> bool) -> Bdd {
        let mut runs: Vec<(usize, Bdd)> = Vec::new();
        for number in 0..bits.size {
            let set = if is_chosen(number) { TRUE } else { FALSE };
            runs.pop_if(|run| run.1 == set);
            runs.push((number + 1, set));
        }
        self.by_runs(bits, &runs)
    }

    pub fn unchanged(&mut self, bits: Bits) -> Bdd {
        let mut below = TRUE;
        for level in bits.levels(When::Now) {
            let (low, high) = (
                self.node(level + 1, below, FALSE),
                self.node(level + 1, FALSE, below),
            );
            below = self.node(level, low, high);
        }
        below
    }

    /// Returns the numbers of the values in the set's first state. `variables` are all that it has.
    pub fn first(&self, mut set: Bdd, variables: &[Bits]) -> Vec<usize> {
        let mut numbers = Vec::new();
        for bits in variables {
            let mut number = 0;
            for level in bits.levels(When::Now).collect::<Vec<_>>().into_iter().rev() {
                let (low, high) = self.halves(set, level);
                number = 2 * number + usize::from(low == FALSE);
                set = if low == FALSE { high } else { low };
            }
            numbers.push(number.min(bits.size - 1));
        }
        numbers
    }

    /// Returns the first level that the set depends on.
    #[inline]
    pub fn top(&self, set: Bdd) -> u32 {
        self.nodes[set.0 as usize].level
    }

    /// Returns the places that the set depends on, sorted.
    pub fn support(&self, set: Bdd) -> Vec<usize> {
        let (mut places, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![set]);
        while let Some(set) = pending.pop() {
            if set > TRUE && seen.insert(set) {
                let Node { level, low, high } = self.nodes[set.0 as usize];
                places.push((level / LEVELS_PER_PLACE) as usize);
                pending.extend([low, high]);
            }
        }
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Returns the cofactors of the set for the values 0 and 1 of the bit at this level. The level
    /// must not lie below the set's first.
    #[inline]
    pub fn halves(&self, set: Bdd, level: u32) -> (Bdd, Bdd) {
        let node = self.nodes[set.0 as usize];
        if node.level == level {
            (node.low, node.high)
        } else {
            (set, set)
        }
    }

    /// Empties the cache if it is too large. This is called only between operations, since one that
    /// forgets its own results may take exponential time.
    #[inline]
    fn tidied(&mut self) -> &mut Self {
        if self.known.len() > self.most_remembered {
            self.known = FxHashMap::with_capacity_and_hasher(1 << 10, FxBuildHasher);
        }
        self
    }

    #[inline]
    pub fn and(&mut self, left: Bdd, right: Bdd) -> Limited<Bdd> {
        self.tidied().join(Operation::And, left, right)
    }

    #[inline]
    pub fn or(&mut self, left: Bdd, right: Bdd) -> Limited<Bdd> {
        self.tidied().join(Operation::Or, left, right)
    }

    #[inline]
    pub fn minus(&mut self, left: Bdd, right: Bdd) -> Limited<Bdd> {
        self.tidied().join(Operation::Minus, left, right)
    }

    #[inline]
    pub fn all(&mut self, sets: &[Bdd]) -> Limited<Bdd> {
        self.join_all(Operation::And, sets, TRUE)
    }

    pub fn any(&mut self, sets: &[Bdd]) -> Limited<Bdd> {
        self.join_all(Operation::Or, sets, FALSE)
    }

    fn join_all(&mut self, operation: Operation, sets: &[Bdd], neutral: Bdd) -> Limited<Bdd> {
        if sets.len() < 2 {
            return Ok(sets.first().copied().unwrap_or(neutral));
        }
        let (first, second) = sets.split_at(sets.len() / 2);
        let first = self.join_all(operation, first, neutral)?;
        let second = self.join_all(operation, second, neutral)?;
        self.join(operation, first, second)
    }

    fn join(&mut self, operation: Operation, left: Bdd, right: Bdd) -> Limited<Bdd> {
        match (operation, left, right) {
            (Operation::And, FALSE, _) | (Operation::And, _, FALSE) => return Ok(FALSE),
            (Operation::And, TRUE, other) | (Operation::And, other, TRUE) => return Ok(other),
            (Operation::Or, TRUE, _) | (Operation::Or, _, TRUE) => return Ok(TRUE),
            (Operation::Or, FALSE, other) | (Operation::Or, other, FALSE) => return Ok(other),
            (Operation::Minus, FALSE, _) | (Operation::Minus, _, TRUE) => return Ok(FALSE),
            (Operation::Minus, other, FALSE) => return Ok(other),
            (Operation::Minus, ..) if left == right => return Ok(FALSE),
            _ if left == right => return Ok(left),
            _ => {}
        }
        if let Some(&known) = self.known.get(&(operation, left, right.0)) {
            return Ok(known);
        }
        self.step()?;
        let level = self.nodes[left.0 as usize]
            .level
            .min(self.nodes[right.0 as usize].level);
        let (first, second) = (self.halves(left, level), self.halves(right, level));
        let low = self.join(operation, first.0, second.0)?;
        let high = self.join(operation, first.1, second.1)?;
        let result = self.node(level, low, high);
        self.known.insert((operation, left, right.0), result);
        Ok(result)
    }

    /// Renames the `written` variables in the set, so that it speaks of their values after a step.
    pub fn postponed(&mut self, set: Bdd, written: Places) -> Limited<Bdd> {
        self.shift(Operation::Postpone, set, written)
    }

    /// Returns the projection of the set onto this place.
    pub fn confined(&mut self, set: Bdd, place: usize) -> Limited<Bdd> {
        let places = self.places(vec![place]);
        self.shift(Operation::Confine, set, places)
    }

    /// Returns the states in which one of the steps begins.
    pub fn sources(&mut self, steps: Bdd) -> Limited<Bdd> {
        self.tidied().shift(Operation::Retract, steps, Places(0))
    }

    /// Returns the states from which a step leads into the set.
    pub fn before(&mut self, set: Bdd, steps: Bdd, written: Places) -> Limited<Bdd> {
        let targets = self.postponed(set, written)?;
        let entering = self.and(steps, targets)?;
        self.sources(entering)
    }

    /// Returns the states to which a step leads from the set.
    pub fn after(&mut self, set: Bdd, steps: Bdd, written: Places) -> Limited<Bdd> {
        let leaving = self.and(set, steps)?;
        self.shift(Operation::Advance, leaving, written)
    }

    fn shift(&mut self, operation: Operation, set: Bdd, written: Places) -> Limited<Bdd> {
        if set <= TRUE {
            return Ok(set);
        }
        if let Some(&known) = self.known.get(&(operation, set, written.0)) {
            return Ok(known);
        }
        self.step()?;
        let Node { level, low, high } = self.nodes[set.0 as usize];
        let (low, high) = (
            self.shift(operation, low, written)?,
            self.shift(operation, high, written)?,
        );
        let is_after = level % 2 == 1;
        let is_written =
            || self.lists[written.0 as usize].contains(&((level / LEVELS_PER_PLACE) as usize));
        let result = match operation {
            Operation::Retract if is_after => self.join(Operation::Or, low, high)?,
            Operation::Confine if !is_written() => self.join(Operation::Or, low, high)?,
            Operation::Postpone if is_written() => self.node(level + 1, low, high),
            Operation::Advance if is_after => self.node(level - 1, low, high),
            Operation::Advance if is_written() => self.join(Operation::Or, low, high)?,
            _ => self.node(level, low, high),
        };
        self.known.insert((operation, set, written.0), result);
        Ok(result)
    }

    /// Undoes [`Store::projected`]: copies a set of another store, whose place k is the k-th of
    /// these `places`. The place `forgotten` is quantified existentially.
    pub fn restored(
        &mut self,
        other: &Self,
        set: Bdd,
        (places, forgotten): (&[usize], usize),
        known: &mut FxHashMap<Bdd, Bdd>,
    ) -> Limited<Bdd> {
        if let Some(result) = known.get(&set).copied().or((set <= TRUE).then_some(set)) {
            return Ok(result);
        }
        let Node { level, low, high } = other.nodes[set.0 as usize];
        let low = self.restored(other, low, (places, forgotten), known)?;
        let high = self.restored(other, high, (places, forgotten), known)?;
        let result = match places[(level / LEVELS_PER_PLACE) as usize] {
            place if place == forgotten => self.join(Operation::Or, low, high)?,
            place => {
                let level = place as u32 * LEVELS_PER_PLACE + level % LEVELS_PER_PLACE;
                self.node(level, low, high)
            }
        };
        known.insert(set, result);
        Ok(result)
    }

    /// Copies a set of another store, and quantifies all but these `places` existentially. The k-th
    /// of them gets the place k.
    pub fn projected(
        &mut self,
        other: &Self,
        set: Bdd,
        places: &[usize],
        known: &mut FxHashMap<Bdd, Bdd>,
    ) -> Limited<Bdd> {
        if set <= TRUE {
            return Ok(set);
        }
        if let Some(&result) = known.get(&set) {
            return Ok(result);
        }
        let Node { level, low, high } = other.nodes[set.0 as usize];
        let (low, high) = (
            self.projected(other, low, places, known)?,
            self.projected(other, high, places, known)?,
        );
        let result = match places.binary_search(&((level / LEVELS_PER_PLACE) as usize)) {
            Ok(place) => self.node(
                place as u32 * LEVELS_PER_PLACE + level % LEVELS_PER_PLACE,
                low,
                high,
            ),
            Err(_) => self.join(Operation::Or, low, high)?,
        };
        known.insert(set, result);
        Ok(result)
    }
}

#[test]
fn a_stopped_computation_gives_an_error_and_spoils_no_cache() {
    use super::meaning::Meaning;
    use crate::base::budget::Stop;
    use crate::testing::{Tally, World, seeds};

    let mut tally = Tally::default();
    for seed in seeds(200) {
        let mut world = World::new(seed, 1);
        let variables = world.ranges();
        let conditions = [(); 2].map(|()| world.comparison(&variables, 2));
        let fresh = || {
            let mut meaning = Meaning::new(&world.budget);
            for variable in &variables {
                meaning.add(variable);
            }
            meaning
        };
        // Results are copied into one store, where equal sets have equal ids.
        let mut common = Store::new(usize::MAX, &world.budget);
        let mut run = |meaning: &mut Meaning| -> Limited<Vec<Bdd>> {
            let (from, to) = (
                meaning.holds(&conditions[0])?,
                meaning.holds(&conditions[1])?,
            );
            let (store, places) = (&mut meaning.store, Vec::from_iter(0..meaning.sizes.len()));
            let written = store.places(vec![0]);
            let targets = store.postponed(to, written)?;
            let steps = store.and(from, targets)?;
            let sets = [
                steps,
                store.before(from, steps, written)?,
                store.after(to, steps, written)?,
                store.confined(from, 0)?,
            ];
            let copy = |&set| common.projected(store, set, &places, &mut FxHashMap::default());
            sets.iter().map(copy).collect()
        };
        let whole = &mut fresh();
        let expected = Ok(run(whole).unwrap());
        // Trying every stop takes quadratic time.
        let steps = Some(whole.store.steps).filter(|&steps| steps <= 600);
        tally.note("it was stopped", steps > Some(0));
        for step in 1..=steps.unwrap_or(0) {
            let (meaning, place) = (&mut fresh(), format!("seed {seed}, step {step}"));
            meaning.store.failing_step = Some(step);
            assert_eq!(run(meaning), Err(Stop::TooCostly), "{place}");
            let again = run(meaning);
            assert!(
                again == Err(Stop::TooCostly) || again == expected,
                "{place}"
            );
            // Without the stop, anything half computed in a cache would now be read.
            meaning.store.status = Ok(());
            assert_eq!(run(meaning), expected, "{place}");
        }
    }
    tally.assert_each_reached(50);
}
