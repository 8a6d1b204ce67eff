//! The first pass: each row's smoothness ψ, its entropy residual R, and the time step it allows.
//! It leaves each edge's [`Relief`] for the flux pass, whose twin works that out again instead.

use super::edge::Edge;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use super::transport::Relief;
use super::{hydrostatic, rates};
use crate::case::{Method, Residual};
use crate::physics::State;
use crate::physics::boundary_kind::BoundaryKind;
use crate::scheme::fe::setup::model::{
    BORE_CONVERGENCE, RESIDUAL_SCALES, ROUND_OFF, entropy_floor,
};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! { indicators: Tile<T, 4>, rates: Tile<T, 1>, viscous: Tile<T, 2> }

/// `PLAIN` leaves the rarely chosen options out of the loop.
struct Viscosity<'a, T, const PLAIN: bool> {
    state: &'a Tiles<T, 4>,
    pace: &'a Tiles<T, 2>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, predicted, pace, flags, indicators, rates, viscous, .. } = arrays;
    let state = context.evaluated(state, predicted);
    let outputs = Outputs {
        indicators: Part::by_slice(indicators),
        rates: Part::by_slice(rates),
        viscous: Part::by_slot(viscous),
    };
    let settings = &context.model.settings;
    if settings.name == Method::Hydrostatic
        || settings.residual == Residual::Bed
        || settings.weighted()
    {
        context.run(flags, &Viscosity::<_, false> { state, pace, flags }, outputs);
    } else {
        context.run(flags, &Viscosity::<_, true> { state, pace, flags }, outputs);
    }
}

impl<'a, L: Lanes, const PLAIN: bool> Kernel<L> for Viscosity<'a, L::Real, PLAIN> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, model) = (&rows.k, rows.context.model);
        let (settings, params) = (&model.settings, &model.params);
        let i = State::from_record(rows.records(&self.state[rows.slice]));

        let [mut sum_d, mut sure, mut supply, mut net, mut variation, mut residual] = [k.zero; 6];
        let (mut max_depth, own_entropy) = (i.h, i.h * (k.g * i.h + i.speed_squared()));
        // Entropies and the residual are twice what the paper has; their ratio is the same.
        let (mut entropy_low, mut entropy_high) = (own_entropy, own_entropy);
        let mut convergence = k.zero;
        // The size of the weights.
        let mut unit = if settings.weighted() { k.zero } else { k.one };
        let state = self.state.table();
        let reliefs =
            model.graph.crests[rows.slots()].iter().zip(outputs.viscous.run(rows.slots()));
        let sills = settings.has_sills();
        for ((picks, geometry), (&crests, stored)) in rows.edges(&model.graph.geometry).zip(reliefs)
        {
            let j = State::from_record(rows.gather(state, picks));
            let geometry = rows.slot(geometry);
            let mut edge = Edge::new(k, i, j, geometry);
            if !PLAIN && settings.name == Method::Hydrostatic {
                edge.d = hydrostatic::viscosity(k, &edge, i, j);
            }
            let step = j.h - i.h;
            let flux_j = j.h * edge.along_j;
            let flux_i = i.h * edge.along_i;
            // No edge of a flat bed is steep, so that gives the papers' flux.
            let rise = if sills { geometry[2] } else { k.zero };
            let (relief, [advected, diffused]) =
                Relief::new(k, &edge, [i, j], rise, u32::from(crests) >> rows.lane);
            rows.put_slot(stored, [relief.bank, relief.held]);
            // The part of the viscous inflow that ψ multiplies.
            let optional = L::select(relief.is_held(k), k.zero, diffused.quick_max(k.zero));
            let least = (k.one - relief.held) * ((diffused - optional) - advected);
            sum_d += edge.d;
            convergence += edge.along_i - edge.along_j;
            sure += least + (flux_i + flux_i);
            supply += optional;
            max_depth = max_depth.quick_max(j.h);

            let mut weighted = step;
            if !PLAIN && settings.weighted() {
                let skew = rows.planes(&model.fixed.skews[rows.slice]);
                weighted = step * edge.weight(skew, geometry[0], geometry[1]);
                unit = unit.quick_max(edge.size);
            }
            net += weighted;
            variation += weighted.abs();

            // (6.10), rearranged so that nothing cancels.
            let (du, dv, head) = (j.u - i.u, j.v - i.v, k.g * step);
            residual += flux_j * (du * du + dv * dv);
            residual += head * ((flux_j + flux_j) - edge.along_i * (i.h + j.h));
            let mut energy = k.g * j.h + j.speed_squared();
            if !PLAIN && settings.residual == Residual::Bed {
                // (6.8), with the bed measured from this node's.
                let potential = (k.g + k.g) * geometry[2];
                residual += potential * (flux_j - flux_i);
                energy += potential;
            }
            entropy_low = entropy_low.min(j.h * energy);
            entropy_high = entropy_high.max(j.h * energy);
        }

        // (5.2) and (5.4). The floor keeps round-off from reading as an extremum.
        let alpha = net.abs() / (variation + k.of(1e-4) * unit * max_depth).max(k.tiny);
        let base = (alpha - k.splat(params.alpha_floor)).max(k.zero) * k.splat(params.alpha_scale);
        let mut smoothness = base;
        for _ in 1..settings.power {
            smoothness = smoothness * base;
        }
        if rows.has_boundary_nodes() {
            // With neighbours on one side, any slope reads as an extremum, and a `natural`
            // boundary imposes no level to correct the error of the resulting viscosity.
            [smoothness] = rows.at_boundary_nodes([smoothness], |node, [smoothness]| {
                [if model.boundary.nodes[node].kind() == BoundaryKind::Natural {
                    Real::of(0.0)
                } else {
                    smoothness
                }]
            });
        }
        // The guard: the least ψ that keeps the depth from going negative.
        // On a lone peak the terms cancel, and the margin keeps round-off from deciding the sign.
        let own = i.h * sum_d;
        let deficit = -(own + sure) - (k.of(ROUND_OFF * L::Real::EPSILON) * own).max(k.tiny);
        let guard = deficit.max(k.zero) / deficit.max(supply).max(k.tiny);
        let psi = match settings.name {
            Method::Ev | Method::Alpha => smoothness.max(guard),
            _ => k.one,
        };
        let floor = k.of(entropy_floor::<L::Real>()) * entropy_high;
        let full = (k.of(BORE_CONVERGENCE) * sum_d).max(k.tiny);
        let bore = convergence.max(k.zero).min(full) / full;
        let [smooth, steep] = RESIDUAL_SCALES;
        let scale = k.of(smooth) + k.of(steep - smooth) * bore;
        let residual = match settings.residual {
            Residual::None => k.zero,
            _ => scale * residual.abs() / (entropy_high - entropy_low).max(floor).max(k.tiny),
        };
        let indicators = &mut outputs.indicators[rows.slice];
        if settings.is_local() {
            let mut pace = k.zero;
            if self.flags.is_awake(rows.slice, rows.context.attempt) {
                let [mass, _] = rows.planes(&model.fixed.terrain[rows.slice]);
                pace = (sum_d / mass).max(rows.planes(&self.pace[rows.slice])[1]);
            }
            return rows.put_records(indicators, [psi, residual, k.of(rows.span.into()), pace]);
        }
        rows.put_records(indicators, [psi, residual, k.zero, k.zero]);
        if L::bits(max_depth.above(k.dry)) != 0 {
            self.flags.activate(rows.slice, rows.context.attempt);
        }
        if rows.context.stage.number == 0 {
            rates::report(rows, self.flags, &mut outputs.rates[rows.slice], sum_d, i.c);
        }
    }
}
