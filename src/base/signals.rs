//! Delays the signals that end a process while files are being replaced.
//!
//! Every thread blocks them, and one thread waits for them. It raises each again as soon as no
//! write is under way. No handler is set, so a signal that the caller ignores, as `nohup` does,
//! stays ignored.
//!
//! The same thread hears from the binary's allocator that the system has refused memory.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static MEMORY_WAS_REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether the system has refused an allocation. If so, the thread that asked for the memory is
/// waiting for the process to end.
pub fn memory_was_refused() -> bool {
    MEMORY_WAS_REFUSED.load(Relaxed)
}

/// Runs `work` with the signals that end a process delayed during writes. All other threads of the
/// process must be started within `work`, so that they inherit the signal mask.
#[cfg(unix)]
pub fn deferred<T>(work: impl FnOnce() -> T) -> T {
    use nix::sys::signal::{SigmaskHow, Signal, raise};

    let ending = Signal::SIGINT | Signal::SIGTERM | Signal::SIGHUP | Signal::SIGQUIT;
    let awaited = ending | Signal::SIGURG;
    // With SIGXFSZ blocked, a write beyond `ulimit -f` fails like any other failed write.
    let blocked = awaited | Signal::SIGXFSZ;
    let Ok(before) = blocked.thread_swap_mask(SigmaskHow::SIG_BLOCK) else {
        return work();
    };
    let waiter = std::thread::Builder::new().spawn(move || {
        while let Ok(signal) = awaited.wait() {
            if signal == Signal::SIGURG {
                MEMORY_WAS_REFUSED.store(true, Relaxed);
                continue;
            }
            let _writing = crate::base::files::pause_writing();
            let _ = ending.thread_unblock();
            let _ = raise(signal);
            let _ = ending.thread_block();
        }
    });
    if waiter.is_err() {
        let _ = before.thread_set_mask();
    }
    let result = work();
    let _ = before.thread_set_mask();
    result
}

#[cfg(not(unix))]
pub fn deferred<T>(work: impl FnOnce() -> T) -> T {
    work()
}
