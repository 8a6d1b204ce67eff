//! Each force against an exact solution, on every back end and with every scheme.

use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{Flow, back_ends, case, device_options};

/// The keys of each scheme, with each back end that it runs on.
fn every_solver() -> Vec<(&'static [&'static str], DeviceOptions)> {
    let others: [&[&str]; 5] = [
        &["scheme.name=alpha"],
        &["scheme.name=dg"],
        &["scheme.name=vfroe", "mesh.rectangle.shape=quad"],
        // Its shock capturing is of first order, and leaves the set-up a tenth too low here.
        &["scheme.name=supg", "scheme.shock_capturing=none"],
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

/// At rest, g h ∇h balances the stress, so h² rises linearly downwind.
#[test]
fn a_wind_sets_up_a_closed_lake() {
    let lake = r#"{
        "mesh": {"rectangle": {"x": [0, 1000], "y": [0, 200], "cells": [20, 4]}},
        "initial": {"depth": 1}, "friction": {"linear": 0.02},
        "wind": {"u": [[0, 0], [100, 24]], "v": [[0, 0], [100, -7]], "drag": 0.002},
        "time": {"end": 1200}
    }"#;
    let stress = [24.0, -7.0].map(|part| 1.225e-3 * 0.002 * 25.0 * part);
    for (scheme, options) in every_solver() {
        let problem = case(lake, scheme).problem;
        let flow = Flow::new(&problem, &options);
        let (mut error, mut set_up) = (0.0, 0.0);
        for ([x, y], [h, ..]) in problem.mesh.points().iter().zip(&flow.end.state) {
            let exact =
                (1.0 + 2.0 / 9.81 * (stress[0] * (x - 500.0) + stress[1] * (y - 100.0))).sqrt();
            // The mean of `exact` is less than 1 by half the variance of h.
            error += (h - (exact + 9.4e-4)).abs();
            set_up += (exact - 1.0).abs();
        }
        assert!(error < 0.03 * set_up, "{scheme:?} {options:?}: {}", error / set_up);
        assert!(flow.imbalance() < 1e-6, "{scheme:?} {options:?}");
    }
}

#[test]
fn the_default_drag_grows_with_the_wind_and_thin_water_feels_less() {
    let ocean = r#"{
        "mesh": {"rectangle": {"x": [0, 300], "y": [0, 300], "cells": [3, 3]}},
        "boundaries": [{"on": "all", "type": "periodic"}], "time": {"end": 2}
    }"#;
    for (speed, depth, drag) in
        [(10.0, 1.0, 1.42e-3), (-60.0, 1.0, 3.5e-3), (10.0, 0.002, 0.2 * 1.42e-3), (60.0, 0.0, 0.0)]
    {
        let keys = [format!("wind.v={speed}"), format!("initial.depth={depth}")];
        let problem = case(ocean, &keys.each_ref().map(String::as_str)).problem;
        let gain = 2.0 * 1.225e-3 * drag * speed * f64::abs(speed);
        for options in back_ends() {
            let [_, qx, qy] = Flow::new(&problem, &options).end.state[5];
            assert!(qx.hypot(qy - gain) <= 1e-3 * gain.abs(), "{keys:?} {options:?}: {qy} {gain}");
        }
    }
}

/// A gale across a marsh: the shore moves, but no water climbs the levee or outruns the wind.
#[test]
fn a_gale_drives_no_water_over_a_levee() {
    let marsh = r#"{
        "mesh": {"rectangle": {"x": [0, 400], "y": [0, 100], "size": 15}},
        "bed": "x / 1000 + 0.05 * sin(x / 17) * cos(y / 13) + 1.5 * (abs(x - 300) < 20)",
        "initial": {"level": "if(x < 300, 0.2, -1)"}, "friction": {"manning": 0.03},
        "wind": {"u": 35}, "coriolis": {"latitude": 30}, "time": {"end": 600}
    }"#;
    let problem = case(marsh, &[]).problem;
    for options in back_ends() {
        let flow = Flow::new(&problem, &options);
        let nodes = || problem.mesh.points().iter().zip(&flow.end.max_depth);
        assert!(nodes().all(|([x, _], depth)| *x < 280.0 || *depth == 0.0), "{options:?}");
        assert!(nodes().any(|([x, _], depth)| *x > 260.0 && *depth > 0.1), "{options:?}");
        assert!(flow.imbalance() < 1e-6 && flow.end.max_speed.iter().all(|&speed| speed < 2.0));
    }
}
