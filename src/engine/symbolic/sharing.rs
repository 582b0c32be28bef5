//! Guards that read much of the model, made from the parts of one formula.
//!
//! A ring of philosophers has two bad states: all hold the left fork, or all the right. So each of
//! 2N events has a guard of N terms, "some other has not". Found one by one they take quadratic
//! time and space. But all say the same thing, that the one formula "not in a bad state" holds
//! after the step. So each is that formula with the step's new values put in.
//!
//! That leaves a long `or` with one term missing. Its terms are kept in a balanced tree, where "all
//! but this half" is "all but the whole, or the other half". Each guard then adds only a few nodes.

use rustc_hash::FxHashMap;

use crate::engine::caps;
use crate::model::{Formula, Node, Var};

/// A junction, by its identity, and a run of its parts.
type Run = (usize, usize, usize);

/// A formula whose smallest parts each read one variable.
pub struct Shared {
    formula: Formula,
    /// For each variable, the identities of the smallest parts that read it.
    readers: FxHashMap<Var, Vec<usize>>,
    /// Maps the identity of each part to the formulas that it is a part of, with its place in each.
    parents: FxHashMap<usize, Vec<(usize, usize)>>,
    inside: FxHashMap<Run, Formula>,
    outside: FxHashMap<Run, Formula>,
    /// Maps the identity of each negation to the same negation with its operand as a balanced tree.
    negations: FxHashMap<usize, Formula>,
}

fn is_connective(formula: &Formula) -> bool {
    matches!(formula.node(), Node::All(_) | Node::Any(_) | Node::Not(_))
}

fn joined(like: &Formula, parts: impl IntoIterator<Item = Formula>) -> Formula {
    if matches!(like.node(), Node::All(_)) {
        Formula::all(parts)
    } else {
        Formula::any(parts)
    }
}

fn terms(junction: &Formula) -> &[Formula] {
    match junction.node() {
        Node::All(parts) | Node::Any(parts) => parts,
        _ => &[],
    }
}

/// The state of one substitution of values for variables.
struct Substitution<'a> {
    values: &'a [(Var, i64)],
    /// Maps the identity of a formula to the places of its parts that read a substituted variable.
    touched: FxHashMap<usize, Vec<usize>>,
    done: FxHashMap<usize, Formula>,
}

impl Shared {
    pub fn new(formula: Formula) -> Self {
        let (mut readers, mut parents) = (
            FxHashMap::<Var, Vec<usize>>::default(),
            FxHashMap::<usize, Vec<_>>::default(),
        );
        let mut pending = vec![&formula];
        while let Some(whole) = pending.pop() {
            if !is_connective(whole) {
                for variable in Formula::variables_of([whole]) {
                    readers.entry(variable).or_default().push(whole.identity());
                }
                continue;
            }
            for (place, part) in whole.parts().into_iter().enumerate() {
                let known = parents.entry(part.identity()).or_default();
                pending.extend(known.is_empty().then_some(part));
                known.push((whole.identity(), place));
            }
        }
        Self {
            formula,
            readers,
            parents,
            inside: FxHashMap::default(),
            outside: FxHashMap::default(),
            negations: FxHashMap::default(),
        }
    }

    /// Returns the whole formula, made of the same parts as the guards are. The checker needs no
    /// more than those parts to compare a guard with it.
    pub fn whole(&mut self) -> Formula {
        self.balanced(&self.formula.clone())
    }

    fn balanced(&mut self, formula: &Formula) -> Formula {
        match formula.node() {
            Node::All(parts) | Node::Any(parts) => self.whole_run(formula, 0, parts.len()),
            Node::Not(inner) if is_connective(inner) => {
                let negation = self.balanced(inner).negated();
                let known = self.negations.entry(formula.identity());
                known.or_insert(negation).clone()
            }
            _ => formula.clone(),
        }
    }

    pub fn reads(&self, variable: &Var) -> bool {
        self.readers.contains_key(variable)
    }

    /// Returns the formula with these values substituted for these variables, which it must read.
    pub fn with_values(&mut self, values: &[(Var, i64)]) -> Formula {
        let mut pending: Vec<usize> = values
            .iter()
            .flat_map(|(it, _)| self.readers[it].clone())
            .collect();
        let mut touched: FxHashMap<usize, Vec<usize>> =
            pending.iter().map(|&it| (it, Vec::new())).collect();
        while let Some(part) = pending.pop() {
            for &(whole, place) in self.parents.get(&part).into_iter().flatten() {
                let places = touched.entry(whole).or_default();
                pending.extend(places.is_empty().then_some(whole));
                places.push(place);
            }
        }
        let mut substitution = Substitution {
            values,
            touched,
            done: FxHashMap::default(),
        };
        self.substituted(&self.formula.clone(), &mut substitution)
    }

