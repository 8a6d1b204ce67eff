//! The experiments of Santos and Coutinho (2019), for `supg` and `implicit-fct`. The paper gives
//! figures and volume errors, so the other limits come from reasoning, which the notes give.

use crate::Result;
use crate::verify::convergence::{Convergence, Unit, refine};
use crate::verify::experiment::{Experiment, Page, experiment};
use crate::verify::invariants::{least_depth, volume_error};
use crate::verify::norms::greatest;
use crate::verify::runner::{CaseFile, Finished, case_file};
use crate::verify::{Row, Runner};

pub static PAGE: Page = Page {
    name: "implicit",
    preface: include_str!("../notes/implicit.md"),
    reference: "paper",
    is_main_scheme: false,
    groups: &[&EXPERIMENTS],
};

static EXPERIMENTS: [Experiment; 4] = [
    experiment!("implicit-dam-break", "Stoker's dam break (§4.1)", dam_break),
    experiment!("implicit-jump", "Transcritical flow with a shock (§4.2)", jump),
    experiment!("implicit-breach", "The asymmetric dam break (§4.3)", breach),
    experiment!("implicit-mounds", "A dam break over three mounds (§4.4)", mounds),
];

const NAMES: [&str; 5] = ["supg, δ91-MOD", "supg, YZβ", "implicit-fct", "ev", "gms"];
const FCT: usize = 2;
const EV: usize = 3;
const GMS: usize = 4;
/// The order of convergence that a flow with a shock must show. The best there can be is one.
const LEAST_RATE: f64 = 0.7;

/// A case, and what the paper sets for it.
struct Setup {
    file: CaseFile,
    /// Of h and qx in YZβ. That of qy is always 1e10.
    reference: [f64; 2],
    viscosity: f64,
}

const DAM_BREAK: Setup = Setup {
    file: case_file!("papers/santos/dam-break.json"),
    reference: [2.0, 8.859],
    viscosity: 1e-6,
};
const JUMP: Setup =
    Setup { file: case_file!("papers/santos/jump.json"), reference: [0.33, 1e10], viscosity: 0.0 };
const BREACH: Setup = Setup {
    file: case_file!("papers/santos/breach.json"),
    reference: [7.27, 7.27 * 2.92],
    viscosity: 0.0,
};
const MOUNDS: Setup = Setup {
    file: case_file!("papers/santos/mounds.json"),
    reference: [1.875, 1e10],
    viscosity: 1e-6,
};

impl Setup {
    /// With one of [`NAMES`].
    fn run(&self, runner: &Runner, scheme: usize, overrides: &[&str]) -> Result<Finished> {
        let [depth, qx] = self.reference;
        let yz_beta = serde_json::json!({
            "name": "supg", "shock_capturing": "yz-beta",
            "reference_depth": depth, "reference_qx": qx, "reference_qy": 1e10,
        });
        let chosen = match scheme {
            0 => "scheme.name=supg".into(),
            1 => format!("scheme={yz_beta}"),
            _ => format!("scheme.name={}", NAMES[scheme]),
        };
        let viscosity = format!("viscosity={}", if scheme >= EV { 0.0 } else { self.viscosity });
        runner.run(self.file, &[&[chosen.as_str(), &viscosity], overrides].concat())
    }

    /// The mean errors in depth on strips of the first two sizes and then on the paper's mesh, and
    /// the last run.
    fn errors(
        &self,
        runner: &Runner,
        scheme: usize,
        sizes: [usize; 3],
    ) -> Result<(Vec<f64>, Finished)> {
        let run = |cells| {
            let strip = [&format!("mesh.rectangle.cells=[{cells}, 1]"), "mesh.rectangle.y=[0, 1]"];
            self.run(runner, scheme, if cells == sizes[2] { &[] } else { &strip })
        };
        refine(runner.take(&sizes, 2), run, |flow| Ok(flow.distance_to_exact()?.depth.mean))
    }

