//! Vector registers as lanes, and the choice among them at run time.

use super::{Lanes, Picks, Real, Table};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4, f32x8, f32x16, f64x4, f64x8, i32x8, i32x16, i64x8};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// Work that can be done with any lanes.
pub trait WithLanes {
    type Output;

    /// `name` is that of the instruction set.
    fn run<L: Lanes>(self, token: L::Token, name: &'static str) -> Self::Output;
}

/// Does `work` with the widest vectors that this processor has, of `f64` if `double`.
pub fn with_widest<W: WithLanes>(double: bool, work: W) -> W::Output {
    with_at_most(512, double, work)
}

/// The instruction set that [`with_widest`] takes.
pub fn widest_name() -> &'static str {
    struct Name;
    impl WithLanes for Name {
        type Output = &'static str;

        fn run<L: Lanes>(self, _: L::Token, name: &'static str) -> &'static str {
            name
        }
    }
    with_widest(false, Name)
}

/// As [`with_widest`], with registers of no more than this many bits.
pub fn with_at_most<W: WithLanes>(bits: usize, double: bool, work: W) -> W::Output {
    macro_rules! offer {
        ($token:expr, $bits:literal, $single:ident, $double:ident, $name:literal) => {
            if let Some(token) = $token.filter(|_| bits >= $bits) {
                return match double {
                    false => work.run::<Wide<$single<_>>>(token, $name),
                    true => work.run::<Wide<$double<_>>>(token, $name),
                };
            }
        };
    }
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        offer!(Level::new().as_avx512(), 512, f32x16, f64x8, "AVX-512");
        offer!(Level::new().as_avx2(), 256, f32x8, f64x4, "AVX2");
        // Tests run NEON's widths on these.
        #[cfg(test)]
        offer!(Level::new().as_sse4_2(), 128, f32x4, f64x4, "SSE4.2");
    }
    #[cfg(target_arch = "aarch64")]
    offer!(Level::new().as_neon(), 128, f32x4, f64x4, "NEON");
    match double {
        false => work.run::<f32>((), "scalar"),
        true => work.run::<f64>((), "scalar"),
    }
}

/// Makes the compiler align its caller's frame to a cache line. Otherwise most of the vectors that
/// it spills there straddle two lines, and some two pages.
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct CacheLine(#[allow(dead_code)] u8);
    std::hint::black_box(&CacheLine(std::hint::black_box(0)));
}

/// A vector register, or a few of them.
#[derive(Clone, Copy)]
pub struct Wide<V>(V);

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<V: $name<Output = V>> $name for Wide<V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div);

impl<V: Neg<Output = V>> Neg for Wide<V> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<V: AddAssign> AddAssign for Wide<V> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

/// A vector as whole records of four numbers, end to end. Loading records whole and transposing
/// them in registers is several times as fast as a gather instruction for each field.
trait Records<S: Simd>: SimdBase<S, Element: Real> {
    /// The records that `picks` names, from lane `first` on.
    fn records<const N: usize>(
        token: S,
        from: Table<Self::Element, N>,
        picks: Picks,
        first: usize,
    ) -> Self;
}

macro_rules! records {
    ($vector:ident, $real:ty $(, halves: $half:ident)?) => {
        impl<S: Simd> Records<S> for $vector<S> {
            #[inline(always)]
            fn records<const N: usize>(
                token: S,
                from: Table<$real, N>,
                picks: Picks,
                first: usize,
            ) -> Self {
                records!(@load token, from, picks, first $(, $half)?)
            }
        }
    };
    (@load $token:ident, $from:ident, $picks:ident, $first:ident) => {
        Self::from_slice($token, $picks.record($from, $first))
    };
    (@load $token:ident, $from:ident, $picks:ident, $first:ident, $half:ident) => {
        $half::records($token, $from, $picks, $first)
            .combine($half::records($token, $from, $picks, $first + Self::LEN / 8))
    };
}
records!(f32x4, f32);
records!(f32x8, f32, halves: f32x4);
records!(f32x16, f32, halves: f32x8);
records!(f64x4, f64);
records!(f64x8, f64, halves: f64x4);

/// Turns four vectors of records into one vector a field, and keeps the first `N`.
#[inline(always)]
fn transpose<S: Simd, V: SimdBase<S>, const N: usize>([a, b, c, d]: [V; 4]) -> [Wide<V>; N] {
    let (even_low, odd_low) = a.deinterleave(b);
    let (even_high, odd_high) = c.deinterleave(d);
    let (first, third) = even_low.deinterleave(even_high);
    let (second, fourth) = odd_low.deinterleave(odd_high);
    leading(&[Wide(first), Wide(second), Wide(third), Wide(fourth)])
}

#[inline(always)]
fn leading<X: Copy, const N: usize>(items: &[X]) -> [X; N] {
    let mut head = [items[0]; N];
    head.copy_from_slice(&items[..N]);
    head
}

