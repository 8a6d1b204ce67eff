//! One rank, which holds a subdomain and executes the root's commands. Rank 0 is a worker too.

use super::backend::Hardware;
use super::packed::{Common, PackedPart, within};
use super::partition::{Partition, RUN, sum, work};
use super::stepping::RankStepper;
use super::subdomain::Subdomain;
use crate::Error;
use crate::network::{Communicator, decode, encode};
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock};
use crate::scheme::fe::state::arrays::first_clock;
use crate::scheme::fe::state::fields::{Field, NodeState};
use crate::scheme::fe::state::journal::Journal;
use crate::scheme::fe::state::store::RowsStatus;
use crate::simd::{Real, SLICE};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// Rows are numbered as in the whole mesh. The answer to a command is empty, unless it says
/// otherwise.
#[derive(Serialize, Deserialize)]
pub enum Command<T> {
    Begin(Box<Common<T>>, Partition),
    /// Append these slices to the rank's packed part.
    Append(PackedPart<T>),
    /// Exchange slices to reach this partition, and build the subdomain. It is collective.
    /// The answer is an optional [`Failure`].
    Repartition(Partition),
    /// Step towards a stop time for about this long. It is collective. The answer is a [`Report`].
    Advance([T; 2], Duration),
    /// The answer is the work in each of the rank's runs.
    MeasureWork,
    /// Copy the saved fields to the host, which `Read`, `Write` and `Repartition` need. The answer
    /// is a [`RowsStatus`] or a [`Failure`].
    Fetch,
    /// The answer is the [`RowReadout`](crate::scheme::fe::state::store::RowReadout) of each row.
    Read(Vec<u32>),
    /// The answer is the row's coordinates.
    Place(u32),
    /// Overwrite the saved fields of these rows. `Repartition` must follow.
    Write(Vec<(u32, NodeState<T>)>),
    /// The same for the clock, and for the boundary nodes of the whole mesh.
    Resume(Clock<T>, Vec<BoundaryNode<T>>),
    /// Replace a fixed field by these planes of the rank's slices. The answer is an optional
    /// [`Failure`].
    SetFixed(Field, Vec<T>),
}

/// A rank's error, as it is sent to rank 0.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    is_input: bool,
    text: String,
}

impl Failure {
    pub fn new(comm: &Communicator, error: &Error) -> Self {
        let is_input = matches!(error, Error::Input(_));
        Self { is_input, text: format!("{}: {error}", comm.name()) }
    }
}

