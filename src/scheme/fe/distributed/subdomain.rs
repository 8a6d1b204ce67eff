//! A rank's part of the mesh: unpacked into a model and arrays, and packed again to repartition.

use super::backend::{Hardware, RankBackend};
use super::numbering::{Neighbour, Numbering};
use super::packed::{Common, NodeData, PackedPart};
use super::partition::Partition;
use super::registers::registers;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, Crossing, NONE, SourceWeight};
use crate::scheme::fe::setup::boundary::{BoundaryData, SliceBoundary};
use crate::scheme::fe::setup::graph::{Graph, Ordering};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::setup::monitors::Monitors;
use crate::scheme::fe::setup::sources::Sources;
use crate::scheme::fe::setup::stepper;
use crate::scheme::fe::state::arrays::Arrays;
use crate::scheme::fe::state::coordinates::RowCoordinates;
use crate::scheme::fe::state::fields::{Field, Fixed};
use crate::scheme::fe::state::store::{RowReadout, RowsStatus};
use crate::simd::{Columns, Pages, Real, SLICE, Tiles};
use std::collections::{BTreeMap, HashSet};

pub struct Subdomain<T: Real> {
    pub numbering: Numbering,
    /// Those of the halo, with the flux registers that go to each.
    pub register_neighbours: Vec<Neighbour>,
    pub coordinates: RowCoordinates,
    pub backend: Box<dyn RankBackend<T>>,
    /// Whether each ghost was wet at the last exchange.
    pub wet: Vec<bool>,
}

impl<T: Real> Subdomain<T> {
    pub fn new(
        hardware: &Hardware<T>,
        common: &Common<T>,
        (partition, rank): (&Partition, usize),
        mut part: PackedPart<T>,
        clock: Clock<T>,
    ) -> Self {
        let columns = part.slices().map(|slots| slots.iter().map(|slot| slot.columns));
        let numbering = Numbering::new(common, partition, rank, columns);
        let (model, register_neighbours) = model(common, &numbering, &part);
        part.slots = Vec::new();
        let (mut arrays, k) = (Arrays::empty(&model, clock), model.constants());
        let mut offsets = Vec::with_capacity(part.nodes.len());
        for (row, node_data) in node_data_by_row(&numbering, &part) {
            arrays.set_node_state(&k, row, node_data.state);
            // A row of padding counts as the node before it.
            offsets.push(if node_data.node == NONE { offsets[row - 1] } else { node_data.offset });
        }
        drop(part);
        Self {
            coordinates: RowCoordinates { origin: common.origin, offsets },
            backend: hardware.create(model, arrays, numbering.zones()),
            wet: vec![false; numbering.ghosts.len()],
            numbering,
            register_neighbours,
        }
    }

    /// `planes` are those of its own slices, in the order of the whole mesh.
    pub fn set_fixed(&mut self, field: Field, planes: &[T]) {
        let size = field.width() * SLICE;
        let tiles = self
            .numbering
            .slices
            .iter()
            .flat_map(|&slice| &planes[slice as usize * size..][..size]);
        self.backend.set_fixed(field, &tiles.copied().collect::<Vec<_>>());
    }

    /// Fetches the saved fields from the back end, which `read` and `pack` need.
    pub fn status(&mut self) -> RowsStatus<T> {
        self.backend.fetch(true);
        let mut status = RowsStatus::of(self.backend.arrays(), &self.coordinates);
        status.boundary_nodes = self.boundary_nodes();
        status
    }

    pub fn read(&self, row: u32) -> RowReadout<T> {
        let (model, row) = (self.backend.model(), self.numbering.local(row) as usize);
        let state = self.backend.arrays().node_state(row);
        RowReadout { node: model.ordering.nodes[row], area: model.areas[row], state }
    }

