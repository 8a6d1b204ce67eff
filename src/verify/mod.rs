//! Checks that users can run for themselves.

pub mod bench;
pub mod compare;
mod convergence;
pub mod document;
mod experiment;
mod hydraulics;
mod invariants;
mod known_misses;
mod norms;
mod papers;
mod plot;
mod row;
mod runner;
#[cfg(test)]
mod tests;

use experiment::Page;
pub use experiment::{Outcome, conclude, experiments};
pub use row::{Row, Verdict};
pub use runner::Runner;

static PAGES: [&Page; 5] = [
    &papers::MAIN,
    &hydraulics::PAGE,
    &papers::fu::PAGE,
    &papers::berthon::PAGE,
    &papers::santos::PAGE,
];
