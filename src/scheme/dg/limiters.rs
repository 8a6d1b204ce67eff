//! Steps 2, 6 and 10 of Algorithm 5: the limiters for dry cells, for slopes and for positivity.

use super::basis::MODES;
use super::coefficients::{Doubles, Group, Plane, set_bits};
use super::discretisation::{Discretisation, TROUGH};
use super::geometry::OFFSETS;
use super::operators::PROBES;
use super::slopes::{self, Means};
use crate::case::Limiter;

/// The surface of a shallow cell may fall this many times as far as to its lowest neighbour's mean.
/// On a plane that leaves the whole slope, on all but badly shaped triangles.
const FALL: f64 = 2.0;

/// What the limiters know of the whole flow.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub means: Means<'a>,
    /// ε_d h_max of (23).
    pub dry: f64,
    /// The numerator of (21) above which a cell is troubled.
    pub troubled: f64,
    /// The greatest speed that is allowed.
    pub front_speed: f64,
}

/// A thread's workspace for the limiters.
pub struct Limiters<L> {
    depth: [[L; 1]; MODES],
    probes: [[L; 1]; PROBES],
}

impl<L: Doubles> Limiters<L> {
    #[inline(always)]
    pub fn new(zero: L) -> Self {
        Self { depth: [[zero]; _], probes: [[zero]; _] }
    }

    #[inline(always)]
    pub fn apply(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        limits: &Limits,
        state: &mut [Plane],
    ) {
        let k = &at.k;
        let shallow = model.is_shallow(at, at.get(&state[0]), limits.dry);
        let [indicator, fall] = compare_levels(at, model, limits);
        at.set(&mut state[model.bed_share_plane()], k.one);
        if L::bits(shallow) != 0 {
            flatten(at, model, (shallow, fall), state);
            limit_speed(at, shallow, limits.front_speed, state);
        }
        if model.operators.degree == 0 {
            return;
        }
        if model.settings.limiter == Limiter::Full {
            for lane in set_bits(L::bits(indicator.above(k.splat(limits.troubled)) & !shallow)) {
                slopes::limit(model, limits.means, at.cell() + lane, state);
            }
        }
        self.keep_positive(at, model, !shallow, state);
    }

    /// The scaling (19) and (20), which leaves at least the dry depth at every probe.
    #[inline(always)]
    fn keep_positive(
        &mut self,
        at: &Group<L>,
        model: &Discretisation,
        deep: L::Mask,
        state: &mut [Plane],
    ) {
        let (k, operators, bed) = (&at.k, &model.operators, model.bed.block(at.block));
        let (mean, mut spread) = (at.get(&state[0]), k.zero);
        for mode in 1..operators.modes() {
            let depth = at.get(&state[3 * mode]) - at.get(&bed[mode]);
            spread += k.splat(operators.peaks[mode]) * depth.abs();
            self.depth[mode] = [depth];
        }
        let at_risk = deep & spread.above(mean - k.dry);
        if L::bits(at_risk) == 0 {
            return;
        }
        operators.probes.apply(k, &self.depth, &mut self.probes);
        let mut dip = k.zero;
        for &[change] in &self.probes[..operators.probes.rows] {
            dip = dip.max(-change);
        }
        let (scaled, theta) = (at_risk & dip.above(mean - k.dry), (mean - k.dry) / dip);
        for mode in 1..operators.modes() {
            let level = at.get(&bed[mode]) + theta * self.depth[mode][0];
            let level = L::select(scaled, level, at.get(&state[3 * mode]));
            at.set(&mut state[3 * mode], level);
        }
    }
}

/// The numerator of the Fu-Shu indicator (21), and how far the lowest neighbour's level lies below
/// the cell's.
#[inline(always)]
fn compare_levels<L: Doubles>(at: &Group<L>, model: &Discretisation, limits: &Limits) -> [L; 2] {
    let (geometry, surfaces) = (&model.geometry, limits.means.surfaces);
    let [own, ..] = at.unpack(&surfaces[at.block]);
    let offsets = geometry.spacing.block(at.block)[OFFSETS..].as_chunks::<2>().0;
    let [mut indicator, mut fall] = [at.k.zero; 2];
    for (side, [x, y]) in offsets.iter().enumerate() {
        let slot = at.block * offsets.len() + side;
        let [level, slope_x, slope_y, _] = at.gather(surfaces.table(), &geometry.neighbours, slot);
        indicator += ((level - own) - (slope_x * at.get(x) + slope_y * at.get(y))).abs();
        fall = fall.max(own - level);
    }
    [indicator, fall]
}

/// The dry-cell limiter (23). An even depth on the whole slope of the bed would drain the shore of
/// a lake, so the cell takes only as much of that slope as leads down to a lower neighbour.
#[inline(always)]
fn flatten<L: Doubles>(
    at: &Group<L>,
    model: &Discretisation,
    (shallow, fall): (L::Mask, L),
    state: &mut [Plane],
) {
    let (k, bed) = (&at.k, model.bed.block(at.block));
    let trough = at.get(&model.ground.block(at.block)[TROUGH]).max(k.tiny);
    let wet = at.get(&state[0]).above(k.dry);
    let bed_share = L::select(wet, (k.of(FALL) * fall / trough).min(k.one), k.zero);
    at.set(&mut state[model.bed_share_plane()], L::select(shallow, bed_share, k.one));
    for ([level, qx, qy], bed) in state.as_chunks_mut().0.iter_mut().zip(bed).skip(1) {
        at.set(level, L::select(shallow, bed_share * at.get(bed), at.get(level)));
        at.set(qx, L::select(shallow, k.zero, at.get(qx)));
        at.set(qy, L::select(shallow, k.zero, at.get(qy)));
    }
}

/// Brings dry cells to rest, and bounds the speed in shallow ones. The discharge that remains in a
/// draining cell would otherwise give it an unbounded speed.
#[inline(always)]
fn limit_speed<L: Doubles>(at: &Group<L>, shallow: L::Mask, front_speed: f64, state: &mut [Plane]) {
    let (k, depth, qx, qy) = (&at.k, at.get(&state[0]), at.get(&state[1]), at.get(&state[2]));
    let most = L::select(depth.above(k.dry), k.splat(front_speed) * depth, k.zero);
    let share = (most / (qx * qx + qy * qy).sqrt().max(k.tiny)).min(k.one);
    at.set(&mut state[1], L::select(shallow, share * qx, qx));
    at.set(&mut state[2], L::select(shallow, share * qy, qy));
}
