//! The second pass: the low-order increment and, for `ev`, its bounds and the high-order increment.

use super::edge::Edge;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use super::transport::{Fluxes, Relief};
use super::{hydrostatic, open_boundary, sources};
use crate::case::{Mass, Method};
use crate::physics::{Constants, State};
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues, Fault};
use crate::scheme::fe::setup::model::{
    BANK, BANK_GAIN, LOW_ORDER, ROUND_OFF, SHORE_SHARE, damping,
};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! { low: Tile<T, 4>, high: Tile<T, 4>, bounds: Tile<T, 5>, viscous: Tile<T, 2>, step_forced: Tile<T, 4>, boundary_nodes: BoundaryNode<T> }

struct Inputs<'a, T> {
    state: &'a Tiles<T, 4>,
    indicators: &'a Tiles<T, 2>,
    /// The fields `mass_sources` and `source_terms`.
    sources: (&'a Tiles<T, 2>, &'a Tiles<T, 3>),
    boundary_values: &'a [BoundaryValues<T>],
    flags: &'a Flags,
}

struct Flux<'a, T, const EV: bool>(Inputs<'a, T>);

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, indicators, mass_sources, source_terms, boundary_values, flags, .. } =
        arrays;
    let inputs =
        Inputs { state, indicators, sources: (mass_sources, source_terms), boundary_values, flags };
    let outputs = Outputs {
        low: Part::by_slice(&mut arrays.low),
        high: Part::by_slice(&mut arrays.high),
        bounds: Part::by_slice(&mut arrays.bounds),
        viscous: Part::by_slot(&mut arrays.viscous),
        step_forced: Part::by_slice(&mut arrays.step_forced),
        boundary_nodes: Part::by_boundary_node(&mut arrays.boundary_nodes),
    };
    match context.model.settings.name {
        Method::Ev => context.run(flags, &Flux::<_, true>(inputs), outputs),
        _ => context.run(flags, &Flux::<_, false>(inputs), outputs),
    }
}

/// What a row collects from its edges for the low-order increment.
pub struct Sums<L> {
    /// Advection and low-order viscosity.
    pub transport: [L; 3],
    pub pressure: [L; 2],
    pub d: L,
    pub max_depth: L,
    pub max_speed2: L,
}

impl<L: Lanes> Sums<L> {
    #[inline(always)]
    pub fn new(k: &Constants<L>, i: State<L>) -> Self {
        let (transport, pressure) = ([k.zero; 3], [k.zero; 2]);
        Self { transport, pressure, d: k.zero, max_depth: i.h, max_speed2: i.speed_squared() }
    }

    #[inline(always)]
    pub fn add(&mut self, j: State<L>, d: L, transport: [L; 3], pressure: [L; 2]) {
        add(&mut self.transport, transport);
        add(&mut self.pressure, pressure);
        self.d += d;
        self.max_depth = self.max_depth.quick_max(j.h);
        self.max_speed2 = self.max_speed2.quick_max(j.speed_squared());
    }
}

/// What `ev` collects besides.
struct HighSums<L> {
    /// τ (visc^H − visc^L).
    sharpening: [L; 3],
    /// Σ β_ij times the jumps in depth, in reconstructed depth, and in velocity.
    curvatures: [L; 4],
    /// The pressure of a flat bed, which the bar states carry.
    flat_pressure: [L; 2],
    /// The least and greatest depth of the bar states, less the row's own.
    bar_low: L,
    bar_high: L,
    /// Twice the greatest kinetic energy of the bar states.
    bar_energy: L,
    min_depth: L,
}

#[inline(always)]
fn add<L: Lanes, const N: usize>(sums: &mut [L; N], addends: [L; N]) {
    for (sum, term) in sums.iter_mut().zip(addends) {
        *sum += term;
    }
}

