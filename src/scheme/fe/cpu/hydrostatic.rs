//! The edges of the first-order scheme (3.3)-(3.5) of Azerad, Guermond and Popov (2017).

use super::edge::{Edge, carried};
use super::flux::Sums;
use super::rows::Rows;
use crate::physics::{Constants, Side, State, wave_speed};
use crate::simd::{Lanes, Tiles};

/// (3.4) and (3.5): each end against both reconstructed states.
#[inline(always)]
pub fn viscosity<L: Lanes>(k: &Constants<L>, edge: &Edge<L>, i: State<L>, j: State<L>) -> L {
    let left = Side { u: edge.along_i, c: i.c * edge.size };
    let right = Side { u: edge.along_j, c: j.c * edge.size };
    let star_left = Side { c: k.celerity(edge.star_i) * edge.size, ..left };
    let star_right = Side { c: k.celerity(edge.star_j) * edge.size, ..right };
    let from_i = wave_speed(left, star_right).max(wave_speed(left, star_left));
    let from_j = wave_speed(star_left, right).max(wave_speed(star_right, right));
    from_i.max(from_j)
}

/// The volumes that go each second from i to j, and from j to i.
#[inline(always)]
pub fn flows<L: Lanes>(edge: &Edge<L>, d: L) -> [L; 2] {
    [edge.star_i * (d + edge.along_i), edge.star_j * (d - edge.along_j)]
}

#[inline(always)]
pub fn sums<L: Lanes>(rows: &Rows<L>, state: &Tiles<L::Real, 4>, i: State<L>) -> Sums<L> {
    let k = &rows.k;
    let mut sums = Sums::new(k, i);
    for (picks, geometry) in rows.edges(&rows.context.model.graph.geometry) {
        let j = State::from_record(rows.gather(state.table(), picks));
        let [cx, cy, rise] = rows.slot(geometry);
        let edge = Edge::new(k, i, j, [cx, cy, rise]);
        let d = viscosity(k, &edge, i, j);
        let [volume, x, y] = carried(flows(&edge, d), [i.u, i.v], [j.u, j.v]);
        // Summed over a row, this is the momentum that leaves through the boundary.
        let own = k.of(2.0) * i.h * edge.along_i;
        let push = k.half * k.g * (edge.star_j - edge.star_i) * (edge.star_j + edge.star_i);
        sums.add(j, d, [volume, x + own * i.u, y + own * i.v], [push * cx, push * cy]);
    }
    sums
}
