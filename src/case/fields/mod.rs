//! The kinds of value that many keys share: fields in space, series in time, polygons and lines.

pub mod calendar;
pub mod data_outline;
pub mod domain;
pub mod formulas;
pub mod integrals;
pub mod materials;
pub mod mesh_data;
pub mod nodal;
pub mod polygon;
mod polygon_index;
mod raster_field;
mod sampling;
pub mod series;
pub mod terrain;
