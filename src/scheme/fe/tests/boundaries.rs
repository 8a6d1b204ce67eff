//! The flow through the boundaries, and its volume balance.

use super::random::Random;
use super::{Flow, by_precision};
use crate::scheme::{Backend, Precision, StepLog};
use crate::testing::{back_ends, case, device_options};

const CHANNEL: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 40], "y": [0, 10], "nodes": 300}},
    "time": {"end": 10}
}"#;

#[test]
fn a_hydrograph_adds_its_exact_volume_to_a_dry_box() {
    for (key, volume) in [("total", 55.0), ("unit", 550.0)] {
        let inlet = format!(
            r#"boundaries=[{{"on": "x < 1e-6", "type": "discharge", "{key}": [[1, 0], [2.5, 20], [4, 20], [5, 0]]}}]"#
        );
        let problem = case(CHANNEL, &[&inlet, "bed=abs(y - 5) / 5"]).problem;
        for device_options in back_ends() {
            let flow = Flow::new(&problem, &device_options);
            for found in [flow.end.volume, flow.end.exchanged[0][0]] {
                assert!(
                    (found / volume - 1.0).abs() < by_precision(&device_options, 1e-6, 1e-13),
                    "{device_options:?}: {found}"
                );
            }
        }
    }
}

#[test]
fn every_kind_of_boundary_closes_the_volume_balance() {
    let boundaries = r#"boundaries=[
        {"on": "x < 1e-6 && y < 5", "type": "state", "depth": 1.2, "qx": "1 + t / 10"},
        {"on": "x < 1e-6", "type": "discharge", "total": "3 * sin(t)"},
        {"on": "y < 1e-6 && x > 20", "type": "natural"},
        {"on": "y > 10 - 1e-6 && x > 20", "type": "depth", "value": 0.5},
        {"on": "x > 40 - 1e-6", "type": "level", "value": "1 + 0.3 * sin(t)"}
    ]"#;
    for stepper in ["ssprk33", "ssprk43", "ssprk93"] {
        let stepper = format!("scheme.stepper={stepper}");
        let keys =
            [boundaries, &stepper, "bed=y * x / 300", "initial.level=1", "friction.manning=0.03"];
        let problem = case(CHANNEL, &keys).problem;
        for device_options in back_ends() {
            let flow = Flow::new(&problem, &device_options);
            assert!(
                flow.imbalance() < by_precision(&device_options, 1e-6, 1e-14),
                "{device_options:?}: {}",
                flow.imbalance()
            );
            assert!(flow.end.exchanged.iter().all(|[entered, left]| entered + left > 1.0));
        }
    }
}

#[test]
fn a_level_fills_a_dry_basin_to_that_level() {
    let tide =
        r#"boundaries=[{"on": "x < 1e-6", "type": "level", "value": [[0, 2999], [60, 3001]]}]"#;
    let problem =
        case(CHANNEL, &[tide, "bed=3000 + x / 20", "friction.linear=0.2", "time.end=200"]).problem;
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        let wet = flow.end.state.iter().zip(&problem.bed).filter(|(_, bed)| **bed < 3000.9);
        assert!(
            wet.into_iter().all(|(state, bed)| (state[0] + bed - 3001.0).abs() < 1e-3),
            "{device_options:?}"
        );
    }
}

#[test]
fn field_fault_09_a_hydrograph_settles_to_the_normal_depth_of_a_dry_v_shaped_channel() {
    // Side slopes of 1 in 5, each strip carrying its own Manning flow.
    let (discharge, slope, n) = (4.0_f64, 0.002_f64, 0.03);
    let normal = (discharge * n / slope.sqrt() / (2.0 * 5.0 * 3.0 / 8.0)).powf(3.0 / 8.0);
    let keys = [
        r#"mesh.rectangle={"x": [0, 60], "y": [0, 12], "cells": [30, 16], "shape": "triangle"}"#,
        "bed=abs(y - 6) / 5 - 0.002 * x",
        "friction.manning=0.03",
        r#"boundaries=[{"on": "x < 1e-6", "type": "discharge", "total": [[0, 0], [20, 4]]},
            {"on": "x > 60 - 1e-6", "type": "normal_depth", "slope": 0.002}]"#,
        r#"gauges=[{"name": "axis", "x": 30, "y": 6}]"#,
        r#"sections=[{"name": "across", "line": [[41, -1], [39, 13]]}]"#,
        "time.end=300",
    ];
    let problem = case(CHANNEL, &keys).problem;
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        let StepLog { times, readings, volumes } = &flow.log;
        let ([.., before, _], [.., [depth, ..]], [.., passed, _, _]) =
            (&times[..], &readings[..], &volumes[..])
        else {
            panic!()
        };
        let section = passed / (problem.end - before);
        assert!(
            (flow.end.exchanged[0][0] / (290.0 * discharge) - 1.0).abs() < 1e-6,
            "{device_options:?}"
        );
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-6, 1e-13),
            "{device_options:?}"
        );
        assert!((depth / normal - 1.0).abs() < 0.02, "{device_options:?}: {depth} for {normal}");
        assert!((section / discharge - 1.0).abs() < 0.01, "{device_options:?}: {section}");
    }
}

