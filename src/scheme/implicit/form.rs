//! The integrals over the elements: Galerkin's (10) and (11), and the stabilising (12) to (14).

use super::cell::{Cell, GaussPoint};
use super::corrector::STIFF;
use super::linear::block::{Block, Triple, ZERO, apply, diagonal, plus, plus_block, product};
use super::linear::update;
use super::space::Space;
use super::stabilisation::{GaussPointFlow, Stabilisation};
use super::water::Water;
use crate::mesh::Point;
use crate::physics::friction::Drag;
use std::sync::atomic::{AtomicBool, Ordering};

/// What does not depend smoothly on the flow at a Gauss point, and so is frozen while iterating.
#[derive(Clone, Copy, Default)]
struct Frozen {
    /// After (57).
    bed_slope: Point,
    /// (56), at a shore. There q / h swings widely with the least change in h.
    velocity: Option<Point>,
    drag: Drag,
    tau: f64,
    delta: f64,
}

/// What an element adds to its corners' equations.
#[derive(Clone, Copy, Default)]
struct ElementResidual {
    residual: [Triple; 4],
    /// The stabilising terms' part in the equation of depth. It sums to zero.
    spread: [f64; 4],
}

/// With no stabilisation it leaves out the mass matrix and friction too: flux correction lumps
/// them.
pub struct Form {
    stabilisation: Option<Stabilisation>,
    frozen: Vec<[Frozen; 4]>,
    elements: Vec<ElementResidual>,
}

impl Form {
    pub fn new(space: &Space, stabilisation: Option<Stabilisation>) -> Self {
        let cells = space.cells.len();
        let (frozen, elements) =
            (vec![Default::default(); cells], vec![ElementResidual::default(); cells]);
        Self { stabilisation, frozen, elements }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.frozen[..]) + size_of_val(&self.elements[..])
    }

    /// Sets the coefficients from this state, for a step of this length. Tells whether friction is
    /// stiff anywhere.
    pub fn freeze(&mut self, space: &Space, state: &[Triple], step: f64) -> bool {
        let stiff = AtomicBool::new(false);
        update(&mut self.frozen, |number, frozen| {
            let cell = &space.cells[number];
            let (corners, cut_off) = (cell.gather(state), space.wet_dry.cut_off(cell));
            let bed = space.wet_dry.bed(cell, &corners);
            let at_shore = corners.iter().any(|&[h, ..]| h <= cut_off.max(space.wet_dry.dry));
            let rows = cell.gather(&space.rows);
            let ground = [0, 1, 2, 3].map(|a| [bed[a], rows[a].manning_n, 0.0]);
            for (frozen, sample) in frozen.iter_mut().zip(cell.samples()) {
                let ([x, y], value) = (sample.slopes(&ground), sample.value(&corners));
                let water = Water::cut_off(space.gravity, value, cut_off);
                let velocity = at_shore.then_some(water.velocity);
                *frozen = Frozen { bed_slope: [x[0], y[0]], velocity, ..Frozen::default() };
                let Some(stabilisation) = &self.stabilisation else { continue };
                frozen.drag = space.drag(sample.value(&ground)[1], value, cut_off);
                if step * frozen.drag.rate(water.discharge) > STIFF {
                    stiff.store(true, Ordering::Relaxed);
                }
                if value[0] > space.wet_dry.dry {
                    let slopes = sample.slopes(&corners);
                    let residual = frozen.steady_residual(&water, slopes);
                    let dof = GaussPointFlow {
                        cell,
                        sample,
                        water,
                        slopes: frozen.levelled(slopes),
                        residual,
                    };
                    [frozen.tau, frozen.delta] = stabilisation.coefficients(&dof, step);
                }
            }
        });
        stiff.into_inner()
    }

    /// M A + D V − F, where `growth` is A less the sources; it has no part in flux correction.
    pub fn residual(
        &mut self,
        space: &Space,
        state: &[Triple],
        growth: Option<&[Triple]>,
        residual: &mut [Triple],
    ) {
        update(&mut self.elements, |number, element| {
            let cell = &space.cells[number];
            let growth = growth.map(|growth| cell.gather(growth));
            *element =
                ElementResidual::of(space, cell, &self.frozen[number], &cell.gather(state), growth);
        });
        update(residual, |i, sum| {
            let parts = space.corners(i).map(|(cell, a)| self.elements[cell].residual[a]);
            *sum = parts.fold([0.0; 3], |sum, part| plus(sum, 1.0, part));
        });
    }

    /// Adds the stabilising terms of the last residual to the flow between each pair of nodes.
    pub fn add_spreading(&self, space: &Space, flows: &mut [f64]) {
        space.pattern.fill_rows(flows, |i, flows| {
            for (number, a) in space.corners(i) {
                let (spread, size) = (self.elements[number].spread, space.cells[number].size);
                for (b, &place) in space.places[number][a][..size].iter().enumerate() {
                    flows[place as usize] += (spread[b] - spread[a]) / size as f64;
                }
            }
        });
    }

    /// Row i of M + `theta_dt` D.
    pub fn matrix_row(
        &self,
        space: &Space,
        state: &[Triple],
        theta_dt: f64,
        i: usize,
        row: &mut [Block],
    ) {
        row.fill(ZERO);
        for (number, a) in space.corners(i) {
            let cell = &space.cells[number];
            let (corners, cut_off) = (cell.gather(state), space.wet_dry.cut_off(cell));
            let mut blocks = [ZERO; 4];
            for (frozen, sample) in self.frozen[number].iter().zip(cell.samples()) {
                let water = frozen.water(space, sample.value(&corners), cut_off);
                let [value, x, y] = self.linearised(space, frozen, sample, &water, a, theta_dt);
                for (b, block) in blocks.iter_mut().enumerate() {
                    let [by_x, by_y] = sample.gradients[b].map(|by| by * theta_dt * sample.weight);
                    let sloped = plus_block(&plus_block(block, by_x, &x), by_y, &y);
                    *block = plus_block(&sloped, sample.weight * sample.shape[b], &value);
                }
            }
            for (block, &place) in blocks.iter().zip(&space.places[number][a][..cell.size]) {
                row[place as usize] = plus_block(&row[place as usize], 1.0, block);
            }
        }
    }

    /// The factors of N, ∂N/∂x and ∂N/∂y in the integrand of corner a. The last two lack
    /// `theta_dt`.
    #[inline]
    fn linearised(
        &self,
        space: &Space,
        frozen: &Frozen,
        sample: &GaussPoint,
        water: &Water,
        a: usize,
        theta_dt: f64,
    ) -> [Block; 3] {
        let ([a1, a2], [by_x, by_y]) = (water.jacobians(), sample.gradients[a]);
        let (shape, momentum) = (sample.shape[a], frozen.delta + space.viscosity);
        let diffusion = diagonal([frozen.delta, momentum, momentum]);
        let (x, y) = (plus_block(&ZERO, by_x, &diffusion), plus_block(&ZERO, by_y, &diffusion));
        if self.stabilisation.is_none() {
            return [ZERO, plus_block(&x, shape, &a1), plus_block(&y, shape, &a2)];
        }
        let test = plus_block(&diagonal([shape; 3]), frozen.tau * by_x, &a1);
        let test = plus_block(&test, frozen.tau * by_y, &a2);
        let mass =
            plus_block(&diagonal([1.0; 3]), theta_dt, &frozen.drag.jacobian(water.discharge));
        let tested = |diffusion, jacobian| plus_block(diffusion, 1.0, &product(&test, jacobian));
        [product(&test, &mass), tested(&x, &a1), tested(&y, &a2)]
    }
}

