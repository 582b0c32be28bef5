//! Questions about one component's guards, over all values of the variables that they read.
//!
//! Two edges `A -> B on e when n < 2` and `A -> C on e when n > 0` are both enabled where n is 1,
//! and their steps from there differ, so the component is not deterministic. With `A -> B` twice
//! they would overlap and do the same, which is allowed. It does not matter whether n can ever be
//! 1.

use rustc_hash::FxHashSet;

use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Set};
use super::move_limit::is_wide;
use super::space::Space;
use crate::base::budget::{Budget, Limited, Stop};
use crate::model::automata::EventId;
use crate::model::{Context, ExtendedAutomaton, Formula, Network, Transition, Var};

fn encoding_for(automaton: &ExtendedAutomaton, budget: &Budget) -> Encoding {
    let updated = automaton
        .actions()
        .flat_map(|action| &action.updates)
        .map(|(variable, _)| variable.clone());
    let read = Formula::variables_of(automaton.formulas());
    Encoding::new(
        [automaton.location.clone()]
            .into_iter()
            .chain(updated)
            .chain(read),
        budget,
    )
}

/// Returns each variable that the edge sets, with its new value and the edge's guard.
fn guarded_updates(edge: &Transition) -> impl Iterator<Item = (&Var, &Formula, &Formula)> {
    edge.action.iter().flat_map(|action| {
        let updates = action.updates.iter();
        updates.map(|(variable, value)| (variable, value, &action.guard))
    })
}

impl Encoding {
    /// Returns the states in which the edge's component is at its source and its guard holds.
    pub(super) fn guard(&mut self, location: &Var, edge: &Transition) -> Limited<Set> {
        let guard = edge.action.as_ref().map_or(Ok(FULL), |action| {
            self.in_line(edge.span, |this| this.condition(&action.guard))
        })?;
        let source = self.is(location, i64::from(edge.from));
        self.diagrams.and(source, guard)
    }

    fn enabled(&mut self, location: &Var, edge: &Transition) -> Limited<Set> {
        let mut parts: Vec<Set> = guarded_updates(edge)
            .map(|(variable, value, guard)| {
                self.in_line(edge.span, |this| this.in_range(variable, value, guard))
            })
            .collect::<Limited<_>>()?;
        parts.push(self.guard(location, edge)?);
        self.diagrams.all(parts)
    }

    /// Returns the steps of an edge, which leaves the other variables of `frame` as they are.
    pub(super) fn steps<'a>(
        &mut self,
        location: &Var,
        edge: &Transition,
        frame: impl Iterator<Item = &'a Var>,
    ) -> Limited<Set> {
        let updates = edge
            .action
            .as_ref()
            .map_or(&[][..], |action| &action.updates);
        let (guard, frame) = (self.guard(location, edge)?, Vec::from_iter(frame));
        let mut written = updates
            .iter()
            .map(|(it, _)| it)
            .chain(frame.iter().copied());
        if written.any(is_wide) && self.has_too_many_moves(guard, &[]) {
            let read = Formula::variables_of(edge.action.iter().map(|action| &action.guard));
            return Err(self.give_up_at(edge.span, read));
        }
        let mut parts = vec![guard];
        for (variable, value, guard) in guarded_updates(edge) {
            parts.push(self.in_line(edge.span, |this| this.assignment(variable, value, guard))?);
        }
        for variable in frame
            .into_iter()
            .filter(|&variable| updates.iter().all(|(updated, _)| updated != variable))
        {
            parts.push(if variable == location {
                self.becomes(location, i64::from(edge.to))
            } else {
                self.unchanged(variable)
            });
        }
        self.diagrams.all(parts)
    }
}

type EdgePair<'a> = (&'a Transition, &'a Transition);

/// Returns each group of two or more edges that have the same source and event.
fn rivals(automaton: &ExtendedAutomaton) -> impl Iterator<Item = &[Transition]> {
    let groups = automaton
        .edges
        .chunk_by(|first, second| (first.from, first.event) == (second.from, second.event));
    groups.filter(|edges| edges.len() > 1)
}

/// Returns the variables that the edge sets and that `is_shared` admits. Even an update that keeps
/// the value counts, because it rules out other values.
fn shared_writes(edge: &Transition, is_shared: impl Fn(&Var) -> bool) -> FxHashSet<&Var> {
    let written = edge.updates().map(|(variable, _)| variable);
    written.filter(|&it| is_shared(it)).collect()
}

