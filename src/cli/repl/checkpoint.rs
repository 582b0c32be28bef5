//! The session as it was before an input, in case that input fails.
//!
//! A copy before each input would make a long script take quadratic time. So one copy is kept with
//! the quick inputs that have run since, and those run again if the session must be restored.

use std::path::Path;
use std::time::Duration;

use crate::base::budget::Budget;
use crate::session::{Mode, Session};

/// After a slower input the session is copied anew, so that restoring it never takes long.
const QUICK_INPUT: Duration = Duration::from_millis(2);

pub(super) struct Checkpoint {
    session: Session,
    later_inputs: Vec<String>,
}

impl Checkpoint {
    pub fn of(session: &Session) -> Self {
        Self {
            session: session.clone(),
            later_inputs: Vec::new(),
        }
    }

    /// Adds an input that has taken effect. Returns `false` if the input should not run again, since
    /// it was slow or may have read a file. The checkpoint is then of no more use.
    pub fn add(&mut self, input: &str, took: Duration) -> bool {
        self.later_inputs.push(input.to_owned());
        took <= QUICK_INPUT && !input.contains("import")
    }

    pub fn restore(self) -> Session {
        let mut session = self.session;
        // What has stopped the failed input must not stop these.
        let unstopped = Budget::new(session.budget.state_limit());
        let budget = std::mem::replace(&mut session.budget, unstopped);
        for input in &self.later_inputs {
            let text = session.add_text("input", input);
            session.run_text(text, Path::new(""), Mode::Interactive, &mut |_, _| {});
        }
        session.budget = budget;
        session
    }
}
