//! Where a PLC starts. Of several initial states, its inputs choose one.
//!
//! Say that a door may start `Shut` or `Open`, and the input `open` rises and falls with it. Then
//! the start is "`Door` is `if open then Open else Shut`". Each variable gets such a formula, so
//! forty doors take forty formulas, though they make 2^40 initial states.

use std::sync::Arc;

use super::levels::high_states;
use super::{Drive, Input, Output, Terminal, Wiring};
use crate::base::budget::Limited;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::Answer;
use crate::engine::symbolic::{EMPTY, Set, Space};
use crate::model::automata::EventSet;
use crate::model::{
    Component, Condition, Context, ExtendedAutomaton, Formula, Network, Operator, Role, State, Var,
};

#[derive(Clone)]
pub struct Start {
    /// One of the initial states.
    pub state: State,
    /// The initial state in which simulations begin. As many components as possible mark it.
    pub preferred: State,
    /// For each input, its level in the initial state, or `None` if the level is read at power-on.
    pub levels: Vec<Option<bool>>,
    /// For each input, a variable for its level at power-on. `choices` and `fits` read only these.
    pub signals: Vec<Var>,
    /// The variables that differ between initial states, each with its value as a formula over
    /// `signals`.
    pub choices: Vec<(Var, Formula)>,
    /// The condition on `signals` under which some initial state fits the inputs.
    pub fits: Formula,
    /// For each input, the initial states in which it is high.
    pub high_inputs: Vec<Formula>,
    /// For each output, the initial states in which it is high.
    pub high_outputs: Vec<Formula>,
}

fn high_input(input: &Input, network: &Network) -> Formula {
    let only = |event| EventSet::from_iter([event]);
    match (&input.initial, input.rises, input.falls) {
        (Some(given), ..) => given.clone(),
        (None, Some(rises), Some(falls)) => high_states(network, &only(rises), &only(falls)),
        (None, rises, _) => Formula::boolean(rises.is_none()),
    }
}

impl Start {
    pub(super) fn find(wiring: &Wiring, network: &Network, cx: Context) -> Answer<Self> {
        let (inputs, outputs) = (wiring.inputs.iter(), wiring.outputs.iter());
        let mut start = Self {
            state: State::new(),
            preferred: State::new(),
            levels: Vec::new(),
            signals: inputs.clone().map(|it| it.terminal.level.clone()).collect(),
            choices: Vec::new(),
            fits: Formula::boolean(true),
            high_inputs: inputs.map(|it| high_input(it, network)).collect(),
            high_outputs: outputs
                .map(|it| it.initial.clone().unwrap_or(Formula::boolean(false)))
                .collect(),
        };
        match network.declared_start().filter(|_| wiring.start.is_empty()) {
            Some(Some(state)) => {
                let level = |high: &Formula| Some(high.holds(&|it| state[network.slot(it)]));
                start.levels = start.high_inputs.iter().map(level).collect();
                (start.state, start.preferred) = (state.clone(), state);
            }
            _ => start.choose(wiring, network, cx)?,
        }
        for output in &wiring.outputs {
            start.check_output(output, network)?;
        }
        Ok(start)
    }

    /// Demands an `initial` clause for a latched output that the plant may start with high. To set
    /// it high would be a guess, and so would leaving it low.
    fn check_output(&self, output: &Output, network: &Network) -> Result<(), Diagnostic> {
        let (None, Drive::Latch { set, reset }) = (&output.initial, &output.drive) else {
            return Ok(());
        };
        if self.always(&high_states(network, set, reset), network) == Some(false) {
            return Ok(());
        }
        let Terminal { name, span, .. } = &output.terminal;
        let message = format!("it is not clear whether `{name}` starts high");
        Err(Diagnostic::new(Code::InitialState, message)
            .label(*span, "the plant can start in a state from which this output is reset \
                before it is set")
            .help("end the line with `initial false`, `initial true`, or a condition such as `initial Lamp.On`"))
    }

    /// Returns the condition's value at the start, or `None` if it reads a variable that differs
    /// between initial states.
    pub fn always(&self, condition: &Formula, network: &Network) -> Option<bool> {
        let read = Formula::variables_of([condition]);
        let is_open = self.choices.iter().any(|it| read.contains(&it.0));
        (!is_open).then(|| condition.holds(&|it| self.state[network.slot(it)]))
    }

    /// Returns the network with the signals added, each at the level that its input has in the
    /// initial state.
    fn with_signals(&self, wiring: &Wiring, network: &Network) -> Answer<Network> {
        let mut holder = ExtendedAutomaton::stateless(Role::Spec, &wiring.name, Span::NONE);
        holder.logic.initially.clone_from(&wiring.start);
        for (signal, high) in self.signals.iter().zip(&self.high_inputs) {
            holder.logic.variables.push((signal.clone(), None));
            holder
                .logic
                .initially
                .push(Condition::unwritten(Formula::binary(
                    Operator::Equal,
                    Formula::read(signal),
                    high.clone(),
                )));
        }
        let others = [network.specs(), &[Arc::new(Component::guarded(holder))]].concat();
        Ok(Network::new(network.plants(), &others)?)
    }

