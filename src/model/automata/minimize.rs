//! Minimisation in O(m log n) for partial transition functions: Hopcroft's refinement, with
//! every initial block used as a splitter in place of a sink state (Valmari and Lehtinen, 2008).

use super::{Generator, Rows, StateId, canonical};
use crate::base::budget::{Budget, Limited};

#[derive(Clone, Copy)]
struct Block {
    start: u32,
    /// The block's states before this index in `members` have been touched by the current splitter.
    untouched: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Seat {
    block: u32,
    place: u32,
}

struct Partition {
    /// The states, block by block.
    members: Vec<StateId>,
    seats: Vec<Seat>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

impl Partition {
    fn new(states: u32) -> Self {
        Self {
            members: (0..states).collect(),
            seats: (0..states).map(|place| Seat { block: 0, place }).collect(),
            blocks: vec![Block {
                start: 0,
                untouched: 0,
                end: states,
            }],
            touched: Vec::new(),
        }
    }

    /// Moves the state into the touched part of its block. That happens at most once between two
    /// splits, since generators are deterministic.
    #[inline]
    fn touch(&mut self, state: StateId) {
        let Seat {
            block: index,
            place,
        } = self.seats[state as usize];
        let block = &mut self.blocks[index as usize];
        if block.end - block.start == 1 {
            return;
        }
        if block.untouched == block.start {
            self.touched.push(index);
        }
        let other = self.members[block.untouched as usize];
        self.members.swap(place as usize, block.untouched as usize);
        self.seats[other as usize].place = place;
        self.seats[state as usize].place = block.untouched;
        block.untouched += 1;
    }

    /// Splits each touched block. The smaller half becomes the new block, which bounds the work.
    fn split(&mut self, pending: &mut Vec<u32>) {
        while let Some(index) = self.touched.pop() {
            let Block {
                start,
                untouched,
                end,
            } = self.blocks[index as usize];
            let (mut kept, mut new) = (untouched..end, start..untouched);
            if kept.len() < new.len() {
                std::mem::swap(&mut kept, &mut new);
            }
            self.blocks[index as usize] = Block {
                start: kept.start,
                untouched: kept.start,
                end: kept.end,
            };
            if new.is_empty() {
                continue;
            }
            let number = self.blocks.len() as u32;
            self.blocks.push(Block {
                start: new.start,
                untouched: new.start,
                end: new.end,
            });
            pending.push(number);
            for place in new {
                self.seats[self.members[place as usize] as usize].block = number;
            }
        }
    }
}

/// The rank of an edge's event, and its source.
type Entering = (u32, StateId);

/// Returns the edges grouped by target state, and the offset at which each group starts.
fn incoming(graph: &Generator, budget: &Budget) -> Limited<(Vec<u32>, Vec<Entering>)> {
    let ranks = graph.alphabet().ranks();
    let mut offsets = vec![0u32; graph.state_count() + 1];
    graph
        .transitions()
        .for_each(|(_, edge)| offsets[edge.target as usize] += 1);
    for state in 1..offsets.len() {
        offsets[state] += offsets[state - 1];
    }
    let mut edges = vec![(0, 0); graph.transition_count()];
    for state in graph.states() {
        budget.poll()?;
        for edge in graph.edges(state) {
            let offset = &mut offsets[edge.target as usize];
            *offset -= 1;
            edges[*offset as usize] = (
                ranks
                    .get(edge.event)
                    .expect("the event of an edge is in the alphabet") as u32,
                state,
            );
        }
    }
    Ok((offsets, edges))
}

/// The smallest generator with the same generated and marked languages, numbered canonically.
pub fn minimize(graph: &Generator, budget: &Budget) -> Limited<Generator> {
    let Some(initial) = graph.initial() else {
        return Ok(Generator::empty(graph.alphabet().clone()));
    };
    let (offsets, entering) = incoming(graph, budget)?;
    let mut partition = Partition::new(graph.state_count() as u32);
    let mut pending = Vec::new();
    graph
        .marked()
        .ones()
        .for_each(|state| partition.touch(state as StateId));
    partition.split(&mut pending);
    pending.push(0);
    let mut sources: Vec<Vec<StateId>> = vec![Vec::new(); graph.alphabet().len()];
    let mut present: Vec<u32> = Vec::new();
    while let Some(splitter) = pending.pop() {
        if partition.blocks.len() == graph.state_count() {
            break;
        }
        let Block { start, end, .. } = partition.blocks[splitter as usize];
        for &state in &partition.members[start as usize..end as usize] {
            budget.poll()?;
            let row = offsets[state as usize] as usize..offsets[state as usize + 1] as usize;
            for &(rank, source) in &entering[row] {
                if sources[rank as usize].is_empty() {
                    present.push(rank);
                }
                sources[rank as usize].push(source);
            }
        }
        for rank in present.drain(..) {
            for source in sources[rank as usize].drain(..) {
                partition.touch(source);
            }
            partition.split(&mut pending);
        }
    }
    drop((entering, sources));
    if partition.blocks.len() == graph.state_count() {
        return Ok(canonical(graph));
    }
    let block_of = |state: StateId| partition.seats[state as usize].block;
    let mut rows = Rows::default();
    for block in &partition.blocks {
        let state = partition.members[block.start as usize];
        for edge in graph.edges(state) {
            rows.edge(edge.event, block_of(edge.target));
        }
        rows.end_state(graph.is_marked(state));
    }
    let quotient = rows
        .finish(graph.alphabet().clone())
        .with_initial(Some(block_of(initial)));
    Ok(canonical(&quotient))
}
