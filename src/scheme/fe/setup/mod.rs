//! What a run never changes: the graph, the boundary, the series, the sources and the monitors.

pub mod boundary;
mod clusters;
mod crest;
mod element;
pub mod graph;
pub mod model;
pub mod monitors;
pub mod registers;
mod series;
pub mod sources;
pub mod stepper;
