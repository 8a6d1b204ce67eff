//! The time loop and its observers.

mod balance;
mod checkpoint;
mod discharges;
pub mod errors;
mod fingerprint;
pub mod folder;
mod frame_files;
mod frames;
mod gauges;
mod plan;
mod quantities;
mod readings;
mod record;
mod recorders;
mod resume;
mod schedule;
#[cfg(test)]
pub mod scripted;
pub mod setting;
mod summary;
#[cfg(test)]
mod tests;
mod time_loop;

pub use balance::Volume;
pub use discharges::SectionFlow;
pub use gauges::GaugePeaks;
pub use plan::Plan;
pub use record::{Leg, record};
pub use resume::resume;
pub use schedule::round_down;
pub use summary::{FORMAT_VERSION, ShortestStep, Status, Summary};
pub use time_loop::{Observer, land, to_end};

/// The velocity that results report: zero where the depth does not pass `wet_depth`.
fn velocity([depth, qx, qy]: [f64; 3], wet_depth: f64) -> [f64; 2] {
    if depth > wet_depth { [qx / depth, qy / depth] } else { [0.0; 2] }
}
