//! Friction and the source terms, at the cells' centres.

use super::water::{Averages, centre};
use crate::case::Problem;
use crate::physics::friction::Formula;
use crate::scheme::driver::SourceTerms;
use crate::scheme::friction;

pub struct CellSources {
    pub terms: SourceTerms,
    friction: Formula,
    /// Of each cell; empty without friction.
    roughness: Vec<f64>,
}

impl CellSources {
    /// `elements` has each cell's.
    pub fn new(problem: &Problem, elements: &[u32], water: &Averages) -> Self {
        let (mesh, friction) = (&problem.mesh, friction::formula(problem));
        let roughness = |&element: &u32| {
            friction::roughness_at(
                problem,
                &mesh.element_point(element as usize, [0.5; 2]).node_weights,
            )
        };
        let point = |cell: usize| (centre(mesh, elements[cell] as usize), water.bed[cell]);
        Self {
            terms: SourceTerms::new(problem, elements.len(), SourceTerms::WIDTH, point),
            friction,
            roughness: elements
                .iter()
                .filter(|_| friction != Formula::None)
                .map(roughness)
                .collect(),
        }
    }

    /// A cell's state after `length` seconds of friction. It is implicit and comes last in a stage,
    /// so it balances a steady force exactly.
    #[inline]
    pub fn with_friction(&self, cell: usize, state: [f64; 3], length: f64) -> [f64; 3] {
        let Some(&roughness) = self.roughness.get(cell) else { return state };
        let left = self.friction.implicit_factor(roughness, state, length);
        [state[0], left * state[1], left * state[2]]
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + size_of_val(&self.roughness[..])
    }
}
