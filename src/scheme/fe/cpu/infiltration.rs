//! Takes ponded water into the soil, after a step.

use super::rows::Rows;
use crate::physics::State;
use crate::physics::infiltration::capacity;
use crate::scheme::fe::gpu_types::accumulate;
use crate::simd::Lanes;

/// Returns the depth that infiltrates in a step of this length. `infiltrated` went in before it, and
/// `absorbed` is the part that has been taken from the sources already. Water no deeper than `film`
/// does not infiltrate.
#[inline(always)]
pub fn infiltrate<L: Lanes>(
    rows: &Rows<L>,
    (water, carry): (&mut State<L>, &mut L),
    length: L,
    infiltrated: L,
    absorbed: L,
    film: L,
) -> L {
    let k = &rows.k;
    let [conductivity, suction] = rows.planes(&rows.context.model.fixed.soil[rows.slice]);
    let most = capacity(k, conductivity * length, suction, infiltrated, k.half);
    // Where infiltration would leave only the dry depth, it takes all.
    let most = L::select(water.h.above(film), (most - absorbed).max(k.zero), k.zero);
    let kept = !(most.above(k.zero) & !(water.h - most).above(k.dry));
    let taken = L::select(kept, most, water.h + *carry);
    let [h, rest] = accumulate(water.h, *carry - most, k.zero);
    let (h, u, v) = (
        L::select(kept, h, k.zero),
        L::select(kept, water.u, k.zero),
        L::select(kept, water.v, k.zero),
    );
    (*water, *carry) = (State { h, u, v, c: k.celerity(h) }, L::select(kept, rest, k.zero));
    absorbed + taken
}
