//! The examples for which the paper has only pictures.

use super::profile::{Profile, Transect};
use super::{CONTINUOUS, DEFAULT_SCHEME, interval};
use crate::Result;
use crate::verify::invariants::invariants;
use crate::verify::runner::{CaseFile, Finished, case_file};
use crate::verify::{Row, Runner};

/// The paper's mesh in one dimension.
const CELLS: usize = 200;
/// Profiles agree if their features are out of place by no more cells than this, on average.
const SHIFT: f64 = 1.0;
/// Oscillations may add this share to the total variation of a profile.
const ADDED_VARIATION: f64 = 0.1;
/// In cells.
const BORE_WIDTH: f64 = 5.0;

fn shift(series: &str, from: &str, [ours, reference]: [&Profile; 2], cell: f64) -> Row {
    Row::new(series, format!("shift from {from}, cells"), ours.shift_from(reference, cell))
}

fn agreement(series: &str, with: &str, profiles: [&Profile; 2], cell: f64) -> Row {
    shift(series, with, profiles, cell).at_most(SHIFT)
}

fn variation_ratio(series: &str, [ours, reference]: [&Profile; 2], cell: f64) -> Row {
    let ratio = ours.variation(cell) / reference.variation(cell);
    Row::new(series, "variation over that one's", ratio).at_most(1.0 + ADDED_VARIATION)
}

/// The side of a strip's square cells.
fn cell_of(flow: &Finished) -> f64 {
    flow.case.problem.mesh.bounds()[1][1]
}

fn sized(size: f64) -> String {
    format!("mesh.rectangle.size={size}")
}

/// The paper's comparison of a mesh with one ten times as fine, and the default scheme's shift from
/// that. The settings are those for both schemes, and those for `dg` alone.
fn beside_finer(
    runner: &Runner,
    file: CaseFile,
    name: &str,
    [common, own]: [&[&str]; 2],
) -> Result<(Vec<Row>, Row)> {
    let fine = if runner.coarse { 3 * CELLS } else { 10 * CELLS };
    let run = |cells, scheme| runner.run(file, &[common, scheme, &[&interval(cells)]].concat());
    let (ours, main) = (run(CELLS, own)?, run(fine, &[DEFAULT_SCHEME])?);
    let (line, cell, with) = (Transect::along(&ours), cell_of(&ours), format!("dg on {fine}"));
    let reference = run(fine, own)?;
    let (levels, finer) = (line.levels(&ours), line.levels(&reference));
    let [dg, ev] = [format!("dg{name}"), format!("ev on {fine}{name}")];
    let mut rows = vec![agreement(&dg, &with, [&levels, &finer], cell)];
    // A bore that is leaving the domain is cut off differently on each mesh, so the end is left out.
    let Transect([start, [end, y]]) = line;
    let inner = Transect([start, [end - BORE_WIDTH * cell, y]]);
    rows.push(variation_ratio(&dg, [&inner.levels(&ours), &inner.levels(&reference)], cell));
    rows.extend([invariants(runner, &dg, &ours), invariants(runner, &ev, &main)].concat());
    Ok((rows, shift(&ev, &with, [&line.levels(&main), &finer], cell)))
}

pub fn pulse_1d(runner: &Runner) -> Result<Vec<Row>> {
    let (file, mut rows) = (case_file!("papers/fu/pulse-1d.json"), Vec::new());
    for (name, height) in [(", big", "define.height=0.2"), (", small", "define.height=0.001")] {
        let (ours, main) = beside_finer(runner, file, name, [&[height], &[]])?;
        rows.extend(ours.into_iter().chain([main.at_most(SHIFT)]));
    }
    Ok(rows)
}

pub fn dam_over_bump(runner: &Runner) -> Result<Vec<Row>> {
    let file = case_file!("papers/fu/dam-over-bump.json");
    let (mut rows, main) = beside_finer(runner, file, "", [&[], &[CONTINUOUS]])?;
    let (stepped, ramped) = (runner.run(file, &[])?, runner.run(file, &[CONTINUOUS])?);
    let (line, series) = (Transect::along(&stepped), "dg, true steps");
    let both = [&line.levels(&stepped), &line.levels(&ramped)];
    rows.extend([main, shift(series, "dg", both, cell_of(&stepped))]);
    rows.extend(invariants(runner, series, &stepped));
    Ok(rows)
}

/// A run against the exact solution.
fn beside_exact(series: &str, flow: &Finished) -> Result<Vec<Row>> {
    let (line, cell) = (Transect::along(flow), cell_of(flow));
    let both = [&line.depths(flow), &line.exact_depths(flow)?];
    Ok(vec![agreement(series, "the exact depth", both, cell), variation_ratio(series, both, cell)])
}

/// Runs on the paper's mesh and on one four times as fine, whose error is half or less.
fn halving_error(
    runner: &Runner,
    file: CaseFile,
    scheme: &str,
) -> Result<([Finished; 2], Vec<Row>)> {
    let run = |cells| runner.run(file, &[&interval(cells), &format!("scheme.name={scheme}")]);
    let flows = [run(CELLS)?, run(4 * CELLS)?];
    let [coarse, fine] = [flows[0].errors()?.depth.l1, flows[1].errors()?.depth.l1];
    let row =
        |cells: usize, error| Row::new(scheme, format!("relative L1 error, {cells} cells"), error);
    let mut rows = vec![row(CELLS, coarse), row(4 * CELLS, fine).at_most(0.5 * coarse)];
    rows.extend(invariants(runner, scheme, &flows[1]));
    Ok((flows, rows))
}

