//! Each exact solution solves the shallow-water equations, so the errors are measured from the truth.

use crate::case::Friction;
use crate::verify::runner::{CaseFile, case_file, load};

/// The residuals of volume and momentum at a point, each over the size of its terms.
pub fn residuals(
    file: CaseFile,
    overrides: &[&str],
    [x, y, t]: [f64; 3],
    [dx, dt]: [f64; 2],
) -> [f64; 3] {
    let (xs, ys) = ([x - dx, x + dx], [y - dx, y + dx]);
    let stencil = format!(r#"{{"x": {xs:?}, "y": {ys:?}, "cells": [2, 2], "shape": "quad"}}"#);
    let stencil = format!(r#"mesh={{"rectangle": {stencil}}}"#);
    let case =
        load(file, &[overrides, &[&stencil, "boundaries=[]", "gauges=[]"]].concat()).unwrap();
    let (problem, exact) = (&case.problem, case.exact.as_ref().unwrap());
    // Depth, discharge and bed, this many spacings away.
    let at = |[i, j, n]: [f64; 3]| {
        let point = [x + i * dx, y + j * dx];
        let place = problem.mesh.locate(&[point])[0].unwrap();
        let (bed, time) = (place.interpolate(|node| problem.bed[node]), t + n * dt);
        let [qx, qy] = exact.discharge(point, bed, time).unwrap();
        [exact.depth(point, bed, time), qx, qy, bed]
    };
    let slope = |axis: usize, of: &dyn Fn([f64; 4]) -> f64| {
        let side = |sign| of(at(std::array::from_fn(|n| if n == axis { sign } else { 0.0 })));
        (side(1.0) - side(-1.0)) / (2.0 * [dx, dx, dt][axis])
    };
    let here @ [h, qx, qy, bed] = at([0.0; 3]);
    assert!(h > 0.0, "{}: the point is dry", file.0);
    let drag = match &problem.friction {
        Friction::None => 0.0,
        Friction::Linear(rate) => *rate,
        Friction::Manning { n, exponent } => {
            problem.gravity * n[0] * n[0] * qx.hypot(qy) / h.powf(1.0 + exponent)
        }
    };
    let forced = problem.forcing.as_ref().map_or([0.0; 3], |forcing| {
        let batch = forcing.batch();
        let mut values = batch.rows(1, t);
        batch.finish(&batch.prepare(&[[x, y, bed]]), &mut values);
        [0, 1, 2].map(|term| values[batch.start_of(term, 1)])
    });
    let relative = |terms: &[f64]| {
        terms.iter().sum::<f64>().abs()
            / (terms.iter().map(|term| term.abs()).sum::<f64>() + 1e-6 * h)
    };
    let momentum = |axis: usize| {
        relative(&[
            slope(2, &|u| u[1 + axis]),
            slope(0, &|u| u[1 + axis] * u[1] / u[0]),
            slope(1, &|u| u[1 + axis] * u[2] / u[0]),
            problem.gravity * h * slope(axis, &|u| u[0]),
            problem.gravity * h * slope(axis, &|u| u[3]),
            drag * here[1 + axis],
            -forced[1 + axis],
        ])
    };
    [
        relative(&[slope(2, &|u| u[0]), slope(0, &|u| u[1]), slope(1, &|u| u[2]), -forced[0]]),
        momentum(0),
        momentum(1),
    ]
}

#[test]
fn the_exact_solutions_solve_the_equations() {
    let small = [1e-3, 1e-3];
    let checks: [(CaseFile, &[&str], &[_], _); 11] = [
        (case_file!("papers/ritter.json"), &[], &[[4.5, 0.5, 3.0], [6.0, 0.5, 5.0]], small),
        (case_file!("papers/sliding.json"), &[], &[[7.0, 0.5, 1.0]], small),
        (case_file!("papers/rough-channel.json"), &[], &[[4.0, 0.5, 1.0], [15.0, 0.5, 1.0]], small),
        (
            case_file!("papers/paraboloid-1d.json"),
            &[],
            &[[4000.0, 9.0, 200.0], [6500.0, 9.0, 900.0]],
            [0.1; 2],
        ),
        (case_file!("papers/paraboloid-2d.json"), &[], &[[4.5, 5.5, 0.3], [5.5, 6.0, 0.9]], small),
        (case_file!("papers/thacker.json"), &[], &[[2.2, 2.3, 0.7], [1.8, 1.9, 3.0]], small),
        (case_file!("papers/thacker.json"), &["define.lower=0"], &[[2.2, 2.3, 0.7]], small),
        (
            case_file!("papers/bump-subcritical.json"),
            &[],
            &[[9.0, 0.5, 1.0], [10.7, 0.5, 1.0]],
            small,
        ),
        (
            case_file!("papers/bump-transcritical.json"),
            &[],
            &[[9.0, 0.5, 1.0], [10.7, 0.5, 1.0]],
            small,
        ),
        (case_file!("papers/bump-jump.json"), &[], &[[9.0, 0.5, 1.0], [11.0, 0.5, 1.0]], small),
        (case_file!("papers/bump-jump.json"), &[], &[[11.8, 0.5, 1.0]], [1e-4; 2]),
    ];
    for (file, overrides, points, spacing) in checks {
        for &point in points {
            let residuals = residuals(file, overrides, point, spacing);
            assert!(residuals.iter().all(|&r| r < 1e-4), "{} at {point:?}: {residuals:?}", file.0);
        }
    }
}

#[test]
fn the_exact_jump_conserves_momentum() {
    let case = load(case_file!("papers/bump-jump.json"), &["mesh.rectangle.nodes=248"]).unwrap();
    let depth = |x| case.exact.as_ref().unwrap().depth([x, 0.5], 0.0, 0.0);
    let (mut before, mut after) = (11.0, 12.0);
    for _ in 0..40 {
        let middle = 0.5 * (before + after);
        *if depth(middle) < 0.2 { &mut before } else { &mut after } = middle;
    }
    let momentum = |x| 0.18f64.powi(2) / depth(x) + 0.5 * 9.81 * depth(x).powi(2);
    assert!(depth(after) > 3.0 * depth(before));
    assert!((momentum(before) / momentum(after) - 1.0).abs() < 1e-8);
}
