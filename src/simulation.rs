//! A case with its solver, which a caller advances and reads, or which a job runs to its end.

use crate::case::Case;
use crate::network::Communicator;
use crate::report::{DepthMap, RasterMaps};
use crate::run::folder::Folder;
use crate::run::{self, Observer, Plan, Resumed, Segment, Summary};
use crate::scheme::{self, Progress, Snapshot, Solver};
use crate::{Error, Options, Result};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A flow that you advance in time and read in memory. It writes no file and prints nothing.
///
/// Every array has one value a node, in the order of [`points`](Self::points). For a mesh from a
/// file that is the file's order. Units are SI.
///
/// ```
/// use freshet::{Backend, Options, Simulation};
///
/// let case = serde_json::json!({
///     "mesh": { "rectangle": { "x": [0, 100], "y": [0, 10], "cells": [50, 5] } },
///     "initial": { "depth": "if(x < 50, 2, 0)" },
///     "time": { "end": 10 },
/// });
/// let mut options = Options::default();
/// options.backend = Backend::Cpu;
/// let mut simulation = Simulation::from_json(&case, ".", &options)?;
/// let volume = simulation.volume();
///
/// simulation.advance(3.0)?;
/// let nodes = simulation.points().iter().zip(simulation.depth());
/// let front = nodes.filter(|(_, depth)| *depth > 0.01).map(|([x, _], _)| *x).fold(0.0, f64::max);
/// assert!(front > 60.0);
/// assert!((simulation.volume() / volume - 1.0).abs() < 1e-5);
/// # Ok::<(), freshet::Error>(())
/// ```
pub struct Simulation {
    pub(crate) plan: Plan,
    pub(crate) solver: Box<dyn Solver>,
    /// The time last advanced to. It may be ahead of the solver's by round-off.
    time: f64,
    /// The solver's, after the last `advance` that succeeded.
    progress: Progress,
    /// The flow at that time. A job leaves it empty, since its time loop holds the frames.
    flow: Snapshot,
    failure: Option<Error>,
}

impl Simulation {
    /// Reads a case file, and sets its solver up at the start time.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] for a case that [`run`](crate::run()) would refuse, and for options that
    /// concern a results folder: `out`, `force` and `resume`. [`Error::Failed`] if the hardware
    /// fails.
    pub fn from_path(case: impl AsRef<Path>, options: &Options) -> Result<Self> {
        refuse_folder_options(options)?;
        let path = case.as_ref();
        Self::start(Case::load(path, &options.overrides)?, path, options)
    }

    /// As [`from_path`](Self::from_path), for a case in memory. Its relative paths start from the
    /// folder `base`.
    pub fn from_json(
        case: &serde_json::Value,
        base: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Self> {
        refuse_folder_options(options)?;
        // Stands in messages where a file's name would.
        let name = Path::new("case");
        Self::start(Case::from_value(case, name, base.as_ref(), &options.overrides)?, name, options)
    }

    /// Advances to exactly this time, in seconds. A time within round-off of the present one
    /// takes no step.
    ///
    /// The last steps are shortened to land on `time`, so the results depend slightly on the stops.
    /// Stopping at a run's frame times gives that run's results, bit for bit.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if `time` is NaN, before [`time`](Self::time) or after
    /// [`end_time`](Self::end_time). Nothing changes, and the simulation can go on.
    ///
    /// [`Error::Failed`] if the solver fails. The time and the fields stay those from before the
    /// call, and every later call gives the same error.
    pub fn advance(&mut self, time: f64) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.check_target(time)?;
        // Even so short a step has an effect on the implicit schemes, or makes them fail.
        let round_off = 4.0 * f64::EPSILON * time.abs().max(1.0);
        if time - self.progress.time > round_off {
            let mut progress = self.progress;
            let flow = run::flow_at(self.solver.as_mut(), time, &mut progress);
            self.flow = flow.inspect_err(|error| self.failure = Some(error.clone()))?;
            self.progress = progress;
        }
        self.time = time;
        Ok(())
    }

    /// Sets the rate at which water is added at each node, in m/s, beside the case's own sources.
    /// It replaces any earlier rates, and holds until the next. A negative rate removes water, but
    /// no more than is there.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] unless there is one finite rate for each node. The earlier rates then stay.
    pub fn set_source(&mut self, rates: &[f64]) -> Result<()> {
        self.solver.set_source(rates)
    }

    /// The time of the fields, in s. At first it is the case's `time.start`.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The case's `time.end`, in s. Its series are resolved up to then, and no further.
    pub fn end_time(&self) -> f64 {
        self.plan.case.problem.end
    }

    /// The x and y of each node, after any refinement. A node that no element uses stays dry.
    pub fn points(&self) -> &[[f64; 2]] {
        self.plan.case.problem.mesh.points()
    }

