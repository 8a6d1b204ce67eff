//! A rank's share of the mesh, made ready for the passes, and packed up again.

use super::cuts::Cuts;
use super::hand::{Hand, Hardware};
use super::layout::Layout;
use super::stretch::{Common, Ground, Stretch};
use crate::scheme::fe::arrays::Arrays;
use crate::scheme::fe::books::Entry;
use crate::scheme::fe::graph::{Graph, Ordering};
use crate::scheme::fe::model::Model;
use crate::scheme::fe::places::Places;
use crate::scheme::fe::probes::Probes;
use crate::scheme::fe::records::{Clock, Crossing, Feed, NONE, Port};
use crate::scheme::fe::rim::{Border, Rim};
use crate::scheme::fe::sources::Sources;
use crate::scheme::fe::stepper;
use crate::simd::{Columns, Pages, Real, SLICE, Tiles};
use std::collections::HashSet;

pub struct Share<T: Real> {
    pub layout: Layout,
    pub places: Places,
    pub hand: Box<dyn Hand<T>>,
    /// Whether each ghost was wet when it last came.
    pub wet: Vec<bool>,
}

impl<T: Real> Share<T> {
    pub fn new(
        hardware: &Hardware<T>,
        common: &Common<T>,
        (cuts, rank): (&Cuts, usize),
        mut stretch: Stretch<T>,
        clock: Clock<T>,
    ) -> Self {
        let columns = stretch.slices().map(|slots| slots.iter().map(|slot| slot.columns));
        let layout = Layout::new(common, cuts, rank, columns);
        let model = model(common, &layout, rank, &stretch);
        stretch.slots = Vec::new();
        let (mut arrays, k) = (Arrays::empty(&model, clock), model.constants());
        let mut offsets = Vec::with_capacity(stretch.ground.len());
        for (row, ground) in grounds(&layout, &stretch) {
            arrays.set_lasting(&k, row, ground.lasting);
            // A row of padding counts as the node before it.
            offsets.push(if ground.node == NONE { offsets[row - 1] } else { ground.offset });
        }
        drop(stretch);
        Self {
            places: Places { origin: common.origin, offsets },
            hand: hardware.hire(model, arrays, layout.zones()),
            wet: vec![false; layout.ghosts.len()],
            layout,
        }
    }

    /// The hand must have fetched its arrays, for this and the next two.
    pub fn entry(&self, row: u32) -> Entry<T> {
        let (model, row) = (self.hand.model(), self.layout.local(row) as usize);
        let lasting = self.hand.arrays().lasting(row);
        Entry { node: model.ordering.nodes[row], area: model.areas[row], lasting }
    }

    /// Its own ports, with the numbers and in the order of the whole mesh.
    pub fn ports(&self) -> Vec<Port<T>> {
        let global = |port: &Port<T>| Port { row: self.layout.global(port.row as usize), ..*port };
        let mut ports: Vec<_> = self.hand.arrays().ports.iter().map(global).collect();
        ports.retain(|port| self.layout.owns(port.row));
        ports.sort_unstable_by_key(|port| port.row);
        ports
    }

    pub fn pack(self) -> Stretch<T> {
        let mut stretch = Stretch { ports: self.ports(), ..Stretch::default() };
        let Self { layout, places, hand, .. } = self;
        let (Model { ordering, graph, terrain, areas, rim, sources, probes, .. }, arrays) =
            hand.leave();
        stretch.ground.reserve_exact(layout.own.len() * SLICE);
        stretch.slots.reserve_exact(ordering.slots());
        for slice in layout.in_order() {
            let slots = ordering.slots_of(slice);
            stretch.add_edges(&graph, (slice, slots), &areas, |row| layout.global(row));
            stretch.ground.extend((slice * SLICE..(slice + 1) * SLICE).map(|row| Ground {
                node: ordering.nodes[row],
                offset: places.offsets[row],
                roughness: terrain.row(row)[1],
                wall: rim.walls.row(row),
                soil: sources.soil.as_ref().map(|soil| soil.row(row)).unwrap_or_default(),
                lasting: arrays.lasting(row),
            }));
        }
        stretch.feeds = renumbered(&sources.feeds, |row| layout.global(row as usize));
        stretch.crossings = moved(&probes.crossings, |row| layout.global(row as usize));
        stretch
    }
}

/// Each of the rank's own rows, by its number there.
fn grounds<'a, T>(
    layout: &'a Layout,
    stretch: &'a Stretch<T>,
) -> impl Iterator<Item = (usize, &'a Ground<T>)> {
    let of_slice = |&slice: &u32| &stretch.ground[slice as usize * SLICE..][..SLICE];
    layout.slices.iter().flat_map(of_slice).enumerate()
}

