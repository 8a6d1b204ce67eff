//! Bed friction, the source term −k q.
//!
//! [`Formula`] is the physical law. Three forms of it are kept, because they round differently and
//! each scheme's results are fixed to the bit:
//!
//! | form | used by | evaluates the power of the depth |
//! |---|---|---|
//! | [`Law`] | the main scheme and `dg` | in vector lanes, exactly as a GPU does |
//! | [`Formula::implicit_factor`] | `vfroe` | with `powf`, as a divisor |
//! | [`Drag`] | the implicit schemes, which need its derivative | with `powf`, as a factor |

use super::{Constants, State};
use crate::simd::{Lanes, Real};
use serde::{Deserialize, Serialize};

/// How k depends on the flow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Formula {
    None,
    /// k itself, in 1/s.
    Linear(f64),
    /// k = g n² |q| / h^(1 + γ), where γ is the `exponent`.
    Manning {
        exponent: f64,
    },
}

impl Formula {
    /// g n² for Manning's law, and k for the linear one.
    pub fn roughness(self, gravity: f64, n: f64) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Linear(rate) => rate,
            Self::Manning { .. } => gravity * n * n,
        }
    }

    /// The same as the main scheme rounds it: g (n²), not (g n) n.
    pub fn roughness_squaring_first(self, gravity: f64, n: f64) -> f64 {
        self.roughness(gravity * (n * n), 1.0)
    }

    /// The form for vector lanes, with Manning's law stepped implicitly unless `explicit`.
    pub fn law(self, explicit: bool) -> Law {
        match self {
            Self::None => Law::None,
            Self::Linear(_) => Law::Linear,
            Self::Manning { exponent } if explicit => Law::ExplicitManning(Exponent::new(exponent)),
            Self::Manning { exponent } => Law::ImplicitManning(Exponent::new(exponent)),
        }
    }

    /// The share of the discharge that a backward Euler step of `step` seconds leaves. It is finite
    /// on dry land too.
    pub fn implicit_factor(self, roughness: f64, [h, qx, qy]: [f64; 3], step: f64) -> f64 {
        let Self::Manning { exponent } = self else { return 1.0 / (1.0 + step * roughness) };
        let rate = roughness * (qx * qx + qy * qy).sqrt() / h.max(1e-30).powf(1.0 + exponent);
        manning_root(&Constants::new((), 1.0, 0.0), step * rate)
    }

    /// k as a function of the discharge, at a positive depth.
    #[inline]
    pub fn drag(self, gravity: f64, n: f64, depth: f64) -> Drag {
        match self {
            Self::Linear(linear) => Drag { linear, quadratic: 0.0 },
            Self::Manning { exponent } if n > 0.0 => {
                let quadratic = self.roughness(gravity, n) * depth.powf(-1.0 - exponent);
                Drag { linear: 0.0, quadratic }
            }
            _ => Drag::default(),
        }
    }
}

/// Strickler's coefficient 1/n, or 1 on a bed without roughness, which weights all parts of a
/// boundary alike.
pub fn strickler(n: f64) -> f64 {
    if n > 1e-6 { 1.0 / n } else { 1.0 }
}

/// The friction at a fixed depth: k = `linear` + `quadratic` |q|.
#[derive(Clone, Copy, Default)]
pub struct Drag {
    pub linear: f64,
    pub quadratic: f64,
}

impl Drag {
    /// k, in 1/s.
    #[inline]
    pub fn rate(self, [qx, qy]: [f64; 2]) -> f64 {
        self.linear + self.quadratic * (qx * qx + qy * qy).sqrt()
    }

    /// The derivative of (0, k qx, k qy) by (h, qx, qy), with the coefficients held fixed.
    #[inline]
    pub fn jacobian(self, [qx, qy]: [f64; 2]) -> [[f64; 3]; 3] {
        let size = (qx * qx + qy * qy).sqrt();
        let rate = self.linear + self.quadratic * size;
        let growth = if size > 1e-100 { self.quadratic / size } else { 0.0 };
        let cross = growth * qx * qy;
        [[0.0; 3], [0.0, rate + growth * qx * qx, cross], [0.0, cross, rate + growth * qy * qy]]
    }
}

/// The positive x with x (1 + `load` x) = 1.
#[inline(always)]
fn manning_root<L: Lanes>(k: &Constants<L>, load: L) -> L {
    k.one / (k.half + (k.of(0.25) + load).sqrt())
}

/// The kind of formula and how it is stepped, as factors on the discharge over one stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Law {
    None,
    Linear,
    ImplicitManning(Exponent),
    ExplicitManning(Exponent),
}

/// The power γ of the depth in Manning's law, below 4, as a binary fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exponent(pub u32);

impl Exponent {
    const ONE: u32 = 1 << 30;
    pub const FOUR_THIRDS: Self = Self(Self::ONE + Self::ONE / 3);

    pub fn new(gamma: f64) -> Self {
        Self((gamma * f64::from(Self::ONE)).round() as u32)
    }

