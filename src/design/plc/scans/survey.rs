//! A first look at a PLC's closed loop without the wires: which events occur, and in which order the
//! variables should stand.

use indexmap::IndexSet;

use crate::base::budget::{Activity, Budget, Limited, Trial};
use crate::base::sorting;
use crate::design::caps;
use crate::design::plc::{Plc, Trigger};
use crate::engine::property::Stepper;
use crate::engine::symbolic::{FULL, FixedPoint, Set, Space, order_below};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Context, Formula, Network, Var};

pub(in crate::design::plc) struct Order {
    pub variables: Vec<Var>,
    pub method: FixedPoint,
}

pub(in crate::design::plc) struct Survey {
    pub order: Order,
    /// The events that the closed loop can do.
    pub possible: EventSet,
    /// The states that it reaches, if those were costly to find and are cheap to give to another space.
    pub reached: Option<Formula>,
}

/// Runs `work` as a trial whose cap grows with the PLC, unless the user's limit on states replaces it.
pub(in crate::design::plc) fn within_effort<T>(
    trial: Trial,
    plc: &Plc,
    cx: Context,
    work: impl FnOnce(Context) -> Limited<T>,
) -> Limited<Option<T>> {
    let trial = trial.plus(caps::SCAN_NODES_PER_VARIABLE.get() * plc.network.variables().len());
    let trial = trial.with_cap(cx.budget.state_limit().unwrap_or(trial.most()));
    let work = |budget: &Budget| work(cx.with(budget));
    cx.budget
        .during(Activity::Scans, || cx.budget.optional(trial, work))
}

/// Tells whether the network has so few variables that work in proportion to their square is cheap.
pub(super) fn is_small(network: &Network) -> bool {
    network
        .variables()
        .iter()
        .filter(|it| it.domain.size() > 1)
        .count()
        <= caps::VARIABLES_FOR_ROUNDS.get()
}

/// Returns the variables that far more events touch than a typical one, such as an operating mode. The few
/// others that their own events touch are added, since every command may have to wait for those events.
fn hubs(stepper: &Stepper) -> Vec<Var> {
    let network = stepper.network();
    let touched = |event: EventId| -> IndexSet<usize> {
        let read = Formula::variables_of(stepper.enabling(event));
        let slots = read
            .iter()
            .map(|it| network.slot(it))
            .chain(stepper.written(event).iter().copied());
        slots
            .filter(|&it| network.variables()[it].domain.size() > 1)
            .collect()
    };
    let touched: Vec<IndexSet<usize>> = network.alphabet().iter().map(touched).collect();
    let mut degrees = vec![0; network.variables().len()];
    for &slot in touched.iter().flatten() {
        degrees[slot] += 1;
    }
    let mut sorted: Vec<usize> = degrees.iter().copied().filter(|&it| it > 0).collect();
    sorting::ascending(&mut sorted);
    let typical = sorted.get(sorted.len() / 2).copied().unwrap_or(0);
    let least = typical * caps::HUB_EVENTS.get();
    let mut busiest: Vec<usize> = (0..degrees.len())
        .filter(|&it| degrees[it] > least)
        .collect();
    sorting::by_key(&mut busiest, |&it| std::cmp::Reverse(degrees[it]));

    let changing = network
        .alphabet()
        .iter()
        .zip(&touched)
        .filter(|it| stepper.written(it.0).iter().any(|it| busiest.contains(it)));
    let companions = changing
        .filter(|it| it.1.len() <= caps::HUB_EVENT_VARIABLES.get())
        .flat_map(|it| it.1);
    let (mut hubs, mut cases) = (IndexSet::new(), 1_usize);
    for &slot in busiest.iter().chain(companions) {
        let variable = &network.variables()[slot];
        let more = cases.saturating_mul(variable.domain.size());
        if more <= caps::HUB_CASES.get() && hubs.insert(variable) {
            cases = more;
        }
    }
    hubs.into_iter().cloned().collect()
}

/// Encodes the closed loop in a way that suits its size and shape.
fn encoded<'a>(
    plc: &Plc,
    stepper: &'a Stepper,
    cx: Context<'a>,
) -> Limited<(Space<'a>, FixedPoint)> {
    let network = stepper.network();
    if is_small(network) {
        let space = Space::explored_as(network, plc.design.arrangement.as_ref(), cx)?;
        return Ok((space.with_method(FixedPoint::ByTurns), FixedPoint::ByTurns));
    }
    // The order of synthesis is no help here. It searches backward, and so runs against the flow of a line.
    let hubs = hubs(stepper);
    if hubs.is_empty() {
        return Ok((Space::explored(network, cx)?, FixedPoint::Saturation));
    }
    let method = FixedPoint::ByCases(hubs.len());
    let space = Space::in_order(network, order_below(&hubs, network), method, cx)?;
    let (mut spaces, mut trial) = (vec![space.mirror()?, space], caps::ORIENTATION_OF_SCANS);
    loop {
        for place in 0..spaces.len() {
            if spaces[place].attempt(trial, Space::reachable)?.is_some() {
                return Ok((spaces.swap_remove(place), method));
            }
            spaces[place].diagrams().check_limits()?;
        }
        trial = trial.with_cap(trial.most().max(1).saturating_mul(2));
    }
}

impl Survey {
    /// Returns `None` if the closed loop is too large. `stepper` has the PLC's network, to which the true plants
    /// may have been added.
    pub fn of(plc: &Plc, stepper: &Stepper, cx: Context) -> Limited<Option<Self>> {
        within_effort(caps::CLOSED_LOOP_OF_SCANS, plc, cx, |cx| {
            Self::explore(plc, stepper, cx)
        })
    }

    fn explore(plc: &Plc, stepper: &Stepper, cx: Context) -> Limited<Self> {
        let (mut space, method) = encoded(plc, stepper, cx)?;
        let (reached, events) = (space.reachable()?, stepper.network().alphabet());
        let steps = space.diagrams().steps();
        let is_worth_keeping = matches!(method, FixedPoint::ByTurns)
            && steps
                > caps::CALM_SCAN_STEPS.get()
                    + caps::STEPS_PER_CARRIED_VALUE.get() * space.diagrams().value_count(reached);
        let enabled = events.iter().map(|event| match stepper.enabling(event) {
            Some(condition) => space.states_where(condition),
            None => space.predecessors(FULL, space.step(event)),
        });
        let enabled: Vec<Set> = enabled.collect::<Limited<_>>()?;
        let occurring = events.iter().zip(space.meeting_each(reached, &enabled)?);
        let possible = occurring.filter(|it| it.1).map(|it| it.0).collect();

        let automatic = events
            .iter()
            .zip(enabled)
            .filter(|it| plc.trigger(it.0) == Some(Trigger::Automatic));
        let busy = space.diagrams().any(automatic.map(|it| it.1).collect())?;
        let quiet = space.diagrams().minus(reached, busy)?;
        let variables = match method.hubs() {
            0 => space.order_for(quiet)?,
            _ => space.order().cloned().collect(),
        };
        Ok(Self {
            order: Order { variables, method },
            possible,
            reached: is_worth_keeping.then(|| space.formula_of(reached)),
        })
    }
}
