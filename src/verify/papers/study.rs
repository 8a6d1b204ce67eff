//! A table of the main scheme's papers: one case on five meshes, by several methods and norms.

use crate::Result;
use crate::verify::convergence::{Convergence, Unit};
use crate::verify::runner::{CaseFile, Finished};
use crate::verify::{Row, Runner};
use std::collections::btree_map::{BTreeMap, Entry};

/// An error may be this many times the paper's.
const FACTOR: f64 = 1.25;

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

/// The error in depth, in each [`Norm`].
fn measure(flow: &Finished) -> Result<[f64; 5]> {
    let depth = flow.errors()?.depth;
    Ok([depth.l1, depth.l2, depth.max, flow.nodal_l1()?, depth.max_at_nodes])
}

/// One column of a table.
pub struct StudyColumn {
    pub method: &'static str,
    pub overrides: &'static [&'static str],
    pub norm: Norm,
    /// The paper's errors on the study's meshes.
    pub paper: Figures,
    /// Those of the paper's other code, on its own meshes.
    pub other: Option<(Counts, Figures)>,
}

pub struct Study<'a> {
    pub file: CaseFile,
    pub nodes: Counts,
    /// Applied on the two finest meshes only.
    pub fine: &'static [&'static str],
    pub columns: &'a [StudyColumn],
}

impl Study<'_> {
    pub fn run(&self, runner: &Runner) -> Result<Vec<Row>> {
        // Columns that differ only in their norm share their runs.
        let mut measured = BTreeMap::new();
        let mut rows = Vec::new();
        for column in self.columns {
            let mut errors = Vec::new();
            for (mesh, &nodes) in runner.take(&self.nodes, 2).iter().enumerate() {
                errors.push(match measured.entry((column.overrides, nodes)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        let size = format!("mesh.rectangle.nodes={nodes}");
                        let fine = if mesh + 2 >= self.nodes.len() { self.fine } else { &[] };
                        let overrides = [column.overrides, fine, &[&size]].concat();
                        *unknown.insert(measure(&runner.run(self.file, &overrides)?)?)
                    }
                });
            }
            rows.extend(self.judge(column, &errors));
        }
        Ok(rows)
    }

    fn judge(&self, column: &StudyColumn, measured: &[[f64; 5]]) -> Vec<Row> {
        let series = |norm: Norm| format!("{}, {}", column.method, norm.name());
        let (name, unit, norm) = (series(column.norm), Unit::Nodes, column.norm.by_quadrature());
        let errors: Vec<_> = measured.iter().map(|all| all[column.norm as usize]).collect();
        let ours = Convergence { unit, sizes: &self.nodes, errors: &errors };
        let other =
            column.other.as_ref().map(|(sizes, errors)| Convergence { unit, sizes, errors });
        let mut rows = ours.rows_beside(&name, &column.paper, FACTOR, other);
        if errors.len() == self.nodes.len() {
            rows.push(ours.rate_beside(&name, ("rate, last three", 2), &column.paper, other));
        } else if norm == Norm::L1 {
            // On the coarsest meshes a few nodes decide the other norms, whose rates are erratic.
            rows.push(ours.rate_beside(&name, ("rate, first two", 0), &column.paper, other));
        }
        if norm != column.norm {
            let row = |(&nodes, all): (&usize, &[f64; 5])| {
                Row::new(series(norm), unit.label(nodes), all[norm as usize])
            };
            rows.extend(self.nodes.iter().zip(measured).map(row));
        }
        rows
    }
}
