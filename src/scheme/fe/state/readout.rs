//! Turns the passes' clock and rows into what the time loop asks for, wherever the rows are kept.

use super::checkpoint::NODE;
use crate::Error;
use crate::case::{Problem, Series, Source};
use crate::mesh::Seam;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, Fault, NONE, Params, joined, split};
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::monitors::{GaugeElement, Journal, gauge_elements};
use crate::scheme::fe::setup::stepper;
use crate::scheme::solver::{Total, total};
use crate::scheme::{Progress, Snapshot, StepLog};
use crate::simd::Real;
use serde::{Deserialize, Serialize};

const NOT_FINITE: &str = "the flow is no longer finite";
const REMEDY: &str =
    "Check the bed, the initial state and the boundaries there, and leave `scheme` at its defaults";

/// What a snapshot needs of one row.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct RowReadout<T> {
    pub node: u32,
    pub area: f64,
    pub lasting: [T; NODE],
}

/// What holds for the whole of a run.
#[derive(Debug)]
pub struct Readout {
    /// The row that each mesh node leads, or [`NONE`].
    pub rows: Vec<u32>,
    /// The nodes that share the row of another, each with that one.
    images: Vec<[usize; 2]>,
    /// The boundary nodes' numbers, in the order of their nodes.
    pub(super) boundary_nodes: Vec<usize>,
    boundaries: usize,
    gauges: Vec<GaugeElement>,
    has_soil: bool,
    pub(super) has_forcing: bool,
    /// Each source's rate, and the area that turns it into a discharge.
    sources: Vec<(Series, f64)>,
    stages: u64,
    pub(super) start: f64,
    /// The time being advanced to.
    pub(super) stop_time: f64,
    /// What was done before the run was restored.
    pub(super) before: Progress,
    /// A step's length, times the rate that allows it.
    cfl_dt_over_tau: f64,
}

impl Readout {
    /// `areas` are those of the rows.
    pub fn new<T: Real>(
        problem: &Problem,
        ordering: &Ordering,
        areas: &[f64],
        boundary_nodes: &[BoundaryNode<T>],
        params: &Params<T>,
    ) -> Self {
        let Ordering { nodes, rows, .. } = ordering;
        let source = |Source { rate, weights, .. }: &Source| {
            let area = |&(node, weight): &(u32, f64)| weight * areas[rows[node as usize] as usize];
            (rate.clone(), total(weights.iter().filter(|(n, _)| ordering.is_primary(*n)).map(area)))
        };
        let twins = problem.seams.iter().flat_map(Seam::twins).flatten();
        let twins = twins.map(|node| [node, nodes[rows[node as usize] as usize]]);
        let images: Vec<_> =
            twins.filter(|[a, b]| a != b).map(|pair| pair.map(|n| n as usize)).collect();
        let mut primary_rows = rows.clone();
        images.iter().for_each(|&[node, _]| primary_rows[node] = NONE);
        let mut by_node: Vec<_> = (0..boundary_nodes.len()).collect();
        by_node.sort_by_key(|&node| nodes[boundary_nodes[node].row as usize]);
        Self {
            rows: primary_rows,
            images,
            boundary_nodes: by_node,
            sources: problem.sources.iter().map(source).collect(),
            boundaries: problem.boundaries.len(),
            gauges: gauge_elements(problem),
            has_soil: problem.infiltration.is_some(),
            has_forcing: problem.forcing.is_some(),
            stages: stepper::stages::<T>(problem.scheme.stepper).len() as u64,
            start: problem.start,
            stop_time: problem.start,
            before: Progress::default(),
            cfl_dt_over_tau: (params.cfl * params.dt_over_tau).wide(),
        }
    }

    pub fn set_stop_time<T: Real>(&mut self, params: &mut Params<T>, until: f64) {
        self.stop_time = until;
        [params.stop_high, params.stop_low] = split(until - self.start);
    }

    /// A time of the passes' clock, in the problem's terms. The stop time comes back exactly.
    pub fn time<T: Real>(&self, high: T, low: T) -> f64 {
        match [high, low] == split(self.stop_time - self.start) {
            true => self.stop_time,
            false => self.start + joined(high, low),
        }
    }

    pub fn log<T: Real>(&self, journal: &Journal<T>, log: &mut StepLog) {
        journal.write(&self.gauges, |[high, low]| self.time(high, low), log);
    }

