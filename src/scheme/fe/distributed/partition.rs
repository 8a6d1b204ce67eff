//! Which rank owns which slices.

use crate::case::Problem;
use crate::mesh::partition;
use crate::scheme::fe::setup::graph::{Ordering, SORTED_RUN};
use crate::simd::SLICE;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The unit of partition, in slices. The rows of a sorted run are interleaved in space, so
/// splitting one would enlarge the halo.
pub const RUN: usize = SORTED_RUN / SLICE;

/// The time that a slice with this many slots takes, in units of an inactive one's, if it takes this
/// share of the stages.
pub fn work(slots: usize, share: f64) -> u32 {
    ((share * (10 * (slots + 3)) as f64) as u32).max(1)
}

/// The work in each run at the start. A slice counts as active if it has water or a source.
pub fn first_weights(problem: &Problem, ordering: &Ordering) -> Vec<u32> {
    let mut active = vec![false; ordering.slices()];
    let wet = ordering.nodes.iter().filter(|&&node| problem.initial[node as usize][0] > 0.0);
    let fed = problem.sources.iter().flat_map(|source| &source.weights).map(|(node, _)| node);
    wet.chain(fed).for_each(|&node| active[ordering.rows[node as usize] as usize / SLICE] = true);
    let mut weights = vec![0; active.len().div_ceil(RUN)];
    for (slice, active) in active.into_iter().enumerate() {
        weights[slice / RUN] += work(ordering.slots_of(slice).len(), active.into());
    }
    weights
}

/// The first slice of each rank, and then the count of slices.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Partition(Vec<usize>);

impl Partition {
    pub fn check(ordering: &Ordering, ranks: usize) -> Result<()> {
        match ordering.slices().div_ceil(RUN) {
            runs if runs >= ranks => Ok(()),
            runs => Err(Error::Input(format!(
                "a mesh of {} nodes is too small for {ranks} ranks; use at most {runs}",
                ordering.nodes.len()
            ))),
        }
    }

    /// Evens out the runs' weights, but gives no rank more than `max_imbalance` times the mean
    /// count of runs.
    pub fn new(weights: &[u32], slices: usize, ranks: usize, max_imbalance: f64) -> Self {
        let most = (max_imbalance * weights.len() as f64 / ranks as f64).ceil() as usize;
        let runs = partition(weights, ranks, most);
        Self(runs.into_iter().map(|run| slices.min(run * RUN)).collect())
    }

    pub fn ranks(&self) -> usize {
        self.0.len() - 1
    }

    pub fn slices(&self) -> usize {
        self.0[self.ranks()]
    }

    pub fn of(&self, rank: usize) -> Range<usize> {
        self.0[rank]..self.0[rank + 1]
    }

    pub fn owner(&self, row: u32) -> usize {
        self.0.partition_point(|&first| first <= row as usize / SLICE) - 1
    }

    /// The ranks that own these slices, in order, each with its range of them.
    pub fn owners(&self, slices: Range<usize>) -> Vec<(usize, Range<usize>)> {
        let within = |own: Range<usize>| own.start.max(slices.start)..own.end.min(slices.end);
        let all = (0..self.ranks()).map(|rank| (rank, within(self.of(rank))));
        all.filter(|(_, slices)| !slices.is_empty()).collect()
    }

    /// The work of the rank that has most.
    pub fn max_work(&self, weights: &[u32]) -> u64 {
        let runs = |cut: &[usize]| &weights[cut[0] / RUN..cut[1].div_ceil(RUN)];
        self.0.windows(2).map(|cut| sum(runs(cut))).max().unwrap_or(0)
    }
}

pub fn sum(weights: &[u32]) -> u64 {
    weights.iter().copied().map(u64::from).sum()
}
