//! Random arithmetic over ranges that are wide enough to be halved and to repeat their remainders.

use rustc_hash::FxHashMap;

use super::World;
use crate::model::{Domain, Formula, Operator, Var};

impl World {
    /// Returns three integer variables in random order. Two have up to 14 values and the third up
    /// to 3, and all may reach below zero.
    pub fn ranges(&mut self) -> Vec<Var> {
        let range = |(name, most)| {
            let low = self.rng.i64(-6..3);
            Var::new("G", name, Domain::Range(low, low + self.rng.i64(0..most)))
        };
        let mut variables = [("x", 14), ("y", 14), ("z", 3)].map(range).to_vec();
        self.rng.shuffle(&mut variables);
        variables
    }

    pub fn arithmetic(&mut self, variables: &[Var], depth: u8) -> Formula {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        if depth == 0 {
            return if self.chance(80) {
                Formula::read(self.pick(variables))
            } else {
                Formula::integer(self.rng.i64(-4..9))
            };
        }
        let left = self.arithmetic(variables, depth - 1);
        let other_depth = self.rng.u8(..depth);
        let right = self.arithmetic(variables, other_depth);
        match self.rng.u8(..7) {
            0 => Formula::choice(self.comparison(variables, depth - 1), left, right),
            1 => Formula::binary(Divide, left, Formula::integer(self.rng.i64(1..4))),
            2 | 3 => Formula::binary(Remainder, left, Formula::integer(self.rng.i64(1..6))),
            _ => Formula::binary(*self.pick(&[Add, Subtract, Multiply]), left, right),
        }
    }

    /// Returns a random comparison of arithmetic terms, or a combination of several.
    pub fn comparison(&mut self, variables: &[Var], depth: u8) -> Formula {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let operator = *self.pick(&[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]);
        let other_depth = self.rng.u8(..=depth);
        let [left, right] = [depth, other_depth].map(|it| self.arithmetic(variables, it));
        let first = Formula::binary(operator, left, right);
        match self.rng.u8(..8) {
            0 => Formula::all([first, self.comparison(variables, other_depth)]),
            1 => Formula::any([first, self.comparison(variables, other_depth)]).negated(),
            _ => first,
        }
    }
}

/// Returns every valuation of the variables.
pub fn states(variables: &[Var]) -> Vec<FxHashMap<Var, i64>> {
    let mut states = vec![FxHashMap::default()];
    for variable in variables {
        for state in std::mem::take(&mut states) {
            for value in variable.domain.values() {
                let mut longer = state.clone();
                longer.insert(variable.clone(), value);
                states.push(longer);
            }
        }
    }
    states
}
