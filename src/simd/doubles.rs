//! The widest vectors, for work that exists in `f64` alone.

use super::Lanes;
use super::wide::Wide;
use fearless_simd::Level;

/// Work that can be done with any lanes of `f64`.
pub trait WithDoubles {
    type Output;

    fn run<L: Lanes<Real = f64>>(self, token: L::Token, name: &'static str) -> Self::Output;
}

/// As [`super::with_widest`], for work that is never compiled for `f32`.
pub fn with_widest_doubles<W: WithDoubles>(work: W) -> W::Output {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(token) = Level::new().as_avx512() {
        return work.run::<Wide<fearless_simd::f64x8<_>>>(token, "AVX-512");
    } else if let Some(token) = Level::new().as_avx2() {
        return work.run::<Wide<fearless_simd::f64x4<_>>>(token, "AVX2");
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(token) = Level::new().as_neon() {
        return work.run::<Wide<fearless_simd::f64x4<_>>>(token, "NEON");
    }
    work.run::<f64>((), "scalar")
}
