//! What must hold of the scheme, on every back end.

mod boundaries;
mod failures;
mod forcing;
mod graph;
mod local_steps;
mod periodic;
mod properties;
mod random;
mod rest;
mod sections;
mod sills;
mod sources;
mod stepping;

use super::OnCpu;
use super::setup::model::ROUND_OFF;
use crate::case::Problem;
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::simd::with_at_most;
use crate::testing::{BUSY, Flow, VARIANTS, back_ends, case, device_options};

/// The first figure in f32, and the second in f64.
fn by_precision(device_options: &DeviceOptions, single: f64, double: f64) -> f64 {
    if device_options.precision == Some(Precision::F32) { single } else { double }
}

/// Whether no depth fell below zero by more than round-off, before it was clamped.
fn stayed_positive(flow: &Flow, device_options: &DeviceOptions) -> bool {
    let max_depth = flow.end.max_depth.iter().copied().fold(0.0, f64::max);
    let epsilon = by_precision(device_options, f32::EPSILON.into(), f64::EPSILON);
    flow.end.min_depth >= -ROUND_OFF * epsilon * max_depth
}

/// The same, for a flow that had dry land.
fn dried_to_zero(flow: &Flow, device_options: &DeviceOptions) -> bool {
    flow.end.min_depth <= 0.0 && stayed_positive(flow, device_options)
}

fn mounds(overrides: &[&str]) -> Problem {
    let overrides = [&["mesh.rectangle.nodes=900", "time.end=12"], overrides].concat();
    case(include_str!("../../../../cases/three-mounds.json"), &overrides).problem
}

#[test]
fn every_variant_conserves_volume_and_keeps_depths_positive() {
    for variant in VARIANTS {
        let problem = mounds(variant);
        for precision in [Precision::F32, Precision::F64] {
            let device_options = device_options(Backend::Cpu, precision);
            let flow = Flow::new(&problem, &device_options);
            assert!(dried_to_zero(&flow, &device_options), "{variant:?}: {}", flow.end.min_depth);
            // Clipping a negative depth would show here as water gained.
            let imbalance = flow.imbalance();
            assert!(
                imbalance < by_precision(&device_options, 1e-7, 1e-14),
                "{variant:?}: {imbalance}"
            );
            assert!(
                flow.end.arrival.iter().filter(|time| **time > 0.0).count() > 300,
                "{variant:?}"
            );
        }
    }
}

#[test]
fn threads_and_vectors_change_no_bit() {
    let problem = mounds(&["mesh.rectangle.nodes=4000", "time.end=5"]);
    let bits = |device_options: DeviceOptions| Flow::new(&problem, &device_options).bits();
    let on = |threads, precision| DeviceOptions {
        threads: Some(threads),
        ..device_options(Backend::Cpu, precision)
    };
    let single = bits(on(1, Precision::F32));
    for threads in [2, 3, 7] {
        assert!(bits(on(threads, Precision::F32)) == single, "{threads} threads");
    }
    assert!(
        bits(on(2, Precision::F64)) == bits(device_options(Backend::Reference, Precision::F64))
    );
}

#[test]
fn every_vector_level_gives_the_bits_of_scalar_code() {
    for (variant, double) in VARIANTS.iter().flat_map(|keys| [(keys, false), (keys, true)]) {
        let end = if variant.is_empty() { "time.end=3" } else { "time.end=0.3" };
        let problem = case(BUSY, &[variant, &[end][..]].concat()).problem;
        let [scalar, vectors @ ..] = [0, 128, 256, 512].map(|width| {
            let work = OnCpu { problem: &problem, backend: Backend::Cpu, threads: 1, steps: None };
            let mut solver = with_at_most(width, double, work).unwrap();
            (solver.device(), Flow::of(&problem, solver.as_mut()).bits())
        });
        assert!(scalar.0.adapter.starts_with("scalar"));
        for (device, bits) in vectors {
            assert!(bits == scalar.1, "{device:?}, {variant:?}");
        }
    }
}

#[test]
fn gauges_and_maxima_see_every_step() {
    let mut problem = mounds(&["scheme.stepper=ssprk93"]);
    let node = problem.gauges[1].node_weights.nodes[0];
    problem.gauges[1].node_weights.weights = [1.0, 0.0, 0.0, 0.0];
    for device_options in back_ends() {
        let Flow { end, log, progress, .. } = Flow::new(&problem, &device_options);
        assert_eq!((log.times.len() as u64, log.times.last()), (progress.steps, Some(&12.0)));
        let depths = || log.readings.chunks(problem.gauges.len()).map(|gauges| gauges[1][0]);
        let node = node as usize;
        assert_eq!(depths().fold(0.0, f64::max), end.max_depth[node], "{device_options:?}");
        assert!(end.max_depth[node] > end.state[node][0]);
        let arrival = log.times[depths().position(|depth| depth > problem.wet_depth).unwrap()];
        assert!((arrival - end.arrival[node]).abs() < 1e-6, "{device_options:?}");
    }
}

#[test]
fn map_coordinates_and_altitude_change_nothing() {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 8], "y": [0, 2], "cells": [32, 8], "shape": "triangle"}},
        "define": {"x0": 0, "z0": 0},
        "bed": "z0 + (x - x0) / 16",
        "initial": {"depth": "if(x - x0 < 2.1, 0.3, 0)"},
        "time": {"end": 2}
    }"#;
    let far = [
        "mesh.rectangle.x=[500000, 500008]",
        "mesh.rectangle.y=[6000000, 6000002]",
        "define.x0=500000",
        "define.z0=3000",
    ];
    for device_options in back_ends() {
        let [here, there] =
            [&[][..], &far].map(|keys| Flow::new(&case(text, keys).problem, &device_options));
        assert_eq!(here.end.state, there.end.state, "{device_options:?}");
    }
}
