//! A trial that may go on past its cap, if another thread finds that nothing else will do.
//!
//! The trial waits at its cap until that is decided. So it runs either just as it would under the cap,
//! or just as it would without one, and the clock decides nothing.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::{Budget, Limited, Stop, Trial};

#[derive(Clone, Default)]
pub struct Reprieve(Arc<OnceLock<bool>>);

/// Refuses the reprieve when it is dropped, so that a panic leaves no thread waiting.
struct RefusalByDefault<'a>(&'a Reprieve);

impl Drop for RefusalByDefault<'_> {
    fn drop(&mut self) {
        self.0.0.get_or_init(|| false);
    }
}

impl Reprieve {
    /// Runs `search`, and grants the reprieve if that ends without a result.
    pub fn unless_found<T>(
        &self,
        search: impl FnOnce() -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let _refusal = RefusalByDefault(self);
        let found = search();
        self.0.get_or_init(|| matches!(found, Ok(None)));
        found
    }

    /// Waits for the decision.
    #[cold]
    pub(super) fn is_granted(&self) -> bool {
        *self.0.wait()
    }
}

impl Budget {
    /// Like [`Budget::optional`], but the cap holds only if the `reprieve` is refused. If it is
    /// granted, every stop of the work is an error.
    pub fn optional_unless<T>(
        &self,
        reprieve: &Reprieve,
        trial: Trial,
        work: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let mut stop: Option<Stop> = None;
        let found = self.attempt_counting(trial.at_most(self.max_states), |spending| {
            let budget = Self {
                provisional_cap: Some((spending.cap, reprieve.clone())),
                largest_size: Some(Arc::default()),
                ..self.clone()
            };
            let result = work(&budget);
            spending.work = budget.largest_size.map_or(0, |size| size.load(Relaxed));
            result.inspect_err(|&why| stop = Some(why))
        })?;
        match stop {
            Some(stop) if reprieve.is_granted() => Err(stop),
            _ => Ok(found),
        }
    }
}

#[test]
fn a_trial_passes_its_cap_only_if_the_search_beside_it_fails() {
    let trial = crate::engine::caps::LISTING.with_cap(10);
    for found in [Some(()), None] {
        let (budget, reprieve) = (Budget::new(Some(100)), Reprieve::default());
        let run = |size| budget.optional_unless(&reprieve, trial, |it| it.check(size, 0));
        assert_eq!(
            run(10),
            Ok(Some(())),
            "no decision is needed within the cap"
        );
        let decide = || reprieve.unless_found(|| Ok(found));
        let (_, results) = crate::base::stack::beside(decide, || [run(11), run(101)]);
        let expected = match found {
            Some(()) => [Ok(None), Ok(None)],
            None => [Ok(Some(())), Err(Stop::States(100))],
        };
        assert_eq!(results, expected);
    }
}
