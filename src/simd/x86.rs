//! Gathers whose shuffles stay within 128-bit blocks, which x86 does faster than any across them.

use super::{Picks, Table};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, f64x4, f64x8};
use std::arch::x86_64::*;

pub trait Gather<S: Simd>: SimdBase<S> {
    /// The four fields of the picked records, where there is a special way to get them.
    #[inline(always)]
    fn gather<const N: usize>(_: S, _: Table<Self::Element, N>, _: Picks) -> Option<[Self; 4]> {
        None
    }
}

impl<S: Simd> Gather<S> for f32x4<S> {}
impl<S: Simd> Gather<S> for f64x4<S> {}
impl<S: Simd> Gather<S> for f64x8<S> {}

/// The records of lanes `first` and `first + 4`.
#[inline(always)]
fn pair<S: Simd, const N: usize>(
    token: S,
    from: Table<f32, N>,
    picks: Picks,
    first: usize,
) -> f32x8<S> {
    let low = f32x4::from_slice(token, picks.record(from, first));
    low.combine(f32x4::from_slice(token, picks.record(from, first + 4)))
}

macro_rules! blockwise {
    ($name:ident, $level:ident, $register:ty, $low:ident, $high:ident, $shuffle:ident) => {
        fearless_simd::kernel!(
            /// Transposes four records in each block.
            #[inline(always)]
            fn $name(_token: $level, rows: [$register; 4]) -> [$register; 4] {
                let [a, b, c, d] = rows;
                let (ab, ab_high, cd, cd_high) = ($low(a, b), $high(a, b), $low(c, d), $high(c, d));
                [
                    $shuffle::<0x44>(ab, cd),
                    $shuffle::<0xee>(ab, cd),
                    $shuffle::<0x44>(ab_high, cd_high),
                    $shuffle::<0xee>(ab_high, cd_high),
                ]
            }
        );
    };
}
blockwise!(transpose_8, Avx2, __m256, _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps);
blockwise!(transpose_16, Avx512, __m512, _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps);

impl<S: Simd> Gather<S> for f32x8<S> {
    #[inline(always)]
    fn gather<const N: usize>(token: S, from: Table<f32, N>, picks: Picks) -> Option<[Self; 4]> {
        let level = token.level().as_avx2()?;
        let [a, b, c, d] = transpose_8(
            level,
            [
                pair(token, from, picks, 0).into(),
                pair(token, from, picks, 1).into(),
                pair(token, from, picks, 2).into(),
                pair(token, from, picks, 3).into(),
            ],
        );
        Some([a.simd_into(token), b.simd_into(token), c.simd_into(token), d.simd_into(token)])
    }
}

impl<S: Simd> Gather<S> for f32x16<S> {
    #[inline(always)]
    fn gather<const N: usize>(token: S, from: Table<f32, N>, picks: Picks) -> Option<[Self; 4]> {
        let level = token.level().as_avx512()?;
        let [a, b, c, d] = transpose_16(
            level,
            [
                pair(token, from, picks, 0).combine(pair(token, from, picks, 8)).into(),
                pair(token, from, picks, 1).combine(pair(token, from, picks, 9)).into(),
                pair(token, from, picks, 2).combine(pair(token, from, picks, 10)).into(),
                pair(token, from, picks, 3).combine(pair(token, from, picks, 11)).into(),
            ],
        );
        Some([a.simd_into(token), b.simd_into(token), c.simd_into(token), d.simd_into(token)])
    }
}
