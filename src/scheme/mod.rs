//! Numerical schemes: a [`Problem`] goes in, a [`Solver`] comes out.

pub mod fe;
mod solver;

use crate::Result;
use crate::case::Problem;
pub use solver::{Backend, Device, Engine, Precision, Progress, Saved, Snapshot, Solver, StepLog};

/// Sets up the scheme that the problem names, at its start time.
pub fn solver(problem: &Problem, engine: &Engine) -> Result<Box<dyn Solver>> {
    Ok(fe::solver(problem, engine)?)
}
