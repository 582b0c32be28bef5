//! The optimal supervisor from small neighbourhoods, with a [`Proof`].
//!
//! On a floor of ten thousand stations, neighbours share a zone. Nothing has to be disabled, and
//! each reason for that is local: a station that can finish holds its zones, it can always finish,
//! and a zone between two idle stations is free. Each is seen in at most three variables.
//!
//! | File | Gives |
//! | --- | --- |
//! | `rules`, `factoring`, `hubs`, `sums` | The model as small factors of events |
//! | `projector`, `closure`, `local_view` | What one neighbourhood sees of them |
//! | `cuts`, `conflicts` | The states that the optimum avoids, and controllability |
//! | `home`, `homing`, `widening` | Nonblocking, for meshes and state-based models |
//! | `locks`, `way_goals` | What keeps the neighbourhoods of that small |
//! | `subsystems`, `abstraction/` | Nonblocking, where material flows or a conflict is large |
//! | `stages` | The order in which all that is tried |
//! | `guards` | What the controller must add |
//! | `impasse` | What is left open if there is no proof |
//!
//! All of it runs under a budget that grows with the model. What it cannot prove it leaves alone.

mod abstraction;
mod closure;
mod conflicts;
mod cuts;
mod factoring;
mod guards;
mod home;
mod homing;
mod hubs;
mod impasse;
mod local_view;
mod locks;
mod projector;
mod rules;
mod stages;
mod subsystems;
mod sums;
mod way_goals;
mod widening;

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use cuts::Threat;
use hubs::Hub;
use local_view::LocalView;
use projector::Projector;
use rules::Rules;
pub use stages::Effort;

use crate::base::budget::{Impasse, Limited, MOST_IDS, Stop};
use crate::engine::caps;
use crate::engine::local_proof::proof::{Homing, Neighbourhood, Proof, Slot};
use crate::engine::symbolic::Guards;
use crate::model::{Context, Network};

/// The methods that a proof may use. Only tests take fewer than all, or make hubs of ordinary
/// variables.
#[derive(Clone, Copy)]
pub struct Methods {
    pub effort: Effort,
    pub homing: bool,
    pub abstraction: bool,
    /// A variable is a hub if more than this many events change it and also depend on other
    /// variables.
    pub most_shared_writers: usize,
    /// A neighbourhood is widened to at most this many variables, and a condition that reads more
    /// is wide.
    pub most_variables: usize,
}

impl Methods {
    pub const ALL: Self = Self {
        effort: Effort::Hasty,
        homing: true,
        abstraction: true,
        most_shared_writers: 32,
        most_variables: usize::MAX,
    };
}

pub struct Solution {
    pub proof: Proof,
    pub guards: Guards,
}

/// What one neighbourhood may take.
#[derive(Clone, Copy)]
struct Room {
    variables: usize,
    steps: usize,
}

impl Room {
    fn usual(methods: Methods) -> Self {
        Self {
            variables: methods.most_variables,
            steps: caps::NEIGHBOURHOOD_STEPS.get(),
        }
    }
}

/// How far the search has come since the last cut.
#[derive(Default)]
struct Standing {
    is_controllable: bool,
    proved_goals: usize,
    /// The variables that the search is stuck at.
    open: Vec<Slot>,
}

struct Prover<'a> {
    rules: Rules<'a>,
    /// The number of plants and specs.
    written: usize,
    methods: Methods,
    room: Room,
    projector: Projector,
    /// For each variable, an estimate of how much a neighbourhood must grow once that variable
    /// joins it.
    costs: Vec<usize>,
    proof: Proof,
    threats: VecDeque<Threat>,
    /// The last steps of the proof, for the goals that follow from the others.
    goals_of_locks: Vec<Homing>,
    standing: Standing,
    /// The sets of components that have been searched for conflicts.
    searched: FxHashSet<Vec<usize>>,
    /// The work on graphs and lists, which the projector does not count.
    uncounted_work: usize,
    most_work: usize,
    /// How many steps beyond `most_work` the subsystems that are one neighbourhood may still take.
    steps_for_subsystems: usize,
    cx: Context<'a>,
}

/// Looks for the optimal supervisor with a local proof, and returns `None` if the local methods do
/// not suffice. The network has `written` plants and specs, and then *followers*: automata of the
/// controller, which must allow all that the optimum does.
pub fn solve(
    network: &Network,
    written: usize,
    methods: Methods,
    cx: Context,
) -> Limited<Option<Solution>> {
    search(network, written, methods, cx, false)
}

/// Like [`solve`], but if there is no proof it leaves an [`Impasse`] with the budget.
pub fn solve_or_explain(
    network: &Network,
    written: usize,
    methods: Methods,
    cx: Context,
) -> Limited<Option<Solution>> {
    search(network, written, methods, cx, true)
}