impl<'a, L: Lanes, const EV: bool> Kernel<L> for Flux<'a, L::Real, EV> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, inputs) = (&rows.k, rows.context, &self.0);
        let i = State::from_record(rows.records(&inputs.state[rows.slice]));
        let (mut sums, high) = if !EV && context.model.settings.name == Method::Hydrostatic {
            (hydrostatic::sums(rows, inputs.state, i), None)
        } else {
            let (sums, high) = self.edges(rows, i, &mut outputs.viscous);
            (sums, EV.then_some(high))
        };
        let [mass, roughness] = rows.planes(&context.model.fixed.terrain[rows.slice]);
        if rows.has_boundary_nodes() {
            self.add_boundary_nodes(rows, &mut outputs.boundary_nodes, &mut sums);
        }
        let (tau, [qx, qy]) = (k.splat(context.tau), i.discharge());
        let (scale, drag) = (tau / mass, tau * roughness);
        let loss = context.model.friction.explicit_loss(k, drag, i);
        let moved = scale * sums.transport[0];
        let sourceless = [
            moved,
            scale * (sums.transport[1] - sums.pressure[0]) - loss * qx,
            scale * (sums.transport[2] - sums.pressure[1]) - loss * qy,
        ];
        let [dh, dqx, dqy] =
            sources::added(rows, inputs.sources, &mut outputs.step_forced, i.h, sourceless);
        let low = [dh, dqx, dqy, sums.max_speed2.sqrt()];
        rows.put_planes(&mut outputs.low[rows.slice], low);

        let depth = i.h + low[0];
        let too_fast = (scale * sums.d).above(k.splat(context.model.params.cfl_limit));
        let negative = (k.of(-ROUND_OFF * L::Real::EPSILON) * sums.max_depth).above(depth);
        inputs.flags.report(Fault::Courant, rows.first(), L::bits(too_fast));
        inputs.flags.report(Fault::NegativeDepth, rows.first(), L::bits(negative));
        let Some(mut high) = high else { return };
        if rows.has_boundary_nodes() {
            // The neighbours outside are missing, so the bounds take the mirror image of those inside.
            let fields = [high.bar_low, high.bar_high, high.min_depth];
            [high.bar_low, high.bar_high, high.min_depth] =
                rows.at_boundary_nodes(fields, |node, [low, high, min_depth]| {
                    let node = &outputs.boundary_nodes[node];
                    let water = State::from_record(inputs.state.records()[node.row as usize]);
                    let low_order = open_boundary::is_low_order(node, water);
                    [
                        low.min(-high),
                        high.max(-low),
                        if low_order { Real::of(LOW_ORDER) } else { min_depth },
                    ]
                });
        }

        // (6.26), widened to hold the low-order depth. A shore stays at low order.
        let may_lose = mass * (moved - high.bar_low.max(-i.h)).min(depth).max(k.zero);
        let may_gain = mass * (high.bar_high - moved).max(k.zero);
        let deep = depth.above((k.of(SHORE_SHARE) * (sums.max_depth - high.min_depth)).max(k.dry));
        // (6.31), for the update without its sources.
        let floored = depth.max(k.dry);
        let most = (k.splat(context.model.params.relax) * high.bar_energy * floored).sqrt();
        let inverse = k.one / most.max(k.of(1e-12));
        let bounds = [
            may_lose,
            L::select(deep, may_gain, -k.one),
            inverse / mass,
            inverse * (qx + scale * (sums.transport[1] - high.flat_pressure[0])),
            inverse * (qy + scale * (sums.transport[2] - high.flat_pressure[1])),
        ];
        rows.put_planes(&mut outputs.bounds[rows.slice], bounds);

        let mut increment = [k.zero; 3];
        if context.model.settings.mass == Mass::Consistent {
            let (per_mass, share) =
                (k.one / mass, k.of(damping(&context.model.settings)) * scale * (low[3] + i.c));
            // The lesser of these two is zero both in a lake and in a sheet.
            let [of_depth, of_level, du, dv] = high.curvatures;
            let jump = of_depth.min(of_level).max(of_depth.max(of_level).min(k.zero));
            let damped = [jump, jump * i.u + i.h * du, jump * i.v + i.h * dv];
            for (n, part) in increment.iter_mut().enumerate() {
                *part = low[n] + per_mass * high.sharpening[n] + share * damped[n];
            }
            increment = self.constrained(rows, i, drag, increment);
        }
        let record = [increment[0], increment[1], increment[2], k.one / (mass * floored)];
        rows.put_records(&mut outputs.high[rows.slice], record);
    }
}

