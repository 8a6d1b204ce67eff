//! A paper's table of errors on ever finer meshes, run again.

use super::row::{MARGIN, Row};
use super::runner::{Finished, Runner, Source};
use crate::Result;
use std::collections::btree_map::{BTreeMap, Entry};

/// A rate of convergence may fall this far below the paper's.
const RATE_MARGIN: f64 = 0.2;
/// How many meshes a coarse run takes.
const COARSE: usize = 2;

pub type Counts = [usize; 5];
pub type Figures = [f64; 5];

/// The norms at the nodes are for columns whose figures are smaller than the error of merely
/// interpolating the exact solution, and so cannot have been taken between the nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    L1,
    L2,
    Max,
    NodalL1,
    NodalMax,
}

impl Norm {
    fn name(self) -> &'static str {
        ["L1", "L2", "max", "nodal L1", "nodal max"][self as usize]
    }

    fn by_quadrature(self) -> Self {
        match self {
            Self::NodalL1 => Self::L1,
            Self::NodalMax => Self::Max,
            other => other,
        }
    }
}

/// The error in depth, in each norm.
fn measure(flow: &Finished) -> Result<[f64; 5]> {
    let (depth, problem) = (flow.errors()?.depth, &flow.case.problem);
    let exact: Vec<_> = (problem.mesh.points().iter().zip(&problem.bed))
        .filter_map(|(&point, &bed)| Some(flow.case.exact.as_ref()?.depth(point, bed, problem.end)))
        .collect();
    let (mut error, mut whole) = (0.0, 0.0);
    for element in problem.mesh.elements() {
        problem.mesh.quadrature(element, |at| {
            error += at.weight
                * at.location.interpolate(|node| flow.end.state[node][0] - exact[node]).abs();
            whole += at.weight * at.location.interpolate(|node| exact[node]);
        });
    }
    Ok([depth.l1, depth.l2, depth.max, error / whole, depth.max_at_nodes])
}

/// One column of a table.
pub struct Column {
    pub method: &'static str,
    pub overrides: &'static [&'static str],
    pub norm: Norm,
    /// The paper's errors on the study's meshes.
    pub paper: Figures,
    /// Those of the paper's other code, on its own meshes.
    pub other: Option<(Counts, Figures)>,
}

pub struct Study<'a> {
    pub source: Source,
    pub nodes: Counts,
    /// Applied on the two finest meshes only.
    pub fine: &'static [&'static str],
    pub columns: &'a [Column],
}

/// The order in the mesh size, which goes as one over the root of the node count.
fn rate([coarse, fine]: [usize; 2], [before, after]: [f64; 2]) -> f64 {
    2.0 * (before / after).ln() / (fine as f64 / coarse as f64).ln()
}

/// A code's error at another node count, along the power law of its nearest two meshes.
fn scaled((counts, errors): (Counts, Figures), nodes: usize) -> f64 {
    let first = counts.partition_point(|&count| count <= nodes).clamp(1, counts.len() - 1) - 1;
    let order = rate([counts[first], counts[first + 1]], [errors[first], errors[first + 1]]);
    errors[first] * (counts[first] as f64 / nodes as f64).powf(order / 2.0)
}

impl Study<'_> {
    pub fn run(&self, runner: &Runner) -> Result<Vec<Row>> {
        let meshes = if runner.coarse { COARSE } else { self.nodes.len() };
        let mut known = BTreeMap::new();
        let mut rows = Vec::new();
        for column in self.columns {
            let mut ours = Vec::new();
            for (mesh, nodes) in self.nodes.into_iter().enumerate().take(meshes) {
                let key = (column.overrides, nodes);
                if let Entry::Vacant(unknown) = known.entry(key) {
                    let size = format!("mesh.rectangle.nodes={nodes}");
                    let fine = if mesh + 2 >= self.nodes.len() { self.fine } else { &[] };
                    let overrides = [column.overrides, fine, &[&size]].concat();
                    unknown.insert(measure(&runner.run(self.source, &overrides)?)?);
                }
                ours.push(known[&key][column.norm as usize]);
            }
            rows.extend(self.judge(column, &ours));
            let norm = column.norm.by_quadrature();
            rows.extend(self.nodes[..meshes].iter().filter(|_| norm != column.norm).map(
                |&nodes| {
                    let error = known[&(column.overrides, nodes)][norm as usize];
                    Row::new(
                        format!("{}, {}", column.method, norm.name()),
                        format!("{nodes} nodes"),
                        error,
                    )
                },
            ));
        }
        Ok(rows)
    }

    fn judge(&self, column: &Column, ours: &[f64]) -> Vec<Row> {
        let series = format!("{}, {}", column.method, column.norm.name());
        let between = |from: usize, to: usize, errors: &[f64]| {
            rate([self.nodes[from], self.nodes[to]], [errors[from], errors[to]])
        };
        let row = |(mesh, &error): (usize, &f64)| {
            let (nodes, paper) = (self.nodes[mesh], column.paper[mesh]);
            let (aim, most) = match column.other.map(|other| scaled(other, nodes)) {
                Some(other) => (paper.min(other), paper.max(other)),
                None => (paper, MARGIN * paper),
            };
            Row {
                nodes: Some(nodes),
                rate: (mesh > 0).then(|| between(mesh - 1, mesh, ours)),
                paper_rate: (mesh > 0).then(|| between(mesh - 1, mesh, &column.paper)),
                ..Row::new(&series, format!("{nodes} nodes"), error).aiming(aim, most)
            }
        };
        let mut rows: Vec<_> = ours.iter().enumerate().map(row).collect();
        if ours.len() == self.nodes.len() {
            let (ours, paper) = (between(2, 4, ours), between(2, 4, &column.paper));
            let row = Row::new(&series, "rate, last three", ours);
            rows.push(row.beside(paper).at_least(paper - RATE_MARGIN));
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Verdict;

    const NODES: Counts = [100, 400, 1600, 6400, 25600];
    const SECOND_ORDER: Figures = [256.0, 64.0, 16.0, 4.0, 1.0];

    fn verdicts(other: Option<(Counts, Figures)>, ours: Figures) -> Vec<Verdict> {
        let column =
            Column { method: "", overrides: &[], norm: Norm::L1, paper: SECOND_ORDER, other };
        let study = Study { source: ("", ""), nodes: NODES, fine: &[], columns: &[] };
        study.judge(&column, &ours).iter().map(|row| row.verdict).collect()
    }

    #[test]
    fn errors_scale_along_their_power_law() {
        for (nodes, error) in [(50, 512.0), (400, 64.0), (800, 32.0), (51200, 0.5)] {
            assert!((scaled((NODES, SECOND_ORDER), nodes) / error - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_large_error_or_a_low_rate_fails() {
        use Verdict::{Failed, Met, MissedAim};
        let ours = [321.0, 79.0, 8.0, 3.0, 1.0];
        assert_eq!(verdicts(None, ours), [Failed, MissedAim, Met, Met, Met, Failed]);
        let weaker = (NODES.map(|nodes| 2 * nodes), SECOND_ORDER);
        let ours = [500.0, 129.0, 16.0, 4.0, 1.0];
        assert_eq!(verdicts(Some(weaker), ours), [MissedAim, Failed, Met, Met, Met, Met]);
    }
}