pub fn wet_dam(runner: &Runner) -> Result<Vec<Row>> {
    let file = case_file!("papers/fu/wet-dam.json");
    let ([ours, _], errors) = halving_error(runner, file, "dg")?;
    let (sonic, cell) = (Transect([[-0.04, 0.0], [0.04, 0.0]]), cell_of(&ours));
    let glitch = sonic.depths(&ours).furthest_from(&sonic.exact_depths(&ours)?);
    // The exact depth falls by this much over one cell there.
    let fall = cell * 4.0 / (9.0 * ours.case.problem.gravity.sqrt() * ours.end.time);
    let glitch = vec![Row::new("dg", "greatest error near x = 0, m", glitch).at_most(fall)];
    Ok([beside_exact("dg", &ours)?, glitch, errors, halving_error(runner, file, "ev")?.1].concat())
}

pub fn dry_dam(runner: &Runner) -> Result<Vec<Row>> {
    let (file, mut rows) = (case_file!("papers/fu/dry-dam.json"), Vec::new());
    for time in [4, 8, 12] {
        let flow = runner.run(file, &[&format!("time.end={time}")])?;
        rows.extend(beside_exact(&format!("dg, {time} s"), &flow)?);
    }
    let (flows, errors) = halving_error(runner, file, "dg")?;
    let line = Transect::along(&flows[0]);
    for depth in [0.05, 5e-5] {
        let exact = line.exact_depths(&flows[0])?.front(depth);
        let [coarse, fine] =
            flows.each_ref().map(|at| (line.depths(at).front(depth) - exact).abs());
        let row = |cells: usize, miss| {
            Row::new(format!("dg, front at {depth} m"), format!("miss in m, {cells} cells"), miss)
        };
        rows.extend([row(CELLS, coarse), row(4 * CELLS, fine).at_most(coarse)]);
    }
    Ok([rows, errors, halving_error(runner, file, "ev")?.1].concat())
}

pub fn pulse_2d(runner: &Runner) -> Result<Vec<Row>> {
    let file = case_file!("papers/fu/pulse-2d.json");
    let (size, times) = if runner.coarse { (0.04, &[0.12][..]) } else { (0.02, &[0.12, 0.6][..]) };
    let mut rows = Vec::new();
    for &time in times {
        let (end, dg) = (format!("time.end={time}"), format!("dg, {time} s"));
        let ours = runner.run(file, &[&sized(size), &end])?;
        let main = runner.run(file, &[&sized(0.25 * size), &end, DEFAULT_SCHEME])?;
        for y in [0.1, 0.45] {
            let line = Transect([[0.0, y], [2.0, y]]);
            let both = [&line.levels(&ours), &line.levels(&main)];
            rows.push(agreement(&dg, &format!("ev at y = {y}"), both, size));
        }
        if time == times[0] {
            // By then the pulse has come to x = 0.53.
            let ahead = Transect([[0.9, 0.45], [2.0, 0.45]]).levels(&ours).furthest_from_value(1.0);
            rows.push(Row::new(&dg, "level ahead of the pulse, m", ahead).at_most(1e-6));
        }
        rows.extend(invariants(runner, &dg, &ours));
        rows.extend(invariants(runner, &format!("ev, {time} s"), &main));
    }
    Ok(rows)
}

pub fn round_dam(runner: &Runner) -> Result<Vec<Row>> {
    let (file, size) =
        (case_file!("papers/fu/round-dam.json"), if runner.coarse { 1.0 } else { 0.5 });
    let [axis, slant] = [[25.0, 0.0], [20.0, 15.0]].map(|end| Transect([[0.0; 2], end]));
    let mut rows = Vec::new();
    for (bed, outside, settings) in [
        ("wet", "define.outside=1", &[][..]),
        ("dry", "define.outside=0", &["scheme.max_velocity=15"]),
    ] {
        let ours = runner.run(file, &[settings, &[outside, &sized(size)]].concat())?;
        let main = runner.run(file, &[outside, &sized(0.25 * size), DEFAULT_SCHEME])?;
        let (series, depths, finer) =
            (format!("dg, {bed}"), slant.depths(&ours), slant.depths(&main));
        rows.extend([
            agreement(&series, "another radius", [&depths, &axis.depths(&ours)], size),
            agreement(&series, "ev", [&depths, &finer], size),
            variation_ratio(&series, [&depths, &finer], size),
        ]);
        rows.extend(invariants(runner, &series, &ours));
        rows.extend(invariants(runner, &format!("ev, {bed}"), &main));
    }
    Ok(rows)
}

pub fn mounds(runner: &Runner) -> Result<Vec<Row>> {
    let (file, size) = (case_file!("papers/fu/mounds.json"), if runner.coarse { 2.5 } else { 1.0 });
    let paper = [&sized(size), "scheme.dry_fraction=0.001", "scheme.max_velocity=9"];
    let default = [&sized(0.5 * size), DEFAULT_SCHEME];
    let at_ten = |settings: &[&str]| runner.run(file, &[settings, &["time.end=10"]].concat());
    let (ours, main, mut rows) = (at_ten(&paper)?, at_ten(&default)?, Vec::new());
    for y in [2.0, 7.5, 14.0] {
        let line = Transect([[0.0, y], [75.0, y]]);
        let both = [&line.depths(&ours), &line.depths(&main)];
        rows.push(agreement(&format!("dg, y = {y}, 10 s"), "ev", both, size));
    }
    let summit = Transect([[47.0, 14.9], [48.0, 14.9]]);
    for (series, settings) in [("dg", &paper[..]), ("ev", &default)] {
        let flow = runner.run(file, settings)?;
        let depth = summit.depths(&flow).furthest_from_value(0.0);
        let row = Row::new(series, "depth on the high mound, m", depth);
        rows.push(row.at_most(flow.case.problem.wet_depth));
        rows.extend(invariants(runner, series, &flow));
    }
    Ok(rows)
}
