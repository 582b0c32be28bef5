//! Joins the relations of several events, so that a fixed point walks a set once for all of them.
//!
//! Each of a mouse's thirteen moves is followed by all six cats. Taken one by one, each move passes
//! through the cats' levels, and the thirteen images are then united. As one relation they share
//! most of that walk. But a union can be exponentially larger than its members, so all unions
//! together get a fixed allowance, and only in a fixed point that has turned out to be long.

use rustc_hash::FxHashMap;

use super::diagram::Diagrams;
use super::ids::Relation;
use super::relation::{Direction, Move, Relations};
use crate::base::budget::Limited;

#[derive(Default)]
pub struct Unions {
    known: FxHashMap<Vec<Relation>, Relation>,
    /// The number of moves that may still be looked at to make unions.
    pub allowance: usize,
}

impl Unions {
    pub fn were_made(&self) -> bool {
        !self.known.is_empty()
    }
}

impl Relations {
    /// Returns the same steps as the sorted `moves`. Moves between the same two values are made one,
    /// where there is room for that.
    pub fn joined(&mut self, moves: &[Move], diagrams: &mut Diagrams) -> Limited<Vec<Move>> {
        let mut joined = Vec::with_capacity(moves.len());
        for alike in
            moves.chunk_by(|first, second| (first.from, first.to) == (second.from, second.to))
        {
            match self.union_below(alike, diagrams)? {
                Some(rest) => joined.push(Move { rest, ..alike[0] }),
                None => joined.extend(alike),
            }
        }
        Ok(joined)
    }

    /// Returns the union of the relations below these distinct moves, or `None` if there is no room.
    fn union_below(
        &mut self,
        alike: &[Move],
        diagrams: &mut Diagrams,
    ) -> Limited<Option<Relation>> {
        if let [only] = alike {
            return Ok(Some(only.rest));
        }
        let members: Vec<Relation> = alike.iter().map(|it| it.rest).collect();
        if let Some(&known) = self.unions.known.get(&members) {
            return Ok(Some(known));
        } else if self.unions.allowance == 0 {
            return Ok(None);
        }
        let tops = members.iter().map(|&it| self.top(it));
        let (level, mut moves) = (tops.min().expect("there are several"), Vec::new());
        diagrams.step_at(level)?;
        for &rest in &members {
            if self.top(rest) == level {
                moves.extend(self.moves(rest, Direction::Forward));
            } else {
                moves.extend((0..diagrams.size(level)).map(|from| Move {
                    from,
                    to: from,
                    rest,
                }));
            }
        }
        self.unions.allowance = self.unions.allowance.saturating_sub(moves.len());
        moves.sort();
        moves.dedup();
        let joined = self.joined(&moves, diagrams)?;
        // Half a union is slower than none, since it has spelled out the levels that it skips.
        if self.unions.allowance == 0 {
            return Ok(None);
        }
        let union = self.node(level, joined);
        self.unions.known.insert(members, union);
        Ok(Some(union))
    }
}
