//! One time step of a scheme: its length, its repeated attempts, and what it reports.

use super::Face;
use crate::scheme::time_step::towards_stop;

/// A step that was kept.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub length: f64,
    /// Evaluations of the right-hand side, or solves, those of rejected attempts included.
    pub stages: u64,
    /// Attempts that were rejected.
    pub redone: u64,
    /// The control volume that allowed the shortest step, and that step before it was [`fitted`].
    pub limit: Option<(usize, f64)>,
    /// The most negative depth that the step clamped to zero, or zero if it clamped none. A sink
    /// that is limited to the water present is not a clamp.
    pub undershoot: f64,
}

impl Step {
    /// Before its first attempt. `dof` allows `stable` seconds, which may be infinite.
    pub fn new(dof: usize, stable: f64, most: f64) -> Self {
        let limit = stable.is_finite().then_some((dof, stable));
        Self { length: fitted(stable, most), limit, ..Self::default() }
    }
}

/// The step to take when `stable` is allowed and `most` remains. The slack keeps round-off in the
/// time from adding a step to a run whose steps are all equal.
pub fn fitted(stable: f64, most: f64) -> f64 {
    towards_stop(stable, most, 1e-9).0
}

/// Why no step could be taken. The driver adds the time and the place.
#[derive(Debug, Clone)]
pub struct Breakdown {
    /// As in "no step kept the depth from going negative".
    pub cause: String,
    pub dof: Option<usize>,
}

/// How a scheme repeats a step that fails.
pub struct Retry {
    pub most_halvings: u64,
    /// The [`Breakdown::cause`] if the shortest attempt fails too.
    pub cause: &'static str,
}

impl Retry {
    /// Calls `attempt`, with half the length each time, until it succeeds. An attempt counts its
    /// stages in the step. One that fails restores the scheme's state, and names the control volume
    /// at fault; its volumes are discarded.
    pub fn run(
        &self,
        mut step: Step,
        volumes: &mut StepVolumes,
        mut attempt: impl FnMut(&mut Step, &mut StepVolumes) -> Result<(), usize>,
    ) -> Result<Step, Breakdown> {
        while let Err(dof) = attempt(&mut step, volumes) {
            if step.redone == self.most_halvings {
                return Err(Breakdown { cause: self.cause.into(), dof: Some(dof) });
            }
            volumes.clear();
            (step.length, step.redone, step.undershoot) = (0.5 * step.length, step.redone + 1, 0.0);
        }
        Ok(step)
    }
}

/// The volumes that moved during one step, in m³. The last three lists serve the sections, and are
/// empty if there are none.
#[derive(Debug, Clone, Default)]
pub struct StepVolumes {
    /// In through each of [`super::Boundaries::sides`]. Walls and periodic sides are not counted.
    pub sides: Vec<f64>,
    /// In by the [`super::SourceTerms`].
    pub forced: f64,
    /// For a scheme on cells: out of its cell through each of these faces.
    pub faces: Vec<(Face, f64)>,
    /// For a scheme on nodes: from the first to the second of each of these nodes of one element.
    pub edges: Vec<([u32; 2], f64)>,
    /// For a scheme on nodes: the parts of `sides` that came to each of a side's two nodes.
    pub half_sides: Vec<[f64; 2]>,
}

impl StepVolumes {
    pub(super) fn clear(&mut self) {
        self.sides.fill(0.0);
        self.forced = 0.0;
        self.faces.iter_mut().for_each(|(_, volume)| *volume = 0.0);
        self.edges.iter_mut().for_each(|(_, volume)| *volume = 0.0);
        self.half_sides.fill([0.0; 2]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every attempt that is longer than a second fails.
    fn attempts(most_halvings: u64, volumes: &mut StepVolumes) -> Result<Step, Breakdown> {
        let retry = Retry { most_halvings, cause: "too long" };
        retry.run(Step::new(3, 8.0, 100.0), volumes, |step, volumes| {
            step.stages += 1;
            step.undershoot -= step.length;
            volumes.forced += step.length;
            if step.length > 1.0 { Err(7) } else { Ok(()) }
        })
    }

    #[test]
    fn only_the_attempt_that_succeeds_counts_and_the_halvings_are_bounded() {
        let volumes = &mut StepVolumes::default();
        let Step { length, stages, redone, limit, undershoot } = attempts(3, volumes).unwrap();
        assert_eq!((length, stages, redone, limit), (1.0, 4, 3, Some((3, 8.0))));
        assert_eq!([undershoot, volumes.forced], [-1.0, 1.0]);
        let Breakdown { cause, dof } = attempts(2, volumes).unwrap_err();
        assert_eq!((&cause[..], dof), ("too long", Some(7)));
    }
}
