//! Questions that either engine can answer.

use std::sync::Arc;

use num_bigint::BigUint;

use super::{Answer, Explicit, Fault, Follower, System, computed_component};
use crate::base::budget::{Activity, Limited, Stop};
use crate::engine::caps;
use crate::engine::explicit::{self};
use crate::engine::symbolic::{self, Counted, Solved, Space};
use crate::model::automata::{EventId, Generator, StateSpace, Word, find_state, trim};
use crate::model::witness::{Blocking, Divergence, Endless, Loss, Refusal, Restless};
use crate::model::{Component, Context, End, Network, Role, Update, foreign_updates};

pub enum Size {
    Built {
        states: BigUint,
        transitions: usize,
        marked: usize,
    },
    Product {
        states: BigUint,
        factors: usize,
    },
    /// The system reads other components, and so has no states by itself.
    Dependent {
        edges: usize,
        requirements: usize,
    },
}

/// How state spaces are represented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Explicit while the states are few, and symbolic from then on.
    #[default]
    Auto,
    /// Lists states one by one.
    Explicit,
    /// Uses decision diagrams.
    Symbolic,
}

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub cx: Context<'a>,
    pub engine: Engine,
}

/// The number of states up to which listing the network is taken to be the quicker way.
fn most_listed_states(network: &Network, is_plain: bool) -> usize {
    let components = network.components();
    let cap = if is_plain {
        caps::PLAIN_STATES
    } else {
        caps::GUARDED_STATES
    };
    let few = cap
        .get()
        .min(caps::LISTED_VALUES.get() / components.len().max(1));
    // With guards, each event may make a copy of the state and evaluate every invariant.
    let per_event = components.len() + network.size_of_invariants();
    let per_state = if is_plain {
        1
    } else {
        per_event * network.alphabet().len()
    };
    let few = few.min(caps::LISTED_WORK.get() / per_state.max(1));
    // A product is not worth encoding if one factor makes up most of it.
    let largest = components.iter().map(|it| it.location.domain.size()).max();
    let large = largest.filter(|&states| states > caps::GUARDED_STATES.get());
    few.max(large.map_or(0, |states| states.saturating_mul(100)))
}

