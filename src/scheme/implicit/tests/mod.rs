//! Both schemes, through the solver that a run has.

mod accuracy;
mod properties;

use crate::case::{Case, Problem};
use crate::run::to_end;
use crate::scheme::{Backend, DeviceOptions, Precision, Solver, StepLog, solver};
use crate::testing::{BUSY, Flow, case, device_options};

const DELTA_91: &str = r#"scheme={"name": "supg"}"#;
const YZ_BETA: &str = r#"scheme={"name": "supg", "shock_capturing": "yz-beta"}"#;
const SMOOTH: &str = r#"scheme={"name": "supg", "shock_capturing": "none"}"#;
const FCT: &str = r#"scheme={"name": "implicit-fct"}"#;
const SCHEMES: [&str; 3] = [DELTA_91, YZ_BETA, FCT];

fn start(problem: &Problem, threads: usize) -> Box<dyn Solver> {
    solver(problem, &DeviceOptions { threads: Some(threads), ..DeviceOptions::default() }).unwrap()
}

fn run(text: &str, overrides: &[&str]) -> Flow {
    Flow::new(&case(text, overrides).problem, &device_options(Backend::Cpu, Precision::F64))
}

fn assert_sound(flow: &Flow) {
    assert!(flow.imbalance() < 1e-13, "{}", flow.imbalance());
    // The outflow limiter empties a node to within round-off, and the rest is clamped.
    assert!(flow.end.min_depth > -1e-14, "{}", flow.end.min_depth);
    assert!(flow.end.state.iter().all(|state| state[0] >= 0.0));
}

const FORCING: &str = r#"forcing={"depth": "0.02 * (x < 9) - 0.02 * (x > 20)", "qx": "0.01"}"#;

#[test]
fn every_boundary_and_source_is_in_the_balance() {
    for scheme in SCHEMES {
        let flow = run(BUSY, &[scheme, "mesh.rectangle.nodes=150", FORCING, "viscosity=0.1"]);
        assert_sound(&flow);
        assert!(flow.end.exchanged.iter().all(|ways| ways[0] + ways[1] > 0.0), "{scheme}");
    }
}

#[test]
fn neither_threads_nor_a_checkpoint_change_a_bit() {
    for scheme in [DELTA_91, FCT] {
        let problem = case(BUSY, &[scheme, "mesh.rectangle.nodes=400", "time.end=0.4"]).problem;
        let (mut whole, mut resumed, mut log) =
            (start(&problem, 1), start(&problem, 3), StepLog::default());
        while whole.advance(0.2, &mut log).unwrap().time < 0.2 {}
        resumed.restore(whole.save(&mut log).unwrap()).unwrap();
        let [a, b] =
            [whole, resumed].map(|mut solver| to_end(&problem, solver.as_mut()).unwrap().0);
        assert!(a.state == b.state && a.exchanged == b.exchanged && a.state != problem.initial);
    }
}

#[test]
fn water_comes_onto_a_dry_bed_in_full() {
    let dry = r#"{"mesh": {"interval": {"x": [0, 30], "cells": 30}}, "time": {"end": 3}}"#;
    let feeds = [
        r#"boundaries=[{"on": "x < 0.1", "type": "discharge", "unit": "t / 3"}]"#,
        r#"inflows=[{"x": 0, "y": 0.5, "radius": 1, "discharge": 0.5}]"#,
        r#"forcing={"depth": "if(x < 0.5, 1, 0)"}"#,
    ];
    for (scheme, feed) in SCHEMES.into_iter().flat_map(|scheme| feeds.map(|feed| (scheme, feed))) {
        let flow = run(dry, &[scheme, feed]);
        assert_sound(&flow);
        assert!((flow.end.volume - 1.5).abs() < 1e-12, "{scheme} {feed}");
        assert!(flow.end.state[3][0] > 0.05 && flow.end.state[30][0] == 0.0, "{scheme} {feed}");
    }
}

#[test]
fn what_does_not_apply_is_refused_by_name() {
    let problem = case(BUSY, &[FCT, "mesh.rectangle.nodes=150"]).problem;
    let refusal =
        solver(&problem, &device_options(Backend::Gpu, Precision::F64)).err().unwrap().to_string();
    assert!(refusal.contains("implicit-fct") && refusal.contains("GPU"), "{refusal}");
    for (scheme, setting, named) in [
        (FCT, "scheme.shock_capturing=none", "supg"),
        (DELTA_91, "scheme.reference_qx=1", "yz-beta"),
        (YZ_BETA, "scheme.reference_depth=0", "reference_depth"),
        (FCT, "scheme.dry_depth=0", "dry_depth"),
    ] {
        let refusal = Case::parse(BUSY, "case.json".as_ref(), &[scheme.into(), setting.into()]);
        let refusal = refusal.err().unwrap().to_string();
        assert!(refusal.contains(named), "{refusal}");
    }
}

#[test]
fn a_high_front_needs_halved_steps_only_if_films_count_as_wet() {
    let valley = r#"{
        "mesh": {"rectangle": {"x": [0, 200], "y": [0, 30], "nodes": 120}},
        "bed": "abs(y - 15) - x / 20", "initial": {"level": "if(x < 60, 40, -100)"},
        "friction": {"manning": 0.033}, "time": {"end": 2}
    }"#;
    for scheme in [DELTA_91, FCT] {
        for (dry, halved) in [("scheme.dry_depth=0.01", false), ("scheme.dry_depth=1e-4", true)] {
            let flow = run(valley, &[scheme, dry]);
            assert_sound(&flow);
            assert_eq!(flow.progress.redone > 0, halved, "{scheme} {dry}");
        }
    }
}
