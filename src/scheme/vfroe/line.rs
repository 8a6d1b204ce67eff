//! A row or a column of cells, and what lies beyond its two ends.

use super::hydrostatic::{FaceFlux, Trace, traces};
use super::muscl::{RADIUS, minmod};
use super::riemann::Family;
use super::water::Averages;
use super::window::{CellValues, HALO};
use crate::case::VfroeSettings;
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::{Constants, State};
use crate::scheme::driver::Boundaries;
use std::array::from_fn;

pub struct Line {
    /// 0 along x, and 1 along y.
    pub axis: usize,
    pub first: usize,
    pub stride: usize,
    pub count: usize,
    /// The low end and the high one.
    pub ends: [End; 2],
}

#[derive(Clone, Copy, Default)]
pub struct End {
    /// Its number among the boundary's sides.
    pub side: usize,
    /// From the end outward.
    ghosts: [CellValues; HALO],
    /// None on a periodic side, whose face is like any other.
    pub face_flux: Option<FaceFlux<f64>>,
}

/// All that a stage's fluxes depend on.
#[derive(Clone, Copy)]
pub struct StageInput<'a> {
    pub water: &'a Averages,
    pub boundaries: &'a Boundaries,
    pub time: f64,
    pub order: u8,
    pub family: Family<f64>,
}

impl<'a> StageInput<'a> {
    pub fn new(
        water: &'a Averages,
        settings: VfroeSettings,
        boundaries: &'a Boundaries,
        time: f64,
    ) -> Self {
        let VfroeSettings { order, alpha, beta } = settings;
        Self { water, boundaries, time, order, family: Family { alpha, beta } }
    }
}

impl End {
    pub fn on(side: usize) -> Self {
        Self { side, ..Self::default() }
    }
}

impl Line {
    #[inline(always)]
    pub fn cell(&self, water: &Averages, number: usize) -> CellValues {
        let at = self.first + number * self.stride;
        let state = &water.state[at];
        [state[0], state[0] + water.bed[at], state[1 + self.axis], state[2 - self.axis]]
    }

    /// A cell or a ghost; `place` counts from the farthest ghost of the low end.
    #[inline(always)]
    pub fn padded(&self, water: &Averages, place: usize) -> CellValues {
        match place.checked_sub(HALO) {
            None => self.ends[0].ghosts[HALO - 1 - place],
            Some(number) if number < self.count => self.cell(water, number),
            Some(number) => self.ends[1].ghosts[number - self.count],
        }
    }

    /// Sets both ends' ghosts and fluxes.
    pub fn set_ends(&mut self, input: StageInput) {
        let k = Constants::new((), input.water.gravity, input.water.dry);
        for end in 0..2 {
            self.ends[end].ghosts = self.ghosts(&k, input, end);
        }
        for end in 0..2 {
            self.ends[end].face_flux = self.face_flux(&k, input, end);
        }
    }

    fn ghosts(&self, k: &Constants<f64>, input: StageInput, end: usize) -> [CellValues; HALO] {
        let inward = |end: usize, steps: usize| {
            self.cell(input.water, if end == 0 { steps } else { self.count - 1 - steps })
        };
        let inside: [CellValues; HALO] = from_fn(|steps| inward(end, steps.min(self.count - 1)));
        let outward = |of: &dyn Fn(CellValues) -> f64| {
            let [a, b, c] = inside.map(of);
            // The level of a dry cell is its bed, which is no slope of the water.
            if inside.iter().all(|cell| cell[0] > k.dry) { minmod(k, a - b, b - c) } else { 0.0 }
        };
        let slope = match input.boundaries.kind(self.ends[end].side) {
            BoundaryKind::Periodic => return from_fn(|steps| inward(1 - end, steps % self.count)),
            BoundaryKind::Wall => {
                return inside.map(|[h, level, q, across]| [h, level, -q, across]);
            }
            // With nothing imposed, an extrapolated flow would be unstable: extend only the bed.
            BoundaryKind::Natural => [0.0, outward(&|cell| cell[1] - cell[0]), 0.0, 0.0],
            _ => from_fn(|part| outward(&|cell| cell[part])),
        };
        from_fn(|steps| from_fn(|part| inside[0][part] + (steps + 1) as f64 * slope[part]))
    }

    /// The last cell's water at the boundary.
    fn trace(&self, k: &Constants<f64>, input: StageInput, end: usize) -> Trace<f64> {
        let first = HALO - RADIUS + end * (self.count - 1);
        let cells = from_fn(|shift| {
            let [h, level, along, across] = self.padded(input.water, first + shift);
            let State { u, v, .. } = State::from_discharge(k, h, [along, across]);
            [h, level, along, across, u, v]
        });
        traces(k, input.order, from_fn(|part| cells.map(|cell| cell[part])))[end]
    }

    fn face_flux(
        &self,
        k: &Constants<f64>,
        input: StageInput,
        end: usize,
    ) -> Option<FaceFlux<f64>> {
        let (StageInput { boundaries, time, mut family, .. }, side) = (input, self.ends[end].side);
        let trace = self.trace(k, input, end);
        let inside = trace.cut_to(k, trace.h);
        let turned = |[h, a, b]: [f64; 3]| if self.axis == 0 { [h, a, b] } else { [h, b, a] };
        let state = turned([inside.h, inside.h * inside.u, inside.h * inside.v]);
        let (outside, inflow) = match boundaries.kind(side) {
            BoundaryKind::Periodic => return None,
            BoundaryKind::Natural => (inside, None),
            BoundaryKind::Wall => {
                // The reflected wave mirrors the incident one, even where α and β differ.
                let own = [family.beta, family.alpha][end];
                family = Family { alpha: own, beta: own };
                (State { u: -inside.u, ..inside }, Some(0.0))
            }
            _ => {
                let bed = trace.level - trace.h;
                let outside = boundaries.outside(side, time, bed, state);
                let [h, along, across] = turned(outside.state);
                let State { u, v, .. } = State::from_discharge(k, h, [along, across]);
                (Trace { u, v, ..trace }.cut_to(k, h), outside.inflow)
            }
        };
        let [left, right] = if end == 0 { [outside, inside] } else { [inside, outside] };
        let mut face_flux = FaceFlux::between(k, family, left, right);
        if let Some(inflow) = inflow {
            face_flux.mass = [inflow, -inflow][end];
            face_flux.tangential = face_flux.mass * if inflow > 0.0 { outside.v } else { inside.v };
        }
        Some(face_flux)
    }
}
