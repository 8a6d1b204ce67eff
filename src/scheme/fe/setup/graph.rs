//! The edges of the mesh as sparse rows (CSR), stored a slice of rows at a time.
//!
//! Slot s of a slice holds the s-th edge of each of its rows, so a vector or a group of GPU threads
//! reads consecutive memory. Short rows are padded with edges to themselves whose numbers are zero.
//!
//! Periodic images of a node share one row. Its edges are those of the periodically repeated mesh,
//! so in a narrow mesh several may lead to the same row, or to their own.

use super::clusters;
use super::crest::Surroundings;
use super::element::{Coupling, couplings};
use crate::case::Problem;
use crate::mesh::geometry::minus;
use crate::mesh::{Mesh, PeriodicPair, hilbert_order, primaries};
use crate::scheme::fe::gpu_types::{Crossing, NONE};
use crate::simd::{Columns, Pages, Real, SLICE, Tile, Tiles};
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;

/// Rows are sorted by degree within runs of this many along the curve. Longer runs pad less, but
/// scatter a slice's nodes, so that a little water activates more slices.
pub const SORTED_RUN: usize = 8 * SLICE;

/// Which node each row is, and where each slice's edges are. It is cheap to make, and determines
/// the size of every array.
#[derive(Debug, Clone)]
pub struct Ordering {
    /// The mesh node of each row. The last slice may have rows beyond these, which stay dry.
    pub nodes: Vec<u32>,
    /// The row of each mesh node, or [`NONE`] if no element uses it.
    pub rows: Vec<u32>,
    /// The first slot of each slice, and then the count of slots.
    pub starts: Vec<u32>,
}

impl Ordering {
    pub fn of(problem: &Problem) -> Self {
        let Problem { mesh, periodic_pairs, bed, .. } = problem;
        Self::new(mesh, periodic_pairs, problem.scheme.is_local().then_some(bed))
    }

    /// With a `bed`, the rows of a slice are chosen to allow similar time steps.
    pub fn new(mesh: &Mesh, periodic_pairs: &[PeriodicPair], bed: Option<&[f64]>) -> Self {
        let mut nodes = hilbert_order(mesh);
        let primaries = primaries(mesh, periodic_pairs);
        let primary = |node: u32| primaries[node as usize] as usize;
        let mut degrees = vec![0_u32; mesh.points().len()];
        for corners in mesh.elements().iter().map(|element| element.nodes()) {
            corners.iter().for_each(|&node| degrees[primary(node)] += corners.len() as u32 - 2);
        }
        mesh.boundary().iter().for_each(|edge| degrees[primary(edge[0])] += 1);
        periodic_pairs
            .iter()
            .flat_map(|pair| pair.edges)
            .for_each(|edge| degrees[primary(edge[0])] -= 1);
        let degree = |node: &u32| degrees[*node as usize];

        nodes.retain(|&node| primary(node) == node as usize);
        match bed {
            Some(bed) => clusters::sort(&mut nodes, mesh, bed),
            None => nodes.par_chunks_mut(SORTED_RUN).for_each(|run| run.sort_by_key(degree)),
        }
        let mut rows = vec![NONE; degrees.len()];
        for (row, &node) in nodes.iter().enumerate() {
            rows[node as usize] = row as u32;
        }
        for node in periodic_pairs.iter().flat_map(PeriodicPair::node_pairs).flatten() {
            rows[node as usize] = rows[primary(node)];
        }
        let mut starts = vec![0];
        for slice in nodes.chunks(SLICE) {
            starts.push(starts[starts.len() - 1] + slice.iter().map(degree).max().unwrap_or(0));
        }
        Self { nodes, rows, starts }
    }

    /// Whether a used node is its row's own node, and not a periodic image of it.
    pub fn is_primary(&self, node: u32) -> bool {
        self.nodes[self.rows[node as usize] as usize] == node
    }

    pub fn slices(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows of these slices that are nodes.
    pub fn rows_of(&self, slices: Range<usize>) -> Range<usize> {
        slices.start * SLICE..self.nodes.len().min(slices.end * SLICE)
    }

    pub fn slots(&self) -> usize {
        self.starts[self.slices()] as usize
    }

    #[inline(always)]
    pub fn slots_of(&self, slice: usize) -> Range<usize> {
        self.starts[slice] as usize..self.starts[slice + 1] as usize
    }
}

/// The numbers on each edge: computed in f64, then rounded once.
#[derive(Debug)]
pub struct Graph<T> {
    /// The row j at the far end.
    pub columns: Columns,
    /// c_ij (x and y) and Z_j − Z_i.
    pub geometry: Tiles<T, 3>,
    /// m_ij.
    pub masses: Tiles<T, 1>,
    /// For each slot, a bit for each edge whose upper end [is a crest](Surroundings::is_crest).
    pub crests: Vec<u16>,
}

/// What the assembly gives each row.
pub struct RowGeometry<T> {
    /// The lumped mass m_i.
    pub areas: Vec<f64>,
    /// See [`Fixed::skews`](crate::scheme::fe::state::fields::Fixed::skews).
    pub skews: Tiles<T, 2>,
}

impl<T: Real> Graph<T> {
    /// Assembles the whole mesh.
    pub fn new(
        mesh: &Mesh,
        periodic_pairs: &[PeriodicPair],
        bed: &[f64],
        ordering: &Ordering,
    ) -> (Self, RowGeometry<T>) {
        Self::of(&Assembler::new(mesh, periodic_pairs, ordering), bed, 0..ordering.slices())
    }

