//! A region, seen from outside.
//!
//! Its *estimator* is an automaton over the observable events, whose state says what is known of
//! the region. It has lost every cell that the region alone shows to be lost. A plant outside may
//! hold back an uncontrollable event, so such an event kills no cell: it leads to a dead end, which
//! the rest of the controller must avoid.

use std::sync::Arc;

use crate::design::caps;
use crate::design::verify::{Beside, Replacement};
use crate::engine::explicit::{ControlData, reduce};
use crate::engine::observation::{Doom, Normal, Sight};
use crate::engine::query::{Answer, Explicit};
use crate::model::automata::{EventId, EventSet, Generator, minimize, trim};
use crate::model::{Component, Context, Network, Role, needed_by};

pub struct Estimator {
    /// The region's plants and specs.
    pub region: Network,
    /// Those of them whose states are not known.
    pub core: Vec<Arc<Component>>,
    pub sight: Sight,
    pub component: Arc<Component>,
    pub disables: EventSet,
    /// Whether each state that the region may be in can do all that the estimator expects on its
    /// way to a marked state. Then the region blocks only beside what the estimator blocks with.
    /// It is not looked into for a region that is the whole model.
    pub is_faithful: bool,
}

pub(super) fn supervisor(name: &str, graph: Generator) -> Arc<Component> {
    let component = Component::computed(name, Role::Supervisor, Arc::new(graph), Vec::new());
    Arc::new(component)
}

impl Estimator {
    pub fn graph(&self) -> &Generator {
        self.component.graph().expect("it is a plain automaton")
    }

    /// A controller takes its own commands as done, so it may give one only where each possible
    /// state can do it. This is an automaton that sees to that, and the commands that it holds back.
    pub fn caution(&self, cx: Context) -> Answer<Option<(Arc<Component>, EventSet)>> {
        let space = Explicit::new(&self.region, None, cx)??;
        let normal = Normal::new(&space, self.sight.clone(), cx.budget)?;
        let (graph, commands) = normal.sure_steps(|it| cx.events.is_controllable(it));
        if commands.is_empty() {
            return Ok(None);
        }
        let name = format!("{} (sure)", self.component.name());
        Ok(Some((
            supervisor(&name, minimize(&graph, cx.budget)?),
            commands,
        )))
    }

    /// A proposal to cut it down to what it adds to the region's plants. `None` unless that is cheap.
    pub(super) fn reduction(&self, cx: Context) -> Answer<Option<Replacement>> {
        let graph = self.graph();
        if graph.state_count() * graph.alphabet().len() > caps::REDUCED_TABLE.get() {
            return Ok(None);
        }
        let (plants, specs) = (self.region.plants(), self.region.specs());
        let plants = Network::new(&[plants, &needed_by(plants, specs)].concat(), &[])?;
        let reduced = cx.budget.optional(caps::REDUCTION, |budget| -> Answer<_> {
            let space = Explicit::new(&plants, None, cx.with(budget))??;
            // The dead end is never reached.
            let live = trim(graph.clone(), budget)?;
            let control = ControlData::new(&live, &space, budget)?;
            let is_heeded = |it| self.disables.contains(it) || !cx.events.is_controllable(it);
            let heeded = live.alphabet().filter(is_heeded).union(&control.disabled());
            Ok(reduce(&control, &heeded, budget)?)
        })?;
        Ok(reduced.map(|reduced| {
            let adds_something = !self.disables.is_empty() || !reduced.is_all_marked();
            Replacement {
                old: self.component.clone(),
                new: adds_something.then(|| supervisor(self.component.name(), reduced)),
                beside: Beside::Product(plants.components().to_vec()),
            }
        }))
    }
}

/// Why these plants and specs alone forbid what looks like this word, if they do.
pub(super) fn doom(
    network: &Network,
    sight: &Sight,
    word: &[EventId],
    cx: Context,
) -> Answer<Option<Doom>> {
    let space = Explicit::new(network, None, cx)??;
    let seen = network.alphabet().difference(&sight.hidden).project(word);
    Ok(Normal::new(&space, sight.clone(), cx.budget)?.doom(&seen, cx.budget)?)
}
