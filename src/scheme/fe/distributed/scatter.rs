//! Rank 0 scatters the problem. It assembles a few slices at a time, and frees each field once it
//! is sent, so that it never holds much more than the case.

use super::packed::{Common, NodeData, PackedPart, within};
use super::partition::Partition;
use super::worker::{Command, Worker};
use crate::case::{Friction, Problem};
use crate::mesh::Cut;
use crate::physics::Constants;
use crate::scheme::fe::gpu_types::{NONE, Params};
use crate::scheme::fe::setup::boundary::BoundaryData;
use crate::scheme::fe::setup::graph::{Assembler, Graph, Ordering, RowGeometry};
use crate::scheme::fe::setup::model;
use crate::scheme::fe::setup::monitors;
use crate::scheme::fe::setup::sources::{Terms, source_weights};
use crate::scheme::fe::state::arrays::first_state;
use crate::scheme::fe::state::coordinates::offset;
use crate::scheme::fe::state::fields::NodeState;
use crate::scheme::fe::state::readout::Readout;
use crate::scheme::fe::state::table::FieldSet;
use crate::simd::{Real, SLICE};
use std::ops::Range;

pub fn scatter<T: Real>(
    worker: &mut Worker<T>,
    problem: &mut Problem,
    ordering: &Ordering,
    partition: &Partition,
) -> (Readout, Params<T>) {
    let boundary = BoundaryData::new(problem, ordering);
    let sections = monitors::section_cuts(problem);
    let common = common(problem, ordering, &boundary, &sections);
    worker.ask_all::<()>(|| Command::Begin(common.clone().into(), partition.clone()));
    let mut send = |make: &mut dyn FnMut(Range<usize>) -> PackedPart<T>| {
        for (rank, slices) in chunks(partition) {
            worker.ask::<()>(rank, Command::Append(make(slices)));
        }
    };

    send(&mut |slices| {
        let rows = slices.start * SLICE..slices.end * SLICE;
        let forced = slices.clone().filter(|_| common.terms.forcing.is_some());
        PackedPart {
            forcing_inputs: forced
                .map(|n| common.terms.inputs(problem, ordering, n..n + 1))
                .collect(),
            nodes: rows.map(|row| node_data(problem, ordering, &boundary, &common, row)).collect(),
            boundary_nodes: within(&boundary.nodes, &slices, |node| node.row).into(),
            ..PackedPart::default()
        }
    });
    let boundary_nodes = { boundary }.nodes;
    free_fields(problem);

    let assembler = Assembler::new(&problem.mesh, &problem.periodic_pairs, ordering);
    let crossings = monitors::crossings(&sections, &assembler, &problem.bed);
    let (source_weights, mut all_areas) =
        (source_weights(problem, ordering), Vec::with_capacity(ordering.nodes.len()));
    send(&mut |slices| {
        let (graph, RowGeometry { areas, skews }) =
            Graph::of(&assembler, &problem.bed, slices.clone());
        let source_weights = within(&source_weights, &slices, |entry| entry.row).into();
        let crossings = within(&crossings, &slices, |edge| edge.row).into();
        let mut part = PackedPart { source_weights, crossings, ..PackedPart::default() };
        let first = ordering.slots_of(slices.start).start;
        for (number, slots) in slices.map(|slice| ordering.slots_of(slice)).enumerate() {
            let slots = slots.start - first..slots.end - first;
            part.add_edges(&graph, (number, slots), (&areas, &skews), |row| row as u32);
        }
        all_areas.extend(areas);
        part
    });
    drop((assembler, source_weights));
    let readout = Readout::new(problem, ordering, &all_areas, &boundary_nodes, &common.params);
    problem.sources.iter_mut().for_each(|source| source.weights = Vec::new());
    (readout, common.params)
}

/// Each rank's slices, in chunks that are a small fraction of a large mesh.
fn chunks(partition: &Partition) -> impl Iterator<Item = (usize, Range<usize>)> {
    let size = (partition.slices() / 512).max(32);
    (0..partition.ranks()).flat_map(move |rank| {
        let end = partition.of(rank).end;
        partition.of(rank).step_by(size).map(move |start| (rank, start..end.min(start + size)))
    })
}

pub fn common<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    boundary: &BoundaryData<T>,
    sections: &[Cut],
) -> Common<T> {
    Common {
        settings: problem.scheme,
        friction: model::law(problem),
        params: model::params(problem),
        conditions: boundary.conditions.clone(),
        series_points: boundary.series_points.clone(),
        spread: boundary.nodes.iter().filter(|node| node.kind().is_shared()).copied().collect(),
        gauge_rows: monitors::gauge_rows(problem, ordering),
        outlets: monitors::outlets(sections, problem, ordering, &boundary.nodes),
        counts: [sections.len(), problem.boundaries.len()],
        terms: Terms::new(problem),
        used: FieldSet::of(problem),
        origin: problem.mesh.bounds()[0],
    }
}

fn node_data<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    boundary: &BoundaryData<T>,
    Common { params, origin, used, .. }: &Common<T>,
    row: usize,
) -> NodeData<T> {
    let k = Constants::new((), params.gravity, params.dry);
    let state = NodeState::initial(params, first_state(problem, ordering, boundary, &k, row));
    let Some(&node) = ordering.nodes.get(row) else {
        return NodeData { node: NONE, state, ..NodeData::default() };
    };
    NodeData {
        node,
        offset: offset(problem.mesh.points()[node as usize], *origin),
        fixed: model::fixed_values(problem, ordering, boundary, *used, row),
        state,
    }
}

fn free_fields(problem: &mut Problem) {
    (problem.initial, problem.formulas) = Default::default();
    if let Friction::Manning { n, .. } = &mut problem.friction {
        *n = Vec::new();
    }
    if let Some(soil) = &mut problem.infiltration {
        (soil.conductivity, soil.suction) = Default::default();
    }
}