    /// Its own boundary nodes, with the numbers and in the order of the whole mesh.
    fn boundary_nodes(&self) -> Vec<BoundaryNode<T>> {
        let global = |node: &BoundaryNode<T>| BoundaryNode {
            row: self.numbering.global(node.row as usize),
            ..*node
        };
        let mut boundary_nodes: Vec<_> =
            self.backend.arrays().boundary_nodes.iter().map(global).collect();
        boundary_nodes.retain(|node| self.numbering.owns(node.row));
        boundary_nodes.sort_unstable_by_key(|node| node.row);
        boundary_nodes
    }

    pub fn pack(self) -> PackedPart<T> {
        let mut part =
            PackedPart { boundary_nodes: self.boundary_nodes(), ..PackedPart::default() };
        let Self { numbering, coordinates, backend, .. } = self;
        let (Model { ordering, graph, fixed, areas, sources, monitors, .. }, arrays) =
            backend.into_parts();
        part.nodes.reserve_exact(numbering.own.len() * SLICE);
        part.slots.reserve_exact(ordering.slots());
        for slice in numbering.in_order() {
            let slots = ordering.slots_of(slice);
            part.add_edges(&graph, (slice, slots), (&areas, &fixed.skews), |row| {
                numbering.global(row)
            });
            part.nodes.extend((slice * SLICE..(slice + 1) * SLICE).map(|row| NodeData {
                node: ordering.nodes[row],
                offset: coordinates.offsets[row],
                fixed: fixed.row(row),
                state: arrays.node_state(row),
            }));
            if sources.terms.forcing.is_some() {
                part.forcing_inputs.push(sources.inputs_of(slice..slice + 1).into());
            }
        }
        part.source_weights =
            renumbered(&sources.source_weights, |row| numbering.global(row as usize));
        part.crossings = moved(&monitors.crossings, |row| numbering.global(row as usize));
        part
    }
}

/// Each of the rank's own rows, by its number there.
fn node_data_by_row<'a, T>(
    numbering: &'a Numbering,
    part: &'a PackedPart<T>,
) -> impl Iterator<Item = (usize, &'a NodeData<T>)> {
    let of_slice = |&slice: &u32| &part.nodes[slice as usize * SLICE..][..SLICE];
    numbering.slices.iter().flat_map(of_slice).enumerate()
}

fn renumbered<T: Real>(
    source_weights: &[SourceWeight<T>],
    number: impl Fn(u32) -> u32,
) -> Vec<SourceWeight<T>> {
    let mut source_weights: Vec<_> = source_weights
        .iter()
        .map(|entry| SourceWeight { row: number(entry.row), ..*entry })
        .collect();
    source_weights.sort_unstable_by_key(|entry| (entry.row, entry.condition));
    source_weights
}

fn moved<T: Real>(crossings: &[Crossing<T>], number: impl Fn(u32) -> u32) -> Vec<Crossing<T>> {
    let moved = |edge: &Crossing<T>| Crossing {
        row: number(edge.row),
        column: number(edge.column),
        ..*edge
    };
    let mut crossings: Vec<_> = crossings.iter().map(moved).collect();
    crossings.sort_by_key(|edge| edge.row);
    crossings
}

