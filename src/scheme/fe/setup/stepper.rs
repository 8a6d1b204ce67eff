//! The Runge-Kutta methods, as lists of Euler stages and blends.

use crate::case::Stepper;
use crate::scheme::fe::gpu_types::{BLEND_KEPT, BLEND_START, NO_BLEND, Stage};
use crate::simd::Real;

pub fn default_cfl(stepper: Stepper) -> f64 {
    match stepper {
        Stepper::Ssprk33 => 0.5,
        Stepper::Ssprk43 => 0.9,
        Stepper::Ssprk93 => 0.8,
    }
}

/// The stages of one step. The last one's `end_time` is how far the step advances, in τ.
pub fn stages<T: Real>(stepper: Stepper) -> Vec<Stage<T>> {
    let (count, kept, blends): (u32, Option<u32>, &[(u32, f64)]) = match stepper {
        Stepper::Ssprk33 => (3, None, &[(1, 1.0 / 4.0), (2, 2.0 / 3.0)]),
        Stepper::Ssprk43 => (4, None, &[(2, 1.0 / 3.0)]),
        Stepper::Ssprk93 => (9, Some(0), &[(5, 2.0 / 5.0)]),
    };
    let (anchor, anchor_time) = kept.map_or((BLEND_START, 0.0), |n| (BLEND_KEPT, f64::from(n + 1)));
    let mut time = 0.0;
    let stage = |number| {
        let weight = blends.iter().find(|blend| blend.0 == number).map(|blend| blend.1);
        let (start_time, euler_time) = (time, time + 1.0);
        time = weight.map_or(euler_time, |w| anchor_time + w * (euler_time - anchor_time));
        Stage {
            weight: T::of(weight.unwrap_or(1.0)),
            start_time: T::of(start_time),
            end_time: T::of(time),
            number,
            blend: weight.map_or(NO_BLEND, |_| anchor),
            keep: u32::from(kept == Some(number)),
            count,
        }
    };
    (0..count).map(stage).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error at t = 1 of y' = −2 t y², whose solution is 1 / (1 + t²).
    fn error(stepper: Stepper, steps: u32) -> f64 {
        let stages = stages::<f64>(stepper);
        let dt_over_tau = stages[stages.len() - 1].end_time;
        let tau = 1.0 / (dt_over_tau * f64::from(steps));
        let mut y = 1.0;
        for step in 0..steps {
            let (mut anchor, mut time) = (y, 0.0);
            for stage in &stages {
                y -= tau * 2.0 * tau * (dt_over_tau * f64::from(step) + time) * y * y;
                if stage.blend != NO_BLEND {
                    y = anchor + stage.weight * (y - anchor);
                }
                if stage.keep == 1 {
                    anchor = y;
                }
                time = stage.end_time;
            }
        }
        (y - 0.5).abs()
    }

    #[test]
    fn every_stepper_is_third_order() {
        for stepper in [Stepper::Ssprk33, Stepper::Ssprk43, Stepper::Ssprk93] {
            let rate = (error(stepper, 40) / error(stepper, 80)).log2();
            assert!((rate - 3.0).abs() < 0.1, "{stepper:?}: {rate}");
        }
    }
}
