//! A network of threads, so that tests of several ranks need no MPI.

use super::{Communicator, Incoming, Network, Outgoing};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

struct Threads {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Mutex<Receiver<Vec<u8>>>>,
}

/// Runs `root` as rank 0, and `worker` as each of the others.
pub fn run<R>(
    ranks: usize,
    worker: impl Fn(Arc<Communicator>) + Sync,
    root: impl FnOnce(Arc<Communicator>) -> R,
) -> R {
    let mut all: Vec<_> =
        (0..ranks).map(|rank| Threads { rank, to: Vec::new(), from: Vec::new() }).collect();
    for pair in 0..ranks * ranks {
        let (sender, receiver) = channel();
        all[pair / ranks].to.push(sender);
        all[pair % ranks].from.push(receiver.into());
    }
    let comm = |network: Threads| Arc::new(Communicator::new(Box::new(network), Arc::default()));
    std::thread::scope(|scope| {
        let (first, worker) = (all.remove(0), &worker);
        for network in all {
            scope.spawn(move || worker(comm(network)));
        }
        root(comm(first))
    })
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.to.len()
    }

    fn host(&self) -> String {
        "here".into()
    }

    fn send(&self, to: usize, bytes: &[u8]) {
        self.to[to].send(bytes.into()).unwrap();
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        self.from[from].lock().unwrap().recv().unwrap()
    }

    fn all_reduce_max(&self, words: &mut [u32]) {
        let others = || (0..self.ranks()).filter(|&other| other != self.rank);
        others().for_each(|other| self.send(other, bytemuck::cast_slice(words)));
        for bytes in others().map(|other| self.receive(other)) {
            let theirs = bytes.as_chunks().0.iter().map(|word| u32::from_ne_bytes(*word));
            words.iter_mut().zip(theirs).for_each(|(word, theirs)| *word = theirs.max(*word));
        }
    }

    fn exchange(&self, out: Vec<Outgoing>, into: Vec<Incoming>, work: &mut dyn FnMut() -> bool) {
        // As with MPI, nothing is no message.
        for (to, bytes) in out.into_iter().filter(|(_, bytes)| !bytes.is_empty()) {
            self.send(to, bytes);
        }
        while work() {}
        for (from, room) in into.into_iter().filter(|(_, room)| !room.is_empty()) {
            room.copy_from_slice(&self.receive(from));
        }
    }

    /// The channels close, which fails the others.
    fn abort(&self) {}
}
