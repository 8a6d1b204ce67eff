//! The edges of the mesh as sparse rows (CSR), stored a slice of rows at a time.
//!
//! Slot s of a slice holds the s-th edge of each of its rows, so a vector or a group of GPU threads
//! reads consecutive memory. Short rows are padded with edges to themselves whose numbers are zero.

use super::element::{Coupling, couplings};
use super::records::NONE;
use crate::lanes::{Columns, Pages, Real, SLICE, Tile, Tiles};
use crate::mesh::{Mesh, hilbert_order};
use rayon::prelude::*;
use std::ops::Range;

/// Rows are sorted by degree within runs of this many along the curve. Longer runs pad less, but
/// scatter a slice's nodes, so that a little water wakes more land.
const SORTED_RUN: usize = 8 * SLICE;

/// Which node each row is, and where each slice's edges are. It is cheap to make, and tells the
/// size of everything else.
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
    pub fn new(mesh: &Mesh) -> Self {
        let mut degrees = vec![0_u32; mesh.points().len()];
        for corners in mesh.elements().iter().map(|element| element.nodes()) {
            corners.iter().for_each(|&node| degrees[node as usize] += corners.len() as u32 - 2);
        }
        mesh.boundary().iter().for_each(|edge| degrees[edge[0] as usize] += 1);
        let degree = |node: &u32| degrees[*node as usize];

        let mut nodes = hilbert_order(mesh);
        nodes.par_chunks_mut(SORTED_RUN).for_each(|run| run.sort_by_key(degree));
        let mut rows = vec![NONE; degrees.len()];
        for (row, &node) in nodes.iter().enumerate() {
            rows[node as usize] = row as u32;
        }
        let mut starts = vec![0];
        for slice in nodes.chunks(SLICE) {
            starts.push(starts[starts.len() - 1] + slice.iter().map(degree).max().unwrap_or(0));
        }
        Self { nodes, rows, starts }
    }

    pub fn slices(&self) -> usize {
        self.starts.len() - 1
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
    /// For each row, the e that makes the weights β_ij = |c_ij| − e · c_ij preserve linearity:
    /// Σ β_ij (x_j − x_i) = 0.
    pub skews: Tiles<T, 2>,
}

impl<T: Real> Graph<T> {
    /// Assembles the edges, and the lumped mass m_i of each row.
    pub fn new(mesh: &Mesh, bed: &[f64], ordering: &Ordering) -> (Self, Vec<f64>) {
        let slots = ordering.slots();
        let mut columns = Pages::zeros(slots);
        let (mut geometry, mut masses) = (Tiles::zeros(slots), Tiles::zeros(slots));
        let mut skews = Tiles::zeros(ordering.slices());
        let mut lumped = vec![0.0; ordering.nodes.len()];

        let mut rest =
            Slots { columns: &mut columns, geometry: &mut geometry, masses: &mut masses };
        let parts: Vec<_> =
            (0..ordering.slices()).map(|slice| rest.take(ordering.slots_of(slice).len())).collect();
        let assembler = Assembler::new(mesh, ordering);
        let work =
            parts.into_par_iter().zip(lumped.par_chunks_mut(SLICE)).zip(&mut *skews).enumerate();
        work.for_each_init(Vec::new, |edges, (slice, ((mut part, lumped), skews))| {
            part.columns.fill(std::array::from_fn(|lane| (slice * SLICE + lane) as u32));
            for (lane, mass) in lumped.iter_mut().enumerate() {
                let row = slice * SLICE + lane;
                *mass = assembler.row(row, edges);
                [skews[0][lane], skews[1][lane]] = assembler.skew(row, edges).map(T::of);
                let bed_of = |row: usize| bed[ordering.nodes[row] as usize];
                part.put(lane, edges, |other| bed_of(other) - bed_of(row));
            }
        });
        (Self { columns: Columns::new(columns), geometry, masses, skews }, lumped)
    }
}

struct Edge {
    column: u32,
    coupling: Coupling,
}

