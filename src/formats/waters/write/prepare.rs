//! Rewrites a document in Supremica's terms: automata with guards, and variables apart from them.
//!
//! - A requirement becomes a guard on the event's edges.
//! - `initial when` and `marked when` become flags on states and predicates on variables, if each
//!   term is about one automaton or one variable.
//! - A `forbid` becomes guards against each step that would enter such a state.
//! - Without a supervisor beside it, a spec's `forbid` becomes flags on states, if they can express
//!   it. If guards cannot either, it becomes an uncontrollable event that is possible just in those
//!   states, and that the spec refuses.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::fresh_names::Suffixes;
use crate::formats::common::satisfy::may_both_hold;
use crate::formats::common::steps::{cases, first_of};
use crate::formats::common::writing::Writing;
use crate::formats::supremica::only_forbids;
use crate::model::automata::{EventId, EventSet, StateId};
use crate::model::{Condition, Document, ExtendedAutomaton, Formula, Node, Role, Var};

#[derive(Default)]
pub struct Predicates {
    pub initial: Vec<Formula>,
    pub marked: Vec<Formula>,
}

pub struct Prepared {
    /// The document, whose automata have no conditions other than guards. The exception is a spec
    /// that only forbids states.
    pub document: Document,
    pub variables: IndexMap<Var, Predicates>,
}

pub fn prepared(writing: &Writing) -> Result<Prepared, Diagnostic> {
    let mut prepared = Prepared {
        document: writing.document.clone(),
        variables: IndexMap::new(),
    };
    let written = &writing.document.components;
    if let Some(spec) = written.iter().find(|it| !it.logic.goals.is_empty()) {
        let refusal = writing.refuse(&format!("the goals of `{}`", spec.name()), spec);
        return Err(refusal.help("save it as `.cif` or `.des`"));
    }
    for (variable, initial) in written.iter().flat_map(|it| &it.logic.variables) {
        let initial = Vec::from_iter(initial.map(|it| Formula::has_value(variable, it)));
        let predicates = Predicates {
            initial,
            marked: Vec::new(),
        };
        prepared.variables.insert(variable.clone(), predicates);
    }
    // A supervisor with guards counts on the specs to hold events back, which flags do not.
    let is_controlled = written
        .iter()
        .any(|it| it.role == Role::Supervisor && !it.is_plain() && only_forbids(it).is_none());
    let is_flags = |it: &ExtendedAutomaton| !is_controlled && only_forbids(it).is_some();
    for (place, automaton) in written.iter().enumerate() {
        let logic = &automaton.logic;
        for condition in &logic.initially {
            prepared.narrow(condition, true, automaton, writing)?;
        }
        for condition in &logic.marked_when {
            prepared.narrow(condition, false, automaton, writing)?;
        }
        if !is_flags(automaton) {
            let own = &mut prepared.document.components[place];
            own.put_requirements_on_edges();
            own.logic = Default::default();
            // In Supremica a variable is a plant, so a step out of its range would just be
            // impossible.
            for edge in own
                .edges
                .iter_mut()
                .filter(|_| automaton.role != Role::Plant)
            {
                let fits = edge.fits();
                if may_both_hold(&edge.guard(), &fits.negated()) {
                    edge.restrict(fits);
                }
            }
        }
    }
    for (place, automaton) in written.iter().enumerate().filter(|it| !is_flags(it.1)) {
        for condition in &automaton.logic.forbidden {
            let forbidden = &condition.formula;
            let at_start = prepared.may_hold_at_start(forbidden, written);
            let guards = guards_against(forbidden, written);
            let is_kept_out = automaton.role == Role::Plant || is_controlled;
            match guards {
                Some(guards) if is_kept_out || !at_start => {
                    if at_start {
                        let allowed = Condition {
                            formula: forbidden.negated(),
                            ..*condition
                        };
                        prepared.narrow(&allowed, true, automaton, writing)?;
                    }
                    for (event, guard) in guards {
                        prepared.document.components[place].restrict(event, &guard);
                    }
                }
                _ if !is_kept_out => prepared.forbid_by_event(place, forbidden),
                _ => {
                    let what = format!(
                        "what `{}` forbids, since an event has several outcomes",
                        automaton.name()
                    );
                    return Err(writing
                        .refuse(&what, automaton)
                        .help("save it as `.cif` or `.des`"));
                }
            }
        }
    }
    for (own, original) in prepared.document.components.iter_mut().zip(written) {
        if !original.is_plain() {
            keep_choices(own);
        }
    }
    let mut was_plain = written.iter().map(ExtendedAutomaton::is_plain);
    let has_a_job = |it: &ExtendedAutomaton| {
        was_plain.next() == Some(true) || !it.is_stateless() || !it.is_plain()
    };
    prepared.document.components.retain(has_a_job);
    Ok(prepared)
}

fn at_state(formula: &Formula, state: StateId) -> Formula {
    formula.rewritten(&mut |node| match node {
        Node::At(_, other) => Some(Formula::boolean(*other == state)),
        _ => None,
    })
}

