//! The main scheme: the well-balanced continuous finite element method of Guermond, Quezada de
//! Luna, Popov, Kees and Farthing (2018), whose equation numbers the comments cite.

mod arrays;
mod books;
mod compare;
mod cpu;
mod crest;
mod element;
mod gpu;
mod graph;
mod knots;
mod ledger;
mod model;
mod outlook;
mod pass;
mod places;
mod probes;
mod profile;
pub mod ranks;
mod records;
mod rim;
mod saved;
mod sources;
mod stepper;
#[cfg(test)]
mod tests;

use super::features::{Feature, refuse};
use super::{Backend, Engine, Precision};
use crate::case::Problem;
use crate::lanes::{Lanes, WithLanes, with_widest};
use crate::{Error, Result};
pub use compare::{Agreement, Checked};
use cpu::Cpu;
use gpu::Gpu;
pub use gpu::{Adapter, Description, Target};
use outlook::Steps;
pub use outlook::outlook;
pub use pass::Pass;
pub use profile::{Costs, Profiled};

pub fn solver(problem: &Problem, engine: &Engine) -> Result<Box<dyn Profiled>> {
    set_up(problem, engine, None)
}

fn set_up(
    problem: &Problem,
    engine: &Engine,
    steps: Option<&mut Steps>,
) -> Result<Box<dyn Profiled>> {
    check(problem, engine.wants_gpu())?;
    let double = engine.precision == Some(Precision::F64);
    if let Some(adapter) = if problem.forcing.is_none() { adapter(engine, 0)? } else { None } {
        return Ok(match double {
            false => Box::new(Gpu::<f32>::with_steps(problem, &adapter.into(), steps)?),
            true => Box::new(Gpu::<f64>::with_steps(problem, &adapter.into(), steps)?),
        });
    }
    on_processor(engine, |backend, threads| OnCpu { problem, backend, threads, steps })?
}

/// Does the work for a back end and a count of threads, with that back end's lanes.
fn on_processor<W: WithLanes>(
    engine: &Engine,
    work: impl FnOnce(Backend, usize) -> W,
) -> Result<W::Output> {
    if engine.backend != Backend::Reference {
        let work = work(Backend::Cpu, engine.threads.unwrap_or_else(cores));
        return Ok(with_widest(engine.precision == Some(Precision::F64), work));
    }
    if engine.precision == Some(Precision::F32) {
        return Err(Error::Input(
            "the reference back end is f64 only; drop --precision, or use --backend cpu".into(),
        ));
    }
    Ok(work(Backend::Reference, 1).run::<f64>((), "scalar"))
}

/// Refuses what the passes cannot do.
pub fn check(problem: &Problem, on_gpu: bool) -> Result<()> {
    if !problem.scheme.name.is_main() {
        return Err(problem.refusal("this command", "use freshet run, or the scheme \"ev\""));
    }
    if on_gpu && problem.forcing.is_some() {
        return Err(problem.refusal("\"forcing\" on a GPU", "run it with --backend cpu"));
    }
    refuse(problem, &[Feature::Viscosity])
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, Into::into)
}

/// The adapter to run on, or none for the processor. `place` counts the ranks before this one on
/// its host.
fn adapter(engine: &Engine, place: usize) -> Result<Option<Adapter>> {
    let (name, double) = (engine.adapter.as_deref(), engine.precision == Some(Precision::F64));
    match (engine.backend, name) {
        (Backend::Gpu, _) | (Backend::Auto, Some(_)) => {
            Adapter::choose_at(name, double, place).map(Some)
        }
        (Backend::Auto, None) => {
            Ok(Adapter::choose_at(None, double, place).ok().filter(Adapter::is_hardware))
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
    steps: Option<&'a mut Steps>,
}

impl WithLanes for OnCpu<'_> {
    type Output = Result<Box<dyn Profiled>>;

    fn run<L: Lanes>(self, token: L::Token, name: &'static str) -> Self::Output {
        let solver = Cpu::<L>::new(token, self.problem, self.backend, self.threads, name)?;
        Steps::fill(self.steps, self.problem, solver.model());
        Ok(Box::new(solver))
    }
}
