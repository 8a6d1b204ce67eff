//! The coefficients of SUPG and of shock capturing: (15) to (24).

use super::cell::{Cell, GaussPoint};
use super::linear::block::{self, Triple, plus, scaled};
use super::water::Water;
use crate::case::Problem;
use crate::case::ShockCapturing;
use crate::mesh::Point;
use crate::mesh::geometry::{dot, length};

#[derive(Clone, Copy)]
pub struct Stabilisation {
    shock_capturing: ShockCapturing,
    /// The diagonal of Y in (24).
    reference: Triple,
}

/// The flow at a wet Gauss point.
pub struct GaussPointFlow<'a> {
    pub cell: &'a Cell,
    pub sample: &'a GaussPoint,
    pub water: Water,
    /// The derivatives of level, qx and qy, along x and along y.
    pub slopes: [Triple; 2],
    /// (19).
    pub residual: Triple,
}

impl Stabilisation {
    /// The reference values default to `depth`, and to the critical discharge at that depth.
    pub fn new(problem: &Problem, depth: f64) -> Self {
        let settings = &problem.scheme.implicit;
        let depth = settings.reference_depth.unwrap_or(depth);
        let [qx, qy] = [settings.reference_qx, settings.reference_qy]
            .map(|given| given.unwrap_or(depth * (problem.gravity * depth).sqrt()));
        Self { shock_capturing: settings.shock_capturing, reference: [depth, qx, qy] }
    }

    /// τ and δ, for a step of this length.
    #[inline]
    pub fn coefficients(&self, flow: &GaussPointFlow, step: f64) -> [f64; 2] {
        let inverse_size = flow.inverse_size();
        // (15) and (16).
        let celerity = flow.water.celerity_squared.sqrt();
        let crossing = celerity * inverse_size + flow.sum_along(flow.water.velocity);
        let tau = 1.0 / (crossing * crossing + 4.0 / (step * step)).sqrt();
        let delta = match self.shock_capturing {
            ShockCapturing::Delta91Mod => flow.delta_91_mod(tau),
            ShockCapturing::YzBeta => flow.yz_beta(self.reference, 1.0 / inverse_size),
            ShockCapturing::None => 0.0,
        };
        // Both divide by a slope that may vanish, so hold them to the upwind viscosity.
        let upwind = flow.water.wave_speed() / inverse_size;
        [tau, if delta > 0.0 { delta.min(upwind) } else { 0.0 }]
    }
}

impl GaussPointFlow<'_> {
    /// Σ |direction · ∇N|.
    #[inline]
    fn sum_along(&self, direction: Point) -> f64 {
        self.sample.gradients.iter().map(|&gradient| dot(direction, gradient).abs()).sum()
    }

    /// Σ |j · ∇N|, which is 2 / h_shoc. A surface that is level to round-off has no direction j.
    #[inline]
    fn inverse_size(&self) -> f64 {
        let uphill = [self.slopes[0][0], self.slopes[1][0]];
        let slope = length(uphill);
        match slope * self.cell.length > 1e-12 * self.water.depth {
            true => self.sum_along(uphill) / slope,
            false => 2.0 / self.cell.length,
        }
    }

    /// (17) and (18), with the norm above the line of δ_τ squared, as its dimensions demand.
    #[inline]
    fn delta_91_mod(&self, tau: f64) -> f64 {
        let ([x, y], water) = (self.slopes, &self.water);
        let across = |xi: [f64; 4]| {
            let by = |k: usize| (0..4).map(|a| xi[a] * self.sample.gradients[a][k]).sum::<f64>();
            water.energy(plus(scaled(by(0), x), by(1), y))
        };
        let ([first, second], residual) = (self.cell.reference(), water.energy(self.residual));
        let delta_91 = (residual / (across(first) + across(second))).sqrt();
        delta_91 - tau * residual / (water.energy(x) + water.energy(y))
    }

    /// (22) and (23). `half` is h_shoc / 2.
    #[inline]
    fn yz_beta(&self, reference: Triple, half: f64) -> f64 {
        let inverse = reference.map(f64::recip);
        let square = |value: Triple| {
            let relative = [0, 1, 2].map(|k| value[k] * inverse[k]);
            block::dot(relative, relative)
        };
        let Water { depth, discharge: [qx, qy], .. } = self.water;
        let z = square(self.residual);
        let smooth = (z / (square(self.slopes[0]) + square(self.slopes[1]))).sqrt() * half;
        let sharp = (z / square([depth, qx, qy])).sqrt() * half * half;
        0.5 * (smooth + sharp)
    }
}
