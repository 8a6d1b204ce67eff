//! A step in time: Shu's (1988) Runge-Kutta methods, taken again shorter where a stage fails.

use super::line::StageInput;
use super::sweep::Sweep;
use super::window::LineWindow;
use super::{CELLS_PER_TASK, Vfroe};
use crate::case::VfroeSettings;
use crate::physics::Constants;
use crate::scheme::driver::{Boundaries, Breakdown, Face, Retry, Step, StepVolumes};
use crate::scheme::runge_kutta::{EULER, RungeKutta, SSPRK22, SSPRK33, Stage};
use rayon::prelude::*;

const RETRY: Retry =
    Retry { most_halvings: 40, cause: "no step kept the depth finite and from going negative" };

/// The method for an order, and the Courant number of §6, under which no depth turns negative.
fn method(order: u8) -> (RungeKutta, f64) {
    match order {
        1 => (EULER, 0.5),
        2 => (SSPRK22, 0.25),
        _ => (SSPRK33, 0.15),
    }
}

/// The depth that sources have added over some cells, or the first that cannot take the stage.
type AddedOrFault = Result<f64, usize>;

impl Vfroe {
    pub(super) fn advance(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Result<Step, Breakdown> {
        let (method, usual) = method(self.settings.order);
        self.start.copy_from_slice(&self.water.state);
        self.sweep(time, boundaries);
        let (cell, wave_rate) = self.fastest();
        let stable = self.cfl.unwrap_or(usual) / (stiffness(self.settings) * wave_rate);
        let step = Step::new(self.elements[cell] as usize, stable, most);
        RETRY.run(step, volumes, |step, volumes| {
            self.attempt(method, time, step, boundaries, volumes).map_err(|cell| {
                self.water.state.copy_from_slice(&self.start);
                self.sweep(time, boundaries);
                self.elements[cell] as usize
            })
        })
    }

    /// The first stage's fluxes are known already.
    fn attempt(
        &mut self,
        method: RungeKutta,
        time: f64,
        step: &mut Step,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Result<(), usize> {
        for Stage { number, weight, start_time, flux_weight, .. } in method.stages() {
            let now = time + start_time * step.length;
            if number > 0 {
                self.sweep(now, boundaries);
            }
            step.stages += 1;
            if !volumes.faces.is_empty() {
                self.add_outflows(now, boundaries, flux_weight * step.length, &mut volumes.faces);
            }
            // A lone stage takes the sources at mid-step, or it would miss one that starts from
            // zero.
            let now = if method.weights.len() == 1 { time + 0.5 * step.length } else { now };
            let rise = self.update(now, step.length, weight)?;
            volumes.forced += flux_weight * rise * self.spacing[0] * self.spacing[1];
            for (side, inflow) in self.sweeps.iter().flatten().flat_map(Sweep::inflows) {
                volumes.sides[side] += flux_weight * step.length * inflow;
            }
        }
        Ok(())
    }

    fn sweep(&mut self, time: f64, boundaries: &Boundaries) {
        let input = StageInput::new(&self.water, self.settings, boundaries, time);
        self.sweeps.iter_mut().flatten().for_each(|sweep| sweep.run(input, self.wide));
    }

    /// Adds what the last sweep's fluxes take out through each face in `duration` seconds.
    fn add_outflows(
        &self,
        time: f64,
        boundaries: &Boundaries,
        duration: f64,
        faces: &mut [(Face, f64)],
    ) {
        let input = StageInput::new(&self.water, self.settings, boundaries, time);
        let mut window = LineWindow::new();
        for (Face { element, normal, .. }, volume) in faces {
            let axis = usize::from(normal[1].abs() > normal[0].abs());
            let Some(sweep) = &self.sweeps[axis] else { continue };
            let [low, high] = sweep.flows(input, self.cells[*element] as usize, &mut window);
            *volume += duration * if normal[axis] > 0.0 { high } else { -low };
        }
    }

    /// The cell whose waves cross the most cells a second, as in (3.19) and (4.4), and that rate.
    fn fastest(&self) -> (usize, f64) {
        let faster = |a: (usize, f64), b: (usize, f64)| if b.1 > a.1 { b } else { a };
        let cells = (0..self.start.len()).into_par_iter().with_min_len(CELLS_PER_TASK);
        cells.map(|cell| (cell, rates(&self.sweeps, cell)[3])).reduce(|| (0, 0.0), faster)
    }

    /// One forward Euler stage, blended with the step's start by its `weight`.
    fn update(&mut self, time: f64, length: f64, weight: f64) -> AddedOrFault {
        let Self { water, start, sweeps, sources, spacing, .. } = self;
        let (start, sweeps, sources) = (&start[..], &*sweeps, &*sources);
        let k = Constants::new((), water.gravity, water.dry);
        let (dry, free) = (water.dry, sweeps.each_ref().map(Option::is_some));
        // A wave on any more water than this would cross half a cell within the step.
        let most_rise = (0.5 * spacing[0].min(spacing[1]) / length).powi(2) / water.gravity;
        let task = move |(number, states): (usize, &mut [[f64; 3]])| {
            let (mut added, mut terms) = (0.0, sources.terms.at(time));
            for (cell, state) in (number * CELLS_PER_TASK..).zip(states) {
                let ([h, qx, qy], [dh, dx, dy, _]) = (*state, rates(sweeps, cell));
                let mut new = [h + length * dh, qx + length * dx, qy + length * dy];
                let mut sound = new[0] >= 0.0;
                if let Some(terms) = &mut terms {
                    let [dh, dx, dy] = terms.rates(&k, cell, *state).map(|rate| length * rate);
                    // A sink takes only what is there.
                    let rise = if dh < -new[0] { -new[0] } else { dh };
                    new = [new[0] + rise, new[1] + dx, new[2] + dy];
                    (added, sound) = (added + rise, sound && rise <= most_rise);
                }
                new = sources.with_friction(cell, new, length);
                if !sound {
                    return Err(cell);
                }
                let blend = |from: f64, to: f64| from + weight * (to - from);
                let [h, qx, qy] = start[cell];
                *state = constrained(
                    [blend(h, new[0]), blend(qx, new[1]), blend(qy, new[2])],
                    dry,
                    free,
                );
            }
            Ok(added)
        };
        let outcomes: Vec<_> =
            water.state.par_chunks_mut(CELLS_PER_TASK).enumerate().map(task).collect();
        outcomes.into_iter().sum()
    }
}

/// Dry water is at rest, and none flows along an axis that is not `free`.
#[inline(always)]
pub fn constrained([h, qx, qy]: [f64; 3], dry: f64, free: [bool; 2]) -> [f64; 3] {
    [h, if free[0] && h > dry { qx } else { 0.0 }, if free[1] && h > dry { qy } else { 0.0 }]
}

/// The rates of a cell's depth, qx and qy, and the cells a second that its waves cross.
#[inline(always)]
fn rates([x, y]: &[Option<Sweep>; 2], cell: usize) -> [f64; 4] {
    let along_x = x.as_ref().map_or([0.0; 4], |sweep| sweep.rates(cell));
    let Some(y) = y else { return along_x };
    let [h, qy, qx, wave_rate] = y.rates(cell);
    [along_x[0] + h, along_x[1] + qx, along_x[2] + qy, along_x[3] + wave_rate]
}

/// How much more this member of the family damps a jump in c or in u than VFRoe does.
fn stiffness(VfroeSettings { alpha, beta, .. }: VfroeSettings) -> f64 {
    (0.5 * alpha.max(beta)).max(2.0 / alpha.min(beta))
}
