//! Plain `f32` and `f64` as lanes of width one.

use super::{Lanes, Picks, Real, Table};

/// A float's bits are nearly linear in its logarithm, so a third of them, taken from the right
/// constant, are nearly those of its inverse cube root.
#[inline(always)]
fn rough_inverse_cbrt(x: f32) -> f32 {
    f32::from_bits(0x54a2_fa8c_u32.wrapping_sub(x.to_bits() / 3))
}

macro_rules! scalar {
    ($real:ty) => {
        impl Real for $real {
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const DOUBLE: bool = size_of::<$real>() == 8;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn wide(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn index(self) -> usize {
                // Adding this leaves the number in the low bits, with no test of its range.
                let shift = 1.0 / <$real>::EPSILON;
                ((self + shift).to_bits() - shift.to_bits()) as usize
            }
        }

        impl Lanes for $real {
            type Real = Self;
            type Token = ();
            type Mask = bool;
            const WIDTH: usize = 1;

            #[inline(always)]
            fn vectorize<R>((): (), work: impl FnOnce() -> R) -> R {
                work()
            }
            #[inline(always)]
            fn splat((): (), value: Self) -> Self {
                value
            }
            #[inline(always)]
            fn load((): (), from: &[Self]) -> Self {
                from[0]
            }
            #[inline(always)]
            fn store(self, to: &mut [Self]) {
                to[0] = self;
            }
            #[inline(always)]
            fn unpack<const N: usize>((): (), from: &[Self]) -> [Self; N] {
                std::array::from_fn(|field| from[field])
            }
            #[inline(always)]
            fn pack<const N: usize>(fields: [Self; N], to: &mut [Self]) {
                to[..N].copy_from_slice(&fields);
            }
            #[inline(always)]
            fn gather<const N: usize>((): (), records: Table<Self, N>, picks: Picks) -> [Self; N] {
                Self::unpack((), picks.record(records, 0))
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                <$real>::sqrt(self)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                <$real>::abs(self)
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[inline(always)]
            fn rough_inverse_cbrt(self) -> Self {
                rough_inverse_cbrt(self as f32) as $real
            }
            #[inline(always)]
            fn greatest(self) -> Self {
                self
            }
            #[inline(always)]
            fn above(self, other: Self) -> bool {
                self > other
            }
            #[inline(always)]
            fn select(mask: bool, yes: Self, no: Self) -> Self {
                if mask { yes } else { no }
            }
            #[inline(always)]
            fn bits(mask: bool) -> u32 {
                mask.into()
            }
            #[inline(always)]
            fn mask((): (), bits: u32) -> bool {
                bits & 1 == 1
            }
        }
    };
}

scalar!(f32);
scalar!(f64);
