//! A design's guarantees and their grounds, in words.

use serde::Serialize;

use super::block::Measured;
use super::observed::{self, hidden_controllable};
use super::one_coordinator::{plant_name, word};
use crate::base::wording::counted;
use crate::design::blocks::{
    Controllable, Design, Maximal, Nonblocking, Safe, Supremal, Task, Unblocked,
};
use crate::design::verify::{CheckedBy, Verification};
use crate::engine::coordination::{Achievability, Maximality, Viewpoint};
use crate::engine::explicit::Property;
use crate::model::automata::Events;

#[derive(Clone, Serialize)]
pub(super) struct Claim {
    /// Whether the guarantee holds, or `None` if that was not established.
    pub holds: Option<bool>,
    pub ground: String,
}

impl Claim {
    pub fn holds(ground: impl Into<String>) -> Self {
        Self {
            holds: Some(true),
            ground: ground.into(),
        }
    }

    pub fn answer(&self) -> &'static str {
        match self.holds {
            Some(true) => "yes",
            Some(false) => "no",
            None => "unknown",
        }
    }
}

/// The guarantees of a block. The names of the fields are keys of the JSON document.
#[derive(Clone, Default, Serialize)]
pub(super) struct Claims {
    #[serde(skip_serializing_if = "Option::is_none")]
    safe: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    controllable: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonblocking: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    observable: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    supremal: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    maximal: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_achievable: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    checked: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verified: Option<Claim>,
}

impl Claims {
    /// Returns the claims that are made, each with its label in the report.
    pub fn labelled(&self) -> Vec<(&'static str, Claim)> {
        let all = [
            ("safe", &self.safe),
            ("controllable", &self.controllable),
            ("nonblocking", &self.nonblocking),
            ("observable", &self.observable),
            ("supremal", &self.supremal),
            ("maximal", &self.maximal),
            ("K achievable", &self.k_achievable),
            ("checked", &self.checked),
            ("verified", &self.verified),
        ];
        all.into_iter()
            .filter_map(|(label, claim)| Some((label, claim.clone()?)))
            .collect()
    }
}

pub(super) fn claims(design: &Design, measured: &Measured, events: &Events) -> Claims {
    let verification = measured.verification.as_ref();
    let verified = verification.and_then(|it| verified(design, it, events));
    if !design.exists {
        return Claims {
            verified,
            ..Claims::default()
        };
    }
    let (task, guarantees) = (&design.task, &design.guarantees);
    Claims {
        safe: Some(Claim::holds(safe(guarantees.safe))),
        controllable: Some(Claim::holds(controllable(guarantees.controllable))),
        nonblocking: Some(Claim::holds(nonblocking(guarantees.nonblocking))),
        supremal: guarantees
            .supremal
            .map(|ground| Claim::holds(supremal(ground))),
        observable: design.observed().map(|_| Claim::holds(
            "the language is normal: the controller follows no unobservable event, and reads no \
             state that one changes",
        )),
        maximal: observed::open_maximality(design, measured, events).or(Some(Claim {
            holds: guarantees.maximal.holds(),
            ground: maximal(guarantees.maximal, task),
        })),
        k_achievable: guarantees.achievable.as_ref().map(|found| Claim {
            holds: found.holds(),
            ground: achievable(found, task, events),
        }),
        checked: Some(checked()),
        verified,
    }
}

/// Returns the guarantee `checked`. Every controller has it, since it is made of nothing but
/// checked parts.
pub(super) fn checked() -> Claim {
    Claim::holds("the delivered parts give the closed loop that was proved")
}

fn safe(ground: Safe) -> &'static str {
    match ground {
        Safe::WithinProduct => "it is a part of the product of plants and specs",
        Safe::DecomposedAndEnforced => {
            "the specification is decomposable, and each part is enforced"
        }
        Safe::EnforcedInGroups => "each spec is enforced in its group",
        Safe::EstimatorsEnforce => "each spec holds in every state of each state estimate",
    }
}

fn controllable(ground: Controllable) -> String {
    let ground = match ground {
        Controllable::NoneLeavesThePart => "no uncontrollable event leaves that part",
        Controllable::EachWithTheCoordinator => {
            "each supervisor is controllable for its plant and the coordinator"
        }
        Controllable::EachLocalSolution => "each local solution is controllable by itself",
        Controllable::InNeighbourhoods(0) => {
            "proved locally: nothing restricts an uncontrollable event"
        }
        Controllable::InNeighbourhoods(variables) => {
            return format!("proved locally, in {}", neighbourhoods(variables));
        }
        Controllable::FixedPointOverGroups => "by a symbolic fixed point over all groups together",
        Controllable::NoCellIsLeft => {
            "no uncontrollable or unobservable event leaves the state \
            estimates that are kept"
        }
    };
    ground.to_owned()
}