/// The ghosts fill slices without slots, which no pass visits. Also returns the neighbours for the
/// flux registers.
fn model<T: Real>(
    common: &Common<T>,
    numbering: &Numbering,
    part: &PackedPart<T>,
) -> (Model<T>, Vec<Neighbour>) {
    let slices = numbering.own.len() + numbering.ghosts.len().div_ceil(SLICE);
    let (graph, starts) = graph(numbering, part, slices);
    let areas = numbering.slices.iter().flat_map(|&slice| part.geometry[slice as usize].areas);
    let areas: Vec<_> = areas.collect();
    let (mut fixed, mut skews) = (Fixed::zeros(common.used, slices), Tiles::zeros(slices));
    for (row, node_data) in node_data_by_row(numbering, part) {
        fixed.set_row(row, &node_data.fixed);
    }
    for (tile, &slice) in skews.iter_mut().zip(&numbering.slices) {
        *tile = part.geometry[slice as usize].skews;
    }
    fixed.set_assembled(&areas, skews);
    let boundary = boundary(common, numbering, part, slices);
    let own_row = |&row: &u32| if numbering.owns(row) { numbering.local(row) } else { NONE };
    let gauge_rows = common.gauge_rows.iter().map(own_row);
    let crossings = moved(&part.crossings, |row| numbering.local(row));
    let mut outlets = common.outlets.clone();
    outlets.retain(|outlet| numbering.owns(outlet.row));
    outlets.iter_mut().for_each(|outlet| outlet.row = numbering.local(outlet.row));
    let monitors = Monitors::new(
        gauge_rows.collect(),
        crossings,
        (&boundary.nodes, &outlets),
        (common.counts, &common.settings),
    );
    let nodes = node_data_by_row(numbering, part).map(|(_, node_data)| node_data.node).collect();
    let inputs = numbering.slices.iter().filter_map(|&n| part.forcing_inputs.get(n as usize));
    let ordering = Ordering { nodes, rows: Vec::new(), starts };
    let (registers, neighbours) = registers(numbering, &graph, &ordering, &mut fixed);
    let model = Model {
        registers,
        ordering,
        graph,
        fixed,
        areas,
        boundary,
        sources: Sources::of(
            renumbered(&part.source_weights, |row| numbering.local(row)),
            (common.terms.clone(), inputs.flatten().copied().collect()),
            common.used.has(Field::soil),
            slices,
        ),
        monitors,
        settings: common.settings,
        friction: common.friction,
        stages: stepper::stages(&common.settings),
        params: common.params,
    };
    (model, neighbours)
}

/// Also returns the first slot of each slice.
fn graph<T: Real>(
    numbering: &Numbering,
    part: &PackedPart<T>,
    slices: usize,
) -> (Graph<T>, Vec<u32>) {
    let (count, slots_of) = (part.slots.len(), part.slices().collect::<Vec<_>>());
    let mut columns = Pages::zeros(count);
    let (mut geometry, mut masses) = (Tiles::zeros(count), Tiles::zeros(count));
    let (mut crests, mut starts) = (vec![0; count], vec![0]);
    for (position, slice) in numbering.slices.iter().map(|&slice| slice as usize).enumerate() {
        for (number, slot) in (starts[position] as usize..).zip(slots_of[slice]) {
            columns[number] = slot.columns.map(|row| numbering.local(row));
            (geometry[number], masses[number]) = (slot.geometry, slot.masses);
            crests[number] = slot.crests;
        }
        starts.push(starts[position] + part.geometry[slice].slots);
    }
    starts.resize(slices + 1, count as u32);
    (Graph { columns: Columns::new(columns), geometry, masses, crests }, starts)
}

fn boundary<T: Real>(
    common: &Common<T>,
    numbering: &Numbering,
    part: &PackedPart<T>,
    slices: usize,
) -> BoundaryData<T> {
    let joined: HashSet<_> = part.boundary_nodes.iter().map(|node| node.condition).collect();
    let is_ghost =
        |node: &&BoundaryNode<T>| joined.contains(&node.condition) && !numbering.owns(node.row);
    let boundary_nodes = part.boundary_nodes.iter().chain(common.spread.iter().filter(is_ghost));
    let mut boundary = BoundaryData {
        slices: vec![SliceBoundary::default(); slices + 1],
        wall_normals: BTreeMap::new(),
        nodes: boundary_nodes
            .map(|node| BoundaryNode { row: numbering.local(node.row), ..*node })
            .collect(),
        conditions: common.conditions.clone(),
        series_points: common.series_points.clone(),
    };
    for (row, NodeData { fixed, .. }) in node_data_by_row(numbering, part) {
        boundary.slices[row / SLICE].walled |= [fixed.wall_x, fixed.wall_y] != [T::default(); 2];
    }
    boundary.nodes.sort_unstable_by_key(|node| node.row);
    boundary.index_nodes(|row| numbering.global(row as usize));
    boundary
}
