//! The guarantees for a reader who has not read the paper: what each means, and where it was proved.

use super::guarantees::{Claim, neighbourhoods};
use crate::supervisor::{Controllable, Design, Maximal, Nonblocking};

const GLOBALLY: &str = "proved over the whole model";
const BY_THEOREM: &str = "proved plant by plant";
const BY_SPEC: &str = "proved for each spec with its plants";

pub(super) fn claims(design: &Design) -> Vec<(&'static str, Claim)> {
    if !design.exists {
        return Vec::new();
    }
    let guarantees = &design.guarantees;
    let claim = |meaning: &str, ground: String| Claim::holds(format!("{meaning} ({ground})"));
    let maximal = match guarantees.maximal.holds() {
        Some(_) => claim(
            "it allows all that can be allowed",
            maximal(guarantees.maximal),
        ),
        None => Claim {
            holds: None,
            ground: format!(
                "with the block's own choice of coordinator it may forbid more than it must; \
                 `print {}.is_maximal;` decides it",
                design.task.name
            ),
        },
    };
    vec![
        (
            "safe",
            claim(
                "every step keeps to the specs",
                "by construction".to_owned(),
            ),
        ),
        (
            "controllable",
            claim(
                "it disables only controllable events",
                controllable(guarantees.controllable),
            ),
        ),
        (
            "nonblocking",
            claim(
                "a marked state can always be reached",
                nonblocking(guarantees.nonblocking),
            ),
        ),
        ("maximal", maximal),
    ]
}

fn locally(variables: usize) -> String {
    match variables {
        0 => "proved locally".to_owned(),
        _ => format!("proved locally, in {}", neighbourhoods(variables)),
    }
}

fn controllable(ground: Controllable) -> String {
    match ground {
        Controllable::NoneLeavesThePart | Controllable::FixedPointOverGroups => GLOBALLY.to_owned(),
        Controllable::EachWithTheCoordinator => BY_THEOREM.to_owned(),
        Controllable::EachLocalSolution => BY_SPEC.to_owned(),
        Controllable::InNeighbourhoods(variables) => locally(variables),
    }
}

fn nonblocking(ground: Nonblocking) -> String {
    let ground = match ground {
        Nonblocking::EachStateIsCoreachable | Nonblocking::FixedPointOverGroups => GLOBALLY,
        Nonblocking::ProjectionsDoNotConflict | Nonblocking::ConflictsResolved => {
            "proved on what the plants have in common"
        }
        Nonblocking::SupervisorsAllMarked
        | Nonblocking::AllMarked
        | Nonblocking::InNeighbourhoods {
            goals: 0,
            pieces: 0,
            ..
        } => "every state is marked",
        Nonblocking::InNeighbourhoods { pieces: 0, .. } => {
            "proved locally, by homing one part after another"
        }
        Nonblocking::InNeighbourhoods { goals: 0, .. } => {
            "proved locally, by abstraction of a few parts at a time"
        }
        Nonblocking::InNeighbourhoods { .. } => "proved locally, by homing and abstraction",
    };
    ground.to_owned()
}

fn maximal(ground: Maximal) -> String {
    match ground {
        Maximal::GreatestPart | Maximal::FixedPointOverGroups => GLOBALLY.to_owned(),
        Maximal::OneCoordinator(_) => BY_THEOREM.to_owned(),
        Maximal::LocalSolutionsDoNotConflict => BY_SPEC.to_owned(),
        Maximal::OnlyLostStatesCut { variables, .. } => locally(variables),
    }
}
