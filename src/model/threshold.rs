//! Conditions that bound a sum of small, independent terms.
//!
//! `count([Oven(i).Heating for i in 1..600]) <= 200` reads every oven, but a step of one oven changes
//! only one of its terms. `any([a, b, c])` has the same form, since it says that at most two of its
//! parts fail. Whoever knows the terms can reason about such a condition without its diagram.

use rustc_hash::FxHashMap;

use super::{Formula, Node, Operator, Var};

/// A term with more combinations of values is not small.
const MOST_STATES_OF_TERM: usize = 1 << 12;

/// Parts may be shared, so a short formula can be a sum of any length.
const MOST_PARTS: usize = 4_000_000;

/// Weights and values stay below this, so that no sum of them overflows.
const LARGEST_NUMBER: i64 = 1 << 36;

/// The condition that the terms add up to at most the bound.
pub struct Threshold {
    /// Integer formulas, each over a few variables. No two of them read the same variable.
    pub terms: Vec<Formula>,
    pub bound: i64,
}

impl Formula {
    /// Returns the sum of the terms, as a balanced tree.
    pub fn sum(terms: &[Self]) -> Self {
        match terms {
            [] => Self::integer(0),
            [only] => only.clone(),
            _ => {
                let (first, second) = terms.split_at(terms.len() / 2);
                Self::binary(Operator::Add, Self::sum(first), Self::sum(second))
            }
        }
    }

    pub fn at_most(self, bound: i64) -> Self {
        Self::binary(Operator::LessOrEqual, self, Self::integer(bound))
    }

    /// Whether this is a comparison with arithmetic on one side, which may be a threshold.
    pub fn compares_a_sum(&self) -> bool {
        let is_arithmetic = |side: &Self| matches!(side.node(), Node::Binary(..));
        matches!(self.node(), Node::Binary(_, left, right) if is_arithmetic(left) || is_arithmetic(right))
    }

    /// Returns the condition as a threshold, or `None` if it does not have that form.
    pub fn as_threshold(&self) -> Option<Threshold> {
        let (mut condition, mut holds) = (self, true);
        while let Node::Not(inner) = condition.node() {
            (condition, holds) = (inner, !holds);
        }
        let (parts, bound) = match (condition.node(), holds) {
            (Node::Any(parts), true) | (Node::All(parts), false) => {
                let (if_true, if_false) = (i64::from(!holds), i64::from(holds));
                let fails = |part: &Self| {
                    Self::choice(
                        part.clone(),
                        Self::integer(if_true),
                        Self::integer(if_false),
                    )
                };
                (parts.iter().map(fails).collect(), parts.len() as i64 - 1)
            }
            (Node::Binary(operator, left, right), _) => {
                let (sign, bound) = as_upper_bound(*operator, holds, left, right)?;
                let (parts, constant) = linear_parts(vec![(right, -sign), (left, sign)])?;
                (parts, bound - constant)
            }
            _ => return None,
        };
        let terms = independent_terms(parts)?;
        Some(Threshold { terms, bound })
    }
}

/// Returns the sign and the bound with which the comparison says `sign * (left - right) <= bound`.
/// An equality says that only if one side is at an end of its range, as in `count(…) == 0`.
fn as_upper_bound(
    operator: Operator,
    holds: bool,
    left: &Formula,
    right: &Formula,
) -> Option<(i64, i64)> {
    match (operator, holds) {
        (Operator::LessOrEqual, true) | (Operator::Greater, false) => Some((1, 0)),
        (Operator::Less, true) | (Operator::GreaterOrEqual, false) => Some((1, -1)),
        (Operator::GreaterOrEqual, true) | (Operator::Less, false) => Some((-1, 0)),
        (Operator::Greater, true) | (Operator::LessOrEqual, false) => Some((-1, -1)),
        (Operator::Equal | Operator::NotEqual, _) => {
            let sign = if left.lower_bound()? >= right.upper_bound()? {
                1
            } else if left.upper_bound()? <= right.lower_bound()? {
                -1
            } else {
                return None;
            };
            let are_equal = holds == (operator == Operator::Equal);
            Some(if are_equal { (sign, 0) } else { (-sign, -1) })
        }
        _ => None,
    }
}

