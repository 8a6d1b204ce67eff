//! Freshet solves the shallow-water equations on unstructured meshes.

mod case;
mod cli;
mod error;
mod formats;
mod job;
mod mesh;
mod network;
mod physics;
mod report;
mod run;
mod scheme;
mod simd;
#[cfg(test)]
mod testing;
mod verify;

#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, Result};
pub use job::{Options, run};
pub use run::errors::{Errors, Norms};
pub use run::{GaugePeaks, Status, Summary, Volume};
pub use scheme::{Backend, Precision};
