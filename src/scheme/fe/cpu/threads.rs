//! Divides the slices of a pass among threads.

use crate::Result;
use crate::scheme::{Backend, Device, Precision, threads};
use crate::simd::Real;
use rayon::Yield;
use std::ops::{Index, IndexMut, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Fewer slices than this take less time than handing them to another thread.
const MIN_CHUNK: usize = 12;
/// More chunks than threads let a thread that finishes early take some of another's.
const CHUNKS_PER_THREAD: usize = 32;

/// Outputs that can be divided between the slices before a split point and the rest.
pub trait Split: Send + Sized {
    fn split(self, point: SplitPoint) -> (Self, Self);
}

/// The start of a slice, in each kind of array.
#[derive(Debug, Clone, Copy, Default)]
pub struct SplitPoint {
    pub slice: usize,
    pub slot: usize,
    pub node: usize,
    pub register: usize,
}

/// A range of an array that keeps the indices of the whole.
pub struct Part<'a, X> {
    first: usize,
    items: &'a mut [X],
    place: fn(SplitPoint) -> usize,
}

impl<'a, X> Part<'a, X> {
    pub fn by_slice(items: &'a mut [X]) -> Self {
        Self { first: 0, items, place: |point| point.slice }
    }

    #[inline(always)]
    pub fn run(&mut self, range: Range<usize>) -> &mut [X] {
        &mut self.items[range.start - self.first..range.end - self.first]
    }

    pub fn by_slot(items: &'a mut [X]) -> Self {
        Self { first: 0, items, place: |point| point.slot }
    }

    pub fn by_register(items: &'a mut [X]) -> Self {
        Self { first: 0, items, place: |point| point.register }
    }

    pub fn by_boundary_node(items: &'a mut [X]) -> Self {
        Self { first: 0, items, place: |point| point.node }
    }
}

impl<X> Index<usize> for Part<'_, X> {
    type Output = X;

    #[inline(always)]
    fn index(&self, index: usize) -> &X {
        &self.items[index - self.first]
    }
}

impl<X> IndexMut<usize> for Part<'_, X> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut X {
        &mut self.items[index - self.first]
    }
}

impl<X: Send> Split for Part<'_, X> {
    fn split(self, point: SplitPoint) -> (Self, Self) {
        let Self { first, items, place } = self;
        let (before, after) = items.split_at_mut(place(point) - first);
        (Self { first, items: before, place }, Self { first: place(point), items: after, place })
    }
}

/// Declares the outputs of a pass: a struct of [`Part`]s that splits as they do.
macro_rules! outputs {
    ($($field:ident: $item:ty),* $(,)?) => {
        struct Outputs<'a, T> {
            $($field: super::threads::Part<'a, $item>,)*
        }

        impl<T: Send> super::threads::Split for Outputs<'_, T> {
            fn split(self, point: super::threads::SplitPoint) -> (Self, Self) {
                $(let $field = self.$field.split(point);)*
                (Self { $($field: $field.0,)* }, Self { $($field: $field.1,)* })
            }
        }
    };
}
pub(super) use outputs;

/// Calls `work` on the slices between each two split points. Halving gives each thread the same
/// part of the mesh in every pass, so its data stays in that core's cache.
pub fn for_each_chunk<O: Split>(
    splits: &[SplitPoint],
    outputs: O,
    work: &(impl Fn(Range<usize>, O) + Sync),
) {
    if let [from, to] = splits {
        return work(from.slice..to.slice, outputs);
    }
    let middle = splits.len() / 2;
    let (before, after) = outputs.split(splits[middle]);
    rayon::join(
        || for_each_chunk(&splits[..=middle], before, work),
        || for_each_chunk(&splits[middle..], after, work),
    );
}

/// The threads of one solver.
pub struct ThreadPool(Option<rayon::ThreadPool>);

impl ThreadPool {
    pub fn new(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self(None));
        }
        Ok(Self(Some(threads::pool(threads)?)))
    }

    pub fn threads(&self) -> usize {
        self.0.as_ref().map_or(1, rayon::ThreadPool::current_num_threads)
    }

    pub fn device<T: Real>(&self, backend: Backend, vectors: &str) -> Device {
        let adapter = threads::label(vectors, self.threads());
        Device { backend, precision: Precision::of::<T>(), adapter }
    }

    /// Into how many chunks to split this many slices.
    pub fn chunks(&self, slices: usize) -> usize {
        match self.threads() {
            1 => 1,
            threads => (slices / MIN_CHUNK / threads).clamp(1, CHUNKS_PER_THREAD) * threads,
        }
    }

    /// Runs `work` with the other threads spinning. A pass over a small mesh is shorter than
    /// the time to wake a sleeping thread, so they poll for work instead.
    pub fn with_spinning_workers<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let Some(pool) = &self.0 else { return work() };
        let (ready, done) = (AtomicUsize::new(1), AtomicBool::new(false));
        let work = Mutex::new(Some(work));
        let results = pool.broadcast(|thread| {
            if thread.index() > 0 {
                ready.fetch_add(1, Ordering::Release);
                spin(&done);
                return None;
            }
            let _stop = StopSpinning(&done);
            // A thread that stole a chunk before it began to spin would deadlock.
            while ready.load(Ordering::Acquire) < thread.num_threads() {
                std::thread::yield_now();
            }
            work.lock().ok()?.take().map(|work| work())
        });
        results.into_iter().flatten().next().expect("the first thread leads")
    }
}

fn spin(done: &AtomicBool) {
    let mut idle = 0;
    while !done.load(Ordering::Acquire) {
        idle = if rayon::yield_now() == Some(Yield::Executed) { 0 } else { idle + 1 };
        // On a crowded machine the thread that is being waited for may need this core.
        if idle > 64 {
            std::thread::yield_now();
            idle = 0;
        }
    }
}

/// Stops the spinning, even if the work panics.
struct StopSpinning<'a>(&'a AtomicBool);

impl Drop for StopSpinning<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Release);
    }
}