    fn substituted(&mut self, formula: &Formula, substitution: &mut Substitution) -> Formula {
        if let Some(done) = substitution.done.get(&formula.identity()) {
            return done.clone();
        }
        let Some(places) = substitution.touched.remove(&formula.identity()) else {
            return self.balanced(formula);
        };
        let result = match formula.node() {
            Node::Not(inner) => self.substituted(inner, substitution).negated(),
            Node::All(_) | Node::Any(_) => {
                let (start, end, others) = self.around(formula, &places);
                let within = self.changed_run(formula, start, end, &places, substitution);

                joined(formula, [within, others])
            }
            _ => {
                let value = |variable: &Var| {
                    substitution
                        .values
                        .iter()
                        .find(|it| it.0 == *variable)
                        .map(|it| it.1)
                };
                Formula::boolean(
                    formula.holds(&|it| value(it).expect("it reads only one variable")),
                )
            }
        };
        substitution.done.insert(formula.identity(), result.clone());
        result
    }

    /// Returns the shortest run of the tree that has all these places, and the junction without
    /// that run.
    fn around(&mut self, junction: &Formula, places: &[usize]) -> (usize, usize, Formula) {
        let (mut start, mut end, mut others) = (0, terms(junction).len(), joined(junction, []));
        while end - start > caps::UNSPLIT_RUN.get() {
            let middle = start.midpoint(end);
            let sibling = if places.iter().all(|&place| place < middle) {
                (middle, std::mem::replace(&mut end, middle))
            } else if places.iter().all(|&place| place >= middle) {
                (std::mem::replace(&mut start, middle), middle)
            } else {
                break;
            };
            let sibling = self.whole_run(junction, sibling.0, sibling.1);
            let known = self.outside.entry((junction.identity(), start, end));
            others = known
                .or_insert_with(|| joined(junction, [sibling, others]))
                .clone();
        }
        (start, end, others)
    }

    fn whole_run(&mut self, junction: &Formula, start: usize, end: usize) -> Formula {
        if let Some(known) = self.inside.get(&(junction.identity(), start, end)) {
            return known.clone();
        }
        let middle = start.midpoint(end);
        let run = if end - start <= caps::UNSPLIT_RUN.get() {
            let terms = terms(junction)[start..end].iter();
            joined(junction, terms.map(|it| self.balanced(it)))
        } else {
            joined(
                junction,
                [
                    self.whole_run(junction, start, middle),
                    self.whole_run(junction, middle, end),
                ],
            )
        };
        self.inside
            .insert((junction.identity(), start, end), run.clone());
        run
    }

    fn changed_run(
        &mut self,
        junction: &Formula,
        start: usize,
        end: usize,
        places: &[usize],
        substitution: &mut Substitution,
    ) -> Formula {
        if !places.iter().any(|place| (start..end).contains(place)) {
            return self.whole_run(junction, start, end);
        }
        let middle = start.midpoint(end);
        let parts: Vec<Formula> = if end - start <= caps::UNSPLIT_RUN.get() {
            terms(junction)[start..end]
                .iter()
                .map(|it| self.substituted(it, substitution))
                .collect()
        } else {
            [(start, middle), (middle, end)]
                .map(|(start, end)| self.changed_run(junction, start, end, places, substitution))
                .into()
        };
        joined(junction, parts)
    }
}

#[test]
fn putting_values_in_is_the_same_as_evaluating_with_them() {
    use crate::model::Domain;
    use crate::testing::{World, seeds};

    fn random(world: &mut World, variables: &[Var], made: &mut Vec<Formula>, depth: u8) -> Formula {
        let formula = match world.rng.usize(..6) {
            0 if !made.is_empty() => world.pick(made).clone(),
            _ if depth == 0 => {
                Formula::has_value(&world.pick(variables).clone(), world.rng.i64(0..3))
            }
            1 => random(world, variables, made, depth - 1).negated(),
            kind => {
                let parts: Vec<_> = (0..world.rng.usize(2..14))
                    .map(|_| random(world, variables, made, depth - 1))
                    .collect();
                if kind % 2 == 0 {
                    Formula::all(parts)
                } else {
                    Formula::any(parts)
                }
            }
        };
        made.push(formula.clone());
        formula
    }

    for seed in seeds(1000) {
        let mut world = World::new(seed, 0);
        let variables: Vec<Var> = (0..20)
            .map(|_| Var::new("G", "x", Domain::Range(0, 2)))
            .collect();
        let formula = random(&mut world, &variables, &mut Vec::new(), 1 + seed as u8 % 3);
        let (read, mut shared) = (
            Formula::variables_of([&formula]),
            Shared::new(formula.clone()),
        );
        for _ in 0..20 {
            let state: FxHashMap<Var, i64> = read
                .iter()
                .map(|it| (it.clone(), world.rng.i64(0..3)))
                .collect();
            let values: Vec<(Var, i64)> = read
                .iter()
                .filter(|_| world.chance(12))
                .map(|it| (it.clone(), state[it]))
                .collect();
            let rest = shared.with_values(&values);
            assert!(
                Formula::variables_of([&rest])
                    .iter()
                    .all(|it| values.iter().all(|put| put.0 != *it))
            );
            assert_eq!(
                rest.holds(&|it| state[it]),
                formula.holds(&|it| state[it]),
                "seed {seed}"
            );
        }
    }
}
