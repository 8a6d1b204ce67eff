//! What the experiments share: the schemes, the meshes and the limit.

use crate::Result;
use crate::verify::Runner;
use crate::verify::convergence::{Convergence, Unit};
use crate::verify::runner::{CaseFile, Finished};

/// A name in the tables, and the override that chooses it.
pub type Variant = (&'static str, &'static str);

pub const FIRST: Variant = ("order 1", "scheme.order=1");
pub const SECOND: Variant = ("order 2", "scheme.order=2");
pub const FOURTH: Variant = ("order 4", "scheme.order=4");
pub const MAIN: Variant = ("ev", "scheme.name=ev");

/// Runs a case on an interval of so many cells.
pub fn on(runner: &Runner, file: CaseFile, cells: usize, overrides: &[&str]) -> Result<Finished> {
    runner.run(file, &[overrides, &[&format!("mesh.interval.cells={cells}")]].concat())
}

/// An error may be this many times the paper's.
pub const FACTOR: f64 = 2.0;

pub fn on_cells<'a>(sizes: &'a [usize], errors: &'a [f64]) -> Convergence<'a> {
    Convergence { unit: Unit::Cells, sizes, errors }
}
