//! The flux through an open boundary at one of its nodes.

use super::edge::Edge;
use crate::physics::boundary_flux::{self as flux, BoundaryFlux};
use crate::physics::boundary_kind::{BoundaryKind, BoundaryPoint, Imposed};
use crate::physics::{Constants, Side, State, boundary};
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues};
use crate::scheme::fe::setup::model::Model;
use crate::simd::{Real, SLICE, Tiles};

/// What the boundary adds to its row's sums.
pub struct Inflow<T> {
    pub volume: T,
    pub force: [T; 2],
    pub d: T,
    pub speed_squared: T,
}

/// A boundary node in one stage.
struct NodeContext<'a, T: Real> {
    model: &'a Model<T>,
    k: Constants<T>,
    tau: T,
    state: &'a Tiles<T, 4>,
    node: BoundaryNode<T>,
    water: State<T>,
    /// The same, with its velocity along the outward normal and across it.
    inside: State<T>,
}

/// What a boundary node's flux is evaluated on.
pub struct Moment<'a, T> {
    pub state: &'a Tiles<T, 4>,
    pub values: BoundaryValues<T>,
    /// The length of the stage, and the node's depth at its start.
    pub tau: T,
    pub depth: T,
}

/// `rates` are the volume and the momentum that the row's edges bring.
pub fn inflow<T: Real>(
    model: &Model<T>,
    Moment { state, values, tau, depth }: Moment<T>,
    node: &BoundaryNode<T>,
    rates: [T; 3],
) -> Inflow<T> {
    let water = State::from_record(state.records()[node.row as usize]);
    let (k, inside) = (model.constants(), turned(node, water));
    let local = NodeContext { model, k, tau, state, node: *node, water, inside };
    let BoundaryFlux { volume, momentum: [x, y], water: outside } = local.flux(values, rates);

    let [mass, _] = model.fixed.terrain.row(node.row as usize);
    let available = (mass * depth / tau + rates[0]).max(k.zero);
    let volume = -(node.size * volume).min(available);
    let (nx, ny) = (node.unit_x, node.unit_y);
    Inflow {
        volume,
        force: [-node.size * (x * nx - y * ny), -node.size * (x * ny + y * nx)],
        d: viscosity(node, outside.c.max(water.c)),
        speed_squared: outside.speed_squared(),
    }
}

/// What a boundary node adds to Σ d_ij. Its flux relaxes the node at the rate L c / m, which counts
/// as half as much viscosity in the limit of a forward Euler step.
pub fn viscosity<T: Real>(node: &BoundaryNode<T>, celerity: T) -> T {
    T::of(0.5) * (node.size * celerity)
}

/// Where nothing is imposed, antidiffusion would let a wave into water that is still or comes in.
/// Outflowing sheet flow does need it, or the low-order viscosity amplifies its own ripples.
pub fn is_low_order<T: Real>(node: &BoundaryNode<T>, water: State<T>) -> bool {
    let min_speed = flux::moving_speed(water);
    let leaves =
        water.speed_squared() > min_speed * min_speed && turned(node, water).u > -min_speed;
    node.kind() == BoundaryKind::Natural && !leaves
}

fn turned<T: Real>(node: &BoundaryNode<T>, water: State<T>) -> State<T> {
    let (nx, ny) = (node.unit_x, node.unit_y);
    State { u: water.u * nx + water.v * ny, v: water.v * nx - water.u * ny, ..water }
}

/// The changes from a boundary node half way to its neighbours, along the inward normal.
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

impl<T: Real> NodeContext<'_, T> {
    fn flux(
        &self,
        BoundaryValues { first, second, third }: BoundaryValues<T>,
        rates: [T; 3],
    ) -> BoundaryFlux<T> {
        let Self { ref k, ref node, inside, .. } = *self;
        let initial = Side { u: node.rest_u, c: node.rest_c };
        let BoundaryNode { bed, strickler, share, .. } = *node;
        let at = BoundaryPoint { bed, initial, strickler, share };
        match node.kind().imposed(k, [first, second, third], at) {
            Imposed::Nothing => {
                let Steps { depth, level, discharge, across, .. } = self.steps();
                // The lesser of these two is zero both in a lake and in a sheet.
                let depth = if depth.abs() < level.abs() { depth } else { level };
                flux::natural(k, inside, [depth, discharge, across], self.free_rates(rates))
            }
            Imposed::Wall => flux::of_discharge(k, inside, k.zero, k.zero),
            Imposed::Depth(depth) => {
                let Steps { outward, at_shore, .. } = self.steps();
                let flux = flux::of_depth(k, inside, depth, outward + outward);
                if at_shore { flux::with_shore_drag(k, inside, flux) } else { flux }
            }
            Imposed::Invariant(outside) => {
                flux::of_state(k, inside, boundary::with_outside(k, inside, outside), node.rest_v)
            }
            Imposed::NormalFlow(slope_over_n) => {
                let water = boundary::with_normal_flow(k, inside, slope_over_n);
                flux::of_discharge(k, inside, water.h * water.u, k.zero)
            }
            // A discharge is taken as given, so that all of it arrives even on a dry bed.
            Imposed::Inflow(inflow) => {
                flux::of_discharge(k, inside, -(inflow * node.length) / node.size, k.zero)
            }
            Imposed::State([h, qx, qy]) => {
                let given = turned(node, State::from_discharge(k, h.max(k.zero), [qx, qy]));
                let outflow = (qx * node.normal_x + qy * node.normal_y) / node.size;
                flux::of_given(k, inside, given, outflow)
            }
        }
    }

    fn steps(&self) -> Steps<T> {
        let Self { model, ref k, ref node, inside, .. } = *self;
        let (slice, lane) = (node.row as usize / SLICE, node.row as usize % SLICE);
        let mut steps = Steps::<T>::default();
        for slot in model.ordering.slots_of(slice) {
            let j = State::from_record(self.state.records()[model.graph.columns.row(slot, lane)]);
            let geometry @ [cx, cy, _] = model.graph.geometry.row(slot * SLICE + lane);
            let (edge, j) = (Edge::new(k, self.water, j, geometry), turned(node, j));
            // These weights sum to a half.
            let weight = -(cx * node.unit_x + cy * node.unit_y) / node.size;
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
        let Self { model, ref k, ref node, water, inside, tau, .. } = *self;
        let [mass, roughness] = model.fixed.terrain.row(node.row as usize);
        let (scale, drag, outflow) = (tau / mass, tau * roughness, inside.h * inside.u);
        let gain = volume - node.size * outflow;
        let kept = (k.one - model.friction.explicit_loss(k, drag, water)) * water.h;
        let [qx, qy] = [kept * water.u + scale * x, kept * water.v + scale * y];
        let size = (qx * qx + qy * qy).sqrt();
        let left = model.friction.implicit_factor(k, drag, water.h + scale * gain, size);
        let change = left * (qx * node.unit_x + qy * node.unit_y) - outflow;
        [gain / node.size, change / (scale * node.size)]
    }
}