fn search(
    network: &Network,
    written: usize,
    methods: Methods,
    cx: Context,
    explains: bool,
) -> Limited<Option<Solution>> {
    // A local proof shows the way to the marked states alone.
    if network.goals().next().is_some() {
        return Ok(None);
    }
    let explain = |impasse: &dyn Fn() -> Impasse| {
        if explains {
            cx.budget.set_impasse(Some(impasse()));
        }
    };
    let trial = match methods.effort {
        Effort::Hasty => caps::QUICK_PROOF,
        Effort::Thorough => caps::THOROUGH_PROOF,
    };
    let most_nodes = caps::PROOF_NODES.get()
        + caps::PROOF_NODES_PER_COMPONENT.get() * network.components().len();
    let budget = cx
        .budget
        .capped(most_nodes.min(cx.budget.state_limit().unwrap_or(MOST_IDS)));
    cx.budget.attempt_counting(trial, |spending| {
        let all_open = || {
            impasse::around(
                &Vec::from_iter(network.variables().iter().cloned()),
                network,
                written,
            )
        };
        let mut prover = Prover::new(network, written, methods, cx.with(&budget))
            .inspect_err(|_| explain(&all_open))?;
        let proved = prover.prove().and_then(|()| prover.check_for_a_start());
        spending.cap = prover.most_work;
        spending.work = prover.work();
        proved.inspect_err(|_| explain(&|| prover.impasse()))?;
        let mut guards = Guards::never_starting();
        if prover.proof.has_supervisor {
            // The proof is there, so the search's limits no longer apply.
            prover.most_work = usize::MAX;
            prover.room.variables = caps::WIDENED_VARIABLES.get();
            guards = prover.guards()?;
        }
        Ok(Solution {
            proof: prover.proof,
            guards,
        })
    })
}

impl<'a> Prover<'a> {
    fn new(
        network: &'a Network,
        written: usize,
        methods: Methods,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let methods = Methods {
            most_variables: methods.most_variables.min(caps::WIDENED_VARIABLES.get()),
            ..methods
        };
        let mut rules = Rules::new(network, written, methods.most_variables, cx)?;
        rules.hubs = (0..rules.variable_count())
            .map(|slot| Hub::find(&mut rules, slot, methods.most_shared_writers))
            .collect::<Limited<_>>()?;
        let slots = 0..rules.written_variables;
        let proof = Proof {
            variables: slots
                .clone()
                .map(|slot| rules.encoding.order[slot].clone())
                .collect(),
            hubs: slots.filter(|&slot| rules.hubs[slot].is_some()).collect(),
            narrow_variables: methods.most_variables,
            has_supervisor: true,
            ..Proof::default()
        };
        let count = rules.written_variables;
        Ok(Self {
            projector: Projector::new(rules.variable_count(), cx.budget),
            costs: widening::costs(&rules),
            rules,
            written,
            methods,
            proof,
            room: Room::usual(methods),
            threats: VecDeque::new(),
            goals_of_locks: Vec::new(),
            standing: Standing::default(),
            searched: FxHashSet::default(),
            uncounted_work: 0,
            steps_for_subsystems: match methods.effort {
                Effort::Hasty => caps::QUICK_SUBSYSTEM_STEPS.get(),
                Effort::Thorough => caps::SUBSYSTEM_STEPS.get(),
            },
            most_work: caps::PROOF_STEPS.get()
                + count
                    * caps::PROOF_STEPS_PER_VARIABLE
                        .get()
                        .min(caps::PROOF_STEPS_PER_PAIR.get() * count),
            cx,
        })
    }

    fn impasse(&self) -> Impasse {
        let (Standing { open, .. }, variables) = (&self.standing, &self.proof.variables);
        let mut open: Vec<_> = open.iter().map(|&it| variables[it].clone()).collect();
        if open.is_empty() {
            open.clone_from(variables);
        }
        Impasse {
            cuts: self.proof.cuts.len(),
            is_controllable: self.standing.is_controllable,
            proved_goals: self.standing.proved_goals,
            goals: self.rules.goals.all.len(),
            ..impasse::around(&open, self.rules.network, self.written)
        }
    }

    fn work(&self) -> usize {
        self.projector.work() + self.uncounted_work
    }

    /// Tells whether the search as a whole is within its limits. One neighbourhood that is too
    /// costly does not end it.
    fn can_go_on(&mut self) -> bool {
        self.work() <= self.most_work && self.rules.encoding.diagrams.check_limits().is_ok()
    }

    /// Points the projector at the neighbourhood, and allows it at most `most_work` steps.
    fn focus(&mut self, neighbourhood: &Neighbourhood, most_work: usize) -> Limited<()> {
        self.rules.encoding.diagrams.check_limits()?;
        if !self.can_go_on() || neighbourhood.variables.len() > self.room.variables {
            return Err(Stop::TooCostly);
        }
        let steps = most_work.min(self.most_work - self.work());
        self.projector.focus(&neighbourhood.variables, steps);
        Ok(())
    }

    fn local_view(&mut self, neighbourhood: &Neighbourhood) -> Limited<LocalView> {
        self.focus(neighbourhood, self.room.steps)?;
        let local_view = LocalView::new(&mut self.rules, &mut self.projector, neighbourhood)?;
        self.rules.encoding.diagrams.check_limits()?;
        self.projector.check_limits()?;
        Ok(local_view)
    }
}
