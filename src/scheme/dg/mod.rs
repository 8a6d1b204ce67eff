//! The velocity-based discontinuous Galerkin scheme of Fu (2022), whose equations and algorithms
//! the comments cite. `docs/method-dg.md` describes it.

mod basis;
mod calming;
mod continuous;
mod euler;
mod flux;
mod forcing;
mod initial;
mod kernels;
mod limiters;
mod model;
mod operators;
mod passes;
mod planes;
mod rates;
mod rim;
mod shape;
mod slopes;
mod step;
mod survey;
#[cfg(test)]
mod tests;
mod tiling;
mod velocity;

use super::driver::{
    self, Books, Boundaries, Breakdown, Detail, Feature, Hosted, Layout, Scheme, Step,
};
use super::{Backend, DeviceOptions};
use crate::Result;
use crate::case::Problem;
use crate::mesh::Place;
use model::Model;
use passes::Passes;
use planes::Planes;
pub use shape::Shape;
use std::sync::Arc;
use step::Memory;

pub(super) fn start(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn Hosted>> {
    let scalar = device_options.backend == Backend::Reference;
    driver::start(problem, device_options, |problem, boundaries| {
        Dg::new(problem, boundaries, scalar)
    })
}

struct Dg {
    model: Arc<Model>,
    cfl: f64,
    state: Planes,
    /// The stages of a step.
    next: Planes,
    memory: Memory,
    passes: Passes,
}

impl Dg {
    fn new(problem: &Problem, boundaries: &Boundaries, scalar: bool) -> Result<Self> {
        let mut model = Model::new(problem, boundaries)?;
        let state = initial::state(problem, &mut model);
        let model = Arc::new(model);
        let mut scheme = Self {
            cfl: problem.scheme.cfl.unwrap_or(step::CFL),
            state,
            next: model.empty_state(),
            memory: Memory::default(),
            passes: Passes::new(Arc::clone(&model), scalar),
            model,
        };
        scheme.limit_state();
        Ok(scheme)
    }

    fn cell(&self, element: usize) -> usize {
        self.model.tiling.cells[element] as usize
    }
}

impl Scheme for Dg {
    const LAYOUT: Layout = Layout::Cells;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> std::result::Result<Step, Breakdown> {
        self.take_step([time, most], boundaries, books)
    }

    fn state(&self, site: usize) -> [f64; 3] {
        self.state.first(self.cell(site))
    }

    fn bed(&self, site: usize) -> f64 {
        self.model.bed.get(self.cell(site), 0)
    }

    fn pour(&mut self, site: usize, rise: f64) {
        let cell = self.cell(site);
        let before = self.state.get(cell, 0);
        let after = (before + rise).max(0.0);
        self.state.set(cell, 0, after);
        for plane in (0..self.model.tilt()).filter(|plane| after < before && plane % 3 != 0) {
            self.state.set(cell, plane, self.state.get(cell, plane) * (after / before));
        }
        self.memory.stirred = 1.0;
    }

    fn at(&self, place: &Place) -> Option<([f64; 3], f64)> {
        Some(self.model.flow_at(&self.state, place))
    }

    fn detail(&self) -> Option<Detail> {
        let (model, state) = (Arc::clone(&self.model), self.state.clone());
        let detail = Detail::new(move |place| model.flow_at(&state, place));
        let (model, velocity) = (Arc::clone(&self.model), self.passes.velocity.clone());
        Some(detail.with_velocity(move |place| model.velocity_at(&velocity, place)))
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        let memory = bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.memory));
        vec![self.state.numbers_mut(), memory]
    }

    fn restored(&mut self) {
        self.derive();
    }

    fn vectors(&self) -> &'static str {
        self.passes.kernels.name()
    }

    fn bytes(&self) -> usize {
        self.model.bytes() + 2 * self.state.bytes() + self.passes.bytes()
    }
}
