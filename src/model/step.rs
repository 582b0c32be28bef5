//! One step of a network, and what stands in its way.

use rustc_hash::FxHashMap;

use super::{Network, State, Transition, Var};
use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, EventSet, StateId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hindrance {
    NoEdge,
    FalseGuard,
    OutOfRange(Var),
    /// Another component gives the variable a different value in the same step.
    Clash(Var),
    Requirement,
    Forbidden,
}

/// Why one component does not allow a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub component: usize,
    pub hindrance: Hindrance,
    pub span: Span,
}

/// The state that a step leads to, or the obstacles that prevent the step.
pub type Stepped = Result<State, Vec<Obstacle>>;

/// An edge that can be taken, with its updates worked out.
struct Effect {
    edge: Transition,
    /// Slots with their new values.
    writes: Vec<(usize, i64)>,
}

/// One component's ways to take part in a step. There are several only where guards overlap.
struct Alternatives {
    component: usize,
    effects: Vec<Effect>,
}

impl Network {
    /// Returns the first edge that a component can take on the event, or `None` if it has only
    /// requirements on the event and they hold.
    pub fn edge_taken(
        &self,
        component: usize,
        state: &[i64],
        event: EventId,
    ) -> Result<Option<Transition>, Obstacle> {
        Ok(self
            .effects(component, state, event)?
            .into_iter()
            .next()
            .map(|effect| effect.edge))
    }

    /// Takes a step with the plants alone, ignoring the other components.
    pub fn plant_step(&self, state: &[i64], event: EventId) -> Stepped {
        self.step_among(state, event, self.plant_count())
    }

    /// Takes a step with all components. If the plants do not allow it, only their obstacles are
    /// returned. If it has several possible outcomes, which only an imported model can have, the
    /// first is returned.
    pub fn step(&self, state: &[i64], event: EventId) -> Stepped {
        let next = self.plant_step(state, event)?;
        if self.plant_count() == self.components().len() {
            return Ok(next);
        }
        self.step_among(state, event, self.components().len())
    }

    /// Every state that the event can lead to, each once. An event that no component has leads
    /// nowhere.
    pub fn successors(&self, state: &[i64], event: EventId) -> impl Iterator<Item = State> {
        let is_possible = self.alphabet().contains(event) && self.plant_step(state, event).is_ok();
        let outcomes = is_possible.then(|| self.outcomes(state, event, self.components().len()));
        let mut seen = rustc_hash::FxHashSet::default();
        outcomes
            .into_iter()
            .flatten()
            .flatten()
            .filter(move |next| seen.insert(next.clone()))
    }

    /// Returns the events that the plants and the first `count` components allow in the state,
    /// which must not be a forbidden one. A state may have thousands of values and as many events,
    /// so it is not copied for each event.
    pub fn enabled_among(&self, state: &[i64], count: usize) -> EventSet {
        let forbidden = self.forbidden_by_slot();
        let allows = |event, count| {
            let (options, obstacles) = self.options(state, event, count);
            if !obstacles.is_empty() {
                return false;
            }
            let is_legal = |chosen: &Vec<usize>| {
                writes_of(&options, chosen).is_ok_and(|writes| {
                    let value_of = |it: &Var| {
                        writes
                            .get(&self.slot(it))
                            .copied()
                            .unwrap_or(state[self.slot(it)])
                    };
                    let mut conditions = writes
                        .keys()
                        .filter_map(|slot| forbidden.get(slot))
                        .flatten();
                    conditions.all(|&(owner, it)| owner >= count || !it.formula.holds(&value_of))
                })
            };
            std::iter::successors(Some(vec![0; options.len()]), |it| {
                next_choice(it.clone(), &options)
            })
            .any(|it| is_legal(&it))
        };
        self.alphabet().filter(|event| {
            allows(event, self.plant_count())
                && (count == self.plant_count() || allows(event, count))
        })
    }