    /// The three or four corners of each element, anticlockwise, as indices into the points.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.plan.case.problem.mesh.elements().iter().map(|element| element.nodes())
    }

    /// The level of the bed, in m.
    pub fn bed(&self) -> &[f64] {
        &self.plan.case.problem.bed
    }

    /// The depth, in m. With a scheme on cells, nodal values are derived as in the result files.
    pub fn depth(&self) -> Vec<f64> {
        self.component(0)
    }

    /// The bed plus the depth, in m. On dry land it is the bed.
    pub fn level(&self) -> Vec<f64> {
        self.bed().iter().zip(&self.flow.state).map(|(bed, [depth, ..])| bed + depth).collect()
    }

    /// The discharge along x, in m²/s: the depth times the velocity.
    pub fn qx(&self) -> Vec<f64> {
        self.component(1)
    }

    /// The discharge along y, in m²/s.
    pub fn qy(&self) -> Vec<f64> {
        self.component(2)
    }

    /// The volume of water in the domain, in m³.
    pub fn volume(&self) -> f64 {
        self.flow.volume
    }

    /// What was assumed or repaired in reading the case. The command line prints these as notes.
    pub fn notices(&self) -> &[String] {
        &self.plan.case.notices
    }

    fn start(mut case: Case, name: &Path, options: &Options) -> Result<Self> {
        case.problem.takes_source = true;
        let mut simulation = Self::set_up(plan(case, name)?, options, None)?;
        let Self { solver, progress, flow, .. } = &mut simulation;
        *flow = run::flow_at(solver.as_mut(), progress.time, progress)?;
        Ok(simulation)
    }

    fn check_target(&self, time: f64) -> Result<()> {
        let (now, end) = (self.time(), self.end_time());
        let why = if time.is_nan() {
            "give a time in seconds".into()
        } else if time < now {
            format!("the simulation is already at {now:?} s, and cannot go back")
        } else if time > end {
            format!("the case ends at {end:?} s; give it a later time.end")
        } else {
            return Ok(());
        };
        Err(Error::Input(format!("cannot advance to {time:?} s: {why}")))
    }

    fn component(&self, index: usize) -> Vec<f64> {
        self.flow.state.iter().map(|state| state[index]).collect()
    }
}

/// What a [`Job`](crate::job::Job) does with a simulation.
impl Simulation {
    /// Makes the solver of a plan. With a `comm`, this is its rank 0.
    pub(crate) fn set_up(
        mut plan: Plan,
        options: &Options,
        comm: Option<Arc<Communicator>>,
    ) -> Result<Self> {
        let device_options = options.device_options();
        let solver = match comm {
            Some(comm) => {
                scheme::fe::distributed::solver(comm, &mut plan.case.problem, &device_options)?
            }
            None => scheme::solver(&plan.case.problem, &device_options)?,
        };
        let progress = Progress { time: plan.case.problem.start, ..Progress::default() };
        Ok(Self {
            plan,
            solver,
            time: progress.time,
            progress,
            flow: Snapshot::default(),
            failure: None,
        })
    }

    /// Restores the folder's latest checkpoint, if it has one: see [`run::resume`].
    pub(crate) fn restore(
        &mut self,
        folder: &mut Folder,
        with_end: impl Fn(f64) -> Result<Case>,
    ) -> Result<Option<Resumed>> {
        run::resume(&mut self.plan, self.solver.as_mut(), folder, with_end)
    }

    /// Advances through the case's frame times, and writes every result.
    pub(crate) fn record(
        mut self,
        folder: &Folder,
        observer: Option<&mut dyn Observer>,
        segment: &Segment,
    ) -> Summary {
        let mut map = DepthMap::new(&self.plan.case.problem, folder);
        let mut rasters = RasterMaps::new(&self.plan.case, folder);
        let mut observers: Vec<&mut dyn Observer> = vec![&mut map, &mut rasters];
        if let Some(observer) = observer {
            observers.push(observer);
        }
        run::record(&self.plan, self.solver.as_mut(), folder, &mut observers, segment)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields.field("time", &self.time()).field("nodes", &self.points().len());
        fields.finish_non_exhaustive()
    }
}

/// Refuses all that is wrong with a case whatever the hardware. Messages start with its `name`.
pub fn plan(case: Case, name: &Path) -> Result<Plan> {
    let plan = RasterMaps::check(&case).and_then(|()| Plan::new(case));
    plan.map_err(|error| error.within(name.display()))
}

fn refuse_folder_options(options: &Options) -> Result<()> {
    let given =
        [("out", options.out.is_some()), ("force", options.force), ("resume", options.resume)];
    match given.into_iter().find(|&(_, is_set)| is_set) {
        Some((option, _)) => Err(Error::Input(format!(
            "a Simulation has no results folder, so the option `{option}` does not apply; unset \
             it, or use freshet::run"
        ))),
        None => Ok(()),
    }
}
