//! What a run on so many ranks would hold and exchange, without starting them.

use super::cuts::{Cuts, first_weights, sum};
use super::deal::common;
use super::layout::Layout;
use super::leader::ROOMS;
use crate::Result;
use crate::case::Problem;
use crate::scheme::fe::graph::{Graph, Ordering};
use crate::scheme::fe::rim::Rim;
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
    /// The greatest share of a rank's rows that it computes before it can send.
    pub largest_border: f64,
}

pub fn survey(problem: &Problem, counts: &[usize]) -> Result<Vec<Halos>> {
    super::check(problem)?;
    let ordering = &Ordering::new(&problem.mesh, &problem.seams);
    counts.iter().try_for_each(|&ranks| Cuts::check(ordering, ranks))?;
    let (graph, _) = &Graph::<f32>::new(&problem.mesh, &problem.seams, &problem.bed, ordering);
    let common = common::<f32>(problem, ordering, &Rim::new(problem, ordering), &[]);
    let weights = first_weights(problem, ordering);
    let columns = |slot| std::array::from_fn(|lane| graph.columns.row(slot, lane) as u32);
    let on = |&ranks: &usize| {
        let cuts = Cuts::new(&weights, ordering.slices(), ranks, ROOMS[0]);
        let mut halos = Halos {
            ranks,
            most_nodes: 0,
            imbalance: (cuts.heaviest(&weights) * ranks as u64) as f64 / sum(&weights) as f64,
            mean_halo: 0.0,
            largest_halo: 0,
            most_neighbours: 0,
            largest_border: 0.0,
        };
        for rank in 0..ranks {
            let slices = cuts.of(rank).map(|slice| ordering.slots_of(slice).map(columns));
            let layout = Layout::new(&common, &cuts, rank, slices);
            let (links, zones) = (&layout.links[..layout.halo_links], layout.zones());
            let halo: usize = links.iter().map(|link| link.received).sum();
            halos.most_nodes = halos.most_nodes.max(ordering.rows_of(cuts.of(rank)).len());
            halos.mean_halo += halo as f64 / ranks as f64;
            halos.largest_halo = halos.largest_halo.max(halo);
            halos.most_neighbours = halos.most_neighbours.max(links.len());
            halos.largest_border = halos.largest_border.max(zones.border as f64 / zones.own as f64);
        }
        halos
    };
    Ok(counts.iter().map(on).collect())
}
