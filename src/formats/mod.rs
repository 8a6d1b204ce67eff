//! File formats: bytes to plain data and back, one file a format.

mod adcirc;
pub mod code_page;
mod gmsh;
mod mesh_file;
mod numbering;
mod rows;
pub mod selafin;
mod sms;
mod source;
pub mod table;
pub mod telemac_cli;
pub mod text;

pub use mesh_file::{MeshFile, read_mesh};
pub mod checkpoint;
pub mod csv_writer;
pub mod growing;
pub mod netcdf;
pub mod png;
pub mod selafin_writer;
pub mod ugrid;
pub mod vtk;

pub mod crs;
mod esri_ascii;
pub mod geojson;
pub mod geotiff;
mod prj;
mod raster;
pub use raster::{Raster, is_raster, read_raster};
