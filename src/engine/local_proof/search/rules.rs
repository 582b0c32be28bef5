//! The model as the local methods see it: for each event, a list of small factors.
//!
//! Take a fan with `Off -> On on fan_on`, and `require fan_on needs Alarm.On and Other.Off`. The
//! event has three factors. The fan's is *blocked* where the fan is On, and has the step from Off
//! to On. The other two have no steps, and are blocked where the alarm is Off and where the other
//! fan is On. A `forbid` or a cut adds a factor to each event that can break it, which is blocked
//! where the step would. An event occurs where none of its factors is blocked.

use super::hubs::Hub;
use super::sums::{Limit, Sums};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Direction, EMPTY, Encoding, FULL, Image, Level, Memo, Set, Written};
use crate::model::automata::EventId;
use crate::model::{Formula, Network, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Plant,
    Spec,
    Cut,
    /// An automaton of the controller. It plays no part in the proof, but may make a guard
    /// needless.
    Follower,
}

#[derive(Clone)]
pub struct Factor {
    pub source: Source,
    pub blocked: Set,
    /// The factor's steps, over all values before and those of `written` after. It is `FULL` if the
    /// factor writes nothing.
    pub steps: Set,
    /// The variables that the factor writes, sorted. No other factor of the event writes them.
    pub written: Vec<Slot>,
    /// All variables that the factor reads or writes, sorted.
    pub variables: Vec<Slot>,
    /// For the factor of a [lock](super::locks), a stand-in for `blocked` that does not read the
    /// lock. It has each reachable state in which the plants offer the event and the lock refuses.
    pub blocked_by_holders: Option<Predicate>,
}

impl Factor {
    /// Returns the steps, with the variables that they change.
    pub fn writes(&self) -> (Set, &[Slot]) {
        (self.steps, &self.written)
    }

    /// Returns the states in which a must transition cannot count on the factor, and the variables
    /// that decide that.
    pub fn doubt(&self) -> (Set, &[Slot]) {
        match &self.blocked_by_holders {
            Some(blocked) => (blocked.states, &blocked.variables),
            None => (self.blocked, &self.variables),
        }
    }
}

pub struct Rule {
    pub event: EventId,
    pub is_controllable: bool,
    pub factors: Vec<Factor>,
    /// The wide conditions that can hold the event back. Only a controllable event has any.
    pub limits: Vec<Limit>,
    /// Each variable with each factor that has it, sorted. An event may have thousands.
    index: Vec<(Slot, usize)>,
    /// The factors without variables, which are always blocked.
    constant: Vec<usize>,
}

impl Rule {
    pub fn new(event: EventId, is_controllable: bool, factors: Vec<Factor>) -> Self {
        let (mut index, mut constant) = (Vec::new(), Vec::new());
        for (number, factor) in factors.iter().enumerate() {
            index.extend(factor.variables.iter().map(|&slot| (slot, number)));
            if factor.variables.is_empty() {
                constant.push(number);
            }
        }
        index.sort_unstable();
        Self {
            event,
            is_controllable,
            factors,
            limits: Vec::new(),
            index,
            constant,
        }
    }

    fn add(&mut self, factor: Factor) {
        self.file(self.factors.len(), &factor.variables);
        self.factors.push(factor);
    }

    fn file(&mut self, number: usize, variables: &[Slot]) {
        for entry in variables.iter().map(|&slot| (slot, number)) {
            if let Err(place) = self.index.binary_search(&entry) {
                self.index.insert(place, entry);
            }
        }
    }

    pub fn set_blocked_by_holders(&mut self, number: usize, blocked: Predicate) {
        self.file(number, &blocked.variables);
        self.factors[number].blocked_by_holders = Some(blocked);
    }

