//! The thread that watches the clock and the memory, takes Ctrl-C, and draws the progress line.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::base::budget::{Budget, Stop};
use crate::base::diagnostics::printable;
use crate::base::files::pause_writing;
use crate::base::signals::memory_was_refused;
use crate::base::stack::address_space;
use crate::base::wording::abridge;

const TICK: Duration = Duration::from_millis(10);
const QUIET_START: Duration = Duration::from_millis(700);
const REDRAW: Duration = Duration::from_millis(200);

/// How long a stop may go unheeded before the watchdog ends the process. Parsing and writing do not
/// poll the budget, so they never heed one.
const PATIENCE: Duration = Duration::from_millis(1500);

/// The share of the free memory that the default limit allows. The rest is room for a table that
/// doubles between two measurements.
const SHARE_OF_FREE_MEMORY: f64 = 0.75;

/// Past this share of a limit, work that only makes the answer easier to read is given up. The rest
/// is left for delivering the answer.
const SHARE_BEFORE_HASTE: f64 = 0.8;

/// Returns the resident size at which the watchdog ends the process. Memory may pass its limit by a
/// tenth or by 20 MB, whichever is more. Only half of that margin is granted, since the process
/// grows between two measurements and while it ends.
fn last_resort(limit: u64) -> u64 {
    limit.saturating_add((limit / 10).max(20 << 20) / 2)
}

/// About as many bytes of fresh memory as a process can fill in a millisecond. The watchdog sleeps
/// no longer than the remaining memory would last at this rate.
const FASTEST_GROWTH: u64 = 8 << 20;

/// The bytes of address space to allow for each resident byte. An array that doubles maps twice
/// what it holds, while the old array is still mapped.
const MAPPED_PER_RESIDENT: u64 = 3;

static PROGRESS_IS_SHOWN: Mutex<bool> = Mutex::new(false);

/// Wipes the progress line, and keeps it away for as long as the guard lives.
pub fn clear_progress() -> MutexGuard<'static, bool> {
    let mut is_shown = PROGRESS_IS_SHOWN
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    if std::mem::take(&mut *is_shown) {
        let _ = write!(std::io::stderr(), "\r\x1b[K");
    }
    is_shown
}

#[derive(Default)]
struct Shared {
    busy_since: Mutex<Option<Instant>>,
    got_busy: Condvar,
    interrupted: AtomicBool,
    prints_json: AtomicBool,
}

/// Prints why the watchdog ends the process, as JSON if the flag is set, and returns the exit
/// status.
pub type LastWords = Box<dyn Fn(Stop, bool) -> u8 + Send>;

pub struct Watchdog {
    shared: Arc<Shared>,
    budget: Budget,
}

struct Watch {
    shared: Arc<Shared>,
    budget: Budget,
    last_words: LastWords,
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    may_exit: bool,
    /// The source of memory statistics. It is `None` on a platform that has none.
    system: Option<System>,
}

impl Watchdog {
    pub fn start(
        budget: &Budget,
        last_words: LastWords,
        timeout: Option<Duration>,
        max_memory: Option<u64>,
        may_exit: bool,
    ) -> Self {
        let shared = Arc::new(Shared::default());
        let (on_signal, stopped) = (shared.clone(), budget.clone());
        let _ = ctrlc::set_handler(move || {
            on_signal.interrupted.store(true, Relaxed);
            stopped.stop(Stop::Interrupted);
        });
        let (watched, budget) = (shared.clone(), budget.clone());
        let watchdog = Self {
            shared,
            budget: budget.clone(),
        };
        let _ = std::thread::Builder::new().spawn(move || {
            // Most runs are over before the default limit could matter.
            if max_memory.is_none() {
                std::thread::sleep(TICK);
            }
            Watch {
                shared: watched,
                budget,
                last_words,
                timeout,
                max_memory,
                may_exit,
                system: System::new().ok(),
            }
            .run();
        });
        watchdog
    }

    /// Runs one job under the limits. The clock starts afresh for each job.
    pub fn guard<T>(&self, job: impl FnOnce() -> T) -> T {
        let set = |since| {
            *self
                .shared
                .busy_since
                .lock()
                .unwrap_or_else(PoisonError::into_inner) = since
        };
        if !self.was_interrupted() {
            self.budget.resume();
        }
        set(Some(Instant::now()));
        self.shared.got_busy.notify_one();
        let result = job();
        set(None);
        drop(clear_progress());
        result
    }

    pub fn was_interrupted(&self) -> bool {
        self.shared.interrupted.load(Relaxed)
    }

    pub fn forget_interrupt(&self) {
        self.shared.interrupted.store(false, Relaxed);
    }

