//! The supremal controllable and nonblocking behaviour, as a guard for each controllable event.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::diagram::{Diagrams, EMPTY, FULL, Set};
use super::guard::Separator;
use super::orientation::in_cheaper_orientation;
use super::relation::{Direction, Relation};
use super::space::Space;
use crate::automata::{EventId, Word};
use crate::budget::Limited;
use crate::model::{Formula, Network, Var};
use crate::synthesis::{Context, Ending, Loss};

/// What a supervisor adds to the plants and specs.
pub struct Guards {
    /// Of the closed loop. `None` if no supervisor exists.
    pub states: Option<BigUint>,
    /// Only for the events that it ever has to disable.
    pub guards: Vec<(EventId, Formula)>,
    /// Which of several initial states are safe to start in. False if no supervisor exists.
    pub start: Formula,
}

/// The variables that a guard may read.
pub type Scope<'a> = Box<dyn Fn(&Var) -> bool + 'a>;

/// Given an event and the variables that its guard reads so far, a smaller scope to try.
pub type Narrower<'a> = dyn Fn(EventId, &[Var]) -> Option<Scope<'a>> + 'a;

/// A space with its optimal closed loop.
pub struct Solved<'a> {
    space: Space<'a>,
    closed_loop: Set,
}

impl<'a> Solved<'a> {
    pub fn new(network: &'a Network, cx: Context<'a>) -> Limited<Self> {
        let (space, closed_loop) =
            in_cheaper_orientation(network, cx, |space| space.winning(space.initial, |_, _| {}))?;
        Ok(Self { space, closed_loop })
    }

    pub fn has_supervisor(&self) -> bool {
        self.closed_loop != EMPTY
    }

    /// `readable` must admit every variable of the plants and of the specs that the user wrote.
    pub fn guards(mut self, readable: &dyn Fn(&Var) -> bool, narrower: &Narrower) -> Limited<Guards> {
        self.space.guards(self.closed_loop, readable, narrower)
    }
}

/// The chain from a state, or from the initial states, to the fault that loses it.
pub fn explain_loss(network: &Network, from: Option<&[i64]>, cx: Context) -> Limited<Option<Loss>> {
    Ok(in_cheaper_orientation(network, cx, |space| space.explain_loss(from))?.1)
}