    /// Returns the obstacles that the specs put in the way of a step that the plants can take, or
    /// of one of its outcomes. Returns `None` if there are none.
    pub fn objections(&self, state: &[i64], event: EventId) -> Option<Vec<Obstacle>> {
        if let Err(obstacles) = self.step(state, event) {
            return Some(obstacles);
        }
        let is_unwanted = |it: &Obstacle| {
            it.hindrance == Hindrance::Forbidden && it.component >= self.plant_count()
        };
        self.outcomes(state, event, self.components().len())
            .filter_map(Result::err)
            .find(|obstacles| obstacles.iter().all(is_unwanted))
    }

    /// Returns the state that the step would lead to if no state were forbidden.
    pub fn unforbidden_step(&self, state: &[i64], event: EventId) -> Option<State> {
        let (options, _) = self.options(state, event, self.components().len());
        self.apply(state, &options, &vec![0; options.len()], 0).ok()
    }

    /// Takes a step with the first `count` components. It succeeds if any choice of edges does.
    fn step_among(&self, state: &[i64], event: EventId, count: usize) -> Stepped {
        let mut outcomes = self.outcomes(state, event, count);
        let first = outcomes
            .next()
            .expect("a step has an outcome or an obstacle");
        first.or_else(|obstacles| outcomes.find_map(Result::ok).ok_or(obstacles))
    }

    /// Returns the outcome of each way to choose one edge for each of the first `count` components.
    fn outcomes(
        &self,
        state: &[i64],
        event: EventId,
        count: usize,
    ) -> impl Iterator<Item = Stepped> {
        let (options, mut obstacles) = self.options(state, event, count);
        let mut choice = Some(vec![0; options.len()]);
        std::iter::from_fn(move || {
            let chosen = choice.take()?;
            if !obstacles.is_empty() {
                return Some(Err(std::mem::take(&mut obstacles)));
            }
            let outcome = self.apply(state, &options, &chosen, count);
            choice = next_choice(chosen, &options);
            Some(outcome)
        })
    }

    /// Returns the edges on the event that each of the first `count` components can take, and the
    /// obstacles of those that can take none.
    fn options(
        &self,
        state: &[i64],
        event: EventId,
        count: usize,
    ) -> (Vec<Alternatives>, Vec<Obstacle>) {
        let (mut options, mut obstacles) = (Vec::new(), Vec::new());
        for &component in self
            .users(event)
            .iter()
            .filter(|&&component| component < count)
        {
            match self.effects(component, state, event) {
                Ok(effects) if effects.is_empty() => {}
                Ok(effects) => options.push(Alternatives { component, effects }),
                Err(obstacle) => obstacles.push(obstacle),
            }
        }
        merge_equal_effects(&mut options, state);
        (options, obstacles)
    }

    /// Returns the edges on the event that one component can take, whatever the others do. The list
    /// is empty if the component has only requirements on the event.
    fn effects(
        &self,
        component: usize,
        state: &[i64],
        event: EventId,
    ) -> Result<Vec<Effect>, Obstacle> {
        let blocked = |hindrance, span| Obstacle {
            component,
            hindrance,
            span,
        };
        let subject = &self.components()[component];
        if let Some(automaton) = subject.extended() {
            let mut requirements = automaton
                .logic
                .requirements
                .iter()
                .filter(|it| it.event == event);
            if let Some(unmet) = requirements.find(|it| !self.holds(&it.condition, state)) {
                return Err(blocked(Hindrance::Requirement, unmet.condition.span));
            }
            if !automaton.alphabet.contains(event) {
                return Ok(Vec::new());
            }
        }
        let value_of = |variable: &Var| state[self.slot(variable)];
        let (mut effects, mut obstacle) = (Vec::new(), blocked(Hindrance::NoEdge, subject.span));
        for edge in subject.edges_on(state[component] as StateId, event).iter() {
            if edge
                .action
                .as_ref()
                .is_some_and(|action| !action.guard.holds(&value_of))
            {
                if obstacle.hindrance == Hindrance::NoEdge {
                    obstacle = blocked(Hindrance::FalseGuard, edge.span);
                }
                continue;
            }
            let writes = edge.updates().map(|(variable, value)| {
                let value = value
                    .value_in(&variable.domain, &value_of)
                    .ok_or(variable)?;
                Ok::<_, &Var>((self.slot(variable), value))
            });
            match writes.collect() {
                Ok(writes) => effects.push(Effect {
                    edge: edge.clone(),
                    writes,
                }),
                Err(variable) => {
                    obstacle = blocked(Hindrance::OutOfRange(variable.clone()), edge.span)
                }
            }
        }
        if effects.is_empty() {
            Err(obstacle)
        } else {
            Ok(effects)
        }
    }

