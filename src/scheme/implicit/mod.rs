//! The implicit finite element schemes of Santos and Coutinho (2019): `supg` and `implicit-fct`.
//! The numbers of equations, sections and algorithms are that paper's.

mod boundary;
mod cell;
mod corrector;
mod fct;
mod flows;
mod form;
mod linear;
mod sills;
mod space;
mod speed_limit;
mod stabilisation;
mod stepper;
mod supg;
#[cfg(test)]
mod tests;
mod time_level;
mod water;
mod wet_dry;

use super::DeviceOptions;
use super::driver::{self, DrivenSolver};
use crate::Result;
use crate::case::{Method, Problem};
use boundary::NodalBoundary;
use space::Space;
use stabilisation::Stabilisation;
use stepper::{ImplicitScheme, Integrator};
use wet_dry::WetDry;

pub fn start(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn DrivenSolver>> {
    let deepest = problem.initial.iter().map(|state| state[0]).fold(0.0, f64::max);
    let depth = if deepest > 0.0 { deepest } else { 1.0 };
    if problem.scheme.name == Method::ImplicitFct {
        return start_with(problem, device_options, depth, fct::Fct::new);
    }
    let stabilisation = Stabilisation::new(problem, depth);
    start_with(problem, device_options, depth, |space, boundary| {
        supg::Supg::new(space, boundary, stabilisation)
    })
}

/// `depth` is the scale of the flow.
fn start_with<I: Integrator>(
    problem: &Problem,
    device_options: &DeviceOptions,
    depth: f64,
    integrator: impl FnOnce(&Space, &NodalBoundary) -> I + Send,
) -> Result<Box<dyn DrivenSolver>> {
    driver::start(problem, device_options, |problem, boundaries| {
        let wet_dry = WetDry::new(&problem.mesh, problem.scheme.implicit.dry_depth, depth);
        let space = Space::new(problem, wet_dry);
        let boundary = NodalBoundary::new(&space, boundaries);
        let integrator = integrator(&space, &boundary);
        Ok(ImplicitScheme::new(problem, space, boundary, integrator))
    })
}
