//! Cuts: the states that the optimum must avoid, found in small neighbourhoods.
//!
//! A buffer refuses the uncontrollable `finish` when it is full. That is a *threat*, until a
//! neighbourhood shows that the machine is never Busy then. The one of the machine and the buffer
//! shows the opposite, so (Busy, Full) is cut. The cut adds a factor to `start`, which is
//! controllable, and that ends it. Had an uncontrollable event led into the cut, its new factor
//! would be the next threat.

use super::local_view::{LocalView, may_occur};
use super::projector::Outside;
use super::rules::Source;
use super::{Prover, Standing};
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::engine::local_proof::proof::{Cut, Neighbourhood, Slot};
use crate::engine::symbolic::{Direction, EMPTY, Separator, Set};

/// A factor of a spec or a cut that may be blocked where the plants can do an uncontrollable event.
#[derive(Clone, Copy)]
pub struct Threat {
    rank: usize,
    factor: usize,
}

/// What became of the bad states of a neighbourhood.
pub enum Lost {
    Nothing,
    /// The bad states were cut, which may have left no initial state.
    Cut,
    /// A neighbourhood of these variables shows that the bad states cannot be reached.
    UnreachableWith(Vec<Slot>),
}

impl Prover<'_> {
    pub(super) fn list_threats(&mut self) {
        for (rank, rule) in self
            .rules
            .events
            .iter()
            .enumerate()
            .filter(|(_, rule)| !rule.is_controllable)
        {
            for (number, factor) in rule.factors.iter().enumerate() {
                if factor.source == Source::Spec && factor.blocked != EMPTY {
                    self.threats.push_back(Threat {
                        rank,
                        factor: number,
                    });
                }
            }
        }
    }

    /// Cuts the bad states of the neighbourhood, unless a few more variables show that they cannot
    /// be reached. That saves a guard which would never act.
    pub(super) fn deal_with_lost_states(
        &mut self,
        local_view: &LocalView,
        neighbourhood: &mut Neighbourhood,
        heed_marking: bool,
    ) -> Limited<Lost> {
        let (rules, projector) = (&mut self.rules, &mut self.projector);
        let good = local_view.viable(rules, projector, &neighbourhood.variables, heed_marking)?;
        let lost = projector.diagrams.minus(local_view.reachable, good)?;
        let has_start = projector.diagrams.meets(good, local_view.initial)?;
        projector.check_limits()?;
        if lost == EMPTY {
            return Ok(Lost::Nothing);
        }
        let [lost, good] = [lost, good].map(|set| {
            projector.restore(&mut rules.encoding.diagrams, set, rules.written_variables)
        });
        match self.ruling_out(lost, neighbourhood.clone()) {
            Ok(wider) => {
                neighbourhood.events = wider.events;
                return Ok(Lost::UnreachableWith(wider.variables));
            }
            Err(Stop::TooCostly) => {}
            Err(stop) => return Err(stop),
        }
        // The states that cannot be reached go to whichever side leaves fewer variables.
        let states = Separator::default().formula(&mut self.rules.encoding, lost, good)?;
        self.add_cut(Cut {
            states,
            neighbourhood: neighbourhood.clone(),
        })?;
        self.proof.has_supervisor &= has_start;
        Ok(Lost::Cut)
    }

    /// Looks for a slightly wider neighbourhood in which this set of the model cannot be reached.
    fn ruling_out(
        &mut self,
        states: Set,
        mut neighbourhood: Neighbourhood,
    ) -> Limited<Neighbourhood> {
        let most = neighbourhood.variables.len() + caps::DOUBTED_VARIABLES.get();
        for _ in 0..=caps::DOUBTED_VARIABLES.get() {
            let local_view = self.local_view(&neighbourhood)?;
            let seen = self
                .projector
                .view(&self.rules.encoding.diagrams, states, Outside::Some)?;
            let feared = self.projector.diagrams.and(seen, local_view.reachable)?;
            self.projector.check_limits()?;
            if feared == EMPTY {
                return Ok(neighbourhood);
            }
            let variables = self.doubts_about(feared, &local_view, &mut neighbourhood)?;
            self.widen(&mut neighbourhood, &variables);
            if neighbourhood.variables.len() > most {
                break;
            }
        }
        Err(Stop::TooCostly)
    }

    fn add_cut(&mut self, cut: Cut) -> Limited<()> {
        for term in cut.states.negated().conjuncts() {
            let kept = self.rules.encoding.condition(&term)?;
            for (rank, factor) in self.rules.add_invariant(kept, Source::Cut)? {
                if !self.rules.events[rank].is_controllable {
                    self.threats.push_back(Threat { rank, factor });
                }
            }
        }
        self.proof.cuts.push(cut);
        self.standing = Standing::default();
        self.rules.encoding.diagrams.check_limits()
    }

    /// Adds cuts until no spec or cut can refuse an uncontrollable event, or no initial state is
    /// left.
    pub(super) fn prove_controllability(&mut self) -> Limited<()> {
        while self.proof.has_supervisor
            && let Some(threat) = self.threats.pop_front()
        {
            self.remove(threat)?;
        }
        self.standing = Standing {
            is_controllable: true,
            ..Standing::default()
        };
        Ok(())
    }

    fn remove(&mut self, threat: Threat) -> Limited<()> {
        let rule = &self.rules.events[threat.rank];
        let (event, blocked) = (rule.event, rule.factors[threat.factor].blocked);
        let mut neighbourhood = Neighbourhood::default();
        neighbourhood.add_event(event);
        let mut wanted = rule.factors[threat.factor].variables.clone();
        let of_plants = self.plant_variables(threat.rank);
        if of_plants.len() == 1 {
            wanted.extend(&of_plants);
        }
        while self.proof.has_supervisor {
            self.widen(&mut neighbourhood, &wanted);
            self.standing.open.clone_from(&neighbourhood.variables);
            let local_view = self.local_view(&neighbourhood)?;
            let (rules, projector) = (&self.rules, &mut self.projector);
            let offered = may_occur(
                rules,
                projector,
                &neighbourhood.variables,
                threat.rank,
                |it| it.source == Source::Plant,
            )?;
            let refused = projector.view(&rules.encoding.diagrams, blocked, Outside::Some)?;
            let both = projector.diagrams.and(offered, refused)?;
            let feared = projector.diagrams.and(both, local_view.reachable)?;
            projector.check_limits()?;
            if feared == EMPTY {
                self.proof.controllability.push(neighbourhood);
                return Ok(());
            }
            let missing: Vec<Slot> = of_plants
                .iter()
                .copied()
                .filter(|&slot| !neighbourhood.has(slot))
                .collect();
            wanted = match self.deal_with_lost_states(&local_view, &mut neighbourhood, false)? {
                Lost::Cut => Vec::new(),
                Lost::UnreachableWith(variables) => variables,
                Lost::Nothing if missing.is_empty() => {
                    self.doubts_about(feared, &local_view, &mut neighbourhood)?
                }
                Lost::Nothing => missing,
            };
        }
        Ok(())
    }

    /// Returns the variables that decide whether the plants can do the event.
    fn plant_variables(&self, rank: usize) -> Vec<Slot> {
        let factors = self.rules.events[rank].factors.iter();
        let of_plants = factors.filter(|it| it.source == Source::Plant && it.blocked != EMPTY);
        Neighbourhood::of(of_plants.flat_map(|factor| factor.variables.clone())).variables
    }

    /// Returns variables that may show that the `feared` states cannot be reached: those of one
    /// event that leads toward them. If that event is among a hub's merged events, it joins the
    /// neighbourhood instead.
    pub(super) fn doubts_about(
        &mut self,
        feared: Set,
        local_view: &LocalView,
        neighbourhood: &mut Neighbourhood,
    ) -> Limited<Vec<Slot>> {
        let mut near = feared;
        loop {
            let (far, mut sources) = (
                self.projector.diagrams.minus(local_view.reachable, near)?,
                EMPTY,
            );
            let mut cheapest: Option<Vec<Slot>> = None;
            for (index, &moves) in local_view.moves.iter().enumerate() {
                let mut enter = || {
                    let before = self.projector.image(near, moves, Direction::Backward)?;
                    let entering = self.projector.diagrams.and(before, far)?;
                    sources = self.projector.diagrams.or(sources, entering)?;
                    Ok(entering)
                };
                let entering = match enter() {
                    // The choice is only a guess, so the best one so far will do.
                    Err(Stop::TooCostly) if cheapest.is_some() => break,
                    entering => entering?,
                };
                let Some(&rank) = local_view.ranks.get(index).filter(|_| entering != EMPTY) else {
                    continue;
                };
                let outside = self.outside_variables(rank, neighbourhood);
                if !outside.is_empty()
                    && cheapest
                        .as_ref()
                        .is_none_or(|it| self.cost(&outside) < self.cost(it))
                {
                    cheapest = Some(outside);
                }
            }
            if let Some(variables) = cheapest {
                return Ok(variables);
            }
            if let Some((_, event)) = self.stranger_between(far, near, local_view)? {
                neighbourhood.add_event(event);
                return Ok(Vec::new());
            }
            self.projector.check_limits()?;
            if sources == EMPTY {
                return Err(Stop::TooCostly);
            }
            near = self.projector.diagrams.or(near, sources)?;
        }
    }

    /// Returns the variables outside the neighbourhood that the event depends on.
    fn outside_variables(&self, rank: usize, neighbourhood: &Neighbourhood) -> Vec<Slot> {
        let rule = &self.rules.events[rank];
        let factors = rule
            .factors
            .iter()
            .filter(|it| rule.heeds(it) || it.written.iter().any(|&slot| neighbourhood.has(slot)));
        let variables = factors.flat_map(|factor| &factor.variables).copied();
        let outside = variables
            .filter(|&slot| !neighbourhood.has(slot))
            .take(4 * caps::WIDENED_VARIABLES.get());
        Neighbourhood::of(outside).variables
    }
}
