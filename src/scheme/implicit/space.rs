//! The finite element space over a mesh, and the physical constants on it.

use super::cell::Cell;
use super::linear::block::Triple;
use super::linear::{GRAIN, Pattern, update};
use super::water::Water;
use super::wet_dry::WetDry;
use crate::case::Problem;
use crate::mesh::geometry::{Corners, dot};
use crate::mesh::{Element, Point, hilbert_order, primaries};
use crate::physics::friction::{Drag, Formula};
use crate::scheme::friction;
use rayon::prelude::*;

/// A row of the matrices: a node, or the nodes that periodic sides identify.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub node: usize,
    pub point: Point,
    pub bed: f64,
    /// M_L of (26).
    pub mass: f64,
    /// ∫∇N·∇N.
    pub stiffness: f64,
    /// The greatest C_u of its elements.
    pub cut_off: f64,
    pub manning_n: f64,
}

/// An entry (i, j) of the matrices.
#[derive(Clone, Copy, Default)]
pub struct NodePair {
    pub ends: [u32; 2],
    /// M_ij.
    pub mass: f64,
    /// e_ij = ∫N_i ∇N_j of (35), and e_ji.
    pub gradients: [Point; 2],
}

impl NodePair {
    #[inline]
    pub fn ends(&self) -> [usize; 2] {
        [self.ends[0] as usize, self.ends[1] as usize]
    }

    /// Galerkin's flow of water from j to i, in m³/s.
    #[inline]
    pub fn flow(&self, state: &[Triple]) -> f64 {
        let [own, other] = self.ends().map(|row| [state[row][1], state[row][2]]);
        dot(self.gradients[1], own) - dot(self.gradients[0], other)
    }
}

pub struct Space {
    pub gravity: f64,
    pub viscosity: f64,
    friction: Formula,
    pub wet_dry: WetDry,
    pub rows: Vec<Row>,
    /// For each node that an element uses.
    pub row_of: Vec<u32>,
    pub cells: Vec<Cell>,
    pub pattern: Pattern,
    pub pairs: Vec<NodePair>,
    /// For each cell and pair of corners, the second's place in the row of the first.
    pub places: Vec<[[u32; 4]; 4]>,
    /// Each row's cells, as 4 × cell + corner, and where those of each row start.
    corners: (Vec<usize>, Vec<usize>),
}

impl Space {
    pub fn new(problem: &Problem, wet_dry: WetDry) -> Self {
        let (rows, row_of) = number_rows(problem);
        let mut cells: Vec<_> =
            problem.mesh.elements().iter().map(|element| cell(problem, element, &row_of)).collect();
        cells.sort_by_key(|cell| cell.rows()[0]);
        let pattern = Pattern::new(rows.len(), cells.iter().map(Cell::rows));
        let mut space = Self {
            gravity: problem.gravity,
            viscosity: problem.viscosity,
            friction: friction::formula(problem),
            wet_dry,
            corners: corners(&cells, rows.len()),
            pairs: vec![NodePair::default(); pattern.entries()],
            places: vec![Default::default(); cells.len()],
            rows,
            row_of,
            cells,
            pattern,
        };
        (0..space.cells.len()).for_each(|number| space.integrate(number));
        space
    }

    fn integrate(&mut self, number: usize) {
        let cell = &self.cells[number];
        for (a, &i) in cell.rows().iter().enumerate() {
            let row = &mut self.rows[i as usize];
            row.cut_off = row.cut_off.max(self.wet_dry.cut_off(cell));
            for at in cell.samples() {
                row.mass += at.weight * at.shape[a];
                row.stiffness += at.weight * dot(at.gradients[a], at.gradients[a]);
            }
            for (b, &j) in cell.rows().iter().enumerate() {
                let entry = self.pattern.entry(i as usize, j as usize);
                self.places[number][a][b] = (entry - self.pattern.row(i as usize).start) as u32;
                let pair = &mut self.pairs[entry];
                pair.ends = [i, j];
                for at in cell.samples() {
                    pair.mass += at.weight * (at.shape[a] * at.shape[b]);
                    for k in 0..2 {
                        pair.gradients[0][k] += at.weight * at.shape[a] * at.gradients[b][k];
                        pair.gradients[1][k] += at.weight * at.shape[b] * at.gradients[a][k];
                    }
                }
            }
        }
    }

