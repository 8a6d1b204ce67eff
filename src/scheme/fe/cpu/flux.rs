//! The second pass: the low-order increment and, for `ev`, its bounds and the high-order increment.

use super::edge::Edge;
use super::increment::{constrained, stabilised};
use super::open_boundary::Moment;
use super::pressure::{Banks, push};
use super::registers::RegisterWalk;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use super::transport::{Fluxes, Relief, guarded};
use super::{hydrostatic, open_boundary, sources};
use crate::case::{Mass, Method};
use crate::physics::{Constants, State};
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues, Fault};
use crate::scheme::fe::setup::model::{
    BANK, FRONT, LOW_ORDER, ROUND_OFF, SHORE_SHARE, WARNING, damping,
};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, Tile, Tiles};

outputs! {
    low: Tile<T, 4>,
    high: Tile<T, 4>,
    bounds: Tile<T, 5>,
    pace: Tile<T, 2>,
    viscous: Tile<T, 2>,
    registers: [T; 4],
    step_forced: Tile<T, 4>,
    boundary_nodes: BoundaryNode<T>,
}

struct Inputs<'a, T> {
    state: &'a Tiles<T, 4>,
    indicators: &'a Tiles<T, 4>,
    /// The fields `mass_sources` and `source_terms`.
    sources: (&'a Tiles<T, 2>, &'a Tiles<T, 3>),
    boundary_values: &'a [BoundaryValues<T>],
    flags: &'a Flags,
}

struct Flux<'a, T, const EV: bool, const LOCAL: bool>(Inputs<'a, T>);

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { state, indicators, mass_sources, source_terms, boundary_values, flags, .. } =
        arrays;
    let state = context.evaluated(state, &arrays.predicted);
    let inputs =
        Inputs { state, indicators, sources: (mass_sources, source_terms), boundary_values, flags };
    let outputs = Outputs {
        low: Part::by_slice(&mut arrays.low),
        high: Part::by_slice(&mut arrays.high),
        bounds: Part::by_slice(&mut arrays.bounds),
        pace: Part::by_slice(&mut arrays.pace),
        viscous: Part::by_slot(&mut arrays.viscous),
        registers: Part::by_register(arrays.registers.records_mut()),
        step_forced: Part::by_slice(&mut arrays.step_forced),
        boundary_nodes: Part::by_boundary_node(&mut arrays.boundary_nodes),
    };
    match (context.model.settings.name, context.model.settings.is_local()) {
        (_, true) => context.run(flags, &Flux::<_, true, true>(inputs), outputs),
        (Method::Ev, _) => context.run(flags, &Flux::<_, true, false>(inputs), outputs),
        _ => context.run(flags, &Flux::<_, false, false>(inputs), outputs),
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
    /// τ (visc^H − visc^L), or in a local step without the τ.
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
    /// The greatest `pace` of the neighbours.
    pace: L,
    /// The greatest σ.
    bank: L,
}

#[inline(always)]
fn add<L: Lanes, const N: usize>(sums: &mut [L; N], addends: [L; N]) {
    for (sum, term) in sums.iter_mut().zip(addends) {
        *sum += term;
    }
}

