//! Arrays laid out for vectors, and the indices that gather from them.

use super::Real;
use std::ops::{Deref, DerefMut};

/// The rows that are stored, and skipped, together.
pub const SLICE: usize = 16;

/// `N` numbers for each row of a slice: either `N` planes of one field each, or, in arrays that
/// neighbours gather from, one record a row.
pub type Tile<T, const N: usize> = [[T; SLICE]; N];

const CACHE_LINE: usize = 64;
/// A gather reads this many numbers, however short the record.
const READ: usize = 4;

/// Tiles that start on a cache line. They begin as zeros, and take no memory until written.
#[derive(Debug)]
pub struct Tiles<T, const N: usize> {
    numbers: Vec<T>,
    start: usize,
    count: usize,
}

impl<T: Real, const N: usize> Tiles<T, N> {
    pub fn zeros(count: usize) -> Self {
        let slack = CACHE_LINE / size_of::<T>();
        let numbers: Vec<T> = vec![T::default(); count * N * SLICE + slack + READ];
        let start = numbers.as_ptr().align_offset(CACHE_LINE).min(slack);
        Self { numbers, start, count }
    }

    #[inline(always)]
    pub fn flat(&self) -> &[T] {
        &self.numbers[self.start..][..self.count * N * SLICE]
    }

    #[inline(always)]
    pub fn flat_mut(&mut self) -> &mut [T] {
        &mut self.numbers[self.start..][..self.count * N * SLICE]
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
#[derive(Debug, Clone)]
pub struct Columns {
    rows: Vec<[u32; SLICE]>,
    /// Every row is in one of this many slices.
    slices: usize,
}

impl Columns {
    pub fn new(rows: Vec<[u32; SLICE]>) -> Self {
        let last = rows.as_flattened().iter().max();
        let slices = last.map_or(0, |&row| row as usize / SLICE + 1);
        Self { rows, slices }
    }

    #[inline(always)]
    pub fn rows(&self) -> &[[u32; SLICE]] {
        &self.rows
    }

    /// The rows in `slot`, from `lane` on.
    #[inline(always)]
    pub fn picks(&self, slot: usize, lane: usize) -> Picks<'_> {
        Picks { rows: &self.rows[slot][lane..], slices: self.slices }
    }
}

/// The rows that one gather reads.
#[derive(Clone, Copy)]
pub struct Picks<'a> {
    rows: &'a [u32],
    slices: usize,
}

impl Picks<'_> {
    /// Four numbers, starting with the record that `lane` picks.
    #[inline(always)]
    pub(super) fn record<T: Real, const N: usize>(
        self,
        records: &Tiles<T, N>,
        lane: usize,
    ) -> &[T; READ] {
        assert!(self.slices <= records.count);
        let first = records.start + self.rows[lane] as usize * N;
        // SAFETY: `Columns::new` found every row below `slices * SLICE`, the assertion shows that
        // `records` holds that many records from `start`, and `Tiles::zeros` allocated `READ`
        // numbers beyond them. One check serves a whole gather; a check a lane doubles its cost.
        #[allow(unsafe_code)]
        unsafe {
            &*records.numbers.as_ptr().add(first).cast()
        }
    }
}
