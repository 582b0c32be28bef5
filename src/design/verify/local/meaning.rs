//! What formulas and edges mean, as binary diagrams. It is written from `model/extended.rs` alone.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Bits, FALSE, Store, TRUE, When};
use crate::base::budget::{Budget, Limited};
use crate::design::caps;
use crate::engine::caps::NARROW_VARIABLE_VALUES;
use crate::model::{Formula, Integer, Node, Operator, Transition, Var};

/// Each value that a formula can have, with the states in which it has it.
type Cases = BTreeMap<Integer, Bdd>;

/// One component's edges on one event.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub location: &'a Var,
    pub list: &'a [Transition],
}

pub struct Steps {
    pub set: Bdd,
    /// The places of the variables that a step may change, sorted.
    pub written: Vec<usize>,
}

pub struct Meaning {
    pub store: Store,
    /// For each place, the number of values of its variable.
    pub sizes: Vec<usize>,
    places: FxHashMap<Var, usize>,
    /// For a variable that shares another's place, which of that one's values each of its own is.
    renumberings: FxHashMap<Var, Vec<usize>>,
    /// The set of each condition, by the formula's identity. The formula is kept so that no other
    /// can take its address.
    conditions: FxHashMap<usize, (Formula, Bdd)>,
    cases: FxHashMap<usize, (Formula, Cases)>,
    /// For each variable that was read, the states in which it has each of its values.
    readings: FxHashMap<Var, Arc<[Bdd]>>,
}

fn state_count(variables: &[Var]) -> usize {
    let sizes = variables.iter().map(|variable| variable.domain.size());
    sizes.fold(1, usize::saturating_mul)
}

/// Returns the variables of a formula, if they have fewer combinations of values than its two sides
/// have pairs of cases. That happens where both sides read one variable, as in `x * x`.
fn fewer_states_than_pairs(formula: &Formula, lefts: &Cases, rights: &Cases) -> Option<Vec<Var>> {
    if lefts.len().min(rights.len()) <= caps::FEW_CHECKED_CASES.get() {
        return None;
    }
    let pairs = lefts.len().saturating_mul(rights.len());
    Some(Formula::variables_of([formula])).filter(|variables| state_count(variables) < pairs)
}

impl Meaning {
    pub fn new(budget: &Budget) -> Self {
        Self {
            store: Store::new(caps::CHECKER_SMALL_CACHE.get(), budget),
            sizes: Vec::new(),
            places: FxHashMap::default(),
            renumberings: FxHashMap::default(),
            conditions: FxHashMap::default(),
            cases: FxHashMap::default(),
            readings: FxHashMap::default(),
        }
    }

    /// Gives the variable the next place, unless it has one already or has only one value.
    pub fn add(&mut self, variable: &Var) {
        if variable.domain.size() > 1 && !self.places.contains_key(variable) {
            self.places.insert(variable.clone(), self.sizes.len());
            self.sizes.push(variable.domain.size());
        }
    }

    /// Makes the twin share the variable's place, with its values renumbered as given.
    pub fn add_twin(&mut self, twin: &Var, variable: &Var, renumbering: Vec<usize>) {
        if let Some(place) = self.place(variable) {
            self.places.insert(twin.clone(), place);
            self.renumberings.insert(twin.clone(), renumbering);
            self.readings.remove(twin);
        }
    }

    pub fn place(&self, variable: &Var) -> Option<usize> {
        let place = self.places.get(variable).copied();
        assert!(
            place.is_some() || variable.domain.size() < 2,
            "every variable was added"
        );
        place
    }

    pub fn bits(&self, place: usize) -> Bits {
        Bits {
            place,
            size: self.sizes[place],
        }
    }

    fn has(&mut self, variable: &Var, when: When, value: i64) -> Bdd {
        if !variable.domain.contains(value) {
            return FALSE;
        }
        let Some(place) = self.place(variable) else {
            return TRUE;
        };
        let number = (value - variable.domain.lowest()) as usize;
        let number = self
            .renumberings
            .get(variable)
            .map_or(number, |numbers| numbers[number]);
        self.store.value(self.bits(place), when, number)
    }

