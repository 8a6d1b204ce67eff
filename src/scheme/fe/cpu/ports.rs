//! What passes an open boundary at one of its nodes.

use super::edge::Edge;
use super::rows::Context;
use crate::physics::boundary_flux::{self as flux, Flux};
use crate::physics::{Constants, Side, State, boundary};
use crate::scheme::fe::model::Model;
use crate::scheme::fe::records::{self, Forcing, Port};
use crate::simd::{Lanes, Real, SLICE, Tiles};

/// What the boundary adds to its row's sums.
pub struct Inflow<T> {
    pub volume: T,
    pub force: [T; 2],
    pub d: T,
    pub speed_squared: T,
}

/// A port in one stage.
struct Site<'a, T: Real> {
    model: &'a Model<T>,
    k: Constants<T>,
    tau: T,
    state: &'a Tiles<T, 4>,
    port: Port<T>,
    water: State<T>,
    /// The same, with its velocity along the outward normal and across it.
    inside: State<T>,
}

/// Books the volume too. `rates` are the volume and the momentum that the row's edges bring.
pub fn inflow<L: Lanes<Real = T>, T: Real>(
    context: &Context<L>,
    (state, forcing): (&Tiles<T, 4>, &[Forcing<T>]),
    port: &mut Port<T>,
    rates: [T; 3],
) -> Inflow<T> {
    let Context { model, stage, tau, .. } = *context;
    let water = State::from_record(state.records()[port.row as usize]);
    let (k, inside) = (model.constants(), turned(port, water));
    let site = Site { model, k, tau, state, port: *port, water, inside };
    let forcing = forcing[(port.opening * stage.count + stage.number) as usize];
    let Flux { volume, momentum: [x, y], water: outside } = site.flux(forcing, rates);

    let [mass, _] = model.terrain.row(port.row as usize);
    let available = (mass * water.h / tau + rates[0]).max(k.zero);
    let volume = -(port.size * volume).min(available);
    [port.pending, port.kept] = stage.book([port.pending, port.kept], tau * volume);
    let (nx, ny) = (port.unit_x, port.unit_y);
    Inflow {
        volume,
        force: [-port.size * (x * nx - y * ny), -port.size * (x * ny + y * nx)],
        d: viscosity(port, outside.c.max(water.c)),
        speed_squared: outside.speed_squared(),
    }
}

/// What a port adds to Σ d_ij. Its flux relaxes the node at the rate L c / m, which counts as half
/// as much viscosity in the limit of a forward Euler step.
pub fn viscosity<T: Real>(port: &Port<T>, celerity: T) -> T {
    T::of(0.5) * (port.size * celerity)
}

/// Where nothing is imposed, antidiffusion would let a wave into water that is still or comes in.
/// A sheet that leaves does need it, or the low-order viscosity feeds on its own ripples.
pub fn is_low_order<T: Real>(port: &Port<T>, water: State<T>) -> bool {
    let brisk = T::of(flux::MOVING) * water.c;
    let leaves = water.speed_squared() > brisk * brisk && turned(port, water).u > -brisk;
    port.kind == records::NATURAL && !leaves
}

fn turned<T: Real>(port: &Port<T>, water: State<T>) -> State<T> {
    let (nx, ny) = (port.unit_x, port.unit_y);
    State { u: water.u * nx + water.v * ny, v: water.v * nx - water.u * ny, ..water }
}

/// The changes from a port half way to its neighbours, along the inward normal.
#[derive(Default)]
struct Steps<T> {
    depth: T,
    /// Of the surface, where both ends are under it.
    level: T,
    /// Of the outward discharge and velocity, and of the velocity across. In the second, a
    /// shallower neighbour counts for less.
    discharge: T,
    outward: T,
    across: T,
    /// Whether a neighbour's bed stands above the water, or in its top eighth.
    at_shore: bool,
}

