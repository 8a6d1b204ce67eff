//! The relaxation VFRoe finite volumes of Berthon and Marche (2008), on uniform grids. Numbers of
//! equations are theirs; `docs/method-vfroe.md` says where the scheme departs from them.

mod hydrostatic;
mod line;
mod muscl;
mod riemann;
mod sources;
mod step;
mod sweep;
#[cfg(test)]
mod tests;
mod water;
mod window;

use super::driver::{
    self, Boundaries, Breakdown, Centring, DrivenSolver, Feature, Scheme, Step, StepVolumes,
};
use super::{Backend, DeviceOptions};
use crate::Result;
use crate::case::{Problem, VfroeSettings};
use crate::mesh::Grid;
use crate::simd::widest_name;
use sources::CellSources;
use step::constrained;
use sweep::Sweep;
use water::Averages;

/// The cells that a thread takes at a time.
const CELLS_PER_TASK: usize = 4096;

struct Vfroe {
    settings: VfroeSettings,
    cfl: Option<f64>,
    /// Whether to use the processor's vectors, which give the same bits.
    wide: bool,
    spacing: [f64; 2],
    water: Averages,
    /// The state at the start of the step.
    start: Vec<[f64; 3]>,
    /// Along x and along y.
    sweeps: [Option<Sweep>; 2],
    sources: CellSources,
    /// Each cell's element, and each element's cell.
    elements: Vec<u32>,
    cells: Vec<u32>,
}

pub fn start(problem: &Problem, device_options: &DeviceOptions) -> Result<Box<dyn DrivenSolver>> {
    let wide = device_options.backend != Backend::Reference;
    driver::start(problem, device_options, |problem, boundaries| {
        Vfroe::new(problem, boundaries, wide)
    })
}

impl Vfroe {
    fn new(problem: &Problem, boundaries: &Boundaries, wide: bool) -> Result<Self> {
        let grid = Grid::of(&problem.mesh).ok_or_else(|| {
            problem.refusal(
                "a mesh that is not a uniform grid of quadrilaterals along the axes",
                "use an \"interval\", a \"rectangle\" with \"cells\" and \"shape\": \"quad\", or \"ev\"",
            )
        })?;
        let sweep = |axis| Sweep::new(problem, boundaries, &grid, axis);
        let (sweeps, elements) = ([sweep(0)?, sweep(1)?], water::elements(&grid));
        let mut cells = vec![0; elements.len()];
        (0..).zip(&elements).for_each(|(cell, &element)| cells[element as usize] = cell);
        let (mut water, free) =
            (Averages::new(problem, &elements), sweeps.each_ref().map(Option::is_some));
        water.state.iter_mut().for_each(|state| *state = constrained(*state, water.dry, free));
        Ok(Self {
            settings: problem.scheme.vfroe,
            cfl: problem.scheme.cfl,
            wide,
            spacing: grid.spacing,
            start: water.state.clone(),
            sources: CellSources::new(problem, &elements, &water),
            water,
            sweeps,
            elements,
            cells,
        })
    }
}

impl Scheme for Vfroe {
    const CENTRING: Centring = Centring::Cells;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn vectors(&self) -> &'static str {
        if self.wide { widest_name() } else { "scalar" }
    }

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> std::result::Result<Step, Breakdown> {
        self.advance(time, most, boundaries, volumes)
    }

    #[inline]
    fn state(&self, element: usize) -> [f64; 3] {
        self.water.state[self.cells[element] as usize]
    }

    #[inline]
    fn bed(&self, element: usize) -> f64 {
        self.water.bed[self.cells[element] as usize]
    }

    fn add_depth(&mut self, element: usize, rise: f64) {
        let state = &mut self.water.state[self.cells[element] as usize];
        let (h, slowed) = (state[0] + rise, if rise < 0.0 { 1.0 + rise / state[0] } else { 1.0 });
        *state = constrained([h, slowed * state[1], slowed * state[2]], self.water.dry, [true; 2]);
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        vec![self.water.state.as_flattened_mut()]
    }

    fn bytes(&self) -> usize {
        let sweeps = self.sweeps.iter().flatten().map(Sweep::bytes);
        let each = 2 * size_of::<[f64; 3]>() + size_of::<f64>() + 2 * size_of::<u32>();
        each * self.cells.len() + sweeps.sum::<usize>() + self.sources.bytes()
    }
}
