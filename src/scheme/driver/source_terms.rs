//! The source terms that act within a scheme's stages: rates of depth and discharge as functions of
//! the place, the bed, the time and the water. Every scheme of the driver gets them from here.

use crate::case::{Batch, Force, ForceKind, Problem};
use crate::mesh::Point;
use crate::physics::Constants;
use crate::scheme::forces;
use crate::simd::Lanes;
use rayon::prelude::*;

/// The terms at a fixed list of points, which the scheme chooses.
#[derive(Debug)]
pub struct SourceTerms {
    /// The case's `forcing`.
    forcing: Option<Batch>,
    forces: Vec<Force>,
    /// The expressions are evaluated for a block of this many consecutive points at a time.
    width: usize,
    /// For each block, the parts of the expressions that do not depend on the time.
    prepared: Vec<Vec<f64>>,
}

/// The terms at one time. It caches one block, so each thread makes its own, and should finish with
/// the points of a block before it goes on to the next.
pub struct SourceRates<'a> {
    terms: &'a SourceTerms,
    /// The points whose expressions are in `rows`.
    cached: std::ops::Range<usize>,
    rows: Vec<f64>,
    /// Each force, with the values of its series.
    forces: Vec<(ForceKind, [f64; 3])>,
}

impl SourceTerms {
    /// A width for a scheme that visits its points one by one, in order.
    pub const WIDTH: usize = 64;

    /// For `count` points, in blocks of `width`. `point` gives the place and the bed of each.
    pub fn new(
        problem: &Problem,
        count: usize,
        width: usize,
        point: impl Fn(usize) -> (Point, f64) + Sync,
    ) -> Self {
        let forcing = problem.forcing.as_ref().map(|forcing| forcing.batch());
        let prepare = |batch: &Batch, block: usize| {
            // The last block is filled up with copies of the last point.
            let points = (block * width..(block + 1) * width).map(|n| point(n.min(count - 1)));
            batch.prepare(&points.map(|([x, y], bed)| [x, y, bed]).collect::<Vec<_>>())
        };
        let prepared = forcing.as_ref().map_or_else(Vec::new, |batch| {
            (0..count.div_ceil(width)).into_par_iter().map(|block| prepare(batch, block)).collect()
        });
        Self { forcing, forces: problem.forces.clone(), width, prepared }
    }

    /// Whether the case has no terms at all.
    pub fn is_empty(&self) -> bool {
        self.forcing.is_none() && self.forces.is_empty()
    }

    /// None if the case has no terms.
    pub fn at(&self, time: f64) -> Option<SourceRates<'_>> {
        if self.is_empty() {
            return None;
        }
        let rows = self.forcing.as_ref().map_or_else(Vec::new, |all| all.rows(self.width, time));
        let values = |Force { kind, series }: &Force| {
            (*kind, [0, 1, 2].map(|n| series.get(n).map_or(0.0, |series| series.at(time))))
        };
        let forces = self.forces.iter().map(values).collect();
        Some(SourceRates { terms: self, cached: 0..0, rows, forces })
    }

    pub fn bytes(&self) -> usize {
        self.prepared.iter().map(|values| size_of_val(&values[..])).sum()
    }
}

impl SourceRates<'_> {
    /// The rates of depth, in m/s, and of qx and qy, in m²/s², at the `L::WIDTH` points from `first`
    /// on, which must lie in one block.
    ///
    /// `water` is depth, qx and qy there, in the state from which the scheme's current stage or
    /// iteration takes its rates; the depth is never negative. `k.dry` is the scheme's dry depth.
    /// The scheme limits a sink to the water present, and discards momentum given to dry land.
    #[inline(always)]
    pub fn rates<L: Lanes<Real = f64>>(
        &mut self,
        k: &Constants<L>,
        first: usize,
        water: [L; 3],
    ) -> [L; 3] {
        let (SourceTerms { forcing, width, prepared, .. }, mut rates) = (self.terms, [k.zero; 3]);
        if let Some(batch) = forcing {
            if !self.cached.contains(&first) {
                let block = first / width;
                batch.finish(&prepared[block], &mut self.rows);
                self.cached = block * width..(block + 1) * width;
            }
            for (field, rate) in rates.iter_mut().enumerate() {
                let start = batch.start_of(field, *width) + (first - self.cached.start);
                *rate = L::load(k.token, &self.rows[start..]);
            }
        }
        for &(kind, values) in &self.forces {
            let [x, y] = forces::rates(kind, k, values, water);
            rates = [rates[0], rates[1] + x, rates[2] + y];
        }
        rates
    }
}
