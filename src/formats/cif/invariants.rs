//! Invariants, goals, and the `initial` and `marked` predicates of groups. Each is a component of its own,
//! so that a message can name it and coordination can place it by the plants that it mentions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::whenever;
use super::meaning::Meaning;
use super::scope::ScopeId;
use super::syntax::{Declaration, Invariant};
use super::{Checked, Compiler};
use crate::base::diagnostics::Span;
use crate::base::fresh_names::Suffixes;
use crate::formats::common::names::brief;
use crate::model::automata::{EventSet, StateId};
use crate::model::{Condition, ExtendedAutomaton, Formula, Logic, Node, Requirement, Role};

/// The steps that a component costs of the reader's allowance, in proportion to its memory.
const STEPS_A_COMPONENT: usize = 10;

/// What the invariants need to know about all automata and input variables together.
struct Behaviour {
    events: EventSet,
    /// The formulas that are known to read plants only, by identity.
    of_plants: FxHashMap<usize, Formula>,
    /// The names of the automata that are not plants.
    others: FxHashSet<String>,
}

impl Behaviour {
    /// Returns the name of a requirement or supervisor whose state the formula reads, if there is
    /// one.
    fn other_read_by(&mut self, formula: &Formula) -> Option<String> {
        if self.of_plants.contains_key(&formula.identity()) {
            return None;
        }
        let found = match formula.node() {
            Node::Read(variable) | Node::At(variable, _) => {
                return self.others.get(&variable.owner).cloned();
            }
            _ => formula
                .parts()
                .into_iter()
                .find_map(|part| self.other_read_by(part)),
        };
        self.of_plants.extend(
            found
                .is_none()
                .then(|| (formula.identity(), formula.clone())),
        );
        found
    }
}

impl Compiler<'_, '_, '_> {
    /// Returns the absolute name for the first of `stem`, `stem_1` and so on that the scope does
    /// not declare.
    pub(super) fn fresh_name(&self, scope: ScopeId, stem: &str) -> String {
        let scope = &self.scopes[scope];
        let is_free = |name: &str| !scope.members.contains_key(name);
        scope.absolute(&Suffixes::counting("_", 1).fresh(stem.to_owned(), is_free))
    }

    /// Builds a component for each invariant, and for each `initial` or `marked` of a group. It
    /// must run after the automata are built.
    pub(super) fn build_conditions(&mut self, scopes: &[ScopeId]) -> Checked<()> {
        let others = self
            .automata
            .iter()
            .filter(|extended| extended.role != Role::Plant);
        let mut behaviour = Behaviour {
            events: EventSet::union_of(self.automata.iter().map(|extended| &extended.alphabet)),
            of_plants: FxHashMap::default(),
            others: others.map(|extended| extended.name().to_owned()).collect(),
        };
        scopes
            .iter()
            .try_for_each(|&scope| self.build_conditions_in(scope, &mut behaviour))
    }

    fn build_conditions_in(&mut self, scope: ScopeId, behaviour: &mut Behaviour) -> Checked<()> {
        let is_group = self.scopes[scope].automaton.is_none();
        let mut numbers = FxHashMap::default();
        for (place, statement) in std::mem::take(&mut self.scopes[scope].statements) {
            let mut logic = Logic::default();
            let (role, stem, span) = match statement {
                Declaration::Initial(predicates, span) if is_group => {
                    let formula = self.conjunction(predicates, scope)?;
                    // The plants must make sense without the specs.
                    let role = if behaviour.other_read_by(&formula).is_some() {
                        Role::Spec
                    } else {
                        Role::Plant
                    };
                    logic.initially.push(Condition {
                        formula,
                        span: *span,
                    });
                    (role, "initial", *span)
                }
                Declaration::Marked(predicates, span) if is_group => {
                    logic.marked_when.push(Condition {
                        formula: self.conjunction(predicates, scope)?,
                        span: *span,
                    });
                    (Role::Spec, "marked", *span)
                }
                Declaration::Goal(instance, predicate) => {
                    let within = match instance
                        .as_ref()
                        .map(|it| self.resolve(it, scope))
                        .transpose()?
                    {
                        Some(Meaning::Component(instance)) => instance,
                        _ => scope,
                    };
                    let (formula, span) = (self.condition(predicate, within)?, predicate.span);
                    logic.goals.push(Condition { formula, span });
                    (Role::Spec, "reachable", span)
                }
                Declaration::Invariant(invariant) => {
                    logic = self.invariant(invariant, place, scope, behaviour)?;
                    let stem = match invariant.role {
                        Role::Plant => "plant_invariant",
                        Role::Spec => "requirement",
                        Role::Supervisor => "supervisor_invariant",
                    };
                    if logic.requirements.is_empty() && logic.forbidden.is_empty() {
                        continue;
                    }
                    (invariant.role, stem, invariant.span)
                }
                _ => continue,
            };
            let name = match statement {
                Declaration::Invariant(Invariant {
                    name: Some(name), ..
                }) => self.scopes[scope].absolute(&name.text),
                _ => {
                    let scope = &self.scopes[scope];
                    let untried = numbers.entry(stem).or_insert(Suffixes::counting("_", 1));
                    scope
                        .absolute(&untried.suffixed(stem, |name| !scope.members.contains_key(name)))
                }
            };
            self.add_stateless(role, &name, logic, span)?;
        }
        Ok(())
    }

    fn add_stateless(&mut self, role: Role, name: &str, logic: Logic, span: Span) -> Checked<()> {
        self.reading.spend(STEPS_A_COMPONENT, span)?;
        self.reading.spend_on(name.len(), span)?;
        self.automata.push(ExtendedAutomaton {
            logic,
            ..ExtendedAutomaton::stateless(role, name, span)
        });
        Ok(())
    }

    fn invariant(
        &mut self,
        invariant: &Invariant,
        place: Option<StateId>,
        scope: ScopeId,
        behaviour: &mut Behaviour,
    ) -> Checked<Logic> {
        let (mut formula, span) = (self.condition(&invariant.condition, scope)?, invariant.span);
        if let Some(automaton) = &self.scopes[scope].automaton {
            formula = whenever(&automaton.location, place, formula);
        }
        let mut logic = Logic::default();
        if invariant.events.is_empty() {
            let formula = formula.negated();
            // Our plants take a step before the specs do, so this would see a spec's old state.
            while invariant.role == Role::Plant
                && let Some(other) = behaviour.other_read_by(&formula)
            {
                self.plantify(&other)?;
                behaviour.others.remove(&other);
            }
            logic.forbidden.push(Condition { formula, span });
            return Ok(logic);
        }
        for (event, place) in self.events(&invariant.events, scope)? {
            // In CIF such an event never happens. Here a requirement would bring it into being.
            if behaviour.events.contains(event) {
                logic.requirements.push(Requirement {
                    event,
                    condition: Condition {
                        formula: formula.clone(),
                        span,
                    },
                });
            } else {
                let event = brief(self.reading.document.events.name(event));
                self.reading.lose(
                    format!("no automaton has `{event}`, so the invariants on it are ignored"),
                    place,
                );
            }
        }
        Ok(logic)
    }
}
