//! Still water stays still.

use super::random::Random;
use super::{Flow, by_precision};
use crate::case::Problem;
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{VARIANTS, back_ends, case, data, device_options};

const ISLANDS: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 100], "y": [0, 100], "nodes": 900}},
    "bed": "1.5 * sin(x / 7) * cos(y / 9) + sin((x + 2 * y) / 11)",
    "initial": {"level": 0.6},
    "time": {"end": 60}
}"#;

fn assert_still(problem: &Problem, device_options: &DeviceOptions) {
    let flow = Flow::new(problem, device_options);
    let (change, discharge) = (flow.max_change(), flow.max_discharge());
    assert!(
        change < by_precision(device_options, 1e-4, 1e-10),
        "{device_options:?}: the level moved {change} m"
    );
    assert!(
        discharge < by_precision(device_options, 1e-2, 1e-10),
        "{device_options:?}: {discharge} m²/s"
    );
}

#[test]
fn a_lake_with_islands_stays_still() {
    for variant in VARIANTS {
        assert_still(
            &case(ISLANDS, variant).problem,
            &device_options(Backend::Cpu, Precision::F64),
        );
    }
    back_ends()
        .iter()
        .for_each(|device_options| assert_still(&case(ISLANDS, &[]).problem, device_options));
}

#[test]
fn a_lake_over_the_malpasset_terrain_stays_still() {
    let Some(_) = data("malpasset/geo_malpasset-small.slf") else { return };
    let text = include_str!("../../../../cases/malpasset-small.json");
    let problem = case(text, &["initial.level=50.3", "time.end=300"]).problem;
    for precision in [Precision::F32, Precision::F64] {
        assert_still(&problem, &device_options(Backend::Cpu, precision));
    }
}

#[test]
fn field_fault_03_a_lake_whose_shore_is_near_the_dry_depth_stays_still() {
    let mesh =
        r#"mesh.rectangle={"x": [0, 20], "y": [0, 5], "cells": [20, 5], "shape": "triangle"}"#;
    for depth in [1e-7, 1e-6, 1e-5] {
        assert_at_rest(&[mesh, "bed=x / 8", &format!("initial.level={}", 1.5 + depth)]);
    }
}

#[test]
fn field_fault_04_a_zero_inflow_leaves_a_lake_still() {
    let mesh = r#"mesh.rectangle={"x": [0, 100], "y": [0, 20], "nodes": 250}"#;
    for nothing in [
        r#"inflows=[{"x": 50, "y": 10, "radius": 8, "discharge": 0}]"#,
        r#"boundaries=[{"on": "x < 1e-6", "type": "discharge", "total": 0},
            {"on": "y < 1e-6", "type": "discharge", "unit": 0}]"#,
    ] {
        assert_at_rest(&[mesh, nothing, "bed=x / 50", "initial.level=1"]);
    }
}

/// A plane beach leaves no more than round-off, on every back end.
fn assert_at_rest(keys: &[&str]) {
    let problem = case(ISLANDS, keys).problem;
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        let motion = flow.max_change().max(flow.max_discharge());
        assert!(
            motion < by_precision(&device_options, 1e-5, 1e-13),
            "{device_options:?}, {keys:?}: {motion}"
        );
    }
}

#[test]
fn a_small_perturbation_of_a_lake_decays() {
    let (mut problem, mut random) = (case(ISLANDS, &[]).problem, Random(1));
    for state in problem.initial.iter_mut().filter(|state| state[0] > 1e-3) {
        *state = state.map(|part| part + 1e-6 * random.signed());
    }
    let mut motion = |end| {
        problem.end = end;
        let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F64));
        flow.end.state.iter().map(|[_, qx, qy]| qx * qx + qy * qy).sum::<f64>().sqrt()
    };
    let (early, late) = (motion(10.0), motion(3000.0));
    assert!(late < early && early < 30.0 * 3e-6, "{early} then {late}");
}
