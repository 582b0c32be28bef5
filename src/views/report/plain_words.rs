//! The guarantees for a reader who has not read the paper: what each means, and where it was proved.

use super::block::Report;
use super::guarantees::{Claim, checked, neighbourhoods};
use super::observed::open_maximality;
use crate::design::blocks::{Controllable, Maximal, Nonblocking, Unblocked};

const GLOBALLY: &str = "proved over the whole model";
const BY_THEOREM: &str = "proved plant by plant";
const BY_REGION: &str = "proved separately around the unobservable events and for the rest \
    of the model";
const BY_SPEC: &str = "proved for each spec with its plants";

pub(super) fn claims(report: &Report) -> Vec<(&'static str, Claim)> {
    let design = &*report.design;
    if !design.exists {
        return Vec::new();
    }
    let guarantees = &design.guarantees;
    let claim = |meaning: &str, ground: String| Claim::holds(format!("{meaning} ({ground})"));
    let maximal = match guarantees.maximal.holds() {
        Some(_) if design.observed().is_some() => {
            open_maximality(design, &report.measured, &report.events).unwrap_or_else(|| {
                let meaning = "it allows all that can be allowed with these sensors";
                claim(meaning, maximal(guarantees.maximal))
            })
        }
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
    let mut claims = vec![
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
    ];
    if design.observed().is_some() {
        let meaning = "it needs no unobservable event, and no state that one changes";
        claims.push(("observable", claim(meaning, "by construction".to_owned())));
    }
    claims.extend([("maximal", maximal), ("checked", checked())]);
    claims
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
        Controllable::NoCellIsLeft => "by construction".to_owned(),
        Controllable::EachWithTheCoordinator => BY_THEOREM.to_owned(),
        Controllable::EachLocalSolution => BY_SPEC.to_owned(),
        Controllable::InNeighbourhoods(variables) => locally(variables),
    }
}

fn nonblocking(ground: Nonblocking) -> String {
    let ground = match ground {
        Nonblocking::EachStateIsCoreachable | Nonblocking::FixedPointOverGroups => GLOBALLY,
        Nonblocking::Observed(Unblocked::OnePiece | Unblocked::CheckedGlobally) => GLOBALLY,
        Nonblocking::Observed(Unblocked::FaithfulEstimators) => BY_REGION,
        Nonblocking::Observed(Unblocked::CheckedLocally) => "proved locally",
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
            "proved locally, by marking one component after another"
        }
        Nonblocking::InNeighbourhoods { goals: 0, .. } => {
            "proved locally, by abstraction of a few components at a time"
        }
        Nonblocking::InNeighbourhoods { .. } => {
            "proved locally, by marking components in turn \
            and by abstraction"
        }
    };
    ground.to_owned()
}

fn maximal(ground: Maximal) -> String {
    match ground {
        Maximal::GreatestPart | Maximal::FixedPointOverGroups => GLOBALLY.to_owned(),
        Maximal::OnlyLostCellsCut => "it avoids only what any supervisor must avoid".to_owned(),
        Maximal::OneCoordinator(_) | Maximal::UnknownForView => BY_THEOREM.to_owned(),
        Maximal::LocalSolutionsDoNotConflict => BY_SPEC.to_owned(),
        Maximal::OnlyLostStatesCut { variables, .. } => locally(variables),
    }
}
