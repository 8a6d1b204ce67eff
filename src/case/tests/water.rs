//! Sources, sinks, outlets and sections give the right weights and series.

use super::{channel, with_tables};
use crate::case::fields::integrals::nodal_areas;
use crate::case::{Condition, Observed, Problem, Series};
use crate::mesh::Point;

/// The channel in squares, in regular triangles and in irregular ones, there and at map
/// coordinates, with the key that `key` makes from the channel's lower left corner.
fn on_every_mesh(key: impl Fn(Point) -> String, check: impl Fn(&Problem, Point)) {
    for [x, y] in [[0.0, 0.0], [500_000.0, 6_000_000.0]] {
        for elements in
            [r#""cells": [4, 2], "shape": "quad""#, r#""cells": [8, 4]"#, r#""size": 0.3"#]
        {
            let (east, north) = (x + 4.0, y + 2.0);
            let mesh = format!(
                r#"mesh.rectangle={{"x": [{x}, {east}], "y": [{y}, {north}], {elements}}}"#
            );
            check(&channel(&[&mesh, &key([x, y])]).unwrap().problem, [x, y]);
        }
    }
}

fn shifted(points: &[Point], [x, y]: Point) -> String {
    format!("{:?}", points.iter().map(|p| [x + p[0], y + p[1]]).collect::<Vec<_>>())
}

/// All the inflow's water enters, and its centre of mass is that of the area.
fn assert_centred(problem: &Problem, corner: Point, centre: Point) {
    let areas = nodal_areas(&problem.mesh);
    let moment = |of: &dyn Fn(Point) -> f64| -> f64 {
        let weights = problem.sources[0].weights.iter().map(|&(node, w)| (node as usize, w));
        weights.map(|(node, w)| w * areas[node] * of(problem.mesh.points()[node])).sum()
    };
    assert!((moment(&|_| 1.0) - 1.0).abs() < 1e-13);
    for k in 0..2 {
        let found = moment(&|point| point[k] - corner[k]);
        assert!((found - centre[k]).abs() < 1e-4, "{found} for {centre:?}");
    }
}

#[test]
fn a_circle_of_any_size_takes_the_whole_discharge() {
    let half_disc = 4.0 / (3.0 * std::f64::consts::PI);
    for ([x, y], radius, centre) in [
        ([1.3, 0.9], 0.002, [1.3, 0.9]),
        ([2.0, 1.0], 0.8, [2.0, 1.0]),
        ([0.0, 1.0], 1.0, [half_disc, 1.0]),
        ([1.0, 1.0], 1000.0, [2.0, 1.0]),
    ] {
        let key = |corner: Point| {
            let (x, y) = (corner[0] + x, corner[1] + y);
            format!(r#"inflows.0={{"x": {x}, "y": {y}, "radius": {radius}, "discharge": 2}}"#)
        };
        on_every_mesh(key, |problem, corner| assert_centred(problem, corner, centre));
    }
}

#[test]
fn a_concave_polygon_is_clipped_to_the_mesh() {
    let clockwise_l = [[-1.0, 0.0], [-1.0, 1.5], [0.5, 1.5], [0.5, 0.5], [3.0, 0.5], [3.0, 0.0]];
    on_every_mesh(
        |corner| {
            format!(r#"inflows.0={{"polygon": {}, "discharge": 2}}"#, shifted(&clockwise_l, corner))
        },
        |problem, corner| assert_centred(problem, corner, [1.1875, 0.4375]),
    );
}

#[test]
fn a_hole_in_a_polygon_takes_no_water() {
    let yard = r#"{"type": "Polygon", "crs": null, "coordinates": [
        [[0,0],[4,0],[4,2],[0,2],[0,0]], [[2.5,0.5],[3.5,0.5],[3.5,1.5],[2.5,1.5],[2.5,0.5]]]}"#;
    let key = r#"inflows.0={"polygon": "yard.geojson", "discharge": 2}"#;
    let problem = with_tables(&[("yard.geojson", yard)], &[key]).unwrap().problem;
    assert_centred(&problem, [0.0; 2], [13.0 / 7.0, 1.0]);
}

#[test]
fn a_section_has_the_length_of_its_part_in_the_mesh() {
    let lines: [(&[Point], f64); 5] = [
        (&[[2.0, -5.0], [2.0, 7.0]], 2.0),
        (&[[1.3, 2.0], [1.3, 0.0]], 2.0),
        (&[[-1.0, 0.0], [9.0, 0.0]], 4.0),
        (&[[-2.0, -1.0], [6.0, 3.0]], 2.0 * 5_f64.sqrt()),
        (&[[1.0, 0.0], [1.0, 1.0], [1.0, 1.0], [3.5, 1.0]], 3.5),
    ];
    for (line, expected) in lines {
        let key =
            |corner| format!(r#"sections.0={{"name": "a", "line": {}}}"#, shifted(line, corner));
        on_every_mesh(key, |problem, _| {
            let length = problem.sections[0].length;
            assert!((length - expected).abs() < 1e-7, "{line:?}: {length}");
        });
    }
}

#[test]
fn a_section_within_one_element_gets_a_notice() {
    let case = channel(&[r#"sections.0={"name": "a", "line": [[1.31, 0.22], [1.32, 0.21]]}"#]);
    assert!(case.unwrap().notices[0].contains("sections.0.line: cuts no edge"));
}

#[test]
fn rain_and_infiltration_are_in_metres_a_second() {
    let case = channel(&[
        r#"rain={"mm_per_hour": [[7, 0], [7, 3600], [9, 3600], [9, 0]], "factor": "2 * (x > 3.5)"}"#,
        r#"inflows=[{"x": 0, "y": 0, "radius": 1, "discharge": 1}]"#,
        r#"infiltration.green_ampt={"conductivity_mm_per_hour": 36, "suction": 0.5, "deficit": 0.25}"#,
        "scheme.name=alpha",
    ])
    .unwrap();
    let [rain, inflow] = &case.problem.sources[..] else { panic!("not two sources") };
    assert_eq!([&rain.name, &inflow.name], ["rain", "inflow_1"]);
    assert_eq!(rain.weights, [(4, 2.0), (9, 2.0), (14, 2.0)]);
    assert!((rain.rate.integral(0.0, 10.0) - 2e-3).abs() < 1e-17);
    let soil = case.problem.infiltration.unwrap();
    assert!((soil.conductivity[3] - 1e-5).abs() < 1e-19 && soil.suction[3] == 0.125);
    assert!(case.notices[0].contains("75 % of its area is outside"));
    assert!(case.notices[1].contains("too shallow"));
}

fn level(problem: &Problem, index: usize) -> &Series {
    match &problem.boundaries[index].condition {
        Condition::Level(series) | Condition::Wave(series) | Condition::Rating(series) => series,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_series_is_held_beyond_its_ends_and_integrated_across_jumps() {
    let case = channel(&[
        r#"boundaries.0={"on": "all", "type": "wave", "value": [[0,1],[2,3],[2,5],[4,1]]}"#,
    ]);
    let problem = case.unwrap().problem;
    let series = level(&problem, 0);
    assert_eq!(problem.boundaries[0].edges.len(), 12);
    assert_eq!([-1.0, 1.0, 2.0, 3.0, 9.0].map(|time| series.at(time)), [1.0, 2.0, 5.0, 3.0, 1.0]);
    let spans = [[-1.0, 6.0], [1.0, 3.0], [2.0, 2.0], [2.0, 0.0]];
    assert_eq!(spans.map(|[from, to]| series.integral(from, to)), [13.0, 6.5, 0.0, -4.0]);
}

#[test]
fn dated_tables_share_one_origin() {
    let tables = [
        ("a.csv", "date,level (cm)\n2024-02-01 06:00,100\n2024-02-01 07:00,200\n"),
        ("b.csv", "2024-02-01 05:00,1\n2024-02-01 08:00,2\n"),
    ];
    let a = r#"boundaries.0={"on": "x < 1", "type": "level", "value": {"file": "a.csv"}}"#;
    let b = r#"boundaries.1={"on": true, "type": "level", "value": {"file": "b.csv", "scale": 2, "offset": 1}}"#;
    let alone = with_tables(&tables, &[a]).unwrap();
    assert_eq!(level(&alone.problem, 0).rows(), [[0.0, 100.0], [3600.0, 200.0]]);
    assert!(alone.notices[0].contains("headed \"cm\"") && alone.notices[1].contains("t = 0"));
    let refusal = |overrides: &[&str]| with_tables(&tables, overrides).unwrap_err().to_string();
    assert!(refusal(&[a, b]).contains("set \"time.origin\""));
    assert!(refusal(&[a, "time.origin=2024-02-01T06:00Z"]).contains("no time zone"));
    let both = with_tables(&tables, &[a, b, "time.origin=2024-02-01 06:30"]).unwrap().problem;
    assert_eq!(level(&both, 0).rows()[0], [-1800.0, 100.0]);
    assert_eq!(level(&both, 1).rows(), [[-5400.0, 3.0], [5400.0, 5.0]]);
}

#[test]
fn a_rating_in_depths_is_noticed() {
    let tables = [("q.csv", "discharge,level\n0,0\n5,1\n")];
    let key = r#"boundaries.0={"on": "x > 3.9", "type": "rating", "curve": {"file": "q.csv"}}"#;
    let case = with_tables(&tables, &[key]).unwrap();
    assert_eq!(level(&case.problem, 0).rows(), [[0.0, 0.0], [1.0, 5.0]]);
    assert!(case.notices.is_empty());
    assert!(with_tables(&tables, &[key, "bed=40"]).unwrap().notices[0].contains("not depths"));
}

#[test]
fn the_monai_gauges_are_read_in_metres() {
    if crate::testing::data("monai/output_ch5-7-9.txt").is_none() {
        return;
    }
    let case = channel(&[r#"gauges=[
        {"name": "none", "x": 1, "y": 1},
        {"name": "peak", "x": 1, "y": 1, "observed": 0.5},
        {"name": "ch7", "x": 1, "y": 1, "observed":
            {"file": "${FRESHET_DATA}/monai/output_ch5-7-9.txt", "column": "ch7", "scale": 0.01}}]"#]);
    let observations = case.unwrap().observations;
    let [None, Some(Observed::Peak(0.5)), Some(Observed::Levels(levels))] = &observations[..]
    else {
        panic!("{observations:?}");
    };
    assert!((levels.at(0.0) + 0.00115).abs() < 1e-15);
    assert_eq!(levels.rows().last().unwrap()[0], 199.55);
}
