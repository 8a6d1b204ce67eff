//! What the schemes share that run in f64 on the processor alone. Each implements [`Scheme`], and
//! [`start`] makes a [`Solver`] of it.

mod boundaries;
mod discharges;
mod friction;
mod records;
mod sections;
mod sites;
mod solver;
mod supply;
#[cfg(test)]
mod tests;

pub use super::Detail;
pub use super::features::Feature;
use super::{Backend, Device, DeviceOptions, Estimate, Precision, Solver, fe, features};
use crate::case::Problem;
use crate::mesh::Place;
use crate::{Error, Result};
pub use boundaries::{Boundaries, Side};
pub use friction::Resistance;
use rayon::ThreadPoolBuilder;
pub use sections::Face;
use solver::Driver;

/// What a scheme's unknowns belong to. These are its sites, numbered as in the mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Of nodes that a seam makes one, only the leader is a site; an unused node is none.
    Nodes,
    Cells,
}

/// A scheme's state, and its step. The driver calls it within the run's pool of threads, and its
/// results must not depend on their number.
pub trait Scheme: Send + Sync + 'static {
    const LAYOUT: Layout;
    /// A case that uses any of these is refused.
    const LACKS: &[Feature];

    /// Takes one step from `time`, of at most `most` seconds: see [`fitted`]. It includes friction
    /// and the problem's `forcing`, but not rain, inflows or infiltration. `books` start at zero.
    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> std::result::Result<Step, Breakdown>;

    /// Depth, qx and qy at a node, or their averages over a cell. The volume is the sum of these
    /// depths times the sites' areas.
    fn state(&self, site: usize) -> [f64; 3];

    /// The bed at a node, or its average over a cell.
    fn bed(&self, site: usize) -> f64;

    /// After a step, raises the depth of [`Self::state`] by `rise` with water at rest. A negative
    /// one takes no more than is there, and leaves the velocity as it is.
    fn pour(&mut self, site: usize, rise: f64);

    /// The state and the bed at a place, for gauges, if cells hold more than their averages.
    fn at(&self, _place: &Place) -> Option<([f64; 3], f64)> {
        None
    }

    /// A copy of what [`Self::at`] gives now, for errors.
    fn detail(&self) -> Option<Detail> {
        None
    }

    /// All that lasts from one step to the next. A checkpoint reads these, or overwrites them.
    fn arrays(&mut self) -> Vec<&mut [f64]>;

    /// Comes after the arrays were overwritten.
    fn restored(&mut self) {}

    /// The instruction set of its arithmetic.
    fn vectors(&self) -> &'static str {
        "scalar"
    }

    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

/// A step that was kept.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub length: f64,
    /// Evaluations of the right-hand side, or solves, those of attempts thrown away included.
    pub stages: u64,
    /// Attempts that were thrown away.
    pub redone: u64,
    /// The site that allowed the shortest step, and that step before it was [`fitted`].
    pub limit: Option<(usize, f64)>,
    /// The most negative depth that the step clamped to zero, or zero if it clamped none. A sink
    /// that is limited to the water present is not a clamp.
    pub undershoot: f64,
}

/// Why no step could be taken. The driver adds the time and the place.
#[derive(Debug, Clone)]
pub struct Breakdown {
    /// As in "no step kept the depth from going negative".
    pub cause: String,
    pub site: Option<usize>,
}

/// The volumes that moved during one step, in m³. The last three lists serve the sections, and are
/// empty if there are none.
#[derive(Debug, Clone, Default)]
pub struct Books {
    /// In through each of [`Boundaries::sides`]. Walls and seams are not counted.
    pub sides: Vec<f64>,
    /// In by the problem's `forcing`.
    pub forced: f64,
    /// For a scheme on cells: out of its cell through each of these faces.
    pub faces: Vec<(Face, f64)>,
    /// For a scheme on nodes: from the first to the second of each of these nodes of one element.
    pub edges: Vec<([u32; 2], f64)>,
    /// For a scheme on nodes: the parts of `sides` that came to each of a side's two nodes.
    pub half_sides: Vec<[f64; 2]>,
}

impl Books {
    /// For another attempt.
    pub fn clear(&mut self) {
        self.sides.fill(0.0);
        self.forced = 0.0;
        self.faces.iter_mut().for_each(|(_, volume)| *volume = 0.0);
        self.edges.iter_mut().for_each(|(_, volume)| *volume = 0.0);
        self.half_sides.fill([0.0; 2]);
    }
}

/// The step to take when `stable` is allowed. Two even steps reach `most`, rather than a whole one
/// and a sliver, and round-off in the clock costs a fixed step no extra one.
pub fn fitted(stable: f64, most: f64) -> f64 {
    if stable * (1.0 + 1e-9) >= most { most } else { stable.min(0.5 * most) }
}

/// A solver that [`start`] has made.
pub trait Hosted: Solver {
    /// Takes the first step to find its length, so the solver is of no use afterwards.
    fn estimate(&mut self) -> Result<Estimate>;
}

/// Refuses what the scheme or the driver cannot do, and then sets both up. `new` refuses the rest,
/// such as a kind of mesh, by [`Problem::refusal`].
pub fn start<S: Scheme>(
    problem: &Problem,
    device_options: &DeviceOptions,
    new: impl FnOnce(&Problem, &Boundaries) -> Result<S> + Send,
) -> Result<Box<dyn Hosted>> {
    if device_options.wants_gpu() {
        return Err(problem.refusal("a GPU", "drop --backend gpu and --adapter, or use \"ev\""));
    }
    if device_options.precision == Some(Precision::F32) {
        return Err(problem.refusal("f32", "drop --precision, or use \"ev\""));
    }
    features::refuse(problem, &[S::LACKS, &[Feature::Tilt]].concat())?;
    let (backend, threads) = match device_options.backend {
        Backend::Reference => (Backend::Reference, 1),
        _ => (Backend::Cpu, device_options.threads.unwrap_or_else(fe::cores).max(1)),
    };
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::Input(format!("cannot start {threads} threads ({error}); lower --threads"))
    })?;
    let boundaries = Boundaries::new(problem);
    let scheme = pool.install(|| new(problem, &boundaries))?;
    let plural = if threads == 1 { "" } else { "s" };
    let adapter = format!("{}, {threads} thread{plural}", scheme.vectors());
    let device = Device { backend, precision: Precision::F64, adapter };
    Ok(Box::new(Driver::new(problem, scheme, boundaries, pool, device)?))
}
