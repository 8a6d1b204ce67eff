//! How large a mesh may be.

use super::Point;
use super::geometry::listed;
use crate::{Error, Result};

/// The most nodes that a mesh may have.
pub const MAX_NODES: usize = 50_000_000;

/// A mesh in the plane has fewer than two elements a node.
const MAX_ELEMENTS: usize = 2 * MAX_NODES;

/// Beyond any map projection, and far from where products of lengths overflow.
const MAX_COORDINATE: f64 = 1e12;

/// Marks a message as a size limit, to tell it from other errors in a header.
pub const PAST_THE_LIMIT: &str = "is past the limit";

/// Refuses a mesh past the limits. The counts are floats so that an estimate cannot overflow.
pub fn check_size(nodes: f64, elements: f64) -> Result<()> {
    for (count, limit, things) in
        [(nodes, MAX_NODES, "nodes"), (elements, MAX_ELEMENTS, "elements")]
    {
        if count > limit as f64 {
            return Err(Error::Input(format!(
                "a mesh of {count:.2e} {things} {PAST_THE_LIMIT} of {} million; \
                 use larger elements, fewer refinements or a smaller domain",
                limit / 1_000_000
            )));
        }
    }
    Ok(())
}

pub fn check_coordinates(points: &[Point]) -> Result<()> {
    let usable = |point: &Point| point.iter().all(|x| x.abs() <= MAX_COORDINATE);
    match points.iter().find(|point| !usable(point)) {
        None => Ok(()),
        Some(&point) => Err(Error::Input(format!(
            "a node lies at {}; give finite coordinates in metres, within {MAX_COORDINATE:e} \
             of the origin",
            listed([point])
        ))),
    }
}
