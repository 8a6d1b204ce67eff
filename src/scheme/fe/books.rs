//! Turns the passes' clock and rows into what the time loop asks for, wherever the rows are kept.

use super::graph::Ordering;
use super::probes::{GaugeElement, Journal, gauge_elements};
use super::records::{Clock, Fault, NONE, Params, Port, joined, split};
use super::saved::NODE;
use super::stepper;
use crate::Error;
use crate::case::{Problem, Series, Source};
use crate::mesh::Seam;
use crate::scheme::solver::{Total, total};
use crate::scheme::{Progress, Snapshot, StepLog};
use crate::simd::Real;
use serde::{Deserialize, Serialize};

const NOT_FINITE: &str = "the flow is no longer finite";
const REMEDY: &str =
    "Check the bed, the initial state and the boundaries there, and leave `scheme` at its defaults";

/// What a snapshot needs of one row.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Entry<T> {
    pub node: u32,
    pub area: f64,
    pub lasting: [T; NODE],
}

/// What holds for the whole of a run.
#[derive(Debug)]
pub struct Books {
    /// The row that each mesh node leads, or [`NONE`].
    pub rows: Vec<u32>,
    /// The nodes that share the row of another, each with that one.
    followers: Vec<[usize; 2]>,
    /// The ports' numbers, in the order of their nodes.
    pub(super) ports: Vec<usize>,
    boundaries: usize,
    gauges: Vec<GaugeElement>,
    has_soil: bool,
    pub(super) has_terms: bool,
    /// Each source's rate, and the area that turns it into a discharge.
    sources: Vec<(Series, f64)>,
    stages: u64,
    pub(super) start: f64,
    /// The time being advanced to.
    pub(super) goal: f64,
    /// What was done before the run was restored.
    pub(super) before: Progress,
    /// A step's length, times the rate that allows it.
    reach: f64,
}

impl Books {
    /// `areas` are those of the rows.
    pub fn new<T: Real>(
        problem: &Problem,
        ordering: &Ordering,
        areas: &[f64],
        ports: &[Port<T>],
        params: &Params<T>,
    ) -> Self {
        let Ordering { nodes, rows, .. } = ordering;
        let source = |Source { rate, weights, .. }: &Source| {
            let area = |&(node, weight): &(u32, f64)| weight * areas[rows[node as usize] as usize];
            (rate.clone(), total(weights.iter().filter(|(n, _)| ordering.leads(*n)).map(area)))
        };
        let twins = problem.seams.iter().flat_map(Seam::twins).flatten();
        let twins = twins.map(|node| [node, nodes[rows[node as usize] as usize]]);
        let followers: Vec<_> =
            twins.filter(|[a, b]| a != b).map(|pair| pair.map(|n| n as usize)).collect();
        let mut led = rows.clone();
        followers.iter().for_each(|&[node, _]| led[node] = NONE);
        let mut by_node: Vec<_> = (0..ports.len()).collect();
        by_node.sort_by_key(|&port| nodes[ports[port].row as usize]);
        Self {
            rows: led,
            followers,
            ports: by_node,
            sources: problem.sources.iter().map(source).collect(),
            boundaries: problem.boundaries.len(),
            gauges: gauge_elements(problem),
            has_soil: problem.infiltration.is_some(),
            has_terms: problem.forcing.is_some(),
            stages: stepper::stages::<T>(problem.scheme.stepper).len() as u64,
            start: problem.start,
            goal: problem.start,
            before: Progress::default(),
            reach: (params.cfl * params.span).wide(),
        }
    }

    pub fn aim<T: Real>(&mut self, params: &mut Params<T>, until: f64) {
        self.goal = until;
        [params.goal_high, params.goal_low] = split(until - self.start);
    }

    /// A time of the passes' clock, in the problem's terms. The goal comes back exactly.
    pub fn time<T: Real>(&self, high: T, low: T) -> f64 {
        match [high, low] == split(self.goal - self.start) {
            true => self.goal,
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
        entries: impl Iterator<Item = Entry<T>>,
        ports: &[Port<T>],
        forced: [f64; 2],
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
        for Entry { node, area, lasting } in entries {
            let node = node as usize;
            let [h, _, u, v, extremes @ .., soaked, soaked_low, rate] = lasting.map(T::wide);
            let [deepest, fastest, arrival, shallowest, strongest] = extremes;
            snapshot.state[node] = [h, h * u, h * v];
            snapshot.max_depth[node] = deepest;
            snapshot.max_speed[node] = fastest.sqrt();
            snapshot.max_depth_speed[node] = strongest.sqrt();
            if arrival >= 0.0 {
                snapshot.arrival[node] = (self.start + arrival).min(time);
            }
            snapshot.min_depth = snapshot.min_depth.min(shallowest);
            let step = self.reach / rate;
            if step < snapshot.shortest_step.map_or(f64::INFINITY, |(_, shortest)| shortest) {
                snapshot.shortest_step = Some((node, step));
            }
            (volume, soil) = (volume.plus(area * h), soil.plus(area * (soaked + soaked_low)));
        }
        snapshot.volume = volume.sum;
        for &[node, leader] in &self.followers {
            let Snapshot { state, max_depth, max_speed, max_depth_speed, arrival, .. } =
                &mut snapshot;
            state[node] = state[leader];
            for field in [max_depth, max_speed, max_depth_speed, arrival] {
                field[node] = field[leader];
            }
        }
        for port in ports {
            let [entered, left] = &mut snapshot.exchanged[port.opening as usize];
            *entered += joined(port.in_high, port.in_low);
            *left += joined(port.out_high, port.out_low);
        }
        let added =
            self.sources.iter().map(|(rate, area)| [area * rate.integral(self.start, time), 0.0]);
        snapshot.exchanged.extend(added);
        snapshot.exchanged.extend(self.has_soil.then_some([0.0, soil.sum]));
        snapshot.exchanged.extend(self.has_terms.then_some(forced));
        snapshot
    }
}

pub fn not_finite(time: f64, place: &str) -> Error {
    Error::Failed(format!("at t = {time} s {NOT_FINITE} at {place}. {REMEDY}"))
}
