//! A step of Algorithm 5, with its length (26), halved until the depth stays positive.

use super::Dg;
use super::passes::Leg;
use super::survey::{Depths, Tally};
use crate::scheme::driver::{Books, Boundaries, Breakdown, Step, fitted};

/// For each degree, about the greatest Courant number in (26) at which the linear scheme is stable.
const STABLE: [f64; 5] = [0.6, 0.33, 0.2, 0.125, 0.085];
/// The share of that which a step takes, unless the case says. For degree 2 it is the paper's.
pub const CFL: f64 = 0.5;
const HALVINGS: u64 = 40;

/// SSP-RK3: for each stage its time, its weight in the blend, and its weight in the whole step.
const STAGES: [[f64; 3]; 3] =
    [[0.0, 1.0, 1.0 / 6.0], [1.0, 0.25, 1.0 / 6.0], [0.5, 2.0 / 3.0, 2.0 / 3.0]];

impl Dg {
    pub(super) fn take_step(
        &mut self,
        [time, most]: [f64; 2],
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> Result<Step, Breakdown> {
        if self.memory.stirred != 0.0 {
            self.limit_state();
        }
        let (pace, mut cell) = self.passes.close((boundaries, time), (&mut books.sides, 0.0));
        let stable = self.cfl * STABLE[self.model.operators.degree] / pace;
        let limit = (pace > 0.0).then(|| (self.element(cell), stable));
        let mut step = Step { length: fitted(stable, most), limit, ..Step::default() };
        while step.redone <= HALVINGS {
            match self.attempt(time, &mut step, boundaries, books) {
                Ok(tally) => {
                    std::mem::swap(&mut self.state, &mut self.next);
                    self.remember(&tally);
                    return Ok(step);
                }
                Err(failed) => cell = failed,
            }
            books.clear();
            self.derive();
            (step.length, step.redone) = (0.5 * step.length, step.redone + 1);
        }
        let cause = "no step kept the depth from going negative and the flow finite".into();
        Err(Breakdown { cause, site: Some(self.element(cell)) })
    }

    /// Leaves the new state in `next`, or names a cell for which the step is too long.
    fn attempt(
        &mut self,
        time: f64,
        step: &mut Step,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> Result<Tally, usize> {
        let (length, depths) = (step.length, Depths::new(&self.model, self.memory.deepest));
        let courant = (2.0 * self.cfl).max(1.0) * STABLE[self.model.operators.degree];
        let (mut tally, mut undershoot) = (Tally::EMPTY, 0.0_f64);
        for (number, [offset, weight, share]) in STAGES.into_iter().enumerate() {
            let time = time + offset * length;
            let (pace, cell) =
                self.passes.close((boundaries, time), (&mut books.sides, share * length));
            // Waves can speed up within a step, above all where it starts on dry land.
            if pace * length > courant {
                return Err(cell);
            }
            for (face, volume) in &mut books.faces {
                *volume += share * length * self.passes.outflow(face);
            }
            let leg = Leg { start: &self.state, first: number == 0, time, length, weight };
            tally = self.passes.advance(&mut self.next, depths, Some(leg));
            step.stages += 1;
            tally.failed.map_or(Ok(()), Err)?;
            undershoot = undershoot.min(tally.undershoot);
            books.forced += share * tally.forced;
            self.passes.settle(&mut self.next, Some((depths, &tally)));
        }
        step.undershoot = undershoot;
        Ok(tally)
    }

    /// Limits a state that no stage has made.
    pub(super) fn limit_state(&mut self) {
        let depths = Depths::new(&self.model, self.memory.deepest);
        let tally = self.passes.advance(&mut self.state, depths, None);
        self.remember(&tally);
        let depths = Depths::new(&self.model, self.memory.deepest);
        self.passes.settle(&mut self.state, Some((depths, &tally)));
    }

    /// Finds again all that follows from the state.
    pub(super) fn derive(&mut self) {
        self.passes.settle(&mut self.state, None);
    }

    fn remember(&mut self, tally: &Tally) {
        let deepest = self.memory.deepest.max(tally.deepest());
        self.memory = Memory { deepest, stirred: 0.0 };
    }

    fn element(&self, cell: usize) -> usize {
        let elements = &self.model.tiling.elements;
        elements[cell.min(elements.len() - 1)] as usize
    }
}

/// What lasts from one step to the next, beside the state.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Memory {
    /// h_max of (23): the greatest mean depth so far, since a flood may start on dry land.
    deepest: f64,
    /// One if water was poured in or out since the state was limited, and else zero.
    pub stirred: f64,
}
