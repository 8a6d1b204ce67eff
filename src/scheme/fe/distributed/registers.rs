//! Which flux registers a rank sends, and where those that it receives go.

use super::numbering::{Neighbour, Numbering};
use crate::scheme::fe::setup::graph::{Graph, Ordering};
use crate::scheme::fe::setup::registers::{OutwardEdge, Registers, outward_edges};
use crate::scheme::fe::state::fields::{Field, Fixed};
use crate::simd::{Real, SLICE};

/// The registers of a subdomain, and those that go to each neighbour. Both sides list them by the
/// sender's row and then the receiver's, in the order of the whole mesh.
pub fn registers<T: Real>(
    numbering: &Numbering,
    graph: &Graph<T>,
    ordering: &Ordering,
    fixed: &mut Fixed<T>,
) -> (Registers, Vec<Neighbour>) {
    let first_ghost = numbering.own.len() * SLICE;
    let border = if fixed.used.has(Field::stencil) { numbering.zones().border } else { 0 };
    let edges = (0..border * SLICE).flat_map(|row| outward_edges(graph, ordering, row));
    let mut edges: Vec<_> = edges.zip(0..).filter(|(edge, _)| edge.column >= first_ghost).collect();
    let [near, far] = [|edge: OutwardEdge| edge.row, |edge: OutwardEdge| edge.column];
    let key = |edge: OutwardEdge, ends: [fn(OutwardEdge) -> usize; 2]| {
        (ends.map(|end| numbering.global(end(edge))), edge.repeat)
    };

    edges.sort_by_key(|&(edge, _)| key(edge, [far, near]));
    let of_ghost = |edge: OutwardEdge| {
        edges
            .binary_search_by_key(&key(edge, [far, near]), |&(known, _)| key(known, [far, near]))
            .ok()
    };
    let registers = Registers::new(graph, ordering, fixed, of_ghost);

    let (mut rest, mut end) = (&mut edges[..], first_ghost);
    let neighbour = |halo: &Neighbour| {
        end += halo.received;
        let count = rest.partition_point(|(edge, _)| edge.column < end);
        let shared = rest.split_off_mut(..count).unwrap_or_default();
        shared.sort_by_key(|&(edge, _)| key(edge, [near, far]));
        Neighbour {
            peer: halo.peer,
            sent: shared.iter().map(|edge| edge.1).collect(),
            received: count,
        }
    };
    (registers, numbering.neighbours[..numbering.halo_neighbours].iter().map(neighbour).collect())
}
