//! Friction and the case's source terms, at the cells' centres.

use super::water::centre;
use crate::case::{Forcing, Problem};
use crate::mesh::Point;
use crate::scheme::driver::Resistance;

pub struct Sources {
    /// With each cell's roughness.
    friction: Option<(Resistance, Vec<f64>)>,
    /// With each cell's centre.
    forcing: Option<(Forcing, Vec<Point>)>,
}

impl Sources {
    /// `elements` has each cell's. None if the case has neither.
    pub fn of(problem: &Problem, elements: &[u32]) -> Option<Self> {
        let (mesh, elements) = (&problem.mesh, elements.iter().map(|&element| element as usize));
        let friction = Resistance::of(problem).map(|law| {
            let roughness = |element| law.roughness_at(&mesh.place(element, [0.5; 2]).location);
            let roughness = elements.clone().map(roughness).collect();
            (law, roughness)
        });
        let centres = || elements.map(|element| centre(mesh, element)).collect();
        let forcing = problem.forcing.clone().map(|forcing| (forcing, centres()));
        (friction.is_some() || forcing.is_some()).then_some(Self { friction, forcing })
    }

    /// Acts on a cell for `length` seconds, and gives its state and the rise of its depth. A sink
    /// takes only what is there. Friction is last and implicit, so it balances a steady push.
    pub fn act(
        &self,
        cell: usize,
        bed: f64,
        time: f64,
        length: f64,
        mut state: [f64; 3],
    ) -> ([f64; 3], f64) {
        let mut rise = 0.0;
        if let Some((forcing, centres)) = &self.forcing {
            let [h, qx, qy] = forcing.at(centres[cell], bed, time).map(|rate| length * rate);
            rise = if h < -state[0] { -state[0] } else { h };
            state = [state[0] + rise, state[1] + qx, state[2] + qy];
        }
        if let Some((law, roughness)) = &self.friction {
            let left = law.factor(roughness[cell], state, length);
            state = [state[0], left * state[1], left * state[2]];
        }
        (state, rise)
    }

    pub fn bytes(&self) -> usize {
        let friction = self.friction.iter().map(|(law, cells)| law.roughness.len() + cells.len());
        8 * friction.chain(self.forcing.iter().map(|(_, cells)| 2 * cells.len())).sum::<usize>()
    }
}
