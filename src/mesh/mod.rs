//! The mesh: its checks, generation, refinement, ordering and point location.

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
}

/// A conforming mesh, with its nodes in the order of the file it came from.
///
/// Every element runs anticlockwise, is convex and has a positive area. Nodes that no element
/// uses are kept, so that results line up with the file.
#[derive(Debug, Clone)]
pub struct Mesh {
    points: Vec<Point>,
    elements: Vec<Element>,
    boundary: Vec<[u32; 2]>,
}

impl Mesh {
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
}

/// A point of the mesh, as the nodes of its element and their shape functions there.
/// A triangle repeats its first node with a weight of zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Location {
    pub nodes: [u32; 4],
    pub weights: [f64; 4],
}

impl Location {
    /// The value here of a field given at the nodes.
    pub fn interpolate(&self, at_node: impl Fn(usize) -> f64) -> f64 {
        let terms = self.nodes.iter().zip(self.weights);
        terms
            .map(|(&node, weight)| weight * at_node(node as usize))
            .sum()
    }
}
