//! How a rank numbers its rows, and which it sends and receives.
//!
//! First come the slices of the border, which have a row that another rank reads; then those of the
//! interior; then the ghosts, in the order in which they arrive.

use super::backend::Zones;
use super::packed::Common;
use super::partition::Partition;
use crate::simd::SLICE;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

/// The rows that this rank exchanges with another.
#[derive(Debug)]
pub struct Neighbour {
    pub peer: usize,
    /// The rows to send, by this rank's numbers.
    pub sent: Vec<u32>,
    /// The count of ghosts that are received.
    pub received: usize,
}

#[derive(Debug)]
pub struct Numbering {
    /// The slices of the whole mesh that this rank owns.
    pub own: Range<usize>,
    /// The offset in `own` of each local slice, and the inverse map.
    pub slices: Vec<u32>,
    positions: Vec<u32>,
    border: usize,
    /// Each ghost's row in the whole mesh, and the inverse map.
    pub ghosts: Vec<u32>,
    numbers: HashMap<u32, u32>,
    /// First the neighbours of the halo, which passes gather from. Then those whose rows are read
    /// once a step, by the boundaries that distribute a total discharge.
    pub neighbours: Vec<Neighbour>,
    pub halo_neighbours: usize,
    /// Each ghost of the halo with each slice beside it, sorted.
    pub beside: Vec<[u32; 2]>,
}

/// For each other rank, the rows that it reads here and those that this one reads there.
type RowSets = BTreeMap<usize, [BTreeSet<u32>; 2]>;

impl Numbering {
    /// `slices` gives the columns in each slot of each of the rank's slices.
    pub fn new<T>(
        common: &Common<T>,
        partition: &Partition,
        rank: usize,
        slices: impl Iterator<Item = impl Iterator<Item = [u32; SLICE]>>,
    ) -> Self {
        let own = partition.of(rank);
        let (mut halo, mut crossings) = (RowSets::new(), Vec::new());
        for (slice, slots) in own.clone().zip(slices) {
            for (lane, column) in slots.flat_map(|columns| columns.into_iter().enumerate()) {
                if !own.contains(&(column as usize / SLICE)) {
                    // The edge is in the other row too, so its owner finds the same two lists.
                    let [sent, received] = halo.entry(partition.owner(column)).or_default();
                    sent.insert((slice * SLICE + lane) as u32);
                    received.insert(column);
                    crossings.push((column, slice - own.start));
                }
            }
        }
        let halo_neighbours = halo.len();
        let row_sets: Vec<_> =
            halo.into_iter().chain(read_once_a_step(common, partition, rank)).collect();

        let mut inside = vec![true; own.len()];
        for &row in row_sets.iter().flat_map(|(_, [sent, _])| sent) {
            inside[row as usize / SLICE - own.start] = false;
        }
        let mut slices: Vec<_> = (0..own.len() as u32).collect();
        slices.sort_by_key(|&slice| inside[slice as usize]);
        let mut positions = vec![0; own.len()];
        (0..).zip(&slices).for_each(|(position, &slice)| positions[slice as usize] = position);

        let ghosts: Vec<_> = row_sets.iter().flat_map(|(_, [_, theirs])| theirs).copied().collect();
        // A row that is received twice maps to its copy in the halo.
        let numbers: HashMap<_, _> =
            ghosts.iter().copied().zip(0..ghosts.len() as u32).rev().collect();
        let beside = crossings.into_iter().map(|(row, slice)| [numbers[&row], positions[slice]]);
        let beside = beside.collect::<BTreeSet<_>>().into_iter().collect();
        let border = inside.iter().filter(|inside| !**inside).count();
        let neighbours = Vec::new();
        let mut numbering = Self {
            own,
            slices,
            positions,
            border,
            ghosts,
            numbers,
            neighbours,
            halo_neighbours,
            beside,
        };
        let neighbour = |(peer, [sent, received]): (_, [BTreeSet<u32>; 2])| Neighbour {
            peer,
            sent: sent.into_iter().map(|row| numbering.local(row)).collect(),
            received: received.len(),
        };
        numbering.neighbours = row_sets.into_iter().map(neighbour).collect();
        numbering
    }

    pub fn zones(&self) -> Zones {
        Zones { border: self.border, own: self.own.len() }
    }

    pub fn owns(&self, row: u32) -> bool {
        self.own.contains(&(row as usize / SLICE))
    }

    /// This rank's slice for each of those that it owns, in the order of the whole mesh.
    pub fn in_order(&self) -> impl Iterator<Item = usize> {
        self.positions.iter().map(|&position| position as usize)
    }

    /// This rank's number for one of its rows or ghosts.
    pub fn local(&self, row: u32) -> u32 {
        const ROWS: u32 = SLICE as u32;
        match self.owns(row) {
            true => self.positions[row as usize / SLICE - self.own.start] * ROWS + row % ROWS,
            false => self.own.len() as u32 * ROWS + self.numbers[&row],
        }
    }

    /// The inverse of [`Self::local`].
    pub fn global(&self, row: usize) -> u32 {
        match self.slices.get(row / SLICE) {
            Some(&slice) => ((self.own.start + slice as usize) * SLICE + row % SLICE) as u32,
            None => self.ghosts[row - self.own.len() * SLICE],
        }
    }
}

/// A rank with any node of a boundary that distributes a total discharge reads all of that
/// boundary's nodes, and so sums over them as a single process does.
fn read_once_a_step<T>(common: &Common<T>, partition: &Partition, rank: usize) -> RowSets {
    let mut row_sets = RowSets::new();
    let mut read = |reader: usize, row: u32| match (reader == rank, partition.owner(row) == rank) {
        (false, true) => drop(row_sets.entry(reader).or_default()[0].insert(row)),
        (true, false) => drop(row_sets.entry(partition.owner(row)).or_default()[1].insert(row)),
        _ => {}
    };
    let mut owners = BTreeMap::<u32, BTreeSet<usize>>::new();
    for node in &common.spread {
        owners.entry(node.condition).or_default().insert(partition.owner(node.row));
    }
    for node in &common.spread {
        owners[&node.condition].iter().for_each(|&reader| read(reader, node.row));
    }
    row_sets
}
