//! Gives the slots their heights and the columns their places.

use super::grid::{Grid, RIGHT};
use crate::base::sorting;

const SLOT_VISITS: usize = 600_000;
const MAX_ROUNDS: usize = 400;
/// A link that rises less than this looks better level.
const LEVELLING_REACH: f64 = 14.0;
const MIN_COLUMN_GAP: f64 = 22.0;
const MAX_COLUMN_GAP: f64 = 150.0;

pub fn place(grid: &mut Grid) {
    relax(grid);
    level(grid);
    space_columns(grid);
}

/// Moves `wishes` as little as possible (weighted least squares) so that they keep their order and
/// neighbours are at least `gaps` apart. This is the pool-adjacent-violators algorithm.
pub fn spread(wishes: &[(f64, f64)], gaps: impl Fn(usize) -> f64) -> Vec<f64> {
    struct Pool {
        mean: f64,
        weight: f64,
        size: usize,
    }
    let mut offsets = Vec::with_capacity(wishes.len());
    let mut pools: Vec<Pool> = Vec::new();
    for (index, &(wish, weight)) in wishes.iter().enumerate() {
        let offset = offsets.last().map_or(0.0, |last| last + gaps(index - 1));
        offsets.push(offset);
        let mut pool = Pool {
            mean: wish - offset,
            weight,
            size: 1,
        };
        while let Some(last) = pools.pop_if(|last| last.mean > pool.mean) {
            let weight = last.weight + pool.weight;
            let mean = (last.mean * last.weight + pool.mean * pool.weight) / weight;
            pool = Pool {
                mean,
                weight,
                size: last.size + pool.size,
            };
        }
        pools.push(pool);
    }
    let means = pools
        .iter()
        .flat_map(|pool| std::iter::repeat_n(pool.mean, pool.size));
    means
        .zip(offsets)
        .map(|(mean, offset)| mean + offset)
        .collect()
}

/// The least distance between the axes of two slots of one column.
fn separation(grid: &Grid, upper: usize, lower: usize) -> f64 {
    let padding = match (grid.is_state(upper), grid.is_state(lower)) {
        (true, true) => 30.0,
        // Bundles of several lanes need room to open into arcs.
        (false, false) if grid.slots[upper].below > 0.0 => 22.0,
        (false, false) => 9.0,
        _ => 16.0,
    };
    grid.slots[upper].below + padding + grid.slots[lower].above
}

/// How hard the link between two slots pulls them level.
fn stiffness(grid: &Grid, a: usize, b: usize) -> f64 {
    let (state, passing) = (a.min(b), a.max(b));
    let links = |slot: usize| grid.slots[slot].links.iter().flatten().copied();
    if !grid.is_state(state) {
        2.0
    } else if !links(passing).all(|end| grid.is_state(end)) {
        // Long edges hardly pull at their states, which leaves chains in line.
        0.1
    } else if links(state).count() == 1 && links(passing).any(|end| links(end).count() >= 4) {
        // The rays of a star leave no room for slanted labels, so each label stays with its leaf.
        60.0
    } else {
        1.0
    }
}

/// Treats the links as springs, and settles one column at a time.
fn relax(grid: &mut Grid) {
    let count = grid.columns.len();
    for round in 0..=grid.affordable_rounds(SLOT_VISITS, MAX_ROUNDS) {
        for step in 0..count {
            let column = if round % 2 == 0 {
                step
            } else {
                count - 1 - step
            };
            let slots = &grid.columns[column].slots;
            // The first round only stacks each column around the axis.
            let wish = |&slot: &usize| {
                if round == 0 {
                    (0.0, 1.0)
                } else {
                    pull_on(grid, slot)
                }
            };
            let wishes: Vec<_> = slots.iter().map(wish).collect();
            let heights = spread(&wishes, |row| separation(grid, slots[row], slots[row + 1]));
            for (&slot, y) in slots.iter().zip(heights) {
                grid.slots[slot].y = y;
            }
        }
    }
}

/// Where the springs would take a slot, and how hard they pull.
fn pull_on(grid: &Grid, slot: usize) -> (f64, f64) {
    // A faint pull towards the axis keeps unconnected parts together.
    let (mut sum, mut total) = (0.0, 1e-3);
    for &other in grid.slots[slot].links.iter().flatten() {
        let weight = stiffness(grid, slot, other);
        sum += weight * grid.slots[other].y;
        total += weight;
    }
    (sum / total, total)
}

