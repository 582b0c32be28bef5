//! Numbers packed state tuples in the order in which they are first seen.
//!
//! The table is our own because exploration waits on memory, not on arithmetic: a slot holds
//! the hash beside the id, so that a batch of look-ups can be fetched ahead and growing never
//! reads the tuples.

use super::StateId;

const VACANT: u64 = u64::MAX;
const FIRST_BITS: u32 = 6;

pub struct TupleStore {
    width: usize,
    tuples: Vec<u64>,
    count: usize,
    /// The hash table, probed linearly. A slot has the hash in its high half and the id in its low
    /// half.
    slots: Vec<u64>,
    bits: u32,
}

impl TupleStore {
    /// A store for tuples of `width` words.
    pub fn new(width: usize) -> Self {
        let slots = vec![VACANT; 1 << FIRST_BITS];
        Self {
            width,
            tuples: Vec::new(),
            count: 0,
            slots,
            bits: FIRST_BITS,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, id: StateId) -> &[u64] {
        &self.tuples[id as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn hash(tuple: &[u64]) -> u32 {
        let mut mixed = 0;
        for &word in tuple {
            let wide = u128::from(mixed ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
            mixed = (wide >> 64) as u64 ^ wide as u64;
        }
        (mixed.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        (hash >> (32 - self.bits)) as usize
    }

    /// Reads the slots of these hashes in one go, so that their cache misses overlap.
    #[inline]
    pub fn warm(&self, hashes: &[u32]) {
        let touched = hashes
            .iter()
            .fold(0, |sum, &hash| sum ^ self.slots[self.home(hash)]);
        std::hint::black_box(touched);
    }

    pub fn intern(&mut self, tuple: &[u64]) -> StateId {
        self.intern_hashed(tuple, Self::hash(tuple))
    }

    #[inline]
    pub fn intern_hashed(&mut self, tuple: &[u64], hash: u32) -> StateId {
        let mask = self.slots.len() - 1;
        let mut place = self.home(hash);
        while self.slots[place] != VACANT {
            let slot = self.slots[place];
            if (slot >> 32) as u32 == hash && self.holds(slot as StateId, tuple) {
                return slot as StateId;
            }
            place = (place + 1) & mask;
        }
        let id = self.count as StateId;
        self.slots[place] = u64::from(hash) << 32 | u64::from(id);
        match tuple {
            [word] => self.tuples.push(*word),
            _ => self.tuples.extend_from_slice(tuple),
        }
        self.count += 1;
        if self.count * 8 > self.slots.len() * 5 && self.bits < 32 {
            self.grow();
        }
        id
    }

    #[inline]
    fn holds(&self, id: StateId, tuple: &[u64]) -> bool {
        match tuple {
            [word] => self.tuples[id as usize] == *word,
            _ => self.get(id) == tuple,
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.bits += 1;
        let old = std::mem::replace(&mut self.slots, vec![VACANT; 1 << self.bits]);
        let mask = self.slots.len() - 1;
        for slot in old.into_iter().filter(|&slot| slot != VACANT) {
            let mut place = self.home((slot >> 32) as u32);
            while self.slots[place] != VACANT {
                place = (place + 1) & mask;
            }
            self.slots[place] = slot;
        }
    }
}
