//! The state of one component, in the names that its author gave.

use crate::base::diagnostics::Span;
use crate::model::automata::StateId;
use crate::model::{Network, Var};

/// One component in one state of its network.
#[derive(PartialEq)]
pub struct ComponentView<'a> {
    /// The place of the component in its network.
    pub index: usize,
    pub name: &'a str,
    /// An algorithm made the component, so it has no place in the source text.
    pub is_computed: bool,
    /// The name of the current location, or `None` if that location has no name.
    pub location: Option<String>,
    /// Each variable that the component declares, with its current value.
    pub variables: Vec<(&'a Var, i64)>,
}

impl<'a> ComponentView<'a> {
    pub(super) fn new(network: &'a Network, index: usize, state: &[i64]) -> Self {
        let component = &network.components()[index];
        let location = component.state_name(state[index] as StateId);
        Self {
            index,
            name: component.name(),
            is_computed: component.span == Span::NONE,
            location: (!location.is_empty()).then_some(location),
            variables: component
                .variables()
                .map(|variable| (variable, state[network.slot(variable)]))
                .collect(),
        }
    }

    /// Returns the components that have a named location or a variable to show.
    pub(super) fn all_with_state(network: &'a Network, state: &[i64]) -> Vec<Self> {
        (0..network.components().len())
            .map(|index| Self::new(network, index, state))
            .filter(|view| view.location.is_some() || !view.variables.is_empty())
            .collect()
    }
}
