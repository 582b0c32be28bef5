//! The type and the bounds of a formula, against naive evaluation.

use num_bigint::BigInt;

use super::{Bounds, Domain, Formula, Integer, Operator, Sort, Var};
use crate::testing::{oracle, seeds};

const COMPARISONS: [Operator; 4] = [
    Operator::Equal,
    Operator::NotEqual,
    Operator::Less,
    Operator::GreaterOrEqual,
];

fn enumeration(names: &[&str]) -> Domain {
    Domain::Names(names.iter().map(|&name| name.to_owned()).collect())
}

/// Makes random formulas of a type that is chosen beforehand.
struct Maker {
    rng: fastrand::Rng,
    flag: Var,
    mode: Var,
    numbers: [Var; 2],
}

impl Maker {
    fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let numbers = ["x", "y"].map(|name| {
            let low = rng.i64(-5..4);
            Var::new("G", name, Domain::Range(low, low + rng.i64(0..5)))
        });
        Self {
            rng,
            flag: Var::new("G", "flag", Domain::Boolean),
            mode: Var::new("G", "mode", enumeration(&["idle", "busy", "down"])),
            numbers,
        }
    }

    fn formula(&mut self, sort: &Sort, depth: u8) -> Formula {
        if depth == 0 {
            return self.leaf(sort);
        }
        let depth = self.rng.u8(depth / 2..depth);
        match sort {
            Sort::Boolean if self.rng.u8(..4) > 0 => self.condition(depth),
            Sort::Integer if self.rng.u8(..4) > 0 => self.arithmetic(depth),
            _ => Formula::choice(
                self.formula(&Sort::Boolean, depth),
                self.formula(sort, depth),
                self.formula(sort, depth),
            ),
        }
    }

    fn leaf(&mut self, sort: &Sort) -> Formula {
        let variable = match sort {
            Sort::Boolean => &self.flag,
            Sort::Integer => &self.numbers[self.rng.usize(..2)],
            Sort::Enumeration(_) => &self.mode,
        };
        match self.rng.u8(..8) {
            0 if *sort == Sort::Integer => {
                Formula::integer(BigInt::from(self.rng.i8(-2..3)) << self.rng.u8(60..70))
            }
            0..3 => Formula::value_of(&variable.domain, self.rng.i64(variable.domain.values())),
            _ => Formula::read(variable),
        }
    }

    fn condition(&mut self, depth: u8) -> Formula {
        let shape = self.rng.usize(..3 + COMPARISONS.len());
        let sort = if shape < 3 {
            Sort::Boolean
        } else {
            Sort::Integer
        };
        let [left, right] = [self.formula(&sort, depth), self.formula(&sort, depth)];
        match shape {
            0 => left.negated(),
            1 => Formula::all([left, right]),
            2 => Formula::any([left, right]),
            _ => Formula::binary(COMPARISONS[shape - 3], left, right),
        }
    }

    fn arithmetic(&mut self, depth: u8) -> Formula {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let operator = [Add, Subtract, Multiply, Divide, Remainder][self.rng.usize(..5)];
        let right = match operator {
            Divide | Remainder => Formula::integer(self.rng.i64(1..6)),
            _ => self.formula(&Sort::Integer, depth),
        };
        Formula::binary(operator, self.formula(&Sort::Integer, depth), right)
    }

    /// Returns the formula's value under each valuation of the variables.
    fn values(&self, formula: &Formula) -> Vec<Integer> {
        let [x, y] = &self.numbers;
        let variables = [&self.flag, &self.mode, x, y];
        let mut valuations = vec![Vec::new()];
        for variable in variables {
            let extended = |start: Vec<i64>| {
                let values = variable.domain.values();
                values.map(move |value| [&start[..], &[value]].concat())
            };
            valuations = valuations.into_iter().flat_map(extended).collect();
        }
        let place = |variable: &Var| variables.iter().position(|&it| it == variable).unwrap();
        let value = |values: &Vec<i64>| oracle::value(formula, &|it| values[place(it)]).into();
        valuations.iter().map(value).collect()
    }
}

#[test]
fn a_formula_has_its_type_and_bounds_that_hold_every_value() {
    for seed in seeds(2_000) {
        let mut maker = Maker::new(seed);
        for sort in [Sort::Boolean, Sort::Integer, Sort::of(&maker.mode.domain)] {
            for depth in 0..5 {
                let formula = maker.formula(&sort, depth);
                assert_eq!(formula.sort(), sort, "seed {seed}");
                let Bounds { low, high } = formula.bounds().expect("its numbers are narrow");
                for value in maker.values(&formula) {
                    assert!(low <= value && value <= high, "seed {seed}: {value}");
                }
                let last = match &sort {
                    Sort::Boolean => 1,
                    Sort::Enumeration(names) => names.len() as i64 - 1,
                    Sort::Integer => continue,
                };
                assert!(low >= 0.into() && high <= last.into(), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_choice_has_a_type_that_includes_both_branches() {
    let flag = Formula::read(&Var::new("G", "flag", Domain::Boolean));
    let sort = |then: &Domain, otherwise: &Domain| {
        let [then, otherwise] = [then, otherwise].map(|domain| Formula::value_of(domain, 0));
        Formula::choice(flag.clone(), then, otherwise).sort()
    };
    let (short, long) = (enumeration(&["a"]), enumeration(&["a", "b"]));
    assert_eq!(sort(&short, &long), Sort::of(&long));
    assert_eq!(sort(&long, &short), Sort::of(&long));
    assert_eq!(sort(&long, &enumeration(&["b"])), Sort::Integer);
    assert_eq!(sort(&Domain::Boolean, &long), Sort::Integer);
}

#[test]
fn repeated_squaring_loses_its_bounds_and_a_remainder_restores_them() {
    let mut power = Formula::read(&Var::new("G", "x", Domain::Range(0, 3)));
    for _ in 0..200 {
        power = Formula::binary(Operator::Multiply, power.clone(), power);
    }
    assert_eq!((power.sort(), power.bounds()), (Sort::Integer, None));
    let remainder = Formula::binary(Operator::Remainder, power, Formula::integer(7));
    assert_eq!(remainder.bounds(), Some(Bounds::new(0, 6)));
}
