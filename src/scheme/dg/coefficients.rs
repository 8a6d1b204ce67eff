//! Numbers for each cell, laid out so that a vector holds the same one of several cells.

use crate::physics::Constants;
use crate::simd::{Columns, Lanes, Pages, SLICE, Table, Tile, prefetch};
use rayon::prelude::*;

/// How many slots before its use a column is fetched.
const SLOTS_AHEAD: usize = 16;

/// One number for each cell of a block.
pub type Plane = [f64; SLICE];

/// The blocks that a thread takes at a time.
pub const TASK: usize = 32;

/// A pass reads every plane and tile in turn, and prefetches those this far ahead.
const AHEAD: usize = 40;

/// Vectors of `f64`.
pub trait Doubles: Lanes<Real = f64> {}

impl<L: Lanes<Real = f64>> Doubles for L {}

/// The same count of planes for every block.
#[derive(Debug)]
pub struct Coefficients {
    planes: Pages<Plane>,
    each: usize,
}

impl Coefficients {
    pub fn zeros(blocks: usize, each: usize) -> Self {
        Self { planes: Pages::zeros(blocks * each), each }
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Plane] {
        &self.planes[block * self.each..][..self.each]
    }

    pub fn tasks(&mut self) -> rayon::slice::ChunksMut<'_, Plane> {
        self.planes.par_chunks_mut(TASK * self.each)
    }

    #[inline]
    pub fn get(&self, cell: usize, plane: usize) -> f64 {
        self.block(cell / SLICE)[plane][cell % SLICE]
    }

    /// A cell's numbers in the first planes.
    #[inline]
    pub fn first<const N: usize>(&self, cell: usize) -> [f64; N] {
        let planes = &self.block(cell / SLICE)[..N];
        std::array::from_fn(|plane| planes[plane][cell % SLICE])
    }

    pub fn set(&mut self, cell: usize, plane: usize, value: f64) {
        self.planes[cell / SLICE * self.each + plane][cell % SLICE] = value;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.planes)
    }

    pub fn numbers_mut(&mut self) -> &mut [f64] {
        self.planes.as_flattened_mut()
    }
}

impl Clone for Coefficients {
    fn clone(&self) -> Self {
        let mut planes = Pages::zeros(self.planes.len());
        planes.copy_from_slice(&self.planes);
        Self { planes, each: self.each }
    }
}

/// The cells of a block that fill one vector.
#[derive(Clone, Copy)]
pub struct Group<L: Lanes> {
    pub k: Constants<L>,
    pub block: usize,
    pub lane: usize,
}

impl<L: Doubles> Group<L> {
    #[inline(always)]
    pub fn get(&self, plane: &Plane) -> L {
        prefetch(&plane[self.lane], AHEAD * SLICE);
        L::load(self.k.token, &plane[self.lane..])
    }

    #[inline(always)]
    pub fn set(&self, plane: &mut Plane, value: L) {
        value.store(&mut plane[self.lane..]);
    }

    /// Writes a record of four numbers for each cell.
    #[inline(always)]
    pub fn pack(&self, tile: &mut Tile<f64, 4>, fields: [L; 4]) {
        self.fetch_beyond(tile);
        L::pack(fields, &mut tile.as_flattened_mut()[4 * self.lane..]);
    }

    #[inline(always)]
    pub fn unpack(&self, tile: &Tile<f64, 4>) -> [L; 4] {
        self.fetch_beyond(tile);
        L::unpack(self.k.token, &tile.as_flattened()[4 * self.lane..])
    }

    #[inline(always)]
    fn fetch_beyond(&self, tile: &Tile<f64, 4>) {
        for line in tile.as_flattened()[4 * self.lane..][..4 * L::WIDTH].iter().step_by(8) {
            prefetch(line, AHEAD * 4 * SLICE);
        }
    }

    /// The records that one slot of `columns` names for these cells.
    #[inline(always)]
    pub fn gather(&self, records: Table<f64, 4>, columns: &Columns, slot: usize) -> [L; 4] {
        match columns.picks(slot..slot + 1, self.lane, SLOTS_AHEAD).next() {
            Some(picks) => L::gather(self.k.token, records, picks),
            None => [self.k.zero; 4],
        }
    }

    /// The first of these cells.
    #[inline(always)]
    pub fn cell(&self) -> usize {
        self.block * SLICE + self.lane
    }
}

/// The places of the bits that are set.
#[inline(always)]
pub fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}
