//! Triangles that fill an outline, around holes and along breaklines.
//!
//! One small element sets the time step of a whole run, so the size takes priority: detail finer
//! than about half of it is merged away, never resolved. `lines` cleans the input, `stations`
//! chooses nodes along each line, and `snap` merges those that crowd one another. `constraints`
//! triangulates them, `skeleton` keeps the inside, `front` fills that with nodes, and `smooth`
//! evens them out.

mod constraints;
mod front;
mod lines;
mod sizing;
mod skeleton;
mod smooth;
mod snap;
mod stations;
#[cfg(test)]
mod tests;

use super::geometry::{bounds, minus, round_off};
use super::limits::check_coordinates;
use super::{Mesh, Point};
use crate::{Error, Result};
use sizing::Sizing;

/// An outer ring, and then the rings of its holes. Each may run either way, closed or not.
pub type Rings = Vec<Vec<Point>>;

/// What to mesh. Any of its lines may cross or touch any other.
#[derive(Debug, Clone, Default)]
pub struct MeshSpec {
    /// The mesh covers all of these.
    pub outline: Vec<Rings>,
    pub holes: Vec<Rings>,
    /// Polylines that edges follow.
    pub breaklines: Vec<Vec<Point>>,
    /// The mean length of an edge, away from the regions.
    pub size: f64,
    /// Polygons with a smaller size.
    pub regions: Vec<(Rings, f64)>,
}

/// Where a mesh departs from its spec, because the size is too coarse for it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Departures {
    /// Holes that are left out.
    pub lost_holes: Vec<Point>,
    /// The mouths of narrow gaps that are closed.
    pub closed_gaps: Vec<Point>,
    /// A point in each part of the mesh that no water can reach from the largest.
    pub separate_parts: Vec<Point>,
}

/// Nodes, each with the size wanted there.
#[derive(Debug, Default)]
struct Nodes {
    points: Vec<Point>,
    sizes: Vec<f64>,
}

impl Nodes {
    fn push(&mut self, point: Point, size: f64) -> u32 {
        self.points.push(point);
        self.sizes.push(size);
        self.points.len() as u32 - 1
    }
}

impl MeshSpec {
    /// The same spec gives the same mesh on every machine.
    pub fn mesh(mut self) -> Result<(Mesh, Departures)> {
        let [origin, far] = self.check()?;
        // Work from the corner, so that large map coordinates lose no precision.
        self.shift(origin);
        let extent = minus(far, origin);
        let sizing = Sizing::new(&self, extent)?;
        let lines = lines::prepare(&self, extent, &sizing)?;
        let (mut nodes, paths) = snap::snap(&lines, &sizing);
        let mut skeleton = skeleton::triangulate(&mut nodes, &paths)?;
        let fixed = nodes.points.len();
        front::fill(&mut nodes, &mut skeleton.delaunay, &sizing)?;
        smooth::smooth(&mut nodes, fixed, &mut skeleton.delaunay);

        for (node, place) in skeleton.partings {
            nodes.points[node as usize] = place;
        }
        let mut departures = skeleton.departures;
        let Departures { lost_holes, closed_gaps, separate_parts } = &mut departures;
        for points in [&mut nodes.points, lost_holes, closed_gaps, separate_parts] {
            points.iter_mut().for_each(|[x, y]| [*x, *y] = [origin[0] + *x, origin[1] + *y]);
        }
        drop(nodes.sizes);
        Ok((Mesh::new(nodes.points, skeleton.delaunay.into_elements())?, departures))
    }

    /// The box around the outline, if the spec can be meshed at all.
    fn check(&self) -> Result<[Point; 2]> {
        let [low, high] = bounds(self.outline.iter().flatten().flatten().copied());
        if !(low[0] < high[0] && low[1] < high[1]) {
            return Err(Error::Input("the outline has no area; check its corners".into()));
        }
        check_coordinates(&[low, high])?;
        let least = (1e4 * round_off(low).max(round_off(high))).max(1e-6);
        if self.regions.iter().map(|region| region.1).chain([self.size]).any(|size| size < least) {
            return Err(Error::Input(format!(
                "a size below {least:.0e} m is lost in the rounding of the coordinates; give a \
                 larger one"
            )));
        }
        Ok([low, high])
    }

    fn shift(&mut self, origin: Point) {
        let regions = self.regions.iter_mut().map(|(rings, _)| rings);
        let polygons = self.outline.iter_mut().chain(&mut self.holes).chain(regions);
        for point in polygons.flatten().chain(&mut self.breaklines).flatten() {
            *point = minus(*point, origin);
        }
    }
}
