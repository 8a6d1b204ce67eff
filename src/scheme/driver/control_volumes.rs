//! A scheme's control volumes, and the transfer of fields between them and the mesh's nodes.

use super::{BoundarySide, Centring, Scheme};
use crate::case::{Problem, nodal_areas};
use crate::mesh::{Mesh, Point, primaries};

/// A linear depth that is nowhere negative is, at a corner, at most this many times its average.
pub const CORNER_GAIN: f64 = 3.0;

pub struct ControlVolumes {
    pub centring: Centring,
    /// Zero for a node that has no control volume.
    pub areas: Vec<f64>,
    pub points: Vec<Point>,
    /// The node by which messages and snapshots refer to each.
    pub nodes: Vec<u32>,
    /// The primary node of each node: itself, unless it is a periodic image.
    primaries: Vec<u32>,
    /// A node, a control volume, and the node's weight in the average over that control volume.
    weights: Vec<(u32, u32, f64)>,
    /// For cells: those around each primary node, where each node's list starts, and the nodal bed.
    around: Vec<u32>,
    starts: Vec<u32>,
    bed: Vec<f64>,
}

impl ControlVolumes {
    pub fn new(problem: &Problem, centring: Centring) -> Self {
        let mesh = &problem.mesh;
        let (primaries, elements) = (primaries(mesh, &problem.periodic_pairs), mesh.elements());
        if centring == Centring::Nodes {
            let mut areas = vec![0.0; primaries.len()];
            let parts = (0..).zip(primaries.iter().copied()).zip(nodal_areas(mesh));
            let parts: Vec<_> = parts.filter(|&(_, area)| area > 0.0).collect();
            parts.iter().for_each(|&((_, dof), area)| areas[dof as usize] += area);
            let weight = |((node, dof), area)| (node, dof, area / areas[dof as usize]);
            let weights = parts.into_iter().map(weight).collect();
            let (points, nodes) = (mesh.points().to_vec(), primaries.clone());
            let (around, starts, bed) = Default::default();
            return Self {
                centring,
                areas,
                points,
                nodes,
                primaries,
                weights,
                around,
                starts,
                bed,
            };
        }
        let (starts, around) = mesh.elements_around(&primaries);
        Self {
            centring,
            areas: elements.iter().map(|element| mesh.area(element)).collect(),
            points: elements.iter().map(|element| mesh.centroid(element)).collect(),
            nodes: elements.iter().map(|element| element.nodes()[0]).collect(),
            primaries,
            weights: corner_weights(mesh),
            around,
            starts,
            bed: problem.bed.clone(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        (0..self.areas.len()).filter(|&dof| self.areas[dof] > 0.0)
    }

    pub fn bytes(&self) -> usize {
        let words = self.nodes.len() + self.primaries.len() + self.around.len() + self.starts.len();
        4 * words + 8 * (3 * self.areas.len() + self.bed.len()) + size_of_val(&self.weights[..])
    }

    /// The count of the mesh's nodes.
    pub fn mesh_nodes(&self) -> usize {
        self.primaries.len()
    }

    /// The averages of a nodal field, which have the same integral. The field need not be periodic.
    pub fn averages(&self, field: &[f64]) -> Vec<f64> {
        let mut averages = vec![0.0; self.areas.len()];
        for &(node, dof, weight) in &self.weights {
            averages[dof as usize] += weight * field[node as usize];
        }
        averages
    }

    /// The same to round-off, for one of the problem's own fields. These have one value for all
    /// images of a node, which a scheme on nodes gets exactly.
    pub fn sample(&self, mesh: &Mesh, field: &[f64]) -> Vec<f64> {
        let average = |(element, area)| {
            let mut sum = 0.0;
            mesh.quadrature(element, |at| {
                sum += at.weight * at.node_weights.interpolate(|n| field[n])
            });
            sum / area
        };
        match self.centring {
            Centring::Nodes => field.to_vec(),
            Centring::Cells => mesh.elements().iter().zip(&self.areas).map(average).collect(),
        }
    }

    /// The state and the bed just inside a side.
    pub fn inside(&self, scheme: &impl Scheme, side: &BoundarySide) -> ([f64; 3], f64) {
        if self.centring == Centring::Cells {
            return (scheme.state(side.element), scheme.bed(side.element));
        }
        let ends = side.nodes.map(|node| self.primaries[node as usize] as usize);
        let [a, b] = ends.map(|dof| scheme.state(dof));
        ([0, 1, 2].map(|k| 0.5 * (a[k] + b[k])), 0.5 * (scheme.bed(ends[0]) + scheme.bed(ends[1])))
    }

    /// A node takes the mean level and velocity of the water in its cells, so a lake stays level.
    #[inline(always)]
    pub fn at_node(&self, scheme: &impl Scheme, node: usize) -> [f64; 3] {
        let primary = self.primaries[node] as usize;
        if self.centring == Centring::Nodes {
            return if self.areas[primary] > 0.0 { scheme.state(primary) } else { [0.0; 3] };
        }
        let [mut volume, mut x, mut y, mut height, mut deepest] = [0.0; 5];
        for &cell in &self.around[self.starts[primary] as usize..self.starts[primary + 1] as usize]
        {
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

/// The mean of each corner's shape function over its element, with that node and that element.
fn corner_weights(mesh: &Mesh) -> Vec<(u32, u32, f64)> {
    let mut weights = Vec::new();
    for (cell, element) in (0..).zip(mesh.elements()) {
        let (mut integrals, area) = ([0.0; 4], mesh.area(element));
        mesh.quadrature(element, |at| {
            for (integral, &corner) in integrals.iter_mut().zip(element.nodes()) {
                *integral +=
                    at.weight * at.node_weights.interpolate(|n| f64::from(n == corner as usize));
            }
        });
        let corners = element.nodes().iter().zip(integrals);
        weights.extend(corners.map(|(&node, integral)| (node, cell, integral / area)));
    }
    weights
}