pub(super) fn neighbourhoods(variables: usize) -> String {
    format!(
        "neighbourhoods of at most {}",
        counted(variables, "variable")
    )
}

fn nonblocking_locally(goals: usize, variables: usize, pieces: usize, states: usize) -> String {
    let homing = format!(
        "homing, which reaches {} of the marking one after another, in {}",
        counted(goals, "goal"),
        neighbourhoods(variables)
    );
    let abstraction = format!(
        "abstraction, which composes {} with at most {} at a time",
        counted(pieces, "piece"),
        counted(states, "state")
    );
    match (goals, pieces) {
        (0, 0) => "every state is marked".to_owned(),
        (_, 0) => format!("proved locally by {homing}"),
        (0, _) => format!("proved locally by {abstraction}"),
        _ => format!("proved locally by {homing}, and by {abstraction}"),
    }
}

fn nonblocking(ground: Nonblocking) -> String {
    let ground = match ground {
        Nonblocking::EachStateIsCoreachable => "each of its states reaches a marked one",
        Nonblocking::SupervisorsAllMarked => "every state of every supervisor is marked",
        Nonblocking::ProjectionsDoNotConflict => {
            "the supervisors' observer projections do not conflict"
        }
        Nonblocking::ConflictsResolved => {
            "a nonblocking coordinator, computed on observer projections, resolves the conflicts"
        }
        Nonblocking::AllMarked => "every state is marked",
        Nonblocking::InNeighbourhoods {
            goals,
            variables,
            pieces,
            states,
        } => return nonblocking_locally(goals, variables, pieces, states),
        Nonblocking::FixedPointOverGroups => "by the same fixed point",
        Nonblocking::Observed(Unblocked::OnePiece) => {
            "each state of each state estimate reaches a marked one"
        }
        Nonblocking::Observed(Unblocked::FaithfulEstimators) => {
            "the rest of the model does not block, and each estimator is an observer projection \
             of its region"
        }
        Nonblocking::Observed(Unblocked::CheckedLocally) => {
            "proved locally, on the closed loop with its unobservable events"
        }
        Nonblocking::Observed(Unblocked::CheckedGlobally) => {
            "checked on the whole closed loop, with its unobservable events"
        }
    };
    ground.to_owned()
}

fn supremal(ground: Supremal) -> &'static str {
    match ground {
        Supremal::AgreeWithTheCoordinator => {
            "the local supervisors agree with the coordinator, so they give the supremal \
             conditionally controllable sublanguage"
        }
    }
}

fn maximal(ground: Maximal, task: &Task) -> String {
    let equals = |since: &str| format!("equals the monolithic optimum: {since}");
    let ask = format!("`print {}.is_maximal;` decides it", task.name);
    match ground {
        Maximal::GreatestPart => "it is the greatest such part (Ramadge and Wonham)".to_owned(),
        Maximal::OnlyLostCellsCut => "it is the supremal controllable and normal sublanguage: \
            only state estimates that it must avoid are removed"
            .to_owned(),
        Maximal::UnknownForView => format!(
            "your choice of coordinator may forbid more than it \
            must; {ask}"
        ),
        Maximal::LocalSolutionsDoNotConflict => {
            "each local solution is maximal, and none conflict".to_owned()
        }
        Maximal::OnlyLostStatesCut { cuts: 0, .. } => {
            equals("the specs need nothing more to be disabled")
        }
        Maximal::OnlyLostStatesCut { cuts, variables } => equals(&format!(
            "it avoids only states that any supervisor must avoid: {} of forbidden states, \
             found in {}",
            counted(cuts, "set"),
            neighbourhoods(variables)
        )),
        Maximal::FixedPointOverGroups => {
            equals("no local solution removes any of it, and the fixed point is the greatest")
        }
        Maximal::OneCoordinator(Maximality::LosslessProjections) => {
            equals("the projection is an observer and LCC for every plant")
        }
        Maximal::OneCoordinator(Maximality::NothingCut) => {
            equals("K is conditionally controllable, so the equations remove nothing")
        }
        Maximal::OneCoordinator(Maximality::UnknownForOwnCoordinator) => {
            format!("your coordinator may restrict the plants; {ask}")
        }
        Maximal::OneCoordinator(Maximality::UnknownForPlant(plant, property)) => {
            let (plant, property) = (plant_name(task, plant), property_name(property));
            format!(
                "the projection of {plant} is not {property}; {ask}, and `extend auto` ensures it"
            )
        }
    }
}