impl Encoding {
    /// Finds two of the rival edges that can be taken at once in a state of `within`, and that have
    /// different outcomes or do not otherwise `agree`.
    fn overlap<'a>(
        &mut self,
        location: &Var,
        edges: &'a [Transition],
        within: Set,
        agree: impl Fn(&Transition, &Transition) -> bool,
    ) -> Limited<Option<EdgePair<'a>>> {
        let updates = edges.iter().flat_map(|edge| edge.updates());
        let frame: indexmap::IndexSet<&Var> = updates
            .map(|(variable, _)| variable)
            .chain([location])
            .collect();
        // The steps of an update can be far larger than its guard, so they are found only if needed.
        let mut known_steps = vec![None; edges.len()];
        let mut steps_of = |this: &mut Self, index: usize| -> Limited<_> {
            if let Some(known) = known_steps[index] {
                return Ok(known);
            }
            let steps = this.steps(location, &edges[index], frame.iter().copied())?;
            Ok(*known_steps[index].insert(steps))
        };
        let (mut earlier, mut covered) = (Vec::new(), EMPTY);
        for (index, edge) in edges.iter().enumerate() {
            let enabled = self.enabled(location, edge)?;
            let enabled = self.diagrams.and(enabled, within)?;
            let suspects = if self.diagrams.meets(covered, enabled)? {
                &earlier[..]
            } else {
                &[]
            };
            for (other, &other_enabled) in suspects.iter().enumerate() {
                if !self.diagrams.meets(other_enabled, enabled)? {
                    continue;
                }
                let (steps, other_steps) = (steps_of(self, index)?, steps_of(self, other)?);
                let rival = self.diagrams.and(other_steps, enabled)?;
                if self.diagrams.minus(rival, steps)? != EMPTY || !agree(&edges[other], edge) {
                    self.diagrams.check_limits()?;
                    return Ok(Some((&edges[other], edge)));
                }
            }
            covered = self.diagrams.or(covered, enabled)?;
            earlier.push(enabled);
        }
        self.diagrams.check_limits()?;
        Ok(None)
    }
}

/// Whether the condition holds for all values of its variables.
pub fn is_always_true(condition: &Formula, budget: &Budget) -> Limited<bool> {
    let mut encoding = Encoding::new(Formula::variables_of([condition]), budget);
    let states = encoding.condition(condition)?;
    encoding.diagrams.check_limits()?;
    Ok(states == FULL)
}

/// Finds two edges that can be taken at once with different outcomes, on an event that `matters`
/// admits. The edges must be sorted.
pub fn overlapping_edges<'a>(
    automaton: &'a ExtendedAutomaton,
    matters: impl Fn(EventId) -> bool,
    budget: &Budget,
) -> Limited<Option<EdgePair<'a>>> {
    let is_foreign = |it: &Var| automaton.logic.variables.iter().all(|(own, _)| own != it);
    let agree = |one: &Transition, other: &Transition| {
        shared_writes(one, is_foreign) == shared_writes(other, is_foreign)
    };
    let mut encoding = None;
    for edges in rivals(automaton).filter(|edges| matters(edges[0].event)) {
        let encoding = encoding.get_or_insert_with(|| encoding_for(automaton, budget));
        if let Some(pair) = encoding.overlap(&automaton.location, edges, FULL, agree)? {
            return Ok(Some(pair));
        }
    }
    Ok(None)
}

/// Like [`overlapping_edges`], but for a whole network, and only in reachable states that enable
/// the event. The network is explored only if some edges overlap at all.
///
/// Of two edges that do the same, one may set only some of the contested variables that the other
/// sets. It can be taken whenever the other can, so the two count as one.
pub fn reachable_overlap<'a>(
    network: &'a Network,
    cx: Context<'a>,
) -> Limited<Option<(&'a ExtendedAutomaton, EdgePair<'a>)>> {
    let mut explored = None;
    for automaton in network.components().iter().filter_map(|it| it.extended()) {
        let (location, mut own) = (&automaton.location, None);
        for edges in rivals(automaton) {
            let event = edges[0].event;
            let contested = network.contested(event);
            let agree = |one: &Transition, other: &Transition| {
                let [one, other] =
                    [one, other].map(|edge| shared_writes(edge, |it| contested.contains(it)));
                one.is_subset(&other) || other.is_subset(&one)
            };
            let own = own.get_or_insert_with(|| encoding_for(automaton, cx.budget));
            if own.overlap(location, edges, FULL, agree)?.is_none() {
                continue;
            }
            let space = match &mut explored {
                Some(space) => space,
                None => explored.insert(Space::explored(network, cx)?),
            };
            let (reached, enabled) = (
                space.reachable()?,
                space.predecessors(FULL, space.step(event))?,
            );
            let within = space.diagrams().and(reached, enabled)?;
            if let Some(pair) = space.encoding.overlap(location, edges, within, agree)? {
                return Ok(Some((automaton, pair)));
            }
        }
    }
    Ok(None)
}

/// Finds an edge whose guard does not keep one of its updates in range, and the updated variable.
/// This serves only a warning, so the search finds nothing where the arithmetic is too large.
pub fn overflowing_edge<'a>(
    automaton: &'a ExtendedAutomaton,
    budget: &Budget,
) -> Limited<Option<(&'a Transition, &'a Var)>> {
    let search = |budget: &Budget| {
        let mut encoding = encoding_for(automaton, budget);
        for edge in &automaton.edges {
            for (variable, value, guard) in guarded_updates(edge) {
                let guarded = encoding.guard(&automaton.location, edge)?;
                let in_range = encoding.in_range(variable, value, guard)?;
                let overflows = encoding.diagrams.minus(guarded, in_range)? != EMPTY;
                encoding.diagrams.check_limits()?;
                if overflows {
                    return Ok(Some((edge, variable)));
                }
            }
        }
        Ok(None)
    };
    match search(budget) {
        Err(Stop::Arithmetic | Stop::States(_)) => Ok(None),
        found => found,
    }
}
