//! Keeps the explanation of a lost state to the components that cause the loss.
//!
//! An arm can never return to its marked state. Every way on from there is lost, also the one on
//! which an unrelated machine overfills its shelf, and an engine may report just that way. So
//! components are left out for as long as the state stays lost, and the rest are asked again.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::design::caps;
use crate::engine::caps::FAILED_SEARCHES;
use crate::engine::query::{Answer, Follower, Solver};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::witness::{Ending, Loss};
use crate::model::{Component, End, Network, State, Var};

/// Returns the engine's explanation `loss` of why `start` is bad, or a better one if `loss`
/// involves components that have no share in the cause.
pub(super) fn narrowed(
    loss: Loss,
    network: &Network,
    start: &[i64],
    solver: Solver,
) -> Answer<Loss> {
    let is_controllable = |&event: &EventId| solver.cx.events.is_controllable(event);
    let cycle = match &loss.ending {
        Ending::Blocked(blocking) => &blocking.cycle[..],
        _ => &[],
    };
    // Uncontrollable events that lead to a refusal or a deadlock are a cause by themselves.
    let is_plain_cause = !loss.chain.iter().any(is_controllable) && cycle.is_empty();
    // A goal names its own components.
    if is_plain_cause || network.goals().next().is_some() {
        return Ok(loss);
    }
    let inquiry = Inquiry {
        network,
        start,
        solver,
    };
    let Some((culprits, own_loss)) = inquiry.fewest()? else {
        return Ok(loss);
    };
    let mut told = loss.chain.iter().chain(cycle);
    if told.all(|&event| culprits.alphabet().contains(event))
        && inquiry.holds_in(&culprits, &loss)?
    {
        return Ok(loss);
    }
    let stranded = Ending::Stranded(culprits.variables().iter().cloned().collect());
    // A component that was left out may refuse a step of the culprits' own chain.
    let (chain, ending) = match own_loss.ending {
        _ if !inquiry.holds_in(network, &own_loss)? => (Word::new(), stranded),
        refused @ Ending::Refused(_) => (own_loss.chain, refused),
        _ => (own_loss.chain, stranded),
    };
    Ok(Loss { chain, ending })
}

struct Inquiry<'a> {
    network: &'a Network,
    start: &'a [i64],
    solver: Solver<'a>,
}

