//! The case's source terms, at the inner points of the cells.

use super::operators::Operators;
use super::planes::{Doubles, Group};
use super::tiling::Tiling;
use crate::case::{Batch, Problem};
use crate::simd::SLICE;
use rayon::prelude::*;

#[derive(Debug)]
pub struct Forcing {
    batch: Batch,
    /// The points of a block: the first of each cell, then the second, and so on.
    width: usize,
    /// For each block, the parts that never change.
    prepared: Vec<Vec<f64>>,
}

impl Forcing {
    pub fn new(problem: &Problem, operators: &Operators, tiling: &Tiling) -> Option<Self> {
        let batch = problem.forcing.as_ref()?.batch();
        let rule = operators.shape.rule(operators.degree);
        let width = rule.len() * SLICE;
        let prepare = |block: usize| {
            let point = |index: usize| {
                let cell = (block * SLICE + index % SLICE).min(tiling.elements.len() - 1);
                let place = tiling.place(&problem.mesh, cell, rule[index / SLICE].0);
                [place.point[0], place.point[1], problem.bed_at(&place)]
            };
            batch.prepare(&(0..width).map(point).collect::<Vec<_>>())
        };
        let prepared = (0..tiling.blocks).into_par_iter().map(prepare).collect();
        Some(Self { batch, width, prepared })
    }

    /// Room in which to work out one block after another, at this time.
    pub fn rows(&self, time: f64) -> Vec<f64> {
        self.batch.rows(self.width, time)
    }

    pub fn work_out(&self, block: usize, rows: &mut [f64]) {
        self.batch.finish(&self.prepared[block], rows);
    }

    /// The rates at each point, in the block that was worked out last.
    #[inline(always)]
    pub fn load<L: Doubles>(&self, at: &Group<L>, rows: &[f64], points: &mut [[L; 3]]) {
        for field in 0..3 {
            let values = &rows[self.batch.start_of(field, self.width)..][..self.width];
            for (point, plane) in points.iter_mut().zip(values.as_chunks().0) {
                point[field] = at.get(plane);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.prepared.iter().map(|values| size_of_val(&values[..])).sum()
    }
}