impl<'a, L: Lanes, const EV: bool, const LOCAL: bool> Kernel<L> for Flux<'a, L::Real, EV, LOCAL> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, inputs) = (&rows.k, rows.context, &self.0);
        let i = State::from_record(rows.records(&inputs.state[rows.slice]));
        let (mut sums, high) = if !EV && context.model.settings.name == Method::Hydrostatic {
            (hydrostatic::sums(rows, inputs.state, i), None)
        } else {
            let (sums, high) = self.edges(rows, i, &mut outputs.viscous, &mut outputs.registers);
            (sums, EV.then_some(high))
        };
        let [mass, roughness] = rows.planes(&context.model.fixed.terrain[rows.slice]);
        let (tau, [qx, qy]) = (k.splat(rows.tau()), i.discharge());
        // The water that the increments are added to.
        let mut start = [i.h, qx, qy];
        if LOCAL {
            let [h, qx, qy, _] = rows.planes(&outputs.low[rows.slice]);
            start = [h, qx, qy];
        }
        if rows.has_boundary_nodes() {
            self.add_boundary_nodes(rows, &mut outputs.boundary_nodes, start[0], &mut sums);
        }
        let (scale, drag) = (tau / mass, tau * roughness);
        let loss = context.model.friction.explicit_loss(k, drag, i);
        let moved = scale * sums.transport[0];
        let sourceless = [
            moved,
            scale * (sums.transport[1] - sums.pressure[0]) - loss * qx,
            scale * (sums.transport[2] - sums.pressure[1]) - loss * qy,
        ];
        let [dh, dqx, dqy] =
            sources::added(rows, inputs.sources, &mut outputs.step_forced, start[0], sourceless);
        let low = [dh, dqx, dqy, sums.max_speed2.sqrt()];
        let stored = if LOCAL { [dh, start[1] + dqx, start[2] + dqy, low[3]] } else { low };
        rows.put_planes(&mut outputs.low[rows.slice], stored);

        let (depth, courant) = (start[0] + dh, scale * sums.d);
        let too_fast = courant.above(k.splat(context.model.params.cfl_limit));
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
        let floored = (i.h + dh).max(k.dry);
        let most = (k.splat(context.model.params.relax) * high.bar_energy * floored).sqrt();
        let inverse = k.one / most.max(k.of(1e-12));
        // The antidiffusive fluxes of a local step are rates.
        let per_length = if LOCAL { k.splat(L::Real::of(1.0) / rows.tau()) } else { k.one };
        let bounds = [
            per_length * may_lose,
            L::select(deep, per_length * may_gain, -k.one),
            if LOCAL { inverse * scale } else { inverse / mass },
            inverse * (qx + scale * (sums.transport[1] - high.flat_pressure[0])),
            inverse * (qy + scale * (sums.transport[2] - high.flat_pressure[1])),
        ];
        rows.put_planes(&mut outputs.bounds[rows.slice], bounds);

        let mut increment = [k.zero; 3];
        if context.model.settings.mass == Mass::Consistent {
            let per_mass = if LOCAL { scale } else { k.one / mass };
            let share = k.of(damping(&context.model.settings)) * scale * (low[3] + i.c);
            // The lesser of these two is zero both in a lake and in a sheet.
            let [of_depth, of_level, du, dv] = high.curvatures;
            let jump = of_depth.min(of_level).max(of_depth.max(of_level).min(k.zero));
            let damped = [jump, jump * i.u + i.h * du, jump * i.v + i.h * dv];
            let damped = [share * damped[0], share * damped[1], share * damped[2]];
            for (n, part) in increment.iter_mut().enumerate() {
                *part = low[n] + per_mass * high.sharpening[n];
            }
            if LOCAL {
                let ratio = high.min_depth.max(k.zero) / sums.max_depth.max(k.dry);
                let slowest = k.of(BANK.still) * (k.g * sums.max_depth.max(k.dry));
                let motion = (sums.max_speed2 / slowest).min(k.one);
                let evenness = (k.one - high.bank) * (ratio * ratio);
                increment = stabilised(
                    rows,
                    [start, [i.h, qx, qy]],
                    [drag, courant, evenness, motion],
                    increment,
                    damped,
                );
            } else {
                add(&mut increment, damped);
                (increment, _) = constrained(rows, start, drag, increment);
            }
        }
        let [dh, dqx, dqy] = increment;
        let mut record = [dh, dqx, dqy, k.one / (mass * floored)];
        if LOCAL {
            record = [per_length * dh, per_length * dqx, per_length * dqy, k.of(rows.span.into())];
            let is_awake = inputs.flags.is_awake(rows.slice, context.attempt);
            let (rate, is_front) = (per_length * courant, !i.h.above(k.dry) & moved.above(k.zero));
            let front = L::select(is_front, k.of(FRONT) * rate, k.zero);
            let warning = if is_awake { (k.of(WARNING) * high.pace).max(front) } else { k.zero };
            rows.put_planes(&mut outputs.pace[rows.slice], [rate, warning]);
        }
        rows.put_records(&mut outputs.high[rows.slice], record);
    }
}