impl<T: Real, const EV: bool> Flux<'_, T, EV> {
    #[inline(always)]
    fn edges<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        i: State<L>,
        viscous: &mut Part<Tile<T, 2>>,
    ) -> (Sums<L>, HighSums<L>) {
        let (k, inputs, tau) = (&rows.k, &self.0, rows.k.splat(rows.context.tau));
        let [psi_i, residual_i] = rows.records(&inputs.indicators[rows.slice]);
        let skew = rows.planes(&rows.context.model.fixed.skews[rows.slice]);
        let mut sums = Sums::new(k, i);
        let mut high = HighSums {
            sharpening: [k.zero; 3],
            curvatures: [k.zero; 4],
            flat_pressure: [k.zero; 2],
            bar_low: k.zero,
            bar_high: k.zero,
            bar_energy: i.h * i.speed_squared(),
            min_depth: i.h,
        };
        let (mut banks, mut perimeter, mut banked) = ([k.zero; 3], k.zero, false);
        let mut own_flux = k.zero;
        let (state, indicators) = (inputs.state.table(), inputs.indicators.table());
        let edges = rows.edges(&rows.context.model.graph.geometry);
        for ((picks, geometry), viscous) in edges.zip(viscous.run(rows.slots())) {
            let j = State::from_record(rows.gather(state, picks));
            let [psi_j, residual_j] = rows.gather(indicators, picks);
            let [cx, cy, rise] = rows.planes(geometry);
            let edge = Edge::new(k, i, j, [cx, cy, rise]);
            let (step, du, dv) = (j.h - i.h, j.u - i.u, j.v - i.v);

            // The pressure of a bank that stands above the surface is left out.
            let above = (rise - i.h).quick_max(k.zero);
            let bank = above * step.quick_min(k.zero);
            let push = i.h * (step + rise) + bank;
            perimeter += edge.size;
            if L::bits(k.zero.above(bank)) != 0 {
                let weight = -bank / (above.quick_max(j.h) * i.h * edge.size).quick_max(k.tiny);
                add(&mut banks, [weight * cx * cx, weight * cx * cy, weight * cy * cy]);
                banked = true;
            }

            let larger = [psi_i.quick_max(psi_j), residual_i.quick_max(residual_j)];
            let [submerged, held] = rows.planes(viscous);
            let relief = Relief { bank: submerged, held };
            let Fluxes { low: [volume, brought], full, sharpening: [less_i, less_j] } =
                Fluxes::new(k, &edge, [i, j], larger, relief, tau);
            let push = L::select(rise.above(k.zero), (k.one - held) * push, push);
            sums.add(j, edge.d, [volume, brought * du, brought * dv], [push * cx, push * cy]);
            let own = i.h * edge.along_i;
            own_flux += own;
            if !EV {
                continue;
            }

            rows.put_planes(viscous, [less_i, less_j]);
            add(&mut high.sharpening, [less_j - less_i, less_j * du, less_j * dv]);

            let beta = edge.weight(skew, cx, cy);
            let level_step = edge.star_j - edge.star_i;
            let kept = beta * (k.one - k.of(BANK.undamped) * submerged);
            add(&mut high.curvatures, [beta * step, beta * level_step, kept * du, kept * dv]);

            // The sum of (6.21) and (6.22) is U_i + (visc_ij − (f_j − f_i) · c_ij) / 2 d_ij.
            let flat = k.half * k.g * step * (i.h + j.h);
            let inverse_2d = edge.inverse_2d(k);
            let [volume, brought] = full;
            let bar = inverse_2d * (volume + (own + own));
            let depth = i.h + bar;
            let bar_x = depth * i.u + inverse_2d * (brought * du - flat * cx);
            let bar_y = depth * i.v + inverse_2d * (brought * dv - flat * cy);
            let energy = (bar_x * bar_x + bar_y * bar_y) / depth.quick_max(k.dry);
            add(&mut high.flat_pressure, [flat * cx, flat * cy]);
            high.bar_low = high.bar_low.min(bar);
            high.bar_high = high.bar_high.quick_max(bar);
            high.bar_energy = high.bar_energy.quick_max(energy);
            // The top of a sill stays at low order, or the mass matrix would move extra water over it.
            let on_sill = relief.is_held(k) & k.zero.above(rise);
            high.min_depth = L::select(on_sill, k.of(LOW_ORDER), high.min_depth.min(j.h));
        }
        // The loop counted momentum relative to V_i.
        let (moved, sharpened) = (sums.transport[0] + (own_flux + own_flux), high.sharpening[0]);
        add(&mut sums.transport, [k.zero, moved * i.u, moved * i.v]);
        add(&mut high.sharpening, [k.zero, sharpened * i.u, sharpened * i.v]);
        sums.pressure = [k.g * sums.pressure[0], k.g * sums.pressure[1]];
        if banked {
            // D_i restores the part of the pressure gradient that the dry banks left out.
            // It is zero at an open boundary, whose force balances the plain gradient.
            let boundary_nodes =
                u32::from(rows.context.model.boundary.slices[rows.slice].open_rows) >> rows.lane;
            let gain = L::select(L::mask(k.token, boundary_nodes), k.zero, k.of(BANK_GAIN));
            let ([x, y], scale) = (sums.pressure, gain / perimeter.max(k.tiny));
            let lost = [banks[0] * x + banks[1] * y, banks[1] * x + banks[2] * y];
            sums.pressure = [x + scale * lost[0], y + scale * lost[1]];
        }
        (sums, high)
    }

    /// A boundary's force counts as pressure, so that the bounds take it for a source.
    #[inline(always)]
    fn add_boundary_nodes<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        all: &mut Part<BoundaryNode<T>>,
        sums: &mut Sums<L>,
    ) {
        let ([volume, x, y], [px, py]) = (sums.transport, sums.pressure);
        let fields = [volume, px, py, sums.d, sums.max_speed2, x, y];
        let fields =
            rows.at_boundary_nodes(fields, |node, [volume, px, py, d, max_speed2, x, y]| {
                let (inputs, rates) =
                    ((self.0.state, self.0.boundary_values), [volume, x - px, y - py]);
                let inflow = open_boundary::inflow(rows.context, inputs, &mut all[node], rates);
                let (max_speed2, [fx, fy]) = (max_speed2.max(inflow.speed_squared), inflow.force);
                [volume + inflow.volume, px - fx, py - fy, d + inflow.d, max_speed2, x, y]
            });
        [sums.transport[0], sums.pressure[0], sums.pressure[1], sums.d, sums.max_speed2, ..] =
            fields;
    }

    /// An increment after walls and friction are applied.
    #[inline(always)]
    fn constrained<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        i: State<L>,
        drag: L,
        [rise, dqx, dqy]: [L; 3],
    ) -> [L; 3] {
        let (k, context) = (&rows.k, rows.context);
        let ([qx, qy], depth) = (i.discharge(), i.h + rise);
        let [x, y] = rows.along_wall([qx + dqx, qy + dqy]);
        let left = context.model.friction.implicit_factor(k, drag, depth, (x * x + y * y).sqrt());
        let left = L::select(depth.above(k.dry), left, k.zero);
        [rise, left * x - qx, left * y - qy]
    }
}
