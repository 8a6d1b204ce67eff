//! Open boundaries are stable, and pass what they are given.

use crate::Result;
use crate::verify::norms::greatest;
use crate::verify::runner::{Finished, case_file};
use crate::verify::{Row, Runner};

/// Every type behind which water can be at rest, as its keys. A `depth` needs a level bed.
const TYPES: [(&str, &str); 8] = [
    ("level", r#", "value": 0"#),
    ("depth", r#", "value": 2"#),
    ("wave", r#", "value": 0"#),
    ("open", ""),
    ("natural", ""),
    ("discharge", r#", "total": 0"#),
    ("state", r#", "depth": 2, "qx": 0"#),
    ("rating", r#", "curve": [[0, 0], [1, 20]]"#),
];

const MESHES: [&str; 3] =
    [r#""nodes": 150"#, r#""cells": [14, 10], "shape": "quad""#, r#""cells": [14, 10]"#];

pub fn sea(runner: &Runner) -> Result<Vec<Row>> {
    let (steps, seeds) = if runner.coarse { (200, 1) } else { (10_000, 3) };
    // f32 resolves a depth of 4 m to half a micrometre, so its own rounding keeps up some noise.
    let most = if runner.is_f32() { 1e-4 } else { 1e-5 };
    let mut rows = Vec::new();
    for (number, (kind, keys)) in TYPES.into_iter().enumerate() {
        let mut worst = 0.0_f64;
        for seed in number * seeds..(number + 1) * seeds {
            let mut keys = vec![
                format!("define.seed={}", seed + 1),
                format!(r#"mesh.rectangle={{"x": [0, 200], "y": [0, 140], {}}}"#, MESHES[seed % 3]),
                format!(
                    r#"boundaries.0={{"on": "x < 0.01 || y > 139.99", "type": "{kind}"{keys}}}"#
                ),
            ];
            if kind == "depth" {
                keys.push("bed=-2 + min(1, x / 30, (140 - y) / 30) * (1.5 * long + short)".into());
            }
            worst = greatest([worst, motion(&for_steps(runner, keys, steps)?)]);
        }
        let row = Row::new(format!("motion after {steps} steps, m"), kind, worst);
        rows.push(row.beside(0.0).at_most(most));
    }
    Ok(rows)
}

/// Runs the sea for at least `steps` steps. A short run first measures the length of a step. With
/// local time steps, that is the four ticks between two readings.
fn for_steps(runner: &Runner, mut keys: Vec<String>, steps: u32) -> Result<Finished> {
    let mut run = |end: f64| {
        keys.push(format!("time.end={end}"));
        runner.run(
            case_file!("hydraulics/sea.json"),
            &keys.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    };
    let step = run(60.0)?.log.times[0];
    run(1.01 * step * f64::from(steps))
}

/// The greatest change of level, or the height of a wave 2 m deep with the greatest discharge.
pub fn motion(flow: &Finished) -> f64 {
    let celerity = (2.0 * flow.case.problem.gravity).sqrt();
    let changes = flow.start.state.iter().zip(&flow.end.state);
    greatest(
        changes
            .flat_map(|([before, ..], [h, qx, qy])| [(h - before).abs(), qx.hypot(*qy) / celerity]),
    )
}

pub fn chute(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (regime, slope) in [("subcritical", 0.005_f64), ("supercritical", 0.03)] {
        let flow =
            runner.run(case_file!("hydraulics/chute.json"), &[&format!("define.slope={slope}")])?;
        let admitted = flow.end.exchanged[0][0] / (0.5 * 8.0 * flow.end.time);
        let normal = (0.03 * 0.5 / slope.sqrt()).powf(0.6);
        let depth = flow.history(0).last().map_or(f64::NAN, |(_, [depth, ..])| depth);
        rows.extend([
            Row::new(regime, "error of the volume admitted", (admitted - 1.0).abs())
                .at_most(runner.round_off()),
            Row::new(regime, "depth 5 m from the outflow, m", depth).within(normal, 0.02 * normal),
        ]);
    }
    Ok(rows)
}