    /// The same for some of the slices. Their columns are still rows of the whole mesh.
    pub fn of(assembler: &Assembler, bed: &[f64], slices: Range<usize>) -> (Self, RowGeometry<T>) {
        let ordering = assembler.ordering;
        let slots = (ordering.starts[slices.end] - ordering.starts[slices.start]) as usize;
        let mut columns = Pages::zeros(slots);
        let (mut geometry, mut masses) = (Tiles::zeros(slots), Tiles::zeros(slots));
        let mut skews = Tiles::zeros(slices.len());
        let mut lumped = vec![0.0; ordering.rows_of(slices.clone()).len()];

        let mut crests = vec![0; slots];
        let mut rest = Slots {
            columns: &mut columns,
            geometry: &mut geometry,
            masses: &mut masses,
            crests: &mut crests,
        };
        let parts: Vec<_> =
            slices.clone().map(|slice| rest.take(ordering.slots_of(slice).len())).collect();
        let work = parts.into_par_iter().zip(lumped.par_chunks_mut(SLICE)).zip(&mut *skews);
        work.zip(slices).for_each_init(Vec::new, |edges, (((mut part, lumped), skews), slice)| {
            part.columns.fill(std::array::from_fn(|lane| (slice * SLICE + lane) as u32));
            for (lane, mass) in lumped.iter_mut().enumerate() {
                let row = slice * SLICE + lane;
                *mass = assembler.row(row, edges);
                [skews[0][lane], skews[1][lane]] = assembler.skew(edges).map(T::of);
                part.put(lane, edges, bed);
                for (bits, edge) in part.crests.iter_mut().zip(&*edges) {
                    *bits |= u16::from(assembler.is_crest(edge.ends, bed)) << lane;
                }
            }
        });
        (
            Self { columns: Columns::new(columns), geometry, masses, crests },
            RowGeometry { areas: lumped, skews },
        )
    }
}

struct AssembledEdge {
    column: u32,
    /// The mesh nodes at this end and at the far one.
    ends: [u32; 2],
    coupling: Coupling,
}

impl AssembledEdge {
    /// c_ij, Z_j − Z_i and m_ij.
    fn numbers<T: Real>(&self, bed: &[f64]) -> [T; 4] {
        let Coupling { c: [cx, cy], mass } = self.coupling;
        let [near, far] = self.ends.map(|node| bed[node as usize]);
        [cx, cy, far - near, mass].map(T::of)
    }
}

/// A run of slots in each array.
struct Slots<'a, T> {
    columns: &'a mut [[u32; SLICE]],
    geometry: &'a mut [Tile<T, 3>],
    masses: &'a mut [Tile<T, 1>],
    crests: &'a mut [u16],
}

impl<T: Real> Slots<'_, T> {
    fn take(&mut self, count: usize) -> Self {
        Self {
            columns: self.columns.split_off_mut(..count).unwrap_or_default(),
            geometry: self.geometry.split_off_mut(..count).unwrap_or_default(),
            masses: self.masses.split_off_mut(..count).unwrap_or_default(),
            crests: self.crests.split_off_mut(..count).unwrap_or_default(),
        }
    }

    fn put(&mut self, lane: usize, edges: &[AssembledEdge], bed: &[f64]) {
        for (slot, edge) in edges.iter().enumerate() {
            let [geometry @ .., mass] = edge.numbers(bed);
            self.columns[slot][lane] = edge.column;
            for (plane, number) in self.geometry[slot].iter_mut().zip(geometry) {
                plane[lane] = number;
            }
            self.masses[slot][0][lane] = mass;
        }
    }
}

/// Builds a row from the elements around its node.
pub struct Assembler<'a> {
    mesh: &'a Mesh,
    ordering: &'a Ordering,
    /// Where each node's elements start in `around`.
    starts: Vec<u32>,
    around: Vec<u32>,
    /// The ends of each periodic pair's first edge, by those of its second, both ways round.
    first_of: HashMap<[u32; 2], [u32; 2]>,
}

impl<'a> Assembler<'a> {
    pub fn new(mesh: &'a Mesh, periodic_pairs: &[PeriodicPair], ordering: &'a Ordering) -> Self {
        let (starts, around) = mesh.elements_around(&primaries(mesh, periodic_pairs));
        let both_ways =
            |&PeriodicPair { edges: [[a, b], [c, d]], .. }| [([d, c], [a, b]), ([c, d], [b, a])];
        Self {
            mesh,
            ordering,
            starts,
            around,
            first_of: periodic_pairs.iter().flat_map(both_ways).collect(),
        }
    }

