//! The rows that one vector covers, and the loop of a pass over them.

use super::threads::{Split, SplitPoint, for_each_chunk};
use crate::physics::Constants;
use crate::scheme::fe::gpu_types::Stage;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Flags;
use crate::simd::{AHEAD, Lanes, Picks, SLICE, Table, Tile, prefetch};
use std::ops::Range;

/// On a large mesh, records are fetched this many slices early, since earlier rows gather from them.
const FAR_AHEAD: usize = 256;

/// How early to fetch records. A thread that reached into another's slices would take from that
/// core's cache the lines that it is about to write.
pub fn prefetch_distance(slices_a_thread: usize) -> usize {
    if slices_a_thread >= 8 * FAR_AHEAD { FAR_AHEAD } else { AHEAD }
}

/// What every pass of a stage knows.
pub struct Context<'a, L: Lanes> {
    pub token: L::Token,
    pub model: &'a Model<L::Real>,
    pub stage: Stage<L::Real>,
    pub tau: L::Real,
    pub attempt: u32,
    pub splits: &'a [SplitPoint],
    /// See [`prefetch_distance`].
    pub prefetch_distance: usize,
}

/// A pass: it reads any row and writes only its own, so threads cannot change its result.
pub trait Kernel<L: Lanes>: Sync {
    type Outputs: Split;
    /// Whether it visits the slices that are inactive too.
    const ON_DRY_LAND: bool = false;

    /// Must be `#[inline(always)]`.
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs);
}

impl<L: Lanes> Context<'_, L> {
    /// Runs a pass over the slices that are active.
    pub fn run<K: Kernel<L>>(&self, flags: &Flags, kernel: &K, outputs: K::Outputs) {
        for_each_chunk(self.splits, outputs, &|slices, mut outputs| {
            L::vectorize(
                self.token,
                #[inline(always)]
                || {
                    let params = &self.model.params;
                    let k = Constants::new(self.token, params.gravity, params.dry);
                    for slice in slices {
                        if !K::ON_DRY_LAND && !flags.is_active(slice, self.attempt) {
                            continue;
                        }
                        for vector in 0..SLICE / L::WIDTH {
                            let lane = vector * L::WIDTH;
                            kernel.rows(&Rows { k, context: self, slice, lane }, &mut outputs);
                        }
                    }
                },
            );
        });
    }
}

/// `L::WIDTH` rows of a slice, from `lane` on.
pub struct Rows<'a, L: Lanes> {
    pub k: Constants<L>,
    pub context: &'a Context<'a, L>,
    pub slice: usize,
    pub lane: usize,
}

impl<L: Lanes> Rows<'_, L> {
    #[inline(always)]
    pub fn first(&self) -> usize {
        self.slice * SLICE + self.lane
    }

    #[inline(always)]
    pub fn slots(&self) -> Range<usize> {
        self.context.model.ordering.slots_of(self.slice)
    }

    #[inline(always)]
    fn fetch<X>(&self, tile: &X, ahead: usize) {
        if self.lane == 0 {
            prefetch(tile, ahead);
        }
    }

    /// For each slot, the far ends of its edges and its tile of `numbers`.
    #[inline(always)]
    pub fn edges<'a, X>(&'a self, numbers: &'a [X]) -> impl Iterator<Item = (Picks<'a>, &'a X)> {
        self.context.model.graph.columns.picks(self.slots(), self.lane).zip(&numbers[self.slots()])
    }

    #[inline(always)]
    pub fn gather<const N: usize>(&self, records: Table<L::Real, N>, picks: Picks) -> [L; N] {
        L::gather(self.k.token, records, picks)
    }

    #[inline(always)]
    pub fn planes<const N: usize>(&self, tile: &Tile<L::Real, N>) -> [L; N] {
        self.fetch(tile, AHEAD);
        let mut fields = [self.k.zero; N];
        for (field, plane) in fields.iter_mut().zip(tile) {
            *field = L::load(self.k.token, &plane[self.lane..]);
        }
        fields
    }

    #[inline(always)]
    pub fn put_planes<const N: usize>(&self, tile: &mut Tile<L::Real, N>, fields: [L; N]) {
        self.fetch(tile, AHEAD);
        for (field, plane) in fields.iter().zip(tile) {
            field.store(&mut plane[self.lane..]);
        }
    }

    #[inline(always)]
    pub fn records<const N: usize>(&self, tile: &Tile<L::Real, N>) -> [L; N] {
        self.fetch(tile, self.context.prefetch_distance);
        L::unpack(self.k.token, &tile.as_flattened()[self.lane * N..])
    }

    #[inline(always)]
    pub fn put_records<const N: usize>(&self, tile: &mut Tile<L::Real, N>, fields: [L; N]) {
        self.fetch(tile, AHEAD);
        L::pack(fields, &mut tile.as_flattened_mut()[self.lane * N..]);
    }

    /// The discharge without its part through a wall.
    #[inline(always)]
    pub fn along_wall(&self, discharge: [L; 2]) -> [L; 2] {
        let boundary = &self.context.model.boundary;
        match boundary.slices[self.slice].walled {
            true => along_wall(self.planes(&boundary.walls[self.slice]), discharge),
            false => discharge,
        }
    }

    #[inline(always)]
    pub fn has_boundary_nodes(&self) -> bool {
        self.context.model.boundary.slices[self.slice].open_rows != 0
    }

    /// Calls `visit` with each boundary node's number and its lane of `fields`, which it may change.
    #[inline(always)]
    pub fn at_boundary_nodes<const N: usize>(
        &self,
        mut fields: [L; N],
        mut visit: impl FnMut(usize, [L::Real; N]) -> [L::Real; N],
    ) -> [L; N] {
        let mut planes = [[L::Real::default(); SLICE]; N];
        for (field, plane) in fields.iter().zip(&mut planes) {
            field.store(plane);
        }
        for (offset, node) in
            self.context.model.boundary.slices[self.slice].open_rows(self.lane, L::WIDTH)
        {
            let changed = visit(node, std::array::from_fn(|field| planes[field][offset]));
            planes.iter_mut().zip(changed).for_each(|(plane, value)| plane[offset] = value);
        }
        for (field, plane) in fields.iter_mut().zip(&planes) {
            *field = L::load(self.k.token, plane);
        }
        fields
    }
}

#[inline(always)]
pub fn along_wall<L: Lanes>([nx, ny]: [L; 2], [qx, qy]: [L; 2]) -> [L; 2] {
    let through = qx * nx + qy * ny;
    [qx - through * nx, qy - through * ny]
}
