//! Periodic boundaries.

use super::{Flow, by_precision, stayed_positive};
use crate::case::Problem;
use crate::scheme::{Backend, Precision};
use crate::testing::{back_ends, case, device_options};

/// A moving shore that crosses both periodic pairs and the corner.
const TORUS: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 8], "y": [0, 4], "cells": [16, 8], "shape": "triangle"}},
    "define": {"a": "pi * x / 4", "b": "pi * y / 2"},
    "bed": "0.5 * sin(a + 0.3) * cos(b + 0.2)",
    "initial": {"level": "0.3 + 0.1 * cos(a + b)", "qx": "0.2 * (0.5 - z)", "qy": "0.1 * sin(a) * (0.5 - z)"},
    "friction": {"manning": 0.02},
    "rain": {"mm_per_hour": 3600, "factor": "1 + cos(a)"},
    "boundaries": [{"on": "all", "type": "periodic"}],
    "time": {"end": 0.5}
}"#;

fn torus(keys: &[&str]) -> Problem {
    case(TORUS, keys).problem
}

/// Levels belong to slices, so they depend on how the nodes are grouped.
const NO_LEVELS: &str = "scheme.levels=0";

/// The greatest difference between two flows, each node of the first against the point that
/// `onto` gives for it in the second.
fn difference(one: &Problem, other: &Problem, onto: impl Fn([f64; 2]) -> [f64; 2]) -> f64 {
    let device_options = device_options(Backend::Reference, Precision::F64);
    let [here, there] = [one, other].map(|problem| Flow::new(problem, &device_options).end);
    let points: Vec<_> = one.mesh.points().iter().copied().map(onto).collect();
    let places = other.mesh.element_points(&points).into_iter();
    let misses = places.zip(here.state).flat_map(|(place, state)| {
        let (twin, _) = there.at(other, &place.unwrap());
        [0, 1, 2].map(|k| (state[k] - twin[k]).abs())
    });
    misses.fold(0.0, f64::max)
}

#[test]
fn it_does_not_matter_where_the_seams_are() {
    for shape in ["mesh.rectangle.shape=triangle", "mesh.rectangle.shape=quad"] {
        let moved =
            torus(&[NO_LEVELS, shape, "mesh.rectangle.x=[-3, 5]", "mesh.rectangle.y=[-1.5, 2.5]"]);
        let onto = |[x, y]: [f64; 2]| [x.rem_euclid(8.0), y.rem_euclid(4.0)];
        let difference = difference(&moved, &torus(&[NO_LEVELS, shape]), onto);
        assert!(difference < 1e-9, "{shape}: {difference}");
    }
}

#[test]
fn one_or_two_cells_across_are_as_good_as_many() {
    for shape in ["mesh.rectangle.shape=triangle", "mesh.rectangle.shape=quad"] {
        let [one, two, many] = [1, 2, 4].map(|cells| {
            let y = format!("mesh.rectangle.y=[0, {}]", 0.5 * f64::from(cells));
            torus(&[
                NO_LEVELS,
                shape,
                "define.b=0",
                &y,
                &format!("mesh.rectangle.cells=[16, {cells}]"),
            ])
        });
        for narrow in [one, two] {
            let difference = difference(&narrow, &many, |point| point);
            assert!(difference < 1e-9, "{shape}: {difference}");
        }
    }
}

#[test]
fn an_irregular_torus_conserves_volume_and_a_lake_on_it_stays_still() {
    let mesh = r#"mesh.rectangle={"x": [0, 8], "y": [0, 4], "nodes": 150}"#;
    let inflow = r#"inflows=[{"x": 0.3, "y": 0.2, "radius": 0.2, "discharge": 0.5}]"#;
    let (busy, lake) =
        (torus(&[mesh, inflow]), torus(&[mesh, "rain=null", r#"initial={"level": 0.3}"#]));
    for device_options in back_ends() {
        let flow = Flow::new(&busy, &device_options);
        assert!(
            flow.imbalance() < by_precision(&device_options, 1e-6, 1e-14),
            "{device_options:?}"
        );
        assert!(
            stayed_positive(&flow, &device_options)
                && (flow.end.exchanged[2][0] - 0.25).abs() < 1e-13
        );
        for node_pair in busy.periodic_pairs.iter().flat_map(|pair| pair.node_pairs()) {
            let [a, b] =
                node_pair.map(|n| (flow.end.state[n as usize], flow.end.max_depth[n as usize]));
            assert_eq!(a, b);
        }
        let still = Flow::new(&lake, &device_options).max_discharge();
        assert!(still < by_precision(&device_options, 1e-5, 1e-13), "{device_options:?}: {still}");
    }
}

#[test]
fn a_periodic_sloping_channel_reaches_mannings_speed() {
    let channel = torus(&[
        r#"mesh.rectangle={"x": [0, 80], "y": [0, 40], "nodes": 40}"#,
        r#"boundaries=[{"on": "x < 1e-6", "type": "periodic"}, {"on": "x > 80 - 1e-6", "type": "periodic"}]"#,
        "bed=-0.002 * x",
        r#"initial={"depth": 0.2}"#,
        "rain=null",
        "time.end=300",
    ]);
    let uniform = 0.2_f64.powf(5.0 / 3.0) * 0.002_f64.sqrt() / 0.02;
    for device_options in back_ends() {
        for [h, qx, qy] in Flow::new(&channel, &device_options).end.state {
            let miss = (h / 0.2 - 1.0).abs() + (qx - uniform).hypot(qy) / uniform;
            assert!(miss < 1e-4, "{device_options:?}: {miss}");
        }
    }
}
