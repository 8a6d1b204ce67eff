//! A run from its start to its end.

use crate::case::Problem;
use crate::scheme::{self, DeviceOptions, Progress, Snapshot, Solver, StepLog};

pub struct Flow {
    pub start: Snapshot,
    pub end: Snapshot,
    pub log: StepLog,
    pub progress: Progress,
}

impl Flow {
    pub fn new(problem: &Problem, device_options: &DeviceOptions) -> Self {
        Self::of(problem, scheme::solver(problem, device_options).unwrap().as_mut())
    }

    pub fn of(problem: &Problem, solver: &mut dyn Solver) -> Self {
        let start = solver.snapshot(None).unwrap();
        let (end, log, progress) = crate::run::to_end(problem, solver).unwrap();
        Self { start, end, log, progress }
    }

    /// The water that is unaccounted for, over all that there has been.
    pub fn imbalance(&self) -> f64 {
        let [entered, left] =
            [0, 1].map(|way| self.end.exchanged.iter().map(|e| e[way]).sum::<f64>());
        ((self.end.volume + left) / (self.start.volume + entered) - 1.0).abs()
    }

    pub fn max_change(&self) -> f64 {
        let changes = self.start.state.iter().zip(&self.end.state);
        changes.map(|(before, after)| (after[0] - before[0]).abs()).fold(0.0, f64::max)
    }

    /// All of the results, with the two zeros as one.
    pub fn bits(&self) -> String {
        let Self { end, log, progress, .. } = self;
        format!("{end:?} {log:?} {progress:?}").replace("-0.0,", "0.0,").replace("-0.0]", "0.0]")
    }

    pub fn max_discharge(&self) -> f64 {
        self.end.state.iter().map(|[_, qx, qy]| qx.hypot(*qy)).fold(0.0, f64::max)
    }
}
