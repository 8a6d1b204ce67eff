//! How much water the soil can take in one step (Green and Ampt, 1911).

use super::Constants;
use crate::simd::Lanes;

/// The depth x with x = K Δt (1 + S / (F + θ x)), where `seepage` is K Δt and `soaked` is F.
/// θ = 1 is the capacity at the step's end, and θ = ½ its mean, exact while suction dominates.
#[inline(always)]
pub fn capacity<L: Lanes>(k: &Constants<L>, seepage: L, suction: L, soaked: L, theta: L) -> L {
    // The part beyond K Δt solves θ y² + (F + θ K Δt) y = K Δt S.
    let (half_b, pull) = (k.half * (soaked + theta * seepage), seepage * suction);
    seepage + pull / (half_b + (half_b * half_b + theta * pull).sqrt()).max(k.tiny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ponded_soil_follows_the_exact_curve() {
        let (k, conductivity, suction) = (Constants::new((), 9.81, 1e-6), 3e-6, 0.05);
        let soaked = (0..360).fold(0.0, |soaked: f64, _| {
            soaked + capacity(&k, 10.0 * conductivity, suction, soaked, 0.5)
        });
        let time = (soaked - suction * (soaked / suction).ln_1p()) / conductivity;
        assert!((time / 3600.0 - 1.0).abs() < 1e-4, "{time}");
        assert_eq!(capacity(&k, 0.25, 0.0, 0.0, 1.0), 0.25);
    }
}
