//! Levees, gauges at a shore and open boundaries, with every scheme that the driver serves.

use super::{SCHEMES, run_named};
use crate::case::Problem;
use crate::testing::case;

/// A strip of 5 m elements: squares for `vfroe`, and triangles for the rest.
fn strip(scheme: &[&str], keys: &[&str]) -> Problem {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 60], "y": [0, 10], "cells": [12, 2]}},
        "friction": {"manning": 0.03},
        "time": {"end": 30}
    }"#;
    let grid = ["mesh.rectangle.shape=quad"];
    let grid = if scheme.contains(&"scheme.name=vfroe") { &grid[..] } else { &[] };
    case(text, &[scheme, grid, keys].concat()).problem
}

/// The greatest depth that there has been at the nodes from `x` on, after waves in a pond 1 m deep.
fn deepest_beyond(scheme: &[&str], bed: &str, x: f64) -> f64 {
    let problem = strip(scheme, &[bed, "initial.level=if(x < 29, 1 + 0.3 * (x < 12), 0)"]);
    let flow = run_named(&problem);
    assert!(flow.max_change() > 0.05 && flow.imbalance() < 1e-13);
    let nodes = problem.mesh.points().iter().zip(flow.end.max_depth);
    nodes.filter(|(point, _)| point[0] >= x).map(|(_, depth)| depth).fold(0.0, f64::max)
}

const HYDROSTATIC: &[&str] = &["scheme.name=hydrostatic"];

#[test]
fn a_wide_levee_and_a_roof_stay_dry_beside_waves() {
    for scheme in SCHEMES.into_iter().chain([HYDROSTATIC]) {
        for bed in ["bed=max(0, min(2, 4 - 0.4 * abs(x - 35)))", "bed=50 * (x > 27)"] {
            let depth = deepest_beyond(scheme, bed, 35.0);
            assert!(depth < 1e-15, "{scheme:?}, {bed}: {depth}");
        }
    }
}

#[test]
fn a_crest_one_node_wide_stays_dry_with_the_schemes_on_nodes() {
    for scheme in [&["scheme.name=supg"], &["scheme.name=implicit-fct"], HYDROSTATIC] {
        for mesh in ["mesh.rectangle.shape=triangle", "mesh.rectangle.shape=quad"] {
            let depth =
                deepest_beyond(&[scheme, &[mesh]].concat(), "bed=2 * (abs(x - 30) < 1)", 30.0);
            assert!(depth < 1e-15, "{scheme:?}, {mesh}: {depth}");
        }
    }
}

#[test]
fn a_gauge_at_a_quay_reads_the_lake_and_one_on_the_bank_is_dry() {
    let gauges = r#"gauges=[{"name": "quay", "x": 31, "y": 5}, {"name": "slip", "x": 31.5, "y": 3},
        {"name": "steps", "x": 30.5, "y": 1.5}, {"name": "bank", "x": 34.5, "y": 5}]"#;
    for scheme in SCHEMES {
        let keys = ["bed=if(x > 32, 5, -3)", "initial.level=1", "time.end=2", gauges];
        let problem = strip(scheme, &keys);
        let readings = run_named(&problem).log.readings;
        assert!(!readings.is_empty());
        for (gauge, [depth, ..]) in problem.gauges.iter().cycle().zip(readings) {
            let exact = (1.0 - gauge.node_weights.interpolate(|node| problem.bed[node])).max(0.0);
            assert!((depth - exact).abs() < 1e-9, "{scheme:?}, {}: {depth}", gauge.name);
        }
    }
}

#[test]
fn a_supercritical_state_admits_its_own_discharge() {
    let inlet = r#"boundaries=[{"on": "x < 1", "type": "state", "depth": 0.5, "qx": 1.25}]"#;
    for scheme in SCHEMES {
        for start in ["initial.depth=0", "initial.depth=0.8"] {
            let keys = ["bed=-0.05 * x", start, inlet, "time.end=4"];
            let [entered, left] = run_named(&strip(scheme, &keys)).end.exchanged[0];
            assert!((entered - 50.0).abs() < 1e-9 && left == 0.0, "{scheme:?}, {start}: {entered}");
        }
    }
}

#[test]
fn a_ripple_on_a_sea_does_not_grow_behind_a_level() {
    let sea = r#"boundaries=[{"on": "y > 9.9", "type": "level", "value": 0}]"#;
    let ripple = "initial.level=1e-6 * sin(x * y) * (x < 15)";
    let keys = ["bed=-3 + 0.06 * x + sin(y / 3)", ripple, sea, "time.end=200"];
    for scheme in SCHEMES {
        let discharge = run_named(&strip(scheme, &keys)).max_discharge();
        assert!(discharge < 1e-5, "{scheme:?}: {discharge}");
    }
}
