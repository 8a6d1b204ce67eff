//! The infiltration capacity over one step (Green and Ampt, 1911).

use super::Constants;
use crate::simd::Lanes;

/// The depth x with x = K Δt (1 + S / (F + θ x)), where `seepage` is K Δt and `infiltrated` is F.
/// θ = 1 is the capacity at the step's end, and θ = ½ its mean, exact while suction dominates.
#[inline(always)]
pub fn capacity<L: Lanes>(k: &Constants<L>, seepage: L, suction: L, infiltrated: L, theta: L) -> L {
    // The part beyond K Δt solves θ y² + (F + θ K Δt) y = K Δt S.
    let (half_b, product) = (k.half * (infiltrated + theta * seepage), seepage * suction);
    seepage + product / (half_b + (half_b * half_b + theta * product).sqrt()).max(k.tiny)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ponded_soil_follows_the_exact_curve() {
        let (k, conductivity, suction) = (Constants::new((), 9.81, 1e-6), 3e-6, 0.05);
        let infiltrated = (0..360).fold(0.0, |infiltrated: f64, _| {
            infiltrated + capacity(&k, 10.0 * conductivity, suction, infiltrated, 0.5)
        });
        let time = (infiltrated - suction * (infiltrated / suction).ln_1p()) / conductivity;
        assert!((time / 3600.0 - 1.0).abs() < 1e-4, "{time}");
        assert_eq!(capacity(&k, 0.25, 0.0, 0.0, 1.0), 0.25);
    }
}