#[test]
fn a_rating_curve_holds_its_level_whether_flat_or_steep() {
    for curve in ["[[0, 0], [3, 10]]", "[[1.49, 0], [1.51, 10]]"] {
        let ends = format!(
            r#"boundaries=[{{"on": "x < 1e-6", "type": "discharge", "total": 5}},
            {{"on": "x > 40 - 1e-6", "type": "rating", "curve": {curve}}}]"#
        );
        let keys = [
            &ends,
            "initial.level=1.2",
            "friction.linear=0.02",
            "time.end=900",
            "mesh.rectangle.nodes=100",
        ];
        let problem = case(CHANNEL, &keys).problem;
        for device_options in back_ends() {
            let end = Flow::new(&problem, &device_options).end;
            for &node in problem.boundaries[1].edges.as_flattened() {
                let [depth, qx, _] = end.state[node as usize];
                assert!(
                    (depth - 1.5).abs() + (qx - 0.5).abs() < 3e-3,
                    "{device_options:?}: {depth}, {qx}"
                );
            }
        }
    }
}

#[test]
fn field_fault_11_a_wave_comes_in_at_its_height_and_leaves_without_reflection() {
    // The far end is open, or a wall that sends the pulse back out where it came in.
    for (far, end) in [("open", "time.end=30"), ("wall", "time.end=42")] {
        let ends = format!(
            r#"boundaries=[{{"on": "x < 1e-6", "type": "wave", "value": "1 + 0.02 * exp(-((t - 6) / 1.5)^2)"}},
            {{"on": "x > 40 - 1e-6", "type": "{far}"}}]"#
        );
        let gauge = r#"gauges=[{"name": "near", "x": 8, "y": 1}]"#;
        let problem =
            case(CHANNEL, &[&ends, end, gauge, "initial.level=1", "mesh.rectangle.y=[0, 2]"])
                .problem;
        for device_options in back_ends() {
            let flow = Flow::new(&problem, &device_options);
            let height =
                flow.log.readings.iter().map(|reading| reading[0] - 1.0).fold(0.0, f64::max);
            let echo =
                flow.end.state.iter().map(|state| (state[0] - 1.0).abs()).fold(0.0, f64::max);
            assert!(
                (height / 0.02 - 1.0).abs() < 0.05 && echo < 0.02 * height,
                "{device_options:?}: {height}, {echo}"
            );
        }
    }
}

#[test]
fn field_fault_12_a_tide_across_a_beach_makes_no_jet() {
    let tide =
        r#"boundaries=[{"on": "x < 1e-6", "type": "level", "value": "1 + 0.5 * sin(t / 100)"}]"#;
    let keys = [tide, "bed=y / 5", "initial.level=1", "friction.manning=0.025", "time.end=500"];
    let problem = case(CHANNEL, &keys).problem;
    for device_options in back_ends() {
        // Filling the basin takes a mean speed of up to 0.4 m/s at its mouth.
        let max_speed =
            Flow::new(&problem, &device_options).end.max_speed.into_iter().fold(0.0, f64::max);
        assert!(max_speed < 1.0, "{device_options:?}: {max_speed}");
    }
}

#[test]
fn a_still_sea_over_a_rough_bed_stays_still_behind_every_type() {
    for (seed, keys) in (0..).zip([
        r#""level", "value": 0"#,
        r#""wave", "value": 0"#,
        r#""open""#,
        r#""natural""#,
        r#""discharge", "unit": 0"#,
        r#""state", "depth": 1"#,
        r#""rating", "curve": [[0, 0], [1, 9]]"#,
    ]) {
        let mut random = Random(seed);
        let all = format!(r#"boundaries=[{{"on": "all", "type": {keys}}}]"#);
        let mesh =
            format!(r#"mesh.rectangle={{"x": [0, 9], "y": [0, 9], "nodes": {}}}"#, 70 + seed);
        let mut problem = case(CHANNEL, &[&mesh, &all, "time.end=6000"]).problem;
        // Every node has a bed of its own, and one in six is an island.
        problem.bed.fill_with(|| 0.3 - 1.8 * random.unit());
        let noisy = |bed: &f64| [(1e-6 * random.signed() - bed).max(0.0), 0.0, 0.0];
        problem.initial = problem.bed.iter().map(noisy).collect();
        let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F64));
        let motion = flow.max_change().max(flow.max_discharge());
        assert!(
            flow.progress.stages > 90_000 && motion < 3e-5,
            "{keys}: {motion}, {:?}",
            flow.progress
        );
    }
}

#[test]
fn water_that_flows_in_where_nothing_is_imposed_stays_bounded() {
    let island = include_str!("../../../../cases/papers/conical-island.json");
    let strip = r#"mesh.rectangle={"x": [0, 30], "y": [0, 4], "size": 0.1}"#;
    for mass in ["scheme.mass=consistent", "scheme.mass=lumped"] {
        let problem = case(island, &[strip, "gauges=[]", mass]).problem;
        let flow = Flow::new(&problem, &device_options(Backend::Cpu, Precision::F32));
        // The wave starts at 1.77 m/s, and only decays.
        assert!(flow.end.max_speed.iter().all(|&speed| speed < 1.8), "{mass}");
    }
}