    /// The edge between two nodes of an element, as the first one's row has it.
    pub fn crossing<T: Real>(&self, ends: [u32; 2], bed: &[f64]) -> Option<Crossing<T>> {
        let ends = self.first_of.get(&ends).copied().unwrap_or(ends);
        let (row, mut edges) = (self.ordering.rows[ends[0] as usize], Vec::new());
        self.row(row as usize, &mut edges);
        let edge = edges.iter().find(|edge| edge.ends == ends)?;
        let [cx, cy, rise, mass] = edge.numbers(bed);
        let (column, crest) = (edge.column, self.is_crest(ends, bed).into());
        Some(Crossing { cx, cy, rise, mass, row, column, crest, ..Crossing::default() })
    }

    /// The result is the same from both ends of the edge.
    fn is_crest(&self, ends: [u32; 2], bed: &[f64]) -> bool {
        let (points, rows) = (self.mesh.points(), &self.ordering.rows);
        let [near, far] = ends.map(|node| node as usize);
        let (low, top) = if bed[near] < bed[far] { (near, far) } else { (far, near) };
        if bed[low] == bed[top] {
            return false;
        }
        let mut ground = Surroundings::default();
        for &element in self.around(rows[top] as usize) {
            let nodes = self.mesh.elements()[element as usize].nodes().iter().map(|&n| n as usize);
            let own = nodes.clone().find(|&node| rows[node] == rows[top]).unwrap_or(top);
            nodes.for_each(|node| {
                ground.add(minus(points[node], points[own]), bed[node] - bed[own])
            });
        }
        ground.is_crest(minus(points[top], points[low]), bed[top] - bed[low])
    }

    /// The elements around a row's node.
    fn around(&self, row: usize) -> &[u32] {
        let node = self.ordering.nodes[row] as usize;
        &self.around[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Solves Σ (x_j − x_i) (c_ij · e) = Σ (x_j − x_i) |c_ij|.
    fn skew(&self, edges: &[AssembledEdge]) -> [f64; 2] {
        let mut system = [[0.0; 3]; 2];
        for &AssembledEdge { ends, coupling: Coupling { c: [cx, cy], .. }, .. } in edges {
            let [near, far] = ends.map(|node| self.mesh.points()[node as usize]);
            for (axis, equation) in system.iter_mut().enumerate() {
                let offset = far[axis] - near[axis];
                let terms = [cx, cy, (cx * cx + cy * cy).sqrt()];
                *equation = [0, 1, 2].map(|n| equation[n] + offset * terms[n]);
            }
        }
        let [[a, b, mut x], [c, d, mut y]] = system;
        // Σ c_ij is zero inside, and normal to a boundary. There only the sum along it can vanish.
        let [nx, ny] =
            [0, 1].map(|axis| edges.iter().map(|edge| edge.coupling.c[axis]).sum::<f64>());
        if nx * nx + ny * ny > 1e-12 * (a + d) {
            let across = (x * nx + y * ny) / (nx * nx + ny * ny);
            (x, y) = (x - across * nx, y - across * ny);
        }
        let skew = [x * d - b * y, a * y - x * c].map(|part| part / (a * d - b * c));
        // A longer one would make weights negative.
        let size = (skew[0] * skew[0] + skew[1] * skew[1]).sqrt();
        if size.is_finite() { skew.map(|part| part / size.max(1.0)) } else { [0.0; 2] }
    }

    /// Fills `edges` in the order of their columns, and returns the lumped mass. An edge has at
    /// most two elements, so both its ends add the same numbers and c_ji is exactly −c_ij.
    fn row(&self, row: usize, edges: &mut Vec<AssembledEdge>) -> f64 {
        let mut lumped = 0.0;
        edges.clear();
        for element in self.around(row).chunk_by(|a, b| a == b).map(|repeats| repeats[0]) {
            let nodes = self.mesh.elements()[element as usize].nodes();
            let corners: [_; 4] =
                std::array::from_fn(|n| self.mesh.points()[nodes[n % nodes.len()] as usize]);
            let corners = &corners[..nodes.len()];
            let row_of = |corner: usize| self.ordering.rows[nodes[corner] as usize];
            for i in (0..nodes.len()).filter(|&i| row_of(i) as usize == row) {
                for (j, coupling) in couplings(corners, i).into_iter().enumerate().take(nodes.len())
                {
                    lumped += coupling.mass;
                    if j != i {
                        let ends = [nodes[i], nodes[j]];
                        let ends = self.first_of.get(&ends).copied().unwrap_or(ends);
                        edges.push(AssembledEdge { column: row_of(j), ends, coupling });
                    }
                }
            }
        }
        edges.sort_by_key(|edge| (edge.column, edge.ends));
        edges.dedup_by(|next, kept| {
            let same = next.ends == kept.ends;
            if same {
                kept.coupling.c = [0, 1].map(|axis| kept.coupling.c[axis] + next.coupling.c[axis]);
                kept.coupling.mass += next.coupling.mass;
            }
            same
        });
        lumped
    }
}
