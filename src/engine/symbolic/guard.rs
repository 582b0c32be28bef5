//! A short formula that holds on one set of states and fails on another.
//!
//! Say that `close` must be allowed in (Still, Clear) and (Moving, Clear), and disabled in
//! (Still, Rolling). The closed loop never visits (Moving, Rolling), so there the formula is free
//! to say what keeps it short. There are two steps.
//!
//! 1. `separate` finds a small diagram between the two sets. Without the motor, the sets are
//!    {Clear} and {Rolling}, which are still apart, so the motor is dropped. The conveyor cannot
//!    be.
//! 2. `exact_formula` reads that diagram as a formula, here `Conveyor.Clear`. Where every path to
//!    true passes one node, the parts above and below it are joined by `and`; likewise false and `or`.
//!    Only what does not split in this way is spelled out case by case.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::diagram::Diagrams;
use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Level, Set};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::model::{Domain, Formula, Operator, Var};

/// Where a formula must hold, and where it must fail.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Demand {
    yes: Set,
    no: Set,
}

const NO_DEMAND: Demand = Demand {
    yes: EMPTY,
    no: EMPTY,
};

impl Demand {
    fn with(self, other: Self, diagrams: &mut Diagrams) -> Limited<Self> {
        Ok(Self {
            yes: diagrams.or(self.yes, other.yes)?,
            no: diagrams.or(self.no, other.no)?,
        })
    }

    /// Whether one formula should meet both. A demand that a constant meets is kept apart from one
    /// that needs more, since it makes a shorter formula by itself.
    fn goes_with(self, other: Self, diagrams: &mut Diagrams) -> Limited<bool> {
        Ok(
            (self.yes == EMPTY, self.no == EMPTY) == (other.yes == EMPTY, other.no == EMPTY)
                && !diagrams.meets(self.yes, other.no)?
                && !diagrams.meets(self.no, other.yes)?,
        )
    }
}

/// Finds short formulas that separate two sets. It remembers its results, so that the guards of one
/// supervisor share their parts.
#[derive(Default)]
pub struct Separator {
    separated: FxHashMap<Demand, Set>,
    formulas: FxHashMap<Set, Formula>,
    /// Maps a node and a terminal to the nearest node below it that every path to that terminal
    /// passes.
    cuts: FxHashMap<(Set, Set), Set>,
    /// The formula for each set that reads only one variable.
    literals: FxHashMap<Set, Formula>,
}

impl Separator {
    pub fn formula(&mut self, encoding: &mut Encoding, yes: Set, no: Set) -> Limited<Formula> {
        let set = self.separate(&mut encoding.diagrams, Demand { yes, no })?;
        self.exact_formula(encoding, set)
    }

    fn separate(&mut self, diagrams: &mut Diagrams, demand: Demand) -> Limited<Set> {
        let Demand { yes, no } = demand;
        if yes.is_terminal() || no.is_terminal() {
            return Ok(Set::full_if(no == EMPTY));
        }
        diagrams.step()?;
        if let Some(&set) = self.separated.get(&demand) {
            return Ok(set);
        }
        let level = diagrams.level(yes).min(diagrams.level(no));
        let children = diagrams
            .children(yes, level)
            .into_iter()
            .zip(diagrams.children(no, level));
        let by_value: Vec<Demand> = children.map(|(yes, no)| Demand { yes, no }).collect();
        let distinct: IndexSet<Demand> = by_value
            .iter()
            .copied()
            .filter(|&it| it != NO_DEMAND)
            .collect();
        let whatever_the_value = distinct
            .iter()
            .try_fold(NO_DEMAND, |all, &one| all.with(one, diagrams))?;
        let set = if diagrams.meets(whatever_the_value.yes, whatever_the_value.no)? {
            self.separate_by_value(diagrams, level, &by_value, &distinct)?
        } else {
            self.separate(diagrams, whatever_the_value)?
        };
        self.separated.insert(demand, set);
        Ok(set)
    }

    /// Separates the sets at a variable that cannot be dropped. It treats as many values alike as
    /// it can.
    fn separate_by_value(
        &mut self,
        diagrams: &mut Diagrams,
        level: Level,
        by_value: &[Demand],
        distinct: &IndexSet<Demand>,
    ) -> Limited<Set> {
        let (mut groups, mut group_of) = (Vec::<Demand>::new(), FxHashMap::default());
        for &demand in distinct {
            let index = groups
                .iter()
                .try_position(|group| group.goes_with(demand, diagrams))?
                .unwrap_or_else(|| {
                    groups.push(NO_DEMAND);
                    groups.len() - 1
                });
            groups[index] = groups[index].with(demand, diagrams)?;
            group_of.insert(demand, index);
        }
        let results: Vec<Set> = groups
            .into_iter()
            .map(|group| self.separate(diagrams, group))
            .collect::<Limited<_>>()?;
        // A value that never occurs goes with its neighbour, which keeps ranges whole.
        let (mut children, mut group) = (Vec::with_capacity(by_value.len()), 0);
        for demand in by_value {
            group = group_of.get(demand).copied().unwrap_or(group);
            children.push(results[group]);
        }
        Ok(diagrams.node(level, &children))
    }

