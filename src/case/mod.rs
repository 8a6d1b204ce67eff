//! The case file, and its resolution into a [`Problem`] of plain arrays.
//!
//! `syntax` reads the JSON, `fields` and `expression` resolve the kinds of value, `keys` has a file
//! for each top-level key, and `load` calls those in order.

pub mod expression;
mod fields;
mod keys;
mod load;
mod problem;
mod schema;
mod syntax;
#[cfg(test)]
mod tests;

pub use crate::formats::crs::Crs;
pub use expression::Batch;
pub use fields::formulas::Formulas;
pub use fields::integrals::nodal_areas;
pub use fields::series::Series;
pub use fields::terrain::Lattice;
pub use keys::exact::Exact;
pub use keys::forcing::Forcing;
pub use keys::gauges::Observed;
pub use keys::output::{Format, MAX_FRAMES, Output};
pub use keys::rain::MM_PER_HOUR;
pub use keys::scheme::dg::{DgSettings, Projection};
pub use keys::scheme::implicit::ShockCapturing;
pub use keys::scheme::settings::{
    FrictionStep, Limiter, Mass, Method, Residual, SchemeSettings, Stepper,
};
pub use keys::scheme::vfroe::VfroeSettings;
pub use load::Case;
pub use problem::{
    Boundary, Condition, CrossSection, Exchange, Force, ForceKind, Friction, Gauge, Infiltration,
    Problem, Source,
};
pub use schema::schema;
