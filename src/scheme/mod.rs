//! Numerical schemes: a [`Problem`] goes in, a [`Solver`] comes out.

mod cells;
pub mod dg;
pub mod fe;
mod features;
mod host;
mod implicit;
mod saved;
mod solver;
mod vfroe;

use crate::Result;
use crate::case::{Method, Problem};
pub use cells::{Cells, Detail};
use host::Hosted;
pub use saved::{Saved, Stream};
pub use solver::{
    Backend, Device, Engine, Outlook, Precision, Progress, Snapshot, Solver, StepLog,
};

/// Sets up the scheme that the problem names, at its start time.
pub fn solver(problem: &Problem, engine: &Engine) -> Result<Box<dyn Solver>> {
    Ok(match hosted(problem, engine)? {
        Some(solver) => solver,
        None => fe::solver(problem, engine)?,
    })
}

/// Sets the solver up, so that whatever would stop a run from starting stops this too.
pub fn outlook(problem: &Problem, engine: &Engine) -> Result<Outlook> {
    match hosted(problem, engine)? {
        Some(mut solver) => solver.outlook(),
        None => fe::outlook(problem, engine),
    }
}

/// None for the main scheme.
fn hosted(problem: &Problem, engine: &Engine) -> Result<Option<Box<dyn Hosted>>> {
    let solver = match problem.scheme.name {
        Method::Ev | Method::Alpha | Method::Gms | Method::Hydrostatic => return Ok(None),
        // Fu (2022).
        Method::Dg => dg::start(problem, engine),
        // Berthon and Marche (2008).
        Method::Vfroe => vfroe::start(problem, engine),
        // Santos and Coutinho (2019).
        Method::Supg | Method::ImplicitFct => implicit::start(problem, engine),
    };
    solver.map(Some)
}
