//! From scattered points to well-shaped Delaunay triangles.

use super::Point;
use crate::{Error, Result};
use spade::{DelaunayTriangulation, Point2, Triangulation};

/// Triangulates the points' convex hull.
pub fn triangulate(points: &mut [Point], _fixed: usize, _size: f64) -> Result<Vec<[u32; 3]>> {
    let vertices = points.iter().map(|&[x, y]| Point2::new(x, y)).collect();
    let delaunay = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(vertices)
        .map_err(|_| Error::Input("the rectangle is too small; give its sides in metres".into()))?;
    let faces = delaunay.inner_faces();
    Ok(faces
        .map(|f| f.vertices().map(|v| v.index() as u32))
        .collect())
}