    /// Returns the factors that have one of these variables, or none at all.
    pub fn touching(&self, variables: &[Slot]) -> Vec<usize> {
        let mut found = self.constant.clone();
        for &variable in variables {
            let first = self.index.partition_point(|&(slot, _)| slot < variable);
            for &(slot, number) in &self.index[first..] {
                if slot != variable {
                    break;
                }
                found.push(number);
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Returns the factors that write one of these variables.
    pub fn writing(&self, variables: &[Slot]) -> Vec<&Factor> {
        let factors = self
            .touching(variables)
            .into_iter()
            .map(|number| &self.factors[number]);
        factors
            .filter(|factor| factor.written.iter().any(|slot| variables.contains(slot)))
            .collect()
    }

    /// Whether the factor can hold the event back in a closed loop that is controllable.
    #[inline]
    pub fn heeds(&self, factor: &Factor) -> bool {
        match factor.source {
            Source::Plant => true,
            Source::Spec | Source::Cut => self.is_controllable,
            Source::Follower => false,
        }
    }
}

/// A set of states, and the variables that it depends on.
#[derive(Clone)]
pub struct Predicate {
    pub states: Set,
    pub variables: Vec<Slot>,
}

/// A list, in which those that lie within a neighbourhood are quickly found.
pub struct Predicates {
    pub all: Vec<Predicate>,
    /// For each variable, indices into `all`. A predicate is listed under just one of its
    /// variables, so that a hub does not collect them all.
    by_variable: Vec<Vec<usize>>,
}

impl Predicates {
    pub fn new(variables: usize) -> Self {
        Self {
            all: Vec::new(),
            by_variable: vec![Vec::new(); variables],
        }
    }

    pub fn add(&mut self, predicate: Predicate) {
        let slots = predicate.variables.iter();
        if let Some(&slot) = slots.min_by_key(|&&slot| self.by_variable[slot].len()) {
            self.by_variable[slot].push(self.all.len());
        }
        self.all.push(predicate);
    }

    /// Returns the sets that read only these variables, which must be sorted.
    pub fn within(&self, variables: &[Slot]) -> Vec<Set> {
        let numbers = self.numbers_within(variables).into_iter();
        numbers.map(|number| self.all[number].states).collect()
    }

    /// Like [`Predicates::within`], but returns indices into `all`.
    pub fn numbers_within(&self, variables: &[Slot]) -> Vec<usize> {
        let (mut found, is_inside) = (Vec::new(), |slot| variables.binary_search(slot).is_ok());
        for &slot in variables {
            for &number in &self.by_variable[slot] {
                if self.all[number].variables.iter().all(is_inside) {
                    found.push(number);
                }
            }
        }
        found
    }
}

pub struct Rules<'a> {
    pub network: &'a Network,
    /// The encoding of the model, with one level for each slot.
    pub encoding: Encoding,
    /// The slots before this one are those of the plants and specs.
    pub written_variables: usize,
    /// The rule of each event, by its rank in the network's alphabet.
    pub events: Vec<Rule>,
    /// For each variable, the ranks of the events that can change it.
    pub writers: Vec<Vec<usize>>,
    /// For each variable, its [`Hub`] if it is one.
    pub hubs: Vec<Option<Hub>>,
    /// What holds in every state: the opposites of the `forbid` conditions and of the cuts.
    pub invariants: Predicates,
    /// The wide conditions that are kept as sums, and not as factors.
    pub sums: Sums,
    /// The conditions that a marked state must all meet, apart from those that follow from the
    /// others since they are about a lock.
    pub goals: Predicates,
    /// The formula of each of the `goals`.
    pub goal_formulas: Vec<Formula>,
    /// The conditions that an initial state must all meet.
    pub starts: Predicates,
}

impl Rules<'_> {
    pub fn variable_count(&self) -> usize {
        self.encoding.order.len()
    }

    pub fn sizes(&self, variables: &[Slot]) -> Vec<usize> {
        let size = |&slot: &Slot| self.encoding.order[slot].domain.size();
        variables.iter().map(size).collect()
    }

    pub fn slot(&self, variable: &Var) -> Option<Slot> {
        self.encoding.level(variable).map(Level::position)
    }

    pub fn rank(&self, event: EventId) -> usize {
        self.network.alphabet().rank(event)
    }

    pub fn predicate(&self, states: Set) -> Predicate {
        Predicate {
            states,
            variables: self.encoding.diagrams.support(states),
        }
    }

    /// Returns the states from which the steps can lead into the set.
    pub fn before(&mut self, set: Set, steps: Set, written: &[Slot]) -> Limited<Set> {
        let written = Written::of(written.iter().copied(), &mut self.encoding.diagrams);
        let mut image = Image {
            diagrams: &mut self.encoding.diagrams,
            direction: Direction::Backward,
            known: &mut Memo::new(caps::NEIGHBOURHOOD_CACHE.get()),
        };
        image.of(set, steps, written)
    }

    pub fn obstacle(&self, source: Source, blocked: Set) -> Factor {
        let variables = self.encoding.diagrams.support(blocked);
        Factor {
            source,
            blocked,
            steps: FULL,
            written: Vec::new(),
            variables,
            blocked_by_holders: None,
        }
    }

    /// Returns the factor that keeps these writers from leaving `kept`, if they could.
    pub fn keeping(
        &mut self,
        kept: Set,
        source: Source,
        rule: usize,
        writers: &[Factor],
    ) -> Limited<Option<Factor>> {
        let mut written: Vec<Slot> = writers.iter().flat_map(|it| it.written.clone()).collect();
        written.sort_unstable();
        let diagrams = &mut self.encoding.diagrams;
        let steps = diagrams.all(writers.iter().map(|factor| factor.steps).collect())?;
        let outside = diagrams.not(kept)?;
        let leaving = self.before(outside, steps, &written)?;
        let leaving = self.encoding.diagrams.and(leaving, kept)?;
        // A factor stops all outcomes of a step or none. For an uncontrollable event that a spec
        // objects to that is right, since one bad outcome loses the state.
        if self.events[rule].is_controllable || source == Source::Plant {
            let staying = self.before(kept, steps, &written)?;
            if self.encoding.diagrams.meets(staying, leaving)? {
                return Err(self.encoding.diagrams.give_up());
            }
        }
        self.encoding.diagrams.check_limits()?;
        Ok((leaving != EMPTY).then(|| self.obstacle(source, leaving)))
    }

    /// Returns the ranks of the events that can change one of these variables.
    pub fn writers_of(&self, variables: &[Slot]) -> Vec<usize> {
        let lists = variables.iter().map(|&slot| &self.writers[slot]);
        let mut ranks: Vec<usize> = lists.flatten().copied().collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }

    /// Adds factors that keep every step within `kept`. Returns the new factors, each with its
    /// event's rank.
    pub fn add_invariant(&mut self, kept: Set, source: Source) -> Limited<Vec<(usize, usize)>> {
        let (invariant, mut added) = (self.predicate(kept), Vec::new());
        for rank in self.writers_of(&invariant.variables) {
            let writers = self.events[rank].writing(&invariant.variables);
            let writers: Vec<Factor> = writers.into_iter().cloned().collect();
            if let Some(factor) = self.keeping(kept, source, rank, &writers)? {
                added.push((rank, self.events[rank].factors.len()));
                self.add_factor(rank, factor);
            }
        }
        self.invariants.add(invariant);
        Ok(added)
    }

    pub fn add_factor(&mut self, rank: usize, factor: Factor) {
        self.events[rank].add(factor);
    }
}
