//! A minimal subset that suffices for something, found by halving (Junker's QuickXplain).
//!
//! Say that A and D suffice together, among A, B, C and D. The search keeps the first half and looks
//! in the second for what it still needs, which is D. Then it keeps D and looks in the first half,
//! which gives A.

/// Returns a subset that suffices, and from which no member can be dropped. All the `candidates`
/// together must suffice, and so must every superset of a set that does.
pub fn minimal_subset<T: Clone, E>(
    candidates: &[T],
    mut suffices: impl FnMut(&[T]) -> Result<bool, E>,
) -> Result<Vec<T>, E> {
    needed(&[], true, candidates, &mut suffices)
}

/// Returns the candidates that are needed beside `kept`. That alone is tested only if it has `grown`.
fn needed<T: Clone, E>(
    kept: &[T],
    grown: bool,
    candidates: &[T],
    suffices: &mut impl FnMut(&[T]) -> Result<bool, E>,
) -> Result<Vec<T>, E> {
    if grown && suffices(kept)? {
        return Ok(Vec::new());
    }
    if candidates.len() <= 1 {
        return Ok(candidates.to_vec());
    }
    let (first, second) = candidates.split_at(candidates.len() / 2);
    let late = needed(&[kept, first].concat(), true, second, suffices)?;
    let early = needed(&[kept, &late].concat(), !late.is_empty(), first, suffices)?;
    Ok([early, late].concat())
}
