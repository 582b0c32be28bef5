//! All the steps of one event, as a set over the values before and after.
//!
//! Say that a tank has `Ready -> Ready on fill when n < 2 do n = n + 1`, and a valve has
//! `Shut -> Open on fill`. The tank's edge is the set {n: 0 to 1, n: 1 to 2}, and the valve's is
//! {Shut to Open}. A component's steps are the union of its edges, and the event's steps are the
//! intersection over all components that have it.
//!
//! An edge must also say what stays as it is. If only the tank ever sets n on `fill`, each of its
//! other edges on `fill` keeps n. If the valve can set n too, n is *contested*: no edge can tell by
//! itself whether n stays. The steps are then sorted by the contested variables that their edges
//! set, and "the other ones stay" is added once all components have had their say.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Level, Set};
use super::move_limit::is_wide;
use crate::base::budget::Limited;
use crate::model::automata::{EventId, Generator};
use crate::model::{Body, Component, ExtendedAutomaton, Transition, Var};

pub struct EventSteps {
    pub set: Set,
    /// The levels of the variables that a step may change, from the top. The set says nothing of
    /// the others after the step.
    pub written: Vec<Level>,
}

/// Places in `Builder::writers` of contested variables.
type Contested = BTreeSet<usize>;

struct Builder<'a> {
    encoding: &'a mut Encoding,
    event: EventId,
    /// For each variable or location that a guarded user can change, which users can.
    writers: IndexMap<&'a Var, Vec<usize>>,
    written: Vec<Level>,
    /// The steps are the intersection of these, and of one of `contested`.
    parts: Vec<Set>,
    /// The joint steps of the users that can set contested variables, by the ones that they do set.
    contested: IndexMap<Contested, Set>,
}

fn edges_on(automaton: &ExtendedAutomaton, event: EventId) -> impl Iterator<Item = &Transition> {
    automaton
        .edges
        .iter()
        .filter(move |edge| edge.event == event)
}

fn writers<'a>(users: &[&'a Component], event: EventId) -> IndexMap<&'a Var, Vec<usize>> {
    let mut writers: IndexMap<&Var, Vec<usize>> = IndexMap::new();
    for (user, component) in users.iter().enumerate() {
        let Some(automaton) = component.extended() else {
            continue;
        };
        let updated = edges_on(automaton, event)
            .flat_map(|edge| edge.updates())
            .map(|(variable, _)| variable);
        let moves = edges_on(automaton, event).any(|edge| edge.from != edge.to);
        for variable in updated.chain(moves.then_some(&component.location)) {
            let list = writers.entry(variable).or_default();
            if list.last() != Some(&user) {
                list.push(user);
            }
        }
    }
    writers
}

/// Returns the steps of the event when these components take part.
pub fn event_steps(
    encoding: &mut Encoding,
    users: &[&Component],
    event: EventId,
) -> Limited<EventSteps> {
    let mut parts = Vec::new();
    for requirement in users.iter().flat_map(|user| user.requirements()) {
        if requirement.event == event {
            parts.push(encoding.written_condition(&requirement.condition)?);
        }
    }
    steps_within(parts, encoding, users, event)
}

/// Returns the steps that the edges of these components allow on the event, ignoring their
/// `require` lines.
pub fn edge_steps(
    encoding: &mut Encoding,
    users: &[&Component],
    event: EventId,
) -> Limited<EventSteps> {
    steps_within(Vec::new(), encoding, users, event)
}

fn steps_within(
    parts: Vec<Set>,
    encoding: &mut Encoding,
    users: &[&Component],
    event: EventId,
) -> Limited<EventSteps> {
    let writers = writers(users, event);
    let written = writers
        .keys()
        .filter_map(|variable| encoding.level(variable))
        .collect();
    let contested = IndexMap::from([(Contested::new(), FULL)]);
    let mut builder = Builder {
        encoding,
        event,
        writers,
        written,
        parts,
        contested,
    };
    for (user, component) in users.iter().enumerate() {
        match &component.body {
            Body::Plain { graph, .. } => builder.add_plain(graph, &component.location),
            Body::Guarded { automaton, .. } => builder.add_guarded(automaton, user)?,
        }
    }
    builder.finish(users)
}

impl Builder<'_> {
    fn add_plain(&mut self, graph: &Generator, location: &Var) {
        let targets = || {
            graph
                .states()
                .map(|state| (state, graph.step(state, self.event)))
        };
        let moves = targets().any(|(state, target)| target.is_some_and(|target| target != state));
        let mut children = Vec::with_capacity(graph.state_count());
        for (_, target) in targets() {
            children.push(match target {
                None => EMPTY,
                Some(target) if moves => self.encoding.becomes(location, i64::from(target)),
                Some(_) => FULL,
            });
        }
        self.parts.push(self.encoding.by_value(location, &children));
        if moves {
            self.written.extend(self.encoding.level(location));
        }
    }

    fn add_guarded(&mut self, automaton: &ExtendedAutomaton, user: usize) -> Limited<()> {
        if !automaton.alphabet.contains(self.event) {
            return Ok(());
        }
        let uncontested = self
            .writers
            .iter()
            .filter(|(_, users)| users[..] == [user])
            .map(|(&variable, _)| variable);
        let mut edges: IndexMap<Contested, Vec<Set>> = IndexMap::new();
        for edge in edges_on(automaton, self.event) {
            let places = edge
                .updates()
                .filter_map(|(variable, _)| self.writers.get_index_of(variable));
            let sets = places
                .filter(|&place| self.writers[place].len() > 1)
                .collect();
            edges.entry(sets).or_default().push(self.encoding.steps(
                &automaton.location,
                edge,
                uncontested.clone(),
            )?);
        }
        if edges.keys().all(Contested::is_empty) {
            self.parts.push(
                self.encoding
                    .diagrams
                    .any(edges.into_values().flatten().collect())?,
            );
        } else {
            self.join_contested(edges)?;
        }
        Ok(())
    }

    /// Pairs each kind of edge of one more user with each kind of step of the earlier ones.
    fn join_contested(&mut self, edges: IndexMap<Contested, Vec<Set>>) -> Limited<()> {
        let (diagrams, earlier) = (
            &mut self.encoding.diagrams,
            std::mem::take(&mut self.contested),
        );
        for (own, steps) in edges {
            let steps = diagrams.any(steps)?;
            for (others, &before) in &earlier {
                let both = diagrams.and(before, steps)?;
                if both != EMPTY {
                    diagrams.step()?;
                    let known = self.contested.entry(others | &own).or_insert(EMPTY);
                    *known = diagrams.or(*known, both)?;
                }
            }
        }
        Ok(())
    }

    fn finish(mut self, users: &[&Component]) -> Limited<EventSteps> {
        let mut ways = Vec::new();
        for (set_by_an_edge, steps) in self.contested {
            let mut parts = Vec::new();
            for (place, (variable, users)) in self.writers.iter().enumerate() {
                if users.len() > 1 && !set_by_an_edge.contains(&place) {
                    parts.push(self.encoding.unchanged(variable));
                }
            }
            parts.push(steps);
            ways.push(self.encoding.diagrams.all(parts)?);
        }
        self.parts.push(self.encoding.diagrams.any(ways)?);
        self.written.sort_unstable();
        if self.writers.keys().any(|variable| is_wide(variable)) {
            self.encoding
                .limit_moves_of(&self.parts, &[], users, self.event)?;
        }
        Ok(EventSteps {
            set: self.encoding.diagrams.all(self.parts)?,
            written: self.written,
        })
    }
}
