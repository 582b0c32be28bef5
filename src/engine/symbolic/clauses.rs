//! A guard as a list of situations to avoid, in a form that does not depend on the variable order.
//!
//! Philosopher 1 must not take his left fork where 2 and 3 hold theirs. One such state is taken, and
//! each variable in turn is left open if the rest still rules out no allowed state. The specs go
//! first, so the forks drop out and the *situation* is {2: HasLeft, 3: HasLeft}. That is repeated
//! until every refused state is covered. Each situation becomes one clause, here
//! `not (Philosopher(2).HasLeft and Philosopher(3).HasLeft)`, with its terms in the model's order.
//! So the guards of a symmetric model look alike, and an edit elsewhere leaves them as they are.

use fixedbitset::FixedBitSet;

use super::encoding::Encoding;
use super::guard::literal;
use super::ids::{EMPTY, FULL, Level, Set};
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::caps;
use crate::model::automata::EventId;
use crate::model::{Formula, Network, Node, Operator, Var};

/// A set of values of one variable, with a bit for each value. A variable with more than 64 values
/// therefore gets no clauses.
type Values = u64;

/// The states in which each of some variables has one of some values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Situation {
    /// Each variable's slot in the network with its values, sorted by slot.
    terms: Vec<(usize, Values)>,
}

impl Situation {
    fn includes(&self, other: &Self) -> bool {
        self.terms.iter().all(|&(slot, values)| {
            let narrower = |&(at, own): &(usize, Values)| at == slot && own & !values == 0;
            other.terms.iter().any(narrower)
        })
    }

    /// Returns the clause that rules out this situation: `not (a and b)`, or `not a or b` where the
    /// former would have a negation inside a negation.
    fn clause(&self, network: &Network) -> Formula {
        let variable = |slot: usize| &network.variables()[slot];
        let terms = self.terms.iter();
        let avoided: Vec<Formula> = terms
            .clone()
            .map(|&(slot, values)| among(variable(slot), values))
            .collect();
        let is_negative = |term: &Formula| {
            matches!(
                term.node(),
                Node::Not(_) | Node::All(_) | Node::Binary(Operator::NotEqual, ..)
            )
        };
        if avoided.len() == 1 || avoided.iter().any(is_negative) {
            Formula::any(terms.map(|&(slot, values)| among(variable(slot), !values)))
        } else {
            Formula::all(avoided).negated()
        }
    }
}

/// Returns one clause for each situation that no other situation includes.
pub fn clauses(mut situations: Vec<Situation>, network: &Network) -> Vec<Formula> {
    sorting::ascending(&mut situations);
    situations.dedup();
    let is_needed = |&one: &&Situation| !situations.iter().any(|it| it != one && it.includes(one));
    let needed = situations.iter().filter(is_needed);
    needed.map(|it| it.clause(network)).collect()
}

fn children(variable: &Var, values: Values, child: Set) -> Vec<Set> {
    let of_value = |value: usize| {
        if values >> value & 1 == 1 {
            child
        } else {
            EMPTY
        }
    };
    (0..variable.domain.size()).map(of_value).collect()
}

fn among(variable: &Var, values: Values) -> Formula {
    literal(variable, &children(variable, values, FULL))
}

fn first_values(count: usize) -> Values {
    Values::MAX.unbounded_shr(Values::BITS - count as u32)
}

/// A copy of a diagram that is quick to walk. Its first two nodes are the terminals.
struct Table {
    /// The nodes, each with its variable's index in a [`Search`] and its branches.
    nodes: Vec<(usize, Vec<(Values, usize)>)>,
    root: usize,
}

impl Table {
    fn new(encoding: &Encoding, set: Set, positions: &[usize]) -> Self {
        let diagrams = &encoding.diagrams;
        let sets = [
            vec![EMPTY, FULL],
            diagrams.nodes_from(set, FULL.index() + 1),
        ]
        .concat();
        let place = |set| sets.binary_search(&set).expect("it is one of the nodes");
        let mut nodes = vec![(0, Vec::new()); 2];
        for &node in &sets[2..] {
            let (mut branches, mut start) = (Vec::new(), 0);
            for branch in diagrams.branches(node) {
                let end = first_values(branch.end as usize);
                branches.push((end & !start, place(branch.child)));
                start = end;
            }
            let variable = positions.binary_search(&diagrams.level(node).position());
            nodes.push((variable.expect("the search has all variables"), branches));
        }
        Self {
            nodes,
            root: place(set),
        }
    }

    /// Whether the set has a state with these values, by variable.
    fn meets(&self, values: &[Values]) -> bool {
        let mut seen = FixedBitSet::with_capacity(self.nodes.len());
        let mut pending = vec![self.root];
        while let Some(node) = pending.pop() {
            if node == FULL.index() {
                return true;
            }
            let (variable, branches) = &self.nodes[node];
            for &(on, child) in branches {
                if on & values[*variable] != 0 && !seen.put(child) {
                    pending.push(child);
                }
            }
        }
        false
    }

    /// Returns those of the `candidates` that the variable can have in the set, if the other
    /// variables have `values`.
    fn values_of(&self, variable: usize, candidates: Values, values: &[Values]) -> Values {
        let mut values = values.to_vec();
        let bits = (0..Values::BITS).map(|value| 1 << value & candidates);
        bits.filter(|&bit| bit != 0).fold(0, |found, bit| {
            values[variable] = bit;
            if self.meets(&values) {
                found | bit
            } else {
                found
            }
        })
    }
}

struct Search {
    /// The positions of the variables that the allowed or the refused set reads, from the top.
    positions: Vec<usize>,
    variables: Vec<Var>,
    /// The set of all values of each variable.
    open: Vec<Values>,
    /// The variables, those that are least wanted in a guard first.
    by_preference: Vec<usize>,
    allowed: Table,
    refused: Table,
}

