//! The third pass: the share of its antidiffusive fluxes that each row can take.

use super::edge::{antidiffusive, carried};
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::case::Limiter;
use crate::scheme::fe::state::arrays::Arrays;
use crate::simd::{Lanes, Tile, Tiles};

outputs! { ratios: Tile<T, 4> }

struct Antidiffusion<'a, T> {
    state: &'a Tiles<T, 4>,
    high: &'a Tiles<T, 4>,
    bounds: &'a Tiles<T, 5>,
    low: &'a Tiles<T, 4>,
    viscous: &'a Tiles<T, 2>,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, predicted, high, bounds, low, viscous, ratios, flags, .. } = arrays;
    let state = context.evaluated(state, predicted);
    let kernel = Antidiffusion { state, high, bounds, low, viscous };
    context.run(flags, &kernel, Outputs { ratios: Part::by_slice(ratios) });
}

impl<'a, L: Lanes> Kernel<L> for Antidiffusion<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, model) = (&rows.k, rows.context.model);
        let [h, u, v, _] = rows.records(&self.state[rows.slice]);
        let high = rows.records(&self.high[rows.slice]);
        let [may_lose, may_gain, per_discharge, wx, wy] = rows.planes(&self.bounds[rows.slice]);
        let shore = k.zero.above(may_gain);
        if L::bits(!shore) == 0 {
            return rows.put_records(&mut outputs.ratios[rows.slice], [k.zero, k.zero, u, v]);
        }

        let mut per_volume = high[3];
        if model.settings.is_local() {
            let ([dh, ..], [mass, _]) =
                (rows.planes(&self.low[rows.slice]), rows.planes(&model.fixed.terrain[rows.slice]));
            per_volume = k.splat(rows.tau()) / (mass * (h + dh).max(k.dry));
        }
        let [mut gains, mut losses, mut harm, mut kicks] = [k.zero; 4];
        let (states, highs) = (self.state.table(), self.high.table());
        for ((picks, mass), viscous) in
            rows.edges(&model.graph.masses).zip(&self.viscous[rows.slots()])
        {
            let [_, u_j, v_j, _] = rows.gather(states, picks);
            let viscous = carried(rows.slot(viscous), [u, v], [u_j, v_j]);
            let [mass] = rows.slot(mass);
            let [volume, x, y] = antidiffusive(viscous, mass, high, rows.gather(highs, picks));
            gains += volume.quick_max(k.zero);
            losses += (-volume).quick_max(k.zero);
            let (x, y) = (per_discharge * x, per_discharge * y);
            harm += (k.of(2.0) * (wx * x + wy * y) - per_volume * volume).quick_max(k.zero);
            kicks += (x * x + y * y).sqrt();
        }

        // With every ℓ_ij ≤ ℓ, the kinetic energy keeps its bound while
        // slack − ℓ harm − ℓ² kicks² ≥ 0: one root for the row, in place of (6.34) for each edge.
        let slack = (k.one - (wx * wx + wy * wy)).max(k.zero);
        let half_harm = k.half * harm;
        let divisor = half_harm + (half_harm * half_harm + kicks * kicks * slack).sqrt();
        // (6.27)-(6.29).
        let (by_gain, by_loss) = (ratio(rows, may_gain, gains), ratio(rows, may_lose, losses));
        let (incoming, outgoing) = match model.settings.limiter {
            Limiter::Full => {
                let by_energy = slack / slack.max(divisor).max(k.tiny);
                (by_gain.min(by_energy), by_loss.min(by_energy))
            }
            Limiter::Depth => (by_gain, by_loss),
            Limiter::None => (k.one, k.one),
        };
        let ratios = [L::select(shore, k.zero, incoming), L::select(shore, k.zero, outgoing), u, v];
        rows.put_records(&mut outputs.ratios[rows.slice], ratios);
    }
}

/// room / demand, capped at one.
#[inline(always)]
fn ratio<L: Lanes>(rows: &Rows<L>, room: L, demand: L) -> L {
    L::select(demand.above(room), room / demand.max(rows.k.tiny), rows.k.one)
}
