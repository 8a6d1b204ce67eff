//! What the equations of a step depend on, beside the state.

use super::boundary::NodalBoundary;
use super::linear::GRAIN;
use super::linear::block::Triple;
use super::space::Space;
use crate::physics::Constants;
use crate::scheme::driver::{Boundaries, SourceTerms};
use rayon::prelude::*;

/// The space, its boundary and its source terms at one time.
#[derive(Clone, Copy)]
pub struct TimeLevel<'a> {
    pub space: &'a Space,
    pub boundary: &'a NodalBoundary,
    pub boundaries: &'a Boundaries,
    /// At the rows.
    pub sources: &'a SourceTerms,
    pub time: f64,
}

impl TimeLevel<'_> {
    pub fn after(self, step: f64) -> Self {
        Self { time: self.time + step, ..self }
    }

    /// Evaluates the source terms for an iterate, so that those which depend on the water converge
    /// with it. Without any terms, it leaves `rates` as they are.
    pub fn source_rates(&self, state: &[Triple], rates: &mut [Triple]) {
        if self.sources.is_empty() {
            return;
        }
        let k = Constants::new((), self.space.gravity, self.space.wet_dry.dry);
        rates.par_chunks_mut(GRAIN).enumerate().for_each(|(chunk, rates)| {
            let Some(mut terms) = self.sources.at(self.time) else { return };
            for (i, rate) in (chunk * GRAIN..).zip(rates) {
                let [h, qx, qy] = state[i];
                *rate = terms.rates(&k, i, [h.max(0.0), qx, qy]);
            }
        });
    }
}
