//! The terms on the boundary, from ghost cells (Remark 4.1).

use super::discretisation::Discretisation;
use super::flux::FaceStates;
use super::geometry::BoundaryFace;
use crate::physics::{Constants, State, dry};
use crate::scheme::driver::{Boundaries, Outside};

/// Writes the ghost record of each point of the boundary, and adds what comes in during `duration`
/// seconds to `volumes`. Returns the greatest α / τ_K there, and its cell.
pub fn set_boundary(
    model: &Discretisation,
    (boundaries, time): (&Boundaries, f64),
    records: &mut [[f64; 4]],
    (volumes, duration): (&mut [f64], f64),
) -> (f64, usize) {
    let (k, geometry) = (&Constants::new((), model.gravity, dry::DG), &model.geometry);
    let mut fastest = (0.0, 0);
    for (index, &BoundaryFace { cell, side, number }) in geometry.boundary.iter().enumerate() {
        let ((normal, scale), is_wall) =
            (geometry.side(cell, side), geometry.walls[cell] >> side & 1 == 1);
        for (point, (_, weight)) in model.operators.side_rule.iter().enumerate() {
            let inside @ [h, level, u, v] = records[geometry.trace(cell, side, point)];
            let state = [h, h * u, h * v];
            let Outside { state: [depth, qx, qy], inflow } =
                boundaries.outside(number, time, level - h, state);
            let ghost = State::from_discharge(k, depth, [qx, qy]);
            let outside = [depth, level + (depth - h), ghost.u, ghost.v];
            let mut face = FaceStates::new(k, inside, outside, normal);
            if is_wall {
                face.outflow = 0.0;
            } else if let Some(inflow) = inflow {
                face.outflow = -inflow;
            }
            records[geometry.ghost(index, point)] =
                [-1.0, face.outflow, face.momentum(k, 0), face.momentum(k, 1)];
            volumes[number] -= duration * weight * scale * geometry.areas[cell] * face.outflow;
            let wave_rate = face.speed * geometry.spacing.get(cell, 0);
            if wave_rate > fastest.0 {
                fastest = (wave_rate, cell);
            }
        }
    }
    fastest
}
