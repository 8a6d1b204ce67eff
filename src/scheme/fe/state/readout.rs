//! Makes progress reports, snapshots and errors from the passes' clock and a store of rows.

use super::fields::{Field, NodeState};
use super::journal::{GaugeElement, Journal, gauge_elements};
use super::store::{RowReadout, RowStore};
use super::table::FieldSet;
use crate::case::{Exchange, Problem, Series, Source};
use crate::mesh::PeriodicPair;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, Fault, NONE, Params, joined, split};
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::stepper;
use crate::scheme::solver::{Total, check_source, takes_no_source, total};
use crate::scheme::{Progress, Snapshot, StepLog};
use crate::simd::{Real, SLICE};
use crate::{Error, Result};

const NOT_FINITE: &str = "the flow is no longer finite";
const REMEDY: &str =
    "Check the bed, the initial state and the boundaries there, and leave `scheme` at its defaults";

/// What the host needs, beside the rows, to report on a run.
#[derive(Debug)]
pub struct Readout {
    /// The row of each mesh node; [`NONE`] for unused nodes and periodic images.
    pub(super) rows: Vec<u32>,
    row_count: usize,
    pub(super) used: FieldSet,
    /// Each periodic image, with its primary node.
    images: Vec<[usize; 2]>,
    /// The indices of the boundary nodes, sorted by mesh node.
    pub(super) boundary_nodes: Vec<usize>,
    boundaries: usize,
    exchanges: Vec<Exchange>,
    gauges: Vec<GaugeElement>,
    /// The volumes that `forcing` added and removed up to a checkpoint of version 1, which has no
    /// field `forced`.
    pub(super) forced_before: [f64; 2],
    /// Each source's rate, and the area that turns it into a discharge.
    sources: Vec<(Series, f64)>,
    stages: u64,
    pub(super) start: f64,
    /// The time being advanced to.
    pub(super) stop_time: f64,
    /// What was done before the run was restored.
    pub(super) before: Progress,
    /// A step's length times the greatest Σ d_ij / m_i.
    cfl_dt_over_tau: f64,
}

impl Readout {
    /// For a model of the whole mesh.
    pub fn of<T: Real>(problem: &Problem, model: &Model<T>) -> Self {
        Self::new(problem, &model.ordering, &model.areas, &model.boundary.nodes, &model.params)
    }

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
        let node_pair = problem.periodic_pairs.iter().flat_map(PeriodicPair::node_pairs).flatten();
        let node_pair = node_pair.map(|node| [node, nodes[rows[node as usize] as usize]]);
        let images: Vec<_> =
            node_pair.filter(|[a, b]| a != b).map(|pair| pair.map(|n| n as usize)).collect();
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
            exchanges: problem.exchanges().collect(),
            gauges: gauge_elements(problem),
            row_count: nodes.len(),
            used: FieldSet::of(problem),
            forced_before: [0.0; 2],
            stages: stepper::stages::<T>(&problem.scheme).len() as u64,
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

    /// How far the run has come, or why and where it has stalled.
    pub fn progress<T: Real>(
        &self,
        clock: &Clock<T>,
        store: &mut impl RowStore<T>,
    ) -> Result<Progress> {
        if clock.stalled == 0 {
            return Ok(self.reached(clock));
        }
        let place = match clock.fault_row.checked_sub(1) {
            Some(row) => store.place(row),
            None => store.status()?.max_rate.1,
        };
        Err(self.stalled(clock, &place))
    }

