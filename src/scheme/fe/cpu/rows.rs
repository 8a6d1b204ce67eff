//! The rows that one vector covers, and the loop of a pass over them.

use super::threads::{Split, SplitPoint, for_each_chunk};
use crate::physics::Constants;
use crate::scheme::fe::gpu_types::Stage;
use crate::scheme::fe::pass::Visits;
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Flags;
use crate::simd::{Lanes, Picks, Real, SLICE, Table, Tile, prefetch};
use std::ops::Range;

/// A pass fetches the memory of the slice that it will visit this many later.
const LOOK_AHEAD: usize = 2;
/// On a large mesh, records are fetched this many slices early, since earlier rows gather from them.
const FAR_AHEAD: usize = 256;

/// How much earlier than the rest to fetch records. A thread that reached into another's slices
/// would take from that core's cache the lines that it is about to write.
pub fn prefetch_distance(slices_a_thread: usize) -> usize {
    if slices_a_thread >= 8 * FAR_AHEAD { FAR_AHEAD } else { 0 }
}

/// What every pass of a stage knows.
pub struct Context<'a, L: Lanes> {
    pub token: L::Token,
    pub model: &'a Model<L::Real>,
    pub stage: Stage<L::Real>,
    /// The length of a stage, or of a tick.
    pub tau: L::Real,
    /// The Courant number that a local step may have.
    pub courant: L::Real,
    pub attempt: u32,
    pub visits: Visits,
    pub splits: &'a [SplitPoint],
    /// See [`prefetch_distance`].
    pub prefetch_distance: usize,
}

/// A pass: it reads any row and writes only its own, so threads cannot change its result.
pub trait Kernel<L: Lanes>: Sync {
    type Outputs: Split;

    /// Must be `#[inline(always)]`.
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs);
}

