//! Memory for arrays that are swept from end to end.

use bytemuck::Pod;
use memmap2::MmapMut;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// An array in pages of its own, large ones where the system has them. A pass sweeps a dozen
/// arrays at once, and with small pages it would spend much of its time translating addresses.
#[derive(Debug)]
pub struct Pages<X> {
    map: MmapMut,
    start: usize,
    items: PhantomData<X>,
}

impl<X: Pod> Pages<X> {
    pub fn zeros(count: usize) -> Self {
        // Arrays that start at the same place in a page would compete for the same cache sets.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let start = MADE.fetch_add(11 * CACHE_LINE, Ordering::Relaxed) % PAGE;
        let map = MmapMut::map_anon(start + count * size_of::<X>()).unwrap_or_else(|_| {
            std::alloc::handle_alloc_error(
                std::alloc::Layout::array::<X>(count).unwrap_or(std::alloc::Layout::new::<X>()),
            )
        });
        // Where large pages are refused, small ones serve.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Self { map, start, items: PhantomData }
    }
}

impl<X: Pod> Deref for Pages<X> {
    type Target = [X];

    #[inline(always)]
    fn deref(&self) -> &[X] {
        bytemuck::cast_slice(&self.map[self.start..])
    }
}

impl<X: Pod> DerefMut for Pages<X> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [X] {
        bytemuck::cast_slice_mut(&mut self.map[self.start..])
    }
}

/// Asks for the memory `ahead` items past `item`, which need not exist.
#[inline(always)]
pub fn prefetch<X>(item: &X, ahead: usize) {
    let first = std::ptr::from_ref(item).wrapping_add(ahead).cast::<i8>();
    for line in 0..size_of::<X>().div_ceil(CACHE_LINE) {
        let _address = first.wrapping_add(line * CACHE_LINE);
        // SAFETY: a prefetch is a hint that reads nothing and never faults, and every x86-64
        // processor has the instruction.
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code)]
        unsafe {
            std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
        }
    }
}
