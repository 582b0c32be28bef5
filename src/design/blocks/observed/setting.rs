//! Solves regions, each alone, within limits on their size.

use super::Estimator;
use super::names::named_estimator;
use super::refusals::refusal;
use super::regions::{Layout, Region};
use crate::base::budget::{Limited, Trial};
use crate::design::blocks::Task;
use crate::design::caps;
use crate::engine::explicit::is_observer;
use crate::engine::observation::{Normal, Sight};
use crate::engine::query::{Answer, Explicit, Fault, Unlistable};
use crate::model::automata::{EventSet, minimize};
use crate::model::{Changes, Context};

/// About how many times longer it takes to list a state with variables than a plain one.
const COST_OF_VARIABLES: usize = 20;

pub(super) enum Unsolved {
    Unlistable(Unlistable),
    TooLarge(usize),
}

/// What all regions of one task have in common.
pub(super) struct Setting<'a> {
    pub task: &'a Task,
    pub layout: &'a Layout,
    /// For each plant, the events that it may refuse.
    refusals: Vec<EventSet>,
    pub cx: Context<'a>,
}

impl<'a> Setting<'a> {
    pub fn new(task: &'a Task, layout: &'a Layout, cx: Context<'a>) -> Self {
        let changes = Changes::among(layout.network.components());
        let plants = layout.network.plants().iter();
        Self {
            task,
            layout,
            refusals: plants.map(|it| it.may_refuse(&changes)).collect(),
            cx,
        }
    }

    /// Computes an estimator for each region. It enlarges the `regions` if a quick trial fails on
    /// them and succeeds on larger ones.
    pub fn estimators(&self, regions: &mut Vec<Region>) -> Answer<Vec<Estimator>> {
        let step = format!("{}: estimating the hidden states", self.task.name);
        self.cx.budget.begin_step(step);
        let mut choices = vec![
            regions.clone(),
            self.layout.grown(regions),
            vec![self.layout.whole()],
        ];
        choices.dedup();
        for choice in choices {
            if let Ok(estimators) = self.all(&choice, true)? {
                *regions = choice;
                return Ok(estimators);
            }
        }
        self.all(regions, false)?
            .map_err(|(region, why)| Fault::Unsolved(refusal(self, region, why)))
    }

    fn all<'r>(
        &self,
        regions: &'r [Region],
        is_quick: bool,
    ) -> Answer<Result<Vec<Estimator>, (&'r Region, Unsolved)>> {
        let mut estimators = Vec::new();
        for (index, region) in regions.iter().enumerate() {
            let field = match regions.len() {
                1 => "estimator".to_owned(),
                _ => format!("estimator {}", index + 1),
            };
            match self.estimator(region, &self.task.field_name(&field), is_quick)? {
                Ok(estimator) => estimators.push(estimator),
                Err(why) => return Ok(Err((region, why))),
            }
        }
        Ok(Ok(estimators))
    }

    /// Returns which events of the region are hidden, and which are forced. An observable
    /// uncontrollable event is not forced if a plant outside the region may refuse it.
    fn sight(&self, region: &Region, alphabet: &EventSet) -> Sight {
        let plants = self.refusals.iter().enumerate();
        let outside = plants.filter(|(plant, _)| !region.members.contains(plant));
        let held_back = EventSet::union_of(outside.map(|(_, events)| events));
        let uncontrollable = alphabet.filter(|it| !self.cx.events.is_controllable(it));
        let hidden = alphabet.intersection(&self.task.hidden);
        Sight {
            forced: uncontrollable.difference(&held_back).union(&hidden),
            hidden,
        }
    }

    fn trial(&self, space: &Explicit, is_quick: bool) -> Trial {
        let cost = match space {
            Explicit::Plain(_) => 1,
            Explicit::Guarded(_) => COST_OF_VARIABLES,
        };
        let most = self
            .cx
            .budget
            .state_limit()
            .unwrap_or(caps::REGION_STATES.get() / cost);
        if is_quick {
            caps::QUICK_REGION.with_cap(most.min(caps::QUICK_REGION.most() / cost))
        } else {
            caps::REGION.with_cap(most)
        }
    }

    fn estimator(
        &self,
        region: &Region,
        name: &str,
        is_quick: bool,
    ) -> Answer<Result<Estimator, Unsolved>> {
        let (cx, network) = (self.cx, self.layout.network_of(region)?);
        let space = match Explicit::new(&network, None, cx)? {
            Ok(space) => space,
            Err(cause) => return Ok(Err(Unsolved::Unlistable(cause))),
        };
        let components = self.layout.network.components();
        let core: Vec<_> = region
            .core
            .iter()
            .map(|&it| components[it].clone())
            .collect();
        let is_whole = region.members.len() == components.len();
        let sight = self.sight(region, network.alphabet());
        let trial = self.trial(&space, is_quick);
        let solved = cx.budget.attempt(trial, |budget| -> Limited<_> {
            let normal = Normal::new(&space, sight.clone(), budget)?;
            let (graph, disables) = normal.estimator(|it| cx.events.is_controllable(it));
            let is_faithful =
                !is_whole && is_observer(&normal.closed_loop(budget)?, graph.alphabet(), budget)?;
            let graph = minimize(&graph, budget)?;
            let component = named_estimator(name, graph, &normal.cells, &space, &network, &core);
            Ok((component, disables, is_faithful))
        })?;
        let Some((component, disables, is_faithful)) = solved else {
            return Ok(Err(Unsolved::TooLarge(trial.most())));
        };
        Ok(Ok(Estimator {
            region: network,
            core,
            sight,
            component,
            disables,
            is_faithful,
        }))
    }
}
