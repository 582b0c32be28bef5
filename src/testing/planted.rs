//! Faults that a test can switch on in the simplifying code, to show that the check of the delivered
//! parts catches them. They exist only in the tests' build.

use crate::base::budget::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Planted {
    /// A readable guard leaves to a spec's own supervisor what that always refuses. Version 0.1.0
    /// had this bug.
    GuardCountsOnFollower,
    ClauseDropped,
    SharedFormulaBeforeStep,
    MarkingOfSpecIgnored,
    ReductionHeedsNothing,
    /// No bug: each check gives up at once, as it might on a huge model.
    CostlyChecks,
}

impl Planted {
    /// The value, or the empty one if this fault is switched on.
    pub fn empties<T: Default>(self, value: T, budget: &Budget) -> T {
        if budget.has_planted(self) {
            T::default()
        } else {
            value
        }
    }
}