impl Solver<'_> {
    /// Puts a question to the engine that the user chose. Under [`Engine::Auto`] the states are
    /// listed while they are few. `from` replaces the initial state for the explicit engine.
    pub fn solve<T, E: Into<Fault>>(
        self,
        network: &Network,
        from: Option<&[i64]>,
        explicit: impl FnOnce(&Explicit, Context) -> Result<T, E>,
        symbolic: impl FnOnce() -> Limited<T>,
    ) -> Answer<T> {
        match self.by_listing(network, from, explicit)? {
            Some(answer) => Ok(answer),
            None => Ok(self.cx.budget.during(Activity::Diagrams, symbolic)?),
        }
    }

    /// Returns the answer of the explicit engine, or `None` if the question is one for the symbolic
    /// engine.
    pub fn by_listing<T, E: Into<Fault>>(
        self,
        network: &Network,
        from: Option<&[i64]>,
        explicit: impl FnOnce(&Explicit, Context) -> Result<T, E>,
    ) -> Answer<Option<T>> {
        let cx = self.cx;
        if self.engine == Engine::Symbolic {
            return Ok(None);
        }
        let space = Explicit::new(network, from, cx)?;
        if self.engine == Engine::Explicit {
            return explicit(&space?, cx).map(Some).map_err(E::into);
        }
        let is_plain = matches!(space, Ok(Explicit::Plain(_)));
        let trial = caps::LISTING.with_cap(most_listed_states(network, is_plain));
        cx.budget.attempt(trial, |budget| {
            explicit(&space?, cx.with(budget)).map_err(E::into)
        })
    }

    /// Answers on the explicit engine a question whose arithmetic has turned out too large for
    /// diagrams. Listing looks only at the values that are reached, so it may still succeed.
    pub fn list_instead<T>(
        self,
        network: &Network,
        explicit: impl FnOnce(&Explicit, Context) -> Limited<T>,
    ) -> Answer<T> {
        let cx = self.cx;
        let listed = match Explicit::new(network, None, cx)? {
            Ok(space) => cx.budget.attempt(caps::LISTING_FOR_ARITHMETIC, |budget| {
                explicit(&space, cx.with(budget))
            })?,
            Err(_) => None,
        };
        Ok(listed.ok_or(Stop::Arithmetic)?)
    }

    /// Asks the system's automaton if that is built, and otherwise an engine.
    fn about<T>(
        self,
        system: &System,
        explicit: impl Fn(&Generator, Context) -> Limited<T>,
        symbolic: impl FnOnce(&mut Space) -> Limited<T>,
    ) -> Answer<T> {
        if system.built().is_some() || self.engine == Engine::Explicit {
            return Ok(explicit(&*system.generator(self.cx)?, self.cx)?);
        }
        let network = system.network()?;
        let listed =
            |_: &Explicit, cx: Context| -> Answer<T> { Ok(explicit(&*system.generator(cx)?, cx)?) };
        self.solve(&network, None, listed, || {
            symbolic(&mut Space::explored(&network, self.cx)?)
        })
    }

    pub fn count(self, system: &System, what: Counted) -> Answer<BigUint> {
        if let Some(states) = system
            .known_state_count()
            .filter(|_| what == Counted::States)
        {
            return Ok(states.clone());
        }
        let measure = match what {
            Counted::States => Generator::state_count,
            Counted::Transitions => Generator::transition_count,
            Counted::MarkedStates => Generator::marked_count,
        };
        self.about(
            system,
            |graph, _| Ok(measure(graph).into()),
            |space| space.count(what, system.identifying()),
        )
    }

    /// Returns as much of the system's size as is cheap to find.
    pub fn size(self, system: &System) -> Answer<Size> {
        if let [only] = system.components()
            && let Some(automaton) = only.extended()
            && system.network().is_err()
        {
            return Ok(Size::Dependent {
                edges: automaton.edges.len(),
                requirements: automaton.logic.requirements.len(),
            });
        }
        system.small_generator(caps::SIZE_OF_PRODUCT, self.cx)?;
        let states = self.count(system, Counted::States)?;
        Ok(match system.built() {
            Some(graph) => Size::Built {
                states,
                transitions: graph.transition_count(),
                marked: graph.marked_count(),
            },
            None => Size::Product {
                states,
                factors: system.components().len(),
            },
        })
    }

    pub fn blocking_witness(self, system: &System) -> Answer<Option<Blocking>> {
        if system
            .components()
            .iter()
            .all(|component| component.graph().is_some_and(|graph| graph.is_all_marked()))
        {
            return Ok(None);
        }
        self.about(
            system,
            |graph, cx| explicit::blocking_witness(graph, cx.budget),
            |space| space.blocking_witness(),
        )
    }

    pub fn endless_response(self, system: &System) -> Answer<Option<Endless>> {
        self.about(system, explicit::endless_response, |it| {
            it.endless_response()
        })
    }

    pub fn divergence(self, system: &System) -> Answer<Option<Divergence>> {
        self.about(system, explicit::divergence, |it| {
            it.divergence(system.identifying())
        })
    }

    pub fn restless(self, system: &System) -> Answer<Option<Restless>> {
        self.about(system, explicit::restless, |it| it.restless())
    }

    pub fn marked_word(self, system: &System) -> Answer<Option<Word>> {
        let search = |space: &Explicit, cx: Context| -> Limited<_> {
            let found = find_state(
                space,
                cx.budget,
                |_| true,
                |state, _| space.is_marked(state).then_some(()),
            )?;
            Ok(found.map(|(word, ())| word))
        };
        let network = system.network()?;
        self.solve(&network, None, search, || {
            Space::explored(&network, self.cx)?.marked_word()
        })
    }

    /// Whether the system generates the word, and whether it marks it.
    pub fn follow(self, system: &System, word: &[EventId]) -> Answer<(bool, bool)> {
        let network = system.network()?;
        let follower = Follower::new(&network, self.cx);
        if let Some(ends) = follower.ends(word)? {
            return Ok((
                !ends.is_empty(),
                ends.iter().any(|it| network.is_marked(it)),
            ));
        }
        let followed = follower.follow(word, &[End::Marked])?;
        Ok((
            followed.is_ok(),
            followed.is_ok_and(|trace| network.is_marked(trace.end())),
        ))
    }

    /// Returns components that generate the prefixes of the system's marked language. A system that
    /// reads others, or whose variables they set, has no words of its own, and is taken as it
    /// stands.
    fn prefixes(self, system: &System, updates: &[Update]) -> Answer<Vec<Arc<Component>>> {
        if system.network().is_err()
            || updates
                .iter()
                .any(|update| update.intrudes_on(system.components()))
            || self.blocking_witness(system)?.is_none()
        {
            return Ok(system.components().to_vec());
        }
        let trimmed = trim((*system.generator(self.cx)?).clone(), self.cx.budget)?;
        Ok(vec![computed_component(
            system.name(),
            Role::Plant,
            trimmed,
            system.components(),
        )])
    }

    /// Looks for a conflict: a word that is a prefix of each system's marked language, but not of
    /// their product's.
    pub fn conflict_witness(self, systems: &[Arc<System>]) -> Answer<Option<Blocking>> {
        let all = super::components_of(systems);
        let updates = foreign_updates(&all);
        let parts: Vec<_> = systems
            .iter()
            .map(|system| self.prefixes(system, &updates))
            .collect::<Answer<_>>()?;
        self.blocking_witness(&System::new("", parts.concat()))
    }

    /// Returns a counterexample to the controllability of the prefixes of the marked language of
    /// `language`, or `None` if they are controllable.
    pub fn controllability_witness(
        self,
        language: &System,
        plant: &System,
    ) -> Answer<Option<Refusal>> {
        let specs = self.prefixes(language, &foreign_updates(plant.components()))?;
        let is_forced = |event| !self.cx.events.is_controllable(event);
        let network = Network::new(plant.components(), &specs)?;
        self.solve(
            &network,
            None,
            |space, cx| explicit::refusal_witness(space, cx),
            || Space::explored(&network, self.cx)?.refusal_witness(is_forced),
        )
    }

    /// Returns the supremal controllable and nonblocking part of the product. It always uses the
    /// explicit engine, since the result is an automaton.
    pub fn supcon(self, plants: &[Arc<Component>], specs: &[Arc<Component>]) -> Answer<Generator> {
        let network = Network::new(plants, specs)?;
        Ok(explicit::supremal(
            &Explicit::new(&network, None, self.cx)??,
            self.cx,
        )?)
    }

    pub fn has_supervisor(self, network: &Network) -> Answer<bool> {
        let explicit = |space: &Explicit, cx: Context| {
            explicit::supremal(space, cx).map(|graph| graph.initial().is_some())
        };
        self.solve(network, None, explicit, || {
            Ok(Solved::new(network, self.cx)?.has_supervisor())
        })
    }

    /// Explains why no supervisor can keep the specs from the state `from`, or else from the
    /// initial state. Returns `None` if a supervisor can.
    pub fn explain_loss(self, network: &Network, from: Option<&[i64]>) -> Answer<Option<Loss>> {
        self.solve(
            network,
            from,
            |space, cx| explicit::explain_loss(space, cx),
            || symbolic::explain_loss(network, from, self.cx),
        )
    }
}
