//! Rain, inflows, the soil and source terms, row by row.

use super::graph::Ordering;
use super::records::Feed;
use crate::case::{Forcing, Infiltration, Problem};
use crate::mesh::Point;
use crate::simd::{Real, SLICE, Tiles};

#[derive(Debug)]
pub struct Sources<T> {
    /// In the order of their rows.
    pub feeds: Vec<Feed<T>>,
    /// Where each row's feeds start, and where the last end. Empty if there is no source or soil.
    pub starts: Vec<u32>,
    /// Planes of K and S.
    pub soil: Option<Tiles<T, 2>>,
    pub terms: Option<Terms>,
}

/// The problem's forcing, with the place and the bed of each row, and the time of the start.
#[derive(Debug)]
pub struct Terms {
    pub forcing: Forcing,
    pub sites: Vec<(Point, f64)>,
    pub start: f64,
}

/// In the order of their rows.
pub fn feeds<T: Real>(problem: &Problem, ordering: &Ordering) -> Vec<Feed<T>> {
    let mut feeds = Vec::with_capacity(problem.sources.iter().map(|s| s.weights.len()).sum());
    for (opening, source) in (problem.boundaries.len() as u32..).zip(&problem.sources) {
        let weights = source.weights.iter().filter(|(node, _)| ordering.leads(*node));
        feeds.extend(weights.map(|&(node, weight)| Feed {
            weight: T::of(weight),
            row: ordering.rows[node as usize],
            opening,
        }));
    }
    feeds.sort_unstable_by_key(|feed| (feed.row, feed.opening));
    feeds
}

/// K and S at a node.
pub fn soil_at<T: Real>(soil: &Infiltration, node: u32) -> [T; 2] {
    [soil.conductivity[node as usize], soil.suction[node as usize]].map(T::of)
}

impl<T: Real> Sources<T> {
    /// Without source terms.
    pub fn of(feeds: Vec<Feed<T>>, soil: Option<Tiles<T, 2>>, slices: usize) -> Self {
        let mut starts = Vec::new();
        if !feeds.is_empty() || soil.is_some() {
            starts = vec![0; slices * SLICE + 1];
            feeds.iter().for_each(|feed| starts[feed.row as usize + 1] += 1);
            (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        }
        Self { feeds, starts, soil, terms: None }
    }

    pub fn new(problem: &Problem, ordering: &Ordering) -> Self {
        let soil = problem.infiltration.as_ref().map(|soil| {
            let mut planes = Tiles::zeros(ordering.slices());
            for (row, &node) in ordering.nodes.iter().enumerate() {
                planes.set_row(row, soil_at(soil, node));
            }
            planes
        });
        let site = |&node: &u32| (problem.mesh.points()[node as usize], problem.bed[node as usize]);
        let terms = problem.forcing.clone().map(|forcing| Terms {
            forcing,
            sites: ordering.nodes.iter().map(site).collect(),
            start: problem.start,
        });
        Self { terms, ..Self::of(feeds(problem, ordering), soil, ordering.slices()) }
    }
}

impl<T> Sources<T> {
    pub fn any(&self) -> bool {
        !self.starts.is_empty()
    }
}
