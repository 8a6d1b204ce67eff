//! The main scheme: the well-balanced continuous finite element method of Guermond, Quezada de
//! Luna, Popov, Kees and Farthing (2018), whose equation numbers the comments cite.

mod arrays;
mod cpu;
mod element;
mod graph;
mod ledger;
mod model;
mod pass;
mod records;
mod rim;
mod stepper;

use super::{Backend, Engine, Precision, Solver};
use crate::case::Problem;
use crate::lanes::{Lanes, WithLanes, with_widest};
use crate::{Error, Result};
use cpu::Cpu;

pub fn solver(problem: &Problem, engine: &Engine) -> Result<Box<dyn Solver>> {
    match engine.backend {
        Backend::Reference if engine.precision == Some(Precision::F32) => Err(Error::Input(
            "the reference back end is f64 only; drop --precision, or use --backend cpu".into(),
        )),
        Backend::Reference => {
            Ok(Box::new(Cpu::<f64>::new((), problem, Backend::Reference, 1, "scalar")?))
        }
        _ => {
            let cores = std::thread::available_parallelism().map_or(1, Into::into);
            let threads = engine.threads.unwrap_or(cores);
            with_widest(engine.precision == Some(Precision::F64), OnCpu { problem, threads })
        }
    }
}

struct OnCpu<'a> {
    problem: &'a Problem,
    threads: usize,
}

impl WithLanes for OnCpu<'_> {
    type Output = Result<Box<dyn Solver>>;

    fn run<L: Lanes>(self, token: L::Token, name: &'static str) -> Self::Output {
        Ok(Box::new(Cpu::<L>::new(token, self.problem, Backend::Cpu, self.threads, name)?))
    }
}
