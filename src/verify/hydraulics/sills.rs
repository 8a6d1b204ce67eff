//! Water stays below ground that it has not the energy to reach, and passes a crest as over a weir.

use crate::Result;
use crate::verify::runner::{Finished, case_file};
use crate::verify::{Row, Runner};

const SCHEMES: [&str; 3] = ["ev", "alpha", "gms"];

/// The `mesh` of a grid of 5 m cells.
fn grid(length: f64, width: f64, shape: &str) -> String {
    let cells = [length, width].map(|side| (side / 5.0).round());
    format!(
        r#"mesh={{"rectangle": {{"x": [0, {length}], "y": [0, {width}], "cells": {cells:?}, "shape": "{shape}"}}}}"#
    )
}

pub fn levees(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    let end = if runner.coarse { "time.end=100" } else { "time.end=600" };
    for scheme in runner.take(&SCHEMES, 1) {
        let name = format!("scheme.name={scheme}");
        let run = |file, keys: &[&str]| runner.run(file, &[&[&name, end], keys].concat());
        let dry = |label, depth| {
            Row::new(format!("{scheme}, depth, m"), label, depth).beside(0.0).at_most(0.0)
        };
        let (waves, quads) = ("define.wave=0.3", grid(80.0, 24.0, "quad"));
        for (label, keys) in [
            ("on and behind a levee, ripple of 1 mm", &[][..]),
            ("the same, waves of 0.3 m", &[waves]),
            ("the same on quadrilaterals", &[waves, &quads]),
        ] {
            let flow = run(case_file!("hydraulics/levee.json"), keys)?;
            rows.push(dry(label, flow.max_depth_where(|[x, _], _| x > 39.9)));
        }
        let river = run(case_file!("hydraulics/river.json"), &[])?;
        rows.push(dry(
            "on and behind a levee beside a river",
            river.max_depth_where(|[_, y], _| y > 23.9),
        ));
        let roof = run(case_file!("hydraulics/roof.json"), &[])?;
        rows.push(dry("on a roof among waves", roof.max_depth_where(|_, bed| bed > 1.0)));
    }
    rows.push(roof_in_rain(runner)?);
    let valley = runner.run(case_file!("hydraulics/valley.json"), &["time.end=200"])?;
    let label = "of the highest wet ground in a valley";
    rows.push(Row::new("ev, height above the energy level, m", label, climb(&valley)).at_most(0.0));
    Ok(rows)
}

/// A roof with a parapet keeps what falls inside that, and sheds some of what falls on it.
fn roof_in_rain(runner: &Runner) -> Result<Row> {
    let bed =
        "bed=if(max(abs(x - 30), abs(y - 20)) < 13, 50 + (max(abs(x - 30), abs(y - 20)) > 6), 0)";
    let flow = runner.run(case_file!("hydraulics/roof.json"), &[bed, "rain.mm_per_hour=120"])?;
    let fallen = flow.integral(|_, bed| f64::from(bed > 1.0) * 0.01);
    let held = flow.integral(|node, bed| f64::from(bed > 1.0) * flow.end.state[node][0]);
    Ok(Row::new("ev, water over its own rain", "on a roof with a parapet", held / fallen)
        .at_most(1.0))
}

/// How far wet ground stands above the highest level, or the last energy level, of the stream
/// within 10 m along the valley.
fn climb(flow: &Finished) -> f64 {
    let (problem, end) = (&flow.case.problem, &flow.end);
    let (points, nodes) = (problem.mesh.points(), 0..problem.bed.len());
    let energy = |node: usize| {
        let [h, qx, qy] = end.state[node];
        let head = (qx * qx + qy * qy) / (2.0 * problem.gravity * h * h);
        problem.bed[node] + end.max_depth[node].max(h + head)
    };
    let stream: Vec<_> = nodes.clone().filter(|&node| end.state[node][0] > 0.3).collect();
    let above = |node: usize| {
        let near =
            stream.iter().filter(|&&other| (points[other][0] - points[node][0]).abs() < 10.0);
        problem.bed[node] - near.map(|&other| energy(other)).fold(f64::MIN, f64::max)
    };
    nodes.filter(|&node| end.max_depth[node] > 0.0).map(above).fold(f64::NAN, f64::max)
}

pub fn weir(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    let (triangles, quads) = (grid(60.0, 12.0, "triangle"), grid(60.0, 12.0, "quad"));
    let set_ups = [
        ("ev", "scheme.name=ev"),
        ("ev on a grid of triangles", &triangles),
        ("ev on quadrilaterals", &quads),
        ("alpha", "scheme.name=alpha"),
        ("gms", "scheme.name=gms"),
    ];
    for (name, key) in runner.take(&set_ups, 1) {
        for head in [0.03_f64, 0.1, 0.3, 1.0] {
            let keys = [key, &*format!("define.head={head}")];
            let flow = runner.run(case_file!("hydraulics/weir.json"), &keys)?;
            let ratio = flow.discharge(0) / (12.0 * 1.705 * head.powf(1.5));
            let row = Row::new(format!("{name}, over 1.705 H^1.5"), format!("H = {head} m"), ratio);
            rows.push(row.beside(1.0).at_least(0.75).at_most(1.25));
        }
    }

    // The pond's head falls as 1 / (H₀^−0.5 + 1.705 B t / 2A)².
    let end = if runner.coarse { 500.0 } else { 5000.0 };
    let keys =
        ["boundaries.0={\"on\": \"x < 0.01\", \"type\": \"wall\"}", &format!("time.end={end}")];
    let flow = runner.run(case_file!("hydraulics/weir.json"), &keys)?;
    let left = (0.3_f64.powf(-0.5) + 1.705 * end / (2.0 * 30.0)).powi(-2);
    let far = |node: usize| f64::from(flow.case.problem.mesh.points()[node][0] < 20.0);
    let depth = flow.integral(|node, _| far(node) * flow.end.state[node][0]);
    let head = depth / flow.integral(|node, _| far(node)) - 2.0;
    let row = Row::new("ev, level above the crest, m", format!("a pond drained for {end} s"), head);
    rows.push(row.beside(left).at_least(-1e-4).at_most(2.0 * left));
    Ok(rows)
}
