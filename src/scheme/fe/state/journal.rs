//! The readings of the monitors after each accepted step.

use crate::case::Problem;
use crate::mesh::NodeWeights;
use crate::scheme::StepLog;
use crate::scheme::fe::setup::monitors::Monitors;
use crate::simd::Real;
use serde::{Deserialize, Serialize};

/// Volumes are summed as whole numbers of this many m³, so that the order of the terms, and the
/// rank that holds each, has no effect.
const QUANTUM: f64 = 1.0 / (1_u128 << 80) as f64;

/// The accepted steps, with one rank's part of their volumes.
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

    /// Adds another rank's part of the same steps.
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
            let node_weights = NodeWeights { nodes: [0, 1, 2, 3], weights: gauge.weights };
            node_weights.water(|corner| gauge.beds[corner], state)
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
    let element = |NodeWeights { nodes, weights }| GaugeElement {
        weights,
        beds: nodes.map(|node| problem.bed[node as usize]),
    };
    problem.gauges.iter().map(|gauge| element(gauge.node_weights)).collect()
}
