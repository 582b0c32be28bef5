//! Work on all cores. rayon's machinery is compiled once here, and not for each closure.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::budget::Limited;
use crate::stack::beside;

/// The results of `work` for 0 up to `count`, in that order. Once one fails, no more are begun.
pub fn each<T: Send>(count: usize, work: impl Fn(usize) -> Limited<T> + Sync) -> Limited<Vec<T>> {
    let results: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    run_all(count, &|index| {
        let result = work(index)?;
        *results[index]
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = Some(result);
        Ok(())
    })?;
    let take = |result: Mutex<Option<T>>| {
        result
            .into_inner()
            .ok()
            .flatten()
            .expect("all work has succeeded")
    };
    Ok(results.into_iter().map(take).collect())
}

pub fn map<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Limited<T> + Sync,
) -> Limited<Vec<T>> {
    each(items.len(), |index| work(&items[index]))
}

/// At once, unless the user has asked for one thread.
pub fn both<A, B: Send>(first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    if is_alone() {
        (first(), second())
    } else {
        beside(first, second)
    }
}

pub fn is_alone() -> bool {
    rayon::current_num_threads() == 1
}

#[inline(never)]
fn run_all(count: usize, work: &(dyn Fn(usize) -> Limited<()> + Sync)) -> Limited<()> {
    (0..count).into_par_iter().try_for_each(work)
}
