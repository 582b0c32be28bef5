//! The states of a closed loop as plain data, which is how the symbolic engine states its result to
//! the checker.

use crate::model::{Domain, Formula, Operator, Var};

/// A decision on the value of one variable.
pub struct SetNode {
    /// The variable, by its place in [`StateSet::variables`].
    pub variable: usize,
    /// The runs of consecutive values, each as the number after its last value and the node that it
    /// leads to. The lowest value has the number 0.
    pub runs: Box<[(usize, usize)]>,
}

/// A decision diagram. Node 0 is the empty set, node 1 has all states, and the listed nodes are
/// numbered from 2.
pub struct StateSet {
    /// Every variable that has more than one value, in the order in which the nodes decide them.
    pub variables: Vec<Var>,
    /// The decision nodes. Each comes after those that it leads to.
    pub nodes: Vec<SetNode>,
    pub root: usize,
}

impl StateSet {
    pub fn contains(&self, value_of: &dyn Fn(&Var) -> i64) -> bool {
        let mut node = self.root;
        while let Some(SetNode { variable, runs }) = node.checked_sub(2).map(|it| &self.nodes[it]) {
            let variable = &self.variables[*variable];
            let number = (value_of(variable) - variable.domain.lowest()) as usize;
            node = runs[runs.partition_point(|run| run.0 <= number)].1;
        }
        node == 1
    }

    /// Returns the formula that holds in exactly these states. It has one part for each node.
    pub fn formula(&self) -> Formula {
        let mut formulas = vec![Formula::boolean(false), Formula::boolean(true)];
        for SetNode { variable, runs } in &self.nodes {
            let (mut cases, mut first) = (Vec::new(), 0);
            for &(end, node) in runs {
                let values = has_value_among(&self.variables[*variable], first, end);
                cases.push(Formula::all([values, formulas[node].clone()]));
                first = end;
            }
            formulas.push(Formula::any(cases));
        }
        formulas.swap_remove(self.root)
    }
}

/// Returns the formula that says that the variable has one of the values numbered `first..end`.
fn has_value_among(variable: &Var, first: usize, end: usize) -> Formula {
    let value = |number: usize| variable.domain.lowest() + number as i64;
    let is_number = variable.name.is_some() && matches!(variable.domain, Domain::Range(..));
    if !is_number || end - first == 1 {
        return Formula::any((first..end).map(|it| Formula::has_value(variable, value(it))));
    }
    let bound = |operator, number| {
        Formula::binary(
            operator,
            Formula::read(variable),
            Formula::integer(value(number)),
        )
    };
    Formula::all([
        bound(Operator::GreaterOrEqual, first),
        bound(Operator::LessOrEqual, end - 1),
    ])
}