    fn stalled<T: Real>(&self, clock: &Clock<T>, place: &str) -> Error {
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

    /// How many nodes are read or written at a time: a small fraction of a large mesh.
    pub(super) fn block(&self) -> usize {
        (self.rows.len() / 512).max(512)
    }

    /// Returns the boundary nodes, or fails if the flow is not finite somewhere.
    pub fn check_finite<T: Real>(
        &self,
        time: f64,
        store: &mut impl RowStore<T>,
    ) -> Result<Vec<BoundaryNode<T>>> {
        let status = store.status()?;
        match status.non_finite {
            Some(place) => {
                Err(Error::Failed(format!("at t = {time} s {NOT_FINITE} at {place}. {REMEDY}")))
            }
            None => Ok(status.boundary_nodes),
        }
    }

    /// The plane of the field `set_source` for the whole mesh, from a rate at each mesh node.
    pub fn source_plane<T: Real>(&self, rates: &[f64]) -> Result<Vec<T>> {
        if !self.used.has(Field::set_source) {
            return Err(takes_no_source());
        }
        check_source(rates, self.rows.len())?;
        let mut plane = vec![T::default(); self.row_count.next_multiple_of(SLICE)];
        for (&row, &rate) in self.rows.iter().zip(rates).filter(|(row, _)| **row != NONE) {
            plane[row as usize] = T::of(rate);
        }
        Ok(plane)
    }

    /// Sums in the order of the rows, so that the result does not depend on the count of ranks.
    /// `release` is called once the flow is known to be finite, before the snapshot is allocated.
    pub fn snapshot<T: Real>(
        &self,
        time: f64,
        store: &mut impl RowStore<T>,
        release: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Snapshot> {
        let boundary_nodes = self.check_finite(time, store)?;
        release()?;
        let (end, size) = (self.row_count as u32, self.block());
        let read = |first: u32| store.read((first..end.min(first + size as u32)).collect());
        let nodes = self.rows.len();
        let mut snapshot = Snapshot {
            time,
            state: vec![[0.0; 3]; nodes],
            max_depth: vec![0.0; nodes],
            max_speed: vec![0.0; nodes],
            max_depth_speed: vec![0.0; nodes],
            arrival: vec![f64::NAN; nodes],
            min_depth: f64::INFINITY,
            ..Snapshot::default()
        };
        let is_local = self.used.has(Field::warnings);
        snapshot.stages_taken = vec![0.0; if is_local { nodes } else { 0 }];
        let [mut volume, mut soil, mut debt, mut greatest_debt] = [Total::default(); 4];
        let mut node_stages = 0;
        let [mut added, mut removed] = self.forced_before.map(|sum| Total::default().plus(sum));
        for RowReadout { node, area, state } in (0..end).step_by(size).flat_map(read) {
            let (node, state) = (node as usize, state.map(T::wide));
            let NodeState { h, u, v, max_depth, max_speed2, arrival, min_depth, max_q2, .. } =
                state;
            snapshot.state[node] = [h, h * u, h * v];
            snapshot.max_depth[node] = max_depth;
            snapshot.max_speed[node] = max_speed2.sqrt();
            snapshot.max_depth_speed[node] = max_q2.sqrt();
            if arrival >= 0.0 {
                snapshot.arrival[node] = (self.start + arrival).min(time);
            }
            let stages = state.stages + state.stages_low;
            node_stages += stages as u64;
            if is_local {
                snapshot.stages_taken[node] = stages as f32;
                debt = debt.plus(if h > 0.0 { 0.0 } else { area * (-state.h_low).max(0.0) });
                greatest_debt = greatest_debt.plus(area * (-min_depth).max(0.0));
            }
            let min_depth = if is_local { min_depth.max(0.0) } else { min_depth };
            snapshot.min_depth = snapshot.min_depth.min(min_depth);
            let step = self.cfl_dt_over_tau / state.max_rate;
            if step < snapshot.shortest_step.map_or(f64::INFINITY, |(_, shortest)| shortest) {
                snapshot.shortest_step = Some((node, step));
            }
            volume = volume.plus(area * h);
            soil = soil.plus(area * (state.infiltrated + state.infiltrated_low));
            added = added.plus(area * (state.added + state.added_low));
            removed = removed.plus(area * (state.removed + state.removed_low));
        }
        snapshot.volume = volume.sum - debt.sum;
        snapshot.node_stages = Some(node_stages);
        snapshot.greatest_debt = is_local.then_some(greatest_debt.sum);
        for &[node, primary] in &self.images {
            let Snapshot { state, max_depth, max_speed, max_depth_speed, arrival, .. } =
                &mut snapshot;
            state[node] = state[primary];
            for field in [max_depth, max_speed, max_depth_speed, arrival] {
                field[node] = field[primary];
            }
            if is_local {
                snapshot.stages_taken[node] = snapshot.stages_taken[primary];
            }
        }
        let mut passed = vec![[0.0; 2]; self.boundaries];
        for node in boundary_nodes {
            let [entered, left] = &mut passed[node.condition as usize];
            *entered += joined(node.in_high, node.in_low);
            *left += joined(node.out_high, node.out_low);
        }
        let volumes = |&exchange: &Exchange| match exchange {
            Exchange::Boundary(index) => passed[index],
            Exchange::Source(index) => {
                let (rate, area) = &self.sources[index];
                [area * rate.integral(self.start, time), 0.0]
            }
            Exchange::Infiltration => [0.0, soil.sum],
            Exchange::Forcing => [added.sum, removed.sum],
        };
        snapshot.exchanged = self.exchanges.iter().map(volumes).collect();
        Ok(snapshot)
    }
}