impl Inquiry<'_> {
    fn start_of(&self, part: &Network) -> State {
        let variables = part.variables().iter();
        variables
            .map(|it| self.start[self.network.slot(it)])
            .collect()
    }

    /// Whether `part` of the network can follow the chain of `loss`, and then makes the refusal
    /// that the loss ends in, if it ends in one.
    fn holds_in(&self, part: &Network, loss: &Loss) -> Answer<bool> {
        let start = self.start_of(part);
        let follower = Follower::new(part, self.solver.cx).starting_at(Some(&start));
        let Ending::Refused(event) = loss.ending else {
            return Ok(follower.follow(&loss.chain, &[])?.is_ok());
        };
        let followed = follower.follow(&loss.chain, &[End::Refuses(event)])?;
        Ok(followed.is_ok_and(|trace| {
            part.plant_step(trace.end(), event).is_ok()
                && part.objections(trace.end(), event).is_some()
        }))
    }

    /// Returns a small part of the network in which the start is a bad state too, and why it is bad
    /// there. Returns `None` if no component could be left out.
    fn fewest(&self) -> Answer<Option<(Network, Loss)>> {
        let mut kept: Vec<usize> = (0..self.network.components().len()).collect();
        let (mut found, mut trials, mut costly_trials) = (None, 0, 0);
        // Long runs of components go first, so that a few culprits among many take few trials.
        let mut length = kept.len();
        while length > 1 {
            length = length.div_ceil(2);
            for run in kept.clone().rchunks(length) {
                let rest = self.without(&kept, run);
                if rest.is_empty()
                    || rest.len() == kept.len()
                    || trials == caps::CULPRIT_TRIALS.get()
                {
                    continue;
                }
                trials += 1;
                match self.loss_among(&rest)? {
                    (part, Some(Some(loss))) => (kept, found) = (rest, Some((part, loss))),
                    (_, Some(None)) => {}
                    (_, None) => costly_trials += 1,
                }
                if costly_trials == FAILED_SEARCHES.get() {
                    return Ok(found);
                }
            }
        }
        Ok(found)
    }

    /// Returns `kept` without `run`, and without all that depends on a removed component. The whole
    /// network is no easier to control than the result, so a state that is bad in the result is bad
    /// in the whole.
    fn without(&self, kept: &[usize], run: &[usize]) -> Vec<usize> {
        let (network, events) = (self.network, self.solver.cx.events);
        let (mut gone, mut rest): (Vec<usize>, Vec<usize>) =
            kept.iter().partition(|it| run.contains(it));
        while !gone.is_empty() {
            let (mut owned, mut steered) = (FxHashSet::<&Var>::default(), FxHashSet::default());
            let mut held_back = Vec::new();
            for index in gone {
                let component = &network.components()[index];
                owned.extend(component.state_variables());
                steered.extend(component.updated_variables());
                // Without a plant, an uncontrollable event could occur where it really cannot.
                if index < network.plant_count() {
                    let alphabet = component.alphabet().iter();
                    held_back.extend(alphabet.filter(|&it| !events.is_controllable(it)));
                    if !component.forbidden().is_empty() {
                        steered.extend(component.foreign_variables());
                    }
                }
            }
            let held_back = EventSet::from_iter(held_back);
            (gone, rest) = rest.into_iter().partition(|&index| {
                let component = &network.components()[index];
                let mut read = component.foreign_variables().iter();
                read.any(|it| owned.contains(it))
                    || component.state_variables().any(|it| steered.contains(it))
                    || component.alphabet().iter().any(|it| held_back.contains(it))
            });
        }
        rest
    }

    /// Returns the network of `members`, and why the start is bad in it, if it is. The outer option
    /// is `None` if that is too costly to decide.
    fn loss_among(&self, members: &[usize]) -> Answer<(Network, Option<Option<Loss>>)> {
        let (network, cx) = (self.network, self.solver.cx);
        let components: Vec<Arc<Component>> = members
            .iter()
            .map(|&it| network.components()[it].clone())
            .collect();
        let (plants, specs) =
            components.split_at(members.partition_point(|&it| it < network.plant_count()));
        let part = Network::new(plants, specs).expect("a reader goes with what it reads");
        let start = self.start_of(&part);
        let loss = cx.budget.optional(caps::CULPRITS, |budget| {
            let solver = Solver {
                cx: cx.with(budget),
                ..self.solver
            };
            solver.explain_loss(&part, Some(&start))
        })?;
        Ok((part, loss))
    }
}

#[test]
fn a_part_loses_only_what_the_whole_network_loses() {
    use crate::engine::query::Engine;
    use crate::testing::oracle::Oracle;
    use crate::testing::{Mix, Tally, World, seeds};

    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 10);
        let mix = [Mix::Plain, Mix::Guarded, Mix::Tangled][seed as usize % 3];
        let network = world.task(3, mix).network().unwrap();
        let start = network.declared_start().flatten();
        let Some(start) = start.filter(|it| network.is_legal(it)) else {
            continue;
        };
        let inquiry = Inquiry {
            network: &network,
            start: &start,
            solver: world.solver(Engine::Auto),
        };
        let found = inquiry.fewest().unwrap();
        tally.verdict(found.is_some());
        if let Some((part, _)) = found {
            for lost in [&part, &network] {
                let optimum = Oracle::new(lost.plants(), lost.specs()).optimum(&world.events);
                assert!(optimum.is_empty(), "seed {seed}");
            }
        }
    }
    tally.assert_each_reached(50);
}
