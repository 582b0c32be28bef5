//! A region, seen from outside.
//!
//! Its *estimator* is an automaton over the observable events, whose state is the region's state
//! estimate. It lacks every estimate that the region alone shows to be bad. A plant outside may
//! refuse an uncontrollable event, so such an event makes no estimate bad: it leads to a dead end,
//! which the rest of the controller must avoid.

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
    /// The region's plants and specs whose states cannot be known.
    pub core: Vec<Arc<Component>>,
    pub sight: Sight,
    pub component: Arc<Component>,
    pub disables: EventSet,
    /// Whether each state that the region may be in can do all that the estimator expects on its
    /// way to a marked state (the observer property). If so, the region conflicts only with what
    /// the estimator conflicts with. It is `false`, unchecked, if the region is the whole model.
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

    /// Returns an automaton that allows a command only if every state of the estimate can do it,
    /// and the commands that it holds back. Returns `None` if it would hold back none. A PLC needs
    /// this, since it takes its own commands as done.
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

    /// Proposes to reduce the estimator to what it adds to the region's plants. Returns `None` if
    /// that is too costly.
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

/// Explains why the plants and specs of `network` alone force a supervisor to forbid the words that
/// look like `word`. Returns `None` if they do not.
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
