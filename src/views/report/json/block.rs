//! The fields of a block's result.

use serde::Serialize;

use super::Witness;
use super::controller::{DeadEvent, NotSimplified, PartInFull};
use crate::design::blocks::{Design, Method, Price, Split, Task, Tree};
use crate::engine::local_proof::proof::{Proof, largest};
use crate::engine::query::System;
use crate::model::automata::{EventId, Events};
use crate::model::spelling::show_formula;
use crate::model::{Body, Component};
use crate::views::report::{Report, Stored};

/// The most bytes of a guard in a summary. The field `controllers` has the guards in full.
const LONGEST_GUARD: usize = 10_000;

#[derive(Serialize)]
pub(in crate::views::report) struct BlockFigures {
    name: String,
    block: Keyword,
    exists: bool,
    method: MethodName,
    #[serde(skip_serializing_if = "Option::is_none")]
    supervisor: Option<PartFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    groups: Option<Vec<GroupFigures>>,
    #[serde(flatten)]
    split: Option<SplitFigures>,
    closed_loop_states: Option<String>,
    controllers: Vec<PartInFull>,
    not_simplified: Vec<NotSimplified>,
    dead_events: Option<Vec<DeadEvent>>,
    can_hardly_move: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    local_proof: Option<ProofFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    observation: Option<ObservationFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stored_supervisor: Option<StoredFigures>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<String>,
}

#[derive(Serialize)]
struct StoredFigures {
    automata: Vec<String>,
    closed_loop_states: Option<String>,
    valid: Option<bool>,
    maximal: Option<bool>,
    witness: Option<Witness>,
}

impl StoredFigures {
    fn new(stored: &Stored) -> Self {
        let judgement = stored.judgement.as_ref();
        Self {
            automata: stored.names.clone(),
            closed_loop_states: judgement.map(|it| it.states.to_string()),
            valid: judgement.and_then(|it| it.valid),
            maximal: judgement.and_then(|it| it.maximal),
            witness: judgement
                .and_then(|it| it.witness.as_ref())
                .map(Witness::of),
        }
    }
}

#[derive(Serialize)]
struct ObservationFigures {
    unobservable: Vec<String>,
    /// The events that it would help to observe, or `None` if they are not known.
    sensors: Option<Vec<String>>,
    lost_word: Option<Vec<String>>,
    regions: Vec<RegionFigures>,
}

#[derive(Serialize)]
struct RegionFigures {
    estimator: PartFigures,
    components: Vec<String>,
}

impl ObservationFigures {
    fn new(design: &Design, price: Option<&Price>, events: &Events) -> Option<Self> {
        let names = |word: &[EventId]| word.iter().map(|&it| events.name(it).to_owned()).collect();
        let regions = design
            .observed()?
            .estimators
            .iter()
            .map(|it| RegionFigures {
                estimator: part(&it.component, events),
                components: it
                    .region
                    .components()
                    .iter()
                    .map(|it| it.name().to_owned())
                    .collect(),
            });
        Some(Self {
            unobservable: names(design.task.hidden.as_slice()),
            sensors: price.map(|it| names(it.sensors().as_slice())),
            lost_word: match price {
                Some(Price::Smaller { lost, .. }) => Some(names(lost)),
                _ => None,
            },
            regions: regions.collect(),
        })
    }
}

#[derive(Serialize)]
struct ProofFigures {
    variables: usize,
    largest_neighbourhood: usize,
    cuts: usize,
    homed_goals: usize,
    abstracted_pieces: usize,
    largest_product: usize,
}