impl Frozen {
    #[inline]
    fn water(&self, space: &Space, state: Triple, cut_off: f64) -> Water {
        let water = Water::new(space.gravity, state, cut_off);
        Water { velocity: self.velocity.unwrap_or(water.velocity), ..water }
    }

    #[inline]
    fn steady_residual(&self, water: &Water, slopes: [Triple; 2]) -> Triple {
        water.steady_residual(slopes, self.bed_slope, self.drag.rate(water.discharge))
    }

    /// Shock capturing smooths the level, where smoothing the depth would carry water uphill.
    #[inline]
    fn levelled(&self, [x, y]: [Triple; 2]) -> [Triple; 2] {
        [[x[0] + self.bed_slope[0], x[1], x[2]], [y[0] + self.bed_slope[1], y[1], y[2]]]
    }
}

impl ElementResidual {
    #[inline]
    fn of(
        space: &Space,
        cell: &Cell,
        frozen: &[Frozen; 4],
        corners: &[Triple; 4],
        growth: Option<[Triple; 4]>,
    ) -> Self {
        let (mut element, cut_off) = (Self::default(), space.wet_dry.cut_off(cell));
        for (frozen, sample) in frozen.iter().zip(cell.samples()) {
            let water = frozen.water(space, sample.value(corners), cut_off);
            let slopes = sample.slopes(corners);
            let mut strong = frozen.steady_residual(&water, slopes);
            let mut fluxes =
                slopes.map(|[_, x, y]| [0.0, space.viscosity * x, space.viscosity * y]);
            if let Some(growth) = &growth {
                strong = plus(strong, 1.0, sample.value(growth));
                let (jacobians, slopes) = (water.jacobians(), frozen.levelled(slopes));
                for (k, flux) in fluxes.iter_mut().enumerate() {
                    let upwind = apply(&jacobians[k], strong);
                    *flux = plus(plus(*flux, frozen.tau, upwind), frozen.delta, slopes[k]);
                }
            }
            for a in 0..4 {
                let [by_x, by_y] = sample.gradients[a].map(|by| by * sample.weight);
                let tested = plus(element.residual[a], sample.weight * sample.shape[a], strong);
                element.residual[a] = plus(plus(tested, by_x, fluxes[0]), by_y, fluxes[1]);
                element.spread[a] += by_x * fluxes[0][0] + by_y * fluxes[1][0];
            }
        }
        element
    }
}
