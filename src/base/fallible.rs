//! Searches and maps whose closures can be stopped by the budget.
//!
//! Each does what the standard method of a like name does, and returns the first [`Stop`] that its
//! closure meets.
//!
//! [`Stop`]: super::budget::Stop

use super::budget::Limited;

pub trait TryIterator: Iterator + Sized {
    fn try_find_map<T>(
        self,
        mut find: impl FnMut(Self::Item) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        for item in self {
            if let Some(found) = find(item)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Returns the first item that passes the test, like [`Iterator::find`].
    fn try_first(
        self,
        mut test: impl FnMut(&Self::Item) -> Limited<bool>,
    ) -> Limited<Option<Self::Item>> {
        self.try_find_map(|item| Ok(test(&item)?.then_some(item)))
    }

    fn try_position(
        self,
        mut test: impl FnMut(Self::Item) -> Limited<bool>,
    ) -> Limited<Option<usize>> {
        self.enumerate()
            .try_find_map(|(index, item)| Ok(test(item)?.then_some(index)))
    }

    fn try_any(self, test: impl FnMut(Self::Item) -> Limited<bool>) -> Limited<bool> {
        Ok(self.try_position(test)?.is_some())
    }

    fn try_all(self, mut test: impl FnMut(Self::Item) -> Limited<bool>) -> Limited<bool> {
        Ok(!self.try_any(|item| Ok(!test(item)?))?)
    }

    /// Collects the items that pass the test.
    fn try_filter<C: FromIterator<Self::Item>>(
        self,
        mut test: impl FnMut(&Self::Item) -> Limited<bool>,
    ) -> Limited<C> {
        self.filter_map(|item| test(&item).map(|keeps| keeps.then_some(item)).transpose())
            .collect()
    }
}

impl<I: Iterator> TryIterator for I {}

pub trait TryArray<T, const N: usize> {
    /// Converts each element in turn, like [`array::map`].
    fn try_each<U>(self, convert: impl FnMut(T) -> Limited<U>) -> Limited<[U; N]>;
}

impl<T, const N: usize> TryArray<T, N> for [T; N] {
    fn try_each<U>(self, convert: impl FnMut(T) -> Limited<U>) -> Limited<[U; N]> {
        let converted: Vec<U> = self.into_iter().map(convert).collect::<Limited<_>>()?;
        Ok(converted
            .try_into()
            .unwrap_or_else(|_| unreachable!("each element gave one result")))
    }
}

/// Returns the index of the first item that fails the test, like [`slice::partition_point`].
pub fn try_partition_point<T>(
    items: &[T],
    mut test: impl FnMut(&T) -> Limited<bool>,
) -> Limited<usize> {
    let mut passes = Ok(true);
    let point = items.partition_point(|item| {
        passes = passes.and_then(|_| test(item));
        passes == Ok(true)
    });
    passes.map(|_| point)
}
