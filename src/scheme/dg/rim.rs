//! The terms on the boundary, from ghost cells (Remark 4.1).

use super::flux::Meeting;
use super::model::{FILM, Model};
use super::tiling::RimSide;
use crate::physics::{Constants, State};
use crate::scheme::driver::Boundaries;

/// Writes the record that faces each point of the boundary, and adds what comes in during `span`
/// seconds to `volumes`. Returns the greatest α / τ_K there, and its cell.
pub fn close(
    model: &Model,
    (boundaries, time): (&Boundaries, f64),
    records: &mut [[f64; 4]],
    (volumes, span): (&mut [f64], f64),
) -> (f64, usize) {
    let (k, tiling) = (&Constants::new((), model.gravity, FILM), &model.tiling);
    let mut fastest = (0.0, 0);
    for (index, &RimSide { cell, side, number }) in tiling.rim.iter().enumerate() {
        let ((normal, scale), is_wall) =
            (tiling.side(cell, side), tiling.walls[cell] >> side & 1 == 1);
        for (point, (_, weight)) in model.operators.side_rule.iter().enumerate() {
            let inside @ [h, level, u, v] = records[tiling.trace(cell, side, point)];
            let state = [h, h * u, h * v];
            let [depth, qx, qy] = boundaries.outside(number, time, level - h, state);
            let ghost = State::from_discharge(k, depth, [qx, qy]);
            let outside = [depth, level + (depth - h), ghost.u, ghost.v];
            let mut met = Meeting::new(k, inside, outside, normal);
            if is_wall {
                met.outflow = 0.0;
            } else if let Some(inflow) = boundaries.inflow(number, time, state) {
                met.outflow = -inflow;
            }
            records[tiling.ghost(index, point)] =
                [-1.0, met.outflow, met.momentum(k, 0), met.momentum(k, 1)];
            volumes[number] -= span * weight * scale * tiling.areas[cell] * met.outflow;
            let pace = met.speed * tiling.spacing.get(cell, 0);
            if pace > fastest.0 {
                fastest = (pace, cell);
            }
        }
    }
    fastest
}
