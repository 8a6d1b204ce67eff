//! What a run on so many ranks would hold and exchange, without starting them.

use super::numbering::Numbering;
use super::partition::{Partition, first_weights, sum};
use super::root::MAX_IMBALANCE;
use super::scatter::common;
use crate::Result;
use crate::case::Problem;
use crate::scheme::fe::setup::boundary::BoundaryData;
use crate::scheme::fe::setup::graph::{Graph, Ordering};
use serde::Serialize;

/// The partition at the start of a run.
#[derive(Debug, Serialize)]
pub struct Halos {
    pub ranks: usize,
    /// The rows of the rank that has most.
    pub most_nodes: usize,
    /// The busiest rank's work, over the mean.
    pub imbalance: f64,
    /// The ghosts that a rank receives after each pass.
    pub mean_halo: f64,
    pub largest_halo: usize,
    pub most_neighbours: usize,
    /// The greatest fraction of a rank's rows that it computes before it can send.
    pub largest_border: f64,
}

pub fn survey(problem: &Problem, counts: &[usize]) -> Result<Vec<Halos>> {
    super::check(problem)?;
    let ordering = &Ordering::of(problem);
    counts.iter().try_for_each(|&ranks| Partition::check(ordering, ranks))?;
    let (graph, _) =
        &Graph::<f32>::new(&problem.mesh, &problem.periodic_pairs, &problem.bed, ordering);
    let common = common::<f32>(problem, ordering, &BoundaryData::new(problem, ordering), &[]);
    let weights = first_weights(problem, ordering);
    let columns = |slot| std::array::from_fn(|lane| graph.columns.row(slot, lane) as u32);
    let on = |&ranks: &usize| {
        let partition = Partition::new(&weights, ordering.slices(), ranks, MAX_IMBALANCE[0]);
        let mut halos = Halos {
            ranks,
            most_nodes: 0,
            imbalance: (partition.max_work(&weights) * ranks as u64) as f64 / sum(&weights) as f64,
            mean_halo: 0.0,
            largest_halo: 0,
            most_neighbours: 0,
            largest_border: 0.0,
        };
        for rank in 0..ranks {
            let slices = partition.of(rank).map(|slice| ordering.slots_of(slice).map(columns));
            let numbering = Numbering::new(&common, &partition, rank, slices);
            let (neighbours, zones) =
                (&numbering.neighbours[..numbering.halo_neighbours], numbering.zones());
            let halo: usize = neighbours.iter().map(|neighbour| neighbour.received).sum();
            halos.most_nodes = halos.most_nodes.max(ordering.rows_of(partition.of(rank)).len());
            halos.mean_halo += halo as f64 / ranks as f64;
            halos.largest_halo = halos.largest_halo.max(halo);
            halos.most_neighbours = halos.most_neighbours.max(neighbours.len());
            halos.largest_border = halos.largest_border.max(zones.border as f64 / zones.own as f64);
        }
        halos
    };
    Ok(counts.iter().map(on).collect())
}
