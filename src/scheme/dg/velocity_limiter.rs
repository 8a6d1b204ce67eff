//! The velocity limiter (25).

use super::coefficients::{Coefficients, set_bits};
use super::discretisation::Discretisation;
use super::kernels::BlockStatus;
use crate::simd::SLICE;

/// Gives each cell whose velocity along `axis` is too fast the mean of its slower neighbours', from
/// the outside of each patch inward. A patch with no slower cell beside it is clamped to `most`.
pub fn limit_velocity(
    model: &Discretisation,
    statuses: &mut [BlockStatus],
    velocity: &mut Coefficients,
    axis: usize,
    most: f64,
) {
    let around =
        |cell| (0..model.operators.sides()).map(move |s| model.geometry.neighbour(cell, s));
    let is_fast =
        |all: &[BlockStatus], cell: usize| all[cell / SLICE].fast[axis] >> (cell % SLICE) & 1 == 1;
    let replace = |velocity: &mut Coefficients, cell: usize, mean: f64| {
        (1..model.operators.modes()).for_each(|mode| velocity.set(cell, 2 * mode + axis, 0.0));
        velocity.set(cell, axis, mean);
    };
    let mut next = fast_cells(statuses, axis);
    while !next.is_empty() {
        next.retain(|&cell| around(cell).any(|other| !is_fast(statuses, other)));
        for &cell in &next {
            let slower = || around(cell).filter(|&other| !is_fast(statuses, other));
            let sum: f64 = slower().map(|other| velocity.get(other, axis)).sum();
            replace(velocity, cell, sum / slower().count() as f64);
        }
        next.iter().for_each(|cell| statuses[cell / SLICE].fast[axis] &= !(1 << (cell % SLICE)));
        next = next.into_iter().flat_map(around).filter(|&cell| is_fast(statuses, cell)).collect();
        next.sort_unstable();
        next.dedup();
    }
    for cell in fast_cells(statuses, axis) {
        let mean = velocity.get(cell, axis);
        replace(velocity, cell, if mean.is_nan() { 0.0 } else { mean.clamp(-most, most) });
    }
}

fn fast_cells(statuses: &[BlockStatus], axis: usize) -> Vec<usize> {
    let of_block = |(block, status): (usize, &BlockStatus)| {
        set_bits(status.fast[axis]).map(move |lane| block * SLICE + lane)
    };
    statuses.iter().enumerate().flat_map(of_block).collect()
}
