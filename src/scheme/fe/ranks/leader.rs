//! The solver that rank 0's time loop sees.

use super::balance::Balancer;
use super::cuts::{Cuts, first_weights};
use super::deal::{deal, parcels};
use super::member::{Failure, Member, Order, Report, Stock};
use crate::case::Problem;
use crate::scheme::fe::arrays::first_clock;
use crate::scheme::fe::books::{Books, Entry, not_finite};
use crate::scheme::fe::graph::Ordering;
use crate::scheme::fe::records::{Clock, NONE, Params, Port};
use crate::scheme::fe::saved::NODE;
use crate::scheme::solver::BATCH;
use crate::scheme::{Device, Progress, Snapshot, Solver, StepLog, Stream};
use crate::simd::{Real, SLICE};
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// How many times an even share of the nodes a rank may hold, however dry they are. Each later one
/// is tried when a device cannot take what the one before gave it.
pub const ROOMS: [f64; 4] = [2.0, 1.5, 1.2, 1.0];
/// New cuts must leave the busiest rank with less than this share of its work.
const WORTH_A_MOVE: f64 = 0.98;

pub struct Leader<T: Real> {
    member: Member<T>,
    device: Device,
    books: Books,
    params: Params<T>,
    clock: Clock<T>,
    pub(super) cuts: Cuts,
    /// Which of [`ROOMS`] holds.
    room: usize,
    pub(super) balancer: Balancer,
    /// The work in each run, as it was last weighed.
    weights: Vec<u32>,
    /// How long the ranks step between two orders.
    pub(super) batch: Duration,
}

impl<T: Real> Leader<T> {
    pub fn new(mut member: Member<T>, device: Device, problem: &mut Problem) -> Result<Self> {
        let (ordering, ranks) = (Ordering::new(&problem.mesh, &problem.seams), member.crew.ranks());
        Cuts::check(&ordering, ranks)?;
        let weights = first_weights(problem, &ordering);
        let cuts = Cuts::new(&weights, ordering.slices(), ranks, ROOMS[0]);
        let (books, params) = deal(&mut member, problem, &ordering, &cuts);
        drop(ordering);
        let (clock, balancer) = (first_clock(), Balancer::default());
        let mut leader = Self {
            member,
            device,
            books,
            params,
            clock,
            cuts,
            room: 0,
            balancer,
            weights,
            batch: BATCH,
        };
        leader.shift().map(|()| leader)
    }

    fn best_cuts(&self) -> Cuts {
        Cuts::new(&self.weights, self.cuts.slices(), self.cuts.ranks(), ROOMS[self.room])
    }

    /// Moves to the best cuts that the devices can take.
    fn shift(&mut self) -> Result<()> {
        loop {
            let began = Instant::now();
            self.cuts = self.best_cuts();
            let failures =
                self.member.ask_all::<Option<Failure>>(|| Order::Move(self.cuts.clone()));
            self.balancer.cost = began.elapsed().as_secs_f64();
            match failures.into_iter().flatten().next() {
                None => return Ok(()),
                Some(failure) if self.room + 1 == ROOMS.len() => return Err(failure.into()),
                Some(_) => self.room += 1,
            }
        }
    }

    fn rebalance(&mut self) -> Result<()> {
        let weights = self.member.ask_all::<Vec<u32>>(|| Order::Weigh).concat();
        self.move_for(weights)
    }

    /// Moves the cuts, if that gains enough with this work in each run.
    pub(super) fn move_for(&mut self, weights: Vec<u32>) -> Result<()> {
        self.weights = weights;
        let [now, then] = [&self.cuts, &self.best_cuts()].map(|cuts| cuts.heaviest(&self.weights));
        if then as f64 >= WORTH_A_MOVE * now as f64 {
            return Ok(());
        }
        self.sound_ports()?;
        self.shift()
    }

    fn stocks(&mut self) -> Result<Vec<Stock<T>>> {
        let stocks = self.member.ask_all::<std::result::Result<_, Failure>>(|| Order::Fetch);
        stocks.into_iter().map(|stock| stock.map_err(Error::from)).collect()
    }

