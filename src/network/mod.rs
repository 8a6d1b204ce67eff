//! The processes that run one flood together, and their messages.

mod launcher;
mod local_rank;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(test)]
pub mod threads;

use crate::Result;
pub use local_rank::LocalRank;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Some bytes for a rank, and room for some from one.
pub type Outgoing<'a> = (usize, &'a [u8]);
pub type Incoming<'a> = (usize, &'a mut [u8]);

/// What carries the messages. Those between two ranks arrive in their order. Nothing here returns
/// an error, since a network that fails ends every rank.
pub trait Network: Send + Sync {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    fn host(&self) -> String;
    fn send(&self, to: usize, bytes: &[u8]);
    /// A long wait leaves the core to others.
    fn receive(&self, from: usize) -> Vec<u8>;
    /// Replaces each word by the greatest of all ranks'.
    fn all_reduce_max(&self, words: &mut [u32]);
    /// Starts the transfers, calls `work` until it returns false, and waits for them.
    fn exchange(&self, out: Vec<Outgoing>, into: Vec<Incoming>, work: &mut dyn FnMut() -> bool);
    /// Ends every rank at once.
    fn abort(&self);
}

/// This process's part in a run on several. Rank 0 leads, and when it drops this the others leave.
pub struct Communicator {
    pub network: Box<dyn Network>,
    pub local_rank: LocalRank,
    /// Set when this rank is asked to stop, and on rank 0 when any is.
    pub stop: Arc<AtomicBool>,
}

impl Communicator {
    /// Meets the other ranks, if a launcher such as mpirun started this process among several.
    pub fn join(stop: &Arc<AtomicBool>) -> Result<Option<Arc<Self>>> {
        let Some(launcher) = launcher::find(|name| std::env::var(name).ok()) else {
            return Ok(None);
        };
        let network = connect(launcher)?;
        Ok((network.ranks() > 1).then(|| Self::new(network, Arc::clone(stop)).into()))
    }

    pub fn new(network: Box<dyn Network>, stop: Arc<AtomicBool>) -> Self {
        let mut comm = Self { network, local_rank: LocalRank::default(), stop };
        comm.local_rank = local_rank::find(&comm);
        comm
    }

    pub fn rank(&self) -> usize {
        self.network.rank()
    }

    pub fn ranks(&self) -> usize {
        self.network.ranks()
    }

    /// Which rank this is, for a message.
    pub fn name(&self) -> String {
        format!("rank {} on {}", self.rank(), self.local_rank.host)
    }

    pub fn send(&self, to: usize, message: &impl Serialize) {
        self.network.send(to, &encode(message));
    }

    pub fn receive<M: DeserializeOwned>(&self, from: usize) -> M {
        decode(&self.network.receive(from))
    }

    /// Rank 0's next message, unless it has finished.
    pub fn next_command<M: DeserializeOwned>(&self) -> Option<M> {
        let bytes = self.network.receive(0);
        (!bytes.is_empty()).then(|| decode(&bytes))
    }

    /// Sends messages of any size and takes one from each of `sources`, all at the same time.
    pub fn swap<M: Serialize + DeserializeOwned>(
        &self,
        messages: Vec<(usize, M)>,
        sources: &[usize],
    ) -> impl Iterator<Item = M> {
        let trade = |out: &[(usize, Vec<u8>)], sizes: Vec<usize>| {
            let mut rooms: Vec<_> = sizes.into_iter().map(|size| vec![0; size]).collect();
            let into = sources.iter().copied().zip(rooms.iter_mut().map(Vec::as_mut_slice));
            let out = out.iter().map(|(to, bytes)| (*to, &bytes[..]));
            self.network.exchange(out.collect(), into.collect(), &mut || false);
            rooms
        };
        let out: Vec<_> = messages.into_iter().map(|(to, one)| (to, encode(&one))).collect();
        let size = |(to, bytes): &(usize, Vec<u8>)| (*to, bytes.len().to_ne_bytes().into());
        let sizes = out.iter().map(size).collect::<Vec<_>>();
        let sizes = trade(&sizes, vec![size_of::<usize>(); sources.len()]);
        let sizes = sizes.iter().map(|bytes| bytemuck::pod_read_unaligned(bytes)).collect();
        trade(&out, sizes).into_iter().map(|bytes| decode(&bytes))
    }
}

impl Drop for Communicator {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.network.abort();
        } else if self.rank() == 0 {
            (1..self.ranks()).for_each(|rank| self.network.send(rank, &[]));
        }
    }
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(message).expect("messages are plain data")
}

pub fn decode<M: DeserializeOwned>(bytes: &[u8]) -> M {
    postcard::from_bytes(bytes).expect("every rank must run the same build of Freshet")
}

#[cfg(feature = "mpi")]
use self::mpi::connect;

#[cfg(not(feature = "mpi"))]
fn connect(launcher: launcher::Launcher) -> Result<Box<dyn Network>> {
    Err(crate::Error::Input(format!(
        "this Freshet was started by {}, but it was built without MPI, so each process would run \
         the whole case. Start it by itself, or build it with `--features mpi`",
        launcher.name
    )))
}
