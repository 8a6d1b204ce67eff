//! The case file, and its resolution into a [`Problem`] of plain arrays.
//!
//! `json`, `overrides` and `entry` give the file as values that know their place. Each section then
//! has a module that checks its keys and resolves it, and `load` calls those in order.

mod boundaries;
mod cover;
mod crs;
mod data_outline;
mod domain;
mod entry;
mod exact;
mod expression;
mod field;
mod friction;
mod gauges;
mod initial;
mod json;
mod layer;
mod load;
mod materials;
mod outline;
mod output;
mod overrides;
mod polygon;
mod problem;
mod range;
mod sampling;
mod scheme;
mod series;
mod settings;
mod spelling;
mod terrain;
#[cfg(test)]
mod tests;

pub use crs::Crs;
pub use exact::Exact;
pub use load::Case;
pub use output::{Format, Output};
pub use problem::{Boundary, Condition, Friction, Gauge, Infiltration, Problem, Section, Source};
pub use series::Series;
pub use settings::{FrictionStep, Limiter, Mass, Method, Residual, SchemeSettings, Stepper};
pub use terrain::Lattice;
