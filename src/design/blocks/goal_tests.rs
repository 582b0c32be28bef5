//! `require reachable` against the oracle, in both kinds of block and on each engine.

use std::sync::Arc;

use super::{Design, Failure, Task};
use crate::base::diagnostics::Span;
use crate::design::verify::{Claim, Verification, Violation, verify};
use crate::engine::query::{Engine, Solver, System};
use crate::model::witness::Ending;
use crate::model::{Component, Condition, ExtendedAutomaton, Formula, Role, Var};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, seeds};

fn random_goals(world: &mut World, task: &Task) -> Arc<System> {
    let variables: Vec<Var> = task
        .network()
        .unwrap()
        .variables()
        .iter()
        .cloned()
        .collect();
    let mut spec = ExtendedAutomaton::stateless(Role::Spec, "Goals", Span::NONE);
    for _ in 0..world.rng.usize(1..4) {
        let variable = world.pick(&variables).clone();
        let formula = if world.rng.bool() {
            Formula::has_value(&variable, *variable.domain.values().start())
        } else {
            world.predicate(&variables, 1)
        };
        let span = Span::NONE;
        spec.logic.goals.push(Condition { formula, span });
    }
    Arc::new(System::of(Arc::new(Component::guarded(spec))))
}

fn verified(task: &Task, design: &Design, solver: Solver) -> Verification {
    let claim = Claim {
        plants: &task.plant_components(),
        specs: &task.spec_components(),
        supervisors: design.supervisors.whole().components(),
        maximal: true,
        complete: false,
        proof: None,
        has_failed_proof: false,
        arrangement: None,
        states: None,
    };
    verify(&claim, &[], solver).unwrap()
}

#[test]
fn each_goal_stays_within_reach_and_nothing_else_is_lost() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 8);
        let aimless = world.task(3, [Mix::Plain, Mix::Guarded][seed as usize % 2]);
        let mut task = aimless.clone();
        task.specs.push(random_goals(&mut world, &aimless));
        let optimum_of = |task: &Task| {
            let oracle = Oracle::new(&task.plant_components(), &task.spec_components());
            oracle.optimum(&world.events).len()
        };
        let (states, aimless_states) = (optimum_of(&task), optimum_of(&aimless));
        tally.note(
            "a goal costs some states",
            0 < states && states < aimless_states,
        );
        for engine in [Engine::Auto, Engine::Explicit, Engine::Symbolic] {
            let solver = world.solver(engine);
            let coordinated = Design::coordinate(task.clone(), solver)
                .unwrap()
                .ok()
                .unwrap();
            for design in [
                Design::synthesize(task.clone(), solver).unwrap(),
                coordinated,
            ] {
                assert_eq!(design.exists, states > 0, "seed {seed}");
                if !design.exists {
                    let Failure::Unsolvable { loss, .. } = design.failure(solver).unwrap() else {
                        panic!("seed {seed}")
                    };
                    let is_goal = loss
                        .as_ref()
                        .is_some_and(|it| matches!(it.ending, Ending::GoalLost(_)));
                    assert!(loss.is_some() || aimless_states == 0, "seed {seed}");
                    tally.note("a lost goal is blamed", is_goal);
                    continue;
                }
                let delivered = design.network().unwrap();
                let reached = Oracle::new(delivered.components(), &[]).reachable();
                assert!(reached.len() >= states, "seed {seed}");
                let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
                assert_eq!(closed_loop.state_count(), states, "seed {seed}");
                let verification = verified(&task, &design, solver);
                assert!(
                    matches!(verification, Verification::Passed(_)),
                    "seed {seed}"
                );
            }
            if 0 < states && states < aimless_states {
                let careless = Design::synthesize(aimless.clone(), solver).unwrap();
                let verification = verified(&task, &careless, solver);
                let is_caught =
                    matches!(verification, Verification::Failed(Violation::GoalLost(..)));
                assert!(is_caught, "seed {seed}");
            }
        }
    }
    tally.assert_each_reached(30);
}
