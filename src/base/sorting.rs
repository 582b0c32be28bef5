//! Stable sorting, for code that is not hot.
//!
//! The standard library compiles a whole sort for each type and each closure, which over some
//! thirty uses made a tenth of this crate's build. These functions share one.

use std::cmp::Ordering;

pub fn ascending<T: Ord>(items: &mut [T]) {
    by(items, T::cmp);
}

pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |first, second| key(first).cmp(&key(second)));
}

pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (first, second) in swaps_that_sort(items.len(), &|first, second| {
        compare(&items[first], &items[second])
    }) {
        items.swap(first, second);
    }
}

#[inline(never)]
fn swaps_that_sort(
    count: usize,
    compare: &dyn Fn(usize, usize) -> Ordering,
) -> Vec<(usize, usize)> {
    // For each position, the index of the item that belongs there.
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&first, &second| compare(first, second));
    // Each cycle of the permutation is followed once, and carries its first item along to the end.
    let mut swaps = Vec::new();
    for start in 0..count {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == start {
                break;
            }
            swaps.push((place, source));
            place = source;
        }
    }
    swaps
}

#[test]
fn it_sorts_as_the_standard_library_does() {
    let mut rng = fastrand::Rng::with_seed(0);
    for count in 0..200 {
        let mut items: Vec<(u8, usize)> = (0..count).map(|place| (rng.u8(..10), place)).collect();
        let mut expected = items.clone();
        expected.sort_by_key(|&(key, _)| key);
        by_key(&mut items, |&(key, _)| key);
        assert_eq!(items, expected);
    }
}
