//! Two of the Environment Agency's benchmarks (Néelz and Pender, 2013): tests 6A and 4.

use crate::Result;
use crate::case::{Gauge, Observed};
use crate::verify::runner::case_file;
use crate::verify::{Row, Runner};

pub fn building(runner: &Runner) -> Result<Vec<Row>> {
    let coarse: &[_] =
        if runner.coarse { &["mesh.regions.0.size=0.1", "mesh.size=0.3"] } else { &[] };
    let flow = runner.run(case_file!("hydraulics/building.json"), coarse)?;
    let mut rows = Vec::new();
    for (number, observed) in flow.case.observations.iter().enumerate() {
        let Some(Observed::Levels(measured)) = observed else { continue };
        let (mut before, mut squares) = (0.0, 0.0);
        for (time, [depth, ..]) in flow.history(number) {
            squares +=
                (time - std::mem::replace(&mut before, time)) * (depth - measured.at(time)).powi(2);
        }
        let name = &flow.case.problem.gauges[number].name;
        let row = Row::new("RMS error of the depth, m", name, (squares / before).sqrt());
        rows.push(if name == "G2" { row } else { row.at_most(0.025) });
    }
    let on_top = flow.max_depth_where(|_, bed| bed == 1.0);
    rows.push(Row::new("depth, m", "on the dam and the building", on_top).beside(0.0).at_most(0.0));
    Ok(rows)
}

pub fn plain(runner: &Runner) -> Result<Vec<Row>> {
    let keys: &[_] = if runner.coarse { &["mesh.rectangle.cells=[80, 100]"] } else { &[] };
    let flow = runner.run(case_file!("hydraulics/plain.json"), keys)?;
    // From the second-order discontinuous Galerkin solver of LISFLOOD-FP.
    let peaks = [0.325, 0.275, 0.228, 0.200, 0.180];
    let gauges = flow.case.problem.gauges.iter().zip(peaks).enumerate();
    let row = |(number, (gauge, peak)): (usize, (&Gauge, f64))| {
        Row::new("peak depth, m", &gauge.name, flow.max_depth(number)).within(peak, 0.01)
    };
    Ok(gauges.map(row).collect())
}
