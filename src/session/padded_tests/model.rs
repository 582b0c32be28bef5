//! A small random model beside a large easy one that shares nothing with it. The whole takes the
//! paths for large models, and its optimum is still known: it is that of each beside the other.

use std::collections::BTreeSet;

use super::behaviour::{Behaviour, Optimum};
use crate::base::diagnostics::Span;
use crate::design::blocks::Task;
use crate::formats::{Epilogue, write_source};
use crate::model::Document;
use crate::model::automata::EventId;
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, World};

const CELL: &str = "component Cell {
  controllable start, take;
  uncontrollable finish;
  generator Machine { initial Idle; marked Idle; Idle -> Busy on start; Busy -> Idle on finish; }
  generator Taker { initial Ready; Ready -> Ready on take; }
  spec Shelf { initial Empty; marked Empty; Empty -> Full on finish; Full -> Empty on take; }
}";

/// The source of a ring of dining philosophers. Its only deadlock is that all hold their left fork,
/// so each guard reads the whole ring.
const RING: &str = "
generator Diner(i) {
  initial Thinking; marked Thinking;
  Thinking -> Hungry on left[i]; Hungry -> Eating on right[i]; Eating -> Thinking on release[i];
}
spec Fork(i, next) {
  initial Free; marked Free;
  Free -> Mine on left[next]; Mine -> Free on release[next];
  Free -> Theirs on right[i]; Theirs -> Free on release[i];
}";

/// A number of philosophers that is enough for a guard on the whole ring to count as wide.
pub const DINERS: usize = 43;

/// The easy model, and a state of it.
#[derive(Default)]
struct Padding {
    source: String,
    plants: String,
    specs: String,
    /// A word that leads to the state.
    prefix: Vec<String>,
    /// The events that the easy model's optimum allows in that state.
    enabled: Vec<String>,
}

impl Padding {
    fn cells(count: usize, moves: bool, world: &mut World) -> Self {
        let mut padding = Self {
            source: format!("{CELL}\ninstance Cells[i in 1..{count}] = Cell;"),
            plants: "Cells.plants".to_owned(),
            specs: "Cells.specs".to_owned(),
            ..Self::default()
        };
        for cell in 1..=count {
            let round = ["start", "finish", "take"].map(|it| format!("Cells[{cell}].{it}"));
            let steps = if moves { world.rng.usize(..3) } else { 0 };
            padding.prefix.extend_from_slice(&round[..steps]);
            padding.enabled.push(round[steps].clone());
        }
        padding
    }

    fn ring(count: usize, moves: bool, world: &mut World) -> Self {
        let thinkers = if moves { world.rng.usize(1..=2) } else { count };
        let mut is_hungry: Vec<bool> = (0..count).map(|it| it >= thinkers).collect();
        world.rng.shuffle(&mut is_hungry);
        let mut padding = Self {
            source: format!(
                "controllable left[1..{count}], right[1..{count}];
                 uncontrollable release[1..{count}];{RING}"
            ),
            plants: format!("[Diner(i) for i in 1..{count}]"),
            specs: format!("[Fork(i, i % {count} + 1) for i in 1..{count}]"),
            ..Self::default()
        };
        for diner in 1..=count {
            let (left, right) = (format!("left[{diner}]"), format!("right[{diner}]"));
            if is_hungry[diner - 1] {
                padding.prefix.push(left);
                padding
                    .enabled
                    .extend((!is_hungry[diner % count]).then_some(right));
            } else {
                padding.enabled.extend((thinkers > 1).then_some(left));
            }
        }
        padding
    }
}

/// The kind of a small model.
#[derive(Clone, Copy)]
pub enum Small {
    /// A random model with this number of plants.
    Random(usize, Mix),
    Workshop,
}

/// The kind of an easy model.
#[derive(Clone, Copy)]
pub enum Easy {
    /// This number of independent cells. Twelve are about the most that one coordinator takes.
    Cells(usize),
    /// A ring of this many philosophers. A large ring has no local proof, and its guards are wide.
    Ring(usize),
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub small: Small,
    pub easy: Easy,
    pub keyword: &'static str,
    /// The chance of each event of the small model to be hidden, in percent.
    pub hidden: u8,
}

impl Recipe {
    pub const PLAIN: Self = Self {
        small: Small::Random(2, Mix::Plain),
        easy: Easy::Cells(18),
        keyword: "coordinate",
        hidden: 0,
    };

