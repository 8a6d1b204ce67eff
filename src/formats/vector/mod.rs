//! Files of polygons and lines.

pub mod geojson;
