use super::*;
use crate::case::Case;
use crate::scheme::{Backend, DeviceOptions};
use std::path::Path;

/// A channel of 20 by 2 unit squares, with these keys too.
fn channel(keys: &str) -> Survey {
    let text = format!(
        r#"{{"mesh": {{"rectangle": {{"x": [0, 20], "y": [0, 2], "cells": [20, 2], "shape": "quad"}}}},
            "time": {{"end": 100}}, {keys}}}"#
    );
    let case = Case::parse(&text, Path::new("case.json"), &[]).unwrap();
    let device_options = DeviceOptions { backend: Backend::Reference, ..DeviceOptions::default() };
    Survey::of(&case, &scheme::estimate(&case.problem, &device_options).unwrap())
}

#[test]
fn a_dry_case_has_its_volumes_and_a_nominal_step() {
    let survey = channel(
        r#""rain": {"mm_per_hour": 36},
           "inflows": [{"x": 3, "y": 1, "radius": 0.1, "discharge": [[0, 0], [100, 2]]}],
           "boundaries": [{"on": "x < 0.1", "type": "discharge", "unit": 0.25}],
           "sections": [{"name": "bridge", "line": [[5.5, -9], [5.5, 9]]}]"#,
    );
    let mesh = &survey.mesh;
    for (found, right) in [
        (mesh.area, 40.0),
        (mesh.mean_edge, 1.0),
        (mesh.smallest_angle.value, 90.0),
        (survey.wall_length, 42.0),
        (survey.sources[0].volume, 0.04),
        (survey.sources[1].volume, 100.0),
        (survey.boundaries[0].volume.unwrap(), 50.0),
        (survey.sections[0].length, 2.0),
    ] {
        assert!((found / right - 1.0).abs() < 1e-12, "{found} for {right}");
    }
    assert!(survey.at_start.is_none() && survey.under_one_metre.as_ref().unwrap().steps > 10.0);
    assert!(describe(&survey).contains("Water at the start: none"));
}

#[test]
fn a_deep_pit_is_named_with_what_it_costs() {
    let survey =
        channel(r#""bed": "if(hypot(x - 12, y - 1) < 0.1, -99, 0)", "initial": {"level": 1}"#);
    assert!((survey.initial_volume - 139.0).abs() < 1e-11);
    let flat = channel(r#""initial": {"level": 1}"#).under_one_metre.unwrap().step;
    let StepLimits { step, limits, .. } = survey.at_start.unwrap();
    let [pit] = &limits[..] else { panic!("{limits:?}") };
    assert_eq!(pit.at, [12.0, 1.0]);
    assert!(step < 0.2 * flat && (step * pit.gain.unwrap() / flat - 1.0).abs() < 1e-9);
}

#[test]
fn levels_give_the_shares_of_nodes_and_work_and_the_gain() {
    let mut of_nodes = vec![Some(0), Some(1), Some(1), None];
    of_nodes.extend([Some(2); 4]);
    let with_slowest = |step: f64| {
        let allowed = [1.0, 2.0, 3.0, f64::INFINITY, step, step, step, step];
        LevelShares::new(&of_nodes, &allowed, 2).unwrap()
    };
    let shares = with_slowest(7.9);
    assert_eq!((&shares.nodes[..], shares.dry), (&[0.125, 0.25, 0.5][..], 0.125));
    assert_eq!((&shares.work[..], shares.gain), (&[1.0 / 3.0; 3][..], 7.0 / 3.0));
    assert!(levels(&shares).contains("slow only the nodes near them"));
    let text = levels(&with_slowest(8.0));
    assert!(text.contains("33 % of the work") && text.contains("raise scheme.levels"), "{text}");
    assert!(LevelShares::new(&[None], &[f64::INFINITY], 4).is_none());
}
