//! Reachability under guards that read much of the model.
//!
//! For a ring of philosophers, the supervisor lets each take the left fork "unless all the others
//! hold theirs". Such a guard lifts its event to the top of every diagram, which defeats
//! saturation. But it hardly ever matters, so:
//!
//! 1. The events run *loosened*, without those guards. That reaches a superset, here all 3^N − 1
//!    states that the forks allow.
//! 2. A state is *doubtful* if a loosened step enters it where the real one cannot be taken. Here
//!    that is only the deadlock in which everyone holds the left fork.
//! 3. The loosened events run again, avoiding the doubtful states. Each step that they take is then
//!    a real one, so all that they reach is reachable.
//! 4. If no real step leads out of that set, it is the answer. Otherwise the real events go on from
//!    it.

use super::ids::{EMPTY, FULL, Relation, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::model::automata::EventId;
use crate::model::{Component, Formula};

/// Whether the component has nothing but global guards on the event: no edge, so it can be left out
/// of the step without changing where that leads.
fn only_guards_globally(component: &Component, event: EventId, most_local: usize) -> bool {
    let Some(automaton) = component.extended() else {
        return false;
    };
    let guards = automaton
        .logic
        .requirements
        .iter()
        .filter(|it| it.event == event);
    !automaton.alphabet.contains(event)
        && component.foreign_variables().len() > most_local
        && Formula::variables_of(guards.map(|it| &it.condition.formula)).len() > most_local
}

impl Space<'_> {
    fn loosened_steps(&mut self, most_local: usize) -> Limited<Vec<EventRelation>> {
        let network = self.network;
        let mut steps = self.steps.clone();
        for EventRelation { event, relation } in &mut steps {
            let mut global = network.users(*event).to_vec();
            global.retain(|&user| {
                only_guards_globally(&network.components()[user], *event, most_local)
            });
            if !global.is_empty() {
                *relation = self.relation(*event, |user| !global.contains(&user))?;
            }
        }
        Ok(steps)
    }

    /// Returns the states that the loosened step enters from `from` where the real one cannot be
    /// taken.
    fn overshoot(&mut self, from: Set, real: Relation, loosened: Relation) -> Limited<Set> {
        if real == loosened {
            return Ok(EMPTY);
        }
        let enabled = self.image(FULL, real, Direction::Backward)?;
        let refused = self.encoding.diagrams.minus(from, enabled)?;
        self.image(refused, loosened, Direction::Forward)
    }

    pub(super) fn find_reachable(&mut self, most_local: usize) -> Limited<Set> {
        let (real, loosened) = (self.steps.clone(), self.loosened_steps(most_local)?);
        if loosened == real {
            return self.reach(self.initial, self.legal);
        }
        let superset = self.close(&loosened, Direction::Forward, self.initial, self.legal)?;

        let pairs = real.iter().zip(&loosened);
        let doubtful = pairs
            .map(|(real, loose)| self.overshoot(superset, real.relation, loose.relation))
            .collect::<Limited<_>>()?;
        let doubtful = self.encoding.diagrams.any(doubtful)?;

        let certain = self.encoding.diagrams.minus(superset, doubtful)?;
        let found = self.close(&loosened, Direction::Forward, self.initial, certain)?;
        let start = self.encoding.diagrams.and(self.initial, self.legal)?;
        let found = self.encoding.diagrams.or(found, start)?;

        let unseen = self.encoding.diagrams.minus(self.legal, found)?;
        let leads_further = real.iter().try_any(|step| {
            let next = self.image(found, step.relation, Direction::Forward)?;
            self.encoding.diagrams.meets(next, unseen)
        })?;
        if leads_further {
            self.reach(found, self.legal)
        } else {
            Ok(found)
        }
    }

    /// Steps that equal the real ones between the states of `within`, loosened wherever that holds.
    pub(super) fn steps_within(
        &mut self,
        within: Set,
        most_local: usize,
    ) -> Limited<Vec<EventRelation>> {
        let mut steps = self.loosened_steps(most_local)?;
        for (step, real) in steps.iter_mut().zip(self.steps.clone()) {
            let entered = self.overshoot(within, real.relation, step.relation)?;
            if self.encoding.diagrams.meets(entered, within)? {
                *step = real;
            }
        }
        Ok(steps)
    }
}

#[test]
fn treating_guards_as_global_changes_no_set() {
    use crate::design::blocks::Design;
    use crate::engine::query::{Engine, System};
    use crate::testing::{Mix, Tally, World, seeds};

    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 6);
        let task = world.task(
            3,
            [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4],
        );
        let design = Design::synthesize(task.clone(), world.solver(Engine::Symbolic)).unwrap();
        for network in [
            design.network().unwrap(),
            System::product("", task.plants.iter().chain(&task.specs))
                .network()
                .unwrap(),
        ] {
            let mut space = Space::new(&network, world.cx()).unwrap();
            let (reached, real) = (
                space.reach(space.initial, space.legal).unwrap(),
                space.steps.clone(),
            );
            for most_local in [0, 1] {
                assert_eq!(
                    space.find_reachable(most_local).unwrap(),
                    reached,
                    "seed {seed}"
                );
                let (loosened, within) = (
                    space.loosened_steps(most_local).unwrap(),
                    space.steps_within(reached, most_local).unwrap(),
                );
                let live = space
                    .close(&within, Direction::Backward, space.marked, reached)
                    .unwrap();
                assert_eq!(
                    live,
                    space.coreach(space.marked, reached).unwrap(),
                    "seed {seed}"
                );
                let superset = space
                    .close(&loosened, Direction::Forward, space.initial, space.legal)
                    .unwrap();
                tally.note("the guards matter", superset != reached);
                tally.note("a step stays loosened", reached != EMPTY && within != real);
                tally.note("a step needs its guard", within != loosened);
            }
        }
    }
    tally.assert_each_reached(50);
}