    /// h^(−γ), from operations that every processor and GPU rounds alike.
    #[inline(always)]
    fn inverse_power<L: Lanes>(self, k: &Constants<L>, h: L) -> L {
        if self == Self::FOUR_THIRDS {
            let root = inverse_cbrt(k, h);
            let square = root * root;
            return square * square;
        }
        let inverse = k.one / h;
        let mut root = inverse * inverse;
        let mut power = k.one;
        let mut digits = self.0;
        while digits != 0 {
            if digits >> 31 == 1 {
                power = power * root;
            }
            root = root.sqrt();
            digits <<= 1;
        }
        power
    }
}

/// x^(−1/3), by Newton steps that need no division. Each doubles the correct digits.
#[inline(always)]
pub fn inverse_cbrt<L: Lanes>(k: &Constants<L>, x: L) -> L {
    let third = x * k.of(1.0 / 3.0);
    let mut root = x.rough_inverse_cbrt();
    for _ in 0..if L::Real::DOUBLE { 4 } else { 3 } {
        root = root * (k.of(4.0 / 3.0) - (third * root) * (root * root));
    }
    root
}

impl Law {
    /// The share of the old discharge that a stage takes away. `drag` is τ times the roughness.
    #[inline(always)]
    pub fn explicit_loss<L: Lanes>(self, k: &Constants<L>, drag: L, old: State<L>) -> L {
        match self {
            Self::None | Self::ImplicitManning(_) => k.zero,
            // Explicit while that is stable, since the stepper then keeps its order.
            Self::Linear => drag.min(k.half),
            // (3.3) of Guermond et al. (2018).
            Self::ExplicitManning(exponent) => {
                let weight = exponent.inverse_power(k, old.h.max(k.dry));
                let loss = drag * old.speed_squared().sqrt() * weight;
                loss / (k.half + loss.max(k.half))
            }
        }
    }

    /// The share of the new discharge, of size `q` at depth `h`, that is left.
    #[inline(always)]
    pub fn implicit_factor<L: Lanes>(self, k: &Constants<L>, drag: L, h: L, q: L) -> L {
        match self {
            Self::None | Self::ExplicitManning(_) => k.one,
            Self::Linear => k.one / (k.half + drag.max(k.half)),
            // The root of Q (1 + τ g n² |Q| / h^(γ+1)) = q.
            Self::ImplicitManning(exponent) => {
                let h = h.max(k.dry);
                let load = (drag * q / h) * exponent.inverse_power(k, h);
                manning_root(k, load)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constants<T: Real>() -> Constants<T> {
        Constants::new((), T::of(9.81), T::of(1e-9))
    }

    fn worst_power<T: Real>(gamma: f64) -> f64 {
        let depths = (-900..400).map(|step| T::of(10f64.powf(f64::from(step) / 100.0)));
        let errors = depths.map(|h| {
            let power = Exponent::new(gamma).inverse_power(&constants(), h);
            (power.wide() * h.wide().powf(gamma) - 1.0).abs()
        });
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn powers_of_the_depth_are_accurate() {
        assert!(worst_power::<f32>(4.0 / 3.0) < 12.0 * f64::from(f32::EPSILON));
        assert!(worst_power::<f64>(4.0 / 3.0) < 16.0 * f64::EPSILON);
        for gamma in [0.0, 0.5, 1.0, 1.4, 2.0] {
            assert!(worst_power::<f32>(gamma) < 3e-6, "{gamma}");
            assert!(worst_power::<f64>(gamma) < 2e-8, "{gamma}");
        }
    }

    #[test]
    fn implicit_friction_solves_its_equation() {
        let law = Law::ImplicitManning(Exponent::FOUR_THIRDS);
        for (drag, h, q) in [(1e-3, 2.0, 3.0), (0.5, 1e-4, 1e-5), (0.0, 1.0, 1.0)] {
            let new = q * law.implicit_factor(&constants::<f64>(), drag, h, q);
            assert!((new + drag * new * new / h.powf(7.0 / 3.0) - q).abs() < 1e-14 * q);
        }
    }

    #[test]
    fn the_three_forms_agree() {
        let (gravity, n, step, state @ [h, qx, qy]) = (9.81, 0.05, 7.0, [0.1, 0.3, 0.4]);
        let manning = Formula::Manning { exponent: 4.0 / 3.0 };
        for formula in [manning, Formula::Linear(2.0)] {
            let left = formula.implicit_factor(formula.roughness(gravity, n), state, step);
            let rate = formula.drag(gravity, n, h).rate([left * qx, left * qy]);
            assert!(left < 0.5 && (left * (1.0 + step * rate) - 1.0).abs() < 1e-14);
        }
        let roughness = manning.roughness_squaring_first(gravity, n);
        let lanes = manning.law(false).implicit_factor(&constants(), step * roughness, h, 0.5);
        assert!((lanes / manning.implicit_factor(roughness, state, step) - 1.0).abs() < 1e-14);
    }

    #[test]
    fn linear_friction_balances_a_steady_push_however_stiff() {
        let k = constants::<f64>();
        let old = State::from_discharge(&k, 1.0, [2.0, 0.0]);
        for drag in [0.01, 0.5, 3.0, 1e4] {
            let pushed = 2.0 + drag * 2.0 - 2.0 * Law::Linear.explicit_loss(&k, drag, old);
            let new = pushed * Law::Linear.implicit_factor(&k, drag, 1.0, pushed);
            assert!((new - 2.0).abs() < 1e-14);
        }
    }
}
