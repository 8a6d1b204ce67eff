//! Pointwise mathematics: no mesh, no I/O. What the main scheme uses has a WGSL twin in `shaders`.

pub mod boundary;
pub mod boundary_flux;
pub mod boundary_kind;
pub mod boundary_section;
pub mod dry;
pub mod forces;
pub mod friction;
pub mod ghost;
pub mod infiltration;
mod state;
mod wave_speed;

pub use state::{Constants, State};
pub use wave_speed::{Side, wave_speed};