/// A run of slots in each array.
struct Slots<'a, T> {
    columns: &'a mut [[u32; SLICE]],
    geometry: &'a mut [Tile<T, 3>],
    masses: &'a mut [Tile<T, 1>],
}

impl<T: Real> Slots<'_, T> {
    fn take(&mut self, count: usize) -> Self {
        Self {
            columns: self.columns.split_off_mut(..count).unwrap_or_default(),
            geometry: self.geometry.split_off_mut(..count).unwrap_or_default(),
            masses: self.masses.split_off_mut(..count).unwrap_or_default(),
        }
    }

    fn put(&mut self, lane: usize, edges: &[Edge], rise_to: impl Fn(usize) -> f64) {
        for (slot, edge) in edges.iter().enumerate() {
            let Coupling { c: [cx, cy], mass } = edge.coupling;
            self.columns[slot][lane] = edge.column;
            let numbers = [cx, cy, rise_to(edge.column as usize)];
            for (plane, number) in self.geometry[slot].iter_mut().zip(numbers) {
                plane[lane] = T::of(number);
            }
            self.masses[slot][0][lane] = T::of(mass);
        }
    }
}

/// Builds a row from the elements around its node.
struct Assembler<'a> {
    mesh: &'a Mesh,
    ordering: &'a Ordering,
    /// Where each node's elements start in `around`.
    starts: Vec<u32>,
    around: Vec<u32>,
}

impl<'a> Assembler<'a> {
    fn new(mesh: &'a Mesh, ordering: &'a Ordering) -> Self {
        let corners = || mesh.elements().iter().map(|element| element.nodes());
        let mut starts = vec![0_u32; mesh.points().len() + 1];
        corners().flatten().for_each(|&node| starts[node as usize] += 1);
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut around = vec![0; starts[starts.len() - 1] as usize];
        for (element, nodes) in corners().enumerate() {
            for &node in nodes {
                starts[node as usize] -= 1;
                around[starts[node as usize] as usize] = element as u32;
            }
        }
        Self { mesh, ordering, starts, around }
    }

    /// Solves Σ (x_j − x_i) (c_ij · e) = Σ (x_j − x_i) |c_ij|.
    fn skew(&self, row: usize, edges: &[Edge]) -> [f64; 2] {
        let point = |row: usize| self.mesh.points()[self.ordering.nodes[row] as usize];
        let mut system = [[0.0; 3]; 2];
        for &Edge { column, coupling: Coupling { c: [cx, cy], .. } } in edges {
            for (axis, equation) in system.iter_mut().enumerate() {
                let reach = point(column as usize)[axis] - point(row)[axis];
                let terms = [cx, cy, (cx * cx + cy * cy).sqrt()];
                *equation = [0, 1, 2].map(|n| equation[n] + reach * terms[n]);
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
    fn row(&self, row: usize, edges: &mut Vec<Edge>) -> f64 {
        let node = self.ordering.nodes[row] as usize;
        let mut lumped = 0.0;
        edges.clear();
        for &element in &self.around[self.starts[node] as usize..self.starts[node + 1] as usize] {
            let nodes = self.mesh.elements()[element as usize].nodes();
            let corners: [_; 4] =
                std::array::from_fn(|n| self.mesh.points()[nodes[n % nodes.len()] as usize]);
            let corners = &corners[..nodes.len()];
            let i = nodes.iter().take_while(|&&other| other as usize != node).count();
            for (j, coupling) in couplings(corners, i).into_iter().enumerate().take(nodes.len()) {
                lumped += coupling.mass;
                if j != i {
                    let column = self.ordering.rows[nodes[j] as usize];
                    edges.push(Edge { column, coupling });
                }
            }
        }
        edges.sort_by_key(|edge| edge.column);
        edges.dedup_by(|next, kept| {
            let same = next.column == kept.column;
            if same {
                kept.coupling.c = [0, 1].map(|axis| kept.coupling.c[axis] + next.coupling.c[axis]);
                kept.coupling.mass += next.coupling.mass;
            }
            same
        });
        lumped
    }
}