/// Multiplies out a weighted sum. Returns its parts that are not constant, and the sum of the others.
fn linear_parts(mut pending: Vec<(&Formula, i64)>) -> Option<(Vec<Formula>, i64)> {
    let small = |number: i64| (number.unsigned_abs() < LARGEST_NUMBER as u64).then_some(number);
    let (mut parts, mut constant) = (Vec::new(), 0);
    for _ in 0..MOST_PARTS {
        let Some((formula, weight)) = pending.pop() else {
            return Some((parts, constant));
        };
        let weighted = |number: i64| small(weight.checked_mul(number)?);
        match formula.node() {
            Node::Integer(value) => constant += weighted(value.small()?)?,
            Node::Binary(Operator::Add, left, right) => {
                pending.extend([(right, weight), (left, weight)]);
            }
            Node::Binary(Operator::Subtract, left, right) => {
                pending.extend([(right, -weight), (left, weight)]);
            }
            Node::Binary(Operator::Multiply, left, right) if let Some(by) = left.constant() => {
                pending.push((right, weighted(by)?));
            }
            Node::Binary(Operator::Multiply, left, right) if let Some(by) = right.constant() => {
                pending.push((left, weighted(by)?));
            }
            _ if formula.sort() != super::Sort::Integer => return None,
            _ => {
                weighted(formula.lower_bound()?)?;
                weighted(formula.upper_bound()?)?;
                parts.push(match weight {
                    1 => formula.clone(),
                    _ => Formula::binary(
                        Operator::Multiply,
                        Formula::integer(weight),
                        formula.clone(),
                    ),
                });
            }
        }
    }
    None
}

/// Adds up the parts that share a variable. Returns `None` if such a sum is not small.
fn independent_terms(parts: Vec<Formula>) -> Option<Vec<Formula>> {
    let mut terms: Vec<Option<(Formula, Vec<Var>)>> = Vec::new();
    let mut term_of: FxHashMap<Var, usize> = FxHashMap::default();
    for mut sum in parts {
        let mut variables = Formula::variables_of([&sum]);
        for index in 0..variables.len() {
            let earlier = term_of.get(&variables[index]);
            if let Some((other, mut read)) = earlier.and_then(|&it| terms[it].take()) {
                sum = Formula::binary(Operator::Add, other, sum);
                read.retain(|it| !variables.contains(it));
                variables.extend(read);
            }
        }
        let sizes = variables.iter().map(|it| it.domain.size());
        if sizes.fold(1, usize::saturating_mul) > MOST_STATES_OF_TERM {
            return None;
        }
        term_of.extend(variables.iter().map(|it| (it.clone(), terms.len())));
        terms.push(Some((sum, variables)));
    }
    Some(terms.into_iter().flatten().map(|(sum, _)| sum).collect())
}

#[test]
fn a_threshold_holds_just_where_its_condition_does() {
    use crate::testing::{Tally, World, arithmetic::states, seeds};

    let mut tally = Tally::default();
    for seed in seeds(3_000) {
        let mut world = World::new(seed, 1);
        let variables = world.ranges();
        let condition = match seed % 2 {
            0 => world.comparison(&variables, 2),
            _ => world.wide_condition(&variables),
        };
        let Some(Threshold { terms, bound }) = condition.as_threshold() else {
            continue;
        };
        let read = terms.iter().map(|it| Formula::variables_of([it]).len());
        assert_eq!(read.sum::<usize>(), Formula::variables_of(&terms).len());
        for state in states(&variables) {
            let value = |term: &Formula| term.evaluate(&|it| state[it]).small().unwrap();
            let holds = terms.iter().map(value).sum::<i64>() <= bound;
            assert_eq!(holds, condition.holds(&|it| state[it]), "seed {seed}");
            tally.verdict(holds);
        }
        tally.note("several terms", terms.len() > 1);
    }
    tally.assert_each_reached(100);
}
