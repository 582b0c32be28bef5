//! A short formula that holds on one set of states and fails on another. What it does on the
//! remaining states, which the closed loop never visits, is chosen to keep it short.

use rustc_hash::FxHashMap;

use super::diagram::{Diagrams, EMPTY, FULL, Set};
use super::encoding::Encoding;
use crate::model::{Domain, Formula, Operator, Var};

#[derive(Default)]
pub struct Separator {
    separated: FxHashMap<(Set, Set), Set>,
    formulas: FxHashMap<Set, Formula>,
    /// By node and terminal: the nearest node below it that every path to that terminal passes.
    cuts: FxHashMap<(Set, Set), Set>,
    literals: FxHashMap<Set, Formula>,
}

impl Separator {
    pub fn formula(&mut self, encoding: &mut Encoding, yes: Set, no: Set) -> Formula {
        let set = self.separate(&mut encoding.diagrams, yes, no);
        self.exact_formula(encoding, set)
    }

    /// Skips a variable if the sets stay apart without it, and otherwise treats as many of its
    /// values alike as it can.
    fn separate(&mut self, diagrams: &mut Diagrams, yes: Set, no: Set) -> Set {
        if no == EMPTY || yes == EMPTY || yes == FULL || no == FULL || diagrams.must_stop() {
            return Set::from(no == EMPTY);
        }
        if let Some(&set) = self.separated.get(&(yes, no)) {
            return set;
        }
        let level = diagrams.level(yes).min(diagrams.level(no));
        let sides: Vec<(Set, Set)> =
            diagrams.children(yes, level).into_iter().zip(diagrams.children(no, level)).collect();
        let mut groups: Vec<(Set, Set)> = Vec::new();
        let mut group_of: FxHashMap<(Set, Set), usize> = FxHashMap::default();
        let distinct: indexmap::IndexSet<(Set, Set)> =
            sides.iter().copied().filter(|&side| side != (EMPTY, EMPTY)).collect();
        let (all_yes, all_no) = distinct
            .iter()
            .fold((EMPTY, EMPTY), |(yes, no), side| (diagrams.or(yes, side.0), diagrams.or(no, side.1)));
        let set = if diagrams.meets(all_yes, all_no) {
            for (yes, no) in distinct {
                // A value that decides the matter makes a shorter formula by itself.
                let kind = |(yes, no): (Set, Set)| (yes == EMPTY, no == EMPTY);
                let fits = |group: &(Set, Set)| {
                    kind(*group) == kind((yes, no))
                        && !diagrams.meets(group.0, no)
                        && !diagrams.meets(group.1, yes)
                };
                let index = groups.iter().position(fits).unwrap_or(groups.len());
                groups.resize(groups.len().max(index + 1), (EMPTY, EMPTY));
                groups[index] = (diagrams.or(groups[index].0, yes), diagrams.or(groups[index].1, no));
                group_of.insert((yes, no), index);
            }
            let results: Vec<Set> =
                groups.into_iter().map(|(yes, no)| self.separate(diagrams, yes, no)).collect();
            // A value that never occurs goes with its neighbour, which keeps ranges whole.
            let mut previous = 0;
            let mut child = |side| {
                previous = group_of.get(side).copied().unwrap_or(previous);
                results[previous]
            };
            diagrams.node(level, &sides.iter().map(&mut child).collect::<Vec<Set>>())
        } else {
            self.separate(diagrams, all_yes, all_no)
        };
        self.separated.insert((yes, no), set);
        set
    }

    fn cut(&mut self, diagrams: &Diagrams, set: Set, terminal: Set) -> Set {
        if let Some(&cut) = self.cuts.get(&(set, terminal)) {
            return cut;
        }
        let children = diagrams
            .branches(set)
            .iter()
            .map(|branch| branch.child)
            .filter(|&child| child > FULL || child == terminal);
        let meet = |mut first: Set, mut second: Set| {
            while first != second {
                if diagrams.level(first) > diagrams.level(second) {
                    std::mem::swap(&mut first, &mut second);
                }
                first = self.cut(diagrams, first, terminal);
            }
            first
        };
        let cut = children.reduce(meet).unwrap_or(terminal);
        self.cuts.insert((set, terminal), cut);
        cut
    }

