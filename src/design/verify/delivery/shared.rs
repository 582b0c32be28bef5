//! Decides whether a wide guard says that one shared formula holds after its step.
//!
//! In a ring of N philosophers, each of 2N guards reads the whole ring, so their diagrams would take
//! quadratic time. But a guard has most of its parts in common with the shared formula. A part that
//! the step neither reads nor changes counts here as an unknown truth value of its own. What holds
//! for all such values holds for the real ones, and only a few of them are needed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::Limited;
use crate::design::caps;
use crate::design::verify::local::bdd::{Bdd, Bits, FALSE, TRUE, When};
use crate::design::verify::local::meaning::{Meaning, Steps};
use crate::model::{Formula, Node};

pub struct SharedFormula {
    pub formula: Formula,
    /// Maps the identity of each subformula to the identities of its direct parents.
    parents: FxHashMap<usize, Vec<usize>>,
    /// Maps the place of each variable to the identities of the subformulas that read it directly.
    readers: FxHashMap<usize, Vec<usize>>,
    failures: usize,
}

/// Formulas as diagrams, in which the parts that one step does not touch are unknowns.
struct Abstraction<'a> {
    shared: &'a SharedFormula,
    meaning: &'a mut Meaning,
    touched: FxHashSet<usize>,
    known: FxHashMap<usize, Bdd>,
    unknowns: usize,
    /// The size of the store at which the translation gives up.
    most_nodes: usize,
}

impl SharedFormula {
    pub fn new(formula: &Formula, meaning: &Meaning) -> Self {
        let mut parents = FxHashMap::from_iter([(formula.identity(), Vec::new())]);
        let (mut readers, mut pending) = (FxHashMap::<_, Vec<_>>::default(), vec![formula]);
        while let Some(whole) = pending.pop() {
            if let Node::Read(variable) | Node::At(variable, _) = whole.node()
                && let Some(place) = meaning.place(variable)
            {
                readers.entry(place).or_default().push(whole.identity());
            }
            for part in whole.parts() {
                let known = parents.entry(part.identity()).or_default();
                pending.extend(known.is_empty().then_some(part));
                known.push(whole.identity());
            }
        }
        Self {
            formula: formula.clone(),
            parents,
            readers,
            failures: 0,
        }
    }

    /// Tries to show that, for each of these steps, the guard holds before it exactly if the shared
    /// formula holds after it. A result of `false` does not refute that.
    pub fn is_meant_by(
        &mut self,
        guard: &Formula,
        steps: &Steps,
        meaning: &mut Meaning,
    ) -> Limited<bool> {
        let is_meant = self.failures < caps::SHARED_GUARD_FAILURES.get()
            && self.compare(guard, steps, meaning)?;
        self.failures += usize::from(!is_meant);
        Ok(is_meant)
    }

    fn compare(&self, guard: &Formula, steps: &Steps, meaning: &mut Meaning) -> Limited<bool> {
        let places = [meaning.store.support(steps.set), steps.written.clone()].concat();
        let mut abstraction = Abstraction {
            shared: self,
            touched: self.parts_that_read(&places),
            most_nodes: meaning.store.len() + caps::SHARED_GUARD_NODES.get(),
            meaning,
            known: FxHashMap::default(),
            unknowns: 0,
        };
        let Some((formula, guard)) = abstraction.of(&self.formula)?.zip(abstraction.of(guard)?)
        else {
            return Ok(false);
        };
        let store = &mut meaning.store;
        let written = store.places(steps.written.clone());
        let holds_after = store.postponed(formula, written)?;
        Ok(store.and(steps.set, holds_after)? == store.and(steps.set, guard)?)
    }

    fn parts_that_read(&self, places: &[usize]) -> FxHashSet<usize> {
        let readers = places.iter().filter_map(|it| self.readers.get(it));
        let mut pending: Vec<usize> = readers.flatten().copied().collect();
        let mut found = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if found.insert(part) {
                pending.extend(&self.parents[&part]);
            }
        }
        found
    }
}

impl Abstraction<'_> {
    /// Translates the formula into a diagram. Returns `None` if that takes too many nodes.
    fn of(&mut self, formula: &Formula) -> Limited<Option<Bdd>> {
        let identity = formula.identity();
        if let Some(&set) = self.known.get(&identity) {
            return Ok(Some(set));
        }
        let is_untouched =
            self.shared.parents.contains_key(&identity) && !self.touched.contains(&identity);
        let set = match formula.node() {
            Node::Boolean(value) => [FALSE, TRUE][usize::from(*value)],
            _ if is_untouched => self.new_unknown(),
            Node::All(parts) => {
                let Some(parts) = self.of_each(parts)? else {
                    return Ok(None);
                };
                self.meaning.store.all(&parts)?
            }
            Node::Any(parts) => {
                let Some(parts) = self.of_each(parts)? else {
                    return Ok(None);
                };
                self.meaning.store.any(&parts)?
            }
            Node::Not(inner) => {
                let Some(inner) = self.of(inner)? else {
                    return Ok(None);
                };
                self.meaning.store.minus(TRUE, inner)?
            }
            _ => self.meaning.holds(formula)?,
        };
        self.known.insert(identity, set);
        Ok((self.meaning.store.len() <= self.most_nodes).then_some(set))
    }

    fn of_each(&mut self, formulas: &[Formula]) -> Limited<Option<Vec<Bdd>>> {
        formulas.iter().map(|it| self.of(it)).collect()
    }

    /// Returns a fresh unknown truth value. The unknowns have the places after those of all
    /// variables.
    fn new_unknown(&mut self) -> Bdd {
        let place = self.meaning.sizes.len() + self.unknowns;
        self.unknowns += 1;
        self.meaning
            .store
            .value(Bits { place, size: 2 }, When::Now, 1)
    }
}
