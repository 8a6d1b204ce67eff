//! A row or a column of cells, and what lies beyond its two ends.

use super::hydrostatic::{Crossing, Trace, traces};
use super::muscl::{REACH, minmod};
use super::riemann::Family;
use super::water::Water;
use super::window::{Cell, HALO};
use crate::case::Condition;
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
    ghosts: [Cell; HALO],
    /// None on a seam, whose face is like any other.
    pub crossing: Option<Crossing<f64>>,
}

/// All that a stage's fluxes depend on.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub water: &'a Water,
    pub boundaries: &'a Boundaries,
    pub time: f64,
    pub order: u8,
    pub family: Family<f64>,
}

impl End {
    pub fn on(side: usize) -> Self {
        Self { side, ..Self::default() }
    }
}

impl Line {
    #[inline(always)]
    pub fn cell(&self, water: &Water, number: usize) -> Cell {
        let at = self.first + number * self.stride;
        let state = &water.state[at];
        [state[0], state[0] + water.bed[at], state[1 + self.axis], state[2 - self.axis]]
    }

    /// A cell or a ghost; `place` counts from the farthest ghost of the low end.
    #[inline(always)]
    pub fn padded(&self, water: &Water, place: usize) -> Cell {
        match place.checked_sub(HALO) {
            None => self.ends[0].ghosts[HALO - 1 - place],
            Some(number) if number < self.count => self.cell(water, number),
            Some(number) => self.ends[1].ghosts[number - self.count],
        }
    }

    /// Sets both ends' ghosts and fluxes.
    pub fn close(&mut self, moment: Moment) {
        let k = Constants::new((), moment.water.gravity, moment.water.dry);
        for end in 0..2 {
            self.ends[end].ghosts = self.ghosts(&k, moment, end);
        }
        for end in 0..2 {
            self.ends[end].crossing = self.crossing(&k, moment, end);
        }
    }

    fn ghosts(&self, k: &Constants<f64>, moment: Moment, end: usize) -> [Cell; HALO] {
        let inward = |end: usize, steps: usize| {
            self.cell(moment.water, if end == 0 { steps } else { self.count - 1 - steps })
        };
        let inside: [Cell; HALO] = from_fn(|steps| inward(end, steps.min(self.count - 1)));
        let outward = |of: &dyn Fn(Cell) -> f64| {
            let [a, b, c] = inside.map(of);
            // A bank's rise is not a slope of the water.
            if inside.iter().all(|cell| cell[0] > k.dry) { minmod(k, a - b, b - c) } else { 0.0 }
        };
        let slope = match moment.boundaries.condition(self.ends[end].side) {
            Condition::Periodic => return from_fn(|steps| inward(1 - end, steps % self.count)),
            Condition::Wall => return inside.map(|[h, level, q, across]| [h, level, -q, across]),
            // Nothing comes in to hold an extrapolated flow in check, so only the bed goes on.
            Condition::Natural => [0.0, outward(&|cell| cell[1] - cell[0]), 0.0, 0.0],
            _ => from_fn(|part| outward(&|cell| cell[part])),
        };
        from_fn(|steps| from_fn(|part| inside[0][part] + (steps + 1) as f64 * slope[part]))
    }

    /// The last cell's water at the boundary.
    fn trace(&self, k: &Constants<f64>, moment: Moment, end: usize) -> Trace<f64> {
        let first = HALO - REACH + end * (self.count - 1);
        let cells = from_fn(|shift| {
            let [h, level, along, across] = self.padded(moment.water, first + shift);
            let State { u, v, .. } = State::from_discharge(k, h, [along, across]);
            [h, level, along, across, u, v]
        });
        traces(k, moment.order, from_fn(|part| cells.map(|cell| cell[part])))[end]
    }

    fn crossing(&self, k: &Constants<f64>, moment: Moment, end: usize) -> Option<Crossing<f64>> {
        let (Moment { boundaries, time, mut family, .. }, side) = (moment, self.ends[end].side);
        let trace = self.trace(k, moment, end);
        let inside = trace.cut_to(k, trace.h);
        let turned = |[h, a, b]: [f64; 3]| if self.axis == 0 { [h, a, b] } else { [h, b, a] };
        let state = turned([inside.h, inside.h * inside.u, inside.h * inside.v]);
        let (outside, inflow) = match boundaries.condition(side) {
            Condition::Periodic => return None,
            Condition::Natural => (inside, None),
            Condition::Wall => {
                // The mirror's wave is like the water's own, also where α and β differ.
                let own = [family.beta, family.alpha][end];
                family = Family { alpha: own, beta: own };
                (State { u: -inside.u, ..inside }, Some(0.0))
            }
            _ => {
                let bed = trace.level - trace.h;
                let [h, along, across] = turned(boundaries.outside(side, time, bed, state));
                let State { u, v, .. } = State::from_discharge(k, h, [along, across]);
                (Trace { u, v, ..trace }.cut_to(k, h), boundaries.inflow(side, time, state))
            }
        };
        let [left, right] = if end == 0 { [outside, inside] } else { [inside, outside] };
        let mut crossing = Crossing::between(k, family, left, right);
        if let Some(inflow) = inflow {
            crossing.mass = [inflow, -inflow][end];
            crossing.tangential = crossing.mass * if inflow > 0.0 { outside.v } else { inside.v };
        }
        Some(crossing)
    }
}
