//! The steppers, in the form that the passes read.

use crate::case::{Method, SchemeSettings, Stepper};
use crate::scheme::fe::gpu_types::{BLEND_KEPT, BLEND_START, NO_BLEND, Stage};
use crate::scheme::runge_kutta::{self, RungeKutta};
use crate::simd::Real;

pub fn default_cfl(settings: &SchemeSettings) -> f64 {
    match settings.stepper() {
        Stepper::Local => 0.7,
        Stepper::Ssprk33 => 0.5,
        Stepper::Ssprk43 => 0.9,
        // The consistent mass makes the shortest waves faster, and at 0.8 they grow.
        Stepper::Ssprk93 if settings.name == Method::Ev => 0.6,
        Stepper::Ssprk93 => 0.8,
    }
}

/// The stages of one step. The last one's `end_time` is how far the step advances, in τ.
pub fn stages<T: Real>(settings: &SchemeSettings) -> Vec<Stage<T>> {
    match settings.stepper() {
        Stepper::Local => ticks(1 << settings.levels),
        Stepper::Ssprk33 => runge_kutta_stages(runge_kutta::SSPRK33),
        Stepper::Ssprk43 => runge_kutta_stages(runge_kutta::SSPRK43),
        Stepper::Ssprk93 => runge_kutta_stages(runge_kutta::SSPRK93),
    }
}

/// The series are evaluated at every half tick.
fn ticks<T: Real>(count: u32) -> Vec<Stage<T>> {
    let tick = |number: u32| Stage {
        weight: T::of(1.0),
        start_time: T::of(number.into()),
        end_time: T::of((number + 1).into()),
        number,
        blend: NO_BLEND,
        keep: 0,
        count: 2 * count,
    };
    (0..count).map(tick).collect()
}

fn runge_kutta_stages<T: Real>(method: RungeKutta) -> Vec<Stage<T>> {
    let anchor = if method.anchor.is_some() { BLEND_KEPT } else { BLEND_START };
    let stage = |stage: runge_kutta::Stage| Stage {
        weight: T::of(stage.weight),
        start_time: T::of(stage.start_time),
        end_time: T::of(stage.end_time),
        number: stage.number as u32,
        blend: if stage.weight == 1.0 { NO_BLEND } else { anchor },
        keep: u32::from(method.anchor == Some(stage.number)),
        count: method.weights.len() as u32,
    };
    method.stages().map(stage).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error at t = 1 of y' = −2 t y², whose solution is 1 / (1 + t²).
    fn error(stepper: Stepper, steps: u32) -> f64 {
        let stages =
            stages::<f64>(&SchemeSettings { stepper: Some(stepper), ..Default::default() });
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
