//! What the time loop knows of a scheme.

use super::{Cells, Stream};
use crate::case::Problem;
use crate::mesh::ElementPoint;
use crate::{Error, Result};
use serde::Serialize;
use std::time::Duration;

/// How long one call to [`Solver::advance`] works on the processor.
pub(super) const BATCH: Duration = Duration::from_millis(100);

/// Where the arithmetic is done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU where there is one, else `cpu`.
    #[default]
    Auto,
    /// Any graphics adapter, a software one included. Never falls back.
    Gpu,
    /// All cores, with the widest vectors that the processor has.
    Cpu,
    /// Plain scalar f64 on one thread.
    Reference,
}

/// The floating-point format of the arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

impl Precision {
    pub(crate) fn of<T: crate::simd::Real>() -> Self {
        if T::DOUBLE { Self::F64 } else { Self::F32 }
    }
}

/// The user's choice of hardware. What is `None` takes the back end's default.
#[derive(Debug, Clone, Default)]
pub struct DeviceOptions {
    pub backend: Backend,
    pub precision: Option<Precision>,
    pub threads: Option<usize>,
    /// Part of an adapter's name, in any letter case.
    pub adapter: Option<String>,
}

impl DeviceOptions {
    /// Whether nothing but a graphics adapter will do.
    pub fn wants_gpu(&self) -> bool {
        self.backend == Backend::Gpu || self.adapter.is_some()
    }
}

/// The hardware that a solver runs on.
#[derive(Debug, Clone)]
pub struct Device {
    /// Never `Auto`.
    pub backend: Backend,
    pub precision: Precision,
    /// The adapter's name, or the processor's vectors and thread count.
    pub adapter: String,
}

/// How far a solver has come.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Progress {
    pub time: f64,
    /// Steps that were kept.
    pub steps: u64,
    /// Steps that were thrown away and taken again, shorter.
    pub redone: u64,
    /// Forward Euler stages, those of redone steps included.
    pub stages: u64,
}

/// The end of each step, what the gauges read then, and the volumes that passed in it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct StepLog {
    pub times: Vec<f64>,
    /// Depth, qx and qy: for each of `times` in turn, one entry a gauge.
    pub readings: Vec<[f64; 3]>,
    /// What the scheme's own fluxes carried in each step, in m³: across each section, from its left
    /// to its right, and then in through each of the problem's boundaries.
    pub volumes: Vec<f64>,
}

/// The flow at one time. Nodal arrays follow the mesh's node order; unused nodes are dry.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Snapshot {
    pub time: f64,
    /// Depth, qx and qy.
    pub state: Vec<[f64; 3]>,
    /// The greatest depth after any step so far, or at the start.
    pub max_depth: Vec<f64>,
    /// The greatest speed while the depth passed `wet_depth`.
    pub max_speed: Vec<f64>,
    /// The greatest depth times speed.
    pub max_depth_speed: Vec<f64>,
    /// When the depth first passed `wet_depth`; NaN where it never has.
    pub arrival: Vec<f64>,
    /// The node that has allowed the shortest step so far, and that step's length in seconds.
    pub shortest_step: Option<(usize, f64)>,
    /// The stages of the steps kept so far, summed over the nodes that took them. Only the main
    /// scheme counts them.
    pub node_stages: Option<u64>,
    /// The stages that each node has taken, if the time steps are local. Else it is empty.
    pub stages_taken: Vec<f32>,
    /// With local time steps: the greatest volume that all nodes together owed after any step, in
    /// m³. A node owes what it gave beyond its depth, and repays that from the next water it gets.
    pub greatest_debt: Option<f64>,
    /// The least depth that any node or cell has had so far, before any clamp to zero. Round-off
    /// can make it slightly negative, although no depth in `state` is.
    pub min_depth: f64,
    /// The water in the domain, less any debts, in m³.
    pub volume: f64,
    /// The volumes that have come in and gone out (both positive) since the start, through each
    /// of the problem's boundaries, then each of its sources, then its infiltration and its
    /// forcing if it has those.
    pub exchanged: Vec<[f64; 2]>,
    /// The unknowns, if they belong to the elements. The nodal arrays are then made from them.
    pub cells: Option<Cells>,
}

