//! Random variables, and well-typed formulas over them.

use num_bigint::BigInt;

use super::World;
use crate::model::{Domain, Formula, Operator, Var};

fn with_domain(variables: &[Var], wanted: impl Fn(&Domain) -> bool) -> Vec<Var> {
    variables
        .iter()
        .filter(|it| it.name.is_some() && wanted(&it.domain))
        .cloned()
        .collect()
}

impl World {
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.rng.usize(..items.len())]
    }

    /// Returns a small random domain that includes the value 0.
    pub fn domain(&mut self) -> Domain {
        match self.rng.u8(..6) {
            0 => Domain::Boolean,
            1 => Domain::Names(self.names("v", 3).into()),
            _ => Domain::Range(-i64::from(self.chance(20)), self.rng.i64(1..3)),
        }
    }

    /// Returns a constant near a power of two at which machine integers end, or beyond them all.
    fn large_constant(&mut self) -> Formula {
        let magnitude: BigInt =
            (BigInt::from(1) << *self.pick(&[31, 62, 63, 64, 127, 130])) + self.rng.i8(-3..4);
        Formula::integer(if self.chance(25) {
            -magnitude
        } else {
            magnitude
        })
    }

    /// Returns a formula over `small` whose value is small, but whose intermediate results are
    /// huge.
    fn overflowing(&mut self, small: Formula) -> Formula {
        let operator = *self.pick(&[Operator::Multiply, Operator::Add, Operator::Subtract]);
        let large = Formula::binary(operator, small, self.large_constant());
        let operator = *self.pick(&[Operator::Multiply, Operator::Add]);
        let mut larger = Formula::binary(operator, large, self.large_constant());
        if self.chance(30) {
            larger = Formula::binary(
                Operator::Divide,
                larger,
                Formula::integer(self.rng.i64(2..9)),
            );
        }
        Formula::binary(
            Operator::Remainder,
            larger,
            Formula::integer(self.rng.i64(2..4)),
        )
    }

    pub fn number(&mut self, variables: &[Var]) -> Formula {
        let integers = with_domain(variables, |domain| matches!(domain, Domain::Range(..)));
        if integers.is_empty() || self.chance(25) {
            return Formula::integer(self.rng.i64(-1..3));
        }
        let read = Formula::read(self.pick(&integers));
        match self.rng.u8(..7) {
            0 | 1 => read,
            2 => {
                let next = Formula::binary(Operator::Add, read, Formula::integer(1));
                Formula::binary(Operator::Remainder, next, Formula::integer(2))
            }
            3 => Formula::choice(self.predicate(variables, 0), read, Formula::integer(0)),
            4 => self.overflowing(read),
            _ => {
                let operator = *self.pick(&[Operator::Add, Operator::Subtract, Operator::Multiply]);
                Formula::binary(operator, read, self.number(variables))
            }
        }
    }

    /// Returns a random value to assign to a variable with this domain. A number may lie outside
    /// it.
    pub fn value_for(&mut self, domain: &Domain, variables: &[Var]) -> Formula {
        match domain {
            Domain::Range(..) => self.number(variables),
            Domain::Boolean if self.chance(50) => self.predicate(variables, 0),
            _ => Formula::value_of(domain, self.rng.i64(domain.values())),
        }
    }

    /// Returns a condition of the kind that reads a whole plant: a bound on a weighted count, or a
    /// long `or`.
    pub fn wide_condition(&mut self, variables: &[Var]) -> Formula {
        let (mut parts, mut sum) = (Vec::new(), Formula::integer(0));
        for variable in variables.iter().chain([self.pick(variables)]) {
            let domain = &variable.domain;
            let part =
                Formula::has_value(variable, self.rng.i64(domain.lowest()..=domain.highest()));
            let weight = Formula::integer(*self.pick(&[1, 1, 1, 2, -1]));
            let counted = Formula::choice(part.clone(), Formula::integer(1), Formula::integer(0));
            let term = Formula::binary(Operator::Multiply, weight, counted);
            sum = Formula::binary(Operator::Add, sum, term);
            parts.push(part);
        }
        let comparisons = [
            Operator::LessOrEqual,
            Operator::Less,
            Operator::Greater,
            Operator::Equal,
        ];
        let condition = match self.rng.usize(..6) {
            0 => Formula::any(parts),
            1 => Formula::all(parts).negated(),
            _ => Formula::binary(
                *self.pick(&comparisons),
                sum,
                Formula::integer(self.rng.i64(0..=3)),
            ),
        };
        if self.chance(20) {
            condition.negated()
        } else {
            condition
        }
    }

    pub fn predicate(&mut self, variables: &[Var], depth: u8) -> Formula {
        if depth > 0 && self.chance(50) {
            let parts = [
                self.predicate(variables, depth - 1),
                self.predicate(variables, depth - 1),
            ];
            return if self.chance(65) {
                Formula::any(parts)
            } else {
                Formula::all(parts)
            };
        }
        let variable = self.pick(variables).clone();
        let read = Formula::read(&variable);
        let test = match (&variable.name, &variable.domain) {
            (None, domain) => Formula::at(&variable, self.rng.u32(..domain.size() as u32)),
            (_, Domain::Boolean) => read,
            (_, Domain::Names(_)) => {
                Formula::binary(Operator::Equal, read, self.value_for(&variable.domain, &[]))
            }
            (_, Domain::Range(..)) => {
                let operator = *self.pick(&[
                    Operator::LessOrEqual,
                    Operator::NotEqual,
                    Operator::GreaterOrEqual,
                    Operator::Equal,
                ]);
                return Formula::binary(
                    operator,
                    read,
                    self.number(if depth > 0 { variables } else { &[] }),
                );
            }
        };
        if self.chance(70) {
            test.negated()
        } else {
            test
        }
    }
}
