//! Freshet solves the shallow-water equations on unstructured meshes.
//!
//! [`run()`] takes a case file to a folder of results. A [`Simulation`] is advanced and read in
//! memory.

mod case;
mod cli;
mod error;
mod formats;
mod job;
mod mesh;
mod network;
mod options;
mod physics;
mod report;
mod run;
mod scheme;
mod simd;
mod simulation;
#[cfg(test)]
mod testing;
mod verify;

#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, Result};
pub use job::run;
pub use options::Options;
pub use run::errors::{Errors, Norms};
pub use run::{GaugePeaks, Status, Summary, Volume};
pub use scheme::{Backend, Precision};
pub use simulation::Simulation;
