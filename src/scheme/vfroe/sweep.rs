//! The fluxes along one axis of the grid.

use super::line::{End, Line, StageInput};
use super::riemann::Family;
use super::window::{CAPACITY, HALO, LineWindow};
use super::{CELLS_PER_TASK, water};
use crate::Result;
use crate::case::Problem;
use crate::mesh::Grid;
use crate::physics::Constants;
use crate::physics::boundary_kind::BoundaryKind;
use crate::scheme::driver::Boundaries;
use crate::simd::{Lanes, WithDoubles, with_widest_doubles};
use rayon::prelude::*;

/// Setting the ends of this many lines takes about as long as sweeping one task's cells.
const LINES_PER_TASK: usize = 64;

pub struct Sweep {
    lines: Vec<Line>,
    /// Each cell's [`super::hydrostatic::change`], line by line.
    changes: Vec<[f64; 4]>,
    /// One over the cells' length along the axis.
    per_length: f64,
    /// Their width across it.
    width: f64,
}

impl Sweep {
    /// None if the grid is one cell thick between walls, so that nothing flows along this axis.
    pub fn new(
        problem: &Problem,
        boundaries: &Boundaries,
        grid: &Grid,
        axis: usize,
    ) -> Result<Option<Self>> {
        let lines = lines(problem, boundaries, grid, axis);
        for Line { ends: [low, high], .. } in &lines {
            let periodic_pair = |end: &End| {
                boundaries.sides[end.side].periodic_pair.map(|(periodic_pair, _)| periodic_pair)
            };
            if ![[None; 2], [Some(high.side), Some(low.side)]]
                .contains(&[periodic_pair(low), periodic_pair(high)])
            {
                let what = "periodic sides that do not lie straight across from each other";
                return Err(problem.refusal(what, "select the same stretch of both, or use \"ev\""));
            }
        }
        let is_wall = |end: &End| boundaries.kind(end.side) == BoundaryKind::Wall;
        if grid.cells[axis] == 1 && lines.iter().flat_map(|line| &line.ends).all(is_wall) {
            return Ok(None);
        }
        let changes = vec![[0.0; 4]; grid.cells[0] * grid.cells[1]];
        let (per_length, width) = (1.0 / grid.spacing[axis], grid.spacing[1 - axis]);
        Ok(Some(Self { lines, changes, per_length, width }))
    }

    /// Works out every cell's change, with vectors if `wide`.
    pub fn run(&mut self, input: StageInput, wide: bool) {
        self.lines
            .par_iter_mut()
            .with_min_len(LINES_PER_TASK)
            .for_each(|line| line.set_ends(input));
        self.changes.par_chunks_mut(CELLS_PER_TASK).enumerate().for_each(|(number, changes)| {
            let task =
                SweepTask { lines: &self.lines, input, first: number * CELLS_PER_TASK, changes };
            if wide { with_widest_doubles(task) } else { task.run::<f64>((), "scalar") }
        });
    }

    /// The rates of a cell's depth and of its discharges along the axis and across it, and the
    /// cells a second that its fastest wave crosses.
    #[inline(always)]
    pub fn rates(&self, cell: usize) -> [f64; 4] {
        let Line { stride, count, .. } = self.lines[0];
        let at = if stride == 1 { cell } else { cell % stride * count + cell / stride };
        let ([h, along, across, speed], per) = (self.changes[at], self.per_length);
        [per * h, per * along, per * across, per * speed]
    }

    /// Each side of the boundary, and what comes in through it in m³/s.
    pub fn inflows(&self) -> impl Iterator<Item = (usize, f64)> {
        let ends = self.lines.iter().flat_map(|line| line.ends.iter().zip([1.0, -1.0]));
        ends.filter_map(|(end, sign)| Some((end.side, sign * self.width * end.face_flux?.mass)))
    }

    /// The flow along the axis through a cell's low face and its high one, in m³/s, unless the
    /// boundary sets it. A sweep keeps only their difference, so this works them out again.
    pub fn flows(&self, input: StageInput, cell: usize, window: &mut LineWindow) -> [f64; 2] {
        let (Line { stride, count, .. }, water) = (&self.lines[0], input.water);
        let (line, from) = if *stride == 1 {
            (cell / count, cell % count)
        } else {
            (cell % stride, cell / stride)
        };
        for place in 0..=2 * HALO {
            window.set_cell(place, self.lines[line].padded(water, from + place));
        }
        let k = Constants::<f64>::new((), water.gravity, water.dry);
        window.compute_fluxes(&k, input.order, input.family, 1);
        [0, 1].map(|face| self.width * window.face_flux(&k, face).mass)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.lines[..]) + size_of_val(&self.changes[..])
    }
}

fn lines(problem: &Problem, boundaries: &Boundaries, grid: &Grid, axis: usize) -> Vec<Line> {
    let strides = [1, grid.cells[0]];
    let line = |number: usize| Line {
        axis,
        first: number * strides[1 - axis],
        stride: strides[axis],
        count: grid.cells[axis],
        ends: Default::default(),
    };
    let mut lines: Vec<_> = (0..grid.cells[1 - axis]).map(line).collect();
    for (number, side) in boundaries.sides.iter().enumerate() {
        if side.normal[axis].abs() > 0.5 {
            let line = grid.steps_to(water::centre(&problem.mesh, side.element))[1 - axis] as usize;
            lines[line].ends[usize::from(side.normal[axis] > 0.0)] = End::on(number);
        }
    }
    lines
}

/// One thread's cells, from the `first` in the order of the lines.
struct SweepTask<'a> {
    lines: &'a [Line],
    input: StageInput<'a>,
    first: usize,
    changes: &'a mut [[f64; 4]],
}

impl WithDoubles for SweepTask<'_> {
    type Output = ();

    fn run<L: Lanes<Real = f64>>(self, token: L::Token, _: &'static str) {
        let water = self.input.water;
        L::vectorize(
            token,
            #[inline(always)]
            || self.sweep(&Constants::<L>::new(token, water.gravity, water.dry)),
        );
    }
}

impl SweepTask<'_> {
    #[inline(always)]
    fn sweep<L: Lanes<Real = f64>>(self, k: &Constants<L>) {
        let StageInput { water, order, family, .. } = self.input;
        let family = Family { alpha: k.splat(family.alpha), beta: k.splat(family.beta) };
        let (length, mut window, mut done) = (self.lines[0].count, LineWindow::new(), 0);
        while done < self.changes.len() {
            let at = self.first + done;
            let (line, from) = (&self.lines[at / length], at % length);
            let count = CAPACITY.min(length - from).min(self.changes.len() - done);
            for place in (0..HALO).chain(HALO + count..2 * HALO + count) {
                window.set_cell(place, line.padded(water, from + place));
            }
            for place in 0..count {
                window.set_cell(HALO + place, line.cell(water, from + place));
            }
            window.compute_fluxes(k, order, family, count);
            if let (0, Some(face_flux)) = (from, line.ends[0].face_flux) {
                window.set_face_flux(0, face_flux);
            }
            if let Some(face_flux) = line.ends[1].face_flux.filter(|_| from + count == length) {
                window.set_face_flux(count, face_flux);
            }
            window.write(k, &mut self.changes[done..done + count]);
            done += count;
        }
    }
}
