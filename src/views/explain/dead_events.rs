//! Why the closed loop never does an event that the plants can do.

use indexmap::IndexSet;

use super::Narrator;
use super::blocks::{named_goal, owners};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::design::blocks::Design;
use crate::design::caps::CULPRIT_NODES;
use crate::design::simulation::Subject;
use crate::engine::query::{Answer, Follower, Solver, Stuck};
use crate::engine::symbolic::{Cause, DeadEvent, Survey};
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::event_list;
use crate::model::witness::{Ending, Loss};
use crate::model::{End, Network, Obstacle, State, Valuation};
use crate::views::caps;

pub struct DeadAccount {
    pub event: EventId,
    pub cause: Cause,
    /// The reason, as a clause that can follow "it never occurs:".
    pub reason: String,
    pub details: Vec<String>,
    /// The lines that cause this.
    pub spans: Vec<Span>,
}

fn state_of(network: &Network, valuation: &Valuation) -> State {
    let mut state = vec![0; network.variables().len()];
    for (variable, value) in valuation {
        if let Some(slot) = network.variables().get_index_of(variable) {
            state[slot] = *value;
        }
    }
    state
}

fn culprits(network: &Network, obstacles: &[Obstacle]) -> String {
    let name = |it: &Obstacle| format!("`{}`", network.components()[it.component].name());
    list(obstacles.iter().map(name).collect::<IndexSet<_>>(), 3)
}

struct Inquest<'a> {
    narrator: Narrator<'a>,
    design: &'a Design,
    subject: Subject,
    solver: Solver<'a>,
}

pub fn dead_events(design: &Design, survey: &Survey, solver: Solver) -> Answer<Vec<DeadAccount>> {
    if survey.dead.is_empty() {
        return Ok(Vec::new());
    }
    let (narrator, subject) = (Narrator { cx: solver.cx }, Subject::of_design(design)?);
    let inquest = Inquest {
        narrator,
        design,
        subject,
        solver,
    };
    let (mut accounts, mut told) = (Vec::new(), 0);
    for DeadEvent { event, cause } in survey.dead.iter().cloned() {
        let mut account = DeadAccount {
            event,
            cause: cause.clone(),
            reason: String::new(),
            details: Vec::new(),
            spans: Vec::new(),
        };
        match &cause {
            Cause::Forbidden(example) => inquest.forbidden(&mut account, example),
            Cause::Disabled(example) => {
                told += 1;
                inquest.disabled(&mut account, example, told <= caps::EXPLAINED_EVENTS.get())?
            }
            Cause::Follows(root) => {
                account.reason = format!("possible only after {}", narrator.event(*root))
            }
            Cause::Unreached(word) => account.reason = inquest.unreached(word.as_deref())?,
        }
        accounts.push(account);
    }
    Ok(accounts)
}