impl<T: Real, const EV: bool, const LOCAL: bool> Flux<'_, T, EV, LOCAL> {
    #[inline(always)]
    fn edges<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        i: State<L>,
        viscous: &mut Part<Tile<T, 2>>,
        registers: &mut Part<[T; 4]>,
    ) -> (Sums<L>, HighSums<L>) {
        let (k, inputs) = (&rows.k, &self.0);
        let tau = if LOCAL { k.one } else { k.splat(rows.context.tau) };
        let mut walk = if LOCAL { Some(RegisterWalk::new(rows, registers)) } else { None };
        let [psi_i, residual_i, ..] = rows.records(&inputs.indicators[rows.slice]);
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
            pace: k.zero,
            bank: k.zero,
        };
        let (mut banks, mut perimeter) = (Banks::new(k), k.zero);
        let mut own_flux = k.zero;
        let (state, indicators) = (inputs.state.table(), inputs.indicators.table());
        let edges = rows.edges(&rows.context.model.graph.geometry);
        for ((picks, geometry), viscous) in edges.zip(viscous.run(rows.slots())) {
            let j = State::from_record(rows.gather(state, picks));
            let [psi_j, residual_j, span_j, pace_j] = rows.gather(indicators, picks);
            let [cx, cy, rise] = rows.slot(geometry);
            let edge = Edge::new(k, i, j, [cx, cy, rise]);
            let (step, du, dv) = (j.h - i.h, j.u - i.u, j.v - i.v);

            let [pressure, bank] = push(k, i.h, step, rise);
            banks.add(k, bank, [i.h, j.h], [cx, cy, rise]);
            perimeter += edge.size;

            let mut larger = [psi_i.quick_max(psi_j), residual_i.quick_max(residual_j)];
            if let Some(walk) = &walk {
                larger[0] = guarded(k, larger[0], walk.waits(span_j), [i, j]);
            }
            let [submerged, held] = rows.slot(viscous);
            let relief = Relief { bank: submerged, held };
            let Fluxes { low: [volume, brought], full, sharpening: [less_i, less_j] } =
                Fluxes::new(k, &edge, [i, j], larger, relief, tau);
            let pressure = L::select(rise.above(k.zero), (k.one - held) * pressure, pressure);
            let (x, y) = (brought * du, brought * dv);
            sums.add(j, edge.d, [volume, x, y], [pressure * cx, pressure * cy]);
            if let Some(walk) = &mut walk {
                high.bank = high.bank.quick_max(submerged);
                high.pace = high.pace.quick_max(pace_j);
                let lanes = walk.coarser(rows, span_j);
                if lanes != 0 {
                    // What j gains from this edge, but for terms in its own state alone.
                    // Between dry rows it is zero, as if the slice had slept.
                    let far = L::select(j.h.above(k.dry), push(k, j.h, -step, -rise)[0], k.zero);
                    let far = k.g * L::select(k.zero.above(rise), (k.one - held) * far, far);
                    let (x, y) = (far * cx - (volume * i.u + x), far * cy - (volume * i.v + y));
                    walk.add::<true>(rows, registers, (lanes, span_j), [-volume, x, y]);
                }
            }
            let own = i.h * edge.along_i;
            own_flux += own;
            if !EV {
                continue;
            }

            rows.put_slot(viscous, [less_i, less_j]);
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
        if LOCAL {
            [perimeter, _] = rows.planes(&rows.context.model.fixed.stencil[rows.slice]);
        }
        let pressure = [k.g * sums.pressure[0], k.g * sums.pressure[1]];
        sums.pressure = banks.restored(rows, perimeter, pressure);
        (sums, high)
    }

    /// A boundary's force counts as pressure, so that the bounds take it for a source.
    #[inline(always)]
    fn add_boundary_nodes<L: Lanes<Real = T>>(
        &self,
        rows: &Rows<L>,
        all: &mut Part<BoundaryNode<T>>,
        depth: L,
        sums: &mut Sums<L>,
    ) {
        let ([volume, x, y], [px, py]) = (sums.transport, sums.pressure);
        let fields = [volume, px, py, sums.d, sums.max_speed2, x, y, depth];
        let (Context { model, stage, .. }, tau) = (rows.context, rows.tau());
        let fields =
            rows.at_boundary_nodes(fields, |node, [volume, px, py, d, max_speed2, x, y, depth]| {
                let node = &mut all[node];
                let values = self.0.boundary_values[rows.values_of(node.condition)];
                let moment = Moment { state: self.0.state, values, tau, depth };
                let inflow = open_boundary::inflow(model, moment, node, [volume, x - px, y - py]);
                [node.pending, node.kept] =
                    stage.add_volume((), [node.pending, node.kept], tau * inflow.volume);
                let (max_speed2, [fx, fy]) = (max_speed2.max(inflow.speed_squared), inflow.force);
                [volume + inflow.volume, px - fx, py - fy, d + inflow.d, max_speed2, x, y, depth]
            });
        [sums.transport[0], sums.pressure[0], sums.pressure[1], sums.d, sums.max_speed2, ..] =
            fields;
    }
}