    /// The formula of exactly this set. Where every path to true passes one node, the parts above
    /// and below that node are joined by `and`; likewise false and `or`.
    pub fn exact_formula(&mut self, encoding: &mut Encoding, set: Set) -> Formula {
        if set <= FULL || encoding.diagrams.must_stop() {
            return Formula::boolean(set == FULL);
        }
        if let Some(formula) = self.formulas.get(&set) {
            return formula.clone();
        }
        let splits = [FULL, EMPTY]
            .into_iter()
            .find(|&terminal| self.cut(&encoding.diagrams, set, terminal) != terminal);
        let formula = match splits {
            Some(terminal) => {
                let (mut parts, mut rest) = (Vec::new(), set);
                while rest != terminal {
                    let cut = self.cut(&encoding.diagrams, rest, terminal);
                    let above =
                        replace(&mut encoding.diagrams, rest, cut, terminal, &mut FxHashMap::default());
                    parts.push(self.exact_formula(encoding, above));
                    rest = cut;
                }
                if terminal == FULL { Formula::all(parts) } else { Formula::any(parts) }
            }
            None => self.by_cases(encoding, set),
        };
        self.formulas.insert(set, formula.clone());
        formula
    }

    fn by_cases(&mut self, encoding: &mut Encoding, set: Set) -> Formula {
        let level = encoding.diagrams.level(set);
        let children = encoding.diagrams.children(set, level);
        let mut distinct: Vec<Set> = children
            .iter()
            .copied()
            .filter(|&child| child != EMPTY)
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect();
        distinct.sort_by_key(|&child| child != FULL);
        let case = |&wanted: &Set| {
            let chosen: Vec<Set> = children.iter().map(|&child| Set::from(child == wanted)).collect();
            let key = encoding.diagrams.node(level, &chosen);
            let test = self
                .literals
                .entry(key)
                .or_insert_with(|| literal(encoding.variable(level), &chosen))
                .clone();
            Formula::all([test, self.exact_formula(encoding, wanted)])
        };
        Formula::any(distinct.iter().map(case).collect::<Vec<_>>())
    }
}

fn replace(diagrams: &mut Diagrams, set: Set, old: Set, new: Set, known: &mut FxHashMap<Set, Set>) -> Set {
    if set == old || set <= FULL || old == new {
        return if set == old { new } else { set };
    }
    if let Some(&result) = known.get(&set) {
        return result;
    }
    let mut branches = diagrams.branches(set).to_vec();
    branches.iter_mut().for_each(|branch| branch.child = replace(diagrams, branch.child, old, new, known));
    let result = diagrams.node_of_branches(diagrams.level(set), branches);
    known.insert(set, result);
    result
}

/// "The variable has one of the values that `chosen` holds `FULL` for", said briefly.
fn literal(variable: &Var, chosen: &[Set]) -> Formula {
    let domain = &variable.domain;
    let values = |wanted: Set| {
        domain.values().zip(chosen).filter(move |&(_, &set)| set == wanted).map(|(value, _)| value)
    };
    let (inside, outside): (Vec<i64>, Vec<i64>) = (values(FULL).collect(), values(EMPTY).collect());
    let compare = |operator, value| {
        Formula::binary(operator, Formula::read(variable), Formula::value_of(domain, value))
    };
    let is = |&value: &i64| match variable.name {
        None => Formula::at(variable, value as u32),
        Some(_) => compare(Operator::Equal, value),
    };
    let is_not = |value: &i64| {
        if variable.name.is_none() { is(value).negated() } else { compare(Operator::NotEqual, *value) }
    };
    match domain {
        Domain::Boolean if inside == [1] => Formula::read(variable),
        Domain::Boolean => Formula::read(variable).negated(),
        Domain::Range(low, high) if variable.name.is_some() && inside.len() > 1 && outside.len() > 1 => {
            let interval = |branch: &[i64]| match *branch {
                [first, .., last] => {
                    let above = (first > *low).then(|| compare(Operator::GreaterOrEqual, first));
                    Formula::all(
                        above.into_iter().chain((last < *high).then(|| compare(Operator::LessOrEqual, last))),
                    )
                }
                _ => is(&branch[0]),
            };
            Formula::any(inside.chunk_by(|first, second| first + 1 == *second).map(interval))
        }
        _ if inside.len() <= outside.len() => Formula::any(inside.iter().map(is)),
        _ => Formula::all(outside.iter().map(is_not)),
    }
}
