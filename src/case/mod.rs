//! The case file, and its resolution into a [`Problem`] of plain arrays.
//!
//! `json`, `overrides` and `entry` give the file as values that know their place. Each section then
//! has a module that checks its keys and resolves it, and `load` calls those in order.

mod boundaries;
mod calendar;
mod cover;
mod crests;
mod crs;
mod data_outline;
mod domain;
mod entry;
mod exact;
pub mod expression;
mod field;
mod footprint;
mod forcing;
mod formulas;
mod friction;
mod gauges;
mod initial;
mod json;
mod layer;
mod load;
mod materials;
mod names;
mod needs;
mod outline;
mod output;
mod overrides;
mod periodic;
mod polygon;
mod problem;
mod range;
mod rating;
mod sampling;
mod schema;
mod scheme;
pub mod schemes;
mod sections;
mod series;
mod settings;
mod sources;
mod spelling;
mod terrain;
#[cfg(test)]
mod tests;

pub use crs::Crs;
pub use exact::Exact;
pub use expression::Batch;
pub use footprint::nodal_areas;
pub use forcing::Forcing;
pub use formulas::Formulas;
pub use gauges::Observed;
pub use load::Case;
pub use output::{Format, MAX_FRAMES, Output};
pub use problem::{Boundary, Condition, Friction, Gauge, Infiltration, Problem, Section, Source};
pub use schema::schema;
pub use schemes::vfroe::VfroeSettings;
pub use series::Series;
pub use settings::{FrictionStep, Limiter, Mass, Method, Residual, SchemeSettings, Stepper};
pub use sources::MM_PER_HOUR;
pub use terrain::Lattice;
