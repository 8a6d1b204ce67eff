//! The solver that rank 0's time loop sees.

use super::balance::Balancer;
use super::partition::{Partition, first_weights};
use super::scatter::{chunks, scatter};
use super::worker::{Command, Failure, Report, Status, Worker};
use crate::case::Problem;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, NONE, Params};
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::state::arrays::first_clock;
use crate::scheme::fe::state::checkpoint::NODE;
use crate::scheme::fe::state::readout::{Readout, RowReadout, not_finite};
use crate::scheme::solver::BATCH;
use crate::scheme::{Device, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// How many times an even share of the nodes a rank may hold, however dry they are. Each later one
/// is tried when a device cannot take what the one before gave it.
pub const MAX_IMBALANCE: [f64; 4] = [2.0, 1.5, 1.2, 1.0];
/// New cuts must leave the busiest rank with less than this share of its work.
const WORTH_A_MOVE: f64 = 0.98;

pub struct Root<T: Real> {
    worker: Worker<T>,
    device: Device,
    readout: Readout,
    params: Params<T>,
    clock: Clock<T>,
    pub(super) partition: Partition,
    /// Which of [`MAX_IMBALANCE`] holds.
    imbalance_level: usize,
    pub(super) balancer: Balancer,
    /// The work in each run, as it was last weighed.
    weights: Vec<u32>,
    /// How long the ranks step between two orders.
    pub(super) batch: Duration,
}

impl<T: Real> Root<T> {
    pub fn new(mut worker: Worker<T>, device: Device, problem: &mut Problem) -> Result<Self> {
        let (ordering, ranks) = (Ordering::new(&problem.mesh, &problem.seams), worker.comm.ranks());
        Partition::check(&ordering, ranks)?;
        let weights = first_weights(problem, &ordering);
        let partition = Partition::new(&weights, ordering.slices(), ranks, MAX_IMBALANCE[0]);
        let (readout, params) = scatter(&mut worker, problem, &ordering, &partition);
        drop(ordering);
        let (clock, balancer) = (first_clock(), Balancer::default());
        let mut root = Self {
            worker,
            device,
            readout,
            params,
            clock,
            partition,
            imbalance_level: 0,
            balancer,
            weights,
            batch: BATCH,
        };
        root.repartition().map(|()| root)
    }

    fn best_partition(&self) -> Partition {
        Partition::new(
            &self.weights,
            self.partition.slices(),
            self.partition.ranks(),
            MAX_IMBALANCE[self.imbalance_level],
        )
    }

    /// Moves to the best cuts that the devices can take.
    fn repartition(&mut self) -> Result<()> {
        loop {
            let began = Instant::now();
            self.partition = self.best_partition();
            let failures =
                self.worker.ask_all::<Option<Failure>>(|| Command::Move(self.partition.clone()));
            self.balancer.cost = began.elapsed().as_secs_f64();
            match failures.into_iter().flatten().next() {
                None => return Ok(()),
                Some(failure) if self.imbalance_level + 1 == MAX_IMBALANCE.len() => {
                    return Err(failure.into());
                }
                Some(_) => self.imbalance_level += 1,
            }
        }
    }

    fn rebalance(&mut self) -> Result<()> {
        let weights = self.worker.ask_all::<Vec<u32>>(|| Command::Weigh).concat();
        self.move_for(weights)
    }

    /// Moves the cuts, if that gains enough with this work in each run.
    pub(super) fn move_for(&mut self, weights: Vec<u32>) -> Result<()> {
        self.weights = weights;
        let [now, then] = [&self.partition, &self.best_partition()]
            .map(|partition| partition.heaviest(&self.weights));
        if then as f64 >= WORTH_A_MOVE * now as f64 {
            return Ok(());
        }
        self.checked_boundary_nodes()?;
        self.repartition()
    }

    fn statuses(&mut self) -> Result<Vec<Status<T>>> {
        let statuses = self.worker.ask_all::<std::result::Result<_, Failure>>(|| Command::Fetch);
        statuses.into_iter().map(|status| status.map_err(Error::from)).collect()
    }

    /// Has every rank fetch its arrays and check them, and returns all the boundary nodes.
    fn checked_boundary_nodes(&mut self) -> Result<Vec<BoundaryNode<T>>> {
        let statuses = self.statuses()?;
        match statuses.iter().find_map(|status| status.non_finite.as_ref()) {
            Some(place) => Err(not_finite(self.readout.reached(&self.clock).time, place)),
            None => Ok(statuses.into_iter().flat_map(|status| status.boundary_nodes).collect()),
        }
    }

    /// How far the run has come, or why it can go no further.
    fn progress(&mut self) -> Result<Progress> {
        if self.clock.stalled == 0 {
            return Ok(self.readout.reached(&self.clock));
        }
        let place = match self.clock.fault_row.checked_sub(1) {
            Some(row) => self.worker.ask(self.partition.owner(row), Command::Place(row)),
            None => {
                let max_rate = self.statuses()?.into_iter().map(|status| status.max_rate);
                max_rate.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
            }
        };
        Err(self.readout.stalled(&self.clock, &place))
    }
}

impl<T: Real> Solver for Root<T> {
    fn device(&self) -> Device {
        self.device.clone()
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        self.readout.set_stop_time(&mut self.params, until);
        if !self.clock.running(&self.params) {
            return self.progress();
        }
        let (stop_time, began) = ([self.params.stop_high, self.params.stop_low], Instant::now());
        let mut reports =
            self.worker.ask_all::<Report<T>>(|| Command::Advance(stop_time, self.batch));
        // The batch's readings may hold the nonsense of the rank that failed.
        if let Some(failure) = reports.iter_mut().find_map(|report| report.failure.take()) {
            return Err(failure.into());
        }
        if reports.iter().any(|report| report.stop) {
            self.worker.comm.stop.store(true, Relaxed);
        }
        let work: Vec<_> = reports.iter().map(|report| report.work).collect();
        let Report { clock, mut journal, .. } = reports.swap_remove(0);
        self.clock = clock;
        reports.iter().for_each(|report| journal.join(&report.journal));
        self.readout.log(&journal, log);
        let progress = self.progress()?;
        if self.balancer.is_due(began.elapsed().as_secs_f64(), &work) {
            self.rebalance()?;
        }
        Ok(progress)
    }

    fn snapshot(&mut self, next: Option<f64>) -> Result<Snapshot> {
        self.next_snapshot(next, &mut || Ok(()))
    }

    fn next_snapshot(
        &mut self,
        _next: Option<f64>,
        release: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Snapshot> {
        let boundary_nodes = self.checked_boundary_nodes()?;
        release()?;
        let entries = chunks(&self.partition).flat_map(|(rank, slices)| {
            let rows = (slices.start * SLICE..slices.end * SLICE).map(|row| row as u32);
            self.worker.ask::<Vec<RowReadout<T>>>(rank, Command::Read(rows.collect()))
        });
        let time = self.readout.reached(&self.clock).time;
        Ok(self.readout.snapshot(
            time,
            entries.filter(|entry| entry.node != NONE),
            &boundary_nodes,
            [0.0; 2],
        ))
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        self.progress()?;
        let boundary_nodes = self.checked_boundary_nodes()?;
        let Self { worker, readout, partition, clock, .. } = self;
        let size = readout.block();
        let block = move |(first, rows): (usize, &[u32])| {
            let mut nodes = vec![[T::default(); NODE]; rows.len()];
            let used = rows.iter().copied().filter(|&row| row != NONE);
            for (rank, rows) in by_owner(partition, used, |&row| row) {
                for RowReadout { node, lasting, .. } in
                    worker.ask::<Vec<_>>(rank, Command::Read(rows))
                {
                    nodes[node as usize - first] = lasting;
                }
            }
            nodes
        };
        let nodes = (0..).step_by(size).zip(readout.rows.chunks(size)).flat_map(block);
        Ok(readout.save(clock, nodes, &boundary_nodes, [0.0; 2]))
    }

    fn restore(&mut self, stream: Stream) -> Result<()> {
        let mut boundary_nodes = self.checked_boundary_nodes()?;
        let put = |rows: Vec<(u32, _)>| {
            for (rank, rows) in by_owner(&self.partition, rows.into_iter(), |row| row.0) {
                self.worker.ask::<()>(rank, Command::Write(rows));
            }
        };
        (self.clock, _) = self.readout.restore(stream, put, &mut boundary_nodes)?;
        self.worker.ask_all::<()>(|| Command::Resume(self.clock, boundary_nodes.clone()));
        self.repartition()
    }
}

fn by_owner<X>(
    partition: &Partition,
    items: impl Iterator<Item = X>,
    row: fn(&X) -> u32,
) -> BTreeMap<usize, Vec<X>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    items.for_each(|item| groups.entry(partition.owner(row(&item))).or_default().push(item));
    groups
}
