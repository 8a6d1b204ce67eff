//! The time loop and its observers.

mod checkpoint;
pub mod errors;
mod fingerprint;
pub mod folder;
mod plan;
mod record;
mod resume;
pub mod run_setting;
mod schedule;
#[cfg(test)]
pub mod scripted;
mod stepping;
mod summary;
#[cfg(test)]
mod tests;
mod time_loop;
mod writers;

pub use plan::Plan;
pub use record::{Segment, record};
pub use resume::{Resumed, keep_stepping, resume};
pub use schedule::round_down;
pub use summary::{FORMAT_VERSION, ShortestStep, Status, Summary};
pub use time_loop::{Observer, advance_to, flow_at, to_end};
pub use writers::balance::Volume;
pub use writers::discharges::SectionFlow;
pub use writers::gauges::GaugePeaks;

/// The velocity that results report: zero where the depth does not exceed `wet_depth`.
fn velocity([depth, qx, qy]: [f64; 3], wet_depth: f64) -> [f64; 2] {
    if depth > wet_depth { [qx / depth, qy / depth] } else { [0.0; 2] }
}
