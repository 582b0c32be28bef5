//! Threads with room to recurse. Evaluation and decision diagrams do, to a depth that the
//! documented limits bound. Only the part of a stack that is used takes memory.

use std::sync::Mutex;

const STACK_BYTES: usize = 512 << 20;

/// Runs `here` on this thread and `there` on a new one. Where the address space is short, that one
/// has a smaller stack, or else both run here.
pub fn beside<A, B: Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    let there = Mutex::new(Some(there));
    let run = || {
        there
            .lock()
            .ok()
            .and_then(|mut work| work.take())
            .map(|work| work())
    };
    let (first, second) = std::thread::scope(|scope| {
        let spawn = |bytes| {
            std::thread::Builder::new()
                .stack_size(bytes)
                .spawn_scoped(scope, run)
                .ok()
        };
        let thread = [STACK_BYTES, STACK_BYTES / 8].into_iter().find_map(spawn);
        (
            here(),
            thread.and_then(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }),
        )
    });
    (
        first,
        second.or_else(run).expect("the work runs exactly once"),
    )
}

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    beside(|| (), work).1
}
