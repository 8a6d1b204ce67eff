//! §7 of Guermond, Quezada de Luna, Popov, Kees and Farthing (2018). Its two codes are TAMU's,
//! whose node counts are taken here, and Proteus.

use super::qualitative;
use super::study::Norm::{self, L1, NodalMax};
use super::study::{Counts, Figures, Study, StudyColumn};
use crate::Result;
use crate::verify::experiment::{Experiment, experiment};
use crate::verify::runner::{ROUND_OFF, case_file};
use crate::verify::{Row, Runner};

pub static EXPERIMENTS: [Experiment; 8] = [
    experiment!(
        "jump-oscillations",
        "A hydraulic jump with and without entropy viscosity (2018, Fig. 1)",
        qualitative::jump_oscillations
    ),
    experiment!("ritter", "Ritter's dam break (2018, Table 1)", ritter),
    experiment!("sliding", "Uniform flow down a plane (2018, Table 2)", sliding),
    experiment!("rough-channel", "A steady flow with friction (2018, Table 3)", rough_channel),
    experiment!(
        "paraboloid-1d",
        "Damped oscillation in a parabolic trough (2018, Table 4)",
        trough
    ),
    experiment!("paraboloid-2d", "Damped rotation in a paraboloid (2018, Table 5)", bowl),
    experiment!(
        "three-mounds",
        "A dam break over three mounds (2018, §7.8)",
        qualitative::three_mounds
    ),
    Experiment {
        needs_data: true,
        ..experiment!(
            "malpasset",
            "The Malpasset dam break (2018, Table 6)",
            qualitative::malpasset
        )
    },
];

