//! The driver, with two small schemes of its own, and what it gives every scheme that it drives.

mod hydraulics;
mod idle;
mod rusanov;
mod sections;
mod sources;

use super::{Boundaries, Scheme, start};
use crate::Result;
use crate::case::Problem;
use crate::run::errors::errors;
use crate::run::folder::Folder;
use crate::run::{Plan, Segment, Status, record, to_end};
use crate::scheme::{Backend, DeviceOptions, Precision, StepLog};
use crate::testing::{BUSY, Flow, case, device_options};
use rusanov::Rusanov;

const REACH: &str = r#"{
    "mesh": {"interval": {"x": [0, 100], "cells": 20}},
    "bed": "0.002 * (100 - x)",
    "friction": {"manning": 0.03},
    "time": {"end": 1500}
}"#;

/// The schemes that the driver serves, each with its defaults.
const SCHEMES: [&[&str]; 4] = [
    &["scheme.name=dg"],
    &["scheme.name=vfroe"],
    &["scheme.name=supg"],
    &["scheme.name=implicit-fct"],
];

/// With the scheme that the problem names.
fn run_named(problem: &Problem) -> Flow {
    Flow::new(problem, &device_options(Backend::Cpu, Precision::F64))
}

fn one_thread() -> DeviceOptions {
    DeviceOptions { threads: Some(1), ..DeviceOptions::default() }
}

fn run_with<S: Scheme>(
    problem: &Problem,
    new: impl FnOnce(&Problem, &Boundaries) -> Result<S> + Send,
) -> Flow {
    Flow::of(problem, start(problem, &one_thread(), new).unwrap().as_mut())
}

fn run(problem: &Problem) -> Flow {
    run_with(problem, Rusanov::new)
}

fn busy() -> Problem {
    let forcing = r#"forcing={"depth": "0.01 * (x < 9)", "qx": "0.01 * (x < 9)"}"#;
    case(BUSY, &["mesh.rectangle.nodes=150", forcing]).problem
}

#[test]
fn every_boundary_and_source_is_in_the_balance() {
    let flow = run(&busy());
    assert!(flow.imbalance() < 1e-14 && flow.end.min_depth >= 0.0);
    assert_eq!(flow.end.exchanged.len(), 14);
    assert!(flow.end.exchanged.iter().all(|ways| ways[0] + ways[1] > 0.0));
    assert_eq!(flow.log.readings.len() as u64, 2 * flow.progress.steps);
}

#[test]
fn threads_and_a_restore_change_no_bit() {
    let problem = busy();
    let on = |n| {
        start(&problem, &DeviceOptions { threads: Some(n), ..one_thread() }, Rusanov::new).unwrap()
    };
    let (mut unbroken, mut resumed, log) = (on(1), on(3), &mut StepLog::default());
    while unbroken.advance(1.3, log).unwrap().time < 1.3 {}
    let mut saved = unbroken.save(log).unwrap().gather().unwrap();
    resumed.restore(saved.clone().into()).unwrap();
    let [one, other] = [unbroken, resumed].map(|mut solver| {
        format!("{:?} {:?}", solver.snapshot(None), to_end(&problem, solver.as_mut()))
    });
    assert!(one == other);
    saved.arrays.pop();
    assert!(on(1).restore(saved.into()).is_err());
}

#[test]
fn a_lake_is_still_at_open_boundaries_and_level_at_nodes_and_gauges() {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 20], "y": [0, 10], "nodes": 120}},
        "bed": "x / 10 + 0.2 * sin(y)",
        "initial": {"level": 1.5},
        "boundaries": [
            {"on": "x < 1e-6", "type": "level", "value": 1.5},
            {"on": "y < 1e-6", "type": "open"},
            {"on": "y > 10 - 1e-6", "type": "wave", "value": 1.5}
        ],
        "gauges": [{"name": "a", "x": 5, "y": 5}],
        "time": {"end": 2}
    }"#;
    let problem = case(text, &[]).problem;
    let Flow { end, log, .. } = run(&problem);
    for ([h, qx, qy], bed) in end.state.into_iter().zip(&problem.bed) {
        assert!(qx.hypot(qy) < 1e-13 && (*bed > 1.2 || (h + bed - 1.5).abs() < 1e-13), "{h} {bed}");
    }
    let bed = problem.gauges[0].node_weights.interpolate(|node| problem.bed[node]);
    assert!(log.readings.iter().all(|reading| (reading[0] + bed - 1.5).abs() < 1e-13));
}

