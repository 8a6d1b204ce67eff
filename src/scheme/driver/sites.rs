//! From a scheme's sites to the mesh's nodes and back.

use super::{Layout, Scheme, Side};
use crate::case::{Problem, nodal_areas};
use crate::mesh::{Mesh, Point, leaders};

/// A linear depth that is nowhere negative is, at a corner, at most this many times its average.
pub const CORNER_GAIN: f64 = 3.0;

pub struct Sites {
    pub layout: Layout,
    /// Zero for a node that is no site.
    pub areas: Vec<f64>,
    pub points: Vec<Point>,
    /// The node that stands for each in messages.
    pub nodes: Vec<u32>,
    leaders: Vec<u32>,
    /// For cells: those around each leader, where each leader's start, and the bed at the nodes.
    around: Vec<u32>,
    starts: Vec<u32>,
    bed: Vec<f64>,
}

impl Sites {
    pub fn new(problem: &Problem, layout: Layout) -> Self {
        let mesh = &problem.mesh;
        let (leaders, elements) = (leaders(mesh, &problem.seams), mesh.elements());
        if layout == Layout::Nodes {
            let mut areas = vec![0.0; leaders.len()];
            for (&leader, area) in leaders.iter().zip(nodal_areas(mesh)) {
                areas[leader as usize] += area;
            }
            let (points, nodes) = (mesh.points().to_vec(), leaders.clone());
            let (around, starts, bed) = Default::default();
            return Self { layout, areas, points, nodes, leaders, around, starts, bed };
        }
        let (starts, around) = mesh.elements_around(&leaders);
        Self {
            layout,
            areas: elements.iter().map(|element| mesh.area(element)).collect(),
            points: elements.iter().map(|element| mesh.centroid(element)).collect(),
            nodes: elements.iter().map(|element| element.nodes()[0]).collect(),
            leaders,
            around,
            starts,
            bed: problem.bed.clone(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        (0..self.areas.len()).filter(|&site| self.areas[site] > 0.0)
    }

    pub fn bytes(&self) -> usize {
        let words = self.nodes.len() + self.leaders.len() + self.around.len() + self.starts.len();
        4 * words + 8 * (3 * self.areas.len() + self.bed.len())
    }

    /// A field of the nodes at the sites, with the same integral.
    pub fn sample(&self, mesh: &Mesh, field: &[f64]) -> Vec<f64> {
        let average = |(element, area)| {
            let mut sum = 0.0;
            mesh.quadrature(element, |at| sum += at.weight * at.location.interpolate(|n| field[n]));
            sum / area
        };
        match self.layout {
            Layout::Nodes => field.to_vec(),
            Layout::Cells => mesh.elements().iter().zip(&self.areas).map(average).collect(),
        }
    }

    /// The state and the bed just inside a side.
    pub fn inside(&self, scheme: &impl Scheme, side: &Side) -> ([f64; 3], f64) {
        if self.layout == Layout::Cells {
            return (scheme.state(side.element), scheme.bed(side.element));
        }
        let ends = side.nodes.map(|node| self.leaders[node as usize] as usize);
        let [a, b] = ends.map(|site| scheme.state(site));
        ([0, 1, 2].map(|k| 0.5 * (a[k] + b[k])), 0.5 * (scheme.bed(ends[0]) + scheme.bed(ends[1])))
    }

    /// A node takes the mean level and velocity of the water in its cells, so a lake stays level.
    #[inline(always)]
    pub fn at_node(&self, scheme: &impl Scheme, node: usize) -> [f64; 3] {
        let leader = self.leaders[node] as usize;
        if self.layout == Layout::Nodes {
            return if self.areas[leader] > 0.0 { scheme.state(leader) } else { [0.0; 3] };
        }
        let [mut volume, mut x, mut y, mut height, mut deepest] = [0.0; 5];
        for &cell in &self.around[self.starts[leader] as usize..self.starts[leader + 1] as usize] {
            let ([h, qx, qy], area) = (scheme.state(cell as usize), self.areas[cell as usize]);
            if h > 0.0 {
                (volume, x, y) = (volume + area * h, x + area * qx, y + area * qy);
                height += area * h * (h + (scheme.bed(cell as usize) - self.bed[node]));
                deepest = h.max(deepest);
            }
        }
        if volume <= 0.0 {
            return [0.0; 3];
        }
        let depth = (height / volume).max(0.0).min(CORNER_GAIN * deepest);
        [depth, depth * (x / volume), depth * (y / volume)]
    }
}
