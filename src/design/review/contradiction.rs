//! The fewest lines that leave no supervisor.
//!
//! One line says that `Halt` is on only while `Pre` is, and another that `Halt` goes off only while
//! `Pre` is off. Once `Halt` is on, it can never go off again. Neither line does that alone.

use crate::base::halving::minimal_subset;
use crate::design::caps;
use crate::engine::query::{Answer, Solver};
use crate::model::{LineKind, Network, SpecLine, lines_of, with_lines};

/// Returns a minimal set of the specs' lines under which no supervisor exists from the state `from`, or
/// else from the start. None may exist for the whole network. The set is empty if the plants alone are
/// the cause, if the specs are only automata, or if it is too costly to find.
pub fn contradictory_lines(
    network: &Network,
    from: Option<&[i64]>,
    solver: Solver,
) -> Answer<Vec<SpecLine>> {
    let lines: Vec<SpecLine> = lines_of(network.specs()).into_keys().collect();
    let variables = network.variables().iter().filter(|it| it.domain.size() > 1);
    if lines.iter().all(|it| it.kind == LineKind::Automaton)
        || variables.count() > caps::FEW_VARIABLES.get()
    {
        return Ok(Vec::new());
    }
    let restarted = from.map(|state| network.starting_at(state));
    let network = restarted.as_ref().unwrap_or(network);
    let found = solver.cx.budget.optional(caps::CONTRADICTION, |budget| {
        let solver = Solver {
            cx: solver.cx.with(budget),
            ..solver
        };
        minimal_subset(&lines, |kept| -> Answer<bool> {
            let specs = network.specs().iter();
            let specs: Vec<_> = specs
                .map(|it| with_lines(it, |line| kept.contains(line), solver.cx.events))
                .collect();
            Ok(!solver.has_supervisor(&Network::new(network.plants(), &specs)?)?)
        })
    })?;
    Ok(found.unwrap_or_default())
}