#[test]
fn a_dry_reach_fills_and_passes_its_inflow_at_the_outlets_level() {
    // Manning's law gives this depth for 1 m²/s, and the strip is 5 m wide.
    let normal = (0.03 / 0.002_f64.sqrt()).powf(0.6);
    for (outlet, depth) in [
        (r#""type": "normal_depth", "slope": 0.002"#, normal),
        (r#""type": "rating", "curve": [[0, 0], [2.4, 10]]"#, 1.2),
        (r#""type": "depth", "value": 1"#, 1.0),
    ] {
        let inlet = r#"{"on": "x < 1", "type": "discharge", "total": [[0, 0], [10, 5]]}"#;
        let boundaries = format!(r#"boundaries=[{inlet}, {{"on": "all", {outlet}}}]"#);
        let flow = run(&case(REACH, &[&boundaries]).problem);
        let [h, q, _] = flow.end.cells.as_ref().unwrap().state[19];
        assert!((h / depth - 1.0).abs() < 0.03 && (q - 1.0).abs() < 0.03, "{outlet}: {h} {q}");
        assert!((flow.end.exchanged[0][0] / (5.0 * 1495.0) - 1.0).abs() < 2e-3, "{outlet}");
        assert!(flow.end.max_depth.iter().all(|&depth| depth < 2.0) && flow.imbalance() < 1e-13);
    }
}

#[test]
fn a_hump_goes_round_a_periodic_strip_and_converges() {
    let keys = [
        r#"define={"h": "1 + 0.1 * sin(pi * (x - 50 * t) / 50)"}"#,
        r#"initial={"depth": "h", "qx": "50 * h"}"#,
        r#"exact={"depth": "h"}"#,
        r#"boundaries=[{"on": "all", "type": "periodic"}]"#,
        "gravity=1e-9",
        "bed=0",
        "friction=null",
        "time.end=1.5",
    ];
    let [coarse, fine] = ["mesh.refine=2", "mesh.refine=3"].map(|size| {
        let case = case(REACH, &[&keys[..], &[size]].concat());
        let flow = run(&case.problem);
        assert!(flow.imbalance() < 1e-14 && flow.end.state.first() == flow.end.state.last());
        let exact = case.exact.as_ref().unwrap();
        [&flow.start, &flow.end].map(|at| errors(&case.problem, exact, at).unwrap().depth.l1)
    });
    // The cells start from the values at their centres, which miss the averages at second order.
    assert!((coarse[0] / fine[0] - 4.0).abs() < 0.01, "{coarse:?} {fine:?}");
    assert!((coarse[1] / fine[1] - 2.0).abs() < 0.2, "{coarse:?} {fine:?}");
}

#[test]
fn the_final_table_has_a_row_a_cell() {
    let plan = Plan::new(case(REACH, &["initial.level=1", "time.end=1"])).unwrap();
    let mut solver = start(&plan.case.problem, &one_thread(), Rusanov::new).unwrap();
    let dir = tempfile::tempdir().unwrap();
    let folder = Folder::claim(dir.path(), false).unwrap();
    let summary = record(&plan, solver.as_mut(), &folder, &mut [], &Segment::begin());
    assert_eq!(summary.status, Status::Completed);
    let table = std::fs::read_to_string(dir.path().join("final.csv")).unwrap();
    assert_eq!(table.lines().count(), 21);
    let first = table.lines().nth(1).unwrap().split(',').map(|cell| cell.parse::<f64>().unwrap());
    assert!(
        first.zip([2.5, 2.5, 0.195, 0.805, 0.0, 0.0, 0.805]).all(|(a, b)| (a - b).abs() < 1e-14)
    );
}

#[test]
fn the_estimate_gives_the_first_step() {
    let problem = case(REACH, &["bed=0", "initial.depth=2"]).problem;
    let estimate = start(&problem, &one_thread(), Rusanov::new).unwrap().estimate().unwrap();
    let step = 0.9 * 5.0 / (4.0 * (9.81_f64 * 2.0).sqrt());
    assert!((estimate.step.unwrap() / step - 1.0).abs() < 1e-12);
}
