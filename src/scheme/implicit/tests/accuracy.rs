//! Exact solutions.

use super::{DELTA_91, FCT, SCHEMES, SMOOTH, YZ_BETA, run};
use crate::run::errors::{Errors, errors};
use crate::testing::case;
use std::f64::consts::PI;

fn errors_of(text: &str, overrides: &[&str]) -> Errors {
    let case = case(text, overrides);
    errors(&case.problem, &case.exact.unwrap(), &run(text, overrides).end).unwrap()
}

/// A wave of depth that source terms carry round a ring at 1 m/s.
const CARRIED: &str = r#"{
    "mesh": {"interval": {"x": [0, 10], "cells": 10}},
    "define": {"k": "pi / 5", "h": "1 + 0.2 * sin(k * (x - t))"},
    "initial": {"depth": "h", "qx": "h"},
    "boundaries": [{"on": "all", "type": "periodic"}],
    "forcing": {"qx": "g * h * 0.2 * k * cos(k * (x - t))"},
    "time": {"end": 1},
    "exact": {"depth": "h", "qx": "h"}
}"#;

#[test]
fn smooth_flow_converges_at_second_order_but_for_shock_capturing() {
    for (scheme, order) in [(SMOOTH, 2.0), (DELTA_91, 1.0), (YZ_BETA, 1.0), (FCT, 1.5)] {
        let [coarse, fine] = [20, 40].map(|cells| {
            errors_of(CARRIED, &[scheme, &format!("mesh.interval.cells={cells}")]).depth.l1
        });
        assert!((coarse / fine).log2() > order - 0.2, "{scheme}: {coarse} {fine}");
    }
}

#[test]
fn viscosity_damps_a_shear_flow_at_its_own_rate() {
    let shear = r#"{
        "mesh": {"rectangle": {"x": [0, 3], "y": [0, 3.141592653589793], "cells": [3, 16], "shape": "quad"}},
        "define": {"q": "0.01 * cos(y) * exp(-0.5 * t)"}, "viscosity": 0.5,
        "initial": {"depth": 0.1, "qx": "q"},
        "boundaries": [{"on": "x < 1e-9 || x > 3 - 1e-9", "type": "periodic"}],
        "time": {"end": 1}, "exact": {"depth": 0.1, "qx": "q"}
    }"#;
    for scheme in SCHEMES {
        let error = errors_of(shear, &[scheme]).discharge.unwrap().max_at_nodes;
        // Flux correction limits by the depth, so shear alone may get the upwind viscosity c Δy /
        // 2.
        let most = if scheme == FCT { 0.5 * 0.981_f64.sqrt() * PI / 16.0 } else { 0.01 };
        assert!(error < most, "{scheme}: {error}");
    }
}

#[test]
fn friction_balances_a_steady_push_however_stiff() {
    let sheet = r#"{
        "mesh": {"interval": {"x": [0, 400], "cells": 4}}, "initial": {"depth": 0.05},
        "boundaries": [{"on": "all", "type": "periodic"}],
        "forcing": {"qx": "g * 0.05 * 0.01"}, "time": {"end": 2000}
    }"#;
    let manning = 0.05_f64.powf(5.0 / 3.0) * 0.1 / 0.1;
    for (law, steady) in
        [("friction.manning=0.1", manning), ("friction.linear=2", 9.81 * 5e-4 / 2.0)]
    {
        for scheme in SCHEMES {
            let [_, discharge, _] = run(sheet, &[scheme, law]).end.state[0];
            assert!((discharge / steady - 1.0).abs() < 1e-4, "{scheme} {law}: {discharge}");
        }
    }
}

#[test]
fn a_wave_leaves_by_an_open_boundary() {
    let pulse = r#"{
        "mesh": {"interval": {"x": [0, 20], "cells": 30}},
        "initial": {"depth": "1 + 0.1 * exp(-(x - 10)^2 / 6)"},
        "boundaries": [{"on": "all", "type": "open"}], "time": {"end": 7}, "exact": {"depth": 1}
    }"#;
    for scheme in SCHEMES {
        let left = errors_of(pulse, &[scheme]).depth.max;
        assert!(left < 2e-3, "{scheme}: {left}");
    }
}
