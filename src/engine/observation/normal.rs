//! The supremal controllable sublanguage with normal prefixes.
//!
//! The supervisor knows only its [cell](super::cells), so a cell lives or dies as a whole. It dies
//! if it is the lost one, if a forced event leads to a dead one, or if one of its *pairs*, a member
//! together with the cell, cannot reach a marked pair through live cells. The plants are not
//! trimmed first: a state from which they block is still one that they can get into.

use fixedbitset::FixedBitSet;

use super::listing::FORBIDDEN;
use super::{Cells, Sight};
use crate::base::budget::{Budget, Limited};
use crate::model::Context;
use crate::model::automata::{
    Contested, Edge, EventId, EventSet, Generator, Predecessors, Rows, Search, StateId, Word,
    shortest_path,
};

pub struct Normal<'a> {
    pub cells: Cells<'a>,
    dead: FixedBitSet,
    /// The dead cells that have a member which cannot reach a marked pair, each with such a member.
    stranded: Vec<(StateId, StateId)>,
    /// The pairs of the cells that were live before blocking was looked at.
    pairs: Pairs,
}

struct Pairs {
    graph: Generator,
    /// For each cell, the number of its first pair. The others follow, in the order of its members.
    firsts: Vec<StateId>,
}

/// Why a supervisor must prevent an observation: a word that it could not rule out afterwards, and
/// the harm that this word does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doom {
    /// A word that looks like a prefix of the observation, or like the observation followed by
    /// forced events.
    pub word: Word,
    pub fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// A spec refuses the word's last event.
    Forbidden,
    /// After the word no marked state can be reached without a step that is itself unsafe.
    Stranded,
}

pub fn supcn(space: &dyn Contested, cx: Context) -> Limited<Generator> {
    let sight = Sight::over(space.alphabet(), cx.events);
    Normal::new(space, sight, cx.budget)?.closed_loop(cx.budget)
}

impl Pairs {
    fn new(cells: &Cells, dead: &FixedBitSet, budget: &Budget) -> Limited<Self> {
        let is_live = |&cell: &StateId| !dead.contains(cell as usize);
        let mut firsts = vec![0];
        for cell in cells.graph.states() {
            let count = if is_live(&cell) {
                cells.members(cell).len()
            } else {
                0
            };
            firsts.push(firsts[cell as usize] + count as StateId);
        }
        let (mut rows, hidden) = (Rows::default(), cells.sight.hidden.ranks());
        for cell in cells.graph.states().filter(is_live) {
            for &state in cells.members(cell) {
                for &Edge { event, target } in cells.listing.edges(state) {
                    let next = if hidden.contains(event) {
                        Some(cell)
                    } else {
                        cells.graph.step(cell, event).filter(is_live)
                    };
                    if let Some(next) = next {
                        let place = cells.members(next).binary_search(&target);
                        let place = place.expect("a cell has all that its observation leads to");
                        rows.edge(event, firsts[next as usize] + place as StateId);
                    }
                }
                rows.end_state(cells.listing.is_marked(state));
            }
            budget.check(rows.state_count(), rows.transition_count())?;
        }
        let graph = rows.finish(cells.listing.space.alphabet().clone());
        Ok(Self { graph, firsts })
    }

    fn of(&self, cell: StateId) -> std::ops::Range<usize> {
        self.firsts[cell as usize] as usize..self.firsts[cell as usize + 1] as usize
    }

    fn outside(&self, dead: &FixedBitSet) -> FixedBitSet {
        let mut live = FixedBitSet::with_capacity(self.graph.state_count());
        for cell in dead.zeroes() {
            live.insert_range(self.of(cell as StateId));
        }
        live
    }
}

impl<'a> Normal<'a> {
    pub fn new(space: &'a dyn Contested, sight: Sight, budget: &Budget) -> Limited<Self> {
        let forced = sight.forced.ranks();
        let cells = Cells::new(space, sight, budget)?;
        let graph = &cells.graph;
        let forcing = Predecessors::new(graph, |edge| forced.contains(edge.event), budget)?;
        let mut dead = FixedBitSet::with_capacity(graph.state_count());
        for cell in graph.states().filter(|&it| cells.members(it).is_empty()) {
            dead.insert(cell as usize);
        }
        forcing.close(&mut dead, |_| true, budget)?;
        let pairs = Pairs::new(&cells, &dead, budget)?;
        let entering = Predecessors::new(&pairs.graph, |_| true, budget)?;
        let mut stranded = Vec::new();
        loop {
            let live = pairs.outside(&dead);
            let mut home = pairs.graph.marked() & &live;
            entering.close(&mut home, |pair| live.contains(pair as usize), budget)?;
            let known = stranded.len();
            for cell in dead.zeroes().map(|cell| cell as StateId) {
                if let Some(place) = pairs.of(cell).position(|pair| !home.contains(pair)) {
                    stranded.push((cell, cells.members(cell)[place]));
                }
            }
            if stranded.len() == known {
                break;
            }
            dead.extend(stranded[known..].iter().map(|&(cell, _)| cell as usize));
            forcing.close(&mut dead, |_| true, budget)?;
        }
        stranded.sort_unstable();
        Ok(Self {
            cells,
            dead,
            stranded,
            pairs,
        })
    }

