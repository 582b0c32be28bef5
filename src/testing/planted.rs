//! Faults that a test can switch on in the simplifying code, to show that the check of the
//! delivered parts catches them. They exist only in the tests' build.

use crate::base::budget::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Planted {
    /// A simplified guard omits what a spec's own supervisor always refuses, and so relies on that
    /// supervisor.
    GuardCountsOnFollower,
    ClauseDropped,
    SharedFormulaBeforeStep,
    MarkingOfSpecIgnored,
    ReductionHeedsNothing,
    /// This is not a bug: each check gives up at once, as it might on a huge model.
    CostlyChecks,
}

impl Planted {
    /// Returns `value`, or its type's default if this fault is switched on.
    pub fn empties<T: Default>(self, value: T, budget: &Budget) -> T {
        if budget.has_planted(self) {
            T::default()
        } else {
            value
        }
    }
}
