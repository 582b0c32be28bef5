//! A partition of a supervisor's states that can be coarsened on trial.
//!
//! Merging 0 and 1 means that their successors under each event must be merged too, and so on. If
//! that ever joins a state that allows an event with one that disables it, all is undone. Marking
//! counts as one more event, which a state allows, disables, or is never asked about.

use super::ControlData;
use crate::model::automata::{EventSet, StateId};

const BITS: usize = u64::BITS as usize;

/// Which of 64 events a cell allows and which it disables, with one bit for each event.
#[derive(Clone, Copy, Default)]
struct Demands {
    allowed: u64,
    disabled: u64,
}

/// A partition of a supervisor's states into cells, as a union-find forest whose merges can be
/// undone. Of the tables by state, all but `parents` are valid only for the root of a cell.
#[derive(Clone)]
pub(super) struct Cells {
    events: usize,
    /// The number of entries of `demands` for each state.
    words: usize,
    parents: Vec<StateId>,
    sizes: Vec<u32>,
    demands: Vec<Demands>,
    /// For each state and event rank, a state of the next cell. An entry is valid only where the
    /// event is allowed.
    successors: Vec<StateId>,
    /// Whether each cell is settled. Two settled cells are known not to merge.
    is_settled: Vec<bool>,
    /// The pairs of states that the current attempt must merge. To undo the attempt, `joined` has
    /// each former root with whether its new root was settled, and `former_demands` has that new
    /// root's earlier demands.
    pairs: Vec<(StateId, StateId)>,
    joined: Vec<(StateId, bool)>,
    former_demands: Vec<Demands>,
    pub work: usize,
}

impl Cells {
    /// Makes one cell for each state. A disabled event counts only if it is among the `heeded`.
    pub fn new(control: &ControlData, heeded: &EventSet) -> Self {
        let graph = control.supervisor;
        let (states, events) = (graph.state_count(), graph.alphabet().len());
        let words = events / BITS + 1;
        let is_heeded: Vec<bool> = graph
            .alphabet()
            .iter()
            .map(|it| heeded.contains(it))
            .collect();
        let mut demands = vec![Demands::default(); states * words];
        let mut successors = vec![0; states * events];
        for &state in &control.reached {
            let mut note = |rank: usize, allows: bool, disables: bool| {
                let word = &mut demands[state as usize * words + rank / BITS];
                word.allowed |= u64::from(allows) << (rank % BITS);
                word.disabled |= u64::from(disables) << (rank % BITS);
            };
            for (rank, &is_heeded) in is_heeded.iter().enumerate() {
                let disables = is_heeded && control.disables(state, rank);
                note(rank, control.allows(state, rank), disables);
            }
            if let Some(marks) = control.marks(state) {
                note(events, marks, !marks);
            }
            for edge in graph.edges(state) {
                let rank = graph.alphabet().rank(edge.event);
                successors[state as usize * events + rank] = edge.target;
            }
        }
        Self {
            events,
            words,
            parents: graph.states().collect(),
            sizes: vec![1; states],
            demands,
            successors,
            is_settled: vec![false; states],
            pairs: Vec::new(),
            joined: Vec::new(),
            former_demands: Vec::new(),
            work: 0,
        }
    }

    pub fn state_count(&self) -> usize {
        self.parents.len()
    }

    #[inline]
    pub fn root(&self, mut state: StateId) -> StateId {
        while self.parents[state as usize] != state {
            state = self.parents[state as usize];
        }
        state
    }

    #[inline]
    fn word(&self, root: StateId, rank: usize) -> Demands {
        self.demands[root as usize * self.words + rank / BITS]
    }

    /// Returns the root of the cell that the event of this `rank` leads to, if the cell allows it.
    pub fn successor(&self, root: StateId, rank: usize) -> Option<StateId> {
        (self.word(root, rank).allowed >> (rank % BITS) & 1 == 1)
            .then(|| self.root(self.successors[root as usize * self.events + rank]))
    }

    pub fn disables(&self, root: StateId, rank: usize) -> bool {
        self.word(root, rank).disabled >> (rank % BITS) & 1 == 1
    }

    pub fn is_marked(&self, root: StateId) -> bool {
        !self.disables(root, self.events)
    }

    pub fn is_settled(&self, state: StateId) -> bool {
        self.is_settled[self.root(state) as usize]
    }

    /// Marks the cell of `state` as settled. It must have failed to merge with each settled cell.
    pub fn settle(&mut self, state: StateId) {
        let root = self.root(state);
        self.is_settled[root as usize] = true;
    }

    #[inline]
    fn clash(&self, first: usize, second: usize) -> bool {
        let mut clashes = 0;
        for word in 0..self.words {
            let one = self.demands[first * self.words + word];
            let other = self.demands[second * self.words + word];
            clashes |= one.allowed & other.disabled | one.disabled & other.allowed;
        }
        clashes != 0 || (self.is_settled[first] && self.is_settled[second])
    }

    /// Merges each pair of states, and all that this implies. If that leads to a clash, it changes
    /// nothing and returns `false`.
    #[inline]
    pub fn try_to_merge(&mut self, pairs: &[(StateId, StateId)]) -> bool {
        self.pairs.clear();
        self.pairs.extend_from_slice(pairs);
        self.joined.clear();
        self.former_demands.clear();
        let mut done = 0;
        while let Some(&(first, second)) = self.pairs.get(done) {
            (done, self.work) = (done + 1, self.work + 1);
            let (first, second) = (self.root(first) as usize, self.root(second) as usize);
            if first == second {
                continue;
            }
            if self.clash(first, second) {
                self.undo();
                return false;
            }
            if self.sizes[first] < self.sizes[second] {
                self.join(second, first);
            } else {
                self.join(first, second);
            }
        }
        true
    }

    fn join(&mut self, root: usize, other: usize) {
        self.joined.push((other as StateId, self.is_settled[root]));
        self.parents[other] = root as StateId;
        self.sizes[root] += self.sizes[other];
        self.is_settled[root] |= self.is_settled[other];
        for word in 0..self.words {
            let kept = self.demands[root * self.words + word];
            let added = self.demands[other * self.words + word];
            self.former_demands.push(kept);
            self.demands[root * self.words + word] = Demands {
                allowed: kept.allowed | added.allowed,
                disabled: kept.disabled | added.disabled,
            };
            let mut rest = added.allowed;
            while rest != 0 {
                let bit = rest.trailing_zeros() as usize;
                let rank = word * BITS + bit;
                rest &= rest - 1;
                if rank == self.events {
                    break;
                }
                let target = self.successors[other * self.events + rank];
                let own = &mut self.successors[root * self.events + rank];
                if kept.allowed >> bit & 1 == 1 {
                    self.pairs.push((*own, target));
                } else {
                    *own = target;
                }
            }
        }
    }

    fn undo(&mut self) {
        while let Some((other, was_settled)) = self.joined.pop() {
            let root = std::mem::replace(&mut self.parents[other as usize], other) as usize;
            self.sizes[root] -= self.sizes[other as usize];
            self.is_settled[root] = was_settled;
            for word in (0..self.words).rev() {
                let former = self.former_demands.pop();
                self.demands[root * self.words + word] = former.expect("each join saves them");
            }
        }
    }
}
