//! Sections and gauges read what the water does.

use crate::Result;
use crate::verify::runner::case_file;
use crate::verify::{Row, Runner};

pub fn sections(runner: &Runner) -> Result<Vec<Row>> {
    let flow = runner.run(case_file!("hydraulics/valley.json"), &[])?;
    let passed = |column: usize| flow.volumes(column).sum::<f64>();
    let points = flow.case.problem.mesh.points();
    // The x at which each of the two sections crosses a node's y.
    let upper = |y: f64| 61.0 - 4.0 * y / 60.0;
    let lower = |y: f64| (140.0 + 10.0 * (y + 5.0) / 36.0).min(150.0 - 19.0 * (y - 31.0) / 34.0);
    let stored = flow.integral(|node, _| {
        let [x, y] = points[node];
        f64::from(x > upper(y) && x < lower(y)) * flow.end.state[node][0]
    });
    let gap =
        |label, gap: f64| Row::new("error, over the volume passed", label, gap.abs() / passed(0));
    let [entered, left] = flow.end.exchanged[1];
    let mut rows = vec![
        gap("two sections against the volume between them", passed(0) - passed(1) - stored),
        gap("a section on the outlet against the balance", passed(2) - (left - entered)),
        gap("the outlet's series against the balance", passed(4) + (left - entered)),
    ];
    rows = rows.into_iter().map(|row| row.at_most(runner.round_off())).collect();
    rows.extend(flow.case.problem.sections.iter().enumerate().map(|(number, section)| {
        Row::new("steady discharge, m³/s", &section.name, flow.discharge(number)).within(30.0, 0.3)
    }));
    Ok(rows)
}

pub fn gauges(runner: &Runner) -> Result<Vec<Row>> {
    let flow = runner.run(case_file!("hydraulics/quay.json"), &[])?;
    Ok(vec![
        Row::new("depth, m", "0.5 m short of the shoreline", flow.max_depth(0)).within(0.8, 1e-4),
        Row::new("depth, m", "0.5 m beyond it", flow.max_depth(1)).beside(0.0).at_most(0.0),
    ])
}
