//! Checks that users can run for themselves.

pub mod bench;
pub mod compare;
mod convergence;
pub mod document;
pub mod papers;
mod plot;
mod row;
mod runner;
#[cfg(test)]
mod tests;

pub use row::{Outcome, Row, Verdict};
pub use runner::Runner;
