//! Ghost states: the water beyond a boundary, for schemes that take a numerical flux there.
//! States are depth, qx and qy, and normals are outward and of unit length.

use super::boundary;
use super::boundary_kind::Imposed;
use super::{Constants, State};

/// A state with its velocity along the normal and across it.
pub fn rotated(k: &Constants<f64>, [nx, ny]: [f64; 2], [h, qx, qy]: [f64; 3]) -> State<f64> {
    State::from_discharge(k, h.max(0.0), [qx * nx + qy * ny, qy * nx - qx * ny])
}

/// The state beyond the boundary, over the same bed as the state `inside`. Except for a wall's
/// mirror image, it is also the state on the boundary itself.
pub fn state(
    k: &Constants<f64>,
    imposed: Imposed<f64>,
    normal @ [nx, ny]: [f64; 2],
    inside @ [h, qx, qy]: [f64; 3],
) -> [f64; 3] {
    let water = rotated(k, normal, inside);
    let outside = match imposed {
        Imposed::Nothing => return inside,
        Imposed::State(state) => return state,
        Imposed::Wall => {
            let through = 2.0 * (qx * nx + qy * ny);
            return [h, qx - through * nx, qy - through * ny];
        }
        Imposed::Depth(depth) => boundary::with_depth(k, water, depth),
        Imposed::Invariant(outside) => boundary::with_outside(k, water, outside),
        Imposed::NormalFlow(slope_over_n) => boundary::with_normal_flow(k, water, slope_over_n),
        Imposed::Inflow(inflow) => {
            let inflow = boundary::feasible_inflow(water, inflow);
            // Water shallower than the critical depth could not carry the inflow.
            let h = water.h.max((inflow.max(0.0).powi(2) / k.g).cbrt());
            boundary::with_inflow(k, State { h, c: k.celerity(h), ..water }, inflow)
        }
    };
    let [outward, across] = outside.discharge();
    [outside.h, outward * nx - across * ny, outward * ny + across * nx]
}

/// The inflow in m²/s, where the condition alone determines it: a discharge, or a state that enters
/// supercritically. A scheme that takes this as its flux of volume admits exactly what is asked.
pub fn inflow(
    k: &Constants<f64>,
    imposed: Imposed<f64>,
    normal: [f64; 2],
    inside: [f64; 3],
) -> Option<f64> {
    match imposed {
        Imposed::Inflow(inflow) => {
            Some(boundary::feasible_inflow(rotated(k, normal, inside), inflow))
        }
        Imposed::State(state) => {
            // In subcritical flow one wave leaves, so the flux also depends on the water inside.
            let water = rotated(k, normal, state);
            (-water.u > water.c).then_some(-water.h * water.u)
        }
        _ => None,
    }
}
