//! Arrays laid out for vectors, and the indices that gather from them.

use super::{Pages, Real, prefetch};
use std::ops::{Deref, DerefMut, Range};

/// The rows that are stored, and skipped, together.
pub const SLICE: usize = 16;

/// `N` numbers for each row of a slice: either `N` planes of one field each, or, in arrays that
/// neighbours gather from, one record a row.
pub type Tile<T, const N: usize> = [[T; SLICE]; N];

/// A gather reads this many numbers, however short the record.
const READ: usize = 4;

/// Tiles that start on a cache line. They begin as zeros, and take no memory until written.
#[derive(Debug)]
pub struct Tiles<T, const N: usize> {
    numbers: Pages<T>,
    count: usize,
}

impl<T: Real, const N: usize> Tiles<T, N> {
    pub fn zeros(count: usize) -> Self {
        Self { numbers: Pages::zeros(count * N * SLICE + READ), count }
    }

    #[inline(always)]
    pub fn flat(&self) -> &[T] {
        &self.numbers[..self.count * N * SLICE]
    }

    #[inline(always)]
    pub fn flat_mut(&mut self) -> &mut [T] {
        &mut self.numbers[..self.count * N * SLICE]
    }

    #[inline(always)]
    pub fn table(&self) -> Table<'_, T, N> {
        Table { numbers: &self.numbers[..self.count * N * SLICE + READ], slices: self.count }
    }

    /// The array as one record a row.
    pub fn records(&self) -> &[[T; N]] {
        self.flat().as_chunks().0
    }

    pub fn records_mut(&mut self) -> &mut [[T; N]] {
        self.flat_mut().as_chunks_mut().0
    }

    /// A row's fields, in an array of planes.
    pub fn row(&self, row: usize) -> [T; N] {
        std::array::from_fn(|field| self[row / SLICE][field][row % SLICE])
    }

    pub fn set_row(&mut self, row: usize, fields: [T; N]) {
        for (plane, value) in self[row / SLICE].iter_mut().zip(fields) {
            plane[row % SLICE] = value;
        }
    }
}

impl<T: Real, const N: usize> Clone for Tiles<T, N> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.count);
        copy.flat_mut().copy_from_slice(self.flat());
        copy
    }
}

impl<T: Real, const N: usize> Deref for Tiles<T, N> {
    type Target = [Tile<T, N>];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        self.flat().as_chunks().0.as_chunks().0
    }
}

impl<T: Real, const N: usize> DerefMut for Tiles<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.flat_mut().as_chunks_mut().0.as_chunks_mut().0
    }
}

/// Row numbers, a slice's worth at a time, with a known upper bound.
#[derive(Debug)]
pub struct Columns {
    /// Twice the rows: a processor scales an index by at most 8 for free, and a record has 16 bytes.
    doubled: Pages<[u32; SLICE]>,
    /// Every row is in one of this many slices.
    slices: usize,
}

impl Columns {
    pub fn new(mut rows: Pages<[u32; SLICE]>) -> Self {
        rows.as_flattened_mut().iter_mut().for_each(|row| *row *= 2);
        let last = rows.as_flattened().iter().max();
        Self { slices: last.map_or(0, |&row| row as usize / 2 / SLICE + 1), doubled: rows }
    }

    #[inline(always)]
    pub fn row(&self, slot: usize, lane: usize) -> usize {
        self.doubled[slot][lane] as usize / 2
    }

    /// The rows in each of `slots`, from `lane` on. It fetches those `ahead` slots later.
    #[inline(always)]
    pub fn picks(
        &self,
        slots: Range<usize>,
        lane: usize,
        ahead: usize,
    ) -> impl Iterator<Item = Picks<'_>> {
        let slices = self.slices;
        self.doubled[slots].iter().map(move |slot| {
            prefetch(slot, ahead);
            Picks { doubled: &slot[lane..], slices }
        })
    }
}

/// Records to gather from. A copy of this stays in registers, as a reference to the array may not.
#[derive(Clone, Copy)]
pub struct Table<'a, T, const N: usize> {
    /// The records of `slices` slices, and `READ` numbers more.
    numbers: &'a [T],
    slices: usize,
}

/// The rows that one gather reads.
#[derive(Clone, Copy)]
pub struct Picks<'a> {
    doubled: &'a [u32],
    slices: usize,
}

impl Picks<'_> {
    /// Four numbers, starting with the record that `lane` picks.
    #[inline(always)]
    pub(super) fn record<'a, T, const N: usize>(
        self,
        table: Table<'a, T, N>,
        lane: usize,
    ) -> &'a [T; READ] {
        assert!(N.is_multiple_of(2) && self.slices <= table.slices);
        let doubled = &self.doubled[lane];
        // SAFETY: `doubled` is a reference; reading it as volatile only keeps the compiler from
        // loading all the lanes as a vector and then taking that apart. `Columns::new` found every
        // row below `slices * SLICE`, and the assertion shows that the table has that many records,
        // with `READ` numbers beyond. So one check serves a whole gather, in place of one a lane.
        #[allow(unsafe_code)]
        unsafe {
            let first = std::ptr::read_volatile(doubled) as usize * (N / 2);
            &*table.numbers.as_ptr().add(first).cast()
        }
    }
}
