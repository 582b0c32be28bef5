//! Why the optimal closed loop lacks a state, and what another closed loop lacks of the optimal
//! one.
//!
//! In the example of `synthesis`, ask why state 2 is lost. It was still good in the first round, so
//! uncontrollable events lead from it to a state which that round stranded: `u`, to 3. From there
//! either no marked state can be reached at all, which is the cause, or every way to one passes a
//! state that was lost earlier. Then the chain goes on to such a state, and the question is asked
//! again. State 4 was never good, so uncontrollable events lead from it to a spec's refusal.

use super::guard::Separator;
use super::ids::{EMPTY, Set};
use super::orientation::{Orders, in_cheaper_orientation};
use super::relation::Direction;
use super::space::Space;
use super::synthesis::{Round, Solved};
use crate::base::budget::Limited;
use crate::base::fallible::{TryArray, TryIterator};
use crate::model::automata::{EventId, Word};
use crate::model::witness::{Ending, Loss};
use crate::model::{Context, Network};

/// Returns the chain from a state, or from one of the initial states, to the fault that loses it.
pub fn explain_loss(network: &Network, from: Option<&[i64]>, cx: Context) -> Limited<Option<Loss>> {
    Ok(in_cheaper_orientation(
        network,
        &Default::default(),
        cx,
        (cx.budget, Orders::Plausible),
        |space| space.explain_loss(from),
    )?
    .1)
}

impl Space<'_> {
    fn explain_loss(&mut self, from: Option<&[i64]>) -> Limited<Option<Loss>> {
        let (mut state, mut rounds) = (
            from.map_or(self.initial, |state| self.set_of(state)),
            Vec::new(),
        );
        if self.winning(state, EMPTY, &mut rounds)? != EMPTY {
            return Ok(None);
        }
        let (steps, uncontrollable) = (self.steps.clone(), self.uncontrollable_steps());
        let refusals: Vec<(EventId, Set)> = uncontrollable
            .iter()
            .map(|&step| Ok((step.event, self.refusing(step, self.legal)?)))
            .collect::<Limited<_>>()?;
        let refusing = self
            .encoding
            .diagrams
            .any(refusals.iter().map(|&(_, states)| states).collect())?;

        // Each turn ends in a state that was lost in an earlier round than the one before.
        let (mut chain, goals) = (Word::new(), self.goals()?);
        while let Some(&Round { good, live, goal }) = rounds
            .iter()
            .rev()
            .try_first(|round| self.encoding.diagrams.meets(round.good, state))?
        {
            let stranded = self.encoding.diagrams.minus(good, live)?;
            let Some((word, end)) = self.path(&uncontrollable, state, stranded, self.legal)? else {
                return Ok(None);
            };
            chain.extend(word);
            let future = self.reach(end, self.legal)?;
            let target = goal.map_or(self.marked, |goal| goals[goal]);
            let ends = self.encoding.diagrams.or(target, refusing)?;
            let hopeful = self.coreach(ends, future)?;
            let lost_earlier = self.encoding.diagrams.not(good)?;
            let Some((word, next)) = self.path(&steps, end, lost_earlier, hopeful)? else {
                let ending = match goal {
                    Some(goal) => Ending::GoalLost(goal),
                    None => Ending::Blocked(self.blocking_at(Word::new(), end)?),
                };
                return Ok(Some(Loss { chain, ending }));
            };
            chain.extend(word);
            state = next;
        }
        let Some((word, end)) = self.path(&uncontrollable, state, refusing, self.legal)? else {
            return Ok(None);
        };
        chain.extend(word);
        let refusal = refusals
            .into_iter()
            .try_first(|&(_, states)| self.encoding.diagrams.meets(states, end))?;
        self.check_limits()?;
        Ok(refusal.map(|(event, _)| Loss {
            chain,
            ending: Ending::Refused(event),
        }))
    }

    /// Finds a word that the optimal supervisor allows, and this network does not generate or does
    /// not mark. `optimum` is for the plants and specs, with which this network's components begin.
    pub fn lost_word(&mut self, optimum: Solved) -> Limited<Option<Word>> {
        let Solved {
            space: mut smaller,
            closed_loop,
            ..
        } = optimum;
        // The two spaces order their variables differently, so sets cross over as formulas.
        let starts = smaller
            .encoding
            .diagrams
            .and(closed_loop, smaller.initial)?;
        let formulas = [closed_loop, smaller.marked, starts]
            .try_each(|set| Separator::default().exact_formula(&mut smaller.encoding, set))?;
        smaller.check_limits()?;
        let [optimum, marked, starts] =
            formulas.try_each(|formula| self.encoding.condition(&formula))?;

        let started = self.encoding.diagrams.and(self.initial, self.legal)?;
        let started = self.encoding.projected(started, &|variable| {
            smaller.network.variables().contains(variable)
        })?;
        if self.encoding.diagrams.minus(starts, started)? != EMPTY {
            self.check_limits()?;
            return Ok(Some(Word::new()));
        }
        // The states in which a marking is lost, and for each event those in which it is.
        let mut losses: Vec<(Option<EventId>, Set)> =
            vec![(None, self.encoding.diagrams.minus(marked, self.marked)?)];
        for step in self
            .steps
            .clone()
            .into_iter()
            .filter(|step| smaller.network.alphabet().contains(step.event))
        {
            let unsupervised =
                self.relation(step.event, |user| user < smaller.network.components().len())?;
            let wanted = self.image(optimum, unsupervised, Direction::Backward)?;
            let taken = self.image(self.legal, step.relation, Direction::Backward)?;
            losses.push((
                Some(step.event),
                self.encoding.diagrams.minus(wanted, taken)?,
            ));
        }
        Ok(self
            .word_to_one_of(losses)?
            .map(|(word, event)| word.into_iter().chain(event).collect()))
    }
}
