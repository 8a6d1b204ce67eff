//! Bed friction at a point.

use crate::case::{Friction, Problem};
use crate::mesh::Location;

/// The problem's law of friction. A `roughness` is g n² for Manning's law, and k for the linear one.
#[derive(Debug, Clone)]
pub struct Resistance {
    /// γ of Manning's law, or none for the linear one.
    exponent: Option<f64>,
    /// At each node.
    pub roughness: Vec<f64>,
}

impl Resistance {
    /// None on a smooth bed.
    pub fn of(problem: &Problem) -> Option<Self> {
        let (exponent, roughness) = match &problem.friction {
            Friction::None => return None,
            Friction::Linear(rate) => (None, vec![*rate; problem.bed.len()]),
            Friction::Manning { n, exponent } => {
                (Some(*exponent), n.iter().map(|n| problem.gravity * n * n).collect())
            }
        };
        Some(Self { exponent, roughness })
    }

    pub fn roughness_at(&self, location: &Location) -> f64 {
        location.interpolate(|node| self.roughness[node])
    }

    /// The k of the source term −k q, in 1/s. It is finite on dry land too.
    pub fn rate(&self, roughness: f64, [h, qx, qy]: [f64; 3]) -> f64 {
        self.exponent.map_or(roughness, |gamma| {
            roughness * (qx * qx + qy * qy).sqrt() / h.max(1e-30).powf(1.0 + gamma)
        })
    }

    /// The share of the discharge that a backward Euler step of this length leaves.
    pub fn factor(&self, roughness: f64, state: [f64; 3], step: f64) -> f64 {
        let load = step * self.rate(roughness, state);
        match self.exponent {
            Some(_) => 1.0 / (0.5 + (0.25 + load).sqrt()),
            None => 1.0 / (1.0 + load),
        }
    }
}
