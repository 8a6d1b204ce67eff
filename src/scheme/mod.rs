//! Numerical schemes: a [`Problem`] goes in, a [`Solver`] comes out.

mod solver;

use crate::case::Problem;
use crate::{Error, Result};
pub use solver::{Backend, Device, Engine, Precision, Progress, Snapshot, Solver, StepLog};

/// Sets up the scheme that the problem names, at its start time.
pub fn solver(_problem: &Problem, _engine: &Engine) -> Result<Box<dyn Solver>> {
    Err(Error::Input("no scheme is built in".into()))
}