    fn reading(&mut self, variable: &Var) -> Arc<[Bdd]> {
        if let Some(known) = self.readings.get(variable) {
            return known.clone();
        }
        let values = variable.domain.values();
        let sets: Arc<[Bdd]> = values.map(|it| self.has(variable, When::Now, it)).collect();
        self.readings.insert(variable.clone(), sets.clone());
        sets
    }

    pub fn holds(&mut self, formula: &Formula) -> Limited<Bdd> {
        if let Some(&(_, set)) = self.conditions.get(&formula.identity()) {
            return Ok(set);
        }
        let mut each = |parts: &[Formula]| {
            parts
                .iter()
                .map(|it| self.holds(it))
                .collect::<Limited<Vec<_>>>()
        };
        let set = match formula.node() {
            Node::All(parts) => {
                let parts = each(parts)?;
                self.store.all(&parts)?
            }
            Node::Any(parts) => {
                let parts = each(parts)?;
                self.store.any(&parts)?
            }
            Node::Not(inner) => {
                let inner = self.holds(inner)?;
                self.store.minus(TRUE, inner)?
            }
            Node::At(location, state) => self.has(location, When::Now, i64::from(*state)),
            Node::Binary(operator, left, right)
                if let (Node::Read(_), Some(bound)) = (left.node(), right.constant())
                    && let Some((variable, bits)) = self.only_variable(left)
                    && operator.is_comparison()
                    && variable.domain.contains(bound) =>
            {
                // A guard may have thousands of these, so they must not cost a look at each value.
                let number = (bound - variable.domain.lowest()) as usize;
                let set = |order| {
                    if operator.holds_for(order) {
                        TRUE
                    } else {
                        FALSE
                    }
                };
                let mut runs = vec![(number, set(Less)), (number + 1, set(Equal))];
                runs.extend((number + 1 < bits.size).then_some((bits.size, set(Greater))));
                self.store.by_runs(bits, &runs)
            }
            _ if let Some((variable, bits)) = self.only_variable(formula) => {
                let lowest = variable.domain.lowest();
                self.store
                    .of_numbers(bits, |number| formula.holds(&|_| lowest + number as i64))
            }
            _ if formula.compares_a_sum()
                && let Some(set) = self.threshold(formula)? =>
            {
                set
            }
            _ => {
                let fails = self.cases(formula)?.remove(&false.into()).unwrap_or(FALSE);
                self.store.minus(TRUE, fails)?
            }
        };
        self.conditions
            .insert(formula.identity(), (formula.clone(), set));
        Ok(set)
    }

    /// Returns the variable, if the formula reads just one and that has more than a few values.
    /// Trying each value is then far quicker than a diagram for each.
    fn only_variable(&self, formula: &Formula) -> Option<(Var, Bits)> {
        let [variable] = <[Var; 1]>::try_from(Formula::variables_of([formula])).ok()?;
        let is_wide = variable.domain.size() > caps::FEW_CHECKED_CASES.get();
        let place = self.place(&variable)?;
        (is_wide && !self.renumberings.contains_key(&variable))
            .then(|| (variable, self.bits(place)))
    }

    /// Returns a list whose entry `n` holds the states in which exactly `n` of the conditions hold.
    /// The last entry stands for `cap` or more.
    fn counts(&mut self, conditions: &[&Formula], cap: usize) -> Limited<Vec<Bdd>> {
        if let [only] = conditions {
            let holds = self.holds(only)?;
            return Ok(vec![self.store.minus(TRUE, holds)?, holds]);
        }
        let (left, right) = conditions.split_at(conditions.len() / 2);
        let (left, right) = (self.counts(left, cap)?, self.counts(right, cap)?);
        let mut sums = vec![FALSE; conditions.len().min(cap) + 1];
        for (first, &here) in left.iter().enumerate() {
            for (second, &there) in right.iter().enumerate() {
                let (both, sum) = (self.store.and(here, there)?, cap.min(first + second));
                sums[sum] = self.store.any(&[sums[sum], both])?;
            }
        }
        Ok(sums)
    }