    pub fn reached<T: Real>(&self, clock: &Clock<T>) -> Progress {
        let (attempts, steps) = (u64::from(clock.attempts), u64::from(clock.steps));
        Progress {
            time: self.time(clock.now_high, clock.now_low),
            steps: self.before.steps + steps,
            redone: self.before.redone + attempts - steps,
            stages: self.before.stages + attempts * self.stages,
        }
    }

    /// Why a clock has stalled. `place` is that of its fault's row, or else of the fastest row.
    pub fn stalled<T: Real>(&self, clock: &Clock<T>, place: &str) -> Error {
        let time = self.reached(clock).time;
        let collapse = format!("at t = {time} s the time step fell to {:.1e} s", clock.tau.wide());
        if clock.fault_row == 0 {
            return Error::Failed(format!(
                "{collapse} at {place}, too short to reach the end. Look there for a very short \
                 edge, or a depth or discharge in the wrong units"
            ));
        }
        let cause = match Fault::ALL.get(clock.fault as usize) {
            Some(Fault::Courant) => "the waves grew without bound",
            Some(Fault::NegativeDepth) => "no step kept the depth from going negative",
            _ => NOT_FINITE,
        };
        Error::Failed(format!("{collapse}: {cause} at {place}. {REMEDY}"))
    }

    /// `entries` come in the order of the rows, so that the sums do not depend on who keeps them.
    pub fn snapshot<T: Real>(
        &self,
        time: f64,
        entries: impl Iterator<Item = RowReadout<T>>,
        boundary_nodes: &[BoundaryNode<T>],
        forcing_volumes: [f64; 2],
    ) -> Snapshot {
        let nodes = self.rows.len();
        let mut snapshot = Snapshot {
            time,
            state: vec![[0.0; 3]; nodes],
            max_depth: vec![0.0; nodes],
            max_speed: vec![0.0; nodes],
            max_depth_speed: vec![0.0; nodes],
            arrival: vec![f64::NAN; nodes],
            min_depth: f64::INFINITY,
            exchanged: vec![[0.0; 2]; self.boundaries],
            ..Snapshot::default()
        };
        let (mut volume, mut soil) = (Total::default(), Total::default());
        for RowReadout { node, area, lasting } in entries {
            let node = node as usize;
            let [h, _, u, v, extremes @ .., infiltrated, infiltrated_low, rate] =
                lasting.map(T::wide);
            let [max_depth, max_speed2, arrival, min_depth, max_q2] = extremes;
            snapshot.state[node] = [h, h * u, h * v];
            snapshot.max_depth[node] = max_depth;
            snapshot.max_speed[node] = max_speed2.sqrt();
            snapshot.max_depth_speed[node] = max_q2.sqrt();
            if arrival >= 0.0 {
                snapshot.arrival[node] = (self.start + arrival).min(time);
            }
            snapshot.min_depth = snapshot.min_depth.min(min_depth);
            let step = self.cfl_dt_over_tau / rate;
            if step < snapshot.shortest_step.map_or(f64::INFINITY, |(_, shortest)| shortest) {
                snapshot.shortest_step = Some((node, step));
            }
            (volume, soil) =
                (volume.plus(area * h), soil.plus(area * (infiltrated + infiltrated_low)));
        }
        snapshot.volume = volume.sum;
        for &[node, primary] in &self.images {
            let Snapshot { state, max_depth, max_speed, max_depth_speed, arrival, .. } =
                &mut snapshot;
            state[node] = state[primary];
            for field in [max_depth, max_speed, max_depth_speed, arrival] {
                field[node] = field[primary];
            }
        }
        for node in boundary_nodes {
            let [entered, left] = &mut snapshot.exchanged[node.condition as usize];
            *entered += joined(node.in_high, node.in_low);
            *left += joined(node.out_high, node.out_low);
        }
        let added =
            self.sources.iter().map(|(rate, area)| [area * rate.integral(self.start, time), 0.0]);
        snapshot.exchanged.extend(added);
        snapshot.exchanged.extend(self.has_soil.then_some([0.0, soil.sum]));
        snapshot.exchanged.extend(self.has_forcing.then_some(forcing_volumes));
        snapshot
    }
}

pub fn not_finite(time: f64, place: &str) -> Error {
    Error::Failed(format!("at t = {time} s {NOT_FINITE} at {place}. {REMEDY}"))
}
