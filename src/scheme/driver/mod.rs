//! The driver of the schemes that run in f64 on the processor alone. Each implements [`Scheme`],
//! and [`start`] makes a [`Solver`] of it.
//!
//! A scheme's unknowns belong to control volumes, which are the mesh's nodes or its cells. `dof` is
//! the number of one, as in the mesh.

mod boundaries;
mod control_volumes;
mod diagnostics;
mod mass_sources;
mod sections;
mod solver;
mod source_terms;
mod step;
#[cfg(test)]
mod tests;

pub use super::Detail;
pub use super::features::Feature;
use super::{Backend, Device, DeviceOptions, Estimate, Precision, Solver, features, threads};
use crate::Result;
use crate::case::Problem;
use crate::mesh::ElementPoint;
pub use boundaries::{Boundaries, BoundarySide, Outside};
pub use sections::Face;
use solver::Driver;
pub use source_terms::{SourceRates, SourceTerms};
pub use step::{Breakdown, Retry, Step, StepVolumes, fitted};

/// Where a scheme's unknowns are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Centring {
    /// Of the nodes that periodic boundaries identify, only the primary one has a control volume.
    /// A node that no element uses has none.
    Nodes,
    Cells,
}

/// A scheme's state, and its step. The driver calls it within the run's pool of threads, and its
/// results must not depend on their number.
pub trait Scheme: Send + Sync + 'static {
    const CENTRING: Centring;
    /// A case that uses any of these is refused.
    const LACKS: &[Feature];

    /// Takes one step from `time`, of at most `most` seconds: see [`fitted`]. It includes friction
    /// and the [`SourceTerms`], but not rain, inflows or infiltration. `volumes` start at zero.
    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> std::result::Result<Step, Breakdown>;

    /// Depth, qx and qy at a node, or their averages over a cell. The volume is the sum of these
    /// depths times the areas of the control volumes.
    fn state(&self, dof: usize) -> [f64; 3];

    /// The bed at a node, or its average over a cell.
    fn bed(&self, dof: usize) -> f64;

    /// After a step, raises the depth of [`Self::state`] by `rise` with water at rest. A negative
    /// one takes no more than is there, and leaves the velocity as it is.
    fn add_depth(&mut self, dof: usize, rise: f64);

    /// The state and the bed at a place, for gauges, if cells hold more than their averages.
    fn at(&self, _place: &ElementPoint) -> Option<([f64; 3], f64)> {
        None
    }

    /// A copy of what [`Self::at`] gives now, for errors.
    fn detail(&self) -> Option<Detail> {
        None
    }

    /// The arrays that carry over from one step to the next. A checkpoint reads these, or
    /// overwrites them.
    fn arrays(&mut self) -> Vec<&mut [f64]>;

    /// Called after the arrays were overwritten, to recompute what is derived from them.
    fn restored(&mut self) {}

    /// The instruction set of its arithmetic.
    fn vectors(&self) -> &'static str {
        "scalar"
    }

    /// The memory that it uses.
    fn bytes(&self) -> usize;
}

/// A solver that [`start`] has made.
pub trait DrivenSolver: Solver {
    /// Takes the first step to find its length, so the solver is of no use afterwards.
    fn estimate(&mut self) -> Result<Estimate>;
}

/// Refuses what the scheme or the driver cannot do, and then sets both up. `new` refuses the rest,
/// such as a kind of mesh, by [`Problem::refusal`].
pub fn start<S: Scheme>(
    problem: &Problem,
    device_options: &DeviceOptions,
    new: impl FnOnce(&Problem, &Boundaries) -> Result<S> + Send,
) -> Result<Box<dyn DrivenSolver>> {
    if device_options.wants_gpu() {
        return Err(problem.refusal("a GPU", "drop --backend gpu and --adapter, or use \"ev\""));
    }
    if device_options.precision == Some(Precision::F32) {
        return Err(problem.refusal("f32", "drop --precision, or use \"ev\""));
    }
    features::refuse(problem, &[S::LACKS, &[Feature::Tilt]].concat())?;
    let (backend, threads) = match device_options.backend {
        Backend::Reference => (Backend::Reference, 1),
        _ => (Backend::Cpu, device_options.threads.unwrap_or_else(threads::cores).max(1)),
    };
    let pool = threads::pool(threads)?;
    let boundaries = Boundaries::new(problem);
    let scheme = pool.install(|| new(problem, &boundaries))?;
    let adapter = threads::label(scheme.vectors(), threads);
    let device = Device { backend, precision: Precision::F64, adapter };
    Ok(Box::new(Driver::new(problem, scheme, boundaries, pool, device)?))
}
