//! What the limiters need to know of a cell's neighbours, and of the whole flow.

use super::model::{FILM, Model};
use super::planes::{Doubles, Group, Plane};
use crate::simd::Tile;

/// The bound on the velocity trusts the water that is deeper than this share of the greatest depth.
const TRUSTED: f64 = 5e-3;

/// The depths by which cells are judged during a step.
#[derive(Debug, Clone, Copy)]
pub struct Depths {
    /// ε_d h_max of (23).
    pub dry: f64,
    trusted: f64,
}

impl Depths {
    pub fn new(model: &Model, deepest: f64) -> Self {
        Self { dry: model.settings.dry_fraction * deepest, trusted: (TRUSTED * deepest).max(FILM) }
    }
}

/// What a pass over the cells has found.
#[derive(Debug, Clone, Copy)]
pub struct Tally {
    /// The first cell whose mean depth went negative, or whose means are not finite.
    pub failed: Option<usize>,
    /// The volume that the source terms added to the Euler result.
    pub forced: f64,
    /// The most negative mean depth that the fluxes left in the Euler result, or zero.
    pub undershoot: f64,
    /// The greatest of what [`survey`] gives.
    pub greatest: [f64; 4],
}

impl Tally {
    pub const EMPTY: Self = Self {
        failed: None,
        forced: 0.0,
        undershoot: 0.0,
        greatest: [0.0, 0.0, f64::MIN, f64::MIN],
    };

    pub fn and(self, later: Self) -> Self {
        Self {
            failed: self.failed.or(later.failed),
            forced: self.forced + later.forced,
            undershoot: self.undershoot.min(later.undershoot),
            greatest: std::array::from_fn(|n| self.greatest[n].max(later.greatest[n])),
        }
    }

    pub fn deepest(&self) -> f64 {
        self.greatest[0]
    }

    /// The speed of the fastest front that any cell could send over a dry bed.
    pub fn front_speed(&self) -> f64 {
        self.greatest[1]
    }

    /// The denominator of (21). Its floor keeps round-off on a lake from reading as trouble.
    pub fn level_range(&self) -> f64 {
        (self.greatest[2] + self.greatest[3]).max(0.0) + 1e-8 * self.deepest()
    }
}

/// Writes the mean level with its gradient after the dry-cell limiter, and the mean discharge.
/// Returns the depth, the speed of a front, and the level of any water with both signs.
#[inline(always)]
pub fn survey<L: Doubles>(
    at: &Group<L>,
    (model, depths): (&Model, Depths),
    state: &[Plane],
    surfaces: &mut Tile<f64, 4>,
    discharges: &mut Tile<f64, 2>,
) -> [L; 4] {
    let (k, operators, bed) = (&at.k, &model.operators, model.bed.block(at.block));
    let (depth, qx, qy) = (at.get(&state[0]), at.get(&state[1]), at.get(&state[2]));
    let (shallow, tilt) = (model.is_shallow(at, depth, depths.dry), at.get(&state[model.tilt()]));
    let [mut along_xi, mut along_eta] = [k.zero; 2];
    for mode in operators.linear() {
        let level = L::select(shallow, tilt * at.get(&bed[mode]), at.get(&state[3 * mode]));
        along_xi += k.splat(operators.gradients[0][mode]) * level;
        along_eta += k.splat(operators.gradients[1][mode]) * level;
    }
    let metric = model.tiling.metric.block(at.block);
    let slope_x = along_xi * at.get(&metric[0]) + along_eta * at.get(&metric[2]);
    let slope_y = along_xi * at.get(&metric[1]) + along_eta * at.get(&metric[3]);
    let level = depth + at.get(&bed[0]);
    at.pack(surfaces, [level, slope_x, slope_y, k.zero]);
    at.set(&mut discharges[0], qx);
    at.set(&mut discharges[1], qy);

    let speed = (qx * qx + qy * qy).sqrt() / depth.max(k.splat(depths.trusted));
    let (wet, none) = (depth.above(k.dry), k.of(f64::MIN));
    let front = L::select(wet, speed + k.of(2.0) * (k.g * depth).sqrt(), k.zero);
    [depth, front, L::select(wet, level, none), L::select(wet, -level, none)]
}