impl Space<'_> {
    /// The states from which uncontrollable events alone cannot break a spec.
    fn safe(&mut self) -> Set {
        let forced = self.forced_steps();
        let mut lost: Vec<Set> =
            forced.iter().map(|&(event, step)| self.refusing(event, step, self.possible)).collect();
        lost.push(self.encoding.diagrams.not(self.legal));
        let lost = self.encoding.diagrams.any(lost);
        let lost = self.close(&forced, Direction::Backward, lost, self.possible);
        self.encoding.diagrams.minus(self.possible, lost)
    }

    /// The closed loop's states from `start`. `on_round` sees the states that are still in the
    /// running, and those of them that can reach a marked one.
    fn winning(&mut self, start: Set, mut on_round: impl FnMut(Set, Set)) -> Limited<Set> {
        let (forced, safe) = (self.forced_steps(), self.safe());
        let reached = self.reach(start, safe);
        let mut good = reached;
        loop {
            let live = self.coreach(self.marked, good);
            on_round(good, live);
            if self.finish(live == good)? {
                break;
            }
            let stranded = self.encoding.diagrams.minus(good, live);
            let lost = self.close(&forced, Direction::Backward, stranded, good);
            good = self.encoding.diagrams.minus(good, lost);
            if !self.encoding.diagrams.meets(good, start) {
                return self.finish(EMPTY);
            }
        }
        let closed_loop = if good == reached { good } else { self.reach(start, good) };
        self.finish(closed_loop)
    }

    /// Where a controllable step stays in the closed loop, and where it leaves; `None` if it never does.
    ///
    /// A step changes nothing above its first level. So it is tried on the nodes that start there, and
    /// the levels above count only if those nodes disagree. `forget` frees what no guard may read.
    fn sides(
        &mut self,
        step: Relation,
        closed_loop: Set,
        layers: &[Vec<Set>],
        forget: &mut impl FnMut(&mut Diagrams, Set) -> Set,
    ) -> Option<[Set; 2]> {
        let enabled = self.image(self.possible, step, Direction::Backward);
        let first = self.relations.get(step).0.min(self.encoding.diagrams.level(enabled));
        let mut split = |sets: &[Set]| {
            let mut sides = [Vec::new(), Vec::new()];
            for &set in sets {
                let (staying, offered) =
                    (self.image(set, step, Direction::Backward), self.encoding.diagrams.and(set, enabled));
                sides[0].push((offered, staying));
                sides[1].push((self.encoding.diagrams.minus(offered, staying), FULL));
            }
            if sides[1].iter().all(|&(leaving, _)| leaving == EMPTY) {
                return None;
            }
            let diagrams = &mut self.encoding.diagrams;
            let sides = sides.map(|parts| {
                parts.into_iter().fold(EMPTY, |union, (first, second)| {
                    let part = diagrams.and(first, second);
                    diagrams.or(union, part)
                })
            });
            let sides = sides.map(|side| forget(diagrams, side));
            Some((sides, diagrams.meets(sides[0], sides[1])))
        };
        match split(layers.get(first as usize / 2)?)? {
            (sides, false) => Some(sides),
            (_, true) => split(&[closed_loop]).map(|(sides, _)| sides),
        }
    }

    fn guards(
        &mut self,
        closed_loop: Set,
        readable: &dyn Fn(&Var) -> bool,
        narrower: &Narrower,
    ) -> Limited<Guards> {
        let unreadable: Vec<bool> = self.encoding.order.iter().map(|variable| !readable(variable)).collect();
        let (mut separator, mut forgotten) = (Separator::default(), FxHashMap::default());
        let mut forget = |diagrams: &mut Diagrams, set: Set| match unreadable.contains(&true) {
            true => diagrams.exists(set, &|level| unreadable[level as usize / 2], &mut forgotten),
            false => set,
        };
        let (layers, mut guards) = (self.encoding.diagrams.layers(closed_loop), Vec::new());
        for (event, step) in
            self.steps.clone().into_iter().filter(|&(event, _)| self.cx.events.is_controllable(event))
        {
            let Some(mut sides) = self.sides(step, closed_loop, &layers, &mut forget) else { continue };
            let mut guard = separator.formula(&mut self.encoding, sides[0], sides[1]);
            while let Some(in_scope) = narrower(event, &Formula::variables_of([&guard])) {
                let outside: Vec<bool> =
                    self.encoding.order.iter().map(|variable| !in_scope(variable)).collect();
                let mut known = FxHashMap::default();
                sides = sides.map(|set| {
                    self.encoding.diagrams.exists(set, &|level| outside[level as usize / 2], &mut known)
                });
                let is_ambiguous = self.encoding.diagrams.meets(sides[0], sides[1]);
                if self.finish(is_ambiguous)? {
                    break;
                }
                guard = separator.formula(&mut self.encoding, sides[0], sides[1]);
            }
            guards.push((event, self.finish(guard)?));
        }
        let starts = [
            self.encoding.diagrams.and(self.initial, closed_loop),
            self.encoding.diagrams.minus(self.initial, closed_loop),
        ];
        let [good, bad] = starts.map(|set| forget(&mut self.encoding.diagrams, set));
        let guards = if closed_loop == EMPTY {
            Guards { states: None, guards, start: Formula::boolean(false) }
        } else {
            let start = separator.formula(&mut self.encoding, good, bad);
            Guards { states: Some(self.size_by(closed_loop, readable)), guards, start }
        };
        self.finish(guards)
    }

    /// A word that the optimal supervisor of the first `count` components allows and all the
    /// components together do not generate, or do not mark. `smaller` is those first components,
    /// with the plants told from the specs.
    pub fn lost_word(
        &mut self,
        Solved { space: mut smaller, closed_loop: optimum }: Solved,
    ) -> Limited<Option<Word>> {
        let starts = smaller.encoding.diagrams.and(optimum, smaller.initial);
        let [optimum, marked, starts] = [optimum, smaller.marked, starts]
            .map(|set| Separator::default().exact_formula(&mut smaller.encoding, set));
        smaller.finish(())?;
        let [optimum, marked, starts] =
            [optimum, marked, starts].map(|formula| self.encoding.condition(&formula));
        let started = self.encoding.diagrams.and(self.initial, self.legal);
        let started = self.projected(started, &|variable| smaller.network.variables().contains(variable));
        if self.encoding.diagrams.minus(starts, started) != EMPTY {
            return self.finish(Some(Word::new()));
        }
        let reached = self.reachable();
        let unmarked = self.encoding.diagrams.minus(marked, self.marked);
        let mut losses: Vec<(Option<EventId>, Set)> = vec![(None, unmarked)];
        for (event, step) in self.steps.clone() {
            if smaller.network.alphabet().contains(event) {
                let free = self.relation(event, |user| user < smaller.network.components().len());
                let [wanted, taken] = [(optimum, free), (self.legal, step)]
                    .map(|(set, step)| self.image(set, step, Direction::Backward));
                losses.push((Some(event), self.encoding.diagrams.minus(wanted, taken)));
            }
        }
        losses.retain(|&(_, states)| self.encoding.diagrams.meets(states, reached));
        let goal = self.encoding.diagrams.any(losses.iter().map(|&(_, states)| states).collect());
        let Some((mut word, state)) = self.path(&self.steps.clone(), self.initial, goal, reached)? else {
            return Ok(None);
        };
        word.extend(
            losses
                .into_iter()
                .find(|&(_, states)| self.encoding.diagrams.meets(states, state))
                .and_then(|(event, _)| event),
        );
        self.finish(Some(word))
    }

    fn explain_loss(&mut self, from: Option<&[i64]>) -> Limited<Option<Loss>> {
        let mut state = from.map_or(self.initial, |state| self.set_of(state));
        let mut rounds = Vec::new();
        if self.winning(state, |good, live| rounds.push((good, live)))? != EMPTY {
            return Ok(None);
        }
        let (steps, forced) = (self.steps.clone(), self.forced_steps());
        let refusals: Vec<(EventId, Set)> =
            forced.iter().map(|&(event, step)| (event, self.refusing(event, step, self.legal))).collect();
        let refusing = self.encoding.diagrams.any(refusals.iter().map(|&(_, states)| states).collect());
        let mut chain = Word::new();
        // Each turn ends in a state that was lost in an earlier round than the one before.
        loop {
            let round = rounds.iter().rposition(|&(good, _)| self.encoding.diagrams.meets(good, state));
            let goal = round
                .map_or(refusing, |round| self.encoding.diagrams.minus(rounds[round].0, rounds[round].1));
            let Some((word, end)) = self.path(&forced, state, goal, self.legal)? else { return Ok(None) };
            chain.extend(word);
            let Some(round) = round else {
                let refusal =
                    refusals.into_iter().find(|&(_, states)| self.encoding.diagrams.meets(states, end));
                return self.finish(refusal.map(|(event, _)| Loss { chain, ending: Ending::Refused(event) }));
            };
            let future = self.reach(end, self.legal);
            let ends = self.encoding.diagrams.or(self.marked, refusing);
            let hopeful = self.coreach(ends, future);
            let lost_earlier = self.encoding.diagrams.not(rounds[round].0);
            let Some((word, next)) = self.path(&steps, end, lost_earlier, hopeful)? else {
                return Ok(Some(Loss {
                    chain,
                    ending: Ending::Blocked(self.blocking_at(Word::new(), end)?),
                }));
            };
            chain.extend(word);
            state = next;
        }
    }
}
