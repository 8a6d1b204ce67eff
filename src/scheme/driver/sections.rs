//! Sections, as sums of the volumes that the scheme's own fluxes carry.
//!
//! Each control volume is on one side of a section, so what crosses a closed ring is exactly what
//! those inside it gain or lose.

use super::{Boundaries, Centring, StepVolumes};
use crate::case::Problem;
use crate::mesh::geometry::{midpoint, minus};
use crate::mesh::{Cut, Edges, Mesh, Point, Transect, primaries};
use std::collections::{HashMap, HashSet};

/// A side of a cell with another cell beyond it, perhaps across a periodic boundary.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub element: usize,
    /// It runs from this corner of the element to the next.
    pub corner: usize,
    /// Outward, and as long as the face.
    pub normal: Point,
}

/// The place of a volume in [`StepVolumes`].
#[derive(Clone, Copy)]
enum VolumeIndex {
    BoundarySide(usize),
    HalfSide(usize, usize),
    Face(usize),
    Edge(usize),
}

/// For each section, its fluxes with their weights.
pub struct Sections(Vec<Vec<(VolumeIndex, f64)>>);

impl Sections {
    /// Lists in `volumes` the faces or the edges whose volumes the scheme is to give.
    pub fn new(
        problem: &Problem,
        centring: Centring,
        all: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Self {
        if problem.sections.is_empty() {
            return Self(Vec::new());
        }
        let mesh = &problem.mesh;
        let lines = problem.sections.iter().map(|section| Transect::new(mesh, &section.line));
        Self(match centring {
            Centring::Cells => {
                let faces = inner_faces(mesh);
                lines.map(|line| between_cells(mesh, all, &faces, &line, volumes)).collect()
            }
            Centring::Nodes => {
                volumes.half_sides = vec![[0.0; 2]; all.sides.len()];
                let cuts = lines.map(|line| line.cut(mesh, &problem.periodic_pairs));
                let joined = JoinedEdges::new(problem);
                cuts.map(|cut| between_nodes(all, &joined, cut, volumes)).collect()
            }
        })
    }

    /// What has crossed each section from its left to its right, in m³.
    pub fn volumes(&self, volumes: &StepVolumes) -> impl Iterator<Item = f64> {
        let volume = |flux| match flux {
            VolumeIndex::BoundarySide(side) => volumes.sides[side],
            VolumeIndex::HalfSide(side, end) => volumes.half_sides[side][end],
            VolumeIndex::Face(face) => volumes.faces[face].1,
            VolumeIndex::Edge(edge) => volumes.edges[edge].1,
        };
        let add = move |sum: f64, &(flux, weight): &(VolumeIndex, f64)| sum + weight * volume(flux);
        self.0.iter().map(move |terms| terms.iter().fold(0.0, add))
    }
}

/// Each face that two elements share: one of them, its corner there, and the other.
fn inner_faces(mesh: &Mesh) -> Vec<[usize; 3]> {
    let edges = Edges::of(mesh);
    let (mut first_seen, mut faces) = (vec![None; edges.count()], Vec::new());
    for (element, corners) in mesh.elements().iter().enumerate() {
        for (corner, edge) in corners.edges().enumerate() {
            let other =
                edges.find(edge).and_then(|edge| first_seen[edge as usize].replace(element));
            faces.extend(other.map(|other| [element, corner, other]));
        }
    }
    faces
}

/// Water goes from a cell's centroid to the middle of a face, and on to the next centroid.
fn between_cells(
    mesh: &Mesh,
    boundaries: &Boundaries,
    faces: &[[usize; 3]],
    line: &Transect,
    volumes: &mut StepVolumes,
) -> Vec<(VolumeIndex, f64)> {
    let centroid = |element: usize| mesh.centroid(&mesh.elements()[element]);
    let ends = |element: usize, corner: usize| {
        let nodes = mesh.elements()[element].nodes();
        [corner, (corner + 1) % nodes.len()].map(|corner| mesh.points()[nodes[corner] as usize])
    };
    let mut list = |element, corner| {
        let [from, to] = ends(element, corner);
        let [dx, dy] = minus(to, from);
        volumes.faces.push((Face { element, corner, normal: [dy, -dx] }, 0.0));
        VolumeIndex::Face(volumes.faces.len() - 1)
    };
    let mut terms = Vec::new();
    for &[element, corner, other] in faces {
        let [from, to] = ends(element, corner);
        let weight = line.crossings(&[centroid(element), midpoint(from, to), centroid(other)]);
        if weight != 0.0 {
            terms.push((list(element, corner), weight));
        }
    }
    for (number, side) in boundaries.sides.iter().enumerate() {
        let [inside, outside] = Transect::way_out(mesh, side.nodes, 0.5);
        let weight = line.crossings(&[centroid(side.element), inside, outside]);
        if weight != 0.0 && side.open.is_some() {
            terms.push((VolumeIndex::BoundarySide(number), -weight));
        } else if weight != 0.0 && side.periodic_pair.is_some() {
            terms.push((list(side.element, side.corner), weight));
        }
    }
    terms
}

fn between_nodes(
    boundaries: &Boundaries,
    joined: &JoinedEdges,
    Cut { edges, outlets }: Cut,
    volumes: &mut StepVolumes,
) -> Vec<(VolumeIndex, f64)> {
    let mut terms = Vec::new();
    for (edge, weight) in edges {
        terms.push((VolumeIndex::Edge(volumes.edges.len()), weight / joined.count(edge)));
        volumes.edges.push((edge, 0.0));
    }
    let outlets: HashMap<_, _> = outlets.into_iter().collect();
    for (number, side) in boundaries.sides.iter().enumerate() {
        if let Some(weights) = outlets.get(&side.nodes).filter(|_| side.open.is_some()) {
            terms.extend([0, 1].map(|end| (VolumeIndex::HalfSide(number, end), -weights[end])));
        }
    }
    terms
}

/// On a periodic mesh only an element or two across, several edges join the same two unknowns. The
/// scheme has one flux for them all, which they share evenly.
struct JoinedEdges {
    primaries: Vec<u32>,
    /// For pairs of which one is on a periodic boundary. An edge along that counts as half, since
    /// its image counts too.
    counts: HashMap<[u32; 2], f64>,
}

impl JoinedEdges {
    fn new(problem: &Problem) -> Self {
        let sorted = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let halves: HashSet<_> =
            problem.periodic_pairs.iter().flat_map(|s| s.edges.map(sorted)).collect();
        let on_seam: HashSet<_> = halves.iter().flatten().collect();
        let mut edges = HashSet::new();
        for nodes in problem.mesh.elements().iter().map(|element| element.nodes()) {
            for &a in nodes.iter().filter(|node| on_seam.contains(node)) {
                edges.extend(nodes.iter().filter(|&&b| b != a).map(|&b| sorted([a, b])));
            }
        }
        let primaries = primaries(&problem.mesh, &problem.periodic_pairs);
        let mut joined = Self { primaries, counts: HashMap::new() };
        for edge in edges {
            let pair = joined.pair(edge);
            *joined.counts.entry(pair).or_default() +=
                if halves.contains(&edge) { 0.5 } else { 1.0 };
        }
        joined
    }

    fn pair(&self, edge: [u32; 2]) -> [u32; 2] {
        let [a, b] = edge.map(|node| self.primaries[node as usize]);
        [a.min(b), a.max(b)]
    }

    fn count(&self, edge: [u32; 2]) -> f64 {
        self.counts.get(&self.pair(edge)).copied().unwrap_or(1.0)
    }
}
