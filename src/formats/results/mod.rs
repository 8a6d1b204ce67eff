//! The formats of a results folder, other than tables and rasters.

pub mod checkpoint;
pub mod growing;
pub mod netcdf;
pub mod selafin_writer;
pub mod ugrid;
pub mod vtk;
