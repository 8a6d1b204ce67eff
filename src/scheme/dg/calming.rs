//! The velocity limiter (25).

use super::kernels::Report;
use super::model::Model;
use super::planes::{Planes, set_bits};
use crate::simd::SLICE;

/// Gives each cell whose velocity along `axis` is too fast the mean of its calm neighbours', from
/// the outside of each patch inward. A patch with no calm cell beside it is cut to `most`.
pub fn calm(model: &Model, reports: &mut [Report], velocity: &mut Planes, axis: usize, most: f64) {
    let around = |cell| (0..model.operators.sides()).map(move |s| model.tiling.neighbour(cell, s));
    let is_fast =
        |all: &[Report], cell: usize| all[cell / SLICE].fast[axis] >> (cell % SLICE) & 1 == 1;
    let replace = |velocity: &mut Planes, cell: usize, mean: f64| {
        (1..model.operators.modes()).for_each(|mode| velocity.set(cell, 2 * mode + axis, 0.0));
        velocity.set(cell, axis, mean);
    };
    let mut next = fast_cells(reports, axis);
    while !next.is_empty() {
        next.retain(|&cell| around(cell).any(|other| !is_fast(reports, other)));
        for &cell in &next {
            let calm = || around(cell).filter(|&other| !is_fast(reports, other));
            let sum: f64 = calm().map(|other| velocity.get(other, axis)).sum();
            replace(velocity, cell, sum / calm().count() as f64);
        }
        next.iter().for_each(|cell| reports[cell / SLICE].fast[axis] &= !(1 << (cell % SLICE)));
        next = next.into_iter().flat_map(around).filter(|&cell| is_fast(reports, cell)).collect();
        next.sort_unstable();
        next.dedup();
    }
    for cell in fast_cells(reports, axis) {
        let mean = velocity.get(cell, axis);
        replace(velocity, cell, if mean.is_nan() { 0.0 } else { mean.clamp(-most, most) });
    }
}

fn fast_cells(reports: &[Report], axis: usize) -> Vec<usize> {
    let of_block = |(block, report): (usize, &Report)| {
        set_bits(report.fast[axis]).map(move |lane| block * SLICE + lane)
    };
    reports.iter().enumerate().flat_map(of_block).collect()
}