    /// Returns the cases of a term of a [threshold](Formula::as_threshold).
    pub fn small_cases(&mut self, term: &Formula) -> Limited<BTreeMap<i64, Bdd>> {
        let small = |value: Integer| value.small().expect("the terms of a threshold are small");
        let cases = self.cases(term)?.into_iter();
        Ok(cases.map(|(value, set)| (small(value), set)).collect())
    }

    fn cases(&mut self, formula: &Formula) -> Limited<Cases> {
        if let Some((_, cases)) = self.cases.get(&formula.identity()) {
            return Ok(cases.clone());
        }
        let mut found: Vec<(Integer, Bdd)> = Vec::new();
        match formula.node() {
            Node::Boolean(_) | Node::Integer(_) | Node::Symbol(..) => {
                found.extend(formula.exact_constant().map(|value| (value, TRUE)));
            }
            Node::Read(variable) => {
                let values = variable.domain.values().map(Integer::from);
                found.extend(values.zip(self.reading(variable).iter().copied()));
            }
            Node::Binary(operator, left, right)
                if operator.is_comparison()
                    && let Some((conditions, bound)) = left.counted().zip(right.constant()) =>
            {
                // Every count above the bound compares alike.
                let cap = bound.clamp(0, conditions.len() as i64) as usize + 1;
                for (count, states) in (0i64..).zip(self.counts(&conditions, cap)?) {
                    found.push((operator.apply(&count.into(), &bound.into()), states));
                }
            }
            Node::Binary(operator, left, right) => {
                let (lefts, rights) = (self.cases(left)?, self.cases(right)?);
                found = if operator.is_comparison() {
                    let holds = self.compared(*operator, &lefts, &rights)?;
                    self.truth_cases(holds)?
                } else if let Some(variables) = fewer_states_than_pairs(formula, &lefts, &rights) {
                    self.state_by_state(formula, &variables)?
                } else {
                    self.pair_by_pair(*operator, &lefts, &rights)?
                };
            }
            Node::If(condition, then, otherwise) => {
                for (condition, branch) in
                    [(condition.clone(), then), (condition.negated(), otherwise)]
                {
                    let taken = self.holds(&condition)?;
                    for (value, states) in self.cases(branch)? {
                        found.push((value, self.store.and(states, taken)?));
                    }
                }
            }
            Node::At(..) | Node::Not(_) | Node::All(_) | Node::Any(_) => {
                let holds = self.holds(formula)?;
                found = self.truth_cases(holds)?;
            }
        }
        let cases = self.united(found)?;
        self.cases
            .insert(formula.identity(), (formula.clone(), cases.clone()));
        Ok(cases)
    }

    fn truth_cases(&mut self, holds: Bdd) -> Limited<Vec<(Integer, Bdd)>> {
        let fails = self.store.minus(TRUE, holds)?;
        Ok(vec![(true.into(), holds), (false.into(), fails)])
    }

    /// Returns the states in which the comparison holds. To one value on the left, all smaller
    /// values on the right compare alike, and so do all larger ones.
    fn compared(&mut self, operator: Operator, lefts: &Cases, rights: &Cases) -> Limited<Bdd> {
        let (mut rest, mut smaller) = (rights.iter().peekable(), FALSE);
        let mut holding = Vec::new();
        for (left, &here) in lefts {
            let mut passed = Vec::new();
            while let Some((_, &there)) = rest.next_if(|&(right, _)| right < left) {
                passed.push(there);
            }
            let passed = self.store.any(&passed)?;
            smaller = self.store.or(smaller, passed)?;
            let equal = rights.get(left).copied().unwrap_or(FALSE);
            let not_larger = self.store.or(smaller, equal)?;
            let larger = self.store.minus(TRUE, not_larger)?;
            for (order, there) in [(Greater, smaller), (Equal, equal), (Less, larger)] {
                if operator.holds_for(order) {
                    holding.push(self.store.and(here, there)?);
                }
            }
        }
        self.store.any(&holding)
    }

