//! The network over MPI.

use super::launcher::Launcher;
use super::{Incoming, Network, Outgoing};
use crate::{Error, Result};
use mpi::collective::SystemOperation;
use mpi::environment::{Threading, Universe, processor_name};
use mpi::request::scope;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::time::{Duration, Instant};

/// MPI counts a message's bytes in 31 bits.
const PIECE: usize = 1 << 30;
/// A wait that lasts longer sleeps between its polls, for up to this long.
const SPIN: Duration = Duration::from_millis(1);

/// Dropping it ends MPI.
struct Mpi(Universe);

pub fn connect(Launcher { name, ranks }: Launcher) -> Result<Box<dyn Network>> {
    // The steps are led from a thread of the solver's pool.
    let started = mpi::initialize_with_threading(Threading::Serialized);
    let Some((universe, Threading::Serialized | Threading::Multiple)) = started else {
        let why = "this MPI library cannot be called from threads; build Freshet with Open MPI";
        return Err(Error::Failed(why.into()));
    };
    let network = Mpi(universe);
    if network.ranks() != ranks {
        return Err(Error::Input(format!(
            "{name} started {ranks} processes, but MPI connects {} of them. Use the launcher of \
             the MPI that Freshet was built with, or `srun --mpi=pmix`",
            network.ranks()
        )));
    }
    Ok(Box::new(network))
}

impl Mpi {
    fn world(&self) -> SimpleCommunicator {
        self.0.world()
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.world().rank() as usize
    }

    fn ranks(&self) -> usize {
        self.world().size() as usize
    }

    fn host(&self) -> String {
        processor_name().unwrap_or_default()
    }

    fn send(&self, to: usize, bytes: &[u8]) {
        self.world().process_at_rank(to as i32).send(bytes);
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        let (world, began) = (self.world(), Instant::now());
        let source = world.process_at_rank(from as i32);
        while source.immediate_probe().is_none() {
            if let Some(late) = began.elapsed().checked_sub(SPIN) {
                std::thread::sleep((late / 16).min(SPIN));
            }
        }
        source.receive_vec().0
    }

    fn all_reduce_max(&self, words: &mut [u32]) {
        self.world().all_reduce_into(&words.to_vec()[..], words, SystemOperation::max());
    }

    fn exchange(&self, out: Vec<Outgoing>, into: Vec<Incoming>, work: &mut dyn FnMut() -> bool) {
        let world = self.world();
        scope(|scope| {
            let mut pending = Vec::with_capacity(out.len() + into.len());
            for (from, room) in into {
                let source = world.process_at_rank(from as i32);
                let pieces = room.chunks_mut(PIECE);
                pending.extend(pieces.map(|piece| source.immediate_receive_into(scope, piece)));
            }
            for (to, bytes) in out {
                let target = world.process_at_rank(to as i32);
                pending
                    .extend(bytes.chunks(PIECE).map(|piece| target.immediate_send(scope, piece)));
            }
            // A long message moves only while MPI is being called.
            while work() {
                pending = pending.into_iter().filter_map(|request| request.test().err()).collect();
            }
            pending.into_iter().for_each(|request| request.wait_without_status());
        });
    }

    fn abort(&self) {
        self.world().abort(1)
    }
}