impl<T: Real> Site<'_, T> {
    fn flux(&self, Forcing { first, second, third }: Forcing<T>, rates: [T; 3]) -> Flux<T> {
        let Self { ref k, ref port, inside, .. } = *self;
        let rest = Side { u: port.rest_u, c: port.rest_c };
        match port.kind {
            records::DEPTH | records::LEVEL => {
                let depth = if port.kind == records::LEVEL { first - port.bed } else { first };
                let Steps { outward, at_shore, .. } = self.steps();
                let flux = flux::of_depth(k, inside, depth, outward + outward);
                if at_shore { flux::with_shore_drag(k, inside, flux) } else { flux }
            }
            records::OPEN | records::WAVE => {
                let wave = boundary::incoming_wave(k, rest, (first - port.bed).max(k.zero));
                let outside = if port.kind == records::WAVE { wave } else { rest };
                flux::of_state(k, inside, boundary::with_outside(k, inside, outside), port.rest_v)
            }
            records::NORMAL_DEPTH => {
                let water = boundary::with_normal_flow(k, inside, first * port.smoothness);
                flux::of_discharge(k, inside, water.h * water.u, k.zero)
            }
            records::STATE => {
                let given =
                    turned(port, State::from_discharge(k, first.max(k.zero), [second, third]));
                let outflow = (second * port.normal_x + third * port.normal_y) / port.size;
                flux::of_given(k, inside, given, outflow)
            }
            records::NATURAL => {
                let Steps { depth, level, discharge, across, .. } = self.steps();
                // The lesser of these two is zero both in a lake and in a sheet.
                let depth = if depth.abs() < level.abs() { depth } else { level };
                flux::natural(k, inside, [depth, discharge, across], self.free_rates(rates))
            }
            // A discharge is taken as given, so that all of it arrives even on a dry bed.
            _ => flux::of_discharge(
                k,
                inside,
                -(first * port.share * port.length) / port.size,
                k.zero,
            ),
        }
    }

    fn steps(&self) -> Steps<T> {
        let Self { model, ref k, ref port, inside, .. } = *self;
        let (slice, lane) = (port.row as usize / SLICE, port.row as usize % SLICE);
        let mut steps = Steps::<T>::default();
        for slot in model.ordering.slots_of(slice) {
            let j = State::from_record(self.state.records()[model.graph.columns.row(slot, lane)]);
            let geometry @ [cx, cy, _] = model.graph.geometry.row(slot * SLICE + lane);
            let (edge, j) = (Edge::new(k, self.water, j, geometry), turned(port, j));
            // These weights sum to a half.
            let weight = -(cx * port.unit_x + cy * port.unit_y) / port.size;
            steps.depth += weight * (j.h - inside.h);
            steps.level += weight * (edge.star_j - edge.star_i);
            steps.discharge += weight * (j.h * j.u - inside.h * inside.u);
            steps.outward += weight * (j.h.min(inside.h) / inside.h.max(k.tiny) * (j.u - inside.u));
            steps.at_shore |= edge.star_i < k.of(0.125) * inside.h;
            steps.across += weight * (j.v - inside.v);
        }
        steps
    }

    /// The `rates` of [`flux::natural`], with friction.
    fn free_rates(&self, [volume, x, y]: [T; 3]) -> [T; 2] {
        let Self { model, ref k, ref port, water, inside, tau, .. } = *self;
        let [mass, roughness] = model.terrain.row(port.row as usize);
        let (scale, drag, outflow) = (tau / mass, tau * roughness, inside.h * inside.u);
        let gain = volume - port.size * outflow;
        let kept = (k.one - model.friction.explicit_loss(k, drag, water)) * water.h;
        let [qx, qy] = [kept * water.u + scale * x, kept * water.v + scale * y];
        let size = (qx * qx + qy * qy).sqrt();
        let left = model.friction.implicit_factor(k, drag, water.h + scale * gain, size);
        let change = left * (qx * port.unit_x + qy * port.unit_y) - outflow;
        [gain / port.size, change / (scale * port.size)]
    }
}
