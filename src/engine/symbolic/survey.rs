//! What never happens in a closed loop: which events, and which specs never hold anything back.
//!
//! A belt may never start, as the bottles that it brings could overfill a crate. The plants offer
//! `belt_on` in the closed loop and the specs allow it, so it is *disabled*. They never offer
//! `bottle` there. Alone they can do it, but not without `belt_on`, so it *follows* from that.

use std::sync::Arc;

use super::ids::{EMPTY, Relation, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use super::synthesis::Solved;
use super::unreached::out_of_reach;
use crate::base::budget::{Limited, MOST_IDS};
use crate::base::fallible::TryIterator;
use crate::engine::caps;
use crate::model::automata::{EventId, Events, Word};
use crate::model::{Formula, Valuation, Var};

#[derive(Clone, Debug)]
pub enum Cause {
    /// The specs refuse the event wherever the plants offer it, as in this state of the closed
    /// loop.
    Forbidden(Valuation),
    /// The plants and specs allow the event in this state of the closed loop, but the supervisor
    /// disables it.
    Disabled(Valuation),
    /// The plants can do the dead event only after this event, which is forbidden or disabled.
    Follows(EventId),
    /// The closed loop never reaches a state in which the plants can do the event, as they can
    /// after this word.
    Unreached(Option<Word>),
}

/// An event that the plants can do, and the closed loop never does.
#[derive(Clone, Debug)]
pub struct DeadEvent {
    pub event: EventId,
    pub cause: Cause,
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The dead events. Those that are forbidden or disabled come first.
    pub dead: Vec<DeadEvent>,
    pub occurring: Vec<EventId>,
    /// The locations of the specs that refuse nothing which the plants offer in the closed loop, and
    /// mark it where they do. Only if they were asked for.
    pub idle_specs: Vec<Var>,
}

impl Survey {
    /// Whether half of the plants' events are dead, or all the controllable ones.
    pub fn can_hardly_move(&self, events: &Events) -> bool {
        let loses_control = self.dead.iter().any(|it| events.is_controllable(it.event))
            && !self.occurring.iter().any(|&it| events.is_controllable(it));
        loses_control || self.dead.len() >= self.occurring.len().max(1)
    }
}

struct Surveyor<'s, 'a> {
    space: &'s mut Space<'a>,
    closed_loop: Set,
    /// The number of plants and specs.
    written: usize,
    most_steps: usize,
}

impl Solved<'_> {
    /// Finds the dead events and, if asked, the idle specs. Returns `None` if that is too costly.
    /// The network must begin with the `written` plants and specs.
    pub fn survey(mut self, written: usize, with_idle_specs: bool) -> Limited<Option<Survey>> {
        let budget = self.space.cx.budget.dispensable();
        let before = self.space.encoding.diagrams.steps();
        let trial = caps::SURVEY.with_cap(caps::SURVEY.most().max(before / 2));
        budget.attempt_counting(trial, |spending| {
            let diagrams = &mut self.space.encoding.diagrams;
            diagrams.set_budget(&budget.capped(budget.state_limit().unwrap_or(MOST_IDS)));
            diagrams.limit_steps(Arc::new((before + spending.cap).into()));
            let mut surveyor = Surveyor {
                space: &mut self.space,
                closed_loop: self.closed_loop,
                written,
                most_steps: spending.cap,
            };
            let survey = surveyor.survey(with_idle_specs);
            spending.work = self.space.encoding.diagrams.steps() - before;
            survey
        })
    }
}

impl Surveyor<'_, '_> {
    fn survey(&mut self, with_idle_specs: bool) -> Limited<Survey> {
        let mut survey = self.events()?;
        if with_idle_specs {
            survey.idle_specs = self.idle_specs()?;
        }
        self.space.check_limits()?;
        Ok(survey)
    }

    fn events(&mut self) -> Limited<Survey> {
        let layers = self.space.encoding.diagrams.layers(self.closed_loop);
        let (mut survey, mut unoffered) = (Survey::default(), Vec::new());
        for EventRelation { event, relation } in self.space.steps.clone() {
            // A step reads and changes nothing above its first level.
            let first = self.space.relations.top(relation).position();
            let nodes = &layers[first.min(layers.len() - 1)];
            if nodes
                .iter()
                .try_any(|&node| self.stays_within(node, relation))?
            {
                survey.occurring.push(event);
            } else if let Some(cause) = self.cause_of_holding_back(event)? {
                survey.dead.push(DeadEvent { event, cause });
            } else {
                unoffered.push(event);
            }
            self.space.check_limits()?;
        }
        if !unoffered.is_empty() {
            let held_back: Vec<EventId> = survey.dead.iter().map(|it| it.event).collect();
            let unreached = out_of_reach(
                self.space,
                self.written,
                &unoffered,
                &held_back,
                self.most_steps,
            );
            survey.dead.extend(unreached?);
        }
        Ok(survey)
    }