    fn pair_by_pair(
        &mut self,
        operator: Operator,
        lefts: &Cases,
        rights: &Cases,
    ) -> Limited<Vec<(Integer, Bdd)>> {
        let mut found = Vec::new();
        let pairs = lefts.len().saturating_mul(rights.len());
        self.store.expect_steps(pairs)?;
        for (left, &here) in lefts {
            self.store.check_limits()?;
            for (right, &there) in rights {
                let both = self.store.and(here, there)?;
                if both != FALSE {
                    found.push((operator.apply(left, right), both));
                }
            }
        }
        Ok(found)
    }

    /// Evaluates the formula for each combination of values of the variables that it reads.
    fn state_by_state(
        &mut self,
        formula: &Formula,
        variables: &[Var],
    ) -> Limited<Vec<(Integer, Bdd)>> {
        let mut found = Vec::new();
        for mut number in 0..state_count(variables) {
            self.store.check_limits()?;
            let (mut values, mut states) = (FxHashMap::default(), TRUE);
            for variable in variables {
                let index = number % variable.domain.size();
                number /= variable.domain.size();
                values.insert(variable, variable.domain.lowest() + index as i64);
                let has_it = self.reading(variable)[index];
                states = self.store.and(states, has_it)?;
            }
            found.push((formula.evaluate(&|variable| values[variable]), states));
        }
        Ok(found)
    }

    fn united(&mut self, found: Vec<(Integer, Bdd)>) -> Limited<Cases> {
        let mut parts: BTreeMap<Integer, Vec<Bdd>> = BTreeMap::new();
        for (value, states) in found.into_iter().filter(|&(_, states)| states != FALSE) {
            parts.entry(value).or_default().push(states);
        }
        let unite = |(value, parts): (Integer, Vec<Bdd>)| -> Limited<_> {
            Ok((value, self.store.any(&parts)?))
        };
        parts.into_iter().map(unite).collect()
    }

    /// Returns what the edge asks of the current state and of the variables that it sets, with the
    /// places of those variables. The location counts as set if `moves` is true.
    fn edge(
        &mut self,
        location: &Var,
        edge: &Transition,
        moves: bool,
    ) -> Limited<(BTreeSet<usize>, Bdd)> {
        let mut parts = vec![self.has(location, When::Now, i64::from(edge.from))];
        let mut set = BTreeSet::new();
        if moves {
            parts.push(self.has(location, When::After, i64::from(edge.to)));
            set.extend(self.place(location));
        }
        let guard = (edge.action.as_ref()).map_or(Ok(TRUE), |action| self.holds(&action.guard))?;
        parts.push(guard);
        for (variable, formula) in edge.updates() {
            parts.push(self.assignment(variable, formula, guard)?);
            set.extend(self.place(variable));
        }
        Ok((set, self.store.all(&parts)?))
    }

    /// Returns the steps that give the variable the formula's value. They need only be right where
    /// the `guard` holds.
    fn assignment(&mut self, variable: &Var, formula: &Formula, guard: Bdd) -> Limited<Bdd> {
        if let Some((_, bits)) = self.only_variable(formula).filter(|it| it.0 == *variable) {
            let domain = &variable.domain;
            let targets = domain
                .values()
                .map(|value| formula.value_in(domain, &|_| value));
            let numbers = targets.map(|target| target.map(|it| (it - domain.lowest()) as usize));
            return self.store.by_table(bits, &numbers.collect::<Vec<_>>());
        }
        let (cases, mut ways) = (self.cases(formula)?, Vec::new());
        let is_wide = cases.len() > NARROW_VARIABLE_VALUES.get();
        for (value, states) in cases {
            if is_wide && self.store.and(states, guard)? == FALSE {
                continue;
            }
            let target = value
                .small()
                .map_or(FALSE, |it| self.has(variable, When::After, it));
            ways.push(self.store.and(states, target)?);
        }
        self.store.any(&ways)
    }

