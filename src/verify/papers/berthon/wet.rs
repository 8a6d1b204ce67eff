//! The experiments without dry land.

use super::variants::*;
use crate::Result;
use crate::verify::convergence::refine;
use crate::verify::invariants::invariants;
use crate::verify::norms::cell_means::{Mean, beside_exact, relative_l2, rms};
use crate::verify::norms::greatest;
use crate::verify::runner::{CaseFile, Finished, case_file};
use crate::verify::{Row, Runner};

pub const SINE_WAVE: CaseFile = case_file!("papers/berthon/sine-wave.json");
pub const BUMP: CaseFile = case_file!("papers/berthon/bump.json");

const AMPLITUDE: f64 = 0.04;

/// The mean distance between the places where the surface rises through its still level.
fn wavelength(means: &[Mean]) -> f64 {
    let crossing = |pair: &[Mean]| {
        let [(x0, a), (x1, b)] = [0, 1].map(|k| (pair[k].centre[0], pair[k].depth - 10.0));
        (a < 0.0 && b >= 0.0).then(|| x0 + (x1 - x0) * a / (a - b))
    };
    match means.windows(2).filter_map(crossing).collect::<Vec<_>>()[..] {
        [first, ref between @ .., last] => (last - first) / (between.len() + 1) as f64,
        _ => f64::NAN,
    }
}

pub fn sine_wave(runner: &Runner) -> Result<Vec<Row>> {
    let end = if runner.coarse { "time.end=110" } else { "time.end=200" };
    let error = |means: &[Mean]| rms(means, |mean| mean.depth - mean.exact) / AMPLITUDE;
    // Still water would have an error of 1/√2, which the first order must halve.
    let (mut rows, mut most) = (Vec::new(), 0.5 * std::f64::consts::FRAC_1_SQRT_2);
    for (name, order) in [FIRST, SECOND, FOURTH] {
        let flow = runner.run(SINE_WAVE, &[order, end])?;
        let means = beside_exact(&flow, |_| true)?;
        let last = means.iter().filter(|mean| mean.centre[0] > 800.0);
        let height = greatest(last.map(|mean| mean.depth - 10.0)) / AMPLITUDE;
        let length = Row::new(name, "wavelength, m", wavelength(&means)).beside(200.0);
        rows.extend([
            Row::new(name, "RMS error over the amplitude", error(&means)).at_most(most),
            Row::new(name, "last crest over the amplitude", height).at_most(1.01),
            length.at_least(198.0).at_most(202.0),
        ]);
        most = 0.5 * error(&means);
    }
    let sizes = [125, 250];
    let run = |cells| on(runner, SINE_WAVE, cells, &[MAIN.1, end]);
    let (errors, flow) = refine(&sizes, run, |flow| Ok(error(&beside_exact(flow, |_| true)?)))?;
    rows.extend(on_cells(&sizes, &errors).rows_with_rate("ev, RMS error over the amplitude", 0.8));
    rows.extend(invariants(runner, MAIN.0, &flow));
    Ok(rows)
}

const CELLS: [usize; 6] = [50, 100, 200, 400, 800, 1600];
const TABLE_6_1: [(Variant, [f64; 6]); 3] = [
    (FIRST, [5.155e-3, 2.704e-3, 1.383e-3, 6.993e-4, 3.516e-4, 1.763e-4]),
    (SECOND, [1.700e-3, 6.062e-4, 1.759e-4, 5.730e-5, 1.950e-5, 6.787e-6]),
    (FOURTH, [7.422e-4, 1.961e-4, 6.155e-5, 2.103e-5, 7.242e-6, 1.562e-6]),
];

/// The start on the two finest meshes. The only transient is then as small as the error, and it
/// decays to a third in each 15 s, the time that a wave takes to cross the channel and return.
const FROM_STEADY: [&str; 2] = [r#"initial={"depth": "h", "qx": "q0"}"#, "time.end=30"];

pub fn bump(runner: &Runner) -> Result<Vec<Row>> {
    let error = |flow: &Finished| Ok(relative_l2(&beside_exact(flow, |_| true)?));
    let errors = |sizes, overrides: &[&str]| {
        let start = |cells| if cells > 400 { &FROM_STEADY[..] } else { &[] };
        let run = |cells| on(runner, BUMP, cells, &[overrides, start(cells)].concat());
        refine(runner.take(sizes, 2), run, error)
    };
    let mut rows = Vec::new();
    for ((name, order), paper) in TABLE_6_1 {
        let (errors, _) = errors(&CELLS, &[order])?;
        let ours = on_cells(&CELLS, &errors);
        rows.extend(ours.rows_beside(name, &paper, FACTOR, None));
        rows.push(ours.rate_beside(name, ("rate, first to last", 0), &paper, None));
    }
    for (alpha, beta) in [(3.0, 3.0), (1.5, 2.5)] {
        let family =
            format!(r#"scheme={{"name": "vfroe", "order": 2, "alpha": {alpha}, "beta": {beta}}}"#);
        let (series, ours) =
            (format!("order 2, α = {alpha}, β = {beta}"), errors(&CELLS[..3], &[&family])?.0);
        rows.extend(on_cells(&CELLS, &ours).rows_with_rate(&series, 1.0));
    }
    // On 50 cells `ev` happens to be nearly as close as on 100, so those two give no rate.
    let cells = &CELLS[usize::from(runner.coarse)..];
    let (ours, flow) = errors(cells, &[MAIN.1])?;
    rows.extend(on_cells(cells, &ours).rows_with_rate(MAIN.0, 1.0));
    rows.extend(invariants(runner, MAIN.0, &flow));
    Ok(rows)
}