fn renumbered<T: Real>(feeds: &[Feed<T>], number: impl Fn(u32) -> u32) -> Vec<Feed<T>> {
    let mut feeds: Vec<_> =
        feeds.iter().map(|feed| Feed { row: number(feed.row), ..*feed }).collect();
    feeds.sort_unstable_by_key(|feed| (feed.row, feed.opening));
    feeds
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

/// The ghosts fill slices without slots, which no pass visits.
fn model<T: Real>(
    common: &Common<T>,
    layout: &Layout,
    rank: usize,
    stretch: &Stretch<T>,
) -> Model<T> {
    let slices = layout.own.len() + layout.ghosts.len().div_ceil(SLICE);
    let (graph, starts) = graph(layout, stretch, slices);
    let areas = layout.slices.iter().flat_map(|&slice| stretch.shapes[slice as usize].areas);
    let areas: Vec<_> = areas.collect();
    let mut terrain = Tiles::zeros(slices);
    let mut soil = common.has_soil.then(|| Tiles::zeros(slices));
    for (row, ground) in grounds(layout, stretch) {
        terrain.set_row(row, [T::of(areas[row]), ground.roughness]);
        soil.iter_mut().for_each(|soil| soil.set_row(row, ground.soil));
    }
    let rim = rim(common, layout, stretch, slices);
    let watched = common.watched.iter().filter(|_| rank == 0).map(|&row| layout.local(row));
    let crossings = moved(&stretch.crossings, |row| layout.local(row));
    let mut outlets = common.outlets.clone();
    outlets.retain(|outlet| layout.owns(outlet.row));
    outlets.iter_mut().for_each(|outlet| outlet.row = layout.local(outlet.row));
    let probes = Probes::new(watched.collect(), crossings, (&rim.ports, &outlets), common.counts);
    let nodes = grounds(layout, stretch).map(|(_, ground)| ground.node).collect();
    Model {
        ordering: Ordering { nodes, rows: Vec::new(), starts },
        graph,
        terrain,
        areas,
        rim,
        sources: Sources::of(renumbered(&stretch.feeds, |row| layout.local(row)), soil, slices),
        probes,
        settings: common.settings,
        friction: common.friction,
        stages: stepper::stages(common.settings.stepper),
        params: common.params,
    }
}

/// With the first slot of each slice.
fn graph<T: Real>(layout: &Layout, stretch: &Stretch<T>, slices: usize) -> (Graph<T>, Vec<u32>) {
    let (count, slots_of) = (stretch.slots.len(), stretch.slices().collect::<Vec<_>>());
    let mut columns = Pages::zeros(count);
    let (mut geometry, mut masses) = (Tiles::zeros(count), Tiles::zeros(count));
    let (mut skews, mut crests, mut starts) = (Tiles::zeros(slices), vec![0; count], vec![0]);
    for (position, slice) in layout.slices.iter().map(|&slice| slice as usize).enumerate() {
        skews[position] = stretch.shapes[slice].skews;
        for (number, slot) in (starts[position] as usize..).zip(slots_of[slice]) {
            columns[number] = slot.columns.map(|row| layout.local(row));
            (geometry[number], masses[number]) = (slot.geometry, slot.masses);
            crests[number] = slot.crests;
        }
        starts.push(starts[position] + stretch.shapes[slice].slots);
    }
    starts.resize(slices + 1, count as u32);
    (Graph { columns: Columns::new(columns), geometry, masses, crests, skews }, starts)
}

fn rim<T: Real>(
    common: &Common<T>,
    layout: &Layout,
    stretch: &Stretch<T>,
    slices: usize,
) -> Rim<T> {
    let joined: HashSet<_> = stretch.ports.iter().map(|port| port.opening).collect();
    let is_ghost = |port: &&Port<T>| joined.contains(&port.opening) && !layout.owns(port.row);
    let ports = stretch.ports.iter().chain(common.spread.iter().filter(is_ghost));
    let mut rim = Rim {
        borders: vec![Border::default(); slices + 1],
        walls: Tiles::zeros(slices),
        ports: ports.map(|port| Port { row: layout.local(port.row), ..*port }).collect(),
        openings: common.openings.clone(),
        knots: common.knots.clone(),
    };
    for (row, ground) in grounds(layout, stretch).filter(|row| row.1.wall != [T::default(); 2]) {
        rim.walls.set_row(row, ground.wall);
        rim.borders[row / SLICE].walled = true;
    }
    rim.ports.sort_unstable_by_key(|port| port.row);
    rim.mark_ports();

    // An opening's ports are chained in the order of the whole mesh, which is that of its sums.
    let mut chain: Vec<_> = (0..rim.ports.len() as u32).collect();
    chain.sort_by_key(|&port| layout.global(rim.ports[port as usize].row as usize));
    rim.openings.iter_mut().for_each(|opening| opening.first_port = NONE);
    for number in chain {
        let port = &mut rim.ports[number as usize];
        port.next = std::mem::replace(&mut rim.openings[port.opening as usize].first_port, number);
    }
    rim
}