impl Snapshot {
    /// The state and the bed at a place, as the scheme has them.
    pub fn at(&self, problem: &Problem, place: &ElementPoint) -> ([f64; 3], f64) {
        let Some(cells) = &self.cells else {
            let state =
                [0, 1, 2].map(|k| place.node_weights.interpolate(|node| self.state[node][k]));
            return (state, place.node_weights.interpolate(|node| problem.bed[node]));
        };
        cells.at(place)
    }
}

/// A compensated (Kahan) sum of positive terms, accurate to round-off however many there are.
#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    pub sum: f64,
    lost: f64,
}

impl Total {
    pub fn plus(self, term: f64) -> Self {
        let sum = self.sum + (term + self.lost);
        Self { sum, lost: (term + self.lost) - (sum - self.sum) }
    }
}

pub(super) fn takes_no_source() -> Error {
    Error::Input("this solver takes no source; give rain or inflows in the case".into())
}

/// Refuses rates for [`Solver::set_source`] that do not fit a mesh with this many nodes.
pub(super) fn check_source(rates: &[f64], nodes: usize) -> Result<()> {
    if rates.len() != nodes {
        return Err(Error::Input(format!(
            "the source has {} rates, but the mesh has {nodes} nodes; give one for each node",
            rates.len()
        )));
    }
    match rates.iter().position(|rate| !rate.is_finite()) {
        Some(node) => Err(Error::Input(format!(
            "the source's rate at index {node} is {}; give finite rates, in m/s",
            rates[node]
        ))),
        None => Ok(()),
    }
}

pub(super) fn total(terms: impl Iterator<Item = f64>) -> f64 {
    terms.fold(Total::default(), Total::plus).sum
}

/// What a run would cost, and which nodes would set its time step.
#[derive(Debug, Clone)]
pub struct Estimate {
    pub device: Device,
    pub solver_bytes: u64,
    /// The seconds that the first step advances, unless all is dry.
    pub step: Option<f64>,
    /// The step that each mesh node allows at the start; infinite on dry land, or if it is not known.
    pub node_steps: Vec<f64>,
    /// The same under a metre of still water, which shows the mesh's part alone.
    pub unit_steps: Option<Vec<f64>>,
    /// The level of each mesh node's time step, if the steps are local.
    pub levels: Option<Levels>,
}

/// A node of level L takes steps 2^L times as long as the shortest.
#[derive(Debug, Clone, Default)]
pub struct Levels {
    /// At the start. Dry land takes no steps, and has no level.
    pub at_start: Vec<Option<u8>>,
    /// Under a metre of still water.
    pub under_one_metre: Vec<Option<u8>>,
}

/// A scheme with its current state.
pub trait Solver {
    fn device(&self) -> Device;

    /// Takes steps towards `until` for about a tenth of a second, and appends them to `log`.
    /// The last step lands on `until` exactly; call again until it has. Where the calls return
    /// has no effect on the results.
    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress>;

    /// The flow at the start, at the time on which `advance` has landed, or just after `save` or
    /// `restore`. `next` is the time that the caller will advance to next, so that a device can go
    /// on while the host writes.
    fn snapshot(&mut self, next: Option<f64>) -> Result<Snapshot>;

    /// The state after the last step taken, wherever that is; it has no effect on the results. A
    /// device may have run ahead, so this appends any further steps to `log`, as `advance` does,
    /// and may even land on the time last asked for.
    fn save(&mut self, log: &mut StepLog) -> Result<Stream<'_>>;

    /// Goes on from a state saved for the same problem, perhaps with another end. Call it first.
    /// On the same back end and precision, every later step is that of an unbroken run.
    fn restore(&mut self, state: Stream) -> Result<()>;

    /// Sets an extra rate of change of the depth at each mesh node, in m/s, which replaces any
    /// earlier one and holds until the next. A negative rate takes no more water than is there.
    /// Call it at the start, or when `advance` has landed. A checkpoint does not keep the rates.
    /// The problem must have `takes_source`.
    fn set_source(&mut self, _rates: &[f64]) -> Result<()> {
        Err(takes_no_source())
    }

    /// As `snapshot`. A solver that cannot afford two first has the caller `release` the last one,
    /// once it knows that the new one will be sound.
    fn next_snapshot(
        &mut self,
        next: Option<f64>,
        _release: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Snapshot> {
        self.snapshot(next)
    }
}