    fn stays_within(&mut self, set: Set, step: Relation) -> Limited<bool> {
        let after = self.space.image(set, step, Direction::Forward)?;
        self.space.encoding.diagrams.meets(after, set)
    }

    /// Returns the states of the closed loop from which these components can take the event into
    /// `target`.
    fn offering(
        &mut self,
        event: EventId,
        takes_part: &dyn Fn(usize) -> bool,
        target: Set,
    ) -> Limited<Set> {
        let step = self.space.relation(event, takes_part)?;
        let enabled = self.space.image(target, step, Direction::Backward)?;
        self.space.encoding.diagrams.and(enabled, self.closed_loop)
    }

    fn offered_by_plants(&mut self, event: EventId) -> Limited<Set> {
        let plants = self.space.network.plant_count();
        self.offering(event, &|user| user < plants, self.space.possible)
    }

    /// Tells why the closed loop holds the event back. Returns `None` if the plants never offer it
    /// there.
    fn cause_of_holding_back(&mut self, event: EventId) -> Limited<Option<Cause>> {
        let (offered, written) = (self.offered_by_plants(event)?, self.written);
        let allowed = self.offering(event, &|user| user < written, self.space.legal)?;
        match self.space.encoding.diagrams.and(offered, allowed)? {
            EMPTY => Ok(self.example(offered)?.map(Cause::Forbidden)),
            allowed => Ok(self.example(allowed)?.map(Cause::Disabled)),
        }
    }

    /// Returns a state of the set, and prefers an initial one.
    fn example(&mut self, set: Set) -> Limited<Option<Valuation>> {
        let space = &mut *self.space;
        let at_start = space.encoding.diagrams.and(set, space.initial)?;
        let state = space.state_of(at_start).or_else(|| space.state_of(set));
        Ok(state.map(|state| space.network.valuation(&state)))
    }

    fn idle_specs(&mut self) -> Limited<Vec<Var>> {
        let network = self.space.network;
        let marking = network.plants().iter().flat_map(|it| it.marking_terms());
        let marked = self.space.encoding.condition(&Formula::all(marking))?;
        let marked = self.space.encoding.diagrams.and(marked, self.closed_loop)?;
        // Every state that the plants and specs could start in or step into, forbidden or not.
        let mut entered = vec![self.space.offered];
        for event in network.alphabet().iter() {
            let step = self.space.relation(event, |user| user < self.written)?;
            entered.push(
                self.space
                    .image(self.closed_loop, step, Direction::Forward)?,
            );
        }
        let entered = self.space.encoding.diagrams.any(entered)?;
        let specs = network.plant_count()..self.written;
        let idle: Vec<usize> = specs.try_filter(|&spec| self.is_idle(spec, marked, entered))?;
        Ok(idle
            .into_iter()
            .map(|spec| network.components()[spec].location.clone())
            .collect())
    }

    fn is_idle(&mut self, index: usize, marked: Set, entered: Set) -> Limited<bool> {
        let network = self.space.network;
        let spec = &network.components()[index];
        let mut holds_in = |set, terms: Vec<Formula>| -> Limited<_> {
            let holding = self.space.encoding.condition(&Formula::all(terms))?;
            Ok(self.space.encoding.diagrams.minus(set, holding)? == EMPTY)
        };
        let legal = spec.forbidden().iter().map(|it| it.formula.negated());
        // An update of another's variable is a job, and may clash with that of a second spec.
        if spec.updated_variables().any(|it| !spec.owns(it))
            || !spec.start_conditions().is_empty()
            || !holds_in(marked, spec.marking_terms())?
            || !holds_in(entered, legal.collect())?
        {
            return Ok(false);
        }
        spec.alphabet().iter().try_all(|event| {
            let takes_part = |user| user < network.plant_count() || user == index;
            Ok(self.offering(event, &takes_part, self.space.possible)?
                == self.offered_by_plants(event)?)
        })
    }
}