    pub fn exists(&self) -> bool {
        self.cells
            .graph
            .initial()
            .is_some_and(|it| self.is_live(it))
    }

    fn is_live(&self, cell: StateId) -> bool {
        !self.dead.contains(cell as usize)
    }

    /// The plants and specs under the supervisor, with the hidden events.
    pub fn closed_loop(&self, budget: &Budget) -> Limited<Generator> {
        if !self.exists() {
            return Ok(Generator::empty(self.pairs.graph.alphabet().clone()));
        }
        let live = self.pairs.outside(&self.dead);
        self.pairs.graph.clone().reachable_within(&live, budget)
    }

    /// Returns the automaton of the live cells, and the events that are disabled in any of them. An
    /// event that is not `controllable` cannot be disabled. If it enters a dead cell, it leads to
    /// an unmarked dead end, which other supervisors must avoid. That happens only if the event is
    /// not forced.
    pub fn estimator(&self, controllable: impl Fn(EventId) -> bool) -> (Generator, EventSet) {
        let graph = &self.cells.graph;
        let (mut rows, mut disabled) = (Rows::default(), EventSet::default());
        // `None` is the dead end.
        let mut order = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        order.extend(graph.initial().filter(|_| self.exists()).map(Some));
        while let Some(&cell) = order.get_index(rows.state_count()) {
            for &Edge { event, target } in cell.map_or(&[][..], |cell| graph.edges(cell)) {
                if !self.is_live(target) && controllable(event) {
                    disabled.insert(event);
                } else {
                    let next = self.is_live(target).then_some(target);
                    rows.edge(event, order.insert_full(next).0 as StateId);
                }
            }
            rows.end_state(cell.is_some_and(|cell| graph.is_marked(cell)));
        }
        (rows.finish(graph.alphabet().clone()), disabled)
    }

    /// Returns an automaton of the cells that allows a command only between live cells, and only if
    /// every member can do it. Also returns the commands that it holds back for the second reason.
    pub fn sure_steps(&self, commands: impl Fn(EventId) -> bool) -> (Generator, EventSet) {
        let (cells, graph) = (&self.cells, &self.cells.graph);
        let (mut rows, mut doubtful) = (Rows::default(), EventSet::default());
        for cell in graph.states() {
            for &Edge { event, target } in graph.edges(cell) {
                let cannot = |&state: &StateId| cells.listing.step(state, event).is_none();
                let is_allowed = self.is_live(cell) && self.is_live(target);
                if is_allowed && commands(event) && cells.members(cell).iter().any(cannot) {
                    doubtful.insert(event);
                } else if is_allowed || !commands(event) {
                    rows.edge(event, target);
                }
            }
            rows.end_state(true);
        }
        (rows.finish(graph.alphabet().clone()), doubtful)
    }

    /// Explains why the supervisor prevents `observation`, or returns `None` if it does not.
    pub fn doom(&mut self, observation: &[EventId], budget: &Budget) -> Limited<Option<Doom>> {
        let graph = &self.cells.graph;
        let (mut seen, mut cell) = (Word::new(), graph.initial());
        for &event in observation {
            let Some(live) = cell.filter(|&it| self.is_live(it)) else {
                break;
            };
            seen.push(event);
            cell = graph.step(live, event);
        }
        let Some(cell) = cell.filter(|&it| !self.is_live(it)) else {
            return Ok(None);
        };
        let stranded_in = |cell| {
            let place = self.stranded.binary_search_by_key(&cell, |it| it.0);
            place.ok().map(|place| self.stranded[place].1)
        };
        let follow = |_, edge: Edge| {
            !self.is_live(edge.target) && self.cells.sight.forced.contains(edge.event)
        };
        let is_cause = |cell| self.cells.members(cell).is_empty() || stranded_in(cell).is_some();
        let path = shortest_path(graph, cell, follow, is_cause, budget)?;
        let (chain, cause) = path.expect("a cell dies of a cause");
        seen.extend(chain);
        let (goal, fate) = match stranded_in(cause) {
            Some(state) => (state, Fate::Stranded),
            None => (FORBIDDEN, Fate::Forbidden),
        };
        let word = self.word_to(goal, &seen, budget)?;
        Ok(Some(Doom { word, fate }))
    }

    /// Returns a shortest word that looks like `seen` and leads to `goal`. If the goal is
    /// [`FORBIDDEN`], the last step may also be a forced event that comes after `seen`.
    fn word_to(&mut self, goal: StateId, seen: &[EventId], budget: &Budget) -> Limited<Word> {
        let (listing, sight) = (&mut self.cells.listing, &self.cells.sight);
        let mut search: Search<(StateId, usize), EventId> = Search::from((0, 0));
        while let Some((state, done)) = search.next(budget)? {
            if (state, done) == (goal, seen.len()) {
                return Ok(search.path());
            }
            if state == FORBIDDEN {
                continue;
            }
            listing.list(state, budget)?;
            for &Edge { event, target } in listing.edges(state) {
                let is_last = done == seen.len() && target == FORBIDDEN;
                if sight.hidden.contains(event) || (is_last && sight.forced.contains(event)) {
                    search.step(event, (target, done));
                } else if seen.get(done) == Some(&event) {
                    search.step(event, (target, done + 1));
                }
            }
        }
        unreachable!("each member of a cell is reached by its observation")
    }
}