/// Makes the nearly level links exactly level, moving their neighbours out of the way.
fn level(grid: &mut Grid) {
    let run_of = level_runs(grid);
    let count = grid.slots.len();
    let (mut sums, mut sizes) = (vec![0.0; count], vec![0.0_f64; count]);
    for (slot, &run) in grid.slots.iter().zip(&run_of) {
        sums[run] += slot.y;
        sizes[run] += 1.0;
    }
    let mut beneath = vec![Vec::new(); count];
    let mut waiting_for = vec![0; count];
    for pair in grid
        .columns
        .iter()
        .flat_map(|column| column.slots.windows(2))
    {
        beneath[run_of[pair[0]]].push((run_of[pair[1]], separation(grid, pair[0], pair[1])));
        waiting_for[run_of[pair[1]]] += 1;
    }
    // Runs do not cross, so they can be sorted from the top down. Pushing only down and pushing
    // only up both keep every separation, and therefore so does their mean.
    let mut pushed_down: Vec<f64> = sums
        .iter()
        .zip(sizes)
        .map(|(sum, size)| sum / size.max(1.0))
        .collect();
    let mut pushed_up = pushed_down.clone();
    let mut sorted: Vec<usize> = (0..count).filter(|&run| waiting_for[run] == 0).collect();
    for done in 0..count {
        let run = sorted[done];
        for &(lower, distance) in &beneath[run] {
            pushed_down[lower] = pushed_down[lower].max(pushed_down[run] + distance);
            waiting_for[lower] -= 1;
            if waiting_for[lower] == 0 {
                sorted.push(lower);
            }
        }
    }
    for &run in sorted.iter().rev() {
        for &(lower, distance) in &beneath[run] {
            pushed_up[run] = pushed_up[run].min(pushed_up[lower] - distance);
        }
    }
    for (slot, run) in grid.slots.iter_mut().zip(run_of) {
        slot.y = f64::midpoint(pushed_down[run], pushed_up[run]);
    }
}

/// Chains slots along nearly level links that neither cross nor meet. A run is named by its first
/// slot.
fn level_runs(grid: &Grid) -> Vec<usize> {
    let rows = grid.rows();
    let mut run_of: Vec<usize> = (0..grid.slots.len()).collect();
    for column in &grid.columns {
        let mut links: Vec<_> = links_from(grid, &column.slots)
            .filter(|link| link.0 < LEVELLING_REACH)
            .collect();
        sorting::by(&mut links, |a, b| a.0.total_cmp(&b.0));
        let mut chosen: Vec<(usize, usize)> = Vec::new();
        for (_, left, right) in links {
            let at = chosen.partition_point(|&(row, _)| row < rows[left]);
            let clears_upper = chosen[..at]
                .last()
                .is_none_or(|upper| upper.1 < rows[right]);
            let clears_lower = chosen
                .get(at)
                .is_none_or(|lower| lower.0 > rows[left] && lower.1 > rows[right]);
            if clears_upper && clears_lower {
                chosen.insert(at, (rows[left], rows[right]));
                run_of[right] = run_of[left];
            }
        }
    }
    run_of
}

/// The rise, the left end and the right end of each link to the right of `slots`.
fn links_from(grid: &Grid, slots: &[usize]) -> impl Iterator<Item = (f64, usize, usize)> {
    slots.iter().flat_map(move |&left| {
        let link = move |&right: &usize| {
            (
                (grid.slots[left].y - grid.slots[right].y).abs(),
                left,
                right,
            )
        };
        grid.slots[left].links[RIGHT].iter().map(link)
    })
}

/// Gives the columns their widths and places. Steep links get wider gaps, or they would merge into
/// one vertical stroke.
fn space_columns(grid: &mut Grid) {
    let mut left = 0.0;
    for index in 0..grid.columns.len() {
        let slots = &grid.columns[index].slots;
        let width = slots
            .iter()
            .map(|&slot| grid.slots[slot].width)
            .fold(16.0, f64::max);
        let rise = links_from(grid, slots)
            .map(|link| link.0)
            .fold(0.0, f64::max);
        (grid.columns[index].x, grid.columns[index].width) = (left + width / 2.0, width);
        left += width + (MIN_COLUMN_GAP + 0.4 * rise).min(MAX_COLUMN_GAP);
    }
}
