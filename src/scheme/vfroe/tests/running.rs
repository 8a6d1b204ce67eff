//! Threads, vectors, checkpoints and refusals.

use super::{ORDERS, channel, run};
use crate::Error;
use crate::case::{Case, Problem};
use crate::run::to_end;
use crate::scheme::{Backend, DeviceOptions, Precision, StepLog, solver};
use crate::testing::{BUSY, case, device_options};

fn busy(cells: &str, overrides: &[&str]) -> Problem {
    let shape = format!(r#""cells": {cells}, "shape": "quad""#);
    let mesh = format!(r#"mesh.rectangle={{"x": [0, 40], "y": [0, 20], {shape}}}"#);
    let forcing = r#"forcing={"depth": "0.01 * (x < 9)", "qy": "0.01 * (x < 9)"}"#;
    case(BUSY, &[&[&mesh, forcing, "scheme.name=vfroe"], overrides].concat()).problem
}

#[test]
fn every_boundary_and_source_is_in_the_balance() {
    for order in ORDERS {
        let exchanged = run(&busy("[20, 10]", &[order])).end.exchanged;
        assert!(exchanged.iter().all(|ways| ways[0] + ways[1] > 0.0), "{order}: {exchanged:?}");
    }
}

#[test]
fn threads_and_vectors_change_no_bit() {
    let problem = busy("[170, 50]", &["time.end=0.01"]);
    let result = |device_options: DeviceOptions| {
        let mut solver = solver(&problem, &device_options).unwrap();
        let log = to_end(&problem, solver.as_mut()).unwrap().1;
        (solver.save(&mut StepLog::default()).unwrap().gather().unwrap(), log)
    };
    let threaded =
        DeviceOptions { threads: Some(3), ..device_options(Backend::Cpu, Precision::F64) };
    assert!(result(threaded) == result(device_options(Backend::Reference, Precision::F64)));
}

#[test]
fn a_resumed_run_is_the_unbroken_one() {
    let (problem, log) = (busy("[20, 10]", &[]), &mut StepLog::default());
    let [mut first, mut second] =
        [(); 2].map(|()| solver(&problem, &DeviceOptions::default()).unwrap());
    while first.advance(1.0, log).unwrap().time < 1.0 {}
    second.restore(first.save(log).unwrap()).unwrap();
    let [first, second] = [first, second].map(|mut solver| {
        while solver.advance(2.0, log).unwrap().time < 2.0 {}
        solver.save(log).unwrap().gather().unwrap()
    });
    assert!(first == second);
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let (usual, gpu) = (
        DeviceOptions::default(),
        DeviceOptions { backend: Backend::Gpu, ..DeviceOptions::default() },
    );
    let triangles = r#"mesh={"rectangle": {"x": [0, 1], "y": [0, 1], "cells": [3, 3]}}"#;
    let grid = super::square(4, 4);
    let askew = r#"boundaries=[{"type": "periodic",
        "on": "x < 1e-9 && y < 5 || x > 10 - 1e-9 && y > 5"}]"#;
    let trials: [(&[&str], _, _); 4] = [
        (&[triangles], &usual, "uniform grid"),
        (&["viscosity=1"], &usual, "viscosity"),
        (&[&grid, askew], &usual, "straight across"),
        (&[], &gpu, "GPU"),
    ];
    for (overrides, device_options, named) in trials {
        let refusal = solver(&channel(overrides), device_options).err();
        assert!(matches!(&refusal, Some(Error::Input(why)) if why.contains(named)), "{refusal:?}");
    }
    for (setting, remedy) in [("order=3", "1, 2 or 4"), ("alpha=0", "from 1 to 4")] {
        let overrides = ["scheme.name=vfroe".into(), format!("scheme.{setting}")];
        let refusal = Case::parse(BUSY, "case.json".as_ref(), &overrides).err().unwrap();
        assert!(refusal.to_string().contains(remedy), "{refusal}");
    }
}
