//! The system's allocator, except that a refusal ends in the error for the limit on memory.
//!
//! Under `ulimit -v`, a table that doubles can be refused long before the memory in use reaches the
//! limit, and Rust answers a refusal with an abort. Only an allocator gets to see it first. This one
//! is part of the binary, so that a program which uses the library keeps its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};

/// How long the watchdog gets to end the process, before the refusal takes its usual course.
const PATIENCE: Duration = Duration::from_secs(2);

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

// SAFETY: Each method passes its arguments to `System` unchanged, and returns what that returns.
// `report_refusal` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Reporting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        report_refusal();
    }
    block
}

/// The library waits for this signal in `signals.rs`. Where nothing waits for it, it is ignored.
#[cold]
fn report_refusal() {
    let _ = kill(nix::unistd::getpid(), Signal::SIGURG);
    std::thread::sleep(PATIENCE);
}
