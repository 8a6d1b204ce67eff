//! Pictures and a web page of a run's results.

mod canvas;
mod depth_map;
mod depth_scale;
mod layout;
pub mod level_map;
pub mod page;
mod pixel_grid;
mod raster_maps;
mod relief;
mod water;

pub use depth_map::DepthMap;
pub use raster_maps::RasterMaps;
