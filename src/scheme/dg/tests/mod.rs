mod entropy;
mod limiters;
mod properties;
mod running;

use super::Dg;
use crate::case::Problem;
use crate::scheme::driver::Boundaries;
use crate::scheme::{Backend, Precision};
use crate::testing::{Flow, case, device_options};

/// Both span x from 0 to 4.
const MESHES: [&str; 2] = [
    r#"mesh={"interval": {"x": [0, 4], "cells": 21}}"#,
    r#"mesh={"rectangle": {"x": [0, 4], "y": [0, 3], "nodes": 40}}"#,
];
const PERIODIC: &str = r#"boundaries=[{"on": "all", "type": "periodic"}]"#;

fn problem(degree: usize, overrides: &[&str]) -> Problem {
    let text =
        format!(r#"{{"time": {{"end": 0.2}}, "scheme": {{"name": "dg", "degree": {degree}}}}}"#);
    case(&text, overrides).problem
}

fn scheme(problem: &Problem) -> (Dg, Boundaries) {
    let boundaries = Boundaries::new(problem);
    (Dg::new(problem, &boundaries, false).unwrap(), boundaries)
}

fn run(problem: &Problem) -> Flow {
    Flow::new(problem, &device_options(Backend::Cpu, Precision::F64))
}

/// The averages at the end.
fn means(flow: &Flow) -> &[[f64; 3]] {
    &flow.end.cells.as_ref().unwrap().state
}

fn assert_sound(flow: &Flow) {
    assert!(flow.imbalance() < 1e-13, "{}", flow.imbalance());
    assert!(flow.end.min_depth >= 0.0);
}

fn furthest(one: &[[f64; 3]], other: &[[f64; 3]]) -> f64 {
    let pairs = one.as_flattened().iter().zip(other.as_flattened());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
