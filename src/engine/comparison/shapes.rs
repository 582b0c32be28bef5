//! One number for all formulas of the same form.

use rustc_hash::FxHashMap;

use crate::model::automata::StateId;
use crate::model::{Formula, Integer, Node, Operator, Var};

#[derive(PartialEq, Eq, Hash)]
enum Form {
    Constant(Integer),
    Read(Var),
    At(Var, StateId),
    Not(usize),
    All(Vec<usize>),
    Any(Vec<usize>),
    Binary(Operator, Vec<usize>),
    If(Vec<usize>),
}

/// Formulas that get the same number have the same value in every state.
#[derive(Default)]
pub struct Shapes {
    numbers: FxHashMap<Form, usize>,
    /// The number of each formula so far, by its identity. The formula is kept, so that no other takes that.
    known: FxHashMap<usize, (Formula, usize)>,
}

impl Shapes {
    pub fn of(&mut self, formula: &Formula) -> usize {
        if let Some(&(_, number)) = self.known.get(&formula.identity()) {
            return number;
        }
        let mut parts: Vec<usize> = formula.parts().into_iter().map(|it| self.of(it)).collect();
        if matches!(formula.node(), Node::All(_) | Node::Any(_)) {
            parts.sort_unstable();
            parts.dedup();
        }
        let form = match formula.node() {
            Node::Boolean(_) | Node::Integer(_) | Node::Symbol(..) => {
                Form::Constant(formula.exact_constant().expect("it is a constant"))
            }
            Node::Read(variable) => Form::Read(variable.clone()),
            Node::At(location, state) => Form::At(location.clone(), *state),
            Node::Not(_) => Form::Not(parts[0]),
            Node::All(_) => Form::All(parts),
            Node::Any(_) => Form::Any(parts),
            Node::Binary(operator, ..) => Form::Binary(*operator, parts),
            Node::If(..) => Form::If(parts),
        };
        let next = self.numbers.len();
        let number = *self.numbers.entry(form).or_insert(next);
        self.known
            .insert(formula.identity(), (formula.clone(), number));
        number
    }

    /// Returns the formulas of `own` whose form none of the `others` has.
    pub fn beyond(&mut self, own: &[Formula], others: &[Formula]) -> Vec<Formula> {
        let others: rustc_hash::FxHashSet<usize> = others.iter().map(|it| self.of(it)).collect();
        let is_own = |formula: &&Formula| !formula.is_true() && !others.contains(&self.of(formula));
        own.iter().filter(is_own).cloned().collect()
    }
}

/// Rewrites formulas for other variables, and each shared part only once.
pub(super) struct Translation<'a> {
    variables: &'a FxHashMap<Var, Var>,
    done: FxHashMap<usize, Formula>,
    /// The formulas that have been translated, which keep the keys of `done` alive.
    sources: Vec<Formula>,
}

impl<'a> Translation<'a> {
    pub fn new(variables: &'a FxHashMap<Var, Var>) -> Self {
        Self {
            variables,
            done: FxHashMap::default(),
            sources: Vec::new(),
        }
    }

    pub fn of(&mut self, formula: &Formula) -> Formula {
        self.sources.push(formula.clone());
        let mut leaf = |leaf: &Node| leaf.with_variable(|it| self.variables.get(it));
        formula.rewritten_once(&mut leaf, &mut self.done)
    }

    pub fn of_each(&mut self, formulas: &[Formula]) -> Vec<Formula> {
        formulas.iter().map(|it| self.of(it)).collect()
    }
}
