//! From the cuts to what the controller must add: guards, and a condition on the start.
//!
//! The cut (Busy, Full) blocks `start` in (Idle, Full). The event is only ever possible when the
//! machine is Idle, so the guard need not say that, and is `not Buffer.Full`. If the buffer's own
//! supervisor disables `start` there already, there is no guard at all.

use super::Prover;
use super::lens::Outside;
use super::picture::may_occur;
use super::rules::Source;
use crate::automata::EventId;
use crate::budget::Limited;
use crate::model::Formula;
use crate::proof::{MOST_VARIABLES, Neighbourhood};
use crate::symbolic::{EMPTY, FULL, Separator, Set};

impl Prover<'_> {
    pub(super) fn guards(&mut self) -> Limited<Vec<(EventId, Formula)>> {
        let (mut guards, mut separator) = (Vec::new(), Separator::default());
        for rank in 0..self.rules.events.len() {
            let mut terms = Vec::new();
            for number in 0..self.rules.events[rank].factors.len() {
                let rule = &self.rules.events[rank];
                if rule.is_controllable && rule.factors[number].source == Source::Cut {
                    let (allowed, refused) = self.sides(rank, number)?;
                    terms.push(separator.formula(&mut self.rules.encoding, allowed, refused));
                }
            }
            let guard = Formula::all(terms);
            if !guard.is_true() {
                guards.push((self.rules.events[rank].event, guard));
            }
        }
        self.rules.encoding.diagrams.status().map(|()| guards)
    }

    /// Where the guard for a cut's factor must hold, and where it must fail.
    fn sides(&mut self, rank: usize, number: usize) -> Limited<(Set, Set)> {
        let rule = &self.rules.events[rank];
        let factor = &rule.factors[number];
        let blocked = factor.blocked;
        if factor.variables.len() > MOST_VARIABLES {
            return Ok((self.rules.encoding.diagrams.not(blocked), blocked));
        }
        let mut neighbourhood = Neighbourhood::of(factor.variables.iter().copied());
        neighbourhood.add_event(rule.event);
        let followers = rule
            .factors
            .iter()
            .filter(|it| it.source == Source::Follower);
        let room = MOST_VARIABLES - factor.variables.len();
        neighbourhood.add_variables(followers.flat_map(|it| it.variables.clone()).take(room));

        let picture = self.picture(&neighbourhood)?;
        let (rules, lens, variables) = (&mut self.rules, &mut self.lens, &neighbourhood.variables);
        let written = may_occur(rules, lens, variables, rank, |it| {
            matches!(it.source, Source::Plant | Source::Spec)
        });
        let unguarded = may_occur(rules, lens, variables, rank, |it| it.source != Source::Cut);
        let blocked = lens.view(&rules.encoding.diagrams, blocked, Outside::Some);
        let sides = [
            lens.diagrams.minus(written, blocked),
            lens.diagrams.and(unguarded, blocked),
        ];
        let [allowed, refused] = sides.map(|side| {
            let reached = lens.diagrams.and(side, picture.reachable);
            lens.restore(
                &mut rules.encoding.diagrams,
                reached,
                rules.written_variables,
            )
        });
        lens.finish((allowed, refused))
    }

    /// The initial states, and those of them that are neither forbidden nor cut, over just the
    /// variables that have several values to start with.
    pub(super) fn starts(&mut self) -> Limited<(Set, Set)> {
        let rules = &mut self.rules;
        let mut fixed = vec![None; rules.variable_count()];
        for start in &rules.starts.all {
            if let [slot] = start.variables[..] {
                fixed[slot] = fixed[slot].or(rules.encoding.diagrams.only_value(start.states));
            }
        }
        let diagrams = &mut rules.encoding.diagrams;
        let [declared, legal] = [&rules.starts, &rules.invariants].map(|list| {
            let sets = list
                .all
                .iter()
                .map(|it| diagrams.with_values(it.states, &fixed));
            let open = sets.filter(|&set| set != FULL).collect();
            diagrams.all(open)
        });
        let kept = diagrams.and(declared, legal);
        diagrams.status().map(|()| (declared, kept))
    }

    pub(super) fn check_for_a_start(&mut self) -> Limited<()> {
        self.proof.has_supervisor &= self.starts()?.1 != EMPTY;
        Ok(())
    }

    pub(super) fn start_condition(&mut self) -> Limited<Formula> {
        let (declared, kept) = self.starts()?;
        let encoding = &mut self.rules.encoding;
        let dropped = encoding.diagrams.minus(declared, kept);
        let condition = Separator::default().formula(encoding, kept, dropped);
        encoding.diagrams.status().map(|()| condition)
    }
}
