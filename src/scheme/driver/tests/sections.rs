//! Sections and boundaries in the log, with every scheme that the driver serves.

use super::{SCHEMES, run, run_named};
use crate::case::{Problem, nodal_areas};
use crate::mesh::{Point, primaries};
use crate::scheme::Snapshot;
use crate::testing::{Flow, case};

/// A dam breaks over rough ground that is partly dry, between two open ends.
const BASIN: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 12], "y": [0, 8], "nodes": 70}},
    "bed": "x / 12 + 0.3 * sin(x) * cos(y)",
    "initial": {"level": "if(x < 4, 1.6, 0.4)", "qy": "0.1 * (x < 4)"},
    "friction": {"manning": 0.02},
    "boundaries": [
        {"on": "x < 1e-6", "type": "discharge", "total": 3},
        {"on": "y < 1e-6", "type": "wall"},
        {"on": "x > 12 - 1e-6", "type": "open"}
    ],
    "time": {"end": 3}
}"#;
const GRID: &str =
    r#"mesh.rectangle={"x": [0, 12], "y": [0, 8], "cells": [12, 8], "shape": "quad"}"#;
const PERIODIC: &str = r#"boundaries=[{"on": "all", "type": "periodic"}]"#;

fn basin(scheme: &[&str], lines: &[&[Point]], keys: &[&str]) -> Problem {
    let section = |(number, line)| format!(r#"{{"name": "s{number}", "line": {line:?}}}"#);
    let sections: Vec<_> = lines.iter().enumerate().map(section).collect();
    let sections = format!("sections=[{}]", sections.join(", "));
    let grid = if scheme.contains(&"scheme.name=vfroe") { &[GRID][..] } else { &[] };
    case(BASIN, &[scheme, grid, &[&sections], keys].concat()).problem
}

/// For each section and then each boundary, the volume of the whole run.
fn totals(problem: &Problem, flow: &Flow) -> Vec<f64> {
    let count = problem.sections.len() + problem.boundaries.len();
    assert_eq!(flow.log.volumes.len(), count * flow.log.times.len());
    (0..count).map(|k| flow.log.volumes.iter().skip(k).step_by(count).sum()).collect()
}

/// The water that the control volumes within a rectangle have gained. One on its edge counts half.
fn gain(problem: &Problem, flow: &Flow, [[west, south], [east, north]]: [Point; 2]) -> f64 {
    let mesh = &problem.mesh;
    let share = |[x, y]: Point| {
        let within = |by| (west..east).contains(&(x + by)) && (south..north).contains(&(y + by));
        0.5 * (f64::from(within(1e-9)) + f64::from(within(-1e-9)))
    };
    let volume = |at: &Snapshot| -> f64 {
        let Some(cells) = &at.cells else {
            let nodes = primaries(mesh, &problem.periodic_pairs).into_iter().zip(nodal_areas(mesh));
            let water = |n: usize| share(mesh.points()[n]) * at.state[n][0];
            return nodes.map(|(primary, area)| area * water(primary as usize)).sum();
        };
        let cells = mesh.elements().iter().zip(&cells.state);
        cells.map(|(cell, state)| share(mesh.centroid(cell)) * mesh.area(cell) * state[0]).sum()
    };
    volume(&flow.end) - volume(&flow.start)
}

/// Anticlockwise, so that out is to the right.
fn ring([[west, south], [east, north]]: [Point; 2]) -> [Point; 5] {
    [[west, south], [east, south], [east, north], [west, north], [west, south]]
}

/// The second runs along the grid's faces and nodes, and through its centroids.
const RINGS: [[Point; 2]; 2] = [[[2.7, 1.3], [8.2, 6.1]], [[3.0, 2.0], [9.5, 5.5]]];

fn assert_rings_close(scheme: &[&str], keys: &[&str], run: impl Fn(&Problem) -> Flow) -> Flow {
    let [whole, pieces] = RINGS.map(ring);
    let lines: Vec<_> = [&whole[..]].into_iter().chain(pieces.windows(2)).collect();
    let problem = basin(scheme, &lines, keys);
    let flow = run(&problem);
    let totals = totals(&problem, &flow);
    for (corners, out) in RINGS.into_iter().zip([totals[0], totals[1..5].iter().sum()]) {
        let gain = gain(&problem, &flow, corners);
        assert!(gain.abs() > 0.1 && (gain + out).abs() < 1e-12, "{scheme:?}: {gain} {out}");
    }
    flow
}

#[test]
fn a_ring_of_sections_reads_the_change_of_volume_inside_it() {
    assert_rings_close(&[], &[], run);
    for scheme in SCHEMES {
        assert_rings_close(scheme, &[], run_named);
    }
    for scheme in [
        &["scheme.name=dg", "scheme.degree=0"][..],
        &["scheme.name=dg", "scheme.degree=3", "scheme.max_velocity=3", "time.end=1"],
        &["scheme.name=vfroe", "scheme.order=1"],
        &["scheme.name=vfroe", "scheme.order=2"],
        &["scheme.name=supg", GRID, "viscosity=0.1"],
        &["scheme.name=implicit-fct", GRID, "viscosity=0.1"],
    ] {
        assert_rings_close(scheme, &[], run_named);
    }
}

#[test]
fn attempts_that_are_thrown_away_carry_nothing() {
    let surge = "boundaries.0.total=[[1, 3], [1, 300], [1.2, 300], [1.2, 3]]";
    for scheme in [
        ["scheme.name=dg", "scheme.cfl=0.5"],
        ["scheme.name=vfroe", "scheme.cfl=2"],
        ["scheme.name=supg", "scheme.cfl=2"],
    ] {
        assert!(assert_rings_close(&scheme, &[surge], run_named).progress.redone > 0, "{scheme:?}");
    }
}

#[test]
fn a_section_on_a_boundary_reads_its_flow_in_every_step() {
    let northward = |x: f64| [[x, 0.0], [x, 8.0]];
    let lines = [northward(0.0), northward(12.0), [[0.0, 0.0], [12.0, 0.0]], northward(5.2)];
    for scheme in SCHEMES {
        let problem = basin(scheme, &lines.each_ref().map(|line| &line[..]), &[]);
        let flow = run_named(&problem);
        for &[west, east, south, _, inlet, wall, outlet] in flow.log.volumes.as_chunks().0 {
            assert!((west - inlet).abs() + (east + outlet).abs() < 1e-14, "{scheme:?}");
            assert_eq!([south, wall], [0.0; 2], "{scheme:?}");
        }
        let totals = totals(&problem, &flow);
        assert!((totals[0] - 9.0).abs() < 1e-9 && totals[1] > 0.1, "{scheme:?}: {totals:?}");
        for (total, [entered, left]) in totals[4..].iter().zip(&flow.end.exchanged) {
            assert!((total - (entered - left)).abs() < 1e-12, "{scheme:?}");
        }
        let upstream = gain(&problem, &flow, [[-1.0, -1.0], [5.2, 9.0]]);
        assert!((totals[0] - totals[3] - upstream).abs() < 1e-12, "{scheme:?}");
    }
}

#[test]
fn sections_on_a_periodic_side_and_across_one_read_a_uniform_stream() {
    let lines = [0.0, 5.2, 12.0].map(|x| [[x, 0.0], [x, 8.0]]);
    let stream = r#"initial={"depth": 1, "qx": 0.5, "qy": 0.2}"#;
    for (scheme, rows) in SCHEMES.into_iter().flat_map(|scheme| [1, 2, 4].map(|n| (scheme, n))) {
        let shape =
            if scheme.contains(&"scheme.name=dg") && rows > 1 { "triangle" } else { "quad" };
        let mesh = GRID.replace("[12, 8]", &format!("[6, {rows}]")).replace("quad", shape);
        let keys = [&mesh, PERIODIC, stream, "bed=0", "friction=null", "time.end=1"];
        let problem = basin(scheme, &lines.each_ref().map(|line| &line[..]), &keys);
        let totals = totals(&problem, &run_named(&problem));
        let read = totals[..3].iter().all(|total| (total - 4.0).abs() < 1e-12);
        assert!(read && totals[3] == 0.0, "{scheme:?}, {rows} rows: {totals:?}");
    }
}

#[test]
fn sections_change_no_bit_of_the_flow() {
    for scheme in SCHEMES {
        let [without, with] = [&[][..], &[&ring(RINGS[0])[..]]].map(|lines| {
            let flow = run_named(&basin(scheme, lines, &["time.end=1"]));
            assert!(flow.log.readings.is_empty());
            format!("{:?} {:?}", flow.end, flow.progress)
        });
        assert!(without == with, "{scheme:?}");
    }
}
