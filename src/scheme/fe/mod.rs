//! The main scheme: the well-balanced continuous finite element method of Guermond, Quezada de
//! Luna, Popov, Kees and Farthing (2018), whose equation numbers the comments cite.

mod compare;
mod cpu;
pub mod distributed;
mod estimate;
mod gpu;
mod gpu_types;
mod pass;
mod profile;
mod setup;
mod state;
#[cfg(test)]
mod tests;

use super::features::{Feature, refuse};
pub use super::threads::cores;
use super::{Backend, DeviceOptions, Precision};
use crate::case::Problem;
use crate::simd::{Lanes, WithLanes, with_widest};
use crate::{Error, Result};
pub use compare::{Agreement, Checked};
use cpu::Cpu;
use estimate::NodeSteps;
pub use estimate::estimate;
use gpu::Gpu;
pub use gpu::{Adapter, Description, Target};
pub use pass::Pass;
pub use profile::{Costs, Profiled};
use setup::sources::Terms;
pub use setup::stepper::default_cfl;

pub fn solver(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn Profiled>> {
    set_up(problem, device_options, None)
}

fn set_up(
    problem: &Problem,
    device_options: &DeviceOptions,
    steps: Option<&mut NodeSteps>,
) -> Result<Box<dyn Profiled>> {
    check(problem)?;
    let double = device_options.precision == Some(Precision::F64);
    // `auto` leaves to the processor a `forcing` that is too long for a shader.
    let may_use_gpu =
        device_options.wants_gpu() || gpu::check_forcing(&Terms::new(problem)).is_ok();
    if let Some(adapter) = if may_use_gpu { adapter(device_options, 0)? } else { None } {
        return Ok(match double {
            false => Box::new(Gpu::<f32>::with_steps(problem, &adapter.into(), steps)?),
            true => Box::new(Gpu::<f64>::with_steps(problem, &adapter.into(), steps)?),
        });
    }
    on_processor(device_options, |backend, threads| OnCpu { problem, backend, threads, steps })?
}

/// Does the work for a back end and a count of threads, with that back end's lanes.
fn on_processor<W: WithLanes>(
    device_options: &DeviceOptions,
    work: impl FnOnce(Backend, usize) -> W,
) -> Result<W::Output> {
    if device_options.backend != Backend::Reference {
        let work = work(Backend::Cpu, device_options.threads.unwrap_or_else(cores));
        return Ok(with_widest(device_options.precision == Some(Precision::F64), work));
    }
    if device_options.precision == Some(Precision::F32) {
        return Err(Error::Input(
            "the reference back end is f64 only; drop --precision, or use --backend cpu".into(),
        ));
    }
    Ok(work(Backend::Reference, 1).run::<f64>((), "scalar"))
}

/// Refuses what the passes cannot do.
pub fn check(problem: &Problem) -> Result<()> {
    if !problem.scheme.name.is_main() {
        return Err(problem.refusal("this command", "use freshet run, or the scheme \"ev\""));
    }
    refuse(problem, &[Feature::Viscosity])
}

/// The adapter to run on, or none for the processor. `index` is this rank's among those of its
/// host.
fn adapter(device_options: &DeviceOptions, index: usize) -> Result<Option<Adapter>> {
    let (name, double) =
        (device_options.adapter.as_deref(), device_options.precision == Some(Precision::F64));
    match (device_options.backend, name) {
        (Backend::Gpu, _) | (Backend::Auto, Some(_)) => {
            Adapter::choose_at(name, double, index).map(Some)
        }
        (Backend::Auto, None) => {
            Ok(Adapter::choose_at(None, double, index).ok().filter(Adapter::is_hardware))
        }
        (_, None) => Ok(None),
        (_, Some(_)) => {
            Err(Error::Input("--adapter names a GPU; use it with --backend gpu".into()))
        }
    }
}

struct OnCpu<'a> {
    problem: &'a Problem,
    backend: Backend,
    threads: usize,
    steps: Option<&'a mut NodeSteps>,
}

impl WithLanes for OnCpu<'_> {
    type Output = Result<Box<dyn Profiled>>;

    fn run<L: Lanes>(self, token: L::Token, name: &'static str) -> Self::Output {
        let solver = Cpu::<L>::new(token, self.problem, self.backend, self.threads, name)?;
        NodeSteps::fill(self.steps, self.problem, solver.model());
        Ok(Box::new(solver))
    }
}
