//! Still water stays still.

use super::random::Random;
use super::{Flow, by_precision};
use crate::case::Problem;
use crate::scheme::{Backend, Engine, Precision};
use crate::testing::{VARIANTS, case, data, engine, engines};

const ISLANDS: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 100], "y": [0, 100], "nodes": 900}},
    "bed": "1.5 * sin(x / 7) * cos(y / 9) + sin((x + 2 * y) / 11)",
    "initial": {"level": 0.6},
    "time": {"end": 60}
}"#;

fn assert_still(problem: &Problem, engine: &Engine) {
    let flow = Flow::new(problem, engine);
    let changes = flow.start.state.iter().zip(&flow.end.state).map(|(a, b)| (a[0] - b[0]).abs());
    let (change, discharge) = (changes.fold(0.0, f64::max), flow.max_discharge());
    assert!(change < by_precision(engine, 1e-4, 1e-10), "{engine:?}: the level moved {change} m");
    assert!(discharge < by_precision(engine, 1e-2, 1e-10), "{engine:?}: {discharge} m²/s");
}

#[test]
fn a_lake_with_islands_stays_still() {
    for variant in VARIANTS {
        assert_still(&case(ISLANDS, variant).problem, &engine(Backend::Cpu, Precision::F64));
    }
    engines().iter().for_each(|engine| assert_still(&case(ISLANDS, &[]).problem, engine));
}

#[test]
fn a_lake_over_the_malpasset_terrain_stays_still() {
    let Some(_) = data("malpasset/geo_malpasset-small.slf") else { return };
    let text = include_str!("../../../../cases/malpasset-small.json");
    let problem = case(text, &["initial.level=50.3", "time.end=300"]).problem;
    for precision in [Precision::F32, Precision::F64] {
        assert_still(&problem, &engine(Backend::Cpu, precision));
    }
}

#[test]
fn a_lake_whose_shore_is_near_the_dry_depth_stays_still() {
    for depth in [1e-7, 1e-6, 1e-5] {
        let mesh =
            r#"mesh.rectangle={"x": [0, 20], "y": [0, 5], "cells": [20, 5], "shape": "triangle"}"#;
        let problem =
            case(ISLANDS, &[mesh, "bed=x / 8", &format!("initial.level={}", 1.5 + depth)]).problem;
        engines().iter().for_each(|engine| assert_still(&problem, engine));
    }
}

#[test]
fn a_stirred_lake_gains_no_motion() {
    let (mut problem, mut random) = (case(ISLANDS, &[]).problem, Random(1));
    for state in problem.initial.iter_mut().filter(|state| state[0] > 1e-3) {
        *state = state.map(|part| part + 1e-6 * random.signed());
    }
    let mut motion = |end| {
        problem.end = end;
        let flow = Flow::new(&problem, &engine(Backend::Cpu, Precision::F64));
        flow.end.state.iter().map(|[_, qx, qy]| qx * qx + qy * qy).sum::<f64>().sqrt()
    };
    let (early, late) = (motion(10.0), motion(3000.0));
    assert!(late < early && early < 30.0 * 3e-6, "{early} then {late}");
}
