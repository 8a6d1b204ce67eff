//! Sections, as sums of the volumes that the scheme's own fluxes carry.
//!
//! Each site is on one side of a section, so what crosses a closed ring is just what the sites
//! inside it gain or lose.

use super::{Books, Boundaries, Layout};
use crate::case::Problem;
use crate::mesh::geometry::{midpoint, minus};
use crate::mesh::{Cut, Edges, Mesh, Point, Transect, leaders};
use std::collections::{HashMap, HashSet};

/// A side of a cell with another cell beyond it, perhaps across a seam.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub element: usize,
    /// It runs from this corner of the element to the next.
    pub corner: usize,
    /// Outward, and as long as the face.
    pub normal: Point,
}

/// The place of a volume in [`Books`].
#[derive(Clone, Copy)]
enum Flux {
    Side(usize),
    HalfSide(usize, usize),
    Face(usize),
    Edge(usize),
}

/// For each section, its fluxes with their weights.
pub struct Sections(Vec<Vec<(Flux, f64)>>);

impl Sections {
    /// Lists in `books` the faces or the edges whose volumes the scheme is to give.
    pub fn new(problem: &Problem, layout: Layout, all: &Boundaries, books: &mut Books) -> Self {
        if problem.sections.is_empty() {
            return Self(Vec::new());
        }
        let mesh = &problem.mesh;
        let lines = problem.sections.iter().map(|section| Transect::new(mesh, &section.line));
        Self(match layout {
            Layout::Cells => {
                let faces = inner_faces(mesh);
                lines.map(|line| between_cells(mesh, all, &faces, &line, books)).collect()
            }
            Layout::Nodes => {
                books.half_sides = vec![[0.0; 2]; all.sides.len()];
                let cuts = lines.map(|line| line.cut(mesh, &problem.seams));
                let joined = JoinedEdges::new(problem);
                cuts.map(|cut| between_nodes(all, &joined, cut, books)).collect()
            }
        })
    }

    /// What has crossed each section from its left to its right, in m³.
    pub fn volumes(&self, books: &Books) -> impl Iterator<Item = f64> {
        let volume = |flux| match flux {
            Flux::Side(side) => books.sides[side],
            Flux::HalfSide(side, end) => books.half_sides[side][end],
            Flux::Face(face) => books.faces[face].1,
            Flux::Edge(edge) => books.edges[edge].1,
        };
        let add = move |sum: f64, &(flux, weight): &(Flux, f64)| sum + weight * volume(flux);
        self.0.iter().map(move |terms| terms.iter().fold(0.0, add))
    }
}

/// Each face that two elements share: one of them, its corner there, and the other.
fn inner_faces(mesh: &Mesh) -> Vec<[usize; 3]> {
    let edges = Edges::of(mesh);
    let (mut met, mut faces) = (vec![None; edges.count()], Vec::new());
    for (element, corners) in mesh.elements().iter().enumerate() {
        for (corner, edge) in corners.edges().enumerate() {
            let other = edges.find(edge).and_then(|edge| met[edge as usize].replace(element));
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
    books: &mut Books,
) -> Vec<(Flux, f64)> {
    let centroid = |element: usize| mesh.centroid(&mesh.elements()[element]);
    let ends = |element: usize, corner: usize| {
        let nodes = mesh.elements()[element].nodes();
        [corner, (corner + 1) % nodes.len()].map(|corner| mesh.points()[nodes[corner] as usize])
    };
    let mut list = |element, corner| {
        let [from, to] = ends(element, corner);
        let [dx, dy] = minus(to, from);
        books.faces.push((Face { element, corner, normal: [dy, -dx] }, 0.0));
        Flux::Face(books.faces.len() - 1)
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
            terms.push((Flux::Side(number), -weight));
        } else if weight != 0.0 && side.twin.is_some() {
            terms.push((list(side.element, side.corner), weight));
        }
    }
    terms
}

fn between_nodes(
    boundaries: &Boundaries,
    joined: &JoinedEdges,
    Cut { edges, outlets }: Cut,
    books: &mut Books,
) -> Vec<(Flux, f64)> {
    let mut terms = Vec::new();
    for (edge, weight) in edges {
        terms.push((Flux::Edge(books.edges.len()), weight / joined.count(edge)));
        books.edges.push((edge, 0.0));
    }
    let outlets: HashMap<_, _> = outlets.into_iter().collect();
    for (number, side) in boundaries.sides.iter().enumerate() {
        if let Some(weights) = outlets.get(&side.nodes).filter(|_| side.open.is_some()) {
            terms.extend([0, 1].map(|end| (Flux::HalfSide(number, end), -weights[end])));
        }
    }
    terms
}

/// On a periodic mesh only an element or two across, several edges join the same two sites. The
/// scheme has one flux for them all, which they share evenly.
struct JoinedEdges {
    leaders: Vec<u32>,
    /// For pairs of sites of which one is on a seam. Each of a seam's two edges counts as half.
    counts: HashMap<[u32; 2], f64>,
}

impl JoinedEdges {
    fn new(problem: &Problem) -> Self {
        let sorted = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let halves: HashSet<_> = problem.seams.iter().flat_map(|s| s.edges.map(sorted)).collect();
        let on_seam: HashSet<_> = halves.iter().flatten().collect();
        let mut edges = HashSet::new();
        for nodes in problem.mesh.elements().iter().map(|element| element.nodes()) {
            for &a in nodes.iter().filter(|node| on_seam.contains(node)) {
                edges.extend(nodes.iter().filter(|&&b| b != a).map(|&b| sorted([a, b])));
            }
        }
        let leaders = leaders(&problem.mesh, &problem.seams);
        let mut joined = Self { leaders, counts: HashMap::new() };
        for edge in edges {
            let sites = joined.sites(edge);
            *joined.counts.entry(sites).or_default() +=
                if halves.contains(&edge) { 0.5 } else { 1.0 };
        }
        joined
    }

    fn sites(&self, edge: [u32; 2]) -> [u32; 2] {
        let [a, b] = edge.map(|node| self.leaders[node as usize]);
        [a.min(b), a.max(b)]
    }

    fn count(&self, edge: [u32; 2]) -> f64 {
        self.counts.get(&self.sites(edge)).copied().unwrap_or(1.0)
    }
}