    /// Each scheme's errors, with the limits that `judge` gives by scheme and mesh, and the rows
    /// that `more` gives for its finest run. The last row is the paper's finding that flux
    /// correction does better than either stabilised scheme.
    fn compare_schemes(
        &self,
        runner: &Runner,
        sizes: [usize; 3],
        judge: impl Fn(Row, usize, usize) -> Row,
        more: impl Fn(&str, &Finished, f64) -> Result<Vec<Row>>,
    ) -> Result<Vec<Row>> {
        let (mut rows, mut finest) = (Vec::new(), Vec::new());
        for (scheme, &series) in NAMES[..=EV].iter().enumerate() {
            let (errors, flow) = self.errors(runner, scheme, sizes)?;
            let ours = Convergence { unit: Unit::Cells, sizes: &sizes, errors: &errors };
            let (shown, last) = (ours.rows(series).into_iter().enumerate(), errors.len() - 1);
            rows.extend(shown.map(|(mesh, row)| judge(row, scheme, mesh)));
            rows.push(ours.overall_rate(series).at_least(LEAST_RATE));
            rows.extend(more(series, &flow, sizes[last] as f64)?);
            rows.extend([least_depth(runner, series, &flow), volume_error(runner, series, &flow)]);
            finest.push(errors[last]);
        }
        let ratio = finest[FCT] / finest[0].min(finest[1]);
        rows.push(Row::new(NAMES[FCT], "error over that of the better supg", ratio).at_most(1.0));
        Ok(rows)
    }
}

/// The mean error of a step of height `fall` that is misplaced by two of a channel's `cells`.
fn two_cells_off(fall: f64, cells: f64) -> f64 {
    2.0 * fall / cells
}

/// Each node's x and state at the end.
fn profile(flow: &Finished) -> impl Iterator<Item = (f64, [f64; 3])> {
    flow.case.problem.mesh.points().iter().zip(&flow.end.state).map(|(point, &u)| (point[0], u))
}

fn dam_break(runner: &Runner) -> Result<Vec<Row>> {
    let sizes = [76, 152, 302];
    let (first_order, _) = DAM_BREAK.errors(runner, GMS, sizes)?;
    let judge = |row: Row, scheme, mesh: usize| {
        let aim = two_cells_off(1.0, sizes[mesh] as f64);
        if scheme < FCT {
            Row { paper: None, ..row.aiming(aim, first_order[mesh]) }
        } else {
            row.at_most(aim)
        }
    };
    DAM_BREAK.compare_schemes(runner, sizes, judge, |series, flow, _| {
        let beyond = profile(flow).map(|(_, [h, ..])| (h - 2.0).max(1.0 - h)).fold(0.0, f64::max);
        let velocity = flow.distance_to_exact()?.velocity.mean;
        Ok(vec![
            Row::new(series, "mean error in velocity, m/s", velocity),
            Row::new(series, "depth beyond 1 to 2 m, m", beyond),
        ])
    })
}

fn jump(runner: &Runner) -> Result<Vec<Row>> {
    const PLACE: f64 = 11.665615;
    const HEIGHT: f64 = 0.1833;
    let sizes = [50, 100, 200];
    let judge = |row: Row, _, mesh: usize| row.at_most(two_cells_off(HEIGHT, sizes[mesh] as f64));
    JUMP.compare_schemes(runner, sizes, judge, |series, flow, cells| {
        let fast = |[h, qx, _]: [f64; 3]| qx * qx > flow.case.problem.gravity * h.powi(3);
        let last = profile(flow).filter(|node| fast(node.1)).map(|node| node.0).fold(0.0, f64::max);
        let (width, upstream) = (25.0 / cells, flow.sample(&[[4.0, 0.5]])?[0][0]);
        let place = Row::new(series, "place of the jump, m", last + 0.5 * width).beside(PLACE);
        let error = (upstream / flow.exact()?.depth([4.0, 0.5], 0.0, 0.0) - 1.0).abs();
        Ok(vec![
            place.at_least(PLACE - 2.0 * width).at_most(PLACE + 2.0 * width),
            Row::new(series, "error in the depth upstream, relative", error),
        ])
    })
}

