//! The scheme among boundaries, sources, threads and checkpoints.

use super::*;
use crate::run::{advance_to, to_end};
use crate::scheme::{DeviceOptions, Progress, StepLog, solver};
use crate::testing::BUSY;

fn busy(overrides: &[&str]) -> Problem {
    let forcing = r#"forcing={"depth": "0.01 * cos(x + t)", "qx": "0.01 * (x < 9)"}"#;
    case(BUSY, &[&["scheme.name=dg", forcing], overrides].concat()).problem
}

#[test]
fn every_boundary_and_source_is_in_the_balance() {
    let flow = run(&busy(&["mesh.rectangle.nodes=120", "scheme.degree=1", "time.end=1"]));
    assert_sound(&flow);
    assert!(
        flow.end.exchanged.iter().all(|ways| ways[0] + ways[1] > 0.0),
        "{:?}",
        flow.end.exchanged
    );
}

#[test]
fn all_of_a_discharge_comes_onto_dry_land() {
    for mesh in MESHES {
        let inflow = r#"boundaries=[{"on": "x < 1e-9", "type": "discharge", "total": "t"}]"#;
        let flow = run(&problem(2, &[mesh, inflow]));
        assert_sound(&flow);
        assert!((flow.end.volume / 0.02 - 1.0).abs() < 1e-12, "{}", flow.end.volume);
    }
}

#[test]
fn neither_threads_nor_vectors_nor_a_checkpoint_change_a_bit() {
    let problem = busy(&["mesh.rectangle.nodes=330", "time.end=0.1", "scheme.max_velocity=0.5"]);
    let begin = |backend, threads| {
        solver(
            &problem,
            &DeviceOptions { backend, threads: Some(threads), ..DeviceOptions::default() },
        )
        .unwrap()
    };
    let [mut first, mut second, mut resumed] =
        [begin(Backend::Cpu, 1), begin(Backend::Reference, 1), begin(Backend::Cpu, 3)];
    for solver in [&mut first, &mut second] {
        advance_to(solver.as_mut(), 0.05, &mut Progress::default(), &mut None).unwrap();
    }
    resumed.restore(first.save(&mut StepLog::default()).unwrap()).unwrap();
    let [first, second, resumed] = [first, second, resumed].map(|mut solver| {
        let (end, log, _) = to_end(&problem, solver.as_mut()).unwrap();
        (end.cells, end.exchanged, log)
    });
    assert!(first == second && first == resumed);
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let quads = |cells| {
        format!(r#"mesh.rectangle={{"x": [0, 4], "y": [0, 1], "cells": {cells}, "shape": "quad"}}"#)
    };
    let open = r#"boundaries=[{"on": "all", "type": "open"}]"#;
    for (overrides, words) in [
        (&[&quads("[4, 2]")[..]][..], "quadrilaterals"),
        (&[&quads("[4, 1]"), open], "an open boundary along a row of cells"),
        (&[MESHES[1], "viscosity=1"], "\"viscosity\""),
    ] {
        let error =
            solver(&problem(2, overrides), &DeviceOptions::default()).err().unwrap().to_string();
        assert!(error.contains(&format!("\"dg\" does not support {words}")), "{error}");
    }
}