/// Situations that cover the `refused` states of the event and none of the `allowed`. Returns `None`
/// unless they are quickly found, and have at most `most_terms` terms together.
pub fn situations(
    encoding: &mut Encoding,
    network: &Network,
    event: EventId,
    allowed: Set,
    refused: Set,
    most_terms: usize,
) -> Limited<Option<Vec<Situation>>> {
    let Some(search) = Search::new(encoding, network, event, allowed, refused) else {
        return Ok(None);
    };
    let (mut found, mut rest) = (Vec::new(), refused);
    // Long situations that overlap can leave a rest whose diagram doubles with each of them.
    let most_steps = encoding.diagrams.steps() + caps::CLAUSE_WORK.get() / 4;
    while rest != EMPTY {
        if found.len() == caps::READABLE_TERMS.get() || encoding.diagrams.steps() > most_steps {
            return Ok(None);
        }
        let values = search.around(search.first_state(encoding, rest));
        let states = search.states(encoding, &values);
        rest = encoding.diagrams.minus(rest, states)?;
        found.push((values, states));
    }
    for index in (0..found.len()).rev() {
        let own = encoding.diagrams.and(refused, found[index].1)?;
        let mut others = found.iter().enumerate().filter(|(at, _)| *at != index);
        let left = others.try_fold(own, |left, (_, it)| encoding.diagrams.minus(left, it.1))?;
        if left == EMPTY {
            found.remove(index);
        }
    }
    let situations = found
        .into_iter()
        .map(|(values, _)| search.situation(values, network));
    let situations: Vec<Situation> = situations.collect();
    let terms: usize = situations.iter().map(|it| it.terms.len()).sum();
    Ok((terms <= most_terms).then_some(situations))
}

impl Search {
    fn new(
        encoding: &Encoding,
        network: &Network,
        event: EventId,
        allowed: Set,
        refused: Set,
    ) -> Option<Self> {
        let mut positions = [allowed, refused]
            .map(|it| encoding.diagrams.support(it))
            .concat();
        positions.sort_unstable();
        positions.dedup();
        let variables: Vec<Var> = positions
            .iter()
            .map(|&it| encoding.order[it].clone())
            .collect();
        if variables
            .iter()
            .any(|it| it.domain.size() > Values::BITS as usize)
        {
            return None;
        }
        // A plant says more to a reader than a spec that follows it. What takes part in the event
        // says least, as the event mostly implies its state.
        let mut by_preference: Vec<usize> = (0..variables.len()).collect();
        sorting::by_key(&mut by_preference, |&index| {
            let slot = network.slot(&variables[index]);
            let is_spec = (network.plant_count()..network.components().len()).contains(&slot);
            (
                !is_spec,
                network.users(event).binary_search(&slot).is_err(),
                slot,
            )
        });
        let [allowed, refused] = [allowed, refused].map(|it| Table::new(encoding, it, &positions));
        let work = variables.len() * allowed.nodes.len().max(refused.nodes.len());
        (work <= caps::CLAUSE_WORK.get()).then(|| Self {
            open: variables
                .iter()
                .map(|it| first_values(it.domain.size()))
                .collect(),
            positions,
            variables,
            by_preference,
            allowed,
            refused,
        })
    }

    fn first_state(&self, encoding: &Encoding, mut set: Set) -> Vec<Values> {
        let mut values = Vec::new();
        for &position in &self.positions {
            let children = encoding.diagrams.children(set, Level::of(position));
            let value = children.iter().position(|&it| it != EMPTY);
            let value = value.expect("the set is not empty");
            values.push(1 << value);
            set = children[value];
        }
        values
    }

    fn states(&self, encoding: &mut Encoding, values: &[Values]) -> Set {
        let terms = self.variables.iter().zip(values);
        terms.rfold(FULL, |below, (variable, &values)| {
            encoding.by_value(variable, &children(variable, values, below))
        })
    }

    /// Returns all values that the variable can take without meeting an allowed state, while the
    /// other variables have `values`.
    fn widest(&self, variable: usize, values: &[Values]) -> Values {
        let others = self.open[variable] & !values[variable];
        self.open[variable] & !self.allowed.values_of(variable, others, values)
    }

    /// Generalises a refused state to a situation with few variables that has no allowed state.
    fn around(&self, mut values: Vec<Values>) -> Vec<Values> {
        let mut needed = Vec::new();
        for &variable in &self.by_preference {
            let own = std::mem::replace(&mut values[variable], self.open[variable]);
            if self.allowed.meets(&values) {
                values[variable] = own;
                needed.push(variable);
            }
        }
        for &variable in &needed {
            values[variable] = self.widest(variable, &values);
        }
        // Which values that never occur were taken in depends on the order, so they go again.
        for &variable in &needed {
            values[variable] = self.refused.values_of(variable, values[variable], &values);
        }
        values
    }

    /// Takes in values that never occur where that makes a term shorter.
    fn situation(&self, mut values: Vec<Values>, network: &Network) -> Situation {
        let mut terms = Vec::new();
        for &index in &self.by_preference {
            if values[index] == self.open[index] {
                continue;
            }
            let (variable, widest) = (&self.variables[index], self.widest(index, &values));
            let length = |values: Values| {
                values
                    .count_ones()
                    .min((self.open[index] & !values).count_ones())
            };
            if length(widest) < length(values[index]) {
                values[index] = widest;
            }
            terms.push((network.slot(variable), values[index]));
        }
        terms.sort_unstable();
        Situation { terms }
    }
}