    fn apply(
        &self,
        state: &[i64],
        options: &[Alternatives],
        chosen: &[usize],
        count: usize,
    ) -> Stepped {
        let writes = writes_of(options, chosen).map_err(
            |Clash {
                 component,
                 slot,
                 span,
             }| {
                vec![Obstacle {
                    component,
                    hindrance: Hindrance::Clash(self.variables()[slot].clone()),
                    span,
                }]
            },
        )?;
        let mut next = state.to_vec();
        for (slot, value) in writes {
            next[slot] = value;
        }
        let obstacles: Vec<Obstacle> = self.violations(&next, count).collect();
        if obstacles.is_empty() {
            Ok(next)
        } else {
            Err(obstacles)
        }
    }
}

/// A conflict between updates: this component's edge gives the slot another value than an earlier
/// update did.
struct Clash {
    component: usize,
    slot: usize,
    span: Span,
}

/// Returns the new value of each slot that is written if each component takes its chosen edge.
fn writes_of(options: &[Alternatives], chosen: &[usize]) -> Result<FxHashMap<usize, i64>, Clash> {
    let mut all = FxHashMap::default();
    for (
        &Alternatives {
            component,
            ref effects,
        },
        &index,
    ) in options.iter().zip(chosen)
    {
        let Effect { edge, writes } = &effects[index];
        all.insert(component, i64::from(edge.to));
        for &(slot, value) in writes {
            if all
                .insert(slot, value)
                .is_some_and(|earlier| earlier != value)
            {
                return Err(Clash {
                    component,
                    slot,
                    span: edge.span,
                });
            }
        }
    }
    Ok(all)
}

/// Keeps only one of a component's edges that have the same effect, so that overlapping guards in
/// many components do not multiply. Setting a variable to the value that it has does nothing,
/// unless another component sets it too: then the two must agree.
fn merge_equal_effects(options: &mut [Alternatives], state: &[i64]) {
    for index in 0..options.len() {
        if options[index].effects.len() < 2 {
            continue;
        }
        let mut effects = std::mem::take(&mut options[index].effects);
        let others = options
            .iter()
            .flat_map(|other| &other.effects)
            .flat_map(|effect| &effect.writes);
        let contested: Vec<usize> = others.map(|&(slot, _)| slot).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        effects.retain_mut(|Effect { edge, writes }| {
            writes.retain(|&(slot, value)| state[slot] != value || contested.contains(&slot));
            writes.sort_unstable();
            seen.insert((edge.to, writes.clone()))
        });
        options[index].effects = effects;
    }
}

/// Returns the next choice of one edge for each component, counting up like an odometer. Returns
/// `None` after the last choice.
fn next_choice(mut chosen: Vec<usize>, options: &[Alternatives]) -> Option<Vec<usize>> {
    let wheel =
        (0..options.len()).find(|&wheel| chosen[wheel] + 1 < options[wheel].effects.len())?;
    chosen[..wheel].fill(0);
    chosen[wheel] += 1;
    Some(chosen)
}
