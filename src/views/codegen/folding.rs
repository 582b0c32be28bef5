//! Finds conditions that are always true or always false, such as `n == 1 and n == 2`. A model may
//! hold them, above all one with parameters, but C compilers warn of them.

use indexmap::IndexMap;

use crate::model::{Formula, Node, Var};

/// The most work to spend on one formula, as its valuations times its size.
const FOLDING_EFFORT: usize = 1 << 19;

/// The most valuations to try for a formula that reads more than one variable.
const FEW_VALUATIONS: usize = 256;

/// Returns the value of `formula` if it is the same under every valuation. Returns `None` if it is
/// not, or if there are too many valuations to try.
pub(super) fn decided(formula: &Formula) -> Option<bool> {
    if formula.reads_more_than(2) {
        return None;
    }
    let variables = Formula::variables_of([formula]);
    let count: usize = variables.iter().map(|it| it.domain.size()).product();
    if (variables.len() > 1 && count > FEW_VALUATIONS) || count * formula.size() > FOLDING_EFFORT {
        return None;
    }
    let holds_in = |valuation: usize| {
        formula.holds(&|variable| {
            let first = variables[0].domain.size();
            let index = if *variable == variables[0] {
                valuation % first
            } else {
                valuation / first
            };
            variable.domain.lowest() + index as i64
        })
    };
    let first = holds_in(0);
    (1..count).all(|it| holds_in(it) == first).then_some(first)
}

/// Whether the `parts` that read only one and the same variable already make their conjunction
/// false, or their disjunction true.
pub(super) fn is_settled(parts: &[Formula], is_conjunction: bool) -> bool {
    let mut by_variable: IndexMap<Var, Vec<Formula>> = IndexMap::new();
    for part in parts.iter().filter(|it| !it.reads_more_than(1)) {
        for variable in Formula::variables_of([part]) {
            by_variable.entry(variable).or_default().push(part.clone());
        }
    }
    let mut groups = by_variable.into_values().filter(|it| it.len() > 1);
    groups.any(|group| {
        let joined = if is_conjunction {
            Formula::all(group)
        } else {
            Formula::any(group)
        };
        decided(&joined) == Some(!is_conjunction)
    })
}

/// The formula with each of its parts replaced.
pub(super) fn with_parts(formula: &Formula, replaced: impl Fn(&Formula) -> Formula) -> Formula {
    match formula.node() {
        Node::Not(inner) => replaced(inner).negated(),
        Node::All(parts) => Formula::all(parts.iter().map(replaced)),
        Node::Any(parts) => Formula::any(parts.iter().map(replaced)),
        Node::Binary(operator, left, right) => {
            Formula::binary(*operator, replaced(left), replaced(right))
        }
        Node::If(condition, then, otherwise) => {
            Formula::choice(replaced(condition), replaced(then), replaced(otherwise))
        }
        _ => formula.clone(),
    }
}
