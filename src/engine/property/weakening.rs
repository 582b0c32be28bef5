//! Conditions of which only some variables are known.
//!
//! If only A is known, `A.On and B.On` is weakened to `A.On`, and `A.On or B.On` to `true`. The result
//! holds wherever the condition may.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Formula, Node, Operator, Var};

/// A comparison of a `count` with a constant.
struct Tally<'a> {
    operator: Operator,
    conditions: Vec<&'a Formula>,
    bound: &'a Formula,
    /// Whether the comparison can only become true as more conditions do.
    wants_more: bool,
}

fn tally(formula: &Formula) -> Option<Tally<'_>> {
    let Node::Binary(operator, sum, bound) = formula.node() else {
        return None;
    };
    let wants_more = match operator {
        Operator::Greater | Operator::GreaterOrEqual => true,
        Operator::Less | Operator::LessOrEqual => false,
        _ => return None,
    };
    bound.constant()?;
    Some(Tally {
        operator: *operator,
        conditions: sum.counted()?,
        bound,
        wants_more,
    })
}

pub(super) struct Weakening<IsKnown> {
    is_known: IsKnown,
    /// The results so far, by a formula's identity and whether it was weakened or strengthened. The
    /// formula is kept so that no other can take its address.
    done: FxHashMap<(usize, bool), (Formula, Formula)>,
}

impl<IsKnown: Fn(&Var) -> bool> Weakening<IsKnown> {
    pub fn new(is_known: IsKnown) -> Self {
        let done = FxHashMap::default();
        Self { is_known, done }
    }

    pub fn of(&mut self, formula: &Formula) -> Formula {
        self.bounded(formula, true)
    }

    /// Returns a condition on the known variables. If `is_weaker`, it holds wherever the formula may,
    /// and otherwise only where the formula must.
    fn bounded(&mut self, formula: &Formula, is_weaker: bool) -> Formula {
        if let Some((_, result)) = self.done.get(&(formula.identity(), is_weaker)) {
            return result.clone();
        }
        let result = match formula.node() {
            Node::At(variable, _) | Node::Read(variable) if (self.is_known)(variable) => {
                return formula.clone();
            }
            Node::At(..) | Node::Read(_) => return Formula::boolean(is_weaker),
            Node::Not(inner) => self.bounded(inner, !is_weaker).negated(),
            Node::All(parts) => Formula::all(parts.iter().map(|it| self.bounded(it, is_weaker))),
            Node::Any(parts) => Formula::any(parts.iter().map(|it| self.bounded(it, is_weaker))),
            _ if Formula::variables_of([formula]).iter().all(&self.is_known) => formula.clone(),
            Node::If(test, then, otherwise) => {
                let cases = [(test.clone(), then), (test.negated(), otherwise)];
                Formula::any(cases.map(|(test, value)| {
                    Formula::all([
                        self.bounded(&test, is_weaker),
                        self.bounded(value, is_weaker),
                    ])
                }))
            }
            _ => match tally(formula) {
                Some(tally) => self.bounded_tally(&tally, is_weaker),
                None => Formula::boolean(is_weaker),
            },
        };
        let entry = (formula.clone(), result.clone());
        self.done.insert((formula.identity(), is_weaker), entry);
        result
    }

    fn bounded_tally(&mut self, tally: &Tally, is_weaker: bool) -> Formula {
        let (mut certain, mut sum) = (0, None);
        for condition in &tally.conditions {
            let condition = self.bounded(condition, is_weaker == tally.wants_more);
            if let Some(value) = condition.constant() {
                certain += value;
                continue;
            }
            let one = Formula::choice(condition, Formula::integer(1), Formula::integer(0));
            sum = Some(match sum {
                Some(sum) => Formula::binary(Operator::Add, sum, one),
                None => one,
            });
        }
        let rest = Formula::binary(
            Operator::Subtract,
            tally.bound.clone(),
            Formula::integer(certain),
        );
        Formula::binary(tally.operator, sum.unwrap_or(Formula::integer(0)), rest)
    }
}

/// Returns the variables that give the condition its present value. Of `A.On and B.On`, those are both
/// if it holds, and otherwise those that are not On.
pub fn deciding_variables(condition: &Formula, value_of: &impl Fn(&Var) -> i64) -> Vec<Var> {
    let (mut pending, mut seen, mut leaves) = (vec![condition], FxHashSet::default(), Vec::new());
    while let Some(formula) = pending.pop() {
        if !seen.insert(formula.identity()) {
            continue;
        }
        let (parts, wanted) = match (formula.node(), tally(formula)) {
            (Node::Not(inner), _) => {
                pending.push(inner);
                continue;
            }
            (Node::All(_) | Node::Any(_), _) => (formula.parts(), formula.holds(value_of)),
            (_, Some(tally)) => (
                tally.conditions,
                formula.holds(value_of) == tally.wants_more,
            ),
            _ => {
                leaves.push(formula);
                continue;
            }
        };
        pending.extend(
            parts
                .into_iter()
                .rev()
                .filter(|part| part.holds(value_of) == wanted),
        );
    }
    Formula::variables_of(leaves)
}
