//! What is read after every step: the water at the gauges, and the volumes through the sections and
//! the open boundaries.
//!
//! A sample holds the two parts of its time; H and V at each gauge row; and the volumes since the
//! step began, in at each boundary node and along each crossing. A step's entry is the sample at
//! its end, after any from within it. The host makes its sums from those.

use super::graph::{Assembler, Ordering};
use crate::case::{Problem, SchemeSettings};
use crate::mesh::geometry::distance;
use crate::mesh::{Cut, Transect};
use crate::scheme::fe::gpu_types::{BoundaryNode, Crossing};
use crate::simd::Real;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A cycle of local steps is also sampled at its start, and after every so many ticks.
pub const SAMPLE_TICKS: usize = 4;

/// Stands in a sample for the numbers of a row that is within a step.
pub const UNSAMPLED: f64 = 1e30;

/// A boundary node whose outflow a section counts.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outlet {
    pub row: u32,
    section: u32,
    weight: f64,
}

#[derive(Debug, Clone)]
pub struct Monitors<T> {
    /// The four corners of each gauge's element. One that another rank has is
    /// [`NONE`](crate::scheme::fe::gpu_types::NONE), and reads zeros.
    pub gauge_rows: Vec<u32>,
    /// In the order of their rows.
    pub crossings: Vec<Crossing<T>>,
    boundary_nodes: usize,
    /// The terms of the totals: an index among the volumes of an entry, the total, and a weight.
    pub terms: Vec<(usize, usize, f64)>,
    /// The count of sections and boundaries.
    pub totals: usize,
    /// The samples in a step, before that at its end.
    pub samples: usize,
}

impl<T: Real> Monitors<T> {
    /// `counts` are those of the sections and of the boundaries. Outlets that are none of
    /// `boundary_nodes` are left out.
    pub fn new(
        gauge_rows: Vec<u32>,
        crossings: Vec<Crossing<T>>,
        (boundary_nodes, outlets): (&[BoundaryNode<T>], &[Outlet]),
        ([sections, boundaries], settings): ([usize; 2], &SchemeSettings),
    ) -> Self {
        let entering = boundary_nodes
            .iter()
            .enumerate()
            .map(|(n, node)| (n, sections + node.condition as usize, 1.0));
        let leaving = outlets.iter().filter_map(|outlet| {
            let number = boundary_nodes.binary_search_by_key(&outlet.row, |node| node.row).ok()?;
            Some((number, outlet.section as usize, -outlet.weight))
        });
        let crossing = (boundary_nodes.len()..).zip(&crossings);
        let crossing = crossing.map(|(n, edge)| (n, edge.section as usize, edge.weight.wide()));
        let terms = entering.chain(leaving).chain(crossing).collect();
        let ticks = if settings.is_local() { 1 << settings.levels } else { 1 };
        let is_sampled = ticks > SAMPLE_TICKS && gauge_rows.len() + sections + boundaries > 0;
        Self {
            gauge_rows,
            crossings,
            boundary_nodes: boundary_nodes.len(),
            terms,
            totals: sections + boundaries,
            samples: if is_sampled { ticks / SAMPLE_TICKS } else { 0 },
        }
    }
}

impl<T> Monitors<T> {
    /// The numbers in a step's entry.
    pub fn entry(&self) -> usize {
        (self.samples + 1) * self.sample()
    }

    /// The numbers in a sample.
    pub fn sample(&self) -> usize {
        2 + 3 * self.gauge_rows.len() + self.boundary_nodes + self.crossings.len()
    }
}

pub fn gauge_rows(problem: &Problem, ordering: &Ordering) -> Vec<u32> {
    let nodes = problem.gauges.iter().flat_map(|gauge| gauge.node_weights.nodes);
    nodes.map(|node| ordering.rows[node as usize]).collect()
}

/// What each section cuts.
pub fn section_cuts(problem: &Problem) -> Vec<Cut> {
    let (mesh, sections) = (&problem.mesh, problem.sections.iter());
    sections
        .map(|section| Transect::new(mesh, &section.line).cut(mesh, &problem.periodic_pairs))
        .collect()
}

/// In the order of their rows.
pub fn crossings<T: Real>(cuts: &[Cut], assembler: &Assembler, bed: &[f64]) -> Vec<Crossing<T>> {
    let mut crossings = Vec::new();
    for (section, cut) in (0..).zip(cuts) {
        crossings.extend(cut.edges.iter().filter_map(|&(ends, weight)| {
            Some(Crossing { weight: T::of(-weight), section, ..assembler.crossing(ends, bed)? })
        }));
    }
    crossings.sort_by_key(|crossing| crossing.row);
    crossings
}

/// A boundary node's flow is divided among the edges of its boundary by their lengths.
pub fn outlets<T: Real>(
    cuts: &[Cut],
    problem: &Problem,
    ordering: &Ordering,
    boundary_nodes: &[BoundaryNode<T>],
) -> Vec<Outlet> {
    let (points, mut halves) = (problem.mesh.points(), HashMap::new());
    let mut lengths = vec![0.0; boundary_nodes.len()];
    for (condition, boundary) in (0..).zip(&problem.boundaries).filter(|_| !cuts.is_empty()) {
        for (&edge, end) in boundary.edges.iter().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            let row = ordering.rows[edge[end] as usize];
            let number = boundary_nodes.binary_search_by_key(&row, |node| node.row).ok();
            if let Some(number) =
                number.filter(|&number| boundary_nodes[number].condition == condition)
            {
                let length = distance(points[edge[0] as usize], points[edge[1] as usize]);
                lengths[number] += length;
                halves.insert((edge, end), (number, length));
            }
        }
    }
    let mut outlets = Vec::new();
    for (section, cut) in (0..).zip(cuts) {
        for &(edge, weights) in &cut.outlets {
            outlets.extend([0, 1].into_iter().filter_map(|end| {
                let &(number, length) = halves.get(&(edge, end))?;
                let weight = weights[end] * (length / lengths[number]);
                Some(Outlet { row: boundary_nodes[number].row, section, weight })
            }));
        }
    }
    outlets
}
