//! Zalesak's limiter, with the depth as its only indicator: (48) to (53).

use super::dissipation::reconstructed;
use crate::scheme::implicit::linear::block::{Triple, scaled};
use crate::scheme::implicit::linear::update;
use crate::scheme::implicit::space::Space;

/// (53), for each component.
#[inline]
pub fn prelimited(flux: Triple, diffusive: Triple) -> Triple {
    [0, 1, 2].map(|k| flux[k].max(diffusive[k].min(0.0)).min(diffusive[k].max(0.0)))
}

/// R⁺ and R⁻ of each row.
pub struct Zalesak(Vec<[f64; 2]>);

impl Zalesak {
    pub fn new(space: &Space) -> Self {
        Self(vec![[0.0; 2]; space.rows.len()])
    }

    /// Scales the volumes that pass between nodes, so that they would take the depths of the
    /// `low`-order solution no further than its neighbours'.
    pub fn limit(&mut self, space: &Space, low: &[Triple], fluxes: &mut [Triple]) {
        update(&mut self.0, |i, ratios| {
            let (mut p, mut q) = ([0.0; 2], [0.0_f64; 2]);
            for entry in space.pattern.row(i) {
                let room = reconstructed(space, &space.pairs[entry], low)[1] - low[i][0];
                p = [p[0] + fluxes[entry][0].max(0.0), p[1] + fluxes[entry][0].min(0.0)];
                q = [q[0].max(room), q[1].min(room)];
            }
            let ratio = |k: usize| if p[k] == 0.0 { 1.0 } else { space.rows[i].mass * q[k] / p[k] };
            *ratios = [ratio(0).min(1.0), ratio(1).min(1.0)];
        });
        update(fluxes, |entry, flux| {
            let [own, other] = space.pairs[entry].ends().map(|row| self.0[row]);
            let [gaining, losing] = [own[0].min(other[1]), own[1].min(other[0])];
            // With no flux of depth, both ends must still agree on the factor.
            let alpha = match flux[0] {
                0.0 => gaining.min(losing),
                0.0.. => gaining,
                _ => losing,
            };
            *flux = scaled(alpha, *flux);
        });
    }
}
