//! Why a state is lost, read off a local proof. No search spans the whole model.
//!
//! A station takes the clamp while its partner has the gauge. That state lies in a cut. The search
//! follows only the uncontrollable events of the cut's neighbourhood. If a spec refuses one, that
//! is the cause. If they lead into an earlier cut, the search goes on there. Otherwise the
//! components of the neighbourhood are themselves stuck, as here the two stations are.

mod culprits;

use rustc_hash::FxHashSet;

use crate::base::budget::Limited;
use crate::design::caps;
use crate::engine::local_proof::proof::Proof;
use crate::engine::query::{Answer, Solver};
use crate::model::automata::{EventId, Word};
use crate::model::witness::{Ending, Loss};
use crate::model::{Changes, Context, Network, State, Var};

/// Explains why `from` is a bad state, like [`Solver::explain_loss`], but falls back on the cuts of
/// `proof` if that is costly. The proof must be about `network`.
pub(super) fn explain(
    network: &Network,
    from: Option<&[i64]>,
    proof: Option<&Proof>,
    solver: Solver,
) -> Answer<Option<Loss>> {
    let start = from
        .map(<[i64]>::to_vec)
        .or_else(|| network.declared_start().flatten());
    let Some(start) = start else {
        return solver.explain_loss(network, from);
    };
    let narrowed = |loss: Option<Loss>| {
        Ok(match loss {
            // A block without a supervisor names its specs itself, so only a chain could mislead.
            Some(loss) if from.is_some() || !loss.chain.is_empty() => {
                Some(culprits::narrowed(loss, network, &start, solver)?)
            }
            other => other,
        })
    };
    let Some(proof) = proof else {
        return narrowed(solver.explain_loss(network, from)?);
    };
    if proof.variables.len() <= caps::FEW_VARIABLES.get() {
        let exact = |budget: &_| {
            let solver = Solver {
                cx: solver.cx.with(budget),
                ..solver
            };
            solver.explain_loss(network, from)
        };
        if let Some(loss) = solver.cx.budget.optional(caps::EXACT_CAUSE, exact)? {
            return narrowed(loss);
        }
    }
    Ok(by_cuts(network, start, proof, solver.cx)?)
}

/// Explains from the cuts of `proof` why `state` is bad. Returns `None` if no cut has the state, or
/// if it is not a legal state of the network.
pub(super) fn by_cuts(
    network: &Network,
    mut state: State,
    proof: &Proof,
    cx: Context,
) -> Limited<Option<Loss>> {
    let search = Search {
        network,
        proof,
        changes: Changes::among(network.components()),
        cx,
    };
    let Some(mut cut) = search
        .first_cut(&state, proof.cuts.len())
        .filter(|_| network.is_legal(&state))
    else {
        return Ok(None);
    };
    let mut chain = Word::new();
    loop {
        let (word, found) = search.from(state, cut)?;
        chain.extend(word);
        match found {
            Found::EarlierCut(earlier, there) => (cut, state) = (earlier, there),
            Found::Ending(ending) => return Ok(Some(Loss { chain, ending })),
        }
    }
}

struct Search<'a> {
    network: &'a Network,
    proof: &'a Proof,
    changes: Changes,
    cx: Context<'a>,
}

enum Found {
    Ending(Ending),
    EarlierCut(usize, State),
}

impl Search<'_> {
    /// Returns the index of the first cut that has `state`, among the first `count` cuts.
    fn first_cut(&self, state: &[i64], count: usize) -> Option<usize> {
        let cuts = &self.proof.cuts[..count];
        cuts.iter().position(|cut| {
            cut.states
                .holds(&|variable| state[self.network.slot(variable)])
        })
    }

    fn from(&self, start: State, cut: usize) -> Limited<(Word, Found)> {
        let (network, neighbourhood) = (self.network, &self.proof.cuts[cut].neighbourhood);
        let variables: Vec<Var> = neighbourhood
            .variables
            .iter()
            .map(|&it| self.proof.variables[it].clone())
            .collect();
        let mut events: Vec<EventId> = self
            .changes
            .of(&variables)
            .iter()
            .chain(neighbourhood.events.iter().copied())
            .collect();
        events.retain(|&event| !self.cx.events.is_controllable(event));
        let seen_as = |state: &State| {
            variables
                .iter()
                .map(|it| state[network.slot(it)])
                .collect::<Vec<_>>()
        };

        let (most, mut seen) = (
            caps::KEPT_VALUES.get() / start.len().max(1),
            FxHashSet::from_iter([seen_as(&start)]),
        );
        let (mut visits, mut earlier) = (vec![(Word::new(), start)], None);
        let mut next = 0;
        while let Some((word, state)) = visits.get(next).cloned() {
            self.cx.budget.poll()?;
            next += 1;
            if earlier.is_none()
                && let Some(cut) = self.first_cut(&state, cut)
            {
                earlier = Some((word.clone(), Found::EarlierCut(cut, state.clone())));
            }
            for &event in events
                .iter()
                .filter(|&&it| network.plant_step(&state, it).is_ok())
            {
                if network.objections(&state, event).is_some() {
                    return Ok((word, Found::Ending(Ending::Refused(event))));
                }
                for after in network.successors(&state, event) {
                    if visits.len() < most && seen.insert(seen_as(&after)) {
                        visits.push(([&word[..], &[event]].concat(), after));
                    }
                }
            }
        }
        Ok(earlier.unwrap_or((Word::new(), Found::Ending(Ending::Stranded(variables)))))
    }
}
