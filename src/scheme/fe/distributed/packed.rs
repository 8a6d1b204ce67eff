//! Slices, packed to be sent between ranks. Every row number here is that of the whole mesh.

use crate::case::SchemeSettings;
use crate::mesh::Point;
use crate::physics::friction::Law;
use crate::scheme::fe::gpu_types::{
    BoundaryNode, Crossing, OpenCondition, Params, SeriesPoint, SourceWeight,
};
use crate::scheme::fe::setup::graph::Graph;
use crate::scheme::fe::setup::monitors::Outlet;
use crate::scheme::fe::setup::sources::Terms;
use crate::scheme::fe::state::fields::{FixedValues, NodeState};
use crate::scheme::fe::state::table::FieldSet;
use crate::simd::{Real, SLICE, Tile, Tiles};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The part of the model that every rank has a copy of.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Common<T> {
    pub settings: SchemeSettings,
    pub friction: Law,
    pub params: Params<T>,
    pub conditions: Vec<OpenCondition<T>>,
    pub series_points: Vec<SeriesPoint<T>>,
    /// The nodes of the boundaries that distribute a total discharge.
    pub spread: Vec<BoundaryNode<T>>,
    /// See [`Monitors::new`](crate::scheme::fe::setup::monitors::Monitors::new).
    pub gauge_rows: Vec<u32>,
    pub outlets: Vec<Outlet>,
    pub counts: [usize; 2],
    pub terms: Terms,
    pub used: FieldSet,
    pub origin: Point,
}

/// A row's fixed and saved fields.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct NodeData<T> {
    /// [`NONE`](crate::scheme::fe::gpu_types::NONE) in the rows that pad the last slice.
    pub node: u32,
    pub offset: [f32; 2],
    pub fixed: FixedValues<T>,
    pub state: NodeState<T>,
}

/// What the assembly gives a slice.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SliceGeometry<T> {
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
pub struct PackedPart<T> {
    pub nodes: Vec<NodeData<T>>,
    pub geometry: Vec<SliceGeometry<T>>,
    pub slots: Vec<Slot<T>>,
    pub source_weights: Vec<SourceWeight<T>>,
    /// For each slice, if there is `forcing`: see [`Terms::inputs`].
    pub forcing_inputs: Vec<Vec<f64>>,
    pub boundary_nodes: Vec<BoundaryNode<T>>,
    pub crossings: Vec<Crossing<T>>,
}

impl<T: Real> PackedPart<T> {
    /// Adds a slice of a graph, whose columns `global` turns into rows of the whole mesh.
    pub fn add_edges(
        &mut self,
        graph: &Graph<T>,
        (slice, slots): (usize, Range<usize>),
        (areas, skews): (&[f64], &Tiles<T, 2>),
        global: impl Fn(usize) -> u32,
    ) {
        let areas = std::array::from_fn(|lane| *areas.get(slice * SLICE + lane).unwrap_or(&1.0));
        self.geometry.push(SliceGeometry { slots: slots.len() as u32, areas, skews: skews[slice] });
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
        let take = move |slice: &SliceGeometry<T>| rest.split_off(..slice.slots as usize);
        self.geometry.iter().filter_map(take)
    }

    pub fn append(&mut self, mut later: Self) {
        self.nodes.append(&mut later.nodes);
        self.geometry.append(&mut later.geometry);
        self.slots.append(&mut later.slots);
        self.source_weights.append(&mut later.source_weights);
        self.forcing_inputs.append(&mut later.forcing_inputs);
        self.boundary_nodes.append(&mut later.boundary_nodes);
        self.crossings.append(&mut later.crossings);
    }

    /// Removes and returns these slices, which must be the last.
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
        let source_weights = self.source_weights.iter().filter(|entry| is_late(entry.row)).count();
        let boundary_nodes = self.boundary_nodes.iter().filter(|node| is_late(node.row)).count();
        let crossings = self.crossings.iter().filter(|edge| is_late(edge.row)).count();
        let geometry = tail(&mut self.geometry, slices.len());
        Self {
            nodes: tail(&mut self.nodes, slices.len() * SLICE),
            slots: tail(&mut self.slots, geometry.iter().map(|slice| slice.slots as usize).sum()),
            geometry,
            source_weights: tail(&mut self.source_weights, source_weights),
            forcing_inputs: tail(&mut self.forcing_inputs, slices.len()),
            boundary_nodes: tail(&mut self.boundary_nodes, boundary_nodes),
            crossings: tail(&mut self.crossings, crossings),
        }
    }
}

/// Those of `items`, which are in the order of their rows, that lie in these slices.
pub fn within<'a, X>(items: &'a [X], slices: &Range<usize>, row: fn(&X) -> u32) -> &'a [X] {
    let before = |slice: usize| items.partition_point(|item| (row(item) as usize) < slice * SLICE);
    &items[before(slices.start)..before(slices.end)]
}
