//! Rest, positivity, conservation and accuracy, for every degree and both shapes.

use super::*;
use crate::mesh::{Element, Mesh};
use crate::scheme::Snapshot;
use crate::testing::seeded;
use proptest::prelude::*;

fn rough_bed(datum: f64, phase: f64) -> String {
    format!("bed={datum} + 0.6 * sin(2 * x + {phase}) * cos(y) + 0.5 * (x > 2.9)")
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_lake_with_islands_stays_still(
        degree in 0..5_usize, mesh in 0..2_usize, datum in -500.0..500.0,
        phase in 0.0..6.0, height in -0.2..1.5,
    ) {
        let level = format!("initial.level={}", datum + height);
        let flow = run(&problem(degree, &[MESHES[mesh], &rough_bed(datum, phase), &level]));
        let moved = furthest(means(&flow), &flow.start.cells.as_ref().unwrap().state);
        prop_assert!(flow.progress.steps > 0 && moved < 1e-11, "{moved}");
    }

    #[test]
    fn a_flood_over_dry_land_keeps_its_water_and_a_sane_speed(
        degree in 0..5_usize, mesh in 0..2_usize, phase in 0.0..6.0,
        dam in 0.5..3.0, velocity in -3.0..3.0,
    ) {
        let water = format!(
            r#"initial={{"depth": "1 * (x < {dam})", "qx": "{velocity} * (x < {dam})"}}"#
        );
        let flow = run(&problem(degree, &[MESHES[mesh], &rough_bed(0.0, phase), &water]));
        assert_sound(&flow);
        // The front of the dam break, and a fall over the whole height of the bed.
        let most = f64::abs(velocity) + 2.0 * 9.81_f64.sqrt() + (2.0 * 9.81 * 1.7_f64).sqrt();
        prop_assert!(means(&flow).iter().all(|[h, qx, qy]| qx.hypot(*qy) <= most * h));
    }

    #[test]
    fn bores_on_a_flat_periodic_bed_keep_their_momentum(
        degree in 0..5_usize, mesh in 0..2_usize, high in 1.5..6.0,
    ) {
        let water = format!(r#"initial={{"depth": "if(x + y / 9 < 2, {high}, 1)", "qx": "x"}}"#);
        let problem = problem(degree, &[MESHES[mesh], PERIODIC, &water, "time.end=0.05"]);
        let flow = run(&problem);
        assert_sound(&flow);
        for axis in [1, 2] {
            let total = |flow: &Snapshot| -> f64 {
                let cells = flow.cells.as_ref().unwrap().state.iter().zip(problem.mesh.elements());
                cells.map(|(state, element)| state[axis] * problem.mesh.area(element)).sum()
            };
            prop_assert!((total(&flow.end) - total(&flow.start)).abs() < 1e-12);
        }
    }
}

#[test]
fn the_datum_does_not_matter() {
    let flood = |datum| {
        let bed = format!("bed={datum} + x / 9");
        run(&problem(2, &[MESHES[1], &bed, "initial.depth=1 + (x < 2)"]))
    };
    assert!(furthest(means(&flood(0)), means(&flood(-900))) < 1e-9);
}

#[test]
fn each_degree_converges_at_its_order_on_intervals() {
    // A wave that the sources carry along at the speed of its water.
    let depth = |x: f64, t: f64| 2.0 + 0.5 * (std::f64::consts::TAU * (x - t)).sin();
    for degree in 0..5 {
        let [coarse, fine] = [16, 32].map(|cells| {
            let mesh = format!(r#"mesh={{"interval": {{"x": [0, 1], "cells": {cells}}}}}"#);
            let problem = problem(
                degree,
                &[
                    &mesh,
                    PERIODIC,
                    "define.h=2 + sin(2 * pi * (x - t)) / 2",
                    r#"initial={"depth": "h", "qx": "h"}"#,
                    "forcing.qx=g * h * pi * cos(2 * pi * (x - t))",
                    "time.end=0.03",
                    "scheme.limiter=none",
                ],
            );
            let (end, mut sum) = (run(&problem).end, 0.0);
            for element in 0..cells {
                problem.mesh.fine_quadrature(element, |at, weight| {
                    sum += weight * (end.at(&problem, at).0[0] - depth(at.point[0], 0.03)).powi(2);
                });
            }
            (sum * cells as f64).sqrt()
        });
        let rate = (coarse / fine).log2();
        assert!(rate > degree as f64 + 0.8, "{degree}: {rate}");
    }
}

#[test]
fn a_strip_may_list_its_corners_from_any_one() {
    let mut problem = problem(3, &[MESHES[0], "bed=x / 9", "initial.level=1 + x * (x < 2)"]);
    let sample = |problem: &Problem| {
        let (end, places) =
            (run(problem).end, problem.mesh.element_points(&[[1.3, 0.1], [2.52, 0.1], [2.7, 0.1]]));
        places.iter().map(|at| end.at(problem, &at.unwrap()).0).collect::<Vec<_>>()
    };
    let before = sample(&problem);
    let turned = problem.mesh.elements().iter().enumerate().rev().map(|(number, element)| {
        Element::quad(std::array::from_fn(|corner| element.nodes()[(corner + number) % 4]))
    });
    problem.mesh = Mesh::new(problem.mesh.points().to_vec(), turned.collect()).unwrap();
    assert!(furthest(&before, &sample(&problem)) < 1e-10);
}

#[test]
fn friction_slows_a_current_as_its_law_says() {
    let linear = ("friction.linear=2", (-2.0 * 0.2_f64).exp(), 1e-6);
    // Backward Euler, so of first order.
    let manning = ("friction.manning=0.1", 1.0 / (1.0 + 9.81 * 0.01 * 0.2), 1e-4);
    for ((law, left, tolerance), degree) in [(linear, 2), (manning, 3)] {
        let water = r#"initial={"depth": 1, "qx": 0.6, "qy": 0.8}"#;
        let flow = run(&problem(degree, &[MESHES[1], PERIODIC, water, law]));
        let expected = vec![[1.0, 0.6 * left, 0.8 * left]; means(&flow).len()];
        assert!(furthest(means(&flow), &expected) < tolerance, "{law}");
    }
}

#[test]
fn a_sheet_thinner_than_the_fall_of_a_cell_flows_at_its_normal_depth() {
    let normal = (0.002_f64 * 0.03 / 0.2_f64.sqrt()).powf(0.6);
    let flow = run(&problem(
        1,
        &[
            MESHES[0],
            "bed=-0.2 * x",
            "friction.manning=0.03",
            r#"boundaries=[{"on": "x < 1", "type": "discharge", "unit": 0.002}, {"on": "x > 3", "type": "open"}]"#,
            "time.end=25",
        ],
    ));
    assert_sound(&flow);
    let [depth, qx, _] = means(&flow)[12];
    assert!((depth / normal - 1.0).abs() < 0.01 && (qx / 0.002 - 1.0).abs() < 0.01, "{depth} {qx}");
}
