//! Sections sum the scheme's own fluxes.

use super::{Flow, by_precision};
use crate::case::nodal_areas;
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::testing::{BUSY, VARIANTS, back_ends, case, device_options};

/// The volume that a section, or after those a boundary, has passed.
fn passed(flow: &Flow, column: usize) -> f64 {
    let each = flow.log.volumes.len() / flow.log.times.len();
    flow.log.volumes.iter().skip(column).step_by(each).sum()
}

/// The ring runs clockwise, so in is to the right. It takes in the south-west corner, with parts
/// of five open boundaries.
fn assert_ring_closes(keys: &[&str], device_options: &DeviceOptions) {
    let ring = r#"sections=[{"name": "a", "line": [[0, 14.3], [17.1, 14.3]]},
        {"name": "b", "line": [[17.1, 14.3], [17.1, 0]]},
        {"name": "c", "line": [[17.1, 0], [0, 0], [0, 14.3]]}]"#;
    let plain = [ring, "rain=null", "inflows=null", "infiltration=null"];
    let problem = case(BUSY, &[&plain, keys].concat()).problem;
    let flow = Flow::new(&problem, device_options);
    let (points, areas) = (problem.mesh.points(), nodal_areas(&problem.mesh));
    let inside = (0..areas.len()).filter(|&node| points[node][0] < 17.1 && points[node][1] < 14.3);
    let gain = |node: usize| areas[node] * (flow.end.state[node][0] - flow.start.state[node][0]);
    let volumes = [0, 1, 2].map(|section| passed(&flow, section));
    let gap = (volumes.iter().sum::<f64>() - inside.map(gain).sum::<f64>()) / flow.start.volume;
    assert!(volumes.iter().all(|volume| volume.abs() > 0.1), "{volumes:?}");
    assert!(
        gap.abs() < by_precision(device_options, 1e-7, 1e-14),
        "{device_options:?}, {keys:?}: {gap}"
    );
}

#[test]
fn a_ring_of_sections_gives_the_change_of_volume_inside_it() {
    back_ends().iter().for_each(|device_options| assert_ring_closes(&[], device_options));
    let quads =
        r#"mesh.rectangle={"x": [0, 40], "y": [0, 20], "cells": [32, 16], "shape": "quad"}"#;
    for keys in VARIANTS.iter().chain(&[&[quads][..], &["scheme.cfl=2"]]) {
        assert_ring_closes(keys, &device_options(Backend::Cpu, Precision::F64));
    }
}

#[test]
fn a_section_on_a_boundary_reads_its_flow_and_every_boundary_agrees_with_the_balance() {
    let east = r#"sections=[{"name": "east", "line": [[40, 20], [40, 0]]}]"#;
    let problem = case(BUSY, &[east]).problem;
    for device_options in back_ends() {
        let (flow, most) =
            (Flow::new(&problem, &device_options), by_precision(&device_options, 1e-5, 1e-13));
        // The hydrograph brings 4.5 m³ in its first second and 11 m³ after that.
        assert!((passed(&flow, 0) - 15.5).abs() < most, "{device_options:?}: {}", passed(&flow, 0));
        for (number, [entered, left]) in flow.end.exchanged[..10].iter().enumerate() {
            let gap = passed(&flow, 1 + number) - (entered - left);
            assert!(gap.abs() < most, "{device_options:?}, boundary {number}: {gap}");
        }
    }
}

#[test]
fn sections_across_and_along_a_seam_read_a_uniform_flow() {
    let endless = r#"{
        "mesh": {"rectangle": {"x": [0, 8], "y": [0, 4], "nodes": 60}},
        "initial": {"depth": 1, "qx": 0.5},
        "boundaries": [{"on": "all", "type": "periodic"}],
        "sections": [
            {"name": "across", "line": [[3.1, 0], [3.1, 4]]},
            {"name": "beyond", "line": [[3.1, -1], [3.1, 5]]},
            {"name": "along", "line": [[8, 0], [8, 4]]}
        ],
        "time": {"end": 2}
    }"#;
    let flow =
        Flow::new(&case(endless, &[]).problem, &device_options(Backend::Cpu, Precision::F64));
    for section in 0..3 {
        assert!(
            (passed(&flow, section) - 4.0).abs() < 1e-12,
            "{section}: {}",
            passed(&flow, section)
        );
    }
}
