//! What is read after every step: the water at the gauges, and the volumes through the sections and
//! the open boundaries.
//!
//! A step's entry holds the two parts of its end time; H and V at each gauge row; the volume in
//! at each boundary node; and the volume along each crossing. The host makes its sums from that.

use super::graph::{Assembler, Ordering};
use crate::case::Problem;
use crate::mesh::geometry::distance;
use crate::mesh::{Cut, Location, Transect};
use crate::scheme::StepLog;
use crate::scheme::fe::gpu_types::{BoundaryNode, Crossing};
use crate::simd::Real;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Volumes are summed as whole numbers of this many m³, so that the order of the terms, and the
/// rank that holds each, has no effect.
const QUANTUM: f64 = 1.0 / (1_u128 << 80) as f64;

/// A boundary node whose outflow a section counts.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outlet {
    pub row: u32,
    section: u32,
    weight: f64,
}

#[derive(Debug, Clone)]
pub struct Monitors<T> {
    /// The four corners of each gauge's element.
    pub gauge_rows: Vec<u32>,
    /// In the order of their rows.
    pub crossings: Vec<Crossing<T>>,
    boundary_nodes: usize,
    /// Each volume of an entry that counts: its place among them, what it counts to, and its weight.
    terms: Vec<(usize, usize, f64)>,
    /// The count of sections and boundaries.
    totals: usize,
}

impl<T: Real> Monitors<T> {
    /// `counts` are those of the sections and of the boundaries. Outlets that are none of `boundary_nodes`
    /// are left out.
    pub fn new(
        gauge_rows: Vec<u32>,
        crossings: Vec<Crossing<T>>,
        (boundary_nodes, outlets): (&[BoundaryNode<T>], &[Outlet]),
        [sections, boundaries]: [usize; 2],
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
        Self {
            gauge_rows,
            crossings,
            boundary_nodes: boundary_nodes.len(),
            terms,
            totals: sections + boundaries,
        }
    }
}

impl<T> Monitors<T> {
    /// The numbers in a step's entry.
    pub fn entry(&self) -> usize {
        2 + 3 * self.gauge_rows.len() + self.boundary_nodes + self.crossings.len()
    }
}

pub fn gauge_rows(problem: &Problem, ordering: &Ordering) -> Vec<u32> {
    let nodes = problem.gauges.iter().flat_map(|gauge| gauge.location.nodes);
    nodes.map(|node| ordering.rows[node as usize]).collect()
}

/// What each section cuts.
pub fn section_cuts(problem: &Problem) -> Vec<Cut> {
    let (mesh, sections) = (&problem.mesh, problem.sections.iter());
    sections.map(|section| Transect::new(mesh, &section.line).cut(mesh, &problem.seams)).collect()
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

/// A boundary node's flow is shared by length among the edges of its condition.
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

/// The steps that were kept, as one rank saw them.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Journal<T> {
    times: Vec<[T; 2]>,
    water: Vec<[T; 3]>,
    volumes: Vec<i128>,
}

impl<T: Real> Journal<T> {
    pub fn add(&mut self, monitors: &Monitors<T>, entry: &[T]) {
        let (water, volumes) = entry[2..].split_at(3 * monitors.gauge_rows.len());
        self.times.push([entry[0], entry[1]]);
        self.water.extend(water.as_chunks().0);
        let first = self.volumes.len();
        self.volumes.resize(first + monitors.totals, 0);
        for &(place, total, weight) in &monitors.terms {
            let sum = &mut self.volumes[first + total];
            *sum = sum.wrapping_add((weight * volumes[place].wide() / QUANTUM) as i128);
        }
    }

    /// Takes in another rank's part of the same steps.
    pub fn join(&mut self, other: &Self) {
        let pairs = self.volumes.iter_mut().zip(&other.volumes);
        pairs.for_each(|(sum, part)| *sum = sum.wrapping_add(*part));
    }

    /// Appends the steps to a log. `time` joins the two parts of a time.
    pub fn write(&self, gauges: &[GaugeElement], time: impl Fn([T; 2]) -> f64, log: &mut StepLog) {
        log.times.extend(self.times.iter().copied().map(time));
        let corners = self.water.as_chunks::<4>().0.iter();
        log.readings.extend(corners.zip(gauges.iter().cycle()).map(|(water, gauge)| {
            let state = |corner: usize| {
                let [h, u, v] = water[corner].map(T::wide);
                [h, h * u, h * v]
            };
            let location = Location { nodes: [0, 1, 2, 3], weights: gauge.weights };
            location.water(|corner| gauge.beds[corner], state)
        }));
        log.volumes.extend(self.volumes.iter().map(|&sum| sum as f64 * QUANTUM));
    }
}

/// The corners of the element that a gauge is in.
#[derive(Debug)]
pub struct GaugeElement {
    weights: [f64; 4],
    beds: [f64; 4],
}

pub fn gauge_elements(problem: &Problem) -> Vec<GaugeElement> {
    let element = |Location { nodes, weights }| GaugeElement {
        weights,
        beds: nodes.map(|node| problem.bed[node as usize]),
    };
    problem.gauges.iter().map(|gauge| element(gauge.location)).collect()
}
