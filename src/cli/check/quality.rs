//! The size of a mesh, and the shape of its elements.

use crate::mesh::geometry::{cross, dot, length, midpoint, minus};
use crate::mesh::{Mesh, Point};
use serde::Serialize;

/// In degrees. Mesh generators keep their angles above this where the outline lets them.
pub const SHARP_ANGLE: f64 = 20.0;

#[derive(Debug, Serialize)]
pub struct Quality {
    pub nodes: usize,
    pub elements: usize,
    pub area: f64,
    pub bounds: [Point; 2],
    pub shortest_edge: Least,
    pub mean_edge: f64,
    pub longest_edge: f64,
    /// In degrees.
    pub smallest_angle: Least,
    /// Those with an angle below [`SHARP_ANGLE`].
    pub sharp_elements: usize,
}

/// The least of some quantity, and where it is.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Least {
    pub value: f64,
    pub at: Point,
}

impl Least {
    const NONE: Self = Self { value: f64::INFINITY, at: [0.0; 2] };

    fn offer(&mut self, value: f64, at: Point) {
        if value < self.value {
            *self = Self { value, at };
        }
    }
}

impl Quality {
    pub fn of(mesh: &Mesh, area: f64) -> Self {
        let (mut shortest_edge, mut smallest_angle) = (Least::NONE, Least::NONE);
        let (mut longest_edge, mut sharp_elements) = (0.0, 0);
        // Adding the boundary edges counts every edge twice.
        let (mut total, mut count) = (length_of(mesh, mesh.boundary()), mesh.boundary().len());
        for element in mesh.elements() {
            let nodes = element.nodes();
            let mut is_sharp = false;
            for k in 0..nodes.len() {
                let [before, corner, after] =
                    [0, 1, 2].map(|j| mesh.points()[nodes[(k + j) % nodes.len()] as usize]);
                let (back, ahead) = (minus(before, corner), minus(after, corner));
                let (size, angle) = (length(ahead), cross(ahead, back).atan2(dot(ahead, back)));
                shortest_edge.offer(size, midpoint(corner, after));
                smallest_angle.offer(angle.to_degrees(), corner);
                is_sharp |= angle.to_degrees() < SHARP_ANGLE;
                longest_edge = size.max(longest_edge);
                total += size;
            }
            count += nodes.len();
            sharp_elements += usize::from(is_sharp);
        }
        Self {
            nodes: mesh.points().len(),
            elements: mesh.elements().len(),
            area,
            bounds: mesh.bounds(),
            shortest_edge,
            mean_edge: total / count as f64,
            longest_edge,
            smallest_angle,
            sharp_elements,
        }
    }
}

pub fn length_of<'a>(mesh: &Mesh, edges: impl IntoIterator<Item = &'a [u32; 2]>) -> f64 {
    let ends = edges.into_iter().map(|edge| edge.map(|node| mesh.points()[node as usize]));
    ends.fold(0.0, |sum, [a, b]| sum + length(minus(b, a)))
}