    /// Has every rank fetch its arrays and check them, and returns all the ports.
    fn sound_ports(&mut self) -> Result<Vec<Port<T>>> {
        let stocks = self.stocks()?;
        match stocks.iter().find_map(|stock| stock.broken.as_ref()) {
            Some(place) => Err(not_finite(self.books.reached(&self.clock).time, place)),
            None => Ok(stocks.into_iter().flat_map(|stock| stock.ports).collect()),
        }
    }

    /// How far the run has come, or why it can go no further.
    fn progress(&mut self) -> Result<Progress> {
        if self.clock.stalled == 0 {
            return Ok(self.books.reached(&self.clock));
        }
        let place = match self.clock.fault_row.checked_sub(1) {
            Some(row) => self.member.ask(self.cuts.owner(row), Order::Place(row)),
            None => {
                let fastest = self.stocks()?.into_iter().map(|stock| stock.fastest);
                fastest.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
            }
        };
        Err(self.books.stalled(&self.clock, &place))
    }
}

impl<T: Real> Solver for Leader<T> {
    fn device(&self) -> Device {
        self.device.clone()
    }

    fn advance(&mut self, until: f64, log: &mut StepLog) -> Result<Progress> {
        self.books.aim(&mut self.params, until);
        if !self.clock.running(&self.params) {
            return self.progress();
        }
        let (goal, began) = ([self.params.goal_high, self.params.goal_low], Instant::now());
        let mut reports = self.member.ask_all::<Report<T>>(|| Order::Advance(goal, self.batch));
        // The batch's readings may hold the nonsense of the rank that failed.
        if let Some(failure) = reports.iter_mut().find_map(|report| report.failure.take()) {
            return Err(failure.into());
        }
        if reports.iter().any(|report| report.stop) {
            self.member.crew.stop.store(true, Relaxed);
        }
        let work: Vec<_> = reports.iter().map(|report| report.work).collect();
        let Report { clock, mut journal, .. } = reports.swap_remove(0);
        self.clock = clock;
        reports.iter().for_each(|report| journal.join(&report.journal));
        self.books.log(&journal, log);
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
        let ports = self.sound_ports()?;
        release()?;
        let entries = parcels(&self.cuts).flat_map(|(rank, slices)| {
            let rows = (slices.start * SLICE..slices.end * SLICE).map(|row| row as u32);
            self.member.ask::<Vec<Entry<T>>>(rank, Order::Read(rows.collect()))
        });
        let time = self.books.reached(&self.clock).time;
        Ok(self.books.snapshot(time, entries.filter(|entry| entry.node != NONE), &ports, [0.0; 2]))
    }

    fn save(&mut self, _log: &mut StepLog) -> Result<Stream<'_>> {
        self.progress()?;
        let ports = self.sound_ports()?;
        let Self { member, books, cuts, clock, .. } = self;
        let size = books.block();
        let block = move |(first, rows): (usize, &[u32])| {
            let mut nodes = vec![[T::default(); NODE]; rows.len()];
            let used = rows.iter().copied().filter(|&row| row != NONE);
            for (rank, rows) in by_owner(cuts, used, |&row| row) {
                for Entry { node, lasting, .. } in member.ask::<Vec<_>>(rank, Order::Read(rows)) {
                    nodes[node as usize - first] = lasting;
                }
            }
            nodes
        };
        let nodes = (0..).step_by(size).zip(books.rows.chunks(size)).flat_map(block);
        Ok(books.save(clock, nodes, &ports, [0.0; 2]))
    }

    fn restore(&mut self, stream: Stream) -> Result<()> {
        let mut ports = self.sound_ports()?;
        let put = |rows: Vec<(u32, _)>| {
            for (rank, rows) in by_owner(&self.cuts, rows.into_iter(), |row| row.0) {
                self.member.ask::<()>(rank, Order::Write(rows));
            }
        };
        (self.clock, _) = self.books.restore(stream, put, &mut ports)?;
        self.member.ask_all::<()>(|| Order::Resume(self.clock, ports.clone()));
        self.shift()
    }
}

fn by_owner<X>(
    cuts: &Cuts,
    items: impl Iterator<Item = X>,
    row: fn(&X) -> u32,
) -> BTreeMap<usize, Vec<X>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    items.for_each(|item| groups.entry(cuts.owner(row(&item))).or_default().push(item));
    groups
}
