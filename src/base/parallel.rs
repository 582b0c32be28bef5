//! Work on all cores. rayon's machinery is compiled once here, and not for each closure.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::stack::{beside, stack_bytes};

static THREADS: OnceLock<usize> = OnceLock::new();

/// Sets the number of threads for parallel work. It has no effect once such work has begun.
pub fn use_threads(count: usize) {
    let _ = THREADS.set(count);
}

/// Returns the number that [`use_threads`] set, or else the one that rayon would choose.
fn thread_count() -> usize {
    *THREADS.get_or_init(|| {
        let wanted = std::env::var("RAYON_NUM_THREADS").ok();
        let wanted = wanted.and_then(|text| text.parse().ok());
        wanted
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, usize::from)
    })
}

/// Returns our own pool of workers, or `None` if the system refuses the threads. rayon's global
/// pool will not do: its stacks are too small for our recursion, and it belongs to the program that
/// uses this library.
fn pool() -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let build = || {
        let builder = ThreadPoolBuilder::new().num_threads(thread_count());
        builder.stack_size(stack_bytes(thread_count())).build().ok()
    };
    POOL.get_or_init(build).as_ref()
}

/// Runs `work` in parallel for each index in `0..count`, and returns the results in that order.
/// Once one call fails, no more are begun.
pub fn each<T: Send, E: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let results: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    let failure = Mutex::new(None);
    run_all(count, &|index| match work(index) {
        Ok(result) => {
            *lock(&results[index]) = Some(result);
            true
        }
        Err(error) => {
            lock(&failure).get_or_insert(error);
            false
        }
    });
    if let Some(error) = lock(&failure).take() {
        return Err(error);
    }
    let take = |result: Mutex<Option<T>>| {
        result
            .into_inner()
            .ok()
            .flatten()
            .expect("all work has succeeded")
    };
    Ok(results.into_iter().map(take).collect())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn map<I: Sync, T: Send, E: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    each(items.len(), |index| work(&items[index]))
}

/// Runs the two closures in parallel, or one after the other if only one thread is to be used.
pub fn both<A, B: Send>(first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    if is_alone() {
        (first(), second())
    } else {
        beside(first, second)
    }
}

pub fn is_alone() -> bool {
    thread_count() == 1
}

/// Runs `work` for each index in `0..count` until a call returns false. Returns whether all calls
/// returned true.
#[inline(never)]
fn run_all(count: usize, work: &(dyn Fn(usize) -> bool + Sync)) -> bool {
    #[cfg(test)]
    let work = {
        let scale = crate::testing::scale::Scale::current();
        move |index| scale.apply(|| work(index))
    };
    match (count > 1 && !is_alone()).then(pool).flatten() {
        Some(pool) => pool.install(|| (0..count).into_par_iter().all(work)),
        None => (0..count).all(work),
    }
}
