//! The cell means and the global extremes that the limiters need.

use super::coefficients::{Doubles, Group, Plane};
use super::discretisation::Discretisation;
use crate::physics::dry;
use crate::simd::Tile;

/// The bound on the speed divides a discharge by no less than this share of the greatest depth.
const SPEED_FLOOR: f64 = 5e-3;

/// The thresholds of depth that hold during a step.
#[derive(Debug, Clone, Copy)]
pub struct DepthThresholds {
    /// ε_d h_max of (23).
    pub dry: f64,
    speed_floor: f64,
}

impl DepthThresholds {
    pub fn new(model: &Discretisation, deepest: f64) -> Self {
        Self {
            dry: model.settings.dry_fraction * deepest,
            speed_floor: (SPEED_FLOOR * deepest).max(dry::DG),
        }
    }
}

/// What a pass over the cells has found.
#[derive(Debug, Clone, Copy)]
pub struct StageStats {
    /// The first cell whose mean depth went negative, or whose means are not finite.
    pub failed: Option<usize>,
    /// The volume that the source terms added to the Euler result.
    pub forced: f64,
    /// The most negative mean depth that the fluxes left in the Euler result, or zero.
    pub undershoot: f64,
    /// The greatest of what [`write_means`] gives.
    pub greatest: [f64; 4],
}

impl StageStats {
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

    /// The denominator of (21). Its floor keeps round-off on a lake from marking cells as troubled.
    pub fn level_range(&self) -> f64 {
        (self.greatest[2] + self.greatest[3]).max(0.0) + 1e-8 * self.deepest()
    }
}

/// Writes the mean level with its gradient after the dry-cell limiter, and the mean discharge.
/// Returns the depth, the speed of a front, and in wet cells the level and its negative.
#[inline(always)]
pub fn write_means<L: Doubles>(
    at: &Group<L>,
    (model, depths): (&Discretisation, DepthThresholds),
    state: &[Plane],
    surfaces: &mut Tile<f64, 4>,
    discharges: &mut Tile<f64, 2>,
) -> [L; 4] {
    let (k, operators, bed) = (&at.k, &model.operators, model.bed.block(at.block));
    let (depth, qx, qy) = (at.get(&state[0]), at.get(&state[1]), at.get(&state[2]));
    let (shallow, bed_share) =
        (model.is_shallow(at, depth, depths.dry), at.get(&state[model.bed_share_plane()]));
    let [mut along_xi, mut along_eta] = [k.zero; 2];
    for mode in operators.linear() {
        let level = L::select(shallow, bed_share * at.get(&bed[mode]), at.get(&state[3 * mode]));
        along_xi += k.splat(operators.gradients[0][mode]) * level;
        along_eta += k.splat(operators.gradients[1][mode]) * level;
    }
    let metric = model.geometry.metric.block(at.block);
    let slope_x = along_xi * at.get(&metric[0]) + along_eta * at.get(&metric[2]);
    let slope_y = along_xi * at.get(&metric[1]) + along_eta * at.get(&metric[3]);
    let level = depth + at.get(&bed[0]);
    at.pack(surfaces, [level, slope_x, slope_y, k.zero]);
    at.set(&mut discharges[0], qx);
    at.set(&mut discharges[1], qy);

    let speed = (qx * qx + qy * qy).sqrt() / depth.max(k.splat(depths.speed_floor));
    let (wet, none) = (depth.above(k.dry), k.of(f64::MIN));
    let front = L::select(wet, speed + k.of(2.0) * (k.g * depth).sqrt(), k.zero);
    [depth, front, L::select(wet, level, none), L::select(wet, -level, none)]
}
