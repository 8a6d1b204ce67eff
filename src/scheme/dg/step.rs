//! A step of Algorithm 5, with its length (26), halved until the depth stays positive.

use super::Dg;
use super::cell_means::{DepthThresholds, StageStats};
use super::passes::StageSpec;
use crate::scheme::driver::{Boundaries, Breakdown, Retry, Step, StepVolumes};
use crate::scheme::runge_kutta::{SSPRK33, Stage};

/// For each degree, about the greatest Courant number in (26) at which the linear scheme is stable.
const STABLE: [f64; 5] = [0.6, 0.33, 0.2, 0.125, 0.085];
/// The share of that which a step takes, unless the case says. For degree 2 it is the paper's.
pub const CFL: f64 = 0.5;

const RETRY: Retry = Retry {
    most_halvings: 40,
    cause: "no step kept the depth from going negative and the flow finite",
};

impl Dg {
    pub(super) fn take_step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Result<Step, Breakdown> {
        if self.history.needs_limiting != 0.0 {
            self.limit_state();
        }
        let (wave_rate, cell) =
            self.passes.set_boundary((boundaries, time), (&mut volumes.sides, 0.0));
        let stable = self.cfl * STABLE[self.model.operators.degree] / wave_rate;
        RETRY.run(Step::new(self.element(cell), stable, most), volumes, |step, volumes| {
            let stats = self.attempt(time, step, boundaries, volumes).map_err(|cell| {
                self.update_derived();
                self.element(cell)
            })?;
            std::mem::swap(&mut self.state, &mut self.next);
            self.update_history(&stats);
            Ok(())
        })
    }

    /// Leaves the new state in `next`, or names a cell for which the step is too long.
    fn attempt(
        &mut self,
        time: f64,
        step: &mut Step,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> Result<StageStats, usize> {
        let (length, depths) =
            (step.length, DepthThresholds::new(&self.model, self.history.deepest));
        let courant = (2.0 * self.cfl).max(1.0) * STABLE[self.model.operators.degree];
        let mut stats = StageStats::EMPTY;
        for Stage { number, weight, start_time, flux_weight, .. } in SSPRK33.stages() {
            let (time, duration) = (time + start_time * length, flux_weight * length);
            let (wave_rate, cell) =
                self.passes.set_boundary((boundaries, time), (&mut volumes.sides, duration));
            // Waves can speed up within a step, above all where it starts on dry land.
            if wave_rate * length > courant {
                return Err(cell);
            }
            for (face, volume) in &mut volumes.faces {
                *volume += duration * self.passes.outflow(face);
            }
            let spec = StageSpec { start: &self.state, first: number == 0, time, length, weight };
            stats = self.passes.advance(&mut self.next, depths, Some(spec));
            step.stages += 1;
            stats.failed.map_or(Ok(()), Err)?;
            step.undershoot = step.undershoot.min(stats.undershoot);
            volumes.forced += flux_weight * stats.forced;
            self.passes.finish(&mut self.next, Some((depths, &stats)));
        }
        Ok(stats)
    }

    /// Limits a state that did not come from a stage: the first, or one that sources have changed.
    pub(super) fn limit_state(&mut self) {
        let depths = DepthThresholds::new(&self.model, self.history.deepest);
        let stats = self.passes.advance(&mut self.state, depths, None);
        self.update_history(&stats);
        let depths = DepthThresholds::new(&self.model, self.history.deepest);
        self.passes.finish(&mut self.state, Some((depths, &stats)));
    }

    /// Recomputes the velocity and the traces from the state.
    pub(super) fn update_derived(&mut self) {
        self.passes.finish(&mut self.state, None);
    }

    fn update_history(&mut self, stats: &StageStats) {
        let deepest = self.history.deepest.max(stats.deepest());
        self.history = History { deepest, needs_limiting: 0.0 };
    }

    fn element(&self, cell: usize) -> usize {
        let elements = &self.model.geometry.elements;
        elements[cell.min(elements.len() - 1)] as usize
    }
}

/// What carries over from one step to the next, beside the state.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct History {
    /// h_max of (23): the greatest mean depth so far, since a flood may start on dry land.
    deepest: f64,
    /// One if water was added or removed since the state was limited, and else zero.
    pub needs_limiting: f64,
}
