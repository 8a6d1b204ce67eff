//! The experiments that have no exact solution, held to what must be true of them.

use crate::Result;
use crate::verify::invariants::invariants;
use crate::verify::norms::greatest;
use crate::verify::runner::{Finished, case_file};
use crate::verify::{Row, Runner};

/// The figure shows ripples in the level behind the jump, where the exact one is flat.
pub fn jump_oscillations(runner: &Runner) -> Result<Vec<Row>> {
    let size = if runner.coarse { "mesh.rectangle.nodes=885" } else { "mesh.rectangle.nodes=3260" };
    let ripples = |variant: &str| -> Result<f64> {
        let Finished { case, end, .. } =
            runner.run(case_file!("papers/bump-jump.json"), &[size, variant])?;
        let behind = case.problem.mesh.points().iter().zip(&end.state);
        let depths: Vec<_> = behind
            .filter(|([x, _], _)| (12.5..15.0).contains(x))
            .map(|(_, state)| state[0])
            .collect();
        let mean = depths.iter().sum::<f64>() / depths.len() as f64;
        let variance = depths.iter().map(|depth| (depth - mean).powi(2)).sum::<f64>();
        Ok((variance / depths.len() as f64).sqrt())
    };
    let galerkin = ripples("scheme.residual=none")?;
    let row = |label, value| Row::new("ripples, RMS in m", label, value);
    Ok(vec![
        row("Galerkin, limited", galerkin),
        row("ev, limited", ripples("scheme.limiter=full")?).at_most(galerkin),
        row("ev, not limited", ripples("scheme.limiter=none")?).at_most(galerkin),
    ])
}

pub fn three_mounds(runner: &Runner) -> Result<Vec<Row>> {
    let gauges = r#"gauges=[{"name": "south", "x": 30, "y": 6}, {"name": "north", "x": 30, "y": 24},
        {"name": "summit", "x": 47.5, "y": 15}, {"name": "end", "x": 74, "y": 15}]"#;
    let overrides = ["mesh.rectangle.nodes=6561", "time.end=20", gauges];
    let flow = runner.run(case_file!("three-mounds.json"), &overrides)?;
    let [south, north, summit, end] = [0, 1, 2, 3].map(|gauge| flow.max_depth(gauge));
    let wet = flow.case.problem.wet_depth;
    let row = |label, value| Row::new("ev", label, value);
    let mut rows = Vec::from(invariants(runner, "ev", &flow));
    rows.extend([
        row("depth over the low mounds, m", south.min(north)).at_least(wet),
        row("their difference, relative", (south / north - 1.0).abs()).at_most(0.1),
        row("depth over the high mound, m", summit).at_most(wet),
        row("depth at the far wall, m", end).at_least(wet),
    ]);
    Ok(rows)
}

pub fn conical_island(runner: &Runner) -> Result<Vec<Row>> {
    let size: &[_] = if runner.coarse { &["mesh.rectangle.nodes=10000"] } else { &[] };
    let flow = runner.run(case_file!("papers/conical-island.json"), size)?;
    let [_, top, north, south, _] = [0, 1, 2, 3, 4].map(|gauge| flow.max_depth(gauge));
    let speed = greatest(flow.end.max_speed.iter().copied());
    // The speed u + 2c of a dam break of the wave's whole height on a dry bed.
    let fastest = 1.77 + 2.0 * (flow.case.problem.gravity * 0.64).sqrt();
    let row = |label, value| Row::new("ev", label, value);
    let mut rows = Vec::from(invariants(runner, "ev", &flow));
    rows.extend([
        row("depth on the island's top, m", top).at_least(flow.case.problem.wet_depth),
        row("north against south, relative", (north / south - 1.0).abs()).at_most(0.1),
        row("greatest speed, m/s", speed).at_most(fastest),
    ]);
    Ok(rows)
}

/// The highest levels at G6 to G14 from the TAMU code, for each roughness.
const TAMU: [(f64, [f64; 9]); 3] = [
    (0.033, [86.20, 51.80, 54.7, 48.50, 38.20, 25.97, 18.52, 16.77, 13.13]),
    (0.029, [86.24, 51.64, 54.6, 48.39, 38.28, 25.84, 18.27, 16.61, 12.96]),
    (0.025, [86.36, 50.66, 54.39, 48.33, 38.21, 25.60, 18.28, 16.44, 12.94]),
];
/// The highest levels and the arrival times in EDF's scale model of 1964.
const MODEL_LEVELS: [f64; 9] = [84.2, 49.1, 54.0, 40.2, 34.9, 27.4, 21.5, 16.1, 12.9];
const MODEL_ARRIVALS: [f64; 9] = [10.2, 102.0, 182.0, 263.0, 404.0, 600.0, 845.0, 972.0, 1139.0];

pub fn malpasset(runner: &Runner) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (n, tamu) in runner.take(&TAMU, 1) {
        let flow = runner.run(case_file!("malpasset.json"), &[&format!("friction.manning={n}")])?;
        let problem = &flow.case.problem;
        let [mut levels, mut measured, mut arrivals] = [const { Vec::new() }; 3];
        for (number, gauge) in problem.gauges.iter().enumerate() {
            let level =
                flow.max_depth(number) + gauge.node_weights.interpolate(|node| problem.bed[node]);
            let wet = flow.history(number).find(|(_, [depth, ..])| *depth > problem.wet_depth);
            let row = |what, value| Row::new(format!("n = {n}, {what}"), &gauge.name, value);
            let paper = tamu[number];
            levels.push(row("level, m", level).within(paper, 1.0));
            measured.push(row("level beside the model's", level).beside(MODEL_LEVELS[number]));
            let arrival = wet.map_or(f64::INFINITY, |(time, _)| time);
            arrivals
                .push(row("arrival beside the model's, s", arrival).beside(MODEL_ARRIVALS[number]));
        }
        let rms = |levels: &mut dyn Iterator<Item = f64>| {
            let squares = levels.zip(MODEL_LEVELS).map(|(level, model)| (level - model).powi(2));
            (squares.sum::<f64>() / MODEL_LEVELS.len() as f64).sqrt()
        };
        let ours = rms(&mut levels.iter().map(|row| row.value));
        let label = format!("n = {n}");
        let miss =
            Row::new(&label, "RMS from the model, m", ours).beside(rms(&mut tamu.iter().copied()));
        rows.extend(
            [levels, measured, arrivals, vec![miss], invariants(runner, &label, &flow).into()]
                .concat(),
        );
    }
    Ok(rows)
}
