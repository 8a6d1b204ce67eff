//! Numerical schemes: a [`Problem`] goes in, a [`Solver`] comes out.

mod cells;
mod conditions;
pub mod dg;
mod driver;
pub mod fe;
mod features;
mod forces;
mod friction;
mod implicit;
mod runge_kutta;
mod saved;
mod solver;
mod threads;
mod time_step;
mod vfroe;

use crate::Result;
use crate::case::{Method, Problem};
pub use cells::{Cells, Detail};
use driver::DrivenSolver;
pub use saved::{Saved, Stream};
pub use solver::{
    Backend, Device, DeviceOptions, Estimate, Levels, Precision, Progress, Snapshot, Solver,
    StepLog,
};

/// Sets up the scheme that the problem names, at its start time.
pub fn solver(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn Solver>> {
    Ok(match driven(problem, device_options)? {
        Some(solver) => solver,
        None => fe::solver(problem, device_options)?,
    })
}

/// Sets the solver up, so that whatever would stop a run from starting stops this too.
pub fn estimate(problem: &Problem, device_options: &DeviceOptions) -> Result<Estimate> {
    match driven(problem, device_options)? {
        Some(mut solver) => solver.estimate(),
        None => fe::estimate(problem, device_options),
    }
}

/// The solver of a scheme that the driver runs, or none for the main scheme.
fn driven(
    problem: &Problem,
    device_options: &DeviceOptions,
) -> Result<Option<Box<dyn DrivenSolver>>> {
    let solver = match problem.scheme.name {
        Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => return Ok(None),
        // Fu (2022).
        Method::Dg => dg::start(problem, device_options),
        // Berthon and Marche (2008).
        Method::Vfroe => vfroe::start(problem, device_options),
        // Santos and Coutinho (2019).
        Method::Supg | Method::ImplicitFct => implicit::start(problem, device_options),
    };
    solver.map(Some)
}