impl ProofFigures {
    fn new(proof: &Proof) -> Self {
        Self {
            variables: proof.variables.len(),
            largest_neighbourhood: largest(proof.neighbourhoods()),
            cuts: proof.cuts.len(),
            homed_goals: proof.neighbourhoods_of_goals().count(),
            abstracted_pieces: proof.piece_count(),
            largest_product: proof.largest_product(),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Keyword {
    Coordinate,
    Synthesize,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum MethodName {
    Explicit,
    Symbolic,
    #[serde(rename = "one coordinator")]
    OneCoordinator,
    Tree,
    #[serde(rename = "one piece")]
    OnePiece,
}

#[derive(Serialize)]
#[serde(untagged)]
enum PartFigures {
    Automaton {
        name: String,
        states: usize,
        transitions: usize,
    },
    Guards {
        name: String,
        guards: Vec<Guard>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        forbidden: Vec<String>,
    },
}

#[derive(Serialize)]
struct Guard {
    event: String,
    guard: String,
}

#[derive(Serialize)]
struct GroupFigures {
    name: String,
    parent: Option<String>,
    plants: Vec<String>,
    specs: Vec<String>,
    nonblocking_coordinator: Option<PartFigures>,
}

#[derive(Serialize)]
struct SplitFigures {
    events: Vec<String>,
    coordinator: Vec<PartFigures>,
    supervisors: Vec<LocalFigures>,
    nonblocking_coordinator: Vec<PartFigures>,
}

#[derive(Serialize)]
struct LocalFigures {
    plant: String,
    parts: Vec<PartFigures>,
}

impl BlockFigures {
    pub fn new(
        Report {
            design,
            measured,
            events,
            ..
        }: &Report,
    ) -> Self {
        let (method, groups) = method(design, events);
        let is_coordinated = design.is_coordinated();
        Self {
            name: design.task.name.clone(),
            block: if is_coordinated {
                Keyword::Coordinate
            } else {
                Keyword::Synthesize
            },
            exists: design.exists,
            method,
            supervisor: design
                .supervisors
                .synthesized()
                .next()
                .filter(|_| !is_coordinated)
                .map(|it| part(&it.component, events)),
            groups,
            split: design
                .supervisors
                .split()
                .map(|supervisors| split(supervisors, &design.task, events)),
            closed_loop_states: measured
                .closed_loop_states
                .as_ref()
                .map(ToString::to_string),
            controllers: design
                .controller
                .parts()
                .iter()
                .map(|it| PartInFull::new(it, design, events))
                .collect(),
            not_simplified: design
                .controller
                .setbacks()
                .iter()
                .map(NotSimplified::new)
                .collect(),
            dead_events: measured
                .dead_events
                .as_ref()
                .map(|dead| dead.iter().map(|it| DeadEvent::new(it, events)).collect()),
            can_hardly_move: design.survey.as_ref().map(|it| it.can_hardly_move(events)),
            local_proof: design.proof().map(|proof| ProofFigures::new(proof)),
            observation: ObservationFigures::new(design, measured.price.as_ref(), events),
            stored_supervisor: measured.stored.as_ref().map(StoredFigures::new),
            left_out: measured.left_out.clone(),
        }
    }
}

/// Returns the name of the design's method, and its groups if it has any. With unobservable events,
/// both are about the rest of the model, outside the regions.
fn method(design: &Design, events: &Events) -> (MethodName, Option<Vec<GroupFigures>>) {
    match &design.method {
        Method::Explicit => (MethodName::Explicit, None),
        Method::Symbolic(_) => (MethodName::Symbolic, None),
        Method::OneCoordinator(_) => (MethodName::OneCoordinator, None),
        Method::Tree(tree) if tree.has_split(&design.supervisors) => {
            (MethodName::Tree, Some(groups(design, tree, events)))
        }
        Method::Tree(tree) => (MethodName::OnePiece, Some(groups(design, tree, events))),
        Method::Observed(observed) => match &observed.rest {
            Some(rest) => method(rest, events),
            None if design.is_coordinated() => (MethodName::OnePiece, Some(Vec::new())),
            None => (MethodName::Explicit, None),
        },
    }
}

fn part(component: &Component, events: &Events) -> PartFigures {
    let name = component.name().to_owned();
    match &component.body {
        Body::Plain { graph, .. } => PartFigures::Automaton {
            name,
            states: graph.state_count(),
            transitions: graph.transition_count(),
        },
        Body::Guarded { automaton, .. } => {
            let guards = automaton.logic.requirements.iter().map(|it| Guard {
                event: events.name(it.event).to_owned(),
                guard: show_formula(&it.condition.formula, LONGEST_GUARD),
            });
            let forbidden = automaton.logic.forbidden.iter();
            PartFigures::Guards {
                name,
                guards: guards.collect(),
                forbidden: forbidden
                    .map(|it| show_formula(&it.formula, LONGEST_GUARD))
                    .collect(),
            }
        }
    }
}

fn split(split: &Split, task: &Task, events: &Events) -> SplitFigures {
    let parts = |system: &System| {
        system
            .components()
            .iter()
            .map(|it| part(it, events))
            .collect()
    };
    let supervisors = task.plants.iter().zip(&split.supervisors);
    SplitFigures {
        events: split
            .events
            .iter()
            .map(|event| events.name(event).to_owned())
            .collect(),
        coordinator: parts(&split.coordinator),
        supervisors: supervisors
            .map(|(plant, supervisor)| LocalFigures {
                plant: plant.name().to_owned(),
                parts: parts(supervisor),
            })
            .collect(),
        nonblocking_coordinator: parts(&split.nonblocking_coordinator),
    }
}

fn groups(design: &Design, tree: &Tree, events: &Events) -> Vec<GroupFigures> {
    let hierarchy = &tree.hierarchy;
    let figures = |id| {
        let group = hierarchy.group(id);
        GroupFigures {
            name: hierarchy.label(id),
            parent: group.parent.map(|parent| hierarchy.label(parent)),
            plants: group
                .plants
                .iter()
                .map(|&plant| design.task.plants[plant].name().to_owned())
                .collect(),
            specs: tree
                .specs(id)
                .iter()
                .map(|spec| spec.name().to_owned())
                .collect(),
            nonblocking_coordinator: design
                .supervisors
                .nonblocking_coordinator(id)
                .map(|it| part(&it.component, events)),
        }
    };
    hierarchy.ids().map(figures).collect()
}
