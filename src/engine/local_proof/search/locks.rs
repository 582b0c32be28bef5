//! Specs whose state follows from the states of their plants.
//!
//! A robot takes eighty lanes with `go`, and gives them back with `done`. To see that it can, a
//! neighbourhood would need all eighty. But a lane is taken just while one of its two robots is
//! moving, as the neighbourhood of those three shows. So the lane refuses `go` only where the other
//! robot is moving, it never refuses `done`, and it is free once both robots are idle. The proof of
//! nonblocking then needs neither the lane's variable nor its goal.

use super::Prover;
use super::local_view::{LocalView, all, may_occur};
use super::projector::Outside;
use super::rules::{Predicates, Source};
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::engine::local_proof::proof::{Evidence, Homing, Lock, Neighbourhood, Slot};
use crate::engine::symbolic::{EMPTY, Set};

impl Prover<'_> {
    /// Finds the locks, and tells whether there are any. Their goals move to `goals_of_locks`.
    pub(super) fn find_locks(&mut self) -> Limited<bool> {
        let mut has_joint_goal = vec![false; self.rules.variable_count()];
        for goal in self
            .rules
            .goals
            .all
            .iter()
            .filter(|it| it.variables.len() > 1)
        {
            for &slot in &goal.variables {
                has_joint_goal[slot] = true;
            }
        }
        let mut is_implied = vec![false; self.rules.goals.all.len()];
        for spec in self.rules.network.plant_count()..self.written {
            let Some(lock) = self.with_its_plants(spec) else {
                continue;
            };
            // A goal that reaches out of the neighbourhood would have to come along.
            if lock
                .neighbourhood
                .variables
                .iter()
                .any(|&it| has_joint_goal[it])
            {
                continue;
            }
            match self.try_as_lock(&lock) {
                Ok(true) => {}
                Ok(false) => continue,
                Err(Stop::TooCostly) if self.can_go_on() => continue,
                Err(stop) => return Err(stop),
            }
            for number in self.rules.goals.numbers_within(&[lock.variable]) {
                is_implied[number] = true;
                self.goals_of_locks.push(Homing {
                    goals: vec![self.rules.goal_formulas[number].clone()],
                    evidence: Evidence::Neighbourhood(lock.neighbourhood.clone()),
                });
            }
            self.proof.locks.push(lock);
        }
        self.drop_goals(&is_implied);
        Ok(!self.proof.locks.is_empty())
    }

    /// Returns the spec's variable beside those of its plants, if it has just one and they are few.
    fn with_its_plants(&self, spec: usize) -> Option<Lock> {
        let (rules, most) = (&self.rules, caps::VARIABLES_AROUND_LOCK.get());
        let slots = |index: usize| {
            let variables = rules.network.components()[index].state_variables();
            variables.filter_map(|it| rules.slot(it))
        };
        let [variable] = slots(spec).collect::<Vec<_>>()[..] else {
            return None;
        };
        let plants = rules.network.plants_sharing(&[spec], most)?;
        let variables: Vec<Slot> = plants
            .into_iter()
            .flat_map(slots)
            .chain([variable])
            .collect();
        let mut neighbourhood = Neighbourhood::default();
        self.widen(&mut neighbourhood, &variables);
        (variables.len() <= most && rules.hubs[variable].is_none()).then_some(Lock {
            variable,
            neighbourhood,
        })
    }

    /// Tells whether the plants decide the variable's value, and their goals imply its own. If so,
    /// its factors get their stand-ins.
    fn try_as_lock(&mut self, lock: &Lock) -> Limited<bool> {
        let LocalView { reachable, .. } = self.local_view(&lock.neighbourhood)?;
        let variables = &lock.neighbourhood.variables;
        let place = variables.partition_point(|&slot| slot < lock.variable);
        if !self.is_decided_by_the_others(lock.variable, place, reachable)? {
            return Ok(false);
        }
        let (rules, projector) = (&mut self.rules, &mut self.projector);
        let others = [&variables[..place], &variables[place + 1..]].concat();
        let own_goals = all(rules, projector, &rules.goals.within(&[lock.variable]))?;
        let other_goals = all(rules, projector, &rules.goals.within(&others))?;
        let unmet = projector.diagrams.minus(other_goals, own_goals)?;
        if projector.diagrams.meets(unmet, reachable)? {
            return Ok(false);
        }

        let mut stand_ins = Vec::new();
        for rank in rules.writers[lock.variable].clone() {
            let offered = may_occur(rules, projector, variables, rank, |it| {
                it.source == Source::Plant
            })?;
            let asked = projector.diagrams.and(offered, reachable)?;
            for number in rules.events[rank].touching(&[lock.variable]) {
                let factor = &rules.events[rank].factors[number];
                if factor.source != Source::Spec || factor.written != [lock.variable] {
                    continue;
                }
                let model = &mut rules.encoding.diagrams;
                let blocked = projector.view(model, factor.blocked, Outside::Some)?;
                let refusing = projector.diagrams.and(blocked, asked)?;
                let refusing = projector.diagrams.without(refusing, &|it| it == place)?;
                let states = projector.restore(model, refusing, rules.written_variables);
                // A factor that reads more than the neighbourhood has would lose by the stand-in.
                if factor.variables.iter().all(|&it| projector.has(it)) {
                    stand_ins.push((rank, number, rules.predicate(states)));
                }
            }
        }
        for (rank, number, blocked) in stand_ins {
            rules.events[rank].set_blocked_by_holders(number, blocked);
        }
        Ok(true)
    }

    /// Whether no two of the states differ in just the variable, which has this place.
    fn is_decided_by_the_others(&mut self, slot: Slot, place: usize, states: Set) -> Limited<bool> {
        let (encoding, projector) = (&mut self.rules.encoding, &mut self.projector);
        let (variable, mut seen) = (encoding.order[slot].clone(), EMPTY);
        for value in variable.domain.values() {
            let has_value = encoding.is(&variable, value);
            let has_value = projector.view(&encoding.diagrams, has_value, Outside::Some)?;
            let own = projector.diagrams.and(states, has_value)?;
            let others = projector.diagrams.without(own, &|it| it == place)?;
            if projector.diagrams.meets(seen, others)? {
                return Ok(false);
            }
            seen = projector.diagrams.or(seen, others)?;
        }
        Ok(true)
    }

    fn drop_goals(&mut self, is_dropped: &[bool]) {
        let rules = &mut self.rules;
        let none = Predicates::new(rules.variable_count());
        let goals = std::mem::replace(&mut rules.goals, none).all;
        let formulas = std::mem::take(&mut rules.goal_formulas);
        for ((goal, formula), &is_dropped) in goals.into_iter().zip(formulas).zip(is_dropped) {
            if !is_dropped {
                rules.goals.add(goal);
                rules.goal_formulas.push(formula);
            }
        }
    }
}