    /// Returns the nearest node below the set that every path from it to `terminal` passes.
    fn cut(&mut self, diagrams: &Diagrams, set: Set, terminal: Set) -> Set {
        if let Some(&cut) = self.cuts.get(&(set, terminal)) {
            return cut;
        }
        let children = diagrams.branches(set).iter().map(|branch| branch.child);
        let on_the_way = children.filter(|&child| !child.is_terminal() || child == terminal);
        // The higher of two nodes moves down its chain of cuts until they meet.
        let meet = |mut first: Set, mut second: Set| {
            while first != second {
                if diagrams.level(first) > diagrams.level(second) {
                    std::mem::swap(&mut first, &mut second);
                }
                first = self.cut(diagrams, first, terminal);
            }
            first
        };
        let cut = on_the_way.reduce(meet).unwrap_or(terminal);
        self.cuts.insert((set, terminal), cut);
        cut
    }

    /// Returns the formula of exactly this set.
    pub fn exact_formula(&mut self, encoding: &mut Encoding, set: Set) -> Limited<Formula> {
        if set.is_terminal() {
            return Ok(Formula::boolean(set == FULL));
        }
        encoding.diagrams.step()?;
        if let Some(formula) = self.formulas.get(&set) {
            return Ok(formula.clone());
        }
        let formula = if self.cut(&encoding.diagrams, set, FULL) != FULL {
            Formula::all(self.parts_between_cuts(encoding, set, FULL)?)
        } else if self.cut(&encoding.diagrams, set, EMPTY) != EMPTY {
            Formula::any(self.parts_between_cuts(encoding, set, EMPTY)?)
        } else {
            self.by_cases(encoding, set)?
        };
        self.formulas.insert(set, formula.clone());
        Ok(formula)
    }

    fn parts_between_cuts(
        &mut self,
        encoding: &mut Encoding,
        mut rest: Set,
        terminal: Set,
    ) -> Limited<Vec<Formula>> {
        let mut parts = Vec::new();
        while rest != terminal {
            let cut = self.cut(&encoding.diagrams, rest, terminal);
            let above = replace(
                &mut encoding.diagrams,
                rest,
                cut,
                terminal,
                &mut FxHashMap::default(),
            );
            parts.push(self.exact_formula(encoding, above)?);
            rest = cut;
        }
        Ok(parts)
    }

    /// Writes the set as a disjunction with one case for each child of its top node. The case whose
    /// child is `FULL` comes first.
    fn by_cases(&mut self, encoding: &mut Encoding, set: Set) -> Limited<Formula> {
        let level = encoding.diagrams.level(set);
        let children = encoding.diagrams.children(set, level);
        let mut distinct: IndexSet<Set> = children
            .iter()
            .copied()
            .filter(|&child| child != EMPTY)
            .collect();
        if let Some(place) = distinct.get_index_of(&FULL) {
            distinct.move_index(place, 0);
        }
        let mut cases = Vec::new();
        for wanted in distinct {
            let chosen: Vec<Set> = children
                .iter()
                .map(|&child| Set::full_if(child == wanted))
                .collect();
            let values = encoding.diagrams.node(level, &chosen);
            let test = self
                .literals
                .entry(values)
                .or_insert_with(|| literal(encoding.variable(level), &chosen))
                .clone();
            cases.push(Formula::all([test, self.exact_formula(encoding, wanted)?]));
        }
        Ok(Formula::any(cases))
    }
}

/// Returns the set with the node `old` replaced by `new`.
fn replace(
    diagrams: &mut Diagrams,
    set: Set,
    old: Set,
    new: Set,
    known: &mut FxHashMap<Set, Set>,
) -> Set {
    if set == old {
        return new;
    }
    if set.is_terminal() || old == new {
        return set;
    }
    if let Some(&result) = known.get(&set) {
        return result;
    }
    let mut branches = diagrams.branches(set).to_vec();
    for branch in &mut branches {
        branch.child = replace(diagrams, branch.child, old, new, known);
    }
    let result = diagrams.node_of_branches(diagrams.level(set), branches);
    known.insert(set, result);
    result
}

/// Returns a short formula that says that the variable has one of the values whose entry in
/// `chosen` is `FULL`.
pub(super) fn literal(variable: &Var, chosen: &[Set]) -> Formula {
    let domain = &variable.domain;
    let (inside, outside): (Vec<i64>, Vec<i64>) = domain
        .values()
        .partition(|value| chosen[(value - domain.lowest()) as usize] == FULL);
    let is_location = variable.name.is_none();
    match domain {
        Domain::Boolean if inside == [1] => Formula::read(variable),
        Domain::Boolean => Formula::read(variable).negated(),
        Domain::Range(..) if !is_location && inside.len() > 1 && outside.len() > 1 => {
            let runs = inside.chunk_by(|first, second| first + 1 == *second);
            Formula::any(runs.map(|run| between(variable, run[0], run[run.len() - 1])))
        }
        _ if inside.len() <= outside.len() => Formula::any(
            inside
                .iter()
                .map(|&value| Formula::has_value(variable, value)),
        ),
        _ if is_location => Formula::all(
            outside
                .iter()
                .map(|&value| Formula::has_value(variable, value).negated()),
        ),
        _ => Formula::all(
            outside
                .iter()
                .map(|&value| compare(variable, Operator::NotEqual, value)),
        ),
    }
}

fn compare(variable: &Var, operator: Operator, value: i64) -> Formula {
    Formula::binary(
        operator,
        Formula::read(variable),
        Formula::value_of(&variable.domain, value),
    )
}

/// Returns the formula `low <= variable <= high`, without any bound that the variable's range
/// implies.
fn between(variable: &Var, low: i64, high: i64) -> Formula {
    if low == high {
        return Formula::has_value(variable, low);
    }
    let above =
        (low > variable.domain.lowest()).then(|| compare(variable, Operator::GreaterOrEqual, low));
    let below =
        (high < variable.domain.highest()).then(|| compare(variable, Operator::LessOrEqual, high));
    Formula::all(above.into_iter().chain(below))
}
