//! What a pass reduces over its rows, and the set of active slices.

use crate::scheme::fe::gpu_types::{Fault, LAST_FLAGGED_STAGE, ROW_BITS};
use crate::scheme::fe::pass::Visits;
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
    /// For each slice, its [`LocalStep`] as a word.
    pub steps: Vec<AtomicU32>,
}

/// A slice's latest step in this cycle; zeros before the first.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LocalStep {
    /// The tick at which it ends, and its length in ticks.
    pub end: u32,
    pub span: u32,
    /// The steps so far that the slice has taken awake.
    pub count: u32,
}

impl LocalStep {
    #[inline(always)]
    pub fn starts_at(self, tick: u32) -> bool {
        self.span != 0 && self.end == tick + self.span
    }
}

impl Flags {
    #[inline(always)]
    pub fn step(&self, slice: usize) -> LocalStep {
        let word = self.steps[slice].load(Relaxed);
        LocalStep { end: word & 0xff, span: word >> 8 & 0xff, count: word >> 16 }
    }

    #[inline(always)]
    pub fn set_step(&self, slice: usize, LocalStep { end, span, count }: LocalStep) {
        self.steps[slice].store(end | span << 8 | count << 16, Relaxed);
    }

    /// Whether a pass at this attempt and tick works on the slice.
    #[inline(always)]
    pub fn is_visited(&self, visits: Visits, slice: usize, attempt: u32, tick: u32) -> bool {
        match visits {
            Visits::All => true,
            Visits::Active => self.is_active(slice, attempt),
            Visits::Due => {
                let step = self.step(slice);
                // A slice that has just fallen asleep takes one more step, of one tick.
                let runs = self.is_active(slice, attempt + u32::from(tick > 0));
                runs && (step.end <= tick || step.starts_at(tick))
            }
            Visits::Started => self.step(slice).starts_at(tick),
            Visits::Ending => self.step(slice).end == tick + 1,
        }
    }

    /// Whether the slice has been near water, or had a source, in this attempt. Unlike
    /// [`Self::is_active`], this does not depend on where the run was resumed.
    #[inline(always)]
    pub fn is_awake(&self, slice: usize, attempt: u32) -> bool {
        self.is_active(slice, attempt + 1)
    }

    /// Raises the greatest rate to this one.
    #[inline(always)]
    pub fn report_rate(&self, rate: f64) {
        let rate = (rate as f32).to_bits();
        if rate > self.rate.load(Relaxed) {
            self.rate.fetch_max(rate, Relaxed);
        }
    }

    pub fn greatest_rate(&self) -> f64 {
        f32::from_bits(self.rate.load(Relaxed)).into()
    }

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
            let flag = (!self.stage.min(LAST_FLAGGED_STAGE) << ROW_BITS)
                | (first_row as u32 + lanes.ilog2() + 1);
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
            steps: self.steps.iter().map(copy).collect(),
        }
    }
}
