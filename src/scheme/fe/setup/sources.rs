//! What the sources need that is not a per-node field of fixed width.

use super::graph::Ordering;
use crate::case::{Batch, ForceKind, Problem};
use crate::scheme::fe::gpu_types::SourceWeight;
use crate::simd::{Real, SLICE};
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Debug)]
pub struct Sources<T> {
    /// Of rain and inflows, in the order of their rows.
    pub source_weights: Vec<SourceWeight<T>>,
    /// Where each row's weights start, and where the last end. Empty if there is no source or soil.
    pub starts: Vec<u32>,
    pub terms: Terms,
    /// [`Terms::inputs_per_slice`] numbers for each slice.
    pub forcing_inputs: Vec<f64>,
}

/// The source terms that change within a step. They are the same for every row.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub forcing: Option<Batch>,
    /// The time at which the passes' clock reads zero.
    pub start: f64,
    /// Each force, with the condition that holds its series.
    pub forces: Vec<(ForceKind, u32)>,
}

impl Terms {
    pub fn new(problem: &Problem) -> Self {
        let first = (problem.boundaries.len() + problem.sources.len()) as u32;
        Self {
            forcing: problem.forcing.as_ref().map(|forcing| forcing.batch()),
            start: problem.start,
            forces: problem.forces.iter().map(|force| force.kind).zip(first..).collect(),
        }
    }

    pub fn any(&self) -> bool {
        self.forcing.is_some() || !self.forces.is_empty()
    }

    /// A plane that is 1 at nodes and 0 at padding, and then one for each part of `forcing` that
    /// does not depend on the time.
    pub fn inputs_per_slice(&self) -> usize {
        self.forcing.as_ref().map_or(0, |batch| (1 + batch.prepared_count()) * SLICE)
    }

    /// Those planes for some slices. They are computed in f64, so map coordinates lose nothing.
    pub fn inputs(&self, problem: &Problem, ordering: &Ordering, slices: Range<usize>) -> Vec<f64> {
        let Some(batch) = &self.forcing else { return Vec::new() };
        let mut inputs = Vec::with_capacity(slices.len() * self.inputs_per_slice());
        for nodes in ordering.nodes[ordering.rows_of(slices)].chunks(SLICE) {
            let points: [_; SLICE] = std::array::from_fn(|lane| {
                let node = nodes[lane.min(nodes.len() - 1)] as usize;
                let [x, y] = problem.mesh.points()[node];
                [x, y, problem.bed[node]]
            });
            inputs.extend((0..SLICE).map(|lane| f64::from(lane < nodes.len())));
            inputs.extend(batch.prepare(&points));
        }
        inputs
    }
}

/// In the order of their rows.
pub fn source_weights<T: Real>(problem: &Problem, ordering: &Ordering) -> Vec<SourceWeight<T>> {
    let mut source_weights =
        Vec::with_capacity(problem.sources.iter().map(|s| s.weights.len()).sum());
    for (condition, source) in (problem.boundaries.len() as u32..).zip(&problem.sources) {
        let weights = source.weights.iter().filter(|(node, _)| ordering.is_primary(*node));
        source_weights.extend(weights.map(|&(node, weight)| SourceWeight {
            weight: T::of(weight),
            row: ordering.rows[node as usize],
            condition,
        }));
    }
    source_weights.sort_unstable_by_key(|entry| (entry.row, entry.condition));
    source_weights
}

impl<T: Real> Sources<T> {
    pub fn of(
        source_weights: Vec<SourceWeight<T>>,
        (terms, forcing_inputs): (Terms, Vec<f64>),
        has_soil: bool,
        slices: usize,
    ) -> Self {
        let mut starts = Vec::new();
        if !source_weights.is_empty() || has_soil {
            starts = vec![0; slices * SLICE + 1];
            source_weights.iter().for_each(|entry| starts[entry.row as usize + 1] += 1);
            (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        }
        Self { source_weights, starts, terms, forcing_inputs }
    }

    pub fn new(problem: &Problem, ordering: &Ordering) -> Self {
        let (terms, slices) = (Terms::new(problem), ordering.slices());
        let inputs = terms.inputs(problem, ordering, 0..slices);
        let has_soil = problem.infiltration.is_some();
        Self::of(source_weights(problem, ordering), (terms, inputs), has_soil, slices)
    }
}

impl<T> Sources<T> {
    /// Whether there is rain, an inflow or infiltration.
    pub fn has_mass_sources(&self) -> bool {
        !self.starts.is_empty()
    }

    pub fn inputs_of(&self, slices: Range<usize>) -> &[f64] {
        let size = self.terms.inputs_per_slice();
        &self.forcing_inputs[slices.start * size..slices.end * size]
    }
}