impl Prepared {
    /// Narrows the initial states by the condition if `is_initial` is set, and otherwise the marked
    /// states. Fails if one of its terms reads several variables or automata.
    fn narrow(
        &mut self,
        condition: &Condition,
        is_initial: bool,
        automaton: &ExtendedAutomaton,
        writing: &Writing,
    ) -> Result<(), Diagnostic> {
        for term in condition
            .formula
            .conjuncts()
            .into_iter()
            .filter(|it| !it.is_true())
        {
            let mut read = Formula::variables_of([&term]);
            read.extend(read.is_empty().then(|| automaton.location.clone()));
            let [only] = &read[..] else {
                let kind = if is_initial { "initial" } else { "marked" };
                let what = format!(
                    "a condition on the {kind} states of `{}` that ties several variables or automata",
                    automaton.name()
                );
                return Err(writing
                    .refuse(&what, automaton)
                    .label(condition.span, "this")
                    .help("save it as `.cif` or `.des`"));
            };
            if let Some(predicates) = self.variables.get_mut(only) {
                let list = if is_initial {
                    &mut predicates.initial
                } else {
                    &mut predicates.marked
                };
                list.push(term);
            } else if let Some(owner) = self
                .document
                .components
                .iter_mut()
                .find(|it| it.location == *only)
            {
                let list = if is_initial {
                    &mut owner.initial
                } else {
                    &mut owner.marked
                };
                list.retain(|&state| at_state(&term, state).is_true());
            }
        }
        Ok(())
    }

    fn forbid_by_event(&mut self, spec: usize, forbidden: &Formula) {
        let document = &mut self.document;
        let wanted = format!("{}_violated", document.components[spec].name());
        let name = Suffixes::repeating('_').fresh(wanted, |it| document.events.find(it).is_none());
        let event = document.event(&name, Some(false), Span::NONE);
        document.components[spec].alphabet.insert(event);
        let mut alarm =
            ExtendedAutomaton::stateless(Role::Plant, &format!("{name}_when"), Span::NONE);
        alarm.restrict(event, forbidden);
        document.components.push(alarm);
    }

    fn may_hold_at_start(&self, formula: &Formula, automata: &[ExtendedAutomaton]) -> bool {
        let read = Formula::variables_of([formula]);
        let mut starts = Vec::new();
        for automaton in automata.iter().filter(|it| read.contains(&it.location)) {
            let initial = automaton.initial.iter();
            starts.push(Formula::any(
                initial.map(|&it| Formula::at(&automaton.location, it)),
            ));
        }
        for predicates in read.iter().filter_map(|it| self.variables.get(it)) {
            starts.extend(predicates.initial.iter().cloned());
        }
        may_both_hold(&Formula::all(starts), formula)
    }
}

/// Gives a nondeterministic automaton without guards one that always holds. When the file is read
/// again, only an automaton with a guard may have several initial states, or a choice of edges.
fn keep_choices(automaton: &mut ExtendedAutomaton) {
    automaton
        .edges
        .retain(|it| it.guard().constant() != Some(0));
    let mut starts = FxHashSet::default();
    let has_choice = automaton.initial.len() > 1
        || !automaton
            .edges
            .iter()
            .all(|it| starts.insert((it.from, it.event)));
    if has_choice
        && automaton
            .edges
            .iter()
            .all(|it| it.guard().is_true() && it.updates().next().is_none())
        && let Some(edge) = automaton.edges.first_mut()
    {
        edge.restrict(Formula::in_state(&automaton.location, edge.from));
    }
}

/// Returns a guard for each event that may make `forbidden` true, which holds where it does not.
/// Returns `None` if such an event has several outcomes.
fn guards_against(
    forbidden: &Formula,
    automata: &[ExtendedAutomaton],
) -> Option<Vec<(EventId, Formula)>> {
    let read = Formula::variables_of([forbidden]);
    let mut events = Vec::new();
    for automaton in automata {
        let is_read = read.contains(&automaton.location);
        let changing = automaton.edges.iter().filter(|it| {
            (is_read && it.from != it.to) || it.updates().any(|it| read.contains(&it.0))
        });
        events.extend(changing.map(|it| it.event));
    }
    let guard = |event| Some((event, after(forbidden, event, automata)?.negated()));
    EventSet::from_iter(events).iter().map(guard).collect()
}

/// Returns the condition that the formula holds after the event, or `None` if the event has several
/// outcomes that matter to the formula.
fn after(formula: &Formula, event: EventId, automata: &[ExtendedAutomaton]) -> Option<Formula> {
    let users = || automata.iter().filter(|it| it.alphabet.contains(event));
    let mut is_clear = true;
    let next = |node: &Node| match node {
        Node::At(location, state) => {
            let owner = users().find(|it| it.location == *location)?;
            let entering = cases(owner, event, |edge| (edge.to == *state).then_some(()));
            Some(entering.map(|cases| Formula::any(cases.into_iter().map(|it| it.0))))
        }
        Node::Read(variable) => {
            let setting: Option<Vec<_>> = users()
                .map(|it| cases(it, event, |edge| edge.value_for(variable).cloned()))
                .collect();
            Some(setting.map(|it| first_of(&it.concat(), Formula::read(variable))))
        }
        _ => None,
    };
    let after = formula.rewritten(&mut |node| {
        let found = next(node)?;
        is_clear &= found.is_some();
        found
    });
    is_clear.then_some(after)
}