macro_rules! lanes {
    ($vector:ident, $real:ty $(, bits: $bits:ident)?) => {
        impl<S: Simd> Lanes for Wide<$vector<S>> {
            type Real = $real;
            type Token = S;
            type Mask = <$vector<S> as SimdBase<S>>::Mask;
            const WIDTH: usize = $vector::<S>::LEN;

            #[inline(always)]
            fn vectorize<R>(token: S, work: impl FnOnce() -> R) -> R {
                token.vectorize(
                    #[inline(always)]
                    || {
                        align_stack();
                        work()
                    },
                )
            }
            #[inline(always)]
            fn splat(token: S, value: $real) -> Self {
                Self($vector::splat(token, value))
            }
            #[inline(always)]
            fn load(token: S, from: &[$real]) -> Self {
                Self($vector::from_slice(token, &from[..Self::WIDTH]))
            }
            #[inline(always)]
            fn store(self, to: &mut [$real]) {
                self.0.store_slice(&mut to[..Self::WIDTH]);
            }
            #[inline(always)]
            fn unpack<const N: usize>(token: S, from: &[$real]) -> [Self; N] {
                let a = Self::load(token, from).0;
                let b = Self::load(token, &from[Self::WIDTH..]).0;
                if N == 2 {
                    let (first, second) = a.deinterleave(b);
                    return leading(&[Self(first), Self(second)]);
                }
                let c = Self::load(token, &from[2 * Self::WIDTH..]).0;
                let d = Self::load(token, &from[3 * Self::WIDTH..]).0;
                transpose([a, b, c, d])
            }
            #[inline(always)]
            fn pack<const N: usize>(fields: [Self; N], to: &mut [$real]) {
                let (even, odd) = if N == 2 {
                    ((fields[0].0, fields[0].0), (fields[1].0, fields[1].0))
                } else {
                    (fields[0].0.interleave(fields[2].0), fields[1].0.interleave(fields[3].0))
                };
                let (a, b) = even.0.interleave(odd.0);
                Self(a).store(to);
                Self(b).store(&mut to[Self::WIDTH..]);
                if N == 4 {
                    let (c, d) = even.1.interleave(odd.1);
                    Self(c).store(&mut to[2 * Self::WIDTH..]);
                    Self(d).store(&mut to[3 * Self::WIDTH..]);
                }
            }
            #[inline(always)]
            fn gather<const N: usize>(
                token: S,
                records: Table<$real, N>,
                picks: Picks,
            ) -> [Self; N] {
                #[cfg(target_arch = "x86_64")]
                if let Some(fields) =
                    <$vector<S> as super::x86::Gather<S>>::gather(token, records, picks)
                {
                    return leading(&[
                        Self(fields[0]),
                        Self(fields[1]),
                        Self(fields[2]),
                        Self(fields[3]),
                    ]);
                }
                let each = Self::WIDTH / 4;
                transpose([
                    $vector::records(token, records, picks, 0),
                    $vector::records(token, records, picks, each),
                    $vector::records(token, records, picks, 2 * each),
                    $vector::records(token, records, picks, 3 * each),
                ])
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0.sqrt())
            }
            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0.abs())
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }
            $(
                #[inline(always)]
                fn quick_min(self, other: Self) -> Self {
                    Self(self.0.bitcast::<$bits<S>>().min(other.0.bitcast::<$bits<S>>()).bitcast())
                }
                #[inline(always)]
                fn quick_max(self, other: Self) -> Self {
                    Self(self.0.bitcast::<$bits<S>>().max(other.0.bitcast::<$bits<S>>()).bitcast())
                }
            )?
            #[inline(always)]
            fn rough_inverse_cbrt(mut self) -> Self {
                for lane in self.0.as_mut_slice() {
                    *lane = lane.rough_inverse_cbrt();
                }
                self
            }
            #[inline(always)]
            fn greatest(self) -> $real {
                self.0.reduce_max()
            }
            #[inline(always)]
            fn above(self, other: Self) -> Self::Mask {
                self.0.simd_gt(other.0)
            }
            #[inline(always)]
            fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
                Self(mask.select(yes.0, no.0))
            }
            #[inline(always)]
            fn bits(mask: Self::Mask) -> u32 {
                mask.to_bitmask() as u32
            }
            #[inline(always)]
            fn mask(token: S, bits: u32) -> Self::Mask {
                SimdMask::from_bitmask(token, bits.into())
            }
        }
    };
}
lanes!(f32x4, f32);
lanes!(f32x8, f32, bits: i32x8);
lanes!(f32x16, f32, bits: i32x16);
lanes!(f64x4, f64);
lanes!(f64x8, f64, bits: i64x8);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Columns, Pages, SLICE, Tiles};

    struct MovesRecords;

    impl MovesRecords {
        fn check<L: Lanes, const N: usize>(token: L::Token) {
            let mut records = Tiles::<L::Real, N>::zeros(3);
            for (index, number) in records.flat_mut().iter_mut().enumerate() {
                *number = Real::of(index as f64 + 1.0);
            }
            // The first pick is the very last record, where a gather reads past the end.
            let rows = std::array::from_fn(|lane| 47 - 3 * lane as u32);
            let mut slots = Pages::zeros(1);
            slots[0] = rows;
            let columns = Columns::new(slots);
            for lane in (0..SLICE).step_by(L::WIDTH) {
                let fields =
                    L::gather(token, records.table(), columns.picks(0..1, lane, 0).next().unwrap());
                let mut packed = vec![L::Real::default(); N * L::WIDTH];
                L::pack(fields, &mut packed);
                let picked = &rows[lane..][..L::WIDTH];
                let expected: Vec<_> =
                    picked.iter().map(|&row| records.records()[row as usize]).collect();
                assert_eq!(packed, expected.as_flattened());

                for (field, values) in L::unpack::<N>(token, &packed).into_iter().enumerate() {
                    let mut plane = vec![L::Real::default(); L::WIDTH];
                    values.rough_inverse_cbrt().store(&mut plane);
                    let scalar = expected.iter().map(|record| record[field].rough_inverse_cbrt());
                    assert_eq!(plane, scalar.collect::<Vec<_>>());
                }
            }
        }
    }

    impl WithLanes for MovesRecords {
        type Output = ();

        fn run<L: Lanes>(self, token: L::Token, _: &'static str) {
            Self::check::<L, 2>(token);
            Self::check::<L, 4>(token);
        }
    }

    #[test]
    fn every_width_moves_records_alike() {
        for bits in [0, 128, 256, 512] {
            with_at_most(bits, false, MovesRecords);
            with_at_most(bits, true, MovesRecords);
        }
    }
}
