//! A step in time: Shu's (1988) Runge-Kutta methods, taken again shorter where a stage fails.

use super::line::Moment;
use super::riemann::Family;
use super::sweep::Sweep;
use super::window::Window;
use super::{SHARE, Vfroe};
use crate::case::VfroeSettings;
use crate::scheme::driver::{Books, Boundaries, Breakdown, Face, Step, fitted};
use rayon::prelude::*;

/// How often a step may be halved.
const RETRIES: u64 = 40;

/// A forward Euler step, blended with the state at the start.
#[derive(Clone, Copy)]
struct Stage {
    /// When its boundaries and sources are read, as a share of the step.
    at: f64,
    /// Its own part of the blend.
    kept: f64,
    /// Its part of the whole step's fluxes.
    weight: f64,
}

const fn stage(at: f64, kept: f64, weight: f64) -> Stage {
    Stage { at, kept, weight }
}

const EULER: [Stage; 1] = [stage(0.0, 1.0, 1.0)];
const HEUN: [Stage; 2] = [stage(0.0, 1.0, 0.5), stage(1.0, 0.5, 0.5)];
const THIRD_ORDER: [Stage; 3] =
    [stage(0.0, 1.0, 1.0 / 6.0), stage(1.0, 0.25, 1.0 / 6.0), stage(0.5, 2.0 / 3.0, 2.0 / 3.0)];

/// The stages, and the Courant number of §6, under which no depth turns negative.
fn method(order: u8) -> (&'static [Stage], f64) {
    match order {
        1 => (&EULER, 0.5),
        2 => (&HEUN, 0.25),
        _ => (&THIRD_ORDER, 0.15),
    }
}

/// The depth that sources have added over some cells, or the first that cannot take the stage.
type Outcome = Result<f64, usize>;

