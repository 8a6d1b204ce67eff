//! File formats: bytes to plain data and back, one file or folder a format.

pub mod crs;
pub mod mesh;
pub mod raster;
pub mod results;
pub mod table;
pub mod text;
pub mod vector;