    pub fn print_json(&self, prints_json: bool) {
        self.shared.prints_json.store(prints_json, Relaxed);
    }
}

impl Watch {
    /// The resident and the virtual memory of this process.
    fn memory(&mut self) -> (u64, u64) {
        let (Ok(pid), Some(system)) = (sysinfo::get_current_pid(), &mut self.system) else {
            return (0, 0);
        };
        let wanted = ProcessRefreshKind::nothing().with_memory().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        system.process(pid).map_or((0, 0), |process| {
            (process.memory(), process.virtual_memory())
        })
    }

    /// Returns the default memory limit: what the process holds, plus most of what the machine, the
    /// container and `ulimit -v` leave free.
    fn default_limit(&mut self) -> u64 {
        let (resident, mapped) = self.memory();
        let Some(system) = &mut self.system else {
            return u64::MAX;
        };
        system.refresh_memory();
        let container = system
            .cgroup_limits()
            .map(|limits| limits.total_memory.saturating_sub(limits.rss));
        // A refused allocation ends the process, so a process that must not exit keeps a margin.
        let margin = if self.may_exit {
            1
        } else {
            MAPPED_PER_RESIDENT
        };
        let mappable = address_space().map(|limit| limit.saturating_sub(mapped) / margin);
        let free = [
            Some(system.available_memory()).filter(|&free| free > 0),
            container,
            mappable,
        ]
        .into_iter()
        .flatten()
        .min();
        free.map_or(u64::MAX, |free| {
            resident + (free as f64 * SHARE_OF_FREE_MEMORY) as u64
        })
    }

    fn run(mut self) {
        let limit = self.max_memory.unwrap_or_else(|| self.default_limit());
        self.budget.set_memory_limit(limit);
        let shows_progress = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let (mut drawn, mut stopped_at) = (Instant::now(), None);
        loop {
            let shared = self.shared.clone();
            let busy = shared
                .busy_since
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            let busy = shared
                .got_busy
                .wait_while(busy, |since| since.is_none())
                .unwrap_or_else(PoisonError::into_inner);
            let mut pause = TICK;
            if let Some(elapsed) = busy.map(|since| since.elapsed()) {
                let (resident, _) = self.memory();
                let room = last_resort(limit).saturating_sub(resident);
                if memory_was_refused() || (self.may_exit && room == 0) {
                    self.exit(Stop::Memory);
                }
                pause = pause.min(Duration::from_millis((room / FASTEST_GROWTH).max(1)));
                let is_late = |timeout: Duration| elapsed > timeout.mul_f64(SHARE_BEFORE_HASTE);
                let is_full = resident as f64 > limit as f64 * SHARE_BEFORE_HASTE;
                self.budget
                    .set_pressed(is_full || self.timeout.is_some_and(is_late));
                match self.budget.poll() {
                    Ok(()) if resident > limit => self.budget.stop(Stop::Memory),
                    Ok(()) if self.timeout.is_some_and(|timeout| elapsed > timeout) => {
                        self.budget.stop(Stop::Time)
                    }
                    Ok(()) => stopped_at = None,
                    Err(stop) => {
                        if self.may_exit
                            && stopped_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE
                        {
                            self.exit(stop);
                        }
                    }
                }
                if shows_progress && elapsed > QUIET_START && drawn.elapsed() > REDRAW {
                    drawn = Instant::now();
                    self.draw(elapsed, resident);
                }
            }
            drop(busy);
            std::thread::sleep(pause);
        }
    }

    fn draw(&self, elapsed: Duration, resident: u64) {
        let Some((step, running, count)) = self.budget.current_step() else {
            return;
        };
        let rate = count as f64 / running.as_secs_f64().max(1e-3) / 1e6;
        let counts = if count > 0 {
            format!("{count} states, {rate:.1} M/s, ")
        } else {
            String::new()
        };
        let cost = format!("{} MB, {} s", resident >> 20, elapsed.as_secs());
        // One line has no room for both, so the step and the open conflict take turns.
        let impasse = self.budget.impasse().filter(|_| elapsed.as_secs() % 4 >= 2);
        let line = match impasse {
            Some(impasse) => format!("{}: {cost}", abridge(&printable(&impasse.summary()), 60)),
            None => format!("{}: {counts}{cost}", abridge(&printable(&step), 36)),
        };
        let mut is_shown = clear_progress();
        *is_shown = write!(std::io::stderr(), "{}", line.replace(char::is_control, " ")).is_ok();
    }

    fn exit(&self, stop: Stop) {
        let _writing = pause_writing();
        let _progress = clear_progress();
        let status = (self.last_words)(stop, self.shared.prints_json.load(Relaxed));
        std::process::exit(status.into());
    }
}
