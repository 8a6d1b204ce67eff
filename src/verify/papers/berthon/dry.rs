//! The experiments with dry land, for which the paper has only figures.

use super::variants::*;
use crate::Result;
use crate::mesh::Point;
use crate::scheme::Snapshot;
use crate::verify::convergence::refine;
use crate::verify::invariants::invariants;
use crate::verify::norms::cell_means::{beside_exact, means, relative_l2};
use crate::verify::norms::greatest;
use crate::verify::runner::{CaseFile, Finished, ROUND_OFF, case_file};
use crate::verify::{Row, Runner};

const REST: CaseFile = case_file!("papers/berthon/rest.json");
const DRAIN: CaseFile = case_file!("papers/berthon/drain.json");
pub const VACUUM: CaseFile = case_file!("papers/berthon/vacuum.json");
pub const OBLIQUE_DAM: CaseFile = case_file!("papers/berthon/oblique-dam.json");

/// Holds only beyond the step.
pub const VACUUM_EXACT: &str = r#"exact={"depth": "h", "qx": "q"}"#;

/// The scheme's unknowns: in cells or at nodes.
fn unknowns(snapshot: &Snapshot) -> &[[f64; 3]] {
    snapshot.cells.as_ref().map_or(&snapshot.state, |cells| &cells.state)
}

fn top_speed(series: &str, flow: &Finished, most: f64) -> Row {
    let speed = greatest(flow.end.max_speed.iter().copied());
    Row::new(series, "greatest speed, m/s", speed).at_most(most)
}

fn max_depth(flow: &Finished, wanted: impl Fn(Point) -> bool) -> f64 {
    greatest(means(flow, wanted, |_| 0.0).iter().map(|mean| mean.depth))
}

pub fn rest(runner: &Runner) -> Result<Vec<Row>> {
    let end = if runner.coarse { "time.end=20" } else { "time.end=200" };
    let mut rows = Vec::new();
    for (name, scheme) in [FIRST, SECOND, FOURTH, MAIN] {
        let flow = runner.run(REST, &[scheme, end])?;
        for (part, label) in ["change in depth, m", "discharge, m²/s"].into_iter().enumerate() {
            let pairs = unknowns(&flow.start).iter().zip(unknowns(&flow.end));
            let change = greatest(pairs.map(|(before, after)| (after[part] - before[part]).abs()));
            rows.push(Row::new(name, label, change).at_most(ROUND_OFF));
        }
        rows.extend(invariants(runner, name, &flow));
    }
    Ok(rows)
}

pub fn drain(runner: &Runner) -> Result<Vec<Row>> {
    let cells = if runner.coarse { 100 } else { 500 };
    let early = |scheme| on(runner, DRAIN, cells, &[scheme, "time.end=20"]);
    let (mut rows, fourth) = (Vec::new(), early(FOURTH.1)?);
    for (name, scheme) in [FOURTH, SECOND, MAIN] {
        let flow = on(runner, DRAIN, cells, &[scheme])?;
        let channel = means(&flow, |_| true, |_| 0.0);
        // The crest is the highest of the scheme's own beds: in cells or at nodes.
        let beds = flow.end.cells.as_ref().map_or(&flow.case.problem.bed, |cells| &cells.bed);
        let pool = channel[0].depth - greatest(beds.iter().copied());
        rows.extend([
            Row::new(name, "pool above the crest, m", pool).at_least(0.0).at_most(1e-3),
            Row::new(name, "depth beyond the bump, m", max_depth(&flow, |[x, _]| x > 12.0))
                .at_most(1e-3),
            top_speed(name, &flow, 2.0 * (flow.case.problem.gravity * 0.5).sqrt()),
        ]);
        if scheme != FOURTH.1 {
            let distance = early(scheme)?.distance_to(&fourth)?.depth.mean;
            rows.push(Row::new(name, "from order 4 at 20 s, mean in m", distance).at_most(5e-3));
        }
        rows.extend(invariants(runner, name, &flow));
    }
    Ok(rows)
}

pub fn vacuum(runner: &Runner) -> Result<Vec<Row>> {
    let (sizes, mut rows) = (runner.take(&[500, 1000, 2000], 2), Vec::new());
    for (name, scheme) in [FIRST, SECOND, FOURTH, MAIN] {
        let run = |cells| on(runner, VACUUM, cells, &[scheme, VACUUM_EXACT, "time.end=0.1"]);
        let error = |flow: &Finished| Ok(relative_l2(&beside_exact(flow, |[x, _]| x > 13.0)?));
        rows.extend(on_cells(sizes, &refine(sizes, run, error)?.0).rows_with_rate(name, 0.5));
        let flow = runner.run(VACUUM, &[scheme])?;
        let film = max_depth(&flow, |[x, _]| x > 12.5);
        // The greatest |u| + 2c at the start, which is on the step.
        let fastest = 350.0 / 9.0 + 2.0 * (flow.case.problem.gravity * 9.0).sqrt();
        rows.push(Row::new(name, "depth in the vacuum at 0.6 s, m", film).at_most(0.1));
        rows.push(top_speed(name, &flow, fastest));
        rows.extend(invariants(runner, name, &flow));
    }
    Ok(rows)
}

/// The greatest difference in depth between a cell and its image across x = y.
fn asymmetry(flow: &Finished) -> Result<f64> {
    let mesh = &flow.case.problem.mesh;
    let centres: Vec<_> = mesh.elements().iter().map(|element| mesh.centroid(element)).collect();
    let images = flow.sample(&centres.iter().map(|&[x, y]| [y, x]).collect::<Vec<_>>())?;
    Ok(greatest(flow.sample(&centres)?.iter().zip(images).map(|(a, b)| (a[0] - b[0]).abs())))
}

pub fn oblique_dam(runner: &Runner) -> Result<Vec<Row>> {
    let (sizes, mut rows) = (runner.take(&[25, 50, 100], 2), Vec::new());
    for (name, scheme) in [(FOURTH.0, "scheme.cfl=0.2"), MAIN] {
        let run = |cells| {
            runner.run(OBLIQUE_DAM, &[scheme, &format!("mesh.rectangle.cells=[{cells}, {cells}]")])
        };
        let diagonal = |[x, y]: Point| (x - y).abs() < 1e-9;
        let (errors, flow) =
            refine(sizes, run, |flow| Ok(relative_l2(&beside_exact(flow, diagonal)?)))?;
        rows.extend(on_cells(sizes, &errors).rows_with_rate(name, 0.5));
        let mut row = Row::new(name, "asymmetry about x = y, m", asymmetry(&flow)?);
        if scheme == MAIN.1 {
            let cells = format!("mesh.rectangle.cells=[{0}, {0}]", sizes[sizes.len() - 1]);
            let even = runner.run(OBLIQUE_DAM, &[scheme, &cells, "scheme.levels=0"])?;
            rows.push(row);
            row = Row::new(name, "the same with no levels, m", asymmetry(&even)?);
        }
        rows.push(row.at_most(1e-3));
        rows.push(top_speed(name, &flow, 2.0 * flow.case.problem.gravity.sqrt()));
        rows.extend(invariants(runner, name, &flow));
    }
    Ok(rows)
}