    fn choose(&mut self, wiring: &Wiring, network: &Network, cx: Context) -> Answer<()> {
        let wired = self.with_signals(wiring, network)?;
        let mut space = Space::new(&wired, cx)?;
        let Some(first) = space.starts(1)?.pop() else {
            let error =
                Diagnostic::new(Code::InitialState, "no initial state meets `initial when`");
            let places = wiring.start.iter().map(|it| it.span);
            return Err(places
                .fold(error, |it, span| it.label(span, "asked here"))
                .into());
        };
        let initial = space.initial_states()?;
        let mut preferred = initial;
        for term in network
            .components()
            .iter()
            .flat_map(|it| it.marking_terms())
        {
            let marking = space.states_where(&term)?;
            preferred = Some(space.diagrams().and(preferred, marking)?)
                .filter(|&it| it != EMPTY)
                .unwrap_or(preferred);
        }
        self.state = network.part_of(&wired, &first);
        self.preferred = network.part_of(&wired, &space.state_of(preferred).unwrap_or(first));
        let mut read = rustc_hash::FxHashSet::default();
        for signal in &self.signals {
            let values = starts_by_value(&mut space, initial, signal)?;
            let is_fixed = values.len() == 1;
            self.levels.push(is_fixed.then(|| values[0].0 == 1));
            read.extend((!is_fixed).then_some(signal));
        }
        let is_read = |variable: &Var| read.contains(variable);
        let fitting = space.projected(initial, &is_read)?;
        let misfitting = space.diagrams().not(fitting)?;
        self.fits = space.separating(fitting, misfitting)?;

        let open = network.components().iter().filter(|it| it.has_open_start());
        for variable in open.flat_map(|it| it.state_variables()) {
            let values = starts_by_value(&mut space, initial, variable)?;
            if values.len() > 1 {
                let value = value_by_signals(&mut space, variable, &values, &is_read)?;
                self.choices.push((variable.clone(), value));
            }
        }
        Ok(space.diagrams().check_limits()?)
    }

    /// Returns an initial state that meets the condition and is like the preferred one, if there is any. The
    /// condition may read the inputs.
    pub fn meeting(
        &self,
        condition: &Formula,
        wiring: &Wiring,
        network: &Network,
        cx: Context,
    ) -> Answer<Option<State>> {
        let wired = self.with_signals(wiring, network)?;
        let mut space = Space::without_steps(&wired, cx)?;
        let (initial, wanted) = (space.initial_states()?, space.states_where(condition)?);
        let (fitting, preferred) = (
            space.diagrams().and(initial, wanted)?,
            network.variables().iter().zip(self.preferred.clone()),
        );
        let nearest = space.nearest(fitting, &preferred.collect())?;
        Ok(space
            .state_of(nearest)
            .map(|it| network.part_of(&wired, &it)))
    }

    /// Returns the initial state that has these levels of the inputs, if there is one.
    pub fn state_for(&self, levels: &[bool], network: &Network) -> Option<State> {
        let level_of = |signal: &Var| {
            let input = self.signals.iter().position(|it| it == signal);
            i64::from(levels[input.expect("only signals are read")])
        };
        let mut state = self.state.clone();
        for (variable, value) in &self.choices {
            state[network.slot(variable)] = value.value_in(&variable.domain, &level_of)?;
        }
        self.fits.holds(&level_of).then_some(state)
    }
}

/// Returns each value that the variable may start with, and the initial states that have that
/// value.
fn starts_by_value(space: &mut Space, initial: Set, variable: &Var) -> Limited<Vec<(i64, Set)>> {
    let own = space.projected(initial, &|it| it == variable)?;
    let mut found = Vec::new();
    for value in variable.domain.values() {
        let with_value = space.states_with(variable, value);
        if space.diagrams().meets(own, with_value)? {
            found.push((value, space.diagrams().and(initial, with_value)?));
        }
    }
    Ok(found)
}

fn value_by_signals(
    space: &mut Space,
    variable: &Var,
    values: &[(i64, Set)],
    is_signal: &dyn Fn(&Var) -> bool,
) -> Answer<Formula> {
    let (mut formula, mut earlier) = (Formula::value_of(&variable.domain, values[0].0), EMPTY);
    for &(value, states) in values {
        let levels = space.projected(states, is_signal)?;
        let shared = space.diagrams().and(levels, earlier)?;
        if !space.is_empty(shared)? {
            return Err(unknown_start(variable, values[0].0).into());
        }
        if earlier != EMPTY {
            let constant = Formula::value_of(&variable.domain, value);
            formula = Formula::choice(space.separating(levels, earlier)?, constant, formula);
        }
        earlier = space.diagrams().or(earlier, levels)?;
    }
    Ok(formula)
}

fn unknown_start(variable: &Var, possible: i64) -> Diagnostic {
    let (owner, value) = (&variable.owner, variable.domain.show(possible));
    let (subject, example) = match &variable.name {
        Some(name) => (
            format!("{owner}.{name}"),
            format!("{owner}.{name} == {value}"),
        ),
        None => (owner.clone(), format!("{owner}.{value}")),
    };
    let message = format!("`{subject}` can start in several ways, and no input tells which");
    Diagnostic::new(Code::InitialState, message).help(format!(
        "say where the machine is at power-on, as in `initial when {example};`, or give an input \
        both `rises` and `falls`"
    ))
}
