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

/// What passes between this rank and another.
#[derive(Debug)]
pub struct Neighbour {
    pub peer: usize,
    /// The rows to send, by this rank's numbers.
    pub sent: Vec<u32>,
    /// The count of ghosts that come back.
    pub received: usize,
}

#[derive(Debug)]
pub struct Numbering {
    /// The slices of the whole mesh that this rank owns.
    pub own: Range<usize>,
    /// Which of those each of its slices is, and the reverse; both count from the first.
    pub slices: Vec<u32>,
    positions: Vec<u32>,
    border: usize,
    /// Each ghost's row in the whole mesh, and the reverse.
    pub ghosts: Vec<u32>,
    numbers: HashMap<u32, u32>,
    /// Those of the halo, which passes gather from, and then those of the rows that are read once a
    /// step: by gauges, and by the boundaries that share a discharge out.
    pub neighbours: Vec<Neighbour>,
    pub halo_neighbours: usize,
    /// Each ghost of the halo with each slice beside it, sorted.
    pub beside: Vec<[u32; 2]>,
}

/// For each other rank, the rows that it reads here and those that this one reads there.
type Wants = BTreeMap<usize, [BTreeSet<u32>; 2]>;

impl Numbering {
    /// `slices` gives the columns in each slot of each of the rank's slices.
    pub fn new<T>(
        common: &Common<T>,
        partition: &Partition,
        rank: usize,
        slices: impl Iterator<Item = impl Iterator<Item = [u32; SLICE]>>,
    ) -> Self {
        let own = partition.of(rank);
        let (mut halo, mut crossings) = (Wants::new(), Vec::new());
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
        let wants: Vec<_> = halo.into_iter().chain(gauge_rows(common, partition, rank)).collect();

        let mut inside = vec![true; own.len()];
        for &row in wants.iter().flat_map(|(_, [sent, _])| sent) {
            inside[row as usize / SLICE - own.start] = false;
        }
        let mut slices: Vec<_> = (0..own.len() as u32).collect();
        slices.sort_by_key(|&slice| inside[slice as usize]);
        let mut positions = vec![0; own.len()];
        (0..).zip(&slices).for_each(|(position, &slice)| positions[slice as usize] = position);

        let ghosts: Vec<_> = wants.iter().flat_map(|(_, [_, theirs])| theirs).copied().collect();
        // Of a ghost that comes twice, the one in the halo serves.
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
        numbering.neighbours = wants.into_iter().map(neighbour).collect();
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

    /// The reverse.
    pub fn global(&self, row: usize) -> u32 {
        match self.slices.get(row / SLICE) {
            Some(&slice) => ((self.own.start + slice as usize) * SLICE + row % SLICE) as u32,
            None => self.ghosts[row - self.own.len() * SLICE],
        }
    }
}

/// Rank 0 reads the gauges' rows. A rank with a boundary node of a condition that shares a discharge out reads all
/// of that condition's boundary nodes, and so sums over them as a single process does.
fn gauge_rows<T>(common: &Common<T>, partition: &Partition, rank: usize) -> Wants {
    let mut wants = Wants::new();
    let mut read = |reader: usize, row: u32| match (reader == rank, partition.owner(row) == rank) {
        (false, true) => drop(wants.entry(reader).or_default()[0].insert(row)),
        (true, false) => drop(wants.entry(partition.owner(row)).or_default()[1].insert(row)),
        _ => {}
    };
    common.gauge_rows.iter().for_each(|&row| read(0, row));
    let mut owners = BTreeMap::<u32, BTreeSet<usize>>::new();
    for node in &common.spread {
        owners.entry(node.condition).or_default().insert(partition.owner(node.row));
    }
    for node in &common.spread {
        owners[&node.condition].iter().for_each(|&reader| read(reader, node.row));
    }
    wants
}
