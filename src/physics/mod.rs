//! Pointwise mathematics: no mesh, no I/O. Each file has a WGSL twin in `shaders/shared`.

pub mod boundary;
pub mod boundary_flux;
pub mod friction;
pub mod infiltration;
mod state;
mod wave_speed;

pub use state::{Constants, State};
pub use wave_speed::{Side, wave_speed};
