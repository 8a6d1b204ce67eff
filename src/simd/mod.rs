//! The vector layer: arithmetic that reads the same for one number and for a register of them.
//!
//! Every operation rounds as IEEE 754 says and none is fused, so a formula gives the same bits at
//! any width. Code that is generic over [`Lanes`] must be `#[inline(always)]`, or it is compiled
//! without the vector instructions that [`Lanes::vectorize`] turns on.

mod doubles;
mod pages;
mod scalar;
mod tiles;
mod wide;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use doubles::{WithDoubles, with_widest_doubles};
pub use pages::{Pages, prefetch};
use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};
pub use tiles::{Columns, Picks, SLICE, Table, Tile, Tiles};
#[cfg(test)]
pub use wide::with_at_most;
pub use wide::{WithLanes, widest_name, with_widest};

/// One or more floating-point numbers, worked on side by side.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + 'static
{
    type Real: Real;
    /// Proof that the processor has the instructions.
    type Token: Copy + Send + Sync + 'static;
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;
    /// How many numbers; it divides [`SLICE`].
    const WIDTH: usize;

    /// Runs `work`, compiled for these lanes.
    fn vectorize<R>(token: Self::Token, work: impl FnOnce() -> R) -> R;

    fn splat(token: Self::Token, value: Self::Real) -> Self;
    /// The first `WIDTH` numbers of `from`.
    fn load(token: Self::Token, from: &[Self::Real]) -> Self;
    fn store(self, to: &mut [Self::Real]);
    /// The fields of `WIDTH` consecutive records of `N` numbers; `N` is 2 or 4.
    fn unpack<const N: usize>(token: Self::Token, from: &[Self::Real]) -> [Self; N];
    fn pack<const N: usize>(fields: [Self; N], to: &mut [Self::Real]);
    /// The fields of the picked records; `N` is 2 or 4.
    fn gather<const N: usize>(
        token: Self::Token,
        records: Table<Self::Real, N>,
        picks: Picks,
    ) -> [Self; N];

    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// As `min` and `max`, except that of two negative numbers they may give either. That lets a
    /// processor compare the bits as integers, in units that the loops over edges leave idle.
    #[inline(always)]
    fn quick_min(self, other: Self) -> Self {
        self.min(other)
    }
    #[inline(always)]
    fn quick_max(self, other: Self) -> Self {
        self.max(other)
    }
    /// x^(−1/3) within 3.5 %, for x in the normal range of f32.
    fn rough_inverse_cbrt(self) -> Self;
    /// The largest of the lanes.
    fn greatest(self) -> Self::Real;

    fn above(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// A bit for each lane that is set, the first lane lowest.
    fn bits(mask: Self::Mask) -> u32;
    /// The reverse of `bits`. Those beyond the last lane are ignored.
    fn mask(token: Self::Token, bits: u32) -> Self::Mask;
}

/// `f32` or `f64`, which are also the narrowest lanes.
pub trait Real:
    Lanes<Real = Self, Token = (), Mask = bool>
    + bytemuck::Pod
    + PartialOrd
    + Default
    + std::fmt::Debug
    + serde::Serialize
    + serde::de::DeserializeOwned
    + Send
    + Sync
{
    const EPSILON: f64;
    /// Whether this is `f64`.
    const DOUBLE: bool;

    /// The nearest number to `value`.
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    /// For a whole number from zero up.
    fn index(self) -> usize;
}
