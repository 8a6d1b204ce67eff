//! The mesh: its checks, generation, refinement, ordering and point location.

mod delaunay;
mod edges;
mod element_point;
pub mod geometry;
mod grid;
mod hilbert;
mod limits;
mod locate;
mod orient;
pub mod outline;
mod overlap;
mod partition;
mod periodic;
mod quadrature;
pub mod rectangle;
mod refine;
mod relax;
mod rings;
mod scatter;
mod shoreline;
#[cfg(test)]
mod tests;
mod transect;

use crate::{Error, Result};
pub use edges::Edges;
pub use element_point::ElementPoint;
pub use grid::Grid;
pub use hilbert::hilbert_order;
pub use limits::{MAX_NODES, PAST_THE_LIMIT, check_size};
pub use partition::partition;
pub use periodic::{PeriodicPair, primaries};
pub use refine::{check_refinement, refine};
pub use transect::{Cut, Transect};

/// A point in the plane, in metres.
pub type Point = [f64; 2];

/// A P1 triangle or a Q1 quadrilateral, as node indices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Element([u32; 4]);

impl Element {
    const NO_NODE: u32 = u32::MAX;

    pub fn triangle([a, b, c]: [u32; 3]) -> Self {
        Self([a, b, c, Self::NO_NODE])
    }

    pub fn quad(nodes: [u32; 4]) -> Self {
        Self(nodes)
    }

    /// The three or four corners, in order around the element.
    pub fn nodes(&self) -> &[u32] {
        &self.0[..if self.0[3] == Self::NO_NODE { 3 } else { 4 }]
    }

    pub fn nodes_mut(&mut self) -> &mut [u32] {
        let corners = self.nodes().len();
        &mut self.0[..corners]
    }

    /// Each corner with the one that follows it.
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        let nodes = self.nodes();
        (0..nodes.len()).map(|k| [nodes[k], *nodes.get(k + 1).unwrap_or(&nodes[0])])
    }

    fn reverse(&mut self) {
        self.nodes_mut()[1..].reverse();
    }

    /// The point of this element at which its shape functions are `weights`.
    fn node_weights(&self, weights: [f64; 4]) -> NodeWeights {
        let mut nodes = self.0;
        if nodes[3] == Self::NO_NODE {
            nodes[3] = nodes[0];
        }
        NodeWeights { nodes, weights }
    }
}

/// A conforming mesh, with its nodes in the order of the file it came from.
///
/// Every element runs anticlockwise, is convex and has a positive area. Nodes that no element
/// uses are kept, so that results line up with the file.
#[derive(Debug, Clone, Default)]
pub struct Mesh {
    points: Vec<Point>,
    elements: Vec<Element>,
    boundary: Vec<[u32; 2]>,
}

impl Mesh {
    /// Turns clockwise elements round, finds the boundary, and refuses what is not a mesh.
    pub fn new(points: Vec<Point>, mut elements: Vec<Element>) -> Result<Self> {
        if elements.is_empty() {
            return Err(Error::Input(
                "the mesh has no triangles or quadrilaterals; export its 2D elements too".into(),
            ));
        }
        check_size(points.len() as f64, elements.len() as f64)?;
        limits::check_coordinates(&points)?;
        for element in &mut elements {
            orient::anticlockwise(element, &points)?;
        }
        let boundary = edges::boundary(&points, &elements)?;
        let mesh = Self { points, elements, boundary };
        overlap::check(&mesh)?;
        Ok(mesh)
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// The edges that belong to one element only, each with the mesh on its left.
    pub fn boundary(&self) -> &[[u32; 2]] {
        &self.boundary
    }

    /// The lower left and upper right corners of the box around the elements.
    pub fn bounds(&self) -> [Point; 2] {
        geometry::bounds(self.boundary.iter().map(|&[node, _]| self.point(node)))
    }

    /// The elements around each node, listed under its [primary](primaries): where each one's list
    /// starts (and the last ends), and the lists. An element is there once for each such corner.
    pub fn elements_around(&self, primaries: &[u32]) -> (Vec<u32>, Vec<u32>) {
        let corners = || self.elements.iter().map(Element::nodes);
        let mut starts = vec![0_u32; self.points.len() + 1];
        corners().flatten().for_each(|&node| starts[primaries[node as usize] as usize] += 1);
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut around = vec![0; starts[starts.len() - 1] as usize];
        for (element, nodes) in corners().enumerate() {
            for &node in nodes {
                let start = &mut starts[primaries[node as usize] as usize];
                *start -= 1;
                around[*start as usize] = element as u32;
            }
        }
        (starts, around)
    }

    fn point(&self, node: u32) -> Point {
        self.points[node as usize]
    }
}

/// Interpolates nodal fields at one point: the nodes of its element and their shape functions
/// there. A triangle repeats its first node with a weight of zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NodeWeights {
    pub nodes: [u32; 4],
    pub weights: [f64; 4],
}

impl NodeWeights {
    /// The value here of a field given at the nodes.
    pub fn interpolate(&self, at_node: impl Fn(usize) -> f64) -> f64 {
        let terms = self.nodes.iter().zip(self.weights);
        terms.map(|(&node, weight)| weight * at_node(node as usize)).sum()
    }
}
