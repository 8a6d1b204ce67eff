//! What summary.json holds.

use super::errors::Errors;
use super::stepping::Stepping;
use super::writers::Totals;
use super::{GaugePeaks, SectionFlow, Volume};
use crate::case::{Case, Problem, Stepper};
use crate::scheme::{Backend, Device, Precision, Progress, Snapshot};
use crate::{Error, Result};
use serde::Serialize;

/// The version of the layout of summary.json and of the tables beside it.
pub const FORMAT_VERSION: u32 = 1;

/// Where a run stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It is under way, or it was killed.
    Running,
    /// It reached its end time, and every result is written.
    Completed,
    /// It stopped for the summary's `cause`.
    Failed,
    /// The program was asked to stop, and left a checkpoint.
    Interrupted,
}

/// The shortest time step that any node allowed, and where that node is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct ShortestStep {
    pub seconds: f64,
    pub x: f64,
    pub y: f64,
}

/// The figures of a run, as in its summary.json.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub format_version: u32,
    /// The version of Freshet that made the run.
    pub freshet: String,
    /// Where the run stands.
    pub status: Status,
    /// Why it failed, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// The back end that ran: never `Auto`.
    pub backend: Backend,
    /// The adapter's name, or the processor's vectors and thread count.
    pub adapter: String,
    /// The format of the arithmetic.
    pub precision: Precision,
    /// The mesh's nodes, after any refinement.
    pub nodes: usize,
    /// The mesh's elements, after any refinement.
    pub elements: usize,
    /// The stepper in effect, if the scheme is the main one.
    pub(crate) stepper: Option<Stepper>,
    /// The CFL number in effect, likewise.
    pub(crate) cfl: Option<f64>,
    /// Time steps that were kept. With local time steps, one is a cycle of 2^`levels` ticks.
    pub steps: u64,
    /// Time steps that were thrown away and taken again, shorter.
    pub redone_steps: u64,
    /// Forward Euler stages, or the ticks of local time steps, those of redone steps included.
    pub stages: u64,
    /// The stages of the steps that were kept, summed over the nodes that took them. Only the main
    /// scheme counts them.
    pub node_stages: Option<u64>,
    /// The simulated time reached, in s.
    pub time: f64,
    /// The whole run, from reading the case to writing the last result. After a resume, it
    /// includes the time that led to the checkpoint.
    pub wall_seconds: f64,
    /// The part of `wall_seconds` spent reading the case and setting the solver up.
    pub setup_seconds: f64,
    /// The part spent in the time loop, since the last resume.
    pub loop_seconds: f64,
    /// The least depth at any node after any step, in m.
    pub min_depth: f64,
    /// The greatest speed where the depth passed `wet_depth`, in m/s.
    pub max_speed: f64,
    /// The greatest depth times speed, in m²/s.
    pub(crate) max_depth_speed: f64,
    /// None if all stayed dry.
    pub(crate) shortest_step: Option<ShortestStep>,
    /// The volume balance.
    pub volume: Volume,
    /// The gauges, in the case's order.
    pub gauges: Vec<GaugePeaks>,
    /// The sections, in the case's order.
    pub(crate) sections: Vec<SectionFlow>,
    /// The errors at the end time, if the case has an exact solution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<Errors>,
    /// What was assumed or repaired in reading the case.
    pub notices: Vec<String>,
}

impl Summary {
    /// The summary of a run that is about to start.
    pub(super) fn running(case: &Case, device: Device, setup_seconds: f64) -> Self {
        let stepping = Stepping::of(&case.problem.scheme);
        Self {
            format_version: FORMAT_VERSION,
            freshet: env!("CARGO_PKG_VERSION").into(),
            status: Status::Running,
            cause: None,
            backend: device.backend,
            adapter: device.adapter,
            precision: device.precision,
            nodes: case.problem.mesh.points().len(),
            elements: case.problem.mesh.elements().len(),
            stepper: stepping.map(|stepping| stepping.stepper),
            cfl: stepping.map(|stepping| stepping.cfl),
            steps: 0,
            redone_steps: 0,
            stages: 0,
            node_stages: None,
            time: case.problem.start,
            wall_seconds: setup_seconds,
            setup_seconds,
            loop_seconds: 0.0,
            min_depth: 0.0,
            max_speed: 0.0,
            max_depth_speed: 0.0,
            shortest_step: None,
            volume: Volume::default(),
            gauges: Vec::new(),
            sections: Vec::new(),
            errors: None,
            notices: case.notices.clone(),
        }
    }

    /// Fills in the figures of the run so far.
    pub(super) fn fill(
        &mut self,
        problem: &Problem,
        progress: &Progress,
        last: &Snapshot,
        totals: &Totals,
    ) {
        self.time = progress.time;
        self.steps = progress.steps;
        self.redone_steps = progress.redone;
        self.stages = progress.stages;
        self.node_stages = last.node_stages;
        // The scheme's value is from before its clamp to zero, and results give that after it.
        self.min_depth = if last.min_depth > 0.0 { last.min_depth } else { 0.0 };
        self.max_speed = last.max_speed.iter().copied().fold(0.0, f64::max);
        self.max_depth_speed = last.max_depth_speed.iter().copied().fold(0.0, f64::max);
        self.shortest_step = last.shortest_step.map(|(node, seconds)| {
            let [x, y] = problem.mesh.points()[node];
            ShortestStep { seconds, x, y }
        });
        self.volume = Volume::new(totals.initial_volume, last);
        let peaks = totals.gauges.0.iter().zip(&problem.gauges);
        self.gauges = peaks.map(|(peak, gauge)| peak.at(gauge, problem)).collect();
        self.sections = totals.sections.0.clone();
    }

    /// Marks the run as failed. The first cause stands, and gets the time unless it gives its own.
    pub(super) fn fail(&mut self, error: &Error) {
        self.status = Status::Failed;
        self.cause.get_or_insert_with(|| match error.to_string() {
            timed if timed.starts_with("at t = ") => timed,
            cause => format!("at t = {} s: {cause}", self.time),
        });
    }

    pub(super) fn to_json(&self) -> Result<String> {
        let text = serde_json::to_string_pretty(self);
        Ok(text.map_err(|error| Error::Failed(error.to_string()))? + "\n")
    }

    /// The summary, or the cause if the run failed.
    pub(crate) fn into_result(self) -> Result<Self> {
        match self.cause {
            Some(cause) => Err(Error::Failed(cause)),
            None => Ok(self),
        }
    }
}
