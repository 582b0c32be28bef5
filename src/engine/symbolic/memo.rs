//! Results that an operation on diagrams remembers, in bounded memory.
//!
//! The table grows like any hash table, and forgets nothing until it has reached its largest size.
//! From then on a new result takes the place of an old one, which may have to be computed again.

use super::ids::{EMPTY, Set};

/// The operands of a remembered operation. They must not all be zero, since that marks a vacant
/// place.
pub type Key = [u32; 3];

const VACANT: Key = [0; 3];

pub struct Memo {
    entries: Vec<(Key, Set)>,
    count: usize,
    largest: usize,
}

impl Memo {
    /// Creates a table that grows to at most `largest` entries of 16 bytes. That must be a power of
    /// two.
    pub fn new(largest: usize) -> Self {
        assert!(largest >= 8, "a search ends only at a vacant place");
        Self {
            entries: vec![(VACANT, EMPTY); largest.min(1 << 6)],
            count: 0,
            largest,
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    fn home(&self, [first, second, third]: Key) -> usize {
        let left = (u64::from(first) << 32 | u64::from(second)).wrapping_mul(0x9e37_79b9_7f4a_7c15);

        let mixed = (left.rotate_left(29) ^ u64::from(third)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (mixed >> 32) as usize & (self.entries.len() - 1)
    }

    /// Returns the place that has the key, or else the first vacant one from its home on.
    #[inline]
    fn place(&self, key: Key) -> usize {
        let mut place = self.home(key);
        while self.entries[place].0 != key && self.entries[place].0 != VACANT {
            place = (place + 1) & (self.entries.len() - 1);
        }
        place
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Set> {
        let (found, result) = self.entries[self.place(key)];
        (found != VACANT).then_some(result)
    }

    #[inline]
    pub fn insert(&mut self, key: Key, result: Set) {
        debug_assert!(key != VACANT);
        if self.is_crowded() {
            return self.insert_when_crowded(key, result);
        }
        let place = self.place(key);
        self.count += usize::from(self.entries[place].0 == VACANT);
        self.entries[place] = (key, result);
    }

    #[cold]
    fn insert_when_crowded(&mut self, key: Key, result: Set) {
        if self.entries.len() == self.largest {
            // As many places stay vacant as before, so that every search ends soon.
            let home = self.home(key);
            if self.entries[home].0 == VACANT {
                self.make_room_after(home);
            }
            self.entries[home] = (key, result);
            return;
        }
        let larger = vec![(VACANT, EMPTY); self.entries.len() * 2];
        for (key, result) in std::mem::replace(&mut self.entries, larger) {
            if key != VACANT {
                let place = self.place(key);
                self.entries[place] = (key, result);
            }
        }
        self.insert(key, result);
    }

    /// Inserts a result, and lets the table double beyond its limit while `room` allows. Several
    /// tables share that room.
    #[inline]
    pub fn insert_with_room(&mut self, key: Key, result: Set, room: &mut usize) {
        if self.is_crowded() && self.entries.len() == self.largest && *room >= self.largest {
            *room -= self.largest;
            self.largest *= 2;
        }
        self.insert(key, result);
    }

    #[inline]
    fn is_crowded(&self) -> bool {
        self.count * 8 >= self.entries.len() * 5
    }

    /// Forgets the next entry. Those behind it may then not be found either, which does no harm.
    fn make_room_after(&mut self, mut place: usize) {
        while self.entries[place].0 == VACANT {
            place = (place + 1) & (self.entries.len() - 1);
        }
        self.entries[place].0 = VACANT;
    }
}

#[test]
fn it_is_exact_until_it_is_full_and_never_wrong() {
    let mut memo = Memo::new(1 << 10);
    let key = |number: usize| [number as u32, 1, 2];
    for number in 0..20_000 {
        memo.insert(key(number), Set::at(number));
        assert_eq!(memo.get(key(number)), Some(Set::at(number)));
        if number == 600 {
            assert!((0..600).all(|earlier| memo.get(key(earlier)).is_some()));
        }
    }
    assert_eq!(memo.entries.len(), 1 << 10);
    assert!((0..20_000).all(|number| memo.get(key(number)).is_none_or(|it| it == Set::at(number))));
}
