//! Rank 0 deals the problem out. It makes a few slices at a time, and frees each field once it is
//! dealt, so that it never holds much more than the case.

use super::cuts::Cuts;
use super::member::{Member, Order};
use super::stretch::{Common, Ground, Stretch, within};
use crate::case::{Friction, Problem};
use crate::mesh::Cut;
use crate::physics::Constants;
use crate::scheme::fe::arrays::{first_lasting, first_state};
use crate::scheme::fe::books::Books;
use crate::scheme::fe::graph::{Assembler, Graph, Ordering};
use crate::scheme::fe::model;
use crate::scheme::fe::places::offset;
use crate::scheme::fe::probes;
use crate::scheme::fe::records::{NONE, Params, is_spread};
use crate::scheme::fe::rim::Rim;
use crate::scheme::fe::sources::{feeds, soil_at};
use crate::simd::{Real, SLICE};
use std::ops::Range;

pub fn deal<T: Real>(
    member: &mut Member<T>,
    problem: &mut Problem,
    ordering: &Ordering,
    cuts: &Cuts,
) -> (Books, Params<T>) {
    let rim = Rim::new(problem, ordering);
    let sections = probes::cuts(problem);
    let common = common(problem, ordering, &rim, &sections);
    member.ask_all::<()>(|| Order::Begin(common.clone().into(), cuts.clone()));
    let mut send = |make: &mut dyn FnMut(Range<usize>) -> Stretch<T>| {
        for (rank, slices) in parcels(cuts) {
            member.ask::<()>(rank, Order::Take(make(slices)));
        }
    };

    send(&mut |slices| {
        let rows = slices.start * SLICE..slices.end * SLICE;
        Stretch {
            ground: rows.map(|row| ground(problem, ordering, &rim, &common, row)).collect(),
            ports: within(&rim.ports, &slices, |port| port.row).into(),
            ..Stretch::default()
        }
    });
    let ports = { rim }.ports;
    free_fields(problem);

    let assembler = Assembler::new(&problem.mesh, &problem.seams, ordering);
    let crossings = probes::crossings(&sections, &assembler, &problem.bed);
    let (feeds, mut all_areas) =
        (feeds(problem, ordering), Vec::with_capacity(ordering.nodes.len()));
    send(&mut |slices| {
        let (graph, areas) = Graph::of(&assembler, &problem.bed, slices.clone());
        let feeds = within(&feeds, &slices, |feed| feed.row).into();
        let crossings = within(&crossings, &slices, |edge| edge.row).into();
        let mut stretch = Stretch { feeds, crossings, ..Stretch::default() };
        let first = ordering.slots_of(slices.start).start;
        for (number, slots) in slices.map(|slice| ordering.slots_of(slice)).enumerate() {
            let slots = slots.start - first..slots.end - first;
            stretch.add_edges(&graph, (number, slots), &areas, |row| row as u32);
        }
        all_areas.extend(areas);
        stretch
    });
    drop((assembler, feeds));
    let books = Books::new(problem, ordering, &all_areas, &ports, &common.params);
    problem.sources.iter_mut().for_each(|source| source.weights = Vec::new());
    (books, common.params)
}

/// Each rank's slices, in pieces that are a small share of a large mesh.
pub fn parcels(cuts: &Cuts) -> impl Iterator<Item = (usize, Range<usize>)> {
    let size = (cuts.slices() / 512).max(32);
    (0..cuts.ranks()).flat_map(move |rank| {
        let end = cuts.of(rank).end;
        cuts.of(rank).step_by(size).map(move |start| (rank, start..end.min(start + size)))
    })
}

pub fn common<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    rim: &Rim<T>,
    sections: &[Cut],
) -> Common<T> {
    Common {
        settings: problem.scheme,
        friction: model::law(problem),
        params: model::params(problem),
        openings: rim.openings.clone(),
        knots: rim.knots.clone(),
        spread: rim.ports.iter().filter(|port| is_spread(port.kind)).copied().collect(),
        watched: probes::watched(problem, ordering),
        outlets: probes::outlets(sections, problem, ordering, &rim.ports),
        counts: [sections.len(), problem.boundaries.len()],
        has_soil: problem.infiltration.is_some(),
        origin: problem.mesh.bounds()[0],
    }
}

fn ground<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    rim: &Rim<T>,
    Common { params, origin, .. }: &Common<T>,
    row: usize,
) -> Ground<T> {
    let k = Constants::new((), params.gravity, params.dry);
    let lasting = first_lasting(params, first_state(problem, ordering, rim, &k, row));
    let Some(&node) = ordering.nodes.get(row) else {
        return Ground { node: NONE, lasting, ..Ground::default() };
    };
    Ground {
        node,
        offset: offset(problem.mesh.points()[node as usize], *origin),
        roughness: T::of(model::roughness(problem, node)),
        wall: rim.walls.row(row),
        soil: problem.infiltration.as_ref().map_or([k.zero; 2], |soil| soil_at(soil, node)),
        lasting,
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
