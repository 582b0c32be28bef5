//! Names for the numbered states of a computed automaton.
//!
//! The automaton runs beside the components that it was computed from, which take the events that it
//! hides freely. Each of its states then meets some tuples of theirs. A state of a product meets
//! one, and is called `(Busy,Full)`. One of a projection may meet several, and is called
//! `{(Idle,Full),(Busy,Full)}`. A component that is computed itself is named in the same way first.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::query::{Answer, Explicit, System};
use crate::model::automata::{StateId, find_state};
use crate::model::{Component, Context, Domain, Network, Role, State};
use crate::views::caps;

/// The most characters in a short state name. A longer one would crowd a picture more than it
/// helps.
const LONGEST_SHORT_NAME: usize = 28;

pub struct StateNames {
    /// The name of each state, indexed by its number. No two are equal.
    pub names: Vec<String>,
    /// What the places of a tuple stand for, as in `(Machine,Store)`. `None` if there are no tuples.
    pub places: Option<String>,
}

/// Returns the system as one plain automaton, with the names of its states.
pub fn named(system: &System, cx: Context) -> Answer<(Arc<Component>, StateNames)> {
    let component = system.as_one_component(cx)?;
    let names = state_names(&component, cx)?;
    Ok((component, names))
}

/// Returns better names for states that have only numbers. Returns `None` if they have names
/// already, or if the better names are long or not quickly found.
pub fn short_state_names(component: &Arc<Component>, cx: Context) -> Option<Vec<String>> {
    let found = cx.budget.optional(caps::STATE_NAMES, |budget| {
        state_names(component, cx.with(budget))
    });
    let StateNames { names, places } = found.ok()??;
    let are_short = names
        .iter()
        .all(|it| it.chars().count() <= LONGEST_SHORT_NAME);
    (places.is_some() && are_short).then_some(names)
}

/// Returns names for the states of a plain automaton.
fn state_names(component: &Arc<Component>, cx: Context) -> Limited<StateNames> {
    let domain = &component.location.domain;
    let own = || StateNames {
        names: domain.values().map(|it| domain.show(it)).collect(),
        places: None,
    };
    if component.sources.is_empty() || matches!(domain, Domain::Names(_)) {
        return Ok(own());
    }
    let beside = [std::slice::from_ref(component), &component.sources].concat();
    let Ok(network) = Network::new(&beside, &[]) else {
        return Ok(own());
    };
    let Ok(space) = Explicit::new(&network, None, cx)? else {
        return Ok(own());
    };
    let mut met: Vec<Vec<State>> = vec![Vec::new(); domain.size()];
    find_state(
        &space,
        cx.budget,
        |_| true,
        |tuple, _| {
            let state = space.unpack(tuple);
            met[state[0] as usize].push(state);
            None::<()>
        },
    )?;

    let mut places = Vec::new();
    for index in 1..network.components().len() {
        places.extend(Place::new(&network, index, cx)?);
    }
    let tuples = Tuples {
        network: &network,
        met,
        are_sets: network.alphabet() != component.alphabet(),
    };
    // A supervisor's state is left out where the others decide it.
    let all: Vec<&Place> = places.iter().collect();
    let mut written = all.clone();
    written.retain(|it| network.components()[it.index].role != Role::Supervisor);
    let mut found = tuples.names(if written.is_empty() { &all } else { &written });
    if has_twins(&found.names) {
        found = tuples.names(&all);
    }
    number_twins(&mut found.names);
    Ok(if places.is_empty() { own() } else { found })
}

/// Appends its state's number to every name, if any two names are equal.
pub fn number_twins(names: &mut [String]) {
    if has_twins(names) {
        for (state, name) in names.iter_mut().enumerate() {
            *name += &format!("#{state}");
        }
    }
}

fn has_twins(names: &[String]) -> bool {
    names.iter().collect::<FxHashSet<_>>().len() < names.len()
}

/// Names a state of the network by the states of its components, as in `(Busy,Full)`.
pub fn tuple_name(network: &Network, state: &[i64]) -> String {
    let places = (0..network.components().len()).map(|index| place_name(network, index, state));
    joined(places.filter(|it| !it.is_empty()).collect())
}

fn joined(entries: Vec<String>) -> String {
    if entries.len() == 1 {
        entries.concat()
    } else {
        format!("({})", entries.join(","))
    }
}

/// Returns one component's state without the commas that would split a tuple, as in `Busy:n=2`.
fn place_name(network: &Network, index: usize, state: &[i64]) -> String {
    // A name from a foreign file may itself read like `x = 1, y = 2`.
    let compact = |name: &str| name.replace(" = ", "=").replace(", ", ":");
    let component = &network.components()[index];
    let location = component.state_name(state[index] as StateId);
    let mut entries = Vec::from_iter((!location.is_empty()).then(|| compact(&location)));
    for variable in component.variables() {
        let name = variable.name.as_deref().unwrap_or_default();
        let value = variable.domain.show(state[network.slot(variable)]);
        entries.push(format!("{}={}", compact(name), compact(&value)));
    }
    entries.join(":")
}

/// One place of a tuple.
struct Place {
    /// The index of the place's component in the network.
    index: usize,
    /// The names of the component's states, or `None` if it is not a plain automaton.
    names: Option<StateNames>,
}

impl Place {
    /// Returns the place for a component, or `None` if it has only one unnamed state and no
    /// variables.
    fn new(network: &Network, index: usize, cx: Context) -> Limited<Option<Self>> {
        let component = &network.components()[index];
        let names = component
            .graph()
            .map(|_| state_names(component, cx))
            .transpose()?;
        let is_stateless = component.location.domain.size() == 1
            && component.state_name(0).is_empty()
            && component.variables().next().is_none();
        Ok((!is_stateless).then_some(Self { index, names }))
    }

    fn title(&self, network: &Network) -> String {
        let inner = self.names.as_ref().and_then(|it| it.places.clone());
        inner.unwrap_or_else(|| network.components()[self.index].name().to_owned())
    }

    fn value(&self, network: &Network, state: &[i64]) -> String {
        match &self.names {
            Some(found) => found.names[state[self.index] as usize].clone(),
            None => place_name(network, self.index, state),
        }
    }
}

/// For each state of a network's first component, the network's states with it.
struct Tuples<'a> {
    network: &'a Network,
    met: Vec<Vec<State>>,
    /// Whether the automaton is a projection, so that even one tuple is written as a set.
    are_sets: bool,
}

impl Tuples<'_> {
    /// Names each state by the tuples over `places` that it meets. A state that is never reached
    /// keeps its number.
    fn names(&self, places: &[&Place]) -> StateNames {
        let tuple = |of_place: &dyn Fn(&Place) -> String| {
            joined(places.iter().map(|it| of_place(it)).collect())
        };
        let mut names = Vec::new();
        for (state, met) in self.met.iter().enumerate() {
            let mut members: Vec<String> = met
                .iter()
                .map(|it| tuple(&|place| place.value(self.network, it)))
                .collect();
            sorting::by(&mut members, |first, second| {
                (first.len(), first).cmp(&(second.len(), second))
            });
            members.dedup();
            names.push(match &members[..] {
                [] => state.to_string(),
                [only] if !self.are_sets => only.clone(),
                _ => format!("{{{}}}", members.join(",")),
            });
        }
        StateNames {
            names,
            places: Some(tuple(&|place| place.title(self.network))),
        }
    }
}
