//! Orders the slots of each column so that few links cross: barycentre sweeps and swaps of
//! neighbours, from several starting orders.

use super::grid::{Grid, LEFT, RIGHT, number_rows};
use crate::base::sorting;

const SWEEPS_PER_START: usize = 10;
const MAX_SWEEPS: usize = 300;
const SLOT_VISITS: usize = 120_000;

/// Reorders the columns of `grid` for few crossings, and returns the number that remain.
pub fn untangle(grid: &mut Grid) -> usize {
    let mut rows = grid.rows();
    let mut best = (crossings(grid, &rows), grid.columns.clone());
    let mut random = fastrand::Rng::with_seed(0);
    for round in 0..grid.affordable_rounds(SLOT_VISITS, MAX_SWEEPS) {
        if best.0 == 0 {
            break;
        }
        if round > 0 && round % SWEEPS_PER_START == 0 {
            for column in &mut grid.columns {
                random.shuffle(&mut column.slots);
            }
            rows = grid.rows();
        }
        sweep(grid, &mut rows, if round % 2 == 0 { LEFT } else { RIGHT });
        // Swaps that gain nothing by themselves let a long edge move past another, one column at a
        // time.
        for swap_ties in [round % 4 >= 2, false, false] {
            swap_neighbours(grid, &mut rows, swap_ties);
        }
        let count = crossings(grid, &rows);
        if count < best.0 {
            best = (count, grid.columns.clone());
        }
    }
    grid.columns = best.1;
    best.0
}

/// Sorts each column by the mean row of its links on `side`. Slots with no such link keep their
/// rows.
fn sweep(grid: &mut Grid, rows: &mut [usize], side: usize) {
    let count = grid.columns.len();
    for step in 1..count {
        let column = &mut grid.columns[if side == LEFT { step } else { count - 1 - step }].slots;
        let links = |slot: usize| &grid.slots[slot].links[side];
        let mean_row = |slot| {
            links(slot).iter().map(|&other| rows[other]).sum::<usize>() as f64
                / links(slot).len() as f64
        };
        let mut linked: Vec<(f64, usize)> = column
            .iter()
            .filter(|&&slot| !links(slot).is_empty())
            .map(|&slot| (mean_row(slot), slot))
            .collect();
        sorting::by(&mut linked, |a, b| a.0.total_cmp(&b.0));
        for (place, (_, slot)) in column
            .iter_mut()
            .filter(|slot| !links(**slot).is_empty())
            .zip(linked)
        {
            *place = slot;
        }
        number_rows(column, rows);
    }
}

fn swap_neighbours(grid: &mut Grid, rows: &mut [usize], swap_ties: bool) {
    for column in &mut grid.columns {
        for row in 1..column.slots.len() {
            let (upper, lower) = (column.slots[row - 1], column.slots[row]);
            let (mut now, mut swapped) = (0, 0);
            for side in [LEFT, RIGHT] {
                for &a in &grid.slots[upper].links[side] {
                    for &b in &grid.slots[lower].links[side] {
                        now += usize::from(rows[a] > rows[b]);
                        swapped += usize::from(rows[a] < rows[b]);
                    }
                }
            }
            if swapped < now || (swap_ties && now > 0 && swapped == now) {
                column.slots.swap(row - 1, row);
                rows.swap(upper, lower);
            }
        }
    }
}

fn crossings(grid: &Grid, rows: &[usize]) -> usize {
    let mut count = 0;
    for column in &grid.columns {
        // The sorted rows at which the links of the slots above arrive.
        let mut arrivals: Vec<usize> = Vec::new();
        for &slot in &column.slots {
            let targets = grid.slots[slot].links[RIGHT]
                .iter()
                .map(|&target| rows[target]);
            for target in targets.clone() {
                count += arrivals.len() - arrivals.partition_point(|&row| row <= target);
            }
            for target in targets {
                arrivals.insert(arrivals.partition_point(|&row| row <= target), target);
            }
        }
    }
    count
}
