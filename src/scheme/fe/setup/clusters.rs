//! Groups the nodes into slices for local time steps.
//!
//! A slice steps at the pace of its fastest row, and each edge that leaves it needs a flux register.
//! So its nodes should be close together, of one size, and at one height, where they are wet
//! together. Each run of nodes along the curve is halved again and again across its widest spread.

use crate::mesh::Mesh;
use crate::mesh::geometry::{cross, distance, minus};
use crate::simd::SLICE;
use rayon::prelude::*;

/// The nodes in a run. Its halves, and theirs, are compact too, so ranks may divide it.
const RUN: usize = 64 * SLICE;
/// A metre of height, and one of size, count as this many of distance. With more, Malpasset takes no
/// fewer stages, and needs more registers.
const HEIGHT: f64 = 10.0;
const SIZE: f64 = 14.0;

/// A node's x, y, bed and size.
type Item = ([f64; 4], u32);

/// The nodes are in the order of the curve.
pub fn sort(nodes: &mut [u32], mesh: &Mesh, bed: &[f64]) {
    let sizes = sizes(mesh);
    nodes.par_chunks_mut(RUN).for_each(|run| {
        let item = |&node: &u32| {
            let ([x, y], [area, rim]) = (mesh.points()[node as usize], sizes[node as usize]);
            ([x, y, bed[node as usize], f64::from(area / rim)], node)
        };
        let mut items: Vec<_> = run.iter().map(item).collect();
        halve(&mut items);
        run.iter_mut().zip(items).for_each(|(node, item)| *node = item.1);
    });
}

/// Twice the area of the triangles between each node and its next neighbours, and the length of their
/// far sides. The ratio is a mean height, to which the node's time step is proportional.
fn sizes(mesh: &Mesh) -> Vec<[f32; 2]> {
    let mut sums = vec![[0.0; 2]; mesh.points().len()];
    for corners in mesh.elements().iter().map(|element| element.nodes()) {
        let at = |n: usize| mesh.points()[corners[n % corners.len()] as usize];
        for (n, &node) in corners.iter().enumerate() {
            let (here, next, last) = (at(n), at(n + 1), at(n + corners.len() - 1));
            let [area, rim] = &mut sums[node as usize];
            *area += cross(minus(next, here), minus(last, here)).abs() as f32;
            *rim += distance(next, last) as f32;
        }
    }
    sums
}

fn halve(items: &mut [Item]) {
    if items.len() <= SLICE {
        return;
    }
    let count = items.len() as f64;
    let spread = |axis: usize| {
        let mean = items.iter().map(|item| item.0[axis]).sum::<f64>() / count;
        items.iter().map(|item| (item.0[axis] - mean) * (item.0[axis] - mean)).sum::<f64>().sqrt()
    };
    let spreads = [spread(0), spread(1), HEIGHT * spread(2), SIZE * spread(3)];
    let axis = (0..4).max_by(|&a, &b| spreads[a].total_cmp(&spreads[b])).unwrap_or(0);
    items.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (first, second) = items.split_at_mut((items.len() / 2).next_multiple_of(SLICE));
    halve(first);
    halve(second);
}
