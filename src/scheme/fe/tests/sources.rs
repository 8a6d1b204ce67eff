//! Rain, inflows and infiltration.

use super::{Flow, by_precision};
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{BUSY, back_ends, case, device_options};

const BOX: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 100], "y": [0, 20], "nodes": 250}},
    "friction": {"manning": 0.03},
    "time": {"end": 30}
}"#;

fn assert_near(found: f64, expected: f64, tolerance: f64, context: impl std::fmt::Debug) {
    assert!((found / expected - 1.0).abs() < tolerance, "{context:?}: {found} for {expected}");
}

#[test]
fn everything_at_once_balances() {
    for device_options in back_ends() {
        let flow = Flow::new(&case(BUSY, &[]).problem, &device_options);
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-6, 1e-14),
            "{device_options:?}: {}",
            flow.imbalance()
        );
        assert!(flow.end.exchanged.iter().all(|[entered, left]| entered + left > 0.0));
    }
}

#[test]
fn a_shower_adds_its_exact_volume() {
    let shower = r#"rain={"mm_per_hour": [[7, 0], [7, 360], [23, 360], [23, 0]]}"#;
    let problem = case(BOX, &[shower, "bed=x / 50"]).problem;
    for device_options in back_ends() {
        let end = Flow::new(&problem, &device_options).end;
        assert_near(
            end.volume,
            1e-4 * 16.0 * 2000.0,
            by_precision(&device_options, 1e-6, 1e-13),
            &device_options,
        );
        assert_near(end.exchanged[0][0], 1e-4 * 16.0 * 2000.0, 1e-13, &device_options);
    }
}

#[test]
fn field_fault_08_a_burst_into_a_dry_box_is_stored_and_booked_on_any_threads() {
    let inflow = r#"inflows=[{"x": 30, "y": 10, "radius": 1, "discharge": [[2, 20], [2, 0]]}]"#;
    let inlet =
        r#"boundaries=[{"on": "y < 1e-6", "type": "discharge", "total": [[2, 20], [2, 0]]}]"#;
    let pools = [2, 3, 7].map(|threads| DeviceOptions {
        threads: Some(threads),
        ..device_options(Backend::Cpu, Precision::F32)
    });
    for burst in [inflow, inlet] {
        let problem = case(BOX, &[burst, "bed=x / 50"]).problem;
        for device_options in back_ends().iter().chain(&pools) {
            let end = Flow::new(&problem, device_options).end;
            let tolerance = by_precision(device_options, 1e-6, 1e-13);
            assert_near(end.volume, 40.0, tolerance, device_options);
            assert_near(
                end.exchanged[0][0],
                40.0,
                if burst == inflow { 1e-13 } else { tolerance },
                device_options,
            );
        }
    }
}

#[test]
fn a_step_that_spans_a_hundred_thousand_rows_adds_their_exact_volume() {
    // A sawtooth with a mean of 500 m³/s, after a far larger flow that ends as the run starts.
    let rows: String = (0..=100_000).map(|k| format!(",[{k}e-4,{}]", k % 2 * 1000)).collect();
    let rows = format!("[[-1e9, 1e6], [0, 1e6]{rows}]");
    let keys = [
        r#"mesh.rectangle={"x": [0, 4000], "y": [0, 4000], "cells": [2, 2]}"#,
        &format!(r#"inflows=[{{"x": 2000, "y": 2000, "radius": 10, "discharge": {rows}}}]"#),
        "time.end=9.9998",
    ];
    let problem = case(BOX, &keys).problem;
    for device_options in back_ends() {
        let flow = Flow::new(&problem, &device_options);
        assert_eq!(flow.progress.steps, 1);
        assert_near(
            flow.end.volume,
            4999.9,
            by_precision(&device_options, 1e-6, 1e-13),
            &device_options,
        );
    }
}

#[test]
fn field_fault_05_drizzle_raises_a_deep_lake_at_any_altitude() {
    for bed in ["bed=0", "bed=3000"] {
        let mesh = r#"mesh.rectangle={"x": [0, 400], "y": [0, 400], "nodes": 100}"#;
        let keys = [mesh, bed, "initial.depth=20", "rain.mm_per_hour=1", "time.end=3600"];
        for device_options in back_ends() {
            let end = Flow::new(&case(BOX, &keys).problem, &device_options).end;
            end.state
                .iter()
                .for_each(|state| assert_near(state[0] - 20.0, 1e-3, 0.01, &device_options));
        }
    }
}

#[test]
fn rain_on_a_plane_settles_to_the_kinematic_wave() {
    for slope in [0.01_f64, 0.05, 0.3] {
        let keys = [
            &format!("bed=-{slope} * x"),
            "mesh.rectangle.nodes=600",
            "rain.mm_per_hour=50",
            r#"boundaries=[{"on": "x > 100 - 1e-6", "type": "open"}]"#,
            "time.end=2000",
        ];
        // The depth at x is (n r x / √S)^(3/5), so its mean is five eighths of that at the foot.
        let mean = 5.0 / 8.0 * (0.03 * 0.05 / 3600.0 * 100.0 / slope.sqrt()).powf(0.6);
        for device_options in back_ends() {
            let flow = Flow::new(&case(BOX, &keys).problem, &device_options);
            assert_near(flow.end.volume / 2000.0, mean, 0.03, (slope, &device_options));
        }
    }
}

#[test]
fn field_fault_10_thirsty_soil_takes_a_film_and_all_the_rain() {
    let keys = [
        "initial.depth=0.001",
        "rain.mm_per_hour=10",
        "infiltration.mm_per_hour=46",
        "time.end=360",
    ];
    for device_options in back_ends() {
        let flow = Flow::new(&case(BOX, &keys).problem, &device_options);
        assert!(flow.end.state.iter().all(|state| *state == [0.0; 3]), "{device_options:?}");
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-6, 1e-13),
            "{device_options:?}"
        );
        assert_near(
            flow.end.exchanged[1][1],
            2000.0 * 0.002,
            by_precision(&device_options, 1e-6, 1e-13),
            &device_options,
        );
    }
}

#[test]
fn rain_ponds_on_green_ampt_soil_when_it_should() {
    let soil = r#"infiltration.green_ampt={"conductivity_mm_per_hour": 10, "suction": 0.1, "deficit": 0.3}"#;
    // In millimetres and hours: S is 30, so 50 ponds when 7.5 have soaked in, after 0.15.
    let hours = |infiltrated: f64| {
        0.15 + (infiltrated - 7.5 - 30.0 * ((30.0 + infiltrated) / 37.5).ln()) / 10.0
    };
    for device_options in back_ends() {
        let run = |end| {
            Flow::new(&case(BOX, &[soil, "rain.mm_per_hour=50", end]).problem, &device_options).end
        };
        assert_eq!(run("time.end=530").volume, 0.0, "{device_options:?}");
        assert_near(hours(run("time.end=3600").exchanged[1][1] / 2.0), 1.0, 0.01, &device_options);
    }
}
