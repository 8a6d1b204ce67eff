//! What a pass reduces over its rows, and the set of active slices.

use crate::scheme::fe::gpu_types::{Fault, ROW_BITS};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Each flag only grows within a step, so the order in
/// which threads write has no effect.
#[derive(Debug, Default)]
pub struct Flags {
    /// The bits of the greatest Σ d_ij / m_i, as an f32.
    pub rate: AtomicU32,
    /// For each [`Fault`], its greatest flag. See [`ROW_BITS`].
    pub faults: [AtomicU32; 3],
    /// The stage that is reporting.
    pub stage: u32,
    /// For each slice, the last attempt in which it must be computed. A slice stays active for one
    /// whole step after it was last near water, so that every array holds the values of dry land.
    pub active_until: Vec<AtomicU32>,
}

impl Flags {
    #[inline(always)]
    pub fn is_active(&self, slice: usize, attempt: u32) -> bool {
        self.active_until[slice].load(Relaxed) >= attempt
    }

    /// Keeps a slice active through the attempt after this one.
    #[inline(always)]
    pub fn activate(&self, slice: usize, attempt: u32) {
        if self.active_until[slice].load(Relaxed) <= attempt {
            self.active_until[slice].store(attempt + 1, Relaxed);
        }
    }

    /// Reports a fault in the rows that `lanes` has a bit for, counted from `first_row`.
    #[inline(always)]
    pub fn report(&self, fault: Fault, first_row: usize, lanes: u32) {
        if lanes != 0 {
            let flag = (!self.stage << ROW_BITS) | (first_row as u32 + lanes.ilog2() + 1);
            self.faults[fault as usize].fetch_max(flag, Relaxed);
        }
    }

    /// The rate and then the faults, as the GPU's buffer starts.
    pub fn header(&self) -> [u32; 4] {
        let [first, second, third] = &self.faults;
        [&self.rate, first, second, third].map(|flag| flag.load(Relaxed))
    }

    pub fn set_header(&self, header: [u32; 4]) {
        let flags = [&self.rate].into_iter().chain(&self.faults);
        flags.zip(header).for_each(|(flag, value)| flag.store(value, Relaxed));
    }

    /// The first fault in this step, and its row plus one.
    pub fn fault(&self) -> Option<(Fault, u32)> {
        let flags = Fault::ALL.into_iter().zip(self.faults.iter().map(|flag| flag.load(Relaxed)));
        let (fault, flag) = flags.min_by_key(|&(_, flag)| !flag >> ROW_BITS)?;
        (flag != 0).then_some((fault, flag & ((1 << ROW_BITS) - 1)))
    }
}

impl Clone for Flags {
    fn clone(&self) -> Self {
        let copy = |flag: &AtomicU32| AtomicU32::new(flag.load(Relaxed));
        Self {
            rate: copy(&self.rate),
            faults: self.faults.each_ref().map(copy),
            stage: self.stage,
            active_until: self.active_until.iter().map(copy).collect(),
        }
    }
}
