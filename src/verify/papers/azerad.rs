//! §5 of Azerad, Guermond and Popov (2017).

use super::qualitative;
use super::study::Norm::{self, L1, L2};
use super::study::{Figures, Study, StudyColumn};
use crate::Result;
use crate::verify::experiment::{Experiment, experiment};
use crate::verify::runner::{CaseFile, case_file};
use crate::verify::{Row, Runner};

pub static EXPERIMENTS: [Experiment; 6] = [
    experiment!("bump-subcritical", "Subcritical flow over a bump (2017, Table 1)", subcritical),
    experiment!(
        "bump-transcritical",
        "Transcritical flow over a bump (2017, Table 2)",
        transcritical
    ),
    experiment!("bump-jump", "A hydraulic jump behind a bump (2017, Table 3)", jump),
    experiment!("dam-break", "Ritter's dam break from two starts (2017, Table 4)", ritter),
    experiment!("thacker", "Thacker's paraboloid (2017, Table 5)", thacker),
    experiment!(
        "conical-island",
        "A wave over a conical island (2017, §5.6)",
        qualitative::conical_island
    ),
];

fn column(
    method: &'static str,
    overrides: &'static [&'static str],
    norm: Norm,
    paper: Figures,
) -> StudyColumn {
    StudyColumn { method, overrides, norm, paper, other: None }
}

/// The L1 and L2 errors of `alpha`, then those of `gms`.
fn bump(
    runner: &Runner,
    file: CaseFile,
    first: Norm,
    [a, b, c, d]: [Figures; 4],
) -> Result<Vec<Row>> {
    let (alpha, gms) = (&["scheme.name=alpha"], &["scheme.name=gms"]);
    let fine = &[r#"initial={"depth": "h", "qx": "q0"}"#, "time.end=25"];
    let columns = &[
        column("alpha", alpha, first, a),
        column("alpha", alpha, L2, b),
        column("gms", gms, L1, c),
        column("gms", gms, L2, d),
    ];
    Study { file, nodes: [248, 885, 3069, 12189, 48053], fine, columns }.run(runner)
}

fn subcritical(runner: &Runner) -> Result<Vec<Row>> {
    let paper = [
        [1.46e-3, 2.57e-4, 3.44e-5, 4.58e-6, 7.47e-7],
        [2.91e-3, 6.48e-4, 1.25e-4, 2.31e-5, 4.04e-6],
        [4.99e-3, 3.39e-3, 1.95e-3, 1.03e-3, 5.19e-4],
        [9.57e-3, 6.36e-3, 3.62e-3, 1.90e-3, 9.57e-4],
    ];
    bump(runner, case_file!("papers/bump-subcritical.json"), Norm::NodalL1, paper)
}

fn transcritical(runner: &Runner) -> Result<Vec<Row>> {
    let paper = [
        [2.03e-2, 3.49e-3, 4.71e-4, 9.86e-5, 1.95e-5],
        [2.28e-2, 4.41e-3, 6.40e-4, 1.30e-4, 2.49e-5],
        [1.63e-1, 9.09e-2, 4.67e-2, 2.35e-2, 1.17e-2],
        [1.57e-1, 8.73e-2, 4.49e-2, 2.27e-2, 1.13e-2],
    ];
    bump(runner, case_file!("papers/bump-transcritical.json"), L1, paper)
}

fn jump(runner: &Runner) -> Result<Vec<Row>> {
    let paper = [
        [2.79e-2, 7.97e-3, 4.03e-3, 2.69e-3, 1.54e-3],
        [6.70e-2, 4.81e-2, 3.75e-2, 3.37e-2, 2.55e-2],
        [7.40e-2, 4.43e-2, 2.71e-2, 1.74e-2, 1.15e-2],
        [1.12e-1, 8.60e-2, 7.71e-2, 7.19e-2, 6.54e-2],
    ];
    bump(runner, case_file!("papers/bump-jump.json"), L1, paper)
}

fn ritter(runner: &Runner) -> Result<Vec<Row>> {
    let (alpha, gms) = (&["scheme.name=alpha"], &["scheme.name=gms"]);
    let alpha_dam = &["scheme.name=alpha", "time.start=0"];
    let gms_dam = &["scheme.name=gms", "time.start=0"];
    let columns = &[
        column("alpha from 1 s", alpha, L1, [1.52e-2, 7.41e-3, 3.03e-3, 1.21e-3, 4.73e-4]),
        column("alpha from 1 s", alpha, L2, [2.00e-2, 1.10e-2, 5.42e-3, 2.65e-3, 1.28e-3]),
        column("gms from 1 s", gms, L1, [3.64e-2, 2.17e-2, 1.22e-2, 6.70e-3, 3.54e-3]),
        column("gms from 1 s", gms, L2, [4.65e-2, 2.97e-2, 1.82e-2, 1.11e-2, 6.64e-3]),
        column("alpha from 0 s", alpha_dam, L1, [3.33e-2, 1.82e-2, 1.08e-2, 4.81e-3, 2.65e-3]),
        column("alpha from 0 s", alpha_dam, L2, [4.31e-2, 2.45e-2, 1.40e-2, 7.13e-3, 3.83e-3]),
        column("gms from 0 s", gms_dam, L1, [4.82e-2, 3.38e-2, 2.39e-2, 1.52e-2, 9.61e-3]),
        column("gms from 0 s", gms_dam, L2, [6.14e-2, 4.36e-2, 3.11e-2, 2.06e-2, 1.34e-2]),
    ];
    let nodes = [248, 816, 3069, 12189, 48053];
    Study { file: case_file!("papers/ritter.json"), nodes, fine: &[], columns }.run(runner)
}

fn thacker(runner: &Runner) -> Result<Vec<Row>> {
    const PRINTED: &str = "define.lower=0";
    let second_order = [2.71e-1, 6.51e-2, 1.58e-2, 4.46e-3, 1.50e-3];
    let hydrostatic = &[PRINTED, "scheme.name=hydrostatic"];
    let columns = &[
        column("ev", &[PRINTED], L1, second_order),
        column("alpha", &[PRINTED, "scheme.name=alpha"], L1, second_order),
        column(
            "gms",
            &[PRINTED, "scheme.name=gms"],
            L1,
            [6.25e-1, 4.27e-1, 2.54e-1, 1.49e-1, 7.26e-2],
        ),
        column("hydrostatic", hydrostatic, L1, [7.85e-1, 7.44e-1, 5.46e-1, 3.33e-1, 1.82e-1]),
    ];
    let nodes = [508, 1926, 7553, 29870, 118851];
    Study { file: case_file!("papers/thacker.json"), nodes, fine: &[], columns }.run(runner)
}
