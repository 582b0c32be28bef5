//! Threads with room to recurse. Evaluation and decision diagrams do, to a depth that the
//! documented limits bound. Only the part of a stack that is used takes memory.

use std::sync::Mutex;

const STACK_BYTES: usize = 512 << 20;

/// Enough for the deepest formula that the language allows.
const LEAST_STACK_BYTES: usize = 32 << 20;

/// Stacks count in full against `ulimit -v`, so a group of threads takes only one part in so many.
const PARTS_OF_ADDRESS_SPACE: u64 = 16;

/// The bytes that `ulimit -v` lets the process map, if it is set.
pub fn address_space() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    None
}

/// The size of the stack for each of so many threads.
pub fn stack_bytes(threads: usize) -> usize {
    let share = address_space().map_or(u64::MAX, |all| {
        all / PARTS_OF_ADDRESS_SPACE / threads as u64
    });
    share.clamp(LEAST_STACK_BYTES as u64, STACK_BYTES as u64) as usize
}

/// Runs `here` on this thread and `there` on a new one. Where the address space is short, that one
/// has a smaller stack, or else both run here.
pub fn beside<A, B: Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    #[cfg(test)]
    let there = {
        let scale = crate::testing::scale::Scale::current();
        move || scale.apply(there)
    };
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
        let thread = [stack_bytes(1), LEAST_STACK_BYTES]
            .into_iter()
            .find_map(spawn);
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
