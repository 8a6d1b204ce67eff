//! The velocity-based discontinuous Galerkin scheme of Fu (2022), whose equations and algorithms
//! the comments cite. `docs/method-dg.md` describes it.

mod basis;
mod boundary;
mod cell_means;
mod coefficients;
mod continuous;
mod discretisation;
mod euler;
mod flux;
mod geometry;
mod initial;
mod kernels;
mod limiters;
mod operators;
mod passes;
mod rates;
mod reference_cell;
mod slopes;
mod step;
#[cfg(test)]
mod tests;
mod velocity;
mod velocity_limiter;

use super::driver::{
    self, Boundaries, Breakdown, Centring, Detail, DrivenSolver, Feature, Scheme, Step, StepVolumes,
};
use super::{Backend, DeviceOptions};
use crate::Result;
use crate::case::Problem;
use crate::mesh::ElementPoint;
use coefficients::Coefficients;
use discretisation::Discretisation;
use passes::DerivedArrays;
pub use reference_cell::ReferenceCell;
use std::sync::Arc;
use step::History;

pub(super) fn start(
    problem: &Problem,
    device_options: &DeviceOptions,
) -> Result<Box<dyn DrivenSolver>> {
    let scalar = device_options.backend == Backend::Reference;
    driver::start(problem, device_options, |problem, boundaries| {
        Dg::new(problem, boundaries, scalar)
    })
}

struct Dg {
    model: Arc<Discretisation>,
    cfl: f64,
    state: Coefficients,
    /// The result of the latest stage.
    next: Coefficients,
    history: History,
    passes: DerivedArrays,
}

impl Dg {
    fn new(problem: &Problem, boundaries: &Boundaries, scalar: bool) -> Result<Self> {
        let mut model = Discretisation::new(problem, boundaries)?;
        let state = initial::state(problem, &mut model);
        let model = Arc::new(model);
        let mut scheme = Self {
            cfl: problem.scheme.cfl.unwrap_or(step::CFL),
            state,
            next: model.empty_state(),
            history: History::default(),
            passes: DerivedArrays::new(Arc::clone(&model), scalar),
            model,
        };
        scheme.limit_state();
        Ok(scheme)
    }

    fn cell(&self, element: usize) -> usize {
        self.model.geometry.cells[element] as usize
    }
}

impl Scheme for Dg {
    const CENTRING: Centring = Centring::Cells;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> std::result::Result<Step, Breakdown> {
        self.take_step(time, most, boundaries, volumes)
    }

    fn state(&self, dof: usize) -> [f64; 3] {
        self.state.first(self.cell(dof))
    }

    fn bed(&self, dof: usize) -> f64 {
        self.model.bed.get(self.cell(dof), 0)
    }

    fn add_depth(&mut self, dof: usize, rise: f64) {
        let cell = self.cell(dof);
        let before = self.state.get(cell, 0);
        let after = (before + rise).max(0.0);
        self.state.set(cell, 0, after);
        for plane in
            (0..self.model.bed_share_plane()).filter(|plane| after < before && plane % 3 != 0)
        {
            self.state.set(cell, plane, self.state.get(cell, plane) * (after / before));
        }
        self.history.needs_limiting = 1.0;
    }

    fn at(&self, place: &ElementPoint) -> Option<([f64; 3], f64)> {
        Some(self.model.flow_at(&self.state, place))
    }

    fn detail(&self) -> Option<Detail> {
        let (model, state) = (Arc::clone(&self.model), self.state.clone());
        let detail = Detail::new(move |place| model.flow_at(&state, place));
        let (model, velocity) = (Arc::clone(&self.model), self.passes.velocity.clone());
        Some(detail.with_velocity(move |place| model.velocity_at(&velocity, place)))
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let history = bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.history));
        vec![self.state.numbers_mut(), history]
    }

    fn restored(&mut self) {
        self.update_derived();
    }

    fn vectors(&self) -> &'static str {
        self.passes.kernels.name()
    }

    fn bytes(&self) -> usize {
        self.model.bytes() + 2 * self.state.bytes() + self.passes.bytes()
    }
}