    pub fn random(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self {
            small: match seed % 7 {
                0 | 1 => Small::Random(2, Mix::Plain),
                2 => Small::Random(3, Mix::Plain),
                3 => Small::Random(2, Mix::Guarded),
                4 => Small::Random(2, Mix::Tangled),
                5 => Small::Random(2, Mix::Open),
                _ => Small::Workshop,
            },
            easy: match rng.usize(..20) {
                0..=2 => Easy::Cells(rng.usize(1..=5)),
                3 | 4 => Easy::Cells(12),
                5 | 6 => Easy::Ring(DINERS),
                _ => Easy::Cells(18),
            },
            keyword: if rng.u8(..100) < 85 {
                "coordinate"
            } else {
                "synthesize"
            },
            hidden: if rng.u8(..100) < 25 { 20 } else { 0 },
        }
    }
}

pub struct Padded {
    /// The text of the model, which has one block, `T`.
    pub source: String,
    /// The plants of the small model, and its specs, each as a list in source text.
    pub plants: String,
    pub specs: String,
    /// A word of the easy model, after which the closed loops are compared.
    pub prefix: Vec<String>,
    /// The events of the small model.
    pub followed: BTreeSet<String>,
    pub has_hidden_events: bool,
    pub is_an_instance: bool,
    /// The optimum after the prefix, with its hidden events and without them.
    pub runs: Behaviour,
    pub observations: Behaviour,
}

/// Draws a small random model. Most need no control or have no supervisor, so few of those are
/// taken.
fn small_model(seed: u64, kind: Small) -> (World, Task) {
    let attempt = |attempt: u64| {
        let events = if matches!(kind, Small::Workshop) {
            10
        } else {
            6
        };
        let mut world = World::new(seed + attempt * 1_000_000, events);
        let task = match kind {
            Small::Random(plants, mix) => world.task(plants, mix),
            Small::Workshop => world.workshop(),
        };
        let oracle = Oracle::new(&task.plant_components(), &task.spec_components());
        let (all, kept) = (
            oracle.reachable().len(),
            oracle.optimum(&world.events).len(),
        );
        let is_of_interest = (1..all).contains(&kept) || world.chance(3);
        (is_of_interest && all <= 150).then_some((world, task))
    };
    (0..).find_map(attempt).unwrap()
}

impl Padded {
    pub fn new(seed: u64, recipe: Recipe) -> Self {
        let (mut world, task) = small_model(seed, recipe.small);
        let (plants, specs) = (task.plant_components(), task.spec_components());
        let mut document = Document::default();
        for event in world.events.ids() {
            let is_controllable = world.events.is_controllable(event);
            document.event(world.events.name(event), Some(is_controllable), Span::NONE);
        }
        let automata = plants
            .iter()
            .chain(&specs)
            .map(|it| it.to_extended().into_owned());
        document.components = automata.collect();
        let mut small = write_source(&document, &Epilogue::Nothing).unwrap();
        world.hide_some(recipe.hidden);
        for event in world.events.hidden().iter() {
            small += &format!("unobservable {};\n", world.events.name(event));
        }
        let is_an_instance = world.chance(30);
        let owner = if is_an_instance { "M." } else { "" };
        if is_an_instance {
            small = format!("component Small {{\n{small}}}\ninstance M = Small;");
        }

        let moves = world.chance(50);
        let padding = match recipe.easy {
            Easy::Cells(count) => Padding::cells(count, moves, &mut world),
            Easy::Ring(diners) => Padding::ring(diners, moves, &mut world),
        };
        let keyword = recipe.keyword;
        let [plant_list, spec_list] = [&plants, &specs].map(|list| {
            let names = list.iter().map(|it| format!("{owner}{}, ", it.name()));
            names.collect::<String>()
        });
        let source = format!(
            "{small}\n{}\n{keyword} T {{ plants {plant_list}{}; specs {spec_list}{}; }}",
            padding.source, padding.plants, padding.specs
        );

        let name = |event: EventId| format!("{owner}{}", world.events.name(event));
        let optimum = Optimum::new(&plants, &specs, &world.events);
        let [runs, observations] =
            [optimum.runs(&name), optimum.observations(&name)].map(|mut behaviour| {
                for node in &mut behaviour.nodes {
                    node.is_marked &= padding.prefix.is_empty();
                    node.steps
                        .extend(padding.enabled.iter().map(|it| (it.clone(), None)));
                }
                behaviour
            });
        Self {
            source,
            plants: format!("[{plant_list}]"),
            specs: format!("[{spec_list}]"),
            prefix: padding.prefix,
            followed: world.events.ids().map(name).collect(),
            has_hidden_events: !world.events.hidden().is_empty(),
            is_an_instance,
            runs,
            observations,
        }
    }
}
