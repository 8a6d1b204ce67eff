//! Each force against an exact solution, on every back end and with every scheme.

use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{Flow, back_ends, case, device_options};

/// The keys of each scheme, with each back end that it runs on.
fn every_solver() -> Vec<(&'static [&'static str], DeviceOptions)> {
    let others: [&[&str]; 5] = [
        &["scheme.name=alpha"],
        &["scheme.name=dg"],
        &["scheme.name=vfroe", "mesh.rectangle.shape=quad"],
        &["scheme.name=supg"],
        &["scheme.name=implicit-fct"],
    ];
    let others = others.map(|keys| (keys, device_options(Backend::Cpu, Precision::F64)));
    back_ends().into_iter().map(|options| (&[][..], options)).chain(others).collect()
}

/// A uniform current on an endless ocean turns through f t and keeps its speed.
#[test]
fn a_current_follows_the_inertial_circle() {
    let ocean = r#"{
        "mesh": {"rectangle": {"x": [0, 16000], "y": [0, 16000], "cells": [4, 4]}},
        "initial": {"depth": 10, "qx": 2},
        "boundaries": [{"on": "all", "type": "periodic"}],
        "time": {"end": 30000}
    }"#;
    for (scheme, options) in every_solver() {
        for latitude in [50.0_f64, -20.0] {
            let key = format!("coriolis.latitude={latitude}");
            let flow = Flow::new(&case(ocean, &[scheme, &[&key]].concat()).problem, &options);
            // The Earth turns once in a sidereal day.
            let angle =
                2.0 * (std::f64::consts::TAU / 86_164.1) * latitude.to_radians().sin() * 3e4;
            let (x, y) = (2.0 * angle.cos(), -2.0 * angle.sin());
            for [h, qx, qy] in flow.end.state {
                let error = (h - 10.0).abs() + (qx - x).hypot(qy - y);
                assert!(error < 2e-3, "{scheme:?} {options:?} at {latitude}: {error}");
            }
        }
    }
}

#[test]
fn rotation_leaves_a_lake_with_a_shore_at_rest() {
    let lake = r#"{
        "mesh": {"rectangle": {"x": [0, 900], "y": [0, 500], "nodes": 150}},
        "bed": "x / 100 - 6 + sin(y / 70)", "initial": {"level": 0},
        "coriolis": {"latitude": 90}, "time": {"end": 300}
    }"#;
    for options in back_ends() {
        let flow = Flow::new(&case(lake, &[]).problem, &options);
        let round_off = if options.precision == Some(Precision::F32) { 1e-4 } else { 1e-12 };
        assert!(flow.max_discharge() + flow.max_change() < round_off, "{options:?}");
    }
}
