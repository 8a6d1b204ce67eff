//! The layout of the flux registers (Berger and Colella, 1989), which keep local time steps
//! conservative.
//!
//! Each end of an edge between two slices has a register. Where the far end takes longer steps, the
//! near end sums there what its own steps passed to it, less what the far end itself counted. The
//! far end collects that when its step ends. A row's registers are in the order of its edges.

use super::graph::{Graph, Ordering};
use crate::scheme::fe::state::fields::{Field, Fixed};
use crate::simd::{Real, SLICE};

#[derive(Debug, Default)]
pub struct Registers {
    /// The first register of each slice, and then their count.
    pub starts: Vec<u32>,
    /// For each slot, a bit for each edge that leads to another slice.
    pub outward: Vec<u16>,
    /// For each register, the lane of its row, and the register at the far end of its edge.
    pub lanes: Vec<u8>,
    pub opposite: Vec<u32>,
}

/// An edge to another slice, seen from the row that has its register.
#[derive(Debug, Clone, Copy)]
pub struct OutwardEdge {
    pub row: usize,
    pub column: usize,
    /// The count of the row's earlier edges to the same column. A narrow periodic mesh has several.
    pub repeat: usize,
}

impl Registers {
    /// Also fills in the fixed fields that local steps need. `of_ghost` gives the far end's
    /// register where another rank has it, counted from the end of this rank's own.
    pub fn new<T: Real>(
        graph: &Graph<T>,
        ordering: &Ordering,
        fixed: &mut Fixed<T>,
        of_ghost: impl Fn(OutwardEdge) -> Option<usize>,
    ) -> Self {
        let mut registers = Self { starts: vec![0; ordering.slices() + 1], ..Self::default() };
        if !fixed.used.has(Field::stencil) {
            return registers;
        }
        registers.outward = vec![0; ordering.slots()];
        for row in 0..ordering.slices() * SLICE {
            let (slice, lane) = (row / SLICE, row % SLICE);
            let first = registers.lanes.len() - registers.starts[slice] as usize;
            let mut perimeter = 0.0;
            for slot in ordering.slots_of(slice) {
                let [cx, cy, _] = graph.geometry.row(slot * SLICE + lane).map(T::wide);
                perimeter += (cx * cx + cy * cy).sqrt();
                if graph.columns.row(slot, lane) / SLICE != slice {
                    registers.outward[slot] |= 1 << lane;
                    registers.lanes.push(lane as u8);
                }
            }
            fixed.stencil.set_row(row, [perimeter, first as f64].map(T::of));
            registers.starts[slice + 1] = registers.lanes.len() as u32;
        }
        let opposite = |edge @ OutwardEdge { row, column, repeat }| {
            let here = || {
                let first = registers.starts[column / SLICE] as usize
                    + fixed.stencil.row(column)[1].wide() as usize;
                let is_back = |far: OutwardEdge| (far.column, far.repeat) == (row, repeat);
                outward_edges(graph, ordering, column).position(is_back).map(|place| first + place)
            };
            let found = of_ghost(edge).map(|ghost| registers.count() + ghost).or_else(here);
            found.expect("an edge is in the rows of both its ends") as u32
        };
        let rows = 0..ordering.slices() * SLICE;
        let mut all = Vec::with_capacity(registers.count());
        all.extend(rows.flat_map(|row| outward_edges(graph, ordering, row)).map(opposite));
        registers.lanes.shrink_to_fit();
        Self { opposite: all, ..registers }
    }

    /// Of this rank's own rows.
    pub fn count(&self) -> usize {
        self.lanes.len()
    }

    /// With the copies of other ranks' registers.
    pub fn count_with_ghosts(&self) -> usize {
        self.opposite.iter().fold(self.count(), |count, &far| count.max(far as usize + 1))
    }
}

/// In the order of the row's registers.
pub fn outward_edges<T>(
    graph: &Graph<T>,
    ordering: &Ordering,
    row: usize,
) -> impl Iterator<Item = OutwardEdge> {
    let columns =
        ordering.slots_of(row / SLICE).map(move |slot| graph.columns.row(slot, row % SLICE));
    // Edges to the same column are adjacent.
    let mut last = OutwardEdge { row, column: row, repeat: 0 };
    columns.filter(move |column| column / SLICE != row / SLICE).map(move |column| {
        let repeat = if column == last.column { last.repeat + 1 } else { 0 };
        last = OutwardEdge { row, column, repeat };
        last
    })
}