pub(super) fn property_name(property: Property) -> &'static str {
    match property {
        Property::Observer => "an observer",
        Property::Lcc => "LCC",
    }
}

fn achievable(found: &Achievability, task: &Task, events: &Events) -> String {
    let who = |viewpoint: &Viewpoint| match viewpoint {
        Viewpoint::Coordinator => "the coordinator".to_owned(),
        Viewpoint::Plant(plant) => format!("{} ‖ coordinator", plant_name(task, *plant)),
    };
    let k = if task.coordinator.is_some() {
        "K = specs ‖ plants ‖ your coordinator"
    } else {
        "K = specs ‖ plants"
    };
    match found {
        Achievability::Achievable => format!(
            "{k} is conditionally controllable and conditionally closed \
            (the existence theorem)"
        ),
        Achievability::Empty => format!("{k} marks no word"),
        Achievability::Uncontrollable(viewpoint, refusal) => {
            let (word, event) = (word(&refusal.word, events), events.name(refusal.event));
            let (kind, who) = match viewpoint {
                Some(viewpoint) => ("conditionally ", who(viewpoint)),
                None => ("", "the plant".to_owned()),
            };
            format!("{k} is not {kind}controllable: {who} can do {event} after {word}")
        }
        Achievability::Unclosed(viewpoint, found) => {
            let (who, word) = (who(viewpoint), word(&found.word, events));
            format!(
                "K cannot be achieved by disabling alone, as it is not conditionally closed \
                 ({who} marks {word}); \
                the supervisors mark it"
            )
        }
        Achievability::ClosureUndecomposable => {
            "the existence theorem needs the closure of K to be \
            decomposable; `extend minimal` ensures that"
                .to_owned()
        }
        Achievability::Unknown => "the projections of K are too large to check here; \
            `is_cond_controllable` and \
            `is_cond_closed` decide it"
            .to_owned(),
    }
}

/// Returns the guarantee `verified`, or `None` if the design claims nothing that could be checked.
fn verified(design: &Design, verification: &Verification, events: &Events) -> Option<Claim> {
    let is_complete = !matches!(verification, Verification::PassedButForMaximality(_));
    let has_hidden_control = !hidden_controllable(design, events).is_empty();
    let is_maximal = design.claims_maximality() && is_complete;
    let checked = match (design.exists, design.observed(), is_maximal) {
        (true, None, true) => "safe, controllable, nonblocking and maximal",
        (true, None, false) => "safe, controllable and nonblocking",
        (true, Some(_), true) => {
            "safe, controllable, nonblocking, observable, and the greatest normal behaviour"
        }
        (true, Some(_), false) => {
            "safe, controllable, nonblocking and observable, but not whether maximal"
        }
        (false, _, true) if has_hidden_control => {
            "that no supervisor exists which leaves unobservable events enabled"
        }
        (false, _, true) => "that no supervisor exists",
        (false, _, false) if is_complete => return None,
        (false, _, false) => {
            return Some(Claim {
                holds: None,
                ground: "the independent checker cannot enumerate the states of this \
                    model"
                    .to_owned(),
            });
        }
    };
    Some(match verification {
        Verification::TooLarge => {
            let ground = "too large for the independent checker; drop `--engine explicit` to \
                check it symbolically";
            Claim {
                holds: None,
                ground: ground.to_owned(),
            }
        }
        Verification::Failed(_) => Claim {
            holds: Some(false),
            ground: "see the error below".to_owned(),
        },
        Verification::Passed(checker) | Verification::PassedButForMaximality(checker) => {
            Claim::holds(format!("{checked}: {}", checked_by(*checker)))
        }
    })
}

fn checked_by(checker: CheckedBy) -> String {
    match checker {
        CheckedBy::Simple(states) => format!(
            "the independent checker went through {}",
            counted(states, "state")
        ),
        CheckedBy::Local(neighbourhoods) => format!(
            "the independent checker went through a local proof and the supervisors, in {}",
            counted(neighbourhoods, "neighbourhood")
        ),
        CheckedBy::Symbolic => "by the symbolic engine, which shares code with synthesis; the \
            model is too large for the independent checker"
            .to_owned(),
    }
}
