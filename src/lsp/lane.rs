//! A thread that does jobs one after another, and can be told to drop them.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lsp_server::{ErrorCode, RequestId};
use serde_json::Value;

use super::frames::{self, Refusal};
use crate::base::budget::{Budget, Stop};
use crate::base::watchdog::Watchdog;
use crate::engine::query::Engine;

pub type Work<State> = Box<dyn FnOnce(&mut State, &Budget) -> Result<Value, Refusal> + Send>;

struct Job<State> {
    /// The request that the job answers, or `None` if nobody waits for an answer.
    id: Option<RequestId>,
    work: Work<State>,
}

struct Running {
    id: Option<RequestId>,
    cancelled: Option<ErrorCode>,
}

struct Queue<State> {
    waiting: VecDeque<Job<State>>,
    running: Option<Running>,
}

struct Shared<State> {
    queue: Mutex<Queue<State>>,
    has_work: Condvar,
    budget: Budget,
}

/// A thread that runs jobs one after another. The jobs share a `State`.
pub struct Lane<State>(Arc<Shared<State>>);

fn cancelled(code: ErrorCode) -> Refusal {
    match code {
        ErrorCode::ContentModified => Refusal::new(code, "the text has changed"),
        _ => Refusal::new(code, "cancelled"),
    }
}

impl<State> Shared<State> {
    fn queue(&self) -> MutexGuard<'_, Queue<State>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn next(&self) -> Job<State> {
        let queue = self
            .has_work
            .wait_while(self.queue(), |it| it.waiting.is_empty());
        let mut queue = queue.unwrap_or_else(PoisonError::into_inner);
        let job = queue.waiting.pop_front().expect("it has waited for one");
        queue.running = Some(Running {
            id: job.id.clone(),
            cancelled: None,
        });
        job
    }

    fn work(&self, state: &mut State, watchdog: &Watchdog) {
        let Job { id, work } = self.next();
        let result = watchdog.guard(|| {
            // The guard has just cleared any stop that came before it.
            let early = self.queue().running.as_ref().and_then(|it| it.cancelled);
            early.map_or_else(|| work(state, &self.budget), |code| Err(cancelled(code)))
        });
        // Nobody asks for them, and they would pile up.
        self.budget.take_timings();
        let late = self.queue().running.take().and_then(|it| it.cancelled);
        if let Some(id) = id {
            frames::answer(id, late.map_or(result, |code| Err(cancelled(code))));
        }
    }
}

impl<State: Default + 'static> Lane<State> {
    /// Starts the lane's thread. Each job may take the `timeout`, and the memory that is free.
    pub fn start(timeout: Option<Duration>) -> Self {
        let shared = Arc::new(Shared {
            queue: Mutex::new(Queue {
                waiting: VecDeque::new(),
                running: None,
            }),
            has_work: Condvar::new(),
            budget: Budget::default(),
        });
        let lane = shared.clone();
        std::thread::spawn(move || {
            crate::base::stack::on_large_stack(|| {
                let last_words = crate::session::last_words(&lane.budget, Engine::Auto);
                let watchdog = Watchdog::start(&lane.budget, last_words, timeout, None, false);
                let mut state = State::default();
                loop {
                    lane.work(&mut state, &watchdog);
                }
            })
        });
        Self(shared)
    }

    pub fn add(&self, id: Option<RequestId>, work: Work<State>) {
        self.0.queue().waiting.push_back(Job { id, work });
        self.0.has_work.notify_one();
    }

    /// Ends the jobs that `is_meant` picks by their ids, and answers them with the code.
    pub fn cancel(&self, code: ErrorCode, is_meant: impl Fn(Option<&RequestId>) -> bool) {
        let mut queue = self.0.queue();
        for job in std::mem::take(&mut queue.waiting) {
            if !is_meant(job.id.as_ref()) {
                queue.waiting.push_back(job);
            } else if let Some(id) = job.id {
                frames::answer(id, Err(cancelled(code)));
            }
        }
        if let Some(running) = queue.running.as_mut().filter(|it| is_meant(it.id.as_ref())) {
            running.cancelled = Some(code);
            self.0.budget.stop(Stop::Interrupted);
        }
    }
}
