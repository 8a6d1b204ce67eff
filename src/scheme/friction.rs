//! A case's friction, in the terms of [`crate::physics::friction`].

use crate::case::{Friction, Problem};
use crate::mesh::NodeWeights;
use crate::physics::friction::Formula;

pub fn formula(problem: &Problem) -> Formula {
    match problem.friction {
        Friction::None => Formula::None,
        Friction::Linear(rate) => Formula::Linear(rate),
        Friction::Manning { exponent, .. } => Formula::Manning { exponent },
    }
}

/// Manning's n at a node, or zero under any other law.
pub fn manning_n(problem: &Problem, node: usize) -> f64 {
    if let Friction::Manning { n, .. } = &problem.friction { n[node] } else { 0.0 }
}

/// [`Formula::roughness`], interpolated between the nodes.
pub fn roughness_at(problem: &Problem, node_weights: &NodeWeights) -> f64 {
    let formula = formula(problem);
    node_weights.interpolate(|node| formula.roughness(problem.gravity, manning_n(problem, node)))
}
