//! Carrier and Greenspan's run-up, against its exact solution.

use super::carrier_greenspan::{E, flow};
use super::variants::*;
use crate::Result;
use crate::verify::convergence::refine;
use crate::verify::invariants::invariants;
use crate::verify::norms::cell_means::{means, relative_l2, rms};
use crate::verify::runner::{CaseFile, Finished, case_file};
use crate::verify::{Row, Runner};
use serde_json::json;

pub const RUN_UP: CaseFile = case_file!("papers/berthon/carrier-greenspan.json");

/// The scales (6.4) of the case, in metres, and its offshore end.
const LENGTH: f64 = 20.0;
const HEIGHT: f64 = LENGTH / 50.0;
const OFFSHORE: f64 = -190.0;

const CELLS: [usize; 4] = [250, 500, 1000, 2000];
/// With the Courant numbers of §6.6.
const TABLE_6_2: [(Variant, &str, [f64; 4]); 2] = [
    (SECOND, "scheme.cfl=0.7", [3.095e-3, 2.249e-3, 2.058e-3, 8.690e-4]),
    (FOURTH, "scheme.cfl=0.3", [5.912e-4, 2.151e-4, 1.516e-4, 1.223e-5]),
];

/// The depth and the discharge, in the case's units.
pub fn exact(x: f64, time: f64) -> [f64; 2] {
    let speed = (9.81 * HEIGHT).sqrt();
    let [h, u] = flow(x / LENGTH, time * speed / LENGTH);
    [HEIGHT * h, HEIGHT * h * speed * u]
}

/// The override that imposes the exact state offshore.
fn boundary() -> String {
    let times = (0..=4040).map(|step| f64::from(step) / 40.0);
    let states = times.map(|time| exact(OFFSHORE, time).map(|part| [time, part]));
    let (depth, qx): (Vec<_>, Vec<_>) = states.map(|[depth, qx]| (depth, qx)).unzip();
    let on = format!("x < {OFFSHORE} + 1e-9");
    format!("boundaries={}", json!([{ "on": on, "type": "state", "depth": depth, "qx": qx }]))
}

/// The error in depth: in the norm of Table 6.1, and its RMS over the rise e.
fn error(run: &Finished) -> Result<[f64; 2]> {
    let means = means(run, |_| true, |[x, _]| exact(x, run.end.time)[0]);
    Ok([relative_l2(&means), rms(&means, |mean| mean.depth - mean.exact) / (E * HEIGHT)])
}

pub fn rows(runner: &Runner) -> Result<Vec<Row>> {
    let (boundary, mut rows) = (boundary(), Vec::new());
    let errors = |sizes, overrides: &[&str]| -> Result<([Vec<f64>; 2], Finished)> {
        let overrides = [overrides, &[&boundary]].concat();
        let run = |cells| on(runner, RUN_UP, cells, &overrides);
        let (errors, flow) = refine(runner.take(sizes, 2), run, error)?;
        Ok(([0, 1].map(|norm| errors.iter().map(|both| both[norm]).collect()), flow))
    };
    for ((name, order), cfl, paper) in TABLE_6_2 {
        let ([_, over_rise], flow) = errors(&CELLS, &[order, cfl])?;
        rows.extend(on_cells(&CELLS, &over_rise).rows_beside(name, &paper, FACTOR, None));
        rows.extend(invariants(runner, name, &flow));
    }
    // The time of the last profile of Fig. 6.9.
    for (name, scheme) in [FOURTH, MAIN] {
        let ([relative, _], _) = errors(&CELLS, &[scheme, "time.end=14.135"])?;
        rows.extend(on_cells(&CELLS, &relative).rows_with_rate(&format!("{name}, t* = 1.4"), 0.8));
    }
    let ([_, over_rise], flow) = errors(&CELLS[..3], &[MAIN.1])?;
    rows.extend(on_cells(&CELLS, &over_rise).rows(MAIN.0));
    rows.extend(invariants(runner, MAIN.0, &flow));
    Ok(rows)
}
