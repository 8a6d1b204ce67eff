//! File formats: bytes to plain data and back, one file a format.

mod mesh_file;
mod selafin;
mod sms;
pub mod table;
pub mod text;

pub use mesh_file::{MeshFile, read_mesh};
pub mod csv_writer;
pub mod growing;
pub mod netcdf;
pub mod png;
pub mod selafin_writer;
pub mod ugrid;
pub mod vtk;
