//! An upper bound on the fastest wave of a Riemann problem.

use crate::simd::Lanes;

/// One side of a Riemann problem. Both may be scaled by any one positive length.
#[derive(Clone, Copy)]
pub struct Side<L> {
    /// Velocity, positive from left to right.
    pub u: L,
    /// Celerity.
    pub c: L,
}

/// At least the speed of the fastest wave, with no root and no division.
///
/// The left wave is a rarefaction whose head moves at u_L − c_L, or a shock, which by Lax's
/// condition is slower than u* − c*. The right wave gives u* ≥ u_R + 2(c* − c_R), and behind a
/// shock c* ≥ c_L, so u* − c* ≥ u_R − 2c_R + c_L. The right wave is the mirror image. The bound
/// is exact for equal states and beside a dry bed.
#[inline(always)]
pub fn wave_speed<L: Lanes>(left: Side<L>, right: Side<L>) -> L {
    let rise = right.c - left.c;
    // The four speeds have a sum that is not negative, and so has their greatest.
    let leftward = (left.c - left.u).quick_max((right.c - right.u) + rise);
    let rightward = (right.c + right.u).quick_max((left.c + left.u) - rise);
    leftward.quick_max(rightward)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const G: f64 = 9.81;

    /// The fastest wave of the exact solution: (4.3)-(4.5) of Guermond et al. (2018), by bisection.
    fn exact([h_left, u_left]: [f64; 2], [h_right, u_right]: [f64; 2]) -> f64 {
        let curve = |h: f64, side: f64| match h <= side {
            true => 2.0 * ((G * h).sqrt() - (G * side).sqrt()),
            false => (h - side) * (G * (h + side) / (2.0 * h * side)).sqrt(),
        };
        let (mut low, mut high) = (0.0, 1e9);
        for _ in 0..200 {
            let h = 0.5 * (low + high);
            match curve(h, h_left) + curve(h, h_right) + u_right - u_left < 0.0 {
                true => low = h,
                false => high = h,
            }
        }
        let relative = |side: f64| {
            let ratio = (low / side).max(1.0);
            (G * side * ratio * (1.0 + ratio) / 2.0).sqrt()
        };
        (u_left - relative(h_left)).abs().max((u_right + relative(h_right)).abs())
    }

    fn bound([h_left, u_left]: [f64; 2], [h_right, u_right]: [f64; 2]) -> f64 {
        let side = |h: f64, u| Side { u, c: (G * h).sqrt() };
        wave_speed(side(h_left, u_left), side(h_right, u_right))
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(20_000))]

        #[test]
        fn is_never_below_the_exact_speed(
            depths in [-9.0..4.0, -9.0..4.0],
            velocities in [-1.0..1.0, -1.0..1.0],
            scale in -4.0..2.0,
        ) {
            let side = |n: usize| [10f64.powf(depths[n]), velocities[n] * 10f64.powf(scale)];
            let (left, right) = (side(0), side(1));
            prop_assert!(bound(left, right) >= exact(left, right) * (1.0 - 1e-12));
            let mirror = |[h, u]: [f64; 2]| [h, -u];
            prop_assert_eq!(bound(left, right), bound(mirror(right), mirror(left)));
        }
    }

    #[test]
    fn is_exact_for_equal_states_and_beside_a_dry_bed() {
        let c = (G * 2.0).sqrt();
        assert_eq!(bound([2.0, -1.5], [2.0, -1.5]), 1.5 + c);
        assert_eq!(bound([2.0, 0.0], [0.0, 0.0]), 2.0 * c);
    }
}
