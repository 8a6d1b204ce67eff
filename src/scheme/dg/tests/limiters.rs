//! Each part of Algorithm 5 does what it is there for.

use super::*;
use crate::scheme::dg::basis::dot;

const DAM: &str = "initial.depth=if(x < 2, 1, 0.5)";

/// The depth at the end, at many points of each cell.
fn depths(problem: &Problem) -> Vec<f64> {
    let (end, mut depths) = (run(problem).end, Vec::new());
    for element in 0..problem.mesh.elements().len() {
        problem.mesh.fine_quadrature(element, |at, _| depths.push(end.at(problem, at).0[0]));
    }
    depths
}

#[test]
fn the_slope_limiter_takes_most_of_the_ringing_from_a_bore() {
    for mesh in MESHES {
        let [limited, ringing] = ["scheme.limiter=full", "scheme.limiter=depth"].map(|limiter| {
            let depths = depths(&problem(2, &[mesh, DAM, limiter]));
            depths.into_iter().fold(0.0, |most, h| (h - 1.0).max(0.5 - h).max(most))
        });
        assert!(limited < 0.5 * ringing, "{mesh}: {limited} {ringing}");
    }
}

#[test]
fn the_indicator_leaves_smooth_flow_alone() {
    let mesh = r#"mesh={"interval": {"x": [0, 4], "cells": 80}}"#;
    let flow = |setting| {
        let wave = "initial.depth=2 + cos(pi * x / 2) / 4";
        run(&problem(2, &[mesh, wave, setting, "time.end=0.02"]))
    };
    let plain = flow("scheme.limiter=none");
    assert_eq!(means(&flow("scheme.troubled=0.02")), means(&plain));
    assert_ne!(means(&flow("scheme.troubled=0")), means(&plain));
}

#[test]
fn dry_cells_hold_averages_and_the_others_are_positive_at_every_probe() {
    let water = "initial.depth=max(0, 2 - x - y / 5)^2";
    let (scheme, _) = scheme(&problem(3, &[MESHES[1], water, "scheme.limiter=depth"]));
    let (model, mut counts) = (&scheme.model, [0; 2]);
    let cells =
        || (0..model.geometry.areas.len()).map(|cell| model.modes(&scheme.state, cell, [0, 3]));
    let (probes, deepest) = (&model.operators.probes, cells().fold(0.0, |most, h| h[0].max(most)));
    for depth in cells() {
        let least = (0..probes.rows).map(|row| dot(probes.row(row), &depth)).fold(9.0, f64::min);
        let dry = depth[0] <= 5e-3 * deepest;
        assert!(if dry { depth[1..] == [0.0; 14] } else { least > 0.0 });
        counts[usize::from(dry)] += usize::from(if dry { depth[0] > 0.0 } else { least < 1e-9 });
    }
    assert!(counts[0] > 0 && counts[1] > 0, "{counts:?}");
}

#[test]
fn a_cell_that_is_too_fast_takes_its_neighbours_velocity_and_keeps_its_discharge() {
    let mesh = r#"mesh={"interval": {"x": [0, 7], "cells": 7}}"#;
    let water = r#"initial={"depth": 1, "qx": "if(x < 2, 1, if(x < 5, 9, 2))"}"#;
    let velocities = |bound| {
        let (scheme, _) = scheme(&problem(2, &[mesh, water, bound]));
        assert_eq!(scheme.state.get(3, 1), 9.0);
        std::array::from_fn(|cell| (scheme.passes.velocity.get(cell, 0) * 1e9).round() / 1e9)
    };
    assert_eq!(velocities("scheme.max_velocity=5"), [1.0, 1.0, 1.0, 1.5, 2.0, 2.0, 2.0]);
    assert_eq!(velocities("scheme.max_velocity=0.5"), [0.5; 7]);
}

#[test]
fn a_step_that_would_empty_a_cell_is_halved() {
    let parting = r#"initial={"depth": "0.1 * (abs(x - 2) < 0.09)", "qx": 0.9}"#;
    let flow = run(&problem(0, &[MESHES[0], parting, "scheme.cfl=2"]));
    assert_sound(&flow);
    assert!(flow.progress.redone > 0);
}

#[test]
fn a_step_is_halved_until_it_suits_the_water_that_springs_from_dry_land() {
    let spring = "forcing.depth=if(x < 2, 1, -1)";
    let flow = run(&problem(2, &[MESHES[1], spring]));
    assert_sound(&flow);
    assert!(flow.progress.redone > 0 && flow.end.max_depth.iter().all(|&depth| depth < 0.25));
}

#[test]
fn a_hydraulic_jump_inside_a_cell_gathers_no_discharge() {
    let flow = run(&problem(
        2,
        &[
            r#"mesh={"interval": {"x": [7, 14], "cells": 28}}"#,
            "bed=0.2 / 64 * max(0, (x - 8) * (12 - x))^3",
            r#"initial={"level": 0.282, "qx": 0.18}"#,
            r#"boundaries=[{"on": "x < 8", "type": "discharge", "unit": 0.18}, {"on": "x > 8", "type": "open"}]"#,
            "time.end=8",
        ],
    ));
    // Water that falls from the top of the pool to the bed is no faster than this.
    assert!(flow.end.max_speed.iter().all(|&speed| speed < (2.0 * 9.81 * 0.45_f64).sqrt()));
}
