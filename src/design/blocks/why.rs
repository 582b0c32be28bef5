//! Who disables an event, and what would follow if they did not.
//!
//! With the store full, `start` is asked about. The plants allow it and so do the specs, so it is
//! the controller that disables it. The step is then taken in the plants and specs alone, and an
//! engine says why the state after it is lost: the uncontrollable `finish` can follow, and the
//! store refuses.

use super::local_loss;
use crate::engine::local_proof::proof::Proof;
use crate::engine::query::{Answer, Solver};
use crate::model::automata::EventId;
use crate::model::witness::Loss;
use crate::model::{Network, Obstacle, State};

pub enum EventStatus {
    Enabled,
    /// No component has the event.
    Unknown,
    ImpossibleInPlants,
    ForbiddenBySpecs,
    /// The plants and specs allow the event, which would lead to `after`. If `loss` is `None`, no
    /// reason was found to avoid that state, as when the supervisors are not maximal here.
    DisabledByController {
        after: State,
        loss: Option<Loss>,
    },
}

pub struct Why {
    pub status: EventStatus,
    /// What refuses the event: the plants if they do, or else the specs, or else the controller.
    pub obstacles: Vec<Obstacle>,
}

/// Finds who disables `event` in `state`, and what would follow otherwise. `uncontrolled` holds the
/// plants and specs, with which `network` begins, and `proof` is about it. If it is `None`, every
/// refusal is put down to the plants.
pub fn why(
    network: &Network,
    uncontrolled: Option<&Network>,
    proof: Option<&Proof>,
    state: &[i64],
    event: EventId,
    solver: Solver,
) -> Answer<Why> {
    let Err(mut obstacles) = network.step(state, event) else {
        let status = if network.alphabet().contains(event) {
            EventStatus::Enabled
        } else {
            EventStatus::Unknown
        };
        return Ok(Why {
            status,
            obstacles: Vec::new(),
        });
    };
    let Some(uncontrolled) = uncontrolled.filter(|_| {
        obstacles
            .iter()
            .all(|obstacle| obstacle.component >= network.plant_count())
    }) else {
        return Ok(Why {
            status: EventStatus::ImpossibleInPlants,
            obstacles,
        });
    };
    let before = uncontrolled.part_of(network, state);
    let status = match uncontrolled.step(&before, event) {
        Ok(after) => EventStatus::DisabledByController {
            loss: local_loss::explain(uncontrolled, Some(&after), proof, solver)?,
            after,
        },
        Err(of_specs) => {
            obstacles = of_specs;
            EventStatus::ForbiddenBySpecs
        }
    };
    Ok(Why { status, obstacles })
}