impl Vfroe {
    pub(super) fn advance(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> Result<Step, Breakdown> {
        let (stages, usual) = method(self.settings.order);
        self.start.copy_from_slice(&self.water.state);
        self.sweep(time, boundaries);
        let (cell, pace) = self.fastest();
        let stable = self.cfl.unwrap_or(usual) / (stiffness(self.settings) * pace);
        let limit = stable.is_finite().then(|| (self.elements[cell] as usize, stable));
        let mut step = Step { length: fitted(stable, most), limit, ..Step::default() };
        while let Err(cell) = self.attempt(stages, time, &mut step, boundaries, books) {
            self.water.state.copy_from_slice(&self.start);
            if step.redone == RETRIES {
                let cause = "no step kept the depth finite and from going negative".into();
                return Err(Breakdown { cause, site: Some(self.elements[cell] as usize) });
            }
            (step.length, step.redone) = (0.5 * step.length, step.redone + 1);
            books.clear();
            self.sweep(time, boundaries);
        }
        Ok(step)
    }

    /// The first stage's fluxes are known already.
    fn attempt(
        &mut self,
        stages: &[Stage],
        time: f64,
        step: &mut Step,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> Result<(), usize> {
        for (number, &Stage { at, kept, weight }) in stages.iter().enumerate() {
            let now = time + at * step.length;
            if number > 0 {
                self.sweep(now, boundaries);
            }
            step.stages += 1;
            if !books.faces.is_empty() {
                self.add_outflows(now, boundaries, weight * step.length, &mut books.faces);
            }
            // A lone stage would otherwise never see a source that starts from nothing.
            let now = if stages.len() == 1 { time + 0.5 * step.length } else { now };
            let rise = self.update(now, step.length, kept)?;
            books.forced += weight * rise * self.spacing[0] * self.spacing[1];
            for (side, inflow) in self.sweeps.iter().flatten().flat_map(Sweep::inflows) {
                books.sides[side] += weight * step.length * inflow;
            }
        }
        Ok(())
    }

    fn sweep(&mut self, time: f64, boundaries: &Boundaries) {
        let VfroeSettings { order, alpha, beta } = self.settings;
        let family = Family { alpha, beta };
        let moment = Moment { water: &self.water, boundaries, time, order, family };
        self.sweeps.iter_mut().flatten().for_each(|sweep| sweep.run(moment, self.wide));
    }

    /// Adds what the last sweep's fluxes take out through each face in `span` seconds.
    fn add_outflows(
        &self,
        time: f64,
        boundaries: &Boundaries,
        span: f64,
        faces: &mut [(Face, f64)],
    ) {
        let VfroeSettings { order, alpha, beta } = self.settings;
        let family = Family { alpha, beta };
        let moment = Moment { water: &self.water, boundaries, time, order, family };
        let mut window = Window::new();
        for (Face { element, normal, .. }, volume) in faces {
            let axis = usize::from(normal[1].abs() > normal[0].abs());
            let Some(sweep) = &self.sweeps[axis] else { continue };
            let [low, high] = sweep.flows(moment, self.cells[*element] as usize, &mut window);
            *volume += span * if normal[axis] > 0.0 { high } else { -low };
        }
    }

    /// The cell whose waves cross the most cells a second, as in (3.19) and (4.4), and that pace.
    fn fastest(&self) -> (usize, f64) {
        let faster = |a: (usize, f64), b: (usize, f64)| if b.1 > a.1 { b } else { a };
        let cells = (0..self.start.len()).into_par_iter().with_min_len(SHARE);
        cells.map(|cell| (cell, rates(&self.sweeps, cell)[3])).reduce(|| (0, 0.0), faster)
    }

    fn update(&mut self, time: f64, length: f64, kept: f64) -> Outcome {
        let Self { water, start, sweeps, sources, spacing, .. } = self;
        let (start, sweeps, sources) = (&start[..], &*sweeps, sources.as_ref());
        let (bed, dry, free) = (&water.bed[..], water.dry, sweeps.each_ref().map(Option::is_some));
        // A wave on any more water than this would cross half a cell within the step.
        let most_rise = (0.5 * spacing[0].min(spacing[1]) / length).powi(2) / water.gravity;
        let share = move |(number, states): (usize, &mut [[f64; 3]])| {
            let mut added = 0.0;
            for (cell, state) in (number * SHARE..).zip(states) {
                let ([h, qx, qy], [dh, dx, dy, _]) = (*state, rates(sweeps, cell));
                let mut new = [h + length * dh, qx + length * dx, qy + length * dy];
                let mut sound = new[0] >= 0.0;
                if let Some(sources) = sources {
                    let (forced, rise) = sources.act(cell, bed[cell], time, length, new);
                    (new, added, sound) = (forced, added + rise, sound && rise <= most_rise);
                }
                if !sound {
                    return Err(cell);
                }
                let blend = |from: f64, to: f64| from + kept * (to - from);
                let [h, qx, qy] = start[cell];
                *state =
                    settled([blend(h, new[0]), blend(qx, new[1]), blend(qy, new[2])], dry, free);
            }
            Ok(added)
        };
        let shares: Vec<_> = water.state.par_chunks_mut(SHARE).enumerate().map(share).collect();
        shares.into_iter().sum()
    }
}

/// Dry water is at rest, and none flows along an axis that is not `free`.
#[inline(always)]
pub fn settled([h, qx, qy]: [f64; 3], dry: f64, free: [bool; 2]) -> [f64; 3] {
    [h, if free[0] && h > dry { qx } else { 0.0 }, if free[1] && h > dry { qy } else { 0.0 }]
}

/// Of a cell's depth, qx and qy, and the pace of its waves.
#[inline(always)]
fn rates([x, y]: &[Option<Sweep>; 2], cell: usize) -> [f64; 4] {
    let along_x = x.as_ref().map_or([0.0; 4], |sweep| sweep.rates(cell));
    let Some(y) = y else { return along_x };
    let [h, qy, qx, pace] = y.rates(cell);
    [along_x[0] + h, along_x[1] + qx, along_x[2] + qy, along_x[3] + pace]
}

/// How much more this member of the family damps a jump in c or in u than VFRoe does.
fn stiffness(VfroeSettings { alpha, beta, .. }: VfroeSettings) -> f64 {
    (0.5 * alpha.max(beta)).max(2.0 / alpha.min(beta))
}
