//! Whether automata that only watch a system can follow all that it does.

use std::sync::Arc;

use super::{Course, Enabling, Search};
use crate::base::diagnostics::Span;
use crate::engine::query::{Answer, Solver};
use crate::engine::symbolic::Space;
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Component, ExtendedAutomaton, Formula, Network, Role};

/// Returns a network whose plants are the subject, and whose other components are the watchers. An event
/// that only those have never occurs.
pub fn watched_by(subject: &Network, watchers: &[Arc<Component>]) -> Answer<Network> {
    let own = EventSet::union_of(watchers.iter().map(|it| it.alphabet()));
    let mut absence = ExtendedAutomaton::stateless(Role::Plant, "", Span::NONE);
    absence.alphabet = own.difference(subject.alphabet());
    let plants = [
        subject.components(),
        &[Arc::new(Component::guarded(absence))],
    ]
    .concat();
    Ok(Network::new(&plants, watchers)?)
}

/// Finds a shortest run after which the network's plants can do an event that its other components do
/// not allow. There is no event if those refuse a start of the plants.
pub fn refused_step(
    network: &Network,
    solver: Solver,
) -> Answer<Option<(Course, Option<EventId>)>> {
    let (cx, watched) = (solver.cx, Network::new(network.plants(), &[])?);
    if let Some(start) = Space::without_steps(network, cx)?.forbidden_start()? {
        let course = Course {
            end: start.clone(),
            start,
            word: Word::new(),
            is_shortest: true,
        };
        return Ok(Some((course, None)));
    }
    let Some(mut search) = Search::new(network, None, solver)? else {
        return Ok(None);
    };
    let (mut alone, mut together) = (
        Enabling::new(&watched, cx.budget),
        Enabling::new(network, cx.budget),
    );
    let has_invariants = network.specs().iter().any(|it| !it.forbidden().is_empty());
    let own = EventSet::union_of(network.specs().iter().map(|it| it.alphabet()));
    let mut found = Vec::new();
    for event in watched
        .alphabet()
        .iter()
        .filter(|&it| has_invariants || own.contains(it))
    {
        let (offered, allowed) = (
            Formula::all(alone.terms(event)?),
            Formula::all(together.terms(event)?),
        );
        let way = search.way_to(&Formula::all([offered, allowed.negated()]))?;
        found.extend(way.map(|way| (way, event)));
    }
    let shortest = found.into_iter().min_by_key(|(way, _)| way.word.len());
    Ok(shortest.map(|(way, event)| (way.course(search.first_start()), Some(event))))
}
