//! From the cuts to what the controller must add: guards, and a condition on the start.
//!
//! The cut (Busy, Full) blocks `start` in (Idle, Full). The event is only ever possible when the
//! machine is Idle, so the guard need not say that, and is `not Buffer.Full`. If the buffer's own
//! supervisor disables `start` there already, only the readable guards have it.

use super::Prover;
use super::local_view::may_occur;
use super::projector::Outside;
use super::rules::{Factor, Source};
use crate::base::fallible::TryArray;

use crate::base::budget::{Limited, Stop};
use crate::engine::local_proof::proof::{Neighbourhood, Slot};
use crate::engine::symbolic::{EMPTY, FULL, Guards, Separator, Set, clauses, situations};
use crate::model::Formula;

impl Prover<'_> {
    pub(super) fn guards(&mut self) -> Limited<Guards> {
        let (mut guards, mut separator) = (Guards::never_starting(), Separator::default());
        for rank in 0..self.rules.events.len() {
            let (event, (short, readable)) = (
                self.rules.events[rank].event,
                self.guard(rank, &mut separator)?,
            );
            guards
                .short
                .extend((!short.is_true()).then_some((event, short)));
            guards
                .readable
                .extend((!readable.is_true()).then_some((event, readable)));
        }
        guards.start = self.start_condition()?;
        Ok(guards)
    }

    /// Returns the event's short guard, and its readable one.
    fn guard(&mut self, rank: usize, separator: &mut Separator) -> Limited<(Formula, Formula)> {
        let (network, event) = (self.rules.network, self.rules.events[rank].event);
        let (mut short, mut avoided, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for number in 0..self.rules.events[rank].factors.len() {
            let rule = &self.rules.events[rank];
            if !rule.is_controllable || rule.factors[number].source != Source::Cut {
                continue;
            }
            let is_seen_to = self.is_seen_to_by_a_follower(rank, number)?;
            let (allowed, refused) = self.sides(rank, number, None)?;
            let encoding = &mut self.rules.encoding;
            if !is_seen_to {
                short.push(separator.formula(encoding, allowed, refused)?);
            }
            match situations(encoding, network, event, allowed, refused, usize::MAX)? {
                Some(found) => avoided.extend(found),
                None => others.push(separator.formula(encoding, allowed, refused)?),
            }
        }
        #[cfg(test)]
        if self
            .cx
            .budget
            .has_planted(crate::testing::Planted::ClauseDropped)
        {
            avoided.truncate(1);
        }
        let readable = clauses(avoided, network).into_iter().chain(others);
        Ok((Formula::all(short), Formula::all(readable)))
    }

    /// Whether one automaton of the controller disables the event wherever this factor does.
    fn is_seen_to_by_a_follower(&mut self, rank: usize, number: usize) -> Limited<bool> {
        let (rules, rule) = (&self.rules, &self.rules.events[rank]);
        // It cannot know the state of a variable whose events it never sees.
        let sees_all = |follower: &Slot| {
            let events = rules
                .network
                .at_location(&rules.encoding.order[*follower])
                .map(|it| it.alphabet());
            let sees =
                |&rank: &usize| events.is_some_and(|it| it.contains(rules.events[rank].event));
            rule.factors[number]
                .variables
                .iter()
                .all(|&slot| rules.writers[slot].iter().any(sees))
        };
        let followers = rule
            .factors
            .iter()
            .filter(|it| it.source == Source::Follower && it.blocked != EMPTY);
        let candidates: Vec<Option<Slot>> = followers
            .map(|it| it.variables.first().copied())
            .filter(|it| it.as_ref().is_none_or(sees_all))
            .collect();
        for follower in candidates {
            // Without a variable it always disables the event.
            if follower.is_none() || self.sides(rank, number, follower)?.1 == EMPTY {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the states in which the guard for a cut's factor must hold, and those in which it
    /// must fail. The latter leave out the states in which the `follower` already disables the
    /// event.
    fn sides(&mut self, rank: usize, number: usize, follower: Option<Slot>) -> Limited<(Set, Set)> {
        let rule = &self.rules.events[rank];
        let blocked = rule.factors[number].blocked;
        let mut neighbourhood = Neighbourhood::of(
            rule.factors[number]
                .variables
                .iter()
                .copied()
                .chain(follower),
        );
        neighbourhood.add_event(rule.event);
        match self.reachable_sides(rank, blocked, &neighbourhood) {
            Err(Stop::TooCostly) if self.can_go_on() => {
                Ok((self.rules.encoding.diagrams.not(blocked)?, blocked))
            }
            sides => sides,
        }
    }

    fn reachable_sides(
        &mut self,
        rank: usize,
        blocked: Set,
        neighbourhood: &Neighbourhood,
    ) -> Limited<(Set, Set)> {
        let local_view = self.local_view(neighbourhood)?;
        let (rules, projector, variables) = (
            &mut self.rules,
            &mut self.projector,
            &neighbourhood.variables,
        );
        // A follower without variables is in every neighbourhood, but the readable guards run
        // without it.
        let is_asked = |it: &Factor| match it.source {
            #[cfg(test)]
            Source::Follower
                if self
                    .cx
                    .budget
                    .has_planted(crate::testing::Planted::GuardCountsOnFollower) =>
            {
                true
            }
            Source::Plant | Source::Spec => true,
            Source::Follower => !it.variables.is_empty(),
            Source::Cut => false,
        };
        let unguarded = may_occur(rules, projector, variables, rank, is_asked)?;
        let asked = projector.diagrams.and(unguarded, local_view.reachable)?;
        let blocked = projector.view(&rules.encoding.diagrams, blocked, Outside::Some)?;
        let sides = [
            projector.diagrams.minus(asked, blocked)?,
            projector.diagrams.and(asked, blocked)?,
        ];
        let [allowed, refused] = sides.map(|side| {
            projector.restore(&mut rules.encoding.diagrams, side, rules.written_variables)
        });
        projector.check_limits()?;
        Ok((allowed, refused))
    }

    /// Returns the initial states, and those of them that are neither forbidden nor cut, over just
    /// the variables that have several values to start with.
    pub(super) fn starts(&mut self) -> Limited<(Set, Set)> {
        let rules = &mut self.rules;
        let mut fixed = vec![None; rules.variable_count()];
        for start in &rules.starts.all {
            if let [slot] = start.variables[..] {
                fixed[slot] = fixed[slot].or(rules.encoding.diagrams.only_value(start.states));
            }
        }
        let diagrams = &mut rules.encoding.diagrams;
        let [declared, legal] = [&rules.starts, &rules.invariants].try_each(|list| {
            let sets = list
                .all
                .iter()
                .map(|it| diagrams.with_values(it.states, &fixed));
            let open = sets.filter(|&set| set != FULL).collect();
            diagrams.all(open)
        })?;
        let kept = diagrams.and(declared, legal)?;
        diagrams.check_limits()?;
        Ok((declared, kept))
    }

    pub(super) fn check_for_a_start(&mut self) -> Limited<()> {
        self.proof.has_supervisor &= self.starts()?.1 != EMPTY;
        Ok(())
    }

    fn start_condition(&mut self) -> Limited<Formula> {
        let (declared, kept) = self.starts()?;
        let encoding = &mut self.rules.encoding;
        let dropped = encoding.diagrams.minus(declared, kept)?;
        let condition = Separator::default().formula(encoding, kept, dropped)?;
        encoding.diagrams.check_limits()?;
        Ok(condition)
    }
}
