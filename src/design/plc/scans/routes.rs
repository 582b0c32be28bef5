//! The fewest scans that lead from one set of rests into another, without regard to time.

use super::Scans;
use super::model::Cause;
use super::steps::{Approach, Passed, Phases};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::design::plc::Stimuli;
use crate::engine::symbolic::Direction::Forward;
use crate::engine::symbolic::{FULL, Set};
use crate::model::automata::EventId;
use crate::model::{State, Var};

/// Scans that begin in a state of the model.
pub(super) struct Leg {
    pub start: State,
    pub scans: Vec<Stimuli>,
}

impl Scans<'_> {
    /// Returns the set of the state alone, in which the scratch variables are free unless they show a wire.
    pub(super) fn rest_at(&mut self, state: &[i64]) -> Set {
        let (scratch, shown) = (&self.machinery.model.scratch, &self.shown.variables);
        self.machinery
            .space
            .agreeing(state, &|it| !scratch.contains(it) || shown.contains(it))
    }

    /// Leaves the wires free that tell of the last scan.
    pub(super) fn without_shown(&mut self, rests: Set) -> Limited<Set> {
        match &self.shown.variables[..] {
            [] => Ok(rests),
            shown => self
                .machinery
                .space
                .projected(rests, &|it| !shown.contains(it)),
        }
    }

    /// Returns the states in which a scan begins after these rests.
    pub(super) fn entering(&mut self, rests: Set) -> Limited<Set> {
        let rests = self.without_shown(rests)?;
        self.machinery
            .space
            .diagrams()
            .and(rests, self.shown.at_start)
    }

    /// Returns what brings about these events of the model.
    fn stimuli_of(&self, events: impl IntoIterator<Item = EventId>) -> Stimuli {
        let mut stimuli = Stimuli::default();
        for event in events {
            match self.machinery.model.causes[&event] {
                Cause::Input(input, level) => stimuli.flips.push((input, level)),
                Cause::Expiry(clock) => stimuli.expiries.push(clock),
                Cause::Request(request) => stimuli.requests.push(request),
                Cause::Hidden => stimuli.hidden.push(event),
                Cause::Timer(_) | Cause::Automatic => {}
            }
        }
        stimuli
    }

    /// Picks a state of the set, with at most one of the flags set if there is such a state.
    fn with_few_flags(&mut self, set: Set, flags: &[Var]) -> Limited<Option<State>> {
        let few = [
            self.machinery.none_set(flags)?,
            self.space().at_most_one_set(flags),
            FULL,
        ];
        few.into_iter().try_find_map(|few| {
            let states = self.diagrams().and(set, few)?;
            Ok(self.space().state_of(states))
        })
    }

    /// Narrows the set to states in which few variables differ from the preferred initial state. A story is
    /// easiest to follow if little has happened in it.
    pub(super) fn near_the_start(&mut self, set: Set) -> Limited<Set> {
        let wanted = self
            .plc
            .network
            .variables()
            .iter()
            .zip(&self.plc.start.preferred);
        self.machinery.space.nearest(
            set,
            &wanted.map(|(variable, &value)| (variable, value)).collect(),
        )
    }

    /// Finds one of the scans that begins in a state of `from`, with few changes and requests.
    pub(super) fn one_scan(
        &mut self,
        phases: &Phases,
        approach: Approach,
        from: Set,
        within: &Passed,
    ) -> Limited<Option<Leg>> {
        let (network, entered) = (
            &self.machinery.model.network,
            self.diagrams().and(approach.entered, from)?,
        );
        let entered = self.near_the_start(entered)?;
        let Some(start) = self.with_few_flags(entered, &phases.reading.flags())? else {
            return Ok(None);
        };
        let only_start = self.space().set_of(&start);
        let only_start = self
            .machinery
            .forgetting_flags(&phases.responding, only_start)?;
        let read = self.machinery.read_for(phases, approach.asked)?;
        let reading =
            self.space()
                .connected(&phases.reading.steps, Forward, only_start, within.reading)?;
        let route = self
            .space()
            .short_route(&phases.reading.steps, (only_start, read), reading)?;
        let (route, _) = route.expect("the reading leads there");

        let read = self.space().set_of(&route.end);
        let read = self.machinery.forgetting_flags(&phases.responding, read)?;
        let asked = self.diagrams().and(approach.asked, read)?;
        let asked = self.with_few_flags(asked, &phases.responding.flags())?;
        let asked = asked.expect("the response begins there");
        let is_set = |variable: &Var| asked[network.slot(variable)] == 1;
        let requests = phases
            .responding
            .actions
            .iter()
            .filter(|it| it.flag.iter().any(is_set));
        let mut stimuli =
            self.stimuli_of(route.word.into_iter().chain(requests.map(|it| it.event)));
        for (index, request) in self.wiring.requests.iter().enumerate() {
            let is_high = self.shown.variables.contains(&request.terminal.level)
                && is_set(&request.terminal.level);
            stimuli
                .held
                .extend((is_high && !stimuli.requests.contains(&index)).then_some(index));
        }
        Ok(Some(Leg {
            start,
            scans: vec![stimuli],
        }))
    }

    /// Finds a first scan whose response begins in `asked`, and that itself begins in `marks`.
    pub(super) fn first_scan(
        &mut self,
        phases: &Phases,
        asked: Set,
        marks: Set,
    ) -> Limited<Option<Leg>> {
        let first = self.first;
        let asked = self.diagrams().and(asked, first.asked)?;
        let approach = self.machinery.backward(phases, asked, &first)?;
        let from = self.machinery.space.diagrams().and(self.power_on, marks)?;
        self.one_scan(phases, approach, from, &first)
    }

    /// Finds one scan into `to`, from a rest of `from` or else from power-on.
    fn scan_into(&mut self, from: Option<Set>, to: Set) -> Limited<Leg> {
        let (phases, within) = (
            &self.phases.clone(),
            if from.is_some() {
                self.later
            } else {
                self.first
            },
        );
        let asked = self.machinery.asking_for(phases, to, &within)?;
        let leg = match from {
            None => self.first_scan(phases, asked, self.shown.at_start)?,
            Some(from) => {
                let (approach, from) = (
                    self.machinery.backward(phases, asked, &within)?,
                    self.entering(from)?,
                );
                self.one_scan(phases, approach, from, &within)?
            }
        };
        Ok(leg.expect("the layer was reached by a scan"))
    }

    /// Adds layers inside `within` until one meets the goal, and returns the place of the first that does.
    fn grow(&mut self, layers: &mut Vec<Set>, goal: Set, within: Set) -> Limited<Option<usize>> {
        for place in 0.. {
            if place == layers.len() {
                let (last, entered) = (layers[place - 1], self.entering(layers[place - 1])?);
                let ends = self.machinery.forward(&self.phases, entered, FULL)?.ends;
                let ends = self.diagrams().and(ends, within)?;
                match self.diagrams().or(last, ends)? {
                    same if same == last => break,
                    more => layers.push(more),
                }
            }
            if self.diagrams().meets(layers[place], goal)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// Walks back from the goal through the layers, of which only the last meets it. Returns the rest in the
    /// first layer, the scans from there, and the state at their end.
    fn descend(&mut self, layers: &[Set], goal: Set) -> Limited<(Set, Vec<Stimuli>, State)> {
        let arrived = self.diagrams().and(layers[layers.len() - 1], goal)?;
        let end = self.near_the_start(arrived)?;
        let end = self
            .space()
            .state_of(end)
            .expect("the last layer meets the goal");
        let (mut here, mut scans) = (self.rest_at(&end), Vec::new());
        for &layer in layers.iter().rev().skip(1) {
            let leg = self.scan_into(Some(layer), here)?;
            let (model, space) = (self.machinery.model, &mut self.machinery.space);
            let state = space.agreeing(&leg.start, &|it| !model.scratch.contains(it));
            here = space.diagrams().and(state, layer)?;
            scans.extend(leg.scans);
        }
        scans.reverse();
        Ok((here, scans, end))
    }

    /// Finds the fewest scans inside `within` from a rest of `from` into the goal, and the state at their end.
    pub(super) fn leg_between(
        &mut self,
        from: Set,
        goal: Set,
        within: Set,
    ) -> Limited<Option<(Leg, State)>> {
        let mut layers = vec![self.diagrams().and(from, within)?];
        let Some(place) = self.grow(&mut layers, goal, within)? else {
            return Ok(None);
        };
        let (start, scans, end) = self.descend(&layers[..=place], goal)?;
        let start = self.space().state_of(start).expect("the scans begin there");
        Ok(Some((Leg { start, scans }, end)))
    }

    /// Finds the fewest scans from power-on into the goal, which must have a rest of the PLC.
    pub(super) fn leg_from_power_on(&mut self, goal: Set) -> Limited<(Leg, State)> {
        let mut layers = std::mem::take(&mut self.layers);
        layers.extend(layers.is_empty().then_some(self.first.ends));
        let place = self.grow(&mut layers, goal, FULL);
        self.layers.clone_from(&layers);
        let place = place?.expect("the PLC gets there");
        let (rest, later, end) = self.descend(&layers[..=place], goal)?;
        let mut leg = self.scan_into(None, rest)?;
        leg.scans.extend(later);
        Ok((leg, end))
    }
}
