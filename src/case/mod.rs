//! The case file, and its resolution into a [`Problem`] of plain arrays.

mod problem;
mod series;
mod settings;

pub use problem::{Boundary, Condition, Friction, Gauge, Problem};
pub use series::Series;
pub use settings::{FrictionStep, Limiter, Mass, Method, Residual, SchemeSettings, Stepper};
