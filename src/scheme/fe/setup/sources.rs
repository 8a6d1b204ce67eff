//! Rain, inflows, the soil and source terms, row by row.

use super::graph::Ordering;
use crate::case::{Forcing, Infiltration, Problem};
use crate::mesh::Point;
use crate::scheme::fe::gpu_types::SourceWeight;
use crate::simd::{Real, SLICE, Tiles};

#[derive(Debug)]
pub struct Sources<T> {
    /// In the order of their rows.
    pub source_weights: Vec<SourceWeight<T>>,
    /// Where each row's feeds start, and where the last end. Empty if there is no source or soil.
    pub starts: Vec<u32>,
    /// Planes of K and S.
    pub soil: Option<Tiles<T, 2>>,
    pub forcing: Option<ForcingTerms>,
}

/// The problem's forcing, with the place and the bed of each row, and the time of the start.
#[derive(Debug)]
pub struct ForcingTerms {
    pub expressions: Forcing,
    pub points: Vec<(Point, f64)>,
    pub start: f64,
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

/// K and S at a node.
pub fn soil_at<T: Real>(soil: &Infiltration, node: u32) -> [T; 2] {
    [soil.conductivity[node as usize], soil.suction[node as usize]].map(T::of)
}

impl<T: Real> Sources<T> {
    /// Without source terms.
    pub fn of(
        source_weights: Vec<SourceWeight<T>>,
        soil: Option<Tiles<T, 2>>,
        slices: usize,
    ) -> Self {
        let mut starts = Vec::new();
        if !source_weights.is_empty() || soil.is_some() {
            starts = vec![0; slices * SLICE + 1];
            source_weights.iter().for_each(|entry| starts[entry.row as usize + 1] += 1);
            (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        }
        Self { source_weights, starts, soil, forcing: None }
    }

    pub fn new(problem: &Problem, ordering: &Ordering) -> Self {
        let soil = problem.infiltration.as_ref().map(|soil| {
            let mut planes = Tiles::zeros(ordering.slices());
            for (row, &node) in ordering.nodes.iter().enumerate() {
                planes.set_row(row, soil_at(soil, node));
            }
            planes
        });
        let point =
            |&node: &u32| (problem.mesh.points()[node as usize], problem.bed[node as usize]);
        let forcing = problem.forcing.clone().map(|forcing| ForcingTerms {
            expressions: forcing,
            points: ordering.nodes.iter().map(point).collect(),
            start: problem.start,
        });
        Self { forcing, ..Self::of(source_weights(problem, ordering), soil, ordering.slices()) }
    }
}

impl<T> Sources<T> {
    pub fn any(&self) -> bool {
        !self.starts.is_empty()
    }
}
