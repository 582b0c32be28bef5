//! Threads with large stacks. Evaluation and decision diagrams recurse, to a depth that the
//! documented limits bound. Only the part of a stack that is used takes memory.

use std::sync::Mutex;

const STACK_BYTES: usize = 512 << 20;

/// The smallest stack that a thread gets. It is enough for the deepest formula that the language
/// allows.
const LEAST_STACK_BYTES: usize = 32 << 20;

/// The stacks of a group of threads take at most the address space divided by this number, because
/// stacks count in full against `ulimit -v`.
const PARTS_OF_ADDRESS_SPACE: u64 = 16;

/// The bytes that `ulimit -v` lets the process map, if it is set.
pub fn address_space() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(target_os = "linux"))]
    None
}

/// Returns the stack size for each thread in a group of `threads`.
pub fn stack_bytes(threads: usize) -> usize {
    let share = address_space().map_or(u64::MAX, |all| {
        all / PARTS_OF_ADDRESS_SPACE / threads as u64
    });
    share.clamp(LEAST_STACK_BYTES as u64, STACK_BYTES as u64) as usize
}

/// Runs `here` on this thread and `there` on a new one with a large stack. If address space is
/// short, the new thread gets a smaller stack. If it cannot be started at all, both run here.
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
