//! What a run changes: the fields, their checkpoint, and reading them out.

pub mod arrays;
pub mod checkpoint;
pub mod coordinates;
pub mod mesh_readout;
pub mod readout;