impl<L: Lanes> Context<'_, L> {
    /// The water that the fluxes are evaluated on.
    pub fn evaluated<'a, X>(&self, state: &'a X, predicted: &'a X) -> &'a X {
        if self.model.settings.is_local() { predicted } else { state }
    }

    /// Runs a pass over the slices that it visits.
    pub fn run<K: Kernel<L>>(&self, flags: &Flags, kernel: &K, outputs: K::Outputs) {
        for_each_chunk(self.splits, outputs, &|slices, mut outputs| {
            L::vectorize(
                self.token,
                #[inline(always)]
                || {
                    let params = &self.model.params;
                    let k = Constants::new(self.token, params.gravity, params.dry);
                    let (visits, tick) = (self.visits, self.stage.number);
                    let mut visited =
                        slices.filter(|&slice| flags.is_visited(visits, slice, self.attempt, tick));
                    let mut queue = [(); LOOK_AHEAD].map(|()| visited.next());
                    let starts = &self.model.ordering.starts;
                    while let Some(slice) = queue[0] {
                        let later = visited.next();
                        queue = std::array::from_fn(|n| queue.get(n + 1).copied().unwrap_or(later));
                        let later = later.unwrap_or(slice);
                        let ahead = [later - slice, (starts[later] - starts[slice]) as usize];
                        let span = flags.step(slice).span.max(1);
                        for vector in 0..SLICE / L::WIDTH {
                            let lane = vector * L::WIDTH;
                            let rows = Rows { k, context: self, slice, lane, span, ahead };
                            kernel.rows(&rows, &mut outputs);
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
    /// The ticks in their step. It is one for a Runge-Kutta stage.
    pub span: u32,
    /// How many slices, and how many slots, further on the memory to fetch is.
    pub ahead: [usize; 2],
}

impl<L: Lanes> Rows<'_, L> {
    /// The length of their stage or step.
    #[inline(always)]
    pub fn tau(&self) -> L::Real {
        self.context.tau * Real::of(self.span.into())
    }

    /// The index of a condition's values at the time that the fluxes are evaluated.
    #[inline(always)]
    pub fn values_of(&self, condition: u32) -> usize {
        let Stage { number, count, .. } = self.context.stage;
        let is_local = self.context.model.settings.is_local();
        (condition * count + if is_local { 2 * number + self.span } else { number }) as usize
    }

    #[inline(always)]
    pub fn first(&self) -> usize {
        self.slice * SLICE + self.lane
    }

    #[inline(always)]
    pub fn slots(&self) -> Range<usize> {
        self.context.model.ordering.slots_of(self.slice)
    }

    #[inline(always)]
    pub fn fetch<X>(&self, tile: &X, ahead: usize) {
        if self.lane == 0 {
            prefetch(tile, ahead);
        }
    }

    /// For each slot, the far ends of its edges and its tile of `numbers`.
    #[inline(always)]
    pub fn edges<'a, X>(&'a self, numbers: &'a [X]) -> impl Iterator<Item = (Picks<'a>, &'a X)> {
        self.context
            .model
            .graph
            .columns
            .picks(self.slots(), self.lane, self.ahead[1])
            .zip(&numbers[self.slots()])
    }

    #[inline(always)]
    pub fn gather<const N: usize>(&self, records: Table<L::Real, N>, picks: Picks) -> [L; N] {
        L::gather(self.k.token, records, picks)
    }

    #[inline(always)]
    pub fn planes<const N: usize>(&self, tile: &Tile<L::Real, N>) -> [L; N] {
        self.load(tile, self.ahead[0])
    }

    #[inline(always)]
    pub fn put_planes<const N: usize>(&self, tile: &mut Tile<L::Real, N>, fields: [L; N]) {
        self.store(tile, self.ahead[0], fields);
    }

    /// As [`Self::planes`], for the tile of a slot.
    #[inline(always)]
    pub fn slot<const N: usize>(&self, tile: &Tile<L::Real, N>) -> [L; N] {
        self.load(tile, self.ahead[1])
    }

    #[inline(always)]
    pub fn put_slot<const N: usize>(&self, tile: &mut Tile<L::Real, N>, fields: [L; N]) {
        self.store(tile, self.ahead[1], fields);
    }

    #[inline(always)]
    fn load<const N: usize>(&self, tile: &Tile<L::Real, N>, ahead: usize) -> [L; N] {
        self.fetch(tile, ahead);
        let mut fields = [self.k.zero; N];
        for (field, plane) in fields.iter_mut().zip(tile) {
            *field = L::load(self.k.token, &plane[self.lane..]);
        }
        fields
    }

    #[inline(always)]
    fn store<const N: usize>(&self, tile: &mut Tile<L::Real, N>, ahead: usize, fields: [L; N]) {
        self.fetch(tile, ahead);
        for (field, plane) in fields.iter().zip(tile) {
            field.store(&mut plane[self.lane..]);
        }
    }

    #[inline(always)]
    pub fn records<const N: usize>(&self, tile: &Tile<L::Real, N>) -> [L; N] {
        self.fetch(tile, self.ahead[0] + self.context.prefetch_distance);
        L::unpack(self.k.token, &tile.as_flattened()[self.lane * N..])
    }

    #[inline(always)]
    pub fn put_records<const N: usize>(&self, tile: &mut Tile<L::Real, N>, fields: [L; N]) {
        self.fetch(tile, self.ahead[0]);
        L::pack(fields, &mut tile.as_flattened_mut()[self.lane * N..]);
    }

    /// Activates their slice, and those beside the rows that `lanes` has a bit for.
    #[inline(always)]
    pub fn activate_neighbours(&self, flags: &Flags, lanes: u32) {
        let (attempt, columns) = (self.context.attempt, &self.context.model.graph.columns);
        if lanes == 0 {
            return;
        }
        flags.activate(self.slice, attempt);
        for lane in (0..L::WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
            for slot in self.slots() {
                flags.activate(columns.row(slot, self.lane + lane) / SLICE, attempt);
            }
        }
    }

    /// The discharge without its part through a wall.
    #[inline(always)]
    pub fn along_wall(&self, discharge: [L; 2]) -> [L; 2] {
        let model = self.context.model;
        match model.boundary.slices[self.slice].walled {
            true => along_wall(self.planes(&model.fixed.walls[self.slice]), discharge),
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
