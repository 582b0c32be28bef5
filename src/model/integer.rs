//! Exact integers, and the operators of guards and updates on them.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Euclid;

use super::Domain;

/// An integer of any size. Those that fit in 64 bits, as nearly all do, take no allocation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Integer {
    Small(i64),
    /// A number that `Small` cannot hold, so that each number has just one representation.
    Big(Arc<BigInt>),
}

impl Integer {
    pub fn small(&self) -> Option<i64> {
        match self {
            Integer::Small(value) => Some(*value),
            Integer::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> BigInt {
        match self {
            Integer::Small(value) => BigInt::from(*value),
            Integer::Big(value) => BigInt::clone(value),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Integer::Small(0))
    }

    /// Returns the number of bits in the absolute value.
    pub fn bits(&self) -> u64 {
        match self {
            Integer::Small(value) => u64::from(u64::BITS - value.unsigned_abs().leading_zeros()),
            Integer::Big(value) => value.bits(),
        }
    }
}

impl From<i64> for Integer {
    fn from(value: i64) -> Self {
        Integer::Small(value)
    }
}

impl From<bool> for Integer {
    fn from(value: bool) -> Self {
        Integer::Small(i64::from(value))
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        i64::try_from(&value).map_or_else(|_| Integer::Big(Arc::new(value)), Integer::Small)
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Integer::Small(left), Integer::Small(right)) => left.cmp(right),
            (Integer::Big(left), Integer::Big(right)) => left.cmp(right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Integer::Small(value) => value.fmt(out),
            Integer::Big(value) => value.fmt(out),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Euclidean division, which leaves a remainder that is never negative. In a formula the
    /// divisor is a positive constant, as for `Remainder`.
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// Returns the exact result, which for a comparison is 1 or 0. A divisor must not be zero.
    pub fn apply(self, left: &Integer, right: &Integer) -> Integer {
        if self.is_comparison() {
            return self.holds_for(left.cmp(right)).into();
        }
        if let (Integer::Small(left), Integer::Small(right)) = (left, right)
            && let Some(result) = self.apply_in_64_bits(*left, *right)
        {
            return Integer::Small(result);
        }
        let (left, right) = (left.to_big(), right.to_big());
        Integer::from(match self {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left.div_euclid(&right),
            _ => left.rem_euclid(&right),
        })
    }

    fn apply_in_64_bits(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => left.checked_div_euclid(right),
            _ => left.checked_rem_euclid(right),
        }
    }

    /// Whether this comparison holds for two operands that compare as `order`.
    pub fn holds_for(self, order: Ordering) -> bool {
        match self {
            Operator::Equal => order.is_eq(),
            Operator::NotEqual => order.is_ne(),
            Operator::Less => order.is_lt(),
            Operator::LessOrEqual => order.is_le(),
            Operator::Greater => order.is_gt(),
            Operator::GreaterOrEqual => order.is_ge(),
            arithmetic => panic!("`{}` is no comparison", arithmetic.symbol()),
        }
    }

    pub fn is_comparison(self) -> bool {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        !matches!(self, Add | Subtract | Multiply | Divide | Remainder)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
            Operator::Equal => "==",
            Operator::NotEqual => "!=",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
        }
    }
}

/// A lower and an upper bound on the values of a formula. Both are inclusive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: Integer,
    pub high: Integer,
}

impl Bounds {
    pub fn new(low: impl Into<Integer>, high: impl Into<Integer>) -> Self {
        Self {
            low: low.into(),
            high: high.into(),
        }
    }

    pub fn exactly(value: Integer) -> Self {
        Self::new(value.clone(), value)
    }

    pub fn of_domain(domain: &Domain) -> Self {
        Self::new(domain.lowest(), domain.highest())
    }

    /// Returns the narrowest bounds that include both `self` and `other`.
    pub fn either(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The bounds of the operator's result. A divisor must be positive.
    pub fn apply(&self, operator: Operator, right: &Self) -> Self {
        if operator.is_comparison() {
            return Self::new(false, true);
        }
        if operator == Operator::Remainder {
            return Self::new(0, Operator::Subtract.apply(&right.high, &Integer::from(1)));
        }
        // Each other operator is monotone in one operand while the other is fixed, so its extremes
        // lie in the corners.
        let corner = |left, right| Self::exactly(operator.apply(left, right));
        corner(&self.low, &right.low)
            .either(corner(&self.low, &right.high))
            .either(corner(&self.high, &right.low))
            .either(corner(&self.high, &right.high))
    }

    /// Like [`Bounds::apply`], but it also decides comparisons and follows remainders where the
    /// bounds allow that. Exact operands give an exact result, and narrower ones never a wider
    /// result.
    pub fn apply_closely(&self, operator: Operator, right: &Self) -> Self {
        let of = |left, right| operator.apply(left, right);
        if self.is_exact() && right.is_exact() {
            return Self::exactly(of(&self.low, &right.low));
        }
        match operator {
            Operator::Add => Self::new(of(&self.low, &right.low), of(&self.high, &right.high)),
            Operator::Subtract => Self::new(of(&self.low, &right.high), of(&self.high, &right.low)),
            Operator::Remainder
                if right.is_exact()
                    && Operator::Divide.apply(&self.low, &right.low)
                        == Operator::Divide.apply(&self.high, &right.low) =>
            {
                Self::new(of(&self.low, &right.low), of(&self.high, &right.low))
            }
            Operator::Multiply | Operator::Divide | Operator::Remainder => {
                self.apply(operator, right)
            }
            _ => {
                let (least, most) = (self.low.cmp(&right.high), self.high.cmp(&right.low));
                let holds = operator.holds_for(least);
                let is_decided = holds == operator.holds_for(most)
                    && (least == most || holds == operator.holds_for(Ordering::Equal));
                Self::of_truth(is_decided.then_some(holds))
            }
        }
    }

    #[inline]
    pub fn is_exact(&self) -> bool {
        self.low == self.high
    }

    /// The bounds of a condition that holds, fails, or may do either.
    #[inline]
    pub fn of_truth(truth: Option<bool>) -> Self {
        Self::new(truth == Some(true), truth != Some(false))
    }

    /// Returns the truth value that all values within the bounds have, or `None` if they differ.
    /// Every value but 0 counts as true.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        let zero = Integer::Small(0);
        if self.low > zero || self.high < zero {
            Some(true)
        } else {
            self.is_exact().then_some(false)
        }
    }

    pub fn bits(&self) -> u64 {
        self.low.bits().max(self.high.bits())
    }
}