fn breach(runner: &Runner) -> Result<Vec<Row>> {
    const PLATEAU: f64 = 7.2692;
    let size = if runner.coarse { 5.2 } else { 2.6 };
    let margin = 0.01 * PLATEAU * size / 2.6;
    let finer = BREACH.run(runner, EV, &[&format!("mesh.size={}", 0.5 * size)])?;
    let mut rows = Vec::new();
    for (scheme, paper) in [Some(1e-13), Some(1e-13), Some(1e-9), None].into_iter().enumerate() {
        let flow = BREACH.run(runner, scheme, &[&format!("mesh.size={size}")])?;
        let row = |label, value| Row::new(NAMES[scheme], label, value);
        let early = flow.history(0).find(|&(time, _)| time >= 2.5).map_or(f64::NAN, |(_, u)| u[0]);
        let early = row("depth in the breach at 2.5 s, m", early).beside(7.27);
        let ahead = profile(&flow).filter(|&(x, _)| x > 168.0 + 5.0 * size);
        let ahead = greatest(ahead.map(|(_, [h, ..])| (h - 5.0).abs()));
        let ahead = row("ripples ahead of the bore, m", ahead);
        let distance = flow.distance_to(&finer)?.depth.mean;
        rows.extend([
            early.at_least(PLATEAU - margin).at_most(PLATEAU + margin),
            row("mean distance from a finer ev, m", distance)
                .at_most(two_cells_off(5.0, 200.0 / size)),
            if scheme == FCT { ahead.at_most(1e-3) } else { ahead },
        ]);
        rows.push(least_depth(runner, NAMES[scheme], &flow));
        rows.push(Row { paper, ..volume_error(runner, NAMES[scheme], &flow) });
    }
    Ok(rows)
}

fn mounds(runner: &Runner) -> Result<Vec<Row>> {
    let coarse: &[_] = if runner.coarse { &["mesh.rectangle.cells=[30, 10]"] } else { &[] };
    let mut rows = Vec::new();
    for (scheme, paper) in [Some(1e-10), Some(1e-2), Some(1e-10), None].into_iter().enumerate() {
        let flow = MOUNDS.run(runner, scheme, coarse)?;
        let (problem, state) = (&flow.case.problem, &flow.end.state);
        let row = |label, value| Row::new(NAMES[scheme], label, value);
        let depths = || state.iter().zip(&problem.bed).map(|(u, &bed)| (u[0], bed));
        let levels = || depths().filter(|&(_, bed)| bed < 0.3).map(|(depth, bed)| depth + bed);
        let range = greatest(levels()) + greatest(levels().map(|level| -level));
        let stranded = greatest(depths().filter(|&(_, bed)| bed > 0.7).map(|(depth, _)| depth));
        let mirrored: Vec<_> = problem.mesh.points().iter().map(|&[x, y]| [x, 30.0 - y]).collect();
        let pairs = flow.sample(&mirrored)?.into_iter().zip(state);
        let asymmetry = pairs.map(|(a, b)| (a[0] - b[0]).abs()).sum::<f64>() / state.len() as f64;
        let wet = problem.wet_depth;
        rows.extend([
            row("greatest depth on a low mound, m", flow.max_depth(0)).at_least(wet),
            row("greatest depth on the high mound, m", flow.max_depth(1)).at_most(wet),
            row("range of the last level, m", range).at_most(0.1),
            row("depth left on the mounds, m", stranded).at_most(2.0 * wet),
            row("north against south, mean, m", asymmetry).at_most(0.005),
        ]);
        rows.push(least_depth(runner, NAMES[scheme], &flow));
        rows.push(Row { paper, ..volume_error(runner, NAMES[scheme], &flow) });
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::papers::tests::residuals;
    use crate::verify::runner::load;

    #[test]
    fn the_coarse_rows_pass() {
        crate::verify::tests::assert_page_passes(&PAGE);
    }

    #[test]
    fn the_exact_solutions_solve_the_equations() {
        for (setup, x) in [(DAM_BREAK, -25.0), (JUMP, 9.0), (JUMP, 11.0), (JUMP, 11.8)] {
            let residuals = residuals(setup.file, &[], [x, 0.5, 7.0], [1e-4; 2]);
            assert!(residuals.iter().all(|&r| r < 1e-4), "{x}: {residuals:?}");
        }
    }

    #[test]
    fn the_exact_shocks_conserve_volume_and_momentum_where_the_paper_has_them() {
        for (setup, speed, place) in [(DAM_BREAK, 4.183128, 4.183128), (JUMP, 0.0, 11.665615)] {
            let exact = load(setup.file, &[]).unwrap().exact.unwrap();
            let [before, after] = [place - 1e-5, place + 1e-5].map(|x| {
                let (h, [q, _]) =
                    (exact.depth([x, 0.5], 0.0, 1.0), exact.discharge([x, 0.5], 0.0, 1.0).unwrap());
                [h, q - speed * h, q * q / h + 0.5 * 9.81 * h * h - speed * q]
            });
            assert!((before[0] - after[0]).abs() > 0.1);
            assert!((1..3).all(|k| (before[k] - after[k]).abs() < 1e-5), "{before:?} {after:?}");
        }
    }
}
