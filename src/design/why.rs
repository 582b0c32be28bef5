//! Who disables an event, and what would follow if they did not.

use crate::automata::EventId;
use crate::engine::{Answer, Solver};
use crate::model::{Network, Obstacle, State};
use crate::synthesis::Loss;

pub enum Reason {
    Enabled,
    /// No component has the event.
    Unknown,
    Plants,
    Specs,
    /// The plants and specs allow it, and would go to `after`. Without a loss, nothing bad would
    /// follow: the supervisors are not maximal here.
    Controllers {
        after: State,
        loss: Option<Loss>,
    },
}

pub struct Why {
    pub reason: Reason,
    /// Of the plants, or else the specs, or else the controllers.
    pub obstacles: Vec<Obstacle>,
}

/// `bare` is the plants and specs, with which the components of `network` begin. Without it, the
/// consequence is not looked for.
pub fn why(
    network: &Network,
    bare: Option<&Network>,
    state: &[i64],
    event: EventId,
    solver: Solver,
) -> Answer<Why> {
    let Err(mut obstacles) = network.step(state, event) else {
        let reason = if network.alphabet().contains(event) { Reason::Enabled } else { Reason::Unknown };
        return Ok(Why { reason, obstacles: Vec::new() });
    };
    let Some(bare) =
        bare.filter(|_| obstacles.iter().all(|obstacle| obstacle.component >= network.plant_count()))
    else {
        return Ok(Why { reason: Reason::Plants, obstacles });
    };
    let before = bare.part_of(network, state);
    let reason = match bare.step(&before, event) {
        Ok(after) => Reason::Controllers { loss: solver.explain_loss(bare, Some(&after))?, after },
        Err(of_specs) => {
            obstacles = of_specs;
            Reason::Specs
        }
    };
    Ok(Why { reason, obstacles })
}
