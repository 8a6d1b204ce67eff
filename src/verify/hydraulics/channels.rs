//! A channel only a few elements wide carries Manning's discharge.

use crate::Result;
use crate::verify::runner::case_file;
use crate::verify::{Row, Runner};

/// The mesh's elements, if it is a grid; the width of the bottom; and the channel's direction.
type Channel = (Option<&'static str>, f64, i32);

const CHANNELS: [(&str, Channel); 11] = [
    ("V, along an irregular mesh", (None, 0.0, 0)),
    ("trapezoid, oblique to it", (None, 12.0, 1)),
    ("trapezoid, along it", (None, 12.0, 0)),
    ("V, oblique to it", (None, 0.0, 1)),
    ("V, along a grid of triangles", (Some("triangle"), 0.0, 0)),
    ("V, oblique with its diagonals", (Some("triangle"), 0.0, 1)),
    ("V, oblique across its diagonals", (Some("triangle"), 0.0, -1)),
    ("V, along quadrilaterals", (Some("quad"), 0.0, 0)),
    ("V, oblique to them", (Some("quad"), 0.0, 1)),
    ("trapezoid, oblique to quadrilaterals", (Some("quad"), 12.0, 1)),
    ("trapezoid, oblique across diagonals", (Some("triangle"), 12.0, -1)),
];

pub fn uniform_flow(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (across, least) in [(4, 0.85), (8, 0.95)] {
        for &(label, channel) in runner.take(&CHANNELS, 2) {
            let series = format!("{across} across, over Manning's");
            let row = Row::new(series, label, share(runner, across, channel)?).beside(1.0);
            rows.push(row.at_least(least).at_most(2.0 - least));
        }
    }
    Ok(rows)
}

/// The discharge, over that of strips that each flow by Manning's law under the same level.
fn share(runner: &Runner, across: u32, (shape, bottom, turn): Channel) -> Result<f64> {
    let elements = match shape {
        Some(shape) => format!(r#""cells": [{}, {}], "shape": "{shape}""#, 4 * across, 2 * across),
        None => format!(r#""size": {}"#, 20.0 / f64::from(across)),
    };
    let keys = [
        format!(r#"mesh.rectangle={{"x": [0, 80], "y": [0, 40], {elements}}}"#),
        format!("define.bottom={bottom}"),
        format!("define.turn={turn}"),
    ];
    let flow =
        runner.run(case_file!("hydraulics/channel.json"), &keys.each_ref().map(String::as_str))?;
    // The level has moved from 2 m by the mean change of depth in the deep water.
    let deep = |node: usize| f64::from(flow.start.state[node][0] > 0.8);
    let change = |node: usize| flow.end.state[node][0] - flow.start.state[node][0];
    let depth = 2.0
        + flow.integral(|node, _| deep(node) * change(node)) / flow.integral(|node, _| deep(node));
    let side_slope = (20.0 - bottom) / 4.0;
    let conveyance = (bottom + 0.75 * side_slope * depth) * depth.powf(5.0 / 3.0) / 0.03;
    Ok(flow.discharge(0) / (conveyance * 0.001_f64.sqrt()))
}
