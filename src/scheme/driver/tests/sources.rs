//! Source terms and the caller's own source, with every scheme that the driver serves.

use super::{SCHEMES, one_thread, run_named};
use crate::case::Problem;
use crate::scheme::{Snapshot, Solver, StepLog, solver};
use crate::testing::case;

/// A basin of 24 m²: squares for `vfroe`, and triangles for the rest.
fn basin(scheme: &[&str], keys: &[&str]) -> Problem {
    let text = r#"{
        "mesh": {"rectangle": {"x": [0, 8], "y": [0, 3], "cells": [8, 3]}},
        "time": {"end": 4}
    }"#;
    let grid = ["mesh.rectangle.shape=quad"];
    let grid = if scheme.contains(&"scheme.name=vfroe") { &grid[..] } else { &[] };
    let mut problem = case(text, &[scheme, grid, keys].concat()).problem;
    problem.takes_source = true;
    problem
}

/// Sets a rate as a function of x, and advances.
fn with_source(
    problem: &Problem,
    solver: &mut dyn Solver,
    rate: fn(f64) -> f64,
    until: f64,
) -> Snapshot {
    let rates: Vec<_> = problem.mesh.points().iter().map(|point| rate(point[0])).collect();
    solver.set_source(&rates).unwrap();
    while solver.advance(until, &mut StepLog::default()).unwrap().time < until {}
    solver.snapshot(None).unwrap()
}

#[test]
fn a_set_source_adds_its_integral_and_a_sink_takes_only_what_is_there() {
    let periodic = r#"boundaries=[{"on": "all", "type": "periodic"}]"#;
    for (scheme, keys) in SCHEMES.into_iter().flat_map(|s| [(s, vec![]), (s, vec![periodic])]) {
        let problem = basin(scheme, &keys);
        let mut solver = solver(&problem, &one_thread()).unwrap();
        let mut after = |rate, until| {
            let end = with_source(&problem, solver.as_mut(), rate, until);
            let (&[added, removed], others) = end.exchanged.split_last().unwrap();
            assert!((end.volume - (added - removed)).abs() < 1e-13, "{scheme:?} {keys:?}");
            assert!(end.min_depth > -1e-14 && others.iter().all(|ways| *ways == [0.0; 2]));
            (end.volume, [added, removed])
        };
        // Onto a dry bed, at a mean rate of 0.4 m/s.
        let (volume, filled) = after(|x| 0.1 * x, 1.0);
        assert!((volume - 9.6).abs() < 1e-13 && filled[1] == 0.0, "{scheme:?} {keys:?}: {volume}");
        assert_eq!(after(|_| 0.0, 2.0).1, filled);
        let (_, [added, removed]) = after(|x| if x < 4.0 { 0.01 } else { -0.01 }, 3.0);
        assert!(added > filled[0] + 0.05 && removed > 0.05, "{scheme:?}: {added} {removed}");
        assert_eq!(after(|_| -100.0, 4.0).0, 0.0, "{scheme:?} {keys:?}");
    }
}

#[test]
fn a_set_source_on_dry_land_spreads_while_it_runs() {
    for scheme in SCHEMES {
        let problem = basin(scheme, &[]);
        let mut solver = solver(&problem, &one_thread()).unwrap();
        let end = with_source(&problem, solver.as_mut(), |x| f64::from(x < 1.5), 2.0);
        assert!(end.max_depth.iter().all(|&depth| depth < 1.2), "{scheme:?}");
    }
}

#[test]
fn rates_that_do_not_fit_are_refused() {
    let mut solver = solver(&basin(SCHEMES[0], &[]), &one_thread()).unwrap();
    for (rates, named) in [(&[0.0; 3][..], "36 nodes"), (&[f64::NAN; 36], "finite")] {
        let error = solver.set_source(rates).unwrap_err();
        assert!(error.exit_code() == 2 && error.to_string().contains(named), "{error}");
    }
}

#[test]
fn a_source_of_momentum_moves_the_lake_and_not_its_dry_shore() {
    let keys = ["bed=0.5 * x - 2.2", "initial.level=0", r#"forcing={"qx": 0.01, "qy": -0.01}"#];
    for scheme in SCHEMES {
        let problem = basin(scheme, &keys);
        let flow = run_named(&problem);
        assert!(flow.imbalance() < 1e-13 && flow.end.min_depth > -1e-14, "{scheme:?}");
        assert!((1e-4..0.1).contains(&flow.max_discharge()), "{scheme:?}");
        for (point, state) in problem.mesh.points().iter().zip(&flow.end.state) {
            assert!(point[0] < 6.5 || *state == [0.0; 3], "{scheme:?} at {point:?}: {state:?}");
        }
    }
}