impl From<Failure> for Error {
    fn from(Failure { is_input, text }: Failure) -> Self {
        if is_input { Self::Input(text) } else { Self::Failed(text) }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Report<T> {
    pub clock: Clock<T>,
    /// The rank's part of the readings and the volumes.
    pub journal: Journal<T>,
    pub work: u64,
    pub stop: bool,
    pub failure: Option<Failure>,
}

pub struct Worker<T: Real> {
    pub comm: Arc<Communicator>,
    hardware: Hardware<T>,
    common: Option<Box<Common<T>>>,
    partition: Partition,
    clock: Clock<T>,
    /// The rank's slices are in one of these two.
    part: PackedPart<T>,
    subdomain: Option<Subdomain<T>>,
}

impl<T: Real> Worker<T> {
    pub fn new(comm: Arc<Communicator>, hardware: Hardware<T>) -> Self {
        let (partition, part) = Default::default();
        Self {
            comm,
            hardware,
            common: None,
            partition,
            clock: first_clock(),
            part,
            subdomain: None,
        }
    }

    /// On rank 0: one rank's answer to a command.
    pub fn ask<A: DeserializeOwned>(&mut self, rank: usize, command: Command<T>) -> A {
        if rank == 0 {
            return decode(&self.execute(command));
        }
        self.comm.send(rank, &command);
        self.comm.receive(rank)
    }

    /// On rank 0: every rank's answer. They execute the command at the same time.
    pub fn ask_all<A: DeserializeOwned>(&mut self, command: impl Fn() -> Command<T>) -> Vec<A> {
        let (others, bytes) = (1..self.comm.ranks(), encode(&command()));
        others.clone().for_each(|rank| self.comm.network.send(rank, &bytes));
        let own = self.ask(0, command());
        [own].into_iter().chain(others.map(|rank| self.comm.receive(rank))).collect()
    }

    pub fn execute(&mut self, command: Command<T>) -> Vec<u8> {
        match command {
            Command::Begin(common, partition) => {
                (self.common, self.partition) = (Some(common), partition)
            }
            Command::Append(part) => self.part.append(part),
            Command::Repartition(partition) => return encode(&self.repartition(partition)),
            Command::Advance(stop_time, length) => return encode(&self.advance(stop_time, length)),
            Command::MeasureWork => return encode(&self.weights()),
            Command::Fetch => return encode(&self.status()),
            Command::Read(rows) => {
                let subdomain = self.subdomain();
                return encode(
                    &rows.into_iter().map(|row| subdomain.read(row)).collect::<Vec<_>>(),
                );
            }
            Command::Place(row) => {
                let Subdomain { coordinates, numbering, .. } = self.subdomain();
                return encode(&coordinates.of(numbering.local(row) as usize));
            }
            Command::Write(rows) => {
                let first = self.partition.of(self.comm.rank()).start * SLICE;
                let node_data = &mut self.packed().nodes;
                rows.into_iter().for_each(|(row, new)| node_data[row as usize - first].state = new);
            }
            Command::SetFixed(field, planes) => {
                self.subdomain().set_fixed(field, &planes);
                return encode(&self.failure());
            }
            Command::Resume(clock, boundary_nodes) => {
                let own =
                    within(&boundary_nodes, &self.partition.of(self.comm.rank()), |node| node.row);
                (self.packed().boundary_nodes, self.clock) = (own.into(), clock);
            }
        }
        Vec::new()
    }

    fn subdomain(&mut self) -> &mut Subdomain<T> {
        self.subdomain.as_mut().expect("`Repartition` comes before this command")
    }

    fn packed(&mut self) -> &mut PackedPart<T> {
        if let Some(subdomain) = self.subdomain.take() {
            self.part = subdomain.pack();
        }
        &mut self.part
    }

    fn failure(&mut self) -> Option<Failure> {
        self.subdomain().backend.health().err().map(|error| Failure::new(&self.comm, &error))
    }

    fn repartition(&mut self, partition: Partition) -> Option<Failure> {
        let (rank, mut old) = (self.comm.rank(), std::mem::take(self.packed()));
        let (mut kept, mut leaving) = (PackedPart::default(), Vec::new());
        for (owner, slices) in partition.owners(self.partition.of(rank)).into_iter().rev() {
            match old.split_off(slices) {
                piece if owner == rank => kept = piece,
                piece => leaving.push((owner, piece)),
            }
        }
        let sources =
            self.partition.owners(partition.of(rank)).into_iter().map(|(source, _)| source);
        let sources: Vec<_> = sources.filter(|&source| source != rank).collect();
        let mut pieces: Vec<_> = self.comm.swap(leaving, &sources).collect();
        pieces.insert(sources.partition_point(|&source| source < rank), kept);
        let part = pieces.into_iter().reduce(|mut whole, piece| {
            whole.append(piece);
            whole
        });

        let (common, part) = self.common.as_ref().zip(part).expect("the run has begun");
        self.subdomain =
            Some(Subdomain::new(&self.hardware, common, (&partition, rank), part, self.clock));
        self.partition = partition;
        self.failure()
    }

    fn advance(&mut self, stop_time: [T; 2], length: Duration) -> Report<T> {
        let (comm, pool, mut clock) = (self.comm.clone(), self.hardware.pool.clone(), self.clock);
        let subdomain = self.subdomain();
        subdomain.backend.set_stop_time(stop_time);
        let journal = pool
            .with_spinning_workers(|| RankStepper::new(&comm, subdomain, &mut clock).batch(length));
        self.clock = clock;
        Report {
            clock,
            journal,
            work: sum(&self.weights()),
            stop: comm.stop.load(Relaxed),
            failure: self.failure(),
        }
    }

    fn weights(&mut self) -> Vec<u32> {
        let attempt = self.clock.attempts;
        let Subdomain { numbering, backend, .. } = self.subdomain();
        backend.fetch(false);
        let (model, flags) = (backend.model(), &backend.arrays().flags);
        let mut weights = vec![0; numbering.own.len().div_ceil(RUN)];
        for (number, slice) in numbering.in_order().enumerate() {
            let share = match model.settings.is_local() {
                true => f64::from(flags.step(slice).count) / model.stages.len() as f64,
                false => f64::from(flags.is_active(slice, attempt)),
            };
            weights[number / RUN] += work(model.ordering.slots_of(slice).len(), share);
        }
        weights
    }

    fn status(&mut self) -> Result<RowsStatus<T>, Failure> {
        let status = self.subdomain().status();
        self.failure().map_or(Ok(status), Err)
    }
}