impl Inquest<'_> {
    fn uncontrolled(&self) -> &Network {
        let network = self.subject.uncontrolled.as_ref();
        network.expect("the subject is a block")
    }

    fn forbidden(&self, account: &mut DeadAccount, example: &Valuation) {
        let (network, event) = (self.uncontrolled(), account.event);
        let state = state_of(network, example);
        let obstacles = network.objections(&state, event).unwrap_or_default();
        account.reason = format!(
            "the specs forbid it wherever it is possible; see {}",
            culprits(network, &obstacles)
        );
        if let Some(first) = obstacles.first() {
            account.spans = vec![self.narrator.obstacle(network, &state, first, event).0];
            account.details = self
                .narrator
                .obstacle_at_length(network, &state, first, event, None);
        }
    }

    fn disabled(
        &self,
        account: &mut DeadAccount,
        example: &Valuation,
        at_length: bool,
    ) -> Answer<()> {
        let (network, cx) = (self.uncontrolled(), self.solver.cx);
        let after = network
            .step(&state_of(network, example), account.event)
            .ok();
        let mut loss = None;
        if let Some(after) = after.as_ref().filter(|_| at_length) {
            loss = cx.budget.optional(caps::CONSEQUENCE, |budget| {
                let solver = Solver {
                    cx: cx.with(budget),
                    ..self.solver
                };
                self.design.loss_from(network, after, solver)
            })?;
        }
        account.reason = match after.zip(loss) {
            Some((after, Some(loss))) => {
                // Nobody has asked for this explanation, so it may not hold up the run.
                let brief = cx.budget.capped(CULPRIT_NODES.get());
                let solver = Solver {
                    cx: cx.with(&brief),
                    ..self.solver
                };
                let consequence =
                    self.narrator
                        .consequence(network, (&after, &loss), None, solver)?;
                let danger = self.danger(&after, &loss)?;
                (account.details, account.spans) = (consequence.details, consequence.spans);
                format!("always disabled, as {danger}")
            }
            Some((_, None))
                if self.design.observed().is_some() && self.design.claims_maximality() =>
            {
                "always disabled, as it could lead to blocking or break a spec, given that some \
                 events are unobservable"
                    .to_owned()
            }
            Some((_, None)) if let Some(own) = &self.design.task.coordinator => {
                format!("always disabled under your coordinator `{}`", own.name())
            }
            Some((_, None)) => {
                "always disabled by this coordinator; `extend auto` would allow it".to_owned()
            }
            None if self.design.claims_maximality() => {
                "always disabled, as it could lead to blocking or break a spec".to_owned()
            }
            None => "always disabled".to_owned(),
        };
        Ok(())
    }

    /// Returns a clause for what could go wrong from the state `after`.
    fn danger(&self, after: &[i64], loss: &Loss) -> Answer<String> {
        if let Ending::GoalLost(goal) = loss.ending {
            let goal = named_goal(self.uncontrolled(), goal).0;
            return Ok(format!("it could put {goal} out of reach"));
        }
        // If the way to a refusal can be stopped, the fault is that stopping it blocks.
        let events = self.solver.cx.events;
        let can_be_stopped = loss.chain.iter().any(|&it| events.is_controllable(it));
        let (Ending::Refused(event), false) = (&loss.ending, can_be_stopped) else {
            let mut danger = "it could leave no safe way to a marked state".to_owned();
            if let Ending::Stranded(variables) = &loss.ending {
                danger += &format!("; see {}", owners(variables));
            }
            return Ok(danger);
        };
        let event = *event;
        let (network, quoted) = (self.uncontrolled(), self.narrator.event(event));
        let follower = Follower::new(network, self.solver.cx).starting_at(Some(after));
        let mut broken = "a spec".to_owned();
        if let Ok(trace) = follower.follow(&loss.chain, &[End::Refuses(event)])?
            && let Some(obstacles) = network.objections(trace.end(), event)
        {
            broken = culprits(network, &obstacles);
        }
        Ok(format!(
            "the uncontrollable {quoted} could then break {broken}"
        ))
    }

    /// Explains an event that is possible only in states which the closed loop never reaches.
    /// `word`, if known, is one after which the plants can do the event.
    fn unreached(&self, word: Option<&[EventId]>) -> Answer<String> {
        let mut reason = "the closed loop never gets to where it is possible".to_owned();
        let follower = Follower::new(&self.subject.network, self.solver.cx);
        if let Some(word) = word
            && let Err(Stuck::After(done)) = follower.follow(word, &[])?
        {
            let (way, step) = (self.narrator.word(word), self.narrator.event(word[done]));
            reason += &format!(
                "; the word {way}, which leads there, is stopped at step {}, \
                {step}",
                done + 1
            );
            let network = &self.subject.network;
            if let Ok(trace) = follower.follow(&word[..done], &[])?
                && let Err(obstacles) = network.step(trace.end(), word[done])
            {
                reason += &format!(", by {}", culprits(network, &obstacles));
            }
        }
        Ok(reason)
    }
}

/// Returns a warning that explains the first of the `dead` events and names the others, or `None`
/// if there are none. `block` is the span of the block's name.
pub fn dead_event_warning(
    name: &str,
    dead: &[DeadAccount],
    block: Span,
    events: &Events,
) -> Option<Diagnostic> {
    let (first, others) = dead.split_first()?;
    let event = events.name(first.event);
    let message = format!(
        "`{event}` never occurs in the closed loop of `{name}`: {}",
        first.reason
    );
    let mut warning =
        Diagnostic::new(Code::DeadEvent, message).label(block, "its plants can do the event");
    for &span in &first.spans {
        warning = warning.label(span, "because of this");
    }
    for detail in &first.details {
        warning = warning.note(detail.trim_start());
    }
    if !others.is_empty() {
        let others: EventSet = others.iter().map(|it| it.event).collect();
        let others = event_list(&others, events, 20);
        warning = warning.note(format!(
            "these never occur either, and the report says why: {others}"
        ));
    }
    let advice = match first.cause {
        Cause::Disabled(_) => {
            "loosen the spec or the marking, or give the supervisor a way to \
            prevent what follows the event"
        }
        _ => "check the specs that prevent it",
    };
    Some(warning.help(format!(
        "{advice}; if it is intended, add `allow dead_event;`"
    )))
}
