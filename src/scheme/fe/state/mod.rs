//! What a run changes: the fields, their checkpoint, and reading them out.

pub mod arrays;
pub mod checkpoint;
pub mod coordinates;
pub mod fields;
mod flags;
pub mod journal;
pub mod readout;
pub mod store;
pub mod table;
