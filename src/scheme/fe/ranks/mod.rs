//! The main scheme on several ranks.
//!
//! Each rank owns a stretch of the slices, and keeps the rows beside those as ghosts. A row has the
//! same edges, in the same order, whoever owns it, so the count of ranks changes no bit.

mod balance;
mod cuts;
mod deal;
mod hand;
mod layout;
mod leader;
mod member;
mod share;
mod stepping;
mod stretch;
mod survey;
#[cfg(test)]
mod tests;

use crate::case::Problem;
use crate::network::Crew;
use crate::scheme::{Backend, DeviceOptions, Precision, Solver};
use crate::simd::Real;
use crate::{Error, Result};
use hand::Hardware;
pub use hand::{Gathered, Hand, Verdict, Zones};
use leader::Leader;
use member::{Failure, Member};
use std::sync::Arc;
pub use survey::{Halos, survey};

/// The back ends, by their number in the first message.
const BACKENDS: [Backend; 3] = [Backend::Gpu, Backend::Cpu, Backend::Reference];

/// Rank 0's solver. It deals the problem out, and leaves in it only the mesh, the bed, and what
/// does not grow with them.
pub fn solver(
    crew: Arc<Crew>,
    problem: &mut Problem,
    device_options: &DeviceOptions,
) -> Result<Box<dyn Solver>> {
    check(problem)?;
    let (seat, usual) = (crew.seat.clone(), device_options.backend != Backend::Reference);
    Ok(match device_options.precision.map_or(usual, |precision| precision == Precision::F32) {
        true => Box::new(lead::<f32>(crew, problem, Hardware::find(device_options, &seat)?)?),
        false => Box::new(lead::<f64>(crew, problem, Hardware::find(device_options, &seat)?)?),
    })
}

/// The other ranks' part: to do as rank 0 says, until it has finished. Their options choose the
/// adapter and the threads only.
pub fn serve(crew: Arc<Crew>, device_options: &DeviceOptions) {
    let Some((backend, double)) = crew.next_order::<(usize, bool)>() else { return };
    let device_options = DeviceOptions { backend: BACKENDS[backend], ..device_options.clone() };
    match double {
        false => follow(&crew, Hardware::<f32>::find(&device_options, &crew.seat)),
        true => follow(&crew, Hardware::<f64>::find(&device_options, &crew.seat)),
    }
}

fn check(problem: &Problem) -> Result<()> {
    let remedy = "run it in one process";
    if !problem.scheme.name.is_main() {
        return Err(problem.refusal("several ranks", &format!("{remedy}, or use \"ev\"")));
    }
    if problem.forcing.is_some() {
        return Err(problem.refusal("\"forcing\" on several ranks", remedy));
    }
    super::check(problem, false)
}

fn lead<T: Real>(
    crew: Arc<Crew>,
    problem: &mut Problem,
    hardware: Hardware<T>,
) -> Result<Leader<T>> {
    let mut device = hardware.device.clone();
    let backend = BACKENDS.iter().position(|&known| known == device.backend).unwrap_or_default();
    (1..crew.ranks()).for_each(|rank| crew.send(rank, &(backend, T::DOUBLE)));
    let answers: Vec<std::result::Result<String, Failure>> =
        (1..crew.ranks()).map(|rank| crew.receive(rank)).collect();
    let mut names = vec![device.adapter];
    for answer in answers {
        let name = answer.map_err(Error::from)?;
        if !names.contains(&name) {
            names.push(name);
        }
    }
    device.adapter = format!("{} ranks with {}", crew.ranks(), names.join("; "));
    Leader::new(Member::new(crew, hardware), device, problem)
}

fn follow<T: Real>(crew: &Arc<Crew>, hardware: Result<Hardware<T>>) {
    let name = hardware.as_ref().map(|hardware| &hardware.device.adapter);
    crew.send(0, &name.map_err(|error| Failure::new(crew, error)));
    let mut member = hardware.ok().map(|hardware| Member::new(crew.clone(), hardware));
    while let (Some(order), Some(member)) = (crew.next_order(), &mut member) {
        crew.network.send(0, &member.obey(order));
    }
}