    /// The cells around a row, each with that row's corner.
    #[inline]
    pub fn corners(&self, i: usize) -> impl Iterator<Item = (usize, usize)> {
        let (corners, starts) = &self.corners;
        corners[starts[i]..starts[i + 1]].iter().map(|corner| (corner / 4, corner % 4))
    }

    #[inline]
    pub fn water(&self, i: usize, state: &[Triple]) -> Water {
        Water::cut_off(self.gravity, state[i], self.rows[i].cut_off)
    }

    /// The friction γ at a point. On dry land its rate is huge, and is taken as
    /// fixed: Newton's method would need many iterations there for water that hardly moves.
    #[inline]
    pub fn drag(&self, manning_n: f64, [h, qx, qy]: Triple, cut_off: f64) -> Drag {
        let n = manning_n * self.wet_dry.roughening(h.abs());
        let drag = self.friction.drag(self.gravity, n, h.abs().max(cut_off));
        if h > self.wet_dry.dry {
            drag
        } else {
            Drag { linear: drag.rate([qx, qy]), quadratic: 0.0 }
        }
    }

    #[inline]
    pub fn drag_at(&self, i: usize, state: &[Triple]) -> Drag {
        self.drag(self.rows[i].manning_n, state[i], self.rows[i].cut_off)
    }

    /// (55) at a Courant number of one, and a row of the element that sets it.
    pub fn crossing_time(&self, state: &[Triple]) -> (f64, usize) {
        let time = |cell: &Cell| {
            let (corners, share) = (cell.gather(state), 1.0 / cell.size as f64);
            let middle = [0, 1, 2].map(|k| corners[..cell.size].iter().map(|u| share * u[k]).sum());
            let water = Water::cut_off(self.gravity, middle, self.wet_dry.cut_off(cell));
            (cell.length / water.wave_speed(), cell.rows()[0] as usize)
        };
        self.cells.par_iter().with_min_len(GRAIN).map(time).reduce(|| NEVER, sooner)
    }

    /// Sets a value for each pair.
    pub fn on_pairs<T: Send>(
        &self,
        values: &mut [T],
        value: impl Fn(usize, &NodePair) -> T + Sync,
    ) {
        update(values, |entry, slot| *slot = value(entry, &self.pairs[entry]));
    }

    pub fn bytes(&self) -> usize {
        let cell = size_of::<Cell>() + size_of::<[[u32; 4]; 4]>() + 4 * size_of::<usize>();
        let (row, pair) = (size_of::<Row>() + 28, size_of::<NodePair>() + 4);
        self.cells.len() * cell + self.rows.len() * row + self.pairs.len() * pair
    }
}

/// A time that nothing limits.
pub const NEVER: (f64, usize) = (f64::INFINITY, 0);

/// Of two times, each with its row. The order in which they come makes no difference.
pub fn sooner(a: (f64, usize), b: (f64, usize)) -> (f64, usize) {
    if b < a { b } else { a }
}

fn number_rows(problem: &Problem) -> (Vec<Row>, Vec<u32>) {
    let primaries = primaries(&problem.mesh, &problem.periodic_pairs);
    let mut nodes = hilbert_order(&problem.mesh);
    nodes.retain(|&node| primaries[node as usize] == node);
    let mut row_of = vec![0; primaries.len()];
    nodes.iter().zip(0..).for_each(|(&node, row)| row_of[node as usize] = row);
    let row = |node: usize| Row {
        node,
        point: problem.mesh.points()[node],
        bed: problem.bed[node],
        manning_n: friction::manning_n(problem, node),
        ..Row::default()
    };
    (
        nodes.iter().map(|&node| row(node as usize)).collect(),
        primaries.iter().map(|&primary| row_of[primary as usize]).collect(),
    )
}

fn cell(problem: &Problem, element: &Element, row_of: &[u32]) -> Cell {
    let (size, corners) = (element.nodes().len(), Corners::of(element, problem.mesh.points()));
    let nodes = [0, 1, 2, 3].map(|a| element.nodes()[a % size] as usize);
    Cell::new(&corners, size, nodes.map(|node| row_of[node]), nodes.map(|node| problem.bed[node]))
}

fn corners(cells: &[Cell], rows: usize) -> (Vec<usize>, Vec<usize>) {
    let mut all: Vec<_> = (0..4 * cells.len()).filter(|n| n % 4 < cells[n / 4].size).collect();
    let row = |corner: &usize| cells[corner / 4].rows()[corner % 4] as usize;
    all.sort_by_key(row);
    let starts = (0..=rows).map(|i| all.partition_point(|corner| row(corner) < i)).collect();
    (all, starts)
}
