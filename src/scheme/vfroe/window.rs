//! A run of cells along one line, laid out so that the formulas take several at once.

use super::hydrostatic::{FaceFlux, Trace, change, face_flux, traces};
use super::muscl::{RADIUS, Stencil};
use super::riemann::Family;
use crate::physics::{Constants, State};
use crate::simd::{Lanes, SLICE};

/// The most cells in a window, which then stays in the nearest cache.
pub const CAPACITY: usize = 160;
/// The cells on each side of a window that its fluxes depend on.
pub const HALO: usize = RADIUS + 1;

/// Depth, level, and the discharges along the line and across it.
pub type CellValues = [f64; 4];
type LineValues = [f64; CAPACITY + 2 * HALO + SLICE];

pub struct LineWindow {
    /// A [`CellValues`]'s four numbers and its two velocities, from the start of the halo.
    cells: [LineValues; 6],
    /// Each cell's left and right [`Trace`], from the cell before the window.
    traces: [[LineValues; 4]; 2],
    /// Each face's [`FaceFlux`], from the first cell's left face.
    face_fluxes: [LineValues; 5],
}

impl LineWindow {
    pub fn new() -> Self {
        let row = [0.0; _];
        Self { cells: [row; 6], traces: [[row; 4]; 2], face_fluxes: [row; 5] }
    }

    /// `place` counts from the start of the halo.
    #[inline(always)]
    pub fn set_cell(&mut self, place: usize, cell: CellValues) {
        for (row, value) in self.cells.iter_mut().zip(cell) {
            row[place] = value;
        }
    }

    /// Works out the fluxes through the faces of `count` cells.
    #[inline(always)]
    pub fn compute_fluxes<L: Lanes<Real = f64>>(
        &mut self,
        k: &Constants<L>,
        order: u8,
        family: Family<L>,
        count: usize,
    ) {
        for at in (0..count + 2 * HALO).step_by(L::WIDTH) {
            let [h, _, along, across, ..] = load(k, &self.cells, at);
            let state = State::from_discharge(k, h, [along, across]);
            state.u.store(&mut self.cells[4][at..]);
            state.v.store(&mut self.cells[5][at..]);
        }
        for at in (0..count + 2).step_by(L::WIDTH) {
            let mut around = [[k.zero; _]; 6];
            for (to, row) in around.iter_mut().zip(&self.cells) {
                *to = stencil(k, row, at);
            }
            for (rows, trace) in self.traces.iter_mut().zip(traces(k, order, around)) {
                store([trace.h, trace.level, trace.u, trace.v], rows, at);
            }
        }
        for at in (0..count + 1).step_by(L::WIDTH) {
            let levels = &self.cells[1][at + RADIUS..];
            let fall = L::load(k.token, levels) - L::load(k.token, &levels[1..]);
            let sides = [self.trace(k, 1, at), self.trace(k, 0, at + 1)];
            self.set_face_flux(at, face_flux(k, family, sides, fall));
        }
    }

    #[inline(always)]
    pub fn set_face_flux<L: Lanes<Real = f64>>(&mut self, face: usize, face_flux: FaceFlux<L>) {
        let FaceFlux { mass, normal: [left, right], tangential, speed } = face_flux;
        store([mass, left, right, tangential, speed], &mut self.face_fluxes, face);
    }

    /// Writes each cell's [`change`], once the fluxes are known.
    #[inline(always)]
    pub fn write<L: Lanes<Real = f64>>(&self, k: &Constants<L>, changes: &mut [[f64; 4]]) {
        for (number, to) in changes.chunks_mut(L::WIDTH).enumerate() {
            let at = number * L::WIDTH;
            let traces = [self.trace(k, 0, at + 1), self.trace(k, 1, at + 1)];
            let change = change(k, traces, [self.face_flux(k, at), self.face_flux(k, at + 1)]);
            if to.len() == L::WIDTH {
                L::pack(change, to.as_flattened_mut());
            } else {
                let mut whole = [[0.0; 4]; SLICE];
                L::pack(change, whole.as_flattened_mut());
                to.copy_from_slice(&whole[..to.len()]);
            }
        }
    }

    #[inline(always)]
    fn trace<L: Lanes<Real = f64>>(&self, k: &Constants<L>, side: usize, at: usize) -> Trace<L> {
        let [h, level, u, v] = load(k, &self.traces[side], at);
        Trace { h, level, u, v }
    }

    #[inline(always)]
    pub fn face_flux<L: Lanes<Real = f64>>(&self, k: &Constants<L>, at: usize) -> FaceFlux<L> {
        let [mass, left, right, tangential, speed] = load(k, &self.face_fluxes, at);
        FaceFlux { mass, normal: [left, right], tangential, speed }
    }
}

#[inline(always)]
fn stencil<L: Lanes<Real = f64>>(k: &Constants<L>, row: &LineValues, first: usize) -> Stencil<L> {
    let mut values = [k.zero; _];
    for (shift, value) in values.iter_mut().enumerate() {
        *value = L::load(k.token, &row[first + shift..]);
    }
    values
}

#[inline(always)]
fn load<L: Lanes<Real = f64>, const N: usize>(
    k: &Constants<L>,
    rows: &[LineValues; N],
    at: usize,
) -> [L; N] {
    let mut values = [k.zero; N];
    for (value, row) in values.iter_mut().zip(rows) {
        *value = L::load(k.token, &row[at..]);
    }
    values
}

#[inline(always)]
fn store<L: Lanes<Real = f64>, const N: usize>(
    values: [L; N],
    rows: &mut [LineValues; N],
    at: usize,
) {
    for (value, row) in values.into_iter().zip(rows) {
        value.store(&mut row[at..]);
    }
}
