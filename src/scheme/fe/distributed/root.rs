//! Rank 0's [`Solver`], which sends commands to every rank.

use super::balance::Balancer;
use super::partition::{Partition, first_weights};
use super::scatter::scatter;
use super::worker::{Command, Failure, Report, Worker};
use crate::case::Problem;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, Params};
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::state::arrays::first_clock;
use crate::scheme::fe::state::fields::{Field, NodeState};
use crate::scheme::fe::state::readout::Readout;
use crate::scheme::fe::state::store::{RowReadout, RowStore, RowsStatus};
use crate::scheme::solver::BATCH;
use crate::scheme::{Device, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// The most nodes that a rank may hold, over the mean. The next cap is tried whenever a subdomain
/// does not fit on its device.
pub const MAX_IMBALANCE: [f64; 4] = [2.0, 1.5, 1.2, 1.0];
/// A new partition must cut the busiest rank's work to less than this fraction.
const REPARTITION_BELOW: f64 = 0.98;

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
    /// The work in each run of slices, as last measured.
    weights: Vec<u32>,
    /// How long the ranks step between two commands.
    pub(super) batch: Duration,
}

impl<T: Real> Root<T> {
    pub fn new(mut worker: Worker<T>, device: Device, problem: &mut Problem) -> Result<Self> {
        let (ordering, ranks) = (Ordering::of(problem), worker.comm.ranks());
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

    /// Changes to the best partition that fits on the devices.
    fn repartition(&mut self) -> Result<()> {
        loop {
            let began = Instant::now();
            self.partition = self.best_partition();
            let failures = self
                .worker
                .ask_all::<Option<Failure>>(|| Command::Repartition(self.partition.clone()));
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
        let weights = self.worker.ask_all::<Vec<u32>>(|| Command::MeasureWork).concat();
        self.rebalance_for(weights)
    }

    /// Repartitions, if that gains enough for this work in each run of slices.
    pub(super) fn rebalance_for(&mut self, weights: Vec<u32>) -> Result<()> {
        self.weights = weights;
        let [now, then] = [&self.partition, &self.best_partition()]
            .map(|partition| partition.max_work(&self.weights));
        if then as f64 >= REPARTITION_BELOW * now as f64 {
            return Ok(());
        }
        let mut ranks = Ranks { worker: &mut self.worker, partition: &self.partition };
        self.readout.check_finite(self.readout.reached(&self.clock).time, &mut ranks)?;
        self.repartition()
    }

    fn progress(&mut self) -> Result<Progress> {
        let mut ranks = Ranks { worker: &mut self.worker, partition: &self.partition };
        self.readout.progress(&self.clock, &mut ranks)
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
        // After any rank's failure, the batch's readings are invalid.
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
        let mut ranks = Ranks { worker: &mut self.worker, partition: &self.partition };
        self.readout.snapshot(self.readout.reached(&self.clock).time, &mut ranks, release)
    }

    fn set_source(&mut self, rates: &[f64]) -> Result<()> {
        let plane = self.readout.source_plane(rates)?;
        for rank in 0..self.partition.ranks() {
            let slices = self.partition.of(rank);
            let part = plane[SLICE * slices.start..SLICE * slices.end].into();
            let command = Command::SetFixed(Field::set_source, part);
            if let Some(failure) = self.worker.ask::<Option<Failure>>(rank, command) {
                return Err(failure.into());
            }
        }
        Ok(())
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        let ranks = Ranks { worker: &mut self.worker, partition: &self.partition };
        self.readout.save(&self.clock, ranks)
    }

    fn restore(&mut self, stream: Stream) -> Result<()> {
        let mut ranks = Ranks { worker: &mut self.worker, partition: &self.partition };
        self.clock = self.readout.restore(stream, &mut ranks)?;
        self.repartition()
    }
}

/// The rows of all ranks, reached through commands.
struct Ranks<'a, T: Real> {
    worker: &'a mut Worker<T>,
    partition: &'a Partition,
}

impl<T: Real> RowStore<T> for Ranks<'_, T> {
    fn status(&mut self) -> Result<RowsStatus<T>> {
        let answers = self.worker.ask_all::<std::result::Result<_, Failure>>(|| Command::Fetch);
        let statuses = answers.into_iter().map(|answer| answer.map_err(Error::from));
        let statuses: Vec<_> = statuses.collect::<Result<_>>()?;
        Ok(statuses.into_iter().reduce(RowsStatus::join).unwrap_or_default())
    }

    fn place(&mut self, row: u32) -> String {
        self.worker.ask(self.partition.owner(row), Command::Place(row))
    }

    fn read(&mut self, rows: Vec<u32>) -> Vec<RowReadout<T>> {
        let groups = by_owner(self.partition, rows.into_iter(), |&row| row).into_iter();
        groups
            .flat_map(|(rank, rows)| self.worker.ask::<Vec<_>>(rank, Command::Read(rows)))
            .collect()
    }

    fn write(&mut self, rows: Vec<(u32, NodeState<T>)>) {
        for (rank, rows) in by_owner(self.partition, rows.into_iter(), |row| row.0) {
            self.worker.ask::<()>(rank, Command::Write(rows));
        }
    }

    fn resume(&mut self, clock: Clock<T>, boundary_nodes: Vec<BoundaryNode<T>>) {
        self.worker.ask_all::<()>(|| Command::Resume(clock, boundary_nodes.clone()));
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
