//! The readings of the monitors after each accepted step.

use crate::case::Problem;
use crate::mesh::NodeWeights;
use crate::scheme::StepLog;
use crate::scheme::fe::setup::monitors::{Monitors, UNSAMPLED};
use crate::simd::Real;
use serde::{Deserialize, Serialize};

/// Volumes are summed as whole numbers of this many m³, so that the order of the terms, and the
/// rank that holds each, has no effect.
const QUANTUM: f64 = 1.0 / (1_u128 << 80) as f64;

/// The accepted steps, with one rank's part of their readings and volumes.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Journal<T> {
    times: Vec<[T; 2]>,
    water: Vec<[T; 3]>,
    volumes: Vec<i128>,
}

impl<T: Real> Journal<T> {
    /// Adds a step's entry: its samples, but for that at its start.
    pub fn add(&mut self, monitors: &Monitors<T>, entry: &[T]) {
        let (length, first_volume) = (monitors.sample(), 2 + 3 * monitors.gauge_rows.len());
        let value = |sample: usize, place: usize| interpolated(&entry[place..], length, sample);
        for sample in monitors.samples.min(1)..=monitors.samples {
            self.times.push([entry[sample * length], entry[sample * length + 1]]);
            let water = |first: usize| [0, 1, 2].map(|part| T::of(value(sample, first + part)));
            self.water.extend((2..first_volume).step_by(3).map(water));
            let first = self.volumes.len();
            self.volumes.resize(first + monitors.totals, 0);
            for &(place, total, weight) in &monitors.terms {
                let passed = |sample: usize| value(sample, first_volume + place);
                let volume = passed(sample) - sample.checked_sub(1).map_or(0.0, passed);
                let sum = &mut self.volumes[first + total];
                *sum = sum.wrapping_add((weight * volume / QUANTUM) as i128);
            }
        }
    }

    /// Adds another rank's part of the same steps.
    pub fn join(&mut self, other: &Self) {
        let pairs = self.volumes.iter_mut().zip(&other.volumes);
        pairs.for_each(|(sum, part)| *sum = sum.wrapping_add(*part));
        let pairs = self.water.as_flattened_mut().iter_mut().zip(other.water.as_flattened());
        pairs.for_each(|(sum, part)| *sum += *part);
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

/// Every `stride`-th of `numbers` is a sample. Where this one falls within its row's step, it lies
/// between those at the step's two ends.
fn interpolated<T: Real>(numbers: &[T], stride: usize, sample: usize) -> f64 {
    let known = |n: usize| Some((n, numbers[n * stride])).filter(|(_, x)| *x != T::of(UNSAMPLED));
    let before = (0..=sample).rev().find_map(known);
    match (before, (sample..numbers.len().div_ceil(stride)).find_map(known)) {
        (Some((from, early)), Some((to, late))) if from < to => {
            let share = (sample - from) as f64 / (to - from) as f64;
            early.wide() + share * (late.wide() - early.wide())
        }
        _ => numbers[sample * stride].wide(),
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
