//! Slices as they travel between ranks. Every row number here is that of the whole mesh.

use crate::case::SchemeSettings;
use crate::mesh::Point;
use crate::physics::friction::Law;
use crate::scheme::fe::graph::Graph;
use crate::scheme::fe::probes::Outlet;
use crate::scheme::fe::records::{Crossing, Feed, Knot, Opening, Params, Port};
use crate::scheme::fe::saved::NODE;
use crate::simd::{Real, SLICE, Tile};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What every rank knows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Common<T> {
    pub settings: SchemeSettings,
    pub friction: Law,
    pub params: Params<T>,
    pub openings: Vec<Opening<T>>,
    pub knots: Vec<Knot<T>>,
    /// The ports of the openings that share a discharge out.
    pub spread: Vec<Port<T>>,
    /// See [`Probes::new`](crate::scheme::fe::probes::Probes::new).
    pub watched: Vec<u32>,
    pub outlets: Vec<Outlet>,
    pub counts: [usize; 2],
    pub has_soil: bool,
    pub origin: Point,
}

/// What the case's fields and the run so far give a row.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Ground<T> {
    /// [`NONE`](crate::scheme::fe::records::NONE) in the rows that pad the last slice.
    pub node: u32,
    pub offset: [f32; 2],
    pub roughness: T,
    pub wall: [T; 2],
    pub soil: [T; 2],
    pub lasting: [T; NODE],
}

/// What the elements give a slice.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Shape<T> {
    pub slots: u32,
    pub areas: [f64; SLICE],
    pub skews: Tile<T, 2>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Slot<T> {
    pub columns: [u32; SLICE],
    pub geometry: Tile<T, 3>,
    pub masses: Tile<T, 1>,
    pub crests: u16,
}

/// Consecutive slices. Each list is in the order of the rows.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Stretch<T> {
    pub ground: Vec<Ground<T>>,
    pub shapes: Vec<Shape<T>>,
    pub slots: Vec<Slot<T>>,
    pub feeds: Vec<Feed<T>>,
    pub ports: Vec<Port<T>>,
    pub crossings: Vec<Crossing<T>>,
}

impl<T: Real> Stretch<T> {
    /// Adds a slice of a graph, whose columns `global` turns into rows of the whole mesh.
    pub fn add_edges(
        &mut self,
        graph: &Graph<T>,
        (slice, slots): (usize, Range<usize>),
        areas: &[f64],
        global: impl Fn(usize) -> u32,
    ) {
        let areas = std::array::from_fn(|lane| *areas.get(slice * SLICE + lane).unwrap_or(&1.0));
        self.shapes.push(Shape { slots: slots.len() as u32, areas, skews: graph.skews[slice] });
        self.slots.extend(slots.map(|slot| Slot {
            columns: std::array::from_fn(|lane| global(graph.columns.row(slot, lane))),
            geometry: graph.geometry[slot],
            masses: graph.masses[slot],
            crests: graph.crests[slot],
        }));
    }

    /// The slots of each slice.
    pub fn slices(&self) -> impl Iterator<Item = &[Slot<T>]> {
        let mut rest = &self.slots[..];
        let take = move |shape: &Shape<T>| rest.split_off(..shape.slots as usize);
        self.shapes.iter().filter_map(take)
    }

    pub fn append(&mut self, mut later: Self) {
        self.ground.append(&mut later.ground);
        self.shapes.append(&mut later.shapes);
        self.slots.append(&mut later.slots);
        self.feeds.append(&mut later.feeds);
        self.ports.append(&mut later.ports);
        self.crossings.append(&mut later.crossings);
    }

    /// Takes off the end, which is these slices.
    pub fn split_off(&mut self, slices: Range<usize>) -> Self {
        fn tail<X>(items: &mut Vec<X>, count: usize) -> Vec<X> {
            let Some(at @ 1..) = items.len().checked_sub(count) else {
                return std::mem::take(items);
            };
            let tail = items.split_off(at);
            items.shrink_to_fit();
            tail
        }
        let is_late = |row: u32| row as usize >= slices.start * SLICE;
        let feeds = self.feeds.iter().filter(|feed| is_late(feed.row)).count();
        let ports = self.ports.iter().filter(|port| is_late(port.row)).count();
        let crossings = self.crossings.iter().filter(|edge| is_late(edge.row)).count();
        let shapes = tail(&mut self.shapes, slices.len());
        Self {
            ground: tail(&mut self.ground, slices.len() * SLICE),
            slots: tail(&mut self.slots, shapes.iter().map(|shape| shape.slots as usize).sum()),
            shapes,
            feeds: tail(&mut self.feeds, feeds),
            ports: tail(&mut self.ports, ports),
            crossings: tail(&mut self.crossings, crossings),
        }
    }
}

/// Those of `items`, which are in the order of their rows, that lie in these slices.
pub fn within<'a, X>(items: &'a [X], slices: &Range<usize>, row: fn(&X) -> u32) -> &'a [X] {
    let before = |slice: usize| items.partition_point(|item| (row(item) as usize) < slice * SLICE);
    &items[before(slices.start)..before(slices.end)]
}
