//! The implicit finite element schemes of Santos and Coutinho (2019): `supg` and `implicit-fct`.
//! The numbers of equations, sections and algorithms are that paper's.

mod cell;
mod corrector;
mod fct;
mod films;
mod flows;
mod form;
mod linear;
mod rim;
mod shore;
mod sills;
mod space;
mod stabilisation;
mod stepper;
mod supg;
#[cfg(test)]
mod tests;
mod water;

use super::DeviceOptions;
use super::driver::{self, Hosted};
use crate::Result;
use crate::case::{Method, Problem};
use rim::Rim;
use shore::Shore;
use space::Space;
use stabilisation::Stabilisation;
use stepper::{Integrator, Stepper};

pub fn start(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn Hosted>> {
    let deepest = problem.initial.iter().map(|state| state[0]).fold(0.0, f64::max);
    let depth = if deepest > 0.0 { deepest } else { 1.0 };
    if problem.scheme.name == Method::ImplicitFct {
        return start_with(problem, device_options, depth, fct::Fct::new);
    }
    let stabilisation = Stabilisation::new(problem, depth);
    start_with(problem, device_options, depth, |space, rim| {
        supg::Supg::new(space, rim, stabilisation)
    })
}

/// `depth` is the scale of the flow.
fn start_with<I: Integrator>(
    problem: &Problem,
    device_options: &DeviceOptions,
    depth: f64,
    integrator: impl FnOnce(&Space, &Rim) -> I + Send,
) -> Result<Box<dyn Hosted>> {
    driver::start(problem, device_options, |problem, boundaries| {
        let shore = Shore::new(&problem.mesh, problem.scheme.implicit.dry_depth, depth);
        let space = Space::new(problem, shore);
        let rim = Rim::new(&space, boundaries);
        let integrator = integrator(&space, &rim);
        Ok(Stepper::new(problem, space, rim, integrator))
    })
}
