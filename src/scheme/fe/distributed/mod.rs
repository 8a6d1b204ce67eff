//! The main scheme on several ranks.
//!
//! Each rank owns a contiguous range of slices, and keeps the rows beside those as ghosts. A row
//! has the same edges, in the same order, whoever owns it, so the count of ranks changes no bit.

mod backend;
mod balance;
mod numbering;
mod packed;
mod partition;
mod registers;
mod root;
mod scatter;
mod stepping;
mod subdomain;
mod survey;
#[cfg(test)]
mod tests;
mod worker;

use crate::case::Problem;
use crate::network::Communicator;
use crate::scheme::{Backend, DeviceOptions, Precision, Solver};
use crate::simd::Real;
use crate::{Error, Result};
use backend::Hardware;
pub use backend::{Exchanged, RankBackend, StepReduction, Zones};
use root::Root;
use std::sync::Arc;
pub use survey::{Halos, survey};
use worker::{Failure, Worker};

/// The back ends, by their number in the first message.
const BACKENDS: [Backend; 3] = [Backend::Gpu, Backend::Cpu, Backend::Reference];

/// Rank 0's solver. It scatters the problem, and frees all its nodal arrays but the mesh and the
/// bed.
pub fn solver(
    comm: Arc<Communicator>,
    problem: &mut Problem,
    device_options: &DeviceOptions,
) -> Result<Box<dyn Solver>> {
    check(problem)?;
    let (local_rank, usual) =
        (comm.local_rank.clone(), device_options.backend != Backend::Reference);
    Ok(match device_options.precision.map_or(usual, |precision| precision == Precision::F32) {
        true => Box::new(start_root::<f32>(
            comm,
            problem,
            Hardware::find(device_options, &local_rank)?,
        )?),
        false => Box::new(start_root::<f64>(
            comm,
            problem,
            Hardware::find(device_options, &local_rank)?,
        )?),
    })
}

/// On every other rank: executes rank 0's commands until it has finished. Their options choose the
/// adapter and the threads only.
pub fn serve(comm: Arc<Communicator>, device_options: &DeviceOptions) {
    let Some((backend, double)) = comm.next_command::<(usize, bool)>() else { return };
    let device_options = DeviceOptions { backend: BACKENDS[backend], ..device_options.clone() };
    match double {
        false => run_worker(&comm, Hardware::<f32>::find(&device_options, &comm.local_rank)),
        true => run_worker(&comm, Hardware::<f64>::find(&device_options, &comm.local_rank)),
    }
}

fn check(problem: &Problem) -> Result<()> {
    if !problem.scheme.name.is_main() {
        return Err(problem.refusal("several ranks", "run it in one process, or use \"ev\""));
    }
    super::check(problem)
}

fn start_root<T: Real>(
    comm: Arc<Communicator>,
    problem: &mut Problem,
    hardware: Hardware<T>,
) -> Result<Root<T>> {
    let mut device = hardware.device.clone();
    let backend = BACKENDS.iter().position(|&known| known == device.backend).unwrap_or_default();
    (1..comm.ranks()).for_each(|rank| comm.send(rank, &(backend, T::DOUBLE)));
    let answers: Vec<std::result::Result<String, Failure>> =
        (1..comm.ranks()).map(|rank| comm.receive(rank)).collect();
    let mut names = vec![device.adapter];
    for answer in answers {
        let name = answer.map_err(Error::from)?;
        if !names.contains(&name) {
            names.push(name);
        }
    }
    device.adapter = format!("{} ranks with {}", comm.ranks(), names.join("; "));
    Root::new(Worker::new(comm, hardware), device, problem)
}

fn run_worker<T: Real>(comm: &Arc<Communicator>, hardware: Result<Hardware<T>>) {
    let name = hardware.as_ref().map(|hardware| &hardware.device.adapter);
    comm.send(0, &name.map_err(|error| Failure::new(comm, error)));
    let mut worker = hardware.ok().map(|hardware| Worker::new(comm.clone(), hardware));
    while let (Some(command), Some(worker)) = (comm.next_command(), &mut worker) {
        comm.network.send(0, &worker.execute(command));
    }
}
