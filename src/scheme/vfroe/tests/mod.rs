mod boundaries;
mod faces;
mod flows;
mod running;

use crate::case::Problem;
use crate::scheme::{Backend, Cells, Precision, Snapshot};
use crate::testing::{Flow, case, device_options};

const ORDERS: [&str; 3] = ["scheme.order=1", "scheme.order=2", "scheme.order=4"];

/// Still water in a channel between walls, unless the overrides say otherwise.
fn channel(overrides: &[&str]) -> Problem {
    let text = r#"{
        "mesh": {"interval": {"x": [0, 10], "cells": 40}},
        "initial": {"level": 1},
        "time": {"end": 2},
        "scheme": {"name": "vfroe"}
    }"#;
    case(text, overrides).problem
}

/// The override for so many cells over 10 m by 10 m.
fn square(across: usize, up: usize) -> String {
    let shape = format!(r#""cells": [{across}, {up}], "shape": "quad""#);
    format!(r#"mesh={{"rectangle": {{"x": [0, 10], "y": [0, 10], {shape}}}}}"#)
}

/// Runs to the end, where no depth has been negative and the volume balances.
fn run(problem: &Problem) -> Flow {
    let flow = Flow::new(problem, &device_options(Backend::Reference, Precision::F64));
    assert!(flow.imbalance() < 1e-12 && flow.end.min_depth >= 0.0, "{}", flow.imbalance());
    flow
}

fn state(flow: &Flow) -> &[[f64; 3]] {
    &cells(&flow.end).state
}

/// The most that any average has changed.
fn drift(flow: &Flow) -> f64 {
    farthest(&cells(&flow.start).state, state(flow))
}

fn cells(snapshot: &Snapshot) -> &Cells {
    snapshot.cells.as_ref().unwrap()
}

fn farthest(one: &[[f64; 3]], other: &[[f64; 3]]) -> f64 {
    assert_eq!(one.len(), other.len());
    let pairs = one.as_flattened().iter().zip(other.as_flattened());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