    /// Returns the steps of one component whose edges have neither guards nor updates.
    fn plain_steps(&mut self, location: &Var, edges: &[Transition]) -> Limited<Steps> {
        let moves = edges.iter().any(|edge| edge.from != edge.to);
        let written = Vec::from_iter(self.place(location).filter(|_| moves));
        let mut table = vec![None; location.domain.size()];
        let is_function = edges.iter().all(|edge| {
            table[edge.from as usize]
                .replace(edge.to as usize)
                .is_none()
        });
        let set = match written[..] {
            [place] if is_function && !self.renumberings.contains_key(location) => {
                self.store.by_table(self.bits(place), &table)?
            }
            _ => {
                let ways = edges
                    .iter()
                    .map(|edge| Ok(self.edge(location, edge, moves)?.1));
                let ways: Vec<Bdd> = ways.collect::<Limited<_>>()?;
                self.store.any(&ways)?
            }
        };
        Ok(Steps { set, written })
    }

    /// Returns the joint steps of these components. Each takes one edge, and a variable that none
    /// of them sets keeps its value.
    pub fn steps(&mut self, members: &[Edges]) -> Limited<Steps> {
        if let [Edges { location, list }] = *members
            && location.domain.size() <= NARROW_VARIABLE_VALUES.get()
            && list.iter().all(|edge| edge.action.is_none())
        {
            return self.plain_steps(location, list);
        }
        let (mut choices, mut written) =
            (BTreeMap::from([(BTreeSet::new(), TRUE)]), BTreeSet::new());
        for &Edges { location, list } in members {
            let (moves, mut longer) = (
                list.iter().any(|edge| edge.from != edge.to),
                BTreeMap::new(),
            );
            for edge in list {
                let (set, steps) = self.edge(location, edge, moves)?;
                for (earlier, &before) in &choices {
                    let (both, known) = (
                        self.store.and(before, steps)?,
                        longer.entry(earlier | &set).or_insert(FALSE),
                    );
                    *known = self.store.or(*known, both)?;
                }
                written.extend(set);
            }
            choices = longer;
        }
        let mut ways = Vec::new();
        for (set, mut steps) in choices {
            for &place in written.difference(&set) {
                let kept = self.store.unchanged(self.bits(place));
                steps = self.store.and(steps, kept)?;
            }
            ways.push(steps);
        }
        Ok(Steps {
            set: self.store.any(&ways)?,
            written: written.into_iter().collect(),
        })
    }
}

#[test]
fn a_condition_holds_just_where_it_evaluates_to_true() {
    use crate::testing::{World, arithmetic::states, seeds};
    for seed in seeds(2_000) {
        let mut world = World::new(seed, 1);
        let variables = world.ranges();
        let condition = world.comparison(&variables, 3);
        let mut meaning = Meaning::new(&Budget::default());
        for variable in &variables {
            meaning.add(variable);
        }
        let set = meaning.holds(&condition).unwrap();
        for state in states(&variables) {
            let values = state
                .iter()
                .map(|(it, &value)| meaning.has(it, When::Now, value));
            let values: Vec<Bdd> = values.collect();
            let point = meaning.store.all(&values).unwrap();
            let expected = if condition.holds(&|it| state[it]) {
                point
            } else {
                FALSE
            };
            assert_eq!(
                meaning.store.and(set, point).unwrap(),
                expected,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_table_gives_the_steps_that_its_entries_do_one_by_one() {
    for seed in crate::testing::seeds(1_000) {
        let (mut rng, mut store) = (
            fastrand::Rng::with_seed(seed),
            Store::new(100, &Budget::default()),
        );
        let bits = Bits {
            place: rng.usize(..3),
            size: rng.usize(2..20),
        };
        let table: Vec<_> = (0..bits.size)
            .map(|_| rng.bool().then(|| rng.usize(..bits.size)))
            .collect();
        let mut expected = FALSE;
        for (from, to) in table
            .iter()
            .enumerate()
            .filter_map(|(from, to)| Some((from, (*to)?)))
        {
            let ends = [
                store.value(bits, When::Now, from),
                store.value(bits, When::After, to),
            ];
            let step = store.all(&ends).unwrap();
            expected = store.or(expected, step).unwrap();
        }
        assert_eq!(
            store.by_table(bits, &table).unwrap(),
            expected,
            "seed {seed}"
        );
    }
}
