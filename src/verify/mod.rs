//! Checks that users can run for themselves.

pub mod bench;
pub mod compare;
mod convergence;
mod distance;
pub mod document;
mod hydraulics;
pub mod papers;
mod plot;
mod row;
mod runner;
mod table;
#[cfg(test)]
mod tests;

pub use row::{Outcome, Row, Verdict};
pub use runner::Runner;