type Variant = (&'static str, &'static [&'static str]);
/// The paper defines its α² method with α₀ = 0, after (5.4).
const ALPHA: Variant = ("alpha", &["scheme.name=alpha", "scheme.alpha0=0"]);
const LUMPED: Variant = ("ev, lumped", &["scheme.mass=lumped"]);
const EV: Variant = ("ev", &[]);

const PROTEUS_STRIP: Counts = [205, 729, 2737, 10593, 41665];

fn column(
    (method, overrides): Variant,
    norm: Norm,
    tamu: Figures,
    proteus: Option<(Counts, Figures)>,
) -> StudyColumn {
    StudyColumn { method, overrides, norm, paper: tamu, other: proteus }
}

#[rustfmt::skip]
fn ritter(runner: &Runner) -> Result<Vec<Row>> {
    let both = |method, tamu, proteus| column(method, L1, tamu, Some((PROTEUS_STRIP, proteus)));
    let columns = &[
        both(ALPHA,  [1.44e-2, 7.15e-3, 2.91e-3, 1.17e-3, 4.60e-4], [1.72e-2, 8.50e-3, 3.70e-3, 1.57e-3, 6.37e-4]),
        both(LUMPED, [1.42e-2, 6.89e-3, 2.77e-3, 1.08e-3, 4.21e-4], [2.00e-2, 7.89e-3, 2.98e-3, 1.31e-3, 5.72e-4]),
        both(EV,     [1.10e-2, 3.40e-3, 1.04e-3, 3.12e-4, 8.75e-5], [2.14e-2, 7.75e-3, 2.31e-3, 6.88e-4, 2.23e-4]),
    ];
    let nodes = [248, 816, 3069, 12189, 48053];
    Study { file: case_file!("papers/ritter.json"), nodes, fine: &[], columns }.run(runner)
}

fn sliding(runner: &Runner) -> Result<Vec<Row>> {
    let states = [
        (2.0, 0.02, 0.01, 100.0, 4.26e-14),
        (0.1, 0.02, 0.01, 100.0, 1.82e-15),
        (0.1, 0.1, 0.01, 100.0, 9.04e-15),
        (0.002, 0.1, 0.01, 100.0, 1.49e-14),
        (2.0, 0.1, 1.0 / 3f64.sqrt(), 100.0, 1.86e-14),
    ];
    let coarser = if runner.is_f32() { f64::from(f32::EPSILON) / f64::EPSILON } else { 1.0 };
    let row = |(q, n, slope, end, paper): (f64, f64, f64, f64, f64)| {
        let keys = [("define.q0", q), ("define.n", n), ("define.slope", slope), ("time.end", end)];
        let overrides = keys.map(|(key, value)| format!("{key}={value}"));
        let flow = runner
            .run(case_file!("papers/sliding.json"), &overrides.each_ref().map(String::as_str))?;
        let error = flow.errors()?.discharge.map_or(f64::NAN, |norms| norms.max_at_nodes);
        let label = format!("q = {q}, n = {n}, slope {slope:.2}, {end} s");
        Ok(Row::new("discharge, nodal max", label, error)
            .at_round_off(coarser * paper, coarser * ROUND_OFF))
    };
    states.into_iter().map(row).collect()
}

fn rough_channel(runner: &Runner) -> Result<Vec<Row>> {
    Study {
        file: case_file!("papers/rough-channel.json"),
        nodes: [258, 885, 3260, 12023, 47043],
        fine: &[r#"initial={"depth": "h", "qx": "q0"}"#, "time.end=60"],
        columns: &[
            column(EV, L1, [1.36e-4, 2.91e-5, 7.15e-6, 1.82e-6, 4.44e-7], None),
            column(EV, NodalMax, [4.05e-4, 3.78e-5, 9.44e-6, 2.38e-6, 5.82e-7], None),
        ],
    }
    .run(runner)
}

#[rustfmt::skip]
fn trough(runner: &Runner) -> Result<Vec<Row>> {
    let both = |method, norm, tamu, proteus| column(method, norm, tamu, Some((PROTEUS_STRIP, proteus)));
    let columns = &[
        both(ALPHA,  L1,  [5.38e-3, 1.59e-3, 5.38e-4, 1.72e-4, 6.66e-5], [4.58e-3, 1.72e-3, 6.60e-4, 2.56e-4, 9.78e-5]),
        both(LUMPED, L1,  [4.02e-3, 1.37e-3, 5.03e-4, 1.80e-4, 7.21e-5], [5.48e-3, 2.23e-3, 8.78e-4, 3.14e-4, 1.13e-4]),
        both(EV,     L1,  [4.06e-3, 1.32e-3, 4.76e-4, 1.50e-4, 5.64e-5], [6.93e-3, 2.81e-3, 9.85e-4, 3.24e-4, 1.01e-4]),
        both(EV,     NodalMax, [2.41e-2, 1.21e-2, 6.69e-3, 2.98e-3, 1.29e-3], [3.58e-2, 1.65e-2, 8.66e-3, 4.91e-3, 2.94e-3]),
    ];
    let nodes = [248, 816, 3069, 12191, 48053];
    Study { file: case_file!("papers/paraboloid-1d.json"), nodes, fine: &[], columns }.run(runner)
}

#[rustfmt::skip]
fn bowl(runner: &Runner) -> Result<Vec<Row>> {
    let both = |norm, tamu, proteus| column(EV, norm, tamu, Some(([441, 1681, 6561, 25921, 103041], proteus)));
    let columns = &[
        both(L1,  [4.70e-2, 1.95e-2, 7.67e-3, 2.91e-3, 1.09e-3], [4.58e-2, 1.45e-2, 6.30e-3, 2.24e-3, 7.52e-4]),
        both(NodalMax, [8.12e-2, 4.55e-2, 1.98e-2, 1.11e-2, 6.21e-3], [8.41e-2, 4.07e-2, 2.64e-2, 1.34e-2, 6.46e-3]),
    ];
    let nodes = [508, 1926, 7553, 29870, 118851];
    Study { file: case_file!("papers/paraboloid-2d.json"), nodes, fine: &[], columns }.run(runner)
}
